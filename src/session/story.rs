//! Telling an attack in the user's own names.

use super::reply::{Failure, Outline, Play, Story};
use crate::bisim::{Attack, Claim, Demand, Flaw, Kernel, Link, Parry, Round, Sequel, Thrust, Triple};
use crate::calculus::{Agent, Assertion, Constraint, Name, Names, Nominal, Print, Substitute, Substitution};
use crate::limits;
use crate::solver::Solution;
use crate::space::Caption;
use std::time::Duration;

/// Moves to tell in all. The attack itself is replayed in full.
const MOVES: usize = 24;
/// Moves in a row beyond which an attack is given in outline.
const LONG: usize = 16;
/// A move counts once more for each so many characters of its derivative.
const LINE: usize = 60;
/// For finding the agents of an attack as the user would have derived them.
const RETRACING: Duration = Duration::from_millis(500);
/// Answers to tell for one move.
const ANSWERS: usize = 3;

pub(super) fn tell(attack: &Attack, triple: &Triple, kernel: &Kernel) -> Story {
    let signature = &kernel.calculus.instance.signature;
    let own = triple.names();
    let spelling = Substitution::spelling(attack.start.names(), |name| {
        own.contains(&name) || signature.reserves(name.text())
    });
    let start = attack.start.renamed(&spelling);
    let mut teller = Teller { attack, kernel, moves: MOVES };
    let written = [&triple.left, &triple.right]
        .map(|agent| kernel.calculus.substitute(agent, &start.substitution).ok());
    let play = limits::within(RETRACING, || {
        let shown = |name| spelling.rename(attack.opening.renaming.rename(name));
        teller.play(
            attack.opening.round,
            &shown,
            &signature.with_symbols(&own | &start.names()),
            written,
            &start.assertion,
        )
    });
    let line = attack.longest_line();
    let outline = (line.len() > LONG)
        .then(|| outline(&line, &spelling, &signature.with_symbols(&own | &start.names())))
        .flatten();
    Story { start, weak: kernel.relation.is_weak(), play, outline }
}

fn outline(line: &[(&Link, &Round)], spelling: &Substitution, taken: &Names) -> Option<Outline> {
    let (mut renaming, mut taken, mut moves) =
        (spelling.clone(), taken.clone(), Vec::<(Thrust, usize)>::new());
    for (link, round) in line {
        (renaming, taken) = round.spelling(&|name| renaming.rename(link.renaming.rename(name)), &taken);
        match (round.thrust.substitute(&renaming), moves.last_mut()) {
            (thrust, Some((last, times))) if thrust == *last => *times += 1,
            (thrust, _) => moves.push((thrust, 1)),
        }
    }
    let (_, last) = line.last()?;
    Some(Outline {
        moves,
        end: [&last.left, &last.right].map(|agent| agent.substitute(&renaming)),
        side: last.side,
    })
}

impl Story {
    /// The same attack, with left and right changed over.
    pub(super) fn mirrored(mut self) -> Self {
        if let Some(outline) = &mut self.outline {
            outline.side = outline.side.other();
            outline.end.reverse();
        }
        let mut pending = vec![&mut self.play];
        while let Some(play) = pending.pop() {
            play.side = play.side.other();
            pending.extend(play.answers.iter_mut().map(|(.., next)| next));
        }
        self
    }
}

struct Teller<'a> {
    attack: &'a Attack,
    kernel: &'a Kernel,
    moves: usize,
}

