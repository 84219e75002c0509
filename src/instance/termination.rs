//! Whether declared equations and rules come to an end, and agree with each other.

use super::completion::critical_pairs;
use super::declaration::dependencies;
use super::{Rewrite, Rewriting, Rule};
use crate::calculus::{Function, Nominal, Substitute, Substitution, Term};
use std::collections::BTreeSet;

/// Rewrite steps after which a rule's own left side counts as looping.
const PATIENCE: usize = 2_000;

pub(super) fn refuse_loops(theory: &Rewriting) -> Result<(), String> {
    if terminates(theory) {
        return Ok(());
    }
    match theory.rules.iter().rev().find(|rule| theory.normalise_within(&rule.left, PATIENCE).is_err()) {
        Some(rule) => {
            Err(format!("this does not terminate: read from left to right, {} rewrites for ever", rule.left))
        }
        None => Ok(()),
    }
}

/// A recursive premise may only ask about parts of the head, or the search for a proof never ends.
pub(super) fn refuse_growing_recursion(rules: &[Rule]) -> Result<(), String> {
    for rule in rules {
        let in_head =
            |term: &Term| rule.head.arguments.iter().flat_map(Term::subterms).any(|part| part == term);
        let grows =
            |term: &Term| matches!(term, Term::Apply(..)) && !term.names().is_empty() && !in_head(term);
        let built_up = |term: &Term| grows(term) && !term.is_arithmetic() && !takes_apart(rule, term);
        for premise in &rule.body {
            let recursive = dependencies(rules, premise.predicate).contains(&rule.head.predicate);
            if recursive && premise.arguments.iter().any(built_up) {
                return Err(format!(
                    "this does not terminate: to prove {}, it asks for the larger {premise}",
                    rule.head
                ));
            }
        }
    }
    Ok(())
}

/// Whether the head has an argument at least as large as `term`, as in `p(f(X, Y)) if p(f(Y, X))`.
fn takes_apart(rule: &Rule, term: &Term) -> bool {
    rule.head.arguments.iter().any(|argument| {
        argument.size() >= term.size()
            && Rewrite { left: argument.clone(), right: term.clone() }.copies_no_variable()
    })
}

/// Why normal forms may not decide equality, if they may not.
pub(super) fn doubt_about_convergence(theory: &Rewriting) -> Option<String> {
    if !terminates(theory) {
        return Some("it could not be shown that rewriting always ends".into());
    }
    let pairs = theory
        .rules
        .iter()
        .flat_map(|outer| theory.rules.iter().flat_map(move |inner| critical_pairs(outer, inner)));
    pairs.into_iter().find_map(|pair| {
        match (theory.normalise(&pair.results.0), theory.normalise(&pair.results.1)) {
            (Ok(one), Ok(other)) if one == other => None,
            (Ok(one), Ok(other)) => {
                let spelling = Substitution::spelling(pair.peak.names(), |_| false);
                let tidy = |term: &Term| term.substitute(&spelling);
                Some(format!("{} rewrites to both {} and {}", tidy(&pair.peak), tidy(&one), tidy(&other)))
            }
            (Err(unknown), _) | (_, Err(unknown)) => Some(unknown.to_string()),
        }
    })
}

/// Every rule shrinks its term, or every rule descends in a lexicographic path order.
fn terminates(theory: &Rewriting) -> bool {
    let shrinks = |rule: &Rewrite| rule.left.size() > rule.right.size() && rule.copies_no_variable();
    theory.rules.iter().all(shrinks) || theory.rules.iter().all(|rule| above(theory, &rule.left, &rule.right))
}

fn above(theory: &Rewriting, upper: &Term, lower: &Term) -> bool {
    let Term::Apply(f, uppers) = upper else { return false };
    let Term::Apply(g, lowers) = lower else {
        return lower.as_name().is_none_or(|variable| upper.mentions(variable));
    };
    let descends = || match uppers.iter().zip(lowers.iter()).find(|(a, b)| a != b) {
        _ if f != g => calls(theory, *f).contains(g) && !calls(theory, *g).contains(f),
        Some((a, b)) => above(theory, a, b),
        None => false,
    };
    uppers.iter().any(|part| part == lower || above(theory, part, lower))
        || (descends() && lowers.iter().all(|part| above(theory, upper, part)))
}

/// The functions that rewriting a term headed by `function` can bring in.
fn calls(theory: &Rewriting, function: Function) -> BTreeSet<Function> {
    let mut found = BTreeSet::new();
    let mut pending = vec![function];
    while let Some(next) = pending.pop() {
        for part in theory.rules_for(next).flat_map(|rule| rule.right.subterms()) {
            if let Term::Apply(called, _) = part
                && found.insert(*called)
            {
                pending.push(*called);
            }
        }
    }
    found
}
