//! Two-player games on states, solved on the fly. Formulas and the subscripted relations are such games.
//!
//! `Rules` say who may do what, once for every `Model` of the states. Where a player chooses values, the game
//! holds only some samples. A strategy wins once its opponent's samples are shown to stand for all values.

mod cursor;
mod explicit;
mod game;
mod needs;
mod sampled;
mod zielonka;

pub use cursor::{Cursor, Step};
pub use explicit::Explicit;
pub use game::{Game, NodeId};
pub use sampled::{Actor, Need, Sampled, Scene, Schema};

use crate::calculus::{Action, Agent, Assertion, Name, Substitution, Term};
use crate::limits::Decided;
use crate::semantics::Thrust;
use smallvec::SmallVec;
use std::hash::Hash;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Player {
    /// Wins an endless play if the highest priority that keeps coming back is even.
    Prover,
    Refuter,
}

impl Player {
    pub fn other(self) -> Self {
        if self == Self::Prover { Self::Refuter } else { Self::Prover }
    }

    pub fn favoured_by(priority: u32) -> Self {
        if priority.is_multiple_of(2) { Self::Prover } else { Self::Refuter }
    }
}

/// What a position holds of the model.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cast<State, Deed, Scene> {
    pub states: SmallVec<[State; 2]>,
    /// A move that is yet to be answered.
    pub deed: Option<Deed>,
    pub scene: Scene,
}

pub type CastOf<M> = Cast<<M as Model>::State, <M as Model>::Deed, <M as Model>::Scene>;

/// What makes a move possible.
pub enum Proviso<M: Model> {
    /// This, which is true of the sample.
    Given(M::Need),
    /// The player has yet to choose values, or an assertion.
    Open(M::Pending),
}

impl<M: Model> Default for Proviso<M> {
    fn default() -> Self {
        Self::Given(M::Need::default())
    }
}

/// Something that an agent can do or claim.
pub struct Offer<M: Model> {
    pub deed: M::Deed,
    pub target: M::State,
    /// With the names that it brings in.
    pub scene: M::Scene,
    pub proviso: Proviso<M>,
}

pub struct Move<M: Model, Control> {
    pub control: Control,
    pub cast: CastOf<M>,
    /// What an onlooker sees happen.
    pub deed: Option<M::Deed>,
    pub proviso: Proviso<M>,
}

impl<M: Model, Control> Move<M, Control> {
    /// One that is always possible, and in which no agent does anything.
    pub fn to(control: Control, cast: CastOf<M>) -> Self {
        Self { control, cast, deed: None, proviso: Proviso::default() }
    }
}

/// A player who has no move loses.
pub struct Turn<M: Model, Control> {
    pub owner: Player,
    pub priority: u32,
    pub moves: Vec<Move<M, Control>>,
    /// For each player, what a win here relies on besides the moves: above all, that there are no others.
    pub grounds: [M::Need; 2],
}

impl<M: Model, Control> Turn<M, Control> {
    pub fn of(owner: Player) -> Self {
        Self { owner, priority: 0, moves: Vec::new(), grounds: Default::default() }
    }

    pub fn won_by(winner: Player) -> Self {
        Self::of(winner.other())
    }

    /// Where to record why the owner has no further moves.
    pub fn blocked(&mut self) -> &mut M::Need {
        &mut self.grounds[self.owner.other() as usize]
    }
}

pub trait Rules<M: Model> {
    type Control: Copy + Eq + Hash;

    fn turn(
        &mut self,
        model: &mut M,
        control: Self::Control,
        cast: &CastOf<M>,
    ) -> Decided<Turn<M, Self::Control>>;
}

/// Facts about a sample, which count as one conjunction.
pub trait Facts: Clone + Default + PartialEq {
    /// True if any of them is new.
    fn absorb(&mut self, other: &Self) -> bool;
}

impl Facts for () {
    fn absorb(&mut self, _: &()) -> bool {
        false
    }
}

/// Which of an agent's moves count as different.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    /// An input keeps its variables, and gets no values yet.
    pub late: bool,
    /// The frames may differ, so a prefix's own subject cannot stand for all that are equivalent to it.
    pub every_subject: bool,
    pub only_silent: bool,
}

/// A move of the game as a person sees it, in the names of a sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Happening {
    Thrust(Thrust),
    /// The observer's, in the open game.
    Substitution(Substitution),
}

impl Happening {
    pub fn action(&self) -> Option<&Action> {
        if let Self::Thrust(Thrust::Act(action)) = self { Some(action) } else { None }
    }
}

