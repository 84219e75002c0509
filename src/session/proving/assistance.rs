//! `:hint` and `:auto`.

use super::ProofState;
use super::numbering::command_for;
use super::reducing::generalising;
use crate::bisim::{Adviser, Contest, Hint, Kernel, Move, Oracle};
use crate::limits::Decided;
use crate::session::error::Outcome;
use crate::session::reply::Hinted;
use crate::session::{Reply, Session, refusal, story};

impl Session {
    fn oracle(&self, kernel: &Kernel) -> Decided<Box<dyn Oracle>> {
        Ok(if kernel.relation.subscript.is_some() {
            Box::new(Contest::new(kernel, &self.budget())?)
        } else {
            Box::new(Adviser(self.checker(kernel)))
        })
    }

    pub(in crate::session) fn hint(&self) -> Outcome {
        let state = self.proof_state()?;
        let proof = state.proof();
        if !state.goal().is_open() {
            let next = proof.goals().iter().position(|goal| goal.is_open());
            let explanation = vec![
                if next.is_some() { "This goal is closed." } else { "The proof is finished." }.to_owned(),
            ];
            return Ok(Reply::Hint(Hinted {
                explanation,
                command: next.map(|goal| format!(":goal {}", goal + 1)),
                attack: None,
            }));
        }
        Ok(Reply::Hint(
            match self.oracle(proof.kernel()).and_then(|mut oracle| proof.hint(state.current, &mut *oracle)) {
                Ok(hint) => self.explain_hint(state, hint)?,
                Err(unknown) => Hinted {
                    explanation: vec![format!("No hint, since {unknown}.")],
                    command: None,
                    attack: None,
                },
            },
        ))
    }

    fn explain_hint(&self, state: &ProofState, hint: Hint) -> Outcome<Hinted> {
        let proof = state.proof();
        let (lost, attack) = match hint {
            Hint::Lost(lost, attack) => (lost, attack),
            Hint::Generalise(general) => {
                let reason = "Answers alone would open new goals for ever. This constraint is an invariant: it holds here, and again whenever the agents come back to this form.";
                return Ok(Hinted {
                    explanation: vec![reason.into()],
                    command: Some(generalising(&general)),
                    attack: None,
                });
            }
            Hint::UpTo => {
                let reason =
                    "After the laws, and without what the agents have in common, less is left to prove.";
                return Ok(Hinted {
                    explanation: vec![reason.into()],
                    command: Some(":upto".into()),
                    attack: None,
                });
            }
            Hint::Take(index, step) => {
                let label = &state.goal().obligations[index].label;
                let explanation = match step {
                    Move::Answer(_) => {
                        format!("This answers {label} in every case, and the derivatives are related.")
                    }
                    Move::Split(_) => format!(
                        "No single answer to {label} works in every case, but each of these cases has one."
                    ),
                };
                return Ok(Hinted {
                    explanation: vec![explanation],
                    command: Some(command_for(proof, state.current, index, &step)?),
                    attack: None,
                });
            }
        };
        let culprit =
            state.steps.iter().position(|step| step.after.goals().len() > lost).filter(|_| lost > 0);
        let explanation = match culprit.map(|position| (&state.steps[position], state.steps.len() - position))
        {
            None => vec!["This cannot be proved: the agents that it started with are not related.".into()],
            Some((step, back)) => vec![
                format!(
                    "Goal {} cannot be proved. The proof was lost in goal {}, at {}",
                    lost + 1,
                    step.goal + 1,
                    step.command
                ),
                format!(
                    "That was {}. Take it back, and answer differently.",
                    if back == 1 { "the last step".into() } else { format!("{back} steps ago") }
                ),
            ],
        };
        let story = story::tell(&attack, &proof.goals()[lost].triple, proof.kernel());
        Ok(Hinted { explanation, command: culprit.map(|_| ":undo".into()), attack: Some(story) })
    }

    pub(in crate::session) fn auto(&mut self) -> Outcome {
        let mut state = self.proof_state()?.clone();
        let mut after = state.proof().clone();
        if after.is_proved() {
            return self.prove(state, Vec::new());
        }
        let mut events = Vec::new();
        let finished =
            after.finish(&mut *self.oracle(state.proof().kernel())?, &mut |proof, goal, index, step| {
                events.extend(
                    command_for(proof, goal, index, step)
                        .ok()
                        .map(|command| format!("In goal {}: {command}", goal + 1)),
                );
            });
        match finished {
            Ok(Ok(true)) => {}
            Ok(Ok(false)) => {
                events = vec![
                    "The checker found a relation for each open goal, and the kernel accepted it.".into(),
                ]
            }
            Ok(Err(hint)) => {
                return self.prove(
                    state.clone(),
                    self.explain_hint(&state, hint)?
                        .explanation
                        .into_iter()
                        .chain([":hint shows the attack.".into()])
                        .collect(),
                );
            }
            Err(refusal) => {
                return self.prove(
                    state,
                    vec![format!("The proof could not be finished, since {}.", refusal::reason(&refusal))],
                );
            }
        }
        state.record(state.current, ":auto".into(), after);
        self.prove(state, events)
    }
}
