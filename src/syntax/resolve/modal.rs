//! Resolving modal formulas.

use super::{Resolved, Resolver};
use crate::calculus::{Action, Mode, Names, Nominal, Substitution, Symbol};
use crate::limits;
use crate::logic::{Actions, Formula, Modality};
use crate::syntax::ast::{Act, Expression, Operator, Property, PropertyKind};
use crate::syntax::{Diagnostic, Span, Spanned};
use std::sync::Arc;

/// Where a formula stands within the whole.
#[derive(Clone, Default)]
struct Place {
    depth: usize,
    negated: bool,
    /// The variables of the fixed points around it, each with whether its binder is negated.
    bound: Vec<(Symbol, bool)>,
}

impl Resolver<'_> {
    /// `defined` is the name of the equation whose right side it is.
    pub fn formula(&self, property: &Property, defined: Option<Symbol>) -> Resolved<Arc<Formula>> {
        self.formula_at(
            property,
            &Place { bound: defined.map(|name| (name, false)).into_iter().collect(), ..Place::default() },
        )
    }

    fn formula_at(&self, Spanned { value, span }: &Property, place: &Place) -> Resolved<Arc<Formula>> {
        let mut place = Place {
            depth: place.depth
                + if let PropertyKind::Headed(operators, _) = value { operators.len() } else { 1 },
            ..place.clone()
        };
        if place.depth > limits::Deep(limits::DEPTH).get() {
            return Err(Diagnostic::new(
                span,
                limits::Deep(limits::DEPTH).reached("operators in a row").to_string(),
            ));
        }
        let each = |parts: &[Property]| {
            parts.iter().map(|part| self.formula_at(part, &place)).collect::<Resolved<_>>()
        };
        Ok(Arc::new(match value {
            PropertyKind::Truth(value) => Formula::Truth(*value),
            PropertyKind::Entails(condition) => Formula::Entails(self.condition(condition)?),
            PropertyKind::And(parts) => Formula::And(each(parts)?),
            PropertyKind::Or(parts) => Formula::Or(each(parts)?),
            PropertyKind::Variable(name) => match place.bound.iter().rfind(|(bound, _)| bound == name) {
                Some((_, negated)) if *negated != place.negated => {
                    return Err(Diagnostic::new(span, format!("the formula is not monotone: {name} stands under an odd number of `not`"))
                        .help("such an equation need have no solution; to negate a fixed point, put the `not` before its max or min".to_owned()));
                }
                _ => Formula::Variable(*name),
            },
            PropertyKind::Fixed(fixpoint, name, body) => {
                place.bound.push((name.value, place.negated));
                Formula::Fixed(*fixpoint, name.value, self.formula_at(body, &place)?)
            }
            PropertyKind::Headed(operators, body) => {
                place.negated ^=
                    operators.iter().filter(|operator| matches!(operator.value, Operator::Not)).count() % 2
                        == 1;
                return operators
                    .iter()
                    .rev()
                    .try_fold(self.formula_at(body, &place)?, |body, operator| self.apply(operator, body));
            }
        }))
    }

    fn apply(
        &self,
        Spanned { value, span }: &Spanned<Operator>,
        body: Arc<Formula>,
    ) -> Resolved<Arc<Formula>> {
        Ok(Arc::new(match value {
            Operator::Not => Formula::Not(body),
            Operator::Temporal(temporal) => Formula::Temporal(*temporal, body),
            Operator::Modal { quantifier, weak, except, listed } => {
                let actions = Actions {
                    except: *except,
                    listed: listed
                        .iter()
                        .map(|act| self.action(&act.value, Mode::Unicast, &act.span))
                        .collect::<Resolved<_>>()?,
                };
                let partly: Names =
                    &actions.listed.iter().flat_map(Actions::binders).collect() - &actions.bound();
                if let Some(name) = partly.into_iter().find(|name| body.mentions(*name)) {
                    let why = if *except {
                        "an action that is left out binds nothing"
                    } else {
                        "only some of these actions bind it"
                    };
                    return Err(Diagnostic::new(span, format!("{name} is used in what follows, but {why}")));
                }
                Formula::Modal(Modality { quantifier: *quantifier, weak: *weak, actions }, body)
            }
            Operator::Assert(facts) => {
                let assertion = self.assertion(facts)?;
                if let Some(fact) =
                    assertion.facts().iter().find(|fact| !self.instance.observer_asserts(fact.predicate))
                {
                    return Err(Diagnostic::new(span, format!("the observer may not assert {fact}")).help(
                        format!("this instance declares `assertion {} by agents`", fact.predicate.spelling()),
                    ));
                }
                Formula::Assert(assertion, body)
            }
            Operator::Subst(entries) => match self.substitution(entries)? {
                sigma if sigma.is_identity() => return Ok(body),
                sigma => Formula::Subst(sigma, body),
            },
        }))
    }

    pub fn substitution(&self, entries: &[(Expression, Expression)]) -> Resolved<Substitution> {
        let mut replaced = Names::new();
        let entry = |(name, value): &(Expression, Expression)| match self.term(name)?.as_name() {
            Some(old) if replaced.insert(old) => Ok((old, self.public_term(value)?)),
            Some(old) => Err(Diagnostic::new(&name.span, format!("{old} is replaced twice here"))),
            None => Err(Diagnostic::new(&name.span, "only a name can be replaced")),
        };
        entries.iter().map(entry).collect()
    }

    fn action(&self, value: &Act, mode: Mode, span: &Span) -> Resolved<Action> {
        let pattern = Resolver { in_pattern: true, ..self.clone() };
        Ok(match value {
            Act::Tau => Action::Tau,
            Act::Broadcast(inner) => self.action(inner, self.broadcast(span)?, span)?,
            Act::Input(subject, values) => {
                let (subject, values) = pattern.input(mode, subject, values.as_deref())?;
                Action::Receive { mode, subject, values: pattern.terms(values)? }
            }
            Act::Output(subject, opened, objects) => {
                let mut action = Action::Output {
                    mode,
                    subject: pattern.term(subject)?,
                    opened: Vec::new(),
                    objects: pattern.terms(objects)?,
                };
                let (opened, at) = (self.binders(opened)?, |span: &Span, message: String| {
                    Err(Diagnostic::new(span, message))
                });
                if let Some(name) = opened
                    .iter()
                    .find(|name| action.subject().is_some_and(|subject| subject.mentions(**name)))
                {
                    return at(
                        &subject.span,
                        format!("{name} is opened by this action, so it cannot be its subject"),
                    );
                }
                if let Some(name) = action.open(&opened).first() {
                    return at(span, format!("{name} is opened, but it is not sent"));
                }
                action
            }
        })
    }
}
