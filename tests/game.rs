//! The machine never loses a won position, and its hints win those that the user can.

use psi_repl::{Session, Verdict};
use serde_json::Value;

const RELATIONS: [&str; 8] = ["~", "~.", "~~", "~~.", "<~", "<~.", "<~~", "<~~."];
/// More than any attack on these agents takes.
const TURNS: usize = 40;

const DEFINITIONS: &str = "
    agent Cell(i, o) = i(x).'o<x>.Cell(i, o)
    agent Loop = tau.Loop + a.Loop
    agent Tires = tau.Tires + a.a.a";

struct Family {
    instance: &'static str,
    pairs: &'static [(&'static str, &'static str)],
    /// What a random attacker tries besides the listed moves, and the values that it sends.
    tricks: &'static [&'static str],
    values: &'static [&'static str],
}

const NAMES: Family = Family {
    instance: "pi",
    pairs: &[
        ("a.(b + c)", "a.b + a.c"),
        ("'a | b", "'a.b + b.'a"),
        ("tau.a + b", "a + b"),
        ("a(x).(tau.tau + tau)", "a(x).(tau.tau + tau + tau.[x = b]tau)"),
        ("a(x).[x = b]'c", "a(x)"),
        ("(new k)'a<k>.a(x).[x = k]'b", "(new k)'a<k>.a(x)"),
        ("(new k)'a<k>.[k = a]'b", "(new k)'a<k>"),
        ("a(x, z).[x = z]'x", "a(x, z).[x = z]'z"),
        ("Cell(a, b)", "a(x).tau.'b<x>.Cell(a, b)"),
        ("Loop", "Tires"),
    ],
    tricks: &["[a := b]", "[b := a, c := a]", "left entails a = a"],
    values: &["a", "b", "k", "a, a"],
};

const ASSERTIONS: [Family; 3] = [
    Family {
        instance: "fusion",
        pairs: &[
            ("[a = b]'c", "0"),
            ("(| a = b |) | 'a", "(| a = b |) | 'b"),
            ("tau.(| a = b |)", "(| a = b |)"),
        ],
        tricks: &["assert a = b", "assert c = b", "left entails a = b", "[a := c]"],
        values: &["a"],
    },
    Family {
        instance: "ether",
        pairs: &[
            ("'a", "'b"),
            ("tau.('a | b)", "tau.('a.b + b.'a)"),
            ("(| on(a), on(b) |) | 'a", "(| on(a), on(b) |) | 'b"),
        ],
        tricks: &["assert on(a)", "assert on(b), on(z)", "right entails on(b)", "on z"],
        values: &["a"],
    },
    Family {
        instance: "order",
        pairs: &[
            ("(new m)(| below(a, m), below(m, b) |)", "(| below(a, b) |)"),
            ("[below(a, b)]tau.[below(a, c)]'d", "[below(a, b)]tau"),
        ],
        tricks: &["assert below(a, b)", "assert below(b, c)", "left entails below(a, b)"],
        values: &["a"],
    },
];

const SECRET: (&str, &str) =
    ("(new k)((| x := enc(m, k) |) | a(z).[z = k]'b)", "(new k)((| x := enc(m, k) |) | a(z))");

const DATA: [Family; 5] = [
    Family {
        instance: "tuples",
        pairs: &[("a(x).[fst(x) = b]'c", "a(x)"), ("'first(a, b)", "'a")],
        tricks: &["on first(a, c)", "[a := pair(b, c)]"],
        values: &["pair(b, c)", "b"],
    },
    Family {
        instance: "values",
        pairs: &[("a(x).[x > 3]'b", "a(x).[x >= 4]'b"), ("a(x).[x > 3]'b<x + 1>", "a(x).[x > 4]'b<x + 1>")],
        tricks: &["[a := 1]"],
        values: &["3", "4", "b"],
    },
    Family {
        instance: "arith",
        pairs: &[("tau.[x > 3]'b", "tau"), ("(| x := 4 |) | [x > 3]'b", "(| x := 4 |) | 'b")],
        tricks: &["assert x := 5", "left entails x = 4"],
        values: &["3"],
    },
    Family {
        instance: "crypto",
        pairs: &[
            SECRET,
            ("(new k)(| x := enc(m, k), w := k |)", "(new k)(| x := enc(n, k), w := k |)"),
            ("(new k)a(z).((| x := k |) | [z = k]'b)", "(new k)a(z).(| x := k |)"),
        ],
        tricks: &["assert z := x", "left entails dec(x, w) = m", "[m := x]", "[x := m]"],
        values: &["x", "dec(x, m)"],
    },
    Family {
        instance: "crypto_open",
        pairs: &[("tau.[x = b]'c", "tau"), SECRET],
        tricks: &["assert x := b"],
        values: &["x"],
    },
];

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }

    fn pick<'a>(&mut self, items: &[&'a str]) -> &'a str {
        items[self.below(items.len())]
    }

    fn agent(&mut self, depth: usize) -> String {
        let prefixes = ["tau.", "a(x).", "'a<x>.", "'b.", "b.", "[x = b]", "[x != a]", "(new x)"];
        match self.below(5) {
            _ if depth == 0 => self.pick(&["0", "'b", "tau"]).into(),
            0 => format!("({} {} {})", self.agent(depth - 1), self.pick(&["+", "|"]), self.agent(depth - 1)),
            _ => format!("{}{}", self.pick(&prefixes), self.agent(depth - 1)),
        }
    }
}

