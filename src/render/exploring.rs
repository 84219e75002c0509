//! The explorer's tables and derivations.

use super::page::count;
use super::{Page, Tone};
use crate::calculus::{Action, Agent, Constraint, Print};
use crate::semantics::Derivation;
use crate::session::reply::{Concrete, Row, Transitions};
use crate::space::{Caption, Cut};
use unicode_width::UnicodeWidthStr;

/// Numbers to write under one prefix.
const MARKS: usize = 4;

/// It would still be a transition with one listener less.
fn has_audience(row: &Row) -> bool {
    row.listeners > usize::from(row.action.is_broadcast() && !row.action.is_output())
}

fn caption_of(row: &Row) -> Caption {
    row.caption.clone().unwrap_or_else(|| Caption::raw(&row.action, &row.constraint))
}

impl Page<'_> {
    pub(super) fn arrow(&self, action: &Action) -> String {
        format!("{}{}{}", self.symbol("--", "─"), self.show(action), self.symbol("-->", "→"))
    }

    /// The action, and the constraint if there is one.
    pub(super) fn caption(&self, caption: &Caption) -> String {
        match self.demands(&caption.constraint) {
            Constraint::True => self.show(caption),
            constraint => format!("{} if {}", self.show(caption), self.show(&constraint)),
        }
    }

    pub(super) fn transitions(
        &mut self,
        Transitions { taken, agent, laid_open, environment, rows, cut }: &Transitions,
    ) {
        if let Some(caption) = taken.as_deref().map(caption_of) {
            let given = match self.demands(&caption.constraint) {
                Constraint::True => String::new(),
                constraint => format!(", given {}", self.code(&constraint)),
            };
            self.line(format!("Took {}{given}.", self.code(&caption)));
        }
        if !environment.is_unit() {
            self.line(format!("environment: {}", self.code(environment)));
        }
        let shown: Vec<&Row> = rows.iter().filter(|row| self.settings.lists(row)).collect();
        self.marked(laid_open.as_ref().unwrap_or(agent), &shown[..shown.len().min(self.settings.rows)]);
        if !shown.is_empty() {
            self.rows(&shown, "");
        }
        let doubts = shown.iter().filter_map(|row| Some((row.number, row.satisfiable.clone().err()?)));
        doubts.take(3).for_each(|(number, unknown)| {
            self.aside(&format!("Whether {number} has a solution is unknown: {unknown}."))
        });
        let hidden: Vec<&Row> = rows.iter().filter(|row| !self.settings.lists(row)).collect();
        let dead = hidden.iter().filter(|row| !row.is_folded).count();
        let folded = hidden.iter().filter(|row| row.is_folded && row.satisfiable != Ok(false)).count();
        match (shown.len(), dead) {
            (0, _) if folded > 0 => {}
            (0, 0) => self.line("No transitions."),
            (_, 0) => {}
            // In CCS these only say that different names are different.
            (0, _) if self.settings.postfix => self.line("No transitions."),
            _ if self.settings.postfix => {}
            (0, dead) => self.line(format!(
                "No transitions that can be taken. :set dead on lists {} with no solution.",
                count(dead, "transition")
            )),
            (_, dead) => self.aside(&format!("{dead} more with no solution; :set dead on lists them.")),
        }
        if folded > 0 {
            self.aside(&format!(
                "{folded} more in which other listeners hear, or fewer; :set folded on lists them."
            ));
        }
        if let Some(row) = shown.iter().find(|row| has_audience(row)) {
            self.aside(&format!(
                "Any listener may miss a broadcast. `{} without 1` leaves out the first from the left.",
                row.number
            ));
        }
        cut.iter().for_each(|cut| {
            self.aside(match cut {
                Cut::Weak => "There are more weak transitions than these.",
                Cut::Audiences => {
                    "With so many listeners, one that hears only under an assumption is left out."
                }
                Cut::Copies => "The list is cut at two copies of a listener under !. Any number could hear.",
            })
        });
    }

    pub(super) fn rows(&mut self, rows: &[&Row], letter: &str) {
        let cells = |row: &&Row| {
            let remark = match row.satisfiable {
                Ok(true) => "",
                Ok(false) => " (no solution)",
                Err(_) => " (unknown)",
            };
            self.cells(format!("{letter}{}", row.number), row, remark)
        };
        let cells = rows.iter().take(self.settings.rows).map(cells).collect();
        self.lean_table(&["#", "action", "constraint", "becomes"], rows.len(), cells);
    }

    fn cells(&self, number: String, row: &Row, remark: &str) -> Vec<String> {
        let caption = caption_of(row);
        let constraint = self.show(&self.demands(&caption.constraint)) + remark;
        let heard = if has_audience(row) { format!(", heard by {}", row.listeners) } else { String::new() };
        vec![
            number,
            self.show(&caption) + &heard,
            constraint,
            self.derivative(&row.target, row.changed.as_ref()),
        ]
    }

    /// The agent, and under each prefix the numbers of the transitions in which it fires.
    fn marked(&mut self, agent: &Agent, rows: &[&Row]) {
        let mut printer = self.printer();
        agent.print(&mut printer);
        let text = self.cut(printer.text);
        let label = |site: usize| {
            let numbers: Vec<String> = rows
                .iter()
                .filter(|row| row.sites.contains(&site))
                .map(|row| row.number.to_string())
                .collect();
            (!numbers.is_empty()).then(|| {
                format!(
                    "^{}{}",
                    numbers[..numbers.len().min(MARKS)].join(","),
                    if numbers.len() > MARKS { "…" } else { "" }
                )
            })
        };
        let visible = printer.sites.iter().enumerate().take_while(|(_, site)| site.start < text.len());
        let marks: Vec<(usize, String)> =
            visible.filter_map(|(index, site)| Some((site.start, label(index)?))).collect();
        let room = self.look.width.map_or(usize::MAX, |width| width.saturating_sub(MARKS * 2).max(12));
        let mut start = 0;
        while start < text.len() {
            let indent = if start == 0 { "" } else { "  " };
            let limit =
                text[start..].char_indices().nth(room).map_or(text.len(), |(offset, _)| start + offset);
            let end = if limit == text.len() {
                limit
            } else {
                let line = &text[start..limit];
                let after_bar =
                    line.rfind(" | ").map(|offset| offset + 2).filter(|offset| *offset > line.len() / 2);
                after_bar.or_else(|| line.rfind([' ', '.'])).map_or(limit, |offset| start + offset + 1)
            };
            self.verbatim(format!("{indent}{}", self.paint(Tone::Strong, &text[start..end])));
            // A mark that would run into the one before it goes on a further line.
            let mut lines: Vec<String> = Vec::new();
            for (offset, mark) in marks.iter().filter(|(offset, _)| (start..end).contains(offset)) {
                let column = indent.len() + text.get(start..*offset).unwrap_or_default().width();
                let free = lines.iter().position(|line| line.width() < column).unwrap_or_else(|| {
                    lines.push(String::new());
                    lines.len() - 1
                });
                let padding = " ".repeat(column - lines[free].width());
                lines[free] += &(padding + mark);
            }
            lines.iter().for_each(|line| self.verbatim(self.paint(Tone::Code, line)));
            start = end;
        }
    }

    pub(super) fn trace(&mut self, start: &Agent, rows: &[Row]) {
        self.line(self.paint(Tone::Strong, &self.show(start)));
        if rows.is_empty() {
            return self.aside("No transition has been taken yet.");
        }
        let skipped = rows.len().saturating_sub(self.settings.rows);
        if skipped > 0 {
            self.aside(&format!("The first {skipped} steps are left out; :set rows all shows them."));
        }
        let cells = |(row, step): (&Row, usize)| self.cells(step.to_string(), row, "");
        let cells: Vec<_> = rows.iter().zip(1..).skip(skipped).map(cells).collect();
        self.lean_table(&["step", "action", "constraint", "becomes"], cells.len(), cells);
    }

    pub(super) fn store(&mut self, parts: &[Constraint], summary: &Constraint) {
        let cells: Vec<_> = parts
            .iter()
            .zip(1..)
            .take(self.settings.rows)
            .map(|(part, step): (_, usize)| vec![step.to_string(), self.show(part)])
            .collect();
        if parts.is_empty() {
            return self.line("The store is empty, since no transition has been taken.");
        }
        self.table(&["step", "constraint"], parts.len(), cells.into_iter());
        self.line(format!("For the names still in play, that is: {}", self.code(&self.demands(summary))));
    }

    /// `first` leads the rule's own line, and `later` all below it.
    pub(super) fn derivation(&mut self, derivation: &Derivation, first: &str, later: &str) {
        let Derivation { rule, environment, source, action, constraint, target, premises } = derivation;
        let [fork, last, bar] = if self.look.plain { ["+ ", "` ", "| "] } else { ["├ ", "└ ", "│ "] };
        let mut printer = self.printer();
        printer.style.verbatim = true;
        constraint.print(&mut printer);
        let context = if environment.is_unit() {
            String::new()
        } else {
            format!("{} {} ", self.show(environment), self.symbol("|>", "▷"))
        };
        let name = self.paint(Tone::Keyword, &format!("{:<5} ", format!("{rule:?}")));
        let below = format!("{later}{}    ", if premises.is_empty() { "  " } else { bar });
        self.hanging(
            &format!("{first}{name}"),
            &below,
            &format!(
                "{context}{} {} {}",
                self.show(source),
                self.paint(Tone::Code, &self.arrow(action)),
                self.show(target)
            ),
        );
        self.hanging(&below, &below, &self.paint(Tone::Quiet, &format!("if {}", self.cut(printer.text))));
        for (index, premise) in premises.iter().enumerate() {
            // A long chain of single premises would run off the right edge.
            let (lead, rest) = match index + 1 == premises.len() {
                true if premises.len() == 1 && later.chars().count() > 16 => ("", ""),
                true => (last, "  "),
                false => (fork, bar),
            };
            self.derivation(premise, &format!("{later}{lead}"), &format!("{later}{rest}"));
        }
    }

    pub(super) fn concrete(&mut self, Concrete { steps, doubt }: &Concrete) {
        for step in steps {
            let from = format!(
                "{} {} {}",
                self.show(&step.environment),
                self.symbol("|>", "▷"),
                self.show(&step.source)
            );
            self.line(format!("With {}:", self.code(&step.solution)));
            self.line(format!(
                "  {from} {} {}",
                self.paint(Tone::Code, &self.arrow(&step.action)),
                self.show(&step.target)
            ));
            if let (Some((objects, target)), Action::Input { mode, subject, .. }) =
                (&step.early, &step.action)
            {
                let received =
                    Action::Receive { mode: *mode, subject: subject.clone(), values: objects.clone() };
                self.line(format!(
                    "  and early, for instance: {} {}",
                    self.paint(Tone::Code, &self.arrow(&received)),
                    self.show(target)
                ));
            }
        }
        match (steps.is_empty(), doubt) {
            (true, None) => self.line("It has no solution, so it stands for no concrete transition."),
            (true, Some(unknown)) => self.line(format!("No solution was found: {unknown}.")),
            _ => {}
        }
    }
}
