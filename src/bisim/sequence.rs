//! A distinguishing formula as one run of messages, with what each recipe amounts to on either side.

use super::{Distinction, Side, Triple};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Entailment, Form, Name, Names, Nominal, Substitute, Substitution,
    Term,
};
use crate::instance::Knowledge;
use crate::limits::{Decided, Unknown};
use crate::logic::{self, Formula, Modality, Quantifier};
use crate::semantics::{Calculus, concrete};

/// For the left agent and the right one. A term that is undefined has no value.
pub type Values = [Option<Vec<Option<Term>>>; 2];

#[derive(Clone, Debug)]
pub struct Message {
    /// The agent that moves first. The other answers, unless it has no values.
    pub side: Side,
    pub action: Action,
    pub values: Values,
    /// The other agent could answer in several ways, and the run follows one.
    pub has_alternatives: bool,
}

/// A test that only one frame passes.
#[derive(Clone, Debug)]
pub struct Telltale {
    pub side: Side,
    pub condition: Condition,
    /// Those of its terms.
    pub values: Values,
}

#[derive(Clone, Debug, Default)]
pub struct Sequence {
    pub start: Substitution,
    pub messages: Vec<Message>,
    /// With none, the last message has no answer.
    pub telltale: Option<Telltale>,
}

struct Walk<'a> {
    calculus: &'a Calculus,
    /// The formula at hand has the value `sign` in one of `own`, and in none of `others`.
    own: Vec<Agent>,
    others: Vec<Agent>,
    sign: bool,
    side: Side,
    sequence: Sequence,
}

impl Sequence {
    pub fn of(
        calculus: &Calculus,
        triple: &Triple,
        Distinction { formula, holder, .. }: &Distinction,
    ) -> Decided<Self> {
        let (own, other) = holder.arrange(triple.left.clone(), triple.right.clone());
        let mut walk = Walk {
            calculus,
            own: vec![own],
            others: vec![other],
            sign: true,
            side: *holder,
            sequence: Self::default(),
        };
        let is_answered = walk.follow(formula)?;
        let Walk { own, others, side, mut sequence, .. } = walk;
        let mut used = triple.names();
        used.extend(
            sequence
                .messages
                .iter()
                .flat_map(|message| message.action.names())
                .chain(sequence.start.iter().flat_map(|(_, value)| value.names())),
        );
        used.extend(sequence.telltale.iter().flat_map(|telltale| telltale.condition.names()));
        for (agent, whose) in [(&own[0], side), (&others[0], side.other())] {
            sequence.evaluate(
                calculus,
                agent,
                whose,
                is_answered || whose == side,
                &calculus.instance.signature.with_symbols(used.clone()),
            )?;
        }
        Ok(sequence)
    }

    /// An alias keeps its value, so the last frame has them all.
    fn evaluate(
        &mut self,
        calculus: &Calculus,
        last: &Agent,
        side: Side,
        is_complete: bool,
        taken: &Names,
    ) -> Decided<()> {
        let frame = Entailment { frame: calculus.frame(last)?, condition: Condition::True }
            .with_fresh_binders()
            .frame;
        let (knowledge, count) = (
            Knowledge::of(&calculus.instance, &frame.assertion)?,
            self.messages.len() - usize::from(!is_complete),
        );
        let messages = self.messages[..count]
            .iter_mut()
            .map(|message| (message.action.objects().into_owned(), &mut message.values));
        let mut secrets: Vec<Name> = Vec::new();
        let mut rows = Vec::new();
        for (terms, values) in messages.chain(
            self.telltale.iter_mut().map(|telltale| (terms_of(&telltale.condition), &mut telltale.values)),
        ) {
            let normal =
                terms.iter().map(|term| knowledge.normalise(term)).collect::<Decided<Vec<Term>>>()?;
            normal.each_name(&mut |name| secrets.extend(frame.bound.contains(&name).then_some(name)));
            rows.push((normal, values));
        }
        let spelling = Substitution::spelling(secrets, |name| taken.contains(&name));
        for (normal, values) in rows {
            values[usize::from(side == Side::Right)] = Some(
                normal
                    .iter()
                    .map(|value| (!value.has_destructor()).then(|| value.substitute(&spelling)))
                    .collect(),
            );
        }
        Ok(())
    }
}

