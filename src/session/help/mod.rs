//! `:help`

use super::Reply;
use super::error::{Fault, Outcome};
use super::reply::Help;
use crate::syntax::{COMMANDS, Spanned, closest, find_command};

const TOPICS: [(&str, &str); 6] = [
    ("formulas", include_str!("formulas.txt")),
    ("ccs", include_str!("ccs.txt")),
    ("language", include_str!("language.txt")),
    ("constraints", include_str!("constraints.txt")),
    ("relations", include_str!("relations.txt")),
    ("declarations", include_str!("declarations.txt")),
];

/// What `:help` explains besides the commands.
pub fn topics() -> impl Iterator<Item = &'static str> {
    TOPICS.iter().map(|(name, _)| *name)
}

pub(super) fn help(topic: Option<Spanned<String>>) -> Outcome {
    let Some(Spanned { value, span }) = topic else { return Ok(Reply::Help(Help::Overview)) };
    let word = value.trim_start_matches(':').trim_end_matches('!').to_lowercase();
    let word = match word.as_str() {
        "all" => return Ok(Reply::Help(Help::All)),
        "agent" | "syntax" => "language",
        "bisimulation" | "bisimilarity" | "simulation" => "relations",
        "formula" | "logic" | "hml" => "formulas",
        other => other,
    };
    let topic = TOPICS.iter().find(|(name, _)| *name == word).map(|(_, text)| Help::Topic(text));
    topic.or(find_command(word).map(Help::Command)).map(Reply::Help).ok_or_else(|| {
        let meant = closest(word, topics().chain(COMMANDS.iter().map(|command| command.name)));
        Fault::at(&span, format!("there is no help on {value}"))
            .help(meant.map_or(":help lists what there is".into(), |meant| format!("did you mean {meant}?")))
    })
}
