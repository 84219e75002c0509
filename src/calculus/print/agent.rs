//! Printing agents, with few brackets.

use super::{Print, Printer, logic::tightness, spelt};
use crate::calculus::{
    Action, Agent, Branch, Call, CaseStyle, Definition, Form, Function, Mode, Name, Names, Pattern, Postfix,
    Substitute, Substitution, Term,
};

/// What surrounds an agent, as far as brackets care.
#[derive(Clone, Copy)]
struct Place {
    /// 0 admits anything, 1 anything but `|`, 2 neither `|` nor `+`.
    level: u8,
    /// More follows, which an open `case` or `if` might seem to take in.
    followed: bool,
    guarded: bool,
}

impl Place {
    fn tight(self) -> Self {
        Self { level: 2, ..self }
    }
}

impl Agent {
    /// The same agent with every bound name spelt so that it can be typed.
    pub fn readable(&self) -> Agent {
        if self.is_spelt() {
            return self.clone();
        }
        let scope = || self.form().children().flat_map(|child| child.free_names()).copied().collect();
        let (binders, renaming) = spelt(self.form().binders(), scope);
        let mut form = self.form().map_children(|child| child.substitute(&renaming).readable());
        if let Form::Input { variables: names, .. }
        | Form::Let { variables: names, .. }
        | Form::Restrict(names, _) = &mut form
        {
            *names = binders;
        }
        Agent::new(form)
    }
}

impl Print for Agent {
    fn print(&self, out: &mut Printer) {
        out.agent(&self.readable(), Place { level: 0, followed: false, guarded: false });
    }
}

impl Print for Definition {
    fn print(&self, out: &mut Printer) {
        out.write("agent ");
        out.write(&self.name);
        out.bracketed(!self.parameters.is_empty(), |out| out.list(&self.parameters));
        out.write(" = ");
        self.body.print(out);
    }
}

/// `'y(new a)<a, b>` is the output of `a` and `b` on `y` that opens the scope of `a`.
impl Print for Action {
    fn print(&self, out: &mut Printer) {
        match self {
            Self::Tau => out.symbol("tau", "τ"),
            Self::Input { mode, subject, variables } => out.input(*mode, subject, variables),
            Self::Receive { mode, subject, values } => out.input(*mode, subject, values),
            Self::Output { mode, subject, opened, objects } => {
                out.output_subject(*mode, subject);
                out.restriction(opened);
                out.objects(objects);
            }
        }
    }
}

impl Print for Call {
    fn print(&self, out: &mut Printer) {
        out.write(&self.name);
        out.bracketed(!self.arguments.is_empty(), |out| out.list(&self.arguments));
        // A relabelling that merges two names would mean something else.
        let images: Names = self.replaced.iter().filter_map(|(_, term)| term.as_name()).collect();
        let is_kept = |name: &Name| self.implicit.contains(name) && self.replacement(*name).is_none();
        if out.style.postfix
            && !images.is_empty()
            && images.len() == self.replaced.len()
            && self.arguments.is_empty()
            && !images.iter().any(is_kept)
        {
            out.relabelling(self.replaced.iter().map(|(old, new)| (Some(new), old)));
        } else if !self.replaced.is_empty() {
            self.replaced.iter().cloned().collect::<Substitution>().print(out);
        }
    }
}

