//! Deriving a ground atom from facts by Horn rules: top down, repeated until nothing new is proved.

use super::Knowledge;
use super::rewriting::{Matches, match_term, matched};
use crate::calculus::{Atom, Name, Nominal, Predicate, Substitute, Term};
use crate::limits::{self, Decided, Unknown};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

pub(super) fn derivable(knowledge: &Knowledge, goal: &Atom) -> Decided<bool> {
    let mut prover = Prover {
        knowledge,
        goal,
        universe: Vec::new(),
        proved: FxHashSet::default(),
        tried: FxHashSet::default(),
        looped: false,
        inexact: false,
    };
    loop {
        let known = prover.proved.len();
        if prover.prove(goal)? {
            return Ok(true);
        }
        // A goal that failed only because it was already being tried deserves another round.
        if !std::mem::take(&mut prover.looped) || prover.proved.len() == known {
            return match prover.inexact {
                true => Err(Unknown::fragment(format!(
                    "a rule for {goal} may hold for terms beyond those that were tried"
                ))),
                false => Ok(false),
            };
        }
        prover.tried.clear();
    }
}

struct Prover<'a> {
    knowledge: &'a Knowledge<'a>,
    goal: &'a Atom,
    /// The values to try for a variable that nothing binds. Filled on demand.
    universe: Vec<Term>,
    proved: FxHashSet<Atom>,
    tried: FxHashSet<Atom>,
    looped: bool,
    inexact: bool,
}

impl Prover<'_> {
    fn prove(&mut self, goal: &Atom) -> Decided<bool> {
        if self.knowledge.holds_outright(goal) || self.proved.contains(goal) {
            return Ok(true);
        }
        let mut rules = self.knowledge.instance.rules_for(goal.predicate).peekable();
        if rules.peek().is_none() {
            return Ok(false);
        }
        if !self.tried.insert(goal.clone()) {
            self.looped = true;
            return Ok(false);
        }
        limits::checkpoint()?;
        if self.tried.len() > limits::HORN_GOALS {
            return Err(Unknown::limit(limits::HORN_GOALS, "conditions in one entailment"));
        }
        for rule in rules {
            let mut matches = Matches::new();
            let mut premises = rule.body.clone();
            if self.match_all(&rule.head.arguments, &goal.arguments, &mut matches, &mut premises)
                && self.prove_all(&premises, &matches)?
            {
                self.proved.insert(goal.clone());
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A pattern that rewriting could change cannot be matched as it stands: it becomes a premise.
    fn match_all(
        &self,
        patterns: &[Term],
        terms: &[Term],
        matches: &mut Matches,
        premises: &mut Vec<Atom>,
    ) -> bool {
        patterns.iter().zip(terms).all(|(pattern, term)| {
            let rigid = self.is_rigid(pattern);
            if !rigid {
                premises.push(Atom::new(Predicate::Equal, [pattern.clone(), term.clone()]));
            }
            !rigid || match_term(pattern, term, matches)
        })
    }

    fn is_rigid(&self, pattern: &Term) -> bool {
        !self.knowledge.theory.can_rewrite(pattern)
    }

    fn prove_all(&mut self, premises: &[Atom], matches: &Matches) -> Decided<bool> {
        let unbound = |term: &Term| {
            term.names().into_iter().find(|name| name.is_variable() && matched(matches, *name).is_none())
        };
        let open = |atom: &Atom| atom.arguments.iter().find_map(unbound);
        let without = |index: usize| [&premises[..index], &premises[index + 1..]].concat();
        let values = matches.iter().cloned().collect();
        if let Some(index) = premises.iter().position(|atom| open(atom).is_none()) {
            let ground = self.knowledge.normal_atom(&premises[index].substitute(&values))?;
            return Ok(self.prove(&ground)? && self.prove_all(&without(index), matches)?);
        }
        // Prefer a premise that gives its variables their values: an equation, or a plain fact.
        for (index, atom) in premises.iter().enumerate() {
            let predicate = self.knowledge.instance.meaning(atom.predicate);
            let (patterns, rows): (_, Vec<Cow<[Term]>>) = match (predicate, &atom.arguments[..]) {
                (Predicate::Equal, [known, pattern] | [pattern, known]) if unbound(known).is_none() => (
                    std::slice::from_ref(pattern),
                    vec![vec![self.knowledge.normalise(&known.substitute(&values))?].into()],
                ),
                (Predicate::Declared(_), patterns)
                    if self.knowledge.instance.rules_for(predicate).next().is_none() =>
                {
                    let facts = self.knowledge.facts.iter().filter(|fact| fact.predicate == predicate);
                    (patterns, facts.map(|fact| Cow::from(&fact.arguments)).collect())
                }
                _ => continue,
            };
            if patterns.iter().all(|pattern| self.is_rigid(pattern)) {
                return limits::any(&rows, |row| {
                    let (mut matches, mut rest) = (matches.clone(), without(index));
                    Ok(self.match_all(patterns, row, &mut matches, &mut rest)
                        && self.prove_all(&rest, &matches)?)
                });
            }
        }
        let Some(variable) = premises.iter().find_map(open) else { return Ok(true) };
        limits::checkpoint()?;
        limits::any(&self.universe(premises), |value| {
            self.prove_all(premises, &[matches.as_slice(), &[(variable, value.clone())]].concat())
        })
    }

    /// Every term in sight, and one other name. That is enough unless rules build terms of their own.
    fn universe(&mut self, premises: &[Atom]) -> Vec<Term> {
        let Knowledge { instance, facts, named, .. } = self.knowledge;
        let builds = |atom: &Atom| {
            let pattern = |term: &Term| matches!(term, Term::Apply(..)) && term.any_name(Name::is_variable);
            atom.predicate.is_numeric() || atom.arguments.iter().any(pattern)
        };
        let in_rules = || instance.rules.iter().flat_map(|rule| rule.body.iter().chain([&rule.head]));
        self.inexact |= in_rules().chain(premises).any(builds);
        if self.universe.is_empty() {
            let terms = facts
                .iter()
                .chain([self.goal])
                .chain(in_rules())
                .flat_map(|atom| &atom.arguments)
                .chain(named);
            let mut ground: IndexSet<Term> = terms
                .flat_map(Term::subterms)
                .filter(|term| !term.any_name(Name::is_variable))
                .cloned()
                .collect();
            ground.insert(Name::new("n").fresh().into());
            self.universe = ground.into_iter().collect();
        }
        self.universe.clone()
    }
}
