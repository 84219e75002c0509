//! Term rewriting: normal forms under rules and arithmetic.

use crate::calculus::{Function, Name, Nominal, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};

/// A rule read from left to right. Its variables are the names that begin with a capital.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite {
    pub left: Term,
    pub right: Term,
}

impl Rewrite {
    /// Only the rule of a `destructor` begins with one.
    pub(super) fn check(&self, destructor: bool) -> Result<(), String> {
        if !matches!(self.left, Term::Apply(function, _) if function.symbol().is_some()) {
            return Err("the left side must begin with a declared function".into());
        }
        let operands = if destructor { self.left.arguments() } else { std::slice::from_ref(&self.left) };
        if operands.iter().chain([&self.right]).any(Term::has_destructor) {
            return Err(
                "a destructor may stand only at the start of its own rules, since no value holds one".into(),
            );
        }
        if self.left.subterms().any(Term::is_arithmetic) {
            return Err(
                "the left side cannot hold arithmetic, which is worked out before any rule applies".into()
            );
        }
        match self.right.names().into_iter().find(|variable| !self.left.mentions(*variable)) {
            Some(variable) => {
                Err(format!("{variable} is on the right side only, so nothing gives it a value"))
            }
            None => Ok(()),
        }
    }

    /// Whether the result is part of the left side, or a constant term in normal form.
    pub fn is_subterm_rule(&self, theory: &Rewriting) -> bool {
        self.left.subterms().skip(1).any(|part| *part == self.right)
            || (self.right.names().is_empty() && theory.normalise(&self.right).as_ref() == Ok(&self.right))
    }

    pub(super) fn copies_no_variable(&self) -> bool {
        let count = |term: &Term, variable: Name| {
            term.subterms().filter(|part| part.as_name() == Some(variable)).count()
        };
        !self.right.any_name(|name| name.is_variable() && count(&self.right, name) > count(&self.left, name))
    }

    pub fn renamed(&self, mut rename: impl FnMut(Name) -> Name) -> Self {
        let variables = self.left.names().into_iter().filter(|name| name.is_variable());
        let renaming: Substitution = variables.map(|name| (name, rename(name).into())).collect();
        Self { left: self.left.substitute(&renaming), right: self.right.substitute(&renaming) }
    }
}

/// Values for the variables of a pattern.
pub(super) type Matches = Vec<(Name, Term)>;

pub(super) fn matched(matches: &Matches, variable: Name) -> Option<&Term> {
    matches.iter().find(|(name, _)| *name == variable).map(|(_, term)| term)
}

