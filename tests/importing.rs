//! Other tools' files, and the ways in which their rules differ from ours.

mod common;

use common::{Sandbox, assert_has};

/// The definitions after importing `text` as `M`.
fn imported(instance: &str, text: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write("model.txt", text);
    let replies = sandbox.replies(&[&format!(":instance {instance}"), ":import model.txt as M", ":agents"]);
    assert!(replies[1]["error"].is_null(), "{}", replies[1]);
    replies[2]["agents"].as_array().unwrap().iter().map(|line| line.as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_pifra_guard_extends_to_the_right_and_a_restriction_does_not() {
    assert_eq!(
        imported("pi", "e(x).[a=b]c<x>.0 + d'<x>.0 | f(y).0"),
        ["agent M = e(x).[a = b]('c<x> + 'd<x> | f(y))"]
    );
    assert_eq!(imported("pi", "$a.a<b>.0 +\n a(x).0"), ["agent M = (new a)'a<b> + a(x)"]);
}

#[test]
fn a_pifra_definitions_free_names_are_global() {
    let definitions = imported("pi", "P = a<b>.0 Q(b) = c(a).(P | a<b>.0) $a.Q(a)");
    assert_eq!(
        definitions,
        ["agent M_P = 'a<b>", "agent M_Q(b') = c(a').(M_P | 'a'<b'>)", "agent M = (new a')M_Q(a')"]
    );
}

#[test]
fn any_pifra_identifier_is_a_name_or_an_agent() {
    let definitions = imported("tuples", "case(tau) = tau(In).new<In,1,pair>.case(tau)\ncase(true)");
    assert_eq!(
        definitions,
        [
            "agent M_case(n_tau) = n_tau(n_In).'n_new<n_In, n_1, n_pair>.M_case(n_tau)",
            "agent M = M_case(n_true)"
        ]
    );
}

#[test]
fn workbench_clauses_lose_their_quotes() {
    let text = "(* two clauses *)\nA(c) <= case T : *tau*.'c<\"hash(c)\"> | B<c, \"fst(c)\"> [] \"c = d\" : \"snd(c)\"(x).0 ;\nB(c, d) <= c(x).(|\"u := x\"|);";
    let expected = [
        "agent M_A(c) = case true : (tau.'c<hash(c)> | M_B(c, fst(c))) [] c = d : snd(c)(x)",
        "agent M_B(c, d) = c(x).(| u := x |)",
        "agent M(c, d) = M_B(c, d)",
    ];
    assert_eq!(imported("crypto", text), expected);
}

#[test]
fn a_bad_file_is_refused_at_its_place_and_changes_nothing() {
    for (text, message, line) in [
        ("P(a) = a(x).0\nP(a,b)", "P takes 1 argument, but is given 2", 2),
        ("P = a(x).Q\nP", "there is no agent Q", 1),
        ("P = a(x).0\nQ = Q + P\nQ", "unguarded recursion", 2),
        ("P = a(x).0\nP +* P", "pifra's syntax", 2),
        ("A(c) <= 0;\nB(c) <= 'c!<c>;", "broadcast", 2),
        ("agent A = a", "script of psi-repl's own", 1),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("model", text);
        let replies = sandbox.replies(&[":import model", ":agents"]);
        assert_has(replies[0]["error"]["message"].as_str().unwrap(), message);
        assert_eq!(
            (&replies[0]["error"]["line"], &replies[1]["agents"]),
            (&line.into(), &serde_json::json!([])),
            "{text}"
        );
    }
}

#[test]
fn two_files_stay_apart_and_share_their_free_names() {
    let sandbox = Sandbox::new();
    sandbox.write("one model.pi", "\u{feff}P = a(x).P\r\nP");
    sandbox
        .write("two.pi", "P = a(x).a(y).P\nP".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let replies = sandbox.replies(&[":import one model.pi as L", ":import two.pi as R", ":check L ~ R"]);
    assert_eq!(replies[2]["verdict"], "yes");
}
