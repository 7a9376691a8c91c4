//! The tiering policy: from a unit's state and an event to what the driver does next.
//!
//! It runs no code and reads no clock. Times come to it as events, so a test can force every choice.

use std::sync::Arc;
use std::time::Duration;

use super::race::Race;
use super::{Heat, State, Tiering, widen};
use crate::compiler::ir::Point;
use crate::compiler::passes::Pass;
use crate::compiler::plan::assumptions::{Speculation, Tier, WidthBet};
use crate::compiler::profile::{Leaning, Profile};

pub enum Event<'a> {
    /// The run has come to the unit's start.
    Entered,
    /// A call that optimised code began is to be finished in this unit.
    Resumed,
    /// Code has run for this long, and has left this in its countdown.
    Ran { time: Duration, countdown: i64 },
    /// Code that made these bets has taken a side exit at this point. Another run may have compiled it.
    Left(SideExit, Point, &'a Speculation),
    /// What came of [`Action::LookOutward`]: whether a loop around this one is better to share.
    LookedOutward(bool),
    /// What came of [`Action::TryShortcuts`]: whether the loop has moved on.
    TriedShortcuts(bool),
    /// What came of [`Action::TakeProfile`] at this statement.
    Profiled(Point, Box<Profile>),
    /// What came of [`Action::LookForDoubts`] at this loop, if there are any.
    Doubted(Point),
}

#[derive(Clone, Copy)]
pub enum SideExit {
    Overflow(WidthBet),
    Misfit,
    FailedGuard,
    Hot,
    Long,
    HeatOver,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    /// Go on in code that suits the state as it now is.
    Resume,
    LookOutward,
    TryShortcuts {
        may_share: bool,
    },
    TakeProfile,
    LookForDoubts,
    /// As `Resume`. A race has just been won.
    Crown(Leaning),
}

