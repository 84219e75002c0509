//! The arguments of the commands that ask whether agents are related, or satisfy a formula.

use super::Arguments;
use crate::bisim::{Relation, Subscript, Triple};
use crate::calculus::Constraint;
use crate::syntax::grammar::{self, Sign, expressions, keyword, process, sign};
use crate::syntax::modal::property;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Command, Diagnostic, Question, Satisfies, SetQuestion, Token, closest};
use chumsky::prelude::*;

/// The relation that a sign and its subscript stand for.
pub(super) fn relation((sign, subscript): Sign) -> Resolved<Relation> {
    let Some(word) = subscript else { return Ok(Relation::written(sign)) };
    let relation = Relation::written(&format!("{sign}_{}", word.value));
    let words = || Subscript::ALL.into_iter().map(Subscript::word);
    match relation.subscript {
        Some(subscript) if subscript.signs().contains(&sign.trim_end_matches('.')) => Ok(relation),
        Some(subscript) => {
            Err(Diagnostic::new(&word.span, format!("{sign} has no subscript _{}", word.value))
                .help(format!("_{} goes with {}", word.value, subscript.signs().join(" or "))))
        }
        None => Err(Diagnostic::new(&word.span, format!("there is no subscript _{}", word.value)).help(
            match closest(&word.value, words()) {
                Some(meant) => format!("did you mean _{meant}?"),
                None => format!("there are _{}", words().collect::<Vec<_>>().join(", _")),
            },
        )),
    }
}

