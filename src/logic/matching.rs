//! The moves of the evaluation game on sampled states, where a formula's names have values.

use super::Evaluation;
use super::graph::{Kind, PartId, Pattern, Patterns};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Form, Name, Nominal, Substitute, Substitution, Term,
};
use crate::limits::{Decided, Unknown};
use crate::semantics::Thrust;
use crate::solver::Probe;
use crate::space::parity::{
    Actor, Cast, CastOf, Facts, Happening, Move, Need, Player, Rules, Sampled, Scene, Schema, Turn,
};
use smallvec::smallvec;
use std::sync::Arc;

type Position = CastOf<Sampled>;

fn meaning(scene: &Scene) -> Substitution {
    scene.values.iter().map(|(name, value)| (*name, value.clone())).collect()
}

/// How a transition comes to be an instance of a pattern.
#[derive(Default)]
struct Fit {
    /// For the pattern's wildcards and opened names.
    bound: Vec<(Name, Term)>,
    /// Variables for the wildcards that no part of the action settles.
    unknowns: Vec<Name>,
    /// The term that the transition's subject must be, and those for its objects.
    subject: Option<Term>,
    objects: Vec<Term>,
}

/// Finds the action's opened names where the pattern has its own.
fn find_opened(wanted: &Term, own: &Term, opened: &[Name], bound: &mut Vec<(Name, Term)>) {
    match (wanted, own) {
        (Term::Name(name), _) if opened.contains(name) && bound.iter().all(|(known, _)| known != name) => {
            bound.push((*name, own.clone()))
        }
        (Term::Apply(f, wanted), Term::Apply(g, own)) if f == g => {
            wanted.iter().zip(own.iter()).for_each(|(wanted, own)| find_opened(wanted, own, opened, bound));
        }
        _ => {}
    }
}

/// `None` if `action` has the wrong form. `scene` gets a variable for each unknown.
fn fit(model: &Sampled, pattern: &Pattern, action: &Action, scene: &mut Scene) -> Decided<Option<Fit>> {
    if (pattern.action.kind(), pattern.action.arity()) != (action.kind(), action.arity()) {
        return Ok(None);
    }
    let (wanted, own, mut fit) = (pattern.action.objects(), action.objects(), Fit::default());
    wanted
        .iter()
        .zip(own.iter())
        .for_each(|(wanted, own)| find_opened(wanted, own, pattern.action.opened(), &mut fit.bound));
    let opened =
        fit.bound.iter().filter_map(|(_, own)| own.as_name().filter(|name| action.opened().contains(name)));
    if opened.collect::<crate::calculus::Names>().len() != pattern.action.opened().len() {
        return Ok(None);
    }
    for (wanted, own) in
        pattern.action.subject().zip(action.subject()).into_iter().chain(wanted.iter().zip(own.iter()))
    {
        let is_new = |name: &Name| {
            pattern.wildcards.contains(name) && fit.bound.iter().all(|(known, _)| known != name)
        };
        fit.bound.extend(wanted.as_name().filter(is_new).map(|name| (name, own.clone())));
    }
    for name in pattern
        .wildcards
        .iter()
        .filter(|name| fit.bound.iter().all(|(known, _)| known != *name))
        .collect::<Vec<_>>()
    {
        fit.unknowns.push(scene.new_variable());
        fit.bound.extend(fit.unknowns.last().map(|unknown| (*name, (*unknown).into())));
    }
    let values: Substitution = scene.values.clone().into_iter().chain(fit.bound.clone()).collect();
    fit.subject =
        pattern.action.subject().map(|subject| model.calculus.substitute(subject, &values)).transpose()?;
    fit.objects = model.calculus.substitute(&wanted.to_vec(), &values)?;
    Ok(Some(fit))
}

impl Fit {
    fn same_objects(&self, action: &Action) -> Constraint {
        let own = action.objects();
        let differing = own.iter().zip(&self.objects).filter(|(own, wanted)| own != wanted);
        Constraint::all(differing.map(|(own, wanted)| Constraint::Identical(own.clone(), wanted.clone())))
    }
}

