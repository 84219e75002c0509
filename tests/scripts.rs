//! Script mode, loading, and files as people save them.

mod common;

use common::{Run, Sandbox, assert_has};

#[test]
fn the_exit_status_says_how_it_went() {
    let sandbox = Sandbox::new();
    let endless =
        "agent C(n, m) = t.C(n + 1, m + 2 * n + 1) + [m != n * n]t; agent T = t.T; :expect C(0, 0) ~ T";
    sandbox.write("quits.psi", ":quit\n:oops\n");
    sandbox.write("wrong.psi", ":expect tau ~ 0\n:expect a ~ a\n");
    for (arguments, status) in [
        (&["-e", ":expect a ~ a", "-e", ":expect not a ~ b", "-e", ":check a ~ b"][..], 0),
        (&["wrong.psi"], 1),
        (&["quits.psi", "wrong.psi"], 1),
        (&["-e", ":load wrong.psi"], 1),
        (&["-e", ":expect a ~ b", "-e", ":step a."], 2),
        (&["missing.psi"], 2),
        (&["-e", ":instance values", "-e", ":set states 20", "-e", endless], 3),
    ] {
        assert_eq!(sandbox.run(arguments).status, status, "{arguments:?}");
    }
}

#[test]
fn inputs_run_in_order_until_the_first_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a.psi", "agent A = b\n");
    let arguments = [
        "--json",
        "-e",
        "agent A = a",
        "-e",
        ":show A",
        "a.psi",
        "-e",
        ":show A",
        "-e",
        ":oops",
        "-e",
        ":show A",
    ];
    let replies = sandbox.run(&arguments).json();
    assert_eq!((replies.len(), &replies[1]["body"], &replies[3]["body"]), (5, &"a".into(), &"b".into()));
    assert_eq!(sandbox.run(&[&arguments[..], &["--keep-going"]].concat()).json().len(), 6);
}

#[test]
fn piped_input_is_a_script_with_one_object_for_each_statement() {
    let script = "-- a comment\ninstance two\n  function f/1\nend\nagent A = a\n  + b (* and *)\n| c;\n\n:STEP A\n1\n:step (a\n";
    let run = Run::of(Sandbox::new().command().arg("--json"), script.as_bytes());
    let replies = run.json();
    assert_eq!((run.status, replies.len(), run.err.as_str()), (2, 5, ""));
    assert_eq!(replies[2]["transitions"].as_array().unwrap().len(), 3);
    assert_eq!((&replies[4]["error"]["line"], &replies[4]["error"]["column"]), (&11.into(), &7.into()));
}

#[test]
fn an_error_shows_its_line_with_a_caret_and_no_colour_in_a_pipe() {
    let run = Sandbox::new().run(&["-e", "agent Buffer = a", "-e", ":step b | Bufer"]);
    assert_eq!(run.out, "");
    assert_has(&run.err, ":step b | Bufer\n  |           ^^^^^\n");
    assert_has(&run.err, "did you mean Buffer?");
    assert!(!run.err.contains('\u{1b}'));
}

