//! Deciding a relation: sample the constraint's solutions until the games that were won cover them all.

mod evidence;
mod game;
mod names;
mod worlds;

use super::attack::Link;
use super::{Attack, Certificate, Kernel, Refusal, Triple};
use crate::calculus::{Constraint, Name};
use crate::limits::{self, Decided, Unknown};
use crate::solver::Solution;
use crate::space::Budget;
use evidence::{Entrance, Evidence};
use game::{Game, NodeId};
use std::sync::Arc;
use std::time::Duration;

/// Samples to spend on the weakest constraint, which is an extra to the verdict.
const EXTRA_SAMPLES: usize = 160;
/// States to spend on it, beyond as many again as the verdict took.
const EXTRA_STATES: usize = 1_000;

#[derive(Clone)]
pub enum Verdict {
    Related(Finding),
    Unrelated(Box<Attack>),
    Unknown(Unknown),
}

/// A relation that a checker found, and can turn into a certificate.
#[derive(Clone)]
pub struct Finding {
    pub triples: usize,
    roots: Arc<[(NodeId, Entrance)]>,
}

/// Keeps its game between questions, so that related ones are cheap.
pub struct Checker {
    kernel: Kernel,
    budget: Budget,
    game: Box<dyn Solve + Send>,
    /// Where an alias is exposed, only an attack that keeps to the limits on aliases gives a no.
    restrained: Option<Box<Checker>>,
}

/// The parts of the solutions that have been settled.
#[derive(Default)]
struct Regions {
    won: Vec<Constraint>,
    lost: Vec<Constraint>,
}

impl Checker {
    pub fn new(kernel: Kernel, budget: Budget) -> Self {
        let game: Box<dyn Solve + Send> = match kernel.calculus.instance.is_plain() {
            true => Box::new(Game::new(names::NamesArena::new(&kernel))),
            false => Box::new(Game::new(worlds::Worlds::new(kernel.clone()))),
        };
        let restrained = kernel.restrained().map(|kernel| Box::new(Self::new(kernel, budget.clone())));
        Self { kernel, budget, game, restrained }
    }

