//! Random uses of what only common and triangle have: nested routines with every kind of parameter,
//! counted loops, input, strings, powers and early exits.

use super::generator::{Callable, DATA, Generator};
use crate::language::dialects::Dialect;

impl Generator<'_> {
    /// Now and then, one of those commands.
    pub fn maybe_form(&mut self) -> Option<String> {
        let is_common = self.is(Dialect::Common);
        if !(is_common || self.is(Dialect::Triangle)) || !self.one_in(3) {
            return None;
        }
        let target = self.pick(&DATA);
        Some(match self.below(if is_common { 20 } else { 3 }) {
            0 if is_common => {
                self.pick(&["read a", "input b, c", "d := input + read()"]).to_owned()
            }
            0 => format!("getint(var {target})"),
            1 | 2 if self.spend_compound() => self.with_routine(),
            3 => {
                format!("{target} {} {}", self.pick(&["+=", "-=", "*=", "/=", "%="]), self.expr(1))
            }
            4 => format!("print \"{target} = \", {}, {}", self.expr(1), self.condition(0)),
            5..=7 if self.spend_compound() => self.counted_loop(),
            8 => format!("assert {} || {target} > 1", self.condition(0)),
            9..=11 => {
                let returns_value = self.routines.returns_value;
                let exit = match returns_value {
                    Some(true) if !self.one_in(8) => format!("return {}", self.expr(1)),
                    Some(false) if !self.one_in(4) => "return".to_owned(),
                    _ => "halt".to_owned(),
                };
                self.phrasing.conditional(&self.condition(0), &[exit], &[])
            }
            12..=15 if self.spend_compound() => self.loop_with_jumps(),
            16 => {
                format!(
                    "{target}, {} := {}, {}",
                    self.other_than(target),
                    self.expr(1),
                    self.expr(1)
                )
            }
            17 => {
                let test = match self.below(4) {
                    0 => self.expr(1),
                    1 => format!("{} && {}", self.expr(1), self.condition(0)),
                    2 => format!("!({}) || {}", self.expr(1), self.variable()),
                    _ => self.pick(&["eof", "not eof()"]).to_owned(),
                };
                self.phrasing.conditional(&test, &[self.update()], &[self.update()])
            }
            18 => self.phrasing.repeat("not eof", &[format!("read {target}"), self.update()]),
            19 => format!("{target} := {}", self.builtin(1)),
            _ => return None,
        })
    }

    pub fn other_than(&mut self, variable: &str) -> &'static str {
        let others: Vec<_> = DATA.into_iter().filter(|other| *other != variable).collect();
        self.pick(&others)
    }

    /// A power, or one of common's standard functions.
    pub fn builtin(&mut self, depth: usize) -> String {
        let first = self.expr(depth);
        match self.below(8) {
            0 | 1 => {
                format!("(({first}) ** {})", self.pick(&["2", "3", "0", "1", "6", "13", "64"]))
            }
            2 => format!("(({first}) ^ abs({} % {}))", self.variable(), self.pick(&[5, 70])),
            3 => {
                let exponent = format!("({} + {})", self.variable(), self.pick(&[0, 9000, 9001]));
                format!("(({first} % 2 - 1) ** {exponent})")
            }
            4 => format!("{}({first})", self.pick(&["abs", "succ", "pred"])),
            5 => format!("max({first}, {}, {})", self.atom(), self.expr(depth)),
            _ => format!("{}({first}, {})", self.pick(&["min", "max"]), self.expr(depth)),
        }
    }

    fn counted_loop(&mut self) -> String {
        let body = self.several(2, if self.is_tame { Self::command } else { Self::update });
        self.loop_around(&body)
    }

    pub fn loop_around(&mut self, body: &[String]) -> String {
        let (count, counter) =
            (self.pick(&["3", "0", "17", "a % 6", "-2"]), self.pick(&["a", "d", "m"]));
        let body = body.join("; ");
        match self.below(10) {
            0 => format!("for ({count}) {{ {body} }}"),
            1 => format!("loop {count} do {body} end"),
            2 => {
                format!("for {counter} := 1 {} {count} do {{ {body} }}", self.pick(&["to", "upto"]))
            }
            3 => format!("for (int {counter} = 0; {counter} < {count}; {counter}++) {{ {body} }}"),
            4 => format!("(m := {count}; repeat {body}; m -= 1 until m <= 0)"),
            5 => format!("for {counter} := {count} + 9 downto 3 step 2 do {{ {body} }}"),
            6 => {
                let step = self.pick(&["3", "-2", "b % 3 + 1", "1 - 2 * (c % 2)"]);
                format!("for {counter} := 1 to {count} step {step} do {{ {body} }}")
            }
            7 => format!("(m := {count}; do {{ m -= 1; {body} }} while (m > 0))"),
            8 => format!("repeat ({count}) {{ {body} }}"),
            _ => format!("repeat {body} until {}", self.condition(1)),
        }
    }

    /// One or two definitions, and commands in their scope that call the last.
    pub fn with_routine(&mut self) -> String {
        let outer = self.routines.callable.len();
        let definitions = self.several(2, Self::definition);
        let mut commands = self.several(2, Self::command);
        let last = self.routines.callable.last().cloned().expect("one was defined");
        let depth = self.pick(&["4", "1", "30", "150"]);
        let call = self.call_of(&last, depth);
        commands.insert(
            self.below(commands.len() + 1),
            if last.is_function { format!("print {call}") } else { call },
        );
        self.routines.callable.truncate(outer);
        match self.is(Dialect::Triangle) {
            true => format!("let {} in {}", definitions.join("; "), self.phrasing.group(&commands)),
            false => self.phrasing.group(&[definitions, commands].concat()),
        }
    }

    fn definition(&mut self) -> String {
        let (name, is_triangle) =
            (format!("f{}", self.routines.callable.len()), self.is(Dialect::Triangle));
        let (kind, first) = (self.below(3), self.below(DATA.len()));
        let [value, one, other] = [0, 1, 2].map(|offset| DATA[(first + offset) % DATA.len()]);
        let outputs: &[&str] = match kind {
            _ if is_triangle => &[", var ", ", var "][..kind],
            0 if !self.one_in(3) => &[],
            1 => &["; ", ", "],
            _ => &[", ", ", "][..1 + self.below(2)],
        };
        let marked: String = match (is_triangle, kind) {
            (false, 0 | 2) => [one, other][..outputs.len()]
                .iter()
                .map(|name| format!(", {} {name}", self.pick(&["var", "res", "var"])))
                .collect(),
            _ => String::new(),
        };
        let routine = Callable { name: name.clone(), is_function: kind == 0, outputs };
        self.routines.callable.push(routine.clone());
        let outer = (self.routines.is_inside, self.routines.returns_value);
        (self.routines.is_inside, self.routines.returns_value) = (true, Some(kind == 0));
        let text = match (is_triangle, kind) {
            (true, 0) => {
                let (again, base) = (self.call_of(&routine, "n - 1"), self.atom());
                format!(
                    "func {name}(n : Integer, {value} : Integer) : Integer ~ if n > 0 then \
                     {again}{} else {base}",
                    self.pick(&["", " + a", " * 3"])
                )
            }
            (true, _) => {
                let references: String = [one, other][..kind]
                    .iter()
                    .map(|name| format!(", var {name} : Integer"))
                    .collect();
                format!(
                    "proc {name}(n : Integer, {value} : Integer{references}) ~ {}",
                    self.routine_body(&routine)
                )
            }
            (false, 0) => {
                let head = match self.below(4) {
                    _ if !marked.is_empty() => format!("fun {name}(n, {value}{marked})"),
                    0 | 1 => format!("fun {name}(n, {value})"),
                    2 => format!("int {name}(int n, int {value})"),
                    _ => format!("def {name}(n, {value}) : {one}"),
                };
                format!("{head} {}", self.routine_body(&routine))
            }
            (false, 1) => format!(
                "procedure {name}(n, {value}; {}, {other}) {}",
                self.pick(&[one, value]),
                self.routine_body(&routine)
            ),
            (false, _) => {
                format!(
                    "proc {name}(n, val {value}{marked}) is {} end",
                    self.routine_body(&routine)
                )
            }
        };
        (self.routines.is_inside, self.routines.returns_value) = outer;
        text
    }

    fn routine_body(&mut self, routine: &Callable) -> String {
        let (phrasing, again) = (self.phrasing, self.call_of(routine, "n - 1"));
        let mut step = if self.one_in(3) { Vec::new() } else { self.several(2, Self::command) };
        if self.is(Dialect::Common) && self.one_in(5) {
            step.push(phrasing.conditional("n == 1", &["halt".to_owned()], &[]));
        }
        if !routine.is_function {
            step.insert(self.below(step.len() + 1), again);
            let base = self.update();
            return phrasing.group(&[phrasing.conditional("(n > 0)", &step, &[base])]);
        }
        step.insert(0, phrasing.conditional("n <= 0", &[format!("return {}", self.atom())], &[]));
        step.push(match self.below(8) {
            0..=2 => format!("return {again}"),
            7 => phrasing.conditional("n != 2", &[format!("return {again}")], &[]),
            _ => format!("return {} {} {again}", self.atom(), self.pick(&["+", "*", "-"])),
        });
        phrasing.group(&step)
    }
}
