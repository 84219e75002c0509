//! Name resolution: from written syntax to the calculus, as far as the instance allows it.

use super::ast::{Expression, ExpressionKind as Kind, Head, Process, ProcessKind, Word};
use super::{Diagnostic, Span, Spanned, closest};
use crate::calculus::{
    Agent, Assertion, Atom, Branch, Call, CaseStyle, Condition, Constraint, Entailment, Form, Function, Name,
    Nominal, Predicate, Term,
};
use crate::instance::{Asserter, Instance};
use crate::limits;

pub type Resolved<T> = Result<T, Diagnostic>;

pub struct Resolver<'a> {
    pub instance: &'a Instance,
    /// In an equation or a rule, capitals are variables and there are no names.
    pub in_rule: bool,
}

fn plural(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

impl<'a> Resolver<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, in_rule: false }
    }

    fn name(&self, word: &Word) -> Resolved<Name> {
        let (name, signature) = (Name::new(&word.value), &self.instance.signature);
        match (name.is_variable(), self.in_rule) {
            _ if signature.reserves(&word.value) => {
                let kind =
                    if signature.functions.contains_key(&word.value) { "function" } else { "predicate" };
                Err(Diagnostic::new(
                    &word.span,
                    format!("{name} is a {kind} of {}, so it cannot be a name here", self.instance.name),
                ))
            }
            (true, false) => Err(Diagnostic::new(
                &word.span,
                format!("{name} begins with a capital, so it is an agent and not a name"),
            )
            .help(format!("a name begins with a small letter: {}", word.value.to_lowercase()))),
            (false, true) => Err(self
                .unknown("constant", word, 0)
                .help("a variable of an equation or rule begins with a capital".to_owned())),
            _ => Ok(name),
        }
    }

    pub fn binders(&self, words: &[Word]) -> Resolved<Vec<Name>> {
        let mut names = indexmap::IndexSet::new();
        for word in words {
            if !names.insert(self.name(word)?) {
                return Err(Diagnostic::new(&word.span, format!("{} is bound twice here", word.value)));
            }
        }
        Ok(names.into_iter().collect())
    }

    fn unknown(&self, kind: &str, word: &Word, arity: usize) -> Diagnostic {
        let signature = &self.instance.signature;
        let (known, keyword) = if kind == "predicate" {
            (&signature.predicates, kind)
        } else {
            (&signature.functions, "function")
        };
        let help = match closest(&word.value, known.keys().map(|symbol| symbol.as_str())) {
            Some(meant) => format!("did you mean {meant}?"),
            None if self.in_rule => format!("declare it: {keyword} {}/{arity}", word.value),
            None => format!(
                "see :instances, or declare it: instance mine extends {}; {keyword} {}/{arity}; end",
                self.instance.name, word.value
            ),
        };
        Diagnostic::new(
            &word.span,
            format!("the instance {} has no {kind} {}", self.instance.name, word.value),
        )
        .help(help)
    }

    fn need_integers(&self, span: &Span) -> Resolved<()> {
        match self.instance.signature.integers {
            true => Ok(()),
            false => {
                Err(Diagnostic::new(span, format!("the instance {} has no integers", self.instance.name))
                    .help("switch to one that declares `integers` (see :instances)".to_owned()))
            }
        }
    }

    /// In the normal form of the `reduce` rules, outside rules.
    pub fn term(&self, expression: &Expression) -> Resolved<Term> {
        let term = self.written_term(expression, 0)?;
        let reduction = if self.in_rule { &Default::default() } else { &self.instance.reduction };
        reduction.normalise(&term).map_err(|unknown| Diagnostic::new(&expression.span, unknown.reason))
    }

    pub fn terms(&self, expressions: &[Expression]) -> Resolved<Vec<Term>> {
        expressions.iter().map(|expression| self.term(expression)).collect()
    }

    fn written_term(&self, Spanned { value, span }: &Expression, depth: usize) -> Resolved<Term> {
        let each = |parts: &[Expression]| {
            parts.iter().map(|part| self.written_term(part, depth + 1)).collect::<Resolved<Vec<_>>>()
        };
        let numeral = |value: Option<i128>| {
            self.need_integers(span)?;
            let value = value.and_then(|value| i64::try_from(value).ok());
            value.map(Term::Int).ok_or_else(|| Diagnostic::new(span, limits::Unknown::overflow().reason))
        };
        match value {
            _ if depth > limits::TERM_SIZE => {
                Err(Diagnostic::new(span, limits::Unknown::large_term().reason))
            }
            Kind::Word(word, arguments) => {
                match (self.instance.signature.functions.get(&word.value), arguments) {
                    (None, None) => self.name(word).map(Term::Name),
                    (None, Some(_)) if self.instance.signature.reserves(&word.value) => Err(Diagnostic::new(
                        span,
                        format!("{} is a predicate, but a term is needed here", word.value),
                    )),
                    (None, Some(arguments)) => Err(self.unknown("function", word, arguments.len())),
                    (Some(arity), arguments) => {
                        let arguments = with_arity(word, *arity, arguments.as_deref(), span)?;
                        Ok(Term::apply(Function::Declared(word.value), each(arguments)?))
                    }
                }
            }
            Kind::Number(value) => numeral(value.map(i128::from)),
            Kind::Minus(inner) => match inner.value {
                Kind::Number(value) => numeral(value.map(|value| -i128::from(value))),
                _ => Ok(Term::apply(
                    Function::Subtract,
                    [numeral(Some(0))?, self.written_term(inner, depth + 1)?],
                )),
            },
            Kind::Infix(sign @ ("+" | "-" | "*"), operands) => {
                self.need_integers(span)?;
                let operator = match *sign {
                    "+" => Function::Add,
                    "-" => Function::Subtract,
                    _ => Function::Multiply,
                };
                Ok(Term::apply(operator, each(&operands[..])?))
            }
            _ => Err(Diagnostic::new(span, "this is a condition, but a term is needed here")),
        }
    }

    /// A predicate or comparison, with no check of where it may stand.
    pub fn atom(&self, Spanned { value, span }: &Expression) -> Resolved<Atom> {
        use Predicate::*;
        let infix = [Equal, Assign, Channel, Less, LessOrEqual, Greater, GreaterOrEqual];
        let atom = match value {
            Kind::Infix(sign, sides) if infix.iter().any(|predicate| predicate.spelling() == *sign) => {
                Atom::new(
                    infix.into_iter().find(|predicate| predicate.spelling() == *sign).unwrap_or(Equal),
                    self.terms(&sides[..])?,
                )
            }
            Kind::Word(word, arguments) if !self.instance.signature.functions.contains_key(&word.value) => {
                let declared = self
                    .instance
                    .signature
                    .predicates
                    .get(&word.value)
                    .map(|arity| (Declared(word.value), *arity));
                let built_in = [Int, Prime, Name]
                    .into_iter()
                    .find(|predicate| predicate.spelling() == word.value)
                    .map(|predicate| (predicate, 1));
                let (predicate, arity) = declared.or(built_in).ok_or_else(|| match arguments {
                    Some(arguments) => self.unknown("predicate", word, arguments.len()),
                    None => Diagnostic::new(
                        span,
                        format!("{} is a name, but a condition is needed here", word.value),
                    )
                    .help(format!("for instance: {} = b", word.value)),
                })?;
                if predicate == Name && !self.in_rule {
                    return Err(Diagnostic::new(span, "`name` belongs in the body of a rule")
                        .help("to ask whether M is a channel: M <-> M".to_owned()));
                }
                Atom::new(predicate, self.terms(with_arity(word, arity, arguments.as_deref(), span)?)?)
            }
            Kind::Word(..) | Kind::Number(_) | Kind::Minus(_) | Kind::Infix("+" | "-" | "*", _) => {
                return Err(Diagnostic::new(span, "this is a term, but a condition is needed here"));
            }
            Kind::Infix("==", _) => {
                return Err(Diagnostic::new(span, "`==` belongs in a constraint")
                    .help("a condition compares terms with `=`".to_owned()));
            }
            Kind::Infix(..) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) | Kind::Truth(_) => {
                return Err(Diagnostic::new(span, "only a predicate, `=` or the like can stand here")
                    .help("facts and premises are positive, and are separated by commas".to_owned()));
            }
            _ => return Err(Diagnostic::new(span, "this is a constraint, but a condition is needed here")),
        };
        if atom.predicate.is_numeric() {
            self.need_integers(span)?;
        }
        Ok(atom)
    }

    pub fn condition(&self, expression: &Expression) -> Resolved<Condition> {
        let each =
            |parts: &[Expression]| parts.iter().map(|part| self.condition(part)).collect::<Resolved<_>>();
        let span = &expression.span;
        Ok(match &expression.value {
            Kind::Truth(value) => {
                if *value {
                    Condition::True
                } else {
                    Condition::False
                }
            }
            Kind::Not(inner) => self.negated(self.condition(inner)?, span, "`not`")?,
            Kind::And(parts) => Condition::And(each(parts)?),
            Kind::Or(parts) => Condition::Or(each(parts)?),
            Kind::Infix("!=", sides) => self.negated(
                Condition::Atom(Atom::new(Predicate::Equal, self.terms(&sides[..])?)),
                span,
                "`!=`",
            )?,
            Kind::Infix(":=", _) => {
                return Err(Diagnostic::new(span, "`:=` is an assertion, but a condition is needed here")
                    .help("a condition compares terms with `=`".to_owned()));
            }
            _ => Condition::Atom(self.atom(expression)?),
        })
    }

    fn negated(&self, condition: Condition, span: &Span, written: &str) -> Resolved<Condition> {
        match self.instance.changed_by(&condition, Asserter::Agents) {
            Some(form) => Err(self.breaks_weakening(span, written, &condition, form)),
            None => Ok(condition.negated()),
        }
    }

    fn breaks_weakening(
        &self,
        span: &Span,
        written: &str,
        negated: &dyn std::fmt::Display,
        form: Predicate,
    ) -> Diagnostic {
        let message = format!(
            "{written} would break weakening: in {}, asserting `{}` can make {negated} true later",
            self.instance.name,
            form.spelling()
        );
        Diagnostic::new(span, message).help(
            "a condition that holds must go on holding, so only what no assertion can change may be negated"
                .to_owned(),
        )
    }

    pub fn assertion(&self, facts: &[Expression]) -> Resolved<Assertion> {
        let fact = |expression: &Expression| {
            let atom = self.atom(expression)?;
            if !self.instance.forms(Asserter::Agents).any(|form| form == atom.predicate) {
                let forms: Vec<String> = self
                    .instance
                    .forms(Asserter::Agents)
                    .map(|form| format!("`{}`", form.spelling()))
                    .collect();
                let help = if forms.is_empty() {
                    "its only assertion is 1; see :instances for others".into()
                } else {
                    format!("it has {}", forms.join(" and "))
                };
                let message = format!(
                    "the instance {} has no assertion of the form `{}`",
                    self.instance.name,
                    atom.predicate.spelling()
                );
                return Err(Diagnostic::new(&expression.span, message).help(help));
            }
            // A substitution can turn `x := M` into `N := M`, unless only agents assign.
            if atom.predicate == Predicate::Assign
                && atom.assigned().is_none()
                && self.instance.fixed_aliases()
            {
                return Err(Diagnostic::new(&expression.span, "only a name can be assigned to"));
            }
            Ok(atom)
        };
        facts.iter().filter(|fact| !matches!(fact.value, Kind::Number(Some(1)))).map(fact).collect()
    }

    pub fn constraint(&self, expression: &Expression) -> Resolved<Constraint> {
        let each = |parts: &[Expression]| {
            parts.iter().map(|part| self.constraint(part)).collect::<Resolved<Vec<_>>>()
        };
        let is_atom = |inner: &Expression| {
            matches!(inner.value, Kind::Word(..))
                || matches!(inner.value, Kind::Infix(sign, _) if sign != "==" && sign != "!=")
        };
        let span = &expression.span;
        Ok(match &expression.value {
            Kind::Truth(value) => Constraint::from(*value),
            Kind::And(parts) => Constraint::all(each(parts)?),
            Kind::Or(parts) => Constraint::any(each(parts)?),
            Kind::Not(inner) if !is_atom(inner) => {
                let inner = self.constraint(inner)?;
                match self.instance.changes_constraint(&inner, Asserter::Anyone) {
                    Some(form) => return Err(self.breaks_weakening(span, "`not`", &inner, form)),
                    None => inner.negated(),
                }
            }
            Kind::Infix("==", sides) => Constraint::Identical(self.term(&sides[0])?, self.term(&sides[1])?),
            Kind::Fresh(name, terms) => match self.term(name)? {
                Term::Name(name) => Constraint::Fresh(name, self.terms(terms)?),
                _ => return Err(Diagnostic::new(&name.span, "only a name can be fresh")),
            },
            Kind::Entails(facts, condition) => {
                Entailment::new(self.assertion(facts)?, self.condition(condition)?).into()
            }
            Kind::Exists(names, body) => {
                Constraint::Exists(self.binders(names)?, Box::new(self.constraint(body)?))
            }
            Kind::New(names, body) => restricted(&self.binders(names)?, &self.constraint(body)?, span)?,
            _ => self.condition(expression)?.into(),
        })
    }

    pub fn agent(&self, process: &Process) -> Resolved<Agent> {
        self.agent_at(process, 0)
    }

    fn agent_at(&self, Spanned { value, span }: &Process, depth: usize) -> Resolved<Agent> {
        let depth = depth + if let ProcessKind::Headed(heads, _) = value { heads.len() } else { 1 };
        if depth > limits::DEPTH {
            return Err(Diagnostic::new(
                span,
                limits::Unknown::limit(limits::DEPTH, "prefixes in a row").reason,
            ));
        }
        Ok(Agent::new(match value {
            ProcessKind::Nil => Form::Nil,
            ProcessKind::Headed(heads, body) => {
                let nil = Agent::nil();
                let forms =
                    heads.iter().map(|head| self.head(head, nil.clone())).collect::<Resolved<Vec<_>>>()?;
                let around = |inner: Agent, form: Form| Agent::new(form.map_children(|_| inner.clone()));
                return Ok(forms.into_iter().rev().fold(self.agent_at(body, depth)?, around));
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
            ProcessKind::Parallel(parts) => {
                Form::Parallel(parts.iter().map(|part| self.agent_at(part, depth)).collect::<Resolved<_>>()?)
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

    fn head(&self, head: &Spanned<Head>, next: Agent) -> Resolved<Form> {
        Ok(match &head.value {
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
                Form::Output { subject: self.term(subject)?, objects: self.terms(objects)?, next }
            }
            Head::Input(subject, variables) => {
                if let Kind::Word(word, _) = &subject.value
                    && let Some(bare) = super::hints::overlined(&word.value)
                {
                    return Err(Diagnostic::new(&word.span, "an overline does not make an output here")
                        .help(format!("an output is written '{bare}<…>")));
                }
                let takes_arguments = |word: &Word| {
                    self.instance.signature.functions.get(&word.value).is_some_and(|arity| *arity > 0)
                };
                let (subject, variables) = match (&subject.value, variables) {
                    (Kind::Word(word, Some(variables)), None) if !takes_arguments(word) => (
                        self.term(&Spanned {
                            value: Kind::Word(word.clone(), None),
                            span: word.span.clone(),
                        })?,
                        &variables[..],
                    ),
                    _ => (self.term(subject)?, variables.as_deref().unwrap_or_default()),
                };
                let word = |variable: &Expression| match &variable.value {
                    Kind::Word(word, None) => Ok(word.clone()),
                    _ => Err(Diagnostic::new(&variable.span, "an input binds names, and matches no pattern")
                        .help("receive into a name and then test it: a(x).[x = M]P".to_owned())),
                };
                Form::Input {
                    subject,
                    variables: self.binders(&variables.iter().map(word).collect::<Resolved<Vec<_>>>()?)?,
                    next,
                }
            }
        })
    }
}

fn with_arity<'e>(
    word: &Word,
    arity: usize,
    arguments: Option<&'e [Expression]>,
    span: &Span,
) -> Resolved<&'e [Expression]> {
    match arguments.unwrap_or_default() {
        arguments if arguments.len() == arity => Ok(arguments),
        arguments => Err(Diagnostic::new(
            span,
            format!("{} takes {}, but is given {}", word.value, plural(arity), arguments.len()),
        )),
    }
}

/// (ν ã)(C ∧ C') is (ν ã)C ∧ (ν ã)C'. The same goes for the other connectives.
fn restricted(names: &[Name], body: &Constraint, span: &Span) -> Resolved<Constraint> {
    let mut misplaced = false;
    let restricted = body.map_leaves(&mut |leaf| match leaf {
        Constraint::Entails(entailment) => {
            let mut entailment = entailment.clone();
            entailment.restrict(names);
            entailment.into()
        }
        // No substitution brings in a restricted name, so it is identical to itself alone.
        Constraint::Identical(Term::Name(name), other) | Constraint::Identical(other, Term::Name(name))
            if names.contains(name) =>
        {
            Constraint::from(other.as_name() == Some(*name))
        }
        Constraint::Fresh(name, terms) if names.contains(name) => Constraint::from(!terms.mentions(*name)),
        other => {
            misplaced |= other.any_name(|name| names.contains(&name));
            other.clone()
        }
    });
    match misplaced {
        true => Err(Diagnostic::new(
            span,
            "`new` binds names in entailments { Ψ |- φ }, and not inside `==`, `#` or `exists`",
        )),
        false => Ok(restricted),
    }
}
