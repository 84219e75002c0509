//! Replies for programs. Agents and constraints are whole, and in the input language.

use super::page::text;
use super::{Look, Page, comparing, game, graphs, logic, protocols, proving, tutorial};
use crate::bisim::{Label, Triple};
use crate::calculus::{Print, Style};
use crate::limits::Decided;
use crate::session::reply::{Evidence, Grade, Row};
use crate::session::{Error, OPTIONS, Reply, Settings};
use crate::solver::{Solution, Standing};
use serde_json::{Map, Value, json};

pub(super) fn word(verdict: &Decided<bool>) -> &'static str {
    match verdict {
        Ok(true) => "yes",
        Ok(false) => "no",
        Err(_) => "unknown",
    }
}

fn texts<'a, T: Print + 'a>(values: impl IntoIterator<Item = &'a T>) -> Vec<String> {
    values.into_iter().map(text).collect()
}

fn solution(solution: &Solution) -> Value {
    let substitution: Map<String, Value> =
        solution.substitution.iter().map(|(name, term)| (name.to_string(), text(term).into())).collect();
    json!({ "substitution": substitution, "assertion": text(&solution.assertion) })
}

fn row(row: &Row) -> Value {
    json!({
        "index": row.number,
        "kind": row.action.kind(),
        "action": text(&row.action),
        "constraint": text(&row.constraint),
        "satisfiable": word(&row.satisfiable),
        "target": text(&row.target),
    })
}

fn triple(triple: &Triple) -> Value {
    json!({ "constraint": text(&triple.constraint), "left": text(&triple.left), "right": text(&triple.right) })
}

fn labels<'a>(labels: impl IntoIterator<Item = &'a Label>) -> Vec<String> {
    labels.into_iter().map(Label::to_string).collect()
}

fn with(mut object: Value, field: &str, value: Value) -> Value {
    object[field] = value;
    object
}

pub fn error(error: &Error) -> Value {
    let (line, column) = error.source.line_and_column(error.diagnostic.span.start);
    let others: Vec<Value> = error.others.iter().map(|other| self::error(other)["error"].take()).collect();
    let diagnostic = &error.diagnostic;
    json!({ "error": { "message": diagnostic.message, "line": line, "column": column, "source": error.source.name, "help": diagnostic.help, "others": others } })
}

