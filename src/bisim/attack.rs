//! A winning strategy for the attacker, and its replay on the concrete semantics.

use super::{Relation, Side, Subscript, Thrust, Triple};
use crate::calculus::{Action, Agent, Assertion, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::instance::Knowledge;
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, concrete};
use crate::solver::Solution;
use crate::space::Key;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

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
    /// In the open game, the observer does this first.
    pub substituted: Substitution,
    pub added: Assertion,
    pub side: Side,
    pub thrust: Thrust,
    /// The attacker's agent afterwards.
    pub target: Agent,
    /// Between them they beat every answer of the defender's.
    pub answers: Vec<Parry>,
}

/// Something that the defender can become, and how the attack goes on.
#[derive(Clone, Debug)]
pub struct Parry {
    pub agent: Agent,
    pub sequel: Sequel,
    pub link: Link,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sequel {
    Onward,
    /// In the branching game: the defender has only got ready to answer, and the attacker takes its move back.
    Back,
    /// In the late game: the input now receives these.
    Values(Vec<Term>),
}

impl Parry {
    pub fn onward(agent: Agent, link: Link) -> Self {
        Self { agent, sequel: Sequel::Onward, link }
    }
}

impl Round {
    /// Those of its position.
    pub fn names(&self) -> Names {
        &(self.left.free_names() | self.right.free_names()) | &self.environment.names()
    }

    /// `shown` for the names of its position, and for the others new ones that are not `taken`. Then all that are.
    pub fn spelling(&self, shown: &dyn Fn(Name) -> Name, taken: &Names) -> (Substitution, Names) {
        let (old, mut taken) = (self.names(), taken.clone());
        let mut renaming: Substitution = old.iter().map(|name| (*name, shown(*name).into())).collect();
        let values = self.answers.iter().flat_map(|parry| {
            if let Sequel::Values(values) = &parry.sequel { values.names() } else { Names::new() }
        });
        let mut used: Names =
            self.thrust.names().into_iter().chain(self.added.names()).chain(values).collect();
        used.extend(self.substituted.terms().names());
        for name in used.difference(&old) {
            let spelt = name.readable(|other| taken.contains(&other));
            taken.insert(spelt);
            renaming.insert(*name, spelt.into());
        }
        (renaming, taken)
    }
}

/// Each name that no substitution may replace, with those whose terms may not hold it.
type Distinctions = BTreeMap<Name, Names>;

impl Attack {
    /// The rounds that are played if the defender holds out as long as it can, each with the link to it.
    pub fn longest_line(&self) -> Vec<(&Link, &Round)> {
        let mut lengths: Vec<usize> = Vec::new();
        let length = |lengths: &[usize], link: &Link| lengths.get(link.round).copied().unwrap_or(0);
        for round in &self.rounds {
            lengths
                .push(1 + round.answers.iter().map(|parry| length(&lengths, &parry.link)).max().unwrap_or(0));
        }
        let next = |link: &&Link| {
            self.rounds[link.round]
                .answers
                .iter()
                .map(|parry| &parry.link)
                .max_by_key(|link| length(&lengths, link))
        };
        std::iter::successors(Some(&self.opening), next)
            .map(|link| (link, &self.rounds[link.round]))
            .collect()
    }

    /// Checks every round against the concrete semantics, starting from the agents of `triple`.
    pub fn replay(&self, calculus: &Calculus, relation: Relation, triple: &Triple) -> Decided<()> {
        let sigma = &self.start.substitution;
        let mut replay = Replay { calculus, relation, rounds: &self.rounds, silent: FxHashMap::default() };
        let (left, right) =
            (calculus.substitute(&triple.left, sigma)?, calculus.substitute(&triple.right, sigma)?);
        if defines_by_itself(calculus, [(&triple.left, &left), (&triple.right, &right)])? {
            return Err(Unknown::self_definition());
        }
        let is_first = |index: usize| index == self.opening.round && relation.is(Subscript::Congruence);
        let sound = replay.leads_to(&self.opening, &self.start.assertion, &left, &right)?
            && limits::all(self.rounds.iter().enumerate(), |(index, round)| {
                replay.round(index, round, is_first(index))
            })?
            && (!relation.is(Subscript::Open)
                || self.keeps_distinctions(triple.constraint.freshness().substitute(sigma).pins())?);
        match sound {
            true => Ok(()),
            false => Err(Unknown::disagreement(
                "an attack was found, but the concrete semantics does not confirm it",
            )),
        }
    }

