//! Marking a relation that someone wrote out, and writing one out so that it passes.
//!
//! Pairs count up to structural congruence, and up to the spelling of names that were received or opened.
//! Nothing else is added: not the identity, not a mirror image, not a renaming of free names.

use super::answers::each_answer;
use super::kernel::{Role, check_definedness, narrowing};
use super::{Checker, Demand, Kernel, Triple};
use crate::calculus::{Action, Agent, Constraint, Fingerprint, Name, Names, Nominal, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Detail, Soup, find_renaming};
use crate::solver::Solution;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// Pairs that a relation which is written out may have.
const PAIRS: usize = 5_000;

/// The first move that has no answer within the set.
#[derive(Clone)]
pub struct Flaw {
    /// Its place in the set, from 0.
    pub pair: usize,
    pub demand: Demand,
    /// A case in which it has none.
    pub witness: Solution,
    /// Where the answers that are possible in that case lead, each with what it needs.
    pub missing: Vec<Triple>,
}

struct Member {
    written: Triple,
    soups: [Soup; 2],
    /// Its names that stand for received or opened ones, so that their spelling does not matter.
    renamable: Names,
    /// Those of them that were received, and so are no constants even in a ground relation.
    variables: Names,
}

struct Marker<'a> {
    kernel: &'a Kernel,
    members: Vec<Member>,
    by_outline: FxHashMap<[Vec<Fingerprint>; 2], Vec<usize>>,
    /// Some name was found to be renamable in this pass, so an earlier pair may fare differently.
    changed: bool,
}

/// `None` if `triples` are a relation of the kernel's kind.
pub fn mark(kernel: &Kernel, triples: &[Triple]) -> Decided<Option<Flaw>> {
    for triple in triples {
        check_definedness(&kernel.calculus, triple, &triple.constraint, Role::Shown)?;
    }
    let mut marker = Marker::new(kernel, triples)?;
    loop {
        let mut first = Ok(None);
        for pair in 0..triples.len() {
            // A flaw that is certain outweighs an earlier doubt.
            match (marker.flaw(pair), &first) {
                (flaw @ Ok(Some(_)), Ok(None) | Err(_)) | (flaw @ Err(_), Ok(None)) => first = flaw,
                _ => {}
            }
            limits::checkpoint()?;
        }
        if !std::mem::take(&mut marker.changed) {
            return match first {
                Ok(Some(_)) => kernel.check_aliases().and(first),
                _ => first,
            };
        }
    }
}

/// A set that starts with `root` and that `mark` accepts. The checker says where each answer leads to a win.
pub fn write_out(checker: &mut Checker, root: &Triple) -> Decided<Vec<Triple>> {
    let kernel = checker.kernel().clone();
    let mut marker = Marker::new(&kernel, std::slice::from_ref(root))?;
    let mut pair = 0;
    while pair < marker.members.len() {
        match marker.flaw(pair)? {
            Some(_) if marker.members.len() == PAIRS => {
                return Err(Unknown::limit(PAIRS, "pairs in a relation that is written out"));
            }
            Some(flaw) => {
                let added = marker.remedy(checker, &flaw)?;
                marker.add(added)?;
            }
            None if pair + 1 == marker.members.len() && std::mem::take(&mut marker.changed) => pair = 0,
            None => pair += 1,
        }
    }
    let triples: Vec<Triple> = marker.members.into_iter().map(|member| member.written).collect();
    match mark(&kernel, &triples)? {
        None => Ok(triples),
        Some(_) => Err(cannot_write()),
    }
}

fn cannot_write() -> Unknown {
    Unknown::fragment("one of its cases cannot be written as a pair with a constraint")
}

/// What is the same for all agents that match.
fn outline(soups: &[Soup; 2]) -> [Vec<Fingerprint>; 2] {
    soups.each_ref().map(|soup| {
        let mut threads: Vec<Fingerprint> =
            soup.threads.iter().map(|thread| thread.shape().fingerprint).collect();
        threads.sort_unstable();
        threads
    })
}

impl<'a> Marker<'a> {
    fn new(kernel: &'a Kernel, triples: &[Triple]) -> Decided<Self> {
        let mut marker =
            Self { kernel, members: Vec::new(), by_outline: FxHashMap::default(), changed: false };
        triples.iter().try_for_each(|triple| marker.add(triple.clone()))?;
        Ok(marker)
    }

    fn soups(&self, left: &Agent, right: &Agent) -> Decided<[Soup; 2]> {
        Ok([Soup::of(&self.kernel.calculus, left)?, Soup::of(&self.kernel.calculus, right)?])
    }

    fn add(&mut self, written: Triple) -> Decided<()> {
        let soups = self.soups(&written.left, &written.right)?;
        self.by_outline.entry(outline(&soups)).or_default().push(self.members.len());
        self.members.push(Member { written, soups, renamable: Names::new(), variables: Names::new() });
        Ok(())
    }

    /// What a member claims, with all that its relation implies.
    fn claim(&self, pair: usize) -> Decided<Triple> {
        let Member { written, variables, .. } = &self.members[pair];
        let constants = &written.agent_names() - variables;
        let pins = Constraint::pinning(constants.into_iter().filter(|_| self.kernel.relation.is_ground()));
        let constraint = Constraint::all([
            pins,
            self.kernel.common_aliases(&written.left, &written.right)?,
            written.constraint.clone(),
        ]);
        Ok(Triple { constraint, ..written.clone() })
    }

