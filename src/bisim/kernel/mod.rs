//! The clauses of the paper's definition of symbolic bisimulation. Nothing else is trusted to prove one.
//!
//! The relation is taken up to structural congruence, renaming and the identity, and as far as `context` allows,
//! up to instances, contexts and laws.

mod certificate;
mod classes;
mod context;
mod definedness;
mod explicit;
mod named;
mod narrowing;
mod theses;

pub use certificate::{Case, Certificate, Cover, Entry, Part};
pub use classes::accept_classes;
pub use context::Context;
pub use definedness::{Role, check_definedness};
pub use explicit::{Position, accept_positions};
pub use named::{NamedCase, NamedEntry, accept_named};
pub use narrowing::narrowing;
pub use theses::{Kind, Thesis};

use super::{Relation, Side, Subscript, Triple};
use crate::calculus::{Action, Agent, Assertion, Constraint, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Calculus, Detail, Origin, Transition};
use crate::solver::{Probe, Reach, Solution, Solver};
use crate::space::same_objects;

#[derive(Clone, Debug)]
pub struct Kernel {
    pub calculus: Calculus,
    pub solver: Solver,
    pub relation: Relation,
    /// An alias that can reach a test before it is assigned. All aliases are then names like any other here,
    /// since the limits on them might hide a move.
    pub exposed: Option<Name>,
}

/// What one agent can do or knows, which the other must equal.
#[derive(Clone, Debug)]
pub enum Claim {
    /// Clause 3.
    Moves(Transition),
    /// Clause 1: its frame entails a condition. The number is the probe's place among those of its side.
    Entails(Probe, usize),
}

/// Tells an agent's claims apart, whatever their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimId {
    Transition(Origin),
    Probe(usize),
}

/// A claim by one side of a triple.
#[derive(Clone, Debug)]
pub struct Demand {
    pub side: Side,
    pub claim: Claim,
    /// C_P, and the freshness of opened names and aliases.
    pub assumption: Constraint,
    /// The attacker's agent afterwards.
    pub target: Agent,
    /// It is of the first round of an observation congruence, where a silent step needs one in answer.
    pub first: bool,
}

/// An agent with its transitions, which many answers start from.
pub struct Defender {
    agent: Agent,
    transitions: Vec<Transition>,
}

/// One transition of an answer.
#[derive(Clone, Debug)]
pub struct Step {
    pub origin: Origin,
    /// A congruent form of its derivative, in which the next origin is counted.
    pub then: Option<Agent>,
}

/// An answer that has the right form, and what it needs in order to be one.
#[derive(Clone, Debug)]
pub struct Answer {
    /// C_Q
    pub enabled: Constraint,
    /// N == N'
    pub same_objects: Constraint,
    pub target: Agent,
    /// In a branching bisimulation, where silent steps took the defender before it answered.
    pub before: Option<Agent>,
}

impl Answer {
    pub fn constraint(&self) -> Constraint {
        self.enabled.and(&self.same_objects)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    /// 1: the frames are statically equivalent.
    StaticEquivalence,
    /// 3: C ∧ C_P ⇒ ⋁Ĉ
    CasesCover,
    /// 3(b): C' ⇒ C_Q
    AnswerEnabled,
    /// 3(c): C' ⇒ N == N'
    SameObjects,
}

#[derive(Clone, Debug)]
pub enum Refusal {
    /// `witness` solves `assumed` and not `needed`.
    Fails {
        clause: Clause,
        assumed: Box<Constraint>,
        needed: Box<Constraint>,
        witness: Box<Solution>,
    },
    /// Clause 1, as `Fails`, with the side whose frame entails more.
    Frames {
        side: Side,
        probe: Probe,
        witness: Box<Solution>,
    },
    /// 3(a) and 3(c): the answer is not the same action.
    WrongAction,
    /// The step names something that is not there.
    Malformed(String),
    Unknown(Unknown),
}

impl From<Unknown> for Refusal {
    fn from(unknown: Unknown) -> Self {
        Self::Unknown(unknown)
    }
}

impl Demand {
    pub fn id(&self) -> ClaimId {
        match &self.claim {
            Claim::Moves(transition) => ClaimId::Transition(transition.origin),
            Claim::Entails(_, number) => ClaimId::Probe(*number),
        }
    }

    /// The names that the claim brings in.
    pub fn new_names(&self) -> Vec<Name> {
        match &self.claim {
            Claim::Moves(transition) => transition.new_names(),
            Claim::Entails(probe, _) => probe.variables.clone(),
        }
    }

