//! From a store to the frame that a run starts with, and from its last frame to an answer.

use dashu_int::IBig;

use super::runtime::frame::Frame;
use crate::base::limits::Limits;
use crate::base::outcome::Answer;
use crate::base::value::{Store, Type, Value};
use crate::compiler::abi::CellId;
use crate::compiler::ir::Var;
use crate::compiler::ir::unit::Interface;

pub fn initial_frame(interface: &Interface, store: &Store, limits: &Limits) -> Frame {
    let mut frame = Frame::default();
    frame.extend_to(CellId::new(interface.names.len() as u32));
    interface
        .initial_values(store, limits)
        .for_each(|(variable, value)| frame[CellId::new(variable.0)].set(value));
    frame
}

/// Moves the result out of the frame: a copy would double the memory that the run needs.
pub fn answer(interface: &Interface, mut frame: Frame) -> Answer {
    let typed = |integer: IBig, of| match of {
        Type::Int => Value::integer(integer),
        Type::Bool => Value::Boolean(!integer.is_zero()),
    };
    // Washington's value is also in its store.
    let is_set = |flag: Var| frame[CellId::new(flag.0)].as_word() != Some(0);
    let value = interface.value.as_ref().filter(|value| value.listed_if.is_none_or(is_set));
    let value =
        value.map(|value| typed(frame[CellId::new(value.variable.0)].get().into_owned(), value.of));
    let store = Store::numbering_repeats(interface.store.iter().filter_map(|entry| {
        let is_set = |flag: Var| frame[CellId::new(flag.0)].as_word() != Some(0);
        let value = match [entry.listed_if, entry.defined_if].map(|flag| flag.is_none_or(is_set)) {
            [false, _] => return None,
            [true, false] => Value::Undefined,
            [true, true] => typed(frame[CellId::new(entry.variable.0)].take(), entry.of),
        };
        Some((interface.names[entry.variable.index()].as_str(), value))
    }));
    Answer { value, store }
}
