//! Checking that a partition of an explicit system is a bisimulation, however it was found.

use super::Refusal;
use crate::limits;
use crate::space::{Edge, Equivalence, Label, Lts, Partition, Reduction, State};

/// Checks that the states of each class are equivalent.
pub fn accept_classes(lts: &Lts, reduction: &Reduction) -> Result<(), Refusal> {
    is_stable(lts, &reduction.first, reduction.equivalence != Equivalence::Strong)?;
    match &reduction.second {
        // Weak bisimilarity is strong bisimilarity of the weak transitions.
        Some(second) if reduction.equivalence == Equivalence::Weak => {
            is_stable(&lts.quotient(&reduction.first, false).saturated()?, second, false)
        }
        Some(_) => Err(Refusal::Malformed("only weak bisimilarity may merge classes again".into())),
        None => Ok(()),
    }
}

/// Wherever one state of a block has an edge into some block, all its states have.
/// If `branching`, they may first take silent steps within their block, and such a step needs no answer.
fn is_stable(lts: &Lts, partition: &Partition, branching: bool) -> Result<(), Refusal> {
    if partition.state_count() != lts.state_count() {
        return Err(Refusal::Malformed("the classes are those of another system".into()));
    }
    let is_inert = |from: State, edge: &Edge| {
        branching && edge.label == Label::TAU && partition.block(from) == partition.block(edge.to)
    };
    let silent = |to: State| Edge { label: Label::TAU, to };
    let members = Lts::gather(partition.block_count(), || {
        lts.states().map(|state| (partition.block(state), silent(state)))
    });
    let inert_sources = Lts::gather(lts.state_count(), || {
        lts.edges().filter(|(from, edge)| is_inert(*from, edge)).map(|(from, edge)| (edge.to, silent(from)))
    });
    // For each state, the number of the last demand that it was seen to meet.
    let (mut met, mut demand) = (vec![0usize; lts.state_count()], 0);
    let (mut demands, mut pending) = (Vec::new(), Vec::new());
    for block in members.states().filter(|block| members.from(*block).len() > 1) {
        demands.clear();
        for state in members.silently_from(block) {
            let edges = lts.from(state).iter().filter(|edge| !is_inert(state, edge));
            demands.extend(edges.map(|edge| ((edge.label, partition.block(edge.to)), state)));
        }
        demands.sort_unstable();
        for alike in demands.chunk_by(|one, next| one.0 == next.0) {
            demand += 1;
            if demand % 64 == 0 {
                limits::checkpoint()?;
            }
            pending.extend(alike.iter().map(|(_, state)| *state));
            let mut answering = 0;
            while let Some(state) = pending.pop() {
                if std::mem::replace(&mut met[state as usize], demand) != demand {
                    answering += 1;
                    pending.extend(inert_sources.silently_from(state));
                }
            }
            if answering < members.from(block).len() {
                return Err(Refusal::Malformed(
                    "a state has a move that another of its class cannot answer".into(),
                ));
            }
        }
    }
    Ok(())
}
