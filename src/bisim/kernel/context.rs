//! Bisimulation up to context and up to expansion: what may stand around related agents, and when.
//!
//! The techniques are those of Sangiorgi and Milner. Weak bisimilarity is not among the laws, since "weak
//! bisimulation up to weak bisimilarity" would relate `tau.a` and `0`.

use super::{Kernel, Refusal, Triple};
use crate::calculus::{Agent, Constraint, Name, Names, Nominal, Substitution};
use crate::instance::Asserter;
use crate::limits::Decided;
use crate::semantics::Laws;

/// `(new hidden)(beside | · | … | ·)`, around the same parts on either side.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub hidden: Vec<Name>,
    pub beside: Option<Agent>,
    /// Those by which the agents are brought into this form. With none, they are congruent to it.
    pub laws: Option<Laws>,
}

impl Context {
    /// Whether it relies on anything but congruence and the identity, around so many parts.
    pub fn is_used(&self, parts: usize) -> bool {
        self.laws.is_some() || !self.hidden.is_empty() || parts + usize::from(self.beside.is_some()) > 1
    }

    /// That the hidden names are none of `older`, nor in their values.
    pub fn freshness(hidden: &[Name], older: &Names) -> Constraint {
        Constraint::all(
            hidden
                .iter()
                .map(|name| Constraint::Fresh(*name, older.iter().map(|other| (*other).into()).collect())),
        )
    }
}

impl Kernel {
    /// The strongest laws that are sound here, or why no context is. The observer must be able to do all that a context can.
    pub fn laws(&self) -> Result<Laws, &'static str> {
        let instance = &self.calculus.instance;
        if self.relation.subscript.is_some() {
            return Err("contexts are for relations with no subscript");
        }
        // A context's assertion acts on its hole, even if only agents may make it.
        let asserts = instance.forms(Asserter::Agents).next().is_some();
        if !instance.is_plain()
            && (asserts || !self.has_plain_terms() || !self.solver.names_are_plain_channels())
        {
            return Err(
                "contexts are for instances in which nothing is asserted, private or broadcast, and each name is a channel of its own",
            );
        }
        Ok(if self.relation.is_weak() { Laws::Expansion } else { Laws::Strong })
    }

    /// Whether the observer can put any term for any name.
    pub fn has_plain_terms(&self) -> bool {
        let instance = &self.calculus.instance;
        !instance.fixed_aliases()
            && self.exposed.is_none()
            && !instance.signature.is_applied()
            && !instance.signature.published
    }

    /// `known` with terms for its names, if that says no more than `known` does.
    pub fn instance(&self, known: &Triple, sigma: &Substitution) -> Decided<Option<Triple>> {
        let mut pinned = if self.has_plain_terms() { Names::new() } else { known.names() };
        pin(&known.constraint, &mut pinned);
        let images: Option<Names> = pinned.iter().map(|name| sigma.value(*name).as_name()).collect();
        let stay_apart = images.is_some_and(|images| images.len() == pinned.len());
        stay_apart.then(|| self.calculus.substitute(known, sigma)).transpose()
    }

    /// Checks that the two agents are the `parts` in `context`.
    pub fn composes(&self, context: &Context, parts: &[Triple], agents: [&Agent; 2]) -> Result<(), Refusal> {
        if context.is_used(parts.len()) {
            let allowed = self.laws().map_err(|reason| Refusal::Malformed(reason.into()))?;
            if context.laws == Some(Laws::Expansion) && allowed != Laws::Expansion {
                return Err(Refusal::Malformed("a strong relation cannot be taken up to expansion".into()));
            }
        }
        for (side, agent) in [super::Side::Left, super::Side::Right].into_iter().zip(agents) {
            let members = context.beside.iter().chain(parts.iter().map(|part| part.agent(side)));
            let composed =
                Agent::restrict(context.hidden.clone(), Agent::parallel(members.cloned().collect()));
            // Only the agent may lose silent steps. If the parts could, they might be slower than it is.
            let strongly = |agent: &Agent| self.calculus.simplified(agent, Laws::Strong);
            let (own, wanted) = match context.laws {
                None => (agent.clone(), composed),
                Some(laws) => (strongly(&self.calculus.simplified(agent, laws)?)?, strongly(&composed)?),
            };
            if !self.calculus.congruent(&own, &wanted)? {
                return Err(Refusal::Malformed(format!("{agent} is not {wanted}")));
            }
        }
        Ok(())
    }
}

/// Adds the names that `constraint` calls fresh, anywhere.
fn pin(constraint: &Constraint, pinned: &mut Names) {
    constraint.each_inner_leaf(&mut |leaf| {
        if let Constraint::Fresh(name, _) = leaf {
            pinned.insert(*name);
        }
    });
}
