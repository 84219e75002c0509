//! The laws of replication, choice and restriction, and those of expansion, as a normal form.
//!
//! The kernel trusts this. Each law holds under every substitution and in every context, provided that nothing
//! can be asserted and that different names are different channels.

use super::Calculus;
use crate::calculus::{
    Agent, Branch, CaseStyle, Condition, Form, Name, Names, Nominal, Predicate, Substitute, Substitution,
    Term,
};
use crate::limits::{self, Decided};
use crate::sorting::SortOn;

/// Calls to unfold inside each other. One that stands for `tau` may go on for ever.
const UNFOLDINGS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Laws {
    /// The result is strongly bisimilar to the agent.
    Strong,
    /// The agent expands the result: they are weakly bisimilar, and the result needs no more silent steps.
    Expansion,
}

#[derive(Clone, Copy)]
struct Place {
    /// Those for here. A summand must keep its first `tau`, so there they are the strong ones.
    laws: Laws,
    unfoldings: usize,
}

#[derive(Default)]
struct Mixture {
    private: Vec<Name>,
    threads: Vec<Agent>,
}

struct Simplifier<'a> {
    calculus: &'a Calculus,
    /// Those for what follows a prefix.
    laws: Laws,
}

impl Calculus {
    /// The parallel parts of the normal form. No two of them share a restricted name.
    pub fn molecules(&self, agent: &Agent, laws: Laws) -> Decided<Vec<Agent>> {
        Simplifier { calculus: self, laws }.molecules(agent, Place { laws, unfoldings: UNFOLDINGS })
    }

    pub fn simplified(&self, agent: &Agent, laws: Laws) -> Decided<Agent> {
        self.molecules(agent, laws).map(Agent::parallel)
    }
}

/// In an order that no renaming changes.
fn sorted(mut agents: Vec<Agent>) -> Vec<Agent> {
    agents.sort_on(|agent| agent.shape().fingerprint);
    agents
}

/// The prefixes on `name` in `threads`, outputs first; or `None` if it is used in any other way, and so may get out.
fn prefixes_on(name: Name, threads: &[Agent]) -> Option<[Vec<Agent>; 2]> {
    let (mut found, mut is_confined) = ([Vec::new(), Vec::new()], true);
    for thread in threads {
        thread.walk(&mut |part, scope| {
            match part.form() {
                _ if scope.binds(name) => return false,
                Form::Output { subject, objects, .. }
                    if subject.as_name() == Some(name) && !objects.mentions(name) =>
                {
                    found[0].push(part.clone())
                }
                Form::Input { subject, .. } if subject.as_name() == Some(name) => found[1].push(part.clone()),
                other => other.each_own_name(&mut |own| is_confined &= own != name),
            }
            true
        });
    }
    is_confined.then_some(found)
}

/// With what `by` makes of each prefix on `name`. No binder on the way captures one of `kept`.
fn replace_prefixes(
    agent: &Agent,
    name: Name,
    kept: &Names,
    by: &dyn Fn(&Form) -> Decided<Agent>,
) -> Decided<Agent> {
    if !agent.mentions(name) {
        return Ok(agent.clone());
    }
    let (mut form, mut failure) = (agent.form().clone(), None);
    if let Form::Input { variables: binders, next: body, .. }
    | Form::Let { variables: binders, next: body, .. }
    | Form::Restrict(binders, body) = &mut form
    {
        let renamed: Vec<Name> = binders
            .iter()
            .map(|own| if kept.contains(own) || *own == name { own.fresh() } else { *own })
            .collect();
        (*body, *binders) = (body.substitute(&Substitution::renaming(binders, &renamed)), renamed);
    }
    let form = form.map_children(|child| {
        replace_prefixes(child, name, kept, by)
            .map_err(|unknown| failure = Some(unknown))
            .unwrap_or_else(|()| Agent::nil())
    });
    match (&form, failure) {
        (_, Some(unknown)) => Err(unknown),
        (Form::Output { subject, .. } | Form::Input { subject, .. }, _)
            if subject.as_name() == Some(name) =>
        {
            by(&form)
        }
        _ => Ok(form.into()),
    }
}

