//! The tutorial's words around a reply.

use super::{Page, Tone};
use crate::session::reply::{Judgement, Tutored};
use serde_json::{Value, json};

/// Prose is wrapped even in a wide terminal or a pipe.
const MEASURE: usize = 78;

impl Page<'_> {
    pub(super) fn tutored(&mut self, tutored: &Tutored) {
        let Tutored { reply, judgement, remark, scene, title, lesson, task, prose } = tutored;
        match judgement {
            Judgement::Asked => {
                self.line(self.paint(Tone::Strong, &format!("Lesson {} of {}: {title}", lesson.0, lesson.1)));
                self.prose(&self.paint(Tone::Quiet, remark), !remark.is_empty());
            }
            Judgement::Skipped => {
                self.line("An answer:");
                remark.lines().for_each(|line| self.line(format!("  {}", self.paint(Tone::Code, line))));
            }
            _ => {}
        }
        reply.iter().for_each(|reply| self.reply(reply));
        if *judgement == Judgement::Waiting {
            return self.passage(remark);
        }
        if *judgement != Judgement::Moved {
            self.verbatim("");
        }
        if matches!(judgement, Judgement::Wrong | Judgement::Moved) {
            let verdict = match judgement {
                Judgement::Wrong => self.paint(Tone::Doubt, "Not quite.") + " Your try is taken back.",
                _ => "That is the right command, but an earlier one had moved the state.".into(),
            };
            self.prose(
                &format!("{verdict}{}", if scene.is_some() { " You are back here:" } else { "" }),
                true,
            );
            if let Some(scene) = scene {
                self.reply(scene);
                self.verbatim("");
            }
            return self.passage(remark);
        }
        if let Some(scene) = scene {
            self.passage(remark);
            self.reply(scene);
            self.verbatim("");
        }
        let right = if *judgement == Judgement::Right {
            self.paint(Tone::Good, "Right.") + " "
        } else {
            String::new()
        };
        let heading = match tutored.is_finished() {
            true => format!("Lesson {} is done.", lesson.0),
            false if !right.is_empty() => format!("On to task {} of {}.", task.0, task.1),
            false => format!("Task {} of {}", task.0, task.1),
        };
        self.line(right + &self.paint(Tone::Strong, &heading));
        self.passage(prose);
        if let Some(command) = tutored.onward() {
            self.line(format!("Go on with {}", self.paint(Tone::Code, command)));
        }
    }

    /// Paragraphs, and indented lines to type.
    fn passage(&mut self, text: &str) {
        for line in text.lines() {
            if line.starts_with(' ') {
                self.line(self.paint(Tone::Code, line))
            } else {
                self.prose(line, true)
            }
        }
    }

    fn prose(&mut self, text: &str, wanted: bool) {
        if wanted {
            let width = self.look.width;
            self.look.width = Some(width.map_or(MEASURE, |width| width.min(MEASURE)));
            self.paragraph(text);
            self.look.width = width;
        }
    }
}

pub(super) fn json(tutored: &Tutored) -> Value {
    let result = match tutored.judgement {
        Judgement::Asked => "asked",
        Judgement::Right => "right",
        Judgement::Wrong => "wrong",
        Judgement::Moved => "moved",
        Judgement::Waiting => "waiting",
        Judgement::Skipped => "skipped",
    };
    json!({
        "lesson": tutored.lesson.0,
        "title": tutored.title,
        "task": (!tutored.is_finished()).then_some(tutored.task.0),
        "result": result,
        "remark": tutored.remark,
        "text": tutored.prose,
    })
}
