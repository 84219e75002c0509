//! Printing formulas, with few brackets.

use super::{Actions, Formula, FormulaDefinition, Modality, Quantifier};
use crate::calculus::{Atom, Notation, Predicate, Print, Printer};

impl Print for Actions {
    fn print(&self, out: &mut Printer) {
        out.write(if self.except { "-" } else { "" });
        out.list(&self.listed);
    }
}

impl Print for Modality {
    fn print(&self, out: &mut Printer) {
        let (open, close) = match self.quantifier {
            Quantifier::Some => (("<", "⟨"), (">", "⟩")),
            Quantifier::Every => (("[", "["), ("]", "]")),
        };
        (0..=usize::from(self.weak)).for_each(|_| out.symbol(open.0, open.1));
        self.actions.print(out);
        (0..=usize::from(self.weak)).for_each(|_| out.symbol(close.0, close.1));
    }
}

impl Formula {
    /// How tightly it holds together: 0 for a fixed point, 1 for `or`, 2 for `and`, 3 for the rest.
    pub fn tightness(&self) -> u8 {
        match self {
            Self::Fixed(..) => 0,
            Self::Or(_) => 1,
            Self::And(_) => 2,
            _ => 3,
        }
    }
}

impl Print for Formula {
    fn print(&self, out: &mut Printer) {
        let operand = |out: &mut Printer, part: &Self| {
            out.bracketed(part.tightness() < (self.tightness() + 1).min(3), |out| part.print(out));
        };
        match self {
            Self::Truth(value) => return out.write(if *value { "true" } else { "false" }),
            Self::Variable(name) => return out.write(name),
            Self::And(parts) => {
                return out.separated(parts, (" and ", " ∧ "), |out, part| operand(out, part));
            }
            Self::Or(parts) => {
                return out.separated(parts, (" or ", " ∨ "), |out, part| operand(out, part));
            }
            Self::Fixed(kind, name, body) => {
                out.write(&format!("{} {name}. ", kind.word()));
                return body.print(out);
            }
            Self::Entails(condition) => {
                out.write("{ ");
                condition.print(out);
                out.write(" }");
            }
            Self::Not(_) => out.symbol("not ", "¬"),
            Self::Modal(modality, _) => modality.print(out),
            Self::Temporal(temporal, _) => out.write(&format!("{} ", temporal.word())),
            Self::Assert(assertion, _) => out.bracketed(true, |out| {
                out.write("assert ");
                assertion.print(out);
            }),
            Self::Subst(sigma, _) => out.bracketed(true, |out| {
                let entry = |(name, term): (crate::calculus::Name, &crate::calculus::Term)| {
                    Atom::new(Predicate::Assign, [name.into(), term.clone()])
                };
                out.write("subst ");
                out.list(&sigma.iter().map(entry).collect::<Vec<Atom>>());
            }),
        }
        self.parts().iter().for_each(|body| operand(out, body));
    }
}

impl Print for FormulaDefinition {
    fn print(&self, out: &mut Printer) {
        out.write(&match self.fixpoint {
            Some(kind) => format!("{} {}= ", self.name, kind.word()),
            None => format!("formula {} = ", self.name),
        });
        self.body.print(out);
    }
}

impl std::fmt::Display for Formula {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.printed(Notation::Ascii))
    }
}
