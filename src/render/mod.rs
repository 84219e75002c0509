//! A reply as terminal text or as JSON.

mod checking;
mod comparing;
mod duel;
mod error;
mod exploring;
mod game;
mod graphs;
mod help;
pub mod json;
mod logic;
mod page;
mod protocols;
mod proving;
mod questions;
mod spaces;
mod table;
mod tutorial;

pub use error::error;
pub use page::{Look, Page, Tone};

use crate::session::reply::{Done, Loaded};
use crate::session::{OPTIONS, Reply, Settings};

/// The text of a reply, ending in a line break unless it is empty.
pub fn text(reply: &Reply, look: Look, settings: &Settings) -> String {
    let mut page = Page::new(look, settings);
    page.reply(reply);
    page.finish()
}

impl Page<'_> {
    fn reply(&mut self, reply: &Reply) {
        match reply {
            Reply::Done(done) => self.done(done),
            Reply::Quit | Reply::Confirm { .. } => {}
            Reply::Help(help) => self.help(help),
            Reply::Settings(settings) => {
                let rows = OPTIONS
                    .iter()
                    .map(|option| vec![option.name.into(), option.value(settings), option.summary.into()]);
                self.table(&["option", "value", "meaning"], OPTIONS.len(), rows);
            }
            Reply::Instance(instance) => self.instance(instance),
            Reply::Instances(instances, current) => {
                let row = |(name, comment): &(String, String)| {
                    vec![format!("{name}{}", if *current == *name { " *" } else { "" }), comment.clone()]
                };
                self.table(&["instance", "what it is"], instances.len(), instances.iter().map(row));
            }
            Reply::Laws(laws) => self.laws(laws),
            Reply::Loaded(loaded) => self.loaded(loaded),
            Reply::Noted(noted) => {
                noted.command.iter().for_each(|command| self.echo(command));
                self.warnings(&noted.warnings);
                self.reply(&noted.reply);
            }
            Reply::Agents { definitions, sets, formulas, shelved } => {
                let others: Vec<String> = sets
                    .iter()
                    .cloned()
                    .chain(formulas.iter().map(|formula| self.show(&**formula)))
                    .collect();
                self.agents(definitions, &others, shelved)
            }
            Reply::Shown(agent, body) => self.shown(agent, body.as_ref()),
            Reply::Frames(frames) => {
                frames.iter().for_each(|(whose, frame)| self.line(format!("{whose}: {}", self.code(frame))))
            }
            Reply::Environment { assertion, consistent } => self.environment(assertion, *consistent),
            Reply::Entailed(entailed) => self.entailed(entailed),
            Reply::Solved(solved) => self.solved(solved),
            Reply::Implied(implied) => self.implied(implied),
            Reply::Transitions(transitions) => self.transitions(transitions),
            Reply::Trace { start, rows } => self.trace(start, rows),
            Reply::Store { readable, summary, .. } => self.store(readable, summary),
            Reply::Derivations(derivations) => {
                derivations.iter().for_each(|derivation| self.derivation(derivation, "", ""))
            }
            Reply::Concrete(concrete) => self.concrete(concrete),
            Reply::Proof(view) => self.proof(view),
            Reply::Answers(answers) => self.answers(answers),
            Reply::Goals(goals, current) => self.goals(goals, *current),
            Reply::Relation(listing) => self.relation(listing),
            Reply::FullRelation(question) => self.full_relation(question),
            Reply::Marked(marked) => self.marked_set(marked),
            Reply::Size(size) => self.size(*size),
            Reply::Minimized(minimized) => self.minimized(minimized),
            Reply::Exported(size, file) => self.line(format!("Wrote {file}, with {}.", spaces::words(*size))),
            Reply::Hint(hinted) => self.hint(hinted),
            Reply::Checked(checked) => self.checked(checked),
            Reply::Satisfied(satisfied) => self.satisfied(satisfied),
            Reply::Compared(compared) => self.compared(compared),
            Reply::Knowledge(known, values) => self.knowledge(known, values),
            Reply::Chart(_, Some(file)) => self.line(format!("Wrote {file}.")),
            Reply::Chart(sequence, None) => {
                self.line("The observer:");
                self.sequence(sequence)
            }
            Reply::Traces(traces) => self.traces(traces),
            Reply::Duel(view) => self.duel(view),
            Reply::Tutored(tutored) => self.tutored(tutored),
            Reply::Lessons(titles) => {
                titles.iter().zip(1..).for_each(|(title, number)| self.line(format!("{number}. {title}")));
                self.aside(":tutorial N starts one.");
            }
            Reply::Game(view) => self.game(view),
            Reply::Graph(picture, file) => self.graph(picture, file.as_deref()),
            Reply::Latex(_, Some(file)) => self.line(format!("Wrote {file}.")),
            Reply::Latex(text, None) | Reply::Source(text) => {
                text.lines().for_each(|line| self.verbatim(line))
            }
            Reply::Deadlocks(deadlocks) => self.deadlocks(deadlocks),
            Reply::AtDeadlock(stuck, listing) => {
                self.stuck(stuck, "");
                self.reply(listing);
            }
            Reply::Examples(examples) => {
                let rows = examples.iter().map(|(name, comment)| vec![name.to_string(), comment.to_string()]);
                self.table(&["example", "what it is"], examples.len(), rows);
                self.aside(":examples NAME loads one, and :examples show NAME prints its source.");
            }
        }
    }

    fn done(&mut self, Done { message, warnings }: &Done) {
        if !message.is_empty() {
            self.line(message);
        }
        self.warnings(warnings);
    }

    fn warnings(&mut self, warnings: &[String]) {
        warnings
            .iter()
            .for_each(|warning| self.line(format!("{} {warning}", self.paint(Tone::Doubt, "warning:"))));
    }

    fn echo(&mut self, command: &str) {
        self.verbatim(self.paint(Tone::Quiet, &format!("> {}", self.cut(command.to_owned()))));
    }

    fn loaded(&mut self, Loaded { replies, done }: &Loaded) {
        for (command, reply) in replies {
            match (command, reply) {
                (_, Reply::Done(done)) if command.is_none() => self.warnings(&done.warnings),
                (None, Reply::Environment { assertion, .. }) if assertion.is_unit() => {}
                (None, _) => self.reply(reply),
                (Some(command), _) => {
                    self.echo(command);
                    self.reply(reply);
                }
            }
        }
        self.done(done);
    }
}
