//! The substitutions that are worth a move in the game of open bisimilarity.
//!
//! They are the refinements of what two agents compare before their next step, and of their frames. Any
//! other is some of these in a row, and then one that changes no transition, and so can wait for a round.

use super::compile::{Extent, compile};
use super::{Doubts, Order, Orders, Root, Start, States, unfit};
use crate::calculus::{Agent, Constraint, Form, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::knowledge::{Barred, Cases, Id, Node, Padding};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

struct Search<'a> {
    states: States,
    starts: [Start; 2],
    variables: &'a [Name],
    /// The number of the first name that a substitution may bring in.
    first_new: usize,
}

/// None of them breaks the `distinctions`. The names that they bring in are numbered from `first_new` on.
pub fn substitutions(
    calculus: &Calculus,
    agents: [&Agent; 2],
    distinctions: &Constraint,
    first_new: usize,
) -> Decided<IndexSet<Substitution>> {
    let (bars, opened) = variables(calculus, agents, distinctions);
    let (variables, mut found): (Vec<Name>, _) =
        (bars.iter().map(|(name, _)| *name).collect(), IndexSet::new());
    if variables.is_empty() {
        return Ok(found);
    }
    let (starts, machine) = compile(calculus, agents, &variables, Extent::Front(&opened))?;
    let orders = Orders::of(&starts, &machine.terms, &bars)?;
    let mut search = Search { states: States::new(machine)?, starts, variables: &variables, first_new };
    let echoed = echoed(calculus, agents);
    for order in orders.common.iter().chain(&orders.one_sided) {
        for recipes in search.refinements(order)? {
            found.extend(search.spellings(order, &recipes, &echoed)?);
        }
    }
    for sigma in found.iter().filter(|_| !orders.one_sided.is_empty()) {
        for agent in agents {
            if calculus.frame(&agent.substitute(sigma))?.assertion.is_circular() {
                return Err(Unknown::self_definition());
            }
        }
    }
    Ok(found)
}

/// The names that may be replaced, each with its bars; and those that take a place in the frames.
fn variables(calculus: &Calculus, agents: [&Agent; 2], distinctions: &Constraint) -> (Vec<Barred>, Names) {
    let mut opened: Names = agents.iter().flat_map(|agent| calculus.program.aliases(agent)).collect();
    let pins = distinctions.pins();
    let names = &(agents[0].free_names() | agents[1].free_names()) - &opened;
    let barred = |name: Name| {
        (name, pins.iter().filter(|(_, older)| older.contains(&name)).map(|(pin, _)| *pin).collect())
    };
    let variables: Vec<Barred> =
        names.into_iter().filter(|name| !pins.contains_key(name)).map(barred).collect();
    opened.extend(variables.iter().flat_map(|(_, barred)| barred));
    (variables, opened)
}

/// The names whose terms an output may show as they are written.
fn echoed(calculus: &Calculus, agents: [&Agent; 2]) -> Names {
    let mut names = Names::new();
    for agent in agents.into_iter().filter(|_| !calculus.instance.signature.published) {
        agent.walk(&mut |part, _| {
            match part.form() {
                Form::Output { objects, .. } => names.extend(objects.names()),
                Form::Let { value, .. } => names.extend(value.names()),
                Form::Call(_) => names.extend(part.free_names()),
                _ => {}
            }
            true
        });
    }
    names
}

impl Search<'_> {
    /// Each has a recipe for each variable. There are none if the frames differ, since that ends the game.
    fn refinements(&mut self, order: &Order) -> Decided<Vec<Vec<Id>>> {
        let (states, doubts) = (&mut self.states, &mut Doubts::default());
        let mut cases = Cases::new(&mut states.machine.terms, 0, order.times.clone());
        let root = Root { aliases: order.aliases.clone(), recipes: cases.next().unwrap_or_default() };
        let pair =
            [states.start(&self.starts[0], &root, doubts)?, states.start(&self.starts[1], &root, doubts)?];
        let [left, right] = pair.map(|state| states.frame(state));
        if states.test_against(left, right, None).or_else(|| states.test_against(right, left, None)).is_some()
        {
            return Ok(Vec::new());
        }
        states.labels(&pair, true, doubts)?;
        states.doubt_frames(&[left, right], None, doubts);
        cases.refine(&mut states.machine.terms, &root.recipes, std::mem::take(doubts));
        Ok(std::iter::from_fn(|| cases.next()).collect())
    }

    /// The plain one; and if an output may show it, one that spells each term in a way of its own.
    fn spellings(&mut self, order: &Order, recipes: &[Id], echoed: &Names) -> Decided<Vec<Substitution>> {
        let plain = self.written(order, recipes, recipes);
        let is_shown = |name: &Name| echoed.contains(name) && plain.get(*name).is_some();
        if !self.variables.iter().any(is_shown) {
            return Ok(Vec::from_iter((!plain.is_identity()).then_some(plain)));
        }
        let terms = &mut self.states.machine.terms;
        let padding = Padding::find(terms, &Default::default())
            .ok_or_else(|| unfit("an output shows how a term is spelt, and no rule throws a part away"))?;
        let pad = |(place, (name, recipe)): (u32, (&Name, &Id))| {
            let mark = terms.intern(Node::Spare(u32::MAX - place));
            if is_shown(name) { padding.around(terms, *recipe, mark) } else { *recipe }
        };
        let padded: Vec<Id> = (0..).zip(self.variables.iter().zip(recipes)).map(pad).collect();
        Ok(vec![plain, self.written(order, recipes, &padded)])
    }

    /// The substitution with the `spelt` recipes. A variable whose `plain` one is a hole lends that its name.
    fn written(&self, order: &Order, plain: &[Id], spelt: &[Id]) -> Substitution {
        let (terms, mut names) = (&self.states.machine.terms, FxHashMap::<Node, Name>::default());
        for (name, recipe) in self.variables.iter().zip(plain).filter(|(_, own)| terms.hole(**own).is_some())
        {
            names.entry(terms.node(*recipe).clone()).or_insert(*name);
        }
        let lent = names.len();
        let mut name = |leaf: &Node| match leaf {
            Node::Alias(place) => order.aliases[*place as usize],
            _ => {
                let new = Name::numbered(self.first_new + names.len() - lent);
                *names.entry(leaf.clone()).or_insert(new)
            }
        };
        self.variables
            .iter()
            .zip(spelt)
            .map(|(own, recipe)| (*own, terms.export(*recipe, &mut name)))
            .collect()
    }
}
