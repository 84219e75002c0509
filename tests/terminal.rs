//! The real REPL, driven through a pseudo-terminal.
#![cfg(target_os = "linux")]

mod common;

use common::{Sandbox, assert_has};
use rexpect::session::PtySession;
use std::process::Command;

const DATA: &str = ".local/share/psi-repl";

struct Terminal(PtySession);

impl Terminal {
    fn open(command: Command) -> Self {
        let mut terminal = Self(rexpect::session::spawn_command(command, Some(60_000)).unwrap());
        terminal.expect(":tutorial");
        terminal.expect("pi> ");
        terminal
    }

    fn plain(sandbox: &Sandbox) -> Self {
        let mut command = sandbox.command();
        command.env("NO_COLOR", "1");
        Self::open(command)
    }

    /// What was written before `text`.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types `keys` and Enter, and waits for `reply` and then the next prompt.
    #[track_caller]
    fn ask(&mut self, keys: &str, reply: &str, prompt: &str) {
        self.press(&format!("{keys}\r"));
        self.expect(reply);
        self.expect(prompt);
    }

    fn leave(mut self) -> String {
        self.press("\u{4}");
        self.0.exp_eof().unwrap()
    }
}

#[test]
fn a_lecture_runs_with_completion_and_a_prompt_that_shows_the_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("lecture notes.psi", "agent Loaded = a\n");
    let mut terminal = Terminal::plain(&sandbox);
    terminal.ask("agent Buffer = i(x).\r'o<x>.Buffer", "Defined Buffer.", "pi> ");
    terminal.ask(":ste\t Buf\t", "becomes", "pi step> ");
    terminal.ask("1", "Took i(x)", "pi step> ");
    terminal.ask(":bisim a ~ a + a", "Goal 1", "pi bisim> ");
    terminal.ask(":match L1 R7", "no transition R7", "pi bisim> ");
    terminal.ask(":instance tup\t", "discards", "tuples> ");
    terminal.ask(":load lec\t", "defines Loaded", "tuples> ");
    sandbox.write("lecture notes.psi", "agent Edited = a\n");
    terminal.ask(":reload", "defines Edited", "tuples> ");
    terminal.ask("\u{1b}[200~agent One = a\r  + b\r:show One\u{1b}[201~", "One = a + b", "tuples> ");
    terminal.ask(":show one\r:show two", "free names: two", "tuples> ");
    terminal.ask(":step (a\r", "never closed", "tuples> ");
    terminal.ask(":save lecture notes.psi", "Replace it?", "] ");
    terminal.ask("n", "Left as it was.", "tuples> ");
    assert_eq!(sandbox.read("lecture notes.psi"), "agent Edited = a\n");

    let farewell = terminal.leave();
    let recovery = farewell.lines().find(|line| line.contains(":load")).unwrap().trim();
    assert_has(&sandbox.run(&["-e", recovery, "-e", ":show Buffer"]).out, "i(x).'o<x>.Buffer");
}

#[test]
fn ctrl_c_clears_the_line_and_stops_a_check() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::plain(&sandbox);
    terminal.press(":nonsense");
    terminal.expect("nonsense");
    terminal.press("\u{3}");
    terminal.expect("\n");
    terminal.expect("pi> ");
    terminal.ask(":instance values", "The instance is", "values> ");
    terminal.ask("agent C(n) = t.C(n + 1); :set time 9000", "Defined", "values> ");
    terminal.ask(":set time 600", "time is", "values> ");
    terminal.press(":size C(0)\r");
    terminal.expect("Ctrl-C stops");
    terminal.press("\u{3}");
    terminal.expect("interrupted");
    terminal.expect("values> ");
    terminal.ask(":check C(0) ~ t", "not strongly bisimilar", "values> ");
    terminal.leave();
}

#[test]
fn a_hang_up_or_a_request_to_terminate_keeps_unsaved_definitions() {
    use rexpect::process::Signal::{SIGHUP, SIGTERM};
    for (signal, busy) in [(SIGHUP, false), (SIGTERM, false), (SIGTERM, true)] {
        let sandbox = Sandbox::new();
        let mut terminal = Terminal::plain(&sandbox);
        terminal.ask(":instance values", "The instance is", "values> ");
        terminal.ask("agent C(n) = t.C(n + 1); :set time 9000", "Defined", "values> ");
        if busy {
            terminal.press(":size C(0)\r");
            terminal.expect("Ctrl-C stops");
        }
        terminal.0.process_mut().signal(signal).unwrap();
        terminal.0.exp_eof().unwrap();
        let mut next = Terminal(rexpect::session::spawn_command(sandbox.command(), Some(60_000)).unwrap());
        next.expect("closed with unsaved definitions");
        next.expect(":load ");
        let recovery = format!(":load {}", next.expect("\n").trim());
        assert_has(&sandbox.run(&["-e", &recovery, "-e", ":show C(1)"]).out, "t.C(2)");
    }
}

#[test]
fn history_survives_damage_and_two_repls_at_once() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("{DATA}/history"), b"#V2\n:show old\n\xff\xfe\0garbage\n");
    let (mut one, mut other) = (Terminal::plain(&sandbox), Terminal::plain(&sandbox));
    one.ask("\u{1b}[A", "free names: old", "pi> ");
    one.ask(":show first", "free names", "pi> ");
    other.ask(":show second", "free names", "pi> ");
    assert!(!(one.leave() + &other.leave()).contains("unsaved"));
    assert_eq!(sandbox.read(&format!("{DATA}/history")), "#V2\n:show old\n:show first\n:show second\n");
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let sandbox = Sandbox::new();
    for (variable, value, coloured) in
        [("TERM", "xterm", true), ("NO_COLOR", "1", false), ("TERM", "dumb", false)]
    {
        let mut command = sandbox.command();
        command.env(variable, value);
        let mut terminal = Terminal::open(command);
        terminal.press(":check tau ~ tau\r");
        assert_eq!(terminal.expect("bisimilar").contains("\u{1b}[32;1myes"), coloured, "{variable}={value}");
    }
}

#[test]
fn a_home_that_cannot_be_written_costs_nothing() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command();
    command.env("HOME", sandbox.write("a file", "")).env("TMPDIR", sandbox.path("")).args([
        "-e",
        ":set dead on",
        "-i",
    ]);
    let mut terminal = Terminal::open(command);
    terminal.ask("agent A = a", "Defined A.", "pi> ");
    let farewell = terminal.leave();
    assert_has(&farewell, "recovery-");
    assert!(!farewell.contains("error"));
}
