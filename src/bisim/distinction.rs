//! Formulas that tell two agents apart.

use super::attack::{Link, Round};
use super::{Attack, Inquiry, Relation, Side, Subscript, Thrust};
use crate::calculus::{Action, Agent, Assertion, Form, Name, Names, Nominal, Substitute, Substitution};
use crate::host;
use crate::limits::{self, Decided, Unknown};
use crate::logic::{self, Actions, Formula, Formulas, Graph, Modality, Quantifier};
use crate::semantics::Calculus;
use crate::solver::Solution;
use std::sync::Arc;
use std::time::Duration;

/// Rounds of an attack beyond which nobody would read its formula.
const DEPTH: usize = 200;
/// For dropping the parts of a formula that are not needed.
const POLISH: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct Distinction {
    pub formula: Arc<Formula>,
    /// The agent that satisfies it.
    pub holder: Side,
    /// No formula of the relation's logic with fewer modalities inside each other would do.
    pub least: bool,
}

impl Distinction {
    /// `formula` tells the agents apart once the observer has chosen `start`.
    pub(super) fn after(start: &Solution, formula: Arc<Formula>, holder: Side) -> Self {
        let formula = asserting(start.assertion.clone(), formula);
        let formula = if start.substitution.is_identity() {
            formula
        } else {
            Arc::new(Formula::Subst(start.substitution.clone(), formula))
        };
        Self { formula, holder, least: false }
    }
}

fn asserting(added: Assertion, body: Arc<Formula>) -> Arc<Formula> {
    match &*body {
        _ if added.is_unit() => body,
        Formula::Assert(more, inner) => Arc::new(Formula::Assert(added.compose(more), inner.clone())),
        _ => Arc::new(Formula::Assert(added, body)),
    }
}

/// A weak modality takes in a silent one of its own kind beside it.
fn modal(quantifier: Quantifier, weak: bool, action: Action, body: Arc<Formula>) -> Arc<Formula> {
    match &*body {
        Formula::Modal(inner, rest) if weak && inner.weak && inner.quantifier == quantifier => {
            match &inner.actions.listed[..] {
                _ if action == Action::Tau => body,
                [Action::Tau] => Formula::modal(quantifier, weak, Actions::only(action), rest.clone()),
                _ => Formula::modal(quantifier, weak, Actions::only(action), body),
            }
        }
        _ => Formula::modal(quantifier, weak, Actions::only(action), body),
    }
}

impl Relation {
    /// Whether the relation keeps `formula` from its left agent to its right one, by its form alone.
    fn preserves(self, formula: &Formula) -> bool {
        let is_literal = |formula: &Formula| match formula {
            Formula::Truth(true) | Formula::Entails(_) => true,
            Formula::Not(inner) => matches!(**inner, Formula::Entails(_)),
            Formula::Modal(Modality { quantifier: Quantifier::Every, weak: false, .. }, body) => {
                **body == Formula::Truth(false) && !self.is(Subscript::Trace)
            }
            _ => false,
        };
        let is_end = |parts: &[&Formula]| {
            let refuses = |wanted: &dyn Fn(&Actions) -> bool| {
                parts
                    .iter()
                    .any(|part| matches!(part, Formula::Modal(modality, _) if wanted(&modality.actions)))
            };
            parts.iter().all(|part| is_literal(part))
                && (!self.is_weak() || !refuses(&|_| true) || refuses(&Actions::has_tau))
        };
        match formula {
            Formula::Assert(_, body) | Formula::Subst(_, body) => self.preserves(body),
            Formula::Modal(Modality { quantifier: Quantifier::Some, weak, .. }, body) => {
                *weak == self.is_weak() && self.preserves(body)
            }
            Formula::And(parts) if self.is_linear() => {
                is_end(&parts.iter().map(|part| &**part).collect::<Vec<_>>())
            }
            Formula::And(parts) => parts.iter().all(|part| self.preserves(part)),
            other => is_end(&[other]),
        }
    }
}

