//! Stepping through symbolic transitions, with a store of the constraints met on the way.

use super::paths::weak_transitions;
use super::{Caption, Path};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Name, Names, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::limits::{self, Decided};
use crate::semantics::{Audience, Calculus, Detail, Prospect, Transition, endless_audience};
use crate::solver::{Probe, Solution, Solver};
use crate::sorting::SortOn;

/// Weak transitions to list for one agent.
const WEAK_CHOICES: usize = 500;

/// Listeners up to which the explorer numbers every way for some of them to hear.
const FEW_LISTENERS: usize = 5;

#[derive(Clone)]
pub struct Trace {
    pub calculus: Calculus,
    pub start: Agent,
    pub path: Vec<Taken>,
    /// Every name that the start and the path have, so that a new one is new to the store too.
    pub names: Names,
}

#[derive(Clone)]
pub struct Taken {
    pub row: Row,
    /// What its number was counted under.
    pub environment: Assertion,
    pub weak: bool,
    /// What it added to the store.
    pub added: Constraint,
    /// What the store says of the names that are still in play.
    summary: Constraint,
    new_names: Vec<Name>,
}

#[derive(Clone)]
pub struct Row {
    pub number: usize,
    pub action: Action,
    pub constraint: Constraint,
    pub satisfiable: Decided<bool>,
    pub target: Agent,
    /// Which of the agent's unguarded prefixes and calls fire.
    pub sites: Vec<usize>,
    /// Only for a row that will be read.
    pub caption: Option<Caption>,
    /// Likewise, and only for a large agent: the components of the target that are new.
    pub changed: Option<Agent>,
    /// The broadcast inputs that fire.
    pub listeners: usize,
    /// It is a broadcast that some listener misses, or hears only under an assumption.
    pub is_folded: bool,
    /// The listeners of the transition with this number that the user left out, counted from 1.
    pub missing: Vec<usize>,
}

/// One transition, or with `:set weak on` a sequence of them.
pub struct Choice {
    pub row: Row,
    pub path: Path,
    /// Its constraint, and the freshness that taking it assumes.
    pub added: Constraint,
    prospect: Prospect,
}

impl Trace {
    pub fn new(calculus: Calculus, start: Agent) -> Self {
        Self { calculus, names: start.free_names().clone(), start, path: Vec::new() }
    }

    pub fn agent(&self) -> &Agent {
        self.path.last().map_or(&self.start, |taken| &taken.row.target)
    }

    /// The same state with only its last step, which is cheap to extend however long the trace.
    pub fn without_history(&self) -> Self {
        let (calculus, start, names) = (self.calculus.clone(), self.start.clone(), self.names.clone());
        Self { calculus, start, path: self.path.last().cloned().into_iter().collect(), names }
    }

    /// What holds before the first step.
    fn given(&self) -> Constraint {
        self.calculus.instance.constants(self.start.free_names().iter().copied())
    }

    pub fn summary(&self) -> Constraint {
        self.path.last().map_or_else(|| self.given(), |taken| taken.summary.clone())
    }

    pub fn store(&self) -> Constraint {
        Constraint::all(self.path.iter().map(|taken| taken.added.clone()).chain([self.given()]))
    }

    pub fn push(&mut self, mut taken: Taken) {
        let names = taken.added.names().into_iter().chain(taken.row.action.names());
        taken.new_names = names.filter(|name| self.names.insert(*name)).collect();
        self.path.push(taken);
    }

    pub fn pop(&mut self) -> Option<Taken> {
        let taken = self.path.pop()?;
        for name in &taken.new_names {
            self.names.remove(name);
        }
        Some(taken)
    }
}

/// Why some transitions are not in a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Weak,
    /// There are too many listeners to list each way for some to miss a broadcast.
    Audiences,
    /// A listener under `!` could hear with three or more copies.
    Copies,
}

