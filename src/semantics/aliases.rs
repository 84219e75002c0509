//! `assertion := by agents`: what it keeps the observer from doing, and where that could change a verdict.

use super::{Calculus, Transition};
use crate::calculus::{Action, Agent, Atom, Constraint, Form, Name, Names, Nominal, Predicate, Symbol, Term};
use crate::instance::Asserter;
use crate::limits::{self, Decided};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Calculus {
    /// The aliases of `agents` stay as they are, and neither the agents' names nor the `received` ones stand
    /// for a term with an alias that is not assigned yet.
    pub fn alias_constraint(&self, agents: &[&Agent], received: &[Name]) -> Decided<Constraint> {
        if !self.instance.fixed_aliases() {
            return Ok(Constraint::True);
        }
        let aliases = self.aliases(agents);
        let mut assigned = Names::new();
        for agent in agents {
            assigned.extend(self.frame(agent)?.aliases());
        }
        let names: Names =
            agents.iter().flat_map(|agent| agent.free_names()).chain(received).copied().collect();
        let variables = || names.difference(&aliases).map(|name| (*name).into()).collect();
        let fresh = |alias: &Name| {
            Constraint::Fresh(*alias, if assigned.contains(alias) { Vec::new() } else { variables() })
        };
        Ok(Constraint::all(aliases.iter().map(fresh)))
    }

    /// What taking `transition` from one of `agents` assumes besides its constraint: the paper's ã # P, Q,
    /// and the limits on aliases. Those leave the subject alone, since the observer may listen on any name.
    pub fn side_conditions(&self, agents: &[&Agent], transition: &Transition) -> Decided<Constraint> {
        let received = match transition.action {
            Action::Input { .. } => transition.action.bound_names(),
            _ => Vec::new(),
        };
        let older = || agents.iter().flat_map(|agent| agent.free_names()).copied().collect::<Names>();
        let fresh = |name: &Name| Constraint::Fresh(*name, older().into_iter().map(Into::into).collect());
        Ok(Constraint::all(
            transition.action.opened().iter().map(fresh).chain([self.alias_constraint(agents, &received)?]),
        ))
    }

    /// The names that an output of `objects` opens, what it sends, and what follows it. With `published outputs`,
    /// `'M<N>.P` stands for `(new w)'M<w>.((| w := N |) | P)`.
    pub(super) fn sent(&self, objects: &[Term], next: &Agent) -> (Vec<Name>, Vec<Term>, Agent) {
        if !self.instance.signature.published || objects.is_empty() {
            return (Vec::new(), objects.to_vec(), next.clone());
        }
        let aliases: Vec<Name> = objects.iter().map(|_| Name::new("w").fresh()).collect();
        let sent: Vec<Term> = aliases.iter().copied().map(Term::Name).collect();
        let facts = sent
            .iter()
            .zip(objects)
            .map(|(alias, object)| Atom::new(Predicate::Assign, [alias.clone(), object.clone()]));
        let next = Agent::parallel(vec![Form::Assert(facts.collect()).into(), next.clone()]);
        (aliases, sent, next)
    }

    /// If one of `agents` negates a test: an alias whose assignment could still change one, and how.
    pub fn unsettled_alias(&self, agents: &[&Agent]) -> Decided<Option<(Name, &'static str)>> {
        let (mut negates, mut assigns) = (false, false);
        let whole = Agent::parallel(agents.iter().copied().cloned().collect());
        for body in self.program.bodies(&whole).filter(|_| self.instance.fixed_aliases()) {
            body.walk(&mut |part, _| {
                match part.form() {
                    Form::Case(_, branches) => {
                        negates |= branches.iter().any(|branch| {
                            branch.condition.has_negation()
                                && self.instance.changed_by(&branch.condition, Asserter::Agents).is_some()
                        })
                    }
                    form => assigns |= matches!(form, Form::Assert(_)),
                }
                true
            });
        }
        if !negates || !assigns {
            return Ok(None);
        }
        Ok(match agents.iter().find_map(|agent| self.program.twice_assigned(agent)) {
            Some(alias) => Some((alias, "may be assigned twice")),
            None => self.exposed_alias(agents)?.map(|alias| (alias, "may be used before it is assigned")),
        })
    }

    pub fn with_open_aliases(&self, open: bool) -> Self {
        Self { instance: Arc::new(self.instance.with_open_aliases(open)), program: self.program.clone() }
    }

    /// An alias that one of `agents` may use before it has assigned it. With none, an unassigned alias would
    /// serve the observer no better than a new name, so the limits on it hide nothing.
    pub fn exposed_alias(&self, agents: &[&Agent]) -> Decided<Option<Name>> {
        let mut search = Exposure { calculus: self, entered: FxHashSet::default() };
        let aliases = self.aliases(agents);
        agents
            .iter()
            .map(|agent| search.within(agent, aliases.clone()))
            .find_map(Result::transpose)
            .transpose()
    }

    /// A name that one agent uses only as an alias, and the other only as an ordinary name. The first may be
    /// related to a third agent because the name is an alias, and the second not, so relating them is unsafe.
    pub fn one_sided_alias(&self, left: &Agent, right: &Agent) -> Decided<Option<Name>> {
        for (own, other) in [(left, right), (right, left)] {
            let ordinary = other.free_names() - &self.program.aliases(other);
            if let Some(alias) = self.program.aliases(own).intersection(&ordinary).next()
                && self.exposed_alias(&[own])?.is_none()
            {
                return Ok(Some(*alias));
            }
        }
        Ok(None)
    }

    fn aliases(&self, agents: &[&Agent]) -> Names {
        agents.iter().flat_map(|agent| self.program.aliases(agent)).collect()
    }
}

