//! A race between versions of a hot loop, which take turns at its real trips.
//!
//! All compute the same, so no work is wasted but for the losers being slower.

use std::time::Duration;

use crate::compiler::parameters::{CLEAR_LEAD, COSTLY_RACE, HEATS, REMATCH, Tuning};

pub struct Race {
    /// How long a heat must last to count.
    least_time: Duration,
    /// How many heats of this race have begun.
    started: usize,
    /// By entrant: the logarithm of the time for one trip, in each heat.
    times: Vec<Vec<f64>>,
    /// The time in all heats so far, those of earlier races included.
    elapsed: Duration,
    /// The time in the heats that have counted toward this race.
    spent: Duration,
    /// The winner, and the value of `elapsed` at which the race is to be run again.
    winner: Option<(usize, Duration)>,
}

impl Race {
    pub fn new(entrants: usize, tuning: &Tuning) -> Self {
        Self {
            least_time: tuning.slice_time / 4,
            started: 0,
            times: vec![Vec::new(); entrants],
            elapsed: Duration::ZERO,
            spent: Duration::ZERO,
            winner: None,
        }
    }

    pub fn winner(&self) -> Option<usize> {
        self.winner.map(|(winner, _)| winner)
    }

    /// Which version runs next.
    pub fn next(&mut self) -> usize {
        self.winner().unwrap_or_else(|| {
            self.started += 1;
            // The order is A B B A, so that trips which grow longer favour neither.
            let (turn, round) = ((self.started - 1) % (2 * self.times.len()), 2 * self.times.len());
            turn.min(round - 1 - turn)
        })
    }

    /// Returns whether the heat was long enough to count.
    pub fn record(&mut self, entrant: usize, time: Duration, trips: u64) -> bool {
        self.elapsed += time;
        let counts = time >= self.least_time;
        if self.winner.is_some() {
            self.winner.take_if(|(_, until)| *until < self.elapsed);
        } else if counts {
            self.times[entrant].push((time.as_secs_f64().max(1e-9) / trips as f64).ln());
            self.spent += time;
            self.judge();
        }
        counts
    }

    fn judge(&mut self) {
        let mut means: Vec<(f64, usize)> = self
            .times
            .iter()
            .map(|times| times.iter().sum::<f64>() / times.len() as f64)
            .zip(0..)
            .collect();
        means.sort_by(|one, other| one.0.total_cmp(&other.0));
        let heats = self.times.iter().map(Vec::len).min().unwrap_or(0);
        let is_clear = means.get(1).is_none_or(|second| second.0 - means[0].0 > CLEAR_LEAD);
        let enough = match is_clear {
            true if self.spent > self.least_time * COSTLY_RACE => 1,
            true => *HEATS.start(),
            false => *HEATS.end(),
        };
        if heats >= enough {
            self.spent = Duration::ZERO;
            (self.winner, self.started) = (Some((means[0].1, self.elapsed * REMATCH)), 0);
            self.times.iter_mut().for_each(Vec::clear);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_faster_version_wins_though_trips_grow_longer() {
        for faster in 0..3 {
            let mut race = Race::new(3, &Tuning::default());
            for heat in 20..32 {
                let entrant = race.next();
                race.record(
                    entrant,
                    Duration::from_micros(if entrant == faster { 95 } else { 100 }) * heat,
                    1000,
                );
            }
            assert_eq!(race.winner(), Some(faster));
            assert_eq!(race.next(), faster);
        }
    }
}
