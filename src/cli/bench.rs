//! `imp bench`.

use std::io;
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::args::BenchArgs;
use super::json::{self, Heading};
use super::status::Status;
use super::task::{Task, with_program};
use super::terminal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::tape::{self, Tape};
use crate::compare::verify::Observed;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;
use crate::semantics::reference::{self, observer::Observer};

const MIN_RUNS: usize = 3;
const MAX_RUNS: usize = 31;
/// After the first few, a phase is repeated only until it has taken this long.
const PHASE_TIME: Duration = Duration::from_millis(500);
const BAR_WIDTH: f64 = 36.0;

pub fn bench(BenchArgs { program, reference_limit, common }: BenchArgs) -> Status {
    with_program((&program).into(), &common, move |task| {
        let timings = measure(&task, reference_limit)?;
        terminal::print(&if task.common.json {
            json::line(&timings)
        } else {
            table(&timings, reference_limit)
        });
        Ok(timings.heading.status)
    })
}

#[derive(Serialize)]
struct Timings<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    parse_ns: u64,
    compile_ns: u64,
    native_ns: u64,
    reference_ns: u64,
    speedup: f64,
    speedup_with_compile: f64,
    /// Whether the reference was stopped, so that its time and the speed-ups are lower bounds.
    lower_bound: bool,
    /// What they would have been, if it was stopped and the work could be counted.
    estimate: Option<Estimate>,
    /// `None` if the reference was stopped.
    agree: Option<bool>,
    /// How many native code ran on: 1 unless it shared a loop.
    threads: usize,
    /// The library that native code used, or would have for a little work on short integers.
    big_integers: &'static str,
}

#[derive(Serialize)]
struct Estimate {
    /// Of the run's loop trips and calls, how many the reference made.
    share_done: f64,
    reference_ns: f64,
    speedup: f64,
    speedup_with_compile: f64,
}

/// Counts the loop trips and calls that the reference makes.
#[derive(Default)]
struct Work(u64);

impl Observer<'_> for Work {
    const SEES_CONCLUSIONS: bool = false;

    fn begin_trip_or_call(&mut self) {
        self.0 += 1;
    }
}

/// The loop trips and calls of a whole run. Native code counts them, as the fuel that it burns.
fn total_work(task: &Task<'_>, input: &Tape, timeout: Duration) -> Option<u128> {
    let compiled = task.program.compile(&task.common.settings());
    // Fuel that fits a word is far cheaper to count.
    [1 << 62, u128::MAX].into_iter().find_map(|fuel| {
        let limits = task.limits.clone().with_fuel(fuel).with_timeout(timeout);
        let run = |streams: Streams<'_>| compiled.run_on(task.store, &limits, streams);
        Observed::of(input, &mut io::sink(), run).result.ok()?;
        Some(fuel - compiled.journal.usage().fuel_left?)
    })
}

/// The median of each of the times that `once` returns, in nanoseconds. It returns `false` to stop.
fn medians<const N: usize>(
    phase: &'static str,
    mut once: impl FnMut() -> ([Duration; N], bool),
) -> [u64; N] {
    let style =
        ProgressStyle::with_template("{msg:10} {bar:30} run {pos}").expect("the template is valid");
    let progress = ProgressBar::new(MAX_RUNS as u64)
        .with_style(style)
        .with_message(phase)
        .with_finish(ProgressFinish::AndClear);
    progress.tick();
    let (started, mut samples, mut goes_on) = (Instant::now(), Vec::new(), true);
    while goes_on
        && samples.len() < MAX_RUNS
        && (samples.len() < MIN_RUNS || started.elapsed() < PHASE_TIME)
    {
        let times;
        (times, goes_on) = once();
        samples.push(times);
        progress.inc(1);
    }
    std::array::from_fn(|index| {
        samples.sort_by_key(|times| times[index]);
        (samples[samples.len() / 2][index].as_nanos() as u64).max(1)
    })
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}

