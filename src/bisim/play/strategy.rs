//! What the checker knows of a position, and following an attack from round to round.

use super::position::{Challenge, Position};
use crate::bisim::attack::Parry;
use crate::bisim::{Attack, Checker, Kernel, Thrust, Verdict};
use crate::calculus::{Action, Agent, Assertion, Name, Names, Nominal, Substitute, Substitution};
use crate::instance::Knowledge;
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;
use std::sync::Arc;

/// Who wins a position with best play.
#[derive(Clone)]
pub enum Outlook {
    Defender,
    Attacker(Box<Plan>),
    Unknown(Unknown),
}

/// One round of an attack, in the names of the game. Its later rounds come earlier in the attack, so
/// following it ends, where asking the checker afresh each time might go in circles.
#[derive(Clone)]
pub struct Plan {
    attack: Arc<Attack>,
    round: usize,
    renaming: Substitution,
    /// To be asserted before the move.
    pub added: Assertion,
    pub challenge: Challenge,
}

impl Outlook {
    /// `used` holds every name of the game so far.
    pub fn of(checker: &mut Checker, position: &Position, used: &Names) -> Self {
        let attack = match checker.decide(&position.triple()) {
            Verdict::Related(_) => return Self::Defender,
            Verdict::Unknown(unknown) => return Self::Unknown(unknown),
            Verdict::Unrelated(attack) => Arc::<Attack>::from(attack),
        };
        let (opening, start) = (attack.opening.clone(), attack.start.assertion.clone());
        let calculus = &checker.kernel().calculus;
        Plan::new(calculus, attack, opening.round, &opening.renaming, &start, position, used)
            .map_or_else(Self::Unknown, |plan| Self::Attacker(Box::new(plan)))
    }

    pub fn defender_wins(&self) -> Decided<bool> {
        match self {
            Self::Defender => Ok(true),
            Self::Attacker(_) => Ok(false),
            Self::Unknown(unknown) => Err(unknown.clone()),
        }
    }

    pub fn plan(&self) -> Option<&Plan> {
        if let Self::Attacker(plan) = self { Some(plan) } else { None }
    }
}

impl Plan {
    /// `link` leads from the round's names to those of `position` and `first`, which is asserted first.
    fn new(
        calculus: &Calculus,
        attack: Arc<Attack>,
        index: usize,
        link: &Substitution,
        first: &Assertion,
        position: &Position,
        used: &Names,
    ) -> Decided<Self> {
        let round = &attack.rounds[index];
        let old = &(round.left.free_names() | round.right.free_names()) | &round.environment.names();
        let new = &(&round.thrust.names() | &round.added.names()) - &old;
        let outer: Vec<Name> =
            old.iter().map(|name| link.rename(*name)).chain(new.iter().map(|name| name.fresh())).collect();
        let spelling = Substitution::spelling(outer.iter().copied().chain(first.names()), |name| {
            used.contains(&name) || calculus.instance.signature.reserves(name.text())
        });
        let renaming: Substitution =
            old.iter().chain(&new).zip(outer).map(|(name, outer)| (*name, spelling.value(outer))).collect();
        let known = Knowledge::of(&calculus.instance, &position.environment)?;
        let wanted = first.substitute(&spelling).compose(&round.added.substitute(&renaming));
        let added =
            wanted.facts().iter().filter(|fact| known.entails_atom(fact) != Ok(true)).cloned().collect();
        let challenge = Challenge {
            side: round.side,
            thrust: round.thrust.substitute(&renaming),
            target: round.target.substitute(&renaming),
        };
        Ok(Self { attack, round: index, renaming, added, challenge })
    }

    /// Roughly how long the defender can hold out.
    pub fn length(&self) -> usize {
        self.round
    }

    /// If `made` is the planned move, what it calls the names that the plan opens.
    fn matches(&self, calculus: &Calculus, made: &Challenge) -> Decided<Option<Substitution>> {
        let opened = match (&self.challenge.thrust, &made.thrust) {
            (Thrust::Act(planned), Thrust::Act(action)) => {
                let opened = Substitution::renaming(planned.opened(), action.opened());
                (planned.substitute(&opened) == action.early()).then_some(opened)
            }
            (Thrust::Entail(planned), Thrust::Entail(condition)) => {
                (planned == condition).then(Substitution::default)
            }
            _ => None,
        };
        let Some(opened) = opened.filter(|_| made.side == self.challenge.side) else { return Ok(None) };
        Ok(calculus.congruent(&self.challenge.target.substitute(&opened), &made.target)?.then_some(opened))
    }

    /// The planned move among those listed, with its index.
    pub fn among(&self, calculus: &Calculus, listed: &[Challenge]) -> Decided<Option<(usize, Challenge)>> {
        let values = match &self.challenge.thrust {
            Thrust::Act(Action::Receive { values, .. }) => &values[..],
            _ => &[],
        };
        for (index, challenge) in listed.iter().enumerate() {
            let made = challenge.receiving(calculus, values)?;
            if challenge.variables().len() == values.len() && self.matches(calculus, &made)?.is_some() {
                return Ok(Some((index, made)));
            }
        }
        Ok(None)
    }

    /// The plan for `next`, if the move that led there was this plan's.
    pub fn after(
        &self,
        kernel: &Kernel,
        made: &Challenge,
        answer: &Agent,
        next: &Position,
        used: &Names,
    ) -> Decided<Option<Self>> {
        let calculus = &kernel.calculus;
        let Some(opened) = self.matches(calculus, made)?.filter(|_| self.added.is_unit()) else {
            return Ok(None);
        };
        let shown = |name: Name| opened.rename(self.renaming.rename(name));
        for Parry { agent, link, .. } in &self.attack.rounds[self.round].answers {
            if calculus.congruent(&agent.substitute(&self.renaming).substitute(&opened), answer)? {
                let round = &self.attack.rounds[link.round];
                let names =
                    &(round.left.free_names() | round.right.free_names()) | &round.environment.names();
                let onward =
                    names.into_iter().map(|name| (name, shown(link.renaming.rename(name)).into())).collect();
                let attack = self.attack.clone();
                return Self::new(calculus, attack, link.round, &onward, &Assertion::unit(), next, used)
                    .map(Some);
            }
        }
        Ok(None)
    }
}
