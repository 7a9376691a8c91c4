//! A solver as a child process, which is killed if it does not answer in time.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::stop::StopFlag;
use crate::base::threads;

const MAX_ANSWER_BYTES: u64 = 16 << 20;
const BETWEEN_POLLS: Duration = Duration::from_millis(50);
const HOW_TO_INSTALL: &str = "install Z3 with `pip install z3-solver`, `apt install z3` or \
    `brew install z3`, or name a solver with `--solver`";

/// Which program to run.
#[derive(Clone)]
pub struct Executable(PathBuf);

impl Executable {
    /// The one that is `named`, or else Z3 or cvc5. An installer may have put it beside this program.
    pub fn find(named: Option<&Path>) -> Result<Self, Error> {
        let beside = std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
        let on_path = std::env::var_os("PATH").unwrap_or_default();
        let folders: Vec<_> = beside.into_iter().chain(std::env::split_paths(&on_path)).collect();
        let names = named.map_or(vec![Path::new("z3"), Path::new("cvc5")], |name| vec![name]);
        let found = names.into_iter().find_map(|name| {
            let files = [name.to_owned(), name.with_extension(std::env::consts::EXE_EXTENSION)];
            let files = &files[..if cfg!(windows) { 2 } else { 1 }];
            let here = named.map(|_| Path::new("."));
            let folders = folders
                .iter()
                .map(PathBuf::as_path)
                .filter(|_| name.components().count() == 1)
                .chain(here);
            folders
                .flat_map(|folder| files.iter().map(|file| folder.join(file)))
                .find(|file| file.is_file())
        });
        found.map(Self).ok_or_else(|| {
            let message = match named {
                Some(name) => format!("cannot find the solver `{}`", name.display()),
                None => {
                    "a proof needs a solver, and neither `z3` nor `cvc5` is on the path".to_owned()
                }
            };
            Error::new(ErrorKind::Io, message).with_help(HOW_TO_INSTALL)
        })
    }

    /// Any other is taken for Z3.
    pub fn is_cvc5(&self) -> bool {
        self.0.file_name().is_some_and(|name| name.to_string_lossy().contains("cvc5"))
    }
}

/// Why there is no answer.
#[derive(Clone)]
pub enum Silence {
    Timeout,
    Unknown,
    /// With what it said or did.
    Failure(String),
}

pub struct Process {
    child: Child,
    requests: Sender<String>,
    answers: Receiver<io::Result<String>>,
    is_busy: bool,
}

impl Process {
    /// It is told to end itself after `lifetime`, in case this program is killed first.
    pub fn start(executable: &Executable, lifetime: Duration) -> Result<Self, Silence> {
        let seconds = lifetime.as_secs().min(1_000_000) + 2;
        let arguments = match executable.is_cvc5() {
            true => [
                "--lang=smt2".to_owned(),
                "--incremental".to_owned(),
                format!("--tlimit={seconds}000"),
            ],
            false => ["-smt2".to_owned(), "-in".to_owned(), format!("-T:{seconds}")],
        };
        let failure =
            |reason: String| Silence::Failure(format!("it could not be started: {reason}"));
        let mut command = Command::new(&executable.0);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|error| failure(error.to_string()))?;
        let (mut input, output) =
            child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let ((requests, requested), (answer, answers)) =
            (mpsc::channel::<String>(), mpsc::channel());
        let process = Self { child, requests, answers, is_busy: false };
        // Even a write can block for ever, so both are left to a thread.
        let talker = threads::spawn(move || {
            let mut output = BufReader::new(output);
            for request in requested {
                _ = answer.send(
                    input.write_all(request.as_bytes()).and_then(|()| read_answer(&mut output)),
                );
            }
        });
        talker.map(|_| process).ok_or_else(|| failure("the system refused a thread".to_owned()))
    }

    /// Sends commands, of which only the last has an answer.
    pub fn ask(
        &mut self,
        request: String,
        patience: Duration,
        interrupt: &StopFlag,
    ) -> Result<String, Silence> {
        self.is_busy = true;
        _ = self.requests.send(request);
        let asked = Instant::now();
        while let Some(left) = patience.checked_sub(asked.elapsed())
            && !interrupt.is_raised()
        {
            match self.answers.recv_timeout(left.min(BETWEEN_POLLS)) {
                Ok(Ok(answer)) => {
                    self.is_busy = false;
                    return Ok(answer);
                }
                Err(RecvTimeoutError::Timeout) => {}
                _ => return Err(Silence::Failure("it stopped without an answer".to_owned())),
            }
        }
        Err(Silence::Timeout)
    }
}

/// A word, or a list in brackets.
fn read_answer(output: &mut BufReader<ChildStdout>) -> io::Result<String> {
    let (mut answer, mut depth, mut output) = (String::new(), 0, output.take(MAX_ANSWER_BYTES));
    loop {
        let start = answer.len();
        if output.read_line(&mut answer)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        depth += answer[start..].matches('(').count() as isize
            - answer[start..].matches(')').count() as isize;
        if (depth <= 0 && !answer.trim().is_empty()) || answer.starts_with("(error") {
            return Ok(answer);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // An idle solver ends when its input closes, even if this child is only a script that has started it.
        if self.is_busy {
            kill_descendants(Pid::from_u32(self.child.id()));
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn kill_descendants(ancestor: Pid) {
    let Ok(mut system) = System::new() else { return };
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, ProcessRefreshKind::nothing());
    let mut parents = vec![ancestor];
    while let Some(parent) = parents.pop() {
        for (pid, child) in
            system.processes().iter().filter(|(_, child)| child.parent() == Some(parent))
        {
            child.kill();
            parents.push(*pid);
        }
    }
}
