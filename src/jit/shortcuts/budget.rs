//! What shortcuts may cost. One that takes longer than the loop itself would is given up.
//!
//! The *pace* is the time that native code takes for one trip. A shortcut may use up:
//!
//! ```text
//! the run's credit  +  1.25 × pace × the trips that it has made  +  0.25 × pace × those that are left
//! ```
//!
//! If it is given up at that point, native code makes the trips that are left. The loop has then taken
//! 1.25 times as long as it would have, and the credit, which is a few milliseconds.

use std::time::Duration;

use dashu_int::IBig;

use crate::base::clock::Clock;
use crate::compiler::parameters::STAKE;

/// More trips than any machine will make. It keeps the sums below finite.
const ENDLESS: f64 = 1e30;

/// What all the shortcuts of one run have to spend, in seconds.
pub struct Credit {
    allowance: f64,
    left: f64,
    spent: f64,
}

impl Credit {
    pub fn new(allowance: Duration) -> Self {
        Self { allowance: allowance.as_secs_f64(), left: allowance.as_secs_f64(), spent: 0.0 }
    }

    /// Pays for a shortcut that has ended. Returns the trips that have earned nothing yet, because
    /// their pace was never needed.
    pub fn settle(&mut self, budget: &Budget) -> f64 {
        let spent = budget.spent();
        self.spent += spent;
        // One great saving must not pay for losses without end.
        let most = self.allowance + STAKE * self.spent;
        self.left = (self.left - spent + budget.earned()).clamp(0.0, most);
        if budget.pace == 0.0 { budget.made } else { 0.0 }
    }
}

/// One shortcut, from when it is taken.
pub struct Budget {
    credit: f64,
    clock: Clock,
    started: Duration,
    excused: Duration,
    /// The trips that have been made, and those that are still to make.
    made: f64,
    left: f64,
    /// Whether any trip has been recorded. Those that a solver merely interprets are not.
    pub has_made_trips: bool,
    /// In seconds, or 0 until it is known.
    pace: f64,
}

impl Budget {
    /// `unpaid` is what [`Credit::settle`] last returned for this shortcut.
    pub fn new(
        credit: &Credit,
        unpaid: f64,
        clock: &Clock,
        started: Duration,
        trips: &IBig,
    ) -> Self {
        let (excused, left) = (Duration::ZERO, count(trips));
        Self {
            credit: credit.left,
            clock: clock.clone(),
            started,
            excused,
            made: unpaid,
            left,
            has_made_trips: false,
            pace: 0.0,
        }
    }

    pub fn record(&mut self, trips: &IBig) {
        self.has_made_trips = true;
        self.made += count(trips);
        self.left = (self.left - count(trips)).max(0.0);
    }

    pub fn pace(&self) -> f64 {
        self.pace
    }

    pub fn set_pace(&mut self, seconds: f64) {
        self.pace = seconds;
    }

    /// Leaves out time spent compiling. That is spent once, and giving up would not bring it back.
    pub fn excuse(&mut self, time: Duration) {
        self.excused += time;
    }

    pub fn is_losing(&self) -> bool {
        self.spent() > self.credit + self.earned() + STAKE * self.pace * self.left
    }

    /// Whether it ended up slower than native code, as far as that is known.
    pub fn has_lost(&self) -> bool {
        self.pace > 0.0 && self.is_losing()
    }

    fn spent(&self) -> f64 {
        self.clock.since(self.started).saturating_sub(self.excused).as_secs_f64()
    }

    fn earned(&self) -> f64 {
        (1.0 + STAKE) * self.pace * self.made
    }
}

fn count(trips: &IBig) -> f64 {
    trips.to_f64().value().min(ENDLESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A shortcut that has taken `seconds` so far, on a loop of 1000 trips.
    fn budget_after(seconds: u64, credit: &Credit, unpaid: f64) -> Budget {
        let clock = Clock::ticking(move |reading| {
            Duration::from_secs(if reading == 0 { seconds } else { 0 })
        });
        Budget::new(credit, unpaid, &clock, Duration::ZERO, &1000.into())
    }

    #[test]
    fn a_shortcut_may_stake_a_quarter_of_the_loop_and_what_it_has_saved() {
        let mut budget = budget_after(10, &Credit::new(Duration::ZERO), 0.0);
        budget.set_pace(0.02);
        assert!(budget.is_losing(), "it has spent half of the loop's 20 s, and made no trip");
        budget.record(&900.into());
        assert!(!budget.is_losing());
    }

    #[test]
    fn small_losses_add_up() {
        let (mut credit, mut unpaid, mut losing) = (Credit::new(Duration::from_secs(25)), 0.0, 0);
        for _ in 0..5 {
            let mut budget = budget_after(10, &credit, unpaid);
            losing += usize::from(budget.is_losing());
            budget.record(&1000.into());
            unpaid = credit.settle(&budget);
        }
        assert_eq!((losing, unpaid), (3, 5000.0));
    }

    #[test]
    fn a_great_saving_leaves_only_a_little_credit() {
        let mut credit = Credit::new(Duration::ZERO);
        let mut budget = budget_after(8, &credit, 0.0);
        budget.set_pace(1e6);
        budget.record(&1000.into());
        assert_eq!(credit.settle(&budget), 0.0);
        assert!(budget_after(10, &credit, 0.0).is_losing());
    }
}
