//! `:graph` and `:latex`.

use super::error::{Fault, Outcome};
use super::files::{is_foreign, locate};
use super::{Reply, Session, write_atomically};
use crate::bisim::{Claim, Reduction, State, Thrust};
use crate::calculus::{Agent, Constraint, Form, Nominal, Substitution};
use crate::export::{self, Content, Edge, Mark, Node, Picture, latex};
use crate::limits::{self, Decided};
use crate::semantics::Calculus;
use crate::space::{Caption, Graph, Path};
use crate::syntax::{Drawn, Source, Span, Spanned, Typeset};

/// Beyond these, nobody could read the picture.
const STATES: usize = 200;
const EDGES: usize = 1_000;

impl Session {
    pub(super) fn graph(
        &self,
        drawn: Drawn,
        file: Option<Spanned<String>>,
        replace: bool,
        from: &Source,
        statement: &Span,
    ) -> Outcome {
        if let Some(file) = file.as_ref().filter(|_| !replace) {
            let path = locate(&file.value, from);
            if is_foreign(&path, export::is_our_picture) {
                let arguments = from.text[statement.clone()]
                    .trim_start_matches([':', ' '])
                    .trim_start_matches(char::is_alphabetic);
                return self.ask_to_replace(&path, &file.span, format!(":graph! {}", arguments.trim()));
            }
        }
        if let Some(file) = file.as_ref().filter(|file| file.value.to_lowercase().ends_with(".aut")) {
            let Drawn::Agent(agent) = drawn else {
                return Err(Fault::at(&file.span, "a proof is drawn as .svg or .dot"));
            };
            let (text, size) = self.aldebaran(agent)?;
            return Ok(Reply::Exported(size, write(file, from, &text)?));
        }
        let proving = self.proof.as_ref().is_some_and(|proof| proof.in_focus);
        let picture = match drawn {
            Drawn::Proof => self.proof_picture()?,
            Drawn::Agent(None) if proving => self.proof_picture()?,
            Drawn::Agent(agent) => {
                let (calculus, agent) = self.given_or_current(agent)?;
                // The rest of the time is for drawing what was found.
                limits::within(self.settings.time / 2, || self.transition_graph(&calculus, agent))?
            }
        };
        let Some(file) = file else { return Ok(Reply::Graph(picture, None)) };
        let style = self.settings.style();
        let content = match file.value.to_lowercase().ends_with(".dot") {
            true => export::dot(&picture, style),
            false => export::svg(&picture, style)?,
        };
        Ok(Reply::Graph(picture, Some(write(&file, from, &content)?)))
    }

    /// What the user is in the middle of, as a picture of at most so many states, with the node at which they stand.
    #[cfg(feature = "web")]
    pub fn map(&self, states: usize) -> Option<(Picture, usize)> {
        if let Some(state) = self.proof.as_ref().filter(|proof| proof.in_focus) {
            return Some((self.proof_picture().ok()?, state.current));
        }
        let explorer = self.explorer.as_ref()?;
        let (calculus, current) = (&explorer.calculus, explorer.agent());
        let mut small = self.clone();
        small.settings.states = states;
        let picture = small.transition_graph(calculus, explorer.start.clone()).ok()?;
        let is_current = |node: &Node| match &node.content {
            Content::State(agent) if picture.start.is_identity() => {
                crate::space::is_same_state(calculus, explorer.start.free_names(), agent, current)
            }
            Content::State(agent) => {
                let found = crate::space::unbounded::instance_of(
                    calculus,
                    std::slice::from_ref(agent),
                    std::slice::from_ref(current),
                );
                found.and_then(|sigma| {
                    limits::any(sigma, |sigma| {
                        calculus.congruent(&calculus.substitute(agent, &sigma)?, current)
                    })
                }) == Ok(true)
            }
            Content::Goal(..) => false,
        };
        // After a value was received, the state may be only an instance of one in the graph.
        match picture.nodes.iter().position(is_current) {
            Some(index) => Some((picture, index)),
            None => Some((small.transition_graph(calculus, current.clone()).ok()?, 0)),
        }
    }

    fn transition_graph(&self, calculus: &Calculus, start: Agent) -> Decided<Picture> {
        let most = (STATES.min(self.settings.states), EDGES);
        let Graph { states, arrows, unfinished, cut, start } =
            Graph::finite(calculus, self.stepper(), &start, most, &self.budget())?;
        let node = |(index, agent)| Node {
            content: Content::State(agent),
            mark: unfinished.contains(&index).then_some(Mark::Cut),
        };
        let edges = arrows.into_iter().map(|arrow| Edge {
            from: arrow.from,
            to: arrow.to,
            obligation: None,
            thrust: Ok(Thrust::Act(arrow.action)),
            constraint: arrow.constraint,
            caption: Some(arrow.caption),
            renaming: arrow.renaming,
        });
        Ok(Picture {
            nodes: states.into_iter().enumerate().map(node).collect(),
            edges: edges.collect(),
            cut,
            start,
        })
    }

