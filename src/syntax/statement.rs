//! Statements, with their agents and constraints resolved.

use super::{InstanceBlock, Spanned};
use crate::bisim::{Label, Relation, Side};
use crate::calculus::{Agent, Assertion, Condition, Constraint, Definition, Substitution, Term};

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
    Tutorial(Tutor),
    /// The question, and the user's part.
    Game(Question, Role),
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Attacker,
    Defender,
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
}

impl Role {
    pub fn other(self) -> Self {
        if self == Self::Attacker { Self::Defender } else { Self::Attacker }
    }

    pub fn word(self) -> &'static str {
        if self == Self::Attacker { "attacker" } else { "defender" }
    }
}

impl Command {
    /// The agents that it names.
    pub fn agents(&self) -> Vec<&Agent> {
        match self {
            Self::Show(agent)
            | Self::Frame(agent)
            | Self::Step(agent)
            | Self::Deadlocks(agent)
            | Self::Graph { drawn: Drawn::Agent(agent), .. }
            | Self::Latex(Typeset::Agent(agent), _) => agent.iter().collect(),
            Self::Bisim(question)
            | Self::Game(question, _)
            | Self::Check(question)
            | Self::Expect { question, .. } => {
                vec![&question.left, &question.right]
            }
            _ => Vec::new(),
        }
    }
}
