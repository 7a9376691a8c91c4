//! The commands and their options.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use target_lexicon::Triple;

use crate::base::limits::Limits;
use crate::base::memory::MIB;
use crate::base::value::Value;
use crate::compiler::listing::stages::Stage;
use crate::compiler::passes::Pass;
use crate::compiler::settings::{Locals, Opt, Settings, Threads};
use crate::compiler::target;
use crate::language::detect::ParseOptions;
use crate::language::dialects::Dialect;
use crate::language::given::{bindings, name};
use crate::language::switches::{self, Switch, Switches};

const EXAMPLES: &str = "\
Examples:
  imp run -e 'new x := 6 in do x := x + 1 return x'
  imp factorial.imp --set n=25
  imp trace -e 'foo := 3; while foo < 4 do foo := foo + 5'
  imp derive countdown.imp -o tree.tex
  imp equiv model.imp answer.imp --observe y
  imp dump gcd.imp --set a=12,b=18 --stage asm

Exit codes: 0 ok, 1 rejected, 2 unreadable or misused, 3 run-time error, 4 limit, 5 mismatch";

/// A native compiler for IMP, with exact integers. `imp FILE` is short for `imp run FILE`
#[derive(Parser)]
#[command(name = "imp", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// Parses the process's arguments, in which `run` may be left out.
    pub fn from_arguments() -> Self {
        let mut arguments: Vec<OsString> = std::env::args_os().collect();
        if omits_run(arguments.get(1..).unwrap_or_default()) {
            arguments.insert(1, "run".into());
        }
        let cli = Self::parse_from(arguments);
        if let Some(message) =
            cli.command.common().and_then(|common| switches::contradiction(&common.switches))
        {
            Self::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit();
        }
        cli
    }
}

