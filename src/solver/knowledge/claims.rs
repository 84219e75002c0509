//! A constraint as claims about recipes, with its aliases in the order in which the observer gets them.

use super::bars::{Bars, definitions, outside, pins};
use super::{Id, Node, Terms};
use crate::calculus::{
    Atom, Condition, Constraint, Entailment, Frame, Function, Name, Names, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::instance::Instance;
use crate::limits::{self, Decided, Unknown};
use crate::sorting::SortOn;
use indexmap::IndexSet;
use std::collections::{BTreeMap, BTreeSet};

pub(super) enum Claim {
    Truth(bool),
    /// Both sides are defined under the frame with this number, and equal.
    Equal(usize, [Id; 2]),
    /// The same recipe. The frame with this number gives each alias no other value than itself.
    Identical(usize, [Id; 2]),
    /// The recipes do not hold this name or alias.
    Without(Id, Vec<Id>),
    /// It may be true or false.
    Doubtful(Unknown),
    Not(Box<Claim>),
    All(Vec<Claim>),
    Any(Vec<Claim>),
    Exists(Box<Block>),
}

pub(super) struct Block {
    /// The slots of its variables.
    pub slots: Vec<usize>,
    pub body: Claim,
    /// How many blocks are around it.
    pub depth: u32,
    /// An outer variable may use an alias that is made of one of its own, though it was chosen before them.
    pub feeds_back: bool,
}

pub(super) struct Variable {
    pub name: Name,
    /// How many aliases it may use.
    pub time: u32,
    /// It may use some later ones too, so that no one order of the aliases suits all variables.
    pub is_tangled: bool,
    /// The names that the whole constraint keeps out of it.
    pub shuns: Names,
    /// The frames under which something looks at it, or at a variable that `==` compares it with.
    pub views: IndexSet<usize>,
    /// The two sides of each comparison that it takes part in, be it through a frame.
    pub uses: IndexSet<[Id; 2]>,
}

#[derive(Default)]
pub(super) struct Claims {
    pub variables: Vec<Variable>,
    /// For each frame, the value of each alias, with a slot for each variable.
    pub frames: IndexSet<Vec<Id>>,
    /// Those of the whole constraint, in their order.
    pub aliases: Vec<Name>,
    pub compares_spellings: bool,
}

#[derive(Clone, Default)]
struct Scope {
    aliases: Vec<Name>,
    slots: BTreeMap<Name, usize>,
    depth: u32,
}

struct Compiler<'a> {
    terms: &'a mut Terms,
    instance: &'a Instance,
    claims: Claims,
    /// For each `==`, the slots of its variables.
    compared: Vec<Vec<usize>>,
}

/// Those that some `==` mentions.
pub(super) fn spelt_functions(constraint: &Constraint) -> BTreeSet<Function> {
    let mut found = BTreeSet::new();
    constraint.each_inner_leaf(&mut |leaf| {
        if let Constraint::Identical(left, right) = leaf {
            for part in left.subterms().chain(right.subterms()) {
                found.extend(if let Term::Apply(function, _) = part { Some(*function) } else { None });
            }
        }
    });
    found
}

impl Claims {
    pub fn of(terms: &mut Terms, instance: &Instance, constraint: &Constraint) -> Decided<(Self, Block)> {
        let mut compiler = Compiler { terms, instance, claims: Self::default(), compared: Vec::new() };
        let block = compiler.block(&constraint.names(), constraint, None)?;
        while compiler.compared.iter().any(|slots| compiler.claims.share_views(slots)) {}
        Ok((Self { compares_spellings: !compiler.compared.is_empty(), ..compiler.claims }, block))
    }

    /// Whether that gives any of them a new one.
    fn share_views(&mut self, slots: &[usize]) -> bool {
        let all: IndexSet<usize> =
            slots.iter().flat_map(|slot| &self.variables[*slot].views).copied().collect();
        let grows = slots.iter().any(|slot| self.variables[*slot].views != all);
        slots.iter().for_each(|slot| self.variables[*slot].views.extend(&all));
        grows
    }
}