/// Extends `matches` so that `pattern` becomes `term`.
pub(super) fn match_term(pattern: &Term, term: &Term, matches: &mut Matches) -> bool {
    match (pattern, term) {
        (Term::Name(variable), _) if variable.is_variable() => match matched(matches, *variable) {
            Some(earlier) => earlier == term,
            None => {
                matches.push((*variable, term.clone()));
                true
            }
        },
        (Term::Apply(f, patterns), Term::Apply(g, terms)) => {
            f == g
                && patterns.iter().zip(terms.iter()).all(|(pattern, term)| match_term(pattern, term, matches))
        }
        _ => pattern == term,
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rewriting {
    pub rules: Vec<Rewrite>,
    /// Destructors are at work: a term in which one does not reduce is undefined, and no rule takes that apart.
    pub partial: bool,
}

impl Rewriting {
    /// The rules whose left side begins with `function`.
    pub fn rules_for(&self, function: Function) -> impl Iterator<Item = &Rewrite> {
        self.rules.iter().filter(move |rule| matches!(rule.left, Term::Apply(head, _) if head == function))
    }

    /// Whether equating public terms might let two rules rewrite one term differently, as asserting `t = f`
    /// does to `and(t, X) = X` and `and(f, X) = f`. Any term, however secret, could then equal a public one.
    pub fn may_collapse(&self) -> bool {
        let open = || self.rules.iter().filter(|rule| rule.left.any_name(|_| true));
        let head = |term: &Term| if let Term::Apply(function, _) = term { Some(*function) } else { None };
        open().any(|outer| {
            open().any(|inner| {
                let mut parts = outer.left.subterms().filter(|part| !std::ptr::eq(*part, &inner.left));
                parts.any(|part| head(part) == head(&inner.left) && part.any_name(|_| true))
            })
        })
    }

    /// Whether some rule drops a variable, and with it any name.
    pub fn may_erase(&self) -> bool {
        self.rules.iter().any(|rule| rule.left.any_name(|variable| !rule.right.mentions(variable)))
    }

    /// Whether `variable` stands somewhere in `pattern` where no rule can drop its value.
    pub fn keeps(&self, pattern: &Term, variable: Name) -> bool {
        match pattern {
            Term::Apply(function, arguments) => {
                (self.rules_for(*function).next().is_none() || !self.may_erase())
                    && arguments.iter().any(|argument| self.keeps(argument, variable))
            }
            _ => pattern.as_name() == Some(variable),
        }
    }

    /// Whether a substitution could make some part of `term` rewrite.
    pub fn can_rewrite(&self, term: &Term) -> bool {
        term.subterms().any(|part| match part {
            Term::Apply(function, _) => {
                function.is_arithmetic()
                    || (self.partial && function.is_destructor())
                    || self.rules_for(*function).next().is_some()
            }
            _ => false,
        })
    }

    pub fn normalise(&self, term: &Term) -> Decided<Term> {
        self.normalise_within(term, limits::REWRITES)
    }

    pub(super) fn normalise_within(&self, term: &Term, mut fuel: usize) -> Decided<Term> {
        check_size(term)?;
        if self.rules.is_empty() && !self.can_rewrite(term) {
            return Ok(term.clone());
        }
        let normal = self.instantiate(term, &Matches::new(), &mut fuel)?;
        check_size(&normal)?;
        Ok(normal)
    }

    /// The normal form of `pattern` under `matches`, whose terms are normal already.
    fn instantiate(&self, pattern: &Term, matches: &Matches, fuel: &mut usize) -> Decided<Term> {
        let term = match pattern {
            Term::Name(name) => match matched(matches, *name) {
                Some(term) => return Ok(term.clone()),
                None => pattern.clone(),
            },
            Term::Int(_) => return Ok(pattern.clone()),
            Term::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.instantiate(argument, matches, fuel));
                let arguments = arguments.collect::<Decided<Vec<_>>>()?;
                if let (true, [Term::Int(a), Term::Int(b)]) = (function.is_arithmetic(), &arguments[..]) {
                    return calculate(*function, *a, *b).map(Term::Int);
                }
                match (function, &arguments[..]) {
                    _ if !self.partial => {}
                    _ if arguments.iter().any(Term::has_destructor) => {
                        return Ok(Term::apply(*function, arguments));
                    }
                    (Function::Part { index, .. }, [Term::Apply(whole, parts)])
                        if !whole.is_arithmetic()
                            && whole.part(parts.len(), usize::from(*index)) == *function =>
                    {
                        return Ok(parts[usize::from(*index)].clone());
                    }
                    _ => {}
                }
                Term::apply(*function, arguments)
            }
        };
        let mut matches = Matches::new();
        for rule in &self.rules {
            matches.clear();
            if match_term(&rule.left, &term, &mut matches) {
                *fuel =
                    fuel.checked_sub(1).ok_or_else(|| Unknown::limit(limits::REWRITES, "rewrite steps"))?;
                return self.instantiate(&rule.right, &matches, fuel);
            }
        }
        Ok(term)
    }
}

/// `definitions` followed by `[name := value]`. A chain of them can double a term at each step.
pub fn define(definitions: &Substitution, name: Name, value: Term) -> Decided<Substitution> {
    let extended = definitions.then(&[(name, value)].into_iter().collect());
    extended.iter().try_for_each(|(_, term)| check_size(term))?;
    Ok(extended)
}

fn check_size(term: &Term) -> Decided<()> {
    match term.subterms().nth(limits::term_size()) {
        Some(_) => Err(Unknown::large_term()),
        None => Ok(()),
    }
}

fn calculate(operator: Function, a: i64, b: i64) -> Decided<i64> {
    let result = match operator {
        Function::Add => a.checked_add(b),
        Function::Subtract => a.checked_sub(b),
        _ => a.checked_mul(b),
    };
    result.ok_or_else(Unknown::overflow)
}