impl Arguments<'_> {
    fn without_not<T>(&self, (holds, question): (bool, T)) -> Resolved<T> {
        if holds { Ok(question) } else { Err(Diagnostic::new(&self.span, "only :expect takes `not`")) }
    }

    pub fn question(&self) -> Resolved<Question> {
        self.without_not(self.expectation()?)
    }

    /// A question, and false if `not` stands before it.
    fn expectation(&self) -> Resolved<(bool, Question)> {
        let (tokens, expressions) = (self.tokens()?, expressions());
        let agent = process(expressions.clone());
        let under = keyword("under").ignore_then(expressions.formula).or_not();
        let not = sign("not").labelled("an agent").or_not();
        let ((((not, left), sign), right), written) =
            tokens.parse(not.then(agent.clone()).then(grammar::relation()).then(agent).then(under))?;
        let (left, relation, right) =
            (self.resolver.agent(&left)?, relation(sign)?, self.resolver.agent(&right)?);
        let under = written.as_ref().map_or(Ok(Constraint::True), |under| self.resolver.constraint(under))?;
        if let Some(written) = written.filter(|_| relation.is(Subscript::Open)) {
            let refuse =
                |fault: &str, help: &str| Err(Diagnostic::new(&written.span, fault).help(help.to_owned()));
            if under.has_negation() {
                return refuse(
                    "in open bisimilarity, names that differ now may be made equal later",
                    "to keep two names apart for good, write a # b",
                );
            }
            if under.without_freshness().has_freshness() {
                return refuse(
                    "in open bisimilarity, a distinction holds for good, so it cannot stand inside `or` or `exists`",
                    "join distinctions with `and`",
                );
            }
        }
        Ok((not.is_none(), Question { left, relation, right, under }))
    }

    /// If there is a `|=`: the question, and false if `not` stands before it.
    fn satisfaction(&self) -> Resolved<Option<(bool, Satisfies)>> {
        if self.lexed().iter().all(|(token, _)| *token != Token::Sign("|=")) {
            return Ok(None);
        }
        let not = sign("not").labelled("an agent").or_not();
        let ((not, agent), formula) = self
            .tokens()?
            .parse(not.then(process(expressions())).then_ignore(sign("|=")).then(property()))?;
        Ok(Some((
            not.is_none(),
            Satisfies {
                agent: self.resolver.agent(&agent)?,
                formula: self.resolver.formula(&formula, None)?,
            },
        )))
    }

    pub(super) fn satisfies(&self) -> Resolved<Option<Satisfies>> {
        self.satisfaction()?.map(|question| self.without_not(question)).transpose()
    }

    pub fn check(&self) -> Resolved<Command> {
        if let Some(question) = self.satisfies()? {
            return Ok(Command::CheckFormula(question, None));
        }
        match self.set_question()? {
            Some(question) => Ok(Command::CheckSet(self.without_not(question)?, None)),
            None => self.question().map(Command::Check),
        }
    }

    pub fn expect(&self) -> Resolved<Command> {
        if let Some((holds, question)) = self.satisfaction()? {
            return Ok(Command::CheckFormula(question, Some(holds)));
        }
        match self.set_question()? {
            Some((holds, question)) => Ok(Command::CheckSet(question, Some(holds))),
            None => self.expectation().map(|(holds, question)| Command::Expect { holds, question }),
        }
    }

    pub fn bisim(&self) -> Resolved<Command> {
        let question = self.question()?;
        match self.lexed().into_iter().find(|(token, _)| matches!(token, Token::Subscript(_))) {
            Some((_, span)) if !question.relation.is_bisimilarity() => Err(Diagnostic::new(&span, format!("{} is not proved by hand", question.relation))
                .help("the subscripts _branching, _congruence, _late and _open are; :check and :game take all of them".to_owned())),
            _ => Ok(Command::Bisim(question)),
        }
    }

    /// `P, Q`
    pub fn compare(&self) -> Resolved<Command> {
        let (tokens, agent) = (self.tokens()?, process(expressions()));
        let (left, right) = tokens.parse(agent.clone().then_ignore(sign(",")).then(agent))?;
        Ok(Command::Compare(self.resolver.agent(&left)?, self.resolver.agent(&right)?))
    }

    pub fn generalisation(&self) -> Resolved<Command> {
        let (tokens, expressions) = (self.tokens()?, expressions());
        let (agent, under) =
            (process(expressions.clone()), keyword("under").ignore_then(expressions.formula));
        let between = sign(",").ignored().or(grammar::relation().ignored());
        let pair = agent.clone().then_ignore(between).then(agent).map(Some).then(under.clone().or_not());
        let (agents, written) =
            tokens.parse(under.then_ignore(end()).map(|under| (None, Some(under))).or(pair))?;
        let agents = agents
            .map(|(left, right)| Resolved::Ok([self.resolver.agent(&left)?, self.resolver.agent(&right)?]))
            .transpose()?;
        Ok(Command::Generalise(
            agents,
            written.map_or(Ok(Constraint::True), |under| self.resolver.constraint(&under))?,
        ))
    }

    /// If a relation comes first: the set after it, and false if `not` stands before it.
    fn set_question(&self) -> Resolved<Option<(bool, SetQuestion)>> {
        let first =
            self.lexed().into_iter().map(|(token, _)| token).find(|token| *token != Token::Sign("not"));
        if !matches!(first, Some(Token::Sign(sign)) if sign.contains('~')) {
            return Ok(None);
        }
        let (tokens, expressions) = (self.tokens()?, expressions());
        let agent = process(expressions.clone());
        let pair = agent.clone().then_ignore(sign(",")).then(agent).delimited_by(sign("("), sign(")"));
        let member =
            pair.labelled("a pair (P, Q)").then(keyword("under").ignore_then(expressions.formula).or_not());
        let set = member
            .separated_by(sign(","))
            .allow_trailing()
            .collect::<Vec<_>>()
            .delimited_by(sign("{"), sign("}"));
        let ((not, (sign, subscript)), members) =
            tokens.parse(sign("not").or_not().then(grammar::relation()).then(set))?;
        if let Some(word) = subscript {
            return Err(Diagnostic::new(
                &word.span,
                "a set of pairs is marked only for a relation with no subscript",
            )
            .help(":bisim checks a proof step by step".to_owned()));
        }
        let mut triples = Vec::new();
        for ((left, right), under) in members {
            let constraint = under.map_or(Ok(Constraint::True), |under| self.resolver.constraint(&under))?;
            triples.push(Triple {
                constraint,
                left: self.resolver.agent(&left)?,
                right: self.resolver.agent(&right)?,
            });
        }
        Ok(Some((not.is_none(), SetQuestion { relation: Relation::written(sign), triples })))
    }
}