impl Inquiry<'_> {
    /// `start` with names that can be typed, the spelling that gives them, and every name that is then in use.
    pub(super) fn spelt(&self, start: &Solution) -> (Solution, Substitution, Names) {
        let own = self.kernel.calculus.instance.signature.with_symbols(self.triple.names());
        let spelling = Substitution::spelling(start.names(), |name| own.contains(&name));
        let mut start = start.renamed(&spelling);
        start.substitution = start
            .substitution
            .iter()
            .filter(|(name, _)| self.triple.agent_names().contains(name))
            .map(|(name, value)| (name, value.clone()))
            .collect();
        let taken = &own | &start.names();
        (start, spelling, taken)
    }

    /// Each round is a modality, and its answers are the parts below it.
    pub(super) fn read_attack(&self, attack: &Attack, mirrored: bool) -> Decided<Distinction> {
        if attack.longest_line().len() > DEPTH {
            return Err(Unknown::limit(DEPTH, "modalities inside each other"));
        }
        let (start, spelling, taken) = self.spelt(&attack.start);
        let relation = self.kernel.relation;
        let holder =
            if relation.is_bisimilarity() { attack.rounds[attack.opening.round].side } else { Side::Left };
        let mut writer = Writer {
            calculus: &self.kernel.calculus,
            attack,
            weak: relation.is_weak(),
            holder,
            size: 0,
            began: host::now(),
        };
        let formula = writer.round(&attack.opening, &spelling, &taken)?;
        Ok(Distinction::after(&start, formula, if mirrored { holder.other() } else { holder }))
    }

    /// Asks `within` for formulas of ever less depth, and has the last one confirmed.
    pub(super) fn shortened(
        &self,
        mut found: Distinction,
        within: &mut dyn FnMut(u32) -> Decided<Option<Distinction>>,
    ) -> Decided<Distinction> {
        let least = limits::within(self.extra_time(), || {
            let mut bound = found.formula.depth();
            while bound > 0 {
                let Some(shorter) = within(bound as u32 - 1)? else { break };
                bound = shorter.formula.depth().min(bound - 1);
                if shorter.formula.depth() < found.formula.depth() {
                    found = shorter;
                }
            }
            Decided::Ok(())
        });
        found.least = least.is_ok();
        self.confirm(&found).map(|()| found)
    }

    /// The model checker must agree. Where the formula is all the evidence, so must the concrete semantics.
    fn confirm(&self, Distinction { formula, holder, .. }: &Distinction) -> Decided<()> {
        let (calculus, graph) = (&self.kernel.calculus, Arc::new(Graph::of(formula, &Formulas::default())?));
        let is_evidence = self.kernel.relation.is_linear() || self.kernel.relation.is(Subscript::Ready);
        let distinguishes = limits::all([Side::Left, Side::Right], |side| {
            let agent = self.triple.agent(side);
            let verdict = logic::check(
                calculus,
                &self.kernel.solver,
                agent,
                &graph,
                Some(self.definitions),
                self.full_budget(),
            )
            .verdict?;
            let concretely = is_evidence
                .then(|| limits::within(POLISH, || logic::satisfies(calculus, agent, formula)).ok())
                .flatten();
            Ok(verdict == (side == *holder) && concretely.is_none_or(|holds| holds == verdict))
        })?;
        match distinguishes && (!is_evidence || self.kernel.relation.preserves(formula)) {
            true => Ok(()),
            false => {
                Err(Unknown::disagreement("a formula was found, but the model checker does not confirm it"))
            }
        }
    }
}

struct Writer<'a> {
    calculus: &'a Calculus,
    attack: &'a Attack,
    weak: bool,
    holder: Side,
    size: usize,
    began: Duration,
}

impl Writer<'_> {
    /// True of the holder's agent in the linked round, and false of the other. `outer` spells the link's names.
    fn round(&mut self, link: &Link, outer: &Substitution, taken: &Names) -> Decided<Arc<Formula>> {
        limits::checkpoint()?;
        self.size += 1;
        if self.size > limits::FORMULA_SIZE / 8 {
            return Err(Unknown::limit(limits::FORMULA_SIZE / 8, "modalities in a formula"));
        }
        let round: &Round = &self.attack.rounds[link.round];
        let (renaming, taken) = round.spelling(&|name: Name| outer.rename(link.renaming.rename(name)), taken);
        let (is_own, environment) =
            (round.side == self.holder, round.environment.compose(&round.added).substitute(&renaming));
        let in_context = |agent: &Agent| {
            Agent::parallel(vec![agent.substitute(&renaming), Form::Assert(environment.clone()).into()])
        };
        let defenders: Vec<Agent> = round.answers.iter().map(|parry| in_context(&parry.agent)).collect();

        // Each part with the answers that it settles. One part often does for many.
        let mut parts: Vec<(Arc<Formula>, Vec<bool>)> = Vec::new();
        for (index, parry) in round.answers.iter().enumerate() {
            if !parts.iter().any(|(_, settled)| settled[index]) {
                let part = self.round(&parry.link, &renaming, &taken)?;
                let settles = |(other, defender): (usize, &Agent)| {
                    other == index || self.evaluate(defender, &part) == Some(!is_own)
                };
                let settled = defenders.iter().enumerate().map(settles).collect();
                parts.push((part, settled));
            }
        }
        for index in (0..parts.len()).rev() {
            let is_needed = |answer: usize| {
                parts.iter().enumerate().all(|(other, (_, settled))| other == index || !settled[answer])
            };
            if !(0..defenders.len()).any(is_needed) {
                parts.remove(index);
            }
        }

        let (parts, quantifier) = (
            parts.into_iter().map(|(part, _)| part),
            if is_own { Quantifier::Some } else { Quantifier::Every },
        );
        let formula = match round.thrust.substitute(&renaming) {
            Thrust::Act(action) => modal(quantifier, self.weak, action, Formula::join(is_own, parts)),
            Thrust::Entail(condition) => {
                let entailed = Arc::new(Formula::Entails(condition));
                let body = Formula::join(
                    is_own,
                    std::iter::once(if is_own { entailed } else { Arc::new(Formula::Not(entailed)) })
                        .chain(parts),
                );
                if self.weak { modal(quantifier, true, Action::Tau, body) } else { body }
            }
        };
        Ok(asserting(round.added.substitute(&renaming), formula))
    }

    fn evaluate(&self, agent: &Agent, formula: &Formula) -> Option<bool> {
        limits::within(POLISH.checked_sub(host::since(self.began))?, || {
            logic::satisfies(self.calculus, agent, formula).ok()
        })
    }
}
