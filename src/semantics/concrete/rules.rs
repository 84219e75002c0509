//! The concrete semantics, late and early. It shares no rule with the symbolic one, so each checks the other.
//!
//! A prefix has a transition for every term that is channel equivalent to its subject. Only finitely many
//! can be listed: those asked for, and the agent's own subjects, which are enough for every communication.

use crate::calculus::{
    Action, Agent, Assertion, Condition, Form, Mode, Name, Nominal, Substitute, Substitution, Term,
};
use crate::instance::{HEARS, Knowledge, SENDS};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use indexmap::IndexSet;

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    pub target: Agent,
}

#[derive(Clone, Copy)]
pub enum Timing<'a> {
    /// An input binds variables.
    Late,
    /// An input receives these terms.
    Early(&'a [Term]),
}

/// Ψ ▷ P --α--> P', with whether some are left out, in which three or more copies of a replicated listener hear.
pub(super) fn some_transitions(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    subjects: &[Term],
    timing: Timing,
) -> Decided<(Vec<Step>, bool)> {
    let mut rules = Rules::new(calculus, subjects);
    let agent = rules.prepare(agent)?;
    Ok((rules.of(env, &agent, timing)?, rules.is_cut))
}

/// Ψ ⊗ F(P), with fresh binders.
pub(super) fn framed(calculus: &Calculus, env: &Assertion, agent: &Agent) -> Decided<Assertion> {
    Ok(env.compose(&asserted(&Rules::new(calculus, &[]).prepare(agent)?)))
}

/// The assertion of a prepared agent's frame. Its binders are fresh for everything else.
fn asserted(agent: &Agent) -> Assertion {
    match agent.form() {
        Form::Assert(assertion) => assertion.clone(),
        form @ (Form::Parallel(_) | Form::Restrict(..)) => {
            form.children().fold(Assertion::unit(), |all, part| all.compose(&asserted(part)))
        }
        _ => Assertion::unit(),
    }
}

fn fresh(names: &[Name], body: &Agent) -> (Vec<Name>, Agent) {
    let renamed: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
    let body = body.substitute(&Substitution::renaming(names, &renamed));
    (renamed, body)
}

struct Rules<'a> {
    calculus: &'a Calculus,
    subjects: IndexSet<Term>,
    visits: usize,
    is_cut: bool,
}

impl<'a> Rules<'a> {
    fn new(calculus: &'a Calculus, subjects: &[Term]) -> Self {
        Self { calculus, subjects: subjects.iter().cloned().collect(), visits: 0, is_cut: false }
    }

    /// Makes the frame's binders fresh, and notes the subjects in sight.
    fn prepare(&mut self, agent: &Agent) -> Decided<Agent> {
        self.visit()?;
        Ok(match agent.form() {
            Form::Restrict(names, body) => {
                let (names, body) = fresh(names, body);
                Agent::restrict(names, self.prepare(&body)?)
            }
            Form::Parallel(parts) => {
                Agent::parallel(parts.iter().map(|part| self.prepare(part)).collect::<Decided<_>>()?)
            }
            Form::Call(call) if !self.calculus.is_sequential(call) => {
                self.prepare(&self.calculus.unfold(call)?)?
            }
            Form::Call(call) => self.prepare(&self.calculus.unfold(call)?).map(|_| agent.clone())?,
            Form::Input { subject, .. } | Form::Output { subject, .. } => {
                self.subjects.extend([subject.clone(), self.calculus.instance.theory.normalise(subject)?]);
                self.subjects.extend(
                    self.calculus
                        .instance
                        .signature
                        .broadcast
                        .then(|| self.calculus.instance.media(subject))
                        .into_iter()
                        .flatten(),
                );
                agent.clone()
            }
            Form::Let { pattern, variables, value, next } => self
                .prepare(&self.calculus.matched(pattern, variables, value, next)?.1)
                .map(|_| agent.clone())?,
            form @ (Form::Case(..) | Form::Replicate(_)) => {
                form.children().try_for_each(|part| self.prepare(part).map(drop))?;
                agent.clone()
            }
            _ => agent.clone(),
        })
    }

