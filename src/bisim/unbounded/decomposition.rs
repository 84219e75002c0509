//! Guessing how two agents are the same context around smaller ones. The kernel checks each guess that is used.

use crate::bisim::Kernel;
use crate::bisim::kernel::Context;
use crate::calculus::{Agent, Assertion, Form, Name, Substitute, Substitution, Term};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Calculus, Detail, Laws, Soup};
use crate::sorting::SortOn;
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Decomposition {
    pub context: Context,
    pub parts: Vec<[Agent; 2]>,
}

/// The parallel parts of the left agent and of the right one.
type Sides = [Vec<Agent>; 2];

impl Decomposition {
    /// One part and no context, or the other way round if the agents are the same.
    pub fn whole(calculus: &Calculus, left: &Agent, right: &Agent) -> Decided<Self> {
        Ok(match calculus.congruent(left, right)? {
            true => Self {
                context: Context { beside: Some(left.clone()), ..Context::default() },
                parts: Vec::new(),
            },
            false => Self { context: Context::default(), parts: vec![[left.clone(), right.clone()]] },
        })
    }

    /// The size of its largest part, and a little for each other.
    pub fn weight(&self) -> usize {
        self.parts.iter().map(|[left, right]| size(left) + size(right)).max().unwrap_or(0) + self.parts.len()
    }
}

fn size(agent: &Agent) -> usize {
    usize::from(!matches!(agent.form(), Form::Nil | Form::Parallel(_)))
        + agent.form().children().map(size).sum::<usize>()
}

fn is_replicated(agent: &Agent) -> bool {
    matches!(agent.form(), Form::Replicate(_))
}

/// The lightest first. The `spare` names must be new.
pub fn decompositions(
    kernel: &Kernel,
    [left, right]: [&Agent; 2],
    spare: &[Name],
) -> Decided<Vec<Decomposition>> {
    let (calculus, laws) = (&kernel.calculus, kernel.laws().map_err(Unknown::fragment)?);
    let mut splitter = Splitter { calculus, laws, hidden: Vec::new(), found: Vec::new() };
    let sides = [calculus.molecules(left, laws)?, calculus.molecules(right, laws)?];
    let (common, rest) = splitter.split(Vec::new(), sides)?;

    // Inside a restriction that both have, there may be more in common.
    let [own, other] = rest.map(|side| Soup::of(calculus, &Agent::parallel(side)));
    let soups = [own?, other?];
    let count = soups[0].private.len();
    if soups[1].private.len() == count && (1..=spare.len()).contains(&count) {
        splitter.hidden = spare[..count].to_vec();
        let opened =
            |soup: &Soup| soup.threads.substitute(&Substitution::renaming(&soup.private, &spare[..count]));
        splitter.split(common, soups.each_ref().map(opened))?;
    }
    splitter.found.sort_on(Decomposition::weight);
    Ok(splitter.found)
}

struct Splitter<'a> {
    calculus: &'a Calculus,
    laws: Laws,
    hidden: Vec<Name>,
    found: Vec<Decomposition>,
}

impl Splitter<'_> {
    /// Offers each way, and returns what is in common and what is left over.
    fn split(&mut self, mut common: Vec<Agent>, mut sides: Sides) -> Decided<(Vec<Agent>, Sides)> {
        self.offer(&common, vec![sides.clone()]);
        self.cancel(&mut common, &mut sides, false)?;
        self.arrange(&common, &sides)?;
        // A shared server may be all that makes the rest alike, so it is tried in the parts as well as beside them.
        self.cancel(&mut common, &mut sides, true)?;
        self.arrange(&common, &sides)?;
        Ok((common, sides))
    }

    /// Moves what both sides have to `common`. `!P` has as many copies of `P` as the other side needs.
    fn cancel(&self, common: &mut Vec<Agent>, sides: &mut Sides, replicated: bool) -> Decided<()> {
        for (own, other) in [(0, 1), (1, 0)] {
            for agent in std::mem::take(&mut sides[own]) {
                let is_alike = |candidate: &Agent| {
                    is_replicated(&agent) == replicated
                        && self.calculus.congruent(candidate, &agent) == Ok(true)
                };
                let makes_it =
                    |server: &Agent| is_replicated(server) && server.form().children().any(is_alike);
                match sides[other].iter().position(is_alike) {
                    Some(place) => common.push(sides[other].remove(place)),
                    None if sides[other].iter().any(makes_it) => common.push(agent),
                    None => sides[own].push(agent),
                }
            }
        }
        crate::limits::checkpoint()
    }

    fn arrange(&mut self, common: &[Agent], sides: &Sides) -> Decided<()> {
        self.offer(common, vec![sides.clone()]);
        let of_kind = |replicated: bool| {
            sides.clone().map(|side| {
                side.into_iter().filter(|agent| is_replicated(agent) == replicated).collect::<Vec<Agent>>()
            })
        };
        let (servers, others) = (of_kind(true), of_kind(false));
        let (mut pairs, mut unpaired) = self.paired(others.clone())?;
        self.offer(common, vec![servers.clone(), others]);
        self.offer(common, [&pairs[..], &[servers.clone(), unpaired.clone()]].concat());
        let beside_servers = |part: &Sides| [0, 1].map(|side| [&part[side][..], &servers[side]].concat());
        self.offer(common, [&pairs[..], &[beside_servers(&unpaired)]].concat());
        let (all_pairs, rest) = self.paired(sides.clone())?;
        self.offer(common, [all_pairs, vec![rest]].concat());

        // !P is !P | !P, so every part can have the servers.
        while unpaired.iter().any(|side| !side.is_empty()) {
            pairs.push(unpaired.each_mut().map(|side| side.pop().into_iter().collect()));
        }
        if pairs.len() > 1 {
            self.offer(common, pairs.iter().map(beside_servers).collect());
        }
        Ok(())
    }

    /// Pairs of agents that start with the same actions, and the agents that have no such partner.
    fn paired(&self, [lefts, mut rights]: Sides) -> Decided<(Vec<Sides>, Sides)> {
        let (mut pairs, mut alone) = (Vec::new(), Vec::new());
        let mut offers = rights.iter().map(|agent| self.offers(agent)).collect::<Decided<Vec<_>>>()?;
        for left in lefts {
            let own = self.offers(&left)?;
            match offers.iter().position(|other| *other == own) {
                Some(place) => {
                    offers.remove(place);
                    pairs.push([vec![left], vec![rights.remove(place)]]);
                }
                None => alone.push(left),
            }
        }
        Ok((pairs, [alone, rights]))
    }

    fn offers(&self, agent: &Agent) -> Decided<BTreeSet<(&'static str, Term)>> {
        let steps = self.calculus.transitions(&Assertion::unit(), agent, Detail::Possible)?;
        Ok(steps
            .iter()
            .filter_map(|step| Some((step.action.kind(), step.public_channel()?.clone())))
            .collect())
    }

    fn offer(&mut self, common: &[Agent], mut parts: Vec<Sides>) {
        parts.retain(|part| part.iter().any(|side| !side.is_empty()));
        let parts: Vec<[Agent; 2]> = parts.into_iter().map(|part| part.map(Agent::parallel)).collect();
        if self.found.iter().all(|known| known.parts != parts) {
            let beside = (!common.is_empty()).then(|| Agent::parallel(common.to_vec()));
            self.found.push(Decomposition {
                context: Context { hidden: self.hidden.clone(), beside, laws: Some(self.laws) },
                parts,
            });
        }
    }
}
