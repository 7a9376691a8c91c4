//! The routines that earlier entries defined.
//!
//! Each entry is a program of its own, so the definitions that it needs are put in front of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::name::canonical;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::syntax::ast::{Root, Routine};
use crate::language::syntax::parse;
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
    pub fn by(entry: &str) -> Self {
        let source = Source::new(entry);
        let Some(tree) = Dialect::ALL
            .iter()
            .find_map(|dialect| Some(parse::parse(&source, *dialect).ok()?.tree))
        else {
            return Self { routines: Vec::new(), is_all: false };
        };
        let text = |routine: &Routine| {
            (tree.names.text(routine.name.symbol).to_owned(), source.slice(routine.span).to_owned())
        };
        let is_all =
            matches!(&tree.root, Root::Command(command) if command.span == Span::default());
        Self { routines: tree.routines.all.iter().map(text).collect(), is_all }
    }
}

impl Definitions {
    pub fn keep(&mut self, defined: Defined) {
        self.0.extend(defined.routines);
    }

    /// `entry`, after the definitions that it may call and does not make itself.
    pub fn complete(&self, entry: &str) -> String {
        let mut known: BTreeSet<String> =
            Defined::by(entry).routines.into_iter().map(|(name, _)| name).collect();
        let (mut text, mut pending) = (String::new(), vec![entry]);
        while let Some(caller) = pending.pop() {
            let called = token::words(caller).filter(|(_, next)| *next == Some(Token::OpenParen));
            for (name, definition) in
                called.filter_map(|(word, _)| self.0.get_key_value(&*canonical(word)))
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
