//! The docs match the product. With `PSI_BLESS=1`, their transcripts and the table of commands are rewritten.

mod common;

use common::{Sandbox, assert_has, files};
use psi_repl::Session;
use std::path::{Path, PathBuf};

fn root(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn pages() -> Vec<PathBuf> {
    [vec![root("README.md")], files("docs", "md")].concat()
}

fn expect_page(path: &Path, wanted: &str) {
    if std::env::var_os("PSI_BLESS").is_some() {
        std::fs::write(path, wanted).unwrap();
    }
    let found = read(path);
    let difference = found.lines().zip(wanted.lines()).find(|(found, wanted)| found != wanted);
    assert!(found == wanted, "{} is out of date: {difference:#?}", path.display());
}

/// A transcript is a `psi` block. Its input lines begin with `> `, and go on in lines that begin with `. `.
#[test]
fn transcripts_are_what_the_product_prints() {
    for path in pages() {
        let (text, mut session) = (read(&path), Session::new());
        let (mut wanted, mut inside) = (String::new(), false);
        let mut lines = text.lines().peekable();
        while let Some(line) = lines.next() {
            inside = line == "```psi" || (inside && line != "```");
            if !inside || line == "```psi" {
                wanted += &format!("{line}\n");
            } else if let Some(input) = line.strip_prefix("> ") {
                let rest = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(". ")));
                let input = rest.fold(input.to_owned(), |input, line| format!("{input}\n{}", &line[2..]));
                wanted += &format!("> {}\n", input.replace('\n', "\n. "));
                wanted += &session.run(&input).map_or_else(
                    |error| error.to_string(),
                    |replies| replies.iter().map(ToString::to_string).collect(),
                );
            }
        }
        expect_page(&path, &wanted);
    }
}

/// Each group's title, or a command's usage, explanation and example.
fn help() -> Vec<Result<[String; 3], String>> {
    let mut session = Session::new();
    let overview = session.run(":help").unwrap()[0].to_string();
    let entry = |line: &str| match line.strip_prefix("  :") {
        Some(rest) => {
            let text =
                session.run(&format!(":help {}", rest.split(' ').next().unwrap())).unwrap()[0].to_string();
            let lines: Vec<String> =
                text.lines().map(|line| line.trim_start_matches("Example: ").to_owned()).collect();
            Ok(lines.try_into().unwrap())
        }
        None => Err(line.to_owned()),
    };
    overview.lines().take_while(|line| !line.is_empty()).map(entry).collect()
}

#[test]
fn the_reference_page_is_the_table_of_commands() {
    let path = root("docs/commands.md");
    let mut wanted = read(&path).split("\n## ").next().unwrap().to_owned();
    for entry in help() {
        wanted += &match entry.map(|cells| cells.map(|cell| cell.replace('|', "\\|"))) {
            Ok([usage, explanation, example]) => format!("| `{usage}` | {explanation} | `{example}` |\n"),
            Err(group) => format!("\n## {group}\n\n| Command | Does | Example |\n|---|---|---|\n"),
        };
    }
    expect_page(&path, &wanted);
}

#[test]
fn the_example_of_every_command_works() {
    let sandbox = Sandbox::new();
    sandbox.write("buffer.pi", "Cell = i(x).o'<x>.Cell\nCell");
    let mut examples: Vec<String> = help().into_iter().flatten().map(|[_, _, example]| example).collect();
    // It draws the attack of a check that said no.
    examples.insert(
        examples.iter().position(|example| example == ":chart").unwrap(),
        ":check 'a.b ~. 'a.c".into(),
    );
    let replies = sandbox.replies(&examples.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(replies.len(), examples.len());
    for (example, reply) in examples.iter().zip(replies) {
        assert!(reply["error"].is_null(), "{example}: {reply}");
    }
}

#[test]
fn every_limit_and_option_is_listed_with_its_value() {
    let page = read(&root("docs/limits.md"));
    for constant in
        read(&root("src/limits/mod.rs")).lines().filter_map(|line| line.strip_prefix("pub const "))
    {
        let (name, value) = constant.trim_end_matches(';').split_once(": usize = ").unwrap();
        let value = value
            .strip_suffix(" << 20")
            .map_or(value.replace('_', ","), |megabytes| format!("{megabytes} MB"));
        assert_has(&page, &format!("| {value} | `{name}` |"));
    }
    assert_has(&page, &Session::new().run(":set").unwrap()[0].to_string());
}

#[test]
fn links_lead_somewhere() {
    for path in pages() {
        let text = read(&path);
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| target.ends_with(".md") || target.ends_with(".svg")) {
            assert!(path.parent().unwrap().join(target).is_file(), "{}: {target}", path.display());
        }
    }
}
