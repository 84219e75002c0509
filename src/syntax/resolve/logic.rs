//! Resolving conditions, assertions and constraints.

use super::{Resolved, Resolver, with_arity};
use crate::calculus::{Assertion, Atom, Condition, Constraint, Entailment, Name, Nominal, Predicate, Term};
use crate::instance::Asserter;
use crate::syntax::ast::{Expression, ExpressionKind as Kind};
use crate::syntax::{Diagnostic, Span, Spanned};

impl Resolver<'_> {
    /// A predicate or comparison, with no check of where it may stand.
    pub fn atom(&self, Spanned { value, span }: &Expression) -> Resolved<Atom> {
        use Predicate::*;
        let infix = [Equal, Assign, Channel, Less, LessOrEqual, Greater, GreaterOrEqual];
        let atom = match value {
            Kind::Infix(sign, sides) if infix.iter().any(|predicate| predicate.spelling() == *sign) => {
                Atom::new(
                    infix.into_iter().find(|predicate| predicate.spelling() == *sign).unwrap_or(Equal),
                    self.terms(&sides[..])?,
                )
            }
            Kind::Word(word, arguments @ Some(_))
                if word.value == "defined" && !self.instance.signature.reserves("defined") =>
            {
                let tested = self.terms(with_arity(word, 1, arguments.as_deref(), span)?)?;
                Atom::new(Equal, [tested.clone(), tested].concat())
            }
            Kind::Word(word, arguments) if !self.instance.signature.functions.contains_key(&word.value) => {
                let declared = self
                    .instance
                    .signature
                    .predicates
                    .get(&word.value)
                    .map(|arity| (Declared(word.value), *arity));
                let built_in = [Int, Prime, Name]
                    .into_iter()
                    .find(|predicate| predicate.spelling() == word.value)
                    .map(|predicate| (predicate, 1));
                let (predicate, arity) = declared.or(built_in).ok_or_else(|| match arguments {
                    Some(arguments) => self.unknown("predicate", word, arguments.len()),
                    None => Diagnostic::new(
                        span,
                        format!("{} is a name, but a condition is needed here", word.value),
                    )
                    .help(format!("for instance: {} = b", word.value)),
                })?;
                if predicate == Name && !self.in_rule {
                    return Err(Diagnostic::new(span, "`name` belongs in the body of a rule")
                        .help("to ask whether M is a channel: M <-> M".to_owned()));
                }
                Atom::new(predicate, self.terms(with_arity(word, arity, arguments.as_deref(), span)?)?)
            }
            Kind::Word(..)
            | Kind::Tuple(_)
            | Kind::Number(_)
            | Kind::Minus(_)
            | Kind::Infix("+" | "-" | "*", _) => {
                return Err(Diagnostic::new(span, "this is a term, but a condition is needed here"));
            }
            Kind::Infix("==", _) => {
                return Err(Diagnostic::new(span, "`==` belongs in a constraint")
                    .help("a condition compares terms with `=`".to_owned()));
            }
            Kind::Infix(..) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) | Kind::Truth(_) => {
                return Err(Diagnostic::new(span, "only a predicate, `=` or the like can stand here")
                    .help("facts and premises are positive, and are separated by commas".to_owned()));
            }
            _ => return Err(Diagnostic::new(span, "this is a constraint, but a condition is needed here")),
        };
        if atom.predicate.is_numeric() {
            self.need_integers(span)?;
        }
        Ok(atom)
    }

    pub fn condition(&self, expression: &Expression) -> Resolved<Condition> {
        let each =
            |parts: &[Expression]| parts.iter().map(|part| self.condition(part)).collect::<Resolved<_>>();
        let span = &expression.span;
        Ok(match &expression.value {
            Kind::Truth(value) => {
                if *value {
                    Condition::True
                } else {
                    Condition::False
                }
            }
            Kind::Not(inner) => self.negated(self.condition(inner)?, span, "`not`")?,
            Kind::And(parts) => Condition::And(each(parts)?),
            Kind::Or(parts) => Condition::Or(each(parts)?),
            Kind::Infix("!=", sides) => self.negated(
                Condition::Atom(Atom::new(Predicate::Equal, self.terms(&sides[..])?)),
                span,
                "`!=`",
            )?,
            Kind::Infix(":=", _) => {
                return Err(Diagnostic::new(span, "`:=` is an assertion, but a condition is needed here")
                    .help("a condition compares terms with `=`".to_owned()));
            }
            _ => Condition::Atom(self.atom(expression)?),
        })
    }

    pub(super) fn negated(&self, condition: Condition, span: &Span, written: &str) -> Resolved<Condition> {
        match self.instance.forbids_negating(&condition) {
            Some(form) => Err(self.breaks_weakening(span, written, &condition, form)),
            None => Ok(condition.negated()),
        }
    }

    fn breaks_weakening(
        &self,
        span: &Span,
        written: &str,
        negated: &dyn std::fmt::Display,
        form: Predicate,
    ) -> Diagnostic {
        let message = format!(
            "{written} would break weakening: in {}, asserting `{}` can make {negated} true later",
            self.instance.name,
            form.spelling()
        );
        Diagnostic::new(span, message).help(
            "a condition that holds must go on holding, so only what no assertion can change may be negated"
                .to_owned(),
        )
    }

    pub fn assertion(&self, facts: &[Expression]) -> Resolved<Assertion> {
        let fact = |expression: &Expression| {
            let atom = self.atom(expression)?;
            if !self.instance.forms(Asserter::Agents).any(|form| form == atom.predicate) {
                let forms: Vec<String> = self
                    .instance
                    .forms(Asserter::Agents)
                    .map(|form| format!("`{}`", form.spelling()))
                    .collect();
                let help = if forms.is_empty() {
                    "its only assertion is 1; see :instances for others".into()
                } else {
                    format!("it has {}", forms.join(" and "))
                };
                let message = format!(
                    "the instance {} has no assertion of the form `{}`",
                    self.instance.name,
                    atom.predicate.spelling()
                );
                return Err(Diagnostic::new(&expression.span, message).help(help));
            }
            // A substitution can turn `x := M` into `N := M`, unless only agents assign.
            if atom.predicate == Predicate::Assign
                && atom.assigned().is_none()
                && self.instance.fixed_aliases()
            {
                return Err(Diagnostic::new(&expression.span, "only a name can be assigned to"));
            }
            Ok(atom)
        };
        facts.iter().filter(|fact| !matches!(fact.value, Kind::Number(Some(1)))).map(fact).collect()
    }

    pub fn constraint(&self, expression: &Expression) -> Resolved<Constraint> {
        let each = |parts: &[Expression]| {
            parts.iter().map(|part| self.constraint(part)).collect::<Resolved<Vec<_>>>()
        };
        let is_atom = |inner: &Expression| {
            matches!(inner.value, Kind::Word(..))
                || matches!(inner.value, Kind::Infix(sign, _) if sign != "==" && sign != "!=")
        };
        let span = &expression.span;
        Ok(match &expression.value {
            Kind::Truth(value) => Constraint::from(*value),
            Kind::And(parts) => Constraint::all(each(parts)?),
            Kind::Or(parts) => Constraint::any(each(parts)?),
            Kind::Not(inner) if !is_atom(inner) => {
                let inner = self.constraint(inner)?;
                match self.instance.changes_constraint(&inner, Asserter::Anyone) {
                    Some(form) => return Err(self.breaks_weakening(span, "`not`", &inner, form)),
                    None => inner.negated(),
                }
            }
            Kind::Infix("==", sides) => Constraint::Identical(self.term(&sides[0])?, self.term(&sides[1])?),
            Kind::Fresh(name, terms) => match self.term(name)? {
                Term::Name(name) => Constraint::Fresh(name, self.terms(terms)?),
                _ => return Err(Diagnostic::new(&name.span, "only a name can be fresh")),
            },
            Kind::Entails(facts, condition) => {
                Entailment::new(self.assertion(facts)?, self.condition(condition)?).into()
            }
            Kind::Exists(names, body) => {
                Constraint::Exists(self.binders(names)?, Box::new(self.constraint(body)?))
            }
            Kind::New(names, body) => restricted(&self.binders(names)?, &self.constraint(body)?, span)?,
            _ => self.condition(expression)?.into(),
        })
    }
}

/// (ν ã)(C ∧ C') is (ν ã)C ∧ (ν ã)C'. The same goes for the other connectives.
fn restricted(names: &[Name], body: &Constraint, span: &Span) -> Resolved<Constraint> {
    let mut misplaced = false;
    let restricted = body.map_leaves(&mut |leaf| match leaf {
        Constraint::Entails(entailment) => {
            let mut entailment = entailment.clone();
            entailment.restrict(names);
            entailment.into()
        }
        // No substitution brings in a restricted name, so it is identical to itself alone.
        Constraint::Identical(Term::Name(name), other) | Constraint::Identical(other, Term::Name(name))
            if names.contains(name) =>
        {
            Constraint::from(other.as_name() == Some(*name))
        }
        Constraint::Fresh(name, terms) if names.contains(name) => Constraint::from(!terms.mentions(*name)),
        other => {
            misplaced |= other.any_name(|name| names.contains(&name));
            other.clone()
        }
    });
    match misplaced {
        true => Err(Diagnostic::new(
            span,
            "`new` binds names in entailments { Ψ |- φ }, and not inside `==`, `#` or `exists`",
        )),
        false => Ok(restricted),
    }
}
