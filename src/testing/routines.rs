//! Random routines: recursive and mutually recursive ones that overflow, print and fail at depth.

use super::generator::{Callable, DATA, Generator, Routines};
use crate::base::limits::Limits;

/// Each `F` becomes a call, and each `X` a term. `G` is a call on `n - 2 - i`, and `H` one on `n - 1`.
/// `P` is the other parameter, and `Q` a call in which that grows.
const FORMS: [&str; 20] = [
    "r := F + F",
    "new i := 0 in r := G + H",
    "r := X + F",
    "r := X * F",
    "r := (F + F) % 1009",
    "r := F - X",
    "r := X - F",
    "r := F * X + X",
    "r := X * (X - F)",
    "r := F * F % 1009",
    "r := F + F - F",
    "r := -F",
    "{ if (F > X) r := F else r := X + F }",
    "{ if (n % 3 == 0) r := F else {}; r := r + F }",
    "{ r := F; d := d + X }",
    "new i := 0 in while (i < 2) { if (i == 0) r := r - G else {}; r := r + G; i := i + 1 }",
    "{ if (n > 2) r := F else {}; r := F - r }",
    "r := F",
    "r := (P * P - n + Q) % 1000003",
    "{ if (n % 2 == 0) r := 1 + H else r := 2 + H }",
];

