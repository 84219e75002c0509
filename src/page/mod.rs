//! The engine as the web page sees it. Everything crosses as JSON, whose types are in `web/src/protocol.ts`.

mod browser;
mod offers;

use crate::export;
use crate::host::{Files, Host, Shelf};
use crate::limits;
use crate::render::{self, Look};
use crate::session::{Error, Mode, Reply, Session, Vocabulary, example_text};
use crate::syntax::import::Format;
use crate::syntax::{self, Source};
use browser::Browser;
use serde_json::{Value, json};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use wasm_bindgen::prelude::wasm_bindgen;

/// The page does not list this file.
const BOOKMARK: &str = ".tutorial";
/// States and time for the picture beside the explorer, which nobody has asked for.
const MAP: (usize, Duration) = (60, Duration::from_millis(600));
/// For finding the mistakes in a script as it is typed.
const PROOFREADING: Duration = Duration::from_secs(1);

#[wasm_bindgen]
pub struct Engine {
    session: Session,
    shelf: Arc<Shelf>,
}

/// JavaScript counts a string in UTF-16.
fn offset(text: &str, bytes: usize) -> usize {
    text.get(..bytes).unwrap_or(text).encode_utf16().count()
}

fn mistakes(error: &Error) -> Vec<Value> {
    let place = |error: &Error| {
        let (text, own) = (&error.source.text, &error.diagnostic);
        let message: Vec<&str> = std::iter::once(&own.message).chain(&own.help).map(String::as_str).collect();
        json!({ "file": error.source.name, "from": offset(text, own.span.start), "to": offset(text, own.span.end), "message": message.join("\n") })
    };
    std::iter::once(error).chain(&error.others).map(place).collect()
}

