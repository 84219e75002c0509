//! A proof by hand: goals and their obligations, which close only when the kernel agrees.

use super::kernel::{Demand, Role, Step, check_definedness, narrowing};
use super::{Certificate, Claim, Clause, Kernel, Reduction, Refusal, Side, Subscript, Triple};
use crate::calculus::{Action, Agent, Constraint, Name, Names, Nominal, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Detail, Laws, Origin, Soup, find_renaming};
use crate::sorting::SortOn;
use std::sync::Arc;

/// `L1`, or after a case analysis `L1.2`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub side: Side,
    pub numbers: Vec<usize>,
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let numbers: Vec<String> = self.numbers.iter().map(usize::to_string).collect();
        write!(f, "{}{}", self.side.letter(), numbers.join("."))
    }
}

#[derive(Clone, Debug)]
pub enum State {
    Open,
    /// No solution, so no answer is needed.
    Impossible,
    /// Answered, and the derivatives are those of this goal. A branching answer may lead to a second.
    Answered(Vec<usize>),
    Split,
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub label: Label,
    pub demand: Arc<Demand>,
    /// The cases that led to it.
    pub case: Constraint,
    pub state: State,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub triple: Triple,
    pub obligations: Vec<Obligation>,
    /// The goal in which a step opened it.
    pub parent: Option<usize>,
    /// The user gave it, so it covers its instances too.
    pub is_general: bool,
    /// Other goals that stand for it, in place of answers.
    pub reduction: Option<Reduction>,
    /// The agents are congruent, so it has no obligations.
    pub same_agent: bool,
    /// A relation that the kernel accepted for it, in place of answers.
    pub certificate: Option<Arc<Certificate>>,
}

impl Goal {
    pub fn open_obligations(&self) -> impl Iterator<Item = &Obligation> {
        self.obligations
            .iter()
            .filter(|obligation| self.needs_answers() && matches!(obligation.state, State::Open))
    }

    pub fn needs_answers(&self) -> bool {
        self.certificate.is_none() && self.reduction.is_none()
    }

    pub fn is_open(&self) -> bool {
        self.open_obligations().next().is_some()
    }

    /// C ∧ C_P ∧ the case at hand: the paper's C'.
    pub fn premise(&self, obligation: &Obligation) -> Constraint {
        Constraint::all([
            self.triple.constraint.clone(),
            obligation.demand.assumption.clone(),
            obligation.case.clone(),
        ])
    }
}

/// Where an answer led.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opened {
    New(usize),
    Covered(usize),
}

impl Opened {
    pub fn goal(&self) -> usize {
        let (Self::New(goal) | Self::Covered(goal)) = self;
        *goal
    }
}

/// Cloning is cheap, and each step that fails leaves the proof as it was.
#[derive(Clone, Debug)]
pub struct Proof {
    kernel: Kernel,
    goals: Vec<Arc<Goal>>,
}

