//! Long loops with nothing shrunk, against `--opt none`: the same answer, and not much more time.
//!
//! The reference would take hours over them. This is a benchmark too, so it wants the release build.

use std::cell::Cell;
use std::time::Duration;

use super::case::{Case, Focus};
use super::miniature::{Watched, setting};
use crate::base::clock::Clock;
use crate::base::diagnostic::ErrorKind;
use crate::base::limits::Limits;
use crate::base::outcome::Outcome;
use crate::base::sync::cores;
use crate::compiler::passes::Pass;
use crate::compiler::settings::{Opt, Settings, Threads};
use crate::jit::journal::Journal;

/// A program that takes longer than this without optimisation is passed over.
const PATIENCE: Duration = Duration::from_millis(150);

fn is_too_slow(time: Duration, plain: Duration) -> bool {
    time > plain.mul_f64(1.5) + Duration::from_millis(20)
}

fn has_failed_by(outcome: &Outcome, kind: ErrorKind) -> bool {
    outcome.result.as_ref().is_err_and(|error| error.kind() == kind)
}

/// The optimised run's time and the plain one's, unless the program is not one that gets hot and ends.
fn compare(case: &Case) -> Option<[Duration; 2]> {
    let (program, store) = (case.program(), &case.stores[0]);
    let limits = Limits::default().with_max_int_bits(1 << 20);
    let plain = Settings { opt: Opt::None, ..Settings::default() };
    let optimised = Settings { threads: Threads::Exactly(cores()), ..Settings::default() };
    let run = |settings, limits| {
        Clock::default().time(|| case.run(&program.compile(settings), store, limits))
    };

    let patient = limits.clone().with_timeout(PATIENCE);
    let (expected, _) = run(&plain, &patient);
    if has_failed_by(&expected, ErrorKind::Timeout) || has_failed_by(&expected, ErrorKind::Output) {
        return None;
    }
    let watched = Watched::new(&program, &optimised, Journal::default());
    let actual = case.run(&watched.compiled, store, &limits);
    if expected.result.as_ref().is_err_and(|error| watched.compiled.may_skip(error)) {
        return None;
    }
    assert!(actual == expected, "the answers differ");
    let hot = [Pass::Profile, Pass::MatrixPower, Pass::ProductTree, Pass::Periods, Pass::Share];
    hot.iter().any(|pass| watched.has_used(*pass)).then_some(())?;
    // The machine may be noisy, so a loss must be seen three times.
    let timings =
        std::iter::repeat_with(|| [&optimised, &plain].map(|settings| run(settings, &limits).1));
    let mut timings = timings.take(3).enumerate();
    timings
        .find(|(round, [time, plain])| *round == 2 || !is_too_slow(*time, *plain))
        .map(|(_, times)| times)
}

/// See docs/testing.md.
#[test]
#[ignore = "takes minutes, and is timed"]
fn long_loops_at_the_real_thresholds() {
    let (wanted, tried) = (setting("IMP_PROGRAMS", 2000) as usize, Cell::new(0));
    let mut random = fastrand::Rng::with_seed(setting("IMP_SEED", 1).into());
    let cases = std::iter::repeat_with(|| {
        tried.set(tried.get() + 1);
        let choices: Vec<u8> = (0..random.usize(60..300)).map(|_| random.u8(..)).collect();
        Case::from_choices(&choices, Focus::LongLoop)
    });
    let timed = cases.filter_map(|case| {
        let compared = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| compare(&case)));
        let [time, plain] =
            compared.unwrap_or_else(|_| panic!("without the limits, in\n{case}"))?;
        if is_too_slow(time, plain) {
            println!("{time:?} against {plain:?}, without the limits, in\n{case}");
        }
        Some([time, plain])
    });
    let times: Vec<_> = timed.take(wanted).collect();
    let mean = times.iter().map(|[time, plain]| time.div_duration_f64(*plain).ln()).sum::<f64>()
        / wanted as f64;
    let slow = times.iter().filter(|[time, plain]| is_too_slow(*time, *plain)).count();
    println!("{wanted} of {} programs got hot and ended, and all agree", tried.get());
    println!(
        "they took {:.2} times as long as with `--opt none`, and {slow} were too slow",
        mean.exp()
    );
}
