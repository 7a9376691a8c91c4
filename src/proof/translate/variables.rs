//! Reads and assigns variables and their elements.

use super::translator::{Slot, Translator};
use super::value::{Form, Value, sort_of};
use crate::base::diagnostic::ErrorKind;
use crate::base::source::Span;
use crate::language::check::resolution::VariableId;
use crate::language::dialects::spec::{Arrays, Undeclared};
use crate::proof::guarded::{Command, Duty, Source};
use crate::proof::logic::term::{Aspect, Sort, Symbol, Term};

pub const MIXED_ARRAYS: &str =
    "bounded and unbounded arrays meet here, which a proof cannot follow";

impl Translator<'_> {
    pub(super) fn form(&self, variable: VariableId) -> Form {
        Form {
            sort: sort_of(
                self.resolution.type_of_variable(variable),
                self.resolution.facts(variable).rank,
            ),
            is_bounded: self.lengths.may_be_bounded(variable),
            may_lack_elements: self.program.dialect.spec().meaning.arrays == Arrays::Undefined,
            is_natural: self.program.is_natural(),
        }
    }

    pub(super) fn name_of(&self, variable: VariableId) -> &str {
        match (self.resolution.facts(variable).name, self.resolution.inputs.get(variable.index())) {
            (Some(name), _) => self.program.tree.names.text(name),
            (None, Some((name, _))) => name,
            _ => "result",
        }
    }

    /// One that is made here has a value, of which nothing is known.
    pub(super) fn slot(&mut self, variable: VariableId) -> Slot {
        if !self.slots.contains_key(&variable) {
            let symbols =
                Value::symbols(self.t, self.name_of(variable), Aspect::Value, self.form(variable));
            self.slots.insert(variable, Slot { symbols, path: Vec::new(), is_set: None });
        }
        self.slots[&variable].clone()
    }

    /// Makes `variable` one that has no value yet.
    pub(super) fn unset(&mut self, variable: VariableId) {
        let (name, slot) = (self.name_of(variable).into(), self.slot(variable));
        let is_set = slot.is_set.unwrap_or_else(|| {
            self.t.symbol(Symbol {
                name,
                sort: Sort::BOOLEAN,
                aspect: Aspect::IsSet,
                is_natural: false,
            })
        });
        self.emit(Command::assign(is_set, Term::FALSE));
        self.slots.insert(variable, Slot { is_set: Some(is_set), ..slot });
    }

    /// Gives `variable` the value that it has before any is assigned.
    pub(super) fn reset(&mut self, variable: VariableId) {
        let symbols = self.slot(variable).symbols;
        self.assign(&symbols, &symbols.zeroed(self.t));
        let is_undefined = self.program.dialect.spec().meaning.undeclared
            != Undeclared::ReadsAsZero
            && self.resolution.facts(variable).may_be_unset;
        if is_undefined || !symbols.lengths.is_empty() {
            self.unset(variable);
        }
    }

    /// `symbols` and `value` must have the same parts.
    pub(super) fn assign(&mut self, symbols: &Value, value: &Value) {
        let pairs = symbols.parts().zip(value.parts()).filter(|(symbol, part)| symbol != part);
        self.emit(Command::Assign(pairs.collect()));
    }

    /// New variables that have this value now.
    pub(super) fn saved(&mut self, value: &Value, name: &str) -> Value {
        let (t, mut aspects) = (
            self.t,
            [Aspect::Hidden].into_iter().chain(value.lengths.iter().map(|_| Aspect::Length)),
        );
        let copy = value.map(|part| {
            let aspect = aspects.next().unwrap_or(Aspect::AreSet);
            t.symbol(Symbol {
                name: name.into(),
                sort: t.sort(part),
                aspect,
                is_natural: aspect == Aspect::Length,
            })
        });
        self.assign(&copy, value);
        copy
    }

    pub(super) fn saved_term(&mut self, term: Term, name: &str) -> Term {
        self.saved(&term.into(), name).data
    }

    /// What `slot` holds at the end of `path`, with a check of each index.
    fn follow(&mut self, slot: &Slot, path: &[Term], at: Span) -> Value {
        let mut value = slot.symbols.at(self.t, &slot.path);
        for index in path {
            self.assert(value.has_index(self.t, *index), Duty::Avoid(ErrorKind::Index).at(at));
            value = value.element(self.t, *index);
        }
        value
    }

    pub(super) fn require_value(&mut self, slot: &Slot, at: Span) {
        let duty = if slot.symbols.lengths.is_empty() {
            Duty::Avoid(ErrorKind::Undefined)
        } else {
            Duty::Beyond(MIXED_ARRAYS)
        };
        slot.is_set.into_iter().for_each(|is_set| self.assert(is_set, duty.at(at)));
    }

    pub(super) fn read(&mut self, slot: &Slot, path: &[Term], at: Span) -> Value {
        self.require_value(slot, at);
        let mut value = self.follow(slot, path, at);
        if let Some(is_set) = value.are_set.take_if(|is_set| self.t.sort(*is_set).rank == 0) {
            self.assert(is_set, Duty::Avoid(ErrorKind::Undefined).at(at));
        }
        value
    }

    /// The slot for what is at the end of `path`, which must be there.
    pub(super) fn narrowed(&mut self, slot: &Slot, path: &[Term], at: Span) -> Slot {
        if !path.is_empty() {
            self.require_value(slot, at);
            self.follow(slot, path, at);
        }
        Slot { path: [&slot.path, path].concat(), ..slot.clone() }
    }

    pub(super) fn write(&mut self, slot: &Slot, value: &Value, at: Span) {
        let old = slot.symbols.at(self.t, &slot.path);
        let value =
            if self.t.sort(old.data).rank == 0 { old.holding(value.data) } else { value.clone() };
        if !value.has_parts_of(&old) {
            return self.give_up(MIXED_ARRAYS, at);
        }
        self.assign(&slot.symbols, &slot.symbols.with_element(self.t, &slot.path, &value));
        slot.is_set.into_iter().for_each(|is_set| self.emit(Command::assign(is_set, Term::TRUE)));
    }

    pub(super) fn write_variable(&mut self, variable: VariableId, value: &Value, at: Span) {
        let slot = self.slot(variable);
        self.write(&slot, value, at);
    }

    /// Forgets what may change in `slot` when it is assigned with at least so many `indices`.
    pub(super) fn forget(&mut self, slot: &Slot, indices: usize) {
        let old = slot.symbols.at(self.t, &slot.path);
        let mut new = if slot.path.is_empty() { old.clone() } else { self.saved(&old, "element") };
        let kept = indices.min(new.lengths.len());
        for part in
            new.parts().filter(|part| !new.lengths[..kept].contains(part)).collect::<Vec<_>>()
        {
            self.emit(Command::Havoc(part, Source::Nowhere));
        }
        if !slot.path.is_empty() {
            new.lengths[..kept].copy_from_slice(&old.lengths[..kept]);
            self.assign(&slot.symbols, &slot.symbols.with_element(self.t, &slot.path, &new));
        }
    }
}
