//! Resolving agents.

use super::{Resolved, Resolver};
use crate::calculus::{Agent, Branch, Call, CaseStyle, Condition, Form, Mode, Postfix, Print, Style, Term};
use crate::limits;
use crate::syntax::ast::{
    Expression, ExpressionKind as Kind, Head, Postfix as Written, Process, ProcessKind, Word,
};
use crate::syntax::{Diagnostic, Span, Spanned, hints};

impl Resolver<'_> {
    pub fn agent(&self, process: &Process) -> Resolved<Agent> {
        let agent = self.agent_at(process, 0)?;
        if self.instance.fixed_aliases() {
            hints::misused_alias(&agent, self.instance).into_iter().for_each(|warning| self.warn(|| warning));
        }
        Ok(agent)
    }

    fn agent_at(&self, Spanned { value, span }: &Process, depth: usize) -> Resolved<Agent> {
        let depth = depth
            + match value {
                ProcessKind::Headed(heads, _) => heads.len(),
                ProcessKind::Postfixed(_, postfixes) => postfixes.len(),
                _ => 1,
            };
        if depth > limits::Deep(limits::DEPTH).get() {
            return Err(Diagnostic::new(
                span,
                limits::Deep(limits::DEPTH).reached("prefixes in a row").to_string(),
            ));
        }
        Ok(Agent::new(match value {
            ProcessKind::Nil => Form::Nil,
            ProcessKind::Headed(heads, body) => {
                let nil = Agent::nil();
                let forms = heads
                    .iter()
                    .map(|head| self.head(&head.value, (Mode::Unicast, &head.span), nil.clone()))
                    .collect::<Resolved<Vec<_>>>()?;
                let around = |inner: Agent, form: Form| Agent::new(form.map_children(|_| inner.clone()));
                let inner = self.agent_at(body, depth)?;
                let is_idle = matches!(&body.value, ProcessKind::Postfixed(operand, postfixes) if matches!(operand.value, ProcessKind::Nil) && !postfixes.is_empty());
                let agent = forms.into_iter().rev().fold(inner, around);
                if is_idle {
                    self.warn(|| "`\\` and `[…/…]` bind tighter than a prefix, so this applies to 0 alone; put brackets around the agent".into());
                }
                return Ok(agent);
            }
            ProcessKind::Postfixed(body, postfixes) => {
                return postfixes
                    .iter()
                    .try_fold(self.agent_at(body, depth)?, |body, postfix| self.postfixed(body, postfix));
            }
            ProcessKind::Case(style, written) => {
                let mut branches: Vec<Branch> = Vec::new();
                for (condition, process) in written {
                    let condition = match (condition, branches.first()) {
                        (Some(condition), _) => self.condition(condition)?,
                        (None, Some(then)) if *style == CaseStyle::If => {
                            self.negated(then.condition.clone(), span, "`else`")?
                        }
                        (None, _) => Condition::True,
                    };
                    branches.push(Branch { condition, agent: self.agent_at(process, depth)? });
                }
                Form::Case(*style, branches)
            }
            ProcessKind::Let { pattern, value, then, otherwise } => {
                let otherwise =
                    otherwise.as_ref().map(|process| self.agent_at(process, depth)).transpose()?;
                self.matching(pattern, value, self.agent_at(then, depth)?, otherwise, span)?
            }
            ProcessKind::Parallel(parts) => {
                let form = Form::Parallel(
                    parts.iter().map(|part| self.agent_at(part, depth)).collect::<Resolved<_>>()?,
                );
                if parts.iter().any(|part| matches!(part.value, ProcessKind::Case(CaseStyle::Sum, _))) {
                    self.warn(|| mixed_operators(&form));
                }
                form
            }
            ProcessKind::Assert(facts) => Form::Assert(self.assertion(facts)?),
            ProcessKind::Call(name, arguments, replacements) => {
                let mut replaced = std::collections::BTreeMap::new();
                for replacement in replacements {
                    let atom = self.atom(replacement)?;
                    let parameter = atom.assigned().ok_or_else(|| {
                        Diagnostic::new(
                            &replacement.span,
                            "after an agent's name, square brackets hold x := M",
                        )
                    })?;
                    replaced.insert(parameter, atom.arguments[1].clone());
                }
                replaced.retain(|name, term| term.as_name() != Some(*name));
                Form::Call(Call {
                    replaced: replaced.into_iter().collect(),
                    ..Call::new(name.value, self.terms(arguments)?)
                })
            }
        }))
    }

    fn postfixed(&self, body: Agent, postfix: &Written) -> Resolved<Agent> {
        Ok(match postfix {
            Written::Restrict(names) => Agent::restrict(self.set(names)?, body),
            Written::Set(name) => Form::Postfix(Postfix::Set(name.value), body).into(),
            Written::Relabel(changes) => {
                let old: Vec<Word> = changes.iter().map(|(_, old)| old.clone()).collect();
                let new = changes
                    .iter()
                    .map(|(new, _)| new.as_ref().map(|word| self.name(word).map(Into::into)).transpose());
                Form::Postfix(
                    Postfix::Relabel { old: self.binders(&old)?, new: new.collect::<Resolved<_>>()? },
                    body,
                )
                .into()
            }
        })
    }

    /// The subject of an input, and what stands in its brackets.
    pub(super) fn input<'e>(
        &self,
        mode: Mode,
        subject: &'e Expression,
        bracketed: Option<&'e [Expression]>,
    ) -> Resolved<(Term, &'e [Expression])> {
        if let Kind::Word(word, _) = &subject.value
            && let Some(bare) = hints::overlined(&word.value)
        {
            return Err(Diagnostic::new(&word.span, "an overline does not make an output here")
                .help(format!("an output is written '{bare}<…>")));
        }
        let takes_arguments =
            |word: &Word| self.instance.signature.functions.get(&word.value).is_some_and(|arity| *arity > 0);
        match (&subject.value, bracketed) {
            (Kind::Word(word, Some(variables)), None) if !takes_arguments(word) && mode == Mode::Unicast => {
                Ok((
                    self.term(&Spanned { value: Kind::Word(word.clone(), None), span: word.span.clone() })?,
                    variables,
                ))
            }
            _ => Ok((self.term(subject)?, bracketed.unwrap_or_default())),
        }
    }

    pub(super) fn broadcast(&self, span: &Span) -> Resolved<Mode> {
        let lacking = || {
            Diagnostic::new(
                span,
                format!("this is a broadcast, which the instance {} does not have", self.instance.name),
            )
            .help(
                "`:instance broadcast` has it, as does any instance with the line `broadcast`. Ordinary prefixes have no `!` or `?`".to_owned(),
            )
        };
        self.instance.signature.broadcast.then_some(Mode::Broadcast).ok_or_else(lacking)
    }

    fn head(&self, head: &Head, (mode, span): (Mode, &Span), next: Agent) -> Resolved<Form> {
        Ok(match head {
            Head::Broadcast(inner) => self.head(inner, (self.broadcast(span)?, span), next)?,
            Head::Tau => Form::Tau(next),
            Head::Replicate => Form::Replicate(next),
            Head::New(names) => Form::Restrict(self.binders(names)?, next),
            Head::Guard(condition) => Form::Case(
                CaseStyle::Guard,
                vec![Branch { condition: self.condition(condition)?, agent: next }],
            ),
            Head::Output(Spanned { value: Kind::Word(word, Some(arguments)), .. }, objects)
                if objects.is_empty() && !self.instance.signature.reserves(&word.value) =>
            {
                return Err(self
                    .unknown("function", word, arguments.len())
                    .help(format!("what an output sends stands in angle brackets: '{}<…>", word.value)));
            }
            Head::Output(subject, objects) => {
                Form::Output { mode, subject: self.term(subject)?, objects: self.terms(objects)?, next }
            }
            Head::Input(subject, variables) => {
                let (subject, variables) = self.input(mode, subject, variables.as_deref())?;
                let word = |variable: &Expression| match &variable.value {
                    Kind::Word(word, None) => Ok(word.clone()),
                    _ => Err(Diagnostic::new(&variable.span, "an input binds names, and matches no pattern")
                        .help("receive into a name and then test it: a(x).[x = M]P".to_owned())),
                };
                Form::Input {
                    mode,
                    subject,
                    variables: self.binders(&variables.iter().map(word).collect::<Resolved<Vec<_>>>()?)?,
                    next,
                }
            }
        })
    }
}

fn mixed_operators(parallel: &Form) -> String {
    let whole = Agent::new(parallel.clone()).styled(Style { bracket_sums: true, ..Style::default() });
    let read: String = whole.chars().take(200).collect();
    let more = if read.len() < whole.len() { " …" } else { "" };
    format!(
        "`+` binds tighter than `|` here, so this is read as {read}{more}. Milner's 1989 book and CAAL have it the other way round; brackets settle it"
    )
}
