//! The lessons: scripts under `examples/lessons/`, whose comments are the teacher's words.
//!
//! The first line is the title, and the statements before the first task set the scene. A task is prose
//! (`--`) with examples (`--|`), a nudge (`--!`), perhaps tests (`--?`) and variants (`--=`), and then a
//! model answer. Prose at the end closes the lesson.

use crate::sorting::SortOn;
use include_dir::{Dir, include_dir};

static LESSONS: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples/lessons");

#[derive(Default)]
pub(super) struct Lesson {
    /// Its file's name without the number, which stays when lessons are added.
    pub name: &'static str,
    pub title: &'static str,
    pub setup: String,
    pub tasks: Vec<Task>,
    pub closing: String,
}

#[derive(Default)]
pub(super) struct Task {
    pub prose: String,
    pub nudge: String,
    /// What the prose shows without asking for it.
    pub examples: Vec<&'static str>,
    /// Statements that must reply as they do after a right answer. With none, the answer's own reply must.
    pub tests: String,
    /// Right answers other than the model.
    pub variants: Vec<&'static str>,
    pub answer: String,
}

impl Task {
    /// Whether the statement is one of the examples, however it is spaced.
    pub fn shows(&self, statement: &str) -> bool {
        let letters = |text: &str| text.split_whitespace().collect::<String>();
        self.examples.iter().any(|example| letters(example) == letters(statement))
    }
}

/// In the order of their files' names.
pub(super) fn lessons() -> Vec<Lesson> {
    let mut files: Vec<_> = LESSONS.files().collect();
    files.sort_on(|file| file.path());
    let lesson = |file: &'static include_dir::File| {
        let (_, name) = file.path().file_stem()?.to_str()?.split_once('-')?;
        Some(Lesson { name, ..read(file.contents_utf8()?) })
    };
    files.into_iter().filter_map(lesson).collect()
}

fn read(text: &'static str) -> Lesson {
    let mut lines = text.lines();
    let title = lines.next().unwrap_or_default().trim_start_matches("-- ");
    let mut lesson = Lesson { title, ..Lesson::default() };
    let mut task = Task::default();
    for line in lines.filter(|line| !line.is_empty()) {
        if line.starts_with("--") && !task.answer.is_empty() {
            lesson.tasks.push(std::mem::take(&mut task));
        }
        let (part, text, end) = match line.split_at_checked(3).unwrap_or((line, "")) {
            ("--!", text) if text.starts_with("  ") => (&mut task.nudge, &text[1..], "\n"),
            ("--!", text) => (&mut task.nudge, text.trim(), " "),
            ("--=", text) => {
                task.variants.push(text.trim());
                continue;
            }
            ("--|", text) => {
                task.examples.extend(text.split_once(": ").map(|(_label, example)| example));
                (&mut task.prose, text.trim(), "\n")
            }
            ("--?", text) => (&mut task.tests, text.trim(), "\n"),
            ("--", _) => (&mut task.prose, "", "\n"),
            // An indented line stands alone, and the others run together.
            ("-- ", text) => (&mut task.prose, text, if text.starts_with(' ') { "\n" } else { " " }),
            _ if task.prose.is_empty() => (&mut lesson.setup, line, "\n"),
            _ => (&mut task.answer, line, "\n"),
        };
        if end == "\n" && part.ends_with(' ') {
            part.pop();
            part.push('\n');
        }
        part.extend([text, end]);
    }
    Lesson { closing: task.prose, ..lesson }
}
