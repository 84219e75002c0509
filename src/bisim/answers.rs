//! Listing the paths by which a defender may answer a demand.

use super::{Claim, Demand, Kernel};
use crate::calculus::{Agent, Assertion, Constraint};
use crate::limits::Decided;
use crate::space::{Path, Walk};
use std::ops::ControlFlow;

/// `symbolic`, `allowed` and `offer` are as for a `Walk`.
pub(super) fn walk_answers(
    kernel: &Kernel,
    demand: &Demand,
    defender: &Agent,
    symbolic: bool,
    allowed: &mut dyn FnMut(&Path, &Constraint) -> Decided<bool>,
    offer: &mut dyn FnMut(&Path) -> Decided<ControlFlow<()>>,
) -> Decided<()> {
    let weak = kernel.relation.is_weak();
    // In a strong relation, a frame is answered by the defender as it stands.
    if matches!(demand.claim, Claim::Entails(..)) && !weak {
        return offer(&Path { steps: Vec::new(), constraint: Constraint::True, target: defender.clone() })
            .map(drop);
    }
    let names = demand.new_names();
    let wanted = Some((demand.action(), &names[..]));
    Walk { calculus: &kernel.calculus, environment: &Assertion::unit(), weak, wanted, symbolic }
        .run(defender, allowed, offer)
}