fn subject_variable(schema: &Schema) -> Option<Name> {
    schema.action.subject().and_then(Term::as_name)
}

/// That the transition can have `subject`.
fn on(schema: &Schema, subject: Option<&Term>) -> Constraint {
    let sigma: Substitution = subject_variable(schema).zip(subject.cloned()).into_iter().collect();
    Constraint::all(schema.channel.iter().map(|channel| channel.substitute(&sigma).into()))
}

/// The transition as none of the `listed` actions. A listed subject stands for all that are equivalent to it.
fn avoiding(model: &Sampled, schema: &Schema, listed: &[Pattern]) -> Decided<Constraint> {
    let mut avoided = Vec::new();
    for pattern in listed {
        let Some(fit) = fit(model, pattern, &schema.action, &mut schema.scene.clone())? else { continue };
        let channel = if fit.subject.as_ref() == schema.action.subject() {
            Constraint::True
        } else if let Some((own, listed)) = schema
            .action
            .subject()
            .zip(fit.subject.clone())
            .filter(|_| schema.action.is_broadcast() && schema.own_subject.is_none())
        {
            // The media that one listener hears are not equivalent, unless its frame makes them equal.
            let same = Probe { variables: Vec::new(), condition: Condition::equal(own.clone(), listed) };
            Constraint::all(schema.channel.iter().map(|channel| same.under(&channel.frame)))
        } else {
            on(schema, fit.subject.as_ref())
        };
        let is_instance = channel.and(&fit.same_objects(&schema.action));
        let witnesses: Vec<Name> = fit.unknowns.iter().map(|_| Name::new("v").fresh()).collect();
        avoided.push(match witnesses.is_empty() {
            true => is_instance,
            false => Constraint::Exists(
                witnesses.clone(),
                Box::new(is_instance.substitute(&Substitution::renaming(&fit.unknowns, &witnesses))),
            ),
        });
    }
    Ok(Constraint::any(avoided).negated())
}

impl Evaluation {
    /// The position of part `next`, with values only for the names that it needs.
    fn onward(&self, next: PartId, cast: Position) -> Move<Sampled, PartId> {
        let (live, Cast { states, mut scene, .. }) = (&self.graph[next].live, cast);
        if scene.values.len() > live.len() {
            Arc::make_mut(&mut scene).values.retain(|name, _| live.contains(name));
        }
        let states = if self.graph.winner(next).is_some() { smallvec![] } else { states };
        Move::to(next, Cast { states, deed: None, scene })
    }

    fn modal(
        &self,
        model: &mut Sampled,
        cast: &Position,
        patterns: &Patterns,
        next: PartId,
        turn: &mut Turn<Sampled, PartId>,
    ) -> Decided<()> {
        for schema in model.schemata(&cast.scene, &cast.states[0], false)? {
            if patterns.except {
                let fit = Fit { subject: schema.own_subject.clone(), ..Fit::default() };
                let guard = avoiding(model, &schema, &patterns.listed)?;
                self.take(model, cast, (&schema, schema.scene.clone()), (fit, guard), next, turn)?;
            }
            for pattern in patterns.listed.iter().filter(|_| !patterns.except) {
                let mut scene = schema.scene.clone();
                if let Some(mut fit) = fit(model, pattern, &schema.action, &mut scene)? {
                    let is_idle = |(name, value): &(Name, Term)| {
                        Some(value) != schema.action.subject() || !self.graph[next].live.contains(name)
                    };
                    if fit.subject.as_ref() == schema.action.subject()
                        && fit.bound.iter().all(is_idle)
                        && !fit.objects.any_name(|name| Some(name) == subject_variable(&schema))
                    {
                        fit.subject = schema.own_subject.clone();
                    }
                    let guard = fit.same_objects(&schema.action);
                    self.take(model, cast, (&schema, scene), (fit, guard), next, turn)?;
                }
            }
        }
        Ok(())
    }

