//! A whole relation with its answers, as the checker hands it to the kernel.

use super::{ClaimId, Clause, Context, Kernel, Refusal, Side, Step, Triple};
use crate::calculus::{Agent, Constraint, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::limits;
use crate::semantics::{Detail, Laws};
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

/// After `identify`, two agents are those of the `parts`, in `context`.
#[derive(Clone, Debug)]
pub struct Cover {
    pub identify: Substitution,
    pub parts: Vec<Part>,
    pub context: Context,
}

/// An entry, with terms for its names.
#[derive(Clone, Debug)]
pub struct Part {
    pub entry: usize,
    pub instance: Substitution,
}

impl Cover {
    /// The agents are those of one entry, renamed.
    pub fn renamed(identify: Substitution, entry: usize, renaming: Substitution) -> Self {
        Self { identify, parts: vec![Part { entry, instance: renaming }], context: Context::default() }
    }
}

/// A name that some cover hides is bound there, so it may be taken to be new, if `older` does not have it.
fn hiding<'a>(
    covers: impl Iterator<Item = &'a Cover>,
    older: impl FnOnce() -> Names,
) -> Result<Constraint, Refusal> {
    let hidden: Vec<Name> =
        covers.flat_map(|cover| cover.context.hidden.clone()).collect::<Names>().into_iter().collect();
    if hidden.is_empty() {
        return Ok(Constraint::True);
    }
    let older = older();
    match hidden.iter().find(|name| older.contains(name)) {
        Some(name) => Err(Refusal::Malformed(format!("the hidden name {name} is not new"))),
        None => Ok(Context::freshness(&hidden, &older)),
    }
}

impl Certificate {
    fn covers(&self) -> impl Iterator<Item = &Cover> {
        self.roots.iter().chain(self.entries.iter().flat_map(|entry| &entry.cases).map(|case| &case.cover))
    }

    /// What its triples are taken up to.
    pub fn up_to(&self) -> &'static str {
        let laws = |laws: Laws| self.covers().any(|cover| cover.context.laws == Some(laws));
        let has_terms = |part: &Part| part.instance.iter().any(|(_, term)| term.as_name().is_none());
        match self.covers().flat_map(|cover| &cover.parts).any(has_terms) {
            _ if laws(Laws::Expansion) => {
                "expansion, the laws of replication, substitution, and contexts of | and new"
            }
            _ if laws(Laws::Strong) => "the laws of replication, substitution, and contexts of | and new",
            true => "structural congruence, the identity, and terms for names that meet the constraint",
            _ if self.covers().any(|cover| cover.context.is_used(cover.parts.len())) => {
                "structural congruence, renaming, the identity and common components"
            }
            _ => crate::bisim::UP_TO,
        }
    }

    /// The triples, each renamed the way in which it is first reached from the roots.
    pub fn in_the_roots_names(&self) -> Vec<Triple> {
        let mut renamings: Vec<Option<Substitution>> = vec![None; self.entries.len()];
        let mut pending: VecDeque<(&Part, Substitution)> = self
            .roots
            .iter()
            .flat_map(|cover| &cover.parts)
            .map(|part| (part, Substitution::default()))
            .collect();
        while let Some((part, outer)) = pending.pop_front() {
            if let (Some(entry), Some(slot @ None)) =
                (self.entries.get(part.entry), renamings.get_mut(part.entry))
            {
                // A name that the step brought in has no name outside, and gets a new one.
                let outside = |name: Name| {
                    outer
                        .get(name)
                        .and_then(Term::as_name)
                        .unwrap_or_else(|| if name.is_written() { name } else { name.fresh() })
                };
                let (names, mut taken) = (entry.triple.names(), Names::new());
                let mut spelt = |name: Name| {
                    let wanted = part.instance.value(name).as_name().map_or(name, outside);
                    (name, if taken.insert(wanted) { wanted } else { name.fresh() }.into())
                };
                // Those that stand for names choose first, so that no parameter takes the spelling of a channel.
                let (plain, parameters): (Vec<Name>, Vec<Name>) =
                    names.into_iter().partition(|name| part.instance.value(*name).as_name().is_some());
                let own: Substitution = plain.into_iter().chain(parameters).map(&mut spelt).collect();
                pending.extend(
                    entry.cases.iter().flat_map(|case| &case.cover.parts).map(|part| (part, own.clone())),
                );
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
        let assumed = assumed.and(&hiding(certificate.roots.iter(), || claim.names())?);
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
            let older = || triple.names().into_iter().chain(demand.new_names()).collect();
            let hidden = hiding(cases_for(demand.side, demand.id()).map(|case| &case.cover), older)?;
            self.require(
                Clause::CasesCover,
                &triple.constraint.and(&demand.assumption).and(&hidden),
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
        let part = |Part { entry, instance }: &Part| {
            let known = &certificate.entries.get(*entry).ok_or_else(wrong)?.triple;
            self.instance(known, instance)?.ok_or_else(wrong)
        };
        let parts = cover.parts.iter().map(part).collect::<Result<Vec<Triple>, Refusal>>()?;
        let (left, right) = (
            self.calculus.substitute(left, &cover.identify)?,
            self.calculus.substitute(right, &cover.identify)?,
        );
        self.composes(&cover.context, &parts, [&left, &right])?;
        Ok(Constraint::identifying(&cover.identify)
            .and(&Constraint::all(parts.into_iter().map(|part| part.constraint))))
    }
}
