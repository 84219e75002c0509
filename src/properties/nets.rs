//! Explicit systems against the symbolic semantics, on random networks of recursive agents.

use super::{instances, link, rounds};
use crate::bisim::{Checker, Classes, Closure, Kernel, Relation, Strength, Verdict};
use crate::calculus::{Agent, Assertion, Constraint};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::{Smt, Solver};
use crate::space::{self, Budget, Equivalence, Graph, Size, Stance, Stepper, Trace, Unfolding};
use fastrand::Rng;

const STATES: usize = 300;

/// Two sets of definitions that differ little, and a network of each.
struct Twins {
    random: Rng,
    /// Whether names, or small integers, are passed.
    names: bool,
    integers: bool,
}

impl Twins {
    fn pick<'a>(&mut self, items: &[&'a str]) -> &'a str {
        items[self.random.usize(..items.len())]
    }

    /// With `@` for the letter of the side.
    fn body(&mut self, scope: &[&str], depth: usize) -> [String; 2] {
        let (x, y) = (self.pick(scope), self.pick(scope));
        if depth == 0 {
            let call = format!("@{}({x}, {y})", self.random.usize(..3));
            return [0, 1].map(|_| if self.random.u8(..16) == 0 { "0".into() } else { call.clone() });
        }
        let wider = [scope, &["z"]].concat();
        let (prefix, scope) = match self.random.u8(..14) {
            0 => ("tau.".into(), scope),
            1 | 2 if self.names => (format!("{x}(z)."), &wider[..]),
            3 | 4 if self.names => (format!("'{x}<{y}>."), scope),
            5 if self.names => (format!("(new z)'{x}<z>."), &wider[..]),
            1 if self.integers => (format!("'{x}<1 + {}>.", self.random.u8(..2)), scope),
            2 if self.integers => (format!("[1 < {}]{x}.", self.random.u8(1..4)), scope),
            6 if self.names => (format!("[{x} = {y}]tau."), scope),
            7 | 8 => {
                let (one, other) = (self.body(scope, depth), self.body(scope, 1));
                return [format!("({} + {})", one[0], other[0]), format!("({} + {})", other[1], one[1])];
            }
            kind => (format!("{}{x}.", if kind % 2 == 0 { "'" } else { "" }), scope),
        };
        let [left, right] = self.body(scope, depth - 1);
        let right = match self.random.u8(..12) {
            0 => format!("{prefix}tau.{right}"),
            1 => format!("({prefix}{right} + {prefix}{right})"),
            _ => format!("{prefix}{right}"),
        };
        [format!("{prefix}{left}"), right]
    }

    fn script(&mut self) -> (String, [String; 2]) {
        let mut definitions = String::new();
        for index in 0..3 {
            let depth = self.random.usize(1..3);
            for (body, side) in self.body(&["p", "q"], depth).iter().zip(["L", "R"]) {
                definitions += &format!("agent @{index}(p, q) = {body}\n").replace('@', side);
            }
        }
        let channels = ["a", "b", "m", "n"];
        let parts = (0..self.random.usize(1..4)).map(|_| {
            format!("@{}({}, {})", self.random.usize(..3), self.pick(&channels), self.pick(&channels))
        });
        let network = format!("(new m, n)({})", parts.collect::<Vec<_>>().join(" | "));
        (definitions, ["L", "R"].map(|side| network.replace('@', side)))
    }
}

/// `test` says whether it had anything to compare, which it must often have.
fn for_each_network(
    count: usize,
    test: impl Fn(&Solver, &Calculus, &[Agent; 2], &str) -> Decided<()> + Sync,
) {
    limits::on_large_stack(|| {
        for (name, names) in
            [("ccs", false), ("ccs", true), ("pi", false), ("pi", true), ("values", false), ("values", true)]
        {
            let instance = instances().into_iter().find(|known| known.name == name).unwrap();
            let solver = Solver::new(instance, Smt { enabled: false, ..Smt::default() });
            let compared = (0..rounds(count) as u64).filter(|seed| {
                let (definitions, [left, right]) =
                    Twins { random: Rng::with_seed(*seed), names, integers: name == "values" }.script();
                let (calculus, agents) = link(&solver, &definitions, [&left, &right]);
                let case = format!("\n:instance {name}\n{definitions}:check {left} ~ {right}");
                let outcome = test(&solver, &calculus, &agents, &case);
                assert!(!matches!(outcome, Err(Unknown::Disagreement(_))), "{outcome:?}{case}");
                outcome.is_ok()
            });
            let compared = compared.count();
            assert!(5 * compared >= count, "{name}, {names}: only {compared} of {count} were compared");
        }
    });
}

