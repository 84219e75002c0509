//! A whole relation with its answers, as the checker hands it to the kernel.

use super::{ClaimId, Clause, Kernel, Refusal, Side, Step, Triple};
use crate::calculus::{Agent, Constraint, Name, Nominal, Substitute, Substitution, Term};
use crate::limits;
use crate::semantics::Detail;
use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Together they cover the solutions of the triple to be proved.
    pub roots: Vec<Cover>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub triple: Triple,
    pub cases: Vec<Case>,
}

/// One member of the paper's Ĉ. Its constraint is whatever the answer and the cover need.
#[derive(Clone, Debug)]
pub struct Case {
    pub side: Side,
    pub claim: ClaimId,
    /// What the case calls the claim's new names.
    pub names: Vec<Name>,
    pub steps: Vec<Step>,
    pub cover: Cover,
}

/// After `identify`, two agents are those of an entry under `renaming`.
#[derive(Clone, Debug)]
pub struct Cover {
    pub identify: Substitution,
    pub entry: usize,
    pub renaming: Substitution,
    /// Runs beside both of the entry's agents.
    pub context: Option<Agent>,
}

impl Certificate {
    /// The triples, each renamed the way in which it is first reached from the roots.
    pub fn in_the_roots_names(&self) -> Vec<Triple> {
        let mut renamings: Vec<Option<Substitution>> = vec![None; self.entries.len()];
        let mut pending: VecDeque<(&Cover, Substitution)> =
            self.roots.iter().map(|cover| (cover, Substitution::default())).collect();
        while let Some((cover, outer)) = pending.pop_front() {
            if let (Some(entry), Some(slot @ None)) =
                (self.entries.get(cover.entry), renamings.get_mut(cover.entry))
            {
                // A name that the step brought in has no name outside, and gets a new one.
                let outside = |name: Name| {
                    outer
                        .get(name)
                        .and_then(Term::as_name)
                        .unwrap_or_else(|| if name.is_written() { name } else { name.fresh() })
                };
                let own: Substitution = entry
                    .triple
                    .names()
                    .into_iter()
                    .map(|name| (name, outside(cover.renaming.rename(name)).into()))
                    .collect();
                pending.extend(entry.cases.iter().map(|case| (&case.cover, own.clone())));
                *slot = Some(own);
            }
        }
        self.entries
            .iter()
            .zip(renamings)
            .map(|(entry, renaming)| entry.triple.substitute(&renaming.unwrap_or_default()))
            .collect()
    }
}

impl Kernel {
    /// Checks that the certificate is a symbolic bisimulation that holds `claim`.
    pub fn accept(&self, certificate: &Certificate, claim: &Triple) -> Result<(), Refusal> {
        self.accept_roots(certificate, claim)?;
        certificate.entries.iter().try_for_each(|entry| self.accept_entry(certificate, entry))
    }

    /// Checks only that `claim` holds if the certificate's triples do.
    pub fn accept_roots(&self, certificate: &Certificate, claim: &Triple) -> Result<(), Refusal> {
        let roots =
            certificate.roots.iter().map(|cover| self.covered(certificate, cover, &claim.left, &claim.right));
        let assumed =
            claim.constraint.and(&self.calculus.alias_constraint(&[&claim.left, &claim.right], &[])?);
        self.require(Clause::CasesCover, &assumed, &Constraint::any(roots.collect::<Result<Vec<_>, _>>()?))
    }

    fn accept_entry(
        &self,
        certificate: &Certificate,
        Entry { triple, cases }: &Entry,
    ) -> Result<(), Refusal> {
        limits::checkpoint()?;
        if self.calculus.congruent(&triple.left, &triple.right)? {
            return Ok(());
        }
        let cases_for = |side: Side, claim: ClaimId| {
            cases.iter().filter(move |case| (case.side, case.claim) == (side, claim))
        };
        let name = |side, claim, own: Vec<Name>| match cases_for(side, claim).next() {
            Some(case) => case.names.clone(),
            None => own.into_iter().map(Name::fresh).collect(),
        };
        let (left, right) = (self.defender(&triple.left)?, self.defender(&triple.right)?);
        for demand in self.demands(triple, Detail::All, name)? {
            let mut conditions = Vec::new();
            for case in cases_for(demand.side, demand.id()) {
                let answer = self.answer(
                    case.side.arrange(&left, &right).1,
                    &demand,
                    &case.steps,
                    &case.cover.identify,
                )?;
                let (left, right) = case.side.arrange(&demand.target, &answer.target);
                conditions.push(Constraint::all([
                    self.covered(certificate, &case.cover, left, right)?,
                    answer.enabled,
                    answer.same_objects,
                ]));
            }
            self.require(
                Clause::CasesCover,
                &triple.constraint.and(&demand.assumption),
                &Constraint::any(conditions),
            )?;
        }
        Ok(())
    }

    /// The constraint under which `cover` puts the two agents in the relation.
    fn covered(
        &self,
        certificate: &Certificate,
        cover: &Cover,
        left: &Agent,
        right: &Agent,
    ) -> Result<Constraint, Refusal> {
        let wrong = || Refusal::Malformed(format!("no triple of the relation is about {left} and {right}"));
        let known = &certificate.entries.get(cover.entry).ok_or_else(wrong)?.triple;
        let (left, right) = (
            self.calculus.substitute(left, &cover.identify)?,
            self.calculus.substitute(right, &cover.identify)?,
        );
        let constraint =
            self.covers(known, &cover.renaming, cover.context.as_ref(), &left, &right)?.ok_or_else(wrong)?;
        Ok(Constraint::identifying(&cover.identify).and(&constraint))
    }
}
