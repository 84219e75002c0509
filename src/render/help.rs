//! Help, and listings of what is declared and defined.

use super::{Page, Tone};
use crate::calculus::{Agent, Definition, Name, Symbol};
use crate::instance::Instance;
use crate::session::reply::Help;
use crate::session::topics;
use crate::syntax::COMMANDS;
use std::sync::Arc;

impl Page<'_> {
    pub(super) fn help(&mut self, help: &Help) {
        match help {
            Help::Overview if self.look.height.is_some_and(|height| height < COMMANDS.len() + 12) => {
                for group in COMMANDS.chunk_by(|one, next| one.group == next.group) {
                    let names: Vec<String> =
                        group.iter().map(|command| format!(":{}", command.name)).collect();
                    self.line(self.paint(Tone::Strong, group[0].group));
                    self.hanging("  ", "  ", &self.paint(Tone::Code, &names.join(" ")));
                }
                self.further_help(":help all says what each does. ");
            }
            Help::Overview | Help::All => {
                for group in COMMANDS.chunk_by(|one, next| one.group == next.group) {
                    self.line(self.paint(Tone::Strong, group[0].group));
                    group.iter().for_each(|command| {
                        self.entry(&format!(":{} {}", command.name, command.usage), command.summary)
                    });
                }
                self.further_help("");
            }
            Help::Command(command) => {
                self.line(
                    self.paint(Tone::Strong, format!(":{} {}", command.name, command.usage).trim_end()),
                );
                self.paragraph(format!("{}. {}", command.summary, command.details).trim_end());
                self.line(format!("Example: {}", self.paint(Tone::Code, command.example)));
            }
            Help::Topic(text) => text
                .lines()
                .for_each(|line| if line.starts_with(' ') { self.line(line) } else { self.paragraph(line) }),
        }
    }

    fn further_help(&mut self, first: &str) {
        self.verbatim("");
        self.paragraph(&format!(
            "{first}:help COMMAND gives an example. Other topics: {}.",
            topics().collect::<Vec<_>>().join(", ")
        ));
    }

    pub(super) fn instance(&mut self, instance: &Instance) {
        instance.to_string().lines().for_each(|line| self.line(line));
        self.warnings(&instance.caveats());
    }

    pub(super) fn agents(&mut self, definitions: &[Arc<Definition>], sets: &[String], shelved: &[Symbol]) {
        sets.iter().for_each(|set| self.line(self.cut(set.clone())));
        if definitions.is_empty() {
            self.line("No agent is defined. For instance: agent Buffer(i, o) = i(x).'o<x>.Buffer(i, o)");
        }
        definitions
            .iter()
            .take(self.settings.rows)
            .for_each(|definition| self.line(self.show(&**definition)));
        self.more(definitions.len().saturating_sub(self.settings.rows));
        if !shelved.is_empty() {
            let names: Vec<&str> = shelved.iter().map(|name| name.as_str()).collect();
            self.aside(
                &self
                    .cut(format!("Set aside, since this instance cannot express them: {}", names.join(", "))),
            );
        }
    }

    pub(super) fn shown(&mut self, agent: &Agent, body: Option<&Agent>) {
        self.line(self.code(agent) + &body.map(|body| format!(" = {}", self.code(body))).unwrap_or_default());
        let names: Vec<String> = agent.free_names().iter().map(Name::to_string).collect();
        self.line(format!(
            "free names: {}",
            if names.is_empty() { "none".into() } else { self.cut(names.join(", ")) }
        ));
    }
}