impl Teller<'_> {
    /// `shown` gives the user's name for each name of the round's position; `taken` holds all used so far.
    /// `written` has the position's agents with the user's own order and private names, where those are known.
    fn play(
        &mut self,
        round: usize,
        shown: &dyn Fn(Name) -> Name,
        taken: &Names,
        written: [Option<Agent>; 2],
        env: &Assertion,
    ) -> Play {
        let (round, calculus) = (&self.attack.rounds[round], &self.kernel.calculus);
        let (renaming, taken) = round.spelling(shown, taken);
        let substituted = round.substituted.respelt(&renaming);
        let written = written.map(|agent| agent.map(|agent| agent.substitute(&substituted)));
        let (added, thrust) = (round.added.substitute(&renaming), round.thrust.substitute(&renaming));
        let (env, [left, right]) = (env.compose(&added), written);
        let (attacker, defender) = round.side.arrange(left, right);
        let after = |agent: &Option<Agent>, weak: bool| {
            agent.iter().flat_map(|agent| thrust.answers(calculus, weak, &env, agent)).flatten().collect()
        };
        let among = |derived: &Vec<Agent>, agent: &Agent| {
            let agent = agent.substitute(&renaming);
            derived.iter().find(|own| calculus.congruent(own, &agent) == Ok(true)).unwrap_or(&agent).tidy()
        };
        let target = among(&after(&attacker, false), &round.target);
        self.moves = self.moves.saturating_sub(1 + target.to_string().len() / LINE);
        let (replies, mut answers) = (after(&defender, self.kernel.relation.is_weak()), Vec::new());
        for Parry { agent, sequel, link } in round.answers.iter().take(ANSWERS) {
            if self.moves > 0 {
                let answer = among(&replies, agent);
                let (sequel, own, other) = match (sequel, &thrust) {
                    (Sequel::Values(values), Thrust::Act(action)) => {
                        let values = values.substitute(&renaming);
                        let received = |agent: &Agent| {
                            calculus.substitute(agent, &Substitution::of(&action.bound_names(), &values)).ok()
                        };
                        (Sequel::Values(values.clone()), received(&target), received(&answer))
                    }
                    (Sequel::Back, _) => (Sequel::Back, attacker.clone(), Some(answer.clone())),
                    _ => (Sequel::Onward, Some(target.clone()), Some(answer.clone())),
                };
                let next = round.side.arrange(own, other).into();
                let play = self.play(
                    link.round,
                    &|name| renaming.rename(link.renaming.rename(name)),
                    &taken,
                    next,
                    &env,
                );
                answers.push((answer, sequel, play));
            }
        }
        Play {
            substituted,
            added,
            side: round.side,
            thrust,
            target,
            defender: defender.unwrap_or_else(|| {
                round
                    .side
                    .arrange(&round.left, &round.right)
                    .1
                    .substitute(&round.substituted)
                    .substitute(&renaming)
            }),
            count: round.answers.len(),
            answers,
        }
    }
}

/// The move of `demand` as a person would say it, and the substitution that puts its channel for its subject.
pub(super) fn spoken(kernel: &Kernel, demand: &Demand) -> (Thrust, Substitution) {
    match &demand.claim {
        Claim::Entails(probe, _) => (Thrust::Entail(probe.condition.clone()), Substitution::default()),
        Claim::Moves(transition) => {
            let Caption { action, .. } =
                Caption::of(&kernel.solver, std::slice::from_ref(transition), &Constraint::True);
            let subject = transition.action.subject().and_then(|subject| subject.as_name());
            let sigma = subject.zip(action.subject().cloned()).into_iter().collect();
            (Thrust::Act(action), sigma)
        }
    }
}

/// `pair` is the member of the set that has the flaw.
pub(super) fn explain_flaw(
    kernel: &Kernel,
    pair: &Triple,
    Flaw { pair: index, demand, witness, missing }: Flaw,
) -> Failure {
    let (thrust, _) = spoken(kernel, &demand);
    // The subject's own name is of no interest, unless a name of the agents was made to equal it.
    let subject = demand.action().subject().and_then(|subject| subject.as_name());
    let own = witness.substitution.iter().filter(|(name, _)| Some(*name) != subject);
    let case = Solution { substitution: own.map(|(name, value)| (name, value.clone())).collect(), ..witness };
    Failure {
        index,
        pair: pair.clone(),
        side: demand.side,
        thrust,
        target: demand.target,
        case,
        missing: missing.into_iter().map(|triple| (triple.left, triple.right)).collect(),
    }
}

/// "with the solution (σ, Ψ)", and which of the names of `about` are different in it.
pub(super) fn describe(solution: &Solution, about: &Constraint) -> String {
    let values = about.names().into_iter().filter_map(|name| solution.substitution.value(name).as_name());
    let distinct: Vec<String> = values.collect::<Names>().iter().map(Name::to_string).collect();
    let remark = match &distinct[..] {
        [first @ .., last] if (1..6).contains(&first.len()) => {
            format!(", where {} and {last} are different names", first.join(", "))
        }
        _ => String::new(),
    };
    format!("for instance with the solution {}{remark}", solution.printed(Default::default()))
}
