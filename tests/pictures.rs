//! `:graph`, `:deadlocks` and `:latex`.

use psi_repl::Session;
use serde_json::{Value, json};

const CELL: &str = "agent Cell(i, o) = i(x).'o<x>.Cell(i, o)";

fn ask(session: &mut Session, statements: &str) -> Value {
    let replies = session.run(statements).unwrap_or_else(|error| panic!("{error}"));
    serde_json::from_str(replies.last().unwrap().json()).unwrap()
}

fn once(statements: &str) -> Value {
    ask(&mut Session::new(), statements)
}

/// What the last of the statements writes to a file with this name.
fn written(statements: &str, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    assert_eq!(once(&format!("{statements} \"{}\"", path.display()))["file"], path.to_str().unwrap());
    std::fs::read_to_string(path).unwrap()
}

fn fields<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap()).collect()
}

#[test]
fn states_are_merged_up_to_renaming() {
    let graph = once(&format!("{CELL}\n:graph (new m)(Cell(a, m) | Cell(m, b))"));
    assert_eq!((graph["nodes"].as_array().unwrap().len(), &graph["complete"]), (4, &json!(true)));
    assert_eq!(fields(&graph["edges"], "renaming"), ["Id", "Id", "Id", "Id", "Id", "[x := x1]"]);
    assert!(fields(&graph["edges"], "constraint").contains(&"b = a"));
}

#[test]
fn free_names_are_not_renamed() {
    for start in ["", ":instance ether\n:assume on(a)\n"] {
        assert_eq!(once(&format!("{start}:graph tau.'a + tau.'b"))["nodes"].as_array().unwrap().len(), 4);
    }
}

#[test]
fn an_opened_name_meets_no_older_one_unless_it_may_also_have_been_received() {
    let silent = |agent: &str| fields(&once(&format!(":graph {agent}"))["edges"], "action").contains(&"tau");
    assert!(!silent("(new k)'a<k>.(k | 'a)"));
    assert!(silent("(new k)'a<k>.(k | 'a) + b.b.a(k).(k | 'a)"));
    assert!(silent("(new k)'a<k>.a(x).(k | 'x)"));
}

#[test]
fn a_large_picture_has_numbers_a_legend_and_its_restriction_once() {
    let start = format!("{CELL}\n:graph (new m, n, o)(Cell(a, m) | Cell(m, n) | Cell(n, o) | Cell(o, b))");
    let (svg, dot) = (written(&start, "g.svg"), written(&start, "g.dot"));
    assert!(svg.contains(">16</text>") && svg.contains("> 1  Cell(a, m) | Cell(m, n)"), "{svg}");
    assert!(dot.contains("s16 [label=\"16\"]") && dot.contains("Every state restricts m, n, o."), "{dot}");
}

#[test]
fn a_cut_is_marked_in_every_format() {
    let start = ":set states 3\nagent Grow = a.(Grow | b)\n:graph Grow";
    let graph = once(start);
    assert_eq!((&graph["complete"], &graph["nodes"][2]["cut"]), (&json!(false), &json!(true)));
    let tree = Session::new().run(start).unwrap().pop().unwrap().to_string();
    for text in [tree, written(start, "g.svg"), written(start, "g.dot")] {
        assert!(text.contains("cut off here") && text.contains("limit of 3 states"), "{text}");
    }
}

#[test]
fn no_two_labels_overlap() {
    let svg =
        written("agent L = l.L + m.L\n:graph (new k)(a.'k.b.k | 'c.d(x).[x = a]'e | k.'k) | L", "g.svg");
    let number = |line: &str, name: &str| -> f64 {
        line.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
    };
    let lines = svg.lines().filter(|line| line.starts_with("<g ") && !line.contains("legend"));
    let boxes: Vec<_> =
        lines.map(|line| ["x", "y", "width", "height"].map(|name| number(line, name))).collect();
    assert!(svg.matches("class=\"node\"").count() >= 20);
    for (index, [x, y, width, height]) in boxes.iter().enumerate() {
        assert!(*x >= 0.0 && x + width <= number(&svg, "width") && y + height <= number(&svg, "height"));
        for [left, top, across, down] in &boxes[..index] {
            assert!(x + width <= *left || left + across <= *x || y + height <= *top || top + down <= *y);
        }
    }
}

