//! Random terms, constraints and agents of any instance, as text.

use crate::calculus::{Condition, Name, Predicate};
use crate::instance::{Asserter, Instance};

pub struct Generator<'a> {
    pub random: fastrand::Rng,
    instance: &'a Instance,
    /// The names in scope. Binders reuse few spellings, so that they clash.
    names: Vec<String>,
    aliases: usize,
    /// Whether `!` may appear.
    pub replication: bool,
    /// What a recursive call of each side is called, if there may be one.
    pub calls: Option<[&'static str; 2]>,
}

impl<'a> Generator<'a> {
    pub fn new(instance: &'a Instance, seed: u64) -> Self {
        Self {
            random: fastrand::Rng::with_seed(seed),
            instance,
            names: vec!["a".into(), "b".into()],
            aliases: 0,
            replication: false,
            calls: None,
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    /// The innermost names are the likeliest.
    pub fn name(&mut self) -> String {
        let count = self.names.len();
        self.names[self.random.usize(..count).max(self.random.usize(..count))].clone()
    }

    pub fn with<T>(&mut self, name: &str, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.names.push(name.into());
        let result = inside(self);
        self.names.pop();
        result
    }

    pub fn term(&mut self, depth: usize) -> String {
        let signature = &self.instance.signature;
        if signature.integers && self.chance(35) {
            return self.random.i32(0..4).to_string();
        }
        if depth == 0 || signature.names_only() || self.chance(if signature.integers { 70 } else { 45 }) {
            return self.name();
        }
        if signature.integers {
            return format!("({} {} {})", self.name(), self.pick(&["+", "-"]), self.term(depth - 1));
        }
        if signature.tuples && self.chance(20) {
            return format!("({}, {})", self.term(depth - 1), self.term(depth - 1));
        }
        let (symbol, arity) = self.pick(&signature.functions.iter().collect::<Vec<_>>());
        self.applied(symbol, *arity, depth - 1)
    }

    /// With no names but these.
    pub fn term_over(&mut self, names: &[String], depth: usize) -> String {
        let outer = std::mem::replace(&mut self.names, names.to_vec());
        let term = self.term(depth);
        self.names = outer;
        term
    }

    fn applied(&mut self, symbol: &str, arity: usize, depth: usize) -> String {
        let arguments: Vec<String> = (0..arity).map(|_| self.term(depth)).collect();
        if arity == 0 { symbol.into() } else { format!("{symbol}({})", arguments.join(", ")) }
    }

    fn atom(&mut self) -> (String, Predicate) {
        let signature = &self.instance.signature;
        if !signature.predicates.is_empty() && self.chance(65) {
            let (symbol, arity) = self.pick(&signature.predicates.iter().collect::<Vec<_>>());
            return (self.applied(symbol, *arity, 1), Predicate::Declared(*symbol));
        }
        let predicate = match signature.integers && self.chance(55) {
            true => self.pick(&[Predicate::Less, Predicate::GreaterOrEqual]),
            false => self.pick(&[Predicate::Equal, Predicate::Equal, Predicate::Equal, Predicate::Channel]),
        };
        (format!("{} {} {}", self.term(2), predicate.spelling(), self.term(1)), predicate)
    }

    fn can_negate(&self, predicate: Predicate, asserter: Asserter) -> bool {
        let atom = crate::calculus::Atom::new(predicate, [Name::new("a").into()]);
        self.instance.changed_by(&Condition::Atom(atom), asserter).is_none()
    }

    pub fn condition(&mut self) -> String {
        let (atom, predicate) = self.atom();
        match self.random.u32(0..10) {
            0..3 if self.can_negate(predicate, Asserter::Agents) => format!("not {atom}"),
            3 => format!("({atom} {} {})", self.pick(&["and", "or"]), self.condition()),
            _ => atom,
        }
    }

    /// A fact that `asserter` may assert, if there is any.
    pub fn fact(&mut self, asserter: Asserter) -> Option<String> {
        let forms: Vec<Predicate> = self.instance.forms(asserter).collect();
        Some(match (!forms.is_empty()).then(|| self.pick(&forms))? {
            Predicate::Declared(symbol) => {
                self.applied(&symbol, self.instance.signature.predicates[&symbol], 1)
            }
            Predicate::Assign if self.instance.fixed_aliases() => {
                self.aliases += 1;
                let value = self.term(2);
                format!("u{} := {value}", self.aliases)
            }
            form => format!("{} {} {}", self.name(), form.spelling(), self.term(1)),
        })
    }

    /// Over the names in scope. Its entailments share a frame more often than not, as a transition's do.
    pub fn constraint(&mut self, depth: usize) -> String {
        let mut frame = || {
            self.with("k", |this| {
                let count = this.random.usize(0..3);
                let facts: Vec<String> = (0..count).filter_map(|_| this.fact(Asserter::Agents)).collect();
                if facts.is_empty() { "1".into() } else { facts.join(", ") }
            })
        };
        let first: String = frame();
        let second = frame();
        self.constraint_over(&[first.clone(), first, second], depth)
    }

    fn constraint_over(&mut self, frames: &[String], depth: usize) -> String {
        match self.random.u32(0..12) {
            0..7 if depth > 0 => {
                let (left, right) =
                    (self.constraint_over(frames, depth - 1), self.constraint_over(frames, depth - 1));
                format!("({left} {} {right})", self.pick(&["and", "and", "or"]))
            }
            7 => format!("{}{} == {}", self.pick(&["", "not "]), self.term(1), self.term(1)),
            8 if self.chance(50) => format!("{} # {}", self.name(), self.name()),
            9 => self.condition(),
            _ if self.chance(60) => format!("(new k){{ {} |- {} }}", self.pick(frames), self.condition()),
            _ => format!("(new k){{ {} |- {} }}", self.pick(frames), self.with("k", Self::condition)),
        }
    }

    /// Small agents that each differ from the first by dead code, a summand or a test, if at all. They favour
    /// what a convention might overlook: aliases that are not assigned yet, frames that clash, and sums.
    pub fn awkward_family<const N: usize>(&mut self) -> [String; N] {
        let size = self.random.usize(0..2);
        let (common, front) = (self.twins(size, 0, false).0, self.awkward_front());
        let (extra, dead) = (self.awkward_summand(), self.dead_code());
        std::array::from_fn(|index| {
            let body = match self.random.u32(0..6) {
                _ if index == 0 => format!("{common} + {dead}"),
                0 => common.clone(),
                1 | 2 => format!("{common} + {extra}"),
                3 => format!("{extra} + {common} + {dead}"),
                4 => format!("{common} + {}", self.dead_code()),
                _ => format!("{common} + {common} + {dead}"),
            };
            format!("{front}({body}))")
        })
    }

    /// What stands around an agent, with one bracket left open.
    fn awkward_front(&mut self) -> String {
        match (self.random.u32(0..6), self.fact(Asserter::Agents)) {
            (0, _) if self.instance.can_be_inconsistent() => "c(b).((| a := 1, a := b |) | ".into(),
            (1, _) if self.instance.can_be_inconsistent() => {
                format!("tau.((| a := {} |) | ", self.random.i32(0..4))
            }
            (2, Some(fact)) => format!("((| {fact} |) | "),
            (3, _) => "(new a)'c<a>.(".into(),
            _ => "(".into(),
        }
    }

    fn awkward_summand(&mut self) -> String {
        let (name, value) = (self.name(), self.random.i32(0..4));
        match self.random.u32(0..4) {
            0 => format!("'{name}"),
            1 if self.instance.signature.integers => format!("[{name} + {name} = {value}]tau"),
            2 if self.instance.signature.integers => format!("[{name} = {value}]tau"),
            _ => format!("[{}]tau", self.condition()),
        }
    }

    fn dead_code(&mut self) -> String {
        let assigns = self.instance.forms(Asserter::Agents).any(|form| form == Predicate::Assign);
        let fact = if assigns { Some(format!("{} := d", self.name())) } else { self.fact(Asserter::Agents) };
        match fact {
            // Where an assertion can be inconsistent, no code is dead.
            _ if self.instance.can_be_inconsistent() && self.chance(70) => "0".into(),
            Some(fact) => format!("[false]tau.(| {fact} |)"),
            None => "[false]tau".into(),
        }
    }

    pub fn agent(&mut self, size: usize) -> String {
        self.twins(size, 0, true).0
    }

    /// Two agents that are the same but for some rewriting, which mostly keeps them equivalent.
    /// `drift` is the chance of that at each place, and `framed` allows unguarded assertions and calls.
    pub fn twins(&mut self, size: usize, drift: u32, framed: bool) -> (String, String) {
        let drifts = self.chance(drift);
        let (left, right) = self.alike(size, drift, framed && !drifts);
        if !drifts {
            return (left, right);
        }
        let (test, predicate) = self.atom();
        let calls = self.calls.take();
        let rewritten = match self.random.u32(0..11) {
            0 => format!("({right} + {right})"),
            1 | 2 if self.can_negate(predicate, Asserter::Agents) => {
                format!("(if {test} then {right} else {right})")
            }
            1..=3 => format!("({right} + [{test}]{right})"),
            4 => format!("tau.{right}"),
            5 => format!("({right} + tau.{right})"),
            6 => format!("[{test}]{right}"),
            7 => format!("({right} + {})", self.alike(1, 0, false).0),
            8 => format!("(new t)('t | t.{right})"),
            9 => format!("(0 | {right} | (new t)'t)"),
            _ => self.alike(size, 0, framed).0,
        };
        self.calls = calls;
        (left, rewritten)
    }

    fn alike(&mut self, size: usize, drift: u32, framed: bool) -> (String, String) {
        let both = |front: String, (left, right): (String, String)| {
            (format!("{front}{left}"), format!("{front}{right}"))
        };
        if size == 0 {
            let calls = self.calls;
            return match calls {
                Some([left, right]) if framed && self.chance(70) => {
                    let arguments = format!("({}, {})", self.name(), self.name());
                    (format!("{left}{arguments}"), format!("{right}{arguments}"))
                }
                _ => ("0".into(), "0".into()),
            };
        }
        let subject = if self.chance(85) { self.name() } else { self.term(1) };
        let subject = if self.instance.signature.integers { self.name() } else { subject };
        let binder = self.pick(&["x", "y", "b"]);
        let is_broadcast = self.instance.signature.broadcast && self.chance(70);
        let subject = if is_broadcast && self.instance.signature.integers && self.chance(50) {
            self.random.i32(1..3).to_string()
        } else {
            subject
        };
        let (send, hear) = if is_broadcast { ("!", "?") } else { ("", "") };
        match self.random.u32(0..20) {
            0..3 => both(format!("'{subject}{send}<{}>.", self.term(1)), self.twins(size - 1, drift, true)),
            3 => both(format!("'{subject}{send}."), self.twins(size - 1, drift, true)),
            4..8 => {
                let (left, right) = self.with(binder, |this| this.twins(size - 1, drift, true));
                let input = format!("{subject}{hear}({binder})");
                match self.chance(drift)
                    && self.instance.forms(Asserter::Agents).next().is_none()
                    && self.calls.is_none()
                {
                    // Equivalent only if the case analysis comes before the answer.
                    true => {
                        let test = self.with(binder, Self::condition);
                        (
                            format!("({input}.{left} + {input})"),
                            format!("({input}.{right} + {input} + {input}.[{test}]{right})"),
                        )
                    }
                    false => both(input + ".", (left, right)),
                }
            }
            8 => both(format!("{subject}{hear}()."), self.twins(size - 1, drift, true)),
            9 => both("tau.".into(), self.twins(size - 1, drift, true)),
            10..12 => both(format!("[{}]", self.condition()), self.twins(size, drift / 2, false)),
            12..14 => {
                both(format!("(new {binder})"), self.with(binder, |this| this.twins(size, drift / 2, framed)))
            }
            14 if self.replication => both("!".into(), self.twins(size - 1, drift, false)),
            choice @ 14..18 => {
                let parallel = choice > 15 && self.calls.is_none();
                let (sign, framed) = if parallel { ("|", framed) } else { ("+", false) };
                let (one, other) =
                    (self.twins(size / 2, drift, framed), self.twins(size.div_ceil(2), drift / 2, framed));
                (format!("({} {sign} {})", one.0, other.0), format!("({} {sign} {})", other.1, one.1))
            }
            _ => {
                let secret = self.chance(60);
                let inside = |this: &mut Self| match this.fact(Asserter::Agents).filter(|_| framed) {
                    Some(fact) => {
                        let other = this.fact(Asserter::Agents).filter(|_| this.random.u32(0..100) < drift);
                        let other =
                            other.map(|other| match (fact.split_once(":="), other.split_once(":=")) {
                                (Some((alias, _)), Some((_, value))) => format!("{alias}:={value}"),
                                _ => other,
                            });
                        let (left, right) = this.twins(size - 1, drift, true);
                        (
                            format!("((| {fact} |) | {left})"),
                            format!("((| {} |) | {right})", other.unwrap_or(fact)),
                        )
                    }
                    None => this.twins(size, 0, framed),
                };
                if secret { both("(new k)".into(), self.with("k", inside)) } else { inside(self) }
            }
        }
    }
}
