//! The symbolic transition graph of an agent, and the size of its state space.

use super::unbounded::{Extent, computes, generalised, share};
use super::{Budget, Caption, Key, Path, Stance, Stepper, System, Unfolding};
use crate::calculus::{Action, Agent, Constraint, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Detail, Transition};
use crate::sorting::SortOn;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// States are merged up to structural congruence and the names that were received or opened on the way.
pub struct Graph {
    /// The first is the start.
    pub states: Vec<Agent>,
    pub arrows: Vec<Arrow>,
    /// The states that lack some of their arrows, and why.
    pub unfinished: FxHashSet<usize>,
    pub cut: Option<Unknown>,
    /// Turns the first state into the agent that was given.
    pub start: Substitution,
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub action: Action,
    pub constraint: Constraint,
    pub caption: Caption,
    /// Turns the agent of `to` into the derivative.
    pub renaming: Substitution,
}

struct Builder<'a> {
    calculus: &'a Calculus,
    stepper: Stepper<'a>,
    /// The names of the start and of the environment, which no renaming touches.
    fixed: Names,
    /// What every transition is taken under.
    given: Constraint,
    most: (usize, usize),
    /// States have parameters for the data that they carry, and arrows assign to those.
    has_templates: bool,
    /// Each state's number and parameters.
    known: FxHashMap<Key, (usize, Vec<Name>)>,
    /// For each state, the names that were opened on every path to it.
    opened: Vec<Names>,
    /// The states whose arrows are yet to be found, or to be found again.
    pending: BTreeSet<usize>,
    graph: Graph,
}

impl Graph {
    /// With at most so many states and arrows. If `ground`, the free names are distinct.
    pub fn of(
        calculus: &Calculus,
        stepper: Stepper,
        start: &Agent,
        ground: bool,
        most: (usize, usize),
        budget: &Budget,
    ) -> Decided<Self> {
        Self::build(calculus, stepper, start, (ground, false), most, budget)
    }

    /// With templates for states, if that makes a graph fit which otherwise does not.
    pub fn finite(
        calculus: &Calculus,
        stepper: Stepper,
        start: &Agent,
        most: (usize, usize),
        budget: &Budget,
    ) -> Decided<Self> {
        if !computes(calculus, &[start]) {
            return Self::of(calculus, stepper, start, false, most, budget);
        }
        let plain = limits::within(share() * 4, || Self::of(calculus, stepper, start, false, most, budget))?;
        let general = plain
            .cut
            .is_some()
            .then(|| Self::build(calculus, stepper, start, (false, true), most, budget).ok());
        Ok(general.flatten().filter(|graph| graph.cut.is_none()).unwrap_or(plain))
    }

    fn build(
        calculus: &Calculus,
        stepper: Stepper,
        start: &Agent,
        (ground, has_templates): (bool, bool),
        most: (usize, usize),
        budget: &Budget,
    ) -> Decided<Self> {
        let staying = if has_templates {
            generalised(calculus, std::slice::from_ref(start), Extent::Carried(&|_| false))?.0.names()
        } else {
            start.names()
        };
        let fixed = &(start.free_names() & &staying) | &stepper.environment.names();
        let given = if ground {
            Constraint::pinning(fixed.clone())
        } else {
            calculus.instance.constants(fixed.clone())
        };
        let graph = Self {
            states: Vec::new(),
            arrows: Vec::new(),
            unfinished: FxHashSet::default(),
            cut: None,
            start: Substitution::default(),
        };
        let (known, opened, pending) = Default::default();
        let mut builder =
            Builder { calculus, stepper, fixed, given, most, has_templates, known, opened, pending, graph };
        builder.graph.start = builder.state(start, &Names::new())?.1;
        let mut newest = None;
        while let Some(from) = builder.pending.pop_first() {
            if newest >= Some(from) {
                builder.graph.arrows.retain(|arrow| arrow.from != from);
            }
            newest = newest.max(Some(from));
            if let Err(unknown) = budget.check(from).and_then(|()| builder.expand(from)) {
                builder.graph.cut.get_or_insert(unknown);
                builder.graph.unfinished.insert(from);
            }
        }
        builder.graph.arrows.sort_on(|arrow| arrow.from);
        Ok(builder.graph)
    }

    /// Arrows that differ only in their renaming count once.
    pub fn size(&self) -> Size {
        let edges: FxHashSet<_> = self
            .arrows
            .iter()
            .map(|arrow| (arrow.from, arrow.to, &arrow.action, &arrow.constraint))
            .collect();
        Size { states: self.states.len(), edges: edges.len(), symbolic: true }
    }
}