    /// A name that is opened, or that `given` pins, is never replaced, and never gets into an older name's term.
    fn keeps_distinctions(&self, given: Distinctions) -> Decided<bool> {
        let (mut pending, mut seen) = (vec![(&self.opening, given)], FxHashSet::default());
        while let Some((link, outer)) = pending.pop() {
            limits::checkpoint()?;
            let (round, names) = (&self.rounds[link.round], self.rounds[link.round].names());
            let older = |name: &Name| {
                let barred = outer.get(&link.renaming.rename(*name))?;
                Some((
                    *name,
                    names
                        .iter()
                        .copied()
                        .filter(|other| barred.contains(&link.renaming.rename(*other)))
                        .collect(),
                ))
            };
            let own: Distinctions = names.iter().filter_map(older).collect();
            let sigma = &round.substituted;
            let mut onward: Distinctions =
                own.iter().map(|(name, older)| (*name, sigma.image(older))).collect();
            if onward.iter().any(|(name, older)| sigma.get(*name).is_some() || older.contains(name)) {
                return Ok(false);
            }
            let opened = if let Thrust::Act(action) = &round.thrust { action.opened() } else { &[] };
            onward.extend(opened.iter().map(|name| (*name, sigma.image(&names))));
            if seen.insert((link.round, own)) {
                pending.extend(round.answers.iter().map(|parry| (&parry.link, onward.clone())));
            }
        }
        Ok(true)
    }
}

/// Whether a substitution, which leads from the first of each pair to the second, has defined an alias by itself.
fn defines_by_itself(calculus: &Calculus, pairs: [(&Agent, &Agent); 2]) -> Decided<bool> {
    let is_circular = |agent: &Agent| Ok::<bool, Unknown>(calculus.frame(agent)?.assertion.is_circular());
    limits::any(pairs, |(before, after)| {
        Ok(calculus.instance.fixed_aliases() && is_circular(after)? && !is_circular(before)?)
    })
}

/// An agent up to structural congruence, as far as a quick test can tell.
type Keyed = (Key, Agent);

struct Replay<'a> {
    calculus: &'a Calculus,
    relation: Relation,
    rounds: &'a [Round],
    /// The silent steps of the agents met so far. The rounds of a weak attack go through the same ones again and again.
    silent: FxHashMap<(Assertion, Key), Vec<Keyed>>,
}

