//! The commands, and the options that each has of its own.

mod shared;
mod values;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use target_lexicon::Triple;

use crate::compiler::listing::stages::Stage;
use crate::language::switches;
pub use shared::{Common, Destination, ManyPrograms, OneProgram, Reading, SolverArg};
use values::{choice, name_or_nothing, seconds, triple};

const EXAMPLES: &str = "\
Examples:
  imp run -e 'new x := 6 in do x := x + 1 return x'
  imp factorial.imp --set n=25
  imp trace -e 'foo := 3; while foo < 4 do foo := foo + 5'
  imp derive countdown.imp -o tree.tex
  imp equiv model.imp answer.imp --observe y
  imp prove division.imp --outline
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
            cli.command.reading().and_then(|reading| switches::contradiction(&reading.switches))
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

// Building the options of every command would be a third of a short run's instructions.
#[derive(Subcommand)]
#[command(defer = true)]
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
    /// Prove that no run fails, or show one that does
    Prove(ProveArgs),
    /// An interactive prompt that keeps its store
    Repl(Common),
    /// Lay out programs, and indent them by what they mean
    Fmt(FmtArgs),
    /// Serve an editor, by the Language Server Protocol
    Lsp(LspArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn reading(&self) -> Option<&Reading> {
        match self {
            Self::Run(RunArgs { common, .. })
            | Self::Check(CheckArgs { common, .. })
            | Self::Dump(DumpArgs { common, .. })
            | Self::Bench(BenchArgs { common, .. })
            | Self::Trace(TraceArgs { common, .. })
            | Self::Derive(DeriveArgs { common, .. })
            | Self::Equiv(EquivArgs { common, .. })
            | Self::Prove(ProveArgs { common, .. })
            | Self::Repl(common) => Some(&common.reading),
            Self::Fmt(FmtArgs { reading, .. }) | Self::Lsp(LspArgs { reading, .. }) => {
                Some(reading)
            }
            Self::Completions { .. } => None,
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
pub struct FmtArgs {
    #[command(flatten)]
    pub programs: ManyPrograms,
    /// Write nothing, but name each file that would change, and exit with 1 if there is one
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct LspArgs {
    #[command(flatten)]
    pub reading: Reading,
    /// Some editors give this to every server. There is no other way to talk to this one
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Args)]
pub struct DumpArgs {
    #[command(flatten)]
    pub program: OneProgram,
    /// List the optimisations, in order
    #[arg(long, group = "OneProgram")]
    pub passes: bool,
    /// What to show; `cfg` is Graphviz, and `vc` and `smt` are what `prove` must show
    /// [default: clif, or after a run optimized and asm]
    #[arg(long, value_parser = choice(STAGES))]
    pub stage: Option<Shown>,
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    Code(Stage),
    Conditions,
    Script,
}

const STAGES: [(&str, Shown); 8] = [
    ("ast", Shown::Code(Stage::Ast)),
    ("ir", Shown::Code(Stage::Ir)),
    ("clif", Shown::Code(Stage::Clif)),
    ("optimized", Shown::Code(Stage::Optimized)),
    ("asm", Shown::Code(Stage::Asm)),
    ("cfg", Shown::Code(Stage::Cfg)),
    ("vc", Shown::Conditions),
    ("smt", Shown::Script),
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
    /// Also try to prove that they end alike from every store and input
    #[arg(long)]
    pub prove: bool,
    #[command(flatten)]
    pub solver: SolverArg,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("timeout", |timeout| timeout.help("Give up after this long, for each file [default: 10]")))]
pub struct ProveArgs {
    #[command(flatten)]
    pub programs: ManyPrograms,
    /// Also print the program with the assertions that hold between its commands
    #[arg(long)]
    pub outline: bool,
    /// How to print the outline [default: what the extension of the output file suggests, or text]
    #[arg(long, requires = "outline")]
    pub format: Option<OutlineFormat>,
    /// Write the outline to this file
    #[arg(short, long, value_name = "FILE", requires = "outline")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverArg,
    /// How many files to prove at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutlineFormat {
    Text,
    Latex,
}
