//! Putting the positions and moves of a formula's game, or a subscripted relation's, into words.

use crate::bisim::spectrum::{Clauses, Stage};
use crate::bisim::{Side, Thrust};
use crate::calculus::{Agent, Assertion, Substitution};
use crate::limits::Decided;
use crate::logic::{Claim, Evaluation, Formula};
use crate::sorting::SortOn;
use crate::space::parity::{Cursor, Game, Happening, Player, Rules, Sampled, Step};
use std::sync::Arc;

#[derive(Clone)]
pub enum Piece {
    Words(String),
    Agent(Agent),
    /// As a verb: "receives b on a".
    Deed(Thrust),
    Formula(Arc<Formula>),
    Assertion(Assertion),
    Substitution(Substitution),
}

pub type Phrase = Vec<Piece>;

pub(super) fn words(text: impl Into<String>) -> Piece {
    Piece::Words(text.into())
}

pub trait Narrator: Rules<Sampled> + Send + Sized + 'static {
    /// What each part of the position is called, and what it is.
    fn situation(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Vec<(&'static str, Phrase)>>;

    fn describe(game: &Game<Sampled, Self>, cursor: &Cursor, step: &Step) -> Decided<Phrase>;

    /// A lone move here is no decision, so nobody is asked for it.
    fn is_routine(game: &Game<Sampled, Self>, cursor: &Cursor) -> bool;

    /// Why the game ends in a position with no move.
    fn ending(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Phrase>;
}

fn claimed(game: &Game<Sampled, Evaluation>, cursor: &Cursor) -> Decided<Phrase> {
    let Claim { formula, holds, bindings } =
        game.rules.graph[game.position(cursor.node).0].claim(true, &game.bindings(cursor)?);
    let formula = Piece::Formula(if holds { formula } else { Arc::new(Formula::Not(formula)) });
    let bindings = (!bindings.is_identity()).then(|| [words(" with "), Piece::Substitution(bindings)]);
    Ok(std::iter::once(formula).chain(bindings.into_iter().flatten()).collect())
}

fn acts(who: &str, thrust: &Thrust, target: Option<Agent>) -> Phrase {
    let target = target
        .filter(|_| matches!(thrust, Thrust::Act(_)))
        .map(|target| [words(" and becomes "), Piece::Agent(target.tidy())]);
    [words(format!("the {who} ")), Piece::Deed(thrust.clone())]
        .into_iter()
        .chain(target.into_iter().flatten())
        .collect()
}

impl Narrator for Evaluation {
    fn situation(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Vec<(&'static str, Phrase)>> {
        Ok(vec![
            ("agent", game.agents(cursor)?.into_iter().map(Piece::Agent).collect()),
            ("claim", claimed(game, cursor)?),
        ])
    }

    fn describe(game: &Game<Sampled, Self>, cursor: &Cursor, step: &Step) -> Decided<Phrase> {
        let target = game.agents(&step.next)?.pop();
        Ok(match (&step.happening, &*game.rules.graph[game.position(cursor.node).0].source) {
            (Some(Happening::Thrust(thrust)), _) => acts("agent", thrust, target),
            (_, Formula::Assert(..) | Formula::Subst(..)) => {
                std::iter::once(words("the observer changes the agent"))
                    .chain(target.into_iter().flat_map(|target| [words(" to "), Piece::Agent(target)]))
                    .collect()
            }
            _ => std::iter::once(words("go on with ")).chain(claimed(game, &step.next)?).collect(),
        })
    }

    fn is_routine(game: &Game<Sampled, Self>, cursor: &Cursor) -> bool {
        !game.rules.graph[game.position(cursor.node).0].is_modal()
    }

    fn ending(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Phrase> {
        let is_true = game.owner(cursor.node) == Player::Refuter;
        let why = if game.rules.graph[game.position(cursor.node).0].is_modal() {
            ", since the agent has no such move"
        } else {
            ""
        };
        Ok([
            vec![words("the claim ")],
            claimed(game, cursor)?,
            vec![words(format!(" is {is_true} here{why}"))],
        ]
        .concat())
    }
}

/// What the user calls the agent on this side of a position.
fn whose(game: &Game<Sampled, Clauses>, cursor: &Cursor, side: Side) -> &'static str {
    if game.position(cursor.node).0.mirrored { side.other().word() } else { side.word() }
}

fn listed(agents: &[Agent], between: &str) -> Phrase {
    agents.iter().flat_map(|agent| [words(between), Piece::Agent(agent.tidy())]).skip(1).collect()
}

impl Narrator for Clauses {
    fn situation(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Vec<(&'static str, Phrase)>> {
        let (agents, environment) = (game.agents(cursor)?, game.environment(cursor));
        let others = if game.rules.0.is_linear() { &agents[1..] } else { &agents[1..2] };
        let mut rows = vec![
            (whose(game, cursor, Side::Left), listed(&agents[..1], "")),
            (whose(game, cursor, Side::Right), listed(others, "  or  ")),
        ];
        rows.sort_on(|(side, _)| *side);
        rows.extend((!environment.is_unit()).then(|| ("asserted", vec![Piece::Assertion(environment)])));
        Ok(rows)
    }

    fn describe(game: &Game<Sampled, Self>, cursor: &Cursor, step: &Step) -> Decided<Phrase> {
        let (agents, next) = (game.agents(&step.next)?, game.position(step.next.node).0.stage);
        let agent = |side: Side| format!("{} agent", whose(game, &step.next, side));
        Ok(match (game.position(cursor.node).0.stage, &step.happening) {
            (Stage::Start, _) if game.rules.0.is_bisimilarity() || game.rules.0.is_simulation() => Vec::new(),
            (Stage::Start, _) => {
                vec![words(format!("the {} leads, and the other must follow", agent(Side::Left)))]
            }
            (_, Some(Happening::Substitution(sigma))) => {
                vec![words("substitute "), Piece::Substitution(sigma.clone())]
            }
            (Stage::Receive, Some(Happening::Thrust(thrust))) => acts("input now", thrust, None),
            (_, Some(Happening::Thrust(thrust))) => match next {
                Stage::Echo(side) => acts(&agent(side), thrust, None),
                Stage::Answer { side, .. } => acts(&agent(side), thrust, Some(agents[side as usize].clone())),
                _ => acts(&agent(Side::Left), thrust, Some(agents[0].clone())),
            },
            (Stage::Answer { side, .. }, _) => {
                let way = agents
                    .get(2 + side.other() as usize)
                    .map(|before| [words(", by way of "), Piece::Agent(before.tidy())]);
                let becomes = [
                    words(format!("the {} becomes ", agent(side.other()))),
                    Piece::Agent(agents[side.other() as usize].tidy()),
                ];
                becomes.into_iter().chain(way.into_iter().flatten()).collect()
            }
            (Stage::Fork, _) => [
                vec![words(if step.index == 0 { "go on from " } else { "go back to " })],
                listed(&agents, " and "),
            ]
            .concat(),
            (Stage::Follow, _) => [
                vec![words(format!("the {} follows, and may now be ", agent(Side::Right)))],
                listed(&agents[1..], " or "),
            ]
            .concat(),
            (Stage::Judge { .. }, _) => {
                [vec![words(format!("the {} has become ", agent(Side::Right)))], listed(&agents[1..], "")]
                    .concat()
            }
            _ => match next {
                Stage::Judge { refusals: true } => vec![words("end the trace, and compare what is refused")],
                Stage::Judge { refusals: false } => vec![words("end the trace, and compare the frames")],
                _ if step.added.is_unit() => vec![words("assert nothing more")],
                _ => vec![words("assert "), Piece::Assertion(step.added.clone())],
            },
        })
    }

    fn is_routine(game: &Game<Sampled, Self>, cursor: &Cursor) -> bool {
        matches!(game.position(cursor.node).0.stage, Stage::Start | Stage::Follow)
    }

    fn ending(game: &Game<Sampled, Self>, cursor: &Cursor) -> Decided<Phrase> {
        let (control, cast) = game.position(cursor.node);
        Ok(vec![words(match (game.owner(cursor.node), control.stage) {
            (Player::Prover, _) => "the other agent has no answer",
            (_, Stage::Echo(_)) => "the other agent can do the same",
            _ if cast.states[1..].contains(&cast.states[0]) => "the two agents are now the same",
            _ => "the attacker has no move left",
        })])
    }
}
