//! Files that live in memory.

use super::{Entry, Files};
use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Each file's text, and whether the engine wrote it since it was last asked.
#[derive(Default)]
pub struct Shelf(Mutex<BTreeMap<PathBuf, (String, bool)>>);

impl Shelf {
    fn texts(&self) -> MutexGuard<'_, BTreeMap<PathBuf, (String, bool)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// With `None`, the file is removed.
    #[cfg(feature = "web")]
    pub fn put(&self, path: &Path, text: Option<String>) {
        let path = self.identity(path);
        match text {
            Some(text) => self.texts().insert(path, (text, false)),
            None => self.texts().remove(&path),
        };
    }

    #[cfg(feature = "web")]
    pub fn take_written(&self) -> Vec<(PathBuf, String)> {
        self.texts()
            .iter_mut()
            .filter_map(|(path, (text, is_new))| std::mem::take(is_new).then(|| (path.clone(), text.clone())))
            .collect()
    }
}

impl Files for Shelf {
    fn entry(&self, path: &Path) -> Option<Entry> {
        self.texts().contains_key(&self.identity(path)).then_some(Entry::File)
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn io::Read>> {
        let text = self.texts().get(&self.identity(path)).map(|(text, _)| text.clone());
        Ok(Box::new(io::Cursor::new(text.ok_or_else(|| io::Error::other("there is no such file"))?)))
    }

    fn write(&self, path: &Path, content: &str) -> io::Result<()> {
        self.texts().insert(self.identity(path), (content.into(), true));
        Ok(())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.texts().keys().filter(|path| path.parent() == Some(&self.identity(folder))).cloned().collect()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.components().filter(|part| matches!(part, Component::Normal(_))).collect()
    }
}

#[test]
fn a_file_has_one_name_however_it_is_spelt() {
    let shelf = Shelf::default();
    shelf.write(Path::new("./a.psi"), "agent A = 0").unwrap();
    assert_eq!(io::read_to_string(shelf.open(Path::new("a.psi")).unwrap()).unwrap(), "agent A = 0");
    assert_eq!(shelf.list(Path::new(".")), [Path::new("a.psi")]);
    assert!(!shelf.is_file(Path::new("b.psi")));
}
