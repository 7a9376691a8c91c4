//! `imp trace`.

use std::collections::BTreeMap;

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::args::TraceArgs;
use super::failure::Failure;
use super::json::{self, Json};
use super::status::Status;
use super::task::{Task, report_failure, with_program};
use super::terminal;
use crate::base::value::{Store, Value};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Part, StoreStyle};
use crate::semantics::trace::{self, Step};

const RULE: Style = AnsiColor::Cyan.on_default();
const REDEX: Style = AnsiColor::Yellow.on_default().bold().underline();

pub fn trace(TraceArgs { program: origin, max_steps, destination, common }: TraceArgs) -> Status {
    with_program((&origin).into(), &common, move |Task { file, program, store, limits, common }| {
        let styled: Styler =
            if destination.file().is_some() { |_, text| text.to_owned() } else { terminal::styled };
        let ending = destination.write_with(&origin, |writer| {
            let mut written = Ok(());
            let ending = trace::trace(
                program,
                store,
                limits,
                &mut common.input(0).play(),
                max_steps,
                &mut |step| {
                    let line = match common.json {
                        true => as_json(step, program.dialect),
                        false => as_text(step, program.dialect, styled),
                    };
                    if written.is_ok() {
                        written = writer.write_all(line.as_bytes());
                    }
                },
            );
            written.map(|()| ending)
        })?;
        // Even under `--json` this goes to standard error, so that every line of output is a step.
        Ok(ending.map_or_else(
            |error| report_failure(&Failure::of(program, error), file, false),
            |()| Status::Ok,
        ))
    })
}

type Styler = fn(Style, &str) -> String;

fn as_text(step: &Step<'_>, dialect: Dialect, styled: Styler) -> String {
    let Step { number, term, redex, store, .. } = step;
    let marked = || {
        format!(
            "{}{}{}",
            &term[..redex.start],
            styled(REDEX, &term[redex.clone()]),
            &term[redex.end..]
        )
    };
    let (number, arrow) =
        if *number == 0 { (String::new(), ' ') } else { (number.to_string(), '→') };
    let (rule_width, configuration) = match (&dialect.spec().notation.small_steps, &step.locations)
    {
        (Some(steps), _) => {
            let parts = steps.configuration.iter().map(|part| match part {
                Part::Mark(mark) => (*mark).to_owned(),
                Part::Term => marked(),
                _ => (*store).to_owned(),
            });
            (steps.rule_width, format!("{arrow} {}", parts.collect::<String>()))
        }
        (None, Some((environment, _))) => (12, format!("{term:28} {environment:24} {store}")),
        (None, None) => (12, format!("{term:28} {store}")),
    };
    let heading = match step.locations {
        Some(_) if step.number == 0 => {
            format!("{:19}{:28} {:24} store\n", "", "code", "environment")
        }
        _ => String::new(),
    };
    let printed = step.printed.map(|value| format!("   prints {value}"));
    let printed =
        printed.or(step.printed_text.map(|text| format!("   prints {text:?}"))).unwrap_or_default();
    format!(
        "{heading}{number:>4}  {} {configuration}{printed}\n",
        styled(RULE, &format!("{:rule_width$}", step.rule))
    )
}

#[derive(Serialize)]
struct Record<'a> {
    step: u64,
    rule: &'a str,
    term: &'a str,
    store: Json<'a, Store>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<Shown<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    environment: Option<BTreeMap<&'a str, Denotation<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    locations: Option<Vec<Json<'a, Value>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bindings: Option<Vec<(&'a str, Json<'a, Value>)>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Shown<'a> {
    Value(Json<'a, Value>),
    Text(&'a str),
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Denotation<'a> {
    Location(u64),
    Constant(Json<'a, Value>),
}

fn as_json(step: &Step<'_>, dialect: Dialect) -> String {
    if step.number == 0 {
        return String::new();
    }
    let in_scope: Vec<_> = step.bindings.iter().collect();
    let bindings = || in_scope.iter();
    let shadows = dialect.spec().notation.store == StoreStyle::Stack;
    let store = match shadows {
        true => bindings().fold(Store::new(), |store, binding| {
            store.with(binding.name, (*binding.value).clone())
        }),
        false => step.bindings.to_store(),
    };
    let denotations = bindings().map(|binding| {
        (
            binding.name,
            binding
                .location
                .map_or(Denotation::Constant(Json(&*binding.value)), Denotation::Location),
        )
    });
    json::line(&Record {
        step: step.number,
        rule: step.rule,
        term: step.term,
        store: Json(&store),
        output: step
            .printed
            .map(|value| Shown::Value(Json(value)))
            .or(step.printed_text.map(Shown::Text)),
        environment: step.locations.is_some().then(|| denotations.collect()),
        locations: step.locations.as_ref().map(|(_, memory)| memory.iter().map(Json).collect()),
        bindings: shadows
            .then(|| bindings().map(|binding| (binding.name, Json(&*binding.value))).collect()),
    })
}
