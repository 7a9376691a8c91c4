//! `run --log-jit`.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::terminal;
use crate::base::source::Span;
use crate::base::sync::lock;
use crate::jit::journal::{Journal, Note};
use crate::language::program::Program;

/// A loop that is entered a million times may take a shortcut each time.
const MAX_LINES_AT_ONE_PLACE: u32 = 40;

/// A journal that writes each note to standard error as it comes.
pub fn journal(program: &Program, file: String) -> Journal {
    let (source, counts) = (program.source.clone(), Mutex::new(FxHashMap::<Span, u32>::default()));
    let listener = move |mut note: Note| {
        let count = *lock(&counts).entry(note.place).and_modify(|count| *count += 1).or_insert(0);
        if count == MAX_LINES_AT_ONE_PLACE {
            (note.text, note.passes) =
                ("more happens here, and is not shown".to_owned(), Default::default());
        }
        if count <= MAX_LINES_AT_ONE_PLACE {
            terminal::complain(&format!("jit: {file}, {}\n", note.describe(&source)));
        }
    };
    let mut journal = Journal::new(program.source.clone());
    journal.listener = Some(Box::new(listener));
    journal
}
