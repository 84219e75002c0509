//! The games about a formula, and about a relation with a subscript.

use super::error::{Fault, Outcome};
use super::reply::{DuelView, Hinted};
use super::{Basis, Reply, Session};
use crate::bisim::play::{Duel, Duelling, Pick, Role};
use crate::logic;
use crate::semantics::Calculus;
use crate::solver::Solution;
use crate::syntax::{Choose, Question, Satisfies};
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone)]
pub(super) struct Bout {
    pub basis: Basis,
    /// Numbers, `:back`, `:undo` and `:hint` are meant for the game.
    pub in_focus: bool,
    about_formula: bool,
    state: Arc<dyn Duelling>,
    earlier: Vec<Arc<dyn Duelling>>,
}

impl Bout {
    pub fn is_running(&self) -> bool {
        self.in_focus && self.state.sight().finish.is_none()
    }

    fn view(&self, introduce: bool, notes: Vec<String>) -> Reply {
        Reply::Duel(Box::new(DuelView {
            sight: self.state.sight().clone(),
            about_formula: self.about_formula,
            introduce,
            notes,
        }))
    }
}

impl Session {
    /// A statement looks ahead a few times, and must have time left to say that it does not know.
    fn patience(&self) -> Duration {
        self.settings.time / 4
    }

    fn begin_duel(
        &mut self,
        calculus: &Calculus,
        state: Arc<dyn Duelling>,
        about_formula: bool,
        notes: Vec<String>,
    ) -> Reply {
        let bout =
            Bout { basis: self.basis(calculus), in_focus: true, about_formula, state, earlier: Vec::new() };
        self.game = None;
        self.duel.insert(bout).view(true, notes)
    }

    pub(super) fn start_formula_game(&mut self, question: Satisfies, user: Role) -> Outcome {
        let ((calculus, [agent]), graph) =
            (self.link([question.agent])?, self.link_formula(&question.formula)?);
        let (game, cursor) = logic::start_game(&calculus, &self.solver, &agent, &graph)?;
        let duel = Duel::about_formula(game, cursor, user, &self.budget(), self.patience())?;
        Ok(self.begin_duel(&calculus, Arc::new(duel), true, self.environment_remark().into_iter().collect()))
    }

    pub(super) fn start_relation_game(&mut self, question: &Question, user: Role) -> Outcome {
        let (kernel, triple) = self.pose(question)?;
        let duel = Duel::about_relation(&kernel, &triple, user, &self.budget(), self.patience())?;
        let duel = duel.ok_or_else(|| {
            Fault::new("the constraint has no solution, so the attacker has nowhere to start")
        })?;
        Ok(self.begin_duel(&kernel.calculus, Arc::new(duel), false, self.remarks(question)))
    }

    /// Goes back by `count` of the user's choices, and shows the game.
    pub(super) fn resume_duel(&mut self, mut bout: Bout, count: usize) -> Outcome {
        for _ in 0..count {
            bout.state =
                bout.earlier.pop().ok_or_else(|| Fault::new("the game does not go back that far"))?;
        }
        Ok(self.duel.insert(Bout { in_focus: true, ..bout }).view(count == 0, Vec::new()))
    }

    fn pick(&mut self, mut bout: Bout, pick: Pick) -> Outcome {
        if bout.state.sight().finish.is_some() {
            return Err(Fault::new("the game is over")
                .help(":back takes a move back, and :game with a question starts another"));
        }
        let next = bout.state.choose(pick, &self.budget(), self.patience())?.map_err(Fault::new)?;
        bout.earlier.push(std::mem::replace(&mut bout.state, next));
        Ok(self.duel.insert(Bout { in_focus: true, ..bout }).view(false, Vec::new()))
    }

    pub(super) fn play_duel(&mut self, bout: Bout, choice: Choose) -> Outcome {
        let pick = match choice {
            Choose::Move(number, values) => Pick::Move(number.value.wrapping_sub(1), values),
            Choose::Start(substitution, assertion) => Pick::Start(Solution { substitution, assertion }),
            Choose::Assert(added) => Pick::Assert(added),
            Choose::Subject(_) | Choose::Entails(..) => {
                return Err(Fault::new("in this game, subjects and frames are among the listed moves")
                    .help(":play N with M gives move N other values"));
            }
        };
        self.pick(bout, pick)
    }

    pub(super) fn resign_duel(&mut self, bout: Bout) -> Outcome {
        let reply = if bout.state.sight().finish.is_some() {
            Reply::done("The game is put away.")
        } else {
            self.pick(bout, Pick::Resign)?
        };
        self.duel = None;
        Ok(reply)
    }

    pub(super) fn duel_hint(&self, bout: &Bout) -> Reply {
        let (explanation, command) = match &bout.state.sight().finish {
            Some(_) => ("The game is over. :back takes a move back.".into(), None),
            None => match bout.state.hint(&self.budget(), self.patience()) {
                Ok(Some(command)) => ("You can win from here.".into(), Some(command)),
                Ok(None) => {
                    ("Nothing wins from here. :back takes a move back, and :game stop gives up.".into(), None)
                }
                Err(unknown) => (format!("No hint, since {unknown}."), None),
            },
        };
        Reply::Hint(Hinted { explanation: vec![explanation], command, attack: None })
    }
}