    fn visit(&mut self) -> Decided<()> {
        self.visits += 1;
        if self.visits.is_multiple_of(64) {
            limits::checkpoint()?;
        }
        if self.visits > 10 * limits::UNFOLDING {
            return Err(Unknown::limit(limits::UNFOLDING, "unguarded parts in one agent"));
        }
        Ok(())
    }

    fn of(&mut self, env: &Assertion, agent: &Agent, timing: Timing) -> Decided<Vec<Step>> {
        self.visit()?;
        match agent.form() {
            Form::Nil | Form::Assert(_) => Ok(Vec::new()),
            Form::Postfix(..) => Err(crate::semantics::unlinked()),
            Form::Tau(next) => Ok(vec![Step { action: Action::Tau, target: next.clone() }]),
            Form::Input { mode, subject, variables, next } => {
                self.input(env, (*mode, subject), variables, next, timing)
            }
            Form::Output { mode, subject, objects, next } => {
                self.output(env, (*mode, subject), objects, next)
            }
            Form::Case(_, branches) => {
                let mut steps = Vec::new();
                for branch in branches {
                    if self.calculus.instance.entails(env, &branch.condition)? {
                        steps.extend(self.entered(env, &branch.agent, timing)?);
                    }
                }
                Ok(steps)
            }
            Form::Let { pattern, variables, value, next } => {
                let (test, next) = self.calculus.matched(pattern, variables, value, next)?;
                if self.calculus.instance.entails(env, &test)? {
                    self.entered(env, &next, timing)
                } else {
                    Ok(Vec::new())
                }
            }
            Form::Restrict(names, body) => self.scope_or_open(env, names, body, timing),
            Form::Parallel(parts) => self.par_and_com(env, parts, timing),
            Form::Replicate(body) => self.rep(env, agent, body, timing),
            Form::Call(call) => self.entered(env, &self.calculus.unfold(call)?, timing),
        }
    }

    fn entered(&mut self, env: &Assertion, agent: &Agent, timing: Timing) -> Decided<Vec<Step>> {
        let agent = self.prepare(agent)?;
        self.of(env, &agent, timing)
    }

    /// The K with Ψ ⊢ M ↔ K; or for a broadcast, those that M is connected with by `word`.
    fn equivalents(&self, env: &Assertion, (mode, subject): (Mode, &Term), word: &str) -> Decided<Vec<Term>> {
        if self.calculus.instance.is_plain() {
            return Ok(vec![subject.clone()]);
        }
        let knowledge = Knowledge::of(&self.calculus.instance, env)?;
        let mut found = Vec::new();
        for candidate in &self.subjects {
            let test = match mode {
                Mode::Unicast => Condition::channel(subject.clone(), candidate.clone()),
                Mode::Broadcast => self.calculus.instance.connected(word, subject, candidate),
            };
            if knowledge.entails(&test)? {
                found.push(candidate.clone());
            }
        }
        Ok(found)
    }

    /// In, and BrIn
    fn input(
        &self,
        env: &Assertion,
        (mode, subject): (Mode, &Term),
        variables: &[Name],
        next: &Agent,
        timing: Timing,
    ) -> Decided<Vec<Step>> {
        let (variables, target) = match timing {
            Timing::Late => fresh(variables, next),
            Timing::Early(values) if values.len() == variables.len() => {
                (Vec::new(), self.calculus.substitute(next, &Substitution::of(variables, values))?)
            }
            Timing::Early(_) => return Ok(Vec::new()),
        };
        let action = |subject| match timing {
            Timing::Late => Action::Input { mode, subject, variables: variables.clone() },
            Timing::Early(values) => Action::Receive { mode, subject, values: values.to_vec() },
        };
        let step = |subject| Step { action: action(subject), target: target.clone() };
        Ok(self.equivalents(env, (mode, subject), HEARS)?.into_iter().map(step).collect())
    }

