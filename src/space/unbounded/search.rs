//! Growing a graph and its invariants until every duty of every node has a reply that stays within them.
//!
//! The solver is asked for a solution of a node's invariant and of one duty that no reply so far covers. That sample
//! gets a reply, and the invariants of the nodes that it leads to are weakened to hold it. With no reply, the node is
//! given up, and whatever led to it must reply otherwise. So a failure proves nothing.

use super::hull::{Hull, Precision};
use super::template::{Place, Template, Templates};
use crate::calculus::{Agent, Atom, Condition, Constraint, Name, Nominal, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::{Solution, Solver};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

pub struct Reply<R: Rules> {
    /// When it is one.
    pub constraint: Constraint,
    /// All of them must hold.
    pub sequels: Vec<Place<R::Control>>,
    pub note: R::Note,
}

pub type Visit<'a, R> = &'a mut dyn FnMut(Reply<R>) -> Decided<ControlFlow<()>>;

/// A question whose answer is a greatest fixed point.
pub trait Rules: Sized {
    type Control: Clone + Eq + std::hash::Hash;
    type Duty;
    /// What the caller needs to know of a reply.
    type Note: Clone;

    fn duties(&self, place: &Place<Self::Control>, pins: &Constraint) -> Decided<Vec<Self::Duty>>;

    /// When the duty arises. Its names beyond the place's are the opponent's choice.
    fn premise(duty: &Self::Duty) -> &Constraint;

    /// Visits the replies, the best first. It may leave out those with a constraint that is not `allowed`.
    fn replies(
        &self,
        place: &Place<Self::Control>,
        duty: &Self::Duty,
        allowed: &dyn Fn(&Constraint) -> Decided<bool>,
        visit: Visit<Self>,
    ) -> Decided<()>;
}

#[derive(Clone, PartialEq)]
pub struct Link {
    pub node: usize,
    /// For the variables of its template.
    pub values: Vec<Term>,
}

pub struct Case<R: Rules> {
    pub constraint: Constraint,
    pub links: Vec<Link>,
    /// `None` where no reply is possible, which only `Precision::Sorts` puts up with.
    pub note: Option<R::Note>,
    /// The first one that it was found for.
    pub sample: Solution,
}

pub struct Node<R: Rules> {
    pub number: usize,
    pub template: Rc<Template<R>>,
    pub invariant: Constraint,
    /// For each duty.
    pub cases: Vec<Vec<Case<R>>>,
    pub samples: Vec<Vec<Term>>,
    /// The node and the duty that first led here.
    parent: Option<(usize, usize)>,
    is_lost: bool,
    is_settled: bool,
}

/// The first duty that had no reply at all, after those that led to it. Each comes with the number of its template.
#[derive(Clone, Default)]
pub struct Failure {
    pub trail: Vec<(usize, usize)>,
    /// The solutions of the question that were tried.
    pub starts: Vec<Solution>,
}

/// The question's constraint is like a duty before the start, and `openings` are the replies to it.
pub struct Invariants<'t, 'a, R: Rules> {
    templates: &'t mut Templates<'a, R>,
    solver: &'t Solver,
    precision: Precision,
    thresholds: BTreeSet<i128>,
    given: Constraint,
    openings: &'t [Reply<R>],
    pub roots: Vec<Case<R>>,
    pub nodes: IndexMap<(usize, Vec<u32>), Node<R>, FxBuildHasher>,
    /// For a template and a duty, how many replies to pass over.
    pub skipped: FxHashMap<(usize, usize), usize>,
    /// Those for which there was a further reply, in the order in which they came up.
    pub choices: Vec<(usize, usize)>,
    pub failure: Option<Failure>,
}

/// The numerals of a question, and their neighbours.
pub fn thresholds(calculus: &Calculus, agents: &[Agent], constraint: &Constraint) -> BTreeSet<i128> {
    let mut numbers = BTreeSet::from([0]);
    let mut note = |term: &Term| {
        numbers
            .extend(term.subterms().filter_map(|part| {
                if let Term::Int(value) = part { Some(i128::from(*value)) } else { None }
            }));
        term.clone()
    };
    atoms(constraint).iter().for_each(|atom| drop(atom.map_terms(&mut note)));
    for body in calculus.program.bodies(&Agent::parallel(agents.to_vec())) {
        body.walk(&mut |part, _| {
            part.form().map_terms(&mut note);
            true
        });
    }
    numbers.iter().flat_map(|number| [number - 1, *number, number + 1, -number]).collect()
}

fn atoms(constraint: &Constraint) -> Vec<Atom> {
    let mut found = Vec::new();
    constraint.each_leaf(&mut |leaf| {
        if let Constraint::Entails(entailment) = leaf {
            entailment.condition.each_atom(&mut |atom| found.push(atom.clone()));
        }
    });
    found
}

impl<R: Rules> Template<R> {
    /// The tests of its own variables that its duties make.
    fn guards(&self) -> Vec<Atom> {
        let own = self
            .duties
            .iter()
            .flat_map(|duty| atoms(R::premise(duty)))
            .filter(|atom| !atom.any_name(|name| !self.variables.contains(&name)));
        own.collect::<indexmap::IndexSet<Atom>>().into_iter().collect()
    }
}

impl<R: Rules> Node<R> {
    pub fn constraint(&self) -> Constraint {
        self.template.pins.and(&self.invariant)
    }
}

impl<'t, 'a, R: Rules> Invariants<'t, 'a, R> {
    /// `numbers` may hold further numerals at which a bound could lie.
    pub fn new(
        templates: &'t mut Templates<'a, R>,
        solver: &'t Solver,
        precision: Precision,
        (given, numbers): (&Constraint, &Constraint),
        openings: &'t [Reply<R>],
    ) -> Self {
        let agents: Vec<Agent> = openings
            .iter()
            .take(1)
            .flat_map(|reply| &reply.sequels)
            .flat_map(|place| place.agents.clone())
            .collect();
        let thresholds = thresholds(templates.calculus, &agents, &given.and(numbers));
        let (nodes, skipped, choices) = Default::default();
        Self {
            templates,
            solver,
            precision,
            thresholds,
            given: given.clone(),
            openings,
            roots: Vec::new(),
            nodes,
            skipped,
            choices,
            failure: None,
        }
    }

    /// Whether the invariants hold. It ends with a pass that changes nothing, and so proves them all as they stand.
    pub fn establish(&mut self) -> Decided<bool> {
        let mut is_final = false;
        loop {
            if !self.discharge(None)? {
                return Ok(false);
            }
            let open: Vec<usize> =
                self.reached().into_iter().filter(|node| !self.nodes[*node].is_settled).collect();
            let Some(&node) = open.last() else {
                if std::mem::replace(&mut is_final, true) || self.precision < Precision::Bounds {
                    return Ok(true);
                }
                // Weakening one bound may have brought in another.
                self.nodes.values_mut().for_each(|node| node.is_settled = false);
                continue;
            };
            let before = self.sample_count();
            self.nodes[node].is_settled = true;
            for duty in 0..self.nodes[node].cases.len() {
                if !self.discharge(Some((node, duty)))? {
                    self.give_up(node);
                    break;
                }
            }
            is_final &= before == self.sample_count();
        }
    }

    fn sample_count(&self) -> usize {
        self.nodes.values().map(|node| node.samples.len()).sum()
    }

    fn give_up(&mut self, lost: usize) {
        self.nodes[lost].is_lost = true;
        let stays = |case: &Case<R>| case.links.iter().all(|link| link.node != lost);
        self.roots.retain(stays);
        for node in self.nodes.values_mut() {
            node.is_settled &= node.cases.iter().flatten().all(stays);
            node.cases.iter_mut().for_each(|cases| cases.retain(stays));
        }
    }

    /// The nodes that the cases lead to, nearest first.
    pub fn reached(&self) -> Vec<usize> {
        let targets = |case: &Case<R>| case.links.iter().map(|link| link.node).collect::<Vec<usize>>();
        let (mut found, mut next): (indexmap::IndexSet<usize, FxBuildHasher>, usize) =
            (self.roots.iter().flat_map(targets).collect(), 0);
        while let Some(node) = found.get_index(next) {
            found.extend(self.nodes[*node].cases.iter().flatten().flat_map(targets));
            next += 1;
        }
        found.into_iter().collect()
    }

    pub fn instance(&self, Link { node, values }: &Link) -> Substitution {
        Substitution::of(&self.nodes[*node].template.variables, values)
    }

    fn covers(&self, case: &Case<R>) -> Constraint {
        let sequels =
            case.links.iter().map(|link| self.nodes[link.node].constraint().substitute(&self.instance(link)));
        Constraint::all(sequels.chain([case.constraint.clone()]))
    }

    fn cases(&mut self, at: Option<(usize, usize)>) -> &mut Vec<Case<R>> {
        at.map_or(&mut self.roots, |(node, duty)| &mut self.nodes[node].cases[duty])
    }

    /// Adds cases for a duty of a node, or with `None` for the start, until they cover it. False if one has no reply.
    fn discharge(&mut self, at: Option<(usize, usize)>) -> Decided<bool> {
        for _ in 0..limits::CASES {
            let (premise, cases) = at.map_or((self.given.clone(), &self.roots), |(node, duty)| {
                (
                    self.nodes[node].constraint().and(R::premise(&self.nodes[node].template.duties[duty])),
                    &self.nodes[node].cases[duty],
                )
            });
            let beyond_the_premise = |case: &Case<R>| {
                Constraint::all(
                    self.covers(case)
                        .conjuncts()
                        .iter()
                        .filter(|part| !premise.conjuncts().contains(part))
                        .cloned(),
                )
            };
            let Some(sample) = self
                .solver
                .solve(&premise.and(&Constraint::any(cases.iter().map(beyond_the_premise)).negated()))?
            else {
                return Ok(true);
            };
            let Some(case) = self.reply(at, &premise, sample)? else { return Ok(false) };
            case.links.iter().try_for_each(|link| self.widen(link, &case.sample))?;
            if !self.solver.satisfies(&case.sample, &self.covers(&case))? {
                return Ok(false);
            }
            let cases = self.cases(at);
            cases.extend(
                (!cases.iter().any(|known| known.constraint == case.constraint && known.links == case.links))
                    .then_some(case),
            );
        }
        Err(Unknown::many_cases())
    }

    fn reply(
        &mut self,
        at: Option<(usize, usize)>,
        premise: &Constraint,
        sample: Solution,
    ) -> Decided<Option<Case<R>>> {
        let (solver, rules) = (self.solver, self.templates.rules);
        let allowed = |constraint: &Constraint| solver.satisfies(&sample, constraint);
        let choice = at.map(|(node, duty)| (self.nodes[node].number, duty));
        let (mut found, mut seen, skipped) =
            (None, 0, choice.and_then(|choice| self.skipped.get(&choice)).copied().unwrap_or(0));
        let (own, openings) =
            (at.map(|(node, duty)| (self.nodes[node].template.clone(), duty)), self.openings);
        let mut consider = |reply: &Reply<R>| {
            if !allowed(&reply.constraint)? {
                return Ok(ControlFlow::Continue(()));
            }
            seen += 1;
            if found.is_some() {
                self.choices.extend(choice.filter(|choice| !self.choices.contains(choice)));
                return Ok(ControlFlow::Break(()));
            }
            if seen > skipped {
                let links = reply
                    .sequels
                    .iter()
                    .map(|place| self.link(place, premise, &sample, at))
                    .collect::<Decided<Option<Vec<Link>>>>()?;
                found = links.map(|links| Case {
                    constraint: reply.constraint.clone(),
                    links,
                    note: Some(reply.note.clone()),
                    sample: sample.clone(),
                });
            }
            // Only a wrong choice of data can spoil a node that others need, so only there is one worth undoing.
            let is_risky = found.as_ref().is_some_and(|case| {
                case.links.iter().flat_map(|link| &link.values).any(|value| value.as_name().is_none())
            });
            Ok(if found.is_some() && !is_risky { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let Some((template, duty)) = own else {
            for opening in openings {
                if consider(opening)?.is_break() {
                    break;
                }
            }
            return Ok(found);
        };
        rules.replies(&template.place, &template.duties[duty], &allowed, &mut |reply| consider(&reply))?;
        if seen == 0 && self.precision == Precision::Sorts {
            let possible = self.templates.possible_replies(solver, &template, duty)?;
            let constraint = Constraint::any(possible.into_iter().map(|reply| reply.constraint)).negated();
            return Ok(Some(Case { constraint, links: Vec::new(), note: None, sample }));
        }
        if seen == 0 && self.failure.is_none() {
            let trail = std::iter::successors(at, |(node, _)| self.nodes[*node].parent)
                .map(|(node, duty)| (self.nodes[node].number, duty));
            let starts = self.roots.iter().map(|case| case.sample.clone()).collect();
            self.failure =
                Some(Failure { trail: trail.collect::<Vec<_>>().into_iter().rev().collect(), starts });
        }
        Ok(found)
    }

    /// `None` if the node has been given up.
    fn link(
        &mut self,
        place: &Place<R::Control>,
        known: &Constraint,
        sample: &Solution,
        parent: Option<(usize, usize)>,
    ) -> Decided<Option<Link>> {
        let (number, values) = self
            .templates
            .enter(place, known, &|name: Name| sample.substitution.value(name).as_name().is_none())?;
        let (template, point) =
            (self.templates.get(number), self.templates.calculus.substitute(&values, &sample.substitution)?);
        let is_number = |(name, value): (&Name, &Term)| {
            matches!(value, Term::Int(_)) && !template.channels.contains(name)
        };
        let mut kind: Vec<u32> =
            template.variables.iter().zip(&point).map(|own| u32::from(is_number(own))).collect();
        if self.precision == Precision::Cases {
            let (instance, sigma) = (&self.solver.instance, Substitution::of(&template.variables, &point));
            kind.extend(template.guards().iter().map(|guard| {
                u32::from(
                    instance.entails(&sample.assertion, &Condition::Atom(guard.substitute(&sigma)))
                        == Ok(true),
                )
            }));
            kind.extend(
                point
                    .iter()
                    .filter(|value| !matches!(value, Term::Int(_)))
                    .map(|value| point.iter().take_while(|other| *other != value).count() as u32),
            );
        }
        if self.nodes.len() > limits::TEMPLATES {
            return Err(Unknown::limit(limits::TEMPLATES, "templates"));
        }
        let entry = self.nodes.entry((number, kind));
        let (node, cases) = (entry.index(), template.duties.iter().map(|_| Vec::new()).collect());
        let new = Node {
            number,
            template,
            invariant: Constraint::False,
            cases,
            samples: Vec::new(),
            parent,
            is_lost: false,
            is_settled: false,
        };
        Ok((!entry.or_insert(new).is_lost).then_some(Link { node, values }))
    }

    fn widen(&mut self, link: &Link, sample: &Solution) -> Decided<()> {
        if self.solver.satisfies(sample, &self.nodes[link.node].invariant.substitute(&self.instance(link)))? {
            return Ok(());
        }
        let (point, node) = (
            self.templates.calculus.substitute(&link.values, &sample.substitution)?,
            &mut self.nodes[link.node],
        );
        node.samples.push(point);
        let template = &node.template;
        let pinned = |name: Name| {
            template
                .pins
                .conjuncts()
                .iter()
                .any(|pin| matches!(pin, Constraint::Fresh(own, _) if *own == name))
        };
        let hull = Hull {
            instance: &self.solver.instance,
            variables: &template.variables,
            pinned: &pinned,
            channels: &template.channels,
            samples: &node.samples,
            guards: &template.guards(),
            thresholds: &self.thresholds,
        };
        (node.invariant, node.is_settled) = (hull.constraint(self.precision)?, false);
        Ok(())
    }
}

impl<R: Rules> Templates<'_, R> {
    /// The replies to a duty that may have a solution.
    pub fn possible_replies(
        &self,
        solver: &Solver,
        template: &Template<R>,
        duty: usize,
    ) -> Decided<Vec<Reply<R>>> {
        let (premise, mut found) = (template.pins.and(R::premise(&template.duties[duty])), Vec::new());
        let allowed = |constraint: &Constraint| Ok(solver.satisfiable(&premise.and(constraint)) != Ok(false));
        self.rules.replies(&template.place, &template.duties[duty], &allowed, &mut |reply| {
            found.push(reply);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(found)
    }

    /// Tries each precision in turn, and after a failure other choices of replies. `finish` reads a success.
    pub fn establish<T>(
        &mut self,
        solver: &Solver,
        constraints: (&Constraint, &Constraint),
        openings: &[Reply<R>],
        mut finish: impl FnMut(&Invariants<R>) -> Decided<Option<T>>,
    ) -> Decided<Result<T, Failure>> {
        let mut failure = None;
        for precision in [Precision::Equalities, Precision::Bounds, Precision::Cases] {
            let mut skipped = FxHashMap::default();
            for _ in 0..limits::RETRIES {
                let mut search = Invariants {
                    skipped: skipped.clone(),
                    ..Invariants::new(self, solver, precision, constraints, openings)
                };
                match search.establish() {
                    Ok(true) => {
                        if let Some(found) = finish(&search)? {
                            return Ok(Ok(found));
                        }
                    }
                    Ok(false) => {}
                    Err(_) => limits::checkpoint()?,
                }
                failure = search.failure.filter(|_| skipped.is_empty()).or(failure);
                // The choice that was made last has had the least time to show that it is sound.
                let Some((last, earlier)) = search.choices.split_last() else { break };
                skipped.retain(|choice, _| earlier.contains(choice) || choice == last);
                *skipped.entry(*last).or_default() += 1;
            }
        }
        Ok(Err(failure.unwrap_or_default()))
    }
}
