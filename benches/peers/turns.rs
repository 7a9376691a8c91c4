//! Times several processes in turns of a few milliseconds, so that a noisy machine slows them all alike.
//!
//! Whole runs, one after another, differ by a third on a shared machine. These differ by a few percent.

use std::os::fd::AsFd;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::Outcome;

/// The first turn is long enough for a run to start, take its profile and hold its race undisturbed.
const FIRST_TURN_MS: u8 = 25;
const TURN_MS: u8 = 6;

/// Each command's time over the first one's. One that reaches `most` times that is stopped there.
pub fn ratios(commands: &[Vec<String>], most: f64) -> Outcome<Vec<f64>> {
    let (mut times, mut running) = (vec![0.0; commands.len()], Vec::new());
    for (index, command) in commands.iter().enumerate() {
        let started = Instant::now();
        let mut child =
            Command::new(&command[0]).args(&command[1..]).stdout(Stdio::piped()).spawn()?;
        let has_ended = finish_turn(&mut child, FIRST_TURN_MS)?;
        times[index] += started.elapsed().as_secs_f64();
        running.extend((!has_ended).then_some((index, child)));
    }
    while !running.is_empty() {
        for (index, mut child) in std::mem::take(&mut running) {
            if times[index] > most * times[0] {
                child.kill().and_then(|()| child.wait())?;
                continue;
            }
            let started = Instant::now();
            kill(Pid::from_raw(child.id() as i32), Signal::SIGCONT)?;
            let has_ended = finish_turn(&mut child, TURN_MS)?;
            times[index] += started.elapsed().as_secs_f64();
            running.extend((!has_ended).then_some((index, child)));
        }
    }
    Ok(times.iter().map(|time| most.min(time / times[0])).collect())
}

/// Waits for the child to end, which closes its output, or else suspends it. Returns whether it has ended.
fn finish_turn(child: &mut Child, milliseconds: u8) -> Outcome<bool> {
    let output = child.stdout.as_ref().ok_or("its output is piped")?.as_fd();
    if poll(&mut [PollFd::new(output, PollFlags::empty())], milliseconds)? == 0 {
        kill(Pid::from_raw(child.id() as i32), Signal::SIGSTOP)?;
        return Ok(false);
    }
    if child.wait()?.success() { Ok(true) } else { Err("a run has failed".into()) }
}
