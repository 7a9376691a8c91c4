//! `imp prove`.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use dashu_int::IBig;
use serde::Serialize;

use super::args::{Common, Destination, OneProgram, OutlineFormat, ProveArgs};
use super::batch::{Ending, run_in_order};
use super::deadline::within_timeout;
use super::failure::{Failure, render_warning};
use super::input::Input;
use super::json::{self, Heading, Json};
use super::status::Status;
use super::{replay, terminal};
use crate::base::diagnostic::{Error, Warning, WarningKind};
use crate::base::limits::Limits;
use crate::base::stop::StopFlag;
use crate::base::sync::cores;
use crate::base::value::Store;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;
use crate::language::syntax::ast::Name;
use crate::proof::outline;
use crate::proof::prove::{Effort, Proof, Task, Verdict};
use crate::proof::refute::Refutation;
use crate::proof::smt::process::Executable;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

pub fn parse_options(common: &Common) -> ParseOptions {
    ParseOptions { open: true, skips_annotations: false, ..common.parse_options() }
}

/// How long a proof may take. The rest is for ending the solver and writing the report.
pub fn time_for_proof(limits: &Limits) -> Duration {
    let left = limits.interrupt.as_ref().and_then(StopFlag::time_left).unwrap_or(DEFAULT_TIMEOUT);
    (left - (left / 5).min(Duration::from_millis(300))).min(Duration::from_secs(1_000_000))
}

/// Checks the values that are `pinned`, and finds the solver.
pub fn prepare(
    program: &Program,
    pinned: &Store,
    limits: &Limits,
    solver: Option<&Path>,
) -> Result<Executable, Error> {
    program.check_store(pinned, limits).map_err(|fault| fault.describe(&program.source, limits))?;
    Executable::find(solver)
}

pub fn prove(args: ProveArgs) -> Status {
    let (inputs, args) = (args.programs.inputs(), Arc::new(args));
    if args.output.is_some() && inputs.len() > 1 {
        terminal::complain("error: `--output` takes the outline of just one program\n");
        return Status::Unreadable;
    }
    let threads = args.jobs.map_or_else(cores, usize::from).min(inputs.len());
    terminal::with_spinner(|| {
        run_in_order(&inputs, threads, |input, mut stdout| {
            if inputs.len() > 1 && !args.common.json {
                _ = writeln!(stdout, "==> {} <==", input.name());
            }
            let (text, ending) = report(&args, input);
            _ = stdout.write_all(text.as_bytes());
            ending
        })
    })
}

/// What was found out about one file.
struct Findings {
    program: Program,
    verdict: Verdict,
    outline: Option<String>,
}

fn work(args: &ProveArgs, input: &Input, limits: &Limits) -> Result<Findings, Failure> {
    let options = parse_options(&args.common);
    let program = input.load(&options, &args.common, limits)?;
    let fail = |error| Failure::of(&program, error);
    let solver = args.solver.program.as_deref();
    let solver = &prepare(&program, &options.inputs, limits, solver).map_err(fail)?;
    let effort = if args.outline { Effort::Outline } else { Effort::Verdict };
    let task = Task {
        program: &program,
        pinned: &options.inputs,
        limits,
        solver,
        time: time_for_proof(limits),
        effort,
    };
    let (verdict, lines) = crate::proof::prove::prove(&task);
    let is_tex = args
        .output
        .as_ref()
        .is_some_and(|path| path.extension().is_some_and(|extension| extension == "tex"));
    let mut outline = args.outline.then(|| match args.format {
        Some(OutlineFormat::Latex) => outline::render_latex(&lines),
        None if is_tex => outline::render_latex(&lines),
        _ => outline::render_text(&lines),
    });
    if let Some(text) = outline.take_if(|_| args.output.is_some()) {
        let origin = OneProgram { file: input.path().map(ToOwned::to_owned), text: None };
        Destination { output: args.output.clone() }.write(&origin, &text).map_err(fail)?;
    }
    Ok(Findings { program, verdict, outline })
}