    fn flaw(&mut self, pair: usize) -> Decided<Option<Flaw>> {
        let (kernel, claim) = (self.kernel, self.claim(pair)?);
        let names = claim.names();
        let taken =
            |name: Name| names.contains(&name) || kernel.calculus.instance.signature.reserves(name.text());
        for demand in kernel.demands(&claim, Detail::Possible, |_, _, own| Name::spell_all(own, taken))? {
            let premise = claim.constraint.and(&demand.assumption);
            if kernel.solver.satisfiable(&premise) == Ok(false) {
                continue;
            }
            let assumed = Triple { constraint: premise.clone(), ..claim.clone() };
            let (mut cases, mut successors) = (Vec::new(), Vec::new());
            let listed =
                each_answer(kernel, &demand, claim.agent(demand.side.other()), &premise, &mut |answer| {
                    let (left, right) = demand.side.arrange(demand.target.clone(), answer.target.clone());
                    let successor = Triple { constraint: answer.constraint(), left, right };
                    let covered = self.covered(pair, &demand, &successor)?;
                    if let Some(alias) = kernel.narrowing_alias(&assumed, &demand.new_names(), &covered)? {
                        return Err(Unknown::fragment(narrowing(alias)));
                    }
                    let case = successor.constraint.and(&covered);
                    let enough = kernel.solver.implies(&premise, &case) == Ok(true);
                    cases.push(case);
                    successors.push(successor);
                    Ok(if enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                });
            if let Some(witness) = kernel.solver.counterexample(&premise, &Constraint::any(cases))? {
                listed?;
                successors.retain(|successor| {
                    kernel.solver.satisfies(&witness, &successor.constraint) != Ok(false)
                });
                return Ok(Some(Flaw { pair, demand, witness, missing: successors }));
            }
        }
        Ok(None)
    }

    /// The constraint under which the set holds `successor`, which `demand` of the member `from` leads to.
    fn covered(&mut self, from: usize, demand: &Demand, successor: &Triple) -> Decided<Constraint> {
        let bound: Names = demand.action().bound_names().into_iter().collect();
        let renamable = &self.members[from].renamable | &bound;
        let received = if matches!(demand.action(), Action::Input { .. }) { bound } else { Names::new() };
        let variables = &self.members[from].variables | &received;
        let soups = self.soups(&successor.left, &successor.right)?;
        let mut matches: Vec<(usize, Substitution)> = Vec::new();
        for &pair in self.by_outline.get(&outline(&soups)).into_iter().flatten() {
            let (calculus, member) = (&self.kernel.calculus, &self.members[pair]);
            if calculus.congruent(&member.written.left, &successor.left)?
                && calculus.congruent(&member.written.right, &successor.right)?
            {
                matches.push((pair, Substitution::default()));
            }
            if !renamable.is_empty() {
                find_renaming(&member.soups, &soups, &mut |renaming| {
                    let respells = !renaming.is_identity()
                        && renaming.iter().all(|(_, image)| image.any_name(|name| renamable.contains(&name)));
                    matches.extend(respells.then(|| (pair, renaming.clone())));
                    false
                });
            }
        }
        // A pair that is spelt just so is the one that was meant, and the others keep their constants.
        let is_spelt_so = matches.iter().any(|(_, renaming)| renaming.is_identity());
        for (pair, renaming) in matches.iter().filter(|(_, renaming)| renaming.is_identity() || !is_spelt_so)
        {
            let member = &mut self.members[*pair];
            for name in member.written.agent_names() {
                self.changed |= renamable.contains(&renaming.rename(name)) && member.renamable.insert(name);
                self.changed |= variables.contains(&renaming.rename(name)) && member.variables.insert(name);
            }
        }
        let mut cases = Vec::new();
        for (pair, renaming) in matches {
            cases.extend(self.kernel.covers(
                &self.claim(pair)?,
                &renaming,
                &successor.left,
                &successor.right,
            )?);
        }
        Ok(Constraint::any(cases))
    }

    /// A related pair that answers the flaw's move in the flaw's case.
    fn remedy(&self, checker: &mut Checker, flaw: &Flaw) -> Decided<Triple> {
        let solver = &self.kernel.solver;
        let premise = self.claim(flaw.pair)?.constraint.and(&flaw.demand.assumption);
        let is_listed = |triple: &Triple| {
            self.members.iter().any(|Member { written, .. }| {
                (&written.left, &written.right, &written.constraint)
                    == (&triple.left, &triple.right, &triple.constraint)
            })
        };
        for successor in &flaw.missing {
            let related = checker.where_related(&Triple {
                constraint: premise.and(&successor.constraint),
                ..successor.clone()
            });
            limits::checkpoint()?;
            // What is fresh was taken for granted in finding that.
            let known = solver.project(&premise, &successor.agent_names());
            let fresh = known.freshness();
            let pins = Constraint::all(
                fresh
                    .conjuncts()
                    .iter()
                    .filter(|part| {
                        self.kernel.relation.is_ground() && part.without_pins() == Constraint::True
                    })
                    .cloned(),
            );
            let needed =
                if self.kernel.calculus.instance.is_plain() { related.clone() } else { related.and(&fresh) };
            let triple = Triple { constraint: solver.simplify_given(&pins, &needed), ..successor.clone() };
            if solver.satisfies(&flaw.witness, &related) == Ok(true) && !is_listed(&triple) {
                return Ok(triple);
            }
        }
        Err(cannot_write())
    }
}
