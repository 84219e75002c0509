//! Each relation as a game. The refuter attacks, and the prover defends.

use crate::bisim::{Direction, Relation, Side, Subscript};
use crate::limits::{self, Decided, Unknown};
use crate::space::parity::{Cast, CastOf, Facts, Manner, Model, Move, Offer, Player, Proviso, Rules, Turn};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

/// A position's states are the left agent and then the right one. With traces, the right is a set of agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    /// The attacker picks the direction.
    Start,
    /// The agents are to be related. The observer may assert more.
    Round { first: bool },
    /// The same, once it has.
    Attack { first: bool },
    /// The attacker is in the middle of a weak move.
    Leap(Side),
    /// This side has moved. In a branching game, a third state is where it came from.
    Answer { side: Side, first: bool },
    /// The attacker goes on after the answer, or from the two further states, which are just before it.
    Fork,
    /// The attacker picks the values of a late input.
    Receive,
    /// All the defenders follow the attacker's move.
    Follow,
    /// The trace is over, and the defender picks one of its agents.
    Judge { refusals: bool },
    /// The two have equivalent frames; and with `refusals`, the left can do all that the right can.
    Alike { refusals: bool },
    /// This side can do or knows something, and the other must merely be able to as well.
    Echo(Side),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Control {
    pub stage: Stage,
    /// The agents have changed places.
    pub mirrored: bool,
    /// How many more the attacker may play, if there is a bound.
    pub rounds: Option<u32>,
}

impl Control {
    pub fn at(stage: Stage) -> Self {
        Self { stage, mirrored: false, rounds: None }
    }

    fn to(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    fn next_round(self) -> Self {
        Self {
            stage: Stage::Round { first: false },
            rounds: self.rounds.map(|rounds| rounds.saturating_sub(1)),
            ..self
        }
    }

    fn may_move(self) -> bool {
        self.rounds != Some(0)
    }
}

pub struct Clauses(pub Relation);

/// States, each with what getting there rests on.
type Reached<M> = IndexMap<<M as Model>::State, <M as Model>::Need, FxBuildHasher>;

fn silently<M: Model>(
    model: &mut M,
    scene: &M::Scene,
    mut reached: Reached<M>,
    blocked: &mut M::Need,
) -> Decided<Reached<M>> {
    let (tau, mut next) = (model.tau(), 0);
    while let Some((state, way)) = reached.get_index(next).map(|(state, way)| (state.clone(), way.clone())) {
        if next % 256 == 255 {
            limits::checkpoint()?;
        }
        if next > limits::SILENT_CLOSURE {
            return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
        }
        for (target, mut guard) in model.after(scene, &state, &tau, blocked)? {
            guard.absorb(&way);
            reached.entry(target).or_insert(guard);
        }
        next += 1;
    }
    Ok(reached)
}

fn starting<M: Model>(states: &[M::State]) -> Reached<M> {
    states.iter().map(|state| (state.clone(), M::Need::default())).collect()
}

fn following<M: Model>(
    model: &mut M,
    scene: &M::Scene,
    from: &Reached<M>,
    deed: &M::Deed,
    blocked: &mut M::Need,
) -> Decided<Reached<M>> {
    let mut reached = Reached::<M>::default();
    for (state, way) in from {
        for (target, mut guard) in model.after(scene, state, deed, blocked)? {
            guard.absorb(way);
            reached.entry(target).or_insert(guard);
        }
    }
    Ok(reached)
}

fn pair<M: Model>(side: Side, own: &M::State, other: &M::State) -> SmallVec<[M::State; 2]> {
    let (left, right) = side.arrange(own.clone(), other.clone());
    smallvec![left, right]
}

/// One position's turn in the making.
struct Referee<'a, M: Model> {
    relation: Relation,
    model: &'a mut M,
    control: Control,
    cast: &'a CastOf<M>,
    turn: Turn<M, Control>,
}

impl<M: Model> Rules<M> for Clauses {
    type Control = Control;