    fn proof_picture(&self) -> Outcome<Picture> {
        let missing = || Fault::new("there is no proof to draw").help("start one: :bisim a.b ~ a.(b + b)");
        let proof = self.proof.as_ref().ok_or_else(missing)?.proof();
        let stepper = crate::space::Stepper { solver: &proof.kernel().solver, ..self.stepper() };
        let mut picture =
            Picture { nodes: Vec::new(), edges: Vec::new(), cut: None, start: Substitution::default() };
        for (from, goal) in proof.goals().iter().enumerate() {
            limits::checkpoint()?;
            let mark = match &goal.certificate {
                Some(certificate) => Some(Mark::Certified(certificate.entries.len())),
                None if goal.is_open() => Some(Mark::Open),
                None => goal.same_agent.then_some(Mark::SameAgent),
            };
            picture
                .nodes
                .push(Node { content: Content::Goal(goal.triple.clone(), proof.kernel().relation), mark });
            if let Some(Reduction { context, goals }) = &goal.reduction {
                let thrust = Err(if context.laws.is_some() { "up to context" } else { "an instance of" });
                picture.edges.extend(goals.iter().map(|&to| Edge {
                    from,
                    to,
                    obligation: None,
                    thrust: thrust.clone(),
                    constraint: Constraint::True,
                    caption: None,
                    renaming: Substitution::default(),
                }));
            }
            for obligation in &goal.obligations {
                let State::Answered(targets) = &obligation.state else { continue };
                let (thrust, constraint, caption) = match &obligation.demand.claim {
                    // A case may speak of the subject, which must then keep its name.
                    Claim::Moves(step)
                        if step
                            .action
                            .subject()
                            .is_some_and(|y| y.any_name(|y| obligation.case.mentions(y))) =>
                    {
                        (Thrust::Act(step.action.clone()), stepper.shown(&step.constraint()), None)
                    }
                    Claim::Moves(step) => {
                        let ((action, constraint), caption) =
                            (stepper.by_equality(step), stepper.caption(&Path::single(step.clone())));
                        (
                            Thrust::Act(action),
                            constraint,
                            Some(Caption { constraint: caption.constraint.and(&obligation.case), ..caption }),
                        )
                    }
                    Claim::Entails(probe, _) => {
                        (Thrust::Entail(probe.condition.clone()), Constraint::True, None)
                    }
                };
                picture.edges.extend(targets.iter().map(|&to| Edge {
                    from,
                    to,
                    obligation: Some(obligation.label.clone()),
                    thrust: Ok(thrust.clone()),
                    constraint: constraint.and(&obligation.case),
                    caption: caption.clone(),
                    renaming: Substitution::default(),
                }));
            }
        }
        Ok(picture)
    }

    pub(super) fn latex(&self, what: Typeset, file: Option<Spanned<String>>, from: &Source) -> Outcome {
        let text = match what {
            Typeset::Agent(None) if self.explorer.is_none() && self.distinction.is_some() => {
                return self.latex(Typeset::Formula(None), file, from);
            }
            Typeset::Formula(formula) => {
                let missing = || {
                    Fault::new("there is no formula to write")
                        .help("a :check that says no finds one; or give one: :latex |= <a>true")
                };
                latex::formula(
                    formula
                        .as_ref()
                        .or(self.distinction.as_ref().map(|(_, found)| &found.formula))
                        .ok_or_else(missing)?,
                )
            }
            Typeset::Agent(agent) => {
                let (calculus, agent) = self.given_or_current(agent)?;
                let body = match agent.form() {
                    Form::Call(call) => Some(calculus.unfold(call)?),
                    _ => None,
                };
                latex::agent(&agent, body.as_ref())
            }
            Typeset::Transition(number) => {
                let (source, row) = (self.explorer()?.agent(), self.choice(&number)?.row);
                latex::transition(&self.environment, source, &row.action, &row.constraint, &row.target)
            }
            Typeset::Derivation(number) => {
                let shown = |constraint: &Constraint| match self.settings.raw {
                    true => constraint.clone(),
                    false => self.solver.simplify(constraint),
                };
                latex::derivations(self.derivations(&number)?.iter().map(|derivation| &**derivation), &shown)
            }
            Typeset::Relation => {
                if self.found.is_none() && self.proof.as_ref().is_some_and(|state| !state.proof().is_proved())
                {
                    return Err(Fault::new("the proof is not finished").help(":goals lists what is open"));
                }
                latex::relation(self.listing_of_relation()?.triples.iter().map(|(triple, _)| triple))
            }
        };
        let Some(file) = file else { return Ok(Reply::Latex(text, None)) };
        // One slip of the tab key must not cost somebody their paper.
        let path = locate(&file.value, from);
        if is_foreign(&path, |old| old.starts_with(latex::HEADER)) {
            return Err(Fault::at(
                &file.span,
                format!("{} exists, and :latex did not write it", path.display()),
            )
            .help("choose another name, and \\input that file"));
        }
        let written = write(&file, from, &text)?;
        Ok(Reply::Latex(text, Some(written)))
    }
}

/// Returns the path as it is shown.
pub(super) fn write(file: &Spanned<String>, from: &Source, content: &str) -> Outcome<String> {
    let path = locate(&file.value, from);
    write_atomically(&path, content).map_err(|problem| Fault::at(&file.span, problem))?;
    Ok(path.display().to_string())
}
