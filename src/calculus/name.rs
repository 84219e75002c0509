//! Names, and the support of whatever holds them.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// An interned identifier.
pub type Symbol = ustr::Ustr;

pub type Names = BTreeSet<Name>;

/// A name as the user spelt it, or a fresh one that remembers a spelling to be shown by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    /// Zero for a name that can be typed.
    serial: u64,
    text: Symbol,
}

/// Serials from here up are reserved for `Name::numbered`.
const NUMBERED: u64 = 1 << 62;

impl Name {
    pub fn new(text: &str) -> Self {
        Self { serial: 0, text: Symbol::from(text) }
    }

    /// The name at `index` in a canonical form.
    pub fn numbered(index: usize) -> Self {
        Self { serial: NUMBERED + index as u64, text: *NUMBERED_TEXT }
    }

    /// The index of a name that `numbered` made.
    pub fn number(self) -> Option<usize> {
        self.serial.checked_sub(NUMBERED).map(|index| index as usize)
    }

    /// A name that occurs nowhere yet, and is shown like this one.
    pub fn fresh(self) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self { serial: NEXT.fetch_add(1, Ordering::Relaxed), text: self.text }
    }

    pub fn text(self) -> &'static str {
        self.text.as_str()
    }

    /// Whether the user could have typed it.
    pub fn is_written(self) -> bool {
        self.serial == 0
    }

    /// Whether it is a variable of an equation or rule, which begin with a capital.
    pub fn is_variable(self) -> bool {
        self.text.starts_with(char::is_uppercase)
    }

    /// `y`, `y1`, …, as the new name of a symbolic action is called.
    pub fn is_spelt_like_a_subject(self) -> bool {
        self.text.trim_end_matches(|c: char| c.is_ascii_digit()) == "y"
    }

    /// One of `x`, `x1`, `x2`, … that is not taken.
    pub fn readable(self, taken: impl Fn(Name) -> bool) -> Self {
        // The number of a quoted name goes inside its quotes.
        let (text, quote) = self.text.strip_suffix('"').map_or((self.text.as_str(), ""), |open| (open, "\""));
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        let candidate = |suffix: u64| {
            if suffix == 0 {
                Self { serial: 0, ..self }
            } else {
                Self::new(&format!("{stem}{suffix}{quote}"))
            }
        };
        // A long trace takes thousands of suffixes in order, so past the first few the search doubles and halves.
        let (mut low, mut high) = (0, 0);
        while taken(candidate(high)) {
            (low, high) = (high, if high < 8 { high + 1 } else { high * 2 });
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if taken(candidate(middle)) { low = middle } else { high = middle }
        }
        candidate(high)
    }

    /// Distinct readable names for an action's subject and bound names. Those after the first choose first,
    /// so that they keep the user's spelling.
    pub fn spell_all(mut names: Vec<Name>, taken: impl Fn(Name) -> bool) -> Vec<Name> {
        let subject = names.first().is_some_and(|first| first.is_spelt_like_a_subject());
        let mut chosen = Names::new();
        for index in (0..names.len()).cycle().skip(usize::from(subject)).take(names.len()) {
            names[index] = names[index].readable(|name| taken(name) || chosen.contains(&name));
            chosen.insert(names[index]);
        }
        names
    }

    /// This name's bit in a one-word summary of a set of names.
    pub(super) fn bit(self) -> u64 {
        1 << (self.text.precomputed_hash().wrapping_add(self.serial) % 64)
    }
}

static NUMBERED_TEXT: std::sync::LazyLock<Symbol> = std::sync::LazyLock::new(|| Symbol::from("n"));

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.serial {
            0 => write!(f, "{}", self.text),
            serial if serial >= NUMBERED => write!(f, "{}_{}", self.text, serial - NUMBERED),
            serial => write!(f, "{}__{serial}", self.text),
        }
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Something with a finite support: the paper's n(X).
pub trait Nominal {
    /// Visits every free name, perhaps more than once.
    fn each_name(&self, visit: &mut dyn FnMut(Name));

    fn names(&self) -> Names {
        let mut names = Names::new();
        self.each_name(&mut |name| {
            names.insert(name);
        });
        names
    }

    fn any_name(&self, test: impl Fn(Name) -> bool) -> bool {
        let mut found = false;
        self.each_name(&mut |name| found = found || test(name));
        found
    }

    fn mentions(&self, name: Name) -> bool {
        self.any_name(|other| other == name)
    }
}

impl<T: Nominal> Nominal for [T] {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.iter().for_each(|item| item.each_name(visit));
    }
}