/// A bare word that names no file is left to be reported as a mistyped command.
fn omits_run(arguments: &[OsString]) -> bool {
    let is_command =
        |word: &OsString| word == "help" || word.to_str().is_some_and(Command::has_subcommand);
    let Some(first) = arguments.first().filter(|first| !is_command(first)) else { return false };
    match &*first.to_string_lossy() {
        "-h" | "--help" | "-V" | "--version" => false,
        option if option.starts_with('-') => !arguments.iter().any(is_command),
        word => word.contains(['.', '/', '\\']) || Path::new(first).is_file(),
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile programs to machine code, run them, and check them against the reference evaluator
    Run(RunArgs),
    /// Check syntax, scopes and types without running
    Check(CheckArgs),
    /// Show a stage of compilation
    Dump(DumpArgs),
    /// Time native code against the reference evaluator
    Bench(BenchArgs),
    /// Show a run step by step
    Trace(TraceArgs),
    /// Draw the big-step derivation tree
    Derive(DeriveArgs),
    /// Search for an initial store or an input on which two programs differ
    Equiv(EquivArgs),
    /// An interactive prompt that keeps its store
    Repl(Common),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn common(&self) -> Option<&Common> {
        match self {
            Self::Run(RunArgs { common, .. })
            | Self::Check(CheckArgs { common, .. })
            | Self::Dump(DumpArgs { common, .. })
            | Self::Bench(BenchArgs { common, .. })
            | Self::Trace(TraceArgs { common, .. })
            | Self::Derive(DeriveArgs { common, .. })
            | Self::Equiv(EquivArgs { common, .. })
            | Self::Repl(common) => Some(common),
            Self::Completions { .. } => None,
        }
    }
}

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

/// What one `--set` gives.
type Bindings = Vec<(String, Value)>;

#[derive(Args, Clone)]
pub struct Common {
    /// Initial values: x=5, or x=5,y=-2, or 'a=[1,2]'; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = bindings)]
    pub set: Vec<Bindings>,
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
    /// What the program reads [default: standard input]
    #[arg(long, value_name = "FILE")]
    #[arg(value_parser = clap::builder::PathBufValueParser::new().try_map(readable))]
    pub input: Option<PathBuf>,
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
            dialect: self.dialect,
            strict: self.strict,
            inputs,
            switches: self.switches.iter().copied().fold(Switches::default(), Switches::with),
            ..ParseOptions::default()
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
            max_depth: self.max_depth.unwrap_or(defaults.max_depth),
            ..defaults
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    Native,
    Reference,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub programs: ManyPrograms,
    /// What runs the program
    #[arg(long, default_value = "native")]
    pub engine: Engine,
    /// Run the reference to the end [default: for about a millisecond]
    #[arg(long, conflicts_with = "no_verify")]
    pub verify: bool,
    /// Do not run the reference
    #[arg(long)]
    pub no_verify: bool,
    /// Write only the output and the value
    #[arg(long)]
    pub no_store: bool,
    /// Tell on standard error what is compiled, and why
    #[arg(long)]
    pub log_jit: bool,
    /// How many files to run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub programs: ManyPrograms,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct DumpArgs {
    #[command(flatten)]
    pub program: OneProgram,
    /// List the optimisations, in order
    #[arg(long, group = "OneProgram")]
    pub passes: bool,
    /// What to show; `cfg` is Graphviz [default: clif, or after a run optimized and asm]
    #[arg(long, value_parser = choice(STAGES))]
    pub stage: Option<Stage>,
    /// Run the program, and show the code in which its hottest loop ended
    #[arg(long, conflicts_with_all = ["format", "target"])]
    pub after_run: bool,
    /// `html` is one page with the source, IR, CLIF and assembly linked, whatever the stage
    #[arg(long, default_value = "text")]
    pub format: DumpFormat,
    /// Compile for this x86-64 or aarch64 triple [default: the host]
    #[arg(long, value_name = "TRIPLE", value_parser = triple)]
    pub target: Option<Triple>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DumpFormat {
    Text,
    Html,
}

const STAGES: [(&str, Stage); 6] = [
    ("ast", Stage::Ast),
    ("ir", Stage::Ir),
    ("clif", Stage::Clif),
    ("optimized", Stage::Optimized),
    ("asm", Stage::Asm),
    ("cfg", Stage::Cfg),
];

#[derive(Args)]
pub struct BenchArgs {
    #[command(flatten)]
    pub program: OneProgram,
    /// Stop the reference after this long, and report a lower bound
    #[arg(long, value_name = "SECONDS", default_value = "3", value_parser = seconds)]
    pub reference_limit: Duration,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct TraceArgs {
    #[command(flatten)]
    pub program: OneProgram,
    /// Stop after N steps
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    pub max_steps: u64,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Latex,
    Html,
}

pub const DEFAULT_MAX_NODES: usize = 10_000;

#[derive(Args)]
pub struct DeriveArgs {
    #[command(flatten)]
    pub program: OneProgram,
    /// How to draw the tree [default: what the extension of the output file suggests, or text]
    #[arg(long, conflicts_with_all = ["json", "flat"])]
    pub format: Option<Format>,
    /// Draw the typing derivation of a program in `typed`, and do not run it
    #[arg(long)]
    pub types: bool,
    /// Write JSON with one node to a line, and premises by id
    #[arg(long)]
    pub flat: bool,
    /// Refuse a tree of more than N nodes
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_NODES)]
    pub max_nodes: usize,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct EquivArgs {
    #[command(flatten)]
    pub programs: ManyPrograms,
    /// Compare only these variables of the final stores; '' compares the output alone
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = name_or_nothing)]
    pub observe: Vec<String>,
    /// How many random stores to try, after those made from notable values
    #[arg(long, value_name = "N", default_value_t = 1000)]
    pub stores: usize,
    #[command(flatten)]
    pub common: Common,
}

/// Parses one of a few words. It keeps clap's traits off the library's public types.
fn choice<T: Copy + Send + Sync + 'static>(
    choices: impl Into<Vec<(&'static str, T)>>,
) -> impl TypedValueParser<Value = T> {
    let choices = choices.into();
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word)).try_map(
        move |given: String| {
            choices
                .iter()
                .find(|(word, _)| word.eq_ignore_ascii_case(&given))
                .map(|(_, value)| *value)
                .ok_or("no such choice")
        },
    )
}

fn dialect() -> impl TypedValueParser<Value = Dialect> {
    choice(Dialect::ALL.iter().map(|dialect| (dialect.name(), *dialect)).collect::<Vec<_>>())
}

fn pass() -> impl TypedValueParser<Value = Pass> {
    choice(Pass::ALL.iter().map(|pass| (pass.name(), *pass)).collect::<Vec<_>>())
}

fn name_or_nothing(text: &str) -> Result<String, String> {
    if text.trim().is_empty() { Ok(String::new()) } else { name(text) }
}

/// It is not opened yet, since opening a named pipe waits for its writer.
fn readable(path: PathBuf) -> Result<PathBuf, std::io::Error> {
    if path != Path::new("-") && path.metadata()?.is_dir() {
        return Err(std::io::ErrorKind::IsADirectory.into());
    }
    Ok(path)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds > 0.0)
        .ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn triple(text: &str) -> Result<Triple, &'static str> {
    let supported = text.parse().ok().filter(target::is_supported);
    supported.ok_or(
        "only x86-64 and aarch64 are supported, as in x86_64-unknown-linux-gnu or \
        aarch64-apple-darwin",
    )
}
