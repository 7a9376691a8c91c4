//! Random loops of every kind that common has, with `break` and `continue` in them.

use super::generator::{DATA, Generator};
use crate::compiler::parameters::MAX_NESTED_JUMPS;

impl Generator<'_> {
    /// A program small enough that most runs reach its end.
    pub fn jumps_and_powers(&mut self) -> String {
        let (one, other) = (self.builtin(0), self.builtin(0));
        format!("{}; print a, b, c, d; a, b := {one}, a; print {other}", self.loop_with_jumps())
    }

    pub fn loop_with_jumps(&mut self) -> String {
        match self.below(6) {
            0 => self.counting_loop(Self::jumping),
            // Past that many, the parts of a sequence are lowered in another way.
            1 if self.one_in(2) => {
                let body: Vec<_> = (0..=MAX_NESTED_JUMPS)
                    .flat_map(|_| [self.rare_jump(), self.update()])
                    .collect();
                self.loop_around(&body)
            }
            2 => self.loop_with_exit(),
            _ => {
                let body = self.several(4, Self::jumping);
                self.loop_around(&body)
            }
        }
    }

    /// One whose test is a `break` in its middle.
    fn loop_with_exit(&mut self) -> String {
        let phrasing = self.phrasing;
        let is_over = format!("m < 0 || {}", self.condition(0));
        let mut body = if self.one_in(2) { Vec::new() } else { self.several(2, Self::command) };
        let otherwise = Vec::from_iter(self.one_in(4).then(|| self.update()));
        body.push(phrasing.conditional(&is_over, &["break".to_owned()], &otherwise));
        body.push("m -= 1".to_owned());
        body.extend(self.several(2, Self::jumping));
        let test = if self.one_in(3) { self.condition(0) } else { "true".to_owned() };
        phrasing.with_variable(
            "m",
            self.pick(&["5", "0", "40"]),
            vec![phrasing.repeat(&test, &body)],
        )
    }

    /// A command that may leave the trip that it is in.
    fn jumping(&mut self) -> String {
        let phrasing = self.phrasing;
        match self.below(12) {
            1 => phrasing.conditional(&self.condition(1), &[self.jump()], &[]),
            2 => phrasing.conditional(&self.condition(0), &[self.update(), self.jump()], &[]),
            3 => phrasing.conditional(&self.condition(0), &[self.update()], &[self.jump()]),
            4 | 5 if self.spend_compound() => phrasing.conditional(
                &self.condition(0),
                &self.several(2, Self::jumping),
                &self.several(2, Self::jumping),
            ),
            6 if self.spend_compound() => phrasing.with_variable(
                self.pick(&DATA),
                &self.atom(),
                self.several(2, Self::jumping),
            ),
            7 if self.spend_compound() => self.loop_with_jumps(),
            8 if self.one_in(3) => self.jump(),
            9 => self.command(),
            10 => phrasing.conditional(&self.condition(0), &[self.jump()], &[self.update()]),
            11 => phrasing.conditional(&self.condition(0), &[self.jump()], &[self.rare_jump()]),
            _ => self.update(),
        }
    }

    fn rare_jump(&mut self) -> String {
        let test = format!("{} % 10 == {}", self.variable(), self.below(10));
        let (phrasing, jump) = (self.phrasing, self.jump());
        phrasing.conditional(&test, &[jump], &[])
    }

    fn jump(&mut self) -> String {
        self.pick(&["break", "continue"]).to_owned()
    }
}
