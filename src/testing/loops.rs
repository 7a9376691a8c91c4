//! Generates the loops that have shortcuts, or that a profile changes, and near misses of them.

use dashu_int::IBig;

use super::generator::{COMPARISONS, COUNTERS, DATA, Generator};
use crate::language::dialects::Dialect;

impl Generator<'_> {
    pub fn hot_loop(&mut self) -> String {
        match self.below(26) {
            21 => self.counted(Self::stepping_trip),
            22 | 23 => self.counted(Self::bounded_trip),
            24 | 25 => self.walk(),
            15 | 18 | 19 => self.counted(Self::multiplying_trip),
            16 => self.counted(Self::dividing_nest),
            17 => self.counted(Self::branching_trip),
            13 | 14 => self.deep_nest(),
            7 | 8 | 20 => self.counted(Self::linear_trip),
            9 => self.counted(Self::periodic_trip),
            10 => self.strided_nest(),
            11 | 12 => self.big_loop(),
            0..=2 => self.counted(Self::independent_trip),
            3 => self.counted(Self::numeric_trip),
            6 => {
                // A natural divisor that is known only at run time, often with a large dividend.
                let divisor = format!(
                    "d * d % 1000 * {} + {}",
                    self.pick(&["1", "1", "4294967297"]),
                    self.pick(&["1", "0", "3"])
                );
                let whole = self.counted(Self::dividing_trip);
                self.phrasing.with_variable("v", &divisor, vec![whole])
            }
            4 => self.state_machine(),
            _ => self.counted(Self::command_trip),
        }
    }

    /// A loop of up to a few dozen trips, which is enough for the tests' thresholds.
    fn counted(&mut self, trip: fn(&mut Self) -> Vec<String>) -> String {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters]);
        let (start, comparison, bound, step) = self.pick(&[
            ("0", "<", "24", "+ 1"),
            ("1", "<=", "40", "+ 3"),
            ("30", ">", "0", "- 1"),
            ("-9", "!=", "11", "+ 2"),
            ("17", ">=", "-4", "- 2"),
            ("2", "<", "90", "+ 1"),
            ("9223372036854775790", "<", "9223372036854775820", "+ 1"),
        ]);
        let stretch = if self.counters == 0 { self.stretch } else { 1 };
        let number = |text: &str| text.parse::<i128>().expect("it is a numeral");
        let stretched =
            |end: &str| (number(start) + (number(end) - number(start)) * stretch).to_string();
        let bound = &stretched(bound);
        let position = self.pick(&["_", "_", "_", "2 * _ - 1", "3 + _"]).replace('_', counter);
        self.counters += 1;
        let mut body = trip(self);
        self.counters -= 1;
        // A way out from the middle shows variables that the code after the loop may overwrite.
        let halts = self.is(Dialect::Common) && self.one_in(2);
        if halts {
            let test = phrasing.compare(counter, "==", &stretched(self.pick(&["7", "13", "22"])));
            let halt = phrasing.conditional(&test, &["halt".to_owned()], &[]);
            body.insert(self.below(body.len() + 1), halt);
        }
        body.insert(
            body.len() - self.below(2) * self.below(body.len() + 1),
            phrasing.assign(counter, &format!("{counter} {step}")),
        );
        let whole = phrasing.repeat(&phrasing.compare(&position, comparison, bound), &body);
        let after = DATA[..3].iter().filter(|_| halts).map(|name| phrasing.assign(name, "0"));
        phrasing.with_variable(counter, start, [whole].into_iter().chain(after).collect())
    }

    fn command_trip(&mut self) -> Vec<String> {
        self.several(3, Self::command)
    }

    /// Linear updates, all or some of them modulo one number, and of any sign.
    fn linear_trip(&mut self) -> Vec<String> {
        let modulus = self.pick(&[
            "",
            "",
            "1000003",
            "7",
            "-11",
            "d",
            "340282366920938463463374607431768211507",
        ]);
        let update = |this: &mut Self| {
            let (target, other, counter) =
                (this.pick(&DATA[..3]), this.pick(&DATA[..3]), COUNTERS[this.counters - 1]);
            let factor = this.pick(&["3", "1", "2", "-2", "d", "0", "4294967297"]);
            let value = match this.below(7) {
                0 | 1 => format!("{target} * {factor}"),
                2 => format!("{factor} * {target} + {}", this.pick(&["1", "-4", counter, "d"])),
                3 => format!("{target} + {other} * {factor}"),
                4 => format!(
                    "{other} - {target} + {}",
                    if modulus.is_empty() { "0" } else { modulus }
                ),
                5 => format!("{target} * ({counter} + {})", this.pick(&["9", "1", "100000"])),
                _ => return this.phrasing.assign(target, other),
            };
            this.phrasing.assign(
                target,
                &if modulus.is_empty() || this.one_in(8) {
                    value
                } else {
                    format!("({value}) % {modulus}")
                },
            )
        };
        (0..=self.below(3)).map(|_| update(self)).collect()
    }

    /// A product of factors that depend on the counter, of which one may be 0 or negative.
    fn multiplying_trip(&mut self) -> Vec<String> {
        let factor = self.pick(&["_ + 20", "_ * _ + 2", "_ % 3 + 5", "_ - 21", "d * _ - 7"]);
        let factor = factor.replace('_', COUNTERS[self.counters - 1]);
        let product = self.phrasing.assign("a", &format!("a * ({factor})"));
        [product].into_iter().chain(self.one_in(3).then(|| self.gather("b"))).collect()
    }

    /// An inner loop whose divisor changes only with the outer one.
    fn dividing_nest(&mut self) -> Vec<String> {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let divisor = format!(
            "({counter} % 7 + 7) % 7 * {} + {}",
            self.pick(&["3", "4294967297"]),
            self.pick(&["1", "2", "0"])
        );
        let dividend = format!("(u + 50) * {}", self.pick(&["7", "21474836", "46000000000000000"]));
        let trip = [
            phrasing.assign("a", &format!("a / 2 + {dividend} {} v", self.pick(&["%", "/"]))),
            phrasing.assign("u", "u + 1"),
        ];
        let inner = phrasing.with_variable(
            "u",
            "0",
            vec![phrasing.repeat(&phrasing.compare("u", "<", "6"), &trip)],
        );
        vec![phrasing.with_variable("v", &divisor, vec![inner])]
    }

    /// An `if` with a short period and arms of some length, so that only a race can tell how to compile it.
    fn branching_trip(&mut self) -> Vec<String> {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let test =
            phrasing.compare(&format!("{counter} % {}", self.pick(&["2", "3", "4"])), "==", "0");
        let arm = |factor| {
            [phrasing
                .assign("b", &format!("(b % 1000 * {factor} + {counter} % 9) % 1001 / 3 + b % 7"))]
        };
        vec![phrasing.conditional(&test, &arm(5), &arm(-3))]
    }

    fn periodic_trip(&mut self) -> Vec<String> {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let residue = |this: &mut Self| {
            let value = format!(
                "{} % {}",
                this.pick(&["_", "_", "(_ * _)", "(7 - _)", "(_ / 2)"]).replace('_', counter),
                this.pick(&["2", "3", "4", "-3", "d"])
            );
            phrasing.compare(&value, this.pick(&COMPARISONS), this.pick(&["0", "1"]))
        };
        let test = match self.below(4) {
            _ if self.is(Dialect::Washington) => residue(self),
            0 => format!("{} || {}", residue(self), residue(self)),
            1 => format!(
                "{} && {}",
                residue(self),
                phrasing.compare(&format!("{counter} * {counter}"), self.pick(&COMPARISONS), "400")
            ),
            _ => residue(self),
        };
        let term =
            self.pick(&["_", "1", "_ * _", "_ / 3", "(_ - 20) % 5 * _"]).replace('_', counter);
        let otherwise = Vec::from_iter(
            self.one_in(2).then(|| phrasing.assign("b", self.pick(&["b - 1", counter]))),
        );
        vec![phrasing.conditional(
            &test,
            &[phrasing.assign("a", &format!("a + {term}"))],
            &otherwise,
        )]
    }

    /// A triangular nest whose stride is known only at run time.
    fn strided_nest(&mut self) -> String {
        let (phrasing, stride) =
            (self.phrasing, format!("d * d % 5 + {}", self.pick(&["2", "1", "0"])));
        let whole = self.counted(|this| {
            let (phrasing, counter) = (this.phrasing, COUNTERS[this.counters - 1]);
            let (start, bound) = this.pick(&[("0", counter), (counter, "45")]);
            let body = [
                phrasing.assign("a", &format!("a + {}", this.pick(&["1", "u", counter]))),
                phrasing.assign("u", "u + v"),
            ];
            vec![phrasing.with_variable(
                "u",
                start,
                vec![phrasing.repeat(&phrasing.compare("u", "<", bound), &body)],
            )]
        });
        phrasing.with_variable("v", &stride, vec![whole])
    }

    /// The operations on big integers that are fused or have ways of their own, on a few words or dozens.
    fn big_loop(&mut self) -> String {
        let start = |this: &mut Self, name| {
            let value: IBig = (this.integer() + IBig::ONE)
                * (IBig::from(3).pow(this.pick(&[45, 90, 170, 400, 1400])) + this.below(3));
            this.phrasing.assign(name, &value.to_string())
        };
        let mut commands = vec![start(self, "a"), start(self, "b")];
        commands.push(self.counted(|this| {
            let modulus = (IBig::ONE << this.pick(&[65, 127, 128, 200, 256, 511, 700]))
                + this.pick(&[-1, 0, 297]);
            let statement = |this: &mut Self| {
                let ((one, other), counter) =
                    (this.pick(&[("a", "b"), ("b", "a"), ("a", "a")]), COUNTERS[this.counters - 1]);
                let divisor = if this.one_in(3) { other } else { this.divisor() };
                let value = match this.below(7) {
                    0 => format!(
                        "{one} {} {other} * {}",
                        this.pick(&["+", "-"]),
                        this.pick(&["3", counter, "-7"])
                    ),
                    1 => format!("{counter} * {other} {} {one}", this.pick(&["+", "-"])),
                    2 | 3 => format!("({one} * {other} + {counter}) % {modulus}"),
                    4 => format!("{one} / {divisor} - {one} % {divisor}"),
                    5 => {
                        let between = if this.one_in(2) { this.update() } else { this.command() };
                        return this.phrasing.group(&[
                            this.phrasing.assign("c", &format!("c + {one} % {divisor}")),
                            between,
                            this.phrasing.assign(one, &format!("{one} / {divisor}")),
                        ]);
                    }
                    _ => format!("{other} - {one} / {modulus}"),
                };
                this.phrasing.assign(one, &value)
            };
            (0..=this.below(3)).map(|_| statement(this)).collect()
        }));
        self.phrasing.group(&commands)
    }

    fn dividing_trip(&mut self) -> Vec<String> {
        let counter = COUNTERS[self.counters - 1];
        let dividend = format!(
            "({counter} % 99 + 99) * {}",
            self.pick(&["7", "21474836", "46000000000000000"])
        );
        vec![self.phrasing.assign(
            "a",
            &format!("a {} {dividend} {} v", self.pick(&["+", "/ 2 +"]), self.pick(&["%", "/"])),
        )]
    }

    /// A value that depends on the counters, and has no formula.
    fn term(&mut self) -> String {
        let counter = self.pick(&COUNTERS[..self.counters]);
        match self.below(9) {
            0..=2 => format!("{counter} * {counter} % {}", self.pick(&["7", "11", "5"])),
            3 => format!("({counter} * 5 % 13 - 6)"),
            4 => format!("60 / ({counter} - {})", self.pick(&["19", "100", "-50"])),
            5 => format!("{counter} % 4 * {}", self.integer()),
            6 => format!("({counter} * {counter} - {counter} * {counter} / 3 * 3)"),
            7 => format!("({counter} * 1000003 / d + {counter} * 1000003 % d)"),
            _ => self.expr(1),
        }
    }

    /// Three loops, of which the middle one may be interleaved, with a total that each outer trip
    /// starts afresh.
    fn deep_nest(&mut self) -> String {
        let phrasing = self.phrasing;
        let step = self.pick(&[
            "(t + u % 5 - 2) % 7",
            "t + u % 5",
            "t * (u % 3 - 2) % 11",
            "u % 4 - t",
            "t + 1",
        ]);
        let inner = phrasing.repeat(
            &phrasing.compare("u", ">", "0"),
            &[phrasing.assign("t", step), phrasing.assign("u", "u / 3")],
        );
        let trip = [
            phrasing.with_variable("u", "k * 71 + v * 13 + 200", vec![inner]),
            phrasing.assign("v", "v + 1"),
        ];
        let middle = phrasing.with_variable(
            "v",
            "0",
            vec![
                phrasing
                    .repeat(&phrasing.compare("v", "<", self.pick(&["4", "5", "k % 6"])), &trip),
            ],
        );
        let trip = [
            phrasing.with_variable("t", "1", vec![middle, phrasing.assign("a", "a + t * k")]),
            phrasing.assign("k", "k + 1"),
        ];
        phrasing.with_variable(
            "k",
            "0",
            vec![phrasing.repeat(&phrasing.compare("k", "<", "20"), &trip)],
        )
    }

    /// Each variable gets a role of its own, so that the trips are usually independent.
    fn independent_trip(&mut self) -> Vec<String> {
        let first = self.below(3);
        DATA[first..=first.max(self.below(3))].iter().map(|target| self.gather(target)).collect()
    }

    fn gather(&mut self, target: &str) -> String {
        let (phrasing, term) = (self.phrasing, self.term());
        let modulus = self.pick(&["7", "1000003", "d"]);
        let value = match self.below(14) {
            0 | 1 => format!("{target} {} {term}", self.pick(&["+", "-"])),
            2 => format!("{target} * ({term} + {})", self.pick(&["1", "9", "4294967296"])),
            3 => format!("({target} {} ({term})) % {modulus}", self.pick(&["+", "*", "+", "-"])),
            4 => term,
            5 | 6 => {
                let test = phrasing.compare(&term, self.pick(&COMPARISONS[..4]), target);
                let place =
                    phrasing.assign(self.pick(&["c", "c", "b"]), COUNTERS[self.counters - 1]);
                let again = self.one_in(3).then(|| phrasing.assign(self.pick(&["c", target]), "5"));
                let arm: Vec<_> =
                    again.into_iter().chain([phrasing.assign(target, &term), place]).collect();
                return phrasing.conditional(&test, &arm, &[]);
            }
            7 | 8 => {
                let test =
                    phrasing.compare(&term, self.pick(&COMPARISONS), self.pick(&["2", "0", "4"]));
                return phrasing.conditional(&test, &[self.gather(target)], &[]);
            }
            9 | 12 | 13 => {
                // Some trips of this never end.
                let step = phrasing.assign("u", self.pick(&["u / 2", "u - 2", "u / 3"]));
                let inner = phrasing.repeat(
                    &phrasing.compare("u", self.pick(&[">", "!="]), "0"),
                    &[
                        phrasing.assign(
                            target,
                            &format!(
                                "{} u % 3",
                                self.pick(&["_ +", "_ +", "_ *", "9 -"]).replace('_', target)
                            ),
                        ),
                        step,
                    ],
                );
                let start = format!("{term} + {}", self.pick(&["20", "0", "300"]));
                return phrasing.with_variable("u", &start, vec![inner]);
            }
            10 => {
                return phrasing.with_variable(
                    "u",
                    &format!("{target} + {term}"),
                    vec![phrasing.assign(target, self.pick(&["u", "u + 1", "u + u"]))],
                );
            }
            _ => format!("{target} + 3"),
        };
        phrasing.assign(target, &value)
    }

    /// Signed values that feed back into themselves, start small, and often do not stay so.
    fn numeric_trip(&mut self) -> Vec<String> {
        let statement = |this: &mut Self| {
            let (phrasing, [one, other]) = (this.phrasing, [(); 2].map(|()| this.pick(&DATA[..3])));
            let value = match this.below(6) {
                0 => format!(
                    "({} * {one} - 5 * {other}) / 8 + {}",
                    this.pick(&["7", "900", "-3"]),
                    this.term()
                ),
                1 => format!("{one} + {other} + {other} - {} + 1", this.term()),
                2 => format!("({one} * {one} + {}) % (d * d + 3)", this.term()),
                3 => format!(
                    "({one} * {one} * {} + 1) {} d",
                    this.pick(&["1", "3037000500"]),
                    this.pick(&["%", "/"])
                ),
                4 => format!("{} + {one} - ({other} - 4611686018427387000)", this.term()),
                _ => {
                    let rest = phrasing.assign(one, &format!("{other} - u * d + {}", this.term()));
                    return phrasing.with_variable(
                        "u",
                        &format!("{other} / d"),
                        this.one_in(4).then(|| this.update()).into_iter().chain([rest]).collect(),
                    );
                }
            };
            phrasing.assign(one, &value)
        };
        self.several(3, statement)
    }

    /// A chain of tests on a variable that their arms set to constants.
    fn state_machine(&mut self) -> String {
        let (phrasing, state) = (self.phrasing, self.pick(&["u", "v"]));
        let mut chain = Vec::new();
        for number in (0..=1 + self.below(3)).rev() {
            let go = |this: &mut Self| {
                vec![phrasing.assign(state, this.pick(&["1", "2", "0", "3", "9"]))]
            };
            let mut arm = Vec::from_iter(self.one_in(2).then(|| self.update()));
            match self.below(4) {
                0 | 1 => arm.push(phrasing.conditional(
                    &phrasing.compare("t % 3", "==", "0"),
                    &go(self),
                    &go(self),
                )),
                2 => arm.push(phrasing.conditional(&self.condition(1), &go(self), &[])),
                _ => arm.extend(go(self)),
            }
            chain = if chain.is_empty() {
                arm
            } else {
                let mut test = phrasing.compare(state, "==", &number.to_string());
                if self.one_in(4) && !self.is(Dialect::Washington) {
                    let other = phrasing.compare("t % 5", "==", "0");
                    test = format!("{test} {} {other}", self.pick(&["||", "&&"]));
                }
                vec![phrasing.conditional(&test, &arm, &chain)]
            };
        }
        chain.insert(self.below(2), phrasing.assign("t", "t + 1"));
        let (is_short, goes_on) =
            (phrasing.compare("t", "<", "40"), phrasing.compare(state, "!=", "9"));
        let test = match self.below(3) {
            _ if self.is(Dialect::Washington) => is_short,
            0 => format!("{is_short} && {goes_on}"),
            1 => format!("{goes_on} && {is_short}"),
            _ => goes_on,
        };
        phrasing.with_variable(
            "t",
            "0",
            vec![phrasing.with_variable(state, "0", vec![phrasing.repeat(&test, &chain)])],
        )
    }
}
