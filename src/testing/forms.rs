//! Random uses of what only common and triangle have: nested routines with every kind of parameter,
//! counted loops, input, strings and early exits.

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
        Some(match self.below(if is_common { 12 } else { 3 }) {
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
            _ => return None,
        })
    }

    fn counted_loop(&mut self) -> String {
        let (count, counter) =
            (self.pick(&["3", "0", "17", "a % 6", "-2"]), self.pick(&["a", "d", "m"]));
        let body =
            self.several(2, if self.is_tame { Self::command } else { Self::update }).join("; ");
        match self.below(6) {
            0 => format!("for ({count}) {{ {body} }}"),
            1 => format!("loop {count} do {body} end"),
            2 => {
                format!("for {counter} := 1 {} {count} do {{ {body} }}", self.pick(&["to", "upto"]))
            }
            3 => format!("for (int {counter} = 0; {counter} < {count}; {counter}++) {{ {body} }}"),
            4 => format!("(m := {count}; repeat {body}; m -= 1 until m <= 0)"),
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
            0 => &[],
            _ if is_triangle => &[", var ", ", var "][..kind],
            1 => &["; ", ", "],
            _ => &[", "],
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
            (false, 0) => format!("fun {name}(n, {value}) {}", self.routine_body(&routine)),
            (false, 1) => format!(
                "procedure {name}(n, {value}; {}, {other}) {}",
                self.pick(&[one, value]),
                self.routine_body(&routine)
            ),
            (false, _) => format!(
                "proc {name}(n, val {value}, res {one}) is {} end",
                self.routine_body(&routine)
            ),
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
