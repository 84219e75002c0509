//! Symbolic agents with one sample solution, as a model for every instance.

mod choice;
mod scene;
mod states;

pub use choice::{Need, Pending};
pub use scene::Scene;
pub use states::Actor;

use super::{Cast, CastOf, Happening, Manner, Model, Offer, Proviso};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Entailment, Name, Names, Nominal, Substitute,
    Substitution, Term,
};
use crate::instance::Asserter;
use crate::limits::Decided;
use crate::semantics::{Calculus, Thrust};
use crate::solver::{Probe, Solution, Solver};
use crate::space::protocol::substitutions;
use crate::space::same_objects;
use indexmap::IndexSet;
use scene::Link;
use states::States;
use std::sync::Arc;

pub struct Sampled {
    pub calculus: Calculus,
    /// Its solutions are all that the samples stand for.
    solver: Solver,
    /// For choosing values without asserting anything.
    mute: Solver,
    asserts: bool,
    states: States,
}

/// A symbolic transition in the variables of a position, with new ones for its subject and its bound names.
pub struct Schema {
    index: usize,
    /// From the names of its state.
    sigma: Substitution,
    pub action: Action,
    /// {Ψ ⊢ M ↔ y}, for an input or output.
    pub channel: Option<Entailment>,
    /// M, if it can stand for every y.
    pub own_subject: Option<Term>,
    pub tests: Constraint,
    pub scene: Scene,
}

fn deed(thrust: Thrust) -> Arc<Happening> {
    Arc::new(Happening::Thrust(thrust))
}

impl Sampled {
    pub fn new(calculus: Calculus, solver: Solver) -> Self {
        let asserts = solver.instance.forms(Asserter::Anyone).next().is_some();
        let mute = if asserts { solver.mute() } else { solver.clone() };
        Self { states: States::new(calculus.clone()), calculus, solver, mute, asserts }
    }

    /// The `agents` in one solution of `known`, with each of `named` standing for itself in a formula.
    pub fn start(
        &mut self,
        agents: &[&Agent],
        named: &Names,
        known: &Constraint,
        sample: Solution,
    ) -> Decided<CastOf<Self>> {
        let mut scene = Scene {
            sample,
            values: named.iter().map(|name| (*name, (*name).into())).collect(),
            ..Scene::default()
        };
        scene.pin(known);
        let states = agents.iter().map(|agent| self.states.intern(agent)).collect::<Decided<_>>()?;
        Ok(Cast { states, deed: None, scene: Arc::new(scene) })
    }

    pub fn actor(&mut self, agent: &Agent) -> Decided<Actor> {
        self.states.intern(agent)
    }

    /// With its variables, and not their values.
    pub fn symbolic(&self, actor: &Actor) -> Agent {
        self.states.agent(actor)
    }

    /// Says that the frame of `actor` entails `condition`.
    pub fn entailment(&self, actor: &Actor, condition: &Condition) -> Constraint {
        Probe { variables: Vec::new(), condition: condition.clone() }.under(&self.states.frame(actor))
    }

