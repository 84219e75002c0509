//! The example scripts that are built into the binary.

use super::error::{Fault, Outcome};
use super::{Reply, Session};
use crate::syntax::{Source, Spanned, closest};
use include_dir::{Dir, include_dir};
use std::collections::BTreeMap;
use std::sync::Arc;

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples");

/// Each script's text by its name.
fn scripts() -> BTreeMap<&'static str, &'static str> {
    let named = EXAMPLES
        .files()
        .map(|file| Some((file.path().to_str()?.strip_suffix(".psi")?, file.contents_utf8()?)));
    named.flatten().collect()
}

#[cfg(feature = "web")]
pub fn example_text(name: &str) -> Option<&'static str> {
    scripts().remove(name)
}

pub fn example_names() -> impl Iterator<Item = &'static str> {
    scripts().into_keys()
}

fn find(name: &Spanned<String>) -> Outcome<Source> {
    let wanted = name.value.trim_start_matches("examples/").trim_end_matches(".psi");
    let text = scripts().remove(wanted).ok_or_else(|| {
        let meant = closest(wanted, example_names());
        Fault::at(&name.span, format!("there is no example {}", name.value))
            .help(meant.map_or(":examples lists them".into(), |meant| format!("did you mean {meant}?")))
    })?;
    Ok(Source::new(format!("examples/{wanted}.psi"), text))
}

pub(super) fn list() -> Reply {
    let comment =
        |text: &'static str| text.lines().find_map(|line| line.strip_prefix("--")).unwrap_or_default();
    Reply::Examples(scripts().into_iter().map(|(name, text)| (name, comment(text).trim())).collect())
}

pub(super) fn source(name: &Spanned<String>) -> Outcome {
    find(name).map(|source| Reply::Source(source.text))
}

impl Session {
    pub(super) fn load_example(&mut self, name: &Spanned<String>) -> Outcome {
        let mut reply = self.run_script(Arc::new(find(name)?))?;
        if let Reply::Loaded(loaded) = &mut reply {
            loaded.done.message += &format!(" :examples show {} explains it.", name.value);
        }
        Ok(reply)
    }
}
