//! A concrete position of the bisimulation game, and the moves that the rules allow in it.

use crate::bisim::{Kernel, Relation, Side, Thrust, Triple};
use crate::calculus::{
    Action, Agent, Assertion, Atom, Condition, Constraint, Name, Names, Nominal, Substitute, Substitution,
    Term,
};
use crate::limits::{self, Decided};
use crate::semantics::concrete::{self, Timing};
use crate::semantics::{Calculus, Detail};
use crate::solver::Solution;
use crate::space::{self, PairKey};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub struct Position {
    /// All that the observer has asserted.
    pub environment: Assertion,
    pub left: Agent,
    pub right: Agent,
}

/// An attacker's move. In a list, an input receives new names, which other values may replace.
#[derive(Clone)]
pub struct Challenge {
    pub side: Side,
    pub thrust: Thrust,
    pub target: Agent,
}

/// The same for two positions only if they differ just by a renaming.
pub type Key = (PairKey, Vec<Atom>);

impl Position {
    pub fn at(calculus: &Calculus, triple: &Triple, start: &Solution) -> Decided<Self> {
        Ok(Self {
            environment: start.assertion.clone(),
            left: calculus.substitute(&triple.left, &start.substitution)?,
            right: calculus.substitute(&triple.right, &start.substitution)?,
        })
    }

    pub fn agent(&self, side: Side) -> &Agent {
        side.arrange(&self.left, &self.right).0
    }

    pub fn names(&self) -> Names {
        &(self.left.free_names() | self.right.free_names()) | &self.environment.names()
    }

    pub fn after(&self, challenge: &Challenge, answer: &Agent) -> Self {
        let (left, right) = challenge.side.arrange(challenge.target.tidy(), answer.tidy());
        Self { environment: self.environment.clone(), left, right }
    }

    /// The question whether the defender wins from here. Every name now stands for itself.
    pub fn triple(&self) -> Triple {
        let pins = self.environment.names().into_iter().map(|name| Constraint::Fresh(name, Vec::new()));
        let assumed = Constraint::all(pins.chain([Constraint::assuming(&self.environment)]));
        Relation::default().grounded().triple(&assumed, self.left.clone(), self.right.clone())
    }

    pub fn key(&self, calculus: &Calculus) -> Decided<Key> {
        let (agents, mut names, _) = PairKey::of(calculus, &self.left, &self.right)?;
        let environment = calculus.instance.forget(&self.environment, &names.iter().copied().collect())?;
        environment.each_name(&mut |name| names.extend([name]));
        let numbering: Substitution =
            names.iter().enumerate().map(|(index, name)| (*name, Name::numbered(index).into())).collect();
        let mut facts = environment.substitute(&numbering).facts().to_vec();
        facts.sort_unstable();
        Ok((agents, facts))
    }

    /// The aliases that the observer may not mention yet.
    pub fn unassigned(&self, calculus: &Calculus) -> Decided<Names> {
        let limits = calculus.alias_constraint(&[&self.left, &self.right], &[Name::new("y").fresh()])?;
        let barred = limits.conjuncts().iter().filter_map(|part| match part {
            Constraint::Fresh(alias, terms) if !terms.is_empty() => Some(*alias),
            _ => None,
        });
        Ok(barred.collect())
    }

    /// The moves on the agents' own subjects, on names and on `subjects`; then the frames' public facts.
    pub fn challenges(&self, kernel: &Kernel, subjects: &[Term], used: &Names) -> Decided<Vec<Challenge>> {
        let calculus = &kernel.calculus;
        let taken = |name: Name| used.contains(&name) || calculus.instance.signature.reserves(name.text());
        let subjects: Vec<Term> = self.names().into_iter().map(Term::Name).chain(subjects.to_vec()).collect();
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for &side in kernel.relation.attackers() {
            let agent = self.agent(side);
            for step in concrete::transitions(calculus, &self.environment, agent, &subjects, Timing::Late)? {
                limits::checkpoint()?;
                let hidden = |name: Name| !name.is_written();
                if step.action.subject().is_some_and(|subject| subject.any_name(hidden)) {
                    continue;
                }
                let spelling = Substitution::spelling(step.action.bound_names(), taken);
                let (action, target) = (step.action.substitute(&spelling), step.target.substitute(&spelling));
                if seen.insert((side, action.clone(), space::Key::of(calculus, &target, &|_| true)?.0)) {
                    found.push(Challenge { side, thrust: Thrust::Act(action), target: target.tidy() });
                }
            }
            let probes =
                kernel.solver.probes(&calculus.frame(agent)?, &calculus.frame(self.agent(side.other()))?);
            let facts = probes.into_iter().filter(|probe| probe.variables.is_empty());
            found.extend(facts.map(|probe| self.claim(side, probe.condition)));
        }
        Ok(found)
    }

    pub fn claim(&self, side: Side, condition: Condition) -> Challenge {
        Challenge { side, thrust: Thrust::Entail(condition), target: self.agent(side).clone() }
    }

    pub fn answers(&self, kernel: &Kernel, challenge: &Challenge) -> Decided<Vec<Agent>> {
        let defender = self.agent(challenge.side.other());
        challenge.thrust.answers(&kernel.calculus, kernel.relation.is_weak(), &self.environment, defender)
    }
}

/// Whether some solution of the triple's constraint may let an attacking side move.
pub fn may_move(kernel: &Kernel, triple: &Triple) -> Decided<bool> {
    limits::any(kernel.relation.attackers(), |side| {
        let steps = kernel.calculus.transitions(&Assertion::unit(), triple.agent(*side), Detail::Possible)?;
        Ok(steps
            .iter()
            .any(|step| kernel.solver.satisfiable(&triple.constraint.and(&step.constraint())) != Ok(false)))
    })
}

impl Challenge {
    /// The new names that a listed input receives.
    pub fn variables(&self) -> Vec<Name> {
        match &self.thrust {
            Thrust::Act(action @ Action::Input { .. }) => action.bound_names(),
            _ => Vec::new(),
        }
    }

    pub fn receiving(&self, calculus: &Calculus, values: &[Term]) -> Decided<Self> {
        let sigma = Substitution::of(&self.variables(), values);
        let target = calculus.substitute(&self.target, &sigma)?;
        Ok(Self { side: self.side, thrust: self.thrust.early().substitute(&sigma), target })
    }
}
