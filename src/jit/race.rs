//! A race between two versions of a hot loop, which take turns at its real trips.
//!
//! Both compute the same, so no work is wasted but for the loser being slower.

use std::time::Duration;

use crate::compiler::profile::Leaning;
use crate::compiler::settings::Tuning;

/// Each pair comes in both orders, so that trips which grow longer favour neither.
const ORDER: [usize; 4] = [0, 1, 1, 0];
const MAX_HEATS: usize = 8;
/// A lead that ends the race at the end of a round, as the logarithm of the ratio of the times.
const CLEAR_LEAD: f64 = 0.2;
/// A loop changes as its numbers grow, so the race is run again when it has lasted this many times longer.
const REMATCH: u32 = 3;

pub struct Race {
    /// How long a heat must last to count.
    least_time: Duration,
    started: usize,
    /// By leaning: the logarithm of the time for one trip, in each heat.
    times: [Vec<f64>; 2],
    elapsed: Duration,
    /// The winner, and when its reign ends.
    winner: Option<(Leaning, Duration)>,
}

impl Race {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            least_time: tuning.slice_time / 4,
            started: 0,
            times: Default::default(),
            elapsed: Duration::ZERO,
            winner: None,
        }
    }

    pub fn has_winner(&self) -> bool {
        self.winner.is_some()
    }

    /// Which version runs next.
    pub fn next(&mut self) -> Leaning {
        self.winner.map(|(winner, _)| winner).unwrap_or_else(|| {
            self.started += 1;
            Leaning::BOTH[ORDER[(self.started - 1) % ORDER.len()]]
        })
    }

    /// Returns whether the heat was long enough to count.
    pub fn record(&mut self, leaning: Leaning, time: Duration, trips: u64) -> bool {
        self.elapsed += time;
        let counts = time >= self.least_time;
        if self.has_winner() {
            self.winner.take_if(|(_, until)| *until < self.elapsed);
        } else if counts {
            self.times[leaning as usize].push((time.as_secs_f64().max(1e-9) / trips as f64).ln());
            self.judge();
        }
        counts
    }

    fn judge(&mut self) {
        let [branch, select] =
            self.times.each_ref().map(|times| times.iter().sum::<f64>() / times.len() as f64);
        let heats = 2 * self.times[0].len().min(self.times[1].len());
        if heats >= MAX_HEATS || (heats >= ORDER.len() && (branch - select).abs() > CLEAR_LEAD) {
            let winner = if branch < select { Leaning::ToBranch } else { Leaning::ToSelect };
            (self.winner, self.times, self.started) =
                (Some((winner, self.elapsed * REMATCH)), Default::default(), 0);
        }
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
            assert!(race.has_winner());
            assert_eq!(race.next(), faster);
        }
    }
}
