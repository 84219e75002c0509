//! When two symbolic agents are one state.

use crate::calculus::{Agent, Fingerprint, Name, Names, Nominal, Substitution};
use crate::limits::Decided;
use crate::semantics::{Calculus, Canonical, Soup, find_renaming};
use indexmap::IndexSet;

/// An agent up to structural congruence, and up to renaming of the free names that are not fixed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    fingerprint: Fingerprint,
    /// With their places among the parameters.
    fixed: Vec<(usize, Name)>,
    /// A hash of the threads, whatever their order and their names.
    outline: u64,
}

impl Key {
    /// Agents with one key become congruent when the parameters of their forms are lined up.
    pub fn of(
        calculus: &Calculus,
        agent: &Agent,
        fixed: &dyn Fn(Name) -> bool,
    ) -> Decided<(Self, Canonical)> {
        let form = Soup::of(calculus, agent)?.bounded()?.canonical_fixing(fixed);
        let fixed = form.parameters.iter().copied().enumerate().filter(|(_, name)| fixed(*name)).collect();
        let outline = form
            .soup
            .threads
            .iter()
            .fold(0u64, |sum, thread| sum.wrapping_add(thread.shape().fingerprint as u64));
        Ok((Self { fingerprint: form.fingerprint, fixed, outline }, form))
    }

    /// False if the agents are surely not congruent. Where threads are symmetric, congruent ones may differ in key.
    pub fn may_be(&self, other: &Self) -> bool {
        self.outline == other.outline
    }
}

/// Whether the agents are congruent up to a renaming that leaves the `original` names alone.
pub fn is_same_state(calculus: &Calculus, original: &Names, one: &Agent, other: &Agent) -> bool {
    let (Ok(one), Ok(other)) = (Soup::of(calculus, one), Soup::of(calculus, other)) else { return false };
    let key =
        |soup: &Soup| Key::of(calculus, &soup.agent(), &|name| original.contains(&name)).map(|(key, _)| key);
    let mut keeps_originals = |renaming: &Substitution| {
        renaming.iter().all(|(name, image)| {
            !original.contains(&name) && !image.any_name(|image| original.contains(&image))
        })
    };
    key(&one).is_ok_and(|own| Ok(own) == key(&other))
        || find_renaming(&[one], &[other], &mut keeps_originals).is_some()
}

/// Two agents, up to one renaming of both. Each side has its key, and the numbers of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PairKey([(Key, Vec<usize>); 2]);

impl PairKey {
    /// With the free names in the order of their numbers, and the agents in canonical form.
    pub fn of(
        calculus: &Calculus,
        left: &Agent,
        right: &Agent,
    ) -> Decided<(Self, IndexSet<Name>, [Soup; 2])> {
        let mut names = IndexSet::new();
        let mut side = |agent: &Agent| {
            let (key, form) = Key::of(calculus, agent, &|_| false)?;
            let numbers = form.parameters.iter().map(|name| names.insert_full(*name).0).collect();
            Decided::Ok(((key, numbers), form.soup))
        };
        let (left, right) = (side(left)?, side(right)?);
        Ok((Self([left.0, right.0]), names, [left.1, right.1]))
    }

    /// The two agents are congruent.
    pub fn is_identity(&self) -> bool {
        self.0[0] == self.0[1]
    }
}
