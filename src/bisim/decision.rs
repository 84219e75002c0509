//! Choosing how to decide a question.
//!
//! Classes of explicit states are by far the faster, but need a finite space in which no move depends on a
//! name. The game needs neither, and sees a shallow difference at once. So the two take turns.

use super::classes::{Classes, equivalence_for};
use super::unbounded;
use super::{Attack, Certificate, Checker, Finding, Kernel, Relation, Triple, Verdict, Warrant};
use crate::calculus::{Agent, Definitions};
use crate::host;
use crate::limits::{Decided, Unknown};
use crate::space::unbounded::{growth, patiently};
use crate::space::{Budget, Unfolding, read_automata};
use std::cell::{Cell, OnceCell};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// States up to which the game is preferred, since its relation is the one that a person would write.
const SMALL: usize = 64;
/// The time and the positions of the game's first turn.
const GLIMPSE: (Duration, usize) = (Duration::from_millis(4), 40);
/// States to unfold in the first turn. Each later one doubles them.
const FIRST_TURN: usize = 4_096;
/// After this, the space may well be infinite, and the game gets as much time as the unfolding.
const PATIENCE: Duration = Duration::from_secs(2);

const EXTRA_TIME: Duration = Duration::from_secs(1);

enum Decision {
    /// The checker holds the relation.
    Strategy(Finding),
    Certified(Certificate),
    Classes(Box<Classes>),
    Attack(Box<Attack>),
    Unknown(Unknown),
}

impl From<Verdict> for Decision {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Related(finding) => Self::Strategy(finding),
            Verdict::Unrelated(attack) => Self::Attack(attack),
            Verdict::Unknown(unknown) => Self::Unknown(unknown),
        }
    }
}

/// A question, and what it takes to answer it.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    pub kernel: &'a Kernel,
    pub triple: &'a Triple,
    pub definitions: &'a Definitions,
    /// For the search at hand.
    pub budget: &'a Budget,
    pub tally: &'a Tally,
}

/// The user's limit on states, and the most that one search has taken.
pub struct Tally {
    pub limit: Budget,
    pub states: Cell<usize>,
    grows: OnceCell<bool>,
}

impl Tally {
    pub fn new(limit: Budget) -> Self {
        Self { limit, states: Cell::new(0), grows: OnceCell::new() }
    }
}

impl Inquiry<'_> {
    /// For each extra to a verdict. Where the states have no end, neither may the search for it.
    pub fn extra_time(&self) -> Duration {
        if self.grows() { EXTRA_TIME / 10 } else { EXTRA_TIME }
    }

    pub(super) fn grows(&self) -> bool {
        let (Kernel { calculus, solver, .. }, Triple { left, right, .. }) = (self.kernel, self.triple);
        *self.tally.grows.get_or_init(|| growth(calculus, solver, &[left, right]).is_some())
    }

    pub(super) fn count(&self, states: usize) {
        self.tally.states.set(self.tally.states.get().max(states));
    }

    pub(super) fn full_budget(&self) -> &Budget {
        &self.tally.limit
    }

    /// For a relation with no subscript. The checker stays with a strategy, and comes back with an attack.
    pub fn decide_with(&self, mut checker: Checker) -> Decided<Result<Warrant, (Box<Attack>, Checker)>> {
        let Self { kernel, triple, .. } = *self;
        let search = || {
            let (decision, states) = decide(&mut checker, triple, self.definitions);
            self.count(states);
            decision
        };
        let methods = |_: &Decision| {
            Ok(unbounded::decide(kernel, triple)?.map(|found| match found {
                unbounded::Finding::Proof(certificate) => Decision::Certified(certificate),
                unbounded::Finding::Attack(attack) => Decision::Attack(attack),
            }))
        };
        let question = (&kernel.calculus, &kernel.solver, &[&triple.left, &triple.right][..]);
        match patiently(
            question,
            search,
            |found| if let Decision::Unknown(unknown) = found { Some(unknown) } else { None },
            methods,
        ) {
            Decision::Certified(certificate) => {
                Ok(Ok(Warrant::Certified(Arc::new((kernel.clone(), certificate, triple.clone())))))
            }
            Decision::Strategy(finding) => {
                Ok(Ok(Warrant::Strategy(Arc::new(Mutex::new(checker)), finding, self.triple.clone())))
            }
            Decision::Classes(classes) => Ok(Ok(Warrant::Classes(classes.into()))),
            Decision::Attack(attack) => Ok(Err((attack, checker))),
            Decision::Unknown(unknown) => Err(unknown),
        }
    }

    pub fn decide(&self) -> Decided<Result<Warrant, Box<Attack>>> {
        let found = self.decide_with(Checker::new(self.kernel.clone(), self.budget.clone()))?;
        Ok(found.map_err(|(attack, _)| attack))
    }
}

