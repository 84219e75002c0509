//! Putting parameters for the data in a state, so that states which differ only there are one template.

use super::Rules;
use crate::calculus::{Agent, Constraint, Form, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::limits::Decided;
use crate::semantics::{Calculus, Soup};
use crate::sorting::SortOn;
use crate::space::Key;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

/// For a parameter whose own spelling is taken.
const SPARE: [&str; 8] = ["n", "m", "k", "p", "q", "r", "i", "j"];

/// Some agents, and how far a question about them has got.
#[derive(Clone)]
pub struct Place<C> {
    pub control: C,
    pub agents: Vec<Agent>,
    /// What the question remembers.
    pub terms: Vec<Term>,
}

impl Place<()> {
    pub fn of(agents: impl Into<Vec<Agent>>) -> Self {
        Self { control: (), agents: agents.into(), terms: Vec::new() }
    }
}

/// Which terms give way to parameters.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    /// Those that can carry data round a loop: arguments, and the objects that are ready to be passed on.
    /// A bare name counts only if it passes the test.
    Carried(&'a dyn Fn(Name) -> bool),
    All,
}

struct Generaliser<'a> {
    calculus: &'a Calculus,
    extent: Extent<'a>,
    /// The names that a parameter must not have. Until they are known, each gets a fresh one.
    taken: Option<Names>,
    bound: Vec<Name>,
    values: Vec<(Name, Term)>,
}

/// Parameters, each with the term that it stands for.
type Values = Vec<(Name, Term)>;
/// What makes two states one template.
type Identity<Control> = (Control, (Outline, Vec<usize>), Constraint);

/// The agents with parameters in place of their values.
pub fn generalised(calculus: &Calculus, agents: &[Agent], extent: Extent) -> Decided<(Vec<Agent>, Values)> {
    let soups =
        agents.iter().map(|agent| Soup::of(calculus, agent)?.bounded()).collect::<Decided<Vec<Soup>>>()?;
    let mut generaliser =
        Generaliser { calculus, extent, taken: None, bound: Vec::new(), values: Vec::new() };
    let run = |generaliser: &mut Generaliser| {
        soups.iter().map(|soup| generaliser.soup(soup)).collect::<Vec<Agent>>()
    };
    // The first pass shows which names stay, and so are not free for parameters.
    let first = run(&mut generaliser);
    if generaliser.values.is_empty() {
        return Ok((first, Vec::new()));
    }
    let parameters: Names = generaliser.values.drain(..).map(|(name, _)| name).collect();
    let mut taken = calculus.instance.signature.with_symbols(&first.names() - &parameters);
    for agent in &first {
        agent.walk(&mut |part, _| {
            taken.extend(part.form().binders());
            true
        });
    }
    generaliser.taken = Some(taken);
    Ok((run(&mut generaliser), generaliser.values))
}

impl Generaliser<'_> {
    fn soup(&mut self, soup: &Soup) -> Agent {
        self.bound = soup.private.clone();
        let threads = soup.threads.iter().map(|thread| self.agent(thread, soup.threads.len() > 1)).collect();
        Agent::restrict(soup.private.clone(), Agent::parallel(threads))
    }

    fn agent(&mut self, agent: &Agent, may_meet: bool) -> Agent {
        let form = match agent.form() {
            form if matches!(self.extent, Extent::All) => form.map_terms(&mut |term| self.term(term, None)),
            form @ Form::Call(call) => {
                let mut own = self
                    .calculus
                    .program
                    .parameters(call.name)
                    .iter()
                    .chain(call.replaced.iter().map(|(name, _)| name));
                form.map_terms(&mut |term| self.term(term, own.next().copied()))
            }
            Form::Output { mode, subject, objects, next } if may_meet => Form::Output {
                mode: *mode,
                subject: subject.clone(),
                objects: objects.iter().map(|object| self.term(object, None)).collect(),
                next: next.clone(),
            },
            form => form.clone(),
        };
        let outer = self.bound.len();
        self.bound.extend(form.binders());
        let may_meet = may_meet && form.is_case();
        let form = form.map_children(|child| self.agent(child, may_meet));
        self.bound.truncate(outer);
        form.into()
    }

    fn term(&mut self, term: &Term, spelling: Option<Name>) -> Term {
        match (term, self.extent) {
            (Term::Apply(function, parts), Extent::All)
                if term.any_name(|name| self.bound.contains(&name)) =>
            {
                return Term::apply(*function, parts.iter().map(|part| self.term(part, None)));
            }
            _ if term.any_name(|name| self.bound.contains(&name)) => return term.clone(),
            (Term::Name(name), Extent::Carried(is_data)) if !is_data(*name) => return term.clone(),
            _ => {}
        }
        let stem = spelling.unwrap_or(Name::new("v"));
        let name = self.taken.as_mut().map_or(stem.fresh(), |taken| {
            let spelt = [stem].into_iter().chain(SPARE.map(Name::new)).find(|name| !taken.contains(name));
            let name = spelt.unwrap_or_else(|| stem.readable(|name| taken.contains(&name)));
            taken.insert(name);
            name
        });
        self.values.push((name, term.clone()));
        name.into()
    }
}

