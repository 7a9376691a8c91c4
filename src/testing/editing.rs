//! The editor's index knows every name of a program, and stays usable while a text is half typed.

use super::case::{Case, Focus};
use super::for_kind_of_programs;
use crate::editor::analysis::Analysis;
use crate::editor::fixes::fixes;
use crate::editor::highlight::highlights;
use crate::editor::index::Kind;
use crate::editor::rename::rename;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;

fn for_each_kind(count: u32, property: fn(&Case)) {
    use Focus::*;
    for focus in [Everything, Routines, Forms, Lending, Arrays, Annotations] {
        for_kind_of_programs(focus, 73, count, property);
    }
}

/// The reference evaluator looks names up by itself, so it can judge the index.
#[test]
fn a_renamed_program_prints_the_same() {
    for_each_kind(150, |case| {
        let analysis = Analysis::of(&case.text, case.options(), None);
        let is_given = |name: &str| name == "ans" || case.stores[0].get(name).is_some();
        let entities = analysis.index.entities.iter().filter(|one| one.kind != Kind::Result);
        let entities: Vec<_> =
            entities.filter(|one| one.owner.is_some() || !is_given(&one.name)).collect();
        let Some(entity) = entities.get(usize::from(case.flavour) % entities.len().max(1)) else {
            return;
        };

        let spans = rename(&analysis, entity.definition.start, "fresh");
        let mut text = case.text.clone();
        for span in spans.unwrap_or_else(|why| panic!("{}: {why}", entity.name)).iter().rev() {
            text.replace_range(span.range(), "fresh");
        }
        let [before, after] = [case.program(), Program::parse(&text, &case.options()).unwrap()]
            .map(|program| {
                let outcome = case.evaluate(&program, &case.stores[0]);
                let ending =
                    outcome.result.map(|answer| answer.value.filter(|_| program.has_own_value()));
                (outcome.output, ending.map_err(|error| error.kind()))
            });
        assert_eq!(after, before, "{text}");
    });
}

#[test]
fn every_place_in_a_half_typed_text_is_in_that_text() {
    for_each_kind(40, |case| {
        let mut random = fastrand::Rng::with_seed(case.flavour.into());
        let mut analysis = Analysis::of(&case.text, case.options(), None);
        for _ in 0..8 {
            let start = case.text.floor_char_boundary(random.usize(..=case.text.len()));
            let end = case.text.floor_char_boundary(start + [1, 3, 10, 9999][random.usize(..4)]);
            let typed = ["", "𝑥", "≤ ", "(", "\"", "/*", "\n"][random.usize(..7)];
            let text = [&case.text[..start], typed, &case.text[end..]].concat();
            analysis = Analysis::of(&text, ParseOptions::default(), Some(&analysis));

            let Analysis { reading, options, index, problems } = &analysis;
            let colours =
                highlights(reading.as_ref(), &options.course).into_iter().map(|(_, span)| span);
            let edits = problems.iter().flat_map(|(_, error)| fixes(error, analysis.source()));
            let mut spans = colours
                .chain(edits.map(|fix| fix.edit.span))
                .chain(problems.iter().filter_map(|(_, error)| error.0.span))
                .chain(index.occurrences.iter().map(|one| one.span))
                .chain(
                    index.entities.iter().flat_map(|one| [one.definition, one.extent, one.scope]),
                );
            assert_eq!(spans.find(|span| text.get(span.range()).is_none()), None, "{text}");
            assert!(index.entities.iter().all(|one| one.extent.contains(one.definition)), "{text}");
        }
    });
}