#[wasm_bindgen]
impl Engine {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        let shelf = Arc::new(Shelf::default());
        let (machine, progress) = (Arc::new(Browser), Arc::new(browser::progress));
        let host = Host {
            machine,
            files: shelf.clone(),
            bookmark_file: Some(BOOKMARK.into()),
            interactive: true,
            progress: Some(progress),
            ..Host::default()
        };
        Self { session: Session::new(host), shelf }
    }

    /// With no text, the file is removed.
    pub fn put(&self, name: &str, text: Option<String>) {
        self.shelf.put(Path::new(name), text);
    }

    /// The text of a file in whatever encoding.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<String, String> {
        Source::from_reader(name, bytes).map(|source| source.text)
    }

    pub fn example(name: &str) -> Option<String> {
        example_text(name).map(Into::into)
    }

    /// Whether the input needs no further line.
    pub fn is_complete(input: &str) -> bool {
        syntax::is_complete(input) || input.ends_with('\n')
    }

    /// Runs statements until one is refused or stopped. With `json`, each block has what `--json` prints.
    pub fn run(&mut self, input: &str, columns: usize, json: bool) -> String {
        self.serve(|this| {
            let (source, look) = (
                Arc::new(Source::new("", input)),
                Look { colour: true, width: Some(columns), ..Look::default() },
            );
            let (mut blocks, mut found) = (Vec::new(), Vec::new());
            for span in syntax::statements(&source.text) {
                match this.session.execute(&source, span) {
                    Ok(reply) => blocks.push(this.block(&reply, look, json)),
                    Err(error) => {
                        let text = if json {
                            render::json::error(&error).to_string()
                        } else {
                            render::error(&error, look)
                        };
                        blocks.push(json!({ "text": text, "offers": [], "isError": true }));
                        found = mistakes(&error);
                    }
                }
                if !found.is_empty() || limits::interrupted() {
                    break;
                }
            }
            let written: Vec<(String, String)> = this
                .shelf
                .take_written()
                .into_iter()
                .map(|(path, text)| (path.display().to_string(), text))
                .collect();
            let session = &this.session;
            let mode = match session.mode() {
                Mode::Idle => "idle",
                Mode::Stepping => "stepping",
                Mode::Proving => "proving",
                Mode::Playing => "playing",
            };
            json!({
                "blocks": blocks,
                "mistakes": found,
                "written": written,
                "prompt": session.prompt(),
                "mode": mode,
                "script": session.own_script(),
                "lesson": session.lesson().map(|_| session.script()),
            })
        })
    }

    /// The command that reads a file: `:import` for another tool's, and otherwise `:load`.
    pub fn command_for(&mut self, name: &str) -> String {
        self.serve(|this| {
            json!(format!("{} \"{name}\"", if this.script(name).is_some() { ":load" } else { ":import" }))
        })
    }

    /// The names that a script defines.
    pub fn defined_in(&mut self, name: &str) -> String {
        self.serve(|this| {
            let text = this.script(name).map(|source| source.text.clone()).unwrap_or_default();
            let spans = syntax::statements(&text);
            spans.iter().filter_map(|span| Some(json!(syntax::defined_name(&text, span)?.as_str()))).collect()
        })
    }

    /// The mistakes that show without running a script.
    pub fn proofread(&mut self, name: &str) -> String {
        self.serve(|this| {
            let find = |source: Arc<Source>| {
                limits::within(PROOFREADING, || {
                    this.session.mistakes(&source, &syntax::statements(&source.text), None)
                })
            };
            this.script(name).into_iter().flat_map(find).flat_map(|error| mistakes(&error)).collect()
        })
    }

    pub fn complete(&mut self, before: &str) -> String {
        self.serve(|this| {
            let mut found = Vocabulary::of(&this.session).complete(before);
            let names = this.shelf.list(Path::new("")).into_iter().map(|path| path.display().to_string());
            found.candidates.extend(names.filter(|name| {
                found.takes_a_file && name.starts_with(&before[found.start..]) && !name.starts_with('.')
            }));
            json!({ "start": offset(before, found.start), "candidates": found.candidates })
        })
    }

    /// The picture of the explorer or the proof, and its current node.
    pub fn map(&mut self) -> String {
        self.serve(|this| {
            let found = limits::within(MAP.1, || this.session.map(MAP.0));
            let drawn = found.and_then(|(picture, current)| {
                Some((
                    limits::within(MAP.1, || export::svg(&picture, this.session.settings.style())).ok()?,
                    current,
                ))
            });
            drawn.map_or(Value::Null, |(svg, current)| json!({ "svg": svg, "current": current }))
        })
    }
}

impl Engine {
    fn serve(&mut self, work: impl FnOnce(&mut Self) -> Value + Send) -> String {
        Browser::refresh();
        self.session.host.clone().lend(|| limits::on_large_stack(|| work(self).to_string()))
    }

    fn block(&self, reply: &Reply, look: Look, json: bool) -> Value {
        let (text, offers) = match reply {
            _ if json => (render::json::reply(reply, &self.session.settings).to_string(), Vec::new()),
            Reply::Confirm { question, statement } => {
                (format!("{question} If so:\n  {statement}\n"), vec![(1, statement.clone())])
            }
            Reply::Quit => {
                ("Your work is kept in this browser. To leave, close the tab.\n".into(), Vec::new())
            }
            _ => {
                let text = render::text(reply, look, &self.session.settings);
                let offers = offers::offers(reply, &text);
                (text, offers)
            }
        };
        json!({ "text": text, "offers": offers, "isError": false })
    }

    /// The file, unless it is another tool's. The Workbench's end in `.psi` too, and have clauses.
    fn script(&self, name: &str) -> Option<Arc<Source>> {
        let source = Source::from_file(Path::new(name)).ok()?;
        let is_ours =
            |span: &syntax::Span| syntax::parse(&source.text, span.clone(), self.session.instance()).is_ok();
        let seems_foreign = (!name.contains('.') || source.text.contains("<="))
            && Format::of(&source).is_ok()
            && !syntax::statements(&source.text).iter().any(is_ours);
        (Format::foreign(&source).is_none() && !seems_foreign && !name.ends_with(".pi"))
            .then(|| Arc::new(source))
    }
}
