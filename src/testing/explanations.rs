//! Traces and derivations tell the same story as the run, in terms that parse back.

use std::io;

use super::case::{Case, Focus};
use super::{for_kind_of_programs, for_programs};
use crate::base::diagnostic::ErrorKind;
use crate::base::input::Streams;
use crate::base::outcome::{Answer, Outcome};
use crate::base::source::Source;
use crate::base::stop::StopFlag;
use crate::compiler::settings::Settings;
use crate::language::course::Course;
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::language::switches::Switch;
use crate::language::syntax::ast::{Root, Routines};
use crate::language::syntax::parse::Parser;
use crate::language::syntax::respell::Respelled;
use crate::language::syntax::sexp;
use crate::semantics::derivation::{self, build, html, latex, text};
use crate::semantics::reference::state::State;
use crate::semantics::small_step::Machine;
use crate::semantics::trace::trace;

/// Checks `property` on `count` programs of every kind, and on some more with arrays or annotations.
fn for_many_programs(seed: u64, count: u32, property: impl Fn(&Case)) {
    for_programs(seed, count, &property);
    for_kind_of_programs(Focus::Arrays, seed, count / 5, &property);
    for_kind_of_programs(Focus::Annotations, seed, count / 5, property);
}

fn native_outcome(case: &Case, program: &Program) -> Outcome {
    case.run(&program.compile(&Settings::default()), &case.stores[0], &case.limits)
}

fn assert_parses_back(term: &Root, program: &Program) {
    let Routines { all, global_count, .. } = &program.tree.routines;
    let definitions = all[..*global_count]
        .iter()
        .map(|routine| format!("{}; ", program.source.slice(routine.span)));
    let printed = definitions.collect::<String>() + &program.printer().print(term.into());
    let source = Source::new(&printed);
    // A term that is not shown as written has brackets around each body of several commands.
    let switches = if program.tree.tokens.is_empty() {
        program.switches.with(Switch::Single)
    } else {
        program.switches
    };
    let course = Course::default();
    let parser =
        Parser { text: &Respelled::new(&source, &course), dialect: program.dialect, switches };
    let parsed =
        parser.program().unwrap_or_else(|error| panic!("{printed}: {}", error.describe()[0]));
    assert_eq!(
        sexp::render(&parsed.tree.root, &parsed.tree),
        sexp::render(term, &program.tree),
        "{printed}"
    );
}

#[test]
fn every_printed_term_parses_back_to_the_same_tree() {
    for_many_programs(4, 1000, |case| {
        let program = case.program();
        assert_parses_back(&program.tree.root, &program);
        if let Some(steps) = &case.dialect.spec().notation.small_steps {
            let (stop, streams) =
                (StopFlag::default(), Streams { input: &mut io::empty(), output: &mut io::sink() });
            let state = State::new(&program, &case.stores[0], &case.limits, &stop, streams);
            let mut machine = Machine::new(&program.tree.root, steps, state);
            for _ in 0..60 {
                let Ok(Some(_)) = machine.step(&mut ()) else { break };
                assert_parses_back(&machine.term, &program);
            }
        }
    });
}

#[test]
fn a_trace_ends_as_the_native_run_does() {
    for_many_programs(5, 500, |case| {
        let program = case.program();
        let (mut store, mut term, mut output) = (None, String::new(), String::new());
        let ending = trace(
            &program,
            &case.stores[0],
            &case.limits,
            &mut case.input.as_bytes(),
            1500,
            &mut |step| {
                (store, term) = (Some(step.bindings.to_store()), step.term.to_owned());
                output.extend(step.printed.map(|value| format!("{value}\n")));
                output.extend(step.printed_text.map(|text| format!("{text}\n")));
            },
        );
        let native = native_outcome(case, &program);
        match (ending, native.result) {
            (Err(error), _) if matches!(error.kind(), ErrorKind::Steps | ErrorKind::IntSize) => {
                return;
            }
            (Err(traced), Err(native)) => assert_eq!(traced.kind(), native.kind()),
            (Ok(()), Ok(answer)) => {
                assert_eq!(store, Some(answer.store));
                answer
                    .value
                    .filter(|_| program.is_expression())
                    .into_iter()
                    .for_each(|value| assert_eq!(term, value.to_string()));
            }
            (traced, native) => panic!("the trace ends with {traced:?}, the run with {native:?}"),
        }
        assert_eq!(output, native.output);
    });
}

/// How the root judgement must end. Watt's store is by location, and has the inputs first.
fn expected_ending(dialect: Dialect, answer: &Answer, is_expression: bool) -> Vec<String> {
    let value = answer.value.iter().filter(|_| is_expression);
    let variables = answer.store.iter().filter(|(name, _)| {
        !matches!(dialect, Dialect::Watt | Dialect::Triangle) || ["a", "b", "c", "d"].contains(name)
    });
    let entries = variables.enumerate().map(|(location, (name, value))| match dialect {
        Dialect::Strathclyde => format!("{name} := {value}"),
        Dialect::Watt | Dialect::Triangle => format!("{location} ↦ {value}"),
        _ => format!("{name} ↦ {value}"),
    });
    entries.chain(value.map(ToString::to_string)).collect()
}

#[test]
fn a_derivation_concludes_what_the_native_run_computes() {
    for_programs(6, 500, |case| {
        let program = case.program();
        let derive = |abbreviate| {
            build::derive(
                &program,
                &case.stores[0],
                &case.limits,
                &mut case.input.as_bytes(),
                derivation::Options { max_nodes: 1500, abbreviate },
            )
        };
        match (derive(false), native_outcome(case, &program).result) {
            (Err(error), _) if matches!(error.kind(), ErrorKind::Steps | ErrorKind::IntSize) => {}
            (Err(derived), Err(native)) => assert_eq!(derived.kind(), native.kind()),
            (Ok(tree), Ok(answer)) => {
                let conclusion = tree.conclusion(&tree.nodes[tree.root()]);
                let arrow = [
                    (Dialect::Watt, "] = "),
                    (Dialect::Triangle, "] = "),
                    (Dialect::Washington, " →* "),
                ]
                .into_iter()
                .find(|(dialect, _)| *dialect == case.dialect);
                let outputs =
                    conclusion.rsplit_once(arrow.map_or(" ⇓ ", |(_, arrow)| arrow)).unwrap().1;
                let items: Vec<_> = outputs
                    .split([',', '|', ';', '{', '}', '[', ']', '⟨', '⟩'])
                    .map(str::trim)
                    .collect();
                for expected in expected_ending(case.dialect, &answer, program.is_expression()) {
                    assert!(
                        items.contains(&expected.as_str()),
                        "`{expected}` is not in `{outputs}`"
                    );
                }
                assert_drawings_are_whole(&derive(true).unwrap(), &program);
            }
            (derived, native) => {
                panic!("the derivation ends with {:?}, the run with {native:?}", derived.err())
            }
        }
    });
}

/// However a tree is cut into parts, each format draws each of its rules once.
fn assert_drawings_are_whole(tree: &derivation::Derivation, program: &Program) {
    assert_eq!(
        latex::render(tree).matches("\\imprule{").count(),
        1 + tree.nodes.len(),
        "one is in a comment"
    );
    assert_eq!(
        html::render(tree, "", &program.source).matches("class=\"judgement\"").count(),
        tree.nodes.len()
    );
    let drawn = text::render(tree);
    assert!(tree.nodes.iter().all(|node| drawn.contains(&tree.conclusion(node))));
}
