//! A formula as the graph of its parts, with negation pushed in and each derived form unfolded once.

use super::{Actions, Fixpoint, Formula, Formulas, Modality, Quantifier, Temporal, wildcard};
use crate::calculus::{
    Action, Assertion, Condition, Name, Names, Nominal, Substitute, Substitution, Symbol, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::space::parity::Player;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type PartId = u32;

/// Definitions are closed, so they can outrank every fixed point that is written inside one.
const DEFINED: u32 = 1 << 30;

/// An action whose wildcards and opened names have no value yet where it stands.
#[derive(Clone)]
pub struct Pattern {
    pub action: Action,
    pub wildcards: Names,
}

pub struct Patterns {
    pub except: bool,
    pub listed: Vec<Pattern>,
}

#[derive(Clone)]
pub enum Kind {
    WonBy(Player),
    /// The player picks a part.
    Junction(Player, Vec<PartId>),
    /// The player picks a transition.
    Modal(Player, Arc<Patterns>, PartId),
    /// The player wins just if the frame entails it.
    Entails(Player, Condition),
    Assert(Assertion, PartId),
    Subst(Vec<(Name, Term)>, PartId),
}

pub struct Part {
    pub kind: Kind,
    pub priority: u32,
    /// What the prover claims here, or denies if `negated`.
    pub source: Arc<Formula>,
    pub negated: bool,
    /// From the bound names of `source` to those of `kind`.
    pub scope: Arc<Substitution>,
    /// The names that it or a later part needs a value for.
    pub live: Names,
}

pub struct Graph {
    parts: Vec<Part>,
    pub root: PartId,
}

impl Kind {
    pub fn successors(&self) -> &[PartId] {
        match self {
            Self::WonBy(_) | Self::Entails(..) => &[],
            Self::Junction(_, parts) => parts,
            Self::Modal(.., next) | Self::Assert(_, next) | Self::Subst(_, next) => {
                std::slice::from_ref(next)
            }
        }
    }

    /// The names that it uses, and those that it binds.
    fn names(&self) -> (Names, Names) {
        match self {
            Self::Modal(_, patterns, _) => {
                let binders = |pattern: &Pattern| {
                    pattern.wildcards.iter().chain(pattern.action.opened()).copied().collect::<Names>()
                };
                let used =
                    patterns.listed.iter().flat_map(|pattern| &pattern.action.names() - &binders(pattern));
                (used.collect(), patterns.listed.iter().flat_map(binders).collect())
            }
            Self::Entails(_, condition) => (condition.names(), Names::new()),
            Self::Assert(assertion, _) => (assertion.names(), Names::new()),
            Self::Subst(entries, _) => (
                entries.iter().flat_map(|(old, new)| new.names().into_iter().chain([*old])).collect(),
                Names::new(),
            ),
            Self::WonBy(_) | Self::Junction(..) => Default::default(),
        }
    }
}

impl Part {
    pub fn is_modal(&self) -> bool {
        matches!(self.kind, Kind::Modal(..))
    }
}

impl std::ops::Index<PartId> for Graph {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id as usize]
    }
}

impl Graph {
    pub fn of(formula: &Arc<Formula>, definitions: &Formulas) -> Decided<Self> {
        let mut builder = Builder {
            definitions,
            parts: Vec::new(),
            variables: Vec::new(),
            entry: Arc::default(),
            defined: FxHashMap::default(),
            binders: FxHashMap::default(),
        };
        let (root, _) = builder.part(formula, &Place { negated: false, scope: Arc::default() })?;
        let mut parts = builder.parts;
        // A part's successors mostly come after it, so few sweeps are needed.
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            limits::checkpoint()?;
            for index in (0..parts.len()).rev() {
                let (mut live, bound) = parts[index].kind.names();
                live.extend(
                    parts[index]
                        .kind
                        .successors()
                        .iter()
                        .flat_map(|next| parts[*next as usize].live.difference(&bound)),
                );
                has_grown |= live.len() > parts[index].live.len();
                parts[index].live = live;
            }
        }
        Ok(Self { parts, root })
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// Whether it only asks which actions there are, so that no value needs to be remembered.
    pub fn is_propositional(&self) -> bool {
        let free = &self[self.root].live;
        self.parts
            .iter()
            .all(|part| part.live.is_subset(free) && !matches!(part.kind, Kind::Assert(..) | Kind::Subst(..)))
    }