    fn turn(&mut self, model: &mut M, control: Control, cast: &CastOf<M>) -> Decided<Turn<M, Control>> {
        let defends = matches!(
            control.stage,
            Stage::Answer { .. } | Stage::Follow | Stage::Judge { .. } | Stage::Echo(_)
        );
        let turn = Turn::of(if defends { Player::Prover } else { Player::Refuter });
        let mut referee = Referee { relation: self.0, model, control, cast, turn };
        match (control.stage, &cast.deed) {
            (Stage::Start, _) => referee.start(),
            (Stage::Round { first }, _) => referee.round(first)?,
            (Stage::Attack { first }, _) => referee.attack(first)?,
            (Stage::Fork, _) => referee.fork(),
            (Stage::Judge { refusals }, _) => referee.judge(refusals)?,
            (Stage::Alike { refusals }, _) => referee.alike(refusals)?,
            (Stage::Leap(side), Some(deed)) => referee.leap(side, deed)?,
            (Stage::Answer { side, first }, Some(deed)) => referee.answer(side, first, deed)?,
            (Stage::Receive, Some(deed)) => referee.receive(deed),
            (Stage::Follow, Some(deed)) => referee.follow(deed)?,
            (Stage::Echo(side), Some(deed)) => referee.echo(side, deed)?,
            (_, None) => return Err(Unknown::disagreement("there is no move to answer")),
        }
        Ok(referee.turn)
    }
}

impl<'a, M: Model> Referee<'a, M> {
    /// This side's agent, and the other's.
    fn agents(&self, side: Side) -> (&'a M::State, &'a M::State) {
        side.arrange(&self.cast.states[0], &self.cast.states[1])
    }

    fn go(
        &mut self,
        control: Control,
        states: SmallVec<[M::State; 2]>,
        deed: Option<M::Deed>,
        guard: M::Need,
    ) {
        let cast = Cast { states, deed, scene: self.cast.scene.clone() };
        self.turn.moves.push(Move { proviso: Proviso::Given(guard), ..Move::to(control, cast) });
    }

    /// The attacker takes `offer`, which then waits for an answer.
    fn take(
        &mut self,
        stage: Stage,
        states: SmallVec<[M::State; 2]>,
        Offer { deed, scene, proviso, .. }: Offer<M>,
    ) {
        let cast = Cast { states, deed: Some(deed.clone()), scene };
        self.turn.moves.push(Move { control: self.control.to(stage), cast, deed: Some(deed), proviso });
    }

    fn offers(&mut self, state: &M::State, only_silent: bool) -> Decided<Vec<Offer<M>>> {
        // Strongly, a difference between the frames shows by itself.
        let manner = Manner {
            late: self.relation.is_late(),
            every_subject: self.relation.is_weak() || self.relation.is_linear(),
            only_silent,
        };
        self.model.offers(self.cast, state, manner, self.turn.blocked())
    }

    /// Challenges the other side to entail what this one does.
    fn claims(&mut self, side: Side, stage: Stage) -> Decided<()> {
        let (own, other) = self.agents(side);
        for offer in self.model.claims(self.cast, own, other, self.turn.blocked())? {
            self.take(stage, self.cast.states.clone(), offer);
        }
        Ok(())
    }

    fn start(&mut self) {
        let round = self.control.to(Stage::Round { first: self.relation.is(Subscript::Congruence) });
        self.go(round, self.cast.states.clone(), None, M::Need::default());
        if self.relation.direction == Direction::Both && !self.relation.is_bisimilarity() {
            self.go(
                Control { mirrored: true, ..round },
                self.cast.states.iter().rev().cloned().collect(),
                None,
                M::Need::default(),
            );
        }
    }

    fn round(&mut self, first: bool) -> Decided<()> {
        let own = &self.cast.states[0];
        if self.cast.states[1..]
            .iter()
            .any(|other| own == other || (!first && self.model.are_alike(own, other)))
        {
            return Ok(());
        }
        let Some(assertion) = self.model.assertion() else { return self.attack(first) };
        let onward = Move::to(self.control.to(Stage::Attack { first }), self.cast.clone());
        self.turn.moves.push(Move { proviso: Proviso::Open(assertion), ..onward });
        Ok(())
    }

