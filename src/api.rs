//! The library's public face. It speaks in statements and text, so that the types behind it can change.

use crate::render::{self, Look};
use crate::syntax::{self, Source};
use crate::{limits, session};
use std::fmt;
use std::sync::Arc;

/// Definitions, an instance, an explorer and a proof, as in the REPL. It starts in the default instance,
/// and does not read the user's prelude folder.
pub struct Session(Option<session::Session>, session::Host);

/// Stops what one [`Session`] is running, from any thread.
#[derive(Clone, Debug)]
pub struct Canceller(crate::host::Interrupt);

impl Canceller {
    /// The statement in progress answers unknown or is refused, and the rest of its script is not run.
    /// It has no effect on a later call of [`Session::run`].
    pub fn cancel(&self) {
        self.0.set(true);
    }
}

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
        Self(None, session::Host::default())
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(self.1.interrupt.clone())
    }

    /// Runs the statements of `script` and returns a reply for each.
    ///
    /// # Errors
    ///
    /// Stops at the first statement that is refused. That one changes nothing; those before it have run.
    pub fn run(&mut self, script: &str) -> Result<Vec<Reply>, Error> {
        let host = &self.1;
        let session = self.0.get_or_insert_with(|| session::Session::new(host.clone()));
        host.interrupt.set(false);
        let source = Arc::new(Source::new("", script));
        let mut execute = |span| {
            let reply = session.execute(&source, span).map_err(Error)?;
            let verdict = reply.verdict().map(|verdict| {
                verdict.map_or(Verdict::Unknown, |holds| if holds { Verdict::Yes } else { Verdict::No })
            });
            let json = render::json::reply(&reply, &session.settings).to_string();
            Ok(Reply { text: render::text(&reply, Look::default(), &session.settings), json, verdict })
        };
        limits::on_large_stack(|| {
            syntax::statements(&source.text)
                .into_iter()
                .take_while(|_| !host.is_interrupted())
                .map(&mut execute)
                .collect()
        })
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

#[test]
fn cancelling_one_session_leaves_another_alone() {
    let (mut slow, mut other) = (Session::new(), Session::new());
    slow.run(":set time 9000\n:instance values\nagent C(n) = t.C(n + 1)").unwrap();
    let canceller = slow.canceller();
    std::thread::scope(|scope| {
        let running = scope.spawn(|| slow.run(":size C(0)\nagent Later = 0"));
        while !running.is_finished() {
            canceller.cancel();
            assert_eq!(other.run(":check a | b ~. b | a").unwrap()[0].verdict(), Some(Verdict::Yes));
        }
    });
    assert!(slow.run(":show Later").is_err());
    assert_eq!(slow.run(":check C(0) ~ t").unwrap()[0].verdict(), Some(Verdict::No));
}
