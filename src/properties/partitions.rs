//! The algorithms on explicit systems, each against its definition.

use super::rounds;
use crate::bisim::accept_classes;
use crate::space::{Edge, Equivalence, Label, Lts, Partition, Reduction, State};

const EQUIVALENCES: [Equivalence; 3] = [Equivalence::Strong, Equivalence::Branching, Equivalence::Weak];

/// Small, with few labels and many silent steps, so that many states are alike.
fn systems() -> impl Iterator<Item = (Lts, fastrand::Rng)> {
    (0..rounds(600) as u64).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let (count, labels, degree) = (random.u32(1..12), random.u32(1..4), random.usize(2..5));
        let mut lts = Lts::default();
        for _ in 0..count {
            let edges = 0..random.usize(..degree);
            lts.push(
                &mut edges
                    .map(|_| Edge { label: Label(random.u32(..labels)), to: random.u32(..count) })
                    .collect(),
            );
        }
        (lts, random)
    })
}

fn silent_closure(lts: &Lts, root: State) -> Vec<State> {
    let mut found = vec![root];
    while let Some(new) =
        found.iter().flat_map(|state| lts.silently_from(*state)).find(|to| !found.contains(to))
    {
        found.push(new);
    }
    found
}

fn after(lts: &Lts, state: State, label: Label) -> Vec<State> {
    lts.from(state).iter().filter(|edge| edge.label == label).map(|edge| edge.to).collect()
}

fn weakly_after(lts: &Lts, state: State, label: Label) -> Vec<State> {
    let before = silent_closure(lts, state);
    if label == Label::TAU {
        return before;
    }
    before
        .into_iter()
        .flat_map(|state| after(lts, state, label))
        .flat_map(|state| silent_closure(lts, state))
        .collect()
}

type Pairs = Vec<Vec<bool>>;

/// Whether `q` answers each move of `p` within `pairs`.
fn answers(lts: &Lts, equivalence: Equivalence, pairs: &Pairs, p: State, q: State) -> bool {
    let related = |p: State, q: State| pairs[p as usize][q as usize];
    lts.from(p).iter().all(|&Edge { label, to }| {
        let any = |states: Vec<State>| states.into_iter().any(|other| related(to, other));
        match equivalence {
            Equivalence::Strong => any(after(lts, q, label)),
            Equivalence::Weak => any(weakly_after(lts, q, label)),
            Equivalence::Branching => {
                let mut between = silent_closure(lts, q).into_iter().filter(|between| related(p, *between));
                (label == Label::TAU && related(to, q))
                    || between.any(|between| any(after(lts, between, label)))
            }
        }
    })
}

fn refined(lts: &Lts, equivalence: Equivalence, pairs: &Pairs) -> Pairs {
    pairs_of(lts, |p, q| {
        pairs[p as usize][q as usize]
            && answers(lts, equivalence, pairs, p, q)
            && answers(lts, equivalence, pairs, q, p)
    })
}

fn pairs_of(lts: &Lts, related: impl Fn(State, State) -> bool) -> Pairs {
    lts.states().map(|p| lts.states().map(|q| related(p, q)).collect()).collect()
}

/// The approximations from above, of which the last is the equivalence.
fn approximations(lts: &Lts, equivalence: Equivalence) -> Vec<Pairs> {
    let next = |pairs: &Pairs| Some(refined(lts, equivalence, pairs)).filter(|next| next != pairs);
    std::iter::successors(Some(pairs_of(lts, |_, _| true)), next).collect()
}

#[test]
fn refinement_finds_the_greatest_bisimulation_and_the_kernel_accepts_it() {
    for (lts, _) in systems() {
        for equivalence in EQUIVALENCES {
            let reduction = Reduction::of(&lts, equivalence).unwrap();
            let found = pairs_of(&lts, |p, q| reduction.class(p) == reduction.class(q));
            assert_eq!(Some(found), approximations(&lts, equivalence).pop(), "{equivalence:?} on {lts:?}");
            assert!(accept_classes(&lts, &reduction).is_ok(), "{equivalence:?} on {lts:?}");
        }
    }
}

#[test]
fn a_partition_knows_the_round_in_which_two_states_part() {
    for (lts, _) in systems() {
        let (partition, stages) =
            (Partition::strong(&lts).unwrap(), approximations(&lts, Equivalence::Strong));
        for (p, q) in lts.states().flat_map(|p| lts.states().map(move |q| (p, q))) {
            let round = stages.iter().position(|pairs| !pairs[p as usize][q as usize]);
            assert_eq!(
                partition.rounds_to_separate(p, q),
                round.map(|round| round as u32),
                "{p}, {q} in {lts:?}"
            );
        }
    }
}

#[test]
fn saturation_and_silent_cycles_meet_their_definitions() {
    for (lts, _) in systems() {
        let (saturated, cycles) = (lts.saturated().unwrap(), lts.silent_cycles());
        for (p, q) in lts.states().flat_map(|p| lts.states().map(move |q| (p, q))) {
            for label in (0..3).map(Label) {
                let expected = weakly_after(&lts, p, label).contains(&q);
                assert_eq!(saturated.has_edge(p, Edge { label, to: q }), expected, "{p}, {q} in {lts:?}");
            }
            let [there, back] = [(p, q), (q, p)].map(|(from, to)| silent_closure(&lts, from).contains(&to));
            assert_eq!(cycles.block(p) == cycles.block(q), there && back, "{p}, {q} in {lts:?}");
            assert!(!there || cycles.block(p) >= cycles.block(q), "{p}, {q} in {lts:?}");
        }
    }
}

#[test]
fn the_kernel_accepts_no_classes_that_join_inequivalent_states() {
    let mut refused = 0;
    for (lts, mut random) in systems() {
        for equivalence in EQUIVALENCES {
            let mut reduction = Reduction::of(&lts, equivalence).unwrap();
            let honest = reduction.classes();
            let last = reduction.second.as_mut().unwrap_or(&mut reduction.first);
            let mut blocks: Vec<State> =
                (0..last.state_count() as State).map(|state| last.block(state)).collect();
            let (moved, host) = (random.usize(..blocks.len()), random.usize(..blocks.len()));
            blocks[moved] = blocks[host];
            *last = Partition::new(blocks);
            if pairs_of(&lts, |p, q| {
                reduction.class(p) == reduction.class(q) && honest.block(p) != honest.block(q)
            })
            .concat()
            .contains(&true)
            {
                assert!(accept_classes(&lts, &reduction).is_err(), "{reduction:?} on {lts:?}");
                refused += 1;
            }
        }
    }
    assert!(refused > 300, "{refused}");
}
