//! Data terms.

use super::{Name, Nominal, Symbol};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Function {
    Declared(Symbol),
    Add,
    Subtract,
    Multiply,
    /// The observer cannot apply it.
    Private(Symbol),
    /// A term in which it does not reduce is undefined.
    Destructor {
        symbol: Symbol,
        private: bool,
    },
    /// With its length.
    Tuple(u8),
    /// The destructor for one argument of a function, or with no symbol for one member of a tuple.
    /// A pattern needs both, and the observer may use only the second.
    Part {
        of: Option<Symbol>,
        arity: u8,
        index: u8,
    },
}

impl Function {
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply)
    }

    pub fn is_destructor(self) -> bool {
        matches!(self, Self::Destructor { .. } | Self::Part { .. })
    }

    /// Whether the observer may apply it.
    pub fn is_public(self) -> bool {
        !matches!(
            self,
            Self::Private(_) | Self::Destructor { private: true, .. } | Self::Part { of: Some(_), .. }
        )
    }

    /// As it was declared.
    pub fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Declared(symbol) | Self::Private(symbol) | Self::Destructor { symbol, .. } => Some(symbol),
            _ => None,
        }
    }

    /// The destructor for its argument at `index`, out of `arity`. Both are within `limits::ARITY`.
    pub fn part(self, arity: usize, index: usize) -> Self {
        Self::Part { of: self.symbol(), arity: arity as u8, index: index as u8 }
    }
}

/// The paper's M and N. In equations and rules, every name is a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Int(i64),
    Name(Name),
    Apply(Function, Arc<[Term]>),
}

impl Term {
    pub fn apply(function: Function, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self::Apply(function, arguments.into_iter().collect())
    }

    pub fn as_name(&self) -> Option<Name> {
        match self {
            Self::Name(name) => Some(*name),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[Term] {
        match self {
            Self::Apply(_, arguments) => arguments,
            _ => &[],
        }
    }

    /// The term itself and all below it, outermost first.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut next = Some(self);
        let mut pending = Vec::new();
        std::iter::from_fn(move || {
            let term = next.take().or_else(|| pending.pop())?;
            pending.extend(term.arguments().iter().rev());
            Some(term)
        })
    }

    /// Each subterm, with the argument positions that lead to it.
    pub fn positions(&self) -> Vec<(Vec<usize>, &Term)> {
        let mut found = vec![(Vec::new(), self)];
        let mut next = 0;
        while let Some((path, term)) = found.get(next).cloned() {
            let below = term.arguments().iter().enumerate();
            found.extend(below.map(|(index, argument)| ([path.as_slice(), &[index]].concat(), argument)));
            next += 1;
        }
        found
    }

    /// The term with `replacement` at the end of `path`.
    pub fn replace(&self, path: &[usize], replacement: &Term) -> Self {
        let (Self::Apply(function, arguments), [first, rest @ ..]) = (self, path) else {
            return replacement.clone();
        };
        let argument = |(index, term): (usize, &Term)| {
            if index == *first { term.replace(rest, replacement) } else { term.clone() }
        };
        Self::apply(*function, arguments.iter().enumerate().map(argument))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Self::Apply(function, _) if function.is_arithmetic())
    }

    fn uses(&self, test: impl Fn(Function) -> bool) -> bool {
        self.subterms().any(|part| matches!(part, Self::Apply(function, _) if test(*function)))
    }

    /// Of a normal form, this says that it is undefined.
    pub fn has_destructor(&self) -> bool {
        self.uses(Function::is_destructor)
    }

    /// A function in it that the observer may not apply.
    pub fn private_part(&self) -> Option<&Term> {
        self.subterms().find(|part| matches!(part, Self::Apply(function, _) if !function.is_public()))
    }

    pub fn size(&self) -> usize {
        self.subterms().count()
    }
}

impl From<Name> for Term {
    fn from(name: Name) -> Self {
        Self::Name(name)
    }
}

impl Nominal for Term {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Int(_) => {}
            Self::Name(name) => visit(*name),
            Self::Apply(_, arguments) => arguments.each_name(visit),
        }
    }
}
