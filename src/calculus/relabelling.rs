//! `P[new/old]`, as a substitution wherever that means the same.
//!
//! A relabelling changes only what is seen from outside. A substitution also changes what happens inside,
//! if it lets two parts of P meet on names that differed, or reaches a test or an object.

use super::{Agent, Form, Mode, Name, Names, Nominal, Program, Shape, Substitute, Substitution, Term};
use rustc_hash::FxHashSet;

/// Calls to unfold in search of an agent's prefixes.
const CALLS: usize = 20_000;

/// What an agent does with its names, now or later.
#[derive(Default)]
struct Usage {
    inputs: Names,
    outputs: Names,
    /// The subjects of broadcast prefixes, and among them those of inputs.
    broadcast: Names,
    listening: Names,
    /// The subjects of prefixes that have objects.
    with_objects: Names,
    /// The names in tests, objects, assertions and compound subjects.
    data: Names,
    received: Names,
    parallel: bool,
    /// The calls do not come to an end, so there may be more.
    endless: bool,
}

impl Usage {
    fn of(program: &Program, agent: &Agent) -> Self {
        let (mut usage, mut pending) = (Self::default(), vec![agent.clone()]);
        let mut entered: FxHashSet<Shape> = FxHashSet::default();
        while let Some(agent) = pending.pop() {
            agent.walk(&mut |part, _| {
                usage.note(part.form());
                if let Form::Call(call) = part.form()
                    && entered.len() < CALLS
                    && entered.insert(part.shape().clone())
                {
                    pending.extend(program.unfold(call).map(|(body, arguments)| body.substitute(&arguments)));
                }
                true
            });
        }
        Self { endless: entered.len() == CALLS, ..usage }
    }

    fn note(&mut self, form: &Form) {
        if let Form::Input { mode: Mode::Broadcast, subject, .. }
        | Form::Output { mode: Mode::Broadcast, subject, .. } = form
        {
            self.broadcast.extend(subject.as_name());
            self.listening.extend(subject.as_name().filter(|_| matches!(form, Form::Input { .. })));
        }
        let (subject, subjects, arity) = match form {
            Form::Input { subject, variables, .. } => {
                self.received.extend(variables);
                (subject, &mut self.inputs, variables.len())
            }
            Form::Output { subject, objects, .. } => {
                self.data.extend(objects.names());
                (subject, &mut self.outputs, objects.len())
            }
            Form::Case(..) | Form::Let { .. } | Form::Assert(_) => {
                self.received.extend(form.binders());
                return form.each_own_name(&mut |name| self.data.extend([name]));
            }
            _ => return self.parallel |= matches!(form, Form::Parallel(_) | Form::Replicate(_)),
        };
        match subject {
            Term::Name(name) => {
                subjects.insert(*name);
                self.with_objects.extend((arity > 0).then_some(name));
            }
            compound => self.data.extend(compound.names()),
        }
    }
}

pub(super) struct Relabelling<'a> {
    pub program: &'a Program,
    pub old: &'a [Name],
    pub new: &'a [Option<Term>],
    /// Resolved.
    pub body: Agent,
}

impl Relabelling<'_> {
    fn substitution(&self) -> Substitution {
        self.old.iter().zip(self.new).filter_map(|(old, new)| Some((*old, new.clone()?))).collect()
    }

    fn hidden(&self) -> impl Iterator<Item = Name> {
        self.old.iter().zip(self.new).filter(|(_, new)| new.is_none()).map(|(old, _)| *old)
    }

    /// Why `apply` would change the meaning, if it might. The `variables` may come to stand for any name.
    pub fn objection(&self, is_variable: impl Fn(Name) -> bool) -> Option<String> {
        let (usage, sigma) = (Usage::of(self.program, &self.body), self.substitution());
        if usage.endless {
            return Some(
                "the agent calls itself with ever new arguments, so its actions cannot be listed".into(),
            );
        }
        if let Some(name) =
            self.old.iter().find(|name| usage.data.contains(name) && self.body.mentions(**name))
        {
            return Some(format!("{name} is sent or tested, and a relabelling changes only channels"));
        }
        if let Some(name) = self.hidden().find(|name| usage.broadcast.contains(name)) {
            return Some(format!("{name} is for broadcasts, which only a restriction can hide"));
        }
        if let Some(name) = self.hidden().find(|name| usage.with_objects.contains(name)) {
            return Some(format!("{name} carries objects, which tau cannot"));
        }
        if let Some(name) =
            self.hidden().find(|name| usage.inputs.contains(name) && usage.outputs.contains(name))
        {
            return Some(format!(
                "the agent has both {name} and '{name}, and only one of them can become tau"
            ));
        }
        let is_outer = |name: &&Name| self.body.mentions(**name) || usage.received.contains(name);
        let is_open = |name: Name| is_variable(sigma.rename(name)) || usage.received.contains(&name);
        let meets = |(input, output): &(Name, Name)| {
            let changed = sigma.get(*input).is_some() || sigma.get(*output).is_some();
            let hidden = self.hidden().any(|name| name == *input || name == *output);
            input != output
                && changed
                && !hidden
                && (sigma.value(*input) == sigma.value(*output) || is_open(*input) || is_open(*output))
        };
        let outputs = || usage.outputs.iter().filter(is_outer);
        let mut pairs = usage
            .inputs
            .iter()
            .filter(is_outer)
            .flat_map(|input| outputs().map(move |output| (*input, *output)));
        if let Some((input, output)) = pairs.find(meets).filter(|_| usage.parallel) {
            return Some(format!(
                "it could let {input} and '{output} meet inside the agent, and a relabelling must make no new handshake"
            ));
        }
        let listeners = || usage.listening.iter().filter(is_outer);
        let mut pairs = listeners().flat_map(|one| listeners().map(move |other| (*one, *other)));
        if let Some((one, other)) = pairs.find(meets).filter(|_| usage.parallel) {
            return Some(format!("it could let {one}? and {other}? hear one broadcast together"));
        }
        let may_coincide = |old: Name, subject: Name| {
            old != subject && (is_variable(old) || is_variable(subject) || usage.received.contains(&subject))
        };
        usage.inputs.union(&usage.outputs).filter(is_outer).find_map(|subject| {
            let old = self.old.iter().find(|old| may_coincide(**old, *subject))?;
            Some(format!(
                "the channel {subject} may turn out to be {old}, and would then have to be relabelled too"
            ))
        })
    }

    /// A name that becomes `tau` is restricted, with a partner beside it that is always ready.
    pub fn apply(&self) -> Agent {
        let hidden: Vec<Name> = self.hidden().filter(|name| self.body.mentions(*name)).collect();
        if hidden.is_empty() {
            return self.body.substitute(&self.substitution());
        }
        let (usage, mut sigma) = (Usage::of(self.program, &self.body), self.substitution());
        let private: Vec<Name> = hidden.iter().map(|name| name.fresh()).collect();
        let partner = |(old, own): (&Name, &Name)| {
            sigma.insert(*old, (*own).into());
            let (subject, next) = ((*own).into(), Agent::nil());
            Agent::new(Form::Replicate(Agent::new(match usage.inputs.contains(old) {
                true => Form::Output { mode: Mode::Unicast, subject, objects: Vec::new(), next },
                false => Form::Input { mode: Mode::Unicast, subject, variables: Vec::new(), next },
            })))
        };
        let partners: Vec<Agent> = hidden.iter().zip(&private).map(partner).collect();
        Agent::restrict(private, Agent::parallel([vec![self.body.substitute(&sigma)], partners].concat()))
    }
}
