//! The clauses of the subscripted relations, checked on the symbolic semantics with the solver.

use super::{Answer, Claim, Clause, Demand, Kernel, Refusal};
use crate::bisim::answers::each_answer;
use crate::bisim::{Direction, Side, Subscript};
use crate::calculus::{Action, Agent, Assertion, Constraint, Name, Nominal, Substitute, Substitution};
use crate::instance::Asserter;
use crate::limits::{self, Decided};
use crate::semantics::Detail;
use crate::solver::{Probe, Solution};
use crate::space::Key;
use crate::space::protocol::substitutions;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The user's.
    Question,
    /// With traces, the first agent is related to the others taken together.
    Related { first: bool },
    /// The frames are equivalent; and with `refusals`, the left agent can do all that the right one can.
    Alike { refusals: bool },
    /// They are related whatever these variables stand for.
    Receiving(Vec<Name>),
}

/// A claim about some agents, in every solution of a constraint.
#[derive(Clone, Debug)]
pub struct Thesis {
    pub kind: Kind,
    pub constraint: Constraint,
    pub agents: Vec<Agent>,
    /// Its names are the numbered ones below this, and those that a move brings in come next.
    pub variables: usize,
    /// The theses that it may rely on, each with a renaming.
    pub links: Vec<(usize, Substitution)>,
}

const LATER: Kind = Kind::Related { first: false };

fn refuse<T>(fault: &str) -> Result<T, Refusal> {
    Err(Refusal::Malformed(fault.into()))
}

/// An agent that is possible under a constraint, ready to be compared.
struct Candidate {
    constraint: Constraint,
    agent: Agent,
    key: Key,
}

struct Auditor<'a> {
    kernel: &'a Kernel,
    thesis: &'a Thesis,
    /// Each linked thesis in the names of this one.
    linked: Vec<(Kind, Constraint, Vec<Candidate>)>,
}

impl Kernel {
    /// Checks that the `theses` bear each other out, and with them the `questions`.
    pub fn accept_theses(&self, questions: &[Thesis], theses: &[Thesis]) -> Result<(), Refusal> {
        for thesis in questions.iter().chain(theses) {
            limits::checkpoint()?;
            let mut auditor = Auditor { kernel: self, thesis, linked: Vec::new() };
            for (index, renaming) in &thesis.links {
                let Some(other) = theses.get(*index) else { return refuse("a thesis is missing") };
                let images =
                    (0..other.variables).filter_map(|index| renaming.value(Name::numbered(index)).as_name());
                if images.collect::<crate::calculus::Names>().len() < other.variables {
                    return refuse("a renaming merges two names");
                }
                let agents = other
                    .agents
                    .iter()
                    .map(|agent| auditor.candidate(Constraint::True, &agent.substitute(renaming)));
                let kind = match &other.kind {
                    Kind::Receiving(variables) => {
                        Kind::Receiving(variables.iter().map(|name| renaming.rename(*name)).collect())
                    }
                    kind => kind.clone(),
                };
                let linked = (kind, other.constraint.substitute(renaming), agents.collect::<Decided<_>>()?);
                auditor.linked.push(linked);
            }
            auditor.check()?;
        }
        Ok(())
    }
}

