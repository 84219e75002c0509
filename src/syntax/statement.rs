//! Statements, with their agents and constraints resolved.

use super::{InstanceBlock, Spanned};
use crate::bisim::play::Role;
use crate::bisim::{Label, Relation, Side, Triple};
use crate::calculus::{
    Agent, Assertion, Condition, Constraint, Definition, Name, Substitution, Symbol, Term,
};
use crate::logic::{Formula, FormulaDefinition};
use crate::space::Equivalence;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Statement {
    Define(Definition),
    Set(Symbol, Vec<Name>),
    Formula(FormulaDefinition),
    Instance(InstanceBlock),
    Command(Command),
}

/// `P ~ Q under C`
#[derive(Clone, Debug)]
pub struct Question {
    pub left: Agent,
    pub relation: Relation,
    pub right: Agent,
    pub under: Constraint,
}

/// `P |= F`
#[derive(Clone, Debug)]
pub struct Satisfies {
    pub agent: Agent,
    pub formula: Arc<Formula>,
}

/// `~ {(P, Q), (P', Q') under C, …}`
#[derive(Clone, Debug)]
pub struct SetQuestion {
    pub relation: Relation,
    pub triples: Vec<Triple>,
}

pub type Text = Spanned<String>;
pub type Number = Spanned<usize>;

#[derive(Clone, Debug)]
pub enum Command {
    Help(Option<Text>),
    Quit,
    Set(Vec<Text>),
    Instance(Option<Text>),
    Instances,
    Laws,
    Load(Text),
    Reload,
    Save {
        path: Text,
        replace: bool,
    },
    Import {
        path: Text,
        name: Option<Text>,
    },
    Agents,
    Show(Option<Agent>),
    Frame(Option<Agent>),
    Assume(Assertion),
    Env {
        clear: bool,
    },
    Entails(Condition),
    Solve(Constraint),
    Implies(Constraint, Constraint),
    Step(Option<Agent>),
    /// With the values for an input to receive.
    /// With the listeners that miss it, and the values that it receives.
    Fire(Number, Vec<Number>, Option<Vec<Term>>),
    Back(Option<Number>),
    Trace,
    Store,
    Solutions(Option<Number>),
    Why(Number),
    Concrete(Number),
    Bisim(Question),
    Match(Spanned<Label>, Answer),
    Split(Spanned<Label>, Vec<Constraint>),
    /// With no agents, those of the goal.
    Generalise(Option<[Agent; 2]>, Constraint),
    UpTo,
    Answers(Spanned<Label>),
    Goals,
    Goal(Option<Number>),
    Undo,
    Relation {
        full: bool,
    },
    Hint,
    Auto,
    Check(Question),
    Expect {
        holds: bool,
        question: Question,
    },
    /// With what `:expect` wants.
    CheckSet(SetQuestion, Option<bool>),
    /// Likewise.
    CheckFormula(Satisfies, Option<bool>),
    Witness,
    Chart(Option<Spanned<String>>),
    Knowledge(Option<Agent>),
    Compare(Agent, Agent),
    Traces(Option<Agent>, Option<Number>),
    Recheck,
    Query(Option<Number>),
    Tutorial(Tutor),
    /// The question, and the user's part.
    Game(Question, Role),
    FormulaGame(Satisfies, Role),
    ResumeGame,
    Resign,
    Play(Choose),
    Graph {
        drawn: Drawn,
        file: Option<Text>,
        replace: bool,
    },
    Deadlocks(Option<Agent>),
    Deadlock(Number),
    Size(Option<Agent>),
    Minimize {
        equivalence: Equivalence,
        agent: Option<Agent>,
        name: Option<Text>,
    },
    Latex(Typeset, Option<Text>),
    Examples,
    LoadExample(Text),
    ShowExample(Text),
}

#[derive(Clone, Debug)]
pub enum Tutor {
    Resume,
    Lesson(Number),
    Next,
    Skip,
    Stop,
    List,
}

/// What a player can choose in the game.
#[derive(Clone, Debug)]
pub enum Choose {
    /// A listed move, and for an input the values to receive.
    Move(Number, Option<Vec<Term>>),
    Start(Substitution, Assertion),
    Assert(Assertion),
    Subject(Term),
    Entails(Side, Condition),
}

#[derive(Clone, Debug)]
pub enum Drawn {
    Agent(Option<Agent>),
    Proof,
}

#[derive(Clone, Debug)]
pub enum Typeset {
    Agent(Option<Agent>),
    Transition(Number),
    Derivation(Number),
    Relation,
    /// With none, the one that the last check found.
    Formula(Option<Arc<Formula>>),
}

impl Command {
    /// The agents that it names.
    pub fn agents(&self) -> Vec<&Agent> {
        match self {
            Self::Show(agent)
            | Self::Frame(agent)
            | Self::Step(agent)
            | Self::Deadlocks(agent)
            | Self::Size(agent)
            | Self::Traces(agent, _)
            | Self::Minimize { agent, .. }
            | Self::Knowledge(agent)
            | Self::Graph { drawn: Drawn::Agent(agent), .. }
            | Self::Latex(Typeset::Agent(agent), _) => agent.iter().collect(),
            Self::Bisim(question)
            | Self::Game(question, _)
            | Self::Check(question)
            | Self::Expect { question, .. } => {
                vec![&question.left, &question.right]
            }
            Self::CheckFormula(question, _) | Self::FormulaGame(question, _) => vec![&question.agent],
            Self::Compare(left, right) => vec![left, right],
            Self::CheckSet(question, _) => {
                question.triples.iter().flat_map(|triple| [&triple.left, &triple.right]).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// How an obligation is answered.
#[derive(Clone, Debug)]
pub enum Answer {
    /// By these transitions, one after the other.
    Steps(Vec<Spanned<Label>>),
    /// By the one with this number in the list of `:answers`.
    Listed(Number),
}
