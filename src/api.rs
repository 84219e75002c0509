//! The library's public face. It speaks in statements and text, so that the types behind it can change.

use crate::render::{self, Look};
use crate::syntax::{self, Source};
use crate::{limits, session};
use std::fmt;
use std::sync::Arc;

/// Definitions, an instance, an explorer and a proof, as in the REPL. It starts in the default instance,
/// and does not read the user's prelude folder.
pub struct Session(Option<session::Session>);

/// The answer to a yes-or-no question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Yes,
    No,
    /// The reply's text says why.
    Unknown,
}

/// What one statement answered. It displays as the REPL would print it.
#[derive(Clone, Debug)]
pub struct Reply {
    text: String,
    json: String,
    verdict: Option<Verdict>,
}

/// Why a statement was refused. It displays with the source line and a caret.
#[derive(Clone, Debug)]
pub struct Error(session::Error);

impl Session {
    pub fn new() -> Self {
        Self(Some(session::Session::new(session::Host::default())))
    }

    /// Runs the statements of `script` and returns a reply for each.
    ///
    /// # Errors
    ///
    /// Stops at the first statement that is refused. That one changes nothing; those before it have run.
    pub fn run(&mut self, script: &str) -> Result<Vec<Reply>, Error> {
        let session = self.0.get_or_insert_with(|| session::Session::new(session::Host::default()));
        let source = Arc::new(Source::new("", script));
        let mut execute = |span| {
            let reply = session.execute(&source, span).map_err(Error)?;
            let verdict = reply.verdict().map(|verdict| {
                verdict.map_or(Verdict::Unknown, |holds| if holds { Verdict::Yes } else { Verdict::No })
            });
            let json = render::json::reply(&reply, &session.settings).to_string();
            Ok(Reply { text: render::text(&reply, Look::default(), &session.settings), json, verdict })
        };
        limits::on_large_stack(|| syntax::statements(&source.text).into_iter().map(&mut execute).collect())
    }
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Session {
    /// A deep agent is freed by recursion.
    fn drop(&mut self) {
        limits::on_large_stack(|| self.0 = None);
    }
}

impl Reply {
    /// For `:check`, `:expect`, `:solve`, `:solutions`, `:implies`, `:entails` and `:laws`.
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
    }

    /// The line that `--json` prints.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Error {
    /// The complaint alone, without its place.
    pub fn message(&self) -> &str {
        &self.0.diagnostic.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render::error(&self.0, Look::default()))
    }
}

impl std::error::Error for Error {}
