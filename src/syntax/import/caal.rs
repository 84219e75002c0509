//! CAAL's projects: JSON with a CCS program and the properties to verify of it.

use super::{Imported, Query, Request, caal_formula, ccs};
use crate::syntax::Diagnostic;
use crate::syntax::resolve::Resolved;
use serde_json::Value;

pub(super) fn is_project(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"ccs\"")
}

fn project(text: &str) -> Resolved<Value> {
    serde_json::from_str(text).map_err(|error| {
        let line: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let place = (0..=(line + error.column().saturating_sub(1)).min(text.len()))
            .rfind(|at| text.is_char_boundary(*at))
            .unwrap_or(0);
        Diagnostic::new(&(place..place), format!("a CAAL project is JSON, and this is not: {error}"))
    })
}

pub(super) fn program(text: &str) -> Resolved<String> {
    let project = project(text)?;
    if project["inputMode"].as_str().is_some_and(|mode| mode != "CCS") {
        let place = text.find("\"inputMode\"").unwrap_or(0);
        return Err(Diagnostic::new(
            &(place..place),
            "this project is in timed CCS, which psi-repl does not have",
        ));
    }
    project["ccs"]
        .as_str()
        .map(str::to_owned)
        .ok_or_else(|| Diagnostic::new(&(0..0), "this project has no `ccs` program"))
}

pub(super) fn read(text: &str, request: &Request) -> Resolved<Imported> {
    let project = project(text)?;
    let properties = project["properties"].as_array().into_iter().flatten();
    Ok(Imported {
        queries: properties.map(|property| query(property, request.main)).collect(),
        ..ccs::read(request)?
    })
}

/// Its stored status is of no use, since the program may have changed after it.
fn query(property: &Value, main: Option<&str>) -> Query {
    let (kind, options) = (property["className"].as_str().unwrap_or_default(), &property["options"]);
    let agent = |field: &str| {
        options[field].as_str().filter(|name| !name.is_empty()).map(|name| ccs::identifier(name, main))
    };
    let (sign, subscript) = match kind {
        "Bisimulation" => ("~", ""),
        "Simulation" => ("<~", ""),
        "SimulationEquivalence" => ("~", "_sim"),
        "TraceEquivalence" => ("~", "_trace"),
        "TraceInclusion" => ("<~", "_trace"),
        "HML" => {
            let text = |field: &str| options[field].as_str().unwrap_or_default();
            let agent = agent("process").ok_or("an agent that it does not name")?;
            return Ok(format!(
                ":check {agent} |= {}",
                caal_formula::translate(text("topFormula"), text("definitions"))?
            ));
        }
        _ => return Err("a kind of property that is unknown".into()),
    };
    let (left, right) =
        agent("firstProcess").zip(agent("secondProcess")).ok_or("agents that it does not name")?;
    match options["type"].as_str() {
        Some("strong") => Ok(format!(":check {left} {sign}{subscript} {right}")),
        Some("weak") => Ok(format!(":check {left} {sign}~{subscript} {right}")),
        _ => Err("a relation that is neither strong nor weak".into()),
    }
}
