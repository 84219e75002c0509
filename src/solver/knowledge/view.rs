//! What the observer knows of one frame, for showing.

use super::{Base, Id, Node, Terms, Test};
use crate::calculus::{Frame, Name, Nominal, Term};
use crate::instance::Knowledge;
use crate::limits::{Decided, Unknown};
use crate::solver::Solver;
use crate::sorting::SortOn;

#[derive(Clone, Debug, Default)]
pub struct Deducible {
    /// Each alias with its value.
    pub aliases: Vec<(Name, Term)>,
    /// Each further value that rules take out of those, with its recipe. All else is built from these.
    pub learnt: Vec<(Term, Term)>,
    /// Different recipes with one value.
    pub identities: Vec<(Term, Term)>,
    /// The restricted names that no recipe gives.
    pub secret: Vec<Name>,
    /// Why there may be more.
    pub doubt: Option<String>,
}

impl Solver {
    /// The frame's free names other than aliases count as known.
    pub fn deducible(&self, frame: &Frame) -> Decided<Deducible> {
        let mut names: Vec<Name> = frame.aliases().collect();
        names.sort_on(|name| (name.text().len(), name.text()));
        if frame.assertion.facts().iter().any(|fact| fact.assigned().is_none())
            || names.windows(2).any(|pair| pair[0] == pair[1])
        {
            return Err(Unknown::fragment(
                "it is worked out only for a frame of aliases that are assigned once each",
            ));
        }
        let (mut terms, knowledge) =
            (Terms::new(&self.instance)?, Knowledge::of(&self.instance, &frame.assertion)?);
        let (mut base, mut found) = (
            Base::empty(&mut terms)?,
            Deducible { doubt: self.instance.not_subterm_convergent(), ..Deducible::default() },
        );
        let mut leaf = |terms: &mut Terms, name: Name| {
            Ok(terms.intern(
                frame
                    .bound
                    .iter()
                    .position(|own| *own == name)
                    .map_or(Node::Public(name), |place| Node::Secret(place as u32)),
            ))
        };
        for alias in &names {
            let value = knowledge.normalise(&(*alias).into())?;
            let term = terms.import(&value, &mut leaf)?;
            let defined = terms.value(term);
            base = base.with(&mut terms, defined)?;
            found.aliases.push((*alias, value));
        }
        for name in
            frame.bound.iter().filter(|name| found.aliases.iter().any(|(_, value)| value.mentions(**name)))
        {
            let secret = leaf(&mut terms, *name)?;
            found.secret.extend(base.recipe(&mut terms, secret).is_none().then_some(name));
        }
        let taken = self.instance.signature.with_symbols(frame.assertion.names());
        let shown = |term: Id| {
            terms.export(term, &mut |leaf| match leaf {
                Node::Alias(place) => names[*place as usize],
                Node::Secret(place) => frame.bound[*place as usize],
                Node::Spare(index) => {
                    Name::new(&format!("any{}", index + 1)).readable(|name| taken.contains(&name))
                }
                _ => Name::new("n").fresh(),
            })
        };
        let is_alias = |recipe: Id| matches!(terms.node(recipe), Node::Alias(_));
        let learnt =
            base.entries.iter().filter(|entry| !is_alias(entry.recipe) && entry.is_needed_at(entry.since));
        found.learnt = learnt.map(|entry| (shown(entry.value), shown(entry.recipe))).collect();
        // That a tuple is made of its members goes without saying.
        let is_telling = |Test(left, right): &&Test| {
            left != right
                && !matches!(terms.node(*right), Node::Apply(crate::calculus::Function::Tuple(_), _))
        };
        let tests: Vec<&Test> =
            base.news_after(None).flat_map(|news| news.tests.iter().rev()).filter(is_telling).collect();
        found.identities =
            tests.into_iter().rev().map(|Test(left, right)| (shown(*left), shown(*right))).collect();
        found.identities.dedup();
        Ok(found)
    }
}
