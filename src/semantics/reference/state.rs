//! What the reference evaluator carries from one judgement to the next.

use dashu_int::IBig;

use super::bindings::Bindings;
use super::meter::Meter;
use crate::base::input::{Reader, Streams};
use crate::base::limits::Limits;
use crate::base::output::Output;
use crate::base::stop::StopFlag;
use crate::base::value::{Store, Value};
use crate::language::dialects::spec::Conditions;
use crate::language::program::{Program, Zeros};

pub struct State<'r> {
    pub program: &'r Program,
    pub bindings: Bindings<'r>,
    pub meter: Meter<'r>,
    pub input: Reader<'r>,
    pub output: Output<'r>,
    pub zeros: Zeros,
}

impl<'r> State<'r> {
    pub fn new(
        program: &'r Program,
        store: &'r Store,
        limits: &Limits,
        stop: &'r StopFlag,
        streams: Streams<'r>,
    ) -> Self {
        let (bindings, meter) =
            (Bindings::new(&program.tree.names, store), Meter::new(limits, stop));
        let (input, output) = program.connect(streams, limits, stop);
        Self { program, bindings, meter, input, output, zeros: Zeros(program.resolution.clone()) }
    }

    /// Whether a condition that has this value holds.
    pub fn is_true(&self, value: &Value) -> bool {
        match (value, self.program.dialect.spec().meaning.conditions) {
            (Value::Integer(integer), Conditions::NonZero) => !integer.0.is_zero(),
            (Value::Integer(integer), _) => integer.0 > IBig::ZERO,
            _ => *value == Value::Boolean(true),
        }
    }
}

/// Only `=` and `≠` apply this to booleans.
pub fn into_integer(value: Value) -> IBig {
    match value {
        Value::Integer(integer) => integer.0,
        _ => IBig::from(value == Value::Boolean(true)),
    }
}
