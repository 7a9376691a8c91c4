//! Runs or proves a text, within limits that keep the editor's machine usable.

use std::io::Cursor;
use std::time::Duration;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::memory::{self, MIB};
use crate::base::output::HeldOutput;
use crate::base::stop::StopFlag;
use crate::base::tape::Tape;
use crate::base::value::Store;
use crate::cli::deadline::contained;
use crate::cli::{prove, run};
use crate::compare::starts::Start;
use crate::compare::verify::{Verification, run_verified};
use crate::compiler::settings::Settings;
use crate::language::detect::ParseOptions;
use crate::language::given;
use crate::language::program::Program;
use crate::proof::prove::{Effort, Task, Verdict};
use crate::proof::refute::Refutation;

const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub enum Work {
    Run,
    Prove,
}

impl Work {
    pub const ALL: [Self; 2] = [Self::Run, Self::Prove];

    pub fn command(self) -> &'static str {
        match self {
            Self::Run => "imp.run",
            Self::Prove => "imp.prove",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Run => "Run this program",
            Self::Prove => "Prove this program",
        }
    }
}

pub struct Job {
    pub work: Work,
    pub text: String,
    pub options: ParseOptions,
    /// As for `--set`.
    pub values: String,
    /// What a run reads.
    pub input: String,
    pub stop: StopFlag,
}

pub struct Outcome {
    /// What the command would write to standard output.
    pub text: String,
    pub error: Option<Error>,
}

impl Job {
    pub fn finish(self) -> Outcome {
        let limits = Limits {
            // A longer multiplication could not be stopped in time.
            max_int_bits: 1 << 22,
            max_memory_bytes: Some(memory::default_limit().min(1024 * MIB)),
            max_output_bytes: MIB,
            interrupt: Some(self.stop.clone()),
            ..Limits::default()
        };
        let mut text = String::new();
        let ending = contained(|limits| self.work(limits, &mut text), &limits).flatten();
        Outcome { text, error: ending.err() }
    }

    fn work(&self, limits: &Limits, text: &mut String) -> Result<(), Error> {
        let unfit = |reason| Error::new(ErrorKind::Io, format!("in the initial values: {reason}"));
        let store = given::store(&self.values).map_err(unfit)?;
        let open = matches!(self.work, Work::Prove);
        let options = ParseOptions { inputs: store.clone(), open, ..self.options.clone() };
        let program = Program::parse(&self.text, &options).map_err(|why| why.errors[0].clone())?;
        match self.work {
            Work::Run => self.run(&program, &store, &limits.clone().with_timeout(TIMEOUT), text),
            Work::Prove => prove(&program, &store, limits, text),
        }
    }

    fn run(
        &self,
        program: &Program,
        store: &Store,
        limits: &Limits,
        text: &mut String,
    ) -> Result<(), Error> {
        let compiled = program.compile(&Settings::default());
        let input = Tape::new(Cursor::new(self.input.clone()), self.input.len());
        let mut output = HeldOutput::new(limits.max_output_bytes);
        let verdict =
            run_verified(&compiled, store, limits, Verification::WithinBudget, &input, &mut output);
        *text += &String::from_utf8_lossy(output.bytes());
        text.extend((!text.is_empty() && !text.ends_with('\n')).then_some('\n'));
        *text += &run::describe(program.shown(run::with_room_for_text(verdict.result?, false)?));
        Ok(())
    }
}

fn prove(
    program: &Program,
    pinned: &Store,
    limits: &Limits,
    text: &mut String,
) -> Result<(), Error> {
    let solver = &prove::prepare(program, pinned, limits, None)?;
    let task = Task { program, pinned, limits, solver, time: TIMEOUT, effort: Effort::Verdict };
    let ending;
    (*text, ending) = match crate::proof::prove::prove(&task).0 {
        Verdict::Proved(proof) => (prove::describe(&proof, program), Ok(())),
        Verdict::Refuted(Refutation { start, error, .. }) => (refuted_by(&start), Err(error)),
        Verdict::Unproved(error) => ("unproved\n".to_owned(), Err(error)),
    };
    ending
}

fn refuted_by(start: &Start) -> String {
    let values = start.store.iter().map(|(name, value)| format!("{name} = {value}"));
    let input = (!start.input.is_empty()).then(|| format!("the input{}", start.input_text()));
    let choices: Vec<_> = start.choices.iter().map(ToString::to_string).collect();
    let choices = (!choices.is_empty()).then(|| format!("the choices {}", choices.join(" ")));
    match &Vec::from_iter(values.chain(input).chain(choices))[..] {
        [] => "refuted: the run fails\n".to_owned(),
        parts => format!("refuted: the run with {} fails\n", parts.join(", ")),
    }
}
