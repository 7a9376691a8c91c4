//! Small routines that lend each other variables, so that one variable often has two names.

use super::generator::{DATA, Generator};

const ROUTINES: usize = 3;

/// Which routines are functions, and which one is being written. It calls itself and those before it.
#[derive(Clone, Copy)]
struct Scope {
    is_function: [bool; ROUTINES],
    current: usize,
}

impl Generator<'_> {
    pub fn lending(&mut self) -> String {
        let is_function = [(); ROUTINES].map(|()| self.one_in(3));
        // A function sees only the variables that are declared.
        let mut text = self.pick(&["", "int a, b; "]).to_owned();
        for current in 0..ROUTINES {
            text += &self.borrower(Scope { is_function, current });
        }
        let scope = Scope { is_function, current: ROUTINES - 1 };
        format!("{text}{}; {}; d := d + 1", self.loan(scope, "3"), self.loan(scope, "2"))
    }

    fn borrower(&mut self, scope: Scope) -> String {
        let first = self.below(DATA.len());
        let parameters = [0, 1].map(|offset| {
            let mode = self.pick(&["var", "var", "res", "val"]);
            format!("{mode} {}", DATA[(first + offset) % DATA.len()])
        });
        let head = format!("p{}(val n, {})", scope.current, parameters.join(", "));
        let body: Vec<_> = (0..2 + self.below(3)).map(|_| self.use_of_loan(scope)).collect();
        match scope.is_function[scope.current] {
            true => format!("fun {head} {{ {}; return {} }}; ", body.join("; "), self.pick(&DATA)),
            false => format!("proc {head} is {{ {} }} end; ", body.join("; ")),
        }
    }

    fn use_of_loan(&mut self, scope: Scope) -> String {
        let (target, other, phrasing) = (self.pick(&DATA), self.pick(&DATA), self.phrasing);
        match self.below(12) {
            1..=3 => phrasing.conditional("n > 0", &[self.loan(scope, "n - 1")], &[]),
            4 => phrasing.conditional("n == 1", &["halt".to_owned()], &[]),
            5 => {
                let value = if scope.is_function[scope.current] { other } else { "" };
                phrasing.conditional("n == 2", &[format!("return {value}")], &[])
            }
            6 => format!("print {target}, \" \", {other}"),
            7 => format!("{target}, {} := {other} + 1, {target}", self.other_than(target)),
            8 => format!("for (3) {{ {target} += {other} + 1 }}"),
            _ => format!("{target} := {other} * 2 + {}", 1 + self.below(9)),
        }
    }

    fn loan(&mut self, scope: Scope, depth: &str) -> String {
        let callee = self.below(scope.current + 1);
        let [one, other, target, operand] = [(); 4].map(|()| self.pick(&DATA));
        let call = format!("p{callee}({depth}, {one}, {other})");
        match scope.is_function[callee] {
            true => format!("{target} := {operand} + {call} + {operand}"),
            false => call,
        }
    }
}
