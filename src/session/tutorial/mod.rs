//! The tutorial. Each lesson runs in a session of its own, while the user's waits untouched.

mod bookmark;
mod lesson;

use super::error::{Fault, Outcome};
use super::reply::{Ending, Turn};
use super::{Error, Host, Mode, Reply, Session, write_atomically};
use crate::calculus::{Agent, Notation, Print};
use crate::syntax::{self, Source, Tutor};
use lesson::{Lesson, Task, lessons};
use std::sync::Arc;

/// Both count from 0. A task past the last means that the lesson is finished.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Place {
    lesson: usize,
    task: usize,
}

#[derive(Clone)]
pub(super) struct Tutorial {
    place: Place,
    pub own: Arc<Session>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judgement {
    /// The task is shown, with no answer to judge.
    Asked,
    Right,
    Wrong,
    /// The answer would be right, had earlier commands not changed what the task speaks of.
    Moved,
    /// Not an attempt, or one of several steps.
    Waiting,
    Skipped,
}

#[derive(Clone)]
pub struct Tutored {
    /// What the statement itself answered, or else what the task refers to.
    pub reply: Option<Reply>,
    pub judgement: Judgement,
    /// The nudge, the answer that was skipped, or a word on how the task stands. Indented lines are code.
    pub remark: String,
    /// The transitions, goal or game, if the tutorial has put them in place of the user's.
    pub scene: Option<Reply>,
    pub title: &'static str,
    /// Each counts from 1, and comes with how many there are.
    pub lesson: (usize, usize),
    pub task: (usize, usize),
    /// The task, or the closing words. Indented lines are code.
    pub prose: String,
}

impl Tutored {
    pub fn is_finished(&self) -> bool {
        self.task.0 > self.task.1
    }

    /// The command for the next lesson, once this one is done and if there is another.
    pub fn onward(&self) -> Option<&'static str> {
        (self.is_finished() && self.lesson.0 < self.lesson.1).then_some(":tutorial next")
    }
}

impl From<Tutored> for Reply {
    fn from(tutored: Tutored) -> Self {
        Self::Tutored(Box::new(tutored))
    }
}

type Gist = (std::mem::Discriminant<Reply>, String);

/// What two replies must share to count as the same answer. Bound names and layout do not count.
fn gist(reply: &Reply) -> Gist {
    let shape = |agent: &Agent| format!("{:x} {:?}", agent.shape().fingerprint, agent.shape().names);
    let detail = match reply {
        Reply::Noted(noted) => return gist(&noted.reply),
        Reply::Marked(marked) => format!(
            "{:?} {:?}",
            marked.question.relation,
            marked.question.triples.first().map(|first| [shape(&first.left), shape(&first.right)])
        ),
        Reply::Transitions(listing) => {
            let taken = listing.taken.as_ref().and_then(|row| row.caption.as_ref());
            format!(
                "{} {:?}",
                shape(&listing.agent),
                taken.map(|caption| (caption.action.kind(), caption.action.subject()))
            )
        }
        Reply::Shown(agent, body) => shape(body.as_ref().unwrap_or(agent)),
        Reply::Derivations(all) => all.iter().map(|derivation| shape(&derivation.target)).collect(),
        Reply::Solved(solved) => {
            solved.solutions.found.iter().map(|found| found.printed(Notation::Ascii)).collect()
        }
        Reply::Graph(picture, _) => format!("{} {}", picture.nodes.len(), picture.edges.len()),
        Reply::Minimized(minimal) => format!("{:?} {:?}", minimal.before, minimal.after),
        Reply::Entailed(entailed) => format!("{:?}", entailed.condition),
        Reply::Environment { assertion, .. } => assertion.to_string(),
        Reply::Proof(view) if view.proved => String::new(),
        Reply::Proof(view) => {
            let open: Vec<String> =
                view.rows.iter().filter(|row| row.open).map(|row| row.label.to_string()).collect();
            format!("{} {} {open:?}", shape(&view.triple.left), shape(&view.triple.right))
        }
        Reply::Checked(checked) => {
            let mut sides = [shape(&checked.question.left), shape(&checked.question.right)];
            sides.sort();
            format!("{sides:?} {:?}", checked.question.relation)
        }
        Reply::Satisfied(satisfied) => {
            format!("{} {}", shape(&satisfied.question.agent), satisfied.question.formula)
        }
        Reply::Traces(traces) => format!("{:?}", traces.found),
        Reply::Compared(compared) => format!(
            "{:?}",
            compared
                .verdicts
                .iter()
                .filter(|((relation, _), _)| !relation.is_simulation())
                .collect::<Vec<_>>()
        ),
        Reply::Game(view) => match &view.turn {
            Turn::Over(finish) => format!("{} {}", view.user.word(), finish.winner.word()),
            _ => {
                format!("{} {} {}", view.user.word(), shape(&view.position.left), shape(&view.position.right))
            }
        },
        _ => String::new(),
    };
    (std::mem::discriminant(reply), format!("{detail} {:?}", reply.verdict()))
}

