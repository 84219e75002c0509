//! The bisimulation game, as text and as JSON.

use super::page::text;
use super::{Page, Tone};
use crate::bisim::Side;
use crate::bisim::Thrust;
use crate::bisim::play::Role;
use crate::calculus::Agent;
use crate::session::reply::{Challenge, Ending, Event, Finish, GameView, Turn};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

impl Page<'_> {
    pub(super) fn game(&mut self, view: &GameView) {
        view.notes.iter().for_each(|note| self.aside(note));
        if view.introduce && !matches!(view.turn, Turn::Over(_)) {
            self.paragraph(match (view.user, view.relation.is_simulation()) {
                (Role::Attacker, false) => {
                    "You attack: find a move of one agent that the other cannot answer."
                }
                (Role::Attacker, true) => {
                    "You attack: find a move of the left agent that the right cannot answer."
                }
                (Role::Defender, _) => {
                    "You defend: answer every move, until a position repeats or no move is left."
                }
            });
        }
        // When the user defends, the position belongs before the move that is to be answered.
        let pending = usize::from(matches!(view.turn, Turn::Defend(..))).min(view.events.len());
        let (past, pending) = view.events.split_at(view.events.len() - pending);
        past.iter().for_each(|event| self.event(event, view.user));
        if let Turn::Over(finish) = &view.turn {
            return self.finish_game(finish, view.user);
        }
        self.line(self.paint(Tone::Strong, &format!("Round {}", view.round)));
        self.hanging("  left      ", "            ", &self.brief(&view.laid_open[0]));
        self.hanging("  right     ", "            ", &self.brief(&view.laid_open[1]));
        if !view.position.environment.is_unit() {
            self.hanging("  asserted  ", "            ", &self.code(&view.position.environment));
        }
        pending.iter().for_each(|event| self.event(event, view.user));
        match &view.turn {
            Turn::Attack(listed) => self.challenges(listed, view),
            Turn::Defend(challenge, answers) => {
                let shown = answers.iter().zip(1..).take(self.settings.rows);
                let cells = |(agent, number): (_, usize)| {
                    vec![number.to_string(), self.moved(view, challenge.side.other(), agent)]
                };
                let cells = shown.map(cells).collect();
                let title = format!("the {} agent answers, and becomes", challenge.side.other().word());
                self.lean_table(&["#", &title], answers.len(), cells);
            }
            Turn::Over(_) => {}
        }
        if view.introduce {
            self.aside("Type a number to move. :hint helps, :back undoes, and :game stop gives up.");
        }
    }

    fn moved(&self, view: &GameView, side: Side, target: &Agent) -> String {
        let source = &view.laid_open[usize::from(side == Side::Right)];
        self.derivative(target, target.changed_from(source).as_ref())
    }

    fn event(&mut self, event: &Event, user: Role) {
        let (attacker, ending, defender) = match user {
            Role::Attacker => ("You", "", "The machine answers, and its agent"),
            Role::Defender => ("The machine", "s", "You answer, and your agent"),
        };
        self.line(match event {
            Event::Substituted(sigma) => format!("{attacker} substitute{ending} {}.", self.code(sigma)),
            Event::Asserted(added) => format!("{attacker} assert{ending} {}.", self.code(added)),
            Event::Challenged(Challenge { side, thrust, target }) => {
                let becomes = self.becomes(thrust, target);
                format!(
                    "{attacker} attack{ending}: the {} agent {}{becomes}.",
                    side.word(),
                    self.deed(thrust)
                )
            }
            Event::Answered(agent) => format!("{defender} becomes {}.", self.brief(agent)),
            Event::Guessed(unknown) => {
                format!(
                    "{} the machine may not play its best, since {unknown}.",
                    self.paint(Tone::Doubt, "unknown:")
                )
            }
        });
    }

    fn challenges(&mut self, listed: &[Challenge], view: &GameView) {
        let cells = |(challenge, number): (&Challenge, usize)| {
            let thrust = match &challenge.thrust {
                Thrust::Act(action) => self.show(action),
                Thrust::Entail(condition) => format!("entails {}", self.show(condition)),
            };
            vec![
                number.to_string(),
                challenge.side.word().into(),
                thrust,
                self.moved(view, challenge.side, &challenge.target),
            ]
        };
        let cells: Vec<_> = listed.iter().zip(1..).take(self.settings.rows).map(cells).collect();
        match listed.len() {
            0 => self.line("No agent has a move as things stand."),
            total => self.lean_table(&["#", "agent", "move", "becomes"], total, cells),
        }
        let receives = listed.iter().any(|challenge| !challenge.variables().is_empty());
        let remind = view.introduce || listed.is_empty();
        let substitute = format!(":play {}", view.substitution.as_deref().unwrap_or_default());
        let options = [
            (receives, ":play N with M", "make input N receive M, not a new name"),
            (remind && view.substitution.is_some(), &substitute, "substitute, before the first move"),
            (remind && view.may_assert, ":play assert Ψ", "add an assertion"),
            (remind && view.has_logic, ":play on M", "list the moves with the subject M too"),
            (remind && view.has_logic, ":play left entails φ", "challenge the other frame to entail φ"),
        ];
        let offered = options.into_iter().filter(|(applies, ..)| *applies);
        self.options(&offered.map(|(_, command, purpose)| (command, purpose)).collect::<Vec<_>>());
    }

    /// In two columns if they all fit, and otherwise each purpose under its command.
    pub(super) fn options(&mut self, options: &[(&str, &str)]) {
        let column = options.iter().map(|(command, _)| command.width() + 2).max().unwrap_or(0);
        let fits = |purpose: &str| self.look.width.is_none_or(|width| 2 + column + purpose.width() <= width);
        let beside = options.iter().all(|(_, purpose)| fits(purpose));
        for (command, purpose) in options {
            if beside {
                let padding = " ".repeat(column - command.width());
                self.verbatim(self.paint(Tone::Quiet, &format!("  {command}{padding}{purpose}")));
            } else {
                self.hanging("  ", "    ", &self.paint(Tone::Quiet, command));
                self.hanging("      ", "      ", &self.paint(Tone::Quiet, purpose));
            }
        }
    }

    pub(super) fn victor(&self, winner: Role, user: Role) -> String {
        if winner == user {
            self.paint(Tone::Good, "You win")
        } else {
            self.paint(Tone::Bad, "The machine wins")
        }
    }

    fn finish_game(&mut self, Finish { winner, ending, decided }: &Finish, user: Role) {
        let who = self.victor(*winner, user);
        let why = match ending {
            Ending::NoAnswer => "the other agent has no answer",
            Ending::NoMove => "the attacker has no move left",
            Ending::Repetition => "this position has occurred before, up to renaming",
            Ending::Resigned => "you gave up",
        };
        self.line(format!("{who} as the {}: {why}.", winner.word()));
        self.paragraph(&match (decided, winner) {
            (Ok(0), Role::Attacker) => {
                "The game was decided from the start: the agents are not related.".into()
            }
            (Ok(0), Role::Defender) => "The game was decided from the start: the agents are related.".into(),
            (Ok(round), _) => format!(
                "The game was decided in round {round}. Until then the {} could have won.",
                winner.other().word()
            ),
            (Err(unknown), _) => format!("Where the game was decided is unknown, since {unknown}."),
        });
    }
}

