//! Who wins the evaluation game on a protocol. No run of one comes back to a state, so a fixed point is just unfolded.

use super::patterns::{Opening, Sent};
use crate::calculus::{Condition, Name, Predicate, Term};
use crate::instance::Instance;
use crate::limits::{self, Decided};
use crate::logic::graph::{Graph, Kind, PartId, Patterns};
use crate::solver::knowledge::{Cases, Id, Node};
use crate::space::Budget;
use crate::space::parity::Player;
use crate::space::protocol::{Doubts, Move, State, States, unfit};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A recipe for each bound name of the formula.
pub(super) type Values = BTreeMap<Name, Id>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub state: State,
    pub part: PartId,
    pub values: Values,
    /// That of the next choice of recipes.
    pub owner: u32,
    /// A player who loses unless so many more steps of its own are enough.
    pub deadline: Option<(Player, usize)>,
}

/// How the game goes, until the loser has a real choice.
pub(super) struct Line {
    pub part: PartId,
    pub values: Values,
    pub next: Option<(Option<Move>, Rc<Line>)>,
}

#[derive(Clone)]
pub(super) struct Ruling {
    pub winner: Player,
    /// The refinements of earlier choices under which the winner's strategy might fail.
    doubts: Doubts,
    pub line: Rc<Line>,
}

/// A move, and how the game ends after it.
type Sequel = (Option<Move>, Ruling);

pub(super) struct Search<'a> {
    pub states: States,
    pub instance: &'a Instance,
    pub graph: &'a Graph,
    /// Those that are assigned from the start.
    pub aliases: Vec<Name>,
    pub budget: Budget,
    /// `None` while it is being worked out.
    pub settled: FxHashMap<Position, Option<Ruling>>,
    /// Whether one part leads to another, as far as that has been asked.
    pub loops: FxHashMap<(PartId, PartId), bool>,
}

impl Position {
    fn ruled(&self, winner: Player, doubts: Doubts, sequel: Option<Sequel>) -> Ruling {
        let next = sequel.map(|(step, ruling)| (step, ruling.line));
        Ruling { winner, doubts, line: Rc::new(Line { part: self.part, values: self.values.clone(), next }) }
    }
}