/// The command or keyword that a statement begins with.
fn opening(statement: &str) -> String {
    match statement.split_whitespace().next().unwrap_or_default() {
        word if word.starts_with(|c: char| c.is_ascii_digit()) => ":fire".into(),
        word if word.starts_with(char::is_uppercase) => "agent".into(),
        word => word.to_lowercase(),
    }
}

/// What to say after a statement that neither solves the task nor is taken back.
fn encouragement(task: &Task, number: usize, statement: &str, reply: &Reply, underway: bool) -> String {
    if let Reply::Game(view) = reply
        && let Turn::Over(finish) = &view.turn
        && underway
    {
        let back = if finish.ending == Ending::Resigned { "" } else { ":back takes a move back, and " };
        return format!("Have another try: {back}:tutorial starts the game afresh.");
    }
    if task.shows(statement) {
        let request = task.prose.lines().rfind(|line| !line.is_empty() && !line.starts_with(' '));
        let code = task.prose.lines().filter(|line| line.starts_with(' '));
        let request: Vec<&str> = request.into_iter().chain(code).collect();
        return format!("That was the example. Now for task {number}:\n{}", request.join("\n"));
    }
    match underway {
        true => format!("Keep going: task {number} takes several steps."),
        false => format!("Task {number} is waiting for you; :tutorial starts it afresh."),
    }
}

impl Session {
    /// Runs some lines of a lesson, and returns the replies.
    fn recite(&mut self, lines: &str) -> Result<Vec<Reply>, Error> {
        let source = Arc::new(Source::new("the lesson", lines));
        syntax::statements(&source.text).into_iter().map(|span| self.execute(&source, span)).collect()
    }

    /// A session in which the model answers before `task` were given, and the last reply to them.
    fn stage(lesson: &Lesson, task: usize) -> Outcome<(Self, Option<Reply>)> {
        let mut session = Self::new(Host {
            prelude_folder: None,
            bookmark_file: None,
            interactive: false,
            progress: None,
            ..crate::host::with(Host::clone)
        });
        session.recite(&lesson.setup).map_err(Fault::Elsewhere)?;
        let answers: String = lesson.tasks.iter().take(task).map(|task| task.answer.as_str()).collect();
        let last = session.recite(&answers).map_err(Fault::Elsewhere)?.pop();
        Ok((session, last))
    }

    /// Becomes `other`, apart from what belongs to the front end, and returns what it was.
    fn exchange(&mut self, other: Self) -> Self {
        let old = std::mem::replace(self, other);
        (self.host, self.loading, self.bookmark) = (old.host.clone(), old.loading.clone(), old.bookmark);
        old
    }

    /// Sets the scene for a task.
    fn enter(&mut self, lesson: &Lesson, place: Place) -> Outcome<Option<Reply>> {
        let (stage, last) = Self::stage(lesson, place.task)?;
        let old = self.exchange(stage);
        self.settings.unicode = old.settings.unicode;
        let own = old.tutorial.as_ref().map(|tutorial| tutorial.own.clone()).unwrap_or_else(|| Arc::new(old));
        self.tutorial = Some(Tutorial { place, own });
        Ok(last)
    }

    /// Gives the user's own session back.
    fn leave_tutorial(&mut self) {
        if let Some(tutorial) = self.tutorial.take() {
            self.exchange(Arc::unwrap_or_clone(tutorial.own));
        }
    }

