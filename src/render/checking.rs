//! A verdict with its evidence.

use super::page::count;
use super::{Page, Tone};
use crate::bisim::Thrust;
use crate::calculus::{Action, Constraint, Name};
use crate::session::reply::{Checked, Evidence, Play, Story};
use crate::syntax::Question;

impl Page<'_> {
    pub(super) fn checked(&mut self, checked: &Checked) {
        let Question { left, relation, right, under } = &checked.question;
        let verdict = checked.verdict();
        let under =
            if *under == Constraint::True { String::new() } else { format!(" under {}", self.show(under)) };
        if let Some(expected) = checked.expected {
            let claim = format!(
                "{}{} {} {}{under}",
                if expected { "" } else { "not " },
                self.show(left),
                self.show(relation),
                self.show(right)
            );
            let (tone, word) = match verdict {
                Ok(found) if found == expected => {
                    self.line(format!("{} {claim}", self.paint(Tone::Good, "ok:")));
                    return checked.notes.iter().for_each(|note| self.aside(note));
                }
                Ok(_) => (Tone::Bad, "FAILED:"),
                Err(_) => (Tone::Doubt, "UNDECIDED:"),
            };
            self.line(format!("{} {claim}", self.paint(tone, word)));
        }
        let word = self.verdict(&verdict);
        let not = if verdict == Ok(true) { "" } else { "not " };
        let statement = match relation.simulation {
            true => format!("the left agent is {not}{} by the right one{under}", relation.describe()),
            false => format!("they are {not}{}{under}", relation.describe()),
        };
        match &checked.evidence {
            Evidence::Unknown(unknown) => {
                self.line(format!("{word}: {unknown}, after {}.", count(checked.states, "state")))
            }
            Evidence::Relation { triples, rechecked } => {
                self.line(format!("{word}: {statement}."));
                let kernel = if *rechecked {
                    "The proof kernel has checked it"
                } else {
                    ":recheck gives it to the proof kernel"
                };
                self.paragraph(&format!(
                    "The relation has {}. {kernel}, and :relation lists it.",
                    count(*triples, "triple")
                ));
            }
            Evidence::Attack(story) => {
                self.line(format!("{word}: {statement}."));
                self.story(story);
            }
        }
        match &checked.condition {
            Some(Constraint::True) if under.is_empty() => {}
            Some(Constraint::True) => self.line("It holds with no constraint too."),
            Some(Constraint::False) if relation.ground => {}
            Some(Constraint::False) => self.line("No constraint that has a solution makes it hold."),
            Some(condition) => self.line(format!("It holds exactly when {}.", self.code(condition))),
            None => {}
        }
        checked.notes.iter().for_each(|note| self.aside(note));
    }

    pub(super) fn story(&mut self, Story { start, weak, play }: &Story) {
        self.line("The attack, replayed on the concrete semantics:");
        if !start.substitution.is_identity() {
            self.line(format!("  The observer substitutes {}.", self.code(&start.substitution)));
        }
        if !start.assertion.is_unit() {
            self.line(format!("  The observer asserts {}.", self.code(&start.assertion)));
        }
        self.play(play, *weak, "  ");
    }

    /// A move in words: "receives b on a".
    pub(super) fn deed(&self, thrust: &Thrust) -> String {
        let action = match thrust {
            Thrust::Entail(condition) => return format!("entails {}", self.code(condition)),
            Thrust::Act(action) => action,
        };
        let objects: Vec<String> = action.objects().iter().map(|object| self.code(object)).collect();
        let objects = if objects.is_empty() { String::new() } else { objects.join(", ") + " " };
        let opened: Vec<String> = action.opened().iter().map(Name::to_string).collect();
        let opened =
            if opened.is_empty() { String::new() } else { format!(" (with {} new)", opened.join(", ")) };
        match action {
            Action::Tau => "takes a silent step".into(),
            Action::Input { subject, .. } => format!("receives {objects}on {}", self.code(subject)),
            Action::Output { subject, .. } => format!("sends {objects}on {}{opened}", self.code(subject)),
        }
    }

    fn play(&mut self, play: &Play, weak: bool, indent: &str) {
        let (attacker, defender) = (play.side.word(), play.side.other().word());
        if !play.added.is_unit() {
            self.line(format!("{indent}The observer asserts {}.", self.code(&play.added)));
        }
        let becomes = if matches!(play.thrust, Thrust::Act(_)) {
            format!(" and becomes {}", self.code(&play.target))
        } else {
            String::new()
        };
        self.line(format!("{indent}The {attacker} agent {}{becomes}.", self.deed(&play.thrust)));
        match (play.count, &play.answers[..]) {
            (0, _) => {
                let cannot = if matches!(play.thrust, Thrust::Act(_)) { "cannot" } else { "does not" };
                let even = if weak { ", not even after silent steps" } else { "" };
                self.line(format!(
                    "{indent}The {defender} one, {}, {cannot}{even}.",
                    self.code(&play.defender)
                ));
            }
            (1, [(agent, next)]) => {
                self.line(format!(
                    "{indent}The {defender} one can only answer by becoming {}.",
                    self.code(agent)
                ));
                self.play(next, weak, indent);
            }
            (total, answers) => {
                for (agent, next) in answers {
                    self.line(format!(
                        "{indent}If the {defender} one answers by becoming {}:",
                        self.code(agent)
                    ));
                    self.play(next, weak, &format!("{indent}{}", if indent.len() < 16 { "  " } else { "" }));
                }
                if total > answers.len() {
                    let rest = count(
                        total - answers.len(),
                        if answers.is_empty() { "answer" } else { "other answer" },
                    );
                    self.line(format!(
                        "{indent}The attack goes on to beat the {defender} one's {rest}; :game plays it out."
                    ));
                }
            }
        }
    }
}
