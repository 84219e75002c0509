//! Seeded mutation fuzzing: no input may panic, and a refused statement changes nothing.
//!
//! Each test makes a few hundred attempts. With `PSI_FUZZ_SECONDS=600` it goes on for that long instead, from
//! `PSI_FUZZ_SEED`, and also lists the inputs that were slow.

mod common;

use common::{Sandbox, cases, files};
use fastrand::Rng;
use psi_repl::Session;
use std::time::{Duration, Instant};

const SPLINTERS: &str = "( ) [ ] { } < > (| |) | + . , ; : ' ! = != == := <-> |- => -> # ~ ~~. <~ [] - * / $ \" ? \\ <= -- (* *) \n 0 1 2 \
    99999999999999999999 9223372036854775807 -9223372036854775808 a b x y k A B L1 R1 L1.2 R2 tau new case if then else not and or \
    true false under exists agent instance end rule ν τ ⊢ ≈ ⦇ ’ – — é 名 \u{a0} \u{301} \u{1b} \u{feff}";

const COMMANDS: &str = ":fire 1;2;3;:back;:back 2;:trace;:store;:solutions;:solutions 1;:why 1;:why 3;:concrete 1;:concrete 2;:step;:show;\
    :frame;:agents;:env clear;:match L1 R1;:match R1 L1;:match L2 R1 R1;:match R2 stay;:split L1 a = b or x = y; :split R1 true;\
    :answers L1;:answers R1;:goals;:goal 2;:undo;:hint;:auto;:relation;:recheck;:laws;:instance;:instance fusion;:instance tuples;\
    :set weak on;:set weak off;:set raw on;:set dead on;:set unicode on;:set rows 1;:set length 3;:graph;:graph proof;:deadlocks;\
    :deadlocks 1;:latex;:latex 1;:latex why 1;:latex relation;:game;:play 1 with a;:play [a := b];:play assert on(a);:game stop;\
    :assume a = b;:assume on(a);:assume x := 3;:entails a <-> b;agent A = a.A;agent B(i, o) = i(x).'o<x>.B(o, i);:reload";

const PIFRA: &str = "Cell(i,o) = i(x).o'<x>.Cell(i,o)\nT = a(x).([x=b]T + [x!=true]$n.x<n>.0)\n$m.(Cell(in,m) | Cell(m,Out) | T)\n";
const WORKBENCH: &str = "-- a comment\nA(c, d) <= ! c(x) . case T : *tau* . 'd< \"pair(x, c)\" > | B<> [] \"x = d\" : \"fst(x)\"(y) . 0 ;\n\
    B() <= (new k)( (| \"u := hash(k)\" |) | 'e<k> ) ;\nC(c) <= A<c, \"hash(c)\"> ;\n";

fn mutated(random: &mut Rng, text: &str, others: &[String]) -> String {
    let mut pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let splinters: Vec<&str> = SPLINTERS.split(' ').collect();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..=pieces.len());
        let end = (at + random.usize(0..3)).min(pieces.len());
        let other: Vec<&str> =
            others[random.usize(..others.len())].split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        let from = random.usize(..other.len());
        let replacement = match random.u32(0..5) {
            0 => Vec::new(),
            1 => pieces[at..end].repeat(random.usize(2..40)),
            2 => other[from..(from + random.usize(1..12)).min(other.len())].to_vec(),
            _ => vec![splinters[random.usize(..splinters.len())], if random.bool() { " " } else { "" }],
        };
        pieces.splice(at..end, replacement);
    }
    pieces.concat()
}

/// A mutation must not lift the time limit, or reach for a file.
fn is_harmless(text: &str) -> bool {
    let text = text.to_lowercase();
    !["time", "save", "load ", "import", ".svg", ".dot", ".tex"].iter().any(|word| text.contains(word))
}

fn fuzz(attempts: usize, mut attempt: impl FnMut(&mut Rng, &mut String)) {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    let (start, seconds) = (Instant::now(), number("PSI_FUZZ_SECONDS").map(Duration::from_secs));
    let (mut count, mut failures) = (0, 0);
    while seconds.map_or(count < attempts, |seconds| start.elapsed() < seconds) {
        let (mut random, mut log) =
            (Rng::with_seed(number("PSI_FUZZ_SEED").unwrap_or(0) + count as u64), String::new());
        let began = Instant::now();
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| attempt(&mut random, &mut log))).is_err()
        {
            println!("failed:\n{log}");
            failures += 1;
        } else if seconds.is_some() && began.elapsed() > Duration::from_secs(4) {
            println!("slow, {:?}:\n{log}", began.elapsed());
        }
        count += 1;
    }
    println!("{count} attempts");
    assert_eq!(failures, 0);
}

