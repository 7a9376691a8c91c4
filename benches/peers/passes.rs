//! What each optimisation is worth: how much longer the programs take when it alone is left out.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::Mutex;

use crate::race::{Runner, geometric_mean};
use crate::{Benchmark, IMP, Outcome, ROUNDS, benchmarks, turns};

/// The sections whose means are taken, and their folders.
const SECTIONS: [(&str, &[&str]); 5] = [
    ("kernels", &["fresh-kernels", "kernels", "tuned-on"]),
    ("calls", &["fresh-calls", "calls"]),
    ("big integers", &["fresh-big-integers", "big-integers"]),
    ("arrays", &["fresh-arrays", "arrays"]),
    ("solved loops", &["closed-forms", "recurrences"]),
];
/// These folders are too small for a mean.
const OTHERS: (&str, &[&str]) = ("others", &["two-words", "one-big-variable", "for-one-pass"]);
/// Without its solver, a loop may never end.
const MOST: f64 = 4.0;
/// A ratio further than this from 1 is measured `ROUNDS` times, and the median taken.
const NOTABLE: f64 = 0.04;

/// By pass, and then by section and program. A program that a pass leaves alone is not listed.
type Ratios = BTreeMap<String, Vec<(&'static str, String, f64)>>;

/// If `filters` names any passes, only those are measured.
pub fn run(filters: &[String]) -> Outcome<()> {
    let listed = Runner::new("imp", [IMP, "dump", "--passes"]).run()?.1;
    let mut passes: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    let is_named = |pass: &&str| filters.iter().any(|filter| filter == pass);
    if passes.iter().any(is_named) {
        passes.retain(is_named);
    }
    let mut programs = Vec::new();
    for (section, folders) in SECTIONS.into_iter().chain([OTHERS]) {
        for folder in folders {
            programs.extend(benchmarks(folder)?.into_iter().map(|program| (section, program)));
        }
    }
    let ratios = measure_all(&programs, &passes)?;
    println!(
        "\n### passes\n\n| left out | acts on | mean, where it gains most | program that gains \
         most |\n|---|--:|---|---|"
    );
    for pass in passes {
        let found = ratios.get(pass).map_or(&[][..], Vec::as_slice);
        let mean = |section: &str| {
            let ratio_of = |name: &str| {
                found
                    .iter()
                    .find(|row| (row.0, &*row.1) == (section, name))
                    .map_or(1.0, |row| row.2)
            };
            let members = programs.iter().filter(|(own, _)| *own == section);
            geometric_mean(
                members.map(|(_, program)| ratio_of(&program.name)).collect::<Vec<_>>().into_iter(),
            )
        };
        let means = SECTIONS.map(|(section, _)| (mean(section), section));
        let most = found.iter().map(|(_, name, ratio)| (*ratio, name.as_str()));
        println!("| `{pass}` | {} | {} | {} |", found.len(), largest(means), largest(most));
    }
    Ok(())
}

fn largest<'a>(ratios: impl IntoIterator<Item = (f64, &'a str)>) -> String {
    match ratios.into_iter().max_by(|one, other| one.0.total_cmp(&other.0)) {
        Some((MOST.., name)) => format!("over {MOST}, {name}"),
        Some((ratio, name)) => format!("{ratio:.2}, {name}"),
        None => String::new(),
    }
}

fn measure_all(programs: &[(&'static str, Benchmark)], passes: &[&str]) -> Outcome<Ratios> {
    let (queue, ratios) = (Mutex::new(programs.iter()), Mutex::new(Ratios::new()));
    let keep = |(section, program): &(&'static str, Benchmark),
                those: &[&str],
                launcher: &[&str],
                options: &[&str]| {
        let passes: Vec<_> = those.iter().copied().filter(|pass| passes.contains(pass)).collect();
        if passes.is_empty() {
            return Ok(());
        }
        let measured =
            measure(program, &passes, launcher, options).map_err(|error| error.to_string())?;
        let mut ratios = ratios.lock().map_err(|error| error.to_string())?;
        for (pass, ratio) in measured {
            ratios.entry(pass).or_default().push((section, program.name.clone(), ratio));
        }
        Ok::<_, String>(())
    };
    // `share` needs more threads, and `short-polls` a timeout. A table would hide what the others gain.
    let apart = ["share", "short-polls", "memoise"];
    let usual: Vec<_> = passes.iter().copied().filter(|pass| !apart.contains(pass)).collect();
    let on_core = |core: usize| {
        let launcher = ["taskset", "--cpu-list", &core.to_string()];
        while let Some(program) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            keep(program, &usual, &launcher, &["--threads=1", "--without=memoise"])?;
            keep(program, &["memoise"], &launcher, &["--threads=1"])?;
            keep(program, &["short-polls"], &launcher, &["--threads=1", "--timeout=1000"])?;
        }
        Ok::<_, String>(())
    };
    let cores = std::thread::available_parallelism()?.get();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|core| scope.spawn(move || on_core(core))).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("it does not panic"))
    })?;
    programs.iter().try_for_each(|program| keep(program, &["share"], &[], &[]))?;
    Ok(ratios.into_inner()?)
}

/// The ratios for those of `passes` that the run's log shows at work.
fn measure(
    program: &Benchmark,
    passes: &[&str],
    launcher: &[&str],
    options: &[&str],
) -> Outcome<Vec<(String, f64)>> {
    let size = format!("--set=n={}", program.size);
    let command = |more: &str| -> Vec<String> {
        let words = [launcher, &[IMP, "run", &program.path, &size], options, &[more]].concat();
        words.into_iter().filter(|word| !word.is_empty()).map(str::to_owned).collect()
    };
    let logging = command("--log-jit");
    let log = String::from_utf8(Command::new(&logging[0]).args(&logging[1..]).output()?.stderr)?;
    let used: Vec<&str> = log
        .lines()
        .filter_map(|line| line.strip_suffix(']')?.rsplit('[').next())
        .flat_map(|list| list.split(", "))
        .collect();
    // The predictor leaves no mark of its own: it steers `select`, for or against.
    let is_used =
        |pass: &&str| used.contains(pass) || (*pass == "predictor" && used.contains(&"profile"));
    let mut rounds: Vec<(&str, Vec<f64>)> =
        passes.iter().copied().filter(is_used).map(|pass| (pass, Vec::new())).collect();
    for _ in 0..ROUNDS {
        let is_open = |ratios: &[f64]| {
            ratios.first().is_none_or(|first| (first - 1.0).abs() > NOTABLE && *first < 2.0)
        };
        let open: Vec<_> = rounds.iter_mut().filter(|(_, ratios)| is_open(ratios)).collect();
        if open.is_empty() {
            break;
        }
        let without = open.iter().map(|(pass, _)| command(&format!("--without={pass}")));
        let measured =
            turns::ratios(&[command("")].into_iter().chain(without).collect::<Vec<_>>(), MOST)?;
        open.into_iter().zip(&measured[1..]).for_each(|((_, ratios), ratio)| ratios.push(*ratio));
    }
    let median = |(pass, mut ratios): (&str, Vec<f64>)| {
        ratios.sort_by(f64::total_cmp);
        (pass.to_owned(), ratios[ratios.len() / 2])
    };
    Ok(rounds.into_iter().map(median).collect())
}
