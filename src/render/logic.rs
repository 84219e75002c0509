//! Verdicts on formulas with their paths, distinguishing formulas, and traces.

use super::page::{count, text};
use super::{Page, Tone};
use crate::bisim::Distinction;
use crate::calculus::{Agent, Constraint, Print, Style};
use crate::limits::Decided;
use crate::logic::{Claim, Ending, Formula, Stride, Witness};
use crate::session::reply::Satisfied;
use crate::space::{Caption, Traces};
use serde_json::{Value, json};

fn stride(stride: &Stride, style: Style) -> String {
    match stride {
        Stride::Act(action) => action.styled(style),
        Stride::Assert(assertion) => format!("assert {}", assertion.styled(style)),
        Stride::Subst(sigma) => format!("substitute {}", sigma.styled(style)),
    }
}

fn step(caption: &Caption, style: Style) -> String {
    match caption.constraint.without_pins() {
        Constraint::True => caption.action.styled(style),
        constraint => format!("[{}]{}", constraint.styled(style), caption.action.styled(style)),
    }
}

impl Page<'_> {
    pub(super) fn satisfied(&mut self, satisfied: &Satisfied) {
        let Satisfied { question, expected, verdict, states, witness, invariants, changed, notes } =
            satisfied;
        let claim = |holds: bool| {
            format!(
                "{}{} {} {}",
                if holds { "" } else { "not " },
                self.show(&question.agent),
                self.symbol("|=", "⊨"),
                self.show(&*question.formula)
            )
        };
        let expectation = expected.map(|expected| (expected, claim(expected)));
        if !expectation.is_some_and(|(expected, claim)| self.expectation(expected, verdict, &claim)) {
            let word = self.verdict(verdict);
            self.line(match verdict {
                Ok(true) => format!("{word}: the agent satisfies the formula."),
                Ok(false) => format!("{word}: the agent does not satisfy the formula."),
                Err(unknown) => format!("{word}: {unknown}, after {}.", count(*states, "state")),
            });
            match witness {
                Some(witness) if !witness.strides.is_empty() => self.path(witness, changed),
                Some(Witness { ending, .. }) => {
                    if let Ending::At(claim) = ending
                        && claim.formula != question.formula
                    {
                        self.line(format!("From the start, {}.", self.claim(claim)));
                    }
                    let role = if *verdict == Ok(true) { "" } else { " as defender" };
                    self.paragraph(&format!("No single path shows it; the search took {}. To try the opposite: :game P |= F{role}", count(*states, "state")));
                }
                None => self.invariants(invariants),
            }
            if self.overflows() {
                self.line(format!("So the answer is {word}."));
            }
        }
        notes.iter().for_each(|note| self.aside(note));
    }

    fn claim(&self, Claim { formula, holds, bindings }: &Claim) -> String {
        let bindings =
            if bindings.is_identity() { String::new() } else { format!(" with {}", self.code(bindings)) };
        format!("{} is {holds}{bindings}", self.code(&**formula))
    }

    fn path(&mut self, Witness { strides, ending, .. }: &Witness, changed: &[Option<Agent>]) {
        self.line("The path, replayed on the concrete semantics:");
        let row = |(((own, target), changed), number): ((&(Stride, Agent), &Option<Agent>), usize)| {
            vec![
                number.to_string(),
                self.cut(stride(own, self.settings.style())),
                self.derivative(target, changed.as_ref()),
            ]
        };
        let rows = strides.iter().zip(changed).zip(1..).take(self.settings.rows).map(row).collect();
        self.lean_table(&["#", "action", "becomes"], strides.len(), rows);
        if let Some((_, last)) = strides.last().filter(|_| strides.len() > self.settings.rows) {
            self.line(format!("It ends at {}.", self.brief(last)));
        }
        match ending {
            // The path itself is the whole reason.
            Ending::At(claim) if matches!(*claim.formula, Formula::Truth(_)) => {}
            Ending::At(claim) => self.line(format!("There, {}.", self.claim(claim))),
            Ending::Loop(first) if first + 1 == strides.len() => {
                self.line("The last step can then be taken for ever.")
            }
            Ending::Loop(first) => {
                self.line(format!("Steps {} to {} can then be taken for ever.", first + 1, strides.len()))
            }
        }
        self.aside(":witness starts the explorer at the end of the path.");
    }

    pub(super) fn distinction(&mut self, distinction: &Decided<Distinction>) {
        match distinction {
            Ok(Distinction { formula, holder, least }) => {
                self.line(format!("Only the {} agent satisfies {}", holder.word(), self.code(&**formula)));
                if !least {
                    self.aside("A formula of less depth may exist; the search for one was cut short.");
                }
            }
            Err(unknown) => self.aside(&format!("No formula is shown, since {unknown}.")),
        }
    }

    pub(super) fn traces(&mut self, Traces { length, weak, found, longer, cut }: &Traces) {
        let bound = if *longer || cut.is_some() {
            format!(" of at most {}", count(*length, "action"))
        } else {
            " in all".into()
        };
        self.line(format!("{}{bound}:", count(found.len(), if *weak { "weak trace" } else { "trace" })));
        for trace in found.iter().take(self.settings.rows) {
            let steps: Vec<String> =
                trace.iter().map(|caption| step(caption, self.settings.style())).collect();
            self.line(if steps.is_empty() {
                "  the empty one".into()
            } else {
                format!("  {}", self.paint(Tone::Code, &self.cut(steps.join("."))))
            });
        }
        self.more(found.len().saturating_sub(self.settings.rows));
        if let Some(unknown) = cut {
            self.line(format!("{} there may be more, since {unknown}.", self.paint(Tone::Doubt, "unknown:")));
        }
    }
}

pub(super) fn satisfied_json(Satisfied { states, witness, invariants, .. }: &Satisfied) -> Value {
    let mut object = json!({ "states": states });
    if !invariants.is_empty() {
        object["invariants"] = super::graphs::invariants_json(invariants);
    }
    if let Some(Witness { strides, ending, .. }) = witness {
        object["path"] = strides
            .iter()
            .map(|(own, target)| json!({ "action": stride(own, Style::default()), "target": text(target) }))
            .collect();
        if let Ending::Loop(first) = ending {
            object["loop"] = (first + 1).into();
        }
    }
    object
}

pub(super) fn traces_json(Traces { found, longer, cut, .. }: &Traces) -> Value {
    let traces: Value = found
        .iter()
        .map(|trace| trace.iter().map(|caption| step(caption, Style::default())).collect::<Value>())
        .collect();
    json!({ "traces": traces, "longer": longer, "reason": cut.as_ref().map(ToString::to_string) })
}
