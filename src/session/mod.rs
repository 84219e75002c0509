//! The session: definitions, environment, explorer and proof. A statement goes in, a typed reply comes
//! out, and nothing is printed. A statement that fails leaves the session as it was.

mod agents;
mod checking;
mod error;
mod explorer;
mod help;
mod importing;
mod instances;
mod prelude;
mod proving;
mod questions;
mod refusal;
pub mod reply;
mod saving;
mod scripts;
mod settings;
mod story;

pub use error::Error;
pub use help::topics;
pub use reply::Reply;
pub use saving::{is_saved_session, write_atomically};
pub use scripts::expand_home;
pub use settings::{OPTIONS, Settings};

use crate::bisim::Progress;
use crate::calculus::{Assertion, Definitions, Symbol};
use crate::instance::Instance;
use crate::limits;
use crate::solver::Solver;
use crate::syntax::{self, Command, Source, Span, Statement};
use error::{Fault, Outcome};
use indexmap::IndexMap;
use std::path::PathBuf;
use std::sync::Arc;

/// What the front end lends a session.
#[derive(Clone, Default)]
pub struct Host {
    /// The user's own prelude.
    pub prelude_folder: Option<PathBuf>,
    /// Someone can answer a question.
    pub interactive: bool,
    pub progress: Option<Progress>,
}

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
    environment: Assertion,
    explorer: Option<explorer::Explorer>,
    proof: Option<proving::ProofState>,
    /// The last relation that `:check` found, until a proof by hand moves on.
    found: Option<checking::Found>,
    /// The scripts being loaded, outermost first.
    loading: Vec<Arc<Source>>,
    last_loaded: Option<scripts::Reloadable>,
    /// Something was defined outside any script since the last `:save`.
    unsaved: bool,
}

/// What the user is in the middle of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Idle,
    Stepping,
    Proving,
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
            unsaved: false,
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.solver.instance
    }

    pub fn mode(&self) -> Mode {
        match (&self.proof, &self.explorer) {
            (Some(proof), _) if proof.in_focus && !proof.proof().is_proved() => Mode::Proving,
            (_, Some(_)) => Mode::Stepping,
            _ => Mode::Idle,
        }
    }

    /// Runs the statement at `span`, which `syntax::statements` found.
    pub fn execute(&mut self, source: &Arc<Source>, span: Span) -> Result<Reply, Error> {
        let outcome = syntax::parse(&source.text, span.clone(), self.instance())
            .map_err(Fault::from)
            .and_then(|statement| match statement {
                // Each statement of a script has the time limit to itself.
                Statement::Command(Command::Load(_) | Command::Reload) => {
                    self.perform(statement, source, &span)
                }
                _ => limits::within(self.settings.time, || self.perform(statement, source, &span)),
            });
        outcome.map_err(|fault| fault.located(source, span))
    }

    fn perform(&mut self, statement: Statement, source: &Arc<Source>, span: &Span) -> Outcome {
        let command = match statement {
            Statement::Define(definition) => return self.define(definition),
            Statement::Instance(block) => {
                return self.declare_instance(&block, prelude::comment_before(&source.text, span.start));
            }
            Statement::Command(command) => command,
        };
        match command {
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
            Command::Fire(number) => self.fire(&number),
            Command::Back(count) => self.back(count),
            Command::Trace => self.trace(),
            Command::Store => self.store(),
            Command::Solutions(number) => self.solutions(number),
            Command::Why(number) => self.why(&number),
            Command::Concrete(number) => self.concrete(&number),
            Command::Bisim(question) => self.start_proof(question),
            Command::Match(obligation, steps) => self.answer(&obligation, &steps),
            Command::Split(obligation, cases) => self.split(&obligation, cases),
            Command::Answers(obligation) => self.list_answers(&obligation),
            Command::Goals => self.list_goals(),
            Command::Goal(number) => self.go_to_goal(number),
            Command::Undo => self.undo(),
            Command::Relation => self.relation(),
            Command::Hint => self.hint(),
            Command::Auto => self.auto(),
            Command::Check(question) => self.check(question, None),
            Command::Expect { holds, question } => self.check(question, Some(holds)),
            Command::Recheck => self.recheck(),
        }
    }
}
