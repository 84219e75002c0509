//! The tutorial and the built-in examples.

use psi_repl::Session;
use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

fn ask(session: &mut Session, statements: &str) -> Value {
    let replies = session.run(statements).unwrap_or_else(|error| panic!("{error}"));
    serde_json::from_str(replies.last().unwrap().json()).unwrap()
}

/// For each lesson, the model answer of each task: the statements that follow a block of comments.
fn answers() -> Vec<Vec<String>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/lessons");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let statements =
        |block: &str| block.lines().filter(|line| !line.starts_with("--")).collect::<Vec<_>>().join("\n");
    let tasks = |text: String| {
        text.split("\n\n").skip(1).map(statements).filter(|answer| !answer.is_empty()).collect()
    };
    paths.iter().map(|path| tasks(std::fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_lesson_can_be_played_to_its_end() {
    let mut session = Session::new();
    session.run(":instance fusion\nagent Echo = (| a = b |)\n:step tau.tau\n1").unwrap();
    assert_eq!(answers().len(), 17);
    for (tasks, lesson) in answers().iter().zip(1..) {
        let mut reply = ask(&mut session, if lesson == 1 { ":tutorial" } else { ":tutorial next" });
        for (answer, task) in tasks.iter().zip(1..) {
            assert_eq!(
                (&reply["tutorial"]["lesson"], &reply["tutorial"]["task"]),
                (&lesson.into(), &task.into())
            );
            reply = ask(&mut session, answer);
            assert_eq!(reply["tutorial"]["result"], "right", "{answer}");
        }
        assert!(reply["tutorial"]["task"].is_null());
    }
    assert_eq!(ask(&mut session, ":agents")["agents"], serde_json::json!(["agent Echo = (| a = b |)"]));
    assert_eq!(ask(&mut session, ":step")["agent"], "tau");
}

#[test]
fn no_task_is_solved_by_doing_nothing_and_each_can_be_skipped() {
    let mut session = Session::new();
    for (tasks, lesson) in answers().iter().zip(1..) {
        ask(&mut session, &format!(":tutorial {lesson}"));
        for answer in tasks {
            assert_eq!(ask(&mut session, ":agents")["tutorial"]["result"], "waiting", "{answer}");
            assert_eq!(ask(&mut session, ":tutorial skip")["tutorial"]["remark"], *answer);
        }
    }
}

#[test]
fn a_wrong_try_gets_a_nudge_and_is_taken_back() {
    let mut session = Session::new();
    assert_eq!(ask(&mut session, ":tutorial 8\n:step 'a<b>|a(z).'z<c>.0")["tutorial"]["result"], "right");
    let wrong = ask(&mut session, "1");
    assert_eq!(wrong["tutorial"]["result"], "wrong");
    assert!(wrong["tutorial"]["remark"].as_str().unwrap().contains("tau"));
    assert!(session.run("9").unwrap_err().to_string().contains("for this task"));
    assert_eq!(ask(&mut session, ":fire 3")["tutorial"]["result"], "right");
    assert_eq!(ask(&mut session, ":back\nagent Echo = a(x).'b<x>")["tutorial"]["result"], "wrong");
    assert_eq!(ask(&mut session, "agent Echo = a(u).'b<u>.a(v).'b<v>.Echo")["tutorial"]["result"], "right");
}

#[test]
fn another_action_is_wrong_though_it_leads_to_the_same_agent() {
    assert_eq!([at(1, 3, "1").0, at(1, 3, "2").0], ["wrong", "right"]);
}

#[test]
fn it_can_be_left_and_resumed() {
    let mut session = Session::new();
    session.run("agent Mine = a\n:tutorial 10\n:tutorial skip\n:tutorial stop").unwrap();
    assert_eq!(ask(&mut session, ":show Mine")["body"], "a");
    assert_eq!(ask(&mut session, ":tutorial")["tutorial"]["task"], 2);
    assert_eq!(ask(&mut session, "1")["tutorial"]["result"], "right");
    assert_eq!(session.run(":tutorial 0").unwrap_err().message(), "there is no such lesson");
}

fn piped(home: &Path, input: &str) -> Vec<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_psi-repl"));
    command.arg("--json").env("HOME", home).env("XDG_DATA_HOME", home).env("XDG_CONFIG_HOME", home);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_later_run_resumes_it() {
    let home = tempfile::tempdir().unwrap();
    assert_eq!(piped(home.path(), &format!(":tutorial 9\n{}\n", answers()[8][0])).len(), 2);
    let later = piped(home.path(), ":tutorial\n:why 1\n");
    assert_eq!(
        (later[0]["tutorial"]["lesson"].as_u64(), later[0]["tutorial"]["task"].as_u64()),
        (Some(9), Some(2))
    );
    assert_eq!(later[1]["tutorial"]["result"], "right");
}

#[test]
fn examples_are_listed_shown_and_loaded() {
    let mut session = Session::new();
    let listing = ask(&mut session, ":examples");
    for example in listing["examples"].as_array().unwrap() {
        let source = ask(&mut session, &format!(":examples show {}", example["name"].as_str().unwrap()));
        assert!(
            source["text"]
                .as_str()
                .unwrap()
                .starts_with(&format!("-- {}", example["comment"].as_str().unwrap()))
        );
    }
    assert!(
        ask(&mut session, ":examples buffers")["message"].as_str().unwrap().contains("examples/buffers.psi")
    );
    assert!(session.run(":examples bufers").unwrap_err().to_string().contains("did you mean buffers?"));
}

/// The result and the text of the last statement, typed at a task.
fn at(lesson: usize, task: usize, statements: &str) -> (String, String) {
    let script = format!(":tutorial {lesson}\n{}{statements}", ":tutorial skip\n".repeat(task - 1));
    let reply = Session::new().run(&script).unwrap_or_else(|error| panic!("{error}")).pop().unwrap();
    let json: Value = serde_json::from_str(reply.json()).unwrap();
    (json["tutorial"]["result"].as_str().unwrap().into(), reply.to_string())
}

#[test]
fn a_commitment_must_hash_the_message_with_a_new_name() {
    let result = |term: &str| at(13, 3, &format!("agent Commit(v) = (new n)(| x := {term} |)")).0;
    for term in ["n", "enc(v, n)", "hash(n)", "hash(v)", "hash(pair(n, n))", "hash(pair(v, k))"] {
        assert_eq!(result(term), "wrong", "{term}");
    }
    assert_eq!([result("hash(pair(v, n))"), result("hash(pair(n, v))")], ["right"; 2]);
}

#[test]
fn a_right_command_in_a_moved_state_is_told_apart() {
    for (lesson, task, free, answer) in
        [(8, 3, ":fire 1", ":back"), (9, 2, "1", ":why 1"), (8, 3, ":step 0", ":back")]
    {
        let (result, text) = at(lesson, task, &format!("{free}\n{answer}"));
        assert!(result == "moved" && text.contains("moved the state") && text.contains("becomes"), "{text}");
        assert_eq!(at(lesson, task, &format!("{free}\n{answer}\n{answer}")).0, "right");
    }
}

#[test]
fn a_try_that_is_taken_back_is_followed_by_the_restored_state_and_the_nudge() {
    let after = |(_, text): (String, String)| text.split_once("taken back").unwrap().1.to_owned();
    assert!(after(at(10, 3, "2")).contains("[x = b]'yes"));
    let text = after(at(11, 2, ":match R1 L1"));
    assert!(text.contains("Goal 1") && text.ends_with("\n  :match L1 R1\n"), "{text}");
}

#[test]
fn the_other_order_is_accepted_and_the_lesson_goes_on() {
    for (lesson, task, variant) in [
        (8, 1, ":step a(x).'x<c> | 'a<b>"),
        (12, 1, ":step (| on(a) |) | b(x).'x | 'a<m>"),
        (12, 3, ":entails b <-> a"),
        (12, 5, ":entails b <-> a"),
        (11, 1, ":bisim a(x).([x = b]'c + [x != b]'c) ~ a(x).'c"),
        (4, 3, ":bisim Two ~ One"),
        (3, 1, ":game Early ~ Late"),
    ] {
        assert_eq!(at(lesson, task, variant).0, "right", "{variant}");
        let rest = answers()[lesson - 1][task..].join("\n");
        assert!(at(lesson, task, &format!("{variant}\n{rest}")).1.contains("is done"), "{variant}");
    }
}

#[test]
fn an_example_is_labelled_and_typing_it_is_no_mistake() {
    for (lesson, task, example) in [
        (8, 4, "agent Hold(v) = 'get<v>.Hold(v)"),
        (10, 5, ":solve a = b and b = c"),
        (12, 4, ":assume on(c)"),
    ] {
        assert!(at(lesson, task, ":tutorial").1.contains(&format!("\nExample: {example}\n")));
        let (result, text) = at(lesson, task, example);
        assert!(result == "waiting" && text.contains("That was the example"), "{text}");
        assert_eq!(at(lesson, task, &format!("{example}\n{}", answers()[lesson - 1][task - 1])).0, "right");
    }
}

#[test]
fn a_partial_step_is_encouraged_and_a_lost_game_invites_another_try() {
    assert!(at(11, 5, ":match L1.1 R1").1.contains("Keep going"));
    assert!(at(3, 2, "1").1.contains("Keep going"));
    assert!(at(3, 2, "1\n1").1.contains("another try: :back"));
    assert!(at(3, 2, ":game stop").1.contains("another try: :tutorial"));
    assert_eq!(at(3, 2, "1\n1\n:back\n2").0, "right");
}