impl Simplifier<'_> {
    fn molecules(&self, agent: &Agent, place: Place) -> Decided<Vec<Agent>> {
        let mut mixture = Mixture::default();
        self.gather(agent, place, &mut mixture)?;
        while let Some(threads) = mixture
            .private
            .iter()
            .find_map(|name| self.without(*name, &mixture.threads, place).transpose())
            .transpose()?
        {
            mixture.threads.clear();
            threads.iter().try_for_each(|thread| self.gather(thread, place, &mut mixture))?;
        }
        // P | !P and !P | !P are !P, first among threads and then among molecules.
        Ok(sorted(absorbed(bonded(&mixture.private, sorted(absorbed(mixture.threads))))))
    }

    fn whole(&self, agent: &Agent, place: Place) -> Decided<Agent> {
        self.molecules(agent, place).map(Agent::parallel)
    }

    fn gather(&self, agent: &Agent, place: Place, mixture: &mut Mixture) -> Decided<()> {
        limits::checkpoint()?;
        match agent.form() {
            Form::Nil => {}
            Form::Parallel(parts) => parts.iter().try_for_each(|part| self.gather(part, place, mixture))?,
            Form::Restrict(names, body) => {
                let fresh: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
                mixture.private.extend(&fresh);
                self.gather(&body.substitute(&Substitution::renaming(names, &fresh)), place, mixture)?;
            }
            Form::Tau(next) if place.laws == Laws::Expansion => self.gather(next, place, mixture)?,
            Form::Call(call) if place.unfoldings > 0 && self.is_worth_unfolding(agent, place) => {
                self.gather(
                    &self.calculus.unfold(call)?,
                    Place { unfoldings: place.unfoldings - 1, ..place },
                    mixture,
                )?;
            }
            Form::Replicate(body) => self.replicate(body, place, mixture)?,
            Form::Case(_, branches) => self.choice(branches, place, mixture)?,
            Form::Input { next, .. } | Form::Output { next, .. } | Form::Tau(next) => {
                let next = self.whole(next, Place { laws: self.laws, unfoldings: 0 })?;
                mixture.threads.push(agent.form().map_children(|_| next.clone()).into());
            }
            _ => mixture.threads.push(agent.clone()),
        }
        Ok(())
    }

    fn is_worth_unfolding(&self, agent: &Agent, place: Place) -> bool {
        let Form::Call(call) = agent.form() else { return false };
        match self.calculus.program.unfold(call).map(|(body, _)| body.form()) {
            Some(Form::Tau(_)) => place.laws == Laws::Expansion,
            other => other.is_some_and(|form| !form.is_prefix() && !form.is_case()),
        }
    }

    /// !(P | Q) and !(P + Q) are !P | !Q, !!P is !P, and !0 is 0.
    fn replicate(&self, body: &Agent, place: Place, mixture: &mut Mixture) -> Decided<()> {
        for molecule in self.molecules(body, place)? {
            match molecule.form() {
                Form::Replicate(_) => mixture.threads.push(molecule),
                Form::Case(_, branches) if branches.len() > 1 => {
                    branches.iter().try_for_each(|branch| {
                        self.replicate(
                            &Form::Case(CaseStyle::Guard, vec![branch.clone()]).into(),
                            place,
                            mixture,
                        )
                    })?;
                }
                _ => mixture.threads.push(Form::Replicate(molecule).into()),
            }
        }
        Ok(())
    }

    /// A sum is a set of summands that are not 0. P + tau.P expands P.
    fn choice(&self, written: &[Branch], place: Place, mixture: &mut Mixture) -> Decided<()> {
        let mut summands = Vec::new();
        for Branch { condition, agent } in
            written.iter().filter(|branch| branch.condition != Condition::False)
        {
            let is_true = matches!(condition, Condition::Atom(atom) if atom.predicate == Predicate::Equal && atom.arguments[0] == atom.arguments[1])
                || *condition == Condition::True;
            let agent = self.whole(agent, Place { laws: Laws::Strong, ..place })?;
            match agent.form() {
                Form::Nil => {}
                Form::Case(CaseStyle::Sum, inner) if is_true => {
                    summands.extend(inner.iter().map(|branch| branch.agent.clone()))
                }
                _ if is_true => summands.push(agent),
                _ => summands.push(
                    Form::Case(CaseStyle::Guard, vec![Branch { condition: condition.clone(), agent }]).into(),
                ),
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        summands.retain(|summand| seen.insert(summand.shape().clone()));
        let is_the_rest = |index: &usize| {
            let rest = Agent::sum(sorted([&summands[..*index], &summands[index + 1..]].concat()));
            matches!(summands[*index].form(), Form::Tau(next) if next.shape() == rest.shape())
        };
        if let Some(index) = (0..summands.len()).find(is_the_rest).filter(|_| place.laws == Laws::Expansion) {
            summands.remove(index);
        }
        match &summands[..] {
            [] => {}
            [only] if !only.form().is_case() => self.gather(only, place, mixture)?,
            _ => mixture.threads.push(Agent::sum(sorted(summands))),
        }
        Ok(())
    }

    /// The same threads without the restricted `name`, if a law does away with it.
    fn without(&self, name: Name, threads: &[Agent], place: Place) -> Decided<Option<Vec<Agent>>> {
        let Some([outputs, inputs]) =
            prefixes_on(name, threads).filter(|found| found.iter().any(|prefixes| !prefixes.is_empty()))
        else {
            return Ok(None);
        };
        let replaced = |threads: &[Agent], kept: &Names, by: &dyn Fn(&Form) -> Decided<Agent>| {
            threads
                .iter()
                .map(|thread| replace_prefixes(thread, name, kept, by))
                .collect::<Decided<_>>()
                .map(Some)
        };
        // A prefix that has no partner is 0.
        if outputs.is_empty() || inputs.is_empty() {
            return replaced(threads, &Names::new(), &|_| Ok(Agent::nil()));
        }
        let [input] = &inputs[..] else { return Ok(None) };
        let Form::Input { variables, next: body, .. } = input.form() else { return Ok(None) };
        let served = |objects: &[Term], next: &Agent| {
            Ok(Agent::parallel(vec![
                next.clone(),
                self.calculus.substitute(body, &Substitution::of(variables, objects))?,
            ]))
        };
        let beside = |skipped: &[&Agent]| {
            threads.iter().filter(|thread| !skipped.contains(thread)).cloned().collect::<Vec<Agent>>()
        };
        let server = Agent::new(Form::Replicate(input.clone()));
        match outputs.iter().map(Agent::form).collect::<Vec<&Form>>()[..] {
            // Each client of a private server may as well have a copy of its own, which it starts by a silent step.
            _ if threads.contains(&server) && !body.mentions(name) => {
                replaced(&beside(&[&server]), input.free_names(), &|form| match form {
                    Form::Output { objects, next, .. } if objects.len() == variables.len() => {
                        Ok(Form::Tau(served(objects, next)?).into())
                    }
                    _ => Ok(Agent::nil()),
                })
            }
            // The only handshake on a private name can neither be prevented nor seen.
            [Form::Output { objects, next, .. }]
                if place.laws == Laws::Expansion
                    && objects.len() == variables.len()
                    && threads.contains(input)
                    && threads.contains(&outputs[0]) =>
            {
                Ok(Some([beside(&[input, &outputs[0]]), vec![served(objects, next)?]].concat()))
            }
            _ => Ok(None),
        }
    }
}

fn absorbed(mut agents: Vec<Agent>) -> Vec<Agent> {
    let replicated = agents.iter().filter(|agent| matches!(agent.form(), Form::Replicate(_)));
    let mut seen: rustc_hash::FxHashSet<_> =
        replicated.flat_map(|agent| agent.form().children()).map(|body| body.shape().clone()).collect();
    agents.retain(|agent| {
        if matches!(agent.form(), Form::Replicate(_)) {
            seen.insert(agent.shape().clone())
        } else {
            !seen.contains(agent.shape())
        }
    });
    agents
}

/// Each restriction around just the threads that it connects.
fn bonded(private: &[Name], mut threads: Vec<Agent>) -> Vec<Agent> {
    let mut molecules = Vec::new();
    while !threads.is_empty() {
        let (mut members, mut names, mut next) = (vec![threads.remove(0)], Vec::new(), 0);
        while let Some(member) = members.get(next).cloned() {
            for name in member.shape().names.iter().filter(|name| private.contains(name)) {
                names.extend((!names.contains(name)).then_some(*name));
                members.extend(threads.extract_if(.., |thread| thread.mentions(*name)));
            }
            next += 1;
        }
        molecules.push(Agent::restrict(names, Agent::parallel(members)));
    }
    molecules
}

#[test]
fn the_laws_give_what_they_say() {
    let calculus = Calculus {
        instance: crate::instance::Instance::empty("pi".into()).into(),
        program: Default::default(),
    };
    for (laws, agent, simple) in [
        (Laws::Strong, "!(a | !(b + 0 + b)) | a", "!a | !b"),
        (Laws::Strong, "(new s)(!a(x).'s<x> | !s(y).'x<y>)", "!a(z).tau.'x<z>"),
        (Laws::Strong, "a.(new s)(s.b | c)", "a.c"),
        (Laws::Expansion, "!tau.a.(new s)('s<b> | s(x).'x)", "!a.'b"),
        (Laws::Expansion, "c + tau.a.tau", "tau.a + c"),
        (Laws::Expansion, "(new s)('a<s> | 's | s.b)", "(new s)('a<s> | 's | s.b)"),
    ] {
        let (found, wanted) = (
            calculus.simplified(&crate::properties::pi_agent(agent), laws).unwrap(),
            crate::properties::pi_agent(simple),
        );
        assert!(calculus.congruent(&found, &wanted).unwrap(), "{agent} gives {found}");
    }
}
