//! When each free name counts as chosen, among the aliases that two agents have from the start.

use super::{Start, unfit};
use crate::calculus::{Name, Names};
use crate::limits::Decided;
use crate::solver::knowledge::{Barred, Terms, orders};
use crate::sorting::SortOn;

/// With more, the general checker does better, since it tries further orders only where they matter.
const MOST_ORDERS: usize = 24;

#[derive(Clone)]
pub struct Order {
    pub aliases: Vec<Name>,
    /// How many of them each variable may use.
    pub times: Vec<u32>,
}

pub struct Orders {
    /// Each substitution that defines no alias by itself suits one of these.
    pub common: Vec<Order>,
    /// The same if that is asked of only one agent, as far as it allows more.
    pub one_sided: Vec<Order>,
}

impl Order {
    fn of(start: &Start, bars: &[Barred], variables: &[Barred]) -> Self {
        let mut aliases = start.ground_root().aliases;
        aliases.sort_on(|alias| bars.iter().filter(|(_, barred)| barred.contains(alias)).count());
        let time = |(variable, _): &Barred| {
            let barred = bars.iter().find(|(own, _)| own == variable).map_or(0, |(_, barred)| barred.len());
            (aliases.len() - barred) as u32
        };
        Self { times: variables.iter().map(time).collect(), aliases }
    }
}

impl Orders {
    /// `variables` are those of the `starts`, each with the aliases that it may not use in any case.
    pub fn of(starts: &[Start; 2], terms: &Terms, variables: &[Barred]) -> Decided<Self> {
        if !starts[0].frame.keys().eq(starts[1].frame.keys()) {
            return Err(unfit("the agents have different aliases"));
        }
        let [left, right] = starts.each_ref().map(|start| start.barred(terms, variables));
        let both: Vec<Barred> =
            left.iter().zip(&right).map(|((name, own), (_, other))| (*name, own | other)).collect();
        let timed = |bars: &[Barred]| -> Vec<Order> {
            orders(bars).take(MOST_ORDERS + 1).map(|bars| Order::of(&starts[0], &bars, variables)).collect()
        };
        let sides = [&left, &right].into_iter().filter(|own| **own != both);
        let found = Self { common: timed(&both), one_sided: sides.flat_map(|own| timed(own)).collect() };
        // A substitution that suits no order defines an alias by itself, if one frame has all the bars.
        let are_cycles = || (both == left || both == right) && come_last(variables, &both);
        if found.common.len().max(found.one_sided.len()) > MOST_ORDERS
            || (found.common.len() > 1 && !are_cycles())
        {
            return Err(unfit("the names that each variable may use are in no one order"));
        }
        Ok(found)
    }
}

/// Whether the `given` bars are those of a run, which began after each variable with further bars was chosen.
fn come_last(given: &[Barred], all: &[Barred]) -> bool {
    let later: Names = given.iter().flat_map(|(_, barred)| barred).copied().collect();
    orders(given).nth(1).is_none() && given.iter().zip(all).all(|(own, all)| own == all || own.1 == later)
}
