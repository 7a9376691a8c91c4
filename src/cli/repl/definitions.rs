//! The routines that earlier entries defined.
//!
//! Each entry is a program of its own, so the definitions that it needs are put in front of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::name::canonical;
use crate::base::source::Source;
use crate::language::course::Course;
use crate::language::dialects::Dialect;
use crate::language::switches::Switches;
use crate::language::syntax::ast::{Command, CommandKind, Root, Routine};
use crate::language::syntax::builder::Parsed;
use crate::language::syntax::parse::Parser;
use crate::language::syntax::respell::Respelled;
use crate::language::token::{self, Token};

#[derive(Default)]
pub struct Definitions(BTreeMap<String, String>);

/// The routines that one entry defines.
pub struct Defined {
    /// Each name, and the text of its definition.
    pub routines: Vec<(String, String)>,
    /// Whether the entry has nothing else.
    pub is_all: bool,
}

impl Defined {
    pub fn by(entry: &str, course: &Course) -> Self {
        let source = Source::new(entry);
        let text = &Respelled::new(&source, course);
        let parse = |dialect: &Dialect| {
            Parser { text, dialect: *dialect, switches: Switches::default() }.program().ok()
        };
        let Some(Parsed { tree, .. }) = Dialect::ALL.iter().find_map(parse) else {
            return Self { routines: Vec::new(), is_all: false };
        };
        let (mut routines, mut is_all) = (Vec::from_iter(0..tree.routines.global_count), false);
        if let Root::Command(whole) = &tree.root {
            // Those inside a bracket end with it.
            let is_bare =
                whole.parts().next().is_some_and(|first| first.span.start == whole.span.start);
            routines.extend(whole.parts().filter(|_| is_bare).filter_map(as_definition));
            is_all = whole.span.is_empty()
                || (is_bare && whole.parts().all(|part| as_definition(part).is_some()));
        }
        let text = |index: usize| {
            let Routine { name, span, .. } = tree.routines.all[index];
            (tree.names.text(name.symbol).to_owned(), source.slice(span).to_owned())
        };
        Self { routines: routines.into_iter().map(text).collect(), is_all }
    }
}

fn as_definition(command: &Command) -> Option<usize> {
    match command.kind {
        CommandKind::Define { routine, .. } => Some(routine),
        _ => None,
    }
}

impl Definitions {
    pub fn keep(&mut self, defined: Defined) {
        self.0.extend(defined.routines);
    }

    /// `entry`, after the definitions that it may call and does not make itself.
    pub fn complete(&self, entry: &str, course: &Course) -> String {
        let mut known: BTreeSet<String> =
            Defined::by(entry, course).routines.into_iter().map(|(name, _)| name).collect();
        let (mut text, mut pending) = (String::new(), vec![entry]);
        while let Some(caller) = pending.pop() {
            let called = token::words(caller).filter_map(|(word, next)| match next? {
                Token::OpenParen => Some(word),
                Token::Name(callee) if word.eq_ignore_ascii_case("call") => Some(callee),
                _ => None,
            });
            for (name, definition) in
                called.filter_map(|word| self.0.get_key_value(&*canonical(word)))
            {
                if known.insert(name.clone()) {
                    text += &format!("{definition};\n");
                    pending.push(definition);
                }
            }
        }
        text + entry
    }
}
