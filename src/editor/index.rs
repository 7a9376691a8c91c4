//! What each name in a text stands for. Two variables of one name are two entities.

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::language::syntax::ast::Sees;

#[derive(Clone, Default)]
pub struct Index {
    /// In the order of their first occurrences.
    pub entities: Vec<Entity>,
    /// In the order of the text.
    pub occurrences: Vec<Occurrence>,
}

/// A variable or a routine.
#[derive(Clone)]
pub struct Entity {
    pub name: String,
    pub kind: Kind,
    /// Such as `n: int`, or `gcd(a: int, b: int): int`.
    pub signature: String,
    /// The name of the routine whose calls each have one.
    pub owner: Option<String>,
    /// Its name where it is declared, or else first assigned, or else first read.
    pub definition: Span,
    /// The whole of a routine's definition. For a variable, the same as `definition`.
    pub extent: Span,
    pub scope: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A variable of the main program, or a private one of a routine.
    Undeclared {
        is_assigned: bool,
    },
    Global,
    Local,
    Constant,
    Parameter,
    /// What a postcondition calls its routine's value.
    Result,
    Quantified,
    Routine(Sees),
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub span: Span,
    pub entity: usize,
}

impl Entity {
    pub fn is_routine(&self) -> bool {
        matches!(self.kind, Kind::Routine(_))
    }
}

impl Index {
    /// A cursor just after a name is still at it.
    pub fn at(&self, offset: u32) -> Option<Occurrence> {
        let after = self.occurrences.partition_point(|one| one.span.start <= offset);
        self.occurrences[..after].last().copied().filter(|one| offset <= one.span.end)
    }

    pub fn entity_at(&self, offset: u32) -> Option<&Entity> {
        self.at(offset).map(|occurrence| &self.entities[occurrence.entity])
    }

    pub fn spans_of(&self, entity: usize) -> impl Iterator<Item = Span> {
        self.occurrences.iter().filter(move |one| one.entity == entity).map(|one| one.span)
    }

    /// What a name written at `offset` could stand for, innermost first.
    pub fn visible_at(&self, offset: u32) -> Vec<&Entity> {
        let here = Span { start: offset, end: offset };
        let around: Vec<_> = self.entities.iter().filter(|one| one.extent.contains(here)).collect();
        let shuts_out = |routine: &Entity, variable: &Entity| match routine.kind {
            _ if variable.is_routine() || routine.extent.contains(variable.definition) => false,
            Kind::Routine(Sees::Nothing) => true,
            Kind::Routine(Sees::Declared) => matches!(variable.kind, Kind::Undeclared { .. }),
            _ => false,
        };
        let in_scope = self.entities.iter().filter(|one| one.scope.contains(here));
        let mut visible: Vec<_> =
            in_scope.filter(|one| !around.iter().any(|routine| shuts_out(routine, one))).collect();
        visible.sort_by_key(|one| one.scope.range().len());
        let mut seen = FxHashSet::default();
        visible.retain(|one| seen.insert((&one.name, one.is_routine())));
        visible
    }

    /// The index of `old`, made to fit `new`. It stands in while the text is half typed and has none.
    pub fn moved(mut self, old: &str, new: &str) -> Self {
        fn shared(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
            one.zip(other)
                .take_while(|(one, other)| one == other)
                .map(|(one, _)| one.len_utf8())
                .sum()
        }
        let start = shared(old.chars(), new.chars());
        let rest = shared(old[start..].chars().rev(), new[start..].chars().rev());
        let [before, after] = [old, new].map(|text| Span::new(start, text.len() - rest));
        let past = |offset: u32| offset.saturating_sub(before.end) + after.end;
        // A scope takes in what is typed at either of its ends.
        let widened = |Span { start, end }| Span {
            start: if start > before.end { past(start) } else { start.min(before.start) },
            end: if end < before.start { end } else { past(end) },
        };
        let kept = |span: Span| match span {
            _ if span.end <= before.start => Some(span),
            _ if span.start >= before.end => {
                Some(Span { start: past(span.start), end: past(span.end) })
            }
            _ => None,
        };
        self.occurrences.retain_mut(|one| kept(one.span).map(|span| one.span = span).is_some());
        for entity in &mut self.entities {
            entity.definition =
                kept(entity.definition).unwrap_or_else(|| widened(entity.definition));
            (entity.extent, entity.scope) = (widened(entity.extent), widened(entity.scope));
        }
        self
    }
}
