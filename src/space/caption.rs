//! A transition as a person would say it.

use crate::calculus::{
    Action, Assertion, Condition, Constraint, Nominal, Print, Printer, Substitute, Substitution, Term,
};
use crate::semantics::Transition;
use crate::solver::Solver;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Caption {
    /// With the channel itself as its subject, where that can stand for all that are equivalent.
    pub action: Action,
    /// What else it needs.
    pub constraint: Constraint,
    /// The channel of a communication.
    pub handshake: Option<Term>,
}

impl Caption {
    /// In the paper's form.
    pub fn raw(action: &Action, constraint: &Constraint) -> Self {
        Self { action: action.clone(), constraint: constraint.clone(), handshake: None }
    }

    /// Of `steps`, of which at most one is visible, taken under `constraint`.
    pub fn of(solver: &Solver, steps: &[Transition], constraint: &Constraint) -> Self {
        let Some(visible) = steps.iter().find(|step| step.action != Action::Tau) else {
            let meeting = if let [only] = steps { only.channel.as_ref() } else { None };
            let channel = meeting.and_then(|meeting| meeting.channel());
            let handshake = channel
                .map(|channel| channel.substitute(&Substitution::spelling(channel.names(), |_| false)));
            return Self { action: Action::Tau, constraint: solver.simplify(constraint), handshake };
        };
        let (Some(subject), Some(channel), Some(own)) =
            (visible.action.subject().and_then(Term::as_name), visible.public_channel(), &visible.channel)
        else {
            return Self::raw(&visible.action, &solver.simplify(constraint));
        };
        if !solver.channels_are_lawful() {
            return Self::raw(&visible.action, &solver.simplify(constraint));
        }
        // That a name is a channel goes without saying, unless it takes an assertion to make it one.
        let is_channel = solver
            .instance
            .entails(&Assertion::unit(), &Condition::channel(channel.clone(), channel.clone()))
            == Ok(true);
        let said = Constraint::from(own.clone());
        let rest = Constraint::all(
            constraint.conjuncts().iter().filter(|part| !is_channel || **part != said).cloned(),
        );
        let sigma = Substitution::of(&[subject], std::slice::from_ref(channel));
        Self {
            action: visible.action.substitute(&sigma),
            constraint: solver.simplify(&rest.substitute(&sigma)),
            handshake: None,
        }
    }
}

/// The action alone.
impl Print for Caption {
    fn print(&self, out: &mut Printer) {
        self.action.print(out);
        if let Some(channel) = &self.handshake {
            out.write(" ");
            out.bracketed(true, |out| channel.print(out));
        }
    }
}