    /// Out, and BrOut
    fn output(
        &self,
        env: &Assertion,
        (mode, subject): (Mode, &Term),
        objects: &[Term],
        next: &Agent,
    ) -> Decided<Vec<Step>> {
        let is_defined =
            |object: &Term| self.calculus.instance.entails(env, &Condition::defined(object.clone()));
        if !limits::all(objects.iter().filter(|object| object.has_destructor()), is_defined)? {
            return Ok(Vec::new());
        }
        let (opened, objects, target) = self.calculus.sent(objects, next);
        let step = |subject| Step {
            action: Action::Output { mode, subject, opened: opened.clone(), objects: objects.clone() },
            target: target.clone(),
        };
        Ok(self.equivalents(env, (mode, subject), SENDS)?.into_iter().map(step).collect())
    }

    /// BrClose, Scope and Open. Neither lets a restricted name out in a subject, or in from outside.
    fn scope_or_open(
        &mut self,
        env: &Assertion,
        names: &[Name],
        body: &Agent,
        timing: Timing,
    ) -> Decided<Vec<Step>> {
        let mut steps = self.of(env, body, timing)?;
        let is_private = |step: &Step| {
            step.action.subject().is_some_and(|subject| subject.any_name(|name| names.contains(&name)))
        };
        for step in steps
            .iter_mut()
            .filter(|step| step.action.is_broadcast() && step.action.is_output() && is_private(step))
        {
            *step = Step {
                action: Action::Tau,
                target: Agent::restrict(step.action.opened().to_vec(), step.target.clone()),
            };
        }
        steps.retain(|step| !is_private(step));
        for step in &mut steps {
            step.target = Agent::restrict(step.action.open(names), step.target.clone());
        }
        Ok(steps)
    }

    /// Par, Com, BrCom and BrMerge
    fn par_and_com(&mut self, env: &Assertion, parts: &[Agent], timing: Timing) -> Decided<Vec<Step>> {
        let frames: Vec<Assertion> = parts.iter().map(asserted).collect();
        let beside = |skipped: Option<usize>| {
            let others = frames.iter().enumerate().filter(|(index, _)| Some(*index) != skipped);
            others.fold(env.clone(), |all, (_, frame)| all.compose(frame))
        };
        let private: Vec<Vec<Name>> = parts.iter().map(frame_binders).collect();
        let moves = (0..parts.len())
            .map(|index| self.of(&beside(Some(index)), &parts[index], timing))
            .collect::<Decided<Vec<_>>>()?;
        let mut steps = Vec::new();
        for (index, step) in
            moves.iter().enumerate().flat_map(|(index, steps)| steps.iter().map(move |step| (index, step)))
        {
            limits::checkpoint()?;
            let mut agents = parts.to_vec();
            agents[index] = step.target.clone();
            if !step
                .action
                .subject()
                .is_some_and(|subject| private.iter().flatten().any(|name| subject.mentions(*name)))
            {
                let mut outcomes = vec![agents.clone()];
                let may_hear = |other: &usize| {
                    step.action.is_broadcast()
                        && (*other > index || (*other < index && step.action.is_output()))
                };
                for other in (0..parts.len()).filter(may_hear) {
                    let heard = self.hearing(&beside(Some(other)), &parts[other], step)?;
                    let with = |agents: &Vec<Agent>, target: &Agent| {
                        [&agents[..other], std::slice::from_ref(target), &agents[other + 1..]].concat()
                    };
                    outcomes.extend(
                        outcomes
                            .iter()
                            .flat_map(|agents| heard.iter().map(move |target| with(agents, target)))
                            .collect::<Vec<_>>(),
                    );
                    if outcomes.len() * (parts.len() + limits::TRANSITION_WEIGHT) > limits::DERIVATIVES {
                        return Err(Unknown::limit(
                            limits::DERIVATIVES,
                            "parallel components in the derivatives of one agent",
                        ));
                    }
                }
                steps.extend(
                    outcomes
                        .into_iter()
                        .map(|agents| Step { action: step.action.clone(), target: Agent::parallel(agents) }),
                );
            }
            let Action::Output { mode: Mode::Unicast, objects, opened, .. } = &step.action else { continue };
            for other in (0..parts.len()).filter(|other| *other != index) {
                let early = match timing {
                    Timing::Late => None,
                    Timing::Early(_) => {
                        Some(self.of(&beside(Some(other)), &parts[other], Timing::Early(objects))?)
                    }
                };
                for received in
                    self.receivers(&beside(None), step, early.as_ref().unwrap_or(&moves[other]), timing)?
                {
                    let mut agents = agents.clone();
                    agents[other] = received;
                    steps.push(Step {
                        action: Action::Tau,
                        target: Agent::restrict(opened.clone(), Agent::parallel(agents)),
                    });
                }
            }
        }
        Ok(steps)
    }

