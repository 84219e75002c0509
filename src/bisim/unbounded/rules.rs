//! The clauses of a bisimulation as duties and replies, and the certificate that their invariants make.

use super::decomposition::{Decomposition, decompositions};
use crate::bisim::answers::walk_answers;
use crate::bisim::kernel::{Case, Context, Cover, Entry, Part, Step};
use crate::bisim::{Certificate, Claim, Demand, Kernel, Refusal, Triple};
use crate::calculus::{Agent, Constraint, Form, Name, Names, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Detail, Soup};
use crate::sorting::SortOn;
use crate::space::unbounded::{self, Invariants, Place, Reply, Rules, Visit};
use std::ops::ControlFlow;

/// Answers to consider for one move, and paths to follow in search of them. Silent steps may go on for ever.
const ANSWERS: usize = 16;
const PATHS: usize = 120;
/// Restricted names that a context may take over at once.
const HIDDEN: usize = 3;

pub(super) struct Bisimulation<'a> {
    pub kernel: &'a Kernel,
    pub question: &'a Triple,
    /// If contexts are used, the most components that one side of a part may have.
    width: Option<usize>,
}

pub(super) struct Duty {
    demand: Demand,
    premise: Constraint,
    /// New names for contexts to hide.
    spare: Vec<Name>,
}

impl<'a> Bisimulation<'a> {
    /// With `slack`, contexts are used.
    pub fn new(kernel: &'a Kernel, question: &'a Triple, slack: Option<usize>) -> Decided<Self> {
        let width = |agent: &Agent| Soup::of(&kernel.calculus, agent).map(|soup| soup.threads.len());
        let widest = width(&question.left)?.max(width(&question.right)?);
        Ok(Self { kernel, question, width: slack.map(|slack| widest + slack) })
    }

    /// The question's constraint, and the ways to cover its agents.
    pub fn start(&self) -> Decided<(Constraint, Vec<Reply<Self>>)> {
        let (Triple { constraint, left, right }, (spare, fresh)) =
            (self.question, self.spare(self.question, Vec::new()));
        let ways = self.ways([left, right], &spare)?.into_iter();
        Ok((constraint.and(&fresh), ways.map(|way| reply(Constraint::True, Vec::new(), way)).collect()))
    }

    /// Names to hide, and that they are new.
    fn spare(&self, triple: &Triple, more: Vec<Name>) -> (Vec<Name>, Constraint) {
        let mut restricts = false;
        for agent in [&triple.left, &triple.right].into_iter().filter(|_| self.width.is_some()) {
            self.kernel.calculus.program.bodies(agent).for_each(|body| {
                body.walk(&mut |part, _| {
                    restricts |= matches!(part.form(), Form::Restrict(..));
                    !restricts
                })
            });
        }
        let spare: Vec<Name> =
            (0..if restricts { HIDDEN } else { 0 }).map(|_| Name::new("s").fresh()).collect();
        let fresh =
            Context::freshness(&spare, &triple.agent_names().into_iter().chain(more).collect::<Names>());
        (spare, fresh)
    }

    fn ways(&self, [left, right]: [&Agent; 2], spare: &[Name]) -> Decided<Vec<Decomposition>> {
        let Some(width) = self.width else {
            return Ok(vec![Decomposition::whole(&self.kernel.calculus, left, right)?]);
        };
        let mut ways = decompositions(self.kernel, [left, right], spare)?;
        let fits = |agent: &Agent| {
            Soup::of(&self.kernel.calculus, agent).is_ok_and(|soup| soup.threads.len() <= width)
        };
        ways.retain(|way| way.parts.iter().flatten().all(fits));
        Ok(ways)
    }
}

fn reply<'a>(
    constraint: Constraint,
    steps: Vec<Step>,
    Decomposition { context, parts }: Decomposition,
) -> Reply<Bisimulation<'a>> {
    Reply { constraint, sequels: parts.into_iter().map(Place::of).collect(), note: (steps, context) }
}

fn triple(place: &Place<()>, constraint: Constraint) -> Triple {
    Triple { constraint, left: place.agents[0].clone(), right: place.agents[1].clone() }
}

