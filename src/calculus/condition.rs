//! Conditions, and the atoms that they share with assertions.

use super::{Name, Nominal, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Predicate {
    /// `M = N`
    Equal,
    /// `x := M`, in assertions only.
    Assign,
    /// `M <-> N`
    Channel,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Int,
    Prime,
    /// `name(M)`: M equals some name.
    Name,
    Declared(Symbol),
}

impl Predicate {
    /// Whether asserting it makes two terms equal.
    pub fn equates(self) -> bool {
        matches!(self, Self::Equal | Self::Assign)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Assign => ":=",
            Self::Channel => "<->",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Int => "int",
            Self::Prime => "prime",
            Self::Name => "name",
            Self::Declared(symbol) => symbol.as_str(),
        }
    }

    pub fn is_infix(self) -> bool {
        !matches!(self, Self::Int | Self::Prime | Self::Name | Self::Declared(_))
    }

    /// Whether it holds of integers only.
    pub fn is_numeric(self) -> bool {
        use Predicate::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Int | Prime)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub predicate: Predicate,
    pub arguments: Vec<Term>,
}

impl Atom {
    pub fn new(predicate: Predicate, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self { predicate, arguments: arguments.into_iter().collect() }
    }

    /// Some argument is a term that an equation might apply to.
    pub fn is_compound(&self) -> bool {
        self.arguments.iter().any(|term| matches!(term, Term::Apply(..)))
    }

    /// The two sides, if this is `M = N` or `x := M`.
    pub fn as_equation(&self) -> Option<(&Term, &Term)> {
        match &self.arguments[..] {
            [left, right] if self.predicate.equates() => Some((left, right)),
            _ => None,
        }
    }

    /// The x of `x := M`.
    pub fn assigned(&self) -> Option<Name> {
        self.arguments.first().filter(|_| self.predicate == Predicate::Assign)?.as_name()
    }

    pub fn map_terms(&self, map: impl FnMut(&Term) -> Term) -> Self {
        Self::new(self.predicate, self.arguments.iter().map(map))
    }
}

/// The paper's φ. `M != N` is the negation of `M = N`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    True,
    False,
    Atom(Atom),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Condition {
    pub fn equal(left: Term, right: Term) -> Self {
        Self::Atom(Atom::new(Predicate::Equal, [left, right]))
    }

    pub fn channel(left: Term, right: Term) -> Self {
        Self::Atom(Atom::new(Predicate::Channel, [left, right]))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// `defined(M)`
    pub fn defined(term: Term) -> Self {
        Self::equal(term.clone(), term)
    }

    pub fn has_negation(&self) -> bool {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_negation),
            other => matches!(other, Self::Not(_)),
        }
    }

    pub fn each_atom<'a>(&'a self, visit: &mut dyn FnMut(&'a Atom)) {
        match self {
            Self::True | Self::False => {}
            Self::Atom(atom) => visit(atom),
            Self::Not(inner) => inner.each_atom(visit),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.each_atom(visit)),
        }
    }

    pub fn map_terms(&self, map: &mut dyn FnMut(&Term) -> Term) -> Self {
        match self {
            Self::True | Self::False => self.clone(),
            Self::Atom(atom) => Self::Atom(atom.map_terms(map)),
            Self::Not(inner) => inner.map_terms(map).negated(),
            Self::And(parts) => Self::And(parts.iter().map(|part| part.map_terms(map)).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(|part| part.map_terms(map)).collect()),
        }
    }
}

impl Nominal for Atom {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.arguments.each_name(visit);
    }
}

impl Nominal for Condition {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.each_atom(&mut |atom| atom.each_name(visit));
    }
}