impl Proof {
    pub fn start(kernel: Kernel, triple: Triple) -> Result<Self, Refusal> {
        kernel.check_instance()?;
        let mut proof = Self { kernel, goals: Vec::new() };
        proof.goals.push(Arc::new(proof.goal_for(triple, None)?));
        Ok(proof)
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub fn goals(&self) -> &[Arc<Goal>] {
        &self.goals
    }

    /// Every obligation of every triple is met, so the triples are a symbolic bisimulation.
    pub fn is_proved(&self) -> bool {
        !self.goals.iter().any(|goal| goal.is_open())
    }

    /// Clause 3's Ĉ: the cases must cover every solution of the obligation.
    pub fn split(&mut self, goal: usize, index: usize, cases: &[Constraint]) -> Result<(), Refusal> {
        let mut changed = (*self.goals[goal]).clone();
        let whole = changed.obligations[index].clone();
        let any = Constraint::any(cases.iter().cloned());
        if let Some(variable) =
            self.late_variables(&whole.demand).into_iter().find(|variable| cases.mentions(*variable))
        {
            let reason = format!(
                "this relation answers an input before its value is known, so no case may speak of {variable}"
            );
            return Err(Refusal::Malformed(reason));
        }
        if any.has_freshness() && self.kernel.relation.is(Subscript::Open) {
            let reason = "in an open bisimulation only a bound output keeps names apart for good, so a case uses != and not #";
            return Err(Refusal::Malformed(reason.into()));
        }
        let written = Constraint::And(cases.to_vec());
        let claim = Triple { constraint: changed.premise(&whole), ..changed.triple.clone() };
        if let Some(alias) = self.kernel.narrowing_alias(&claim, &whole.demand.new_names(), &written)? {
            return Err(Refusal::Malformed(narrowing(alias)));
        }
        check_definedness(&self.kernel.calculus, &claim, &written, Role::Shown)?;
        let kernel = self.admitting(&written).kernel;
        kernel.require(Clause::CasesCover, &changed.premise(&whole), &any)?;
        for (number, case) in cases.iter().enumerate() {
            let label = Label { numbers: [&whole.label.numbers[..], &[number + 1]].concat(), ..whole.label };
            let mut part = Obligation { label, case: whole.case.and(case), ..whole.clone() };
            part.state = state_of(&kernel, &changed.premise(&part))?;
            changed.obligations.insert(index + 1 + number, part);
        }
        changed.obligations[index].state = State::Split;
        (self.goals[goal], self.kernel) = (Arc::new(changed), kernel);
        Ok(())
    }

    /// The same proof, ready for a `constraint` of the user's, whose frames need not be those of a run.
    pub(super) fn admitting(&self, constraint: &Constraint) -> Self {
        let kernel = Kernel { solver: self.kernel.solver.admitting(constraint), ..self.kernel.clone() };
        Self { kernel, goals: self.goals.clone() }
    }

    /// The variables of an input, if the relation is one in which the answer must not depend on them.
    pub fn late_variables(&self, demand: &Demand) -> Vec<Name> {
        match demand.action() {
            Action::Input { variables, .. } if self.kernel.relation.is_late() => variables.clone(),
            _ => Vec::new(),
        }
    }

    /// Clauses 3(a) to 3(c): the other agent answers by the transitions at `origins`.
    pub fn answer(&mut self, goal: usize, index: usize, origins: &[Origin]) -> Result<Vec<Opened>, Refusal> {
        let (mut after, mut opened) = (self.clone(), Vec::new());
        for successor in self.successors(goal, index, origins)? {
            opened.push(match after.find_cover(&successor)? {
                Some(known) => Opened::Covered(known),
                None => {
                    // Where nothing follows, the triple may as well say which case it came from, as the paper's do.
                    let last = self.kernel.calculus.congruent(&successor.left, &successor.right)?;
                    let case = if last { self.goals[goal].triple.agent_names() } else { Names::new() };
                    Opened::New(after.open(self.weakened(successor, &case), goal, false)?)
                }
            });
        }
        let targets = opened.iter().map(Opened::goal).collect();
        Arc::make_mut(&mut after.goals[goal]).obligations[index].state = State::Answered(targets);
        *self = after;
        Ok(opened)
    }

    pub(super) fn open(&mut self, triple: Triple, parent: usize, is_general: bool) -> Result<usize, Refusal> {
        self.goals.push(Arc::new(Goal { is_general, ..self.goal_for(triple, Some(parent))? }));
        Ok(self.goals.len() - 1)
    }

    /// The caller has had the kernel check it.
    pub(super) fn reduce(&mut self, goal: usize, reduction: Reduction) {
        Arc::make_mut(&mut self.goals[goal]).reduction = Some(reduction);
    }

    /// What is left to relate after an answer that is possible under `constraint`.
    pub fn leaves(
        &self,
        goal: usize,
        demand: &Demand,
        constraint: &Constraint,
        target: Agent,
        before: Option<Agent>,
    ) -> Vec<Triple> {
        // In an open bisimulation, names that differ now may be made equal later.
        let is_kept = |part: &&Constraint| !self.kernel.relation.is(Subscript::Open) || !part.has_negation();
        let constraint = Constraint::all(constraint.conjuncts().iter().filter(is_kept).cloned());
        let source = self.goals[goal].triple.agent(demand.side);
        let pairs = std::iter::once((demand.target.clone(), target))
            .chain(before.map(|before| (source.clone(), before)));
        let arranged = pairs.map(|(own, other)| demand.side.arrange(own, other));
        arranged.map(|(left, right)| Triple { constraint: constraint.clone(), left, right }).collect()
    }

    /// (C', P', Q'), if the transitions at `origins` are an answer in every case. See `Answer::before` for a second.
    pub fn successors(
        &self,
        number: usize,
        index: usize,
        origins: &[Origin],
    ) -> Result<Vec<Triple>, Refusal> {
        let goal = &self.goals[number];
        let obligation = &goal.obligations[index];
        let side = obligation.demand.side;
        let steps: Vec<Step> = origins.iter().map(|origin| Step { origin: *origin, then: None }).collect();
        let answer = self.kernel.answer(
            &self.kernel.defender(goal.triple.agent(side.other()))?,
            &obligation.demand,
            &steps,
            &Substitution::default(),
        )?;
        let constraint = goal.premise(obligation);
        self.kernel.require(Clause::AnswerEnabled, &constraint, &answer.enabled)?;
        self.kernel.require(Clause::SameObjects, &constraint, &answer.same_objects)?;
        Ok(self.leaves(number, &obligation.demand, &constraint, answer.target, answer.before))
    }

    /// Closes a goal by a whole relation that holds it.
    pub fn certify(&mut self, goal: usize, certificate: Certificate) -> Result<(), Refusal> {
        self.kernel.accept(&certificate, &self.goals[goal].triple)?;
        Arc::make_mut(&mut self.goals[goal]).certificate = Some(Arc::new(certificate));
        Ok(())
    }

    /// A goal that says at least as much as `triple`. Failing to find one only costs a new goal.
    pub fn find_cover(&self, triple: &Triple) -> Decided<Option<usize>> {
        self.find_cover_among(triple, &|_| true, false)
    }

    /// With `by_laws`, the goals' agents count up to the strong laws.
    pub(super) fn find_cover_among(
        &self,
        triple: &Triple,
        is_allowed: &dyn Fn(usize) -> bool,
        by_laws: bool,
    ) -> Decided<Option<usize>> {
        let calculus = &self.kernel.calculus;
        let soups = |triple: &Triple| {
            Ok::<_, Unknown>([Soup::of(calculus, &triple.left)?, Soup::of(calculus, &triple.right)?])
        };
        // Clause 2: a bisimulation holds each triple both ways round.
        let mirrored = triple.mirrored();
        for wanted in [triple, &mirrored].into_iter().take(self.kernel.relation.attackers().len()) {
            let targets = soups(wanted)?;
            for (index, goal) in self.goals.iter().enumerate().filter(|(index, _)| is_allowed(*index)) {
                let is_written = goal.parent.is_none() || goal.is_general;
                let hides_nothing = |needed: &Constraint| {
                    self.kernel.narrowing_alias(wanted, &[], needed) == Ok(None)
                        && (!is_written || check_definedness(calculus, wanted, needed, Role::Shown).is_ok())
                };
                let follows = |needed: Decided<Option<Constraint>>| {
                    let needed = needed.ok().flatten().filter(hides_nothing);
                    needed.is_some_and(|needed| {
                        self.kernel.solver.implies(&wanted.constraint, &needed) == Ok(true)
                    })
                };
                let form = |agent: &Agent| {
                    if by_laws { calculus.simplified(agent, Laws::Strong) } else { Ok(agent.clone()) }
                };
                let known = Triple {
                    constraint: goal.triple.constraint.clone(),
                    left: form(&goal.triple.left)?,
                    right: form(&goal.triple.right)?,
                };
                let mut accept = |renaming: &Substitution| {
                    follows(self.kernel.covers(&known, renaming, &wanted.left, &wanted.right))
                };
                if find_renaming(&soups(&known)?, &targets, &mut accept).is_some()
                    || (goal.is_general && follows(self.as_instance(&known, wanted)))
                {
                    return Ok(Some(index));
                }
            }
        }
        Ok(None)
    }

    /// Forgets the names that are neither the agents' nor `kept`. A weaker constraint makes a stronger claim.
    pub fn weakened(&self, triple: Triple, kept: &Names) -> Triple {
        let Kernel { solver, calculus, .. } = &self.kernel;
        let projected = solver.project(&triple.constraint, &(&triple.agent_names() | kept));
        // What `by agents` demands is assumed again in every obligation.
        let implicit =
            calculus.alias_constraint(&[&triple.left, &triple.right], &[]).unwrap_or(Constraint::True);
        let explicit = projected.conjuncts().iter().filter(|part| !implicit.conjuncts().contains(part));
        let constraint = solver.minimise(&Constraint::all(explicit.cloned()));
        match solver.implies(&triple.constraint, &constraint) {
            Ok(true) => Triple { constraint, ..triple },
            _ => triple,
        }
    }

    fn goal_for(&self, triple: Triple, parent: Option<usize>) -> Result<Goal, Refusal> {
        let same_agent = parent.is_some() && self.kernel.calculus.congruent(&triple.left, &triple.right)?;
        let mut goal = Goal {
            triple,
            obligations: Vec::new(),
            parent,
            is_general: false,
            reduction: None,
            same_agent,
            certificate: None,
        };
        if same_agent {
            return Ok(goal);
        }
        let (taken, mut ranked) = (goal.triple.names(), Vec::new());
        let reserved = |name: Name| {
            taken.contains(&name) || self.kernel.calculus.instance.signature.reserves(name.text())
        };
        for demand in
            self.kernel.demands(&goal.triple, Detail::All, |_, _, names| Name::spell_all(names, reserved))?
        {
            let demand = Demand {
                first: goal.parent.is_none() && self.kernel.relation.is(Subscript::Congruence),
                ..demand
            };
            let label = Label { side: demand.side, numbers: Vec::new() };
            let mut obligation =
                Obligation { label, demand: Arc::new(demand), case: Constraint::True, state: State::Open };
            obligation.state = state_of(&self.kernel, &goal.premise(&obligation))?;
            if let Claim::Entails(probe, _) = &obligation.demand.claim {
                let side = obligation.demand.side;
                let needed = probe.under(&self.kernel.calculus.frame(goal.triple.agent(side.other()))?);
                match self.kernel.require(Clause::StaticEquivalence, &goal.premise(&obligation), &needed) {
                    Ok(()) => continue,
                    // Weakly, the other agent may still get there by silent steps.
                    Err(Refusal::Fails { .. }) if self.kernel.relation.is_weak() => {}
                    Err(Refusal::Fails { witness, .. }) => {
                        return Err(Refusal::Frames { side, probe: probe.clone(), witness });
                    }
                    Err(refusal) => return Err(refusal),
                }
            }
            let Demand { side, claim, .. } = &*obligation.demand;
            let prospect = self.kernel.calculus.prospect(
                &self.kernel.solver,
                &[&goal.triple.left, &goal.triple.right],
                obligation.demand.action(),
                &goal.premise(&obligation),
                &Ok(!matches!(obligation.state, State::Impossible)),
            )?;
            ranked.push(((*side, matches!(claim, Claim::Entails(..)), prospect), obligation));
        }
        ranked.sort_on(|(rank, _)| *rank);
        goal.obligations = ranked.into_iter().map(|(_, obligation)| obligation).collect();
        let lefts = goal.obligations.iter().filter(|obligation| obligation.label.side == Side::Left).count();
        for (index, obligation) in goal.obligations.iter_mut().enumerate() {
            obligation.label.numbers = vec![if index < lefts { index + 1 } else { index - lefts + 1 }];
        }
        Ok(goal)
    }
}

/// An obligation that may have a solution stays open.
fn state_of(kernel: &Kernel, premise: &Constraint) -> Decided<State> {
    let impossible = kernel.solver.satisfiable(premise) == Ok(false);
    crate::limits::checkpoint().map(|()| if impossible { State::Impossible } else { State::Open })
}