impl Rules for Bisimulation<'_> {
    type Control = ();
    type Duty = Duty;
    type Note = (Vec<Step>, Context);

    fn duties(&self, place: &Place<()>, pins: &Constraint) -> Decided<Vec<Duty>> {
        let triple = triple(place, pins.clone());
        let demands = self
            .kernel
            .demands(&triple, Detail::Possible, |_, _, names| names.into_iter().map(Name::fresh).collect())?;
        let duty = |demand: Demand| {
            let (spare, fresh) = self.spare(&triple, demand.new_names());
            Duty { premise: demand.assumption.and(&fresh), demand, spare }
        };
        Ok(demands.into_iter().map(duty).collect())
    }

    fn premise(duty: &Duty) -> &Constraint {
        &duty.premise
    }

    fn replies(
        &self,
        place: &Place<()>,
        Duty { demand, spare, .. }: &Duty,
        allowed: &dyn Fn(&Constraint) -> Decided<bool>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        let agent = demand.side.arrange(&place.agents[0], &place.agents[1]).1;
        let (defender, mut found, mut paths, mut answers) = (self.kernel.defender(agent)?, Vec::new(), 0, 0);
        let mut possible = |path: &crate::space::Path, _: &Constraint| {
            paths += usize::from(self.kernel.relation.is_weak());
            Ok(paths < PATHS && allowed(&path.constraint)?)
        };
        walk_answers(self.kernel, demand, agent, true, &mut possible, &mut |path| {
            let steps: Vec<Step> =
                path.origins().into_iter().map(|origin| Step { origin, then: None }).collect();
            let answer = self
                .kernel
                .answer(&defender, demand, &steps, &Substitution::default())
                .map_err(Refusal::unknown)?;
            let is_twin = matches!(&demand.claim, Claim::Moves(own) if path.origins() == [own.origin]);
            let mut is_perfect = false;
            for way in self.ways(demand.side.arrange(&demand.target, &answer.target).into(), spare)? {
                is_perfect |= way.parts.is_empty() && answer.constraint() == Constraint::True;
                let rank = (if self.width.is_some() { way.weight() } else { way.parts.len() }, !is_twin);
                found.push((rank, reply(answer.constraint(), steps.clone(), way)));
            }
            answers += 1;
            Ok(if is_perfect || answers == ANSWERS {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        found.sort_on(|(rank, _)| *rank);
        for (_, reply) in found {
            if visit(reply)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

impl Refusal {
    /// For an answer that was listed by the kernel's own rules.
    pub(in crate::bisim) fn unknown(self) -> Unknown {
        match self {
            Self::Unknown(unknown) => unknown,
            _ => Unknown::disagreement("the kernel does not allow an answer that was listed"),
        }
    }
}

pub(super) fn certificate<'a>(found: &Invariants<Bisimulation<'a>>) -> Certificate {
    let reached = found.reached();
    let cover = |case: &unbounded::Case<Bisimulation<'a>>| {
        let entry = |node: usize| reached.iter().position(|own| *own == node).unwrap_or(usize::MAX);
        let parts = case
            .links
            .iter()
            .map(|link| Part { entry: entry(link.node), instance: found.instance(link) })
            .collect();
        let (steps, context) = case.note.clone()?;
        Some((steps, Cover { identify: Substitution::default(), parts, context }))
    };
    let entry = |node: &usize| {
        let (node, mut cases) = (&found.nodes[*node], Vec::new());
        for (Duty { demand, .. }, own) in node.template.duties.iter().zip(&node.cases) {
            let case = |(steps, cover)| Case {
                side: demand.side,
                claim: demand.id(),
                names: demand.new_names(),
                steps,
                cover,
            };
            cases.extend(own.iter().filter_map(cover).map(case));
        }
        Entry { triple: triple(&node.template.place, node.constraint()), cases }
    };
    Certificate {
        roots: found.roots.iter().filter_map(cover).map(|(_, cover)| cover).collect(),
        entries: reached.iter().map(entry).collect(),
    }
}