impl Generator<'_> {
    pub fn definitions(&mut self) -> String {
        let mut text = format!(
            "integer step(x) = x {} {}; ",
            self.pick(&["*", "+", "-"]),
            self.pick(&["x", "3", "a"])
        );
        let all: Vec<_> = (0..=self.below(3))
            .map(|index| Callable {
                name: format!("f{index}"),
                is_function: !self.one_in(3),
                outputs: &[],
            })
            .collect();
        // Routines that call only earlier ones and themselves are several recursions, not one.
        let is_mutual = !self.one_in(3);
        self.routines.is_inside = true;
        for (index, Callable { name, is_function, .. }) in all.iter().enumerate() {
            self.routines.callable = all[..if is_mutual { all.len() } else { index + 1 }].to_vec();
            self.compounds_left = 4;
            let parameter = self.pick(&DATA);
            let body = match *is_function && self.one_in(2) {
                true => self.recurrence(name, parameter),
                false => self.recursion(name, *is_function),
            };
            text += &match is_function {
                true => format!(
                    "integer {name}(n, {parameter}) = new r := {parameter} in do {body} return {}; ",
                    self.pick(&["r", "r", "r", "r + 1"])
                ),
                false => format!("command {name}(n, {parameter}) = {body}; "),
            };
        }
        (self.routines, self.compounds_left) =
            (Routines { callable: all, ..Routines::default() }, 6);
        text
    }

    /// A body that calls something unless `n` has run out.
    fn recursion(&mut self, name: &str, is_function: bool) -> String {
        let callable = std::mem::take(&mut self.routines.callable);
        let before = if self.one_in(3) { format!("{}; ", self.incident()) } else { String::new() };
        let base = if self.one_in(2) { self.incident() } else { "{}".to_owned() };
        self.routines.callable = callable;

        let mut step = self.step(name, is_function);
        if self.one_in(4) {
            let other = if self.one_in(2) { self.step(name, is_function) } else { "{}".to_owned() };
            step = format!("if (n % {} == 1) {other} else {step}", self.pick(&["2", "9", "50"]));
        }
        match self.one_in(2) {
            true => format!("{{ {before}if (n <= 0) {base} else {step} }}"),
            false => format!("{{ {before}if (n > 0) {step} else {base} }}"),
        }
    }

    /// A whole program, and limits that it may just fit.
    pub fn lone_recurrence(&mut self, limits: Limits) -> (String, Limits) {
        let (body, size) = (self.recurrence("f", "d"), 4 + self.below(5) as u64);
        let text = format!("integer f(n, d) = new r := d + 1 in do {body} return r; f({size}, b)");
        let depth = self.pick(&[5000, 5000, size, size + 1, size - 1]);
        let fuel = if self.one_in(4) { 10 + self.below(100) as u128 } else { 20_000 };
        (text, limits.with_max_depth(depth).with_fuel(fuel))
    }

    /// A function as a textbook would define it, whose calls may be regrouped, merged or remembered.
    fn recurrence(&mut self, name: &str, parameter: &str) -> String {
        let shared = self.pick(&[parameter, parameter, "n % 3", "b"]);
        let mut calls = 0;
        let mut case = |this: &mut Self| {
            let mut form = this.pick(&FORMS).to_owned();
            calls = calls.max(form.matches(['F', 'G', 'H']).count());
            form = form.replace('G', &format!("{name}(n - 2 - i, {shared})"));
            form = form.replace('H', &format!("{name}(n - 1, {shared})"));
            form = form.replace('Q', &format!("{name}(n - 1, P * P % 9999999967 - 7 * n)"));
            form = form.replace('P', parameter);
            while form.contains('F') {
                let argument = match this.below(8) {
                    6 => format!("{shared} {} 1", this.pick(&["+", "-"])),
                    7 => this.atom(),
                    _ => shared.to_owned(),
                };
                let smaller =
                    this.pick(&["n - 1", "n - 2", "n - 1", "n - 2", "n / 2", "n - 1 - 1"]);
                form = form.replacen('F', &format!("{name}({smaller}, {argument})"), 1);
            }
            while form.contains('X') {
                let term = this.pick(&[
                    "n",
                    "2",
                    parameter,
                    "n * n",
                    "-1",
                    "4294967296",
                    "0",
                    "a",
                    "60 / (n - 5)",
                ]);
                form = form.replacen('X', &format!("({term})"), 1);
            }
            form
        };
        let mut body = case(self);
        for _ in 0..self.below(3) {
            let test = self.pick(&["n % 2 == 0", "n == 7", "n < 3", "30 / (n - 9) > 4", "a < n"]);
            let other = if self.one_in(2) { case(self) } else { format!("r := {}", self.atom()) };
            let [then, otherwise] = if self.one_in(2) { [body, other] } else { [other, body] };
            body = format!("if ({test}) {then} else {otherwise}");
        }
        // A tree of calls must stay small enough for the reference to finish it.
        if calls > 1 {
            body = format!("if (n > 12) r := {name}(n % 6 + 7, {parameter}) else {body}");
        }
        let opening = self.pick(&["", "", "", "r := r + 1; ", "c := c + n; ", "print n; "]);
        format!("{{ {opening}if (n <= 0) {{}} else {body} }}")
    }

    fn step(&mut self, name: &str, is_function: bool) -> String {
        let alike = self.routines.callable.iter().filter(|other| other.is_function == is_function);
        let alike: Vec<String> = alike.map(|other| other.name.clone()).collect();
        let callee =
            if self.one_in(4) { name.to_owned() } else { alike[self.below(alike.len())].clone() };
        let grown = format!(
            "{} {} {}",
            self.pick(&DATA),
            self.pick(&["+", "*", "-"]),
            self.pick(&["n", "1000003", "a"])
        );
        let call =
            format!("{callee}(n - 1, {})", if self.one_in(3) { self.expr(1) } else { grown });
        let statement = if is_function { format!("r := {call}") } else { call.clone() };
        match self.below(6) {
            0 | 1 => statement,
            2 if is_function => format!(
                "r := {} {} {call}",
                self.pick(&["n", "r", "4294967296", "b"]),
                self.pick(&["*", "+", "-"])
            ),
            3 if is_function => {
                format!("r := {call} {} {callee}(n / 4, r)", self.pick(&["+", "*", "%"]))
            }
            4 => format!("{{ {}; {statement} }}", self.command()),
            _ => format!(
                "{{ {statement}; {} }}",
                if self.one_in(2) { self.command() } else { self.incident() }
            ),
        }
    }

    /// Something that shows, or fails, at a certain depth.
    fn incident(&mut self) -> String {
        match self.below(5) {
            0 => self.update(),
            1 => format!("print {} + n", self.pick(&DATA)),
            2 => format!(
                "{} := 100 / (n - {})",
                self.pick(&DATA),
                self.pick(&["0", "2", "11", "-1", "-1"])
            ),
            _ => self.command(),
        }
    }

    /// Now and then, a call of a function or of a command.
    pub fn maybe_call(&mut self, wants_value: bool) -> Option<String> {
        let fitting =
            self.routines.callable.iter().filter(|routine| routine.is_function == wants_value);
        let fitting: Vec<Callable> = fitting.cloned().collect();
        if fitting.is_empty() || self.below(if self.routines.is_inside { 4 } else { 3 }) != 1 {
            return None;
        }
        let depth = match self.routines.is_inside {
            true => self.pick(&["n / 3", "n - 1", "0"]),
            false => self.pick(&["3", "12", "0", "1", "25", "70", "400", "a % 9"]),
        };
        let routine = &fitting[self.below(fitting.len())];
        Some(self.call_of(routine, depth))
    }

    /// The variables that it passes may be the same, and may be ones that the routine sees anyway.
    pub fn call_of(&mut self, routine: &Callable, depth: &str) -> String {
        let outputs: String =
            routine.outputs.iter().map(|before| format!("{before}{}", self.pick(&DATA))).collect();
        format!("{}({depth}, {}{outputs})", routine.name, self.expr(1))
    }
}