/// States, and what stands for the values of their names. `blocked` is told why there are no more results.
pub trait Model: Sized {
    type State: Clone + Ord + Hash;
    type Deed: Clone + Eq + Hash;
    type Scene: Clone + Eq + Hash;
    /// A condition on a scene's variables, true of its sample.
    type Need: Facts;
    type Pending: Clone;
    /// From the names of a settled cast to those that it had before.
    type Link: Clone + Default;

    fn state_count(&self) -> usize;

    fn tau(&self) -> Self::Deed;

    fn is_silent(&self, deed: &Self::Deed) -> bool;

    /// The two need no comparing, except perhaps in a first round that has a clause of its own.
    fn are_alike(&self, one: &Self::State, other: &Self::State) -> bool {
        one == other
    }

    fn offers(
        &mut self,
        cast: &CastOf<Self>,
        state: &Self::State,
        manner: Manner,
        blocked: &mut Self::Need,
    ) -> Decided<Vec<Offer<Self>>>;

    /// What the frame of `state` entails, as far as that of `other` might not.
    fn claims(
        &mut self,
        _cast: &CastOf<Self>,
        _state: &Self::State,
        _other: &Self::State,
        _blocked: &mut Self::Need,
    ) -> Decided<Vec<Offer<Self>>> {
        Ok(Vec::new())
    }

    fn has_frames(&self, _cast: &CastOf<Self>) -> bool {
        false
    }

    fn is_claim(&self, _deed: &Self::Deed) -> bool {
        false
    }

    /// What `state` can become by `deed`, each with what that rests on. A claim leaves it as it is.
    fn after(
        &mut self,
        scene: &Self::Scene,
        state: &Self::State,
        deed: &Self::Deed,
        blocked: &mut Self::Need,
    ) -> Decided<Vec<(Self::State, Self::Need)>>;

    /// The observer's choice of a further assertion, if it has one.
    fn assertion(&self) -> Option<Self::Pending> {
        None
    }

    /// For a late input that binds something: the early one, and the choice of its values.
    fn receiving(&self, _deed: &Self::Deed) -> Option<(Self::Deed, Self::Pending)> {
        None
    }

    /// The cast after each least substitution that could change what an agent can do or entails now.
    fn substitutions(&mut self, _cast: &CastOf<Self>) -> Decided<Vec<(Self::Deed, CastOf<Self>)>> {
        Ok(Vec::new())
    }

    /// The same cast in a form that does not depend on its names.
    fn settle(&self, cast: CastOf<Self>) -> Decided<(CastOf<Self>, Self::Link)>;

    /// A need of the cast that `link` leads to, in the names from before.
    fn pull(&self, _link: &Self::Link, need: &Self::Need) -> Self::Need {
        need.clone()
    }

    /// The same need, without the names that the moves from `scene` open.
    fn close(&self, _scene: &Self::Scene, need: Self::Need) -> Decided<Self::Need> {
        Ok(need)
    }

    /// A choice that extends the sample of `scene`, and falls in none of the `cases`.
    fn extend(
        &mut self,
        scene: &Self::Scene,
        pending: &Self::Pending,
        cases: &[Self::Need],
    ) -> Decided<Option<Self::Scene>>;

    /// Where `extend` finds none: what it is about the sample that lets the `cases` cover every choice.
    fn generalise(
        &mut self,
        scene: &Self::Scene,
        pending: &Self::Pending,
        cases: &[Self::Need],
    ) -> Decided<Self::Need>;

    /// What it takes for some choice to meet `need`, as the one in `chosen` does.
    fn witness(
        &mut self,
        chosen: &Self::Scene,
        pending: &Self::Pending,
        need: &Self::Need,
    ) -> Decided<Self::Need>;

    /// In the sample.
    fn agent(&self, scene: &Self::Scene, state: &Self::State) -> Decided<Agent>;

    /// In the sample.
    fn happening(&self, scene: &Self::Scene, deed: &Self::Deed) -> Decided<Happening>;

    /// The values that the sample has for a choice.
    fn chosen(&self, _scene: &Self::Scene, _pending: &Self::Pending) -> Vec<Term> {
        Vec::new()
    }

    /// All that the observer has asserted in the sample.
    fn asserted(&self, _scene: &Self::Scene) -> Assertion {
        Assertion::unit()
    }

    /// From each name of the sample that `link` leads to, to its name before.
    fn samples(&self, _link: &Self::Link) -> Vec<(Name, Name)> {
        Vec::new()
    }

    /// How the user spelt what a sample calls `name`, or `None` if it is the user's own name.
    fn spelling(&self, cast: &CastOf<Self>, name: Name) -> Option<Name>;

    /// The values of a formula's names, in the sample.
    fn bindings(&self, _scene: &Self::Scene) -> Decided<Substitution> {
        Ok(Substitution::default())
    }
}