    /// What `agent` can become by hearing the objects of `step`, on its medium.
    fn hearing(&mut self, env: &Assertion, agent: &Agent, step: &Step) -> Decided<Vec<Agent>> {
        let Some(medium) = step.action.subject() else { return Ok(Vec::new()) };
        let values = step.action.objects().into_owned();
        let wanted =
            Action::Receive { mode: Mode::Broadcast, subject: medium.clone(), values: values.clone() };
        Ok(self
            .of(env, agent, Timing::Early(&values))?
            .into_iter()
            .filter(|own| own.action == wanted)
            .map(|own| own.target)
            .collect())
    }

    /// What each of `steps` that can take `output` becomes.
    fn receivers(
        &self,
        env: &Assertion,
        output: &Step,
        steps: &[Step],
        timing: Timing,
    ) -> Decided<Vec<Agent>> {
        let mut targets = Vec::new();
        for Step { action, target } in steps {
            if let (
                Action::Output { subject: m, objects: sent, .. },
                Action::Input { subject: k, .. } | Action::Receive { subject: k, .. },
            ) = (&output.action, action)
                && sent.len() == action.arity()
                && !action.is_broadcast()
                && self.calculus.instance.entails(env, &Condition::channel(m.clone(), k.clone()))?
            {
                targets.push(match timing {
                    Timing::Late => {
                        self.calculus.substitute(target, &Substitution::of(&action.bound_names(), sent))?
                    }
                    Timing::Early(_) => target.clone(),
                });
            }
        }
        Ok(targets)
    }

    /// Rep, applied once or twice.
    fn rep(&mut self, env: &Assertion, whole: &Agent, body: &Agent, timing: Timing) -> Decided<Vec<Step>> {
        let (first, second) = (self.prepare(body)?, self.prepare(body)?);
        let mut steps = Vec::new();
        for step in self.of(env, &first, timing)? {
            if step.action.is_broadcast() {
                let mut heard = self.hearing(env, &second, &step)?;
                heard.retain(|target| *target.tidy().form() != Form::Nil);
                self.is_cut |= !heard.is_empty();
                steps.extend(heard.into_iter().map(|heard| Step {
                    action: step.action.clone(),
                    target: Agent::parallel(vec![step.target.clone(), heard, whole.clone()]),
                }));
            } else if let Action::Output { objects, opened, .. } = &step.action {
                let timing = if let Timing::Late = timing { timing } else { Timing::Early(objects) };
                let inputs = self.of(env, &second, timing)?;
                for received in self.receivers(env, &step, &inputs, timing)? {
                    let target = Agent::parallel(vec![step.target.clone(), received, whole.clone()]);
                    steps.push(Step { action: Action::Tau, target: Agent::restrict(opened.clone(), target) });
                }
            }
            steps.push(Step {
                action: step.action,
                target: Agent::parallel(vec![step.target, whole.clone()]),
            });
        }
        Ok(steps)
    }
}

fn frame_binders(agent: &Agent) -> Vec<Name> {
    match agent.form() {
        form @ (Form::Parallel(_) | Form::Restrict(..)) => {
            form.binders().iter().copied().chain(form.children().flat_map(frame_binders)).collect()
        }
        _ => Vec::new(),
    }
}
