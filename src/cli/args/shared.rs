//! The options that several commands have.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::TypedValueParser;
use dashu_int::IBig;

use super::values::{choice, dialect, integer, pass, readable, seconds};
use crate::base::choices::Choices;
use crate::base::limits::Limits;
use crate::base::memory::MIB;
use crate::base::value::Value;
use crate::compiler::passes::Pass;
use crate::compiler::settings::{Locals, Opt, Settings, Threads};
use crate::language::detect::ParseOptions;
use crate::language::dialects::Dialect;
use crate::language::given::bindings;
use crate::language::switches::{Switch, Switches};

#[derive(Args, Clone)]
#[group(required = true)]
pub struct ManyPrograms {
    /// Program files; `-` is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A program given as text
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    pub texts: Vec<String>,
}

#[derive(Args, Clone)]
#[group(required = true, multiple = false)]
pub struct OneProgram {
    /// The program file; `-` is standard input
    #[arg(value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// The program as text
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    pub text: Option<String>,
}

#[derive(Args)]
pub struct Destination {
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

// How a program's text is read. As a doc comment, this would become the summary of each command.
#[derive(Args, Clone)]
pub struct Reading {
    /// The dialect [default: the first that fits]
    #[arg(long, value_name = "NAME", value_parser = dialect(), ignore_case = true)]
    pub dialect: Option<Dialect>,
    /// Take a side where courses disagree: natural, floor, greedy, deref or exclusive, or the
    /// defaults integer, truncate, single, negation or inclusive
    #[arg(
        long = "with",
        value_name = "SWITCHES",
        value_delimiter = ',',
        hide_possible_values = true
    )]
    #[arg(value_parser = choice(Switch::ALL.map(|switch| (switch.name(), switch))), ignore_case = true)]
    pub switches: Vec<Switch>,
    /// A course's dialect, switches and spellings [default: the nearest imp.toml]
    #[arg(long, value_name = "FILE")]
    pub course: Option<PathBuf>,
    /// Use no course file
    #[arg(long, conflicts_with = "course")]
    pub no_course: bool,
}

impl Reading {
    pub fn parse_options(&self) -> ParseOptions {
        let switches = self.switches.iter().copied().fold(Switches::default(), Switches::with);
        ParseOptions { dialect: self.dialect, switches, ..ParseOptions::default() }
    }
}

/// What one `--set` gives.
type Bindings = Vec<(String, Value)>;

#[derive(Args, Clone)]
pub struct Common {
    /// Initial values: x=5, or x=5,y=-2, or 'a=[1,2]'; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = bindings)]
    pub set: Vec<Bindings>,
    #[command(flatten)]
    pub reading: Reading,
    /// What the program reads [default: standard input]
    #[arg(long, value_name = "FILE")]
    #[arg(value_parser = clap::builder::PathBufValueParser::new().try_map(readable))]
    pub input: Option<PathBuf>,
    /// Check no annotations but `assert` and `assume`
    #[arg(long)]
    pub no_annotations: bool,
    /// What decides each `havoc` and choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The first values of `havoc`, in order; for a choice, 0 is left and 1 is right
    #[arg(long, value_name = "INTEGERS", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = integer)]
    pub choices: Vec<IBig>,
    /// Reject what the grammar in the dialect's notes lacks
    #[arg(long)]
    pub strict: bool,
    /// Write one JSON object to a line
    #[arg(long)]
    pub json: bool,
    /// How hard the compiler tries
    #[arg(long, value_name = "LEVEL", default_value = "speed", help_heading = "Compiler")]
    #[arg(value_parser = choice([("none", Opt::None), ("speed", Opt::Speed)]))]
    pub opt: Opt,
    /// Leave out these optimisations; `imp dump --passes` lists them
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = "Compiler")]
    #[arg(value_parser = pass(), hide_possible_values = true)]
    pub without: Vec<Pass>,
    /// What a variable becomes in Cranelift
    #[arg(long, value_name = "KIND", default_value = "ssa", help_heading = "Compiler")]
    #[arg(value_parser = choice([("ssa", Locals::Ssa), ("stack", Locals::Stack)]))]
    pub locals: Locals,
    /// Share a long loop among N threads [default: the cores that --jobs leaves free]
    #[arg(long, value_name = "N", help_heading = "Compiler")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Allow at most N entries into loop bodies and calls
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub fuel: Option<u128>,
    /// Stop after this long, for each file
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Stop when an integer needs more than N bits [default: 2^26]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    pub max_int_bits: Option<u64>,
    /// Stop when the values need more memory than this [default: half of what the process may use]
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub max_memory: Option<u32>,
    /// Allow at most N calls to be open at once [default: 1000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_depth: Option<u64>,
}

impl Common {
    pub fn parse_options(&self) -> ParseOptions {
        let inputs = self.set.iter().flatten().cloned().collect();
        ParseOptions {
            strict: self.strict,
            skips_annotations: self.no_annotations,
            inputs,
            ..self.reading.parse_options()
        }
    }

    pub fn settings(&self) -> Settings {
        self.settings_for_jobs(1)
    }

    /// For each of `jobs` programs that run at once.
    pub fn settings_for_jobs(&self, jobs: usize) -> Settings {
        let threads = match self.threads {
            Some(threads) => Threads::Exactly(threads.into()),
            None => Threads::ShareOfCores(jobs),
        };
        let without = self.without.iter().copied().collect();
        Settings { opt: self.opt, locals: self.locals, threads, without, ..Settings::default() }
    }

    pub fn limits(&self) -> Limits {
        let defaults = Limits::default();
        let max_int_bits = self.max_int_bits.unwrap_or(defaults.max_int_bits);
        let max_memory_bytes =
            self.max_memory.map(|mebibytes| (mebibytes as usize).saturating_mul(MIB));
        Limits {
            fuel: self.fuel,
            timeout: self.timeout,
            max_int_bits,
            max_memory_bytes,
            choices: Choices::new(self.choices.clone(), self.seed),
            max_depth: self.max_depth.unwrap_or(defaults.max_depth),
            ..defaults
        }
    }
}

#[derive(Args)]
pub struct SolverArg {
    /// The Z3 or cvc5 that proves [default: the first on the path]
    #[arg(long = "solver", value_name = "PROGRAM")]
    pub program: Option<PathBuf>,
}
