//! Reading an attack off the rounds in which refinement split the classes.
//!
//! States that first differ in round k have a move after which they differ in round k - 1, whatever the
//! answer. A weak move is played one transition at a time, and each brings its end nearer.

use super::Classes;
use crate::bisim::attack::{Link, Parry, Round};
use crate::bisim::{Attack, Side, Thrust};
use crate::calculus::{Agent, Assertion};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use crate::space::{Edge, Label, Lts, Partition, Reduction, State, System};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

impl Classes {
    /// For roots that are not related. `None` where the states or labels are not the concrete semantics' own.
    pub fn attack(&self, calculus: &Calculus) -> Decided<Option<Attack>> {
        let (Some(Reduction { first, second, .. }), [left, right]) =
            (&self.reduction, &self.system.roots[..])
        else {
            return Ok(None);
        };
        if self.has_replaced_components() || !self.system.labels().are_plain() {
            return Ok(None);
        }
        let saturated =
            second.as_ref().map(|_| self.system.lts.quotient(first, false).saturated()).transpose()?;
        let mut attacker = Attacker {
            system: &self.system,
            calculus,
            merged: second.as_ref().map(|_| first),
            moves: saturated.as_ref().unwrap_or(&self.system.lts),
            history: second.as_ref().unwrap_or(first),
            known: FxHashMap::default(),
            agents: FxHashMap::default(),
            rounds: Vec::new(),
        };
        let opening = attacker.round(*left, *right)?;
        Ok(Some(Attack { start: Default::default(), opening, rounds: attacker.rounds }))
    }
}

struct Attacker<'a> {
    system: &'a System,
    calculus: &'a Calculus,
    /// In a weak game, the branching classes, which are the states of `moves`.
    merged: Option<&'a Partition>,
    /// What the defender can answer with.
    moves: &'a Lts,
    history: &'a Partition,
    known: FxHashMap<(State, State), usize>,
    agents: FxHashMap<State, Agent>,
    rounds: Vec<Round>,
}

impl Attacker<'_> {
    fn node(&self, state: State) -> State {
        self.merged.map_or(state, |merged| merged.block(state))
    }

    fn agent(&mut self, state: State) -> Agent {
        self.agents
            .entry(state)
            .or_insert_with(|| self.calculus.program.resolve(&self.system.agent(state)))
            .clone()
    }

    fn round(&mut self, left: State, right: State) -> Decided<Link> {
        let link = |round: usize| Link { round, renaming: Default::default() };
        if let Some(round) = self.known.get(&(left, right)) {
            return Ok(link(*round));
        }
        limits::checkpoint()?;
        let lost = || Unknown::disagreement("no attack could be read off the classes");
        let level = self.history.rounds_to_separate(self.node(left), self.node(right)).ok_or_else(lost)?;
        let options = [Side::Left, Side::Right].into_iter().filter_map(|side| {
            let (own, other) = side.arrange(left, right);
            self.nearest_move(own, other, level - 1).map(|(distance, edge)| (distance, side, edge))
        });
        let (_, side, edge) = options.min().ok_or_else(lost)?;
        let mut answers = Vec::new();
        for answer in self.answers(side.arrange(left, right).1, edge.label) {
            let (left, right) = side.arrange(edge.to, answer);
            answers.push(Parry::onward(self.agent(answer), self.round(left, right)?));
        }
        let round = Round {
            environment: Assertion::unit(),
            left: self.agent(left),
            right: self.agent(right),
            substituted: Default::default(),
            added: Assertion::unit(),
            side,
            thrust: Thrust::Act(self.system.labels().deed(edge.label).action.early()),
            target: self.agent(edge.to),
            answers,
        };
        self.rounds.push(round);
        self.known.insert((left, right), self.rounds.len() - 1);
        Ok(link(self.rounds.len() - 1))
    }

    /// The length and the first edge of a shortest move of `own` into a block, as of round `level`, that
    /// `other` cannot enter by the same label.
    fn nearest_move(&self, own: State, other: State, level: u32) -> Option<(usize, Edge)> {
        let block = |node: State| self.history.block_after(node, level);
        let answered: FxHashSet<(Label, State)> =
            self.moves.from(self.node(other)).iter().map(|edge| (edge.label, block(edge.to))).collect();
        let mut reached: IndexMap<Edge, (usize, Edge), FxBuildHasher> =
            self.system.lts.from(own).iter().map(|edge| (*edge, (1, *edge))).collect();
        let mut next = 0;
        while let Some((&Edge { label, to }, &(distance, first))) = reached.get_index(next) {
            if !answered.contains(&(label, block(self.node(to)))) {
                return Some((distance, first));
            }
            for edge in self.onward(label, to) {
                reached.entry(edge).or_insert((distance + 1, first));
            }
            next += 1;
        }
        None
    }

    /// How a weak move that has shown `label` and got to `state` can go on.
    fn onward(&self, label: Label, state: State) -> impl Iterator<Item = Edge> {
        let edges = self.system.lts.from(state).iter().filter(|_| self.merged.is_some());
        edges
            .filter(move |edge| edge.label == Label::TAU || label == Label::TAU)
            .map(move |edge| Edge { label: edge.label.max(label), to: edge.to })
    }

    fn answers(&self, defender: State, label: Label) -> Vec<State> {
        let mut reached: IndexSet<Edge, FxBuildHasher> = match self.merged {
            Some(_) => [Edge { label: Label::TAU, to: defender }].into_iter().collect(),
            None => self.system.lts.from(defender).iter().copied().collect(),
        };
        let mut next = 0;
        while let Some(&edge) = reached.get_index(next) {
            reached.extend(
                self.onward(edge.label, edge.to)
                    .filter(|edge| edge.label == Label::TAU || edge.label == label),
            );
            next += 1;
        }
        reached.into_iter().filter(|edge| edge.label == label).map(|edge| edge.to).collect()
    }
}
