//! The patterns of `let`, and the test and the substitution that a match amounts to.

use super::{Condition, Function, Name, Substitution, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// The next of the form's variables.
    Variable,
    /// `=N`
    Equal(Term),
    /// A tuple, or a function that no rule rewrites.
    Apply(Function, Vec<Pattern>),
}

impl Pattern {
    pub fn each_term(&self, visit: &mut dyn FnMut(&Term)) {
        match self {
            Self::Variable => {}
            Self::Equal(term) => visit(term),
            Self::Apply(_, parts) => parts.iter().for_each(|part| part.each_term(visit)),
        }
    }

    pub fn map_terms(&self, map: &mut dyn FnMut(&Term) -> Term) -> Self {
        match self {
            Self::Variable => Self::Variable,
            Self::Equal(term) => Self::Equal(map(term)),
            Self::Apply(function, parts) => {
                Self::Apply(*function, parts.iter().map(|part| part.map_terms(map)).collect())
            }
        }
    }

    /// When `value` matches, and what the `variables` then stand for.
    pub fn matching(&self, variables: &[Name], value: &Term) -> (Condition, Substitution) {
        let mut parts = Vec::new();
        let rebuilt = self.rebuild(value, &mut parts);
        (Condition::equal(value.clone(), rebuilt), Substitution::of(variables, &parts))
    }

    /// The pattern as a term, with the right part of `value` for each variable.
    fn rebuild(&self, value: &Term, parts: &mut Vec<Term>) -> Term {
        match self {
            Self::Variable => {
                parts.push(value.clone());
                value.clone()
            }
            Self::Equal(term) => term.clone(),
            Self::Apply(function, patterns) => {
                let argument = |(index, pattern): (usize, &Self)| {
                    pattern
                        .rebuild(&Term::apply(function.part(patterns.len(), index), [value.clone()]), parts)
                };
                Term::apply(*function, patterns.iter().enumerate().map(argument))
            }
        }
    }
}

#[test]
fn a_match_is_an_equation_with_projections() {
    let [a, x, y] = ["a", "x", "y"].map(Name::new);
    let pattern = Pattern::Apply(Function::Tuple(2), vec![Pattern::Equal(a.into()), Pattern::Variable]);
    let (test, parts) = pattern.matching(&[y], &x.into());
    assert_eq!(format!("{test} {parts}"), "x = (a, proj_2_2(x)) [y := proj_2_2(x)]");
}
