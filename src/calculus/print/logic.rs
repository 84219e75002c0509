//! Printing terms, conditions, assertions and constraints.

use super::{Print, Printer, spelt};
use crate::calculus::{
    Assertion, Atom, Condition, Constraint, Entailment, Frame, Function, Nominal, Predicate, Substitute,
    Substitution, Term,
};

const AND: (&str, &str) = (" and ", " ∧ ");
const OR: (&str, &str) = (" or ", " ∨ ");

/// How tightly a term holds together: 0 for a sum, 1 for a product, 2 for the rest.
pub(super) fn tightness(term: &Term) -> u8 {
    match term {
        Term::Apply(Function::Add | Function::Subtract, _) => 0,
        Term::Int(value) if *value < 0 => 0,
        Term::Apply(Function::Multiply, _) => 1,
        _ => 2,
    }
}

/// What stands in front of the arguments, which for a tuple is nothing.
impl Print for Function {
    fn print(&self, out: &mut Printer) {
        match self {
            Self::Part { of: None, arity, index } => out.write(&format!("proj_{}_{arity}", index + 1)),
            Self::Part { of: Some(symbol), index, .. } => match symbol.strip_prefix('"') {
                Some(rest) => out.write(&format!("\"arg_{}_{rest}", index + 1)),
                None => out.write(&format!("arg_{}_{symbol}", index + 1)),
            },
            other => other.symbol().iter().for_each(|symbol| out.write(symbol)),
        }
    }
}

impl Print for Term {
    fn print(&self, out: &mut Printer) {
        match self {
            Self::Int(value) => out.write(&value.to_string()),
            Self::Name(name) => name.print(out),
            Self::Apply(function, arguments) if !function.is_arithmetic() => {
                function.print(out);
                out.bracketed(!arguments.is_empty(), |out| out.list(arguments));
            }
            Self::Apply(operator, operands) => {
                let sign = match operator {
                    Function::Add => " + ",
                    Function::Subtract => " - ",
                    _ => " * ",
                };
                let mut least = tightness(self);
                out.separated(operands, (sign, sign), |out, operand| {
                    out.bracketed(tightness(operand) < least, |out| operand.print(out));
                    least += 1;
                });
            }
        }
    }
}

/// The M of `M = M`, where that may fail.
fn tested_for_a_value(atom: &Atom) -> Option<&Term> {
    let (left, right) = atom.as_equation().filter(|_| atom.predicate == Predicate::Equal)?;
    (left == right && left.has_destructor()).then_some(left)
}

impl Print for Atom {
    fn print(&self, out: &mut Printer) {
        let ascii = self.predicate.spelling();
        let unicode = match self.predicate {
            Predicate::Channel => "↔",
            Predicate::LessOrEqual => "≤",
            Predicate::GreaterOrEqual => "≥",
            _ => ascii,
        };
        if let Some(term) = tested_for_a_value(self) {
            out.write("defined");
            out.bracketed(true, |out| term.print(out));
        } else if let (true, [left, right]) = (self.predicate.is_infix(), &self.arguments[..]) {
            left.print(out);
            out.write(" ");
            out.symbol(ascii, unicode);
            out.write(" ");
            right.print(out);
        } else {
            out.write(ascii);
            out.bracketed(!self.arguments.is_empty(), |out| out.list(&self.arguments));
        }
    }
}

impl Print for Condition {
    fn print(&self, out: &mut Printer) {
        let operand = |out: &mut Printer, part: &Self, in_or: bool| {
            let loose = matches!(part, Self::Or(_)) || (!in_or && matches!(part, Self::And(_)));
            out.bracketed(loose, |out| part.print(out));
        };
        match self {
            Self::True => out.write("true"),
            Self::False => out.write("false"),
            Self::Atom(atom) => atom.print(out),
            Self::Not(inner) => match &**inner {
                Self::Atom(atom @ Atom { predicate: Predicate::Equal, arguments })
                    if tested_for_a_value(atom).is_none() =>
                {
                    out.separated(arguments, (" != ", " ≠ "), |out, term| term.print(out));
                }
                inner => {
                    out.symbol("not ", "¬");
                    operand(out, inner, false);
                }
            },
            Self::And(parts) => out.separated(parts, AND, |out, part| operand(out, part, false)),
            Self::Or(parts) => out.separated(parts, OR, |out, part| operand(out, part, true)),
        }
    }
}

impl Print for Assertion {
    fn print(&self, out: &mut Printer) {
        if self.is_unit() { out.write("1") } else { out.list(self.facts()) }
    }
}

/// A frame prints as the agent that has just that frame.
impl Print for Frame {
    fn print(&self, out: &mut Printer) {
        let (bound, renaming) = spelt(&self.bound, || self.names());
        out.restriction(&bound);
        out.symbol("(| ", "⦇");
        self.assertion.substitute(&renaming).print(out);
        out.symbol(" |)", "⦈");
    }
}

impl Print for Substitution {
    fn print(&self, out: &mut Printer) {
        if self.is_identity() {
            return out.write("Id");
        }
        let entries: Vec<Atom> = self
            .iter()
            .map(|(name, term)| Atom::new(Predicate::Assign, [name.into(), term.clone()]))
            .collect();
        out.write("[");
        out.list(&entries);
        out.write("]");
    }
}

impl Entailment {
    /// `braces` keeps a `not` in front from being read as part of the condition.
    fn print_in(&self, out: &mut Printer, braces: bool) {
        let literal = match &self.condition {
            Condition::Not(inner) => matches!(**inner, Condition::Atom(_)),
            other => matches!(other, Condition::Atom(_)),
        };
        let unit = self.frame.assertion.is_unit() && !out.style.verbatim;
        if unit && literal && !braces && self.frame.bound.is_empty() {
            return self.condition.print(out);
        }
        let (bound, renaming) = spelt(&self.frame.bound, || self.names());
        out.restriction(&bound);
        out.write("{ ");
        if !unit {
            self.frame.assertion.substitute(&renaming).print(out);
            out.symbol(" |- ", " ⊢ ");
        }
        self.condition.substitute(&renaming).print(out);
        out.write(" }");
    }
}

impl Print for Constraint {
    fn print(&self, out: &mut Printer) {
        let operand = |out: &mut Printer, part: &Self, in_or: bool| {
            let loose = matches!(part, Self::Or(_)) || (!in_or && matches!(part, Self::And(_)));
            out.bracketed(loose, |out| part.print(out));
        };
        match self {
            Self::True => out.write("true"),
            Self::False => out.write("false"),
            Self::Entails(entailment) => entailment.print_in(out, false),
            Self::Identical(left, right) => {
                left.print(out);
                out.write(" == ");
                right.print(out);
            }
            Self::Fresh(name, terms) => {
                name.print(out);
                out.write(" # ");
                out.bracketed(terms.is_empty(), |out| out.list(terms));
            }
            Self::Not(inner) => {
                out.symbol("not ", "¬");
                match &**inner {
                    Self::Entails(entailment) => entailment.print_in(out, true),
                    inner => operand(out, inner, false),
                }
            }
            Self::And(parts) => out.separated(parts, AND, |out, part| operand(out, part, false)),
            Self::Or(parts) => out.separated(parts, OR, |out, part| operand(out, part, true)),
            Self::Exists(names, body) => {
                let (names, renaming) = spelt(names, || self.names());
                out.symbol("(exists ", "(∃ ");
                out.list(&names);
                out.write(")");
                out.bracketed(true, |out| body.substitute(&renaming).print(out));
            }
        }
    }
}
