//! The symbolic semantics, one function per rule.

use super::active::{Active, Exposer, Node, Place, compose};
use super::{Audience, Calculus, Derivation, Fired, Origin, Rule, Transition, endless_audience};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Entailment, Form, Mode, Name, Nominal, Substitution, Term,
};
use crate::limits::{self, Decided};
use crate::sorting::SortOn;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// May leave out transitions that plainly have no solution.
    Possible,
    /// The same, and the list may be cut where any number of copies of a listener could hear.
    Some,
    All,
    Derivations,
}

impl Calculus {
    /// Every Ψ ▷ P --α, C--> P': prefixes from left to right, then communications.
    pub fn transitions(
        &self,
        environment: &Assertion,
        agent: &Agent,
        detail: Detail,
    ) -> Decided<Vec<Transition>> {
        match self.transitions_to(environment, agent, detail, &Audience::Any)? {
            (_, true) if detail != Detail::Some => Err(endless_audience()),
            (transitions, _) => Ok(transitions),
        }
    }

    /// Those in which just `audience` hears; and whether some are left out, since more copies of a listener could hear.
    pub fn transitions_to(
        &self,
        environment: &Assertion,
        agent: &Agent,
        detail: Detail,
        audience: &Audience,
    ) -> Decided<(Vec<Transition>, bool)> {
        let mut exposer = Exposer::new(self, agent.free_names().iter().copied().chain(environment.names()));
        let active = exposer.expose(agent)?;
        let whole = environment.compose(&active.frame.assertion);
        let mut rules = Rules {
            calculus: self,
            exposer,
            detail,
            audience,
            whole,
            senders: Default::default(),
            is_cut: false,
            replications: 0,
            count: 0,
        };
        let mut transitions = rules.of(environment, &active)?;
        transitions.sort_on(|transition| transition.origin);
        Ok((transitions, rules.is_cut))
    }
}

pub(super) struct Rules<'a> {
    pub calculus: &'a Calculus,
    pub exposer: Exposer<'a>,
    detail: Detail,
    pub audience: &'a Audience,
    /// What Par has gathered by the time a prefix or case is reached, in the order written.
    pub whole: Assertion,
    /// The subject of each broadcast output, by the name that stands for its medium.
    pub senders: rustc_hash::FxHashMap<Term, Term>,
    pub is_cut: bool,
    pub replications: u32,
    count: usize,
}