fn budget() -> Budget {
    Budget::new(STATES, None)
}

fn classes(
    solver: &Solver,
    calculus: &Calculus,
    agents: &[Agent; 2],
    relation: Relation,
    minimise: bool,
) -> Decided<Classes> {
    let stance = if relation.is_ground() { Stance::Ground } else { Stance::Substituted };
    let mut unfolding = Unfolding::new(calculus, solver, stance)?;
    agents.iter().try_for_each(|agent| unfolding.add(agent))?;
    let equivalence = if relation.is_weak() { Equivalence::Branching } else { Equivalence::Strong };
    let replacements =
        if minimise { unfolding.minimise_components(equivalence, &budget())? } else { Vec::new() };
    unfolding.advance(usize::MAX, &budget())?;
    Classes::of(unfolding.finish(), relation, replacements)
}

#[test]
fn classes_agree_with_the_game_whether_or_not_components_are_minimised() {
    for_each_network(40, |solver, calculus, agents, case| {
        let has_objects = case.contains('<') || case.contains("(z)");
        let strengths = [Strength::Strong, Strength::Weak];
        let relations = [Closure::Ground, Closure::Substituted]
            .map(|closure| strengths.map(|strength| Relation { strength, closure, ..Relation::default() }));
        for relation in relations.concat() {
            let found = [false, true].map(|minimise| classes(solver, calculus, agents, relation, minimise));
            if !relation.is_ground() && found.iter().all(Result::is_err) {
                continue;
            }
            found[0].as_ref().or(found[1].as_ref()).map_err(Unknown::clone)?;
            let (kernel, triple) =
                Kernel::pose(calculus.clone(), solver, relation, &Constraint::True, agents.clone()).unwrap();
            let related = match Checker::new(kernel, Budget::new(10 * STATES, None)).decide(&triple) {
                Verdict::Unknown(unknown) => return Err(unknown),
                verdict => matches!(verdict, Verdict::Related(_)),
            };
            for classes in found.iter().flatten() {
                assert!(classes.confirm().is_ok(), "{relation}{case}");
                if classes.relate_the_roots() {
                    assert!(related, "{relation}{case}");
                } else if !classes.has_replaced_components() {
                    // A no counts only with an attack, which is missing where a name is held for no reason.
                    if let Some(attack) = classes.attack(calculus)? {
                        assert!(!related, "{relation}{case}");
                        attack.replay(calculus, relation, &triple)?;
                    } else {
                        assert!(has_objects, "{relation}{case}");
                    }
                } else {
                    assert!(!related || has_objects, "{relation}{case}");
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_net_has_the_states_and_transitions_of_the_symbolic_graph() {
    for_each_network(40, |solver, calculus, [agent, _], case| {
        let size = Size::of(&mut Unfolding::whole(calculus, solver, Stance::Ground, agent, &budget())?)?;
        let stepper = Stepper { solver, environment: &Assertion::unit(), weak: false, raw: false };
        let graph = Graph::of(calculus, stepper, agent, true, (usize::MAX, usize::MAX), &budget())?;
        graph.cut.clone().map_or(Ok(()), Err)?;
        assert_eq!(Size { symbolic: true, ..size }, graph.size(), "{case}");
        Ok(())
    });
}

#[test]
fn both_searches_for_deadlocks_agree() {
    for_each_network(25, |solver, calculus, [agent, _], case| {
        let stepper = Stepper { solver, environment: &Assertion::unit(), weak: false, raw: false };
        let start = Trace::new(calculus.clone(), agent.clone());
        let explicit =
            space::deadlocks_explicitly(&start, stepper, &budget()).ok_or(Unknown::fragment("not a net"))?;
        explicit.doubt.clone().map_or(Ok(()), Err)?;
        let symbolic = space::deadlocks_symbolically(&start, stepper, &budget());
        symbolic.doubt.clone().map_or(Ok(()), Err)?;
        // The explicit search takes no short cut that needs two free names to be equal.
        let length =
            |stuck: &space::Stuck| if solver.instance.signature.distinct { stuck.path.len() } else { 0 };
        let gist = |search: &space::Deadlocks| (search.found.first().map(length), search.terminates);
        assert_eq!(gist(&explicit), gist(&symbolic), "{case}");
        Ok(())
    });
}
