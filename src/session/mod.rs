//! The session: definitions, environment, explorer and proof. A statement goes in, a typed reply comes
//! out, and nothing is printed. A statement that fails leaves the session as it was.

mod agents;
mod checking;
mod comparing;
mod completion;
mod duel;
mod error;
mod examples;
mod explorer;
mod exporting;
mod files;
mod formulas;
mod game;
mod help;
mod importing;
mod instances;
mod prelude;
mod protocols;
mod proving;
mod questions;
mod refusal;
mod relations;
pub mod reply;
mod saving;
mod scripts;
mod settings;
mod spaces;
mod story;
mod tutorial;

pub use completion::Vocabulary;
pub use error::Error;

#[cfg(feature = "web")]
pub use examples::example_text;
pub use files::{expand_home, write_atomically};
pub use help::topics;

pub use reply::Reply;
pub use saving::is_saved_session;
pub use settings::{OPTIONS, Settings};

use crate::calculus::{Assertion, Definition, Definitions, Name, Symbol};
pub use crate::host::Host;
use crate::instance::Instance;
use crate::limits;
use crate::semantics::Calculus;
use crate::solver::Solver;
use crate::space::Trace;
use crate::syntax::{self, Choose, Command, Source, Span, Statement};
use error::{Fault, Outcome};
use indexmap::IndexMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Session {
    pub host: Host,
    pub settings: Settings,
    /// Holds the current instance.
    solver: Solver,
    /// The instances that are not built in, and were declared or used so far.
    instances: IndexMap<Symbol, instances::Known>,
    definitions: Definitions,
    /// Definitions that make no sense in the current instance.
    shelved: IndexMap<Symbol, instances::Shelved>,
    formulas: IndexMap<Symbol, formulas::Named>,
    environment: Assertion,
    explorer: Option<Trace>,
    proof: Option<proving::ProofState>,
    /// The last relation that `:check` found, until a proof by hand moves on.
    found: Option<relations::Found>,
    /// The scripts being loaded, outermost first.
    loading: Vec<Arc<Source>>,
    last_loaded: Option<scripts::Reloadable>,
    /// The parts of the saved session being loaded that had a step refused.
    stalled: Vec<saving::Replayed>,
    /// Something was defined outside any script since the last `:save`.
    unsaved: bool,
    /// At most one of the two games is on.
    game: Option<game::Match>,
    duel: Option<duel::Bout>,
    witnessed: Option<formulas::Witnessed>,
    /// The last question that got a no, with its formula.
    distinction: Option<(syntax::Question, crate::bisim::Distinction)>,
    searched: Option<spaces::Searched>,
    /// Those of the last imported file.
    queries: Arc<[syntax::import::Query]>,
    tutorial: Option<tutorial::Tutorial>,
    /// Where the tutorial was left in this run.
    bookmark: Option<tutorial::Place>,
}

/// The instance and the definitions that a game or a search rests on.
#[derive(Clone)]
struct Basis(Arc<Instance>, Vec<Arc<Definition>>, Vec<(Symbol, Vec<Name>)>);

/// What the user is in the middle of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Idle,
    Stepping,
    Proving,
    Playing,
}