/// What goes to standard output, and the rest.
fn report(args: &Arc<ProveArgs>, input: &Input) -> (String, Ending) {
    let limits =
        Limits { timeout: args.common.timeout.or(Some(DEFAULT_TIMEOUT)), ..args.common.limits() };
    let (owned, file) = ((args.clone(), input.clone()), input.name());
    let result = within_timeout(limits, move |limits| work(&owned.0, &owned.1, limits))
        .unwrap_or_else(|error| Err(error.into()));
    let (findings, failure) = match result {
        Ok(findings) => {
            let error = match &findings.verdict {
                Verdict::Proved(_) => None,
                Verdict::Refuted(Refutation { error, .. }) | Verdict::Unproved(error) => {
                    Some(error.clone())
                }
            };
            let failure = error.map(|error| Failure::of(&findings.program, error));
            (Some(findings), failure)
        }
        Err(failure) => (None, Some(failure)),
    };
    let (status, verdict) = match (findings.as_ref().map(|findings| &findings.verdict), &failure) {
        (Some(Verdict::Refuted(_)), _) => (Status::Mismatch, Some("refuted")),
        (_, Some(failure)) => {
            (failure.status(), failure.errors[0].kind().is_limit().then_some("unproved"))
        }
        (_, None) => (Status::Ok, Some("proved")),
    };
    // A proof checks what a run skips.
    let warnings = findings.iter().flat_map(|findings| findings.program.warnings.iter());
    let warnings: Vec<_> =
        warnings.filter(|warning| warning.kind != WarningKind::Unchecked).cloned().collect();
    let command = |findings: &Findings, run: &Refutation| {
        replay::command(&findings.program, input, &args.common, &run.start)
    };
    if args.common.json {
        let dialect = findings
            .as_ref()
            .map(|findings| findings.program.dialect)
            .or(failure.as_ref().and_then(|failure| failure.dialect));
        let record = Record::new(
            Heading::new(&file, dialect, status),
            verdict,
            findings.as_ref(),
            failure.as_ref(),
            &warnings,
            command,
        );
        return (json::line(&record), (status, String::new()));
    }
    let mut diagnostics: String = findings
        .iter()
        .flat_map(|findings| {
            warnings.iter().map(|warning| render_warning(warning, &findings.program, &file))
        })
        .collect();
    diagnostics.extend(failure.map(|failure| failure.render(&file)));
    let Some(findings) = findings else {
        return (
            verdict.map(|word| format!("{word}\n")).unwrap_or_default(),
            (status, diagnostics),
        );
    };
    let summary = match &findings.verdict {
        Verdict::Proved(proof) => describe(proof, &findings.program),
        Verdict::Refuted(run) => {
            format!("refuted: this run fails\n  {}\n", command(&findings, run))
        }
        Verdict::Unproved(_) => "unproved\n".to_owned(),
    };
    let text = match findings.outline {
        // LaTeX is a whole document, so nothing may follow it.
        Some(outline) if args.format == Some(OutlineFormat::Latex) => {
            diagnostics.insert_str(0, &summary);
            outline
        }
        Some(outline) => outline + "\n" + &summary,
        None => summary,
    };
    (text, (status, diagnostics))
}

pub fn describe(proof: &Proof, program: &Program) -> String {
    let mut text = match (proof.terminates, proof.is_exhaustive) {
        (true, true) => "proved: no run fails, and every run ends; each was followed to its end\n",
        (true, false) => "proved: no run fails, and every run ends\n",
        (false, _) => "proved: no run fails; to prove that every run ends too, give variants\n",
    }
    .to_owned();
    if proof.is_vacuous {
        text +=
            "  but no run gets to the end: the assumptions cannot all hold, or it never stops\n";
    }
    let is_given = |name: &Name| program.resolution.is_given(program.resolution.variable(*name));
    for array in program.tree.declared_arrays().filter(|name| !is_given(name)) {
        text += &format!(
            "  `{}` starts as it is declared; to cover any elements, mention it in a `requires`\n",
            program.source.slice(array.span)
        );
    }
    for (span, formula) in &proof.invariants {
        text += &format!(
            "  the loop on line {} has the invariant {formula}\n",
            program.source.line_number(span.start)
        );
    }
    text
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    verdict: Option<&'static str>,
    terminates: bool,
    invariants: Vec<Invariant<'a>>,
    counterexample: Option<Counterexample<'a>>,
    outline: Option<&'a str>,
    error: Option<Json<'a, Error>>,
    warnings: Json<'a, [Warning]>,
}

#[derive(Serialize)]
struct Invariant<'a> {
    line: usize,
    column: usize,
    formula: &'a str,
}

#[derive(Serialize)]
struct Counterexample<'a> {
    store: Json<'a, Store>,
    input: Vec<String>,
    choices: Vec<String>,
    command: String,
}

impl<'a> Record<'a> {
    fn new(
        heading: Heading<'a>,
        verdict: Option<&'static str>,
        findings: Option<&'a Findings>,
        failure: Option<&'a Failure>,
        warnings: &'a [Warning],
        command: impl Fn(&Findings, &Refutation) -> String,
    ) -> Self {
        let (error, outline) = (
            failure.map(|failure| Json(&failure.errors[0])),
            findings.and_then(|findings| findings.outline.as_deref()),
        );
        let mut record = Self {
            heading,
            verdict,
            terminates: false,
            invariants: Vec::new(),
            counterexample: None,
            outline,
            error,
            warnings: Json(warnings),
        };
        let texts = |integers: &[IBig]| integers.iter().map(IBig::to_string).collect();
        match findings.map(|findings| (findings, &findings.verdict)) {
            Some((Findings { program, .. }, Verdict::Proved(proof))) => {
                record.terminates = proof.terminates;
                record.invariants.extend(proof.invariants.iter().map(|(span, formula)| {
                    let position = program.source.position(span.start);
                    Invariant { line: position.line, column: position.column, formula }
                }));
            }
            Some((findings, Verdict::Refuted(run @ Refutation { start, .. }))) => {
                let (input, choices) = (texts(&start.input), texts(&start.choices));
                record.counterexample = Some(Counterexample {
                    store: Json(&start.store),
                    input,
                    choices,
                    command: command(findings, run),
                });
            }
            _ => {}
        }
        record
    }
}
