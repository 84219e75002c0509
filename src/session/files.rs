//! Finding the user's files, and writing them without loss.

use super::error::{Fault, Outcome};
use super::{Reply, Session};
use crate::host;
use crate::syntax::{Source, Span, closest};
use std::path::{Path, PathBuf};

/// `~` is the home folder.
pub fn expand_home(path: &Path) -> PathBuf {
    let expanded = path.strip_prefix("~").ok().and_then(|rest| Some(host::files().home()?.join(rest)));
    expanded.unwrap_or_else(|| path.to_owned())
}

/// A relative path starts beside the script that it stands in.
pub(super) fn locate(written: &str, from: &Source) -> PathBuf {
    from.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(expand_home(Path::new(written)))
}

/// A file next to a missing one whose name is nearly the same.
pub(super) fn missing_file(path: &Path, span: &Span, problem: String) -> Fault {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let names: Vec<String> = host::files()
        .list(folder)
        .iter()
        .filter_map(|path| Some(path.file_name()?.to_str()?.to_owned()))
        .collect();
    let wanted = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let meant = closest(wanted, names.iter().map(String::as_str)).filter(|meant| *meant != wanted);
    meant
        .into_iter()
        .fold(Fault::at(span, problem), |fault, meant| fault.help(format!("did you mean {meant}?")))
}

/// Replaces a file all at once, so that a failure leaves the old one alone.
pub fn write_atomically(path: &Path, content: &str) -> Result<(), String> {
    host::files()
        .write(path, content)
        .map_err(|error| format!("cannot write {}: {}", path.display(), crate::syntax::plain_reason(&error)))
}

impl Session {
    /// `path` holds something that would be lost. `statement` replaces it all the same.
    pub(super) fn ask_to_replace(&self, path: &Path, span: &Span, statement: String) -> Outcome {
        let path = path.display();
        match self.host.interactive && self.loading.is_empty() {
            true => Ok(Reply::Confirm { question: format!("{path} exists. Replace it?"), statement }),
            false => {
                Err(Fault::at(span, format!("{path} exists")).help(format!("to replace it: {statement}")))
            }
        }
    }
}

/// Whether there is a file with something in it that `is_ours` does not recognise.
pub(super) fn is_foreign(path: &Path, is_ours: impl Fn(&str) -> bool) -> bool {
    let harmless = |old: Source| old.text.is_empty() || is_ours(&old.text);
    host::files().is_file(path) && !Source::from_file(path).is_ok_and(harmless)
}