/// A yes for two large automata, which need not even be linked.
pub fn equivalent_automata(
    definitions: &Definitions,
    relation: Relation,
    agents: &[&Agent],
    most: usize,
) -> Option<Classes> {
    let system = read_automata(definitions, agents)
        .filter(|system| (SMALL + 1..=most).contains(&system.lts.state_count()))?;
    let base = relation.nearest_bisimilarity();
    let classes = Classes::of(system, base, Vec::new()).ok().filter(Classes::relate_the_roots)?;
    classes.relation(base).implies(relation, false).then_some(classes)
}

/// With the number of states that it took.
fn decide(checker: &mut Checker, triple: &Triple, definitions: &Definitions) -> (Decision, usize) {
    let mut turns = Turns { checker, triple, definitions, start: host::now(), states: 0 };
    let decision = match turns.take() {
        Ok(Some(decision)) => decision,
        _ => turns.checker.decide(triple).into(),
    };
    (decision, turns.checker.states().max(turns.states))
}

struct Turns<'a> {
    checker: &'a mut Checker,
    triple: &'a Triple,
    definitions: &'a Definitions,
    start: Duration,
    /// Those of the last explicit system that was finished.
    states: usize,
}

impl Turns<'_> {
    /// An error or `None` leaves the question to the game.
    fn take(&mut self) -> Decided<Option<Decision>> {
        let (mut unfolding, budget) = (self.unfolding()?, self.checker.budget().clone());
        let (time, positions) =
            if unfolding.advance(SMALL, &budget)? { (Duration::MAX, usize::MAX) } else { GLIMPSE };
        if let Some(decision) = self.play(time, positions) {
            return Ok(Some(decision));
        }
        let (calculus, relation) = (self.checker.kernel().calculus.clone(), self.checker.kernel().relation);
        let mut replacements = unfolding.minimise_components(equivalence_for(relation), &budget)?;
        let mut most = FIRST_TURN;
        loop {
            let turn = host::now();
            if !unfolding.roots_coincide() && !unfolding.advance(most, &budget)? {
                most = most.saturating_mul(2);
                match self.play(
                    host::since(turn) / if host::since(self.start) < PATIENCE { 10 } else { 1 },
                    usize::MAX,
                ) {
                    Some(decision) => return Ok(Some(decision)),
                    None => continue,
                }
            }
            let classes = Classes::of(unfolding.finish(), relation, std::mem::take(&mut replacements))?;
            self.states = classes.state_count();
            if classes.relate_the_roots() {
                return Ok(Some(Decision::Classes(Box::new(classes))));
            }
            // Agents that are not bisimilar may still be similar, or bisimilar under a constraint.
            let solver = &self.checker.kernel().solver;
            if relation.is_simulation() || !solver.satisfies(&Default::default(), &self.triple.constraint)? {
                return Ok(None);
            }
            if classes.has_replaced_components() {
                // An attack needs the states as they are written.
                (unfolding, most) = (self.unfolding()?, FIRST_TURN);
                continue;
            }
            let Some(attack) = classes.attack(&calculus)? else { return Ok(None) };
            attack.replay(&calculus, relation, self.triple)?;
            return Ok(Some(Decision::Attack(Box::new(attack))));
        }
    }

    fn unfolding(&self) -> Decided<Unfolding> {
        let kernel = self.checker.kernel();
        let agents = [&self.triple.left, &self.triple.right];
        Unfolding::of(&kernel.calculus, &kernel.solver, kernel.relation.stance(), &agents, self.definitions)
    }

    fn play(&mut self, time: Duration, positions: usize) -> Option<Decision> {
        Some(self.checker.try_for(time, positions, self.triple).into())
            .filter(|decision| !matches!(decision, Decision::Unknown(_)))
    }
}
