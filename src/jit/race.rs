//! A race between two versions of a hot loop, which take turns at its real trips.
//!
//! Both compute the same, so no work is wasted but for the loser being slower.

use std::time::Duration;

use crate::compiler::profile::Leaning;
use crate::compiler::settings::Tuning;

/// Each pair comes in both orders, so that trips which grow longer favour neither.
const ORDER: [usize; 4] = [0, 1, 1, 0];
const MAX_HEATS: usize = 12;
/// A lead that ends the race at the end of a round, as the logarithm of the ratio of the times.
const CLEAR_LEAD: f64 = 0.2;

pub struct Race {
    /// How long a heat must last to count.
    least_time: Duration,
    started: usize,
    /// By leaning: the logarithm of the time for one trip, in each heat.
    times: [Vec<f64>; 2],
}

impl Race {
    pub fn new(tuning: &Tuning) -> Self {
        Self { least_time: tuning.slice_time / 4, started: 0, times: Default::default() }
    }

    /// Which version runs next. Once there is a winner, it is always that.
    pub fn next(&mut self) -> Leaning {
        self.started += 1;
        self.winner().unwrap_or(Leaning::BOTH[ORDER[(self.started - 1) % ORDER.len()]])
    }

    /// Returns whether the heat was long enough to count.
    pub fn record(&mut self, leaning: Leaning, time: Duration, trips: u64) -> bool {
        let counts = time >= self.least_time;
        if counts && self.winner().is_none() {
            self.times[leaning as usize].push((time.as_secs_f64().max(1e-9) / trips as f64).ln());
        }
        counts
    }

    pub fn winner(&self) -> Option<Leaning> {
        let [branch, select] =
            self.times.each_ref().map(|times| times.iter().sum::<f64>() / times.len() as f64);
        let heats = 2 * self.times[0].len().min(self.times[1].len());
        let is_over =
            heats >= MAX_HEATS || (heats >= ORDER.len() && (branch - select).abs() > CLEAR_LEAD);
        is_over.then_some(if branch < select { Leaning::ToBranch } else { Leaning::ToSelect })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_faster_version_wins_though_trips_grow_longer() {
        for faster in Leaning::BOTH {
            let mut race = Race::new(&Tuning::default());
            for heat in 10..10 + MAX_HEATS as u32 {
                let leaning = race.next();
                race.record(
                    leaning,
                    Duration::from_micros(if leaning == faster { 95 } else { 100 }) * heat,
                    1000,
                );
            }
            assert_eq!(race.winner(), Some(faster));
        }
    }
}
