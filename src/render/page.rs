//! Lines of text that fit a terminal, in colour where that is wanted.

use crate::calculus::{Agent, Constraint, Form, Notation, Print, Printer};
use crate::limits::Decided;
use crate::session::Settings;
use owo_colors::{OwoColorize, Style};
use std::cell::Cell;

/// The width of the commands' column in a list of them.
const COLUMN: usize = 26;

/// Characters up to which a derivative is shown whole.
const SHORT: usize = 36;
/// Restricted names up to which prose lists them all.
const FEW_NAMES: usize = 5;

/// What the output can show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    pub colour: bool,
    /// `None` for a pipe or a file, where lines are left whole.
    pub width: Option<usize>,
    /// Lines on the screen, if it is one.
    pub height: Option<usize>,
    /// No line-drawing characters.
    pub plain: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Good,
    Bad,
    Doubt,
    Quiet,
    Strong,
    Code,
    Keyword,
}

impl Look {
    pub fn paint(self, tone: Tone, text: &str) -> String {
        let style = match tone {
            Tone::Good => Style::new().green().bold(),
            Tone::Bad => Style::new().red().bold(),
            Tone::Doubt => Style::new().yellow().bold(),
            Tone::Quiet => Style::new().dimmed(),
            Tone::Strong => Style::new().bold(),
            Tone::Code => Style::new().cyan(),
            Tone::Keyword => Style::new().magenta(),
        };
        if self.colour { text.style(style).to_string() } else { text.to_owned() }
    }
}

pub struct Page<'a> {
    pub look: Look,
    pub settings: &'a Settings,
    text: String,
    /// Something was cut, so the page ends by saying how to see it.
    was_cut: Cell<bool>,
    /// A derivative was shown in part, and the page has yet to say so.
    was_abridged: Cell<bool>,
}

impl<'a> Page<'a> {
    pub fn new(look: Look, settings: &'a Settings) -> Self {
        Self { look, settings, text: String::new(), was_cut: false.into(), was_abridged: false.into() }
    }

    pub fn finish(mut self) -> String {
        if self.was_cut.get() {
            self.aside("Long text is cut at …; :set length all shows it whole.");
        }
        self.text
    }

    pub fn paint(&self, tone: Tone, text: &str) -> String {
        self.look.paint(tone, text)
    }

    pub fn printer(&self) -> Printer {
        Printer { style: self.settings.style(), ..Printer::default() }
    }

    /// In the chosen notation, and no longer than `:set length` allows.
    pub fn show(&self, value: &impl Print) -> String {
        let mut printer = self.printer();
        value.print(&mut printer);
        self.cut(printer.text)
    }

    /// The whole derivative if it is short, and otherwise only the components that are new.
    pub fn derivative(&self, whole: &Agent, changed: Option<&Agent>) -> String {
        match changed
            .filter(|_| !self.settings.raw && whole.styled(self.settings.style()).chars().count() > SHORT)
        {
            Some(changed) => {
                self.was_abridged.set(true);
                let is_sum = matches!(changed.form(), Form::Case(..));
                let (open, close) = if is_sum { ("(", ")") } else { ("", "") };
                format!("… | {open}{}{close}", self.show(changed))
            }
            None => self.show(whole),
        }
    }

    /// For prose: a long list of restricted names, which the reader wrote, is cut short.
    pub fn brief(&self, agent: &Agent) -> String {
        let agent = agent.readable();
        let (Form::Restrict(names, body), false) = (agent.form(), self.settings.raw) else {
            return self.code(&agent);
        };
        if names.len() <= FEW_NAMES || !matches!(body.form(), Form::Parallel(_)) {
            return self.code(&agent);
        }
        let (first, body) = (self.show(&names[0]), self.show(body));
        let text = match self.settings.postfix {
            true => format!("({body}) \\ {{{first}, …}}"),
            false => format!("({}{first}, …)({body})", self.symbol("new ", "ν")),
        };
        self.paint(Tone::Code, &text)
    }

    /// Says what `derivative` left out, if anything.
    pub fn explain_abridging(&mut self, shortened: bool) {
        if self.was_abridged.take() {
            let rest = if shortened { ", and what does not fit" } else { "" };
            self.aside(&format!("… stands for the components that do not change{rest}."));
        }
    }

    /// Without the bookkeeping that says a name stands for itself.
    pub fn demands(&self, constraint: &Constraint) -> Constraint {
        if self.settings.raw { constraint.clone() } else { constraint.without_pins() }
    }

    /// "3 triples", or in CCS, where there is no constraint to speak of, "3 pairs".
    pub fn triples(&self, number: usize) -> String {
        count(number, if self.settings.postfix { "pair" } else { "triple" })
    }

    pub fn code(&self, value: &impl Print) -> String {
        self.paint(Tone::Code, &self.show(value))
    }

    pub fn cut(&self, mut text: String) -> String {
        if let Some((end, _)) = text.char_indices().nth(self.settings.length) {
            text.replace_range(end.., " …");
            self.was_cut.set(true);
        }
        text
    }

    pub fn symbol(&self, ascii: &'static str, unicode: &'static str) -> &'static str {
        if self.settings.unicode { unicode } else { ascii }
    }

    pub fn verdict(&self, verdict: &Decided<bool>) -> String {
        match verdict {
            Ok(true) => self.paint(Tone::Good, "yes"),
            Ok(false) => self.paint(Tone::Bad, "no"),
            Err(_) => self.paint(Tone::Doubt, "unknown"),
        }
    }

    /// Whether the first line has scrolled off the screen.
    pub fn overflows(&self) -> bool {
        self.look.height.is_some_and(|height| self.text.lines().count() >= height)
    }

    pub fn verbatim(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref().trim_end());
        self.text.push('\n');
    }

    /// Wrapped, with the later lines indented, so that a statement can still be pasted back.
    pub fn line(&mut self, text: impl AsRef<str>) {
        let text = text.as_ref();
        let indent = &text[..text.len() - text.trim_start().len()];
        self.hanging(indent, &format!("{indent}  "), text.trim_start());
    }

    /// A command and what it does: side by side, or where that is too narrow, one above the other.
    pub fn entry(&mut self, command: &str, purpose: &str) {
        let (painted, padding) =
            (self.paint(Tone::Code, command), COLUMN.saturating_sub(command.chars().count()).max(1));
        if self.look.width.is_some_and(|width| width < 60) {
            self.line(format!("  {painted}"));
            self.hanging("    ", "    ", purpose);
        } else {
            self.hanging(&format!("  {painted}{}", " ".repeat(padding)), &" ".repeat(COLUMN + 2), purpose);
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        self.hanging("", "", text);
    }

    pub fn aside(&mut self, text: &str) {
        self.paragraph(&self.paint(Tone::Quiet, text));
    }

    /// `first` starts the first line, and `later` each of the others.
    pub fn hanging(&mut self, first: &str, later: &str, text: &str) {
        let Some(width) = self.look.width else { return self.verbatim(format!("{first}{text}")) };
        let options = textwrap::Options::new(width.max(later.chars().count() + 12))
            .initial_indent(first)
            .subsequent_indent(later);
        let options = options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
        textwrap::wrap(text, options).iter().for_each(|line| self.verbatim(line));
    }
}

/// For programs: whole, and in the input language.
pub(super) fn text(value: &impl Print) -> String {
    value.printed(Notation::Ascii)
}

/// "1 triple", "2 triples"
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
