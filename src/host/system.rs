//! The operating system as a host.

use super::{Confinement, Entry, Files, Machine};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

/// Entries of one folder to look at.
const LISTED: usize = 5_000;

pub struct System;

/// What `ulimit -v` allows, in bytes.
#[cfg(unix)]
fn cap() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(unix))]
fn cap() -> Option<u64> {
    None
}

impl Machine for System {
    fn now(&self) -> Duration {
        super::uptime()
    }

    fn megabytes(&self) -> usize {
        memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem >> 20)
    }

    fn confinement(&self) -> Option<Confinement> {
        static CAP: LazyLock<Option<u64>> = LazyLock::new(cap);
        CAP.and_then(|bytes| usize::try_from(bytes >> 20).ok())
            .map(|megabytes| Confinement { megabytes, is_browser: false })
    }

    /// Files stand in for pipes, so that a program that neither reads nor ends cannot block us.
    fn run(
        &self,
        program: &str,
        arguments: &[String],
        text: &str,
        give_up: &dyn Fn() -> Option<String>,
    ) -> io::Result<Result<String, String>> {
        let (mut input, mut output) =
            (tempfile::tempfile().map_err(io::Error::other)?, tempfile::tempfile()?);
        input.write_all(text.as_bytes())?;
        input.rewind()?;
        let mut child = Command::new(program)
            .args(arguments)
            .stdin(input)
            .stdout(output.try_clone()?)
            .stderr(Stdio::null())
            .spawn()?;
        while child.try_wait()?.is_none() {
            if let Some(reason) = give_up() {
                child.kill()?;
                child.wait()?;
                return Ok(Err(reason));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut reply = Vec::new();
        output.rewind()?;
        output.take(1 << 20).read_to_end(&mut reply)?;
        Ok(Ok(String::from_utf8_lossy(&reply).into_owned()))
    }
}

impl Files for System {
    fn entry(&self, path: &Path) -> Option<Entry> {
        let found = path.metadata().ok()?;
        Some(if found.is_file() {
            Entry::File
        } else if found.is_dir() {
            Entry::Folder
        } else {
            Entry::Other
        })
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }

    fn write(&self, path: &Path, content: &str) -> io::Result<()> {
        // Through a link, it is the file behind it that changes.
        let target = self.identity(path);
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(io::Error::other(if target.is_file() {
                "it is read-only"
            } else {
                "it is not a regular file"
            }));
        }
        let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // The mode is that of any new file, where a temporary one would be private.
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(content.as_bytes())?;
        old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        folder.read_dir().into_iter().flatten().flatten().take(LISTED).map(|entry| entry.path()).collect()
    }

    fn make_folder(&self, folder: &Path) {
        std::fs::create_dir_all(folder).ok();
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn home(&self) -> Option<PathBuf> {
        directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned())
    }
}