impl Replay<'_> {
    fn keyed(&self, agents: Vec<Agent>) -> Decided<Vec<Keyed>> {
        agents.into_iter().map(|agent| Ok((Key::of(self.calculus, &agent, &|_| true)?.0, agent))).collect()
    }

    fn silently(&mut self, env: &Assertion, mut pending: Vec<Keyed>) -> Decided<Vec<Keyed>> {
        let mut found = FxHashMap::default();
        while let Some((key, agent)) = pending.pop() {
            if found.len() > limits::SILENT_CLOSURE {
                return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
            }
            if found.insert(key.clone(), agent.clone()).is_none() {
                let place = (env.clone(), key);
                if !self.silent.contains_key(&place) {
                    let next = self.keyed(concrete::after(self.calculus, env, &agent, &Action::Tau)?)?;
                    self.silent.insert(place.clone(), next);
                }
                pending.extend(self.silent[&place].iter().cloned());
            }
        }
        Ok(found.into_iter().collect())
    }

    /// Each answer. In the branching game, with where the defender stands just before it.
    fn answers(
        &mut self,
        env: &Assertion,
        thrust: &Thrust,
        defender: &Agent,
        first: bool,
    ) -> Decided<Vec<(Option<Keyed>, Keyed)>> {
        let (start, is_silent) = (self.keyed(vec![defender.clone()])?, *thrust == Thrust::Act(Action::Tau));
        let is_branching = self.relation.is(Subscript::Branching) && matches!(thrust, Thrust::Act(_));
        let before = if self.relation.is_weak() { self.silently(env, start.clone())? } else { start.clone() };
        if self.relation.is_weak() && is_silent && !first && !is_branching {
            return Ok(before.into_iter().map(|agent| (None, agent)).collect());
        }
        let mut answers: Vec<_> =
            start.into_iter().filter(|_| is_branching && is_silent).map(|agent| (None, agent)).collect();
        for ready in before {
            let after = self.keyed(thrust.answers(self.calculus, false, env, &ready.1)?)?;
            answers.extend(after.into_iter().map(|agent| (is_branching.then(|| ready.clone()), agent)));
        }
        if !self.relation.is_weak() || is_branching || matches!(thrust, Thrust::Entail(_)) {
            return Ok(answers);
        }
        Ok(self
            .silently(env, answers.into_iter().map(|(_, agent)| agent).collect())?
            .into_iter()
            .map(|agent| (None, agent))
            .collect())
    }

    /// Whether the observer may make the substitution of `round`, which leads to `left` and `right`.
    fn allows(&self, round: &Round, left: &Agent, right: &Agent) -> Decided<bool> {
        let (calculus, sigma) = (self.calculus, &round.substituted);
        let is_alias = |name: Name| {
            [&round.left, &round.right].iter().any(|agent| calculus.program.aliases(agent).contains(&name))
        };
        Ok(sigma.is_identity()
            || (self.relation.is(Subscript::Open)
                && sigma.iter().all(|(name, term)| !is_alias(name) && term.private_part().is_none())
                && !defines_by_itself(calculus, [(&round.left, left), (&round.right, right)])?
                && concrete::undefined(calculus, &round.environment, &[left, right], &sigma.terms())?
                    .is_none()))
    }

    fn round(&mut self, index: usize, round: &Round, first: bool) -> Decided<bool> {
        limits::checkpoint()?;
        let (calculus, relation) = (self.calculus, self.relation);
        let env = round.environment.compose(&round.added);
        let [left, right] = [&round.left, &round.right].map(|agent| agent.substitute(&round.substituted));
        if !self.allows(round, &left, &right)? {
            return Ok(false);
        }
        let (attacker, defender) = round.side.arrange(left, right);
        let bound = if let Thrust::Act(action) = &round.thrust { action.bound_names() } else { Vec::new() };
        let is_early =
            matches!(&round.thrust, Thrust::Act(Action::Receive { values, .. }) if !values.is_empty());
        let own = match &round.thrust {
            Thrust::Act(action) => concrete::some_after(calculus, &env, &attacker, action)?.0,
            claim => claim.answers(calculus, false, &env, &attacker)?,
        };
        let is_fair = !bound
            .iter()
            .any(|name| attacker.mentions(*name) || defender.mentions(*name) || env.mentions(*name))
            && round.added.facts().iter().all(|fact| calculus.instance.observer_asserts(fact.predicate))
            && relation.attackers().contains(&round.side)
            && !(is_early && relation.is_late());
        if !is_fair || !limits::any(&own, |agent| calculus.congruent(agent, &round.target))? {
            return Ok(false);
        }
        let (mut onward, mut back) = (FxHashMap::default(), FxHashMap::default());
        for Parry { agent, sequel, link } in &round.answers {
            let (own, other) = match sequel {
                Sequel::Onward => (round.target.clone(), agent.clone()),
                Sequel::Back if relation.is(Subscript::Branching) => (attacker.clone(), agent.clone()),
                Sequel::Values(values)
                    if relation.is(Subscript::Late)
                        && matches!(round.thrust, Thrust::Act(Action::Input { .. })) =>
                {
                    let sigma = Substitution::of(&bound, values);
                    (calculus.substitute(&round.target, &sigma)?, calculus.substitute(agent, &sigma)?)
                }
                _ => return Ok(false),
            };
            let (left, right) = round.side.arrange(&own, &other);
            if link.round >= index || !self.leads_to(link, &env, left, right)? {
                return Ok(false);
            }
            if *sequel == Sequel::Back { &mut back } else { &mut onward }
                .extend(self.keyed(vec![agent.clone()])?);
        }
        let is_listed = |listed: &FxHashMap<Key, Agent>, (key, agent): &Keyed| {
            Ok(listed.contains_key(key)
                || limits::any(listed.iter().filter(|(own, _)| own.may_be(key)), |(_, own)| {
                    calculus.congruent(own, agent)
                })?)
        };
        limits::all(self.answers(&env, &round.thrust, &defender, first)?, |(before, after)| {
            Ok(is_listed(&onward, &after)? || limits::any(&before, |before| is_listed(&back, before))?)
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
        let names = round.names();
        let injective =
            names.iter().map(|name| link.renaming.rename(*name)).collect::<Names>().len() == names.len();
        Ok(injective
            && self.calculus.congruent(&round.left.substitute(&link.renaming), left)?
            && self.calculus.congruent(&round.right.substitute(&link.renaming), right)?
            && entails(env, &kept)?
            && entails(&kept, &instance.forget(env, &live)?)?)
    }
}
