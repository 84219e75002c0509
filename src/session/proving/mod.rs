//! The commands of a proof by hand.

mod assistance;
mod numbering;
mod reducing;
mod view;

use super::error::{Fault, Outcome};
use super::refusal::{self, Refused};
use super::reply::{AnswerRow, Answers};
use super::{Reply, Session};
use crate::bisim::{Goal, Label, Move, Opened, Proof, State};
use crate::calculus::{Constraint, Substitute};
use crate::semantics::Transition;
use crate::space::{Caption, Path};
use crate::syntax::{Answer, Question, Spanned};
use numbering::{command_for, follow, steps_at};

#[derive(Clone)]
pub(super) struct ProofState {
    pub question: Question,
    first: Proof,
    pub steps: Vec<Step>,
    pub current: usize,
    /// The user has worked on it since last using the explorer.
    pub in_focus: bool,
}

#[derive(Clone)]
pub(super) struct Step {
    /// The goal that was current.
    pub goal: usize,
    /// A command that takes the step again.
    pub command: String,
    after: Proof,
}

impl ProofState {
    pub fn proof(&self) -> &Proof {
        self.steps.last().map_or(&self.first, |step| &step.after)
    }

    pub fn goal(&self) -> &Goal {
        &self.proof().goals()[self.current]
    }

    /// The current goal stays until it has no obligations left; then the oldest open one follows.
    fn record(&mut self, goal: usize, command: String, after: Proof) {
        let goals = after.goals();
        self.current = if goals[goal].is_open() {
            goal
        } else {
            goals.iter().position(|goal| goal.is_open()).unwrap_or(goal)
        };
        self.steps.push(Step { goal, command, after });
    }

    fn open_obligation(&self, label: &Spanned<Label>) -> Outcome<usize> {
        let (goal, name) = (self.goal(), &label.value);
        let open: Vec<String> =
            goal.open_obligations().map(|obligation| obligation.label.to_string()).collect();
        let help = match (open.is_empty(), self.proof().is_proved()) {
            (_, true) => "the proof is finished; :relation lists it".into(),
            (true, _) => "this goal is closed; :goals lists the open ones".into(),
            _ => format!("open in this goal: {}", open.join(", ")),
        };
        let index = goal.obligations.iter().position(|obligation| obligation.label == *name);
        let problem = match index.map(|index| (index, &goal.obligations[index].state)) {
            Some((index, State::Open)) if goal.needs_answers() => return Ok(index),
            Some((_, State::Impossible)) => format!("{name} has no solution, so it needs no answer"),
            Some((_, State::Split)) => format!("{name} has been split into cases"),
            Some(_) => format!("{name} is answered already"),
            None => format!("goal {} has no obligation {name}", self.current + 1),
        };
        Err(Fault::at(&label.span, problem).help(help))
    }
}

fn caption(proof: &Proof, step: &Transition) -> Caption {
    Caption::of(&proof.kernel().solver, std::slice::from_ref(step), &step.constraint())
}

impl Session {
    fn proof_state(&self) -> Outcome<&ProofState> {
        self.proof.as_ref().ok_or_else(|| {
            Fault::new("there is no proof in progress").help("start one: :bisim a.b ~ a.(b + b)")
        })
    }

    /// Makes `state` the current proof, and shows its current goal.
    fn prove(&mut self, mut state: ProofState, events: Vec<String>) -> Outcome {
        let view = self.view(&state, events)?;
        crate::limits::checkpoint()?;
        state.in_focus = true;
        (self.proof, self.found) = (Some(state), None);
        Ok(Reply::Proof(view))
    }

    pub(super) fn start_proof(&mut self, question: Question) -> Outcome {
        let (kernel, triple) = self.pose(&question)?;
        let first = Proof::start(kernel, triple).map_err(|refusal| refusal::at_start(&refusal))?;
        let replaced =
            self.proof.as_ref().is_some_and(|old| !old.steps.is_empty() && !old.proof().is_proved());
        let events = replaced
            .then(|| "The unfinished proof is discarded.".to_owned())
            .into_iter()
            .chain(self.remarks(&question))
            .collect();
        self.prove(ProofState { question, first, steps: Vec::new(), current: 0, in_focus: true }, events)
    }

    pub(super) fn answer(&mut self, label: &Spanned<Label>, answer: &Answer) -> Outcome {
        let state = self.proof_state()?;
        let index = state.open_obligation(label)?;
        let steps = match answer {
            Answer::Steps(steps) => steps,
            Answer::Listed(number) => {
                let listed = state.proof().candidates(state.current, index)?;
                let path = listed.get(number.value.wrapping_sub(1)).ok_or_else(|| {
                    Fault::at(&number.span, "there is no such answer").help(format!(
                        ":answers {} lists {}",
                        label.value,
                        listed.len()
                    ))
                })?;
                return self.take(index, &Move::Answer(path.origins()));
            }
        };
        let defender = label.value.side.other();
        let picked = follow(state.proof(), state.goal(), defender, steps.len(), |position, choices| {
            let Spanned { value: step, span } = &steps[position];
            if step.side != defender {
                return Err(Fault::at(
                    span,
                    format!(
                        "a move of the {} agent is answered by the {} one",
                        defender.other().word(),
                        defender.word()
                    ),
                ));
            }
            let missing = || {
                Fault::at(span, format!("the {} agent has no transition {step} here", defender.word()))
                    .help(format!(":answers {} lists what can answer", label.value))
            };
            step.numbers[0].checked_sub(1).filter(|index| *index < choices.len()).ok_or_else(missing)
        })?;
        self.take(index, &Move::Answer(picked.into_iter().map(|(_, step)| step.origin).collect()))
    }