impl Compiler<'_> {
    /// `names` are bound here. Those that are pinned are constants, and come after every alias of the `outer` scope.
    fn block(&mut self, names: &Names, body: &Constraint, outer: Option<&Scope>) -> Decided<Block> {
        limits::checkpoint()?;
        let bars = Bars::of(body)?;
        if !self.instance.fixed_aliases() && !(&bars.assigned & names).is_subset(&pins(body).collect()) {
            return Err(outside("a substitution may replace an alias"));
        }
        let pinned = &bars.pinned;
        let mut scope =
            outer.map_or_else(Scope::default, |outer| Scope { depth: outer.depth + 1, ..outer.clone() });
        let variables = names - pinned;
        let barred = |alias: &Name| bars.barred.get(alias).map(|barred| barred - pinned).unwrap_or_default();
        // Where no alias can pass a name on, `#` is just a claim about the recipe.
        let is_timed = |name: &Name| {
            outer.is_some()
                || bars.assigned.contains(name)
                || !(bars.assigned.is_empty() || barred(name).is_empty())
        };
        let mut aliases: Vec<Name> = names.intersection(pinned).copied().filter(is_timed).collect();
        aliases.sort_on(|alias| (barred(alias).intersection(&variables).count(), barred(alias).len()));
        scope.aliases.extend(aliases);

        let first = self.claims.variables.len();
        for name in variables {
            let time = scope.aliases.iter().take_while(|alias| !bars.bars(**alias, name)).count();
            let is_tangled = scope.aliases[time..].iter().any(|alias| !bars.bars(*alias, name));
            scope.slots.insert(name, self.claims.variables.len());
            self.claims.variables.push(Variable {
                name,
                time: time as u32,
                is_tangled,
                shuns: pinned
                    .iter()
                    .copied()
                    .filter(|own| outer.is_none() && bars.bars(*own, name))
                    .collect(),
                views: IndexSet::new(),
                uses: IndexSet::new(),
            });
        }
        let slots: Vec<usize> = (first..self.claims.variables.len()).collect();
        if outer.is_none() {
            self.claims.aliases = scope.aliases.clone();
        }
        let mut claim = self.claim(body, &scope)?;
        if spelt_functions(body).iter().any(|function| function.is_destructor()) {
            claim = Claim::All(slots.iter().map(|slot| self.defined(*slot, &scope)).chain([claim]).collect());
        }
        let feeds_back = outer.is_some_and(|outer| self.feeds_back(&slots, body, outer));
        Ok(Block { slots, body: claim, depth: scope.depth, feeds_back })
    }

    fn feeds_back(&self, own: &[usize], body: &Constraint, outer: &Scope) -> bool {
        let reach = |(_, slot): (&Name, &usize)| match &self.claims.variables[*slot] {
            Variable { is_tangled: true, .. } => outer.aliases.len(),
            Variable { time, .. } => *time as usize,
        };
        let names = body.names();
        let usable =
            outer.slots.iter().filter(|(name, _)| names.contains(name)).map(reach).max().unwrap_or(0);
        let values = self.claims.frames.iter().flat_map(|values| values.iter().take(usable));
        self.slots(values.copied()).iter().any(|slot| own.contains(slot))
    }

    /// That a variable's recipe is defined under some frame. Only `==` can ask for one that is not.
    fn defined(&mut self, slot: usize, scope: &Scope) -> Claim {
        let sides = [self.terms.intern(Node::Slot(slot as u32)); 2];
        let is_in_scope = |values: &Vec<Id>| {
            let is_inner = |leaf: &Id| matches!(self.terms.node(*leaf), Node::Slot(own) if scope.slots.values().all(|slot| *slot != *own as usize));
            values.len() <= scope.aliases.len()
                && !self.terms.leaves(values.iter().copied()).iter().any(is_inner)
        };
        let defines = |(frame, values): (usize, &Vec<Id>)| match is_in_scope(values) {
            true => Some(Claim::Equal(frame, sides)),
            false => (self.claims.variables[slot].views.contains(&frame)).then(|| {
                Claim::Doubtful(outside("only a frame inside `exists` may define a variable's term"))
            }),
        };
        let claims: Vec<Claim> = self.claims.frames.iter().enumerate().filter_map(defines).collect();
        if claims.is_empty() { Claim::Truth(true) } else { Claim::Any(claims) }
    }

    fn claim(&mut self, constraint: &Constraint, scope: &Scope) -> Decided<Claim> {
        let mut each = |parts: &[Constraint]| {
            parts.iter().map(|part| self.claim(part, scope)).collect::<Decided<Vec<Claim>>>()
        };
        Ok(match constraint {
            Constraint::True => Claim::Truth(true),
            Constraint::False => Claim::Truth(false),
            Constraint::And(parts) => Claim::All(each(parts)?),
            Constraint::Or(parts) => Claim::Any(each(parts)?),
            Constraint::Not(inner) => Claim::Not(Box::new(self.claim(inner, scope)?)),
            Constraint::Entails(Entailment { frame, condition }) => {
                let mut reading =
                    Reading { scope, frame, definitions: definitions(frame)?, secrets: IndexSet::new() };
                let frame = self.frame(&mut reading)?;
                self.condition(condition, frame, &mut reading)?
            }
            Constraint::Identical(left, right) => {
                let unit = Frame::default();
                let frame = self.frame(&mut Reading {
                    scope,
                    frame: &unit,
                    definitions: Substitution::default(),
                    secrets: IndexSet::new(),
                })?;
                let sides = [self.recipe(left, scope)?, self.recipe(right, scope)?];
                let slots = self.slots(sides);
                slots.iter().for_each(|slot| _ = self.claims.variables[*slot].uses.insert([sides[0]; 2]));
                self.compared.push(slots);
                Claim::Identical(frame, sides)
            }
            Constraint::Fresh(name, _) if scope.slots.contains_key(name) => {
                return Err(outside("a name is fresh only in some cases"));
            }
            Constraint::Fresh(name, terms) => Claim::Without(
                self.recipe(&(*name).into(), scope)?,
                terms.iter().map(|term| self.recipe(term, scope)).collect::<Decided<_>>()?,
            ),
            Constraint::Exists(names, body) => {
                Claim::Exists(Box::new(self.block(&names.iter().copied().collect(), body, Some(scope))?))
            }
        })
    }

    fn condition(&mut self, condition: &Condition, frame: usize, reading: &mut Reading) -> Decided<Claim> {
        let mut each = |parts: &[Condition]| {
            parts.iter().map(|part| self.condition(part, frame, reading)).collect::<Decided<Vec<Claim>>>()
        };
        Ok(match condition {
            Condition::True => Claim::Truth(true),
            Condition::False => Claim::Truth(false),
            Condition::And(parts) => Claim::All(each(parts)?),
            Condition::Or(parts) => Claim::Any(each(parts)?),
            Condition::Not(inner) => Claim::Not(Box::new(self.condition(inner, frame, reading)?)),
            Condition::Atom(Atom { predicate, arguments }) => {
                match (self.instance.meaning(*predicate), &arguments[..]) {
                    (Predicate::Equal, [left, right]) => {
                        let sides = [reading.value(self.terms, left)?, reading.value(self.terms, right)?];
                        self.note(frame, sides);
                        Claim::Equal(frame, sides)
                    }
                    // No rule concludes it, and nobody may assert it.
                    (Predicate::Declared(_), _) if self.instance.beyond_messages().is_none() => {
                        Claim::Truth(false)
                    }
                    _ => return Err(outside("a condition is no equation")),
                }
            }
        })
    }

    fn frame(&mut self, reading: &mut Reading) -> Decided<usize> {
        let values = reading
            .scope
            .aliases
            .iter()
            .map(|alias| reading.value(self.terms, &(*alias).into()))
            .collect::<Decided<_>>()?;
        Ok(self.claims.frames.insert_full(values).0)
    }

    /// Records who looks at the variables of the frame, and of the `sides`.
    fn note(&mut self, frame: usize, sides: [Id; 2]) {
        for slot in self.slots(self.claims.frames[frame].iter().copied().chain(sides)) {
            self.claims.variables[slot].views.insert(frame);
            self.claims.variables[slot].uses.insert(sides);
        }
    }

    fn slots(&self, terms: impl IntoIterator<Item = Id>) -> Vec<usize> {
        let slot =
            |leaf: Id| if let Node::Slot(slot) = self.terms.node(leaf) { Some(*slot as usize) } else { None };
        self.terms.leaves(terms).into_iter().filter_map(slot).collect()
    }

    fn recipe(&mut self, term: &Term, scope: &Scope) -> Decided<Id> {
        self.terms.import(term, &mut |terms, name| Ok(terms.intern(scope.meaning(name, Node::Alias))))
    }
}

impl Scope {
    fn meaning(&self, name: Name, alias: impl Fn(u32) -> Node) -> Node {
        match (self.slots.get(&name), self.aliases.iter().position(|own| *own == name)) {
            (Some(slot), _) => Node::Slot(*slot as u32),
            (_, Some(place)) => alias(place as u32),
            _ => Node::Public(name),
        }
    }
}

/// The value of an alias that a frame does not assign: a name that the observer has only from then on.
pub(super) fn opened(place: u32) -> Node {
    Node::Secret(2 * place + 1)
}

/// Terms under one frame. Its restricted names are numbered as they occur, so that a longer frame begins alike.
struct Reading<'a> {
    scope: &'a Scope,
    frame: &'a Frame,
    definitions: Substitution,
    secrets: IndexSet<Name>,
}

impl Reading<'_> {
    fn value(&mut self, terms: &mut Terms, term: &Term) -> Decided<Id> {
        terms.import(&term.substitute(&self.definitions), &mut |terms, name| {
            Ok(terms.intern(match self.frame.bound.contains(&name) {
                true => Node::Secret(2 * self.secrets.insert_full(name).0 as u32),
                false => self.scope.meaning(name, opened),
            }))
        })
    }
}
