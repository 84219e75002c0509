//! Random protocols, in pairs that differ a little, and formulas about them.

use crate::solver::Solver;

/// Where the two agents differ, each has one of a pair.
pub(super) type Twins = [String; 2];

pub(super) struct Protocols {
    pub random: fastrand::Rng,
    has_destructors: bool,
    /// Threads may share channels, choose, and talk in private.
    is_free: bool,
    variables: usize,
}

pub(super) fn protocols(solver: &Solver, seed: u64, is_free: bool) -> Protocols {
    Protocols {
        random: fastrand::Rng::with_seed(seed),
        has_destructors: solver.instance.signature.is_applied(),
        is_free,
        variables: 0,
    }
}

fn both(front: &str, twins: Twins, back: &str) -> Twins {
    twins.map(|own| format!("{front}{own}{back}"))
}

impl Protocols {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    fn atom(&mut self, known: &[String]) -> String {
        match self.random.usize(..10) {
            0..5 if !known.is_empty() => known[self.random.usize(..known.len())].clone(),
            place => ["k", "m", "n", "a"][place % 4].into(),
        }
    }

    fn term(&mut self, known: &[String], depth: usize) -> String {
        if depth == 0 || self.chance(30) {
            return self.atom(known);
        }
        let (inner, key) = (self.term(known, depth - 1), self.atom(known));
        match self.random.u32(0..10) {
            0..5 => format!("senc({inner}, {key})"),
            5 => format!("hash({inner})"),
            6 => format!("key({inner})"),
            7 if self.has_destructors => format!("aenc({inner}, pk({key}))"),
            _ => format!("{}({inner}, {key})", if self.has_destructors { "" } else { "pair" }),
        }
    }

    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("x{}", self.variables)
    }

    /// The start of a test of what was last received, and the variable that it binds.
    fn test(&mut self, known: &[String]) -> (String, Option<String>) {
        let (last, key, other, bound) = (
            known[known.len() - 1].clone(),
            self.atom(&known[..known.len() - 1]),
            self.term(&known[..known.len() - 1], 1),
            self.variable(),
        );
        match self.random.u32(0..8) {
            0..3 => (format!("if {last} = {other} then "), None),
            3 => (format!("if sdec({last}, {key}) = {other} then "), None),
            4 if self.has_destructors => (format!("let (={other}, {bound}) = {last} in "), Some(bound)),
            5 if self.has_destructors => (format!("let {bound} = adec({last}, {key}) in "), Some(bound)),
            _ => (format!("let {bound} = sdec({last}, {key}) in "), Some(bound)),
        }
    }

    /// One that `differs` ends in outputs that the observer may be able to tell apart.
    pub fn thread(&mut self, channel: &str, known: &[String], length: usize, differs: bool) -> Twins {
        let own = if self.is_free && self.chance(25) { ["c0", "p"][self.random.usize(..2)] } else { channel };
        let with = |name: Option<String>| known.iter().cloned().chain(name).collect::<Vec<String>>();
        match self.random.u32(0..10) {
            _ if length == 0 => {
                let (left, right) = (self.term(known, 2), self.term(known, 2));
                let key = self.atom(&[]);
                match (differs, self.chance(50)) {
                    (true, true) => {
                        [format!("'{own}<senc({left}, {key})>"), format!("'{own}<senc({right}, {key})>")]
                    }
                    (true, false) => [format!("'{own}<a>"), format!("'{own}<b>")],
                    (false, _) => both("", [left.clone(), left], ">").map(|sent| format!("'{own}<{sent}")),
                }
            }
            0..3 => both(
                &format!("'{own}<{}>.", self.term(known, 2)),
                self.thread(channel, known, length - 1, differs),
                "",
            ),
            3 if self.is_free => {
                let ([left, right], [other, _]) =
                    (self.thread(channel, known, length - 1, differs), self.thread(channel, known, 0, false));
                let silent = if self.chance(50) { "tau." } else { "" };
                [format!("({left} + {silent}{other})"), format!("({silent}{other} + {right})")]
            }
            _ => {
                let variable = self.variable();
                let known = with(Some(variable.clone()));
                if self.chance(if differs { 10 } else { 35 }) {
                    return both(
                        &format!("{own}({variable})."),
                        self.thread(channel, &known, length - 1, differs),
                        "",
                    );
                }
                let (test, bound) = self.test(&known);
                let otherwise = if self.chance(20) {
                    format!(" else {}", self.thread(channel, &known, 0, false)[0])
                } else {
                    String::new()
                };
                let next = self.thread(
                    channel,
                    &known.iter().cloned().chain(bound).collect::<Vec<_>>(),
                    length - 1,
                    differs,
                );
                both(&format!("{own}({variable}).({test}("), next, &format!("){otherwise})"))
            }
        }
    }

    pub fn agents(&mut self, threads: usize, length: usize) -> Twins {
        let special = self.random.usize(..threads);
        let thread = |index: usize| {
            let length = self.random.usize(usize::from(index == special)..=length);
            self.thread(&format!("c{index}"), &[], length, index == special)
        };
        let threads: Vec<Twins> = (0..threads).map(thread).collect();
        [0, 1].map(|side| {
            format!(
                "(new k, m, n, p)({})",
                threads.iter().map(|twins| twins[side].as_str()).collect::<Vec<_>>().join(" | ")
            )
        })
    }

    /// `known` has the names that it has bound.
    pub fn formula(&mut self, known: &[String], depth: usize) -> String {
        let (channel, variable) = (format!("c{}", self.random.u32(0..5) / 4), self.variable());
        let pick = |own: &mut Self| known[own.random.usize(..known.len())].clone();
        let (action, binds) = match self.random.u32(0..12) {
            _ if depth == 0 => {
                let (one, other, key) = (pick(self), pick(self), pick(self));
                let tests = [format!("{{ {one} = {other} }}"), format!("{{ sdec({one}, {key}) = {other} }}")];
                return [&tests[0], &tests[1], "true", "<->true"][self.random.usize(..4)].into();
            }
            0 => {
                return format!(
                    "({} or not {})",
                    self.formula(known, depth - 1),
                    self.formula(known, depth - 1)
                );
            }
            1 => {
                return format!(
                    "{} {}",
                    ["always", "possibly"][self.random.usize(..2)],
                    self.formula(known, depth - 1)
                );
            }
            2..5 => (format!("{channel}(?{variable})"), true),
            5 => (format!("{channel}(senc(?{variable}, {}))", pick(self)), true),
            6 => (format!("{channel}(sdec({}, {}))", pick(self), pick(self)), false),
            7..10 => (format!("'{channel}<?{variable}>"), true),
            10 => (format!("-{channel}(?{variable})"), false),
            _ => ("-".into(), false),
        };
        let known: Vec<String> = known.iter().cloned().chain(binds.then_some(variable)).collect();
        let (open, close) = [("<", ">"), ("[", "]"), ("<<", ">>")][self.random.usize(..5) / 2];
        format!("{open}{action}{close}{}", self.formula(&known, depth - 1))
    }

    /// Threads that are written along one run, which ends in `'bad` on the left alone. A test may come long after its input.
    pub fn planted(&mut self) -> Twins {
        let count = self.random.usize(2..=4);
        let (mut threads, mut received) =
            (vec![String::new(); count], vec![Vec::<(String, String)>::new(); count]);
        let (mut sent, mut last) = (vec!["a".to_owned()], 0);
        for _ in 0..self.random.usize(3..=6) {
            last = self.random.usize(..count);
            let place = if self.chance(50) { sent.len() - 1 } else { self.random.usize(..sent.len()) };
            let variable = self.variable();
            threads[last] += &format!("c{last}({variable}).");
            received[last].push((variable, sent[place].clone()));
            let known: Vec<String> = received[last].iter().map(|(variable, _)| variable.clone()).collect();
            for _ in 0..self.random.usize(..3) {
                let term = self.term(&known, 1);
                threads[last] += &format!("'c{last}<{term}>.");
                sent.push(
                    received[last].iter().fold(term, |term, (variable, value)| term.replace(variable, value)),
                );
            }
            for (variable, value) in received[last].clone() {
                threads[last] +=
                    &if self.chance(25) { format!("[{variable} = {value}]") } else { String::new() };
            }
        }
        received[last]
            .iter()
            .for_each(|(variable, value)| threads[last] += &format!("[{variable} = {value}]"));
        threads[last] += "@";
        self.random.shuffle(&mut threads);
        let whole = format!("(new k, m, n)({}0)", threads.join("0 | "));
        ["'bad.", ""].map(|end| whole.replace('@', end))
    }

    /// Prefixes on the `channels`, each once, in series or side by side.
    pub fn arranged(&mut self, channels: &[&str]) -> String {
        match channels {
            [] => "0".into(),
            [first, rest @ ..] if rest.is_empty() || self.chance(50) => {
                format!("{first}.{}", self.arranged(rest))
            }
            _ => {
                let (front, back) = channels.split_at(self.random.usize(1..channels.len()));
                format!("({} | {})", self.arranged(front), self.arranged(back))
            }
        }
    }
}
