//! Which relation implies which.

use crate::bisim::{Closure, Direction, Relation, Subscript};

/// The equivalences from the finest to the coarsest, by their signs, and what each is called.
pub const EQUIVALENCES: [(&str, &str); 13] = [
    ("~_open", "open bisimilarity"),
    ("~_late", "late bisimilarity"),
    ("~", "strong bisimilarity"),
    ("~_ready", "ready similarity"),
    ("~_sim", "similarity"),
    ("~_failures", "failures"),
    ("~_trace", "traces"),
    ("~~_branching", "branching bisimilarity"),
    ("~~_congruence", "observation congruence"),
    ("~~", "weak bisimilarity"),
    ("~~_sim", "weak similarity"),
    ("~~_failures", "weak failures"),
    ("~~_trace", "weak traces"),
];

/// Each finer one with a coarser one, and whether that still holds where agents have frames. A simulation lets
/// the defender's frame entail more, while a trace must end in an equivalent one.
const STEPS: [(&str, &str, bool); 17] = [
    ("~_open", "~_late", true),
    ("~_late", "~", true),
    ("~", "~_ready", true),
    ("~", "~~_branching", true),
    ("~", "~~_congruence", true),
    ("~_ready", "~_sim", true),
    ("~_ready", "~_failures", true),
    ("~_sim", "~_trace", false),
    ("~_sim", "~~_sim", true),
    ("~_failures", "~_trace", true),
    ("~_failures", "~~_failures", true),
    ("~_trace", "~~_trace", true),
    ("~~_branching", "~~", true),
    ("~~_congruence", "~~", true),
    ("~~", "~~_sim", true),
    ("~~_sim", "~~_trace", false),
    ("~~_failures", "~~_trace", true),
];

impl Relation {
    /// The equivalence that holds when it holds both ways, under every substitution.
    fn both_ways(self) -> Self {
        let subscript = self.subscript.or(self.is_simulation().then_some(Subscript::Sim));
        Self { direction: Direction::Both, closure: Closure::Substituted, subscript, ..self }
    }

    /// One direction of an equivalence that has directions.
    pub fn one_way(self) -> Option<Self> {
        let subscript = self.subscript.filter(|subscript| *subscript != Subscript::Sim);
        (!self.is_bisimilarity()).then_some(Self { direction: Direction::Below, subscript, ..self })
    }

    /// What the agents must be once the first round is over.
    pub fn after_first_round(self) -> Self {
        Self { subscript: self.subscript.filter(|subscript| *subscript != Subscript::Congruence), ..self }
    }

    /// Whether `other` holds of all agents that this does. With `frames`, they may assert things.
    pub fn implies(self, other: Self, frames: bool) -> bool {
        fn leads(from: Relation, to: Relation, frames: bool) -> bool {
            let onward = STEPS
                .iter()
                .filter(|(finer, _, always)| Relation::written(finer) == from && (*always || !frames));
            from == to
                || onward.into_iter().any(|(_, coarser, _)| leads(Relation::written(coarser), to, frames))
        }
        (!self.is_ground() || other.is_ground())
            && (!self.is_simulation() || other.is_simulation())
            && leads(self.both_ways(), other.both_ways(), frames)
    }
}

#[test]
fn implication_follows_the_steps_and_no_others() {
    let implies =
        |finer, coarser, frames| Relation::written(finer).implies(Relation::written(coarser), frames);
    assert!(
        implies("~_open", "<~~._trace", true)
            && implies("<~_ready", "<~~", true)
            && implies("~~", "~~_trace", false)
    );
    assert!(
        !implies("~~", "~~_trace", true)
            && !implies("~~", "~~_failures", false)
            && !implies("~~_branching", "~~_congruence", false)
    );
    assert!(!implies("~.", "~_trace", false) && !implies("<~", "~_trace", false));
}
