//! Terms by number, so that equality is a comparison and each normal form is found once.

use super::Bindings;
use crate::calculus::{Function, Name, Term};
use crate::instance::{Instance, Rewrite};
use crate::limits::{self, Decided, Unknown};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

pub type Arguments = SmallVec<[Id; 4]>;

/// A part of a recipe that is still open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hole {
    /// The choice that it belongs to. Later choices have greater numbers.
    pub owner: u32,
    /// How many aliases the observer had by then.
    pub time: u32,
    pub index: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Public(Name),
    /// A name of the observer's own, for an argument that does not matter.
    Spare(u32),
    /// A restricted name.
    Secret(u32),
    /// In a recipe: the value that the frame has in this place.
    Alias(u32),
    Hole(Hole),
    /// A variable of a rule or of a pattern.
    Local(u32),
    /// A place that is filled in before the term is used.
    Slot(u32),
    Apply(Function, Arguments),
}

/// The kinds of node in a term, a bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub const HOLE: Self = Self(1);
    pub const LOCAL: Self = Self(2);
    pub const SLOT: Self = Self(4);
    pub const ALIAS: Self = Self(8);
    /// A function that some rule rewrites.
    pub const REDEX: Self = Self(16);
    pub const VARIABLE: Self = Self::HOLE.or(Self::LOCAL);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy)]
struct Facts {
    kinds: Kinds,
    size: u32,
    /// Once it is known: the normal form, or `None` if the term is undefined.
    value: Option<Option<Id>>,
}

/// Its variables are the first few locals.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub left: Id,
    pub right: Id,
    pub locals: u32,
    /// It yields a part of its left side or a constant, so that applying it again and again comes to an end.
    pub is_subterm: bool,
}

pub struct Terms {
    instance: Arc<Instance>,
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    rules: FxHashMap<Function, Rc<[Rule]>>,
}

impl Terms {
    /// Refuses rules whose normal forms may not decide equality.
    pub fn new(instance: &Arc<Instance>) -> Decided<Self> {
        match &instance.not_convergent {
            Some(reason) => Err(Unknown::fragment(format!("the equations are not convergent: {reason}"))),
            None => Ok(Self {
                instance: instance.clone(),
                nodes: IndexSet::default(),
                facts: Vec::new(),
                rules: FxHashMap::default(),
            }),
        }
    }

