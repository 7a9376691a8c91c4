//! What the reference evaluator carries from one judgement to the next.

use std::io::Write;

use dashu_int::IBig;

use super::bindings::Bindings;
use super::meter::Meter;
use crate::base::limits::{Limits, StopFlag};
use crate::base::outcome::Output;
use crate::base::value::{Store, Value};
use crate::language::program::Program;

pub struct State<'r> {
    pub program: &'r Program,
    pub bindings: Bindings<'r>,
    pub meter: Meter<'r>,
    pub output: Output<'r>,
}

impl<'r> State<'r> {
    pub fn new(
        program: &'r Program,
        store: &'r Store,
        limits: &Limits,
        stop: &'r StopFlag,
        output: &'r mut dyn Write,
    ) -> Self {
        let (bindings, meter) =
            (Bindings::new(&program.tree.names, store), Meter::new(limits, stop));
        Self { program, bindings, meter, output: Output::new(output) }
    }
}

/// A positive integer counts as true: that covers washington's conditions and strathclyde's bits.
pub fn is_true(value: &Value) -> bool {
    match value {
        Value::Integer(integer) => integer.0 > IBig::ZERO,
        _ => *value == Value::Boolean(true),
    }
}

/// Only `=` and `≠` in watt apply this to booleans.
pub fn into_integer(value: Value) -> IBig {
    match value {
        Value::Integer(integer) => integer.0,
        _ => IBig::from(is_true(&value)),
    }
}
