//! Texts, places in them, and complaints about those places.

use crate::limits;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Byte offsets.
pub type Span = std::ops::Range<usize>;

#[derive(Clone, Debug)]
pub struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub span: Span,
    pub help: Vec<String>,
    /// It is a mistake in every instance.
    pub grammatical: bool,
}

impl Diagnostic {
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: span.clone(), help: Vec::new(), grammatical: false }
    }

    pub fn help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help.extend(help.into());
        self
    }
}

#[derive(Debug)]
pub struct Source {
    /// What error messages call it.
    pub name: String,
    /// The file that it came from, which paths in it are relative to.
    pub path: Option<PathBuf>,
    /// With `\n` for every line break.
    pub text: String,
}

/// With its byte-order mark, or else as its zeros and its validity suggest.
fn decoded(bytes: &[u8]) -> String {
    let zeros = |offset: usize| {
        bytes.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() * 4 > bytes.len()
    };
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units = pairs.iter().copied().map(unit).chain(odd.iter().map(|_| 0xfffd));
        String::from_utf16_lossy(&units.collect::<Vec<u16>>())
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into(),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if zeros(1) => utf16(bytes, u16::from_le_bytes),
        _ if zeros(0) => utf16(bytes, u16::from_be_bytes),
        _ => std::str::from_utf8(bytes)
            .map_or_else(|_| yore::code_pages::CP1252.decode(bytes).into(), Into::into),
    }
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace(['\r', '\u{b}', '\u{2028}', '\u{2029}'], "\n");
        Self { name: name.into(), path: None, text }
    }

    pub fn from_file(path: &Path) -> Result<Self, String> {
        let name = path.display().to_string();
        let file = crate::host::files().open(path).map_err(|error| cannot_read(&name, &error))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::from_reader(&name, file)? })
    }

    /// Reads UTF-8, UTF-16 or Windows-1252, which includes the letters of Latin-1.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, String> {
        let (mut bytes, most) = (Vec::new(), limits::Scaled(limits::FILE_SIZE).get());
        reader.take(most as u64 + 1).read_to_end(&mut bytes).map_err(|error| cannot_read(name, &error))?;
        if bytes.len() > most {
            let why = if most < limits::FILE_SIZE {
                ", which is low since the system grants little memory"
            } else {
                ""
            };
            return Err(format!("{name} is larger than the limit of {} MB{why}", most >> 20));
        }
        let text = decoded(&bytes);
        if text.contains('\0') {
            return Err(format!(
                "{name} is not a text file; if it comes from a word processor, save it as plain text"
            ));
        }
        Ok(Self::new(name, text.trim_end_matches('\u{1a}')))
    }

    /// Both count from 1, the column in characters.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

fn cannot_read(name: &str, error: &std::io::Error) -> String {
    format!("cannot read {name}: {}", plain_reason(error))
}

/// The system's words for a failure, without its number.
pub fn plain_reason(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
