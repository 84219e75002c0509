//! Printing, parsing and substitution.

use super::{agent, assert_exercised, constraint, for_each_instance, link};
use crate::calculus::{Name, Names, Nominal, Notation, Print, Substitute, Substitution};

#[test]
fn printing_then_parsing_is_the_identity() {
    let counts = for_each_instance(40, |solver, generator| {
        let instance = &solver.instance;
        generator.replication = true;
        let (test, inner) = (generator.condition(), generator.twins(5, 40, true).1);
        let written = agent(
            &format!("case {test} : tau.(if {test} then tau.{inner}) [] true : A(a)[b := a] | {inner}"),
            instance,
        );
        let condition = constraint(&generator.constraint(3), instance);
        for notation in [Notation::Ascii, Notation::Unicode] {
            assert_eq!(agent(&written.printed(notation), instance), written);
            assert_eq!(constraint(&condition.printed(notation), instance), condition, "{condition}");
        }
        1
    });
    assert_exercised(&counts, 40);
}

#[test]
fn substitution_avoids_capture() {
    let counts = for_each_instance(40, |solver, generator| {
        let text = format!("{} | (new x)a(y).A | (new b)A", generator.agent(5));
        let (calculus, [before]) = link(solver, "agent A = 'a<x, y, b>", [&text]);
        let (variable, value) =
            (Name::new(generator.pick(&["a", "b"])), Name::new(generator.pick(&["x", "y", "b", "k"])));
        let after = before.substitute(&Substitution::renaming(&[variable], &[value]));
        let expected: Names =
            before.free_names().iter().map(|name| if *name == variable { value } else { *name }).collect();
        assert_eq!(*after.free_names(), expected, "{before} became {after}");
        if !before.mentions(value) {
            assert_eq!(after.shape().fingerprint, before.shape().fingerprint, "{before} became {after}");
        }
        // The binders that had to be renamed are spelt so that they still capture nothing.
        let read_back = calculus.program.resolve(&agent(&after.to_string(), &solver.instance));
        assert_eq!(read_back.shape(), after.shape(), "{after}");
        1
    });
    assert_exercised(&counts, 40);
}
