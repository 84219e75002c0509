//! Readers of other tools' files, and the one table that tells their formats apart.

mod aldebaran;
mod caal;
mod caal_formula;
mod ccs;
mod clauses;
mod deepsec;
mod pifra;
mod workbench;

use super::resolve::Resolved;
use super::{Diagnostic, Lexer, Source, Span, Token};
use crate::calculus::{Definition, Name, Symbol};
use crate::instance::Instance;
use crate::limits::{self, Scaled};

#[derive(Default)]
pub struct Imported {
    /// Each with the place of its name.
    pub definitions: Vec<(Definition, Span)>,
    pub sets: Vec<(Symbol, Vec<Name>)>,
    pub main: Option<Symbol>,
    pub queries: Vec<Query>,
    pub warnings: Vec<String>,
}

/// A question of the file as a command of ours, or else what it asks for that we lack.
pub type Query = Result<String, String>;

/// The text to read, the instance to read it in, and the name after `as`.
pub struct Request<'a> {
    pub text: &'a str,
    pub instance: &'a Instance,
    pub main: Option<&'a str>,
}

pub struct Format {
    pub name: &'static str,
    /// A file with one of these is never run as a script of ours.
    extensions: &'static [&'static str],
    /// Whether a text can only be of this format, and is no script of ours.
    is_surely: fn(&str) -> bool,
    /// Whether a text that the user asks to import is most likely of this format.
    is_likely: fn(&str) -> bool,
    /// Its labels are constants, so it needs an instance with distinct names.
    pub has_constants: bool,
    /// For a file that declares its own terms: the instance that has them.
    pub declares: Option<fn(&str) -> Resolved<Instance>>,
    /// For a container: the text inside, in which mistakes are then placed.
    pub unpack: Option<fn(&str) -> Resolved<String>>,
    /// Given the whole file, and the request with the text inside.
    pub read: fn(&str, &Request) -> Resolved<Imported>,
}

const PLAIN: Format = Format {
    name: "",
    extensions: &[],
    is_surely: |_| false,
    is_likely: |_| false,
    has_constants: false,
    declares: None,
    unpack: None,
    read: |_, _| Ok(Imported::default()),
};

/// The first that fits is taken.
static FORMATS: [Format; 8] = [
    Format {
        name: "DeepSec",
        extensions: &["dps"],
        is_likely: deepsec::has_a_query,
        declares: Some(deepsec::instance),
        read: |_, request| deepsec::read(request),
        ..PLAIN
    },
    Format {
        name: "the Aldebaran format",
        extensions: &["aut"],
        is_surely: aldebaran::is_aldebaran,
        has_constants: true,
        read: |text, request| aldebaran::read(text, request.main.unwrap_or("Main")),
        ..PLAIN
    },
    Format {
        name: "CAAL",
        extensions: &["caal"],
        is_surely: caal::is_project,
        has_constants: true,
        unpack: Some(caal::program),
        read: caal::read,
        ..PLAIN
    },
    Format {
        name: "the Mobility Workbench",
        extensions: &["mwb"],
        is_surely: |text| {
            defines_agents(text) && has(text, |pair| pair == [Token::Sign("("), Token::Other('^')])
        },
        is_likely: |text| {
            defines_agents(text)
                && !text.contains(';')
                && has(text, |pair| pair == [Token::Lower("t".into()), Token::Sign(".")])
        },
        read: |_, _| {
            let help = "its silent prefix t is written tau here, and (^x) is (new x); with those changed, :load reads it";
            Err(Diagnostic::new(
                &(0..0),
                "this is a file of the Mobility Workbench, which psi-repl does not import",
            )
            .help(help.to_owned()))
        },
        ..PLAIN
    },
    Format {
        name: "the Psi-calculi Workbench",
        extensions: &["pwb"],
        is_likely: |text| !defines_agents(text) && !ccs::has_comments(text) && workbench::is_likely(text),
        read: |_, request| workbench::read(request),
        ..PLAIN
    },
    Format {
        name: "CAAL or the Concurrency Workbench",
        extensions: &["ccs", "cwb"],
        is_surely: ccs::has_comments,
        is_likely: ccs::ends_its_statements,
        has_constants: true,
        read: |_, request| ccs::read(request),
        ..PLAIN
    },
    Format {
        name: "psi-repl",
        is_likely: defines_agents,
        read: |_, _| {
            Err(Diagnostic::new(&(0..0), "this looks like a script of psi-repl's own")
                .help("use :load for those".to_owned()))
        },
        ..PLAIN
    },
    Format { name: "pifra", is_likely: pifra::is_likely, read: |_, request| pifra::read(request), ..PLAIN },
];

fn tokens(text: &str) -> impl Iterator<Item = (Token, Span)> {
    Lexer::new(text, 0..text.len()).with_bare_quotes()
}

/// Whether two tokens in a row pass the test.
fn has(text: &str, test: impl Fn([Token; 2]) -> bool) -> bool {
    tokens(text).zip(tokens(text).skip(1)).any(|((one, _), (next, _))| test([one, next]))
}

fn defines_agents(text: &str) -> bool {
    has(text, |pair| pair[0] == Token::Lower("agent".into()) && matches!(pair[1], Token::Upper(_)))
}

impl Format {
    /// The format of a file that must not be run as a script.
    pub fn foreign(source: &Source) -> Option<&'static Self> {
        let extension =
            source.path.as_deref().and_then(|path| Some(path.extension()?.to_str()?.to_lowercase()));
        let by_extension = |format: &&Self| {
            extension.as_deref().is_some_and(|extension| format.extensions.contains(&extension))
        };
        // Its comments may have lines that begin with `*`, as those of CCS do.
        let declaring = FORMATS.iter().filter(|format| format.declares.is_some()).find(by_extension);
        declaring
            .or_else(|| FORMATS.iter().find(|format| (format.is_surely)(&source.text)))
            .or_else(|| FORMATS.iter().find(by_extension))
    }

    /// The format of a file to import.
    pub fn of(source: &Source) -> Resolved<&'static Self> {
        let named_pi = source
            .path
            .as_deref()
            .and_then(|path| path.extension())
            .is_some_and(|extension| extension == "pi");
        let likely = || {
            FORMATS
                .iter()
                // A comment of pifra's is none to the Workbench, and may hold anything.
                .filter(|format| !(named_pi && format.extensions.contains(&"pwb")))
                .find(|format| (format.is_likely)(&source.text))
                .or(FORMATS.last().filter(|_| named_pi))
        };
        Self::foreign(source).or_else(likely).ok_or_else(|| {
            let known = "known are CAAL's and the Concurrency Workbench's (.ccs, .cwb, .caal), .aut, DeepSec's (.dps), pifra's and the Psi-calculi Workbench's";
            Diagnostic::new(&(0..0), "the format of this file is unknown").help(known.to_owned())
        })
    }
}

/// A reader builds its whole tree with no checkpoint on the way.
fn check_length(text: &str) -> Resolved<()> {
    let most = Scaled(4 * limits::TOKENS);
    match (text.len() > most.get()).then(|| tokens(text).nth(most.get())).flatten() {
        Some((_, span)) => {
            Err(Diagnostic::new(&span, most.reached("symbols in an imported file").to_string()))
        }
        None => Ok(()),
    }
}