struct Exposure<'a> {
    calculus: &'a Calculus,
    /// Each definition, with the parameters that were waiting when it was called.
    entered: FxHashSet<(Symbol, Names)>,
}

impl Exposure<'_> {
    /// `waiting` holds the aliases that may still be unassigned when `agent` starts.
    fn within(&mut self, agent: &Agent, waiting: Names) -> Decided<Option<Name>> {
        limits::checkpoint()?;
        let (form, mut waiting) = (agent.form(), self.still_waiting(agent, waiting)?);
        let exposed = |term: &Term| term.names().intersection(&waiting).next().copied();
        let own = match form {
            Form::Call(call) => {
                let Some((body, arguments)) = self.calculus.program.unfold(call) else { return Ok(None) };
                let passed = body.free_names().iter().map(|name| (*name, arguments.value(*name)));
                let (bare, compound): (Vec<_>, Vec<_>) =
                    passed.partition(|(_, value)| value.as_name().is_some());
                if let Some(alias) = compound.iter().find_map(|(_, value)| exposed(value)) {
                    return Ok(Some(alias));
                }
                let inner: Names = bare
                    .into_iter()
                    .filter(|(_, value)| exposed(value).is_some())
                    .map(|(name, _)| name)
                    .collect();
                return match self.entered.insert((call.name, inner.clone())) {
                    true => Ok(self.within(body, inner)?.map(|name| arguments.rename(name))),
                    false => Ok(None),
                };
            }
            // The usual way to publish a term: the alias is sent and assigned in one step.
            Form::Output { subject, objects, next, .. } if !self.calculus.instance.signature.published => {
                let later = self.still_waiting(next, waiting.clone())?;
                exposed(subject).or_else(|| objects.names().intersection(&later).next().copied())
            }
            _ => {
                let mut found = None;
                form.each_own_name(&mut |name| found = found.or(waiting.get(&name).copied()));
                found
            }
        };
        if own.is_some() {
            return Ok(own);
        }
        waiting.retain(|name| !form.binders().contains(name));
        if let Form::Restrict(names, body) = form {
            waiting.extend(
                self.calculus.program.aliases(body).into_iter().filter(|alias| names.contains(alias)),
            );
        }
        form.children()
            .map(|child| self.within(child, waiting.clone()))
            .find_map(Result::transpose)
            .transpose()
    }

    fn still_waiting(&self, agent: &Agent, mut waiting: Names) -> Decided<Names> {
        if !waiting.is_empty() {
            waiting = &waiting - &self.calculus.frame(agent)?.aliases().collect();
        }
        Ok(waiting)
    }
}