/// Each agent's key and the numbers of its names. The names come second.
pub type Outline = Vec<(Key, Vec<usize>)>;

fn outline(calculus: &Calculus, agents: &[Agent]) -> Decided<(Outline, IndexSet<Name>)> {
    let mut names = IndexSet::new();
    let own = |agent: &Agent| {
        Key::of(calculus, agent, &|_| false)
            .map(|(key, form)| (key, form.parameters.iter().map(|name| names.insert_full(*name).0).collect()))
    };
    Ok((agents.iter().map(own).collect::<Decided<_>>()?, names))
}

/// A substitution that may turn `general` into `special`. The caller must check that it does.
pub fn instance_of(
    calculus: &Calculus,
    general: &[Agent],
    special: &[Agent],
) -> Decided<Option<Substitution>> {
    fn pair(pattern: &Term, term: &Term, found: &mut IndexMap<Name, Term>) {
        match pattern {
            Term::Name(name) => drop(found.entry(*name).or_insert_with(|| term.clone())),
            _ => pattern
                .arguments()
                .iter()
                .zip(term.arguments())
                .for_each(|(pattern, term)| pair(pattern, term, found)),
        }
    }
    let ((general, patterns), (special, terms)) =
        (generalised(calculus, general, Extent::All)?, generalised(calculus, special, Extent::All)?);
    let ((one, own), (other, others)) = (outline(calculus, &general)?, outline(calculus, &special)?);
    let value = |values: &[(Name, Term)], name: &Name| {
        values.iter().find(|(own, _)| own == name).map_or((*name).into(), |(_, term)| term.clone())
    };
    let mut pairs: Vec<(Term, Term)> =
        own.iter().zip(&others).map(|(own, other)| (value(&patterns, own), value(&terms, other))).collect();
    pairs.sort_on(|(pattern, _)| pattern.size());
    let mut found = IndexMap::new();
    pairs.iter().for_each(|(pattern, term)| pair(pattern, term, &mut found));
    Ok((one == other).then(|| found.into_iter().collect()))
}

/// The names that are written as subjects in `agents` and their definitions, and those written anywhere else.
fn subjects(calculus: &Calculus, agents: &[Agent]) -> [Names; 2] {
    let [mut subjects, mut others] = [Names::new(), Names::new()];
    for body in calculus.program.bodies(&Agent::parallel(agents.to_vec())) {
        body.walk(&mut |part, _| {
            match part.form() {
                Form::Input { subject: Term::Name(name), .. } => subjects.extend([*name]),
                Form::Output { subject: Term::Name(name), objects, .. } => {
                    subjects.insert(*name);
                    others.extend(objects.names());
                }
                Form::Call(call) => others.extend(call.arguments.names()),
                form => form.each_own_name(&mut |name| others.extend([name])),
            }
            true
        });
    }
    [subjects, others]
}

pub struct Template<R: Rules> {
    pub place: Place<R::Control>,
    /// Its free names, parameters included.
    pub variables: Vec<Name>,
    /// Which of them stand for themselves, and what they are fresh for.
    pub pins: Constraint,
    /// Those that are only ever subjects. Whether they are numbers is of no interest.
    pub channels: Names,
    pub duties: Vec<R::Duty>,
}