impl Printer {
    /// `[new/old, …]`
    fn relabelling<'a>(&mut self, changes: impl Iterator<Item = (Option<&'a Term>, &'a Name)>) {
        self.write("[");
        self.separated(&changes.collect::<Vec<_>>(), (", ", ", "), |out, (new, old)| {
            match new {
                Some(new) => new.print(out),
                None => out.symbol("tau", "τ"),
            }
            out.write("/");
            old.print(out);
        });
        self.write("]");
    }

    /// What a postfix operator applies to.
    fn operand(&mut self, body: &Agent, place: Place) {
        let is_closed = matches!(body.form(), Form::Nil | Form::Call(_) | Form::Postfix(..));
        self.bracketed(!is_closed, |out| out.agent(body, Place { level: 0, followed: false, ..place }));
    }

    /// `'M`, the start of an output.
    fn output_subject(&mut self, mode: Mode, subject: &Term) {
        self.write("'");
        self.bracketed(tightness(subject) < 2, |out| subject.print(out));
        self.write(if mode == Mode::Broadcast { "!" } else { "" });
    }

    /// `<N1, N2>`, or nothing if there are no objects.
    fn objects(&mut self, objects: &[Term]) {
        if !objects.is_empty() {
            self.symbol("<", "⟨");
            self.list(objects);
            self.symbol(">", "⟩");
        }
    }

    /// `M(x1, x2)`
    fn input<T: Print>(&mut self, mode: Mode, subject: &Term, objects: &[T]) {
        if mode == Mode::Broadcast {
            self.bracketed(tightness(subject) < 2, |out| subject.print(out));
            self.write("?");
            return self.bracketed(!objects.is_empty(), |out| out.list(objects));
        }
        // A bare number or sum would be read as `0` or as a choice, and a bare projection as an input.
        let numeric = tightness(subject) < 2 || matches!(subject, Term::Int(_));
        let is_built_in = matches!(subject, Term::Apply(Function::Tuple(_) | Function::Part { .. }, _));
        self.bracketed(numeric, |out| subject.print(out));
        self.bracketed(numeric || is_built_in || !objects.is_empty(), |out| out.list(objects));
    }

    fn pattern(&mut self, pattern: &Pattern, variables: &mut std::slice::Iter<Name>) {
        match pattern {
            Pattern::Variable => variables.next().iter().for_each(|name| name.print(self)),
            Pattern::Equal(term) => {
                self.write("=");
                self.bracketed(tightness(term) < 2, |out| term.print(out));
            }
            Pattern::Apply(function, parts) => {
                function.print(self);
                self.bracketed(true, |out| {
                    out.separated(parts, (", ", ", "), |out, part| out.pattern(part, variables))
                });
            }
        }
    }

    fn agent(&mut self, agent: &Agent, place: Place) {
        let bracket = match agent.form() {
            Form::Parallel(_) => place.level > 0,
            Form::Case(CaseStyle::Sum, _) => place.level > u8::from(!self.style.bracket_sums),
            Form::Case(CaseStyle::Case | CaseStyle::If | CaseStyle::Let, _) | Form::Let { .. } => {
                place.followed
            }
            _ => false,
        };
        let place = Place { followed: place.followed && !bracket, ..place };
        self.bracketed(bracket, |out| out.form(agent.form(), place));
    }

    fn form(&mut self, form: &Form, place: Place) {
        let start = self.text.len();
        match form {
            Form::Nil => self.write("0"),
            Form::Output { mode, subject, objects, .. } => {
                self.output_subject(*mode, subject);
                self.objects(objects);
            }
            Form::Input { mode, subject, variables, .. } => self.input(*mode, subject, variables),
            Form::Tau(_) => self.symbol("tau", "τ"),
            Form::Call(call) => call.print(self),
            Form::Case(style, branches) => self.case(*style, branches, place),
            Form::Let { pattern, variables, value, next } => {
                self.write("let ");
                self.pattern(pattern, &mut variables.iter());
                self.write(" = ");
                value.print(self);
                self.write(" in ");
                self.agent(next, place.tight());
            }
            Form::Postfix(postfix, body) => {
                self.operand(body, place);
                match postfix {
                    Postfix::Set(name) => self.write(&format!(" \\ {name}")),
                    Postfix::Relabel { old, new } => {
                        self.relabelling(new.iter().map(Option::as_ref).zip(old))
                    }
                }
            }
            Form::Restrict(names, body) if self.style.postfix => {
                self.operand(body, place);
                self.write(" \\ {");
                self.list(names);
                self.write("}");
            }
            Form::Restrict(names, body) => {
                self.restriction(names);
                self.agent(body, place.tight());
            }
            Form::Parallel(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.write(if index > 0 { " | " } else { "" });
                    self.agent(part, Place { level: 1, followed: index + 1 < parts.len(), ..place });
                }
            }
            Form::Replicate(body) => {
                self.write("!");
                self.agent(body, place.tight());
            }
            Form::Assert(assertion) => crate::calculus::Frame::from(assertion.clone()).print(self),
        }
        if !place.guarded && (form.is_prefix() || matches!(form, Form::Call(_))) {
            self.sites.push(start..self.text.len());
        }
        if let Some(next) = form.children().find(|next| form.is_prefix() && *next.form() != Form::Nil) {
            self.write(".");
            self.agent(next, Place { guarded: true, ..place.tight() });
        }
    }

    fn case(&mut self, style: CaseStyle, branches: &[Branch], place: Place) {
        for (index, Branch { condition, agent }) in branches.iter().enumerate() {
            let place = Place { followed: place.followed || index + 1 < branches.len(), ..place.tight() };
            let (before, after) = match (style, index) {
                (CaseStyle::Let, 0) => {
                    self.form(agent.form(), place);
                    continue;
                }
                (CaseStyle::Sum, 0) => ("", None),
                (CaseStyle::Sum, _) => (" + ", None),
                (CaseStyle::Guard, _) => ("[", Some("]")),
                (CaseStyle::If, 0) => ("if ", Some(" then ")),
                (CaseStyle::If | CaseStyle::Let, _) => (" else ", None),
                (CaseStyle::Case, 0) => ("case ", Some(" : ")),
                (CaseStyle::Case, _) => (" [] ", Some(" : ")),
            };
            self.write(before);
            if let Some(after) = after {
                condition.print(self);
                self.write(after);
            }
            self.agent(agent, place);
        }
    }
}