fn terms_of(condition: &Condition) -> Vec<Term> {
    let mut terms = Vec::new();
    condition.each_atom(&mut |atom| terms.extend_from_slice(&atom.arguments));
    terms.dedup();
    terms
}

impl Walk<'_> {
    /// False if it ends with a move that the other agent cannot answer.
    fn follow(&mut self, formula: &Formula) -> Decided<bool> {
        match formula {
            Formula::Not(body) => {
                self.sign = !self.sign;
                self.follow(body)
            }
            Formula::Subst(sigma, body) => {
                (self.own, self.others) = (
                    self.calculus.substitute(&self.own, sigma)?,
                    self.calculus.substitute(&self.others, sigma)?,
                );
                self.sequence.start = sigma.clone();
                self.follow(body)
            }
            Formula::Assert(assertion, body) => {
                let beside = |agent: &mut Agent| {
                    *agent = Agent::parallel(vec![agent.clone(), Form::Assert(assertion.clone()).into()])
                };
                self.own.iter_mut().chain(&mut self.others).for_each(beside);
                self.follow(body)
            }
            Formula::Modal(modality, body) if (modality.quantifier == Quantifier::Some) == self.sign => {
                self.step(modality, body)
            }
            Formula::Modal(..) => {
                self.narrow(formula)?;
                std::mem::swap(&mut self.own, &mut self.others);
                (self.side, self.sign) = (self.side.other(), !self.sign);
                self.follow(formula)
            }
            Formula::Entails(condition) => {
                self.narrow(formula)?;
                let side = if self.sign { self.side } else { self.side.other() };
                self.sequence.telltale =
                    Some(Telltale { side, condition: condition.clone(), values: Values::default() });
                Ok(true)
            }
            _ => {
                self.narrow(formula)?;
                for part in formula.parts() {
                    if self.has(&self.own[0], part)? && !self.has(&self.others[0], part)? {
                        return self.follow(part);
                    }
                }
                Err(Unknown::disagreement("the formula does not tell the agents apart"))
            }
        }
    }

    fn has(&self, agent: &Agent, formula: &Formula) -> Decided<bool> {
        Ok(logic::satisfies(self.calculus, agent, formula)? == self.sign)
    }

    /// Keeps one agent on either side. Until now, it did not matter which.
    fn narrow(&mut self, formula: &Formula) -> Decided<()> {
        while self.own.len() > 1 && !self.has(&self.own[0], formula)? {
            self.own.remove(0);
        }
        self.sequence
            .messages
            .last_mut()
            .into_iter()
            .for_each(|last| last.has_alternatives |= self.others.len() > 1);
        self.own.truncate(1);
        self.others.truncate(1);
        Ok(())
    }

    fn step(&mut self, Modality { weak, actions, .. }: &Modality, body: &Formula) -> Decided<bool> {
        let [action] = &actions.listed[..] else {
            return Err(Unknown::fragment("a modality has several actions"));
        };
        let after =
            |agents: &[Agent]| concrete::after_any(self.calculus, &Assertion::unit(), agents, action, *weak);
        let (own, others) = (after(&self.own)?, after(&self.others)?);
        if own.is_empty() {
            return Err(Unknown::disagreement("the formula does not hold"));
        }
        self.own = own;
        self.sequence.messages.push(Message {
            side: self.side,
            action: action.clone(),
            values: Values::default(),
            has_alternatives: false,
        });
        if others.is_empty() {
            return Ok(false);
        }
        self.others = others;
        self.follow(body)
    }
}
