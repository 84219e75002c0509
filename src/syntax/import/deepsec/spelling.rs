//! DeepSec's identifiers in our spelling. There a binder may hide a function and any word may have a capital,
//! and here a binder around a call would reach the free names of its body.

use crate::calculus::Symbol;
use crate::syntax::ast::{
    Expression, ExpressionKind, Head, Pattern, PatternKind, Process, ProcessKind, Word,
};
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, KEYWORDS};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Spelling {
    globals: FxHashMap<Symbol, Symbol>,
    locals: FxHashMap<Symbol, Symbol>,
    taken: FxHashSet<Symbol>,
    /// The binders around the place at hand.
    bound: Vec<Symbol>,
}

impl Spelling {
    fn unused(&mut self, word: Symbol) -> Symbol {
        let stem = word.trim_end_matches('\'').replace('\'', "_");
        let small = if stem.chars().all(|c| !c.is_lowercase()) {
            stem.to_lowercase()
        } else {
            stem.chars().take(1).flat_map(char::to_lowercase).chain(stem.chars().skip(1)).collect()
        };
        let is_odd = !small.starts_with(|c: char| c.is_lowercase() && !"ντ".contains(c))
            || small.starts_with("proj_")
            || small.starts_with("arg_");
        let mut spelt = format!(
            "{}{small}{}",
            if is_odd { "n_" } else { "" },
            &word[word.trim_end_matches('\'').len()..]
        );
        // The lexer sees a keyword even before a prime.
        if KEYWORDS.contains(&spelt.trim_end_matches('\'')) {
            spelt.insert_str(0, "n_");
        }
        while ["defined", "end"].contains(&spelt.as_str()) || !self.taken.insert(spelt.as_str().into()) {
            spelt.push('\'');
        }
        spelt.as_str().into()
    }

    pub fn is_declared(&self, word: Symbol) -> bool {
        self.globals.contains_key(&word)
    }

    pub fn declare(&mut self, word: &mut Word) -> Resolved<()> {
        if self.is_declared(word.value) {
            return Err(Diagnostic::new(&word.span, format!("{} is declared twice", word.value)));
        }
        let spelt = self.unused(word.value);
        self.globals.insert(std::mem::replace(&mut word.value, spelt), spelt);
        Ok(())
    }

    fn bind(&mut self, word: &mut Word) {
        let spelt = self.locals.get(&word.value).copied().unwrap_or_else(|| self.unused(word.value));
        self.locals.insert(word.value, spelt);
        self.bound.push(std::mem::replace(&mut word.value, spelt));
    }

    /// A word that is not declared is a variable. `used` gets the others.
    pub fn rule(&self, term: &mut Expression, used: &mut FxHashSet<Symbol>, variables: &mut Vec<Symbol>) {
        let parts = match &mut term.value {
            ExpressionKind::Word(word, arguments) => {
                match self.globals.get(&word.value) {
                    Some(spelt) => {
                        word.value = *spelt;
                        used.insert(*spelt);
                    }
                    None if arguments.is_none() => {
                        let place =
                            variables.iter().position(|own| *own == word.value).unwrap_or(variables.len());
                        variables.extend((place == variables.len()).then_some(word.value));
                        let plain: String = word.value.chars().filter(char::is_ascii_alphanumeric).collect();
                        let is_telling = plain == word.value.as_str()
                            && plain.starts_with(|c: char| c.is_ascii_lowercase());
                        word.value = if is_telling {
                            format!("{}{}", plain[..1].to_uppercase(), &plain[1..])
                        } else {
                            format!("X_{place}")
                        }
                        .as_str()
                        .into();
                    }
                    None => {}
                }
                arguments.as_deref_mut().unwrap_or_default()
            }
            ExpressionKind::Tuple(members) => members,
            _ => &mut [],
        };
        parts.iter_mut().for_each(|part| self.rule(part, used, variables));
    }

    fn term(&self, term: &mut Expression) -> Resolved<()> {
        let parts = match &mut term.value {
            ExpressionKind::Word(word, arguments) => {
                let local = self
                    .locals
                    .get(&word.value)
                    .filter(|_| arguments.is_none() && self.bound.contains(&word.value));
                let missing = || {
                    Diagnostic::new(&word.span, format!("{} is not declared", word.value))
                        .help("DeepSec needs a `free`, `const` or `fun` for it".to_owned())
                };
                word.value = *local.or(self.globals.get(&word.value)).ok_or_else(missing)?;
                arguments.as_deref_mut().unwrap_or_default()
            }
            ExpressionKind::Tuple(members) => members,
            ExpressionKind::Infix(_, sides) => &mut sides[..],
            _ => &mut [],
        };
        parts.iter_mut().try_for_each(|part| self.term(part))
    }

    /// Its variables are bound only after it, so `=N` sees none of them.
    fn pattern<'p>(&self, pattern: &'p mut Pattern, variables: &mut Vec<&'p mut Word>) -> Resolved<()> {
        match &mut pattern.value {
            PatternKind::Word(word, _) => variables.push(word),
            PatternKind::Equal(term) => self.term(term)?,
            PatternKind::Tuple(members) => {
                members.iter_mut().try_for_each(|member| self.pattern(member, variables))?
            }
        }
        Ok(())
    }

    pub fn within<'w>(
        &mut self,
        binders: impl IntoIterator<Item = &'w mut Word>,
        process: &mut Process,
    ) -> Resolved<()> {
        let outer = self.bound.len();
        binders.into_iter().for_each(|word| self.bind(word));
        let outcome = self.process(process);
        self.bound.truncate(outer);
        outcome
    }

    fn process(&mut self, process: &mut Process) -> Resolved<()> {
        match &mut process.value {
            ProcessKind::Nil | ProcessKind::Assert(_) => Ok(()),
            ProcessKind::Call(_, arguments, _) => {
                arguments.iter_mut().try_for_each(|argument| self.term(argument))
            }
            ProcessKind::Postfixed(body, _) => self.process(body),
            ProcessKind::Parallel(parts) => parts.iter_mut().try_for_each(|part| self.process(part)),
            ProcessKind::Case(_, branches) => branches.iter_mut().try_for_each(|(test, branch)| {
                test.iter_mut().try_for_each(|test| self.term(test))?;
                self.process(branch)
            }),
            ProcessKind::Let { pattern, value, then, otherwise } => {
                let mut variables = Vec::new();
                self.pattern(pattern, &mut variables)?;
                self.term(value)?;
                self.within(variables, then)?;
                otherwise.iter_mut().try_for_each(|otherwise| self.process(otherwise))
            }
            // The grammar gives each prefix a node of its own.
            ProcessKind::Headed(heads, body) => {
                let mut binders = Vec::new();
                for head in heads {
                    match &mut head.value {
                        Head::New(names) => binders.extend(names),
                        Head::Output(subject, objects) => {
                            std::iter::once(subject).chain(objects).try_for_each(|term| self.term(term))?
                        }
                        Head::Input(subject, variables) => {
                            self.term(subject)?;
                            let words = variables.iter_mut().flatten().map(|variable| &mut variable.value);
                            binders.extend(words.filter_map(|variable| {
                                if let ExpressionKind::Word(word, _) = variable { Some(word) } else { None }
                            }));
                        }
                        Head::Tau | Head::Broadcast(_) | Head::Guard(_) | Head::Replicate => {}
                    }
                }
                self.within(binders, body)
            }
        }
    }
}
