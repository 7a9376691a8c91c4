//! Renames a variable or a routine, unless that would change what the program means.

use super::analysis::Analysis;
use super::index::{Entity, Kind};
use crate::base::source::Span;
use crate::language::given;
use crate::language::program::Program;

/// Where `name` is to be written, or why it cannot be.
pub fn rename(analysis: &Analysis, offset: u32, name: &str) -> Result<Vec<Span>, String> {
    let program = analysis.reading.as_ref().map_err(|_| "mend the program's errors first")?;
    let index = &analysis.index;
    let occurrence = index.at(offset).ok_or("there is no variable or routine here")?;
    let (entity, plain) = (&index.entities[occurrence.entity], given::name(name)?);
    if let Some(answer) = answer_among([&entity.name, &plain], entity, program) {
        return Err(format!(
            "`{answer}` holds the program's value in the {} dialect",
            program.dialect
        ));
    }

    // Trying it finds every kind of clash: a capture, a keyword, or a word that shows another dialect.
    let spans: Vec<_> = index.spans_of(occurrence.entity).collect();
    let (old, mut new, mut copied) = (program.source.text(), String::new(), 0);
    for span in spans.iter().map(|span| span.range()) {
        new.extend([&old[copied..span.start], name]);
        copied = span.end;
    }
    let renamed = Analysis::of(&(new + &old[copied..]), analysis.options.clone(), None);
    let entities = |Analysis { index, .. }: &Analysis| {
        Vec::from_iter(
            index.occurrences.iter().map(|one| (one.entity, index.entities[one.entity].kind)),
        )
    };
    let outline = |of: &Program| (of.dialect, of.tree.entry, of.tree.nodes().count());
    match &renamed.reading {
        Err(rejection) => {
            Err(format!("that would make an error: {}", rejection.errors[0].message()))
        }
        Ok(other)
            if entities(&renamed) != entities(analysis) || outline(other) != outline(program) =>
        {
            Err(format!("calling it `{name}` would change what the program means"))
        }
        Ok(_) => Ok(spans),
    }
}

fn answer_among(names: [&str; 2], entity: &Entity, program: &Program) -> Option<&'static str> {
    let is_global = matches!(entity.kind, Kind::Undeclared { .. } | Kind::Global);
    program.dialect.spec().meaning.answer.filter(|answer| is_global && names.contains(answer))
}