impl Auditor<'_> {
    fn candidate(&self, constraint: Constraint, agent: &Agent) -> Decided<Candidate> {
        Ok(Candidate {
            constraint,
            agent: agent.clone(),
            key: Key::of(&self.kernel.calculus, agent, &|_| true)?.0,
        })
    }

    fn is_same(&self, one: &Candidate, other: &Candidate) -> bool {
        one.key == other.key
            || (one.key.may_be(&other.key)
                && self.kernel.calculus.congruent(&one.agent, &other.agent) == Ok(true))
    }

    /// When a thesis of this kind is about `own`, and about agents that are all among the possible `others`.
    fn covered(&self, kind: &Kind, side: Side, own: &Agent, others: &[Candidate]) -> Decided<Constraint> {
        let own = self.candidate(Constraint::True, own)?;
        let possible = |agent: &Candidate| {
            Constraint::any(
                others
                    .iter()
                    .filter(|other| self.is_same(agent, other))
                    .map(|other| other.constraint.clone()),
            )
        };
        let cases =
            self.linked.iter().filter(|(own, ..)| own == kind).filter_map(|(_, constraint, agents)| {
                let (first, rest) =
                    if side == Side::Left { agents.split_first()? } else { agents.split_last()? };
                self.is_same(first, &own).then(|| Constraint::all(rest.iter().map(possible)).and(constraint))
            });
        Ok(Constraint::any(cases))
    }

    fn pair(&self, kind: &Kind, side: Side, own: &Agent, other: &Agent) -> Decided<Constraint> {
        self.covered(kind, side, own, &[self.candidate(Constraint::True, other)?])
    }

    fn require(&self, assumed: &Constraint, needed: &Constraint) -> Result<(), Refusal> {
        self.kernel.require(Clause::CasesCover, &self.thesis.constraint.and(assumed), needed)
    }

    fn check(&self) -> Result<(), Refusal> {
        let (relation, [own, others @ ..]) = (self.kernel.relation, &self.thesis.agents[..]) else {
            return refuse("a thesis has no agents");
        };
        let Some(other) = others.first().filter(|_| others.len() == 1 || relation.is_linear()) else {
            return refuse("a thesis has the wrong number of agents");
        };
        let is_identity = limits::any(others, |other| self.kernel.calculus.congruent(own, other))?;
        match &self.thesis.kind {
            Kind::Question => {
                let kind = Kind::Related { first: relation.is(Subscript::Congruence) };
                self.require(&Constraint::True, &self.pair(&kind, Side::Left, own, other)?)?;
                match relation.direction == Direction::Both && !relation.is_bisimilarity() {
                    true => self.require(&Constraint::True, &self.pair(&kind, Side::Left, other, own)?),
                    false => Ok(()),
                }
            }
            _ if is_identity => Ok(()),
            Kind::Receiving(variables) => match self.thesis.constraint.conjuncts().iter().any(|part| {
                !matches!(part, Constraint::Fresh(..)) && part.any_name(|name| variables.contains(&name))
            }) {
                true => refuse("a late answer depends on the value"),
                false => self.require(&Constraint::True, &self.pair(&LATER, Side::Left, own, other)?),
            },
            Kind::Alike { refusals } => {
                self.echo(Side::Left, false).and_then(|()| self.echo(Side::Right, *refusals))
            }
            Kind::Related { .. } if !self.is_lasting(&self.thesis.constraint, true) => {
                refuse("a further assertion could end a thesis")
            }
            Kind::Related { .. } if relation.is_linear() => self.traces(own, others),
            Kind::Related { first } => {
                relation.attackers().iter().try_for_each(|side| self.moves(*side, *first))?;
                match relation.subscript {
                    Some(Subscript::Ready) => self.echo(Side::Right, true),
                    Some(Subscript::Open) if self.kernel.calculus.instance.is_plain() => {
                        self.merges(own, other)
                    }
                    Some(Subscript::Open) => self.substitutions(own, other),
                    _ => Ok(()),
                }
            }
        }
    }

    /// Whatever the observer goes on to assert, a solution stays one.
    fn is_lasting(&self, constraint: &Constraint, positive: bool) -> bool {
        match constraint {
            Constraint::And(parts) | Constraint::Or(parts) => {
                parts.iter().all(|part| self.is_lasting(part, positive))
            }
            Constraint::Not(inner) => self.is_lasting(inner, !positive),
            Constraint::Exists(_, body) => self.is_lasting(body, positive),
            leaf => {
                positive || self.kernel.calculus.instance.changes_constraint(leaf, Asserter::Anyone).is_none()
            }
        }
    }

    fn new_names(&self, count: usize) -> Vec<Name> {
        (self.thesis.variables..).take(count).map(Name::numbered).collect()
    }

    /// What `agent` can do.
    fn transitions(&self, side: Side, agent: &Agent, first: bool) -> Decided<Vec<Demand>> {
        let (calculus, agents) = (&self.kernel.calculus, self.thesis.agents.iter().collect::<Vec<_>>());
        let demand = |transition: crate::semantics::Transition| {
            transition.check_opening(&calculus.instance)?;
            let transition = transition.with_names(&self.new_names(transition.new_names().len()));
            let assumption = transition.constraint().and(&calculus.side_conditions(&agents, &transition)?);
            Ok(Demand {
                side,
                assumption,
                target: transition.target.tidy(),
                claim: Claim::Moves(transition),
                first,
            })
        };
        calculus.transitions(&Assertion::unit(), agent, Detail::Possible)?.into_iter().map(demand).collect()
    }

    /// What this side's frame entails.
    fn entailments(&self, side: Side) -> Decided<Vec<Demand>> {
        let (calculus, (own, other)) =
            (&self.kernel.calculus, side.arrange(&self.thesis.agents[0], &self.thesis.agents[1]));
        let (frame, aliases) = (calculus.frame(own)?, calculus.alias_constraint(&[own, other], &[])?);
        let demand = |probe: Probe| {
            let variables = self.new_names(probe.variables.len());
            let probe = Probe {
                condition: probe.condition.substitute(&Substitution::renaming(&probe.variables, &variables)),
                variables,
            };
            Demand {
                side,
                assumption: probe.under(&frame).and(&aliases),
                target: own.clone(),
                claim: Claim::Entails(probe, 0),
                first: false,
            }
        };
        Ok(self.kernel.solver.probes(&frame, &calculus.frame(other)?).into_iter().map(demand).collect())
    }

    fn answers(&self, kernel: &Kernel, demand: &Demand, defender: &Agent) -> Decided<Vec<Answer>> {
        let (mut answers, premise) = (Vec::new(), self.thesis.constraint.and(&demand.assumption));
        each_answer(kernel, demand, defender, &premise, &mut |answer| {
            answers.push(answer);
            Ok(std::ops::ControlFlow::Continue(()))
        })?;
        Ok(answers)
    }

    /// The other side can do what this one can, and knows what it knows, just as it stands.
    fn echo(&self, side: Side, with_moves: bool) -> Result<(), Refusal> {
        let (own, other) = side.arrange(&self.thesis.agents[0], &self.thesis.agents[1]);
        let strong = Kernel { relation: Default::default(), ..self.kernel.clone() };
        let moves = if with_moves { self.transitions(side, own, false)? } else { Vec::new() };
        for demand in self.entailments(side)?.into_iter().chain(moves) {
            self.require(
                &demand.assumption,
                &Constraint::any(self.answers(&strong, &demand, other)?.iter().map(Answer::constraint)),
            )?;
        }
        Ok(())
    }

    /// Every move and claim of this side has an answer that leads to another thesis.
    fn moves(&self, side: Side, first: bool) -> Result<(), Refusal> {
        let (relation, (own, other)) =
            (self.kernel.relation, side.arrange(&self.thesis.agents[0], &self.thesis.agents[1]));
        let claims = if relation.is_weak() {
            self.entailments(side)?
        } else {
            self.echo(side, false).map(|()| Vec::new())?
        };
        for demand in claims.into_iter().chain(self.transitions(side, own, first)?) {
            let kind = match demand.action() {
                Action::Input { variables, .. } if relation.is(Subscript::Late) && !variables.is_empty() => {
                    Kind::Receiving(variables.clone())
                }
                _ => LATER,
            };
            let mut cases = Vec::new();
            for answer in self.answers(self.kernel, &demand, other)? {
                let before =
                    answer.before.as_ref().map(|before| self.pair(&LATER, side, own, before)).transpose()?;
                let after = self.pair(&kind, side, &demand.target, &answer.target)?;
                cases.push((
                    answer.constraint(),
                    before.into_iter().fold(after, |after, before| after.and(&before)),
                ));
            }
            match relation.is(Subscript::Open) {
                true => self.answered_as_it_stands(&demand, &cases)?,
                false => self.require(
                    &demand.assumption,
                    &Constraint::any(cases.iter().map(|(enabled, related)| enabled.and(related))),
                )?,
            }
        }
        Ok(())
    }

    /// In the open game, different names are different for now, and only the distinctions are kept for later.
    fn answered_as_it_stands(
        &self,
        demand: &Demand,
        cases: &[(Constraint, Constraint)],
    ) -> Result<(), Refusal> {
        let (solver, distinctions) =
            (&self.kernel.solver, self.thesis.constraint.and(&demand.assumption.freshness()));
        let mut enabled = Vec::new();
        for (needed, related) in cases {
            enabled.extend(solver.implies(&distinctions, related)?.then(|| needed.clone()));
        }
        let now = Constraint::pinning(self.thesis.agents.names());
        self.kernel.require(Clause::CasesCover, &now.and(&demand.assumption), &Constraint::any(enabled))
    }

    /// Whether a thesis is about the agents under `sigma`, with no more than the distinctions that are then left.
    fn holds_under(&self, left: &Agent, right: &Agent, sigma: &Substitution) -> Decided<bool> {
        let (solver, constraint) = (&self.kernel.solver, &self.thesis.constraint);
        let related = self.pair(&LATER, Side::Left, &left.substitute(sigma), &right.substitute(sigma))?;
        Ok(solver.satisfies(&Solution { substitution: sigma.clone(), ..Solution::default() }, constraint)?
            && solver.implies(&constraint.substitute(sigma), &related)?)
    }

    /// With terms, the kernel takes the substitutions that matter from the search for protocols.
    fn substitutions(&self, left: &Agent, right: &Agent) -> Result<(), Refusal> {
        let Thesis { constraint, variables, .. } = self.thesis;
        let found = substitutions(&self.kernel.calculus, [left, right], constraint, *variables)?;
        match limits::all(&found, |sigma| self.holds_under(left, right, sigma))? {
            true => Ok(()),
            false => refuse("a substitution leaves the relation"),
        }
    }

    /// A substitution matters to the next move only through the names that some test compares.
    fn merges(&self, left: &Agent, right: &Agent) -> Result<(), Refusal> {
        let demands =
            [self.transitions(Side::Left, left, false)?, self.transitions(Side::Right, right, false)?]
                .concat();
        let is_own = |name: &Name| left.mentions(*name) || right.mentions(*name);
        for (one, other) in demands
            .iter()
            .flat_map(|demand| demand.assumption.compared_names())
            .filter(|(a, b)| is_own(a) && is_own(b))
        {
            let may_be_equal = self
                .kernel
                .solver
                .satisfiable(&self.thesis.constraint.and(&Constraint::Identical(one.into(), other.into())))?;
            if may_be_equal
                && !limits::any(
                    [Substitution::renaming(&[one], &[other]), Substitution::renaming(&[other], &[one])],
                    |sigma| self.holds_under(left, right, &sigma),
                )?
            {
                return refuse("a substitution leaves the relation");
            }
        }
        Ok(())
    }

    /// Everything that one of `defenders` can become by answering `demand`.
    fn followers(&self, demand: &Demand, defenders: &[Agent]) -> Decided<Vec<Candidate>> {
        let answers = defenders
            .iter()
            .map(|defender| self.answers(self.kernel, demand, defender))
            .collect::<Decided<Vec<_>>>()?;
        answers.iter().flatten().map(|answer| self.candidate(answer.constraint(), &answer.target)).collect()
    }

    /// When `agent` has no silent step.
    fn is_stable(&self, agent: &Agent) -> Decided<Constraint> {
        let steps = self.kernel.calculus.transitions(&Assertion::unit(), agent, Detail::Possible)?;
        let silent = steps.iter().filter(|step| step.action == Action::Tau && self.kernel.relation.is_weak());
        Ok(Constraint::any(silent.map(|step| step.constraint())).negated())
    }

    fn traces(&self, own: &Agent, others: &[Agent]) -> Result<(), Refusal> {
        let (calculus, relation) = (&self.kernel.calculus, self.kernel.relation);
        for demand in self.transitions(Side::Left, own, false)? {
            self.require(
                &demand.assumption,
                &self.covered(&LATER, Side::Left, &demand.target, &self.followers(&demand, others)?)?,
            )?;
        }
        // The trace may end here. A claim of nothing is answered by the defenders, weakly after any silent steps.
        let nothing =
            Claim::Entails(Probe { variables: Vec::new(), condition: crate::calculus::Condition::True }, 0);
        let end = Demand {
            side: Side::Left,
            claim: nothing,
            assumption: Constraint::True,
            target: own.clone(),
            first: false,
        };
        let members = self.followers(&end, others)?;
        let is_bare = |agent: &Agent| calculus.frame(agent).map(|frame| frame.assertion.is_unit());
        for refusals in
            [false, true].into_iter().filter(|refusals| !refusals || relation.is(Subscript::Failures))
        {
            let stable = |agent: &Agent| if refusals { self.is_stable(agent) } else { Ok(Constraint::True) };
            let mut cases = Vec::new();
            for Candidate { constraint, agent, .. } in &members {
                let is_obvious = !refusals && is_bare(own)? && is_bare(agent)?;
                let alike = if is_obvious {
                    Constraint::True
                } else {
                    self.pair(&Kind::Alike { refusals }, Side::Left, own, agent)?
                };
                cases.push(Constraint::all([constraint.clone(), stable(agent)?, alike]));
            }
            self.require(&stable(own)?, &Constraint::any(cases))?;
        }
        Ok(())
    }
}