fn attempt(session: &mut Session, statement: &str) -> Result<Value, psi_repl::Error> {
    Ok(serde_json::from_str(session.run(statement)?.last().unwrap().json()).unwrap())
}

fn ask(session: &mut Session, statement: &str) -> Value {
    attempt(session, statement).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(session: &mut Session, statement: &str) -> String {
    attempt(session, statement).unwrap_err().message().to_owned()
}

/// The user has the losing side, and plays at random.
fn flail(session: &mut Session, question: &str, related: bool, family: &Family, dice: &mut Dice) {
    let role = if related { "attacker" } else { "defender" };
    let mut view = ask(session, &format!(":game {question} as {role}"));
    let mut played = Vec::new();
    while view["status"] == "playing" && played.len() < if related { 10 } else { TURNS } {
        let number = 1 + dice.below(view["moves"].as_array().unwrap().len());
        played.push(match dice.below(4) {
            0 if related => format!(":play {}", dice.pick(family.tricks)),
            1 if related => format!(":play {number} with {}", dice.pick(family.values)),
            _ => number.to_string(),
        });
        view = attempt(session, played.last().unwrap()).unwrap_or(view);
    }
    assert!(related || view["status"] == "over", "the attack on {question} made no progress: {played:?}");
    if view["status"] == "over" {
        assert_ne!(view["winner"], role, "{question}: {played:?}");
        assert_eq!(view["decided"], 0, "{question}: {played:?}");
    }
}

/// The user has the winning side, and does as the hints say.
fn follow_hints(session: &mut Session, question: &str, related: bool) {
    let role = if related { "defender" } else { "attacker" };
    let mut view = ask(session, &format!(":game {question} as {role}"));
    for _ in 0..TURNS {
        if view["status"] == "playing" {
            let hint = ask(session, ":hint");
            view =
                ask(session, hint["hint"].as_str().unwrap_or_else(|| panic!("{question}: {hint} in {view}")));
        }
    }
    assert_eq!(
        (view["winner"].as_str(), view["decided"].as_u64()),
        (Some(role), Some(0)),
        "{question}: {view}"
    );
}

fn play_both_sides(session: &mut Session, question: &str, family: &Family, dice: &mut Dice) {
    let verdict = session.run(&format!(":check {question}")).unwrap()[0].verdict();
    assert_ne!(verdict, Some(Verdict::Unknown), "{question}");
    let related = verdict == Some(Verdict::Yes);
    (0..3).for_each(|_| flail(session, question, related, family, dice));
    follow_hints(session, question, related);
}

fn play_family(family: &Family) {
    let (mut session, mut dice) = (Session::new(), Dice(1));
    session.run(&format!(":set time 120\n:instance {}\n{DEFINITIONS}", family.instance)).unwrap();
    for (left, right) in family.pairs {
        for relation in RELATIONS {
            play_both_sides(&mut session, &format!("{left} {relation} {right}"), family, &mut dice);
        }
    }
}

#[test]
fn perfect_play_with_names() {
    play_family(&NAMES);
}

#[test]
fn perfect_play_with_assertions() {
    ASSERTIONS.iter().for_each(play_family);
}

#[test]
fn perfect_play_with_data() {
    DATA.iter().for_each(play_family);
}

#[test]
fn perfect_play_on_random_agents() {
    let (mut session, mut dice) = (Session::new(), Dice(7));
    for _ in 0..120 {
        let (shared, extra) = (dice.agent(3), dice.agent(2));
        let under = dice.pick(&["", "", " under a != b"]);
        let question = format!("a(x).{shared} {} a(x).{shared} + a(x).{extra}{under}", dice.pick(&RELATIONS));
        play_both_sides(&mut session, &question, &NAMES, &mut dice);
    }
}

#[test]
fn a_slip_decides_the_game_and_can_be_taken_back() {
    let mut session = Session::new();
    ask(&mut session, ":game tau.a.b <~ tau.(a.c + a.b) as defender\n1");
    let end = ask(&mut session, "1");
    assert_eq!((end["winner"].as_str(), end["decided"].as_u64()), (Some("attacker"), Some(2)));
    assert_eq!(refusal(&mut session, "1"), "the game is over");
    assert_eq!(ask(&mut session, ":back\n2\n1")["winner"], "defender");
}

#[test]
fn repeating_a_position_loses_for_the_attacker() {
    let mut session = Session::new();
    let end = ask(&mut session, "agent A = a.A + b\nagent B = a.B\n:game A ~ B\n1");
    assert_eq!((end["winner"].as_str(), end["decided"].as_u64()), (Some("defender"), Some(1)));
}

#[test]
fn the_observer_keeps_to_the_rules() {
    let mut session = Session::new();
    ask(&mut session, ":game a.b ~. a.b");
    assert!(refusal(&mut session, ":play [a := b]").contains("ground"));
    ask(&mut session, ":game a.b ~ a.b under a != b");
    assert!(refusal(&mut session, ":play [a := b]").contains("solution of a != b"));
    assert!(refusal(&mut session, ":play 1 with c").contains("receives 0 values"));
    assert!(refusal(&mut session, "1\n:play [c := d]").contains("before the first move"));
    assert!(refusal(&mut session, ":play left entails a = b").contains("does not entail"));
    assert!(refusal(&mut session, ":game a ~ b under false").contains("no solution"));
    ask(&mut session, ":instance crypto\n:game a(z).(| x := m |) ~ a(z).(| x := m |)");
    assert!(refusal(&mut session, ":play assert z := m").contains("may not assert"));
    assert!(refusal(&mut session, ":play 1 with hash(x)").contains("alias"));
}

#[test]
fn the_machine_admits_what_it_does_not_know() {
    let mut session = Session::new();
    session.run(":set states 3\nagent A = a.a.a.a.a.A\nagent B = a.a.a.a.a.a.a.B").unwrap();
    assert!(ask(&mut session, ":game A ~ B\n1")["reason"].as_str().unwrap().contains("3 states"));
    assert!(ask(&mut session, ":game stop")["decided"].is_null());
}

#[test]
fn numbers_go_to_what_was_used_last() {
    let mut session = Session::new();
    assert!(ask(&mut session, "agent A = a.b\n:game A ~ A\n:step c.d\n1")["transitions"].is_array());
    assert_eq!(ask(&mut session, ":game\n1")["round"], 2);
    assert_eq!(ask(&mut session, "agent A = c")["warnings"][0], "this ends the game");
    assert_eq!(refusal(&mut session, ":game"), "there is no game");
}

fn shown(statements: &str) -> String {
    Session::new().run(statements).unwrap_or_else(|error| panic!("{error}")).pop().unwrap().to_string()
}

#[test]
fn undo_and_hint_are_the_games_while_it_is_in_focus() {
    let start = ":bisim a.(b + c) ~ a.b + a.c\n:match L1 R1\n:game a.(b + c) ~ a.b + a.c\n1";
    assert!(shown(&format!("{start}\n:undo")).contains("Round 1"));
    assert!(shown(&format!("{start}\n:undo\n:goal\n:undo")).contains("Took back :match L1 R1"));
    let lost = shown(&format!("{start}\n1\n:hint"));
    assert!(lost.contains("You lost this game") && lost.contains(":back 1"), "{lost}");
    assert!(shown(&format!("{start}\n2\n:hint")).contains("You have won"));
    assert!(shown(":game a ~ a\n1\n:hint").contains("no play wins"));
}

#[test]
fn the_substitution_on_offer_has_the_agents_own_names() {
    let start = "agent Late = coin.tea\n:game Late ~ coin";
    assert!(shown(start).contains(":play [coin := tea]"));
    assert!(shown("agent Late = coin.tea\n:game Late ~ Late").contains("[coin := tea]"));
    assert!(shown(&format!("{start}\n:play [coin := tea]")).contains("You substitute"));
    assert!(shown(":game p.q ~ p.r under p != q").contains(":play [p := r]"));
    assert!(!shown(":game p.p ~ p").contains("substitute"));
}