pub fn reply(reply: &Reply, settings: &Settings) -> Value {
    let whole = Settings { unicode: false, rows: usize::MAX, length: usize::MAX, ..settings.clone() };
    let prose = || super::text(reply, Look { plain: true, ..Look::default() }, &whole).trim_end().to_owned();
    let graded = |object: Value, expected: Option<bool>| match expected {
        Some(_) => with(object, "passed", (reply.grade() == Grade::Passed).into()),
        None => object,
    };
    let mut object = match reply {
        Reply::Done(done) => json!({ "message": done.message, "warnings": done.warnings }),
        Reply::Settings(settings) => {
            json!({ "options": OPTIONS.iter().map(|option| (option.name.into(), option.value(settings).into())).collect::<Map<_, _>>() })
        }
        Reply::Instance(instance) => json!({ "instance": instance.name.as_str(), "text": prose() }),
        Reply::Instances(instances, current) => json!({
            "instance": current.as_str(),
            "instances": instances.iter().map(|(name, comment)| json!({ "name": name, "comment": comment })).collect::<Value>(),
        }),
        Reply::Laws(laws) => {
            let standing = |standing: &Standing| match standing {
                Standing::Holds(_) => "yes",
                Standing::Fails { .. } | Standing::Strays { .. } => "no",
                Standing::Unknown(_) => "unknown",
            };
            json!({ "laws": laws.iter().map(|law| json!({ "name": law.name, "verdict": standing(&law.standing) })).collect::<Value>(), "text": prose() })
        }
        Reply::Loaded(loaded) => {
            let replies: Value =
                loaded.replies.iter().map(|(_, inner)| self::reply(inner, settings)).collect();
            json!({ "message": loaded.done.message, "warnings": loaded.done.warnings, "replies": replies })
        }
        Reply::Noted(noted) => {
            let mut object = self::reply(&noted.reply, settings);
            let own = object["warnings"].as_array().cloned().unwrap_or_default();
            object["warnings"] = noted.warnings.iter().map(|warning| json!(warning)).chain(own).collect();
            noted.command.iter().for_each(|command| object["command"] = json!(command));
            object
        }
        Reply::Agents { definitions, sets, formulas, .. } => {
            json!({ "agents": texts(definitions.iter().map(|definition| &**definition)), "sets": sets, "formulas": texts(formulas.iter().map(|formula| &**formula)) })
        }
        Reply::Shown(agent, body) => {
            json!({ "agent": text(agent), "body": body.as_ref().map(text), "free_names": texts(agent.free_names()) })
        }
        Reply::Frames(frames) => frames
            .iter()
            .map(|(whose, frame)| (whose.to_string(), text(frame).into()))
            .collect::<Map<_, _>>()
            .into(),
        Reply::Environment { assertion, consistent } => {
            json!({ "environment": text(assertion), "consistent": consistent })
        }
        Reply::Solved(solved) => {
            json!({ "solutions": solved.solutions.found.iter().map(solution).collect::<Value>() })
        }
        Reply::Implied(implied) => {
            json!({ "counterexample": implied.counterexample.as_ref().ok().and_then(Option::as_ref).map(solution) })
        }
        Reply::Transitions(listing) => {
            // The macro would copy the rows, and there may be thousands.
            let mut object = json!({ "agent": text(&listing.agent) });
            object["transitions"] = listing.rows.iter().map(row).collect();
            object
        }
        Reply::Trace { start, rows } => {
            json!({ "start": text(start), "trace": rows.iter().map(row).collect::<Value>() })
        }
        Reply::Store { parts, summary, .. } => json!({ "store": texts(parts), "summary": text(summary) }),
        Reply::Concrete(concrete) => {
            let steps = concrete.steps.iter().map(|step| {
                json!({ "solution": solution(&step.solution), "environment": text(&step.environment), "source": text(&step.source), "action": text(&step.action), "target": text(&step.target) })
            });
            json!({ "concrete": steps.collect::<Value>() })
        }
        Reply::Proof(view) => json!({
            "status": if view.proved { "proved" } else { "open" },
            "obligations": labels(view.rows.iter().filter(|row| row.open).map(|row| &row.label)),
            "goal": view.goal,
            "triple": triple(&view.triple),
            "events": view.events,
        }),
        Reply::Answers(answers) => {
            json!({ "answers": answers.rows.iter().map(|row| row.command.as_str()).collect::<Value>() })
        }
        Reply::Goals(goals, current) => {
            let goals = goals.iter().map(|(number, claim, open)| json!({ "goal": number, "triple": triple(claim), "obligations": labels(open) }));
            json!({ "goal": current, "goals": goals.collect::<Value>() })
        }
        Reply::Relation(listing) => {
            json!({ "relation": listing.triples.iter().map(|(entry, _)| triple(entry)).collect::<Value>(), "up_to": listing.up_to })
        }
        Reply::FullRelation(question) => {
            let command = proving::full_relation(question, Style { bracket_sums: true, ..Style::default() });
            json!({ "relation": question.triples.iter().map(triple).collect::<Value>(), "command": command })
        }
        Reply::Marked(marked) => {
            let mut object = json!({ "text": prose() });
            if let Ok(Some(failure)) = &marked.flaw {
                (object["pair"], object["side"]) = ((failure.index + 1).into(), failure.side.word().into());
            }
            graded(object, marked.expected)
        }
        Reply::Size(size) => json!({ "states": size.states, "edges": size.edges, "symbolic": size.symbolic }),
        Reply::Minimized(minimal) => {
            json!({ "states": minimal.after.states, "edges": minimal.after.edges, "agents": texts(&minimal.definitions) })
        }
        Reply::Exported(size, file) => json!({ "states": size.states, "edges": size.edges, "file": file }),
        Reply::Hint(hinted) => json!({ "hint": hinted.command, "text": prose() }),
        Reply::Checked(checked) => {
            let mut object = json!({ "states": checked.states, "text": prose() });
            if let Some(condition) = &checked.condition {
                object["condition"] = text(condition).into();
            }
            if let Evidence::Relation { triples, unchecked } = &checked.evidence {
                (object["triples"], object["rechecked"]) = ((*triples).into(), unchecked.is_none().into());
            }
            match &checked.evidence {
                Evidence::Search(_) => object["rechecked"] = false.into(),
                Evidence::Messages(sequence) => protocols::sequence_json(sequence, &mut object),
                _ => {}
            }
            if let Some(Ok(found)) = &checked.distinction {
                (object["formula"], object["satisfied_by"]) =
                    (text(&*found.formula).into(), found.holder.word().into());
            }
            graded(object, checked.expected)
        }
        Reply::Satisfied(satisfied) => {
            graded(with(logic::satisfied_json(satisfied), "text", prose().into()), satisfied.expected)
        }
        Reply::Compared(compared) => with(comparing::json(compared), "text", prose().into()),
        Reply::Knowledge(known, _) => with(protocols::knowledge_json(known), "text", prose().into()),
        Reply::Chart(sequence, file) => {
            let mut object = json!({ "file": file });
            protocols::sequence_json(sequence, &mut object);
            object
        }
        Reply::Traces(traces) => logic::traces_json(traces),
        Reply::Duel(view) => {
            with(Page::new(Look::default(), &whole).duel_json(&view.sight), "text", prose().into())
        }
        Reply::Tutored(tutored) => {
            let inner =
                tutored.reply.as_ref().map_or_else(|| json!({}), |inner| self::reply(inner, settings));
            with(inner, "tutorial", tutorial::json(tutored))
        }
        Reply::Lessons(titles) => json!({ "lessons": titles }),
        Reply::Game(view) => with(game::json(view), "text", prose().into()),
        Reply::Graph(picture, file) => graphs::graph_json(picture, file.as_deref()),
        Reply::Latex(latex, file) => json!({ "latex": latex, "file": file }),
        Reply::Deadlocks(deadlocks) => graphs::deadlocks_json(deadlocks),
        Reply::AtDeadlock(stuck, listing) => {
            with(self::reply(listing, settings), "deadlock", graphs::stuck_json(stuck))
        }
        Reply::Examples(examples) => {
            json!({ "examples": examples.iter().map(|(name, comment)| json!({ "name": name, "comment": comment })).collect::<Value>() })
        }
        _ => json!({ "text": prose() }),
    };
    if let Some(verdict) = reply.verdict() {
        object["verdict"] = word(&verdict).into();
        if let Err(unknown) = verdict {
            object["reason"] = unknown.to_string().into();
        }
    }
    object
}