    /// The lesson in progress, counting from 1.
    pub fn lesson(&self) -> Option<usize> {
        self.tutorial.as_ref().map(|tutorial| tutorial.place.lesson + 1)
    }

    /// Where the user left off, in this run or an earlier one.
    fn bookmarked(&self, all: &[Lesson]) -> Option<Place> {
        self.bookmark.or_else(|| {
            let text = Source::from_file(
                self.host.bookmark_file.as_ref().filter(|path| self.host.files.is_file(path))?,
            )
            .ok()?
            .text;
            bookmark::read(all, &text)
        })
    }

    fn keep_bookmark(&mut self, all: &[Lesson], place: Place) {
        self.bookmark = Some(place);
        // A home folder that cannot be written costs only the bookmark.
        if let Some(path) = &self.host.bookmark_file {
            path.parent().into_iter().for_each(|folder| self.host.files.make_folder(folder));
            write_atomically(path, &bookmark::write(all, place)).ok();
        }
    }

    /// Shows the task at `place`, or ends the lesson if there is none.
    fn tutored(
        &mut self,
        all: &[Lesson],
        place: Place,
        judgement: Judgement,
        remark: &str,
        reply: Option<Reply>,
    ) -> Tutored {
        let lesson = &all[place.lesson];
        let task = lesson.tasks.get(place.task);
        self.tutorial.iter_mut().for_each(|tutorial| tutorial.place = place);
        let shown = !matches!(judgement, Judgement::Wrong | Judgement::Moved | Judgement::Waiting);
        if shown {
            self.keep_bookmark(
                all,
                if task.is_some() { place } else { Place { lesson: place.lesson + 1, task: 0 } },
            );
        }
        if task.is_none() && place.lesson + 1 == all.len() {
            self.leave_tutorial();
        }
        let prose = if shown { task.map_or(&lesson.closing, |task| &task.prose).trim_end() } else { "" };
        Tutored {
            scene: None,
            reply,
            judgement,
            remark: remark.trim().into(),
            title: lesson.title,
            lesson: (place.lesson + 1, all.len()),
            task: (place.task + 1, lesson.tasks.len()),
            prose: prose.into(),
        }
    }

    pub(super) fn tutor(&mut self, request: Tutor) -> Outcome {
        let (all, current) = (lessons(), self.tutorial.as_ref().map(|tutorial| tutorial.place));
        let is_task =
            |place: &Place| all.get(place.lesson).is_some_and(|lesson| place.task < lesson.tasks.len());
        let place = match (request, current) {
            (Tutor::List, _) => return Ok(Reply::Lessons(all.iter().map(|lesson| lesson.title).collect())),
            (Tutor::Stop, Some(_)) => {
                self.leave_tutorial();
                return Ok(Reply::done("Your own session is back. :tutorial resumes where you left off."));
            }
            (Tutor::Stop | Tutor::Skip, None) => {
                return Err(Fault::new("the tutorial is not running").help(":tutorial starts it"));
            }
            (Tutor::Skip, Some(place)) if is_task(&place) => {
                let (lesson, next) = (&all[place.lesson], Place { task: place.task + 1, ..place });
                let last = self.enter(lesson, next)?;
                return Ok(self
                    .tutored(&all, next, Judgement::Skipped, &lesson.tasks[place.task].answer, last)
                    .into());
            }
            (Tutor::Lesson(number), _) => {
                let place = Place { lesson: number.value.wrapping_sub(1), task: 0 };
                Some(place).filter(is_task).ok_or_else(|| {
                    Fault::at(&number.span, "there is no such lesson")
                        .help(format!("they are numbered from 1 to {}", all.len()))
                })?
            }
            (Tutor::Next, Some(place)) if place.lesson + 1 == all.len() => {
                return Err(Fault::new("this is the last lesson").help(":tutorial stop leaves it"));
            }
            (Tutor::Next, Some(place)) => Place { lesson: place.lesson + 1, task: 0 },
            _ => self.bookmarked(&all).filter(is_task).unwrap_or_default(),
        };
        let last = self.enter(&all[place.lesson], place)?;
        let welcome = "Your own session is put aside until :tutorial stop. :tutorial shows the task again, \
            :tutorial skip gives its answer, and :tutorial list names the lessons.";
        Ok(self
            .tutored(&all, place, Judgement::Asked, if current.is_none() { welcome } else { "" }, last)
            .into())
    }

