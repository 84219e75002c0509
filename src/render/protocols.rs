//! Attacks as sequences of messages, and what the observer knows.

use super::Page;
use super::page::text;
use crate::bisim::{Message, Sequence, Side, Telltale};
use crate::calculus::{Action, Substitution, Term};
use crate::solver::knowledge::Deducible;
use serde_json::{Value, json};

type Values = Option<Vec<Option<Term>>>;

impl Page<'_> {
    pub(super) fn sequence(&mut self, Sequence { start, messages, telltale }: &Sequence) {
        if !start.is_identity() {
            self.line(format!("  The observer substitutes {}.", self.code(start)));
        }
        let is_linear = messages.iter().all(|message| message.side == messages[0].side);
        for (message, number) in messages.iter().zip(1..) {
            self.message(message, &format!("{number:>3}. "), is_linear);
        }
        match (telltale, messages.last()) {
            (Some(Telltale { side, condition, values }), _) => {
                self.line(format!(
                    "Then only the {} agent passes the test {}",
                    side.word(),
                    self.code(condition)
                ));
                self.sides(values, " and ");
            }
            (None, Some(last)) => {
                self.line(format!("Only the {} agent can take step {}.", last.side.word(), messages.len()))
            }
            (None, None) => {}
        }
        if messages.iter().any(|message| message.has_alternatives) {
            self.aside("There are other ways to answer these steps, and the formula beats them too.");
        }
    }

    fn message(&mut self, Message { side, action, values, .. }: &Message, number: &str, is_linear: bool) {
        let objects: Vec<String> = action.objects().iter().map(|object| self.code(object)).collect();
        let objects = if objects.is_empty() { "a signal".into() } else { objects.join(", ") };
        let deed = match (action, action.subject()) {
            (Action::Output { .. }, Some(subject)) => format!("gets {objects} on {}", self.code(subject)),
            (_, Some(subject)) => format!("sends {objects} on {}", self.code(subject)),
            (_, None) => "waits for a silent step".into(),
        };
        let first = if is_linear { String::new() } else { format!(" (the {} agent first)", side.word()) };
        let known: Vec<&Vec<Option<Term>>> = values.iter().flatten().collect();
        let is_as_written = |values: &&Vec<Option<Term>>| {
            values.iter().map(Option::as_ref).eq(action.objects().iter().map(Some))
        };
        let (value, differ) = match known[..] {
            _ if known.iter().all(is_as_written) => (String::new(), false),
            [left, right] if left != right => (String::new(), true),
            _ => (format!(", which is {}", self.values(known[0], ", ")), false),
        };
        self.hanging(number, "       ", &format!("{deed}{first}{value}"));
        if differ {
            self.sides(values, ", ");
        }
    }

    fn values(&self, values: &[Option<Term>], separator: &str) -> String {
        let shown =
            values.iter().map(|value| value.as_ref().map_or("undefined".into(), |value| self.code(value)));
        shown.collect::<Vec<String>>().join(separator)
    }

    fn sides(&mut self, values: &[Values; 2], separator: &str) {
        for (side, values) in [Side::Left, Side::Right].into_iter().zip(values) {
            if let Some(values) = values.as_ref().filter(|values| !values.is_empty()) {
                self.hanging(
                    &format!("       {:<7}", format!("{}:", side.word())),
                    &" ".repeat(14),
                    &self.values(values, separator),
                );
            }
        }
    }

    pub(super) fn knowledge(
        &mut self,
        Deducible { aliases, learnt, identities, secret, doubt }: &Deducible,
        values: &Substitution,
    ) {
        if !values.is_identity() {
            self.line(format!("In one solution of the store, with {}:", self.code(values)));
        }
        let own = aliases.iter().map(|(alias, value)| vec![self.show(value), self.show(alias)]);
        let rows: Vec<Vec<String>> = own
            .chain(learnt.iter().map(|(value, recipe)| vec![self.show(value), self.show(recipe)]))
            .collect();
        match rows.len() {
            0 => self.line("The observer has no alias yet."),
            total => self.table(&["the observer has", "as"], total, rows.into_iter()),
        }
        for (left, right) in identities.iter().take(self.settings.rows) {
            self.line(format!("It can see that {} = {}.", self.code(left), self.code(right)));
        }
        if !secret.is_empty() {
            let names: Vec<String> = secret.iter().map(|name| self.code(name)).collect();
            self.line(format!(
                "{}: {}.",
                if doubt.is_some() { "Not deduced" } else { "Still secret" },
                names.join(", ")
            ));
        }
        match doubt {
            Some(reason) => self.aside(&format!("It may know more, since {reason}.")),
            None => self.aside("All else that it can deduce is built from these and from free names."),
        }
    }
}

fn values_json(values: &Values) -> Value {
    values
        .as_ref()
        .map(|values| values.iter().map(|value| value.as_ref().map(text)).collect::<Value>())
        .into()
}

/// Adds the fields for `sequence` to `object`.
pub(super) fn sequence_json(Sequence { messages, telltale, .. }: &Sequence, object: &mut Value) {
    let message = |Message { action, values: [left, right], .. }: &Message| json!({ "kind": action.kind(), "action": text(action), "left": values_json(left), "right": values_json(right) });
    object["messages"] = messages.iter().map(message).collect();
    if let Some(Telltale { side, condition, .. }) = telltale {
        object["test"] = json!({ "condition": text(condition), "passed_by": side.word() });
    }
}

pub(super) fn knowledge_json(Deducible { aliases, learnt, identities, secret, doubt }: &Deducible) -> Value {
    let aliases = aliases.iter().map(|(alias, value)| (text(value), text(alias)));
    let known = aliases.chain(learnt.iter().map(|(value, recipe)| (text(value), text(recipe))));
    json!({
        "known": known.map(|(value, recipe)| json!({ "value": value, "recipe": recipe })).collect::<Value>(),
        "identities": identities.iter().map(|(left, right)| format!("{} = {}", text(left), text(right))).collect::<Value>(),
        "secret": secret.iter().map(text).collect::<Value>(),
        "reason": doubt,
    })
}
