//! Formulas that hold by an invariant, however many states there are.
//!
//! Only a formula with no least fixed point on a cycle is taken, since the prover then wins every endless play.

use super::graph::{Graph, Kind, PartId, Pattern, Patterns};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Form, Name, Nominal, Substitution, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Detail, Transition};
use crate::solver::Solver;
use crate::sorting::SortOn;
use crate::space::parity::Player;
use crate::space::unbounded::{Place, Reply, Rules, Templates, Visit, invariants_of, prepared};

/// When the prover is right without another move, provided that it is right in each of the places.
type Way = (Constraint, Vec<Place<PartId>>);

struct Safety<'a> {
    calculus: &'a Calculus,
    solver: &'a Solver,
    graph: &'a Graph,
}

/// One way to take a modality.
struct Stride {
    guard: Constraint,
    /// The names in the guard that whoever moves chooses.
    chosen: Vec<Name>,
    values: Substitution,
    target: Agent,
}

fn beyond() -> Unknown {
    Unknown::fragment("the formula is beyond the method of invariants")
}

/// If the formula holds by them: each agent that can be reached, with its invariant.
pub(super) fn invariants(
    calculus: &Calculus,
    solver: &Solver,
    agent: &Agent,
    graph: &Graph,
) -> Decided<Option<Vec<(Agent, Constraint)>>> {
    let is_live = |id: PartId| graph[id].priority % 2 == 1 && graph.leads_to(id, id);
    let mut asserts = calculus.instance.fixed_aliases() || calculus.instance.signature.is_applied();
    calculus.program.bodies(agent).for_each(|body| {
        body.walk(&mut |part, _| {
            asserts |= matches!(part.form(), Form::Assert(_));
            !asserts
        })
    });
    if asserts || (0..graph.len() as PartId).any(is_live) || !solver.channels_are_lawful() {
        return Ok(None);
    }
    let (rules, given) = (
        Safety { calculus, solver, graph },
        Constraint::pinning(agent.free_names() | &graph[graph.root].live),
    );
    let tests = (0..graph.len() as PartId).filter_map(|id| {
        if let Kind::Entails(_, test) = &graph[id].kind { Some(test.clone().into()) } else { None }
    });
    let openings: Vec<_> =
        rules.ways(graph.root, agent, &Substitution::default(), &[])?.into_iter().map(reply).collect();
    let found = Templates::new(&rules, calculus).establish(
        solver,
        (&given, &Constraint::And(tests.collect())),
        &openings,
        |found| Ok(Some(invariants_of(found))),
    )?;
    Ok(found.ok())
}

fn reply<'a>((constraint, sequels): Way) -> Reply<Safety<'a>> {
    Reply { constraint, sequels, note: () }
}

impl Stride {
    fn is_possible(&self) -> Constraint {
        // There is always a new name to open.
        let guard = self.guard.without_freshness();
        if guard.any_name(|name| self.chosen.contains(&name)) {
            Constraint::Exists(self.chosen.clone(), Box::new(guard))
        } else {
            guard
        }
    }
}

