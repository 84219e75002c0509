//! Matching agents up to structural congruence, by backtracking over their threads.

use super::{Calculus, Soup};
use crate::calculus::{Agent, Name, Substitution};
use crate::limits::Decided;
use rustc_hash::FxHashMap;

/// Pairings of threads after which the search gives up, and reports no match.
const PATIENCE: usize = 50_000;

impl Calculus {
    /// P ≡ Q. A no may be mistaken where many threads are alike; a yes never is.
    pub fn congruent(&self, left: &Agent, right: &Agent) -> Decided<bool> {
        let (left, right) = (Soup::of(self, left)?.canonical(), Soup::of(self, right)?.canonical());
        Ok((left.fingerprint, &left.parameters) == (right.fingerprint, &right.parameters)
            || Matcher::run(&[left.soup], &[right.soup], true, &mut |_| true).is_some())
    }
}

/// An injective renaming of free names that turns each pattern into its target, and that `accept` takes.
pub fn find_renaming(
    patterns: &[Soup],
    targets: &[Soup],
    accept: &mut dyn FnMut(&Substitution) -> bool,
) -> Option<Substitution> {
    Matcher::run(patterns, targets, false, accept)
}

/// A name, with the number of its soup if it is private there.
type Key = (Option<usize>, Name);

struct Matcher<'a> {
    patterns: &'a [Soup],
    targets: &'a [Soup],
    keep_free_names: bool,
    accept: &'a mut dyn FnMut(&Substitution) -> bool,
    forward: FxHashMap<Key, Key>,
    backward: FxHashMap<Key, Key>,
    used: Vec<Vec<bool>>,
    steps: usize,
}

impl<'a> Matcher<'a> {
    fn run(
        patterns: &'a [Soup],
        targets: &'a [Soup],
        keep_free_names: bool,
        accept: &'a mut dyn FnMut(&Substitution) -> bool,
    ) -> Option<Substitution> {
        let shapes = |soup: &Soup| {
            let mut shapes: Vec<_> = soup.threads.iter().map(|thread| thread.shape().fingerprint).collect();
            shapes.sort_unstable();
            shapes
        };
        if patterns.iter().zip(targets).any(|(pattern, target)| shapes(pattern) != shapes(target)) {
            return None;
        }
        let used = targets.iter().map(|soup| vec![false; soup.threads.len()]).collect();
        let (forward, backward) = Default::default();
        Self { patterns, targets, keep_free_names, accept, forward, backward, used, steps: 0 }.extend(0, 0)
    }

    /// Matches the threads of the patterns from this one on.
    fn extend(&mut self, soup: usize, thread: usize) -> Option<Substitution> {
        let Some(pattern) = self.patterns.get(soup) else {
            let free = self.forward.iter().filter(|((private, _), _)| private.is_none());
            let renaming: Substitution = free.map(|((_, from), (_, to))| (*from, (*to).into())).collect();
            self.steps += PATIENCE / 50;
            return (self.accept)(&renaming).then_some(renaming);
        };
        let Some(wanted) = pattern.threads.get(thread).map(Agent::shape) else {
            return self.extend(soup + 1, 0);
        };
        let target = &self.targets[soup];
        let key = |name: &Name, of: &Soup| (of.private.contains(name).then_some(soup), *name);
        let mut tried = Vec::new();
        for (index, candidate) in target.threads.iter().map(Agent::shape).enumerate() {
            if self.used[soup][index]
                || candidate.fingerprint != wanted.fingerprint
                || tried.contains(&candidate)
                || self.steps > PATIENCE
            {
                continue;
            }
            self.steps += 1;
            tried.push(candidate);
            let mut added = Vec::new();
            if wanted
                .names
                .iter()
                .zip(&candidate.names)
                .all(|(from, to)| self.pair(key(from, pattern), key(to, target), &mut added))
            {
                self.used[soup][index] = true;
                if let Some(renaming) = self.extend(soup, thread + 1) {
                    return Some(renaming);
                }
                self.used[soup][index] = false;
            }
            for (from, to) in added {
                self.forward.remove(&from);
                self.backward.remove(&to);
            }
        }
        None
    }

    fn pair(&mut self, from: Key, to: Key, added: &mut Vec<(Key, Key)>) -> bool {
        if let Some(earlier) = self.forward.get(&from) {
            return *earlier == to;
        }
        let allowed = from.0 == to.0
            && !self.backward.contains_key(&to)
            && (from.0.is_some() || !self.keep_free_names || from == to);
        if allowed {
            self.forward.insert(from, to);
            self.backward.insert(to, from);
            added.push((from, to));
        }
        allowed
    }
}
