//! Asking an installed z3 or cvc5, in a process that can be stopped.

use super::Model;
use crate::calculus::{Condition, Function, Name, Nominal, Predicate, Term};
use crate::host;
use crate::limits::{self, Decided, Unknown};
use std::io::ErrorKind;
use std::time::Duration;

/// A solver's arguments, given the seconds after which it must end by itself, should we be killed first.
type Arguments = fn(u64) -> Vec<String>;

const PROGRAMS: [(&str, Arguments); 2] = [
    ("z3", |seconds| vec!["-in".into(), "-smt2".into(), format!("-T:{seconds}")]),
    ("cvc5", |seconds| vec!["--lang=smt2".into(), format!("--tlimit={seconds}000")]),
];
/// z3 counts its limit in milliseconds of 32 bits.
const LONGEST: u64 = 1_000_000;

/// Whether to look for an SMT solver, and how long it gets for one question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Smt {
    pub enabled: bool,
    pub time: Duration,
}

impl Default for Smt {
    fn default() -> Self {
        Self { enabled: true, time: Duration::from_secs(5) }
    }
}

impl Smt {
    /// `prime` is only bounded from below, so the caller must check a model.
    pub(super) fn solve(&self, condition: &Condition) -> Decided<Option<Model>> {
        if !self.enabled {
            return Err(Unknown::fragment("SMT solvers are turned off (see :set smt)"));
        }
        let variables: Vec<Name> = condition.names().into_iter().collect();
        let labels: Vec<String> = (0..variables.len()).map(|index| format!("v{index}")).collect();
        let declarations: String =
            labels.iter().map(|label| format!("(declare-const {label} Int)\n")).collect();
        let script = format!(
            "(set-option :produce-models true)\n(set-logic ALL)\n{declarations}(assert {})\n(check-sat)\n(get-value ({}))\n",
            formula(condition, true, &variables),
            labels.join(" ")
        );
        for (program, arguments) in PROGRAMS {
            let failed = |problem: String| Unknown::fragment(format!("{program} {problem}"));
            let reply = match self.run(program, &arguments(self.time.as_secs().min(LONGEST) + 1), &script) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(error) => return Err(failed(format!("could not be run: {error}"))),
                Ok(reply) => reply.map_err(failed)?,
            };
            return match reply.split_once('\n').unwrap_or((&reply, "")) {
                (verdict, _) if verdict.trim() == "unsat" => Ok(None),
                (verdict, values) if verdict.trim() == "sat" => model(values, &variables)
                    .map(Some)
                    .ok_or_else(|| failed("gave values that could not be read as 64-bit integers".into())),
                (verdict, _) if verdict.trim() == "unknown" => {
                    Err(failed("could not decide it either".into()))
                }
                _ => Err(failed("stopped without an answer".into())),
            };
        }
        Err(Unknown::fragment("no SMT solver (z3 or cvc5) is on the PATH"))
    }

    /// Only z3 solves Horn clauses.
    pub(super) fn ask_z3(&self, script: &str) -> Decided<String> {
        let (program, arguments) = PROGRAMS[0];
        match self
            .enabled
            .then(|| self.run(program, &arguments(self.time.as_secs().min(LONGEST) + 1), script))
        {
            Some(Ok(reply)) => reply.map_err(|problem| Unknown::fragment(format!("{program} {problem}"))),
            _ => Err(Unknown::fragment("z3 is not at hand")),
        }
    }

    fn run(
        &self,
        program: &str,
        arguments: &[String],
        script: &str,
    ) -> std::io::Result<Result<String, String>> {
        let start = host::now();
        let give_up = || match limits::checkpoint() {
            Err(unknown) => Some(format!("was stopped: {unknown}")),
            Ok(()) => (host::since(start) > self.time).then(|| {
                format!(
                    "gave no answer within its time limit of {} s (see :set smt-time)",
                    self.time.as_secs_f64()
                )
            }),
        };
        host::with(|host| host.machine.clone()).run(program, arguments, script, &give_up)
    }
}

/// `condition`, or if `sign` is false its negation; weakened where it speaks of primes.
pub(super) fn formula(condition: &Condition, sign: bool, variables: &[Name]) -> String {
    let join = |conjunction: bool, parts: &[Condition]| {
        let parts: Vec<String> = parts.iter().map(|part| formula(part, sign, variables)).collect();
        format!(
            "({} {conjunction} {conjunction} {})",
            if conjunction { "and" } else { "or" },
            parts.join(" ")
        )
    };
    match condition {
        Condition::True => sign.to_string(),
        Condition::False => (!sign).to_string(),
        Condition::Not(inner) => formula(inner, !sign, variables),
        Condition::And(parts) => join(sign, parts),
        Condition::Or(parts) => join(!sign, parts),
        Condition::Atom(atom) => {
            let arguments: Vec<String> =
                atom.arguments.iter().map(|term| expression(term, variables)).collect();
            match (atom.predicate, arguments.join(" ")) {
                (Predicate::Prime, value) if sign => format!("(>= {value} 2)"),
                (Predicate::Prime, _) => "true".into(),
                (comparison, sides) if sign => format!("({} {sides})", comparison.spelling()),
                (comparison, sides) => format!("(not ({} {sides}))", comparison.spelling()),
            }
        }
    }
}

pub(super) fn expression(term: &Term, variables: &[Name]) -> String {
    match term {
        Term::Int(value) if *value < 0 => format!("(- {})", value.unsigned_abs()),
        Term::Int(value) => value.to_string(),
        Term::Name(name) => format!("v{}", variables.partition_point(|other| other < name)),
        Term::Apply(operator, operands) => {
            let sign = match operator {
                Function::Add => "+",
                Function::Subtract => "-",
                _ => "*",
            };
            let operands: Vec<String> =
                operands.iter().map(|operand| expression(operand, variables)).collect();
            format!("({sign} {})", operands.join(" "))
        }
    }
}

/// Reads `((v0 3) (v1 (- 2)))`.
fn model(values: &str, variables: &[Name]) -> Option<Model> {
    let text: String = values.chars().filter(|c| !matches!(c, '(' | ')')).collect();
    let value = |entry: &str| entry.split_whitespace().skip(1).collect::<String>().parse().ok();
    let values: Vec<i64> = text.split('v').skip(1).map(value).collect::<Option<_>>()?;
    (values.len() == variables.len()).then(|| variables.iter().copied().zip(values).collect())
}