    fn attack(&mut self, first: bool) -> Decided<()> {
        if self.relation.is_linear() {
            return self.trace();
        }
        for &side in self.relation.attackers() {
            let (own, other) = self.agents(side);
            if !self.relation.is_weak() {
                self.claims(side, Stage::Echo(side))?;
            }
            match self.control.rounds {
                Some(0) => continue,
                // A bound counts weak modalities, so the attacker moves as they do.
                Some(_) if self.relation.is_weak() => {
                    self.go(
                        self.control.to(Stage::Leap(side)),
                        self.cast.states.clone(),
                        Some(self.model.tau()),
                        M::Need::default(),
                    );
                    continue;
                }
                _ if self.relation.is_weak() => self.claims(side, Stage::Answer { side, first: false })?,
                _ => {}
            }
            for offer in self.offers(own, false)? {
                let mut states = pair::<M>(side, &offer.target, other);
                states.extend(self.relation.is(Subscript::Branching).then(|| own.clone()));
                self.take(Stage::Answer { side, first }, states, offer);
            }
        }
        if self.relation.is(Subscript::Ready) {
            self.differences(self.control.may_move())?;
        }
        if self.relation.is(Subscript::Open) {
            for (sigma, cast) in self.model.substitutions(self.cast)? {
                self.turn.moves.push(Move { deed: Some(sigma), ..Move::to(self.control, cast) });
            }
        }
        Ok(())
    }

    fn leap(&mut self, side: Side, deed: &M::Deed) -> Decided<()> {
        let ((own, other), answer, has_acted) =
            (self.agents(side), Stage::Answer { side, first: false }, !self.model.is_silent(deed));
        self.go(self.control.to(answer), self.cast.states.clone(), Some(deed.clone()), M::Need::default());
        if !has_acted {
            self.claims(side, answer)?;
        }
        for offer in self.offers(own, has_acted)? {
            let (states, deed) = (
                pair::<M>(side, &offer.target, other),
                if has_acted { deed.clone() } else { offer.deed.clone() },
            );
            self.take(Stage::Leap(side), states, Offer { deed, ..offer });
        }
        Ok(())
    }

    /// What `defenders` can become by `deed`, weakly if the relation is. With `must_move`, not by doing nothing.
    fn answers(&mut self, defenders: &[M::State], deed: &M::Deed, must_move: bool) -> Decided<Reached<M>> {
        let (model, scene, blocked) = (&mut *self.model, &self.cast.scene, self.turn.blocked());
        if !self.relation.is_weak() {
            return following(model, scene, &starting::<M>(defenders), deed, blocked);
        }
        let before = silently(model, scene, starting::<M>(defenders), blocked)?;
        if model.is_silent(deed) && !must_move {
            return Ok(before);
        }
        let after = following(model, scene, &before, deed, blocked)?;
        if model.is_claim(deed) { Ok(after) } else { silently(model, scene, after, blocked) }
    }

    fn answer(&mut self, side: Side, first: bool, deed: &M::Deed) -> Decided<()> {
        let (own, other) = self.agents(side);
        if let Some(source) = self.cast.states.get(2) {
            return self.answer_branching(side, source, deed);
        }
        let is_late = self.relation.is(Subscript::Late) && self.model.receiving(deed).is_some();
        for (target, guard) in self.answers(std::slice::from_ref(other), deed, first)? {
            let control = if is_late { self.control.to(Stage::Receive) } else { self.control.next_round() };
            self.go(control, pair::<M>(side, own, &target), is_late.then(|| deed.clone()), guard);
        }
        Ok(())
    }

    fn answer_branching(&mut self, side: Side, source: &M::State, deed: &M::Deed) -> Decided<()> {
        let ((own, other), scene) = (self.agents(side), &self.cast.scene);
        if self.model.is_silent(deed) {
            self.go(self.control.next_round(), pair::<M>(side, own, other), None, M::Need::default());
        }
        for (before, way) in
            silently(self.model, scene, starting::<M>(std::slice::from_ref(other)), self.turn.blocked())?
        {
            for (target, mut guard) in self.model.after(scene, &before, deed, self.turn.blocked())? {
                let (mut states, stays) = (pair::<M>(side, own, &target), before == *other);
                guard.absorb(&way);
                states.extend(pair::<M>(side, source, &before).into_iter().filter(|_| !stays));
                self.go(
                    if stays { self.control.next_round() } else { self.control.to(Stage::Fork) },
                    states,
                    None,
                    guard,
                );
            }
        }
        Ok(())
    }

    fn fork(&mut self) {
        for states in self.cast.states.chunks(2) {
            self.go(self.control.next_round(), states.iter().cloned().collect(), None, M::Need::default());
        }
    }