impl Search<'_> {
    pub fn rule(&mut self, mut at: Position) -> Decided<Ruling> {
        limits::descend()?;
        let graph = self.graph;
        at.values.retain(|name, _| graph[at.part].live.contains(name));
        if let Some(known) = self.settled.get(&at) {
            return known.clone().ok_or_else(|| unfit("a fixed point recurs without a step"));
        }
        self.settled.insert(at.clone(), None);
        self.budget.check(self.settled.len() / graph.len())?;
        let ruling = match &graph[at.part].kind {
            Kind::WonBy(player) => at.ruled(*player, Doubts::default(), None),
            Kind::Entails(player, condition) => {
                let mut doubts = Doubts::default();
                let holds = self.entails(&at, condition, &mut doubts)?;
                at.ruled(if holds { *player } else { player.other() }, doubts, None)
            }
            Kind::Junction(player, parts) => self.junction(&at, *player, parts)?,
            Kind::Modal(player, _, next) if graph.winner(*next) == Some(player.other()) => {
                at.ruled(player.other(), Doubts::default(), None)
            }
            Kind::Modal(player, ..) if at.deadline == Some((*player, 0)) => {
                at.ruled(player.other(), Doubts::default(), None)
            }
            Kind::Modal(player, patterns, next) => self.modal(&at, *player, patterns, *next)?,
            Kind::Assert(..) | Kind::Subst(..) => return Err(unfit("the formula changes the agent")),
        };
        self.settled.insert(at, Some(ruling.clone()));
        Ok(ruling)
    }

    /// A term that the observer is to use. A wildcard may have put a private function into it.
    pub fn recipe(&mut self, term: &Term, values: &Values) -> Decided<Id> {
        let recipe = self.term(term, values)?;
        match self.states.machine.terms.is_public(recipe) {
            true => Ok(recipe),
            false => Err(unfit("an action has a private function in it")),
        }
    }

    pub fn term(&mut self, term: &Term, values: &Values) -> Decided<Id> {
        self.states.machine.terms.import(term, &mut |terms, name| {
            let place = self.aliases.iter().position(|alias| *alias == name);
            let free = place.map_or(Node::Public(name), |place| Node::Alias(place as u32));
            Ok(values.get(&name).copied().unwrap_or_else(|| terms.intern(free)))
        })
    }

    fn entails(&mut self, at: &Position, condition: &Condition, doubts: &mut Doubts) -> Decided<bool> {
        let mut each = |parts: &[Condition]| {
            parts.iter().map(|part| self.entails(at, part, doubts)).collect::<Decided<Vec<bool>>>()
        };
        Ok(match condition {
            Condition::True => true,
            Condition::False => false,
            Condition::And(parts) => !each(parts)?.contains(&false),
            Condition::Or(parts) => each(parts)?.contains(&true),
            Condition::Not(inner) => !self.entails(at, inner, doubts)?,
            Condition::Atom(atom) => match (self.instance.meaning(atom.predicate), &atom.arguments[..]) {
                (Predicate::Equal, [left, right]) => {
                    let sides = [self.term(left, &at.values)?, self.term(right, &at.values)?];
                    self.states.equates(at.state, sides, doubts)?
                }
                _ => return Err(unfit("a condition is no equation")),
            },
        })
    }

    fn junction(&mut self, at: &Position, player: Player, parts: &[PartId]) -> Decided<Ruling> {
        let (mut doubts, mut again) = (Doubts::default(), Vec::new());
        for part in parts {
            let ruling = self.rule(Position { part: *part, ..at.clone() })?;
            if ruling.winner == player {
                return Ok(at.ruled(player, ruling.doubts.clone(), Some((None, ruling))));
            }
            doubts.extend(ruling.doubts.iter().cloned());
            // To go round a fixed point again is no real choice.
            again.extend((parts.len() == 1 || self.leads_to(*part, at.part)).then_some((None, ruling)));
        }
        Ok(at.ruled(player.other(), doubts, again.pop().filter(|_| again.is_empty())))
    }

    fn leads_to(&mut self, from: PartId, to: PartId) -> bool {
        *self.loops.entry((from, to)).or_insert_with(|| self.graph.leads_to(from, to))
    }

    fn modal(&mut self, at: &Position, player: Player, patterns: &Patterns, next: PartId) -> Decided<Ruling> {
        let (mut doubts, time) = (Doubts::default(), self.states.time(at.state));
        let openings = self.openings(at.state, patterns, &at.values, &mut doubts)?;
        let (mut lost, mut tried, mut has_choice) = (Doubts::default(), Vec::new(), false);
        for opening in openings {
            let count = opening.sent.choices();
            let (owner, mut cases) = (
                at.owner + u32::from(count > 0),
                Cases::new(&mut self.states.machine.terms, at.owner, vec![time; count]),
            );
            has_choice |= count > 0;
            while let Some(recipes) = cases.next() {
                limits::checkpoint()?;
                let mut own = Doubts::default();
                let (step, values) = self.step(at.state, &opening, &recipes, &mut own)?;
                for state in self.states.after(&[at.state], &step, &mut own)? {
                    let deadline =
                        at.deadline.map(|(whose, steps)| (whose, steps - usize::from(whose == player)));
                    let mut ruling =
                        self.rule(Position { state, part: next, values: values.clone(), owner, deadline })?;
                    self.states.doubt_frames(&[self.states.frame(state)], Some(time), &mut ruling.doubts);
                    if ruling.winner == player {
                        // The holes of this choice stand for new names, which no earlier one holds.
                        let (terms, all) = (&self.states.machine.terms, own.iter().chain(&ruling.doubts));
                        doubts.extend(all.filter(|doubt| doubt.is_before(terms, at.owner)).cloned());
                        return Ok(at.ruled(player, doubts, Some((Some(step), ruling))));
                    }
                    own.extend(std::mem::take(&mut ruling.doubts));
                    tried.extend((tried.len() < 2).then(|| (Some(step.clone()), ruling)));
                }
                cases.refine(&mut self.states.machine.terms, &recipes, own);
            }
            lost.extend(cases.outer);
        }
        let is_forced = tried.len() == 1 && !has_choice && !self.leads_to(at.part, at.part);
        Ok(at.ruled(player.other(), &doubts | &lost, tried.pop().filter(|_| is_forced)))
    }

    /// The step of `opening` with these `recipes`, and the values after it.
    fn step(
        &mut self,
        state: State,
        opening: &Opening,
        recipes: &[Id],
        doubts: &mut Doubts,
    ) -> Decided<(Move, Values)> {
        let mut values = opening.values.clone();
        let Move::Input { channel, .. } = opening.label else { return Ok((opening.label.clone(), values)) };
        let Sent::Like(terms, wildcards) = &opening.sent else {
            return Ok((Move::Input { channel, values: recipes.to_vec() }, values));
        };
        values.extend(wildcards.iter().copied().zip(recipes.iter().copied()));
        let sent = terms.iter().map(|term| self.recipe(term, &values)).collect::<Decided<Vec<Id>>>()?;
        // No step takes an undefined term, but a refinement may define it.
        for recipe in &sent {
            self.states.equates(state, [*recipe; 2], doubts)?;
        }
        Ok((Move::Input { channel, values: sent }, values))
    }
}
