//! The user's own files. None of them has to exist, or be writable.

use crate::session::write_atomically;
use directories::ProjectDirs;
use std::path::PathBuf;

fn project() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "psi-repl")
}

pub fn prelude() -> Option<PathBuf> {
    project().map(|folders| folders.config_dir().join("prelude"))
}

pub fn bookmark() -> Option<PathBuf> {
    project().map(|folders| folders.data_dir().join("tutorial"))
}

fn data() -> Option<PathBuf> {
    let folder = project()?.data_dir().to_owned();
    std::fs::create_dir_all(&folder).ok().map(|()| folder)
}

/// Where history is kept. A damaged file is mended first, so that the lines that can be read survive.
pub fn history() -> Option<PathBuf> {
    let path = data()?.join("history");
    if let Some(Err(damage)) =
        path.is_file().then(|| std::fs::read(&path).ok()).flatten().map(String::from_utf8)
    {
        let text = String::from_utf8_lossy(damage.as_bytes());
        let intact: String =
            text.split_inclusive('\n').filter(|line| !line.contains(['\u{fffd}', '\0'])).collect();
        write_atomically(&path, &intact).ok()?;
    }
    Some(path)
}

/// Lists the recovery files that were written with nobody there to be told.
pub fn unannounced() -> Option<PathBuf> {
    Some(data()?.join("unannounced"))
}

/// Keeps a script in a new file, in the first folder that takes it.
pub fn keep_for_recovery(script: &str) -> Option<PathBuf> {
    [data(), Some(std::env::temp_dir())].into_iter().flatten().find_map(|folder| {
        let mut file =
            tempfile::Builder::new().prefix("recovery-").suffix(".psi").tempfile_in(folder).ok()?;
        std::io::Write::write_all(&mut file, script.as_bytes()).ok()?;
        file.keep().ok().map(|(_, path)| path)
    })
}