    /// That the observer's `terms` are defined beside `actor`.
    pub fn definedness<'a>(&self, actor: &Actor, terms: impl IntoIterator<Item = &'a Term>) -> Constraint {
        if !self.calculus.instance.theory.partial {
            return Constraint::True;
        }
        let frame = self.states.frame(actor);
        let doubtful = terms.into_iter().filter(|term| frame.may_leave_undefined(term));
        Constraint::all(doubtful.map(|term| self.entailment(actor, &Condition::defined(term.clone()))))
    }

    /// The aliases that the observer may not mention yet. The scene learns what else `by agents` demands.
    pub fn unassigned(&self, cast: &CastOf<Self>, scene: &mut Scene, received: &[Name]) -> Decided<Names> {
        if !self.calculus.instance.fixed_aliases() {
            return Ok(Names::new());
        }
        let agents: Vec<Agent> = cast.states.iter().map(|actor| self.states.agent(actor)).collect();
        let (agents, any): (Vec<&Agent>, Name) = (agents.iter().collect(), Name::new("v").fresh());
        let limits = self.calculus.alias_constraint(&agents, &[received, &[any]].concat())?;
        scene.pin(&limits);
        Ok(scene
            .pins
            .iter_mut()
            .filter_map(|(alias, others)| others.remove(&any).then_some(*alias))
            .collect())
    }

    pub fn schemata(&mut self, scene: &Scene, actor: &Actor, only_silent: bool) -> Decided<Vec<Schema>> {
        let (transitions, renaming) = (self.states.transitions(actor)?, self.states.renaming(actor));
        let wanted =
            transitions.iter().enumerate().filter(|(_, step)| !only_silent || step.action == Action::Tau);
        let schemata = wanted.map(|(index, step)| {
            let (mut scene, mut sigma) = (scene.clone(), renaming.clone());
            for name in step.new_names() {
                let new =
                    if step.action.opened().contains(&name) { scene.open() } else { scene.new_variable() };
                sigma.insert(name, new.into());
            }
            let (channel, meeting) = match step.action {
                Action::Tau => (None, step.channel.as_ref()),
                _ => (step.channel.as_ref().map(|channel| channel.substitute(&sigma)), None),
            };
            let tests = meeting.into_iter().chain(&step.tests).map(|test| test.substitute(&sigma).into());
            let own_subject = step.public_channel().filter(|_| self.solver.channels_are_lawful());
            Schema {
                index,
                action: step.action.substitute(&sigma),
                channel,
                own_subject: own_subject.map(|subject| subject.substitute(&sigma)),
                tests: Constraint::all(tests),
                scene,
                sigma,
            }
        });
        Ok(schemata.collect())
    }

    /// The derivative, once `chosen` has replaced some of the schema's new variables.
    pub fn target(&mut self, actor: &Actor, schema: &Schema, chosen: &Substitution) -> Decided<Actor> {
        let sigma = schema.sigma.iter().map(|(name, value)| (name, value.substitute(chosen))).collect();
        self.states.target(actor, schema.index, &sigma)
    }

    /// `None` if the sample fails a part of `guard` that no choice of the `unknowns` can mend.
    pub fn proviso(
        &self,
        scene: &Scene,
        unknowns: Vec<Name>,
        guard: Constraint,
        blocked: &mut Need,
    ) -> Decided<Option<Proviso<Self>>> {
        let settled = guard.conjuncts().iter().filter(|part| !part.any_name(|name| unknowns.contains(&name)));
        let mut passed = Need::default();
        Ok(self.test(scene, &Constraint::all(settled.cloned()), &mut passed, blocked)?.then_some(
            match unknowns.is_empty() {
                true => Proviso::Given(passed),
                false => Proviso::Open(Pending { unknowns, guard, asserts: false }),
            },
        ))
    }

    /// With names alone, only making two equal that a test compares can matter.
    fn merges(&mut self, cast: &CastOf<Self>) -> Decided<IndexSet<Substitution>> {
        let mut pairs = std::collections::BTreeSet::new();
        for actor in &cast.states {
            for schema in self.schemata(&cast.scene, actor, false)? {
                pairs.extend(schema.tests.compared_names());
            }
        }
        let scene = &cast.scene;
        let allowed = |&(old, new): &(Name, Name)| {
            !scene.is_pinned(old) && !scene.pins.get(&new).is_some_and(|others| others.contains(&old))
        };
        let merges = pairs
            .into_iter()
            .filter_map(|(one, other)| [(other, one), (one, other)].into_iter().find(allowed));
        Ok(merges.map(|(old, new)| Substitution::renaming(&[old], &[new])).collect())
    }

    /// Each variable must have itself as its value.
    fn substituted(&mut self, cast: &CastOf<Self>, sigma: &Substitution) -> Decided<CastOf<Self>> {
        let mut scene = Scene::clone(&cast.scene);
        scene.pins.values_mut().for_each(|others| *others = sigma.image(others));
        scene.count += (&sigma.terms().names() - &scene.variables().collect()).len();
        let states =
            cast.states.iter().map(|actor| self.states.intern(&self.states.agent(actor).substitute(sigma)));
        Ok(Cast { states: states.collect::<Decided<_>>()?, deed: None, scene: Arc::new(scene) })
    }
}

impl Model for Sampled {
    type State = Actor;
    type Deed = Arc<Happening>;
    type Scene = Arc<Scene>;
    type Need = Need;
    type Pending = Pending;
    type Link = Link;

    fn state_count(&self) -> usize {
        self.states.len()
    }

    fn tau(&self) -> Self::Deed {
        deed(Thrust::Act(Action::Tau))
    }

    fn is_silent(&self, deed: &Self::Deed) -> bool {
        deed.action() == Some(&Action::Tau)
    }

