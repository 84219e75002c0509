//! `:graph` and `:latex`.

use super::error::{Fault, Outcome};
use super::files::{is_foreign, locate};
use super::{Reply, Session, write_atomically};
use crate::bisim::{Claim, State, Thrust};
use crate::calculus::{
    Action, Agent, Constraint, Form, Name, Names, Nominal, Notation, Predicate, Substitute, Substitution,
    Term,
};
use crate::export::{self, Content, Edge, Mark, Node, Picture, latex};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Detail, Soup, Transition};
use crate::syntax::{Drawn, Source, Span, Spanned, Typeset};
use rustc_hash::{FxHashMap, FxHashSet};

/// Beyond these, nobody could read the picture.
const STATES: usize = 200;
const EDGES: usize = 1_000;

impl Session {
    /// A transition's action and constraint, with the channel itself as the subject where `<->` is `=`.
    pub(super) fn caption(&self, transition: &Transition) -> (Action, Constraint) {
        let (action, constraint) = (&transition.action, transition.constraint());
        if self.settings.raw {
            return (action.clone(), constraint);
        }
        let by_equality = self.instance().meaning(Predicate::Channel) == Predicate::Equal;
        let subject = action.subject().and_then(Term::as_name).filter(|_| by_equality);
        let sigma: Substitution = subject.zip(transition.public_channel().cloned()).into_iter().collect();
        (action.substitute(&sigma), self.solver.simplify(&constraint.substitute(&sigma)))
    }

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
        let notation = if self.settings.unicode { Notation::Unicode } else { Notation::Ascii };
        let content = match file.value.to_lowercase().ends_with(".dot") {
            true => export::dot(&picture, notation),
            false => export::svg(&picture, notation)?,
        };
        Ok(Reply::Graph(picture, Some(write(&file, from, &content)?)))
    }

    fn transition_graph(&self, calculus: &Calculus, start: Agent) -> Decided<Picture> {
        let assumed = self.environment.names();
        // The environment's names mean something, so no renaming may touch them.
        let key = |agent: &Agent| {
            let form = Soup::of(calculus, agent)?.bounded()?.canonical();
            let fixed: Vec<_> = form.parameters.iter().map(|name| assumed.get(name).copied()).collect();
            Decided::Ok(((form.fingerprint, fixed), form.parameters))
        };
        let (first, parameters) = key(&start)?;
        let mut known = FxHashMap::from_iter([(first, (0, parameters))]);
        let (mut agents, mut edges) = (vec![start], Vec::new());
        let (mut cut, mut unfinished) = (None, FxHashSet::default());
        let most = STATES.min(self.settings.states);
        let mut from = 0;
        while let Some(agent) = agents.get(from).cloned() {
            let mut expand = || {
                let (mut seen, mut outcome) = (FxHashSet::default(), Ok(()));
                for transition in self.possible_transitions(calculus, &agent, &assumed)? {
                    limits::checkpoint()?;
                    let target = transition.target.tidy();
                    let (key, parameters) = key(&target)?;
                    if edges.len() == EDGES {
                        return Err(Unknown::limit(EDGES, "edges in a picture"));
                    }
                    if agents.len() == most && !known.contains_key(&key) {
                        outcome = Err(Unknown::limit(most, "states in a picture"));
                        continue;
                    }
                    let (to, own) = known.entry(key).or_insert_with(|| {
                        agents.push(target);
                        (agents.len() - 1, parameters.clone())
                    });
                    let renaming = Substitution::renaming(own, &parameters);
                    let (action, constraint) = self.caption(&transition);
                    if seen.insert((*to, action.clone(), constraint.clone(), renaming.clone())) {
                        let thrust = Thrust::Act(action);
                        edges.push(Edge { from, to: *to, obligation: None, thrust, constraint, renaming });
                    }
                }
                outcome
            };
            if let Err(unknown) = expand() {
                cut.get_or_insert(unknown);
                unfinished.insert(from);
            }
            from += 1;
        }
        let node = |(index, agent)| Node {
            content: Content::State(agent),
            mark: unfinished.contains(&index).then_some(Mark::Cut),
        };
        Ok(Picture { nodes: agents.into_iter().enumerate().map(node).collect(), edges, cut })
    }

    /// Those not known to have no solution.
    fn possible_transitions(
        &self,
        calculus: &Calculus,
        agent: &Agent,
        assumed: &Names,
    ) -> Decided<Vec<Transition>> {
        let taken = |name: Name| {
            agent.mentions(name)
                || assumed.contains(&name)
                || calculus.instance.signature.reserves(name.text())
        };
        let mut possible = Vec::new();
        limits::checkpoint()?;
        for transition in calculus.transitions(&self.environment, agent, Detail::Possible)? {
            limits::checkpoint()?;
            let transition = transition.spelt(taken);
            let needed = transition.constraint().and(&calculus.side_conditions(&[agent], &transition)?);
            possible.extend((self.solver.satisfiable(&needed) != Ok(false)).then_some(transition));
        }
        Ok(possible)
    }

    fn proof_picture(&self) -> Outcome<Picture> {
        let missing = || Fault::new("there is no proof to draw").help("start one: :bisim a.b ~ a.(b + b)");
        let proof = self.proof.as_ref().ok_or_else(missing)?.proof();
        let mut picture = Picture { nodes: Vec::new(), edges: Vec::new(), cut: None };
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
            for obligation in &goal.obligations {
                let State::Answered(to) = obligation.state else { continue };
                let (thrust, constraint) = match &obligation.challenge.claim {
                    // A case may speak of the subject, which must then keep its name.
                    Claim::Moves(step)
                        if step
                            .action
                            .subject()
                            .is_some_and(|y| y.any_name(|y| obligation.case.mentions(y))) =>
                    {
                        (Thrust::Act(step.action.clone()), self.solver.simplify(&step.constraint()))
                    }
                    Claim::Moves(step) => {
                        let (action, constraint) = self.caption(step);
                        (Thrust::Act(action), constraint)
                    }
                    Claim::Entails(probe, _) => (Thrust::Entail(probe.condition.clone()), Constraint::True),
                };
                picture.edges.push(Edge {
                    from,
                    to,
                    obligation: Some(obligation.label.clone()),
                    thrust,
                    constraint: constraint.and(&obligation.case),
                    renaming: Substitution::default(),
                });
            }
        }
        Ok(picture)
    }

    pub(super) fn latex(&self, what: Typeset, file: Option<Spanned<String>>, from: &Source) -> Outcome {
        let text = match what {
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
                let Reply::Relation(listing) = self.relation()? else {
                    return Err(Fault::new("there is no relation yet"));
                };
                latex::relation(listing.triples.iter().map(|(triple, _)| triple))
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
fn write(file: &Spanned<String>, from: &Source, content: &str) -> Outcome<String> {
    let path = locate(&file.value, from);
    write_atomically(&path, content).map_err(|problem| Fault::at(&file.span, problem))?;
    Ok(path.display().to_string())
}
