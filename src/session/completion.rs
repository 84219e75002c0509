//! The words that can stand at the cursor.

use super::examples::example_names;
use super::help::topics;
use super::{OPTIONS, Session};
use crate::syntax::{COMMANDS, KEYWORDS, Takes, find_command};

#[derive(Default)]
pub struct Vocabulary {
    /// Agents, and the instance's symbols.
    words: Vec<&'static str>,
    instances: Vec<String>,
}

pub struct Completion {
    /// Where the word that they complete begins.
    pub start: usize,
    pub candidates: Vec<String>,
    /// The name of a file may stand there too. The front end knows those.
    pub takes_a_file: bool,
}

impl Vocabulary {
    pub fn of(session: &Session) -> Self {
        let signature = &session.instance().signature;
        let symbols =
            signature.functions.keys().chain(signature.predicates.keys()).map(|symbol| symbol.as_str());
        let words = session
            .agent_names()
            .chain(session.formula_names())
            .chain(symbols)
            .chain(KEYWORDS)
            .chain(["agent", "instance", "under"]);
        Self { words: words.collect(), instances: session.instance_names() }
    }

    /// For the text `before` the cursor.
    pub fn complete(&self, before: &str) -> Completion {
        let ending = |typed: &str, words: &mut dyn Iterator<Item = &str>| Completion {
            start: before.len() - typed.len(),
            candidates: words.filter(|word| word.starts_with(typed)).map(Into::into).collect(),
            takes_a_file: false,
        };
        let typed = &before[before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len()..];
        let (mut commands, mut words) =
            (COMMANDS.iter().map(|command| command.name), self.words.iter().copied());
        let mut instances = self.instances.iter().map(String::as_str);
        let Some(statement) = before.trim_start().strip_prefix(':') else {
            let extends = before[..before.len() - typed.len()].trim_end().ends_with("extends");
            return if extends { ending(typed, &mut instances) } else { ending(typed, &mut words) };
        };
        let Some((command, rest)) = statement.split_once(' ') else {
            return ending(&typed.to_ascii_lowercase(), &mut commands);
        };
        // The name of an example, a file or an option may hold a dash.
        let (last, is_first) =
            (rest.rsplit(' ').next().unwrap_or_default(), !rest.trim_start().contains(' '));
        match find_command(command.trim_end_matches('!')).map(|command| (command.name, command.takes)) {
            Some(("help", _)) => ending(typed, &mut commands.chain(topics())),
            Some(("set", _)) if is_first => ending(last, &mut OPTIONS.iter().map(|option| option.name)),
            Some(("set", _)) => ending(typed, &mut ["on", "off", "all"].into_iter()),
            Some(("tutorial", _)) => ending(typed, &mut ["next", "skip", "stop", "list"].into_iter()),
            Some(("examples", _)) => ending(last, &mut example_names().chain(is_first.then_some("show"))),
            Some(("game", _)) => ending(typed, &mut words.chain(["attacker", "defender", "stop"])),
            Some(("graph" | "latex", _)) if is_first || typed.starts_with(char::is_uppercase) => {
                ending(typed, &mut words.chain(["proof", "relation", "why"]))
            }
            Some((_, Takes::Instance)) => ending(typed, &mut instances),
            Some((name, Takes::Path)) => {
                Completion { takes_a_file: true, ..ending(last, &mut instances.filter(|_| name == "load")) }
            }
            _ => ending(typed, &mut words),
        }
    }
}

#[test]
fn each_place_has_its_own_words() {
    let vocabulary = Vocabulary::of(&Session::new(Default::default()));
    for (before, start, only) in [
        (":Bis", 1, "bisim"),
        (":set smt-", 5, "smt-time"),
        (":examples bank-", 10, "bank-account"),
        ("instance x extends eth", 19, "ether"),
    ] {
        let found = vocabulary.complete(before);
        assert_eq!((found.start, found.candidates), (start, vec![only.to_owned()]));
    }
}