    fn offers(
        &mut self,
        cast: &CastOf<Self>,
        actor: &Actor,
        manner: Manner,
        blocked: &mut Need,
    ) -> Decided<Vec<Offer<Self>>> {
        let every_subject = manner.every_subject && self.has_frames(cast);
        let mut offers = Vec::new();
        for mut schema in self.schemata(&cast.scene, actor, manner.only_silent)? {
            let subject = schema.action.subject().and_then(Term::as_name);
            let chosen: Substitution =
                subject.zip(schema.own_subject.clone().filter(|_| !every_subject)).into_iter().collect();
            let received = if matches!(schema.action, Action::Input { .. }) {
                schema.action.bound_names()
            } else {
                Vec::new()
            };
            self.unassigned(cast, &mut schema.scene, &received)?;
            let unknowns = subject
                .filter(|_| chosen.is_identity())
                .into_iter()
                .chain(received.into_iter().filter(|_| !manner.late));
            let guard =
                Constraint::all(schema.channel.iter().map(|channel| channel.substitute(&chosen).into()))
                    .and(&schema.tests.substitute(&chosen));
            if let Some(proviso) = self.proviso(&schema.scene, unknowns.collect(), guard, blocked)? {
                let action = if manner.late { schema.action.clone() } else { schema.action.early() };
                let target = self.target(actor, &schema, &chosen)?;
                offers.push(Offer {
                    deed: deed(Thrust::Act(action.substitute(&chosen))),
                    target,
                    scene: Arc::new(schema.scene),
                    proviso,
                });
            }
        }
        Ok(offers)
    }

    fn claims(
        &mut self,
        cast: &CastOf<Self>,
        actor: &Actor,
        other: &Actor,
        blocked: &mut Need,
    ) -> Decided<Vec<Offer<Self>>> {
        let mut offers = Vec::new();
        if !self.states.has_frame(actor) {
            return Ok(offers);
        }
        for probe in self.solver.probes(&self.states.frame(actor), &self.states.frame(other)) {
            let mut scene = Scene::clone(&cast.scene);
            self.unassigned(cast, &mut scene, &[])?;
            let unknowns: Vec<Name> = probe.variables.iter().map(|_| scene.new_variable()).collect();
            let condition = probe.condition.substitute(&Substitution::renaming(&probe.variables, &unknowns));
            if let Some(proviso) =
                self.proviso(&scene, unknowns, self.entailment(actor, &condition), blocked)?
            {
                offers.push(Offer {
                    deed: deed(Thrust::Entail(condition)),
                    target: actor.clone(),
                    scene: Arc::new(scene),
                    proviso,
                });
            }
        }
        Ok(offers)
    }

    fn has_frames(&self, cast: &CastOf<Self>) -> bool {
        cast.states.iter().any(|actor| self.states.has_frame(actor))
    }

    fn is_claim(&self, deed: &Self::Deed) -> bool {
        matches!(**deed, Happening::Thrust(Thrust::Entail(_)))
    }

    fn after(
        &mut self,
        scene: &Arc<Scene>,
        actor: &Actor,
        deed: &Self::Deed,
        blocked: &mut Need,
    ) -> Decided<Vec<(Actor, Need)>> {
        let (mut found, mut passed) = (Vec::new(), Need::default());
        let action = match &**deed {
            Happening::Thrust(Thrust::Act(action)) => action,
            Happening::Thrust(Thrust::Entail(condition)) => {
                let holds = self.test(scene, &self.entailment(actor, condition), &mut passed, blocked)?;
                return Ok(holds.then(|| (actor.clone(), passed)).into_iter().collect());
            }
            Happening::Substitution(_) => return Ok(found),
        };
        let values: Vec<Term> = match action {
            Action::Output { subject, opened, .. } => {
                std::iter::once(subject.clone()).chain(opened.iter().copied().map(Term::Name)).collect()
            }
            other => other.subject().into_iter().chain(other.objects().iter()).cloned().collect(),
        };
        let transitions = self.states.transitions(actor)?;
        for (index, step) in transitions.iter().enumerate().filter(|(_, step)| step.action.resembles(action))
        {
            let mut sigma = self.states.renaming(actor);
            step.new_names()
                .into_iter()
                .zip(&values)
                .for_each(|(name, value)| sigma.insert(name, value.clone()));
            let objects = same_objects(action, &step.action.early().substitute(&sigma));
            if self.test(scene, &step.constraint().substitute(&sigma).and(&objects), &mut passed, blocked)? {
                found.push((self.states.target(actor, index, &sigma)?, std::mem::take(&mut passed)));
            }
        }
        Ok(found)
    }

