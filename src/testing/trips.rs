//! Generates the trips of loops whose arithmetic or branches are rearranged, and near misses of them.

use super::generator::{COMPARISONS, COUNTERS, Generator};
use crate::language::dialects::Dialect;

impl Generator<'_> {
    /// Values that are linear in the counter, unless something else has changed them.
    pub fn stepping_trip(&mut self) -> Vec<String> {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let linear = |this: &mut Self| {
            let factor = this.pick(&["16", "-15", "7", "102481911520608620", "d % 3"]);
            let form = this.pick(&["_ * K + 5", "900 - _ * K", "K * (_ + 3) - _", "u - _ * K + u"]);
            form.replace('K', &format!("({factor})")).replace('_', counter)
        };
        let mut trip = vec![phrasing.assign("u", &linear(self).replace('u', "11"))];
        if self.one_in(3) {
            let test = phrasing.compare(&format!("{counter} % 3"), "==", "1");
            let changed = self.pick(&["u", "u", counter]);
            trip.push(phrasing.conditional(
                &test,
                &[phrasing.assign(changed, &format!("{changed} + 2"))],
                &[],
            ));
        }
        let test = phrasing.compare(&linear(self), self.pick(&COMPARISONS), "101");
        let term = format!("({} + u) % 13", linear(self));
        trip.push(phrasing.assign("a", &format!("a / 2 + {term}")));
        let otherwise =
            Vec::from_iter(self.one_in(2).then(|| phrasing.assign("c", "900 / (u * u + 1)")));
        trip.push(phrasing.conditional(&test, &[phrasing.assign("b", "b + u")], &otherwise));
        vec![phrasing.with_variable("u", "0", trip)]
    }

    /// Two bounds on one variable, or on two.
    pub fn bounded_trip(&mut self) -> Vec<String> {
        let (phrasing, counter) = (self.phrasing, COUNTERS[self.counters - 1]);
        let bound = |this: &mut Self, limits: &[&str]| {
            let (name, limit) = (this.pick(&["u", "u", "u", "u", counter]), this.pick(limits));
            let [left, right] = if this.one_in(2) { [name, limit] } else { [limit, name] };
            phrasing.compare(left, this.pick(&COMPARISONS[..4]), right)
        };
        let mut parts = vec![bound(self, &["-3", "0", "2"]), bound(self, &["5", "2", "7"])];
        parts.rotate_left(self.below(2));
        if self.one_in(3) {
            parts.insert(0, phrasing.compare(&format!("{counter} % 4"), "!=", "0"));
        }
        parts.truncate(if self.is(Dialect::Washington) { 1 } else { 3 });
        let test = parts
            .into_iter()
            .reduce(|all, part| format!("{all} {} {part}", self.pick(&["&&", "||"])));
        let arm = [phrasing.assign("b", self.pick(&["b + u", "b % 100 + 60 / (u + 20)"]))];
        let choice = phrasing.conditional(&test.expect("there are parts"), &arm, &[]);
        vec![phrasing.with_variable("u", &format!("{counter} * 5 % 17 - 6"), vec![choice])]
    }

    /// A walk on a lattice: each trip steps one of two variables, and only one of those ends the loop.
    pub fn walk(&mut self) -> String {
        let phrasing = self.phrasing;
        let total = |this: &mut Self| {
            let sum =
                this.pick(&["t - u - u - 1", "t + v + v - 1", "t - u + v + 3", "t + 2 - v - u"]);
            phrasing.assign("t", sum)
        };
        // A real division keeps the `if` from becoming a `select`.
        let mut arms = [
            vec![total(self), phrasing.assign("u", "u + 1"), phrasing.assign("a", "a + 99 / v")],
            vec![total(self), phrasing.assign("v", "v - 1")],
        ];
        let turn = self.below(2);
        arms.rotate_left(turn);
        let test =
            phrasing.compare("(u * 7 + v * 3) % 5", ["<", ">="][turn], self.pick(&["2", "3", "1"]));
        let mut trip = vec![phrasing.conditional(&test, &arms[0], &arms[1])];
        if self.one_in(2) {
            let other = self.pick(&[("v", "v - u % 2"), ("t", "t % 1000"), ("b", "b + t")]);
            trip.insert(self.below(2), phrasing.assign(other.0, other.1));
        }
        let whole = phrasing.repeat(&phrasing.compare("v", ">", "1"), &trip);
        let body = vec![whole, phrasing.assign("c", "t + u")];
        [("u", "0"), ("v", "30"), ("t", "0")]
            .into_iter()
            .fold(body, |body, (name, start)| vec![phrasing.with_variable(name, start, body)])
            .remove(0)
    }
}