fn session() -> Session {
    let mut session = Session::new();
    session.run(":set time 0.1\n:set smt off").unwrap();
    session
}

/// Whether it was accepted. An error is rendered too, since that cuts the text at its place.
fn run(session: &mut Session, text: &str, log: &mut String) -> bool {
    *log += &format!("{text}\n");
    session.run(text).inspect_err(|error| assert!(error.to_string().starts_with("error: "))).is_ok()
}

/// Each case as a script.
fn scripts() -> Vec<String> {
    let texts: Vec<String> =
        files("tests/cases", "tsv").iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let script = |(instance, _, statements): (&str, &str, Vec<&str>)| {
        format!(":instance {instance}\n{}", statements.join("\n"))
    };
    texts.iter().flat_map(|text| cases(text).map(script)).collect()
}

#[test]
fn parser() {
    let shipped = [files("prelude", "psi"), files("examples", "psi")].concat();
    let seeds: Vec<String> =
        shipped.iter().map(|path| std::fs::read_to_string(path).unwrap()).chain(scripts()).collect();
    fuzz(600, |random, log| {
        let seed = &seeds[random.usize(..seeds.len())];
        let text = mutated(random, seed, &seeds);
        if is_harmless(&text) {
            run(&mut session(), &text, log);
        }
    });
}

fn importer(seed: &str, instance: &str) {
    let (sandbox, seeds) = (Sandbox::new(), [PIFRA.to_owned(), WORKBENCH.to_owned()]);
    let import = format!(":instance {instance}\n:import {} as M", sandbox.write("model", seed).display());
    session().run(&import).unwrap();
    fuzz(400, |random, log| {
        *log = mutated(random, seed, &seeds);
        sandbox.write("model", &*log);
        let mut importing = session();
        if run(&mut importing, &import, log) {
            // What was imported prints in our syntax.
            let printed = importing.run(":set rows all\n:set length all\n:agents").unwrap().remove(2);
            let block = importing.run(":instance").unwrap().remove(0).to_string();
            let block = &block[block.find("instance ").unwrap()..block.rfind("\nend").unwrap() + 4];
            session().run(&format!("{block}\n{printed}")).unwrap();
            run(&mut importing, ":step M", log);
        }
    });
}

#[test]
fn pifra_importer() {
    importer(PIFRA, "pi");
}

#[test]
fn deepsec_importer() {
    importer(common::models::DEEPSEC, "pi");
}

#[test]
fn workbench_importer() {
    importer(WORKBENCH, "crypto");
}

#[test]
fn command_sequences() {
    let (sandbox, seeds) = (Sandbox::new(), scripts());
    let commands: Vec<&str> = COMMANDS.split(';').collect();
    let saved = |session: &mut Session| {
        session.run(&format!(":save! {}", sandbox.path("saved.psi").display())).unwrap();
        sandbox.read("saved.psi")
    };
    fuzz(60, |random, log| {
        let mut session = session();
        let script = &seeds[random.usize(..seeds.len())];
        for line in script.lines().filter(|line| is_harmless(line)) {
            // The agents of a check are good ones to explore, prove and play with.
            let line = match (line.strip_prefix(":check "), random.u32(0..4)) {
                (Some(question), 0) => {
                    format!(":step {}", question.split(['~']).next().unwrap().trim_end_matches('<'))
                }
                (Some(question), 1) => {
                    format!(":game {question}{}", if random.bool() { " as defender" } else { "" })
                }
                (Some(question), _) => format!(":bisim {question}"),
                _ => line.to_owned(),
            };
            run(&mut session, &line, log);
        }
        for _ in 0..25 {
            let command = commands[random.usize(..commands.len())];
            let command = if random.u32(0..8) == 0 {
                mutated(random, command, &seeds).replace(['\n', ';'], " ")
            } else {
                command.to_owned()
            };
            let before = (random.u32(0..8) == 0).then(|| saved(&mut session));
            if is_harmless(&command) && !run(&mut session, &command, log) && !command.contains("end") {
                assert!(
                    before.is_none_or(|before| before == saved(&mut session)),
                    "a refused statement changed the session"
                );
            }
        }
        let before = saved(&mut session);
        let mut restored = Session::new();
        restored.run(&format!(":load {}", sandbox.path("saved.psi").display())).unwrap();
        assert_eq!(saved(&mut restored), before);
    });
}
