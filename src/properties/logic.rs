//! The model checker against the laws of the logic, the relations, and the concrete semantics.

use super::algebra::{Oracle, keeps};
use super::generator::Generator;
use super::{assert_exercised, command, for_each_instance, link};
use crate::bisim::Side;
use crate::calculus::Definitions;
use crate::instance::Asserter;
use crate::limits::Unknown;
use crate::logic::{self, Formulas, Graph};
use crate::session::Reply;
use crate::space::Budget;
use crate::syntax::Command;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
enum Logic {
    Strong,
    /// With weak modalities only.
    Weak,
    /// With no fixed point and no wildcard.
    Ground,
    /// With no binder whose name is used.
    Propositional,
}

fn formula(generator: &mut Generator, logic: Logic, depth: usize, variables: &[&str]) -> String {
    let inner = |generator: &mut Generator| formula(generator, logic, depth - 1, variables);
    match if depth == 0 { 0 } else { generator.random.u32(1..12) } {
        0 if logic != Logic::Weak && generator.chance(25) => format!("{{ {} }}", generator.condition()),
        0 => generator.pick(&[&["true", "false"], variables, variables].concat()).into(),
        1 => format!("not ({})", formula(generator, logic, depth - 1, &[])),
        2 | 3 => format!("({}) {} ({})", inner(generator), generator.pick(&["and", "or"]), inner(generator)),
        4 if logic != Logic::Ground => {
            let name = ["X", "Y", "Z"][depth % 3];
            format!(
                "{} {name}. {}",
                generator.pick(&["max", "min"]),
                formula(generator, logic, depth - 1, &[variables, &[name]].concat())
            )
        }
        5 if logic != Logic::Ground && logic != Logic::Weak => {
            format!("{} ({})", generator.pick(&["always", "possibly", "eventually"]), inner(generator))
        }
        6 if logic != Logic::Propositional => match generator.fact(Asserter::Anyone) {
            Some(fact) => format!("(assert {fact})({})", inner(generator)),
            None => inner(generator),
        },
        _ => {
            let (subject, term, bound) = (generator.name(), generator.term(1), format!("v{depth}"));
            let mut actions = vec![
                "tau".into(),
                subject.clone(),
                format!("'{subject}"),
                format!("{subject}({term})"),
                format!("'{subject}<{term}>"),
            ];
            if logic != Logic::Ground {
                actions.extend([
                    "-".into(),
                    "-tau".into(),
                    format!("-'{subject}, tau"),
                    format!("{subject}(?{bound})"),
                    format!("'{subject}<?{bound}>"),
                ]);
            }
            let action = generator.pick(&actions);
            let body = if action.contains('?') && logic != Logic::Propositional {
                generator.with(&bound, inner)
            } else {
                inner(generator)
            };
            let ((open, close), width) = (
                generator.pick(&[("<", ">"), ("[", "]")]),
                if logic == Logic::Weak || generator.chance(25) { 2 } else { 1 },
            );
            format!("{}{action}{}({body})", open.repeat(width), close.repeat(width))
        }
    }
}

#[test]
fn a_formula_and_its_negation_get_opposite_verdicts() {
    let counts = for_each_instance(30, |solver, generator| {
        let property = formula(generator, Logic::Strong, 4, &[]);
        keeps(solver, [generator.agent(5)], &format!("negation of {property}"), |oracle, [p]| {
            Some(oracle.check(p, "|=", &property)? != oracle.check(p, "|=", &format!("not ({property})"))?)
        })
    });
    assert_exercised(&counts, 15);
}

#[test]
fn related_agents_satisfy_the_same_formulas() {
    let counts = for_each_instance(30, |solver, generator| {
        let (sign, logic) = generator.pick(&[("~", Logic::Strong), ("~~", Logic::Weak)]);
        let properties: Vec<String> = (0..3).map(|_| formula(generator, logic, 3, &[])).collect();
        keeps(
            solver,
            generator.twins(5, 0, true).into(),
            &format!("{sign} and {properties:?}"),
            |oracle, [p, q]| {
                oracle.check(p, sign, q)?.then_some(())?;
                let agreements = properties.iter().filter_map(|property| {
                    Some(oracle.check(p, "|=", property)? == oracle.check(q, "|=", property)?)
                });
                agreements.reduce(|one, other| one && other)
            },
        )
    });
    assert_exercised(&counts, 8);
}

#[test]
fn the_games_agree_with_the_concrete_semantics_and_with_each_other() {
    let counts = for_each_instance(40, |solver, generator| {
        let (kind, agent) = (generator.pick(&[Logic::Ground, Logic::Propositional]), generator.agent(6));
        let text = format!(":check {agent} |= {}", formula(generator, kind, 3, &[]));
        let Command::CheckFormula(question, _) = command(&text, &solver.instance) else { unreachable!() };
        let (calculus, [agent]) = link(solver, "", [&agent]);
        let graph = Arc::new(Graph::of(&question.formula, &Formulas::default()).unwrap());
        let check = |definitions| {
            logic::check(&calculus, solver, &agent, &graph, definitions, &Budget::new(150, None)).verdict
        };
        let (definitions, has_aliases) = (Definitions::default(), solver.instance.fixed_aliases());
        let other = if kind == Logic::Ground && !has_aliases {
            logic::satisfies(&calculus, &agent, &question.formula)
        } else {
            check(Some(&definitions))
        };
        match (check(None), other) {
            (Ok(own), Ok(other)) => assert_eq!(own, other, "{}: {text}", solver.instance.name),
            (Err(Unknown::Disagreement(reason)), _) | (_, Err(Unknown::Disagreement(reason))) => {
                panic!("{text}: {reason}")
            }
            _ => return 0,
        }
        1
    });
    assert_exercised(&counts, 20);
}

#[test]
fn each_distinguishing_formula_distinguishes_when_it_is_typed_in() {
    let signs = [
        "~",
        "~.",
        "~~",
        "~~.",
        "<~",
        "<~~.",
        "~_trace",
        "~~._trace",
        "~._failures",
        "<~~_failures",
        "~_ready",
        "~~_sim",
    ];
    let counts = for_each_instance(20, |solver, generator| {
        let (sign, (p, q), mut oracle) =
            (generator.pick(&signs), generator.twins(4, 40, true), Oracle::new(&solver.instance));
        let question = format!(":check {p} {sign} {q}");
        let reply = oracle
            .reply(&question)
            .map(|reply| if let Reply::Noted(noted) = reply { noted.reply } else { reply });
        let Some(Reply::Checked(checked)) = reply else { return 0 };
        let found = match checked.distinction {
            Some(Ok(found)) => found,
            Some(Err(Unknown::Disagreement(reason))) => {
                panic!("{}: {question}: {reason}", solver.instance.name)
            }
            _ => return 0,
        };
        let verdicts = [&p, &q].map(|agent| oracle.check(agent, "|=", &found.formula.to_string()));
        assert_eq!(
            verdicts,
            [Some(found.holder == Side::Left), Some(found.holder == Side::Right)],
            "{question}: {}",
            found.formula
        );
        1
    });
    assert_exercised(&counts, 3);
}