impl Safety<'_> {
    /// Junctions and tests are settled at once, so that no node's invariant has to foresee them.
    fn ways(&self, id: PartId, agent: &Agent, values: &Substitution, above: &[PartId]) -> Decided<Vec<Way>> {
        limits::checkpoint()?;
        let only_if = |player: &Player, test: Constraint| {
            vec![(if *player == Player::Prover { test } else { test.negated() }, Vec::new())]
        };
        let below = |part: &PartId| self.ways(*part, agent, values, &[above, &[id]].concat());
        let mut ways = match &self.graph[id].kind {
            _ if above.contains(&id) => vec![(Constraint::True, Vec::new())],
            Kind::WonBy(player) => only_if(player, Constraint::True),
            Kind::Entails(player, condition) => {
                only_if(player, self.calculus.substitute(condition, values)?.into())
            }
            Kind::Junction(Player::Prover, parts) => {
                parts.iter().map(below).collect::<Decided<Vec<_>>>()?.concat()
            }
            Kind::Junction(Player::Refuter, parts) => parts
                .iter()
                .try_fold(vec![(Constraint::True, Vec::new())], |ways, part| both(&ways, &below(part)?))?,
            Kind::Modal(player, patterns, next) if self.graph.winner(*next) == Some(*player) => only_if(
                player,
                Constraint::any(self.strides(patterns, agent, values)?.iter().map(Stride::is_possible)),
            ),
            Kind::Modal(..) => {
                let terms = self.graph[id].live.iter().map(|name| values.value(*name)).collect();
                vec![(Constraint::True, vec![Place { control: id, agents: vec![agent.clone()], terms }])]
            }
            Kind::Assert(..) | Kind::Subst(..) => return Err(beyond()),
        };
        ways.retain(|(constraint, _)| *constraint != Constraint::False);
        ways.sort_on(|(_, places)| places.len());
        Ok(ways)
    }

    fn strides(&self, patterns: &Patterns, agent: &Agent, values: &Substitution) -> Decided<Vec<Stride>> {
        let mut strides = Vec::new();
        for transition in self.calculus.transitions(&Assertion::unit(), agent, Detail::Possible)? {
            transition.check_opening(&self.calculus.instance)?;
            let step = prepared(self.solver, &transition);
            if step.action != Action::Tau && step.public_channel().is_none() {
                match self.solver.satisfiable(&step.constraint())? {
                    true => return Err(beyond()),
                    false => continue,
                }
            }
            let enabled = step.constraint().and(&self.calculus.side_conditions(&[agent], &step)?);
            let stride = |(test, values): (Constraint, Substitution)| Stride {
                guard: enabled.and(&test),
                chosen: step.action.bound_names(),
                values,
                target: step.target.tidy(),
            };
            let fits = patterns
                .listed
                .iter()
                .filter_map(|pattern| self.fit(pattern, &step, values).transpose())
                .collect::<Decided<Vec<_>>>()?;
            match patterns.except {
                true => strides.push(stride((
                    Constraint::any(fits.into_iter().map(|(test, _)| test)).negated(),
                    values.clone(),
                ))),
                false => strides.extend(fits.into_iter().map(stride)),
            }
        }
        Ok(strides)
    }

    /// When `step` is an instance of `pattern`, and the values afterwards. `None` if it never is.
    fn fit(
        &self,
        pattern: &Pattern,
        step: &Transition,
        values: &Substitution,
    ) -> Decided<Option<(Constraint, Substitution)>> {
        let (wanted, own) = (&pattern.action, &step.action);
        if (wanted.kind(), wanted.arity()) != (own.kind(), own.arity()) {
            return Ok(None);
        }
        let is_wild = |term: &Term| term.any_name(|name| pattern.wildcards.contains(&name));
        if !wanted.opened().is_empty() || !own.opened().is_empty() || wanted.subject().is_some_and(is_wild) {
            return Err(beyond());
        }
        let (mut after, mut tests, mut unbound) = (values.clone(), Vec::new(), pattern.wildcards.clone());
        if let Some((wanted, own)) = wanted.subject().zip(step.public_channel()) {
            let same = if step.action.is_broadcast() { Condition::equal } else { Condition::channel };
            tests.push(same(own.clone(), self.calculus.substitute(wanted, values)?).into());
        }
        for (wanted, own) in wanted.objects().iter().zip(own.objects().iter()) {
            match wanted.as_name().filter(|name| unbound.remove(name)) {
                Some(wildcard) => after.insert(wildcard, own.clone()),
                None if is_wild(wanted) => return Err(beyond()),
                None => {
                    tests.push(Constraint::Identical(own.clone(), self.calculus.substitute(wanted, values)?))
                }
            }
        }
        Ok(Some((Constraint::all(tests), after)))
    }
}

fn both(ones: &[Way], others: &[Way]) -> Decided<Vec<Way>> {
    if ones.len() * others.len() > limits::CASES {
        return Err(Unknown::many_cases());
    }
    let pairs = ones.iter().flat_map(|one| others.iter().map(move |other| (one, other)));
    Ok(pairs.map(|(one, other)| (one.0.and(&other.0), [&one.1[..], &other.1].concat())).collect())
}

impl Rules for Safety<'_> {
    type Control = PartId;
    type Duty = (Constraint, Vec<Way>);
    type Note = ();

    fn duties(
        &self,
        Place { control, agents, terms }: &Place<PartId>,
        _: &Constraint,
    ) -> Decided<Vec<Self::Duty>> {
        let Kind::Modal(player, patterns, next) = &self.graph[*control].kind else { return Err(beyond()) };
        let values: Substitution =
            self.graph[*control].live.iter().copied().zip(terms.iter().cloned()).collect();
        let mut duties = Vec::new();
        for stride in self.strides(patterns, &agents[0], &values)? {
            // The prover would have to pick a value, and a reply holds no choice.
            if *player == Player::Refuter || stride.chosen.is_empty() {
                duties.push((stride.guard, self.ways(*next, &stride.target, &stride.values, &[])?));
            }
        }
        let offered = |(guard, ways): Self::Duty| {
            ways.into_iter().map(move |(constraint, places)| (guard.and(&constraint), places))
        };
        Ok(if *player == Player::Refuter {
            duties
        } else {
            vec![(Constraint::True, duties.into_iter().flat_map(offered).collect())]
        })
    }

    fn premise((premise, _): &Self::Duty) -> &Constraint {
        premise
    }

    fn replies(
        &self,
        _: &Place<PartId>,
        (_, ways): &Self::Duty,
        _: &dyn Fn(&Constraint) -> Decided<bool>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        limits::any(ways, |way| Ok(visit(reply(way.clone()))?.is_break())).map(drop)
    }
}
