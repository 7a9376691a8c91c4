//! From a store to the frame that a run starts with, and from its last frame to an answer.

use dashu_int::IBig;

use super::executable::Executable;
use super::runtime::Runtime;
use super::runtime::frame::Frame;
use super::runtime::heap::{Exported, Heap};
use crate::base::array::vector::Layout;
use crate::base::limits::Limits;
use crate::base::outcome::{Answer, Cause};
use crate::base::sync::lock;
use crate::base::value::{Encoding, Store, Type, Value};
use crate::compiler::abi::CellId;
use crate::compiler::ir::Var;
use crate::compiler::ir::unit::{Interface, Reported};

pub fn initial_frame(interface: &Interface, store: &Store, limits: &Limits) -> Frame {
    let mut frame = Frame::default();
    frame.extend_to(CellId::new(interface.names.len() as u32));
    interface
        .initial_values(store, limits)
        .for_each(|(variable, value)| frame[CellId::new(variable.0)].set(value));
    frame
}

/// Puts the arrays of `store` on the heap, and their handles in the frame.
pub fn give_arrays(
    executable: &Executable,
    store: &Store,
    runtime: &mut Runtime<'_>,
) -> Result<(), Cause> {
    let (pipeline, interface) = (&executable.pipeline, &executable.pipeline.interface);
    let given = interface.inputs.iter().zip(store.given());
    let given: Vec<_> = given
        .filter_map(|(input, (_, value))| {
            Some((*input, interface.arrays.get(input)?, value.as_array()?))
        })
        .collect();
    let encoding = interface.encoding(Type::Int);
    let mut wanted = vec![Layout::default(); interface.families.len()];
    for (_, of, array) in &given {
        array.for_each_scalar(&mut |value| {
            wanted[of.family] = wanted[of.family].join(Layout::of(&encoding.encode(value)))
        });
    }
    lock(&executable.routines).widen_arrays(pipeline, &wanted);
    let layouts = lock(&pipeline.layouts).clone();
    runtime.conform(&layouts)?;
    for (input, of, array) in given {
        let handle = runtime.import(array, *of, encoding)?;
        runtime.frame[CellId::new(input.0)].set_word(handle);
    }
    Ok(())
}

/// Moves the result out of the frame and the heap: a copy would double the memory that the run needs.
pub fn answer(interface: &Interface, mut frame: Frame, heap: &mut Heap) -> Answer {
    let mut exported = Exported::moving();
    let mut typed = |integer: IBig, &Reported { variable, of, .. }: &Reported| match interface
        .arrays
        .get(&variable)
    {
        Some(array) => {
            let handle = integer.try_into().expect("a handle is a word");
            heap.export(handle, array.rank, interface.encoding(of), &mut exported).into()
        }
        None => Encoding { of, has_undefined: false }.decode(integer),
    };
    // Washington's value is also in its store.
    let is_set = |flag: Var| frame[CellId::new(flag.0)].as_word() != Some(0);
    let value = interface.value.as_ref().filter(|value| value.listed_if.is_none_or(is_set));
    let value =
        value.map(|value| typed(frame[CellId::new(value.variable.0)].get().into_owned(), value));
    let store = Store::numbering_repeats(interface.store.iter().filter_map(|entry| {
        let is_set = |flag: Var| frame[CellId::new(flag.0)].as_word() != Some(0);
        let value = match [entry.listed_if, entry.defined_if].map(|flag| flag.is_none_or(is_set)) {
            [false, _] => return None,
            [true, false] => Value::Undefined,
            [true, true] => typed(frame[CellId::new(entry.variable.0)].take(), entry),
        };
        Some((interface.names[entry.variable.index()].as_str(), value))
    }));
    Answer { value, store }
}
