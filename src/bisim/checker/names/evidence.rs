//! Turning numbered names and compiled moves back into agents and constraints.

use super::{Link, NamedMove, NamesArena};
use crate::bisim::Refusal;
use crate::bisim::attack::Round;
use crate::bisim::checker::evidence::{Edge, Entrance, Evidence};
use crate::bisim::checker::game::{Game, Reached};
use crate::bisim::kernel::{Case, Context, Cover};
use crate::bisim::kernel::{ClaimId, Step};
use crate::bisim::kernel::{NamedCase, NamedEntry, accept_named};
use crate::bisim::{Thrust, Triple};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Mode, Name, Nominal, Substitute, Substitution, Term,
};
use crate::limits::Decided;
use crate::solver::Solution;
use crate::sorting::SortOn;
use crate::space::named::{Apart, Kind, Occurrence, Pair, Slot};
use indexmap::IndexSet;
use std::ops::ControlFlow;

/// A name for each slot. They are the states' own wherever possible, so that most agents need no copying.
struct Spelling(IndexSet<Name>);

impl Spelling {
    fn add(&mut self, wanted: Name) {
        let name =
            if self.0.contains(&wanted) { wanted.readable(|name| self.0.contains(&name)) } else { wanted };
        self.0.insert(name);
    }

    fn name(&self, slot: Slot) -> Name {
        self.0[slot as usize]
    }

    fn apart(&self, pairs: &[Apart]) -> Constraint {
        let differ = |a: Name, b: Name| Condition::equal(a.min(b).into(), a.max(b).into()).negated().into();
        Constraint::all(pairs.iter().map(|(a, b)| differ(self.name(*a), self.name(*b))))
    }
}

impl NamesArena {
    fn spelling(&self, position: &Pair) -> Spelling {
        let mut spelling = Spelling(IndexSet::new());
        for occurrence in [&position.left, &position.right] {
            for (slot, parameter) in occurrence.names.iter().zip(self.states.parameters(occurrence.state)) {
                if (*slot as usize) == spelling.0.len() {
                    spelling.add(*parameter);
                }
            }
        }
        spelling
    }

    /// Also for the bound names of a challenge, and last for its subject.
    fn spelling_with(&mut self, position: &Pair, challenge: &NamedMove) -> Decided<Spelling> {
        let attacker = challenge.side.of(position);
        let attack = &self.states.moves(attacker.state)?[challenge.index as usize];
        let mut spelling = self.spelling(position);
        for bound in attacker.names.len()..attacker.names.len() + (attack.bound as usize) {
            let index = attack.target.names.iter().position(|slot| (*slot as usize) == bound);
            let unused = Name::new(if attack.kind == Kind::Input { "x" } else { "k" });
            spelling.add(index.map_or(unused, |index| self.states.parameters(attack.target.state)[index]));
        }
        spelling.add(Name::new("y"));
        Ok(spelling)
    }

    fn agent(&self, occurrence: &Occurrence, spelling: &Spelling) -> Agent {
        self.states.agent(occurrence, |slot| spelling.name(slot))
    }

    fn renaming(&self, spelling: &Spelling, (link, next): Edge<Self>) -> Substitution {
        self.spelling(next)
            .0
            .into_iter()
            .zip(&link.names)
            .map(|(there, here)| (there, spelling.name(*here).into()))
            .collect()
    }

    /// The defender after each move of an answer.
    fn trail(
        &mut self,
        position: &Pair,
        challenge: &NamedMove,
        link: &Link,
        spelling: &Spelling,
    ) -> Decided<Vec<Step>> {
        let mut occurrence = challenge.side.other().of(position).clone();
        let mut steps = Vec::new();
        for index in &link.path {
            let step = &self.states.moves(occurrence.state)?[*index as usize];
            occurrence = step.taken(&occurrence.names, &challenge.values).1;
            steps.push(Step { origin: step.origin, then: Some(self.agent(&occurrence, spelling)) });
        }
        Ok(steps)
    }
}

impl Evidence for NamesArena {
    fn accept_compiled(game: &mut Game<Self>, reached: &Reached) -> Option<Result<(), Refusal>> {
        let entry = |id: &usize| {
            let cases = game.nodes[*id].cases.iter().filter_map(|case| {
                let (NamedMove { side, index, values }, (link, next)) =
                    (&case.challenge, case.answer.as_ref()?);
                let next = reached.get_index_of(next)?;
                Some(NamedCase {
                    side: *side,
                    index: *index,
                    values,
                    path: &link.path,
                    in_context: link.context.is_some(),
                    next,
                })
            });
            NamedEntry { pair: &game.positions[*id], need: &game.nodes[*id].need, cases: cases.collect() }
        };
        let entries: Vec<NamedEntry> = reached.iter().map(entry).collect();
        Some(accept_named(&mut game.arena.states, game.arena.relation, &entries))
    }

