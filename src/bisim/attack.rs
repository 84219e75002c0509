//! A winning strategy for the attacker, and its replay on the concrete semantics.

use super::{Relation, Side};
use crate::calculus::{Action, Agent, Assertion, Condition, Names, Nominal, Substitute, Substitution};
use crate::instance::Knowledge;
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Soup, concrete};
use crate::solver::Solution;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Attack {
    /// The substitution and the assertion that the observer starts with.
    pub start: Solution,
    /// Leads from the agents under `start` to the last round.
    pub opening: Link,
    /// Each round leads only to earlier ones, so every play ends.
    pub rounds: Vec<Round>,
}

/// A position is that of `round`, once the round's names are renamed.
#[derive(Clone, Debug)]
pub struct Link {
    pub round: usize,
    pub renaming: Substitution,
}

/// In the concrete position (Ψ, P, Q), the observer asserts more and one side makes a move.
#[derive(Clone, Debug)]
pub struct Round {
    pub environment: Assertion,
    pub left: Agent,
    pub right: Agent,
    pub added: Assertion,
    pub side: Side,
    pub thrust: Thrust,
    /// The attacker's agent afterwards.
    pub target: Agent,
    /// Everything that the defender can become, each with how the attack goes on.
    pub answers: Vec<(Agent, Link)>,
}

#[derive(Clone, Debug)]
pub enum Thrust {
    /// An early action.
    Act(Action),
    /// The agent's frame entails this.
    Entail(Condition),
}

impl Thrust {
    pub fn substitute(&self, sigma: &Substitution) -> Self {
        match self {
            Self::Act(action) => Self::Act(action.substitute(sigma)),
            Self::Entail(condition) => Self::Entail(condition.substitute(sigma)),
        }
    }

    /// With a late input receiving its variables.
    pub fn early(&self) -> Self {
        if let Self::Act(action) = self { Self::Act(action.early()) } else { self.clone() }
    }

    pub fn names(&self) -> Names {
        match self {
            Self::Act(action) => action.names(),
            Self::Entail(condition) => condition.names(),
        }
    }

    /// Every agent that `defender` can answer with, by the concrete semantics.
    pub fn answers(
        &self,
        calculus: &Calculus,
        weak: bool,
        env: &Assertion,
        defender: &Agent,
    ) -> Decided<Vec<Agent>> {
        match self {
            Self::Act(action) if weak => concrete::weakly_after(calculus, env, defender, action),
            Self::Act(action) => concrete::after(calculus, env, defender, action),
            Self::Entail(condition) => {
                let reached = if weak {
                    concrete::weakly_after(calculus, env, defender, &Action::Tau)?
                } else {
                    vec![defender.clone()]
                };
                let mut answers = Vec::new();
                for agent in reached {
                    if concrete::frame_entails(calculus, env, &agent, condition)? {
                        answers.push(agent);
                    }
                }
                Ok(answers)
            }
        }
    }
}

impl Attack {
    /// Checks every round against the concrete semantics, starting from `left` and `right`.
    pub fn replay(
        &self,
        calculus: &Calculus,
        relation: Relation,
        left: &Agent,
        right: &Agent,
    ) -> Decided<()> {
        let sigma = &self.start.substitution;
        let replay = Replay { calculus, relation, rounds: &self.rounds };
        let (left, right) = (calculus.substitute(left, sigma)?, calculus.substitute(right, sigma)?);
        let sound = replay.leads_to(&self.opening, &self.start.assertion, &left, &right)?
            && limits::all(self.rounds.iter().enumerate(), |(index, round)| replay.round(index, round))?;
        if sound {
            Ok(())
        } else {
            Err(Unknown::disagreement("an attack was found, but the concrete semantics does not confirm it"))
        }
    }
}

struct Replay<'a> {
    calculus: &'a Calculus,
    relation: Relation,
    rounds: &'a [Round],
}

impl Replay<'_> {
    fn round(&self, index: usize, round: &Round) -> Decided<bool> {
        limits::checkpoint()?;
        let calculus = self.calculus;
        let env = round.environment.compose(&round.added);
        let (attacker, defender) = round.side.arrange(&round.left, &round.right);
        let known = |name| attacker.mentions(name) || defender.mentions(name) || env.mentions(name);
        let opens_known =
            matches!(&round.thrust, Thrust::Act(action) if action.opened().iter().any(|name| known(*name)));
        let allowed =
            round.added.facts().iter().all(|fact| calculus.instance.observer_asserts(fact.predicate));
        let own = round.thrust.answers(calculus, false, &env, attacker)?;
        if opens_known
            || !allowed
            || !self.relation.attackers().contains(&round.side)
            || !limits::any(&own, |agent| calculus.congruent(agent, &round.target))?
        {
            return Ok(false);
        }
        let key = |agent: &Agent| {
            Soup::of(calculus, agent)
                .map(|soup| soup.canonical_fixing(&|_| true))
                .map(|form| (form.fingerprint, form.parameters))
        };
        let mut listed = FxHashMap::default();
        for (agent, link) in &round.answers {
            let (left, right) = round.side.arrange(&round.target, agent);
            if link.round >= index || !self.leads_to(link, &env, left, right)? {
                return Ok(false);
            }
            listed.insert(key(agent)?, agent);
        }
        limits::all(round.thrust.answers(calculus, self.relation.is_weak(), &env, defender)?, |answer| {
            Ok(listed.contains_key(&key(&answer)?)
                || limits::any(listed.values(), |agent| calculus.congruent(agent, &answer))?)
        })
    }

    /// The environment may differ only in what it says of names that are gone.
    fn leads_to(&self, link: &Link, env: &Assertion, left: &Agent, right: &Agent) -> Decided<bool> {
        let Some(round) = self.rounds.get(link.round) else { return Ok(false) };
        let instance = &self.calculus.instance;
        let kept = round.environment.substitute(&link.renaming);
        let entails = |one: &Assertion, other: &Assertion| {
            let knowledge = Knowledge::of(instance, one)?;
            limits::all(other.facts(), |fact| knowledge.entails_atom(fact))
        };
        let live = &(left.free_names() | right.free_names()) | &kept.names();
        let names = &(round.left.free_names() | round.right.free_names()) | &round.environment.names();
        let injective =
            names.iter().map(|name| link.renaming.rename(*name)).collect::<Names>().len() == names.len();
        Ok(injective
            && self.calculus.congruent(&round.left.substitute(&link.renaming), left)?
            && self.calculus.congruent(&round.right.substitute(&link.renaming), right)?
            && entails(env, &kept)?
            && entails(&kept, &instance.forget(env, &live)?)?)
    }
}