impl Builder<'_> {
    /// The number of the state, and the renaming from its agent to this one.
    fn state(&mut self, agent: &Agent, opened: &Names) -> Decided<(usize, Substitution)> {
        if !self.has_templates {
            return self.place(agent, opened);
        }
        let is_data = |name: Name| !self.fixed.contains(&name) && !opened.contains(&name);
        let (template, values) =
            generalised(self.calculus, std::slice::from_ref(agent), Extent::Carried(&is_data))?;
        let is_taken = |other: Name| !is_data(other) || template.mentions(other);
        let clashing = values.iter().map(|(name, _)| *name).filter(|name| !is_data(*name));
        let spelling: Substitution = clashing.map(|name| (name, name.readable(is_taken).into())).collect();
        let values: Substitution =
            values.into_iter().map(|(name, value)| (spelling.rename(name), value)).collect();
        let (number, renaming) = self.place(&template[0].substitute(&spelling), opened)?;
        let own = self.graph.states[number].free_names().iter();
        Ok((number, own.map(|name| (*name, values.value(renaming.rename(*name)))).collect()))
    }

    fn place(&mut self, agent: &Agent, opened: &Names) -> Decided<(usize, Substitution)> {
        let (key, form) = Key::of(self.calculus, agent, &|name| self.fixed.contains(&name))?;
        let states = &mut self.graph.states;
        if states.len() == self.most.0 && !self.known.contains_key(&key) {
            return Err(Unknown::limit(self.most.0, "states in a graph"));
        }
        let (number, own) = self.known.entry(key).or_insert_with(|| {
            states.push(agent.clone());
            (states.len() - 1, form.parameters.clone())
        });
        let pairs = own.iter().zip(&form.parameters);
        let opened: Names = pairs.filter(|(_, here)| opened.contains(here)).map(|(own, _)| *own).collect();
        match self.opened.get_mut(*number) {
            Some(known) if known.is_subset(&opened) => {}
            Some(known) => {
                known.retain(|name| opened.contains(name));
                self.pending.insert(*number);
            }
            None => {
                self.opened.push(opened);
                self.pending.insert(*number);
            }
        }
        Ok((*number, Substitution::renaming(own, &form.parameters)))
    }

    fn expand(&mut self, from: usize) -> Decided<()> {
        let (mut seen, mut outcome) = (FxHashSet::default(), Ok(()));
        let opened = self.opened[from].clone();
        for transition in self.possible_transitions(&self.graph.states[from], &opened)? {
            limits::checkpoint()?;
            if self.graph.arrows.len() == self.most.1 {
                return Err(Unknown::limit(self.most.1, "edges in a graph"));
            }
            let (action, constraint) = self.stepper.by_equality(&transition);
            let path = Path::single(transition);
            match self.state(&path.target, &opened.iter().chain(path.action().opened()).copied().collect()) {
                Ok((to, renaming))
                    if seen.insert((to, action.clone(), constraint.clone(), renaming.clone())) =>
                {
                    let caption = self.stepper.caption(&path);
                    self.graph.arrows.push(Arrow { from, to, action, constraint, caption, renaming });
                }
                Ok(_) => {}
                Err(unknown) => outcome = Err(unknown),
            }
        }
        outcome
    }

    /// Those not known to have no solution.
    fn possible_transitions(&self, agent: &Agent, opened: &Names) -> Decided<Vec<Transition>> {
        // A name that was received since may equal an opened one, but no other may.
        let older = &(&self.fixed & agent.free_names()) | opened;
        let new = |name: &Name| {
            Constraint::Fresh(
                *name,
                older.iter().filter(|other| *other != name).map(|other| (*other).into()).collect(),
            )
        };
        let given = self.given.and(&Constraint::all(opened.iter().map(new)));
        let calculus = self.calculus;
        let taken = |name: Name| {
            agent.mentions(name)
                || self.fixed.contains(&name)
                || calculus.instance.signature.reserves(name.text())
        };
        let mut possible = Vec::new();
        for transition in calculus.transitions(self.stepper.environment, agent, Detail::Possible)? {
            limits::checkpoint()?;
            let transition = transition.spelt(taken);
            let needed = Constraint::all([
                given.clone(),
                transition.constraint(),
                calculus.side_conditions(&[agent], &transition)?,
            ]);
            possible.extend((self.stepper.solver.satisfiable(&needed) != Ok(false)).then_some(transition));
        }
        Ok(possible)
    }
}

/// The states and transitions of an agent whose free names are distinct.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub states: usize,
    pub edges: usize,
    /// The transitions are symbolic ones with constraints, each counted if it may have a solution.
    pub symbolic: bool,
}

impl Size {
    pub fn of(system: &mut System) -> Decided<Self> {
        let classes = system.congruence_classes()?;
        let edges = |state| {
            system
                .lts
                .from(state)
                .iter()
                .map(|edge| (&system.labels().deed(edge.label).action, classes.block(edge.to)))
                .collect::<FxHashSet<_>>()
                .len()
        };
        Ok(Self {
            states: classes.block_count(),
            edges: classes.representatives().into_iter().map(edges).sum(),
            symbolic: false,
        })
    }
}

pub fn size(calculus: &Calculus, stepper: Stepper, agent: &Agent, budget: &Budget) -> Decided<Size> {
    if stepper.environment.is_unit() {
        match Unfolding::whole(calculus, stepper.solver, Stance::Ground, agent, budget) {
            Err(Unknown::Fragment(_)) => {}
            system => return Size::of(&mut system?),
        }
    }
    let graph = Graph::of(calculus, stepper, agent, true, (usize::MAX, usize::MAX), budget)?;
    let size = graph.size();
    graph.cut.map_or(Ok(size), Err)
}
