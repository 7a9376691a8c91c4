//! A model of a processor's branch predictor, after TAGE (Seznec and Michaud, 2006).
//!
//! It remembers what each branch did after each of several lengths of history, and trusts the longest
//! that it has met before. So it learns a period, or a likeness to an earlier branch, as hardware does.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::compiler::parameters::{HISTORY_LENGTHS, PREDICTOR_TABLE_BITS};

#[derive(Clone, Copy, Default)]
struct Row {
    tag: u16,
    /// Positive if the branch is expected to be taken, and 0 if nothing is known.
    confidence: i8,
}

pub struct Predictor {
    /// The latest outcomes, one to a bit.
    history: u128,
    /// A table for each length, end to end.
    rows: Vec<Row>,
}

impl Default for Predictor {
    fn default() -> Self {
        Self {
            history: 0,
            rows: vec![Row::default(); HISTORY_LENGTHS.len() << PREDICTOR_TABLE_BITS],
        }
    }
}

impl Predictor {
    /// Whether it expected this outcome, which it then learns.
    pub fn predicts(&mut self, branch: u32, is_taken: bool) -> bool {
        let history = self.history;
        self.history = history << 1 | u128::from(is_taken);
        let place = |table: usize| {
            let hash =
                FxBuildHasher.hash_one((branch, history & ((1 << HISTORY_LENGTHS[table]) - 1)));
            (
                table << PREDICTOR_TABLE_BITS | (hash % (1 << PREDICTOR_TABLE_BITS)) as usize,
                (hash >> PREDICTOR_TABLE_BITS) as u16,
            )
        };
        let is_known = |table: &usize| {
            let (index, tag) = place(*table);
            self.rows[index].tag == tag && self.rows[index].confidence != 0
        };
        let known = (0..HISTORY_LENGTHS.len()).rev().find(is_known);
        let vote = if is_taken { 1 } else { -1 };
        let was_right = known.is_some_and(|table| {
            let confidence = &mut self.rows[place(table).0].confidence;
            let was_right = confidence.signum() == vote;
            *confidence = (*confidence + vote).clamp(-3, 3);
            was_right
        });
        let longer = known.map_or(0, |table| table + 1);
        if !was_right && longer < HISTORY_LENGTHS.len() {
            let (index, tag) = place(longer);
            self.rows[index] = Row { tag, confidence: vote };
        }
        was_right
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn misses(outcomes: impl Iterator<Item = bool>) -> usize {
        let mut predictor = Predictor::default();
        outcomes.take(4000).filter(|outcome| !predictor.predicts(7, *outcome)).count()
    }

    #[test]
    fn it_learns_a_period_and_cannot_learn_a_coin() {
        assert!(misses((0..).map(|trip| trip * 7 % 19 < 9)) < 100);
        let mut random = fastrand::Rng::with_seed(1);
        assert!(misses(std::iter::repeat_with(|| random.bool())) > 1800);
    }
}
