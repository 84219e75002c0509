//! The labels of transitions.

use super::{Name, Nominal, Substitute, Substitution, Term};

/// The paper's α. In a symbolic action the subject is a new name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Tau,
    /// The objects are variables in a symbolic or late action, and what was received in an early one.
    Input {
        subject: Term,
        objects: Vec<Term>,
    },
    /// The opened names are in the order of their first occurrence in the objects.
    Output {
        subject: Term,
        opened: Vec<Name>,
        objects: Vec<Term>,
    },
}

impl Action {
    pub fn subject(&self) -> Option<&Term> {
        match self {
            Self::Tau => None,
            Self::Input { subject, .. } | Self::Output { subject, .. } => Some(subject),
        }
    }

    pub fn objects(&self) -> &[Term] {
        match self {
            Self::Tau => &[],
            Self::Input { objects, .. } | Self::Output { objects, .. } => objects,
        }
    }

    pub fn opened(&self) -> &[Name] {
        if let Self::Output { opened, .. } = self { opened } else { &[] }
    }

    /// bn(α), of a symbolic or late action.
    pub fn bound_names(&self) -> Vec<Name> {
        match self {
            Self::Input { objects, .. } => objects.iter().filter_map(Term::as_name).collect(),
            other => other.opened().to_vec(),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Tau => "tau",
            Self::Input { .. } => "input",
            Self::Output { .. } => "output",
        }
    }

    /// Whether the two could be the same action, going by kind and numbers of names alone.
    pub fn resembles(&self, other: &Self) -> bool {
        (self.kind(), self.objects().len(), self.opened().len())
            == (other.kind(), other.objects().len(), other.opened().len())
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
        self.subject().into_iter().chain(self.objects()).for_each(|term| term.each_name(visit));
    }
}

impl Substitute for Action {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        match self {
            Self::Tau => Self::Tau,
            Self::Input { subject, objects } => Self::Input {
                subject: subject.substitute_with(sigma, tidy),
                objects: objects.substitute_with(sigma, tidy),
            },
            Self::Output { subject, opened, objects } => Self::Output {
                subject: subject.substitute_with(sigma, tidy),
                opened: opened.iter().map(|name| sigma.rename(*name)).collect(),
                objects: objects.substitute_with(sigma, tidy),
            },
        }
    }
}
