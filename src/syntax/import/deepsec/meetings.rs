//! Whether parts of an agent may talk to each other on a channel that the observer has. DeepSec's default forbids that.

use crate::calculus::{Agent, Definition, Form, Name, Nominal, Substitute, Substitution, Term};
use crate::limits;
use crate::syntax::Span;
use rustc_hash::FxHashSet;

pub(super) fn may_meet_in_public(definitions: &[(Definition, Span)], agent: &Agent) -> bool {
    let mut meetings = Meetings { definitions, fuel: 2 * limits::UNFOLDING, exposed: FxHashSet::default() };
    // The first pass learns which secrets may be given away.
    (0..2).any(|_| meetings.channels(agent, &[]).is_none())
}

struct Meetings<'a> {
    definitions: &'a [(Definition, Span)],
    fuel: usize,
    /// The parts of all that is sent, or matched by a `let`.
    exposed: FxHashSet<Term>,
}

/// A public channel, or `None` for one that depends on what is received; and whether it is sent on.
type Port = (Option<Term>, bool);

impl Meetings<'_> {
    /// The ports of `agent`, or `None` if two of them could meet. `bound` says of each binder whether it is a restriction.
    fn channels(&mut self, agent: &Agent, bound: &[(Name, bool)]) -> Option<FxHashSet<Port>> {
        self.fuel = self.fuel.checked_sub(1)?;
        limits::descend().ok()?;
        let form = agent.form();
        if let Form::Call(call) = form {
            let (definition, _) =
                self.definitions.iter().find(|(definition, _)| definition.name == call.name)?;
            return self.channels(
                &definition.body.substitute(&Substitution::of(&definition.parameters, &call.arguments)),
                bound,
            );
        }
        match form {
            Form::Output { objects, .. } => {
                self.exposed.extend(objects.iter().flat_map(Term::subterms).cloned())
            }
            Form::Let { value, .. } => self.exposed.extend(value.subterms().cloned()),
            _ => {}
        }
        let mut ports = FxHashSet::default();
        if let Form::Input { subject, .. } | Form::Output { subject, .. } = form {
            let is_secret = |part: &Term| match part {
                Term::Name(name) => bound.contains(&(*name, true)),
                Term::Apply(function, _) => !function.is_public(),
                Term::Int(_) => false,
            };
            let is_public = !subject.subterms().any(|part| is_secret(part) && !self.exposed.contains(part));
            let is_received =
                bound.iter().any(|(name, is_restricted)| !is_restricted && subject.mentions(*name));
            ports.extend(
                is_public
                    .then(|| ((!is_received).then(|| subject.clone()), matches!(form, Form::Output { .. }))),
            );
        }
        let inner: Vec<(Name, bool)> = bound
            .iter()
            .copied()
            .chain(form.binders().iter().map(|name| (*name, matches!(form, Form::Restrict(..)))))
            .collect();
        for child in form.children() {
            let own = self.channels(child, &inner)?;
            let meets = |(one, sends): &Port| {
                ports
                    .iter()
                    .any(|(other, also)| sends != also && (one == other || one.is_none() || other.is_none()))
            };
            if matches!(form, Form::Parallel(_)) && own.iter().any(meets) {
                return None;
            }
            ports.extend(own);
        }
        Some(ports)
    }
}
