//! What a statement answers, before it is rendered.

pub use super::game::GameView;
pub use super::tutorial::{Judgement, Tutored};
pub use crate::bisim::play::{Challenge, Ending, Event, Finish, Turn};
pub use crate::space::{Deadlocks, Row, Stuck};

use super::Settings;
use crate::bisim::play::Sight;
use crate::bisim::{Claim, Distinction, Label, Method, Relation, Sequel, Sequence, Side, Thrust, Triple};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Definition, Frame, Substitution, Symbol, Term,
};
use crate::export::Picture;
use crate::instance::Instance;
use crate::limits::{Decided, Unknown};
use crate::logic::{FormulaDefinition, Witness};
use crate::semantics::Derivation;
use crate::solver::knowledge::Deducible;
use crate::solver::{Law, Solution, Solutions};
use crate::space::{Caption, Equivalence, Size, Traces};
use crate::syntax::{CommandInfo, Question, Satisfies, SetQuestion};
use std::sync::Arc;

#[derive(Clone)]
pub enum Reply {
    /// A statement that changed something, and what the user should know about that.
    Done(Done),
    Quit,
    /// Run the statement if the user says yes to the question.
    Confirm {
        question: String,
        statement: String,
    },
    Help(Help),
    Settings(Settings),
    Instance(Arc<Instance>),
    /// Each name with its comment, and the current one.
    Instances(Vec<(String, String)>, Symbol),
    Laws(Vec<Law>),
    Loaded(Loaded),
    Noted(Box<Noted>),
    Agents {
        definitions: Vec<Arc<Definition>>,
        /// As statements.
        sets: Vec<String>,
        formulas: Vec<Arc<FormulaDefinition>>,
        /// The definitions that are set aside.
        shelved: Vec<Symbol>,
    },
    /// An agent, and its body if it is a call.
    Shown(Agent, Option<Agent>),
    /// Each with a word for whose it is.
    Frames(Vec<(&'static str, Frame)>),
    Environment {
        assertion: Assertion,
        consistent: bool,
    },
    Entailed(Entailed),
    Solved(Solved),
    Implied(Implied),
    Transitions(Transitions),
    Trace {
        start: Agent,
        rows: Vec<Row>,
    },
    Store {
        /// One for each step.
        parts: Vec<Constraint>,
        /// The same without what only names a subject.
        readable: Vec<Constraint>,
        summary: Constraint,
    },
    Derivations(Vec<Arc<Derivation>>),
    Concrete(Concrete),
    Proof(ProofView),
    Answers(Answers),
    /// The open goals by number, and the current one.
    Goals(Vec<(usize, Triple, Vec<Label>)>, usize),
    Relation(Listing),
    FullRelation(SetQuestion),
    Marked(Box<Marked>),
    Size(Size),
    Minimized(Box<Minimized>),
    /// A transition system, and the file that it was written to.
    Exported(Size, String),
    Hint(Hinted),
    Checked(Box<Checked>),
    Satisfied(Box<Satisfied>),
    Compared(Box<Compared>),
    Traces(Traces),
    /// With the values that it takes the received names to have.
    Knowledge(Deducible, Substitution),
    /// With the file that it was drawn in.
    Chart(Sequence, Option<String>),
    Duel(Box<DuelView>),
    Tutored(Box<Tutored>),
    Lessons(Vec<&'static str>),
    Game(Box<GameView>),
    /// With the file that it was written to.
    Graph(Picture, Option<String>),
    Latex(String, Option<String>),
    Deadlocks(Deadlocks),
    /// With the explorer's listing there.
    AtDeadlock(Stuck, Box<Reply>),
    /// Each name with its description.
    Examples(Vec<(&'static str, &'static str)>),
    Source(String),
}

#[derive(Clone, Default)]
pub struct Done {
    /// Left out when a script does the same thing.
    pub message: String,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
pub enum Help {
    /// Just the names, if the screen is too short for more.
    Overview,
    All,
    Command(&'static CommandInfo),
    /// Lines that are indented are set as they stand.
    Topic(&'static str),
}

#[derive(Clone)]
pub struct Loaded {
    /// Each statement's text, if it is a command, and its reply.
    pub replies: Vec<(Option<String>, Reply)>,
    pub done: Done,
}

#[derive(Clone)]
pub struct Entailed {
    pub condition: Condition,
    pub frame: Frame,
    pub verdict: Decided<bool>,
    /// For a yes, some facts that are enough.
    pub used: Frame,
    /// The condition with its terms in normal form, where that differs.
    pub normal: Option<Condition>,
    /// For a no, what would make it true.
    pub remedy: Option<Solution>,
}

#[derive(Clone)]
pub struct Solved {
    pub constraint: Constraint,
    pub solutions: Solutions,
    /// If there is no solution, the parts that already have none.
    pub conflict: Option<Constraint>,
}

#[derive(Clone)]
pub struct Implied {
    pub premise: Constraint,
    pub conclusion: Constraint,
    pub counterexample: Decided<Option<Solution>>,
    /// The premise has no solution.
    pub vacuous: bool,
}

/// A reply with something to say before it.
#[derive(Clone)]
pub struct Noted {
    /// The command that it answers, if the user did not type that.
    pub command: Option<String>,
    pub warnings: Vec<String>,
    pub reply: Reply,
}

#[derive(Clone)]
pub struct Minimized {
    pub equivalence: Equivalence,
    pub before: Size,
    pub after: Size,
    /// The first is the start.
    pub definitions: Vec<Definition>,
    pub defined: bool,
    pub holds_names: bool,
}

/// The verdict on a set of pairs.
#[derive(Clone)]
pub struct Marked {
    pub question: SetQuestion,
    /// What `:expect` wanted.
    pub expected: Option<bool>,
    pub flaw: Decided<Option<Failure>>,
}

/// A move that has no answer within a set.
#[derive(Clone)]
pub struct Failure {
    /// The pair's place, from 0.
    pub index: usize,
    pub pair: Triple,
    pub side: Side,
    pub thrust: Thrust,
    pub target: Agent,
    pub case: Solution,
    /// Any one of these would answer it.
    pub missing: Vec<(Agent, Agent)>,
}

#[derive(Clone)]
pub struct Answers {
    pub label: Label,

    pub rows: Vec<AnswerRow>,
}

#[derive(Clone)]
pub struct AnswerRow {
    pub command: String,
    pub steps: Vec<Caption>,
    /// When it works.
    pub constraint: Constraint,
    pub target: Agent,
    pub changed: Option<Agent>,
}

#[derive(Clone)]
pub struct Transitions {
    /// The transition that was just taken.
    pub taken: Option<Box<Row>>,
    pub agent: Agent,
    /// With its components in place of the calls that stand for them, if there are any. The rows' sites are here.
    pub laid_open: Option<Agent>,
    pub environment: Assertion,
    pub rows: Vec<Row>,
    pub cut: Option<crate::space::Cut>,
}

#[derive(Clone)]
pub struct Concrete {
    pub steps: Vec<ConcreteStep>,
    pub doubt: Option<Unknown>,
}

#[derive(Clone)]
pub struct ConcreteStep {
    pub solution: Solution,
    pub environment: Assertion,
    pub source: Agent,
    pub action: Action,
    pub target: Agent,
    /// For an input: the early transition that receives new names.
    pub early: Option<(Vec<Term>, Agent)>,
}

#[derive(Clone)]
pub struct ProofView {
    /// What the last step did.
    pub events: Vec<String>,
    pub proved: bool,
    pub goal: usize,
    pub triple: Triple,
    /// The two agents, with their components in place of the calls that stand for them.
    pub laid_open: [Agent; 2],
    pub rows: Vec<ObligationRow>,
    /// Obligations that have no row, since they have no solution.
    pub impossible: usize,
    /// For a simulation, the right agent's transitions, which are answers only.
    pub answers: Vec<Row>,
    pub open_goals: usize,
    pub triples: usize,
}

#[derive(Clone)]
pub struct ObligationRow {
    pub label: Label,
    pub claim: Claim,
    pub caption: Caption,
    pub target: Agent,
    pub changed: Option<Agent>,
    pub status: String,
    pub open: bool,
}

#[derive(Clone)]
pub struct Listing {
    pub summary: &'static str,
    pub relation: Relation,
    /// What the listing leaves out.
    pub up_to: &'static str,
    /// Its triples may stand for infinitely many pairs.
    pub is_endless: bool,
    /// Each with a remark.
    pub triples: Vec<(Triple, &'static str)>,
}

#[derive(Clone)]
pub struct Hinted {
    pub explanation: Vec<String>,
    pub command: Option<String>,
    pub attack: Option<Story>,
}

#[derive(Clone)]
pub struct Checked {
    pub question: Question,
    /// What `:expect` wanted.
    pub expected: Option<bool>,
    pub evidence: Evidence,
    /// The finer or coarser relation that the evidence is about, if it is not the one that was asked for.
    pub through: Option<Relation>,
    /// For a no, if one was looked for.
    pub distinction: Option<Decided<Distinction>>,
    pub condition: Option<Constraint>,
    pub states: usize,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub enum Evidence {
    Relation {
        triples: usize,
        /// Why the kernel did not finish, if it did not.
        unchecked: Option<Unknown>,
    },
    Attack(Story),
    /// The search for protocols found no attack. The kernel has not seen a relation.
    Search(Method),
    /// The distinguishing formula, as a run.
    Messages(Sequence),
    /// The distinguishing formula is all that there is.
    Formula,
    Unknown(Unknown),
}

/// The verdict on `P |= F`.
#[derive(Clone)]
pub struct Satisfied {
    pub question: Satisfies,
    /// What `:expect` wanted.
    pub expected: Option<bool>,
    pub verdict: Decided<bool>,
    pub states: usize,
    pub witness: Option<Witness>,
    pub invariants: Vec<(Agent, Constraint)>,
    /// For each stride of a large agent, the components that are new after it.
    pub changed: Vec<Option<Agent>>,
    pub notes: Vec<String>,
}

/// Each relation comes with whether the agents are taken the other way round.
#[derive(Clone)]
pub struct Compared {
    pub verdicts: Vec<((Relation, bool), Decided<bool>)>,
    /// Those that hold, and follow from no other that does.
    pub finest: Vec<(Relation, bool)>,
    /// The equivalences that fail, and imply no other that does.
    pub coarsest: Vec<Checked>,
    /// Agents of the instance can assert things, so fewer relations imply each other.
    pub frames: bool,
}

#[derive(Clone)]
pub struct DuelView {
    pub sight: Sight,
    pub about_formula: bool,
    /// The game is shown afresh, so it says how to play.
    pub introduce: bool,
    pub notes: Vec<String>,
}

/// An attack in the user's names, cut down to what can be read.
#[derive(Clone)]
pub struct Story {
    pub start: Solution,
    pub weak: bool,
    pub play: Play,
    pub outline: Option<Outline>,
}

/// The longest line of an attack that is too long to tell move by move.
#[derive(Clone)]
pub struct Outline {
    /// Each with the number of times that it is made in a row.
    pub moves: Vec<(Thrust, usize)>,
    /// The agents before the last move, and the side that makes it.
    pub end: [Agent; 2],
    pub side: Side,
}

#[derive(Clone)]
pub struct Play {
    pub substituted: Substitution,
    pub added: Assertion,
    pub side: Side,
    pub thrust: Thrust,
    pub target: Agent,
    pub defender: Agent,
    /// How many answers there are, of which `answers` may hold only the first.
    pub count: usize,
    pub answers: Vec<(Agent, Sequel, Play)>,
}

/// How an `:expect` went, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Passed,
    Undecided,
    Failed,
}

impl Checked {
    pub fn verdict(&self) -> Decided<bool> {
        match &self.evidence {
            Evidence::Relation { .. } | Evidence::Search(_) => Ok(true),
            Evidence::Attack(_) | Evidence::Messages(_) | Evidence::Formula => Ok(false),
            Evidence::Unknown(unknown) => Err(unknown.clone()),
        }
    }
}

impl Marked {
    pub fn verdict(&self) -> Decided<bool> {
        self.flaw.as_ref().map(Option::is_none).map_err(Unknown::clone)
    }
}

impl Solved {
    pub fn verdict(&self) -> Decided<bool> {
        match &self.solutions.doubt {
            Some(doubt) if self.solutions.found.is_empty() => Err(doubt.clone()),
            _ => Ok(!self.solutions.found.is_empty()),
        }
    }
}

impl Reply {
    pub fn done(message: impl Into<String>) -> Self {
        Self::Done(Done { message: message.into(), warnings: Vec::new() })
    }

    /// The same reply, after these warnings.
    pub fn noted(self, mut warnings: Vec<String>) -> Self {
        match self {
            Self::Done(mut done) => {
                warnings.append(&mut done.warnings);
                Self::Done(Done { warnings, ..done })
            }
            reply if warnings.is_empty() || matches!(reply, Self::Confirm { .. }) => reply,
            reply => Self::Noted(Box::new(Noted { command: None, warnings, reply })),
        }
    }

    /// The worst `:expect` in it.
    pub fn grade(&self) -> Grade {
        let graded = |expected: Option<bool>| match (expected, self.verdict()) {
            (Some(_), Some(Err(_))) => Grade::Undecided,
            (Some(expected), Some(Ok(found))) if expected != found => Grade::Failed,
            _ => Grade::Passed,
        };
        match self {
            Self::Checked(checked) => graded(checked.expected),
            Self::Marked(marked) => graded(marked.expected),
            Self::Satisfied(satisfied) => graded(satisfied.expected),
            Self::Noted(noted) => noted.reply.grade(),
            Self::Loaded(loaded) => {
                loaded.replies.iter().map(|(_, reply)| reply.grade()).max().unwrap_or(Grade::Passed)
            }
            Self::Tutored(tutored) => tutored.reply.as_ref().map_or(Grade::Passed, Self::grade),
            _ => Grade::Passed,
        }
    }

    /// The answer to a yes-or-no question, if it was one.
    pub fn verdict(&self) -> Option<Decided<bool>> {
        use crate::solver::Standing;
        Some(match self {
            Self::Checked(checked) => checked.verdict(),
            Self::Marked(marked) => marked.verdict(),
            Self::Satisfied(satisfied) => satisfied.verdict.clone(),
            Self::Noted(noted) => noted.reply.verdict()?,
            Self::Solved(solved) => solved.verdict(),
            Self::Implied(implied) => implied.counterexample.clone().map(|found| found.is_none()),
            Self::Entailed(entailed) => entailed.verdict.clone(),
            Self::Laws(laws) => crate::limits::all(laws, |law| match &law.standing {
                Standing::Holds(_) => Ok(true),
                Standing::Fails { .. } | Standing::Strays { .. } => Ok(false),
                Standing::Unknown(unknown) => Err(unknown.clone()),
            }),
            Self::Deadlocks(deadlocks) => deadlocks.verdict(),
            Self::Tutored(tutored) => tutored.reply.as_ref()?.verdict()?,
            _ => return None,
        })
    }
}