impl Session {
    pub fn new(host: Host) -> Self {
        let settings = Settings::default();
        Self {
            host,
            solver: Solver::new(Arc::new(prelude::default_instance()), settings.smt),
            settings,
            instances: IndexMap::new(),
            definitions: Definitions::default(),
            shelved: IndexMap::new(),
            environment: Assertion::unit(),
            explorer: None,
            proof: None,
            found: None,
            loading: Vec::new(),
            last_loaded: None,
            stalled: Vec::new(),
            unsaved: false,
            game: None,
            duel: None,
            witnessed: None,
            distinction: None,
            formulas: IndexMap::new(),
            searched: None,
            queries: Arc::default(),
            tutorial: None,
            bookmark: None,
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.solver.instance
    }

    pub fn mode(&self) -> Mode {
        match (&self.proof, &self.explorer) {
            _ if self.game.as_ref().is_some_and(|game| game.in_focus) => Mode::Playing,
            _ if self.duel.as_ref().is_some_and(|bout| bout.in_focus) => Mode::Playing,
            (Some(proof), _) if proof.in_focus && !proof.proof().is_proved() => Mode::Proving,
            (_, Some(_)) => Mode::Stepping,
            _ => Mode::Idle,
        }
    }

    /// Runs the statement at `span`, which `syntax::statements` found.
    pub fn execute(&mut self, source: &Arc<Source>, span: Span) -> Result<Reply, Error> {
        self.host.clone().lend(|| self.execute_here(source, span))
    }

    pub fn prompt(&self) -> String {
        let mode = match self.mode() {
            Mode::Idle => "",
            Mode::Stepping => " step",
            Mode::Proving => " bisim",
            Mode::Playing => " game",
        };
        let lesson = self.lesson().map(|number| format!("[lesson {number}] ")).unwrap_or_default();
        format!("{lesson}{}{mode}> ", self.instance().name)
    }

    fn execute_here(&mut self, source: &Arc<Source>, span: Span) -> Result<Reply, Error> {
        limits::limit_memory(self.settings.memory);
        let (mut judged, mut warnings) = (true, Vec::new());
        let mut outcome = syntax::parse_with_warnings(&source.text, span.clone(), self.instance())
            .map_err(Fault::from)
            .map(|(statement, own)| {
                warnings = if saving::is_saved(source) { Vec::new() } else { own };
                statement
            })
            .and_then(|statement| match statement {
                // Each statement of a script has the time limit to itself.
                Statement::Command(
                    Command::Load(_)
                    | Command::Reload
                    | Command::LoadExample(_)
                    | Command::Tutorial(_)
                    | Command::Query(_),
                ) => {
                    judged = false;
                    self.perform(statement, source, &span)
                }
                _ => limits::within(self.settings.time, || match saving::Replayed::of(source, &statement) {
                    Some(part) => self.replay(part, &source.text[span.clone()], |this| {
                        this.perform(statement, source, &span)
                    }),
                    None => self.perform(statement, source, &span),
                }),
            });
        outcome.iter_mut().for_each(|reply| self.follow(reply));
        if judged {
            outcome = self.judge(&source.text[span.clone()], outcome);
        }
        outcome.map(|reply| reply.noted(warnings)).map_err(|fault| fault.located(source, span))
    }

    fn basis(&self, calculus: &Calculus) -> Basis {
        let used = self.definitions.iter().filter(|definition| calculus.program.uses(definition.name));
        let sets = self.definitions.sets.clone().into_iter().filter(|(name, _)| calculus.program.uses(*name));
        Basis(calculus.instance.clone(), used.cloned().collect(), sets.collect())
    }

    fn is_current(&self, Basis(instance, definitions, sets): &Basis) -> bool {
        Arc::ptr_eq(instance, self.instance())
            && sets.iter().all(|(name, members)| self.definitions.sets.get(name) == Some(members))
            && definitions.iter().all(|definition| self.definitions.get(definition.name) == Some(definition))
    }

    /// Keeps the game and the list of stuck states in step with what a statement did.
    fn follow(&mut self, reply: &mut Reply) {
        self.searched = self.searched.take().filter(|searched| self.is_current(&searched.basis));
        self.witnessed = self.witnessed.take().filter(|witnessed| self.is_current(&witnessed.basis));
        let was_running = self.game.as_ref().is_some_and(game::Match::is_running)
            || self.duel.as_ref().is_some_and(duel::Bout::is_running);
        self.game = self.game.take().filter(|game| self.is_current(&game.basis));
        self.duel = self.duel.take().filter(|bout| self.is_current(&bout.basis));
        let stays = !matches!(reply, Reply::Transitions(_) | Reply::AtDeadlock(..) | Reply::Proof(_));
        self.game.iter_mut().for_each(|game| game.in_focus &= stays);
        self.duel.iter_mut().for_each(|bout| bout.in_focus &= stays);
        if let (Reply::Done(done), None, None) = (reply, &self.game, &self.duel) {
            done.warnings.extend(was_running.then(|| "this ends the game".into()));
        }
    }

    fn perform(&mut self, statement: Statement, source: &Arc<Source>, span: &Span) -> Outcome {
        let command = match statement {
            Statement::Define(definition) => return self.define(definition),
            Statement::Set(name, members) => return Ok(Reply::Done(self.define_set(name, members))),
            Statement::Formula(definition) => return self.define_formula(definition),
            Statement::Instance(block) => {
                return self.declare_instance(&block, prelude::comment_before(&source.text, span.start));
            }
            Statement::Command(command) => command,
        };
        let playing = self.mode() == Mode::Playing;
        match command {
            Command::Fire(number, missing, values) if playing && missing.is_empty() => {
                self.play(Choose::Move(number, values))
            }
            Command::Back(count) if playing => self.resume_game(count.map_or(1, |count| count.value)),
            Command::Undo if playing => self.resume_game(1),
            Command::Hint if playing => self.game_hint(),
            Command::Help(topic) => help::help(topic),
            Command::Quit => Ok(Reply::Quit),
            Command::Set(words) => self.set(&words),
            Command::Instance(Some(name)) => self.switch_to_named(&name),
            Command::Instance(None) => Ok(Reply::Instance(self.instance().clone())),
            Command::Instances => Ok(self.list_instances()),
            Command::Laws => Ok(Reply::Laws(self.solver.laws())),
            Command::Load(path) => self.load(&path, source),
            Command::Reload => self.reload(),
            Command::Save { path, replace } => self.save(&path, replace, source),
            Command::Import { path, name } => self.import(&path, name.as_ref(), source),
            Command::Agents => Ok(self.list_agents()),
            Command::Show(agent) => self.show(agent),
            Command::Frame(agent) => self.frame(agent),
            Command::Assume(assertion) => self.set_environment(self.environment.compose(&assertion)),
            Command::Env { clear: true } => self.set_environment(Assertion::unit()),
            Command::Env { clear: false } => self.set_environment(self.environment.clone()),
            Command::Entails(condition) => self.entails(condition),
            Command::Solve(constraint) => Ok(self.solve(constraint)),
            Command::Implies(premise, conclusion) => Ok(self.implies(&premise, &conclusion)),
            Command::Step(agent) => self.step(agent),
            Command::Fire(number, missing, values) => self.fire(&number, &missing, values.as_deref()),
            Command::Back(count) => self.back(count),
            Command::Trace => self.trace(),
            Command::Store => self.store(),
            Command::Solutions(number) => self.solutions(number),
            Command::Why(number) => self.derivations(&number).map(Reply::Derivations),
            Command::Concrete(number) => self.concrete(&number),
            Command::Bisim(question) => self.start_proof(question),
            Command::Match(obligation, steps) => self.answer(&obligation, &steps),
            Command::Split(obligation, cases) => self.split(&obligation, cases),
            Command::Answers(obligation) => self.list_answers(&obligation),
            Command::Goals => self.list_goals(),
            Command::Goal(number) => self.go_to_goal(number),
            Command::Undo => self.undo(),
            Command::Relation { full: false } => self.listing_of_relation().map(Reply::Relation),
            Command::Relation { full: true } => self.full_relation(),
            Command::Hint => self.hint(),
            Command::Generalise(agents, constraint) => self.generalise(agents, constraint),
            Command::UpTo => self.up_to(),
            Command::Auto => self.auto(),
            Command::Check(question) => self.check(question, None),
            Command::Expect { holds, question } => self.check(question, Some(holds)),
            Command::CheckSet(question, expected) => self.check_set(question, expected),
            Command::CheckFormula(question, expected) => self.check_formula(question, expected),
            Command::Chart(file) => self.chart(file, source),
            Command::Knowledge(agent) => self.knowledge(agent),
            Command::Witness => self.go_to_witness(),
            Command::Compare(left, right) => self.compare(&left, &right),
            Command::Traces(agent, length) => self.traces(agent, length.map(|length| length.value)),
            Command::FormulaGame(question, role) => self.start_formula_game(question, role),
            Command::Recheck => self.recheck(),
            Command::Query(number) => self.query(number),
            Command::Size(agent) => self.size(agent),
            Command::Minimize { equivalence, agent, name } => {
                self.minimize(equivalence, agent, name.as_ref().map(|name| name.value.as_str()))
            }
            Command::Tutorial(request) => self.tutor(request),
            Command::Game(question, role) => self.start_game(&question, role),
            Command::ResumeGame => self.resume_game(0),
            Command::Resign => self.resign(),
            Command::Play(choice) => self.play(choice),
            Command::Graph { drawn, file, replace } => self.graph(drawn, file, replace, source, span),
            Command::Deadlocks(agent) => self.deadlocks(agent),
            Command::Deadlock(number) => self.go_to_deadlock(&number),
            Command::Latex(what, file) => self.latex(what, file, source),
            Command::Examples => Ok(examples::list()),
            Command::LoadExample(name) => self.load_example(&name),
            Command::ShowExample(name) => examples::source(&name),
        }
    }
}
