//! The checker as a proof by hand consults it, with the methods for infinitely many states behind it.

use super::Finding;
use crate::bisim::{Attack, Certificate, Checker, Oracle, Triple, Verdict};
use crate::calculus::{Constraint, Name};
use crate::limits::{self, Decided};
use crate::space::unbounded::{may_grow, patiently, share};

pub struct Adviser(pub Checker);

enum Advice {
    Searched(Verdict),
    Found(Finding),
}

impl Adviser {
    fn consult(&mut self, triple: &Triple) -> Advice {
        let kernel = self.0.kernel().clone();
        patiently(
            (&kernel.calculus, &kernel.solver, &[&triple.left, &triple.right]),
            || Advice::Searched(self.0.decide(triple)),
            |advice| {
                if let Advice::Searched(Verdict::Unknown(unknown)) = advice { Some(unknown) } else { None }
            },
            |_| Ok(super::decide(&kernel, triple)?.map(Advice::Found)),
        )
    }
}

impl Oracle for Adviser {
    fn refute(&mut self, triple: &Triple, _: bool) -> Decided<Option<Box<Attack>>> {
        match self.consult(triple) {
            Advice::Searched(Verdict::Related(_)) | Advice::Found(Finding::Proof(_)) => Ok(None),
            Advice::Searched(Verdict::Unrelated(attack)) | Advice::Found(Finding::Attack(attack)) => {
                Ok(Some(attack))
            }
            Advice::Searched(Verdict::Unknown(unknown)) => Err(unknown),
        }
    }

    fn where_related(&mut self, triple: &Triple, _: &[Name]) -> Constraint {
        if !may_grow(&self.0.kernel().calculus, &[&triple.left, &triple.right]) {
            return self.0.where_related(triple);
        }
        match self.refute(triple, false) {
            Ok(None) => Constraint::True,
            _ => limits::within(share(), || self.0.where_related(triple)),
        }
    }

    fn certificate(&mut self, triple: &Triple) -> Option<Decided<Certificate>> {
        match self.consult(triple) {
            Advice::Searched(Verdict::Related(finding)) => Some(self.0.certificate(&finding)),
            Advice::Found(Finding::Proof(certificate)) => Some(Ok(certificate)),
            Advice::Searched(Verdict::Unknown(unknown)) => Some(Err(unknown)),
            Advice::Searched(Verdict::Unrelated(_)) | Advice::Found(Finding::Attack(_)) => None,
        }
    }

    fn beyond_steps(&mut self, triple: &Triple) -> Option<Certificate> {
        let may_grow = may_grow(&self.0.kernel().calculus, &[&triple.left, &triple.right]);
        if let Advice::Found(Finding::Proof(certificate)) = may_grow.then(|| self.consult(triple))? {
            Some(certificate)
        } else {
            None
        }
    }
}
