//! Definitions that are a transition system already, as an imported or minimised one is: `A = a.B + 'b.C`.
//!
//! They are read off as they stand. Linking and unfolding them would take a hundred times as long.

use super::system::States;
use super::{Edge, Label, Labels, Lts, State, System};
use crate::calculus::{Action, Agent, Condition, Definitions, Form, Mode, Name, Symbol, Term};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// `None` unless `agents` reach only sums of prefixes on names, with no objects, before calls with no arguments.
pub fn read_automata(definitions: &Definitions, agents: &[&Agent]) -> Option<System> {
    let mut reader = Reader {
        definitions,
        states: IndexMap::default(),
        labels: Labels::default(),
        known: FxHashMap::default(),
    };
    let roots = agents.iter().map(|agent| reader.state(agent)).collect::<Option<_>>()?;
    let (mut lts, mut edges) = (Lts::default(), Vec::new());
    while let Some((_, &(_, body))) = reader.states.get_index(lts.state_count()) {
        reader.summands(body, &mut edges)?;
        lts.push(&mut edges);
    }
    let agents = reader.states.into_values().map(|(agent, _)| agent.clone()).collect();
    Some(System { lts, roots, states: States::Written(reader.labels, agents) })
}

struct Reader<'a> {
    definitions: &'a Definitions,
    /// Each state as it is written, and its body. `None` is `0`.
    states: IndexMap<Option<Symbol>, (&'a Agent, &'a Agent), FxBuildHasher>,
    labels: Labels,
    /// By subject, and whether it is an output.
    known: FxHashMap<(Name, bool), Label>,
}

impl<'a> Reader<'a> {
    fn state(&mut self, mut agent: &'a Agent) -> Option<State> {
        // Calls that only call again come to an end, since unguarded recursion is never let in.
        loop {
            let (name, body) = match agent.form() {
                Form::Nil => (None, agent),
                Form::Call(call) if call.arguments.is_empty() && call.replaced.is_empty() => {
                    if let Some(state) = self.states.get_index_of(&Some(call.name)) {
                        return Some(state as State);
                    }
                    let definition =
                        self.definitions.get(call.name).filter(|found| found.parameters.is_empty())?;
                    (Some(call.name), &definition.body)
                }
                _ => return None,
            };
            if name.is_none() || !matches!(body.form(), Form::Nil | Form::Call(_)) {
                return Some(self.states.insert_full(name, (agent, body)).0 as State);
            }
            agent = body;
        }
    }

    fn summands(&mut self, body: &'a Agent, edges: &mut Vec<Edge>) -> Option<()> {
        let (label, next) = match body.form() {
            Form::Nil => return Some(()),
            Form::Case(_, branches) if branches.iter().all(|branch| branch.condition == Condition::True) => {
                return branches.iter().try_for_each(|branch| self.summands(&branch.agent, edges));
            }
            Form::Tau(next) => (Label::TAU, next),
            Form::Input { mode: Mode::Unicast, subject, variables, next } if variables.is_empty() => {
                (self.label(subject, false)?, next)
            }
            Form::Output { mode: Mode::Unicast, subject, objects, next } if objects.is_empty() => {
                (self.label(subject, true)?, next)
            }
            _ => return None,
        };
        edges.push(Edge { label, to: self.state(next)? });
        Some(())
    }

    fn label(&mut self, subject: &Term, output: bool) -> Option<Label> {
        let action = || match output {
            true => Action::Output {
                mode: Mode::Unicast,
                subject: subject.clone(),
                opened: Vec::new(),
                objects: Vec::new(),
            },
            false => Action::Input { mode: Mode::Unicast, subject: subject.clone(), variables: Vec::new() },
        };
        Some(*self.known.entry((subject.as_name()?, output)).or_insert_with(|| self.labels.plain(action())))
    }
}
