//! Goals, obligations and relations.

use super::page::count;
use super::{Page, Tone};
use crate::bisim::{Claim, Label, Triple};
use crate::calculus::Constraint;
use crate::session::reply::{Hinted, Listing, ObligationRow, ProofView, Row};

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
                count(view.triples, "triple")
            ));
        }
    }

    fn goal(&mut self, view: &ProofView) {
        let others = view.open_goals.saturating_sub(usize::from(view.rows.iter().any(|row| row.open)));
        let others = if others == 0 { String::new() } else { format!(" ({others} more open)") };
        self.line(format!("{}{others}", self.paint(Tone::Strong, &format!("Goal {}", view.goal))));
        let Triple { constraint, left, right } = &view.triple;
        self.hanging("  left   ", "         ", &self.code(left));
        self.hanging("  right  ", "         ", &self.code(right));
        if *constraint != Constraint::True {
            self.hanging("  under  ", "         ", &self.code(constraint));
        }
        let cells = |row: &ObligationRow| {
            let action = match &row.claim {
                Claim::Moves(transition) => self.show(&transition.action),
                Claim::Entails(probe, _) => {
                    format!("{} {}", self.symbol("|-", "⊢"), self.show(&probe.condition))
                }
            };
            vec![
                row.label.to_string(),
                action,
                self.show(&row.constraint),
                self.show(&row.target),
                row.status.clone(),
            ]
        };
        let cells: Vec<_> = view.rows.iter().take(self.settings.rows).map(cells).collect();
        if !cells.is_empty() {
            self.table(
                &["#", "action", "constraint", "derivative", "status"],
                view.rows.len(),
                cells.into_iter(),
            );
        }
        if !view.answers.is_empty() {
            self.line("The right agent can answer with:");
            self.rows(&view.answers.iter().collect::<Vec<_>>(), "R");
        }
    }

    pub(super) fn answers(&mut self, label: &Label, answers: &[(String, Row)]) {
        if answers.is_empty() {
            return self.line(format!("Nothing answers {label} in any case, so this goal cannot be proved."));
        }
        let cells: Vec<_> = answers
            .iter()
            .map(|(command, row)| vec![command.clone(), self.show(&row.constraint), self.show(&row.target)])
            .collect();
        self.table(&["answer", "works when", "derivative"], cells.len(), cells.into_iter());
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
        self.table(&["goal", "constraint", "left", "right", "open"], goals.len(), cells.into_iter());
    }

    fn triple(&self, number: String, triple: &Triple, remark: String) -> Vec<String> {
        vec![number, self.show(&triple.constraint), self.show(&triple.left), self.show(&triple.right), remark]
    }

    pub(super) fn relation(&mut self, Listing { summary, triples }: &Listing) {
        self.line(format!("{summary} has {}:", count(triples.len(), "triple")));
        let shown = triples.iter().zip(1..).take(self.settings.rows);
        let cells: Vec<_> = shown
            .map(|((triple, remark), number): (_, usize)| {
                self.triple(number.to_string(), triple, (*remark).into())
            })
            .collect();
        self.table(&["#", "constraint", "left", "right", ""], triples.len(), cells.into_iter());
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