    pub fn intern(&mut self, node: Node) -> Id {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let (kinds, below): (Kinds, &[Id]) = match &self.nodes[index] {
                Node::Public(_) | Node::Spare(_) | Node::Secret(_) => (Kinds(0), &[]),
                Node::Alias(_) => (Kinds::ALIAS, &[]),
                Node::Hole(_) => (Kinds::HOLE, &[]),
                Node::Local(_) => (Kinds::LOCAL, &[]),
                Node::Slot(_) => (Kinds::SLOT, &[]),
                Node::Apply(function, arguments) => {
                    let rewrites = function.is_destructor()
                        || self.instance.theory.rules_for(*function).next().is_some();
                    (if rewrites { Kinds::REDEX } else { Kinds(0) }, arguments)
                }
            };
            let join = |facts: Facts, part: &Id| {
                let own = self.facts[part.0 as usize];
                Facts {
                    kinds: facts.kinds.or(own.kinds),
                    size: facts.size.saturating_add(own.size),
                    value: None,
                }
            };
            self.facts.push(below.iter().fold(Facts { kinds, size: 1, value: None }, join));
        }
        Id(index as u32)
    }

    pub fn apply(&mut self, function: Function, arguments: impl IntoIterator<Item = Id>) -> Id {
        self.intern(Node::Apply(function, arguments.into_iter().collect()))
    }

    pub fn node(&self, term: Id) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub(super) fn parts(&self, term: Id) -> Option<(Function, Arguments)> {
        if let Node::Apply(function, arguments) = self.node(term) {
            Some((*function, arguments.clone()))
        } else {
            None
        }
    }

    pub fn hole(&self, term: Id) -> Option<Hole> {
        if let Node::Hole(hole) = self.node(term) { Some(*hole) } else { None }
    }

    pub fn is_public_constant(&self, term: Id) -> bool {
        match self.node(term) {
            Node::Apply(function, arguments) => {
                arguments.is_empty() && function.is_public() && !self.has(term, Kinds::REDEX)
            }
            leaf => matches!(leaf, Node::Public(_)),
        }
    }

    /// Whether the observer may apply each of its functions.
    pub fn is_public(&self, term: Id) -> bool {
        self.parts(term).is_none_or(|(function, parts)| {
            function.is_public() && parts.iter().all(|part| self.is_public(*part))
        })
    }

    pub(super) fn has(&self, term: Id, kinds: Kinds) -> bool {
        self.facts[term.0 as usize].kinds.0 & kinds.0 != 0
    }

    pub(super) fn has_destructor(&self, term: Id) -> bool {
        self.parts(term).is_some_and(|(function, parts)| {
            function.is_destructor() || parts.iter().any(|part| self.has_destructor(*part))
        })
    }

    pub(super) fn has_tuples(&self) -> bool {
        self.instance.signature.tuples
    }

    pub fn has_holes(&self, term: Id) -> bool {
        self.has(term, Kinds::HOLE)
    }

    pub(super) fn size(&self, term: Id) -> usize {
        self.facts[term.0 as usize].size as usize
    }

    /// Shared parts make a term of any size cheap to build, but not to go through.
    pub fn bounded(&self, term: Id) -> Decided<Id> {
        if self.size(term) > limits::term_size() { Err(Unknown::large_term()) } else { Ok(term) }
    }

    /// Replaces each leaf that is of one of the `kinds`.
    pub(super) fn replace(&mut self, term: Id, kinds: Kinds, by: &mut dyn FnMut(&mut Self, Id) -> Id) -> Id {
        if !self.has(term, kinds) {
            return term;
        }
        let Some((function, mut arguments)) = self.parts(term) else { return by(self, term) };
        arguments.iter_mut().for_each(|argument| *argument = self.replace(*argument, kinds, by));
        self.intern(Node::Apply(function, arguments))
    }

    /// With `values[n]` in slot n.
    pub fn fill(&mut self, term: Id, values: &[Id]) -> Id {
        self.replace(term, Kinds::SLOT, &mut |terms, leaf| match terms.node(leaf) {
            Node::Slot(slot) => values.get(*slot as usize).copied().unwrap_or(leaf),
            _ => leaf,
        })
    }

    /// With other aliases for some.
    pub fn map_aliases(&mut self, term: Id, map: &mut dyn FnMut(u32) -> Node) -> Id {
        self.replace(term, Kinds::ALIAS, &mut |terms, leaf| match *terms.node(leaf) {
            Node::Alias(place) => terms.intern(map(place)),
            _ => leaf,
        })
    }

    /// With a name of the observer's for each hole of a choice after the first. `names` remembers them.
    pub fn close(&mut self, recipe: Id, names: &mut IndexSet<Id>) -> Id {
        self.replace(recipe, Kinds::HOLE, &mut |terms, leaf| match terms.hole(leaf) {
            Some(Hole { owner: 1.., .. }) => {
                terms.intern(Node::Spare(u32::MAX - names.insert_full(leaf).0 as u32))
            }
            _ => leaf,
        })
    }

    /// Each once, as they occur.
    pub fn leaves(&self, terms: impl IntoIterator<Item = Id>) -> IndexSet<Id, FxBuildHasher> {
        let (mut leaves, mut waiting) = (IndexSet::default(), Vec::from_iter(terms));
        waiting.reverse();
        while let Some(term) = waiting.pop() {
            match self.node(term) {
                Node::Apply(_, arguments) => waiting.extend(arguments.iter().rev()),
                _ => _ = leaves.insert(term),
            }
        }
        leaves
    }

    /// The normal form, or `None` if a destructor in it does not reduce.
    pub fn value(&mut self, term: Id) -> Option<Id> {
        let Some((function, mut arguments)) = self.parts(term).filter(|_| self.has(term, Kinds::REDEX))
        else {
            return Some(term);
        };
        if let Some(known) = self.facts[term.0 as usize].value {
            return known;
        }
        let are_defined = arguments
            .iter_mut()
            .all(|argument| self.value(*argument).map(|value| *argument = value).is_some());
        let value = if are_defined { self.reduce(function, arguments) } else { None };
        self.facts[term.0 as usize].value = Some(value);
        value
    }

    fn reduce(&mut self, function: Function, values: Arguments) -> Option<Id> {
        let whole = self.intern(Node::Apply(function, values));
        for rule in self.rules(function).iter() {
            let mut matches = Bindings::default();
            if self.matches(rule.left, whole, &mut matches) {
                let result = self.resolve(rule.right, &matches);
                return self.value(result);
            }
        }
        (!function.is_destructor()).then_some(whole)
    }

    /// Those whose left side begins with `function`.
    pub(super) fn rules(&mut self, function: Function) -> Rc<[Rule]> {
        if let Some(known) = self.rules.get(&function) {
            return known.clone();
        }
        let instance = self.instance.clone();
        let rules: Rc<[Rule]> = match function {
            Function::Part { of, arity, index } => {
                let whole =
                    of.map_or(Some(Function::Tuple(arity)), |symbol| instance.signature.function(symbol));
                let locals: Vec<Id> =
                    (0..arity).map(|place| self.intern(Node::Local(place.into()))).collect();
                let rule = |whole: Function| {
                    let built = self.apply(whole, locals.iter().copied());
                    Rule {
                        left: self.apply(function, [built]),
                        right: locals[usize::from(index)],
                        locals: arity.into(),
                        is_subterm: true,
                    }
                };
                whole.map(rule).into_iter().collect()
            }
            _ => instance.theory.rules_for(function).filter_map(|rewrite| self.rule(rewrite).ok()).collect(),
        };
        self.rules.insert(function, rules.clone());
        rules
    }

    fn rule(&mut self, rewrite: &Rewrite) -> Decided<Rule> {
        let mut variables = IndexSet::<Name>::new();
        let mut local = |terms: &mut Self, name: Name| {
            Ok(terms.intern(Node::Local(variables.insert_full(name).0 as u32)))
        };
        let (left, right) =
            (self.import(&rewrite.left, &mut local)?, self.import(&rewrite.right, &mut local)?);
        Ok(Rule {
            left,
            right,
            locals: variables.len() as u32,
            is_subterm: rewrite.is_subterm_rule(&self.instance.theory),
        })
    }

    /// The declared functions that the observer may apply and that never fail, with their arities; and whether there are others.
    pub(super) fn public_constructors(&self) -> (Vec<(Function, usize)>, bool) {
        let signature = &self.instance.signature;
        let functions = signature
            .functions
            .iter()
            .filter_map(|(symbol, arity)| Some((signature.function(*symbol)?, *arity)));
        let (partial, total): (Vec<_>, Vec<_>) = functions
            .filter(|(function, _)| function.is_public())
            .partition(|(function, _)| function.is_destructor());
        (total, signature.tuples || !partial.is_empty())
    }

    /// The rules that the observer can use on a value that begins with `head`, or with no value at all.
    pub(super) fn public_rules(&mut self, head: Option<Function>) -> Vec<Rule> {
        let signature = &self.instance.signature;
        let mut functions: Vec<Function> =
            signature.functions.keys().filter_map(|symbol| signature.function(*symbol)).collect();
        if let Some(tuple @ Function::Tuple(length)) = head {
            functions.extend((0..length).map(|index| tuple.part(length.into(), index.into())));
        }
        let public = functions.into_iter().filter(|function| function.is_public());
        public.flat_map(|function| self.rules(function).to_vec()).filter(|rule| rule.is_subterm).collect()
    }

    pub fn import(
        &mut self,
        term: &Term,
        name: &mut dyn FnMut(&mut Self, Name) -> Decided<Id>,
    ) -> Decided<Id> {
        match term {
            Term::Name(own) => name(self, *own),
            Term::Apply(function, arguments) if !function.is_arithmetic() => {
                let arguments =
                    arguments.iter().map(|argument| self.import(argument, name)).collect::<Decided<_>>()?;
                let whole = self.intern(Node::Apply(*function, arguments));
                self.bounded(whole)
            }
            _ => Err(Unknown::fragment("integers are not decided together with the observer's knowledge")),
        }
    }

    /// `name` is asked for each leaf that has none of its own.
    pub fn export(&self, term: Id, name: &mut dyn FnMut(&Node) -> Name) -> Term {
        match self.node(term) {
            Node::Public(own) => (*own).into(),
            Node::Apply(function, arguments) => {
                Term::apply(*function, arguments.iter().map(|argument| self.export(*argument, name)))
            }
            leaf => name(leaf).into(),
        }
    }
}
