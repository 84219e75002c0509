//! Walking through a game in concrete terms, with names that a person can follow.

use super::game::Edge;
use super::zielonka::Strategy;
use super::{Game, Happening, Model, NodeId, Rules};
use crate::calculus::{Agent, Assertion, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::limits::Decided;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A position, and what its sample's names are called in this play.
#[derive(Clone)]
pub struct Cursor {
    pub node: NodeId,
    spelling: BTreeMap<Name, Name>,
    /// No new name may be one of these. With `None`, new names are fresh ones that cannot be typed.
    taken: Option<Names>,
    /// The one that had won when the play began, or was last advised.
    strategy: Arc<Strategy>,
}

#[derive(Clone)]
pub struct Step {
    /// Which of the position's moves it is.
    pub index: usize,
    pub happening: Option<Happening>,
    /// What was chosen for its unknowns.
    pub values: Vec<Term>,
    /// What the observer asserts with it.
    pub added: Assertion,
    pub next: Cursor,
}

impl Cursor {
    /// What the play calls each name of the sample.
    pub fn renaming(&self) -> Substitution {
        self.spelling.iter().map(|(own, shown)| (*own, (*shown).into())).collect()
    }

    /// What the sample calls the play's names. One that it does not know yet keeps its own.
    pub fn inverse(&self) -> Substitution {
        self.spelling.iter().map(|(own, shown)| (*shown, (*own).into())).collect()
    }

    /// With each name of the sample for itself, and fresh ones for those to come.
    pub fn in_its_own_names(&self) -> Self {
        Self {
            spelling: self.spelling.keys().map(|name| (*name, *name)).collect(),
            taken: None,
            ..self.clone()
        }
    }

    /// After `renaming`, and with names to come that can be typed and are not `taken`.
    pub fn respelt(self, renaming: &Substitution, taken: Names) -> Self {
        let spelling = self.spelling.iter().map(|(own, shown)| (*own, renaming.rename(*shown))).collect();
        Self { spelling, taken: Some(taken), ..self }
    }

    pub fn take(&mut self, names: impl IntoIterator<Item = Name>) {
        if let Some(taken) = &mut self.taken {
            taken.extend(names);
        }
    }

    fn spell(&mut self, name: Name, like: Option<Name>) -> Name {
        let Some(like) = like else { return name };
        *self.spelling.entry(name).or_insert_with(|| match &mut self.taken {
            Some(taken) => {
                let readable = like.readable(|other| taken.contains(&other));
                taken.insert(readable);
                readable
            }
            None => like.fresh(),
        })
    }
}

impl<M: Model, R: Rules<M>> Game<M, R> {
    /// At `node`, whose sample has the names of `spelling`. It follows the strategy that won last.
    pub fn cursor(
        &self,
        node: NodeId,
        spelling: impl IntoIterator<Item = (Name, Name)>,
        taken: Option<Names>,
    ) -> Cursor {
        Cursor { node, spelling: spelling.into_iter().collect(), taken, strategy: self.strategy.clone() }
    }

    /// The same place, with the strategy that won last.
    pub fn advised(&self, cursor: &Cursor) -> Cursor {
        Cursor { strategy: self.strategy.clone(), ..cursor.clone() }
    }

    pub fn agents(&self, cursor: &Cursor) -> Decided<Vec<Agent>> {
        let (cast, renaming) = (self.position(cursor.node).1, cursor.renaming());
        cast.states
            .iter()
            .map(|state| Ok(self.model.agent(&cast.scene, state)?.substitute(&renaming)))
            .collect()
    }

    /// What the observer has asserted, as far as it still matters.
    pub fn environment(&self, cursor: &Cursor) -> Assertion {
        self.model.asserted(&self.position(cursor.node).1.scene).substitute(&cursor.renaming())
    }

    /// The move that waits for an answer.
    pub fn waiting(&self, cursor: &Cursor) -> Decided<Option<Happening>> {
        let cast = self.position(cursor.node).1;
        cast.deed
            .as_ref()
            .map(|deed| Ok(renamed(self.model.happening(&cast.scene, deed)?, &cursor.renaming())))
            .transpose()
    }

    /// The names of a formula that do not stand for themselves.
    pub fn bindings(&self, cursor: &Cursor) -> Decided<Substitution> {
        let (values, renaming) =
            (self.model.bindings(&self.position(cursor.node).1.scene)?, cursor.renaming());
        Ok(values.iter().map(|(name, value)| (name, value.substitute(&renaming))).collect())
    }

    /// Every move, with each sample of its values.
    pub fn steps(&mut self, cursor: &Cursor) -> Decided<Vec<Step>> {
        self.explore(cursor.node)?;
        let mut steps = Vec::new();
        for index in 0..self.edges_of(cursor.node).len() {
            let to = self.edges_of(cursor.node)[index].to;
            let samples = match self.is_choice(to) {
                true => self.explore(to).map(|()| self.edges_of(to).len())?,
                false => 1,
            };
            for sample in 0..samples {
                steps.push(self.step(cursor, index, sample)?);
            }
        }
        Ok(steps)
    }

    /// The move of the cursor's strategy, which must win for the owner of its position.
    pub fn best(&self, cursor: &Cursor) -> Decided<Option<Step>> {
        let chosen = |node: NodeId| {
            let to = cursor.strategy.choices.get(node as usize)?;
            self.edges_of(node).iter().position(|edge| edge.to == *to)
        };
        let Some(index) = chosen(cursor.node) else { return Ok(None) };
        let to = self.edges_of(cursor.node)[index].to;
        let sample = if self.is_choice(to) { chosen(to) } else { Some(0) };
        sample.map(|sample| self.step(cursor, index, sample)).transpose()
    }

    /// The choice of values behind a move, if it has one, and the scene that it extends.
    pub fn pending(&self, cursor: &Cursor, index: usize) -> Option<(&M::Pending, &M::Scene)> {
        let choice = &self.choices[self.choice_at(self.edges_of(cursor.node).get(index)?.to)?];
        Some((&choice.pending, &choice.cast.scene))
    }

    /// The move at `index`, with a sample of the caller's.
    pub fn step_with(&mut self, cursor: &Cursor, index: usize, sample: M::Scene) -> Decided<Step> {
        let to = self.edges_of(cursor.node)[index].to;
        self.add_sample(to, sample)?;
        self.step(cursor, index, self.edges_of(to).len().saturating_sub(1))
    }

    fn step(&self, cursor: &Cursor, index: usize, sample: usize) -> Decided<Step> {
        let (here, first) = (&self.position(cursor.node).1.scene, &self.edges_of(cursor.node)[index]);
        let (Edge { to, deed, link, .. }, scene) = match self.choice_at(first.to) {
            Some(choice) => (&self.edges_of(first.to)[sample], &self.choices[choice].samples[sample]),
            None => (first, here),
        };
        let (mut names, there) = (cursor.clone(), self.position(*to).1);
        let samples = self.model.samples(link).into_iter();
        let spelling = samples.map(|(own, before)| {
            let like = self.model.spelling(there, own).filter(|_| !before.is_written());
            (own, names.spell(before, like))
        });
        let spelling = spelling.collect();

        let happening = deed.as_ref().map(|deed| self.model.happening(scene, deed)).transpose()?;
        let (before, after) = (self.model.asserted(here), self.model.asserted(scene));
        let added: Assertion =
            after.facts().iter().filter(|fact| !before.facts().contains(fact)).cloned().collect();
        // These are the names that nothing mentions afterwards.
        let opened =
            happening.iter().filter_map(Happening::action).flat_map(|action| action.opened()).copied();
        opened.for_each(|name| _ = names.spell(name, Some(Name::new("k"))));
        let values = self
            .pending(cursor, index)
            .map(|(pending, _)| self.model.chosen(scene, pending))
            .unwrap_or_default();
        let mut seen = match &happening {
            Some(Happening::Thrust(thrust)) => &thrust.names() | &added.names(),
            Some(Happening::Substitution(sigma)) => sigma.terms().names(),
            None => added.names(),
        };
        seen.extend(values.names());
        seen.into_iter()
            .filter(|name| !name.is_written())
            .for_each(|name| _ = names.spell(name, Some(Name::new("x"))));

        let renaming = names.renaming();
        Ok(Step {
            index,
            happening: happening.map(|happening| renamed(happening, &renaming)),
            values: values.substitute(&renaming),
            added: added.substitute(&renaming),
            next: Cursor { node: *to, spelling, ..names },
        })
    }
}

fn renamed(happening: Happening, renaming: &Substitution) -> Happening {
    match happening {
        Happening::Thrust(thrust) => Happening::Thrust(thrust.substitute(renaming)),
        Happening::Substitution(sigma) => Happening::Substitution(sigma.respelt(renaming)),
    }
}
