//! The evidence for a yes, in whichever form a checker found it.

use super::kernel::{Kind, Position, Thesis, accept_positions};
use super::{Certificate, Checker, Classes, Finding, Kernel, Refusal, Relation, Triple};
use crate::calculus::{Agent, Constraint, Substitute, Substitution};
use crate::limits::{self, Decided};
use crate::space::parity::{Explicit, Model};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub const UP_TO: &str = "structural congruence, renaming and the identity";

/// It is spelt out only on demand, since it may be large.
#[derive(Clone)]
pub enum Warrant {
    Strategy(Arc<Mutex<Checker>>, Finding, Triple),
    /// With the question.
    Certified(Arc<(Kernel, Certificate, Triple)>),
    Classes(Arc<Classes>),
    /// Those of the question, and the others.
    Theses(Arc<(Kernel, Vec<Thesis>, Vec<Thesis>)>),
    Positions(Arc<(Mutex<Explicit>, Relation, Vec<Position>)>),
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A set of agents has the traces of their sum.
fn triple(constraint: Constraint, mut agents: Vec<Agent>) -> Decided<Triple> {
    limits::checkpoint()?;
    let right = Agent::sum(agents.split_off(1));
    Ok(Triple { constraint, left: Agent::sum(agents), right })
}

impl Warrant {
    /// The finest relation that it shows, if it was found for `asked`.
    pub fn relation(&self, asked: Relation) -> Relation {
        if let Self::Classes(classes) = self { classes.relation(asked) } else { asked }
    }

    pub fn triple_count(&self) -> usize {
        match self {
            Self::Strategy(_, finding, _) => finding.triples,
            Self::Certified(found) => found.1.entries.len().max(1),
            Self::Classes(classes) => classes.triple_count(),
            Self::Theses(found) => {
                found.2.iter().filter(|thesis| matches!(thesis.kind, Kind::Related { .. })).count()
            }
            Self::Positions(found) => found.2.len(),
        }
    }

    /// Has the kernel check it.
    pub fn confirm(&self) -> Result<(), Refusal> {
        match self {
            Self::Strategy(checker, finding, triple) => lock(checker).confirm(finding, triple),
            Self::Certified(found) => found.0.accept(&found.1, &found.2),
            Self::Classes(classes) => classes.confirm(),
            Self::Theses(found) => found.0.accept_theses(&found.1, &found.2),
            Self::Positions(found) => accept_positions(&mut lock(&found.0), found.1, &found.2),
        }
    }

    /// The triples, and what they are taken up to.
    pub fn triples(&self) -> Decided<(Vec<Triple>, &'static str)> {
        Ok(match self {
            Self::Strategy(checker, finding, _) => {
                let certificate = lock(checker).certificate(finding)?;
                (certificate.in_the_roots_names(), certificate.up_to())
            }
            Self::Certified(found) if found.1.entries.is_empty() => (vec![found.2.clone()], found.1.up_to()),
            Self::Certified(found) => (found.1.in_the_roots_names(), found.1.up_to()),
            Self::Classes(classes) if classes.has_replaced_components() => (
                classes.triples()?,
                "structural congruence, transitivity, and replacing a component by one that it is paired with",
            ),
            Self::Classes(classes) => {
                (classes.triples()?, "structural congruence, transitivity and the identity")
            }
            Self::Theses(found) => (in_the_questions_names(&found.1, &found.2)?, UP_TO),
            Self::Positions(found) => {
                let model = lock(&found.0);
                let agents = |states: &[crate::space::State]| {
                    states.iter().map(|state| model.agent(&(), state)).collect::<Decided<_>>()
                };
                let triples = found.2.iter().map(|(_, states)| triple(Constraint::True, agents(states)?));
                (triples.collect::<Decided<_>>()?, "structural congruence and bisimilar states")
            }
        })
    }
}

/// Each thesis is renamed the way in which it is first reached.
fn in_the_questions_names(questions: &[Thesis], theses: &[Thesis]) -> Decided<Vec<Triple>> {
    use crate::calculus::Name;
    let (mut triples, mut seen) = (Vec::new(), vec![false; theses.len()]);
    let mut pending: std::collections::VecDeque<(usize, Substitution)> =
        questions.iter().flat_map(|question| question.links.clone()).collect();
    while let Some((index, renaming)) = pending.pop_front() {
        let thesis = &theses[index];
        if std::mem::replace(&mut seen[index], true) {
            continue;
        }
        let outside =
            |name: Name| renaming.get(name).cloned().unwrap_or_else(|| Name::new("x").fresh().into());
        let onward = |(next, link): &(usize, Substitution)| {
            (
                *next,
                (0..theses[*next].variables)
                    .map(Name::numbered)
                    .map(|name| (name, outside(link.rename(name))))
                    .collect(),
            )
        };
        pending.extend(thesis.links.iter().map(onward));
        if matches!(thesis.kind, Kind::Related { .. }) {
            triples.push(triple(thesis.constraint.clone(), thesis.agents.clone())?.substitute(&renaming));
        }
    }
    Ok(triples)
}
