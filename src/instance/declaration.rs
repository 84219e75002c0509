//! The lines of an instance block.

use super::Rewrite;
use crate::calculus::{Atom, Function, Name, Names, Predicate, Symbol, Term};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asserter {
    /// Agents and the observer alike.
    Anyone,
    Agents,
}

/// A Horn rule. Every name in it is a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub head: Atom,
    pub body: Vec<Atom>,
}

type Edge = (Name, Name);

impl Rule {
    /// The premises and the conclusion as pairs of variables, if all are of the head's binary predicate.
    pub fn as_edges(&self) -> Option<(Vec<Edge>, Edge)> {
        let edge = |atom: &Atom| match &atom.arguments[..] {
            [from, to] if atom.predicate == self.head.predicate => Some((from.as_name()?, to.as_name()?)),
            _ => None,
        };
        Some((self.body.iter().map(edge).collect::<Option<_>>()?, edge(&self.head)?))
    }

    /// `p(A, C) if p(A, B), p(B, C)`
    pub fn is_transitivity(&self) -> bool {
        let Some((body, (a, c))) = self.as_edges() else { return false };
        matches!(body[..], [(from, b), (also_b, to)] | [(also_b, to), (from, b)]
            if (from, to) == (a, c) && b == also_b && a != c && b != a && b != c)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Declaration {
    Function(Symbol, usize),
    Predicate(Symbol, usize),
    Integers,
    /// `distinct names`
    Distinct,
    Equation(Rewrite),
    Reduce(Rewrite),
    Rule(Rule),
    Assertion(Predicate, Asserter),
    /// `private function`
    Private(Symbol, usize),
    /// One rule. It declares the destructor that its left side begins with.
    Destructor(Rewrite),
    Tuples,
    /// `published outputs`
    Published,
    Broadcast,
}

/// The symbols of an instance, with their arities.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub functions: IndexMap<Symbol, usize>,
    pub predicates: IndexMap<Symbol, usize>,
    pub integers: bool,
    /// The free names of a question are constants, which no substitution replaces.
    pub distinct: bool,
    pub tuples: bool,
    /// An output sends a new alias for each object.
    pub published: bool,
    /// There are broadcast prefixes, and the predicates `sends` and `hears`.
    pub broadcast: bool,
    /// Those of the `functions` that are private or destructors.
    special: IndexMap<Symbol, Function>,
}

impl Signature {
    pub fn declare(&mut self, declaration: &Declaration) -> Result<(), String> {
        match declaration {
            Declaration::Function(symbol, arity) => {
                return self.declare_function(Function::Declared(*symbol), *arity);
            }
            Declaration::Private(symbol, arity) => {
                return self.declare_function(Function::Private(*symbol), *arity);
            }
            Declaration::Destructor(Rewrite { left: Term::Apply(function, arguments), .. }) => {
                return self.declare_function(*function, arguments.len());
            }
            Declaration::Predicate(symbol, arity) => {
                return declare_arity(symbol, arity, &mut self.predicates, &self.functions);
            }
            Declaration::Broadcast => {
                self.broadcast = true;
                return [super::SENDS, super::HEARS].into_iter().try_for_each(|word| {
                    declare_arity(&word.into(), &2, &mut self.predicates, &self.functions)
                });
            }
            Declaration::Integers => self.integers = true,
            Declaration::Distinct => self.distinct = true,
            Declaration::Tuples => self.tuples = true,
            Declaration::Published => self.published = true,
            _ => {}
        }
        Ok(())
    }

    pub fn declare_function(&mut self, function: Function, arity: usize) -> Result<(), String> {
        let Some(symbol) = function.symbol() else { return Ok(()) };
        match self.function(symbol) {
            Some(earlier) if earlier != function => {
                let private = if earlier.is_public() { "public" } else { "private" };
                let kind = if earlier.is_destructor() { "destructor" } else { "function" };
                return Err(format!("{symbol} is already declared, as a {private} {kind}"));
            }
            _ => declare_arity(&symbol, &arity, &mut self.functions, &self.predicates)?,
        }
        if function != Function::Declared(symbol) {
            self.special.insert(symbol, function);
        }
        Ok(())
    }

    pub fn function(&self, symbol: Symbol) -> Option<Function> {
        let plain = || self.functions.contains_key(&symbol).then_some(Function::Declared(symbol));
        self.special.get(&symbol).copied().or_else(plain)
    }

    /// Whether some terms are undefined, or beyond the observer's means.
    pub fn is_applied(&self) -> bool {
        self.tuples || !self.special.is_empty()
    }

    pub fn names_only(&self) -> bool {
        self.functions.is_empty() && !self.tuples && !self.integers
    }

    /// `names`, and all that are spelt like a symbol.
    pub fn with_symbols(&self, mut names: Names) -> Names {
        names.extend(self.functions.keys().chain(self.predicates.keys()).map(|symbol| Name::new(symbol)));
        names
    }

    /// Whether a name spelt like this would be read as something else.
    pub fn reserves(&self, text: &str) -> bool {
        let symbol = Symbol::from(text);
        self.functions.contains_key(&symbol) || self.predicates.contains_key(&symbol)
    }
}

type Arities = IndexMap<Symbol, usize>;

fn declare_arity(symbol: &Symbol, arity: &usize, own: &mut Arities, other: &Arities) -> Result<(), String> {
    if other.contains_key(symbol) {
        return Err(format!("{symbol} cannot be both a function and a predicate"));
    }
    match *own.entry(*symbol).or_insert(*arity) {
        earlier if earlier == *arity => Ok(()),
        earlier => Err(format!("{symbol} is already declared, as {symbol}/{earlier}")),
    }
}

/// The predicate itself, and all that its rules lead to.
pub(super) fn dependencies(rules: &[Rule], predicate: Predicate) -> BTreeSet<Predicate> {
    let mut found = BTreeSet::from([predicate]);
    let mut pending = vec![predicate];
    while let Some(next) = pending.pop() {
        let premises = rules.iter().filter(|rule| rule.head.predicate == next).flat_map(|rule| &rule.body);
        pending.extend(premises.map(|atom| atom.predicate).filter(|premise| found.insert(*premise)));
    }
    found
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule {}", self.head)?;
        for (index, atom) in self.body.iter().enumerate() {
            write!(f, "{}{atom}", if index == 0 { " if " } else { ", " })?;
        }
        Ok(())
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Function(symbol, arity) => write!(f, "function {symbol}/{arity}"),
            Self::Predicate(symbol, arity) => write!(f, "predicate {symbol}/{arity}"),
            Self::Integers => write!(f, "integers"),
            Self::Distinct => write!(f, "distinct names"),
            Self::Equation(Rewrite { left, right }) => write!(f, "equation {left} = {right}"),
            Self::Reduce(Rewrite { left, right }) => write!(f, "reduce {left} -> {right}"),
            Self::Rule(rule) => rule.fmt(f),
            Self::Private(symbol, arity) => write!(f, "private function {symbol}/{arity}"),
            Self::Destructor(Rewrite { left, right }) => {
                let is_private = matches!(left, Term::Apply(function, _) if !function.is_public());
                write!(f, "{}destructor {left} -> {right}", if is_private { "private " } else { "" })
            }
            Self::Tuples => write!(f, "tuples"),
            Self::Broadcast => write!(f, "broadcast"),
            Self::Published => write!(f, "published outputs"),
            Self::Assertion(form, Asserter::Anyone) => write!(f, "assertion {}", form.spelling()),
            Self::Assertion(form, Asserter::Agents) => write!(f, "assertion {} by agents", form.spelling()),
        }
    }
}