    fn receive(&mut self, late: &M::Deed) {
        let cast = Cast { deed: None, ..self.cast.clone() };
        let moves = self.model.receiving(late).map(|(early, values)| Move {
            deed: Some(early),
            proviso: Proviso::Open(values),
            ..Move::to(self.control.next_round(), cast)
        });
        self.turn.moves.extend(moves);
    }

    /// The attacker lengthens the trace, or ends it.
    fn trace(&mut self) -> Decided<()> {
        let (own, is_weak) = (&self.cast.states[0], self.relation.is_weak());
        if self.model.has_frames(self.cast) {
            self.go(
                self.control.to(Stage::Judge { refusals: false }),
                self.cast.states.clone(),
                None,
                M::Need::default(),
            );
        }
        if self.relation.is(Subscript::Failures)
            && self.control.may_move()
            && let Some(guard) = self.may_refuse(own)?
        {
            self.go(self.control.to(Stage::Judge { refusals: true }), self.cast.states.clone(), None, guard);
        }
        for offer in self.offers(own, false)? {
            let mut states = self.cast.states.clone();
            states[0] = offer.target.clone();
            if is_weak && self.model.is_silent(&offer.deed) {
                let cast = Cast { states, deed: None, scene: offer.scene };
                let control = self.control.to(Stage::Round { first: false });
                self.turn.moves.push(Move { control, cast, deed: Some(offer.deed), proviso: offer.proviso });
            } else if self.control.may_move() {
                self.take(Stage::Follow, states, offer);
            }
        }
        Ok(())
    }

    /// Weakly, only a stable state refuses anything. Returns why this one is.
    fn may_refuse(&mut self, state: &M::State) -> Decided<Option<M::Need>> {
        let (mut stable, tau) = (M::Need::default(), self.model.tau());
        let steps = if self.relation.is_weak() {
            self.model.after(&self.cast.scene, state, &tau, &mut stable)?
        } else {
            Vec::new()
        };
        steps.first().into_iter().for_each(|(_, guard)| _ = self.turn.blocked().absorb(guard));
        Ok(steps.is_empty().then_some(stable))
    }

    fn follow(&mut self, deed: &M::Deed) -> Decided<()> {
        let (mut reached, mut guard) =
            (self.answers(&self.cast.states[1..], deed, false)?, M::Need::default());
        reached.sort_unstable_keys();
        reached.values().for_each(|way| _ = guard.absorb(way));
        if !reached.is_empty() {
            self.go(
                self.control.next_round(),
                self.cast.states[..1].iter().cloned().chain(reached.into_keys()).collect(),
                None,
                guard,
            );
        }
        Ok(())
    }

    fn judge(&mut self, refusals: bool) -> Decided<()> {
        let (defenders, tau) = (&self.cast.states[1..], self.model.tau());
        let members = if self.relation.is_weak() {
            self.answers(defenders, &tau, false)?
        } else {
            starting::<M>(defenders)
        };
        for (member, mut guard) in members {
            if let Some(stable) = if refusals { self.may_refuse(&member)? } else { Some(M::Need::default()) }
            {
                guard.absorb(&stable);
                self.go(
                    self.control.to(Stage::Alike { refusals }),
                    smallvec![self.cast.states[0].clone(), member],
                    None,
                    guard,
                );
            }
        }
        Ok(())
    }

    fn alike(&mut self, refusals: bool) -> Decided<()> {
        if self.cast.states[0] == self.cast.states[1] {
            return Ok(());
        }
        self.claims(Side::Left, Stage::Echo(Side::Left))?;
        self.differences(refusals)
    }

    /// What the right agent knows, and with `moves` what it can do.
    fn differences(&mut self, moves: bool) -> Decided<()> {
        self.claims(Side::Right, Stage::Echo(Side::Right))?;
        for offer in if moves { self.offers(&self.cast.states[1], false)? } else { Vec::new() } {
            self.take(Stage::Echo(Side::Right), self.cast.states.clone(), offer);
        }
        Ok(())
    }

    fn echo(&mut self, side: Side, deed: &M::Deed) -> Decided<()> {
        let other = self.agents(side).1;
        if let Some((_, guard)) =
            self.model.after(&self.cast.scene, other, deed, self.turn.blocked())?.into_iter().next()
        {
            (self.turn.owner, self.turn.grounds) = (Player::Refuter, [guard, M::Need::default()]);
        }
        Ok(())
    }
}
