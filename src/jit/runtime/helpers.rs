//! The functions that generated code calls: big arithmetic, two-word division, and putting
//! calls aside.
//!
//! Every argument and result is one 64-bit register. A helper that can fail returns a nonzero
//! status and leaves the reason in [`Runtime::failure`]; none unwinds.

use super::big::Operands;
use super::{Runtime, Status, arrays, recall, streams};
use crate::base::memory;
use crate::base::operator::Arithmetic;
use crate::base::outcome::Cause;
use crate::compiler::abi::{CellId, Helper, LIMITED, MOVE_LEFT, Reserved};

/// An operation on operands of no more bytes than this is not counted toward the limit on memory. A
/// cell holds only one result, and the call stack counts what it holds whenever it grows.
const SHORT_BYTES: usize = 128;

/// An `i128` as its low and high words, because calling conventions disagree about passing one.
type Double = [u64; 2];

pub fn address(helper: Helper) -> *const u8 {
    match helper {
        Helper::Add => big_operation::<{ Arithmetic::Add as usize }> as *const u8,
        Helper::Subtract => big_operation::<{ Arithmetic::Subtract as usize }> as *const u8,
        Helper::Multiply => big_operation::<{ Arithmetic::Multiply as usize }> as *const u8,
        Helper::Divide => big_operation::<{ Arithmetic::Divide as usize }> as *const u8,
        Helper::Remainder => big_operation::<{ Arithmetic::Remainder as usize }> as *const u8,
        Helper::Monus => big_operation::<{ Arithmetic::Monus as usize }> as *const u8,
        Helper::FloorDivide => big_operation::<{ Arithmetic::FloorDivide as usize }> as *const u8,
        Helper::FloorRemainder => {
            big_operation::<{ Arithmetic::FloorRemainder as usize }> as *const u8
        }
        Helper::AddMultiple => add_multiple as *const u8,
        Helper::Compare => compare as *const u8,
        Helper::Bits => bits as *const u8,
        Helper::Copy => copy as *const u8,
        Helper::LoadDouble => load_double as *const u8,
        Helper::StoreDouble => store_double as *const u8,
        Helper::MultiplyDouble => multiply_double as *const u8,
        Helper::DivideDouble => divide_double as *const u8,
        Helper::RemainderDouble => remainder_double as *const u8,
        Helper::PrintInteger => streams::show_integer::<true> as *const u8,
        Helper::Spill => spill as *const u8,
        Helper::Reload => reload as *const u8,
        Helper::Suspend => suspend as *const u8,
        Helper::PrintBoolean => streams::show_boolean::<true> as *const u8,
        Helper::AppendInteger => streams::show_integer::<false> as *const u8,
        Helper::AppendBoolean => streams::show_boolean::<false> as *const u8,
        Helper::AppendText => streams::append_text as *const u8,
        Helper::PrintAppended => streams::print_appended as *const u8,
        Helper::Ask => streams::ask as *const u8,
        Helper::Evidence => streams::evidence as *const u8,
        Helper::LoadElement => arrays::load as *const u8,
        Helper::StoreElement => arrays::store as *const u8,
        Helper::MakeArray => arrays::make as *const u8,
        Helper::FillArray => arrays::fill as *const u8,
        Helper::EqualArrays => arrays::equal as *const u8,
        Helper::NoLength => arrays::no_length as *const u8,
        Helper::PrintArray => streams::show_array as *const u8,
        Helper::Poll => poll as *const u8,
        Helper::Recall => recall::recall as *const u8,
    }
}

/// Returns whether the run must stop.
extern "C" fn poll(runtime: &mut Runtime<'_>) -> u64 {
    runtime.stop.is_raised_after(1).into()
}

impl Runtime<'_> {
    /// Whether a product would be far too long, so that it must not be made.
    #[cold]
    fn is_vast_product(&self, factors: [CellId; 2], max_bits: u64) -> bool {
        let bits = factors.map(|cell| self.frame[cell].view(&mut 0).bits());
        !bits.contains(&0) && bits[0] + bits[1] - 1 > max_bits
    }
}

/// Each operator gets a copy of its own, in which the tests of `operator` are gone.
extern "C" fn big_operation<const OPERATOR: usize>(
    runtime: &mut Runtime<'_>,
    target: CellId,
    left: CellId,
    right: CellId,
    mode: u32,
) -> Status {
    let (operator, frame) = (Arithmetic::ALL[OPERATOR], &mut runtime.frame);
    let max_bits = if mode & LIMITED != 0 { runtime.max_int_bits } else { u64::MAX };
    if operator.divides() && frame[right].as_word() == Some(0) {
        return runtime.fail(Cause::DivisionByZero);
    }
    let [left_bytes, right_bytes] = [left, right].map(|cell| frame[cell].heap_bytes());
    let bytes = left_bytes.max(right_bytes);
    // No result is longer than both operands together, so a short one is seldom worth measuring.
    let is_near_limit = 16 * (bytes as u64 + 8) > max_bits;
    if is_near_limit
        && operator == Arithmetic::Multiply
        && runtime.is_vast_product([left, right], max_bits)
    {
        return runtime.fail(Cause::IntSize);
    }
    if bytes > SHORT_BYTES {
        let needed = memory::for_operation(operator, left_bytes, right_bytes);
        // Long operands make a loop hot in fewer trips.
        runtime.frame[Reserved::Hotness.into()].count_down(needed);
        if let Err(cause) = runtime.reserve(needed) {
            return runtime.fail(cause);
        }
    }
    runtime.calculator.apply(
        operator,
        &mut runtime.frame,
        target,
        Operands { left, right, mode },
        bytes / size_of::<u64>(),
    );
    if is_near_limit && runtime.frame[target].view(&mut 0).bits() > max_bits {
        return runtime.fail(Cause::IntSize);
    }
    if runtime.stop.is_raised() { runtime.fail(Cause::Stopped) } else { 0 }
}