fn challenge(Challenge { side, thrust, target }: &Challenge) -> Value {
    let (kind, action) = match thrust {
        Thrust::Act(action) => (action.kind(), text(action)),
        Thrust::Entail(condition) => ("entails", text(condition)),
    };
    json!({ "side": side.word(), "kind": kind, "action": action, "target": text(target) })
}

pub(super) fn json(view: &GameView) -> Value {
    let mut object = json!({
        "status": "playing",
        "role": view.user.word(),
        "round": view.round,
        "left": text(&view.position.left),
        "right": text(&view.position.right),
        "environment": text(&view.position.environment),
    });
    let mut moves: Vec<Value> = Vec::new();
    match &view.turn {
        Turn::Attack(listed) => moves.extend(listed.iter().map(challenge)),
        Turn::Defend(pending, answers) => {
            object["challenge"] = challenge(pending);
            moves.extend(answers.iter().map(|agent| json!({ "target": text(agent) })));
        }
        Turn::Over(finish) => {
            (object["status"], object["winner"]) = ("over".into(), finish.winner.word().into());
            object["decided"] = finish.decided.clone().ok().into();
        }
    }
    moves.iter_mut().zip(1..).for_each(|(entry, index): (_, usize)| entry["index"] = index.into());
    object["moves"] = moves.into();
    for event in &view.events {
        if let Event::Guessed(unknown) = event {
            object["reason"] = unknown.to_string().into();
        }
    }
    object
}

#[cfg(test)]
mod tests {
    use crate::render::{Look, Page};
    use crate::session::Settings;

    #[test]
    fn options_go_under_their_commands_in_a_narrow_terminal() {
        let settings = Settings::default();
        let mut page = Page::new(Look { width: Some(40), ..Look::default() }, &settings);
        page.options(&[(":play [a := b]", "substitute, before the first move"), (":play on M", "list")]);
        let expected =
            "  :play [a := b]\n      substitute, before the first move\n  :play on M\n      list\n";
        assert_eq!(page.finish(), expected);
    }
}
