//! Closing a goal by other goals, with no answer: as an instance of a general one, or up to context.

use super::kernel::{Context, Role, check_definedness, narrowing};
use super::unbounded::{Decomposition, decompositions};
use super::{Clause, Opened, Proof, Refusal, Triple};
use crate::calculus::{Agent, Constraint, Name, Names, Nominal, Term};
use crate::limits::Decided;
use crate::semantics::Soup;
use crate::space::unbounded::instance_of;

/// A goal holds if these do. None of them leads back to it by reductions alone, or it would prove itself.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub context: Context,
    pub goals: Vec<usize>,
}

/// A way to close a goal up to context. Each part comes with the goal that covers it, if one does.
pub(super) struct Plan {
    context: Context,
    pub parts: Vec<(Triple, Option<usize>)>,
}

fn malformed(reason: &str) -> Refusal {
    Refusal::Malformed(reason.into())
}

impl Proof {
    /// The constraint under which `special` is an instance of `general`, if it is one at all.
    pub(super) fn as_instance(&self, general: &Triple, special: &Triple) -> Decided<Option<Constraint>> {
        let (kernel, agents) = (self.kernel(), |triple: &Triple| [triple.left.clone(), triple.right.clone()]);
        let Some(sigma) = instance_of(&kernel.calculus, &agents(general), &agents(special))? else {
            return Ok(None);
        };
        let fits = |instance: &Triple| {
            kernel
                .composes(
                    &Context::default(),
                    std::slice::from_ref(instance),
                    [&special.left, &special.right],
                )
                .is_ok()
        };
        Ok(kernel.instance(general, &sigma)?.filter(fits).map(|instance| instance.constraint))
    }

    /// Replaces a goal by `general`, and returns the number of that. Names that stay keep their freshness.
    pub fn generalise(&mut self, goal: usize, mut general: Triple) -> Result<usize, Refusal> {
        let mut after = self.admitting(&general.constraint);
        let (kernel, special) = (after.kernel(), &self.goals()[goal].triple);
        if kernel.relation.subscript.is_some() {
            return Err(malformed("only a goal of a relation with no subscript can be generalised"));
        }
        let unlike = || malformed("no terms for the names of these agents give those of the goal");
        let agents = |triple: &Triple| [triple.left.clone(), triple.right.clone()];
        let sigma = instance_of(&kernel.calculus, &agents(&general), &agents(special))?.ok_or_else(unlike)?;
        let kept: Names =
            general.agent_names().into_iter().filter(|name| sigma.get(*name).is_none()).collect();
        let pins = special.constraint.conjuncts().iter().filter_map(|part| match part {
            Constraint::Fresh(name, terms) if kept.contains(name) => Some(Constraint::Fresh(
                *name,
                terms.names().intersection(&kept).copied().map(Term::Name).collect(),
            )),
            _ => None,
        });
        general.constraint = Constraint::all(pins.chain([general.constraint.clone()]));
        let needed = self.as_instance(&general, special)?.ok_or_else(unlike)?;
        check_definedness(&kernel.calculus, special, &needed, Role::Shown)?;
        if let Some(alias) = kernel.narrowing_alias(special, &[], &needed)? {
            return Err(Refusal::Malformed(narrowing(alias)));
        }
        kernel.require(Clause::CasesCover, &special.constraint, &needed)?;
        let new = after.open(general, goal, true)?;
        after.reduce(goal, Reduction { context: Context::default(), goals: vec![new] });
        *self = after;
        Ok(new)
    }

    /// Closes a goal by taking away what its agents have in common.
    pub fn up_to(&mut self, goal: usize) -> Result<Vec<Opened>, Refusal> {
        let stuck = || malformed("no law makes the agents smaller, and they have no component in common");
        let Plan { context, parts } = self.plan(goal)?.ok_or_else(stuck)?;
        let (mut after, mut opened) = (self.clone(), Vec::new());
        for (part, _) in parts {
            // An earlier part may have become a goal that covers this one.
            opened.push(match after.cover_for(&part, goal)? {
                Some(known) => Opened::Covered(known),
                None => Opened::New(after.open(self.weakened(part, &Names::new()), goal, false)?),
            });
        }
        after.reduce(goal, Reduction { context, goals: opened.iter().map(Opened::goal).collect() });
        *self = after;
        Ok(opened)
    }

    /// One that needs no new goal, or else the lightest that keeps the agents in one piece, if that is a gain.
    pub(super) fn plan(&self, goal: usize) -> Result<Option<Plan>, Refusal> {
        let (kernel, triple) = (self.kernel(), &self.goals()[goal].triple);
        kernel.laws().map_err(malformed)?;
        let (agents, taken) = ([&triple.left, &triple.right], triple.names());
        let private =
            Soup::of(&kernel.calculus, &triple.left)?.private.into_iter().map(Name::fresh).collect();
        let spare = Name::spell_all(private, |name| {
            taken.contains(&name) || kernel.calculus.instance.signature.reserves(name.text())
        });
        let whole = Decomposition { context: Context::default(), parts: vec![agents.map(Agent::clone)] };
        let mut gain = None;
        for way in decompositions(kernel, agents, &spare)? {
            let constraint = triple.constraint.and(&Context::freshness(&way.context.hidden, &taken));
            let parts: Vec<Triple> = way
                .parts
                .iter()
                .cloned()
                .map(|[left, right]| Triple { constraint: constraint.clone(), left, right })
                .collect();
            if kernel.composes(&way.context, &parts, agents).is_ok() {
                let covers =
                    parts.iter().map(|part| self.cover_for(part, goal)).collect::<Decided<Vec<_>>>()?;
                let new = covers.iter().filter(|cover| cover.is_none()).count();
                let is_gain = new == 1 && way.weight() < whole.weight();
                let plan = Plan { context: way.context, parts: parts.into_iter().zip(covers).collect() };
                if new == 0 {
                    return Ok(Some(plan));
                }
                gain = gain.or(is_gain.then_some(plan));
            }
        }
        Ok(gain)
    }

    /// A goal that covers `part`, and does not rest on `goal` by reductions alone.
    fn cover_for(&self, part: &Triple, goal: usize) -> Decided<Option<usize>> {
        self.find_cover_among(part, &|other| !self.reduces_to(other, goal), true)
    }

    fn reduces_to(&self, from: usize, goal: usize) -> bool {
        from == goal
            || self.goals()[from]
                .reduction
                .iter()
                .flat_map(|reduction| &reduction.goals)
                .any(|next| self.reduces_to(*next, goal))
    }
}
