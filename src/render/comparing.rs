//! The spectrum of equivalences, with where one pair of agents lies in it.

use super::page::text;
use super::{Page, Tone};
use crate::bisim::{EQUIVALENCES, Relation};
use crate::session::reply::{Compared, Evidence};
use serde_json::{Map, Value, json};

/// Each `@` is the middle of the next of `PLACES`.
const PICTURE: &str = "           @
           │
           @
           │
           @
           ├────────────────────────┬──────────────────┐
           @                        @                  @
     ┌─────┴──────┐                 ├──────────────────┘
     @            @                 @
     └─────┬──────┘                 │
           @                        @                  @
                                    ├──────────────────┘
                                    @";
const PLACES: [&str; 13] = [
    "~_open",
    "~_late",
    "~",
    "~_ready",
    "~~_branching",
    "~~_congruence",
    "~_sim",
    "~_failures",
    "~~",
    "~_trace",
    "~~_sim",
    "~~_failures",
    "~~_trace",
];
/// Columns that the picture takes.
const WIDTH: usize = 66;

fn title(relation: Relation) -> &'static str {
    let same = |sign: &str| Relation::written(sign).grounded() == relation.grounded();
    EQUIVALENCES.iter().find(|(sign, _)| same(sign)).map_or("", |(_, title)| title)
}

impl Page<'_> {
    pub(super) fn compared(&mut self, compared: &Compared) {
        self.spectrum(compared);
        let list = |wanted: &dyn Fn(Relation, bool) -> bool| {
            let signs = compared.finest.iter().filter(|(relation, mirrored)| wanted(*relation, *mirrored));
            let told = |(relation, _): &(Relation, bool)| match title(*relation) {
                "" => self.code(relation),
                title => format!("{} ({title})", self.code(relation)),
            };
            signs.map(told).collect::<Vec<_>>().join(", ")
        };
        let lines = [
            ("The finest that hold", list(&|relation, _| !relation.is_simulation() && !relation.is_ground())),
            (
                "With the free names distinct, also",
                list(&|relation, _| !relation.is_simulation() && relation.is_ground()),
            ),
            ("From left to right only", list(&|relation, mirrored| relation.is_simulation() && !mirrored)),
            ("From right to left only", list(&|relation, mirrored| relation.is_simulation() && mirrored)),
        ];
        lines
            .iter()
            .filter(|(_, signs)| !signs.is_empty())
            .for_each(|(start, signs)| self.line(format!("{start}: {signs}.")));
        for checked in &compared.coarsest {
            let relation = checked.question.relation;
            self.line(format!(
                "{} {} ({}).",
                self.paint(Tone::Strong, "A coarsest that fails:"),
                self.code(&relation),
                title(relation)
            ));
            match (&checked.distinction, &checked.evidence) {
                (Some(found @ Ok(_)), _) => self.distinction(found),
                (_, Evidence::Attack(story)) => self.story(story),
                _ => {}
            }
        }
        let mut reasons = indexmap::IndexMap::<String, Vec<String>>::new();
        for ((relation, _), verdict) in compared
            .verdicts
            .iter()
            .filter(|((relation, _), _)| !relation.is_simulation() && !relation.is_ground())
        {
            verdict.as_ref().err().into_iter().for_each(|unknown| {
                reasons.entry(unknown.to_string()).or_default().push(self.show(relation))
            });
        }
        reasons
            .iter()
            .for_each(|(reason, signs)| self.aside(&format!("Unknown for {}: {reason}.", signs.join(", "))));
    }

    fn spectrum(&mut self, compared: &Compared) {
        // The words of a cell, and how wide they are without their colours.
        let cell = |sign: &str| {
            let relation = Relation::written(sign);
            let verdict = compared
                .verdicts
                .iter()
                .find(|(place, _)| *place == (relation, false))
                .map(|(_, verdict)| verdict.clone());
            let (tone, word) = match verdict {
                Some(Ok(true)) => (Tone::Good, "yes"),
                Some(Ok(false)) => (Tone::Bad, "no"),
                _ => (Tone::Doubt, "?"),
            };
            let sign = self.show(&relation);
            (format!("{sign} {}", self.paint(tone, word)), sign.chars().count() + 1 + word.len())
        };
        let (mut cells, mut lines) = (PLACES.iter().map(|sign| cell(sign)), Vec::new());
        if self.look.width.is_some_and(|width| width < WIDTH) {
            lines.extend(EQUIVALENCES.iter().map(|(sign, _)| format!("  {}", cell(sign).0)));
        }
        for row in PICTURE.lines().filter(|_| self.look.width.is_none_or(|width| width >= WIDTH)) {
            let (mut line, mut width) = (String::new(), 0);
            for (column, letter) in row.chars().enumerate().filter(|(_, letter)| *letter != ' ') {
                let plain = if letter == '─' {
                    '-'
                } else if letter == '│' {
                    '|'
                } else {
                    '+'
                };
                let stroke = || {
                    (self.paint(Tone::Quiet, &if self.look.plain { plain } else { letter }.to_string()), 1)
                };
                let (words, length) = if letter == '@' { cells.next().unwrap_or_default() } else { stroke() };
                let gap = (column + 2).saturating_sub(length / 2).saturating_sub(width);
                line += &format!("{}{words}", " ".repeat(gap));
                width += gap + length;
            }
            lines.push(line);
        }
        lines.iter().for_each(|line| self.verbatim(line));
        let exception =
            if compared.frames { " Where there are frames, _sim need not imply _trace." } else { "" };
        self.aside(&format!("Each implies those below it, and its own weak form.{exception}"));
    }
}

pub(super) fn json(compared: &Compared) -> Value {
    let verdicts = |mirrored: bool| {
        let own = compared.verdicts.iter().filter(|((_, own), _)| *own == mirrored);
        own.map(|((relation, _), verdict)| (text(relation), super::json::word(verdict).into()))
            .collect::<Map<String, Value>>()
    };
    json!({ "relations": verdicts(false), "reversed": verdicts(true) })
}