    /// Adds the move of `schema`, as far as it meets `guard`.
    fn take(
        &self,
        model: &mut Sampled,
        cast: &Position,
        (schema, mut scene): (&Schema, Scene),
        (fit, guard): (Fit, Constraint),
        next: PartId,
        turn: &mut Turn<Sampled, PartId>,
    ) -> Decided<()> {
        let (subject, opened) = (subject_variable(schema), schema.action.opened());
        let received = if matches!(schema.action, Action::Input { .. }) {
            schema.action.bound_names()
        } else {
            Vec::new()
        };
        // What the formula spells out needs no choosing.
        let given = subject
            .zip(fit.subject.clone())
            .into_iter()
            .chain(received.iter().copied().zip(fit.objects.iter().cloned()));
        let chosen: Substitution = given.collect();
        let unknowns = subject.into_iter().chain(received.clone()).filter(|name| chosen.get(*name).is_none());
        let unknowns: Vec<Name> = unknowns.chain(fit.unknowns.iter().copied()).collect();

        let objects: Vec<Term> = received.iter().map(|name| chosen.value(*name)).collect();
        // The observer's terms have no private function in them, and are defined.
        if chosen.iter().any(|(_, term)| term.private_part().is_some()) {
            return Ok(());
        }
        let guard = model.definedness(&cast.states[0], &objects).and(&guard);
        let sent: Vec<Name> = objects.names().into_iter().filter(|name| unknowns.contains(name)).collect();
        let too_early = model
            .unassigned(cast, &mut scene, &sent)?
            .into_iter()
            .map(|alias| Constraint::Fresh(alias, objects.clone()));
        let hidden = opened
            .iter()
            .filter(|_| !fit.unknowns.is_empty())
            .map(|name| Constraint::Fresh(*name, fit.subject.iter().cloned().collect()));
        let limits = too_early.filter(|_| !objects.is_empty()).chain(hidden);
        let guard =
            Constraint::all([on(schema, None), schema.tests.clone(), guard].into_iter().chain(limits));
        let guard = model.calculus.substitute(&guard, &chosen)?.map_leaves(&mut |leaf| match leaf {
            Constraint::Identical(left, right) if left == right => Constraint::True,
            other => other.clone(),
        });
        let Some(proviso) = model.proviso(&scene, unknowns, guard, turn.blocked())? else { return Ok(()) };

        scene.values.extend(fit.bound.into_iter().map(|(name, value)| (name, value.substitute(&chosen))));
        let states = match self.graph.winner(next) {
            Some(_) => smallvec![],
            None => smallvec![model.target(&cast.states[0], schema, &chosen)?],
        };
        let deed = Happening::Thrust(Thrust::Act(schema.action.early().substitute(&chosen)));
        let onward = self.onward(next, Cast { states, deed: None, scene: Arc::new(scene) });
        turn.moves.push(Move { deed: Some(Arc::new(deed)), proviso, ..onward });
        Ok(())
    }
}

/// Replaces each variable that stands for one of the old names. `facts` learns which those are.
fn substituting(
    model: &Sampled,
    cast: &Position,
    entries: &[(Name, Term)],
    facts: &mut Need,
) -> Decided<Substitution> {
    let (scene, instance, mut sigma) = (&cast.scene, &model.calculus.instance, Substitution::default());
    let beyond = |what: &str| Unknown::fragment(format!("`subst` would replace {what}"));
    let aliases = model.calculus.program.aliases(&model.symbolic(&cast.states[0]));
    for (old, new) in entries {
        let old = meaning(scene)
            .value(*old)
            .as_name()
            .filter(|old| scene.is_pinned(*old) || instance.signature.names_only());
        let old = old.ok_or_else(|| beyond("a term that need not be a name"))?;
        if instance.fixed_aliases() && aliases.contains(&old) {
            return Err(beyond("an alias"));
        }
        let new = model.calculus.substitute(new, &meaning(scene))?;
        for variable in scene.variables() {
            let mut test = |test: Constraint| {
                let mut failed = Need::default();
                let holds = model.test(scene, &test, facts, &mut failed);
                facts.absorb(&failed);
                holds
            };
            if variable == old || test(Constraint::Identical(variable.into(), old.into()))? {
                if sigma.get(variable).is_some_and(|earlier| *earlier != new) {
                    return Err(beyond("one name in two ways"));
                }
                sigma.insert(variable, new.clone());
            } else if !instance.signature.names_only()
                && !test(Constraint::Fresh(old, vec![variable.into()]))?
            {
                return Err(beyond("a name inside a term that was received"));
            }
        }
    }
    Ok(sigma)
}

