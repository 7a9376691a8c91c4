//! Tells an `=` that compares from one that is a slip for `==`.

/// A file that assigns with `=` may compare with it only in a condition, and only if it is unlike C.
#[derive(Default)]
pub struct Equals {
    pub assigns: bool,
    pub has_double: bool,
    pub has_then_or_do: bool,
    /// The index of each `=` that is not an assignment, and whether it is in a condition.
    pub others: Vec<(usize, bool)>,
}

impl Equals {
    pub fn misplaced(&self) -> impl Iterator<Item = usize> {
        let may_compare = self.has_then_or_do && !self.has_double;
        let wrong = self
            .others
            .iter()
            .filter(move |(_, in_condition)| self.assigns && !(may_compare && *in_condition));
        wrong.map(|(index, _)| *index)
    }
}
