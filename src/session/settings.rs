//! The options of `:set`.

use super::error::{Fault, Outcome};
use super::{Reply, Session};
use crate::calculus::{Notation, Style};
use crate::solver::{Smt, Solver};
use crate::syntax::{Spanned, closest};
use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub dead: bool,
    pub folded: bool,
    pub raw: bool,
    pub weak: bool,
    pub unicode: bool,
    pub rows: usize,
    pub length: usize,
    pub solutions: usize,
    pub states: usize,
    pub time: Duration,
    pub memory: usize,
    pub smt: Smt,
    /// No option, but follows the instance: restriction is shown as CCS writes it.
    pub postfix: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            dead: false,
            folded: false,
            raw: false,
            weak: false,
            unicode: false,
            rows: 40,
            length: 400,
            solutions: 4,
            states: 2_000_000,
            time: Duration::from_secs(15),
            memory: 2048,
            smt: Smt::default(),
            postfix: false,
        }
    }
}

impl Settings {
    /// Whether the explorer's table has it.
    pub fn lists(&self, row: &crate::space::Row) -> bool {
        (self.dead || row.satisfiable != Ok(false)) && (self.folded || !row.is_folded)
    }

    /// How agents are written for a person to read.
    pub fn style(&self) -> Style {
        let notation = if self.unicode { Notation::Unicode } else { Notation::Ascii };
        Style { notation, verbatim: self.raw, bracket_sums: true, postfix: self.postfix }
    }
}

pub enum Field<'a> {
    Switch(&'a mut bool),
    Count(&'a mut usize),
    Seconds(&'a mut Duration),
}

pub struct OptionInfo {
    pub name: &'static str,
    pub summary: &'static str,
    field: fn(&mut Settings) -> Field<'_>,
}

pub static OPTIONS: &[OptionInfo] = &[
    OptionInfo {
        name: "dead",
        summary: "list transitions that have no solution",
        field: |s| Field::Switch(&mut s.dead),
    },
    OptionInfo {
        name: "folded",
        summary: "list broadcasts that some listeners miss",
        field: |s| Field::Switch(&mut s.folded),
    },
    OptionInfo {
        name: "raw",
        summary: "show transitions as the rules produced them",
        field: |s| Field::Switch(&mut s.raw),
    },
    OptionInfo {
        name: "weak",
        summary: "list weak transitions in the explorer",
        field: |s| Field::Switch(&mut s.weak),
    },
    OptionInfo {
        name: "unicode",
        summary: "print in the paper's notation",
        field: |s| Field::Switch(&mut s.unicode),
    },
    OptionInfo {
        name: "rows",
        summary: "rows of a table to show, or `all`",
        field: |s| Field::Count(&mut s.rows),
    },
    OptionInfo {
        name: "length",
        summary: "characters of an agent to show, or `all`",
        field: |s| Field::Count(&mut s.length),
    },
    OptionInfo { name: "solutions", summary: "solutions to show", field: |s| Field::Count(&mut s.solutions) },
    OptionInfo {
        name: "states",
        summary: "states that one search may visit",
        field: |s| Field::Count(&mut s.states),
    },
    OptionInfo {
        name: "time",
        summary: "seconds that one statement may take",
        field: |s| Field::Seconds(&mut s.time),
    },
    OptionInfo {
        name: "memory",
        summary: "megabytes that a statement may use",
        field: |s| Field::Count(&mut s.memory),
    },
    OptionInfo {
        name: "smt",
        summary: "use z3 or cvc5 if one is installed",
        field: |s| Field::Switch(&mut s.smt.enabled),
    },
    OptionInfo {
        name: "smt-time",
        summary: "seconds that it gets for one question",
        field: |s| Field::Seconds(&mut s.smt.time),
    },
];

impl OptionInfo {
    /// In the form that `:set` reads.
    pub fn value(&self, settings: &Settings) -> String {
        match (self.field)(&mut settings.clone()) {
            Field::Switch(on) => if *on { "on" } else { "off" }.into(),
            Field::Count(&mut usize::MAX) => "all".into(),
            Field::Count(count) => count.to_string(),
            Field::Seconds(time) => time.as_secs_f64().to_string(),
        }
    }

    /// On failure, says what it takes.
    fn assign(&self, settings: &mut Settings, text: &str) -> Result<(), &'static str> {
        match ((self.field)(settings), text) {
            (Field::Switch(on), "on" | "true" | "yes") => *on = true,
            (Field::Switch(on), "off" | "false" | "no") => *on = false,
            (Field::Switch(_), _) => return Err("on or off"),
            (Field::Count(count), "all") => *count = usize::MAX,
            (Field::Count(count), _) => {
                *count = text
                    .replace('_', "")
                    .parse()
                    .ok()
                    .filter(|count| *count > 0)
                    .ok_or("a whole number above 0, or `all`")?
            }
            (Field::Seconds(time), _) => {
                let seconds = text.trim_end_matches('s').parse().ok().filter(|seconds| *seconds > 0.0);
                *time = seconds
                    .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                    .ok_or("a number of seconds above 0")?;
            }
        }
        Ok(())
    }
}

impl Session {
    pub(super) fn set(&mut self, words: &[Spanned<String>]) -> Outcome {
        let [name, rest @ ..] = words else { return Ok(Reply::Settings(self.settings.clone())) };
        let option =
            OPTIONS.iter().find(|option| option.name.eq_ignore_ascii_case(&name.value)).ok_or_else(|| {
                let meant = closest(&name.value, OPTIONS.iter().map(|option| option.name));
                Fault::at(&name.span, format!("there is no option {}", name.value)).help(
                    meant.map_or(":set lists the options".into(), |meant| format!("did you mean {meant}?")),
                )
            })?;
        match rest {
            [] => {}
            [value] => {
                let smt = self.settings.smt;
                let assigned = option.assign(&mut self.settings, &value.value.to_lowercase());
                assigned.map_err(|takes| Fault::at(&value.span, format!("{} takes {takes}", option.name)))?;
                if self.settings.smt != smt {
                    self.solver = Solver::new(self.instance().clone(), self.settings.smt);
                }
            }
            [_, extra, ..] => return Err(Fault::at(&extra.span, "an option takes one value")),
        }
        Ok(Reply::done(format!("{} is {}.", option.name, option.value(&self.settings))))
    }
}