    /// The free names of its conditions.
    pub fn tested_names(&self) -> Names {
        let tests = self.parts.iter().filter(|part| matches!(part.kind, Kind::Entails(..)));
        &tests.flat_map(|part| part.live.clone()).collect() & &self[self.root].live
    }

    pub fn leads_to(&self, from: PartId, to: PartId) -> bool {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![from]);
        while let Some(id) = pending.pop() {
            pending.extend(self[id].kind.successors().iter().filter(|next| seen.insert(**next)));
        }
        seen.contains(&to)
    }
}

#[derive(Clone)]
struct Place {
    negated: bool,
    scope: Arc<Substitution>,
}

impl Place {
    fn player(&self, quantifier: Quantifier) -> Player {
        if (quantifier == Quantifier::Some) != self.negated { Player::Prover } else { Player::Refuter }
    }

    /// The lowest priority that suits a fixed point, and is no lower than any `inside` it.
    fn priority(&self, fixpoint: Fixpoint, inside: u32) -> u32 {
        let is_odd = (fixpoint == Fixpoint::Least) != self.negated;
        inside + u32::from((inside % 2 == 1) != is_odd)
    }
}

/// A part, and the highest priority within it.
type Built = (PartId, u32);

struct Builder<'a> {
    definitions: &'a Formulas,
    parts: Vec<Part>,
    /// Those of the fixed points around, innermost last.
    variables: Vec<(Symbol, PartId)>,
    /// The scope in which the innermost definition is being spelt out.
    entry: Arc<Substitution>,
    /// Each definition, negated or not. A binder around a name reaches into its formula, so the scope counts.
    defined: FxHashMap<(Symbol, bool, Arc<Substitution>), PartId>,
    /// Two names for each binder of each modality. A recursion thus meets only finitely many scopes, and yet
    /// can use the old value of a name while it binds the new one.
    binders: FxHashMap<(*const Formula, Name), [Name; 2]>,
}

