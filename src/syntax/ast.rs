//! Syntax as it was written, before the instance says what each word is.

use super::{Span, Spanned};
use crate::calculus::{CaseStyle, Symbol};
use crate::logic::{Fixpoint, Quantifier, Temporal};

pub type Word = Spanned<Symbol>;
pub type Expression = Spanned<ExpressionKind>;
pub type Process = Spanned<ProcessKind>;

/// Terms, conditions, assertions and constraints share one grammar, so that no bracket is read twice.
#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// With its arguments, if brackets follow.
    Word(Word, Option<Vec<Expression>>),
    /// `?x`, in an action of a formula.
    Wildcard(Word),
    Tuple(Vec<Expression>),
    Number(Option<u64>),
    Truth(bool),
    Minus(Box<Expression>),
    /// Arithmetic or a comparison, by its sign.
    Infix(&'static str, Box<[Expression; 2]>),
    Fresh(Box<Expression>, Vec<Expression>),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    /// `{ facts |- condition }`
    Entails(Vec<Expression>, Box<Expression>),
    New(Vec<Word>, Box<Expression>),
    Exists(Vec<Word>, Box<Expression>),
}

#[derive(Clone, Debug)]
pub enum ProcessKind {
    Nil,
    /// Kept flat, since chains can be very long.
    Headed(Vec<Spanned<Head>>, Box<Process>),
    /// A missing condition is `true` in a sum, and the first one's negation after `else`.
    Case(CaseStyle, Vec<(Option<Expression>, Process)>),
    Let {
        pattern: Pattern,
        value: Expression,
        then: Box<Process>,
        otherwise: Option<Box<Process>>,
    },
    Parallel(Vec<Process>),
    /// With no postfix, it marks a pair of brackets.
    Postfixed(Box<Process>, Vec<Postfix>),
    Assert(Vec<Expression>),
    Call(Word, Vec<Expression>, Vec<Expression>),
}

pub type Pattern = Spanned<PatternKind>;

#[derive(Clone, Debug)]
pub enum PatternKind {
    /// A variable or a constant, or with brackets a function.
    Word(Word, Option<Vec<Pattern>>),
    Equal(Expression),
    /// Or just brackets, around one.
    Tuple(Vec<Pattern>),
}

/// What CCS writes after an agent.
#[derive(Clone, Debug)]
pub enum Postfix {
    Restrict(Vec<Word>),
    Set(Word),
    /// Each new name, or none for `tau`, with the old one.
    Relabel(Vec<(Option<Word>, Word)>),
}

/// What can stand in front of one agent.
#[derive(Clone, Debug)]
pub enum Head {
    Output(Expression, Vec<Expression>),
    /// Whether `f(x)` is a subject or an input on `f` depends on the instance.
    Input(Expression, Option<Vec<Expression>>),
    /// An output with `!` after its subject, or an input with `?`.
    Broadcast(Box<Head>),
    Tau,
    Guard(Expression),
    New(Vec<Word>),
    Replicate,
}

pub type Property = Spanned<PropertyKind>;

/// A formula of the modal logic.
#[derive(Clone, Debug)]
pub enum PropertyKind {
    Truth(bool),
    Variable(Symbol),
    Entails(Expression),
    And(Vec<Property>),
    Or(Vec<Property>),
    /// Kept flat, since chains can be very long.
    Headed(Vec<Spanned<Operator>>, Box<Property>),
    Fixed(Fixpoint, Word, Box<Property>),
}

/// What can stand in front of one formula.
#[derive(Clone, Debug)]
pub enum Operator {
    Not,
    Temporal(Temporal),
    Modal { quantifier: Quantifier, weak: bool, except: bool, listed: Vec<Spanned<Act>> },
    Assert(Vec<Expression>),
    Subst(Vec<(Expression, Expression)>),
}

#[derive(Clone, Debug)]
pub enum Act {
    Tau,
    Input(Expression, Option<Vec<Expression>>),
    /// The subject, the opened names and the objects.
    Output(Expression, Vec<Word>, Vec<Expression>),
    Broadcast(Box<Act>),
}

#[derive(Clone, Debug)]
pub struct InstanceBlock {
    pub name: Word,
    pub parent: Option<Word>,
    pub lines: Vec<(Line, Span)>,
}

#[derive(Clone, Debug)]
pub enum Line {
    Functions(Vec<(Word, Option<u64>)>),
    PrivateFunctions(Vec<(Word, Option<u64>)>),
    Destructor {
        left: Expression,
        right: Expression,
        private: bool,
    },
    Tuples,
    Published,
    Broadcast,
    Predicates(Vec<(Word, Option<u64>)>),
    Integers,
    Distinct,
    Equation(Expression, Expression),
    Reduce(Expression, Expression),
    Rule(Expression, Vec<Expression>),
    /// Each form, and whether `by agents` follows the list.
    Assertion(Vec<Word>, bool),
}