#[test]
fn other_notations_get_a_hint_in_ours() {
    for (statement, hint) in [
        (":step a!b.0", "'a<b>"),
        (":step a?x.0", "a(x)"),
        (":step a<b>.0", "'a<b>"),
        (":step a'<b, c>.0", "'a<b, c>"),
        (":step new a in 'a", "(new a)P"),
        (":step (^a)('a | a)", "(new a)P"),
        (":step ā.0 | a.0", "'a<"),
        ("pi> :step a", "prompt"),
        ("proc A = a.A", "agent A = a.A"),
        ("agent buffer = a", "agent Buffer"),
        ("buffer(x) = a", "Buffer(x) = a"),
        ("step a", ":step a"),
        ("agnet A = a", "`agent`"),
        ("instance i; functoin f/1; end", "`function`"),
        (":set deed on", "dead"),
        (":instance tupels", "tuples"),
    ] {
        assert_has(
            Sandbox::new()
                .run(&["-e", statement])
                .err
                .split_once("help:")
                .unwrap_or_else(|| panic!("{statement}"))
                .1,
            hint,
        );
    }
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let clean = "-- café\nagent A' = 'é<b>.(x(y) | 0)\n  + tau -- or nothing\n:show A'\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let slides = clean.replace("'é", "‘é").replace("A'", "A’").replace("--", "–").replace(" = ", "\u{a0}=\t");
    let variants = [
        format!("\u{feff}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.chars().map(|c| c as u8).collect(),
        yore::code_pages::CP1252.encode(&slides).unwrap().into_owned(),
        slides.clone().into_bytes(),
        clean.replace("--", "—").replace("tau", "τ").replace('<', "⟨").replace('>', "⟩").into_bytes(),
    ];
    let sandbox = Sandbox::new();
    let expected = "A' = 'é<b>.(x(y) | 0) + tau\n";
    for variant in variants {
        sandbox.write("my models/a b.psi", &variant);
        assert_has(&Run::of(&mut sandbox.command(), &variant).out, expected);
        for load in
            [":load my models/a b.psi", ":LOAD \"~/my models/a b.psi\" -- again", ":load my\\ models/a\\ b;"]
        {
            assert_has(&sandbox.run(&["-e", load]).out, expected);
        }
    }
}

#[test]
fn a_long_dash_between_terms_is_a_minus() {
    let replies = Sandbox::new().replies(&[
        ":instance values",
        ":show 'a<x – 1> – sends one less",
        ":entails 5 – 2 = 3",
    ]);
    assert_eq!((&replies[1]["agent"], &replies[2]["verdict"]), (&"'a<x - 1>".into(), &"yes".into()));
}

#[test]
fn a_load_is_relative_to_its_script_and_cannot_be_a_cycle() {
    let sandbox = Sandbox::new();
    sandbox.write("course/main.psi", ":load parts/one.psi\n:show Two\n");
    sandbox.write("course/parts/one.psi", ":load two.psi\n");
    sandbox.write("course/parts/two.psi", "agent Two = b\n");
    assert_has(&sandbox.run(&["course/main.psi"]).out, "Two = b");
    sandbox.write("course/parts/two.psi", ":load ../main.psi\n");
    assert_has(&sandbox.run(&["course/main.psi"]).err, "cycle of loads");
}

#[test]
fn a_failed_load_reports_every_mistake_and_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.psi", ":instance ether\nagent A = new\nagent B = (a | b\nagent C(x) = 'x<f(x)>\nagent D(x) = a\nagent E = a.D\n:step Nowhere\n:step B\n");
    let replies =
        sandbox.replies(&["agent A = old", ":step A", ":load bad.psi", ":agents", ":instance", ":fire 1"]);
    let error = &replies[2]["error"];
    let mut lines: Vec<u64> = std::iter::once(error)
        .chain(error["others"].as_array().unwrap())
        .map(|error| error["line"].as_u64().unwrap())
        .collect();
    lines.sort_unstable();
    assert_eq!(lines, [2, 3, 4, 6, 7]);
    assert_eq!(
        (&replies[3]["agents"], &replies[4]["instance"]),
        (&serde_json::json!(["agent A = old"]), &"pi".into())
    );
    assert!(replies[5]["transitions"].is_array());
}

#[test]
fn changes_say_what_they_invalidate() {
    let statements =
        ["agent A = a.B", "agent B = b", ":bisim A ~ A", ":step A", "agent C = c", "agent B = c", ":fire 1"];
    let replies = Sandbox::new().replies(&statements);
    assert_eq!(replies[4]["warnings"], serde_json::json!([]));
    assert_eq!(replies[5]["warnings"][0], "redefining B discards the explorer's trace and the proof");
    assert!(replies[6]["error"].is_object());

    let replies = Sandbox::new().replies(&[
        "agent A = [a != b]tau",
        ":instance fusion",
        ":step A",
        ":instance pi",
        ":step A",
    ]);
    assert_has(replies[1]["warnings"][0].as_str().unwrap(), "set aside");
    assert_has(&replies[2]["error"]["help"].to_string(), ":instance pi");
    assert!(replies[4]["transitions"].is_array());
}

#[test]
#[cfg(target_os = "linux")]
fn the_users_prelude_is_searched_first() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".config/psi-repl/prelude/boxes.psi",
        "-- Things in boxes.\ninstance boxes extends tuples\n  function box/1\nend\n",
    );
    sandbox.write(
        ".config/psi-repl/prelude/tuples.psi",
        "instance tuples extends tuples; function third/3; end\n",
    );
    let replies = sandbox.replies(&[
        ":instances",
        ":instance boxes",
        ":entails fst(pair(box(a), third(a, b, c))) = box(a)",
    ]);
    assert_has(&replies[0].to_string(), "Things in boxes.");
    assert_eq!(replies[2]["verdict"], "yes");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (sandbox, (reader, writer)) = (Sandbox::new(), std::io::pipe().unwrap());
    drop(reader);
    let output = sandbox.command().args(["-e", ":help", "-e", ":help"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn output_fits_a_narrow_terminal() {
    let script = ":help\n:step (new c)('c<b>.'out<b> | c(x).[x = b]'x<a> | !a(z))\n:why 1\n:bisim a(x).'b ~ a(x).([x = c]'b + [x != c]'b)\n\
                  :auto\n:relation\n:check a.(b + c) ~ a.b + a.c\n:instances\n:set\n:laws\n:step a | b | c | d | e | f | g | h | i | j | k | l | 'Oops";
    let run = Run::of(Sandbox::new().command().env("COLUMNS", "40").env("TERM", "dumb"), script.as_bytes());
    assert_has(&run.err, "Oops");
    for line in run.out.lines().chain(run.err.lines()) {
        assert!(line.chars().count() <= 40 && !line.contains(['─', '│', '\u{1b}']), "{line}");
    }
}
