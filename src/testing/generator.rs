//! Random programs in every dialect, shaped so that each pass fires often and values cross the
//! edges of every width. Choice 0 is always the simplest, and a spent stream gives only zeros.

use dashu_int::IBig;

use super::phrasing::Phrasing;
use crate::language::dialects::Dialect;

pub const DATA: [&str; 4] = ["a", "b", "c", "d"];
pub const COUNTERS: [&str; 3] = ["i", "j", "k"];
pub const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "!=", "=="];

/// What the code being written may call.
#[derive(Default)]
pub struct Routines {
    pub callable: Vec<Callable>,
    /// Whether `n` is in scope, and is to be counted down.
    pub is_inside: bool,
    /// Where there may be a `return`, whether it has a value.
    pub returns_value: Option<bool>,
}

/// Its parameters are `n`, one of `DATA`, and its outputs.
#[derive(Clone)]
pub struct Callable {
    pub name: String,
    pub is_function: bool,
    /// What a call writes before each variable that is passed by result or by reference.
    pub outputs: &'static [&'static str],
}

pub struct Arrays {
    pub length: i64,
    /// The mode of each callable routine's parameter `xs`. One that takes a value also returns one.
    pub routines: Vec<&'static str>,
}

pub struct Generator<'a> {
    pub choices: std::slice::Iter<'a, u8>,
    pub phrasing: Phrasing,
    /// How many of `COUNTERS` are in scope.
    pub counters: usize,
    /// How many more compound commands there may be.
    pub compounds_left: usize,
    /// Keep most numbers small, so that the code for words gets to run.
    pub is_tame: bool,
    pub favours_loops: bool,
    /// How many times as many trips an outermost hot loop makes.
    pub stretch: i128,
    pub routines: Routines,
    pub arrays: Option<Arrays>,
}

