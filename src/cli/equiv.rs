//! `imp equiv`.

use std::io::{self, BufRead, IsTerminal};

use serde::Serialize;

use super::args::EquivArgs;
use super::deadline::within_timeout;
use super::failure::Failure;
use super::input::Input;
use super::json::{self, Json};
use super::prove::time_for_proof;
use super::status::Status;
use super::terminal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::stopped;
use crate::base::stop::StopFlag;
use crate::base::tape::{self, Tape};
use crate::base::value::Store;
use crate::compare::equiv::{DEFAULT_MAX_INT_BITS, Findings, Search, Trial};
use crate::compare::verify::summarise;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;
use crate::proof::equivalence::{self, Answer, Question};
use crate::proof::smt::process::Executable;

const UNPROVED: &str = "Not proved. Proofs are found for most programs without loops, \
    and for some whose loops run in step.\n";

pub fn equiv(args: EquivArgs) -> Status {
    let as_json = args.common.json;
    let Ok(inputs) = <[Input; 2]>::try_from(args.programs.inputs()) else {
        terminal::complain("error: `imp equiv` compares exactly two programs\n");
        return Status::Unreadable;
    };
    let names = match inputs.each_ref().map(Input::name) {
        [one, other] if one == other => ["first".to_owned(), "second".to_owned()],
        distinct => distinct,
    };
    let limits = Limits {
        max_int_bits: args.common.max_int_bits.unwrap_or(DEFAULT_MAX_INT_BITS),
        ..args.common.limits()
    };
    let result = terminal::with_spinner(|| {
        within_timeout(limits, move |limits| search(&args, &inputs, limits))
    });
    let result = result.unwrap_or_else(|timeout| Err((0, timeout.into())));

    let status = match &result {
        Ok((Findings { counterexample: Some(_), .. }, ..)) => Status::Mismatch,
        Ok((.., Some(true))) => Status::Ok,
        Ok((findings, ..)) if findings.inconclusive == findings.tried => Status::Limit,
        Ok(_) => Status::Ok,
        Err((_, failure)) => failure.status(),
    };
    match &result {
        _ if as_json => terminal::print(&json::line(&Record::new(status, &result))),
        Ok((.., Some(true))) => {
            terminal::print("Proved: the programs end alike from every store and input.\n")
        }
        Ok((findings, feed, proved)) => {
            let is_open = proved.is_some() && findings.counterexample.is_none();
            terminal::print(
                &(describe(findings, *feed, &names) + if is_open { UNPROVED } else { "" }),
            )
        }
        Err((culprit, failure)) => terminal::complain(&failure.render(&names[*culprit])),
    }
    status
}

/// Where the input has come from.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Feed {
    /// Neither program reads.
    Unused,
    Given,
    Searched,
}

/// With whether they are proved alike, if that was asked. A failure comes with the index of its program.
type Searched = Result<(Findings, Feed, Option<bool>), (usize, Failure)>;

fn search(args: &EquivArgs, inputs: &[Input; 2], limits: &Limits) -> Searched {
    let options = ParseOptions { open: true, ..args.common.parse_options() };
    let load = |index: usize| {
        inputs[index].load(&options, &args.common, limits).map_err(|failure| (index, failure))
    };
    let programs = [load(0)?, load(1)?];
    let mentions = |program: &Program, name: &str| program.tree.names.find(name).is_some();
    let observed: Vec<_> = args.observe.iter().filter(|name| !name.is_empty()).cloned().collect();
    if let Some(unknown) =
        observed.iter().find(|name| !programs.iter().any(|program| mentions(program, name)))
    {
        let message = format!("`--observe` names `{unknown}`, which neither program mentions");
        return Err((0, Error::new(ErrorKind::Scope, message).into()));
    }
    let compiled = programs.each_ref().map(|program| program.compile(&args.common.settings()));
    let input = args.common.input(tape::FULL_LENGTH);
    let feed = match args.common.input {
        _ if !programs.iter().any(Program::reads_input) => Feed::Unused,
        None if io::stdin().is_terminal()
            || is_empty(&input, limits).map_err(|error| (0, error.into()))? =>
        {
            Feed::Searched
        }
        _ => Feed::Given,
    };
    let search = Search {
        programs: compiled.each_ref(),
        pinned: &options.inputs,
        observed: (!args.observe.is_empty()).then_some(&observed),
        limits,
        input: (feed != Feed::Searched).then_some(&input),
    };
    let blame =
        |(culprit, error): (usize, Error)| (culprit, Failure::of(&programs[culprit], error));
    let solver = args
        .prove
        .then(|| Executable::find(args.solver.program.as_deref()))
        .transpose()
        .map_err(|error| (0, error.into()))?;
    let mut findings = search.run(args.stores).map_err(blame)?;
    let Some(solver) = solver.filter(|_| findings.counterexample.is_none()) else {
        return Ok((findings, feed, args.prove.then_some(false)));
    };
    let question = Question {
        programs: programs.each_ref(),
        pinned: search.pinned,
        observed: search.observed,
    };
    let answer = equivalence::prove(&question, &solver, time_for_proof(limits));
    let is_proved = matches!(answer, Answer::Proved);
    if let Answer::Suspect(mut start) = answer {
        start.input.truncate(if feed == Feed::Searched { usize::MAX } else { 0 });
        findings.counterexample = search.confirm(start).map_err(blame)?;
    }
    Ok((findings, feed, Some(is_proved)))
}

