//! Goals, obligations and relations.

use super::{Page, Tone};
use crate::bisim::{Claim, Label, Triple};
use crate::calculus::{Action, Constraint, Print, Style};
use crate::session::reply::{AnswerRow, Answers, Hinted, Listing, ObligationRow, ProofView};
use crate::space::Caption;
use crate::syntax::SetQuestion;

/// Steps of an answer up to which each silent one is named.
const FEW_STEPS: usize = 3;

pub(super) fn pair(Triple { constraint, left, right }: &Triple, style: Style) -> String {
    let under = if *constraint == Constraint::True {
        String::new()
    } else {
        format!(" under {}", constraint.styled(style))
    };
    format!("({}, {}){under}", left.styled(style), right.styled(style))
}

/// The command that checks it.
pub(super) fn full_relation(SetQuestion { relation, triples }: &SetQuestion, style: Style) -> String {
    let pairs: Vec<String> = triples.iter().map(|triple| pair(triple, style)).collect();
    format!(":check {} {{\n  {}\n}}", relation.styled(style), pairs.join(",\n  "))
}

impl Page<'_> {
    pub(super) fn proof(&mut self, view: &ProofView) {
        view.events.iter().for_each(|event| self.line(self.cut(event.clone())));
        if !view.proved || view.events.is_empty() {
            self.goal(view);
        }
        if view.proved {
            let proved = self.paint(Tone::Good, "Proved.");
            self.line(format!(
                "{proved} The kernel has checked every clause, for {}; :relation lists the relation.",
                self.triples(view.triples)
            ));
        }
    }

    fn goal(&mut self, view: &ProofView) {
        let others = view.open_goals.saturating_sub(usize::from(view.rows.iter().any(|row| row.open)));
        let others = if others == 0 { String::new() } else { format!(" ({others} more open)") };
        self.line(format!("{}{others}", self.paint(Tone::Strong, &format!("Goal {}", view.goal))));
        let ([left, right], constraint) = (&view.laid_open, self.demands(&view.triple.constraint));
        self.hanging("  left   ", "         ", &self.code(left));
        self.hanging("  right  ", "         ", &self.code(right));
        if constraint != Constraint::True {
            self.hanging("  under  ", "         ", &self.code(&constraint));
        }
        let cells = |row: &ObligationRow| {
            let action = match &row.claim {
                Claim::Moves(_) => self.show(&row.caption),
                Claim::Entails(probe, _) => {
                    format!("{} {}", self.symbol("|-", "⊢"), self.show(&probe.condition))
                }
            };
            vec![
                row.label.to_string(),
                action,
                self.show(&self.demands(&row.caption.constraint)),
                self.derivative(&row.target, row.changed.as_ref()),
                row.status.clone(),
            ]
        };
        let cells: Vec<_> = view.rows.iter().take(self.settings.rows).map(cells).collect();
        if !cells.is_empty() {
            self.lean_table(&["#", "action", "constraint", "becomes", "status"], view.rows.len(), cells);
        }
        if view.impossible > 0 && !self.settings.postfix {
            self.aside(&format!("{} more with no solution; :set dead on lists them.", view.impossible));
        }
        if !view.answers.is_empty() {
            self.line("The right agent can answer with:");
            self.rows(&view.answers.iter().filter(|row| row.caption.is_some()).collect::<Vec<_>>(), "R");
        }
    }

    pub(super) fn answers(&mut self, Answers { label, rows }: &Answers) {
        if rows.is_empty() {
            return self.line(format!("Nothing answers {label} in any case, so this goal cannot be proved."));
        }
        let cells = |(row, number): (&AnswerRow, usize)| {
            let is_silent = |step: &Caption| step.action == Action::Tau;
            let folded = |run: &[Caption]| match run {
                [only] => self.show(only),
                _ => format!("{} {}s", run.len(), self.show(&Action::Tau)),
            };
            let runs = row
                .steps
                .chunk_by(|one, next| row.steps.len() > FEW_STEPS && is_silent(one) && is_silent(next));
            let steps: Vec<String> = runs.map(folded).collect();
            let steps = if steps.is_empty() { "no step".into() } else { self.cut(steps.join("; ")) };
            let constraint = self.show(&self.demands(&row.constraint));
            vec![number.to_string(), steps, constraint, self.derivative(&row.target, row.changed.as_ref())]
        };
        let cells = rows.iter().zip(1..).take(self.settings.rows).map(cells).collect();
        self.lean_table(&["#", "steps", "works when", "becomes"], rows.len(), cells);
        self.aside(&format!(":match {label} N answers with one of them."));
    }

    pub(super) fn goals(&mut self, goals: &[(usize, Triple, Vec<Label>)], current: usize) {
        if goals.is_empty() {
            return self.line("No goal is open: the proof is finished.");
        }
        let cells = |(number, triple, labels): &(usize, Triple, Vec<Label>)| {
            let labels: Vec<String> = labels.iter().map(Label::to_string).collect();
            self.triple(
                format!("{number}{}", if *number == current { " *" } else { "" }),
                triple,
                labels.join(" "),
            )
        };
        let cells: Vec<_> = goals.iter().take(self.settings.rows).map(cells).collect();
        self.lean_table(&["goal", "constraint", "left", "right", "open"], goals.len(), cells);
    }

    fn triple(&self, number: String, triple: &Triple, remark: String) -> Vec<String> {
        vec![
            number,
            self.show(&self.demands(&triple.constraint)),
            self.show(&triple.left),
            self.show(&triple.right),
            remark,
        ]
    }

    pub(super) fn relation(&mut self, Listing { summary, relation, up_to, is_endless, triples }: &Listing) {
        self.line(format!("{summary} has {}:", self.triples(triples.len())));
        let shown = triples.iter().zip(1..).take(self.settings.rows);
        let cells: Vec<_> = shown
            .map(|((triple, remark), number): (_, usize)| {
                self.triple(number.to_string(), triple, (*remark).into())
            })
            .collect();
        self.lean_table(&["#", "constraint", "left", "right", ""], triples.len(), cells);
        self.aside(&format!(
            "It is taken up to {up_to}. {}",
            match relation.subscript {
                None if *is_endless => "",
                None => ":relation full writes out every pair.",
                Some(_) if relation.is_linear() => "A sum on the right holds all that one trace leads to.",
                Some(_) => "",
            }
        ));
    }

    /// Never cut, since it is there to be pasted.
    pub(super) fn full_relation(&mut self, question: &SetQuestion) {
        full_relation(question, self.settings.style()).lines().for_each(|line| self.verbatim(line));
    }

    pub(super) fn hint(&mut self, Hinted { explanation, command, attack }: &Hinted) {
        explanation.iter().for_each(|line| self.paragraph(line));
        if let Some(story) = attack {
            self.story(story);
        }
        if let Some(command) = command {
            self.line(format!("Try: {}", self.paint(Tone::Code, command)));
        }
    }
}
