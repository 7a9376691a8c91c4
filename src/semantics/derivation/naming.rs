//! Short names, such as `W₁` for a loop and `σ₂` for a store.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Derivation, Fragment, Sort};
use crate::base::source::Span;
use crate::base::stack;

use crate::language::program::Program;
use crate::language::syntax::ast::{Command, CommandKind};
use crate::language::syntax::print::{Printer, Term};

pub fn subscripted(letter: &str, number: usize) -> String {
    let digits = number.to_string().into_bytes().into_iter();
    letter
        .chars()
        .chain(digits.filter_map(|digit| char::from_u32('₀' as u32 + u32::from(digit - b'0'))))
        .collect()
}

/// Prints terms with their long loops named.
pub struct LoopNames<'a> {
    program: &'a Program,
    /// The name of each loop met so far, if it is long enough to have one.
    names: RefCell<FxHashMap<Span, Option<String>>>,
    legend: RefCell<Vec<(String, String)>>,
}

impl<'a> LoopNames<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, names: RefCell::default(), legend: RefCell::default() }
    }

    fn with_printer(&self, print: impl FnOnce(Printer<'_>) -> String) -> String {
        print(self.program.printer().with_short_names(&|command| self.name(command)))
    }

    pub fn print(&self, term: Term<'_>) -> String {
        self.with_printer(|printer| printer.print(term))
    }

    fn name(&self, command: &Command) -> Option<String> {
        const LONG_LOOP: usize = 24;
        let (CommandKind::While(..) | CommandKind::Loop(..)) = command.kind else { return None };
        if let Some(name) = self.names.borrow().get(&command.span) {
            return name.clone();
        }
        let text = stack::descend(command.height, || {
            self.with_printer(|printer| printer.print_definition(command))
        });
        let mut legend = self.legend.borrow_mut();
        let name = (text.chars().count() > LONG_LOOP).then(|| subscripted("W", legend.len() + 1));
        legend.extend(name.clone().map(|name| (name, text)));
        self.names.borrow_mut().insert(command.span, name.clone());
        name
    }

    pub fn into_legend(self) -> Vec<(String, String)> {
        self.legend.into_inner()
    }
}

/// Moves the phrases that are long, or repeated and not short, into the legend.
/// The letters are for stores and values.
pub fn name_phrases(derivation: &mut Derivation, [store, value]: [&str; 2]) {
    let mut uses = vec![0; derivation.phrases.len()];
    for fragment in derivation.nodes.iter().flat_map(|node| &node.conclusion) {
        if let Fragment::Phrase(index) = fragment {
            uses[*index] += 1;
        }
    }
    for (sort, letter, long_once, long_repeated) in [
        (Sort::Term, "T", 64, 64),
        (Sort::Environment, "u", 24, 3),
        (Sort::Store, store, 24, 3),
        (Sort::Value, value, 24, 24),
    ] {
        let is_long = |text: &str, uses| {
            uses > 0 && text.chars().count() > if uses == 1 { long_once } else { long_repeated }
        };
        let phrases = derivation.phrases.iter_mut().zip(&uses);
        for (index, (phrase, _)) in phrases
            .filter(|(phrase, uses)| phrase.sort == sort && is_long(&phrase.text, **uses))
            .enumerate()
        {
            let name = subscripted(letter, index + 1);
            derivation.legend.push((name.clone(), std::mem::replace(&mut phrase.text, name)));
        }
    }
}