impl Builder<'_> {
    fn add(&mut self, source: &Arc<Formula>, place: &Place, kind: Kind) -> Decided<PartId> {
        limits::checkpoint()?;
        if self.parts.len() == limits::FORMULA_SIZE {
            return Err(Unknown::limit(limits::FORMULA_SIZE, "parts in a formula"));
        }
        let Place { negated, scope } = place.clone();
        self.parts.push(Part {
            kind,
            priority: 0,
            source: source.clone(),
            negated,
            scope,
            live: Names::new(),
        });
        Ok(self.parts.len() as PartId - 1)
    }

    /// For a part that others refer to before it is known.
    fn reserve(&mut self, source: &Arc<Formula>, place: &Place) -> Decided<PartId> {
        self.add(source, place, Kind::Junction(Player::Prover, Vec::new()))
    }

    fn fill(&mut self, id: PartId, kind: Kind, priority: u32) -> Built {
        (self.parts[id as usize].kind, self.parts[id as usize].priority) = (kind, priority);
        (id, priority)
    }

    /// Makes `id` do what `body` does. Only an earlier part may still be waiting to be filled in.
    fn forward(&mut self, id: PartId, body: PartId, priority: u32) -> Built {
        let kind = if body > id {
            self.parts[body as usize].kind.clone()
        } else {
            Kind::Junction(Player::Prover, vec![body])
        };
        self.fill(id, kind, priority)
    }

    fn part(&mut self, formula: &Arc<Formula>, place: &Place) -> Decided<Built> {
        let scope = &*place.scope;
        let (kind, inside) = match &**formula {
            Formula::Not(body) => {
                return self.part(body, &Place { negated: !place.negated, ..place.clone() });
            }
            Formula::Variable(name) => return Ok((self.variable(formula, *name, place)?, 0)),
            Formula::Temporal(temporal, body) => return self.temporal(formula, *temporal, body, place),
            Formula::Modal(modality, body) => return self.modal(formula, modality, body, place),
            Formula::Fixed(fixpoint, name, body) => {
                let id = self.reserve(formula, place)?;
                self.variables.push((*name, id));
                let (body, inside) = self.part(body, place)?;
                self.variables.pop();
                return Ok(self.forward(id, body, place.priority(*fixpoint, inside)));
            }
            Formula::Truth(value) => {
                (Kind::WonBy(place.player(if *value { Quantifier::Some } else { Quantifier::Every })), 0)
            }
            Formula::Entails(condition) => {
                (Kind::Entails(place.player(Quantifier::Some), condition.substitute(scope)), 0)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let quantifier =
                    if matches!(**formula, Formula::Or(_)) { Quantifier::Some } else { Quantifier::Every };
                let built =
                    parts.iter().map(|part| self.part(part, place)).collect::<Decided<Vec<Built>>>()?;
                let inside = built.iter().map(|(_, inside)| *inside).max().unwrap_or(0);
                (
                    Kind::Junction(place.player(quantifier), built.into_iter().map(|(id, _)| id).collect()),
                    inside,
                )
            }
            Formula::Assert(assertion, body) => self
                .part(body, place)
                .map(|(next, inside)| (Kind::Assert(assertion.substitute(scope), next), inside))?,
            Formula::Subst(sigma, body) => {
                let entries =
                    sigma.iter().map(|(old, new)| (scope.rename(old), new.substitute(scope))).collect();
                self.part(body, place).map(|(next, inside)| (Kind::Subst(entries, next), inside))?
            }
        };
        Ok((self.add(formula, place, kind)?, inside))
    }

    fn variable(&mut self, formula: &Arc<Formula>, name: Symbol, place: &Place) -> Decided<PartId> {
        let key = (name, place.negated, place.scope.clone());
        let bound = self.variables.iter().rfind(|(own, _)| *own == name).map(|(_, id)| id);
        if let Some(id) = bound.or(self.defined.get(&key)) {
            return Ok(*id);
        }
        let missing = || Unknown::disagreement(format!("there is no formula {name}"));
        let definition = self.definitions.get(name).ok_or_else(missing)?;
        let (id, outer) = (self.reserve(formula, place)?, std::mem::take(&mut self.variables));
        self.defined.insert(key, id);
        let entry = std::mem::replace(&mut self.entry, place.scope.clone());
        let (body, _) = self.part(&definition.body, place)?;
        (self.variables, self.entry) = (outer, entry);
        Ok(self
            .forward(id, body, definition.fixpoint.map_or(0, |fixpoint| place.priority(fixpoint, DEFINED)))
            .0)
    }

    /// A strong modality for `actions` that binds nothing.
    fn step(
        &mut self,
        quantifier: Quantifier,
        actions: Actions,
        next: PartId,
        place: &Place,
    ) -> Decided<PartId> {
        let patterns = patterns(&actions, &place.scope, &Substitution::default()).0;
        let source = Formula::modal(quantifier, false, actions, self.parts[next as usize].source.clone());
        self.add(&source, place, Kind::Modal(place.player(quantifier), patterns, next))
    }

    fn temporal(
        &mut self,
        formula: &Arc<Formula>,
        temporal: Temporal,
        body: &Arc<Formula>,
        place: &Place,
    ) -> Decided<Built> {
        let (id, (now, inside)) = (self.reserve(formula, place)?, self.part(body, place)?);
        let (fixpoint, quantifier, later) = match temporal {
            Temporal::Always => (
                Fixpoint::Greatest,
                Quantifier::Every,
                self.step(Quantifier::Every, Actions::all(), id, place)?,
            ),
            Temporal::Possibly => {
                (Fixpoint::Least, Quantifier::Some, self.step(Quantifier::Some, Actions::all(), id, place)?)
            }
            Temporal::Eventually => {
                let (truth, _) = self.part(&Arc::new(Formula::Truth(true)), place)?;
                let parts = vec![
                    self.step(Quantifier::Some, Actions::all(), truth, place)?,
                    self.step(Quantifier::Every, Actions::all(), id, place)?,
                ];
                let source =
                    Formula::join(true, parts.iter().map(|part| self.parts[*part as usize].source.clone()));
                (
                    Fixpoint::Least,
                    Quantifier::Some,
                    self.add(&source, place, Kind::Junction(place.player(Quantifier::Every), parts))?,
                )
            }
        };
        Ok(self.fill(
            id,
            Kind::Junction(place.player(quantifier), vec![now, later]),
            place.priority(fixpoint, inside),
        ))
    }

    fn modal(
        &mut self,
        formula: &Arc<Formula>,
        modality: &Modality,
        body: &Arc<Formula>,
        place: &Place,
    ) -> Decided<Built> {
        let Modality { quantifier, weak, actions } = modality;
        let (player, visible) =
            (place.player(*quantifier), if *weak { actions.without_tau() } else { actions.clone() });
        let own = |name: Name| {
            let [one, other] = *self
                .binders
                .entry((Arc::as_ptr(formula), name))
                .or_insert_with(|| [name.fresh(), name.fresh()]);
            (name, if self.entry.rename(name) == one { other } else { one }.into())
        };
        let own: Substitution = visible.listed.iter().flat_map(Actions::binders).map(own).collect();
        let (patterns, mut scope) = patterns(&visible, &place.scope, &own);
        if *weak && actions.has_tau() {
            scope = place.scope.clone();
        }
        let after = Place { scope, ..place.clone() };
        let (next, inside) = self.part(body, &after)?;
        if !weak {
            return Ok((self.add(formula, place, Kind::Modal(player, patterns, next))?, inside));
        }
        // Whoever moves must not take silent steps for ever.
        let fixpoint = if *quantifier == Quantifier::Some { Fixpoint::Least } else { Fixpoint::Greatest };
        let (priority, silent) = (place.priority(fixpoint, inside), || Actions::only(Action::Tau));
        let closure = Formula::modal(*quantifier, true, silent(), body.clone());
        let last = self.reserve(&closure, &after)?;
        let again = self.step(*quantifier, silent(), last, &after)?;
        self.fill(last, Kind::Junction(player, vec![next, again]), priority);
        if !visible.except && visible.listed.is_empty() {
            return Ok((last, priority));
        }
        let first = self.reserve(formula, place)?;
        let act = self.add(
            &Formula::modal(*quantifier, false, visible, closure),
            place,
            Kind::Modal(player, patterns, last),
        )?;
        let parts = actions
            .has_tau()
            .then_some(last)
            .into_iter()
            .chain([act, self.step(*quantifier, silent(), first, place)?]);
        Ok(self.fill(first, Kind::Junction(player, parts.collect()), priority))
    }
}

/// With the scope of what follows them. `own` renames their binders.
fn patterns(
    actions: &Actions,
    scope: &Arc<Substitution>,
    own: &Substitution,
) -> (Arc<Patterns>, Arc<Substitution>) {
    let pattern = |action: &Action| {
        let meaning = |name: Name| match wildcard(name) {
            Some(variable) => own.value(variable),
            None if action.opened().contains(&name) => own.value(name),
            None => scope.value(name),
        };
        let names = action.names();
        Pattern {
            action: action.substitute(&names.iter().map(|name| (*name, meaning(*name))).collect()),
            wildcards: names.into_iter().filter_map(wildcard).map(|name| own.rename(name)).collect(),
        }
    };
    let mut inner = scope.clone();
    actions.bound().into_iter().for_each(|name| Arc::make_mut(&mut inner).insert(name, own.value(name)));
    (
        Arc::new(Patterns { except: actions.except, listed: actions.listed.iter().map(pattern).collect() }),
        inner,
    )
}
