//! `:compare`: one pair of agents against every relation.

use super::checking::Effort;
use super::error::Outcome;
use super::reply::{Checked, Compared};
use super::{Reply, Session};
use crate::bisim::{Closure, EQUIVALENCES, Relation};
use crate::calculus::{Agent, Constraint};
use crate::instance::Asserter;
use crate::limits::{self, Decided};
use crate::sorting::SortOn;
use crate::syntax::Question;

/// A relation, and whether the agents are taken the other way round.
type Place = (Relation, bool);

/// The share of the time limit that one relation may take.
const SHARES: u32 = 8;

impl Session {
    pub(super) fn compare(&self, left: &Agent, right: &Agent) -> Outcome {
        let frames = self.instance().forms(Asserter::Agents).next().is_some();
        let implies = |(finer, mirrored): Place, (coarser, also): Place| {
            finer.implies(coarser, frames) && (mirrored == also || !finer.is_simulation())
        };
        let ask = |(relation, mirrored): Place, effort: Effort| -> Outcome<Checked> {
            let (left, right) =
                if mirrored { (right.clone(), left.clone()) } else { (left.clone(), right.clone()) };
            let question = Question { left, relation, right, under: Constraint::True };
            Ok(limits::within(self.settings.time / SHARES, || self.examine(question, effort))?.0)
        };
        let is_distinct = self.instance().signature.distinct;
        let closures =
            [Closure::Substituted, Closure::Ground].into_iter().take(if is_distinct { 1 } else { 2 });
        let equivalences = closures.flat_map(|closure| {
            EQUIVALENCES.map(|(sign, _)| Relation { closure, ..Relation::written(sign) })
        });
        let equivalences: Vec<Relation> = equivalences.collect();
        let one_way = equivalences
            .iter()
            .filter_map(|relation| relation.one_way())
            .flat_map(|relation| [(relation, false), (relation, true)]);
        // The relations with the fastest checkers go first, and often settle most of the others.
        let mut places: Vec<Place> =
            equivalences.iter().map(|relation| (*relation, false)).chain(one_way).collect();
        places.sort_on(|(relation, _)| (relation.is_simulation(), relation.subscript.is_some()));

        let mut found: Vec<(Place, Decided<bool>)> = Vec::new();
        let follows = |found: &[(Place, Decided<bool>)], place: Place| {
            found.iter().find_map(|(other, verdict)| {
                verdict
                    .clone()
                    .ok()
                    .filter(|holds| if *holds { implies(*other, place) } else { implies(place, *other) })
            })
        };
        for place in places {
            let verdict = follows(&found, place).map_or_else(
                || ask(place, Effort::Verdict).map(|checked| checked.verdict()),
                |holds| Ok(Ok(holds)),
            )?;
            found.push((place, verdict));
        }
        let verdicts = found
            .iter()
            .map(|(place, verdict)| (*place, follows(&found, *place).map_or_else(|| verdict.clone(), Ok)));
        let verdicts: Vec<(Place, Decided<bool>)> = verdicts.collect();

        let with = |wanted: bool| {
            verdicts.iter().filter(move |(_, verdict)| *verdict == Ok(wanted)).map(|(place, _)| *place)
        };
        let finest = with(true)
            .filter(|place| !with(true).any(|other| other != *place && implies(other, *place)))
            .collect();
        let fails = || with(false).filter(|(relation, _)| !relation.is_simulation() && !relation.is_ground());
        let coarsest =
            fails().filter(|place| !fails().any(|other| other != *place && implies(*place, other)));
        let coarsest = coarsest.map(|place| ask(place, Effort::Reason)).collect::<Outcome<_>>()?;
        let dotted = verdicts
            .iter()
            .filter(|_| is_distinct)
            .map(|((relation, mirrored), verdict)| ((relation.grounded(), *mirrored), verdict.clone()));
        Ok(Reply::Compared(Box::new(Compared {
            verdicts: verdicts.iter().cloned().chain(dotted).collect(),
            finest,
            coarsest,
            frames,
        })))
    }
}
