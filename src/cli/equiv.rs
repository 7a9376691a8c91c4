//! `imp equiv`.

use serde::Serialize;

use super::args::EquivArgs;
use super::deadline::within_timeout;
use super::failure::Failure;
use super::input::Input;
use super::json::{self, Json};
use super::status::Status;
use super::terminal;
use crate::equiv::{DEFAULT_MAX_INT_BITS, Findings, Search};
use crate::verify::summarise;
use crate::{Error, ErrorKind, Limits, ParseOptions, Program, Store};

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
        Ok(Findings { counterexample: Some(_), .. }) => Status::Mismatch,
        Ok(findings) if findings.inconclusive == findings.tried => Status::Limit,
        Ok(_) => Status::Ok,
        Err((_, failure)) => failure.status(),
    };
    match &result {
        _ if as_json => terminal::print(&json::line(&Record::new(status, &result))),
        Ok(findings) => terminal::print(&describe(findings, &names)),
        Err((culprit, failure)) => terminal::complain(&failure.render(&names[*culprit])),
    }
    status
}

/// A failure comes with the index of the program that it is about.
type Searched = Result<Findings, (usize, Failure)>;

fn search(args: &EquivArgs, inputs: &[Input; 2], limits: &Limits) -> Searched {
    let options = ParseOptions { open: true, ..args.common.parse_options() };
    let load = |index: usize| inputs[index].load(&options).map_err(|failure| (index, failure));
    let programs = [load(0)?, load(1)?];
    let mentions = |program: &Program, name: &str| program.tree.names.find(name).is_some();
    if let Some(unknown) =
        args.observe.iter().find(|name| !programs.iter().any(|program| mentions(program, name)))
    {
        let message = format!("`--observe` names `{unknown}`, which neither program mentions");
        return Err((0, Error::new(ErrorKind::Scope, message).into()));
    }
    let compiled = programs.each_ref().map(|program| program.compile(&args.common.settings()));
    let search = Search {
        programs: compiled.each_ref(),
        pinned: &options.inputs,
        observed: &args.observe,
        limits,
    };
    search
        .run(args.stores)
        .map_err(|(culprit, error)| (culprit, Failure::of(&programs[culprit], error)))
}

fn describe(
    Findings { tried, inconclusive, counterexample }: &Findings,
    names: &[String; 2],
) -> String {
    if let Some((store, outcomes)) = counterexample {
        let values: Vec<_> = store.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let start = if values.is_empty() {
            "the empty store".to_owned()
        } else {
            format!("--set {}", values.join(","))
        };
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let lines = names.iter().zip(outcomes).map(|(name, outcome)| {
            format!("  {name:width$}  {}\n", summarise(&outcome.result, &outcome.output))
        });
        return format!(
            "The programs differ, starting from {start}\n{}",
            lines.collect::<String>()
        );
    }
    let stores =
        if *tried == 1 { "1 initial store".to_owned() } else { format!("{tried} initial stores") };
    match inconclusive {
        _ if inconclusive == tried => format!(
            "Inconclusive: on {stores}, every run reached a limit. `--fuel` allows longer runs.\n"
        ),
        0 => format!("No difference found on {stores}. Other stores were not tried.\n"),
        _ => format!(
            "No difference found on {stores}, of which {inconclusive} reached a limit and are inconclusive.\n"
        ),
    }
}

#[derive(Serialize)]
struct Record<'a> {
    status: Status,
    tried: usize,
    inconclusive: usize,
    counterexample: Option<Json<'a, Store>>,
    error: Option<Json<'a, Error>>,
}

impl<'a> Record<'a> {
    fn new(status: Status, result: &'a Searched) -> Self {
        match result {
            Ok(Findings { tried, inconclusive, counterexample }) => {
                let counterexample = counterexample.as_ref().map(|(store, _)| Json(store));
                Self {
                    status,
                    tried: *tried,
                    inconclusive: *inconclusive,
                    counterexample,
                    error: None,
                }
            }
            Err((_, failure)) => Self {
                status,
                tried: 0,
                inconclusive: 0,
                counterexample: None,
                error: Some(Json(&failure.errors[0])),
            },
        }
    }
}
