//! Statements, with their agents and constraints resolved.

use super::{InstanceBlock, Spanned};
use crate::bisim::{Label, Relation};
use crate::calculus::{Agent, Assertion, Condition, Constraint, Definition};

#[derive(Clone, Debug)]
pub enum Statement {
    Define(Definition),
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
    Fire(Number),
    Back(Option<Number>),
    Trace,
    Store,
    Solutions(Option<Number>),
    Why(Number),
    Concrete(Number),
    Bisim(Question),
    /// The obligation, and the transitions that answer it.
    Match(Spanned<Label>, Vec<Spanned<Label>>),
    Split(Spanned<Label>, Vec<Constraint>),
    Answers(Spanned<Label>),
    Goals,
    Goal(Option<Number>),
    Undo,
    Relation,
    Hint,
    Auto,
    Check(Question),
    Expect {
        holds: bool,
        question: Question,
    },
    Recheck,
}

impl Command {
    /// The agents that it names.
    pub fn agents(&self) -> Vec<&Agent> {
        match self {
            Self::Show(agent) | Self::Frame(agent) | Self::Step(agent) => agent.iter().collect(),
            Self::Bisim(question) | Self::Check(question) | Self::Expect { question, .. } => {
                vec![&question.left, &question.right]
            }
            _ => Vec::new(),
        }
    }
}