    pub(super) fn split(&mut self, label: &Spanned<Label>, cases: Vec<Constraint>) -> Outcome {
        self.take(self.proof_state()?.open_obligation(label)?, &Move::Split(cases))
    }

    fn take(&mut self, index: usize, step: &Move) -> Outcome {
        let mut state = self.proof_state()?.clone();
        let (goal, mut after) = (state.current, state.proof().clone());
        let command = command_for(&after, goal, index, step)?;
        let label = state.goal().obligations[index].label.clone();
        let opened = after.take(goal, index, step).map_err(|refusal| {
            let (proof, origins) =
                (state.proof(), if let Move::Answer(origins) = step { &origins[..] } else { &[] });
            let steps = steps_at(proof, state.goal(), label.side.other(), origins).unwrap_or_default();
            let steps: Vec<Caption> = steps.iter().map(|(_, step)| caption(proof, step)).collect();
            Refused { kernel: proof.kernel(), goal: state.goal(), index, command: &command, steps: &steps }
                .explain(&refusal)
        })?;
        let fate = |opened: &Opened, agents: &str| match *opened {
            Opened::Covered(known) => format!("Goal {} covers the {agents}.", known + 1),
            Opened::New(new) if after.goals()[new].same_agent => format!("The {agents} are the same agent."),
            Opened::New(new) if !after.goals()[new].is_open() => {
                format!("The {agents} are goal {}, where nothing needs an answer.", new + 1)
            }
            Opened::New(new) => format!("The {agents} are the new goal {}.", new + 1),
        };
        let fates: Vec<String> = opened
            .iter()
            .zip(["derivatives", "agents just before the action"])
            .map(|(opened, agents)| fate(opened, agents))
            .collect();
        let mut events = vec![match fates.is_empty() {
            true => format!("{label} is split, and the cases cover all its solutions."),
            false => format!("{label} is answered. {}", fates.join(" ")),
        }];
        state.record(goal, command, after);
        events.extend((state.current != goal).then(|| format!("Goal {} is closed.", goal + 1)));
        self.prove(state, events)
    }

    pub(super) fn list_answers(&self, label: &Spanned<Label>) -> Outcome {
        let state = self.proof_state()?;
        let index = state.open_obligation(label)?;
        let (proof, obligation) = (state.proof(), &state.goal().obligations[index]);
        let (kernel, premise) = (proof.kernel(), state.goal().premise(obligation));
        let (_, channel) = super::story::spoken(kernel, &obligation.demand);
        let premise = premise.substitute(&channel);
        let source = state.goal().triple.agent(label.value.side.other());
        let row = |path: Path| {
            Ok(AnswerRow {
                command: command_for(proof, state.current, index, &Move::Answer(path.origins()))?,
                steps: path.steps.iter().map(|step| caption(proof, step)).collect(),
                constraint: kernel.solver.simplify_given(&premise, &path.constraint.substitute(&channel)),
                changed: kernel.calculus.change(source, &path.target)?,
                target: path.target,
            })
        };
        let rows = proof.candidates(state.current, index)?.into_iter().map(row).collect::<Outcome<_>>()?;

        Ok(Reply::Answers(Answers { label: label.value.clone(), rows }))
    }

    pub(super) fn list_goals(&self) -> Outcome {
        let state = self.proof_state()?;
        let open = state.proof().goals().iter().zip(1..).filter(|(goal, _)| goal.is_open());
        let labels =
            |goal: &Goal| goal.open_obligations().map(|obligation| obligation.label.clone()).collect();
        Ok(Reply::Goals(
            open.map(|(goal, number)| (number, goal.triple.clone(), labels(goal))).collect(),
            state.current + 1,
        ))
    }

    pub(super) fn go_to_goal(&mut self, number: Option<Spanned<usize>>) -> Outcome {
        let mut state = self.proof_state()?.clone();
        if let Some(Spanned { value, span }) = number {
            let count = state.proof().goals().len();
            let missing = || {
                Fault::at(&span, "there is no such goal").help(format!("they are numbered from 1 to {count}"))
            };
            state.current = value.checked_sub(1).filter(|index| *index < count).ok_or_else(missing)?;
        }
        self.prove(state, Vec::new())
    }

    pub(super) fn undo(&mut self) -> Outcome {
        let mut state = self.proof_state()?.clone();
        let step = state.steps.pop().ok_or_else(|| Fault::new("the proof has no step to take back"))?;
        state.current = step.goal;
        self.prove(state, vec![format!("Took back {}", step.command)])
    }
}