    /// Uses the general arena even where the one for names would do, so that tests can compare the two.
    #[cfg(test)]
    pub fn general(kernel: Kernel, budget: Budget) -> Self {
        Self {
            game: Box::new(Game::new(worlds::Worlds::new(kernel.clone()))),
            kernel,
            budget,
            restrained: None,
        }
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Goes on with the game for a while. What it has found stays for the next call.
    pub fn try_for(&mut self, time: Duration, states: usize, triple: &Triple) -> Verdict {
        let allowed = self.budget.states;
        self.budget.states = allowed.min(states);
        let verdict = limits::within(time, || self.decide(triple));
        self.budget.states = allowed;
        verdict
    }

    pub fn confirm(&mut self, finding: &Finding, claim: &Triple) -> Result<(), Refusal> {
        self.game.confirm(&self.kernel, claim, &finding.roots)
    }

    /// The pairs of agents looked at so far.
    pub fn states(&self) -> usize {
        self.game.states() + self.restrained.as_ref().map_or(0, |checker| checker.states())
    }

    /// An attack has been replayed on the concrete semantics before it is returned.
    pub fn decide(&mut self, triple: &Triple) -> Verdict {
        if let Some(attack @ Verdict::Unrelated(_)) =
            self.restrained.as_mut().map(|checker| checker.decide(triple))
        {
            return attack;
        }
        let doubt = |alias: Name, what: String| {
            Verdict::Unknown(Unknown::fragment(format!(
                "{} can reach a test before it is assigned, and {what}",
                alias.text()
            )))
        };
        match (self.try_to_decide(triple), self.kernel.exposed) {
            (Ok(Verdict::Unrelated(_)), Some(alias)) => {
                doubt(alias, "the verdict depends on calling it an alias".into())
            }
            (Ok(related @ Verdict::Related(_)), Some(_)) => {
                match self.kernel.calculus.one_sided_alias(&triple.left, &triple.right) {
                    Ok(Some(alias)) => doubt(alias, "only one of the agents treats it as an alias".into()),
                    Ok(None) => related,
                    Err(unknown) => Verdict::Unknown(unknown),
                }
            }
            (Err(Unknown::Fragment(reason)), Some(alias)) => {
                doubt(alias, format!("if no name counts as an alias, {reason}"))
            }
            (verdict, _) => verdict.unwrap_or_else(Verdict::Unknown),
        }
    }

    fn try_to_decide(&mut self, triple: &Triple) -> Decided<Verdict> {
        let (mut regions, mut roots) = (Regions::default(), Vec::new());
        while let Some(solution) = self.sample(triple, &regions)? {
            let (node, entrance, won) = self.game.play(triple, &solution, &self.budget)?;
            if !won {
                let rounds = self.game.rounds(node)?;
                let attack = Attack {
                    start: solution,
                    opening: Link { round: rounds.len() - 1, renaming: entrance.samples },
                    rounds,
                };
                attack.replay(&self.kernel.calculus, self.kernel.relation, triple)?;
                return Ok(Verdict::Unrelated(Box::new(attack)));
            }
            regions.won.push(entrance.region(&self.game.need(node)));
            roots.push((node, entrance));
            if !self.kernel.calculus.instance.is_plain() && roots.len() > limits::CASES * 5 {
                return Err(Unknown::limit(limits::CASES * 5, "cases for the free names"));
            }
        }
        Ok(Verdict::Related(Finding { triples: self.game.size(&roots), roots: roots.into() }))
    }

    /// The weakest constraint that relates the agents, among the solutions of the triple's own.
    pub fn weakest(&mut self, triple: &Triple, time: Duration) -> Option<Constraint> {
        if self.kernel.exposed.is_some() {
            return None;
        }
        let mut regions = Regions::default();
        limits::within(time, || self.chart(triple, &mut regions)).ok()?;
        let solver = &self.kernel.solver;
        let assumed = self.assumed(triple).ok()?;
        Some(solver.simplify_given(&assumed, &Constraint::any(regions.won)))
    }

    /// A constraint that relates the agents, together with the triple's own. The weakest, if that is found.
    pub fn where_related(&mut self, triple: &Triple) -> Constraint {
        let mut regions = Regions::default();
        self.chart(triple, &mut regions).ok();
        Constraint::any(regions.won)
    }

    pub fn certificate(&mut self, finding: &Finding) -> Decided<Certificate> {
        self.game.certificate(&finding.roots)
    }

    fn chart(&mut self, triple: &Triple, regions: &mut Regions) -> Decided<()> {
        let mut budget = self.budget.clone();
        budget.states = budget.states.min(2 * self.states() + EXTRA_STATES);
        // Beyond names, each further sample makes the solver's question much harder.
        for _ in 0..if self.kernel.calculus.instance.is_plain() { EXTRA_SAMPLES } else { EXTRA_SAMPLES / 8 } {
            let Some(solution) = self.sample(triple, regions)? else { return Ok(()) };
            match self.game.play(triple, &solution, &budget)? {
                (node, entrance, true) => regions.won.push(entrance.region(&self.game.need(node))),
                (node, entrance, false) => regions.lost.push(entrance.region(&self.game.loss(node)?)),
            }
        }
        Err(Unknown::limit(EXTRA_SAMPLES, "cases"))
    }

    fn assumed(&self, triple: &Triple) -> Decided<Constraint> {
        Ok(triple
            .constraint
            .and(&self.kernel.calculus.alias_constraint(&[&triple.left, &triple.right], &[])?))
    }

    /// A solution that lies in no region yet.
    fn sample(&self, triple: &Triple, regions: &Regions) -> Decided<Option<Solution>> {
        let settled = Constraint::any(regions.won.iter().chain(&regions.lost).cloned());
        self.kernel.solver.solve(&self.assumed(triple)?.and(&settled.negated()))
    }
}

/// A game, whatever its arena.
trait Solve {
    fn states(&self) -> usize;
    fn play(
        &mut self,
        triple: &Triple,
        solution: &Solution,
        budget: &Budget,
    ) -> Decided<(NodeId, Entrance, bool)>;
    fn need(&self, node: NodeId) -> Constraint;
    fn loss(&mut self, node: NodeId) -> Decided<Constraint>;
    fn size(&self, roots: &[(NodeId, Entrance)]) -> usize;
    fn rounds(&mut self, node: NodeId) -> Decided<Vec<super::attack::Round>>;
    fn certificate(&mut self, roots: &[(NodeId, Entrance)]) -> Decided<Certificate>;
    fn confirm(
        &mut self,
        kernel: &Kernel,
        claim: &Triple,
        roots: &[(NodeId, Entrance)],
    ) -> Result<(), Refusal>;
}

impl<A: Evidence> Solve for Game<A> {
    fn states(&self) -> usize {
        self.nodes.len()
    }

    fn play(
        &mut self,
        triple: &Triple,
        solution: &Solution,
        budget: &Budget,
    ) -> Decided<(NodeId, Entrance, bool)> {
        let (position, entrance) = self.arena.enter(triple, solution)?;
        let node = self.node(position);
        Ok((node, entrance, self.solve(node, budget)?))
    }

    fn need(&self, node: NodeId) -> Constraint {
        self.arena.need(&self.positions[node], &self.nodes[node].need)
    }

    fn loss(&mut self, node: NodeId) -> Decided<Constraint> {
        Game::loss(self, node)
    }

    fn size(&self, roots: &[(NodeId, Entrance)]) -> usize {
        self.reached(&roots.iter().map(|(node, _)| *node).collect::<Vec<_>>()).len()
    }

    fn rounds(&mut self, node: NodeId) -> Decided<Vec<super::attack::Round>> {
        Game::rounds(self, node)
    }

    fn certificate(&mut self, roots: &[(NodeId, Entrance)]) -> Decided<Certificate> {
        Game::certificate(self, roots)
    }

    fn confirm(
        &mut self,
        kernel: &Kernel,
        claim: &Triple,
        roots: &[(NodeId, Entrance)],
    ) -> Result<(), Refusal> {
        Game::confirm(self, kernel, claim, roots)
    }
}
