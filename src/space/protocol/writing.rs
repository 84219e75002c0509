//! From recipes and moves back to terms and actions.

use super::Move;
use crate::calculus::{Action, Agent, Mode, Name, Names, Term};
use crate::semantics::Calculus;
use crate::solver::knowledge::{Id, Node, Terms};
use rustc_hash::FxHashMap;

pub struct Writer<'a> {
    terms: &'a Terms,
    /// The names that it must not bind or bring in.
    taken: Names,
    holes: FxHashMap<Node, Name>,
    aliases: Vec<Name>,
}

fn new_name(stem: &str, taken: &mut Names) -> Name {
    let name = Name::new(stem).readable(|name| taken.contains(&name));
    taken.insert(name);
    name
}

impl<'a> Writer<'a> {
    /// For runs of `agents` that start with `aliases`. It keeps clear of their binders, and of `names`.
    pub fn new(
        calculus: &Calculus,
        agents: &[&Agent],
        names: Names,
        terms: &'a Terms,
        aliases: Vec<Name>,
    ) -> Self {
        let mut taken = calculus.instance.signature.with_symbols(names);
        for body in agents.iter().flat_map(|agent| calculus.program.bodies(agent)) {
            body.walk(&mut |part, _| {
                taken.extend(part.form().binders());
                true
            });
        }
        Self { terms, taken, holes: FxHashMap::default(), aliases }
    }

    /// Calls `recipe` by `name`, if it is a hole that has none yet.
    pub fn suggest(&mut self, recipe: Id, name: Name) {
        if self.terms.hole(recipe).is_some() {
            self.holes.entry(self.terms.node(recipe).clone()).or_insert(name);
        }
    }

    pub fn term(&mut self, recipe: Id) -> Term {
        self.terms.export(recipe, &mut |leaf| match leaf {
            Node::Alias(place) => self.aliases[*place as usize],
            other => *self.holes.entry(other.clone()).or_insert_with(|| new_name("n", &mut self.taken)),
        })
    }

    /// From a frame with so many aliases.
    pub fn action(&mut self, step: &Move, time: u32) -> Action {
        match step {
            Move::Tau => Action::Tau,
            Move::Input { channel, values } => Action::Receive {
                mode: Mode::Unicast,
                subject: self.term(*channel),
                values: values.iter().map(|value| self.term(*value)).collect(),
            },
            Move::Output { channel, written, .. } => {
                let places = time as usize..(time + step.new_aliases()) as usize;
                while self.aliases.len() < places.end {
                    self.aliases.push(new_name("w", &mut self.taken));
                }
                let opened = self.aliases[places].to_vec();
                let mut aliases = opened.iter().copied().map(Term::Name);
                let objects = written
                    .iter()
                    .filter_map(|object| object.map(|term| self.term(term)).or_else(|| aliases.next()))
                    .collect();
                Action::Output { mode: Mode::Unicast, subject: self.term(*channel), opened, objects }
            }
        }
    }
}
