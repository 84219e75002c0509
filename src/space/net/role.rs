//! What a name is to a net. All but the free ones are numbered names, so that equal states look the same.

use crate::calculus::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Free,
    /// Restricted from the start, and in a place of its own. It keeps its number, which saves renaming.
    Hidden(u32),
    /// Restricted, and numbered by first occurrence in each state.
    Private(u32),
    /// Restricted by the move at hand, and still to be made `Private`.
    New(u32),
    /// By age, together with the opened ones.
    Received(u32),
    Opened(u32),
}

const KINDS: usize = 5;

impl Role {
    pub fn of(name: Name) -> Self {
        let Some(number) = name.number() else { return Self::Free };
        [Self::Hidden, Self::Private, Self::New, Self::Received, Self::Opened][number % KINDS](
            (number / KINDS) as u32,
        )
    }

    /// The name with this role. Free names have their own, and never come here.
    pub fn name(self) -> Name {
        let (kind, index) = match self {
            Self::Free => (0, 0),
            Self::Hidden(index) => (0, index),
            Self::Private(index) => (1, index),
            Self::New(index) => (2, index),
            Self::Received(age) => (3, age),
            Self::Opened(age) => (4, age),
        };
        Name::numbered(index as usize * KINDS + kind)
    }

    pub fn is_private(self) -> bool {
        matches!(self, Self::Hidden(_) | Self::Private(_) | Self::New(_))
    }

    pub fn age(self) -> Option<u32> {
        if let Self::Received(age) | Self::Opened(age) = self { Some(age) } else { None }
    }
}

#[test]
fn a_name_tells_its_role() {
    for role in [Role::Hidden(7), Role::Private(0), Role::New(3), Role::Received(63), Role::Opened(1)] {
        assert_eq!(Role::of(role.name()), role);
    }
    assert_eq!(Role::of(Name::new("a").fresh()), Role::Free);
}