    fn enter(&mut self, triple: &Triple, solution: &Solution) -> Decided<(Pair, Entrance)> {
        // Names with one value are all called by the first of them, which is pinned if any is.
        let mut variables: Vec<Name> = triple.agent_names().into_iter().collect();
        variables.sort_on(|name| solution.substitution.get(*name).is_some());
        let (mut values, mut firsts) = (IndexSet::new(), Vec::new());
        let mut identify = Substitution::default();
        for variable in variables {
            let (slot, new) = values.insert_full(solution.substitution.rename(variable));
            firsts.extend(new.then_some(variable));
            identify.insert(variable, firsts[slot].into());
        }
        let mut occurrence = |agent: &Agent| {
            let (state, names) = self.states.intern(agent)?;
            let slot = |name: Name| {
                values.get_index_of(&solution.substitution.rename(name)).unwrap_or_default() as Slot
            };
            Decided::Ok(Occurrence { state, names: names.into_iter().map(slot).collect() })
        };
        let (position, slots) = Pair::of(&occurrence(&triple.left)?, &occurrence(&triple.right)?);
        let spelling = self.spelling(&position);
        let to = |image: &dyn Fn(usize) -> Name| {
            spelling.0.iter().zip(&slots).map(|(own, slot)| (*own, image(*slot as usize).into())).collect()
        };
        Ok((
            position,
            Entrance { identify, renaming: to(&|slot| firsts[slot]), samples: to(&|slot| values[slot]) },
        ))
    }

    fn need(&self, position: &Pair, need: &Vec<Apart>) -> Constraint {
        self.spelling(position).apart(need)
    }

    fn triple(&self, position: &Pair) -> Triple {
        let spelling = self.spelling(position);
        Triple {
            constraint: Constraint::True,
            left: self.agent(&position.left, &spelling),
            right: self.agent(&position.right, &spelling),
        }
    }

    fn case(&mut self, position: &Pair, challenge: &NamedMove, edge: Edge<Self>) -> Decided<Case> {
        let spelling = self.spelling_with(position, challenge)?;
        let attack = &self.states.moves(challenge.side.of(position).state)?[challenge.index as usize];
        let bound = position.count..position.count + attack.bound;
        let subject = (attack.kind != Kind::Tau).then_some(bound.end);
        let identify = bound
            .clone()
            .zip(&challenge.values)
            .map(|(own, value)| (spelling.name(own), spelling.name(*value).into()))
            .collect();
        let numbers: Substitution = spelling
            .0
            .iter()
            .enumerate()
            .map(|(slot, name)| (Name::numbered(slot), (*name).into()))
            .collect();
        let context = edge.0.context.as_ref().map(|context| context.substitute(&numbers));
        Ok(Case {
            side: challenge.side,
            claim: ClaimId::Transition(attack.origin),
            names: subject.into_iter().chain(bound).map(|slot| spelling.name(slot)).collect(),
            steps: self.trail(position, challenge, edge.0, &spelling)?,
            cover: Cover {
                context: Context { beside: context, ..Context::default() },
                ..Cover::renamed(identify, 0, self.renaming(&spelling, edge))
            },
        })
    }

    fn round(&mut self, position: &Pair, challenge: &NamedMove) -> Decided<Round> {
        let spelling = self.spelling_with(position, challenge)?;
        let attacker = challenge.side.of(position);
        let attack = &self.states.moves(attacker.state)?[challenge.index as usize];
        let (label, target) = attack.taken(&attacker.names, &challenge.values);
        let mut objects = label.into_iter().map(|slot| Term::Name(spelling.name(slot)));
        let opened = challenge.values.iter().map(|slot| spelling.name(*slot)).collect();
        let action = match (attack.kind, objects.next()) {
            (Kind::Input, Some(subject)) => {
                Action::Receive { mode: Mode::Unicast, subject, values: objects.collect() }
            }
            (_, Some(subject)) => {
                Action::Output { mode: Mode::Unicast, subject, opened, objects: objects.collect() }
            }
            (_, None) => Action::Tau,
        };
        let Triple { left, right, .. } = self.triple(position);
        let (environment, added, target) =
            (Assertion::unit(), Assertion::unit(), self.agent(&target, &spelling));
        Ok(Round {
            environment,
            left,
            right,
            substituted: Substitution::default(),
            added,
            side: challenge.side,
            thrust: Thrust::Act(action),
            target,
            answers: Vec::new(),
        })
    }

    fn parry(
        &mut self,
        position: &Pair,
        challenge: &NamedMove,
        edge: Edge<Self>,
    ) -> Decided<(Agent, Substitution)> {
        let spelling = self.spelling_with(position, challenge)?;
        let last = self.trail(position, challenge, edge.0, &spelling)?.pop().and_then(|step| step.then);
        Ok((
            last.unwrap_or_else(|| self.agent(challenge.side.other().of(position), &spelling)),
            self.renaming(&spelling, edge),
        ))
    }

    fn loss(
        &mut self,
        position: &Pair,
        challenge: &NamedMove,
        answers: &[(Edge<Self>, &Constraint)],
    ) -> Decided<Constraint> {
        let spelling = self.spelling_with(position, challenge)?;
        let attacker = challenge.side.of(position);
        let mut apart = Vec::new();
        self.states.moves(attacker.state)?[challenge.index as usize]
            .guard
            .explain(&attacker.names, &mut apart);
        self.walk(position, challenge, Some(&mut apart), &mut |_, _| ControlFlow::Continue(()))?;
        let later = answers.iter().map(|(edge, loss)| loss.substitute(&self.renaming(&spelling, *edge)));
        let all = Constraint::all(later.chain([spelling.apart(&apart)]));
        // The attacker keeps a new name apart from all others by choosing it so.
        let is_new = |name: Name| spelling.0.get_index_of(&name) >= Some(position.count as usize);
        Ok(Constraint::all(all.conjuncts().iter().filter(|part| !part.any_name(is_new)).cloned()))
    }
}
