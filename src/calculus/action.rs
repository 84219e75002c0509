//! The labels of transitions.

use super::{Name, Nominal, Substitute, Substitution, Term};
use std::borrow::Cow;

/// Whether a prefix or an action is for one partner or for any number. The two kinds never meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Unicast,
    Broadcast,
}

/// The paper's α. In a symbolic action the subject is a new name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Tau,
    /// A symbolic or late input, which binds its variables in the derivative.
    Input {
        mode: Mode,
        subject: Term,
        variables: Vec<Name>,
    },
    /// An early input.
    Receive {
        mode: Mode,
        subject: Term,
        values: Vec<Term>,
    },
    /// The opened names are in the order of their first occurrence in the objects.
    Output {
        mode: Mode,
        subject: Term,
        opened: Vec<Name>,
        objects: Vec<Term>,
    },
}

impl Action {
    pub fn subject(&self) -> Option<&Term> {
        match self {
            Self::Tau => None,
            Self::Input { subject, .. } | Self::Receive { subject, .. } | Self::Output { subject, .. } => {
                Some(subject)
            }
        }
    }

    pub fn is_broadcast(&self) -> bool {
        matches!(self, Self::Input { mode, .. } | Self::Receive { mode, .. } | Self::Output { mode, .. } if *mode == Mode::Broadcast)
    }

    pub fn is_output(&self) -> bool {
        matches!(self, Self::Output { .. })
    }

    /// What is sent or received. A late input receives its own variables.
    pub fn objects(&self) -> Cow<'_, [Term]> {
        match self {
            Self::Tau => Cow::default(),
            Self::Input { variables, .. } => variables.iter().copied().map(Term::Name).collect(),
            Self::Receive { values: objects, .. } | Self::Output { objects, .. } => objects.into(),
        }
    }

    pub fn arity(&self) -> usize {
        match self {
            Self::Input { variables, .. } => variables.len(),
            other => other.objects().len(),
        }
    }

    /// The same action, where a late input receives its variables as new names.
    pub fn early(&self) -> Self {
        match self {
            Self::Input { mode, subject, .. } => {
                Self::Receive { mode: *mode, subject: subject.clone(), values: self.objects().into_owned() }
            }
            other => other.clone(),
        }
    }

    pub fn opened(&self) -> &[Name] {
        if let Self::Output { opened, .. } = self { opened } else { &[] }
    }

    /// bn(α)
    pub fn bound_names(&self) -> Vec<Name> {
        match self {
            Self::Input { variables, .. } => variables.clone(),
            other => other.opened().to_vec(),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Tau => "tau",
            Self::Output { .. } if self.is_broadcast() => "broadcast-output",
            _ if self.is_broadcast() => "broadcast-input",
            Self::Input { .. } | Self::Receive { .. } => "input",
            Self::Output { .. } => "output",
        }
    }

    /// Whether the two could be the same action, going by kind and numbers of names alone.
    pub fn resembles(&self, other: &Self) -> bool {
        (self.kind(), self.arity(), self.opened().len())
            == (other.kind(), other.arity(), other.opened().len())
    }

    /// With every name spelt so that it can be typed.
    pub fn readable(&self) -> Self {
        self.substitute(&Substitution::spelling(self.names(), |_| false))
    }

    /// Opens the scope of those of `names` that are sent, and returns the others.
    pub fn open(&mut self, names: &[Name]) -> Vec<Name> {
        let Self::Output { opened, objects, .. } = self else { return names.to_vec() };
        let mut sent = Vec::new();
        objects.each_name(&mut |name| {
            if (opened.contains(&name) || names.contains(&name)) && !sent.contains(&name) {
                sent.push(name);
            }
        });
        *opened = sent;
        names.iter().copied().filter(|name| !opened.contains(name)).collect()
    }
}

/// The bound names count too, as in the paper.
impl Nominal for Action {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.subject().into_iter().chain(self.objects().iter()).for_each(|term| term.each_name(visit));
    }
}

impl Substitute for Action {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        match self {
            Self::Tau => Self::Tau,
            Self::Input { mode, subject, variables } => Self::Input {
                mode: *mode,
                subject: subject.substitute_with(sigma, tidy),
                variables: variables.iter().map(|name| sigma.rename(*name)).collect(),
            },
            Self::Receive { mode, subject, values } => Self::Receive {
                mode: *mode,
                subject: subject.substitute_with(sigma, tidy),
                values: values.substitute_with(sigma, tidy),
            },
            Self::Output { mode, subject, opened, objects } => Self::Output {
                mode: *mode,
                subject: subject.substitute_with(sigma, tidy),
                opened: opened.iter().map(|name| sigma.rename(*name)).collect(),
                objects: objects.substitute_with(sigma, tidy),
            },
        }
    }
}