#[test]
fn text_stays_text() {
    let svg = written(":graph 'a_1'<script, é>", "a b--(*&.svg");
    assert!(svg.contains("'a_1'&lt;script, é&gt;") && !svg.contains("<script"));
    assert!(written(":graph 'node<edge>", "g.DOT").contains(r#"s1 -> s2 [label="'node<edge>"];"#));
    let latex = written(":latex 'a_b'<x1, é, α, 名>.input", "a.tex");
    let expected = r"\overline{\mathit{a\_b}'}\langle x_{1}, \textit{é}, {\alpha}, \texttt{U+540D}\rangle .\mathit{input}";
    assert!(latex.contains(expected), "{latex}");
}

#[test]
fn a_proof_is_drawn_and_typeset() {
    let mut session = Session::new();
    let open = ask(&mut session, ":bisim a(x).'c ~ a(x).([x = b]'c + [x != b]'c)\n:graph");
    assert_eq!(open["edges"], json!([]));
    assert_eq!(session.run(":latex relation").unwrap_err().message(), "the proof is not finished");
    assert!(fields(&ask(&mut session, ":auto\n:graph proof")["edges"], "constraint").contains(&"x != b"));
    assert!(ask(&mut session, ":latex relation")["latex"].as_str().unwrap().contains(r"x \neq b"));
}

#[test]
fn transitions_and_derivations_are_typeset() {
    let latex = |what: &str| {
        once(&format!(":step (new k)'a<k> | a(x)\n:latex {what}"))["latex"].as_str().unwrap().to_owned()
    };
    assert!(latex("1").contains(r"\xrightarrow[{a = y}]{\overline{y}(\nu k)\langle k\rangle }"));
    let derivation = latex("why 3");
    let rules: Vec<_> =
        derivation.split("[right=").skip(1).map(|rest| rest.split(']').next().unwrap()).collect();
    assert_eq!(rules, ["Com", "Open", "Out", "In"]);
    assert_eq!(derivation.matches('{').count(), derivation.matches('}').count());
}

#[test]
fn a_file_that_cannot_be_written_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |command: &str, name: &str| {
        let statement = format!("{command} \"{}\"", folder.path().join(name).display());
        Session::new().run(&statement).unwrap_err().message().to_owned()
    };
    let (locked, paper) = (folder.path().join("locked.svg"), folder.path().join("paper.tex"));
    [&locked, &paper].iter().for_each(|path| std::fs::write(path, "mine").unwrap());
    let mut permissions = locked.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&locked, permissions).unwrap();
    assert!(refusal(":graph! a", "locked.svg").contains("read-only"));
    assert!(refusal(":latex a", "paper.tex").contains("did not write it"));
    assert!(refusal(":latex a", "missing/a.tex").starts_with("cannot write"));
    assert!(refusal(":graph a", "a.png").contains(".svg or .dot"));
    assert_eq!([locked, paper].map(|path| std::fs::read_to_string(path).unwrap()), ["mine", "mine"]);
}

#[test]
fn stuck_states_come_with_their_constraints() {
    let cases: [(&str, &str, &[&str]); 12] = [
        ("pi", "a.b | 'c", &[]),
        ("pi", "(new a)'a", &["true"]),
        ("pi", "a(x).[x = b]'c", &["x != b"]),
        ("pi", "a(x).([x = b]'c + [x != b]'d)", &[]),
        ("pi", "a(x).([x = b]tau.[x = b]'c + [x != b]tau)", &[]),
        ("pi", "a(x).([x = b]tau.[x = c]'b + tau.[x = c]'b)", &["x = b and x != c", "x != c"]),
        ("pi", "(new k)'a<k>.[k != a]'b", &[]),
        ("pi", "(new k)'a<k>.a(x).[k != x]'b", &["k = x"]),
        ("values", "a(x).[x < 3]'b", &["a <-> y and not x < 3"]),
        ("values", "Cell(a, b)", &[]),
        ("tuples", "(new k)'first(a, k)", &[]),
        ("fusion", "(| a = b |) | [a = b]tau", &[]),
    ];
    for (instance, agent, constraints) in cases {
        let reply = once(&format!(":instance {instance}\n{CELL}\n:deadlocks {agent}"));
        assert_eq!(fields(&reply["deadlocks"], "constraint"), constraints, "{agent}");
        assert_eq!(reply["verdict"], if constraints.is_empty() { "no" } else { "yes" }, "{agent}");
    }
}

#[test]
fn termination_is_not_deadlock() {
    assert_eq!(once(":deadlocks (new a)('a | a)")["terminates"], true);
    assert_eq!(once(&format!("{CELL}\n:deadlocks Cell(a, b)"))["terminates"], false);
}

#[test]
fn a_search_that_was_cut_says_unknown() {
    let counter = ":instance values\nagent C(n) = [n < 9]tau.C(n + 1)";
    let reply = once(&format!("{counter}\n:set states 5\n:deadlocks C(0)"));
    assert_eq!(reply["verdict"], "unknown");
    assert!(reply["reason"].as_str().unwrap().contains("5 states"));
    assert_eq!(fields(&once(&format!("{counter}\n:deadlocks C(0)"))["deadlocks"], "agent"), ["C(9)"]);
}

#[test]
fn the_explorer_starts_at_a_stuck_state() {
    let mut session = Session::new();
    session.run(":set weak on\nagent A = (new k)(tau.b + tau.a.'k)\n:deadlocks A").unwrap();
    assert_eq!(ask(&mut session, ":deadlocks 1")["agent"], "(new k)'k");
    assert_eq!(fields(&ask(&mut session, ":trace")["trace"], "kind"), ["tau", "input"]);
    assert_eq!(ask(&mut session, ":back 2")["agent"], "A");
    assert_eq!(session.run(":deadlocks 2").unwrap_err().message(), "there is no such stuck state");
    assert_eq!(
        session.run("agent A = 0\n:deadlocks 1").unwrap_err().message(),
        "there is no list of stuck states"
    );
}

#[test]
fn a_renaming_in_the_tree_is_explained() {
    let tree = |statement: &str| Session::new().run(statement).unwrap().pop().unwrap().to_string();
    assert!(tree(":graph a(x).(tau.'x + b(z).'z)").contains("#3 [x := z] is state #3 with z in place of x."));
    assert!(!tree(":graph a.b").contains("in place of"));
}