impl Rules<'_> {
    pub fn of(&mut self, env: &Assertion, active: &Active) -> Decided<Vec<Transition>> {
        limits::descend()?;
        let transitions = self.by_rule(env, active)?;
        // Each enclosing form goes through all of them again.
        if transitions.len() > 16 {
            limits::checkpoint()?;
        }
        Ok(transitions)
    }

    fn by_rule(&mut self, env: &Assertion, active: &Active) -> Decided<Vec<Transition>> {
        let source = &active.agent;
        match (&active.node, source.form()) {
            (Node::Prefix(fired), Form::Input { mode: Mode::Unicast, subject, variables, next }) => {
                Ok(vec![self.concluded(
                    Rule::In,
                    env,
                    source,
                    self.input(Mode::Unicast, subject, variables, next, fired),
                )])
            }
            (Node::Prefix(fired), Form::Output { mode: Mode::Unicast, subject, objects, next }) => {
                Ok(vec![self.concluded(
                    Rule::Out,
                    env,
                    source,
                    self.output(Mode::Unicast, subject, objects, next, fired),
                )])
            }
            (Node::Prefix(fired), Form::Input { subject, variables, next, .. }) => {
                let step =
                    self.audience.admits(fired.leaf).then(|| self.br_in(subject, variables, next, fired));
                Ok(step.map(|step| self.concluded(Rule::BrIn, env, source, step)).into_iter().collect())
            }
            (Node::Prefix(fired), Form::Output { subject, objects, next, .. }) => {
                let step = self.br_out(subject, objects, next, fired);
                Ok(vec![self.concluded(Rule::BrOut, env, source, step)])
            }
            (Node::Prefix(fired), Form::Tau(next)) => Ok(vec![self.concluded(
                Rule::Tau,
                env,
                source,
                axiom(Action::Tau, None, next.clone(), fired),
            )]),
            (Node::Case(branches), _) => self.case(env, source, branches),
            (Node::Restrict(names, body), _) => self.scope_or_open(env, source, names, body),
            (Node::Parallel(parts), _) => self.par_and_com(env, source, parts),
            (Node::Replicate(copy, place), _) => self.rep(env, source, copy, *place),
            (Node::Call(body), _) => Ok(self
                .of(env, body)?
                .into_iter()
                .map(|step| self.concluded(Rule::Def, env, source, step))
                .collect()),
            (Node::Inert | Node::Prefix(_), _) => Ok(Vec::new()),
        }
    }

    /// In: receive on a new name y, provided that y is channel equivalent to the subject.
    pub fn input(
        &self,
        mode: Mode,
        subject: &Term,
        variables: &[Name],
        next: &Agent,
        fired: &Fired,
    ) -> Transition {
        let (variables, next) = self.exposer.apart(variables, next);
        let (y, constraint) = self.stand_in(subject);
        axiom(Action::Input { mode, subject: y, variables }, constraint, next, fired)
    }

    /// Out: send on a new name y, provided that y is channel equivalent to the subject, and the objects are defined.
    pub fn output(
        &self,
        mode: Mode,
        subject: &Term,
        objects: &[Term],
        next: &Agent,
        fired: &Fired,
    ) -> Transition {
        let (y, constraint) = self.stand_in(subject);
        let (opened, sent, next) = self.calculus.sent(objects, next);
        let defined = |object: &Term| Entailment::new(self.whole.clone(), Condition::defined(object.clone()));
        Transition {
            tests: objects.iter().filter(|object| object.has_destructor()).map(defined).collect(),
            ..axiom(Action::Output { mode, subject: y, opened, objects: sent }, constraint, next, fired)
        }
    }

    fn stand_in(&self, subject: &Term) -> (Term, Option<Entailment>) {
        let y = Term::Name(Name::new("y").fresh());
        (y.clone(), Some(Entailment::new(self.whole.clone(), Condition::channel(subject.clone(), y))))
    }

    /// Case: a branch's transition, provided that its condition is entailed.
    fn case(
        &mut self,
        env: &Assertion,
        source: &Agent,
        branches: &[(Condition, Active)],
    ) -> Decided<Vec<Transition>> {
        let mut transitions = Vec::new();
        for (condition, branch) in branches {
            for mut step in self.of(env, branch)? {
                if *condition != Condition::True {
                    step.tests.push(Entailment::new(self.whole.clone(), condition.clone()));
                }
                transitions.push(self.concluded(Rule::Case, env, source, step));
            }
        }
        Ok(transitions)
    }

    /// Open for the names that are sent, Scope for the others. Both bind the name in the constraint.
    fn scope_or_open(
        &mut self,
        env: &Assertion,
        source: &Agent,
        names: &[Name],
        body: &Active,
    ) -> Decided<Vec<Transition>> {
        let mut transitions = Vec::new();
        for mut step in self.of(env, body)? {
            if self.prunes()
                && step.written_subject().and_then(Term::as_name).is_some_and(|name| names.contains(&name))
            {
                continue;
            }
            if step.action.is_broadcast() {
                for closed in self.br_close(&step, names)? {
                    transitions.push(self.concluded(Rule::BrClose, env, source, closed));
                }
                if self.stays_inside(&step, names) {
                    continue;
                }
            }
            let still_bound = step.action.open(names);
            let rule = if still_bound.len() < names.len() { Rule::Open } else { Rule::Scope };
            step.restrict(names);
            step.target = Agent::restrict(still_bound, step.target);
            transitions.push(self.concluded(rule, env, source, step));
        }
        Ok(transitions)
    }

    fn par_and_com(&mut self, env: &Assertion, source: &Agent, parts: &[Active]) -> Decided<Vec<Transition>> {
        let framed: Vec<usize> =
            (0..parts.len()).filter(|index| !parts[*index].frame.assertion.is_unit()).collect();
        let mut moves = Vec::new();
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| !matches!(part.node, Node::Inert)) {
            let others = compose(framed.iter().filter(|other| **other != index).map(|other| &parts[*other]));
            let steps = self.of(&env.compose(&others.assertion), part)?;
            moves.extend(steps.into_iter().map(|step| (index, others.bound.clone(), step)));
        }
        let agents: Vec<Agent> = parts.iter().map(|part| part.agent.clone()).collect();
        let broadcasts = moves.extract_if(.., |(.., step)| step.action.is_broadcast()).collect();
        let mut transitions = self.br_merge_and_com(env, source, &agents, broadcasts)?;
        let inputs: Vec<_> =
            moves.iter().filter(|(.., step)| matches!(step.action, Action::Input { .. })).collect();
        for (sender, beside_sender, output) in
            moves.iter().filter(|(.., step)| matches!(step.action, Action::Output { .. }))
        {
            for (receiver, beside_receiver, input) in
                inputs.iter().filter(|(receiver, ..)| receiver != sender)
            {
                let binders = [beside_sender.as_slice(), beside_receiver];
                if let Some(step) = self.com([output, input], binders, &agents, [*sender, *receiver], 0)? {
                    transitions.push(self.concluded_from(Rule::Com, env, source, step, &[output, input]));
                }
            }
        }
        for (index, binders, step) in moves {
            self.spend(agents.len())?;
            transitions.push(self.concluded(Rule::Par, env, source, par(step, &binders, &agents, index)));
        }
        Ok(transitions)
    }

    /// Com: an output meets an input of the same arity, provided that their subjects are channel equivalent.
    /// Each side's constraint mentions the other's frame, whose names `binders` holds.
    fn com(
        &mut self,
        [output, input]: [&Transition; 2],
        binders: [&[Name]; 2],
        agents: &[Agent],
        at: [usize; 2],
        copies: u32,
    ) -> Decided<Option<Transition>> {
        let (Some(sent_on), Some(received_on)) = (output.written_subject(), input.written_subject()) else {
            return Ok(None);
        };
        let restricted = |subject: &Term| subject.any_name(|name| self.exposer.restricted.contains(&name));
        if output.action.arity() != input.action.arity()
            || (self.prunes() && sent_on != received_on && (restricted(sent_on) || restricted(received_on)))
        {
            return Ok(None);
        }
        self.spend(agents.len())?;
        let mut meeting =
            Entailment::new(self.whole.clone(), Condition::channel(sent_on.clone(), received_on.clone()));
        let own = output.channel.iter().chain(&input.channel).map(|channel| &channel.frame.bound[..]);
        own.chain(binders).for_each(|names| meeting.restrict(names));
        let mut tests = Vec::new();
        for (step, names) in [output, input].into_iter().zip(binders) {
            for mut test in step.tests.iter().cloned() {
                test.restrict(names);
                tests.push(test);
            }
        }
        let mut agents = agents.to_vec();
        agents[at[0]] = output.target.clone();
        let received = Substitution::of(&input.action.bound_names(), &output.action.objects());
        agents[at[1]] = self.calculus.substitute(&input.target, &received)?;
        let (sender, receiver) = (output.fired[0].leaf, input.fired[0].leaf);
        Ok(Some(Transition {
            action: Action::Tau,
            channel: Some(meeting),
            tests,
            target: Agent::restrict(output.action.opened().to_vec(), Agent::parallel(agents)),
            origin: Origin::Communication(sender.min(receiver), sender.max(receiver), copies),
            fired: [&output.fired[..], &input.fired].concat(),
            derivation: None,
        }))
    }

    /// Rep: up to structural congruence, either one copy acts or two copies communicate.
    fn rep(
        &mut self,
        env: &Assertion,
        source: &Agent,
        copy: &Active,
        place: Place,
    ) -> Decided<Vec<Transition>> {
        self.replications += 1;
        let steps = self.of(env, copy)?;
        let once = [copy.agent.clone(), source.clone()];
        let twice = [copy.agent.clone(), copy.agent.clone(), source.clone()];
        let mut transitions = Vec::new();
        let outputs: Vec<_> = steps
            .iter()
            .filter(|step| matches!(step.action, Action::Output { mode: Mode::Unicast, .. }))
            .collect();
        let receives = |step: &&Transition| matches!(step.action, Action::Input { mode: Mode::Unicast, .. });
        if steps.iter().any(super::broadcast::is_worth_repeating) {
            let second = self.exposer.copy(&copy.agent, place)?;
            let others = self.of(env, &second)?;
            transitions.extend(self.two_copies(env, &twice, &steps, &others)?);
        }
        if !outputs.is_empty() && steps.iter().any(|step| receives(&step)) {
            let second = self.exposer.copy(&copy.agent, place)?;
            for input in self.of(env, &second)?.iter().filter(receives) {
                for output in &outputs {
                    if let Some(step) =
                        self.com([output, input], [&[], &[]], &twice, [0, 1], self.replications)?
                    {
                        transitions.push(self.concluded_from(
                            Rule::Com,
                            env,
                            &Agent::parallel(twice.to_vec()),
                            step,
                            &[output, input],
                        ));
                    }
                }
            }
        }
        let unfolded = Agent::parallel(once.to_vec());
        transitions.extend(
            steps.into_iter().map(|step| self.concluded(Rule::Par, env, &unfolded, par(step, &[], &once, 0))),
        );
        self.replications -= 1;
        Ok(transitions.into_iter().map(|step| self.concluded(Rule::Rep, env, source, step)).collect())
    }

    /// Between names alone, a restricted name is a channel for itself only.
    fn prunes(&self) -> bool {
        matches!(self.detail, Detail::Possible | Detail::Some) && self.calculus.instance.is_plain()
    }

    /// Counts a derivative of so many components against the limit.
    pub fn spend(&mut self, components: usize) -> Decided<()> {
        self.count += components + limits::TRANSITION_WEIGHT;
        let most = limits::Scaled(limits::DERIVATIVES);
        if self.count > most.get() {
            return Err(most.reached("parallel components in the derivatives of one agent"));
        }
        if components > 16 || self.count > 100 * limits::TRANSITION_WEIGHT {
            limits::checkpoint()
        } else {
            Ok(())
        }
    }

    /// Records that `rule` gave `step`, from the premise whose derivation it still carries, if any.
    pub fn concluded(&self, rule: Rule, env: &Assertion, source: &Agent, step: Transition) -> Transition {
        self.concluded_from(rule, env, source, step, &[])
    }

    pub fn concluded_from(
        &self,
        rule: Rule,
        env: &Assertion,
        source: &Agent,
        mut step: Transition,
        premises: &[&Transition],
    ) -> Transition {
        if self.detail == Detail::Derivations {
            let premises = premises.iter().filter_map(|premise| premise.derivation.clone());
            step.derivation = Some(Arc::new(Derivation {
                rule,
                environment: env.clone(),
                source: source.clone(),
                action: step.action.clone(),
                constraint: step.constraint(),
                target: step.target.clone(),
                premises: step.derivation.take().into_iter().chain(premises).collect(),
            }));
        }
        step
    }
}

/// Par: one component moves, in an environment that holds the others' frames, whose names `binders` holds.
pub(super) fn par(mut step: Transition, binders: &[Name], agents: &[Agent], index: usize) -> Transition {
    step.restrict(binders);
    let mut agents = agents.to_vec();
    agents[index] = step.target;
    Transition { target: Agent::parallel(agents), ..step }
}

fn axiom(action: Action, channel: Option<Entailment>, target: Agent, fired: &Fired) -> Transition {
    Transition {
        action,
        channel,
        tests: Vec::new(),
        target,
        origin: Origin::Prefix(fired.leaf),
        fired: vec![fired.clone()],
        derivation: None,
    }
}
