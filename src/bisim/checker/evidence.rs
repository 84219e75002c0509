//! Reading a solved game: the relation for a win, and the attack for a loss.

use super::game::{Arena, Game, NodeId, Reached};
use crate::bisim::attack::{Link, Parry, Round};
use crate::bisim::kernel::{Case, Cover, Entry};
use crate::bisim::{Certificate, Kernel, Refusal, Triple};
use crate::calculus::{Agent, Constraint, Substitute, Substitution};
use crate::limits::{self, Decided};
use crate::solver::Solution;
use rustc_hash::FxHashMap;

/// Triples up to which the kernel is given agents and constraints, even where it could have compiled moves.
const SPELT_OUT: usize = 100;

/// How the agents of a question, in one solution, make a position.
pub(super) struct Entrance {
    /// Applied to the agents first.
    pub identify: Substitution,
    /// From the position's names to the agents'.
    pub renaming: Substitution,
    /// From the names of the position's sample to those of the solution.
    pub samples: Substitution,
}

impl Entrance {
    /// A constraint on a position, as one on the question.
    pub fn region(&self, constraint: &Constraint) -> Constraint {
        Constraint::identifying(&self.identify).and(&constraint.substitute(&self.renaming))
    }
}

/// An answer, and the position that it leads to.
pub(super) type Edge<'a, A> = (&'a <A as Arena>::Link, &'a <A as Arena>::Position);

/// What an arena must tell for its game to be put in the terms of the calculus.
pub(super) trait Evidence: Arena {
    /// Has the kernel check the `reached` nodes as they are compiled, if the arena compiles them.
    fn accept_compiled(_game: &mut Game<Self>, _reached: &Reached) -> Option<Result<(), Refusal>> {
        None
    }

    fn enter(&mut self, triple: &Triple, solution: &Solution) -> Decided<(Self::Position, Entrance)>;

    fn need(&self, position: &Self::Position, need: &Self::Need) -> Constraint;

    /// The symbolic agents, and what is known of their names besides the need.
    fn triple(&self, position: &Self::Position) -> Triple;

    /// With `entry` still to be filled in.
    fn case(
        &mut self,
        position: &Self::Position,
        challenge: &Self::Challenge,
        edge: Edge<Self>,
    ) -> Decided<Case>;

    /// With no answers yet.
    fn round(&mut self, position: &Self::Position, challenge: &Self::Challenge) -> Decided<Round>;

    /// The defender's concrete agent after an answer, and the renaming of the next position's sample.
    fn parry(
        &mut self,
        position: &Self::Position,
        challenge: &Self::Challenge,
        edge: Edge<Self>,
    ) -> Decided<(Agent, Substitution)>;

    /// A constraint, true of the sample, under which the challenge wins, given the same for each answer.
    fn loss(
        &mut self,
        position: &Self::Position,
        challenge: &Self::Challenge,
        answers: &[(Edge<Self>, &Constraint)],
    ) -> Decided<Constraint>;
}

impl<A: Evidence> Game<A> {
    /// Gives the relation to the kernel, as a proof of `claim`.
    pub fn confirm(
        &mut self,
        kernel: &Kernel,
        claim: &Triple,
        roots: &[(NodeId, Entrance)],
    ) -> Result<(), Refusal> {
        let ids: Vec<NodeId> = roots.iter().map(|(id, _)| *id).collect();
        let reached = self.reached(&ids);
        match (reached.len() > SPELT_OUT).then(|| A::accept_compiled(self, &reached)).flatten() {
            Some(outcome) => outcome.and_then(|()| {
                kernel.accept_roots(&self.spell_out(roots, &ids.into_iter().collect())?, claim)
            }),
            None => kernel.accept(&self.spell_out(roots, &reached)?, claim),
        }
    }

    pub fn certificate(&mut self, roots: &[(NodeId, Entrance)]) -> Decided<Certificate> {
        self.spell_out(roots, &self.reached(&roots.iter().map(|(id, _)| *id).collect::<Vec<_>>()))
    }

    /// The entries for the `reached` nodes.
    fn spell_out(&mut self, roots: &[(NodeId, Entrance)], reached: &Reached) -> Decided<Certificate> {
        let entry = |id: &NodeId| reached.get_index_of(id).unwrap_or(usize::MAX);
        let cover = |(id, entrance): &(NodeId, Entrance)| {
            Cover::renamed(entrance.identify.clone(), entry(id), entrance.renaming.clone())
        };
        let mut certificate = Certificate { roots: roots.iter().map(cover).collect(), entries: Vec::new() };
        for &id in reached {
            limits::checkpoint()?;
            let mut triple = self.arena.triple(&self.positions[id]);
            triple.constraint =
                triple.constraint.and(&self.arena.need(&self.positions[id], &self.nodes[id].need));
            let mut cases = Vec::new();
            for case in &self.nodes[id].cases {
                if let Some((link, child)) = case.answer.as_ref().filter(|(_, child)| reached.contains(child))
                {
                    let mut case = self.arena.case(
                        &self.positions[id],
                        &case.challenge,
                        (link, &self.positions[*child]),
                    )?;
                    case.cover.parts.iter_mut().for_each(|part| part.entry = entry(child));
                    cases.push(case);
                }
            }
            certificate.entries.push(Entry { triple, cases });
        }
        Ok(certificate)
    }

    /// The rounds of the attack on a lost node, its own last.
    pub fn rounds(&mut self, root: NodeId) -> Decided<Vec<Round>> {
        let mut rounds = Vec::new();
        self.fold_attack(root, &mut FxHashMap::default(), &mut |arena, position, challenge, answers| {
            let mut round = arena.round(position, challenge)?;
            for (edge, next) in answers {
                let (agent, renaming) = arena.parry(position, challenge, *edge)?;
                round.answers.push(Parry::onward(agent, Link { round: **next, renaming }));
            }
            rounds.push(round);
            Ok(rounds.len() - 1)
        })?;
        Ok(rounds)
    }

    /// A constraint under which the same attack wins.
    pub fn loss(&mut self, root: NodeId) -> Decided<Constraint> {
        self.fold_attack(root, &mut FxHashMap::default(), &mut |arena, position, challenge, answers| {
            arena.loss(position, challenge, answers)
        })
    }

    /// Computes a value for each node of an attack from those of its answers. These were lost earlier, so it ends.
    fn fold_attack<T: Clone>(
        &mut self,
        id: NodeId,
        done: &mut FxHashMap<NodeId, T>,
        combine: Combine<A, T>,
    ) -> Decided<T> {
        if let Some(value) = done.get(&id) {
            return Ok(value.clone());
        }
        limits::checkpoint()?;
        let (case, answers) = self.refutation(id)?;
        let values = answers
            .iter()
            .map(|(_, child)| self.fold_attack(*child, done, combine))
            .collect::<Decided<Vec<T>>>()?;
        let answers: Vec<_> =
            answers.iter().map(|(link, child)| (link, &self.positions[*child])).zip(&values).collect();
        let value =
            combine(&mut self.arena, &self.positions[id], &self.nodes[id].cases[case].challenge, &answers)?;
        done.insert(id, value.clone());
        Ok(value)
    }
}

type Combine<'a, A, T> = &'a mut dyn FnMut(
    &mut A,
    &<A as Arena>::Position,
    &<A as Arena>::Challenge,
    &[(Edge<A>, &T)],
) -> Decided<T>;
