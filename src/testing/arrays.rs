//! Programs with arrays: copies and aliases, values that widen an array in mid-loop, and indices at
//! each edge.
//!
//! `xs` and `ys` hold integers, `qs` truth values, and `gs` and `hs` rows. The bounded ones have one length.

use super::generator::{Arrays, COMPARISONS, COUNTERS, DATA, Generator};
use crate::language::dialects::Dialect;

const FLAT: [&str; 2] = ["xs", "ys"];
const NESTED: [&str; 2] = ["gs", "hs"];
const ROUTINES: usize = 2;

impl Generator<'_> {
    pub fn program_with_arrays(&mut self) -> String {
        let length = self.pick(&[37, 37, 20, 70, 70, 5, 1]);
        self.arrays = Some(Arrays { length, routines: Vec::new() });
        let head = match self.phrasing.dialect {
            Dialect::Common => self.common_arrays() + &self.routines_on_arrays(),
            Dialect::Triangle => self.triangle_arrays(),
            _ => self.typed_arrays(),
        };
        let mut commands = if self.one_in(3) { self.delicate_loop() } else { Vec::new() };
        commands.extend(FLAT.map(|array| self.fill(array)));
        if self.is(Dialect::Triangle) || self.one_in(3) {
            commands.push(self.over_indices(["0", &length.to_string()], |this, index| {
                let rows = [("gs", "xs"), ("hs", "ys"), ("qs", "false")];
                rows.map(|(array, row)| this.phrasing.assign(&format!("{array}[{index}]"), row))
                    .into()
            }));
        }
        if self.one_in(4) {
            // The two tables share their rows until one of them changes.
            let element = format!("{}[0][{}]", self.pick(&NESTED), length / 2);
            commands
                .extend([self.phrasing.assign("hs", "gs"), self.phrasing.assign(&element, "77")]);
        }
        commands.push(self.loop_over_elements());
        commands.extend(self.several(4, Self::command));
        commands.extend(["xs", "ys", "qs", "gs", "hs"].map(|array| format!("print {array}")));
        let text = head + &self.phrasing.group(&commands);
        if self.is(Dialect::Triangle) { text.replace("!(", "\\(") } else { text }
    }

    fn length(&self) -> i64 {
        self.arrays.as_ref().map_or(0, |arrays| arrays.length)
    }

    fn common_arrays(&mut self) -> String {
        let (length, mut text) = (self.length(), "int a, b, c, d; bool p; ".to_owned());
        let odds = self.pick(&[100, 100, 1, 2]);
        let arrays = [("int", "xs", 1), ("int", "ys", 1), ("bool", "qs", 1)];
        for (of, array, rank) in arrays.into_iter().chain(NESTED.map(|array| ("int", array, 2))) {
            text += &match self.one_in(odds) {
                true => format!("var {array}; "),
                false => format!("{of} {array}{}; ", format!("[{length}]").repeat(rank)),
            };
        }
        // These fix the types of those that have none.
        text + "if (false) { xs[0] := ys[0] + gs[0][0] + hs[0][0]; qs[0] := true }; "
    }

    fn triangle_arrays(&self) -> String {
        let row = format!("array {} of", self.length());
        format!(
            "let var xs : {row} Integer; var ys : {row} Integer; var qs : {row} Boolean; \
             var gs : {row} {row} Integer; var hs : {row} {row} Integer; var p : Boolean in "
        )
    }

    fn typed_arrays(&mut self) -> String {
        format!(
            "new p := true in new xs := array({}) in new ys := {} in new qs := array(p) in \
             new gs := array(xs) in new hs := {} in ",
            self.integer(),
            self.pick(&["array(0)", "xs", "array(a)"]),
            self.pick(&["array(array(3))", "gs"]),
        )
    }

    /// Each calls itself and those before it, so that arrays wait in frames while others are widened.
    fn routines_on_arrays(&mut self) -> String {
        let mut text = "proc bump(var e, val f) is e := e * 3 + f end; ".to_owned();
        for number in 0..self.below(ROUTINES + 1) {
            let mode = self.pick(&["val", "var", "val"]);
            let before = self.several(2, Self::command).join("; ");
            self.arrays.iter_mut().for_each(|arrays| arrays.routines.push(mode));
            let (call, after) = (self.call_on_array(number, "n - 1"), self.simple_array_command());
            let (end, tail_call) = match mode {
                "val" => {
                    (self.pick(&["return xs", "return ys"]), format!("return r{number}(n - 1, xs)"))
                }
                _ => ("return", format!("r{number}(n - 1, xs); return")),
            };
            let body = match self.below(8) {
                0 => format!("{before}; if (n > 0) {{ {tail_call} }}; {after}; {end}"),
                1 => format!("{before}; if (n > 0) {{ {tail_call} }} else {{ {end} }}"),
                2 => format!(
                    "while (true) {{ {before}; if (n < 1) {{ {end} }}; {after}; n := n - 1 }}"
                ),
                3 => format!(
                    "{before}; if (n == 1) {{ halt }}; if (n > 0) {{ {call} }}; {after}; {end}"
                ),
                _ => format!("{before}; if (n > 0) {{ {call} }}; {after}; {end}"),
            };
            text += &format!("fun r{number}(val n, {mode} xs) {{ {body} }}; ");
        }
        text
    }

    fn call_on_array(&mut self, routine: usize, depth: &str) -> String {
        match self.arrays.as_ref().is_some_and(|arrays| arrays.routines[routine] == "val") {
            true => format!("{} := r{routine}({depth}, {})", self.row(), self.row()),
            false => format!("r{routine}({depth}, {})", self.pick(&FLAT)),
        }
    }

    fn fill(&mut self, array: &str) -> String {
        let term = self.pick(&["# % 7", "# * # % 251", "0", "# % 2", "9 - #", "# * 1000", "#"]);
        self.over_indices(["0", &self.length().to_string()], |this, index| {
            vec![this.phrasing.assign(&format!("{array}[{index}]"), &term.replace('#', index))]
        })
    }

    /// A loop that vectors or a kept element could nearly do. It comes first, while the arrays are narrow.
    fn delicate_loop(&mut self) -> Vec<String> {
        let (phrasing, length) = (self.phrasing, self.length());
        let count_up = self.over_indices(["0", &length.to_string()], |_, index| {
            FLAT.map(|array| phrasing.assign(&format!("{array}[{index}]"), index)).into()
        });
        let (target, value) = self.pick(&[
            ("xs[#]", "ys[#] * 8"),
            ("xs[#]", "xs[# - 2]"),
            ("xs[# + 2]", "xs[#] + 1"),
            ("xs[#]", "xs[# + 1]"),
            ("xs[#]", "xs[# - 1] + 2"),
            ("xs[#]", "280 - ys[#] * 5"),
            ("xs[#]", "ys[#] * ys[#] - 4"),
        ]);
        let delicate = self.over_indices(["2", &(length - 2).to_string()], |this, index| {
            let store = phrasing.assign(&target.replace('#', index), &value.replace('#', index));
            let test = phrasing.compare(&format!("ys[{index}]"), "!=", "15");
            vec![if this.one_in(2) { phrasing.conditional(&test, &[store], &[]) } else { store }]
        });
        vec![count_up, delicate, "print xs".to_owned()]
    }

    /// A loop from the first of `ends` up to the second, or the same indices downward.
    fn over_indices(
        &mut self,
        [low, high]: [&str; 2],
        body: impl FnOnce(&mut Self, &str) -> Vec<String>,
    ) -> String {
        let (phrasing, counter, rises) = (self.phrasing, COUNTERS[self.counters], !self.one_in(3));
        let last = format!("{high} - 1");
        let (start, test) = match (rises, self.one_in(4)) {
            (true, false) => (low, phrasing.compare(counter, "<", high)),
            (true, true) => (low, phrasing.compare(&last, ">=", counter)),
            (false, false) => (&*last, phrasing.compare(counter, ">=", low)),
            (false, true) => (&*last, phrasing.compare(counter, ">", &format!("{low} - 1"))),
        };
        self.counters += 1;
        let mut body = body(self, counter);
        let test = match self.one_in(8) {
            true => {
                let mut tests = [test, phrasing.compare(&self.neighbour(), "!=", "6")];
                tests.rotate_left(self.below(2));
                tests.join(" && ")
            }
            false => test,
        };
        self.counters -= 1;
        let stride = self.pick(&["1", "1", "1", "1", "1", "1", "1", "2"]);
        let stride = if low == "0" && body.len() == 1 && self.counters == 0 { "1" } else { stride };
        let step = format!("{counter} {} {stride}", if rises { "+" } else { "-" });
        let place = if self.one_in(10) { self.below(body.len()) } else { body.len() };
        body.insert(place, phrasing.assign(counter, &step));
        phrasing.with_variable(counter, start, vec![phrasing.repeat(&test, &body)])
    }

    /// Its indices are the counter and its neighbours, as in the loops that are hoisted, vectorised or
    /// shared.
    fn loop_over_elements(&mut self) -> String {
        let length = self.length();
        let low = self.pick(&["2", "2", "2", "2", "2", "1", "0", "-1"]);
        let high = match self.below(12) {
            11 if self.is(Dialect::Common) => format!("len({}) - 2", self.pick(&FLAT)),
            _ => (length + self.pick(&[-2, -2, -2, -2, -2, -1, 0, 1])).to_string(),
        };
        self.over_indices([low, &high], |this, _| this.several(2, Self::step_over_elements))
    }

    fn step_over_elements(&mut self) -> String {
        let (phrasing, total) = (self.phrasing, self.pick(&DATA));
        match self.below(19) {
            16 if self.spend_compound() => self.store_in_both_arms(),
            17 => self.exchange(),
            18 if self.is(Dialect::Common) => {
                let (one, other) = (self.lane_value(), self.neighbour());
                phrasing.assign(&self.neighbour(), &format!("max({one}, {other})"))
            }
            4 | 5 => phrasing.assign(total, &format!("{total} + {}", self.lane_value())),
            6 | 7 if self.spend_compound() => {
                let test = match self.one_in(6) {
                    true => format!("qs[{}]", self.near_counter()),
                    false => phrasing.compare(
                        &self.neighbour(),
                        self.pick(&COMPARISONS),
                        &self.lane_value(),
                    ),
                };
                let otherwise = Vec::from_iter(self.one_in(3).then(|| self.step_over_elements()));
                phrasing.conditional(&test, &[self.step_over_elements()], &otherwise)
            }
            8 | 9 if self.counters < 2 && self.spend_compound() => self.loop_over_elements(),
            10 => self.command(),
            13 => phrasing.assign(total, self.pick(&["1", "1", "-7"])),
            11 => self.late_command(),
            2 => {
                let row = self.pick(&["xs", "ys", "gs[0]"]);
                self.store_from_neighbour(row)
            }
            3 => {
                let total = self.pick(&["xs[0]", "ys[4]", "gs[i][0]"]);
                phrasing.assign(total, &format!("{total} + {}", self.lane_value()))
            }
            12 if self.counters == 1 => self.stripe(),
            _ => phrasing.assign(&self.neighbour(), &self.lane_value()),
        }
    }

    fn store_from_neighbour(&mut self, row: &str) -> String {
        let counter = COUNTERS[self.counters - 1];
        let earlier = format!("{row}[{counter} {}]", self.pick(&["- 1", "+ 1", "- 1", "- 2"]));
        let value = format!("{earlier} + {}", self.lane_value());
        self.phrasing.assign(&format!("{row}[{counter}]"), &value)
    }

    /// The element could stay in a register for the next trip, unless an arm stores twice or not at all.
    fn store_in_both_arms(&mut self) -> String {
        let row = self.pick(&["xs", "ys", "gs[0]"]);
        let test =
            self.phrasing.compare(&format!("{} % 3", COUNTERS[self.counters - 1]), "==", "1");
        let then = match self.one_in(2) {
            true => self.phrasing.assign(&format!("{row}[{}]", COUNTERS[self.counters - 1]), "5"),
            false => self.store_from_neighbour(row),
        };
        let count = self.pick(&[1, 1, 1, 0, 2]);
        let otherwise: Vec<_> = (0..count).map(|_| self.store_from_neighbour(row)).collect();
        self.phrasing.conditional(&test, &[then], &otherwise)
    }

    /// Loads and stores that repeat, at two places that are sometimes one.
    fn exchange(&mut self) -> String {
        let ([one, other], held) = ([(); 2].map(|()| self.neighbour()), self.pick(&DATA));
        let moves = [(held, &*one), (&one, &other), (&other, &format!("{held} + 1")), (held, &one)];
        self.phrasing.group(&moves.map(|(target, value)| self.phrasing.assign(target, value)))
    }

    /// Something that happens on one trip, when the loop has long been running.
    fn late_command(&mut self) -> String {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let test = phrasing.compare(counter, "==", self.pick(&["17", "3", "30", "18"]));
        let command = match self.one_in(2) {
            true => self.simple_array_command(),
            false => phrasing.assign(&self.neighbour(), &self.edge_value()),
        };
        phrasing.conditional(&test, &[command], &[])
    }

    /// Enough work on the trip's own elements for threads to be worth it.
    fn stripe(&mut self) -> String {
        let (array, phrasing) = (self.pick(&["gs[i][j]", "xs[i]", "hs[i + 1][j]"]), self.phrasing);
        let other = if self.one_in(3) { self.neighbour() } else { "ys[j]".to_owned() };
        self.over_indices(["0", "5"], |_, _| {
            vec![phrasing.assign(array, &format!("({array} * 3 + {other} + i * j) % 1009"))]
        })
    }

    fn lane_value(&mut self) -> String {
        let operand = |this: &mut Self| match this.below(8) {
            5 => this.pick(&["1", "3", "100", "-7"]).to_owned(),
            6 => this.edge_value(),
            7 => this.variable().to_owned(),
            _ => this.neighbour(),
        };
        match self.below(4) {
            0 => operand(self),
            _ => {
                let operator = self.pick(&["+", "-", "+", "*"]);
                format!("({} {operator} {})", operand(self), operand(self))
            }
        }
    }

    /// It is at the edge of what some size of element holds.
    fn edge_value(&mut self) -> String {
        let edge = 1_i128 << self.pick(&[8, 7, 1, 15, 16, 31, 32, 63, 64]);
        (edge * self.pick(&[1, 1, -1]) + self.pick(&[0, -1, 1, -5])).to_string()
    }

    fn near_counter(&mut self) -> String {
        let counter = COUNTERS[self.counters - 1];
        match self.below(16) {
            9..=11 => format!("{counter} {}", self.pick(&["+ 1", "- 1", "+ 2", "- 2"])),
            12 => format!("{} - {counter}", self.length() - 1),
            13 => (self.length() / 2).to_string(),
            14 => COUNTERS[0].to_owned(),
            15 => self.index(),
            _ => counter.to_owned(),
        }
    }

    fn neighbour(&mut self) -> String {
        let row = match self.below(6) {
            4 => format!("{}[{}]", self.pick(&NESTED), COUNTERS[0]),
            5 => format!("{}[{}]", self.pick(&NESTED), self.pick(&["0", "0", "4"])),
            _ => self.pick(&FLAT).to_owned(),
        };
        format!("{row}[{}]", self.near_counter())
    }

    fn index(&mut self) -> String {
        let (length, variable) = (self.length(), self.variable());
        match self.below(24) {
            0..=5 => self.pick(&[0, length - 1, length / 2]).to_string(),
            6 => self.pick(&[length, -1, 100_000]).to_string(),
            7 => self.expr(1),
            8 | 9 => format!("(xs[{0}] * xs[{0}] % {length})", length / 3),
            _ => format!("({variable} * {variable} % {length})"),
        }
    }

    fn row(&mut self) -> String {
        match self.one_in(3) {
            true => format!("{}[{}]", self.pick(&NESTED), self.index()),
            false => self.pick(&FLAT).to_owned(),
        }
    }

    pub fn maybe_element(&mut self) -> Option<String> {
        (self.arrays.is_some() && self.one_in(5)).then(|| self.element())
    }

    fn element(&mut self) -> String {
        format!("{}[{}]", self.row(), self.index())
    }

    pub fn maybe_array_command(&mut self) -> Option<String> {
        let routines = self.arrays.as_ref()?.routines.len();
        Some(match self.below(10) {
            0..=2 => self.simple_array_command(),
            3..=5 if self.counters < 2 && self.spend_compound() => self.loop_over_elements(),
            6 | 7 if routines > 0 => {
                let (routine, depth) = (self.below(routines), self.pick(&["2", "0", "40", "9"]));
                self.call_on_array(routine, depth)
            }
            8 if self.spend_compound() => {
                let (array, value) = (self.pick(&FLAT), self.row());
                let body = self.several(2, Self::command);
                match self.is(Dialect::Triangle) {
                    true => format!("let const zs ~ {value} in begin {}; print zs end", body[0]),
                    false => self.phrasing.with_variable(array, &value, body),
                }
            }
            _ => return None,
        })
    }

    fn simple_array_command(&mut self) -> String {
        let (phrasing, is_common) = (self.phrasing, self.is(Dialect::Common));
        match self.below(16) {
            3..=5 => phrasing.assign(&self.row(), &self.row()),
            6 => phrasing.assign(self.pick(&NESTED), self.pick(&NESTED)),
            7 => phrasing.assign(&self.element(), &self.edge_value()),
            8 => format!("print {} == {}", self.row(), self.row()),
            9 => format!("print {}", self.pick(&["gs == hs", "xs", "gs[0]"])),
            10 => phrasing.assign(&format!("qs[{}]", self.index()), &self.condition(0)),
            11 if is_common => format!("bump({}, {})", self.element(), self.variable()),
            12 if is_common => {
                let [one, other] = [(); 2].map(|()| self.element());
                format!("{one} += {other}")
            }
            13 if is_common => self.pick(&["xs, ys := ys, xs", "gs[0] := [a, b, 3]"]).to_owned(),
            14 if self.is(Dialect::Typed) => {
                // The value changes the variable that was the index.
                let ([first, second], array) = ([(); 2].map(|()| self.index()), self.pick(&FLAT));
                format!("{{ a := {first}; {array}[a] := {{ a := {second}; 77 }} }}")
            }
            11..=13 if self.is(Dialect::Typed) => {
                // The index and the value change the array that is being stored into.
                let (first, second) = (self.simple_array_command(), self.simple_array_command());
                let (array, index, value) = (self.pick(&FLAT), self.index(), self.expr(1));
                format!("{array}[{{ {first}; {index} }}] := {{ {second}; {value} }}")
            }
            _ => phrasing.assign(&self.element(), &self.expr(2)),
        }
    }
}
