//! What is shown of a proof's current goal.

use super::ProofState;
use super::numbering::numbered;
use crate::bisim::{Claim, Goal, Obligation, State};
use crate::calculus::Nominal;
use crate::session::Session;
use crate::session::error::Outcome;
use crate::session::reply::{ObligationRow, ProofView};
use crate::space::{Caption, Path, Row, Stepper};

impl Session {
    pub(super) fn view(&self, state: &ProofState, events: Vec<String>) -> Outcome<ProofView> {
        let (proof, goal) = (state.proof(), state.goal());
        let (kernel, triple) = (proof.kernel(), &goal.triple);
        let stepper = Stepper { solver: &kernel.solver, ..self.stepper() };
        let mut answers = Vec::new();
        if kernel.relation.is_simulation() && !goal.same_agent {
            for ((transition, possible), number) in
                numbered(kernel, &[&triple.right, &triple.left], &triple.constraint)?.into_iter().zip(1..)
            {
                let path = Path::single(transition);
                answers.push(Row {
                    number,
                    action: path.action().clone(),
                    constraint: stepper.shown(&path.constraint),
                    satisfiable: Ok(possible),
                    caption: (possible || self.settings.dead).then(|| stepper.caption(&path)),
                    changed: kernel.calculus.change(&triple.right, &path.target)?,
                    target: path.target,
                    sites: Vec::new(),
                    listeners: 0,
                    is_folded: false,
                    missing: Vec::new(),
                });
            }
        }
        let is_shown =
            |obligation: &&Obligation| self.settings.dead || !matches!(obligation.state, State::Impossible);
        let mut rows: Vec<ObligationRow> = goal
            .obligations
            .iter()
            .filter(is_shown)
            .map(|obligation| row(stepper, goal, obligation))
            .collect();
        for row in rows.iter_mut().take(self.settings.rows) {
            row.changed = kernel.calculus.change(triple.agent(row.label.side), &row.target)?;
        }
        let triples =
            |goal: &Goal| goal.certificate.as_ref().map_or(1, |relation| relation.entries.len() + 1);
        Ok(ProofView {
            events,
            proved: proof.is_proved(),
            goal: state.current + 1,
            triple: triple.clone(),
            laid_open: [kernel.calculus.laid_open(&triple.left)?, kernel.calculus.laid_open(&triple.right)?],
            impossible: goal.obligations.len() - rows.len(),
            rows,
            answers,
            open_goals: proof.goals().iter().filter(|goal| goal.is_open()).count(),
            triples: proof.goals().iter().map(|goal| triples(goal)).sum(),
        })
    }
}

fn row(
    stepper: Stepper,
    goal: &Goal,
    Obligation { label, demand, case, state }: &Obligation,
) -> ObligationRow {
    let constraint = demand.assumption.without_freshness().and(case);
    let caption = match &demand.claim {
        // A case may speak of the subject, which must then keep its name.
        Claim::Moves(step) if !step.action.subject().is_some_and(|y| y.any_name(|y| case.mentions(y))) => {
            stepper.caption(&Path { constraint, ..Path::single(step.clone()) })
        }
        _ => Caption::raw(demand.action(), &stepper.shown(&constraint)),
    };
    let open = matches!(state, State::Open) && goal.needs_answers();
    let status = match state {
        State::Open if goal.reduction.is_some() => "not needed".into(),
        State::Open => if open { "open" } else { "by :auto" }.into(),
        State::Impossible => "no solution".into(),
        State::Answered(targets) => format!(
            "done: goal {}",
            targets.iter().map(|target| (target + 1).to_string()).collect::<Vec<_>>().join(", ")
        ),
        State::Split => "split".into(),
    };
    ObligationRow {
        label: label.clone(),
        claim: demand.claim.clone(),
        caption,
        target: demand.target.clone(),
        changed: None,
        status,
        open,
    }
}