    /// A frame's claim is answered like a silent step that changes nothing.
    pub fn action(&self) -> &Action {
        match &self.claim {
            Claim::Moves(transition) => &transition.action,
            Claim::Entails(..) => &Action::Tau,
        }
    }
}

impl Kernel {
    /// The kernel for a question, and the triple that it asks about.
    pub fn pose(
        calculus: Calculus,
        solver: &Solver,
        relation: Relation,
        under: &Constraint,
        [left, right]: [Agent; 2],
    ) -> Decided<(Self, Triple)> {
        let kernel = Self::new(calculus, &solver.admitting(under), relation, &[&left, &right])?;
        let triple = kernel.relation.triple(&kernel.common_aliases(&left, &right)?.and(under), left, right);
        check_definedness(&kernel.calculus, &triple, under, Role::Assumed)?;
        Ok((kernel, triple))
    }

    /// The kernel for any question about `agents`.
    pub fn new(calculus: Calculus, solver: &Solver, relation: Relation, agents: &[&Agent]) -> Decided<Self> {
        let relation = if calculus.instance.signature.distinct { relation.grounded() } else { relation };
        let exposed = if calculus.instance.fixed_aliases() { calculus.exposed_alias(agents)? } else { None };
        let kernel = Self { calculus, solver: solver.reaching(Reach::Full), relation, exposed };
        Ok(if exposed.is_some() { kernel.with_open_aliases(true) } else { kernel })
    }

    /// Refuses to go on with an exposed alias.
    pub fn check_aliases(&self) -> Decided<()> {
        let exposed = |alias: Name| format!("{} can reach a test before it is assigned", alias.text());
        self.exposed.map_or(Ok(()), |alias| Err(Unknown::fragment(exposed(alias))))
    }

    /// Refuses open bisimilarity where the substitutions that matter are not known.
    pub fn check_instance(&self) -> Decided<()> {
        let instance = &self.calculus.instance;
        if !self.relation.is(Subscript::Open) || instance.is_plain() {
            return Ok(());
        }
        self.check_aliases()?;
        match instance.not_subterm_convergent() {
            _ if instance.beyond_messages().is_some() || !self.solver.decides_by_knowledge() => {
                Err(Unknown::fragment(
                    "open bisimilarity is decided only with names alone, or in an instance for protocols such as applied",
                ))
            }
            Some(reason) => Err(Unknown::fragment(reason)),
            None => Ok(()),
        }
    }

    /// Even with an exposed alias, no substitution replaces those that both agents have assigned already.
    pub fn common_aliases(&self, left: &Agent, right: &Agent) -> Decided<Constraint> {
        if self.exposed.is_none() {
            return Ok(Constraint::True);
        }
        let others: Names = self.calculus.frame(right)?.aliases().collect();
        Ok(Constraint::pinning(self.calculus.frame(left)?.aliases().filter(|alias| others.contains(alias))))
    }

    /// For a kernel with an exposed alias, the one whose observer keeps to the limits on aliases.
    pub fn restrained(&self) -> Option<Self> {
        self.exposed.map(|_| Self { exposed: None, ..self.with_open_aliases(false) })
    }

    fn with_open_aliases(&self, open: bool) -> Self {
        let calculus = self.calculus.with_open_aliases(open);
        Self { solver: self.solver.for_variant(calculus.instance.clone()), calculus, ..*self }
    }

    /// Clauses 1 to 3: everything that needs an answer if `triple` is to be in the relation.
    /// `name` chooses each claim's new names; they must differ from each other and from the triple's.
    pub fn demands(
        &self,
        triple: &Triple,
        detail: Detail,
        mut name: impl FnMut(Side, ClaimId, Vec<Name>) -> Vec<Name>,
    ) -> Decided<Vec<Demand>> {
        let agents = [&triple.left, &triple.right];
        let taken = triple.names();
        let mut choose = |side, id, own: Vec<Name>| {
            let count = own.len();
            let names = name(side, id, own);
            let distinct =
                names.iter().filter(|name| !taken.contains(name)).collect::<std::collections::BTreeSet<_>>();
            if distinct.len() == count && names.len() == count {
                Ok(names)
            } else {
                Err(Unknown::disagreement("a new name is not fresh"))
            }
        };
        let mut demands = Vec::new();
        for &side in self.relation.attackers() {
            let agent = triple.agent(side);
            for transition in self.calculus.transitions(&Assertion::unit(), agent, detail)? {
                transition.check_opening(&self.calculus.instance)?;
                let transition = transition.with_names(&choose(
                    side,
                    ClaimId::Transition(transition.origin),
                    transition.new_names(),
                )?);
                let assumption =
                    transition.constraint().and(&self.calculus.side_conditions(&agents, &transition)?);
                demands.push(Demand {
                    side,
                    assumption,
                    target: transition.target.tidy(),
                    claim: Claim::Moves(transition),
                    first: false,
                });
            }
            if self.calculus.instance.is_plain() {
                continue;
            }
            let frame = self.calculus.frame(agent)?;

            for (number, probe) in self
                .solver
                .probes(&frame, &self.calculus.frame(triple.agent(side.other()))?)
                .into_iter()
                .enumerate()
            {
                let variables = choose(side, ClaimId::Probe(number), probe.variables.clone())?;
                let condition =
                    probe.condition.substitute(&Substitution::renaming(&probe.variables, &variables));
                let probe = Probe { variables, condition };
                let assumption = probe.under(&frame).and(&self.calculus.alias_constraint(&agents, &[])?);
                demands.push(Demand {
                    side,
                    assumption,
                    target: agent.clone(),
                    claim: Claim::Entails(probe, number),
                    first: false,
                });
            }
        }
        Ok(demands)
    }