/// How transitions are listed and numbered.
#[derive(Clone, Copy)]
pub struct Stepper<'a> {
    pub solver: &'a Solver,
    pub environment: &'a Assertion,
    pub weak: bool,
    /// Constraints stay as the rules produced them.
    pub raw: bool,
}

impl Stepper<'_> {
    /// All the current transitions, in the order of their numbers. Only a list of weak ones may be cut.
    pub fn choices(&self, trace: &Trace) -> Decided<(Vec<Choice>, Option<Cut>)> {
        match self.listed(trace, usize::MAX)? {
            (_, Some(Cut::Copies)) => Err(endless_audience()),
            found => Ok(found),
        }
    }

    /// As many of those as are quick to list.
    pub fn first_choices(&self, trace: &Trace) -> Decided<(Vec<Choice>, Option<Cut>)> {
        self.listed(trace, FEW_LISTENERS)
    }

    /// What is known before the next step.
    fn known(&self, trace: &Trace) -> Constraint {
        trace.summary().and(
            &trace.calculus.instance.constants(self.environment.names().difference(&trace.names).copied()),
        )
    }

    /// The folded ones come last, and only if there are at most so many `listeners`.
    fn listed(&self, trace: &Trace, listeners: usize) -> Decided<(Vec<Choice>, Option<Cut>)> {
        let (calculus, agent, summary) = (&trace.calculus, trace.agent(), self.known(trace));
        let singles =
            |steps: Vec<Transition>| self.ranked(trace, steps.into_iter().map(Path::single).collect());
        let (mut choices, cut) = if self.weak {
            let (paths, is_cut) =
                weak_transitions(calculus, self.environment, agent, WEAK_CHOICES, &mut |path| {
                    // The paths that are listed decide the numbers, which saved sessions hold.
                    self.solver.without_knowledge().satisfiable(&summary.and(&path.constraint)) != Ok(false)
                })?;
            (self.ranked(trace, paths)?, is_cut.then_some(Cut::Weak))
        } else {
            let heard = calculus.fully_heard(self.environment, agent)?;
            let mut folded = Vec::new();
            if (1..=listeners).contains(&heard.listeners) {
                folded = calculus.transitions_to(self.environment, agent, Detail::All, &Audience::Any)?.0;
                folded.retain(|step| {
                    heard.transitions.binary_search_by_key(&step.origin, |own| own.origin).is_err()
                });
            }
            let mut folded = singles(folded)?;
            folded.iter_mut().for_each(|choice| choice.row.is_folded = true);
            let cut = heard
                .is_cut
                .then_some(Cut::Copies)
                .or((heard.listeners > listeners).then_some(Cut::Audiences));
            (singles(heard.transitions)?.into_iter().chain(folded).collect(), cut)
        };
        choices
            .iter_mut()
            .zip(1..)
            .for_each(|(choice, number): (&mut Choice, usize)| choice.row.number = number);
        Ok((choices, cut))
    }

    /// The broadcast `choice`, without those of its listeners whose places are `missing`. `None` if it is an input and none is left.
    pub fn missed(&self, trace: &Trace, choice: &Choice, missing: Vec<usize>) -> Decided<Option<Choice>> {
        let (whole, all) = (&choice.path.steps[0], choice.path.steps[0].listeners());
        let kept: Vec<u32> = all
            .iter()
            .zip(1..)
            .filter(|(_, place)| !missing.contains(place))
            .map(|(leaf, _)| *leaf)
            .collect();
        let sender =
            |step: &Transition| step.fired.iter().find(|fired| !fired.listens).map(|fired| fired.leaf);
        let (mut steps, _) = trace.calculus.heard_by(self.environment, trace.agent(), Detail::All, &kept)?;
        steps.retain(|step| {
            step.listeners() == kept
                && sender(step) == sender(whole)
                && step.action.kind() == whole.action.kind()
        });
        let found = self.ranked(trace, steps.into_iter().map(Path::single).collect())?.into_iter().next();
        Ok(found
            .map(|found| Choice { row: Row { number: choice.row.number, missing, ..found.row }, ..found }))
    }

    /// In the order of their prospects, with no numbers yet.
    fn ranked(&self, trace: &Trace, paths: Vec<Path>) -> Decided<Vec<Choice>> {
        let (calculus, agent, assumed, summary) =
            (&trace.calculus, trace.agent(), self.environment.names(), self.known(trace));
        let taken = |name: Name| {
            trace.names.contains(&name)
                || assumed.contains(&name)
                || calculus.instance.signature.reserves(name.text())
        };
        let aliases = calculus.alias_constraint(&[agent], &[])?;
        let mut choices = Vec::with_capacity(paths.len());
        for path in paths {
            limits::checkpoint()?;
            let path = path.spelt(taken);
            let older = || assumed.iter().map(|name| Term::Name(*name)).collect();
            let opened = path.action().opened().iter().filter(|_| !assumed.is_empty());
            let side_conditions = match path.steps.iter().find(|step| step.action != Action::Tau) {
                Some(visible) => calculus.side_conditions(&[agent], visible)?,
                None => aliases.clone(),
            };
            let beside_environment = opened.map(|name| Constraint::Fresh(*name, older()));
            let added = Constraint::all(
                [path.constraint.clone(), side_conditions].into_iter().chain(beside_environment),
            );
            let premise = summary.and(&added);
            let satisfiable = self.solver.satisfiable(&premise);
            let prospect = calculus.prospect(self.solver, &[agent], path.action(), &premise, &satisfiable)?;
            let row = Row {
                number: 0,
                action: path.action().clone(),
                constraint: self.shown(&path.constraint),
                satisfiable,
                target: path.target.clone(),
                sites: path
                    .steps
                    .first()
                    .into_iter()
                    .flat_map(|step| &step.fired)
                    .map(|fired| fired.site)
                    .collect(),
                caption: None,
                changed: None,
                listeners: path.steps.first().filter(|_| !self.weak).map_or(0, |step| step.listeners().len()),
                is_folded: false,
                missing: Vec::new(),
            };
            choices.push(Choice { row, path, added, prospect });
        }
        limits::checkpoint()?;
        choices.sort_on(|choice| choice.prospect);
        Ok(choices)
    }

    pub fn shown(&self, constraint: &Constraint) -> Constraint {
        if self.raw { constraint.clone() } else { self.solver.simplify(constraint) }
    }

    pub fn caption(&self, path: &Path) -> Caption {
        self.brief(self.framed_caption(path))
    }

    pub(super) fn framed_caption(&self, path: &Path) -> Caption {
        if self.raw {
            Caption::raw(path.action(), &path.constraint)
        } else {
            Caption::framed(self.solver, &path.steps, &path.constraint)
        }
    }

    fn brief(&self, caption: Caption) -> Caption {
        if self.raw { caption } else { caption.brief(self.solver) }
    }

    /// A transition's action and constraint for programs, with the channel as the subject where `<->` is `=`.
    pub fn by_equality(&self, transition: &Transition) -> (Action, Constraint) {
        let is_equality = !self.raw && self.solver.instance.meaning(Predicate::Channel) == Predicate::Equal;
        let subject = transition.action.subject().and_then(Term::as_name).filter(|_| is_equality);
        let sigma: Substitution = subject.zip(transition.public_channel().cloned()).into_iter().collect();
        (transition.action.substitute(&sigma), self.shown(&transition.constraint().substitute(&sigma)))
    }

    /// That the subject of a prefix is a channel, if it is a name that takes no assertion to be one.
    pub(super) fn channel_assumption(&self, name: Name) -> Decided<Option<Constraint>> {
        let is_channel = Condition::channel(name.into(), name.into());
        let assumption = self.solver.simplify(&is_channel.clone().into());
        let natural = assumption != Constraint::True
            && self.solver.instance.entails(&Assertion::unit(), &is_channel)?;
        Ok(natural.then_some(assumption))
    }

    /// The input `choice` with `values` for its variables.
    pub fn receiving(&self, trace: &Trace, mut choice: Choice, values: &[Term]) -> Decided<Choice> {
        let (calculus, sigma) = (&trace.calculus, Substitution::of(&choice.row.action.bound_names(), values));
        // The subject's name must not be one that the values bring in.
        let taken =
            |name: Name| trace.names.contains(&name) || values.mentions(name) || choice.added.mentions(name);
        let subject =
            choice.row.action.subject().and_then(Term::as_name).filter(|subject| values.mentions(*subject));
        let sigma: Substitution = sigma
            .iter()
            .map(|(name, value)| (name, value.clone()))
            .chain(subject.map(|name| (name, name.readable(taken).into())))
            .collect();
        let caption = self.framed_caption(&choice.path);
        let constants = calculus.instance.constants(values.names().difference(&trace.names).copied());
        let frame = calculus.frame(trace.agent())?;
        let defined = values.iter().filter(|value| frame.may_leave_undefined(value)).map(|value| {
            Probe { variables: Vec::new(), condition: Condition::defined(value.clone()) }.under(&frame)
        });
        choice.added = Constraint::all(
            [calculus.substitute(&choice.added, &sigma)?, constants].into_iter().chain(defined),
        );
        let row = &mut choice.row;
        (row.action, row.target) =
            (row.action.early().substitute(&sigma), calculus.substitute(&row.target, &sigma)?);
        row.constraint = self.shown(&calculus.substitute(&choice.path.constraint, &sigma)?);
        row.satisfiable = self.solver.satisfiable(&trace.summary().and(&choice.added));
        let constraint = self.shown(&calculus.substitute(&caption.constraint, &sigma)?);
        row.caption = Some(self.brief(Caption::raw(&caption.action.early().substitute(&sigma), &constraint)));
        Ok(choice)
    }

    /// Extends `trace` by the concrete transition to `target`. Returns what the trace calls the names that it opens.
    pub fn follow(&self, trace: &mut Trace, action: &Action, target: &Agent) -> Decided<Substitution> {
        for choice in self.choices(trace)?.0.into_iter().filter(|choice| choice.row.action.resembles(action))
        {
            let own = choice.row.action.clone();
            let opened = Substitution::renaming(action.opened(), own.opened());
            let subject = own.subject().and_then(Term::as_name).zip(action.subject().cloned());
            let solution = Solution { substitution: subject.into_iter().collect(), ..Solution::default() };
            let is_input = matches!(action, Action::Receive { .. });
            if !self.solver.satisfies(&solution, &choice.path.constraint)?
                || (!is_input && own.objects() != action.substitute(&opened).objects())
            {
                continue;
            }
            let mut choice = if is_input && action.arity() > 0 {
                self.receiving(trace, choice, &action.objects())?
            } else {
                choice
            };
            if trace.calculus.congruent(&choice.row.target, &target.substitute(&opened))? {
                choice.row.caption.get_or_insert_with(|| self.caption(&choice.path));
                self.advance(trace, choice);
                return Ok(opened);
            }
        }
        Err(limits::Unknown::disagreement("the explorer cannot follow the path"))
    }

    /// Extends `trace` by one of its choices.
    pub fn advance(&self, trace: &mut Trace, Choice { row, added, .. }: Choice) {
        let live = row.target.free_names() | &self.environment.names();
        let summary = self.solver.project(&trace.summary().and(&added), &live);
        let environment = self.environment.clone();
        trace.push(Taken { row, environment, weak: self.weak, added, summary, new_names: Vec::new() });
    }
}

impl Choice {
    /// See `Transition::check_opening`.
    pub(super) fn check_opening(&self, calculus: &Calculus) -> Decided<()> {
        self.path.steps.iter().try_for_each(|step| step.check_opening(&calculus.instance))
    }
}