impl Tiering<'_> {
    pub fn decide(&mut self, event: Event<'_>) -> Action {
        let (settings, was_baseline) = (&self.pipeline.settings, self.tier() == Tier::Baseline);
        match event {
            // That counts as work, like a trip of a loop.
            Event::Entered if was_baseline => {
                self.countdown -= i64::from(self.pipeline.lowered[self.unit].unit.weight());
                if self.countdown < 0 {
                    self.optimise("it has been entered often");
                }
            }
            Event::Entered => {}
            // Such code has kept only what optimised code needs.
            Event::Resumed => self.optimise("a suspended call goes on in it"),
            Event::Ran { time, countdown } => {
                self.countdown = countdown;
                self.heat.iter_mut().for_each(|heat| heat.time += time);
            }
            Event::Left(SideExit::Overflow(bet), point, bets) => {
                let unit = &self.ir().unit;
                self.reason = "a value has outgrown its width";
                match &mut self.state {
                    State::Baseline { is_generic } => *is_generic = true,
                    State::Optimised(speculation) => {
                        speculation.absorb(bets);
                        widen(speculation, unit, point, bet);
                    }
                }
            }
            Event::Left(SideExit::Misfit, _, bets) => {
                self.reason = "an array's elements have been widened";
                if let State::Optimised(speculation) = &mut self.state {
                    speculation.absorb(bets);
                }
            }
            Event::Left(SideExit::HeatOver, ..) => return self.end_heat(),
            Event::Left(
                exit @ (SideExit::FailedGuard | SideExit::Hot | SideExit::Long),
                point,
                bets,
            ) => {
                if let State::Optimised(speculation) = &mut self.state {
                    speculation.absorb(bets);
                }
                self.optimise("the loop has run for long");
                if let SideExit::FailedGuard = exit {
                    self.failed_guards += 1;
                    return Action::TakeProfile;
                }
                // Baseline code is hot much sooner than optimised code, too soon for threads or a profile.
                let has_run_long = matches!(exit, SideExit::Hot) && !was_baseline;
                let is_profiled =
                    self.profile.as_ref().is_some_and(|profile| profile.statement(point).runs > 0);
                self.is_profile_due = has_run_long && !is_profiled && settings.runs(Pass::Profile);
                // Until there is a profile, every loop counts its work, and so an outer one will be hot too.
                if self.is_profile_due && self.profile.is_none() {
                    return Action::LookOutward;
                }
                return Action::TryShortcuts { may_share: has_run_long || is_profiled };
            }
            Event::LookedOutward(true) => self.reason = "the loop around this one is to be shared",
            Event::LookedOutward(false) => return Action::TryShortcuts { may_share: true },
            Event::TriedShortcuts(true) => {
                (self.has_taken_shortcut, self.reason) = (true, "a shortcut has moved the loop on")
            }
            Event::TriedShortcuts(false) if self.is_profile_due => return Action::TakeProfile,
            Event::TriedShortcuts(false) => {}
            Event::Profiled(point, mut profile) => {
                profile.distrusts_sizes =
                    self.failed_guards > settings.tuning.speculative_versions / 4;
                let is_raced = profile.leanings.iter().any(|(raced, _)| *raced == point);
                (self.profile, self.has_own_profile) = (Some(profile.into()), true);
                (self.heat, self.reason) = (None, "it has a new profile");
                if !is_raced && settings.runs(Pass::Race) {
                    return Action::LookForDoubts;
                }
            }
            Event::Doubted(point) => {
                let profile = self.profile.as_ref().expect("a doubt comes from a profile");
                let profiles =
                    Leaning::BOTH.map(|leaning| Arc::new(profile.leaning(point, leaning)));
                let race = Race::new(profiles.len(), &settings.tuning);
                self.start_heat(Heat {
                    race,
                    point,
                    profiles,
                    entrant: 0,
                    trips: 1,
                    time: Duration::ZERO,
                });
            }
        }
        Action::Resume
    }

    fn optimise(&mut self, reason: &'static str) {
        if let State::Baseline { .. } = self.state {
            (self.state, self.reason) = (State::Optimised(Speculation::default()), reason);
        }
    }

    fn start_heat(&mut self, mut heat: Heat) {
        (heat.entrant, heat.time) = (heat.race.next(), Duration::ZERO);
        (self.profile, self.countdown) =
            (Some(heat.profiles[heat.entrant].clone()), heat.trips - 1);
        self.reason =
            if heat.race.winner().is_some() { "it has won a race" } else { "it is in a race" };
        // Counting the trips of an innermost loop costs more than a rematch could gain.
        let is_nest = self.ir().summary(heat.point).trip.has_loop;
        self.heat = (is_nest || heat.race.winner().is_none()).then_some(heat);
    }

    fn end_heat(&mut self) -> Action {
        let Some(mut heat) = self.heat.take() else { return Action::Resume };
        let (trips, was_open) =
            ((heat.trips - 1 - self.countdown).max(1), heat.race.winner().is_none());
        if !heat.race.record(heat.entrant, heat.time, trips as u64) {
            heat.trips = heat.trips.saturating_mul(2);
        }
        let winner = heat.race.winner().filter(|_| was_open);
        self.start_heat(heat);
        winner.map_or(Action::Resume, |winner| Action::Crown(Leaning::BOTH[winner]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::limits::Limits;
    use crate::compiler::analysis::range::Range;
    use crate::compiler::pipeline::Pipeline;
    use crate::compiler::settings::Settings;
    use crate::language::program::Program;

    fn pipeline(max_int_bits: u64) -> Pipeline {
        let text = "while i < 999 do (if t < i then t := t * 3 % 7 else skip; i := i + 1)";
        let program = Program::parse(text, &Default::default()).unwrap();
        let metering = (&Limits::default().with_max_int_bits(max_int_bits)).into();
        Pipeline::new(&program, &program.resolution, metering, &Settings::default())
    }

    /// Takes a unit as far as its first profile, and returns the point of its loop.
    fn profile(tiering: &mut Tiering<'_>) -> Point {
        let (point, bets) = (tiering.ir().loops().loops[0].point, Speculation::default());
        let action = tiering.decide(Event::Left(SideExit::Hot, point, &bets));
        assert_eq!(action, Action::LookOutward);
        let action = tiering.decide(Event::LookedOutward(false));
        assert_eq!(action, Action::TryShortcuts { may_share: true });
        assert_eq!(tiering.decide(Event::TriedShortcuts(false)), Action::TakeProfile);
        let sample =
            tiering.sample(point, &vec![Range::between(0, 0); tiering.ir().unit.cells.len()], &());
        assert_eq!(tiering.decide(Event::Profiled(point, sample.into())), Action::LookForDoubts);
        point
    }

    #[test]
    fn a_loop_is_profiled_once_and_then_only_when_a_guard_fails() {
        let (pipeline, bets) = (pipeline(1 << 20), Speculation::default());
        let mut tiering = Tiering::start(&pipeline, 0);
        let point = tiering.ir().loops().loops[0].point;
        let action = tiering.decide(Event::Left(SideExit::Long, point, &bets));
        assert_eq!(action, Action::TryShortcuts { may_share: false });
        assert_eq!(tiering.decide(Event::TriedShortcuts(false)), Action::Resume);
        profile(&mut tiering);
        tiering.decide(Event::Left(SideExit::Hot, point, &bets));
        assert_eq!(tiering.decide(Event::TriedShortcuts(false)), Action::Resume);
        assert_eq!(
            tiering.decide(Event::Left(SideExit::FailedGuard, point, &bets)),
            Action::TakeProfile
        );
    }

    #[test]
    fn baseline_code_that_is_hot_is_optimised_before_anything_else() {
        let (pipeline, bets) = (pipeline(32), Speculation::default());
        let mut tiering = Tiering::start(&pipeline, 0);
        let point = tiering.ir().loops().loops[0].point;
        assert_eq!(tiering.tier(), Tier::Baseline);
        let action = tiering.decide(Event::Left(SideExit::Hot, point, &bets));
        assert_eq!(
            (action, tiering.tier()),
            (Action::TryShortcuts { may_share: false }, Tier::Optimising)
        );
        assert_eq!(tiering.decide(Event::TriedShortcuts(false)), Action::Resume);
    }

    #[test]
    fn a_race_goes_to_whichever_the_clock_favours() {
        let (pipeline, bets) = (pipeline(1 << 20), Speculation::default());
        for favourite in Leaning::BOTH {
            let mut tiering = Tiering::start(&pipeline, 0);
            let point = profile(&mut tiering);
            tiering.decide(Event::Doubted(point));
            let crowned = (0..8).find_map(|_| {
                let is_favourite = tiering.profile.as_ref()?.leanings == [(point, favourite)];
                let time = Duration::from_millis(if is_favourite { 1 } else { 2 });
                tiering.decide(Event::Ran { time, countdown: -1 });
                Some(tiering.decide(Event::Left(SideExit::HeatOver, point, &bets)))
                    .filter(|action| *action != Action::Resume)
            });
            assert_eq!(crowned, Some(Action::Crown(favourite)));
            assert!(!tiering.is_racing());
        }
    }
}