/// Waits for the input's first byte, or for its end.
fn is_empty(input: &Tape, limits: &Limits) -> Result<bool, Error> {
    while !limits.interrupt.as_ref().is_some_and(StopFlag::is_raised) {
        match input.play().fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            // A run will meet any other error again, and report it.
            first => return Ok(first.is_ok_and(<[u8]>::is_empty)),
        }
    }
    Err(stopped(limits)
        .with_help("no input had come; to have inputs searched, close standard input"))
}

fn describe(findings: &Findings, feed: Feed, names: &[String; 2]) -> String {
    let Findings { tried, inconclusive, counterexample, unfinished } = findings;
    if let Some(trial) = counterexample {
        return describe_trial("The programs differ", trial, names);
    }
    let (stores, others) = match (feed, tried) {
        (Feed::Searched, _) => (format!("{tried} initial stores and inputs"), "Others"),
        (_, 1) => ("1 initial store".to_owned(), "Other stores"),
        _ => (format!("{tried} initial stores"), "Other stores"),
    };
    let mut summary = match inconclusive {
        _ if inconclusive == tried => format!(
            "Inconclusive: on {stores}, a run always reached a limit. `--fuel` allows longer runs.\n"
        ),
        0 => format!("No difference found on {stores}. {others} were not tried.\n"),
        _ => format!(
            "No difference found on {stores}, of which {inconclusive} reached a limit and are inconclusive.\n"
        ),
    };
    if feed == Feed::Given {
        summary += "Only the given input was tried. Give none to have inputs searched too.\n";
    }
    let one_sided =
        unfinished.iter().map(|trial| describe_trial("Only one program finishes", trial, names));
    std::iter::once(summary).chain(one_sided).collect()
}

fn describe_trial(finding: &str, trial: &Trial, names: &[String; 2]) -> String {
    let values: Vec<_> =
        trial.store().iter().map(|(name, value)| format!("{name}={value}")).collect();
    let mut start = match values.is_empty() {
        true => "the empty store".to_owned(),
        false => format!("--set {}", values.join(",")),
    };
    if !trial.input().is_empty() {
        start += &format!(", with the input {}", input_of(trial).join(" "));
    }
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let lines = names.iter().zip(&trial.outcomes).map(|(name, outcome)| {
        format!("  {name:width$}  {}\n", summarise(&outcome.result, &outcome.output))
    });
    format!("{finding}, starting from {start}\n{}", lines.collect::<String>())
}

fn input_of(trial: &Trial) -> Vec<String> {
    trial.input().iter().map(ToString::to_string).collect()
}

#[derive(Serialize)]
struct Record<'a> {
    status: Status,
    tried: usize,
    inconclusive: usize,
    counterexample: Option<Json<'a, Store>>,
    error: Option<Json<'a, Error>>,
    unfinished: Option<Json<'a, Store>>,
    input: Option<Feed>,
    counterexample_input: Option<Vec<String>>,
    unfinished_input: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proved: Option<bool>,
}

impl<'a> Record<'a> {
    fn new(status: Status, result: &'a Searched) -> Self {
        let (findings, feed) =
            result.as_ref().ok().map(|(findings, feed, _)| (findings, *feed)).unzip();
        let input = |trial: &Option<Trial>| {
            trial.as_ref().filter(|_| feed == Some(Feed::Searched)).map(input_of)
        };
        let store = |trial: &'a Option<Trial>| trial.as_ref().map(|trial| Json(trial.store()));
        Self {
            status,
            tried: findings.map_or(0, |findings| findings.tried),
            inconclusive: findings.map_or(0, |findings| findings.inconclusive),
            counterexample: findings.and_then(|findings| store(&findings.counterexample)),
            error: result.as_ref().err().map(|(_, failure)| Json(&failure.errors[0])),
            unfinished: findings.and_then(|findings| store(&findings.unfinished)),
            input: feed,
            counterexample_input: findings.and_then(|findings| input(&findings.counterexample)),
            unfinished_input: findings.and_then(|findings| input(&findings.unfinished)),
            proved: result.as_ref().ok().and_then(|(.., proved)| *proved),
        }
    }
}
