//! A verdict with its evidence.

use super::page::count;
use super::{Page, Tone};
use crate::bisim::{Method, Sequel, Thrust};
use crate::calculus::{Action, Agent, Constraint, Name};
use crate::limits::Decided;
use crate::session::reply::{Checked, Evidence, Failure, Marked, Outline, Play, Story};
use crate::solver::Solution;
use crate::syntax::{Question, SetQuestion};

/// Runs of one move to show at either end of a long attack.
const RUNS: usize = 6;

/// Pairs to name that would mend a relation.
const REMEDIES: usize = 3;

/// `ending` is that of the verb.
fn answering(sequel: &Sequel, ending: &str) -> String {
    format!("answer{ending} by {}", if *sequel == Sequel::Back { "way of" } else { "becoming" })
}

fn refusal(thrust: &Thrust, weak: bool) -> String {
    // Weakly, only the first round of an observation congruence leaves a silent step unanswered.
    if weak && *thrust == Thrust::Act(Action::Tau) {
        return "has none to answer with, and must not stand still".into();
    }
    let cannot = if matches!(thrust, Thrust::Act(_)) { "cannot" } else { "does not" };
    format!("{cannot}{}", if weak { ", not even after silent steps" } else { "" })
}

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
            if self.expectation(expected, &verdict, &claim) {
                if let Evidence::Relation { unchecked: Some(unknown), .. } = &checked.evidence {
                    self.unchecked(unknown);
                }
                return checked.notes.iter().for_each(|note| self.aside(note));
            }
        }
        let word = self.verdict(&verdict);
        let mut statement = format!("{}{under}", relation.statement(verdict == Ok(true)));
        if let Some(other) = checked.through {
            let other = crate::bisim::Relation { closure: relation.closure, ..other };
            statement += &format!(", since {}", other.statement(verdict == Ok(true)));
        }
        match &checked.evidence {
            Evidence::Unknown(unknown) => {
                self.line(format!("{word}: {unknown}, after {}.", count(checked.states, "state")))
            }
            Evidence::Relation { triples, unchecked } => {
                self.line(format!("{word}: {statement}."));
                let size = self.triples(*triples);
                match unchecked {
                    None => self.paragraph(&format!(
                        "The proof kernel has checked a relation of {size}; :relation lists it."
                    )),
                    Some(unknown) => {
                        self.paragraph(&format!(
                            "The search found a relation of {size}; :relation lists it."
                        ));
                        self.unchecked(unknown);
                    }
                }
            }
            Evidence::Attack(story) => {
                self.line(format!("{word}: {statement}."));
                self.story(story);
                checked.distinction.iter().for_each(|found| self.distinction(found));
                if self.overflows() {
                    self.line(format!("So the answer is {word}."));
                }
            }
            Evidence::Search(method) => {
                self.line(format!("{word}: {statement}."));
                let how = if *method == Method::Reduced {
                    " The agents are determinate, so one order of independent steps stands for all."
                } else {
                    ""
                };
                self.paragraph(&format!(
                    "No message that the observer can build tells them apart; the search took {}.{how}",
                    count(checked.states, "case")
                ));
                self.aside(
                    "The proof kernel has not checked this; :recheck tries to build a relation for it.",
                );
            }
            Evidence::Messages(sequence) => {
                self.line(format!("{word}: {statement}."));
                self.line("The attack, replayed on the concrete semantics. The observer:");
                self.sequence(sequence);
                if let Some(Ok(found)) = &checked.distinction {
                    self.line(format!(
                        "Only the {} agent satisfies {}",
                        found.holder.word(),
                        self.code(&*found.formula)
                    ));
                }
                self.aside(":chart FILE.svg draws it, and :witness steps through it.");
                if self.overflows() {
                    self.line(format!("So the answer is {word}."));
                }
            }
            Evidence::Formula => {
                self.line(format!("{word}: {statement}."));
                checked.distinction.iter().for_each(|found| self.distinction(found));
            }
        }
        match &checked.condition {
            Some(Constraint::True) if under.is_empty() => {}
            Some(Constraint::True) => self.line("It holds with no constraint too."),
            Some(Constraint::False) if relation.is_ground() || self.settings.postfix => {}
            Some(Constraint::False) => self.line("No constraint that has a solution makes it hold."),
            Some(condition) => self.line(format!("It holds exactly when {}.", self.code(condition))),
            None => {}
        }
        checked.notes.iter().for_each(|note| self.aside(note));
    }

    /// The line for an `:expect`, and whether it was met.
    pub(super) fn expectation(&mut self, expected: bool, verdict: &Decided<bool>, claim: &str) -> bool {
        let (tone, word) = match verdict {
            Ok(found) if *found == expected => (Tone::Good, "ok:"),
            Ok(_) => (Tone::Bad, "FAILED:"),
            Err(_) => (Tone::Doubt, "UNDECIDED:"),
        };
        self.line(format!("{} {claim}", self.paint(tone, word)));
        tone == Tone::Good
    }

    fn unchecked(&mut self, unknown: &crate::limits::Unknown) {
        let word = self.paint(Tone::Doubt, "unchecked:");
        self.line(format!("{word} the proof kernel did not finish, since {unknown}. :recheck tries again."));
    }

    pub(super) fn marked_set(&mut self, marked: &Marked) {
        let (SetQuestion { relation, triples }, verdict) = (&marked.question, marked.verdict());
        let strength = if relation.is_weak() { "weak" } else { "strong" };
        let kind =
            format!("a {strength} {}", if relation.is_simulation() { "simulation" } else { "bisimulation" });
        let claim = |holds: bool| {
            format!(
                "this set of {} is {}{kind}",
                count(triples.len(), "pair"),
                if holds { "" } else { "not " }
            )
        };
        if marked.expected.is_some_and(|expected| self.expectation(expected, &verdict, &claim(expected))) {
            return;
        }
        let word = self.verdict(&verdict);
        match &marked.flaw {
            Err(unknown) => self.line(format!("{word}: {unknown}.")),
            Ok(None) => {
                self.line(format!("{word}: {}.", claim(true)));
                self.paragraph("Every move has an answer that leads to a pair in the set, up to structural congruence: P | Q counts as Q | P, and P | 0 as P.");
            }
            Ok(Some(failure)) => {
                self.line(format!("{word}: {}.", claim(false)));
                self.failure(failure, relation.is_weak());
            }
        }
    }

    fn failure(
        &mut self,
        Failure { index, pair, side, thrust, target, case, missing }: &Failure,
        weak: bool,
    ) {
        let written = |pair: &crate::bisim::Triple| {
            self.paint(Tone::Code, &self.cut(super::proving::pair(pair, self.settings.style())))
        };
        let remedy = |(left, right): &(Agent, Agent)| format!("({}, {})", self.code(left), self.code(right));
        let (pair, remedies) = (written(pair), missing.iter().take(REMEDIES).map(remedy).collect::<Vec<_>>());
        self.line(format!("Pair {} fails: {pair}", index + 1));
        self.observer(case);
        self.line(format!(
            "  The {} agent {}{}.",
            side.word(),
            self.deed(thrust),
            self.becomes(thrust, target)
        ));
        let defender = side.other().word();
        self.line(match missing.len() {
            0 => format!("  The {defender} one {}.", refusal(thrust, weak)),
            1 => format!("  The {defender} one can answer, but {} is not in the set.", remedies[0]),
            total => {
                let more =
                    if total > REMEDIES { format!(", and {} more", total - REMEDIES) } else { String::new() };
                format!(
                    "  The {defender} one can answer, but none of these is in the set: {}{more}.",
                    remedies.join(", ")
                )
            }
        });
    }

    fn observer(&mut self, Solution { substitution, assertion }: &Solution) {
        if !substitution.is_identity() {
            self.line(format!("  The observer substitutes {}.", self.code(substitution)));
        }
        if !assertion.is_unit() {
            self.line(format!("  The observer asserts {}.", self.code(assertion)));
        }
    }

    pub(super) fn becomes(&self, thrust: &Thrust, target: &Agent) -> String {
        match thrust {
            Thrust::Act(_) => format!(" and becomes {}", self.brief(target)),
            Thrust::Entail(_) => String::new(),
        }
    }

    pub(super) fn story(&mut self, Story { start, weak, play, outline }: &Story) {
        self.line("The attack, replayed on the concrete semantics:");
        self.observer(start);
        let Some(Outline { moves, end: [left, right], side }) = outline else {
            return self.play(play, *weak, "  ");
        };
        let run = |(thrust, times): &(Thrust, usize)| {
            let action = match thrust {
                Thrust::Act(action) => self.code(action),
                Thrust::Entail(condition) => self.code(condition),
            };
            if *times == 1 { action } else { format!("{action} ({times} times)") }
        };
        let (mut runs, total): (Vec<String>, usize) =
            (moves.iter().map(run).collect(), moves.iter().map(|(_, times)| times).sum());
        if runs.len() > 2 * RUNS {
            runs.splice(RUNS..runs.len() - RUNS, ["…".to_owned()]);
        }
        self.hanging("  ", "    ", &format!("Its longest line has {total} moves: {}.", runs.join("; ")));
        self.line(format!(
            "  Before the last, the agents are {} and {}.",
            self.brief(left),
            self.brief(right)
        ));
        if let Some((last, _)) = moves.last() {
            self.line(format!(
                "  The {} one {}, and the {} one {}.",
                side.word(),
                self.deed(last),
                side.other().word(),
                refusal(last, *weak)
            ));
        }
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
            _ if self.settings.postfix && objects.is_empty() => format!("does {}", self.code(action)),
            Action::Input { subject, .. } | Action::Receive { subject, .. } => {
                format!("receives {objects}on {}", self.code(subject))
            }
            Action::Output { subject, .. } => format!("sends {objects}on {}{opened}", self.code(subject)),
        }
    }

    fn sequel(&mut self, sequel: &Sequel, indent: &str) {
        match sequel {
            Sequel::Onward => {}
            Sequel::Back => {
                self.line(format!("{indent}The attacker takes its move back, and goes on from there."))
            }
            Sequel::Values(values) => {
                let values: Vec<String> = values.iter().map(|value| self.code(value)).collect();
                self.line(format!("{indent}Only now does the observer send {}.", values.join(", ")));
            }
        }
    }

    fn play(&mut self, play: &Play, weak: bool, indent: &str) {
        let (attacker, defender) = (play.side.word(), play.side.other().word());
        if !play.substituted.is_identity() {
            self.line(format!("{indent}The observer substitutes {}.", self.code(&play.substituted)));
        }
        if !play.added.is_unit() {
            self.line(format!("{indent}The observer asserts {}.", self.code(&play.added)));
        }
        let becomes = self.becomes(&play.thrust, &play.target);
        self.line(format!("{indent}The {attacker} agent {}{becomes}.", self.deed(&play.thrust)));
        match (play.count, &play.answers[..]) {
            (0, _) => {
                let (agent, cannot) = (self.brief(&play.defender), refusal(&play.thrust, weak));
                self.line(format!("{indent}The {defender} one, {agent}, {cannot}."));
            }
            (1, [(agent, sequel, next)]) => {
                self.line(format!(
                    "{indent}The {defender} one can only {} {}.",
                    answering(sequel, ""),
                    self.brief(agent)
                ));
                self.sequel(sequel, indent);
                self.play(next, weak, indent);
            }
            (total, answers) => {
                for (agent, sequel, next) in answers {
                    self.line(format!(
                        "{indent}If the {defender} one {} {}:",
                        answering(sequel, "s"),
                        self.brief(agent)
                    ));
                    let indent = format!("{indent}{}", if indent.len() < 16 { "  " } else { "" });
                    self.sequel(sequel, &indent);
                    self.play(next, weak, &indent);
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
