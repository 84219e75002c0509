//! The smallest system that is equivalent to a given one, and definitions that have just its states.

use crate::bisim::Refusal;
use crate::bisim::kernel::accept_classes;
use crate::calculus::{
    Action, Agent, Call, Definition, Form, Mode, Name, Nominal, Substitute, Substitution, Symbol,
};
use crate::limits::{self, Decided};
use crate::space::{Deed, Edge, Equivalence, Label, Labels, Lts, Reduction, State, System};

pub struct Minimal {
    /// State 0 is the start.
    pub lts: Lts,
    labels: Labels,
    /// For each state, how many received or opened names it needs.
    held: Vec<u32>,
}

impl Minimal {
    /// Of a system with one root. The kernel has checked that the two are equivalent.
    pub fn of(system: &System, equivalence: Equivalence) -> Result<Self, Refusal> {
        let reduction = Reduction::of(&system.lts, equivalence)?;
        let mut quotient = reduction.quotient(&system.lts);
        if equivalence == Equivalence::Weak {
            quotient = without_shortcuts(&quotient)?;
        }
        let order = quotient.reachable(reduction.class(system.roots[0]));
        let mut number = vec![0; quotient.state_count()];
        order.iter().zip(0..).for_each(|(class, index)| number[*class as usize] = index);
        let renumbered = |(from, edge): (State, Edge)| {
            (number[from as usize], Edge { to: number[edge.to as usize], ..edge })
        };
        let lts = Lts::gather(order.len(), || quotient.edges().map(renumbered));
        // Members that hold different numbers of names have no action left, so the fewest will do.
        let mut held = vec![u32::MAX; order.len()];
        for state in system.lts.states() {
            let own = &mut held[number[reduction.class(state) as usize] as usize];
            *own = system.held(state).min(*own);
        }
        confirm(system, &lts, equivalence)?;
        Ok(Self { lts, labels: system.labels().clone(), held })
    }

    /// Names are told apart by age, so a smaller agent may exist that holds them in another way.
    pub fn holds_names(&self) -> bool {
        self.held.iter().any(|count| *count > 0)
    }

    /// `main` is the start, and `main_1`, `main_2`, … are the other states. No parameter is `taken`.
    pub fn definitions(&self, main: &str, taken: impl Fn(Name) -> bool) -> Decided<Vec<Definition>> {
        let stem = main.replace('\'', "_");
        let name = |state: State| {
            Symbol::from(if state == 0 { main.to_owned() } else { format!("{stem}_{state}") }.as_str())
        };
        let aged = Name::spell_all(vec![Name::new("x"); limits::HELD_NAMES], taken);
        let summand = |edge: &Edge| {
            let Deed { action, kept, .. } = self.labels.deed(edge.label);
            let arguments = aged
                .iter()
                .enumerate()
                // The plain silent label is shared by all states, and keeps every name.
                .filter(|(age, _)| edge.label == Label::TAU || kept >> age & 1 == 1)
                .map(|(_, name)| (*name).into());
            let next = Form::Call(Call::new(
                name(edge.to),
                arguments.take(self.held[edge.to as usize] as usize).collect(),
            ));
            let by_age = |name: Name| Some((name, aged[System::age(name)? as usize].into()));
            let spelling: Substitution = action.names().into_iter().filter_map(by_age).collect();
            prefixed(action.substitute(&spelling), next.into())
        };
        let definition = |state: State| {
            limits::checkpoint()?;
            let body = Agent::sum(self.lts.from(state).iter().map(summand).collect());
            Ok(Definition {
                name: name(state),
                parameters: aged[..self.held[state as usize] as usize].to_vec(),
                body,
            })
        };
        self.lts.states().map(definition).collect()
    }
}

fn prefixed(action: Action, next: Agent) -> Agent {
    let variables = action.bound_names();
    match action {
        Action::Tau => Form::Tau(next).into(),
        Action::Input { subject, .. } | Action::Receive { subject, .. } => {
            Form::Input { mode: Mode::Unicast, subject, variables, next }.into()
        }
        Action::Output { subject, opened, objects, .. } => {
            Agent::restrict(opened, Form::Output { mode: Mode::Unicast, subject, objects, next }.into())
        }
    }
}

/// Drops each edge that a longer weak transition stands in for. `lts` has no cycle of silent steps.
fn without_shortcuts(lts: &Lts) -> Decided<Lts> {
    let weak = lts.saturated()?;
    let is_shortcut = |from: State, edge: Edge| {
        lts.from(from).iter().filter(|first| **first != edge).any(|first| {
            (first.label == Label::TAU && weak.has_edge(first.to, edge))
                || (first.label == edge.label && weak.has_edge(first.to, Edge { label: Label::TAU, ..edge }))
        })
    };
    let (mut kept, mut edges) = (Lts::default(), Vec::new());
    for from in lts.states() {
        limits::checkpoint()?;
        edges.extend(lts.from(from).iter().filter(|edge| !is_shortcut(from, **edge)));
        kept.push(&mut edges);
    }
    Ok(kept)
}

fn confirm(system: &System, minimal: &Lts, equivalence: Equivalence) -> Result<(), Refusal> {
    let offset = system.lts.states().end;
    let shifted = |(from, edge): (State, Edge)| (from + offset, Edge { to: edge.to + offset, ..edge });
    let both = Lts::gather(system.lts.state_count() + minimal.state_count(), || {
        system.lts.edges().chain(minimal.edges().map(shifted))
    });
    let reduction = Reduction::of(&both, equivalence)?;
    match reduction.class(system.roots[0]) == reduction.class(offset) {
        true => accept_classes(&both, &reduction),
        false => Err(Refusal::Malformed("the smaller agent is not equivalent".into())),
    }
}
