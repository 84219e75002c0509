//! A transition as a person would say it.

use crate::calculus::{
    Action, Assertion, Atom, Condition, Constraint, Entailment, Form, Name, Nominal, Predicate, Print,
    Printer, Substitute, Substitution, Term,
};
use crate::instance::Knowledge;
use crate::semantics::Transition;
use crate::solver::Solver;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Caption {
    /// With the channel itself as its subject, where that can stand for all that are equivalent.
    pub action: Action,
    /// What else it needs.
    pub constraint: Constraint,
    /// The channel of a communication.
    pub handshake: Option<Term>,
    /// What each alias that it opens stands for.
    pub aliases: Substitution,
}

fn published(solver: &Solver, step: &Transition) -> Substitution {
    let Some(frame) = step
        .channel
        .as_ref()
        .map(|channel| &channel.frame)
        .filter(|_| solver.instance.fixed_aliases() && !step.action.opened().is_empty())
    else {
        return Substitution::default();
    };
    let mut facts = frame.assertion.facts().to_vec();
    step.target.walk(&mut |part, scope| {
        if let Form::Assert(assertion) = part.form() {
            let is_opened = |alias| step.action.opened().contains(&alias) && !scope.binds(alias);
            facts.extend(
                assertion.facts().iter().filter(|fact| fact.assigned().is_some_and(is_opened)).cloned(),
            );
        }
        matches!(part.form(), Form::Parallel(_) | Form::Restrict(..))
    });
    let assertion: Assertion = facts.into_iter().collect();
    let Ok(knowledge) = Knowledge::of(&solver.instance, &assertion) else { return Substitution::default() };
    let values = step
        .action
        .opened()
        .iter()
        .filter_map(|alias| Some((*alias, knowledge.normalise(&(*alias).into()).ok()?)));
    let values: Vec<(Name, Term)> = values.collect();
    let spelling = Substitution::spelling(values.iter().flat_map(|(_, value)| value.names()), |name| {
        step.action.mentions(name)
    });
    values.into_iter().map(|(alias, value)| (alias, value.substitute(&spelling))).collect()
}

impl Caption {
    /// In the paper's form.
    pub fn raw(action: &Action, constraint: &Constraint) -> Self {
        Self {
            action: action.clone(),
            constraint: constraint.clone(),
            handshake: None,
            aliases: Substitution::default(),
        }
    }

    /// Of `steps`, of which at most one is visible, taken under `constraint`.
    pub fn of(solver: &Solver, steps: &[Transition], constraint: &Constraint) -> Self {
        Self::framed(solver, steps, constraint).brief(solver)
    }

    /// Where outputs are published, every test is under the agent's whole frame, which is on the screen already.
    /// So it is left out, and so is a `defined` that goes without saying. The result is only for reading.
    pub fn brief(self, solver: &Solver) -> Self {
        if !solver.instance.signature.published {
            return self;
        }
        let is_definedness = |part: &Constraint| matches!(part, Constraint::Entails(Entailment { condition: Condition::Atom(atom), .. }) if atom.as_equation().is_some_and(|(left, right)| left == right));
        let (mut defined, tests): (Vec<Constraint>, Vec<Constraint>) =
            self.constraint.conjuncts().iter().cloned().partition(is_definedness);
        let tests = Constraint::all(tests);
        defined.retain(|part| solver.implies(&tests, part) != Ok(true));
        let bare = tests.and(&Constraint::all(defined)).map_leaves(&mut |leaf| match leaf {
            Constraint::Entails(Entailment { condition, .. }) => condition.clone().into(),
            other => other.clone(),
        });
        Self { constraint: bare.substitute(&Substitution::spelling(bare.names(), |_| false)), ..self }
    }

    /// With a constraint that has the same solutions.
    pub fn framed(solver: &Solver, steps: &[Transition], constraint: &Constraint) -> Self {
        let Some(visible) = steps.iter().find(|step| step.action != Action::Tau) else {
            let meeting = if let [only] = steps { only.channel.as_ref() } else { None };
            let channel = meeting.and_then(|meeting| meeting.channel());
            let handshake = channel
                .map(|channel| channel.substitute(&Substitution::spelling(channel.names(), |_| false)));
            return Self { handshake, ..Self::raw(&Action::Tau, &solver.simplify(constraint)) };
        };
        let (Some(subject), Some(channel), Some(own)) =
            (visible.action.subject().and_then(Term::as_name), visible.public_channel(), &visible.channel)
        else {
            return Self {
                aliases: published(solver, visible),
                ..Self::raw(&visible.action, &solver.simplify(constraint))
            };
        };
        if !solver.channels_are_lawful() {
            return Self::raw(&visible.action, &solver.simplify(constraint));
        }
        // That a name is a channel goes without saying, unless it takes an assertion to make it one.
        let is_channel = solver
            .instance
            .entails(&Assertion::unit(), &Condition::channel(channel.clone(), channel.clone()))
            == Ok(true);
        let said = Constraint::from(own.clone());
        let rest = Constraint::all(
            constraint.conjuncts().iter().filter(|part| !is_channel || **part != said).cloned(),
        );
        let sigma = Substitution::of(&[subject], std::slice::from_ref(channel));
        Self {
            action: visible.action.substitute(&sigma),
            constraint: solver.simplify(&rest.substitute(&sigma)),
            handshake: None,
            aliases: published(solver, visible),
        }
    }
}

/// The action alone. An alias that it opens comes with its value, as in `'c<w := hash(k)>`.
impl Print for Caption {
    fn print(&self, out: &mut Printer) {
        match &self.action {
            Action::Output { mode, subject, opened, objects }
                if opened.iter().all(|name| self.aliases.get(*name).is_some()) && !opened.is_empty() =>
            {
                Action::Output {
                    mode: *mode,
                    subject: subject.clone(),
                    opened: Vec::new(),
                    objects: Vec::new(),
                }
                .print(out);
                out.symbol("<", "⟨");
                out.separated(objects, (", ", ", "), |out, object| {
                    match object.as_name().and_then(|name| self.aliases.get(name)) {
                        Some(value) => {
                            Atom::new(Predicate::Assign, [object.clone(), value.clone()]).print(out)
                        }
                        None => object.print(out),
                    }
                });
                out.symbol(">", "⟩");
            }
            action => action.print(out),
        }
        if let Some(channel) = &self.handshake {
            out.write(" ");
            out.bracketed(true, |out| channel.print(out));
        }
    }
}