    pub fn defender(&self, agent: &Agent) -> Decided<Defender> {
        Ok(Defender {
            agent: agent.clone(),
            transitions: self.calculus.transitions(&Assertion::unit(), agent, Detail::All)?,
        })
    }

    /// Clause 3(a), and the form of 3(c): the defender takes `steps`, and they amount to the same action.
    /// `identify` says what the received names are assumed to be, from the input on.
    pub fn answer(
        &self,
        defender: &Defender,
        demand: &Demand,
        steps: &[Step],
        identify: &Substitution,
    ) -> Result<Answer, Refusal> {
        let wanted = demand.action();
        let mut answer = Answer {
            enabled: Constraint::True,
            same_objects: Constraint::True,
            target: defender.agent.clone(),
            before: None,
        };
        let is_branching = self.relation.is(Subscript::Branching) && matches!(demand.claim, Claim::Moves(_));
        let mut found = Vec::new();
        for step in steps {
            answer.before = (is_branching && !found.is_empty()).then(|| answer.target.clone());
            let later = if found.is_empty() { None } else { Some(self.defender(&answer.target)?) };
            let transitions = &later.as_ref().unwrap_or(defender).transitions;
            let transition = transitions.iter().find(|transition| transition.origin == step.origin).cloned();
            let mut transition =
                transition.ok_or_else(|| Refusal::Malformed("the agent has no such transition".into()))?;
            transition.check_opening(&self.calculus.instance)?;
            if transition.action != Action::Tau
                && transition.action.resembles(wanted)
                && found.iter().all(|action| *action == Action::Tau)
            {
                transition = transition.with_names(&demand.new_names());
                transition.target = self.calculus.substitute(&transition.target, identify)?;
                answer.same_objects = same_objects(wanted, &transition.action);
            }
            answer.enabled = answer.enabled.and(&transition.constraint());
            answer.target = match &step.then {
                Some(form) if self.calculus.congruent(&transition.target, form)? => form.clone(),
                Some(form) => return Err(Refusal::Malformed(format!("the derivative is not {form}"))),
                None => transition.target.tidy(),
            };
            found.push(transition.action);
        }
        let counted: Vec<&Action> =
            found.iter().filter(|action| !self.relation.is_weak() || **action != Action::Tau).collect();
        let expects_one =
            matches!(demand.claim, Claim::Moves(_)) && !(self.relation.is_weak() && *wanted == Action::Tau);
        match counted[..] {
            [] if !expects_one => {}
            [only] if expects_one && only.resembles(wanted) => {}
            _ => return Err(Refusal::WrongAction),
        }
        if is_branching && found.last().is_some_and(|last| !last.resembles(wanted)) {
            return Err(Refusal::Malformed(
                "in a branching bisimulation, an answer ends with the action itself".into(),
            ));
        }
        if demand.first && matches!(demand.claim, Claim::Moves(_)) && found.is_empty() {
            return Err(Refusal::Malformed(
                "in an observation congruence, a first silent step needs at least one in answer".into(),
            ));
        }
        if let Claim::Entails(probe, _) = &demand.claim {
            answer.enabled = answer.enabled.and(&probe.under(&self.calculus.frame(&answer.target)?));
        }
        Ok(answer)
    }

    /// One of the definition's implications.
    pub fn require(&self, clause: Clause, assumed: &Constraint, needed: &Constraint) -> Result<(), Refusal> {
        match self.solver.counterexample(assumed, needed)? {
            None => Ok(()),
            Some(witness) => Err(Refusal::Fails {
                clause,
                assumed: Box::new(assumed.clone()),
                needed: Box::new(needed.clone()),
                witness: Box::new(witness),
            }),
        }
    }

    /// The constraint under which `known`, renamed, speaks of `left` and `right`, if it does at all.
    pub fn covers(
        &self,
        known: &Triple,
        renaming: &Substitution,
        left: &Agent,
        right: &Agent,
    ) -> Decided<Option<Constraint>> {
        let names = known.names();
        let images: Option<Names> = names.iter().map(|name| renaming.value(*name).as_name()).collect();
        if images.is_none_or(|images| images.len() < names.len()) {
            return Ok(None);
        }
        let renamed = known.substitute(renaming);
        let same = self.calculus.congruent(&renamed.left, left)?
            && self.calculus.congruent(&renamed.right, right)?;
        Ok(same.then_some(renamed.constraint))
    }
}