/// Never fails. Near any limit it declines, returning nonzero, and the two operations are done apart.
extern "C" fn add_multiple(
    runtime: &mut Runtime<'_>,
    target: CellId,
    left: CellId,
    right: CellId,
    factor: i64,
    mode: u32,
) -> Status {
    let bytes = runtime.frame[left].heap_bytes().max(runtime.frame[right].heap_bytes())
        + 2 * size_of::<u64>();
    let is_safe = 8 * bytes as u64 <= runtime.max_int_bits
        && !runtime.stop.is_raised()
        && runtime.reserve(bytes).is_ok();
    is_safe
        .then(|| {
            runtime.calculator.add_multiple(
                &mut runtime.frame,
                target,
                Operands { left, right, mode },
                factor,
            )
        })
        .flatten()
        .is_none()
        .into()
}

/// Returns -1, 0 or 1.
extern "C" fn compare(runtime: &mut Runtime<'_>, left: CellId, right: CellId) -> i64 {
    runtime.frame[left].view(&mut 0).compare(runtime.frame[right].view(&mut 0)) as i64
}

extern "C" fn bits(runtime: &mut Runtime<'_>, source: CellId) -> u64 {
    runtime.frame[source].view(&mut 0).bits()
}

extern "C" fn copy(runtime: &mut Runtime<'_>, target: CellId, source: CellId, mode: u32) -> Status {
    if mode & MOVE_LEFT == 0
        && let Err(cause) = runtime.reserve(runtime.frame[source].heap_bytes())
    {
        return runtime.fail(cause);
    }
    runtime.calculator.copy(&mut runtime.frame, target, source, mode & MOVE_LEFT != 0);
    0
}

fn join([low, high]: Double) -> i128 {
    (i128::from(high) << 64) | i128::from(low)
}

/// Returns nonzero, and stores nothing, if there is no result.
fn deliver(result: Option<i128>, place: &mut Double) -> Status {
    result.map(|value| *place = [value as u64, (value >> 64) as u64]).is_none().into()
}

extern "C" fn load_double(runtime: &mut Runtime<'_>, place: &mut Double, source: CellId) -> Status {
    deliver(runtime.frame[source].view(&mut 0).as_double(), place)
}

extern "C" fn store_double(
    runtime: &mut Runtime<'_>,
    target: CellId,
    low: u64,
    high: u64,
) -> Status {
    runtime.calculator.store_double(&mut runtime.frame[target], join([low, high]));
    0
}

extern "C" fn multiply_double(
    _: &mut Runtime<'_>,
    left: &mut Double,
    low: u64,
    high: u64,
) -> Status {
    deliver(join(*left).checked_mul(join([low, high])), left)
}

extern "C" fn divide_double(_: &mut Runtime<'_>, left: &mut Double, low: u64, high: u64) -> Status {
    deliver(join(*left).checked_div(join([low, high])), left)
}

extern "C" fn remainder_double(
    _: &mut Runtime<'_>,
    left: &mut Double,
    low: u64,
    high: u64,
) -> Status {
    let (dividend, divisor) = (join(*left), join([low, high]));
    // The unsigned remainder is the faster, and has no `MIN % -1` to avoid.
    let size = dividend.unsigned_abs().checked_rem(divisor.unsigned_abs()).map(|size| size as i128);
    deliver(size.map(|size| if dividend < 0 { -size } else { size }), left)
}

extern "C" fn spill(runtime: &mut Runtime<'_>, source: CellId) -> Status {
    let reserved = runtime.reserve(memory::growth_bytes(&runtime.calls.spilled, 1));
    runtime.calls.spilled.extend(reserved.is_ok().then(|| runtime.frame[source].take()));
    runtime.status(reserved)
}

extern "C" fn reload(runtime: &mut Runtime<'_>, target: CellId) -> Status {
    runtime.frame[target].set(runtime.calls.spilled.pop().unwrap_or_default());
    0
}

/// The callers return whether or not this succeeds, and the driver then finds the failure.
extern "C" fn suspend(runtime: &mut Runtime<'_>, function: u32, exit: usize) -> Status {
    if runtime.has_lost_a_call {
        return 1;
    }
    let suspended = runtime.suspend(runtime.suspensions[&function][exit].clone(), None);
    runtime.has_lost_a_call = suspended.is_err();
    runtime.status(suspended)
}
