//! `:generalise` and `:upto`.

use super::ProofState;
use crate::bisim::{Opened, Refusal, Triple};
use crate::calculus::{Agent, Constraint};
use crate::semantics::Laws;
use crate::session::error::{Fault, Outcome};
use crate::session::{Session, refusal};

/// The command that makes `general` a goal.
pub(super) fn generalising(general: &Triple) -> String {
    let under = if general.constraint == Constraint::True {
        String::new()
    } else {
        format!(" under {}", general.constraint)
    };
    format!(":generalise {}, {}{under}", general.left, general.right)
}

impl Session {
    fn open_goal(&self) -> Outcome<ProofState> {
        let state = self.proof_state()?;
        match state.goal().is_open() {
            true => Ok(state.clone()),
            false => Err(Fault::new("this goal is closed").help(":goals lists the open ones")),
        }
    }

    pub(in crate::session) fn generalise(
        &mut self,
        agents: Option<[Agent; 2]>,
        constraint: Constraint,
    ) -> Outcome {
        let mut state = self.open_goal()?;
        let (goal, mut after, own) = (state.current, state.proof().clone(), state.goal().triple.clone());
        let program = after.kernel().calculus.program.clone();
        if let Some(call) = agents.iter().flatten().flat_map(|agent| agent.calls(true)).find(|call| {
            !program.uses(call.name) || program.parameters(call.name).len() != call.arguments.len()
        }) {
            return Err(Fault::new(format!(
                "this proof has no agent {} with {} arguments",
                call.name,
                call.arguments.len()
            )));
        }
        let [left, right] = agents.map_or([own.left.clone(), own.right.clone()], |agents| {
            agents.map(|agent| program.resolve(&agent))
        });
        let general = Triple { constraint, left, right };
        let new = after.generalise(goal, general.clone()).map_err(|refusal| match refusal {
            Refusal::Fails { needed, .. } => Fault::new(format!(
                "the goal does not meet this constraint: it would need {}",
                needed.without_freshness()
            ))
            .help("an invariant must hold of the goal that it stands for; :hint may suggest one"),
            Refusal::Malformed(problem) => Fault::new(problem)
                .help(format!("write {} and {} with names for what changes", own.left, own.right)),
            other => Fault::new(refusal::reason(&other)),
        })?;
        state.record(goal, generalising(&general), after);
        state.current = new;
        self.prove(state, vec![format!("Goal {} is an instance of the new goal {}.", goal + 1, new + 1)])
    }

    pub(in crate::session) fn up_to(&mut self) -> Outcome {
        let mut state = self.open_goal()?;
        let (goal, mut after) = (state.current, state.proof().clone());
        let opened = after.up_to(goal).map_err(|refusal| {
            Fault::new(refusal::reason(&refusal))
                .help("answer a move first; the derivatives may have more in common")
        })?;
        let context = after.goals()[goal]
            .reduction
            .as_ref()
            .map(|reduction| reduction.context.clone())
            .unwrap_or_default();
        let part = |opened: &Opened| {
            format!(
                "{}goal {}",
                if matches!(opened, Opened::New(_)) { "the new " } else { "" },
                opened.goal() + 1
            )
        };
        let hidden: Vec<String> = context.hidden.iter().map(ToString::to_string).collect();
        let rest = match opened.iter().map(part).collect::<Vec<String>>().join(" beside ") {
            parts if parts.is_empty() => "the agents are the same".into(),
            parts => format!(
                "goal {} is {parts}{}{}",
                goal + 1,
                context.beside.map(|agent| format!(", with {agent} beside both agents")).unwrap_or_default(),
                if hidden.is_empty() {
                    String::new()
                } else {
                    format!(", inside (new {})", hidden.join(", "))
                }
            ),
        };
        let laws = if context.laws == Some(Laws::Expansion) { "the laws and expansion" } else { "the laws" };
        state.record(goal, ":upto".into(), after);
        self.prove(state, vec![format!("Up to {laws}, {rest}.")])
    }
}
