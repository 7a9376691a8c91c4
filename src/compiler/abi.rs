//! What generated code and the runtime agree on: the frame's layout, and the helpers.
//!
//! The *frame* is an array of *cells*, one for each variable. A cell holds a word, or an integer of
//! any size. Generated code reads words from it directly, and passes a cell's number to a *helper*,
//! which is a Rust function, for everything else.

use std::sync::atomic::{AtomicU32, Ordering};

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;

use crate::base::operator::Arithmetic;

pub const CELL_BYTES: usize = 48;
pub const WORD_OFFSET: usize = 0;
/// How many words the cell's big integer has, with its sign, or 0 if it holds none. Generated code
/// never writes this. A big integer's lowest 64 bits, without its sign, are in the cell's word.
pub const SIZE_OFFSET: usize = 8;

/// What generated code sees of an array. Its handle is the offset of this in the table of arrays.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Header {
    /// Where the elements are that can be reached without a helper, how many, and the index of the first.
    pub elements: usize,
    pub count: i64,
    pub first: i64,
    pub owners: i64,
    /// It is negative if the array is unbounded.
    pub length: i64,
    /// What every index leads to if nothing has been set, and otherwise [`Self::UNKNOWN`].
    pub blank: i64,
}

impl Header {
    pub const UNKNOWN: i64 = i64::MIN;
}

/// The cells before the first variable's, which serve the generated code.
#[derive(Clone, Copy)]
pub enum Reserved {
    /// Where a word is put to be a helper's left operand. It is never big.
    LeftWord,
    RightWord,
    /// What baseline code counts down, to learn when it is worth optimising.
    Hotness,
    /// The point at which baseline code is to start.
    Entry,
    /// For routines, which get only their own arguments: the runtime, the stop flag, and the
    /// address below which the stack is too full for another call.
    Runtime,
    StopFlag,
    StackLimit,
    /// Where the table of arrays is. Any helper that makes an array may move it.
    Arrays,
}

const RESERVED_CELLS: u32 = 8;

/// The index of a cell.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellId(u32);

impl CellId {
    /// The cell that the IR calls `number`.
    pub fn new(number: u32) -> Self {
        Self(RESERVED_CELLS + number)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Add<usize> for CellId {
    type Output = Self;

    fn add(self, cells: usize) -> Self {
        Self(self.0 + cells as u32)
    }
}

impl From<Reserved> for CellId {
    fn from(reserved: Reserved) -> Self {
        Self(reserved as u32)
    }
}

/// Hands out the cells after the variables'. No two functions share one, so a call clobbers none.
pub struct CellAllocator(AtomicU32);

impl CellAllocator {
    pub fn new(first_free: u32) -> Self {
        Self(AtomicU32::new(first_free))
    }

    /// The number of the first of `count` new cells.
    pub fn take(&self, count: usize) -> u32 {
        self.0.fetch_add(count as u32, Ordering::Relaxed)
    }

    pub fn end(&self) -> CellId {
        CellId::new(self.0.load(Ordering::Relaxed))
    }
}

/// In CLIF, the function `u0:N` is the Nth [`Helper`], and `u1:N` is the Nth routine.
pub const HELPERS: u32 = 0;
pub const ROUTINES: u32 = 1;

/// Bits of a helper's `mode` argument. A moved operand is dead afterwards, so its memory is reused.
pub const MOVE_LEFT: u32 = 1;
pub const MOVE_RIGHT: u32 = 2;
/// The result is held to the limit on bits.
pub const LIMITED: u32 = 4;
/// A division also works out the remainder to its quotient, or the reverse, and keeps that. A later
/// one takes what was kept, if the dividend is big. They name a place for it in the bits above these.
pub const KEEPS: u32 = 8;
pub const TAKES_KEPT: u32 = 16;
pub const PLACE_SHIFT: u32 = 8;
pub const KEPT_PLACES: usize = 4;
/// For `AddMultiple`, which of the two terms is subtracted.
pub const NEGATE_LEFT: u32 = 32;
pub const NEGATE_RIGHT: u32 = 64;

macro_rules! helpers {
    ($($helper:ident = $name:ident($($parameter:ident),*);)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Helper { $($helper),* }

        impl Helper {
            pub const ALL: &[Self] = &[$(Self::$helper),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$helper => stringify!($name)),* }
            }

            /// How many arguments it takes after the runtime.
            fn parameters(self) -> usize {
                match self { $(Self::$helper => <[&str]>::len(&[$(stringify!($parameter)),*])),* }
            }
        }
    };
}

helpers! {
    Add = big_add(target, left, right, mode);
    Subtract = big_subtract(target, left, right, mode);
    Multiply = big_multiply(target, left, right, mode);
    Divide = big_divide(target, left, right, mode);
    Remainder = big_remainder(target, left, right, mode);
    Compare = big_compare(left, right);
    Bits = big_bits(source);
    Copy = big_copy(target, source, mode);
    LoadDouble = double_load(place, source);
    StoreDouble = double_store(target, low, high);
    MultiplyDouble = double_multiply(place, low, high);
    DivideDouble = double_divide(place, low, high);
    RemainderDouble = double_remainder(place, low, high);
    PrintInteger = print_integer(source);
    PrintBoolean = print_boolean(source);
    Spill = big_spill(source);
    Reload = big_reload(target);
    Suspend = suspend(function, exit);
    AppendInteger = append_integer(source);
    AppendBoolean = append_boolean(source);
    AppendText = append_text(source);
    PrintAppended = print_appended(source);
    Ask = ask(target, query);
    Monus = big_monus(target, left, right, mode);
    FloorDivide = big_floor_divide(target, left, right, mode);
    FloorRemainder = big_floor_remainder(target, left, right, mode);
    AddMultiple = big_add_multiple(target, left, right, factor, mode);
    Poll = poll();
    Recall = recall(routine, digest);
    Evidence = evidence(source);
// The operands of these are in `count` cells from `first` on, and the last of those is for the result.
LoadElement = array_load(first, count);
StoreElement = array_store(first, count, family, rank);
MakeArray = array_make(first, count, family, rank);
FillArray = array_fill(first, count, family, rank);
EqualArrays = array_equal(first, count);
NoLength = array_has_no_length();
PrintArray = print_array(handle, of, rank, is_whole);
}

impl Helper {
    pub fn for_big(operator: Arithmetic) -> Self {
        match operator {
            Arithmetic::Add => Self::Add,
            Arithmetic::Subtract => Self::Subtract,
            Arithmetic::Multiply => Self::Multiply,
            Arithmetic::Divide => Self::Divide,
            Arithmetic::Remainder => Self::Remainder,
            Arithmetic::Monus => Self::Monus,
            Arithmetic::FloorDivide => Self::FloorDivide,
            Arithmetic::FloorRemainder => Self::FloorRemainder,
        }
    }
}

/// A unit's function takes the runtime, the frame and the stop flag, and returns its exit's number.
pub fn entry_signature(convention: CallConv) -> Signature {
    signature(3, convention)
}

pub fn helper_signature(helper: Helper, convention: CallConv) -> Signature {
    signature(1 + helper.parameters(), convention)
}

/// A routine's function returns its results, and then a flag that says it was suspended instead.
/// The convention is Cranelift's own, which has tail calls and more registers for results.
pub fn routine_signature(parameters: usize, results: usize) -> Signature {
    let mut signature = signature(parameters, CallConv::Tail);
    signature.returns = vec![AbiParam::new(types::I64); results];
    signature.returns.push(AbiParam::new(types::I8));
    signature
}

fn signature(parameters: usize, call_conv: CallConv) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; parameters], returns: vec![word], call_conv }
}