/// Refuses a `subst` that the observer could not make. `after` is what `sigma` has made of the agent of `cast`.
fn check_substitution(
    model: &Sampled,
    cast: &Position,
    sigma: &Substitution,
    after: &Actor,
    facts: &mut Need,
) -> Decided<()> {
    let (calculus, agent) = (&model.calculus, model.symbolic(after));
    let (terms, frame) = (sigma.terms(), calculus.frame(&agent)?);
    let beyond =
        |what: &str| Err(Unknown::fragment(format!("`subst` would {what}, which the observer cannot")));
    if calculus.instance.fixed_aliases() {
        let waiting = &calculus.program.aliases(&agent) - &frame.aliases().collect();
        if terms.any_name(|name| waiting.contains(&name)) {
            return beyond("use an alias that is not assigned yet");
        }
        if frame.assertion.is_circular() {
            return beyond("define an alias by itself");
        }
    }
    match model.test(&cast.scene, &model.definedness(after, &terms), facts, &mut Need::default())? {
        true => Ok(()),
        false => beyond("bring in an undefined term"),
    }
}

impl Rules<Sampled> for Evaluation {
    type Control = PartId;

    fn turn(&mut self, model: &mut Sampled, id: PartId, cast: &Position) -> Decided<Turn<Sampled, PartId>> {
        let mut turn = Turn::<Sampled, PartId>::of(Player::Prover);
        match &self.graph[id].kind {
            Kind::WonBy(player) => turn.owner = player.other(),
            Kind::Junction(player, parts) => {
                turn.owner = *player;
                turn.moves.extend(parts.iter().map(|part| self.onward(*part, cast.clone())));
            }
            Kind::Modal(player, patterns, next) => {
                turn.owner = *player;
                if self.graph.winner(*next) != Some(player.other()) {
                    self.modal(model, cast, patterns, *next, &mut turn)?;
                }
            }
            Kind::Entails(player, condition) => {
                let test = model.entailment(
                    &cast.states[0],
                    &model.calculus.substitute(condition, &meaning(&cast.scene))?,
                );
                let (mut passed, mut failed) = Default::default();
                let winner = if model.test(&cast.scene, &test, &mut passed, &mut failed)? {
                    *player
                } else {
                    player.other()
                };
                (turn.owner, turn.grounds[*player as usize], turn.grounds[player.other() as usize]) =
                    (winner.other(), passed, failed);
            }
            // Ψ ▷ P moves and entails as P | (| Ψ |) does.
            Kind::Assert(assertion, next) => {
                let asserted: Assertion = model.calculus.substitute(assertion, &meaning(&cast.scene))?;
                let agent =
                    Agent::parallel(vec![model.symbolic(&cast.states[0]), Form::Assert(asserted).into()]);
                turn.moves.push(
                    self.onward(*next, Cast { states: smallvec![model.actor(&agent)?], ..cast.clone() }),
                );
            }
            Kind::Subst(entries, next) => {
                let sigma = substituting(model, cast, entries, &mut turn.grounds[0])?;
                let mut scene = Scene::clone(&cast.scene);
                for value in scene.values.values_mut() {
                    *value = model.calculus.substitute(value, &sigma)?;
                }
                let agent = model.calculus.substitute(&model.symbolic(&cast.states[0]), &sigma)?;
                let after = model.actor(&agent)?;
                check_substitution(model, cast, &sigma, &after, &mut turn.grounds[0])?;
                turn.grounds[1] = turn.grounds[0].clone();
                turn.moves.push(
                    self.onward(*next, Cast { states: smallvec![after], deed: None, scene: Arc::new(scene) }),
                );
            }
        }
        Ok(Turn { priority: self.graph[id].priority, ..turn })
    }
}
