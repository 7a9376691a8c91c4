//! `imp run`.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use serde::Serialize;

use super::args::{Engine, RunArgs};
use super::batch::{Ending, run_in_order};
use super::deadline::within_timeout;
use super::failure::{Failure, render_warnings};
use super::flusher::keep_flushed;
use super::input::Input;
use super::json::{self, Heading, Json};
use super::printed::Printed;
use super::status::Status;
use super::{jit_log, terminal};
use crate::base::array::text::Abridged;
use crate::base::diagnostic::{Error, Warning};
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::memory::{self, MIB};
use crate::base::outcome::Answer;
use crate::base::output::{Printout, Sink};
use crate::base::sync::cores;
use crate::base::sync::lock;
use crate::base::tape::{self, Tape};
use crate::base::value::{Array, Store, Value};
use crate::compare::verify::{Verdict, Verification, run_verified};
use crate::compiler::settings::Settings;
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::semantics::reference;

pub fn run(args: RunArgs) -> Status {
    let (inputs, args) = (args.programs.inputs(), Arc::new(args));
    let threads = if inputs.len() == 1 {
        1
    } else {
        args.jobs.map_or_else(cores, usize::from).min(inputs.len()).min(most_jobs())
    };
    let (mut limits, settings) = (args.common.limits(), args.common.settings_for_jobs(threads));
    if threads > 1 {
        // Files that run at once share the process's memory.
        limits
            .max_memory_bytes
            .get_or_insert_with(|| (memory::default_limit() / MIB).div_ceil(threads) * MIB);
    }
    // By default the reference reads only as much as it has time for.
    let tape =
        args.common.input(if inputs.len() > 1 || args.verify { tape::FULL_LENGTH } else { MIB });
    terminal::with_spinner(|| {
        run_in_order(&inputs, threads, |input, stdout| {
            run_file(&args, input, &tape, limits.clone(), &settings, inputs.len() > 1, stdout)
        })
    })
}

/// Under `ulimit -v`, files that run at once must each have room for their threads and their stack.
fn most_jobs() -> usize {
    const BYTES_PER_JOB: usize = 1024 * MIB;
    (memory::address_space() / BYTES_PER_JOB).max(1)
}

fn run_file(
    args: &Arc<RunArgs>,
    input: &Input,
    tape: &Tape,
    limits: Limits,
    settings: &Settings,
    is_one_of_many: bool,
    mut stdout: Box<dyn Write + Send>,
) -> Ending {
    if is_one_of_many && !args.common.json {
        let _ = writeln!(stdout, "==> {} <==", input.name());
    }
    let held = args.common.json.then(|| Printed::new(limits.max_output_bytes));
    let job = Job {
        args: args.clone(),
        input: input.clone(),
        tape: tape.clone(),
        settings: settings.clone(),
        shared: Arc::new(Mutex::new(Shared {
            stdout,
            held,
            dialect: None,
            warnings: Arc::default(),
            is_kept_flushed: None,
            is_mid_line: false,
            is_over: false,
        })),
    };
    let worker = job.clone();
    let report = within_timeout(limits, move |limits| worker.work(limits));
    job.shared().is_over = true;
    let Report { text, ending } =
        report.unwrap_or_else(|error| job.report(Err(error.into()), false));
    // Dropping the writer delivers what is left in it.
    let mut stdout = std::mem::replace(&mut job.shared().stdout, Box::new(io::sink()));
    let has_more = !text.is_empty() || is_one_of_many || io::stdout().is_terminal();
    if job.shared().is_mid_line && has_more {
        let _ = writeln!(stdout);
    }
    let _ = stdout.write_all(text.as_bytes());
    ending
}

#[derive(Clone)]
struct Job {
    args: Arc<RunArgs>,
    input: Input,
    tape: Tape,
    settings: Settings,
    shared: Arc<Mutex<Shared>>,
}

/// What a report still needs if the thread that runs the program is left behind.
struct Shared {
    stdout: Box<dyn Write + Send>,
    /// Under `--json`, where the program's output goes instead.
    held: Option<Printed>,
    dialect: Option<Dialect>,
    warnings: Arc<[Warning]>,
    /// `None` until the program prints.
    is_kept_flushed: Option<bool>,
    is_mid_line: bool,
    is_over: bool,
}

struct Report {
    /// What follows the program's own output.
    text: String,
    ending: Ending,
}

/// The flusher needs only `flush`.
impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}

/// A job is where its program prints.
impl Sink for Job {
    fn put(&mut self, item: Printout<'_>) -> io::Result<()> {
        let shared = &mut *self.shared();
        match &mut shared.held {
            _ if shared.is_over => Err(io::ErrorKind::TimedOut.into()),
            Some(held) => held.put(item),
            None => {
                let is_kept_flushed =
                    *shared.is_kept_flushed.get_or_insert_with(|| keep_flushed(&self.shared));
                shared.is_mid_line =
                    item.bytes.last().map_or(shared.is_mid_line, |last| *last != b'\n');
                shared.stdout.write_all(item.bytes)?;
                if is_kept_flushed { Ok(()) } else { shared.stdout.flush() }
            }
        }
    }
}