    /// The transitions, goal or game that the user is in the middle of.
    fn scene(&self) -> Option<Reply> {
        let mut copy = self.clone();
        match self.mode() {
            Mode::Idle => None,
            Mode::Stepping => copy.step(None).ok(),
            Mode::Proving => copy.go_to_goal(None).ok(),
            Mode::Playing => copy.resume_game(0).ok(),
        }
    }

    /// What a task is judged by, now that a statement has given `reply`.
    fn evidence(&self, task: &Task, reply: &Reply) -> Option<Vec<Gist>> {
        if task.tests.is_empty() {
            return Some(vec![gist(reply)]);
        }
        Some(Self { tutorial: None, ..self.clone() }.recite(&task.tests).ok()?.iter().map(gist).collect())
    }

    /// The evidence that `answer` gives, when it is the first thing typed in this scene.
    fn rehearse(&self, task: &Task, answer: &str) -> Option<Vec<Gist>> {
        let mut copy = self.clone();
        let reply = copy.recite(answer).ok()?.pop()?;
        copy.evidence(task, &reply)
    }

    /// Judges what the user typed during a lesson.
    pub(super) fn judge(&mut self, statement: &str, outcome: Outcome) -> Outcome {
        let Some(place) = self.tutorial.as_ref().map(|tutorial| tutorial.place) else { return outcome };
        let all = lessons();
        let lesson = &all[place.lesson];
        let Some(task) = lesson.tasks.get(place.task) else { return outcome };
        if matches!(outcome, Ok(Reply::Quit | Reply::Confirm { .. })) {
            return outcome;
        }
        let (stage, _) = Self::stage(lesson, place.task)?;
        let answers = std::iter::once(task.answer.as_str()).chain(task.variants.iter().copied());
        let right: Vec<_> = answers.map(|answer| stage.rehearse(task, answer)).collect();
        let which =
            |evidence: Option<Vec<Gist>>| right.iter().position(|one| one.is_some() && *one == evidence);
        if let Some(index) = outcome.as_ref().ok().and_then(|reply| which(self.evidence(task, reply))) {
            let next = Place { task: place.task + 1, ..place };
            let (mut remark, mut scene) = (String::new(), None);
            // The later tasks speak of what the model answer leaves.
            if index > 0 && next.task < lesson.tasks.len() {
                let model = Self::stage(lesson, next.task)?.0.scene();
                if model.as_ref().map(gist) != self.scene().as_ref().map(gist) {
                    self.enter(lesson, next)?;
                    remark = "That order works too. The next tasks use this one:".into();
                    scene = model;
                }
            }
            let tutored = self.tutored(&all, next, Judgement::Right, &remark, outcome.ok());
            return Ok(Tutored { scene, ..tutored }.into());
        }
        let several = syntax::statements(&task.answer).len() > 1;
        let is_try = !several && opening(statement) == opening(&task.answer) && !task.shows(statement);
        let (judgement, remark, reply) = match outcome {
            _ if is_try && which(stage.rehearse(task, statement)).is_some() => (
                Judgement::Moved,
                format!("Type it once more:\n  {}", statement.trim().replace('\n', "\n  ")),
                None,
            ),
            Err(fault) => {
                let nudge: Vec<&str> = task.nudge.lines().map(str::trim).collect();
                return Err(fault.help(format!("for this task: {}", nudge.join(" "))));
            }
            Ok(reply) if is_try => (Judgement::Wrong, task.nudge.clone(), Some(reply)),
            Ok(reply) => {
                // Giving up puts the game away, so only the reply still tells of it.
                let mode = if matches!(reply, Reply::Game(_) | Reply::Duel(_)) {
                    Mode::Playing
                } else {
                    self.mode()
                };
                let underway = several && mode == stage.mode();
                let remark = encouragement(task, place.task + 1, statement, &reply, underway);
                return Ok(self.tutored(&all, place, Judgement::Waiting, &remark, Some(reply)).into());
            }
        };
        // Otherwise the task would speak of a state that the try has left.
        self.enter(lesson, place)?;
        Ok(Tutored { scene: self.scene(), ..self.tutored(&all, place, judgement, &remark, reply) }.into())
    }
}