    fn assertion(&self) -> Option<Pending> {
        self.asserts.then(|| Pending { unknowns: Vec::new(), guard: Constraint::True, asserts: true })
    }

    fn receiving(&self, late: &Self::Deed) -> Option<(Self::Deed, Pending)> {
        let action @ Action::Input { variables, .. } = late.action().filter(|action| action.arity() > 0)?
        else {
            return None;
        };
        Some((
            deed(Thrust::Act(action.early())),
            Pending { unknowns: variables.clone(), guard: Constraint::True, asserts: false },
        ))
    }

    fn substitutions(&mut self, cast: &CastOf<Self>) -> Decided<Vec<(Self::Deed, CastOf<Self>)>> {
        let found = match &cast.states[..] {
            [left, right] if !self.calculus.instance.is_plain() => {
                let agents = [&self.states.agent(left), &self.states.agent(right)];
                substitutions(&self.calculus, agents, &cast.scene.freshness(), cast.scene.count)?
            }
            _ => self.merges(cast)?,
        };
        let play = |sigma: Substitution| {
            let next = self.substituted(cast, &sigma)?;
            Ok((Arc::new(Happening::Substitution(sigma)), next))
        };
        found.into_iter().map(play).collect()
    }

    fn settle(&self, cast: CastOf<Self>) -> Decided<(CastOf<Self>, Link)> {
        scene::settle(&self.calculus.instance, cast)
    }

    fn pull(&self, link: &Link, need: &Need) -> Need {
        need.substitute(&link.renaming())
    }

    fn close(&self, scene: &Arc<Scene>, need: Need) -> Decided<Need> {
        self.without_opened(scene, need)
    }

    fn extend(
        &mut self,
        scene: &Arc<Scene>,
        pending: &Pending,
        cases: &[Need],
    ) -> Decided<Option<Arc<Scene>>> {
        self.find_sample(scene, pending, cases)
    }

    fn generalise(&mut self, scene: &Arc<Scene>, pending: &Pending, cases: &[Need]) -> Decided<Need> {
        self.cover(scene, pending, cases)
    }

    fn witness(&mut self, chosen: &Arc<Scene>, pending: &Pending, need: &Need) -> Decided<Need> {
        self.attainable(chosen, pending, need)
    }

    fn agent(&self, scene: &Arc<Scene>, actor: &Actor) -> Decided<Agent> {
        self.calculus.substitute(&self.states.agent(actor), &scene.sample.substitution)
    }

    fn happening(&self, scene: &Arc<Scene>, deed: &Self::Deed) -> Decided<Happening> {
        let sigma = &scene.sample.substitution;
        Ok(match &**deed {
            Happening::Thrust(Thrust::Act(action)) => {
                Happening::Thrust(Thrust::Act(self.calculus.substitute(action, sigma)?))
            }
            Happening::Thrust(Thrust::Entail(condition)) => {
                Happening::Thrust(Thrust::Entail(self.calculus.substitute(condition, sigma)?))
            }
            own @ Happening::Substitution(_) => own.clone(),
        })
    }

    fn chosen(&self, scene: &Arc<Scene>, pending: &Pending) -> Vec<Term> {
        pending.unknowns.iter().map(|name| scene.sample.substitution.value(*name)).collect()
    }

    fn asserted(&self, scene: &Arc<Scene>) -> Assertion {
        scene.sample.assertion.clone()
    }

    fn samples(&self, link: &Link) -> Vec<(Name, Name)> {
        link.samples.clone()
    }

    fn spelling(&self, cast: &CastOf<Self>, name: Name) -> Option<Name> {
        let own = cast.states.iter().find_map(|actor| self.states.spelling(actor, name));
        Some(own.unwrap_or_else(|| Name::new(if cast.scene.is_pinned(name) { "k" } else { "x" })))
    }

    fn bindings(&self, scene: &Arc<Scene>) -> Decided<Substitution> {
        let value = |(name, value): (&Name, &Term)| {
            Ok((*name, self.calculus.substitute(value, &scene.sample.substitution)?))
        };
        scene.values.iter().map(value).collect()
    }
}