fn measure<'a>(
    task @ &Task { file, program, store, limits, common }: &Task<'a>,
    reference_limit: Duration,
) -> Result<Timings<'a>, Error> {
    let options = ParseOptions { course: program.course.clone(), ..common.parse_options() };
    let [parse_ns] =
        medians("parse", || ([timed(|| Program::parse(program.source.text(), &options)).1], true));

    let (mut native, input) = (None, common.input(tape::FULL_LENGTH));
    let (mut threads, mut has_gmp) = (0, false);
    let [compile_ns, native_ns] = medians("native", || {
        let compiled = program.compile(&common.settings());
        let run = || {
            timed(|| {
                Observed::of(&input, &mut io::sink(), |streams| {
                    compiled.run_on(store, limits, streams)
                })
            })
        };
        let (observed, total) = run();
        let compiling = compiled.compile_time();
        threads = compiled.journal.usage().threads;
        has_gmp = compiled.journal.usage().gmp;
        // Subtracting the compile time from a short run would leave mostly noise.
        let running = if total < 20 * compiling && observed.result.is_ok() {
            run().1
        } else {
            total.saturating_sub(compiling)
        };
        ([compiling, running], native.insert(observed).result.is_ok())
    });
    let native = native.expect("there is at least one run");
    native.result.as_ref().map_err(Error::clone)?;

    let limited = Limits { timeout: Some(reference_limit), ..limits.clone() };
    let mut work = Work::default();
    let mut run = |limits| {
        work = Work::default();
        timed(|| {
            Observed::of(&input, &mut io::sink(), |streams| {
                reference::evaluate(program, store, limits, None, streams, &mut work)
            })
        })
    };
    let mut agree = None;
    let [reference_ns] = medians("reference", || {
        // Only the first run needs the limit, whose timer would show in the time of a short one.
        let (observed, time) = run(if agree.is_none() { &limited } else { limits });
        agree = (!matches!(observed.error_kind(), Some(ErrorKind::Timeout | ErrorKind::Memory)))
            .then(|| observed.agrees_with(&native));
        ([time], agree.is_some())
    });

    let patience = reference_limit.saturating_add(4 * Duration::from_nanos(compile_ns + native_ns));
    let total = (agree.is_none() && work.0 > 0).then(|| total_work(task, &input, patience));
    let estimate = total.flatten().map(|total| {
        let share_done = work.0 as f64 / total as f64;
        let reference_ns = reference_ns as f64 / share_done;
        Estimate {
            share_done,
            reference_ns,
            speedup: reference_ns / native_ns as f64,
            speedup_with_compile: reference_ns / (compile_ns + native_ns) as f64,
        }
    });

    Ok(Timings {
        heading: Heading::new(
            file,
            Some(program.dialect),
            if agree == Some(false) { Status::Mismatch } else { Status::Ok },
        ),
        parse_ns,
        compile_ns,
        native_ns,
        reference_ns,
        speedup: reference_ns as f64 / native_ns as f64,
        speedup_with_compile: reference_ns as f64 / (compile_ns + native_ns) as f64,
        lower_bound: agree.is_none(),
        estimate,
        agree,
        threads: threads.max(1),
        big_integers: if has_gmp { "gmp" } else { "dashu" },
    })
}

fn table(timings: &Timings<'_>, reference_limit: Duration) -> String {
    let bound = if timings.lower_bound { "> " } else { "" };
    let rows = [
        ("parse", "", timings.parse_ns),
        ("compile", "", timings.compile_ns),
        ("native", "", timings.native_ns),
        ("reference", bound, timings.reference_ns),
    ];
    let longest = rows.iter().map(|(.., time)| *time).max().unwrap_or(1);
    let mut text = format!("{:10} {:>11}\n", "phase", "median");
    for (phase, bound, time) in rows {
        let bar = match (BAR_WIDTH * time as f64 / longest as f64).round() as usize {
            0 => "▏".to_owned(),
            length => "█".repeat(length),
        };
        let time = format!("{bound}{:.2?}", Duration::from_nanos(time));
        text += &format!(
            "{phase:10} {time:>11}  {}\n",
            terminal::styled(AnsiColor::Cyan.on_default(), &bar)
        );
    }
    let Timings { speedup, speedup_with_compile, threads, big_integers, .. } = timings;
    let speedups = match &timings.estimate {
        Some(Estimate { share_done, speedup, speedup_with_compile, .. }) => format!(
            "about {}×, or {}× with compile time\n           \
             an estimate: the reference had made 1 in {} of the loop trips and calls",
            roughly(*speedup),
            roughly(*speedup_with_compile),
            roughly(1.0 / share_done)
        ),
        None => {
            format!("{bound}{speedup:.1}×, or {bound}{speedup_with_compile:.2}× with compile time")
        }
    };
    let results = match timings.agree {
        Some(true) => "agree".to_owned(),
        Some(false) => "DISAGREE, which is a bug in impjit".to_owned(),
        None => {
            format!("not compared: the reference was stopped at its limit of {reference_limit:?}")
        }
    };
    text + &format!(
        "\nspeed-up   {speedups}\nthreads    {threads}\n\
         library    {big_integers}, for big integers\nresults    {results}\n"
    )
}

fn roughly(number: f64) -> String {
    match number {
        ..10.0 => format!("{number:.1}"),
        ..1e6 => format!("{number:.0}"),
        _ => format!("{number:.1e}"),
    }
}
