//! The lines of a reply that can be clicked, each with the command that a click stands for.

use crate::session::Reply;

/// Without the codes for colours.
fn bare(line: &str) -> String {
    let mut parts = line.split('\u{1b}');
    parts
        .next()
        .into_iter()
        .chain(parts.map(|part| part.split_once('m').map_or(part, |(_, text)| text)))
        .collect()
}

/// For the row whose first cell is `key`.
fn command(reply: &Reply, key: &str) -> Option<String> {
    let number: Option<usize> = key.trim_end_matches('.').parse().ok();
    match reply {
        Reply::Transitions(listing) => listing
            .rows
            .iter()
            .find(|row| Some(row.number) == number && row.satisfiable != Ok(false))
            .map(|row| format!(":fire {}", row.number)),
        Reply::Proof(view) => view
            .rows
            .iter()
            .find(|row| row.open && row.label.to_string() == key)
            .map(|row| format!(":answers {}", row.label)),
        Reply::Answers(answers) => answers.rows.get(number?.checked_sub(1)?).map(|row| row.command.clone()),
        Reply::Goals(..) => Some(format!(":goal {}", number?)),
        Reply::Game(_) | Reply::Duel(_) => Some(format!(":play {}", number?)),
        Reply::Deadlocks(found) if !found.found.is_empty() => {
            Some(format!(":deadlocks {}", number.filter(|_| key.ends_with('.'))?))
        }
        Reply::Lessons(_) => Some(format!(":tutorial {}", number?)),
        Reply::Examples(examples) => {
            examples.iter().any(|(name, _)| *name == key).then(|| format!(":examples {key}"))
        }
        Reply::Instances(instances, _) => {
            instances.iter().any(|(name, _)| name == key).then(|| format!(":instance {key}"))
        }
        Reply::Hint(hinted) if key == "Try:" => hinted.command.clone(),
        Reply::AtDeadlock(_, inner) => command(inner, key),
        Reply::Noted(noted) => command(&noted.reply, key),
        Reply::Tutored(tutored) => command(tutored.scene.as_ref().or(tutored.reply.as_ref())?, key),
        Reply::Loaded(loaded) => command(&loaded.replies.last()?.1, key),
        _ => None,
    }
}

/// By the numbers of the lines of `text`, from 0. Only the last table of a reply is current.
pub fn offers(reply: &Reply, text: &str) -> Vec<(usize, String)> {
    let lines: Vec<String> = text.lines().map(bare).collect();
    let is_rule = |line: &String| !line.is_empty() && line.chars().all(|letter| letter == '─');
    let first = lines
        .iter()
        .rposition(is_rule)
        .filter(|_| !matches!(reply, Reply::Deadlocks(_)))
        .map_or(0, |rule| rule + 1);
    let onward = if let Reply::Tutored(tutored) = reply { tutored.onward() } else { None };
    let offer = |(index, line): (usize, &String)| {
        if let Some(command) = onward.filter(|command| line.ends_with(command)) {
            return Some((index, command.into()));
        }
        let (key, rest) = line.split_once(' ')?;
        // In prose, a number is followed by one space and a word.
        let is_a_cell = rest.starts_with([' ', '*']) || key.ends_with(['.', ':']);
        Some((index, command(reply, key).filter(|_| is_a_cell)?))
    };
    lines.iter().enumerate().skip(first).filter_map(offer).collect()
}
