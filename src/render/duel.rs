//! The games about a formula and about a relation with a subscript, as text and as JSON.

use super::{Page, Tone};
use crate::bisim::play::{Phrase, Piece, Role, Sight};
use crate::session::reply::DuelView;
use serde_json::{Value, json};

impl Page<'_> {
    fn phrase(&self, phrase: &Phrase) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Agent(agent) => self.brief(agent),
            Piece::Deed(thrust) => self.deed(thrust),
            Piece::Formula(formula) => self.code(&**formula),
            Piece::Assertion(assertion) => self.code(assertion),
            Piece::Substitution(sigma) => self.code(sigma),
        };
        phrase.iter().map(piece).collect()
    }

    pub(super) fn duel(&mut self, DuelView { sight, about_formula, introduce, notes }: &DuelView) {
        notes.iter().for_each(|note| self.aside(note));
        if *introduce {
            self.paragraph(match (sight.user, about_formula) {
                (Role::Attacker, true) => "You attack the claim: you choose at `and`, at [a] and at `always`, and you win where it is false.",
                (Role::Defender, true) => "You defend the claim: you choose at `or`, at <a> and at `possibly`, and you win where it is true.",
                (Role::Attacker, false) => "You attack: find a move that the other agent cannot answer.",
                (Role::Defender, false) => "You defend: answer every move, until a position repeats or no move is left.",
            });
        }
        for (role, phrase) in &sight.events {
            self.line(format!(
                "{}: {}.",
                if *role == sight.user { "You" } else { "The machine" },
                self.phrase(phrase)
            ));
        }
        if let Some(unknown) = &sight.doubt {
            self.line(format!(
                "{} the machine may not play its best, since {unknown}.",
                self.paint(Tone::Doubt, "unknown:")
            ));
        }
        match &sight.finish {
            Some((winner, why)) => self.finish_duel(sight, *winner, why, *about_formula),
            None => self.choices(sight, *introduce),
        }
    }

    fn choices(&mut self, sight: &Sight, introduce: bool) {
        self.line(self.paint(Tone::Strong, &format!("Round {}", sight.round)));
        for (label, phrase) in &sight.situation {
            self.hanging(&format!("  {label:<10}"), "            ", &self.phrase(phrase));
        }
        let plain = Page::new(super::Look { colour: false, ..self.look }, self.settings);
        let rows = sight
            .moves
            .iter()
            .zip(1..)
            .map(|((phrase, _), number): (_, usize)| vec![number.to_string(), plain.phrase(phrase)]);
        self.table(&["#", "move"], sight.moves.len(), rows);
        let options = [
            (
                sight.moves.iter().any(|(_, values)| *values > 0),
                ":play N with M",
                "make move N with other values",
            ),
            (sight.may_assert, ":play assert Ψ", "assert something else"),
            (sight.may_substitute && introduce, ":play [NAME := M]", "substitute, before the first move"),
        ];
        self.options(
            &options
                .into_iter()
                .filter(|(applies, ..)| *applies)
                .map(|(_, command, purpose)| (command, purpose))
                .collect::<Vec<_>>(),
        );
        if introduce {
            self.aside("Type a number to move. :hint helps, :back undoes, and :game stop gives up.");
        }
    }

    fn finish_duel(&mut self, sight: &Sight, winner: Role, why: &Phrase, about_formula: bool) {
        self.line(format!(
            "{} as the {}: {}.",
            self.victor(winner, sight.user),
            winner.word(),
            self.phrase(why)
        ));
        let truth = |favourite: Role| match (about_formula, favourite) {
            (true, Role::Defender) => "the agent satisfies the formula",
            (true, Role::Attacker) => "the agent does not satisfy the formula",
            (false, Role::Defender) => "the agents are related",
            (false, Role::Attacker) => "the agents are not related",
        };
        self.paragraph(&match &sight.favourite {
            Ok(favourite) if *favourite == winner => {
                format!("The game was decided from the start: {}.", truth(winner))
            }
            Ok(favourite) => {
                format!("With best play the {} wins, since {}.", favourite.word(), truth(*favourite))
            }
            Err(unknown) => format!("Who wins with best play is unknown, since {unknown}."),
        });
    }

    pub(super) fn duel_json(&self, sight: &Sight) -> Value {
        let moves = sight.moves.iter().zip(1..).map(|((phrase, values), index): (_, usize)| json!({ "index": index, "text": self.phrase(phrase), "values": values }));
        let mut object = json!({ "status": "playing", "role": sight.user.word(), "round": sight.round, "moves": moves.collect::<Value>() });
        match &sight.finish {
            Some((winner, _)) => (object["status"], object["winner"]) = ("over".into(), winner.word().into()),
            None => {
                sight.situation.iter().for_each(|(label, phrase)| object[label] = self.phrase(phrase).into())
            }
        }
        sight.doubt.iter().for_each(|unknown| object["reason"] = unknown.to_string().into());
        object
    }
}