impl Generator<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % bound)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn is(&self, dialect: Dialect) -> bool {
        self.phrasing.dialect == dialect
    }

    pub fn integer(&mut self) -> IBig {
        let size = match self.below(if self.is_tame { 24 } else { 6 }) {
            3 => {
                (IBig::ONE << self.pick(&[63, 63, 62, 64, 31, 32, 127, 126, 128, 190]))
                    + self.pick(&[0, -1, 1, -2, -3])
            }
            4 => self
                .pick(&[
                    1_000_003_i64,
                    3_037_000_500,
                    6_364_136_223_846_793_005,
                    3_074_457_345_618_258_602,
                ])
                .into(),
            5 => IBig::from(self.below(256)) << self.below(72),
            _ => self.below(11).into(),
        };
        if self.one_in(5) { -size } else { size }
    }

    pub fn variable(&mut self) -> &'static str {
        let choice = self.below(DATA.len() + 2 * self.counters);
        DATA.get(choice).copied().unwrap_or_else(|| COUNTERS[(choice - DATA.len()) / 2])
    }

    pub fn atom(&mut self) -> String {
        if let Some(element) = self.maybe_element() {
            return element;
        }
        if self.below(3) == 0 { self.integer().to_string() } else { self.variable().to_owned() }
    }

    pub fn expr(&mut self, depth: usize) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.atom() };
        if let Some(call) = self.maybe_call(true) {
            return call;
        }
        match self.below(16) {
            0..=3 => self.atom(),
            4..=9 => format!(
                "({} {} {})",
                self.expr(below),
                self.pick(&["+", "-", "*", "+", "-"]),
                self.expr(below)
            ),
            10 => format!("({} {} {})", self.expr(below), self.pick(&["/", "%"]), self.expr(below)),
            11 | 12 => {
                format!("({} {} {})", self.expr(below), self.pick(&["/", "%"]), self.divisor())
            }
            13 => format!("-({})", self.expr(below)),
            _ => self.effectful(below),
        }
    }

    pub fn divisor(&mut self) -> &'static str {
        self.pick(&[
            "2",
            "7",
            "10",
            "8",
            "12",
            "-1",
            "-3",
            "1000003",
            "4294967296",
            "2305843009213693951",
            "18446744073709551616",
        ])
    }

    fn effectful(&mut self, depth: usize) -> String {
        let dialect = self.phrasing.dialect;
        match dialect {
            Dialect::Strathclyde if self.one_in(2) => format!(
                "(new {} := {} in {})",
                self.pick(&DATA),
                self.expr(depth),
                self.expr(depth)
            ),
            Dialect::Strathclyde if self.spend_compound() => {
                format!("(do {} return {})", self.command(), self.expr(depth))
            }
            Dialect::Arith => {
                format!("({} := {}; {})", self.pick(&DATA), self.expr(depth), self.expr(depth))
            }
            Dialect::Common if self.one_in(2) => self.builtin(depth),
            _ => format!("({0} * {0})", self.variable()),
        }
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let has_logic = depth > 0 && !self.is(Dialect::Washington);
        let (left, operator, right) = match self.below(12) {
            8 | 9 if has_logic => {
                return format!(
                    "({} {} {})",
                    self.condition(depth - 1),
                    self.pick(&["&&", "||"]),
                    self.condition(depth - 1)
                );
            }
            10 if has_logic => return format!("!({})", self.condition(depth - 1)),
            11 if has_logic && self.phrasing.dialect.spec().meaning.boolean_values => {
                return format!(
                    "(({}) == {})",
                    self.condition(depth - 1),
                    self.pick(&["p", "true"])
                );
            }
            11 if has_logic => return self.pick(&["true", "false"]).to_owned(),
            6 | 7 => (
                format!("{} % {}", self.variable(), self.divisor()),
                self.pick(&["==", "!="]),
                self.pick(&["0", "1", "0", "6"]).to_owned(),
            ),
            4 | 5 => (self.expr(1), self.pick(&COMPARISONS), self.expr(1)),
            _ => (self.variable().to_owned(), self.pick(&COMPARISONS), self.atom()),
        };
        self.phrasing.compare(&left, operator, &right)
    }

    pub fn spend_compound(&mut self) -> bool {
        self.compounds_left = self.compounds_left.saturating_sub(1);
        self.compounds_left > 0
    }

    pub fn several(&mut self, most: usize, command: fn(&mut Self) -> String) -> Vec<String> {
        (0..=self.below(most)).map(|_| command(self)).collect()
    }

    pub fn command(&mut self) -> String {
        let phrasing = self.phrasing;
        if let Some(command) = self
            .maybe_array_command()
            .or_else(|| self.maybe_call(false))
            .or_else(|| self.maybe_form())
        {
            return command;
        }
        if self.one_in(if self.favours_loops { 2 } else { 12 })
            && self.counters < 2
            && self.spend_compound()
        {
            return self.hot_loop();
        }
        match self.below(23) {
            4 | 5 => self.update(),
            6 => phrasing.simple(&format!("print {}", self.expr(1))),
            7 | 8 if self.spend_compound() => self.small_conditional(),
            9 if self.spend_compound() => phrasing.conditional(
                &self.condition(2),
                &self.several(2, Self::command),
                &self.several(2, Self::command),
            ),
            10..=13 if self.spend_compound() => self.counting_loop(Self::command),
            14..=16 if self.spend_compound() => self.counting_loop(Self::solvable),
            17 if self.spend_compound() => {
                phrasing.repeat(&self.condition(1), &self.several(2, Self::command))
            }
            18 if self.spend_compound() => self.local(),
            19 | 20 => self.idiom(),
            21 if self.one_in(2) => self.least_over_minus_one(),
            22 if self.one_in(2) => self.tally(),
            _ => phrasing.assign(self.pick(&DATA), &self.expr(3)),
        }
    }

    /// An assignment that reads its own target, so that values grow trip by trip.
    pub fn update(&mut self) -> String {
        let target = self.pick(&DATA);
        let value = match self.below(6) {
            0 | 1 => format!("{target} {} {}", self.pick(&["+", "-"]), self.atom()),
            2 => format!(
                "{} * {target} + {}",
                self.pick(&["3", "-5", "1000003", "4294967296"]),
                self.atom()
            ),
            3 => format!("{target} * {} % {}", self.atom(), self.divisor()),
            4 => format!("{target} / {}", self.divisor()),
            _ => self.variable().to_owned(),
        };
        self.phrasing.assign(target, &value)
    }

    fn small_conditional(&mut self) -> String {
        let arm = |this: &mut Self| {
            if this.one_in(6) && this.spend_compound() {
                this.small_conditional()
            } else {
                this.update()
            }
        };
        let otherwise = if self.one_in(2) { self.several(2, arm) } else { Vec::new() };
        self.phrasing.conditional(&self.condition(1), &self.several(2, arm), &otherwise)
    }

    fn local(&mut self) -> String {
        let (name, phrasing) = (self.pick(&DATA), self.phrasing);
        match self.below(3) {
            1 if self.is(Dialect::Watt) || self.is(Dialect::Triangle) => {
                format!("let const e ~ {} in {}", self.expr(1), phrasing.assign(name, "e + 1"))
            }
            2 if phrasing.dialect.spec().meaning.boolean_values => {
                phrasing.group(&[format!("p := {}", self.condition(1)), "print p".to_owned()])
            }
            _ => phrasing.with_variable(name, &self.expr(2), self.several(2, Self::command)),
        }
    }

    /// Shapes on which the range analysis reasons about two variables at once.
    fn idiom(&mut self) -> String {
        let (phrasing, one, other) = (self.phrasing, self.pick(&DATA), self.pick(&DATA));
        let (left, right, value) = match self.below(5) {
            0 | 1 => (one.to_owned(), other, format!("({one} - {other}) / 2")),
            2 => (format!("{one} * {one} + {}", self.atom()), other, format!("{one} * 3037000500")),
            _ => (one.to_owned(), "0", format!("{other} / {one}")),
        };
        // A change between the test and its use must end what the test showed.
        let change = self.one_in(2).then(|| phrasing.assign(other, &format!("{other} + 25")));
        let arm = |value: &str| {
            Vec::from_iter(change.clone().into_iter().chain([phrasing.assign(one, value)]))
        };
        let test = phrasing.compare(&left, self.pick(&COMPARISONS), right);
        phrasing.conditional(&test, &arm(&value), &arm(&format!("({one} - {other}) % 8")))
    }

    /// The least word or double over -1, with operands that the compiler cannot fold.
    fn least_over_minus_one(&mut self) -> String {
        let least = -(IBig::ONE << self.pick(&[63, 63, 127]));
        let [one, other] = [(); 2].map(|()| format!("({0} * {0} % 2)", self.variable()));
        self.phrasing.simple(&format!(
            "print ({least} + {one}) {} (-1 - {other})",
            self.pick(&["/", "/", "%"])
        ))
    }

    /// A sum in a nest with no formula, which ends on one side or the other of the edge of a word.
    fn tally(&mut self) -> String {
        let phrasing = self.phrasing;
        let step = (IBig::ONE << 63) / self.pick(&[12, 20, 40, 100]);
        let mut nest =
            phrasing.assign("t", &format!("t {} {step} + u * v % 3", self.pick(&["+", "-"])));
        for counter in ["v", "u"] {
            let test = phrasing.compare(counter, "<", self.pick(&["5", "2", "7"]));
            let body = [nest, phrasing.assign(counter, &format!("{counter} + 1"))];
            nest = phrasing.with_variable(counter, "0", vec![phrasing.repeat(&test, &body)]);
        }
        phrasing.with_variable("t", "0", vec![nest, phrasing.simple("print t")])
    }

    /// A command that leaves a counting loop with a closed form, most of the time.
    fn solvable(&mut self) -> String {
        let (phrasing, index) = (self.phrasing, self.below(DATA.len()));
        let term = |this: &mut Self| match this.below(4) {
            0 => this.integer().to_string(),
            1 if index > 0 => this.pick(&DATA[..index]).to_owned(),
            _ => this.pick(&COUNTERS[..this.counters]).to_owned(),
        };
        let value = match self.below(12) {
            4..=6 if self.counters < COUNTERS.len() && self.spend_compound() => {
                return self.counting_loop(Self::solvable);
            }
            11 if self.is(Dialect::Strathclyde) && !self.routines.callable.is_empty() => {
                format!("{} + step({})", DATA[index], term(self))
            }
            7 if self.spend_compound() => {
                let test = phrasing.compare(
                    COUNTERS[self.counters - 1],
                    self.pick(&COMPARISONS),
                    &term(self),
                );
                return phrasing.conditional(&test, &[self.solvable()], &[]);
            }
            8 => format!("{} + {}", term(self), term(self)),
            9 => format!("{} + {} * {}", DATA[index], term(self), term(self)),
            10 => format!(
                "{} + {} {} {}",
                DATA[index],
                term(self),
                self.pick(&["/", "%"]),
                term(self)
            ),
            _ => format!("{} {} {}", DATA[index], self.pick(&["+", "-"]), term(self)),
        };
        phrasing.assign(DATA[index], &value)
    }

    /// A loop that steps a counter toward a nearby bound, from anywhere on the number line.
    pub fn counting_loop(&mut self, command: fn(&mut Self) -> String) -> String {
        let Some(&counter) = COUNTERS.get(self.counters) else { return self.update() };
        let phrasing = self.phrasing;
        let small = |this: &mut Self| match this.below(4) {
            1 if this.counters > 0 => this.pick(&COUNTERS[..this.counters]).to_owned(),
            2 if this.is_tame => this.pick(&DATA).to_owned(),
            3 => format!("{} % 8", this.pick(&DATA)),
            _ => this.pick(&["5", "0", "1", "2", "9", "30", "-3"]).to_owned(),
        };
        let origin = if self.one_in(5) { format!("{} + ", self.integer()) } else { String::new() };
        let near = if self.one_in(2) { small(self) } else { "0".to_owned() };
        let ends = [near, small(self)].map(|offset| format!("{origin}{offset}"));
        let rises = !self.one_in(3);
        let (start, bound) = if rises { (&ends[0], &ends[1]) } else { (&ends[1], &ends[0]) };
        let stride = if self.one_in(6) {
            small(self)
        } else {
            self.pick(&["1", "1", "1", "2", "3"]).to_owned()
        };
        let mut test = self.progress_test(counter, bound, rises);
        if self.one_in(8) && !self.is(Dialect::Washington) {
            test = format!("{test} {} {}", self.pick(&["&&", "&&", "||"]), self.condition(0));
        }

        self.counters += 1;
        let mut body = self.several(3, command);
        self.counters -= 1;
        let step = phrasing
            .assign(counter, &format!("{counter} {} {stride}", if rises { "+" } else { "-" }));
        body.insert(body.len() - self.below(body.len() + 1), step);
        phrasing.with_variable(counter, start, vec![phrasing.repeat(&test, &body)])
    }

    /// One of the many ways to say that `counter` has not reached `bound`.
    fn progress_test(&mut self, counter: &str, bound: &str, rises: bool) -> String {
        let phrasing = self.phrasing;
        let (low, high) = if rises { (counter, bound) } else { (bound, counter) };
        match self.below(9) {
            3 => phrasing.compare(low, "<=", high),
            4 => phrasing.compare(high, self.pick(&[">", ">="]), low),
            5 => phrasing.compare(high, "!=", low),
            6 if !self.is(Dialect::Washington) => {
                format!("!({})", phrasing.compare(low, self.pick(&[">=", ">", "=="]), high))
            }
            7 => phrasing.compare(
                &format!("{counter} * {}", self.pick(&[counter, "2"])),
                "<",
                &format!("9 * ({bound})"),
            ),
            8 => phrasing.compare(self.pick(&DATA), self.pick(&["<", ">"]), "50"),
            _ => phrasing.compare(low, "<", high),
        }
    }

    pub fn program(&mut self) -> String {
        if self.is(Dialect::Arith) {
            return format!("{} := {}; {}", self.pick(&DATA), self.expr(3), self.expr(4));
        }
        let mut commands = self.several(3, Self::command);
        if let Some(Callable { name, is_function, .. }) = self.routines.callable.last().cloned() {
            let call = format!(
                "{}{name}({}, b)",
                if is_function { "print " } else { "" },
                self.pick(&["30", "4", "150"])
            );
            commands.insert(self.below(commands.len() + 1), call);
        }
        let (sequence, group) = (self.phrasing.sequence(&commands), self.phrasing.group(&commands));
        let dialect = self.phrasing.dialect;
        match dialect {
            Dialect::Strathclyde if self.one_in(3) => {
                format!("new d := {} in do {group} return {}", self.expr(1), self.expr(2))
            }
            Dialect::Washington if self.one_in(2) => format!("{sequence}; ans := {}", self.expr(1)),
            Dialect::Watt => format!(
                "let var p : bool in ({}; {group})",
                self.pick(&["p := true", "p := a < b", "skip"])
            ),
            Dialect::Triangle => {
                let main = format!(
                    "begin {}; {}; {group} end",
                    self.pick(&["p := true", "p := a < b", "skip"]),
                    self.with_routine()
                );
                format!("let var p : Boolean in {main}").replace("!(", "\\(")
            }
            Dialect::Common => {
                let routine = if self.one_in(2) { self.with_routine() } else { "skip".to_owned() };
                format!(
                    "{}{routine}; {sequence}",
                    self.pick(&["", "int a, b; ", "bool p; int c = 3, d; "])
                )
            }
            Dialect::K => format!("int a, b, c, d, i, j, k, t, u, v; {sequence}"),
            _ => sequence,
        }
    }
}
