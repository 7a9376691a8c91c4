//! Timing whole processes, in turns, so that a noisy moment falls on all of them alike.

use std::process::Command;
use std::time::Instant;

use crate::Outcome;

pub struct Runner {
    name: String,
    command: Vec<String>,
}

pub struct Finish {
    name: String,
    /// The median over all rounds.
    pub milliseconds: f64,
    /// The first line of output.
    pub answer: String,
}

impl Runner {
    pub fn new<'a>(name: &str, command: impl IntoIterator<Item = &'a str>) -> Self {
        Self { name: name.to_owned(), command: command.into_iter().map(str::to_owned).collect() }
    }

    /// The time in milliseconds, and the output.
    pub fn run(&self) -> Outcome<(f64, String)> {
        let started = Instant::now();
        let output = Command::new(&self.command[0]).args(&self.command[1..]).output()?;
        let milliseconds = started.elapsed().as_secs_f64() * 1e3;
        if !output.status.success() {
            return Err(format!(
                "{:?} failed: {}",
                self.command,
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        }
        Ok((milliseconds, String::from_utf8(output.stdout)?))
    }
}

pub fn race(runners: &[Runner], rounds: usize) -> Outcome<Vec<Finish>> {
    let mut runs = vec![Vec::new(); runners.len()];
    for _ in 0..rounds {
        for (runner, runs) in runners.iter().zip(&mut runs) {
            runs.push(runner.run()?);
        }
    }
    let finish = |(runner, mut runs): (&Runner, Vec<(f64, String)>)| {
        runs.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (milliseconds, output) = &runs[rounds / 2];
        Finish {
            name: runner.name.clone(),
            milliseconds: *milliseconds,
            answer: output.lines().next().unwrap_or_default().to_owned(),
        }
    };
    Ok(runners.iter().zip(runs).map(finish).collect())
}

/// The times, if all the answers are the same.
pub fn agreeing(finishes: Vec<Finish>) -> Outcome<Vec<f64>> {
    let first = &finishes[0];
    match finishes.iter().find(|finish| finish.answer != first.answer) {
        Some(odd) => Err(format!(
            "{} says {}, but {} says {}",
            first.name, first.answer, odd.name, odd.answer
        )
        .into()),
        None => Ok(finishes.iter().map(|finish| finish.milliseconds).collect()),
    }
}

pub fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}