pub struct Templates<'a, R: Rules> {
    pub rules: &'a R,
    pub calculus: &'a Calculus,
    known: IndexMap<Identity<R::Control>, Rc<Template<R>>, FxBuildHasher>,
}

impl<'a, R: Rules> Templates<'a, R> {
    pub fn new(rules: &'a R, calculus: &'a Calculus) -> Self {
        Self { rules, calculus, known: IndexMap::default() }
    }

    pub fn get(&self, number: usize) -> Rc<Template<R>> {
        self.known[number].clone()
    }

    /// What the template of a concrete `place` looks like, and a value for each of its variables.
    pub fn shape(&self, place: &Place<R::Control>) -> Decided<(Outline, Vec<Term>)> {
        let (agents, parameters) = generalised(self.calculus, &place.agents, Extent::Carried(&|_| false))?;
        let ((outline, names), values) =
            (outline(self.calculus, &agents)?, parameters.into_iter().collect::<Substitution>());
        Ok((outline, names.into_iter().map(|name| values.value(name)).collect()))
    }

    /// Those of a template, if it has this shape.
    pub fn variables_of(&self, number: usize, shape: &Outline) -> Option<Vec<Name>> {
        let ((_, (own, _), _), template) = self.known.get_index(number)?;
        (own == shape).then(|| template.variables.clone())
    }

    /// The template of `place`, and a term for each of its variables. `known` has what is fresh there.
    pub fn enter(
        &mut self,
        place: &Place<R::Control>,
        known: &Constraint,
        is_data: &dyn Fn(Name) -> bool,
    ) -> Decided<(usize, Vec<Term>)> {
        let (agents, mut parameters) = generalised(self.calculus, &place.agents, Extent::Carried(is_data))?;
        let (outline, mut names) = outline(self.calculus, &agents)?;
        let mut own_name = |term: &Term| {
            let is_kept = |name: &Name| !is_data(*name) && parameters.iter().all(|(own, _)| own != name);
            term.as_name().filter(is_kept).unwrap_or_else(|| {
                parameters.push((term.as_name().unwrap_or(Name::new("v")).fresh(), term.clone()));
                parameters[parameters.len() - 1].0
            })
        };
        let terms: Vec<Name> = place.terms.iter().map(&mut own_name).collect();
        let remembered: Vec<usize> = terms.iter().map(|name| names.insert_full(*name).0).collect();
        let parameter =
            |name: &Name| parameters.iter().find(|(own, _)| own == name).map(|(_, term)| term.clone());
        let kept: Vec<Name> = names.iter().copied().filter(|name| parameter(name).is_none()).collect();
        let mut pins = IndexMap::<Name, Names>::new();
        for part in known.conjuncts() {
            if let Constraint::Fresh(name, terms) = part {
                pins.entry(*name).or_default().extend(terms.names());
            }
        }
        let pin = |name: &Name| {
            let others = kept.iter().filter(|other| pins[name].contains(other) && !pins.contains_key(*other));
            Constraint::Fresh(*name, others.copied().map(Term::Name).collect())
        };
        let pins = Constraint::all(kept.iter().filter(|name| pins.contains_key(*name)).map(pin));
        let numbering: Substitution =
            names.iter().zip(0..).map(|(name, number)| (*name, Name::numbered(number).into())).collect();
        let (key, values) = (
            (place.control.clone(), (outline, remembered), pins.substitute(&numbering)),
            names.iter().map(|name| parameter(name).unwrap_or((*name).into())).collect(),
        );
        if !self.known.contains_key(&key) {
            let place = Place {
                control: place.control.clone(),
                agents,
                terms: terms.into_iter().map(Term::Name).collect(),
            };
            let duties = self.rules.duties(&place, &pins)?;
            let [subjects, others] = subjects(self.calculus, &place.agents);
            let channels = kept
                .iter()
                .copied()
                .filter(|name| subjects.contains(name) && !others.contains(name))
                .collect();
            self.known.insert(
                key.clone(),
                Rc::new(Template { place, variables: names.into_iter().collect(), pins, channels, duties }),
            );
        }
        Ok((self.known.get_index_of(&key).unwrap_or_default(), values))
    }
}