impl Job {
    fn shared(&self) -> MutexGuard<'_, Shared> {
        lock(&self.shared)
    }

    fn work(&self, limits: &Limits) -> Report {
        let options = self.args.common.parse_options();
        let program = match self.input.load(&options, &self.args.common, limits) {
            Ok(program) => program,
            Err(failure) => return self.report(Err(failure), false),
        };
        self.shared().dialect = Some(program.dialect);
        self.shared().warnings = program.warnings.clone();
        let mut warnings = if self.args.common.json {
            String::new()
        } else {
            render_warnings(&program, &self.input.name())
        };
        // A warning may explain why the run never ends, so it comes first unless files must take turns.
        if self.args.programs.files.len() + self.args.programs.texts.len() == 1 {
            terminal::complain(&std::mem::take(&mut warnings));
        }
        let Verdict { result, verified } = self.execute(&program, &options.inputs, limits);
        let result = result
            .map(|answer| match self.args.no_store {
                true => Answer { store: Store::new(), ..answer },
                false => answer,
            })
            .and_then(|answer| with_room_for_text(answer, self.args.common.json));
        let mut report = self.report(
            result.map(|answer| (&program, answer)).map_err(|error| Failure::of(&program, error)),
            verified,
        );
        report.ending.1.insert_str(0, &warnings);
        report
    }

    fn execute(&self, program: &Program, store: &Store, limits: &Limits) -> Verdict {
        let (args, mut output) = (&self.args, self.clone());
        let verification = match (args.engine, args.verify, args.no_verify) {
            (Engine::Reference, ..) => {
                return Verdict {
                    result: reference::evaluate(
                        program,
                        store,
                        limits,
                        None,
                        Streams { input: &mut self.tape.play(), output: &mut output },
                        &mut (),
                    ),
                    verified: false,
                };
            }
            (_, true, _) => Verification::Always,
            (_, _, true) => Verification::Never,
            _ => Verification::WithinBudget,
        };
        let compiled = match args.log_jit {
            true => {
                program.compile_with(&self.settings, jit_log::journal(program, self.input.name()))
            }
            false => program.compile(&self.settings),
        };
        run_verified(&compiled, store, limits, verification, &self.tape, &mut output)
    }

    fn describe(&self, program: &Program, answer: Answer) -> String {
        describe(match self.args.no_store {
            true => (answer.value, answer.store),
            false => program.shown(answer),
        })
    }

    fn report(&self, result: Result<(&Program, Answer), Failure>, verified: bool) -> Report {
        let (file, failure) = (self.input.name(), result.as_ref().err());
        let status = failure.map_or(Status::Ok, Failure::status);
        if !self.args.common.json {
            let diagnostics = failure.map(|failure| failure.render(&file)).unwrap_or_default();
            let text =
                result.map(|(program, answer)| self.describe(program, answer)).unwrap_or_default();
            return Report { text, ending: (status, diagnostics) };
        }
        let answer = result.as_ref().ok().map(|(_, answer)| answer);
        let shared = self.shared();
        let dialect = failure.and_then(|failure| failure.dialect).or(shared.dialect);
        let text = json::line(&Record {
            heading: Heading::new(&file, dialect, status),
            value: answer.and_then(|answer| answer.value.as_ref()).map(Json),
            store: answer.filter(|_| !self.args.no_store).map(|answer| Json(&answer.store)),
            output: shared.held.as_ref(),
            engine: self.args.engine,
            verified,
            error: failure.map(|failure| Json(&failure.errors[0])),
            warnings: Json(&shared.warnings),
        });
        Report { text, ending: (status, String::new()) }
    }
}

/// An answer is made into text whole, so that a timeout never leaves half of one.
pub fn with_room_for_text(answer: Answer, is_unabridged: bool) -> Result<Answer, Error> {
    // A byte is under two and a half digits, and a growing string has up to twice the room it needs.
    let text = 5 * answer.values().map(Value::bytes).sum::<usize>();
    let longest = answer.values().map(Value::bytes).max().unwrap_or(0);
    let whole =
        answer.store.iter().map(|(_, value)| value).filter(|_| is_unabridged).chain(&answer.value);
    let text =
        whole.filter_map(Value::as_array).map(Array::text_bytes).fold(text, usize::saturating_add);
    memory::probe(text.saturating_add(memory::for_decimal(longest))).map(|()| answer)
}

pub fn describe((value, store): (Option<Value>, Store)) -> String {
    value.map(|value| format!("{value}\n")).unwrap_or_default() + &list_store(&store)
}

pub fn list_store(store: &Store) -> String {
    store.iter().map(|(name, value)| format!("{name} = {}\n", Abridged(value))).collect()
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    value: Option<Json<'a, Value>>,
    store: Option<Json<'a, Store>>,
    output: Option<&'a Printed>,
    engine: Engine,
    verified: bool,
    error: Option<Json<'a, Error>>,
    warnings: Json<'a, [Warning]>,
}
