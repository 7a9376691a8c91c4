//! The helpers for input and output, and for the values that an error shows.

use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Runtime, Status};
use crate::base::decimal::Decimal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Query;
use crate::base::memory;
use crate::base::outcome::Cause;
use crate::base::output::Output;
use crate::base::value::{Type, Value};
use crate::base::violation::Violation;
use crate::compiler::abi::CellId;

/// The streams are the caller's, and their panics must not unwind through generated code.
fn write(act: impl FnOnce() -> io::Result<()>) -> Result<(), Cause> {
    let written = catch_unwind(AssertUnwindSafe(act));
    written
        .unwrap_or_else(|_| Err(io::Error::other("the writer panicked")))
        .map_err(Cause::unwritable)
}

fn show(output: &mut Output<'_>, value: &dyn Display, is_whole_item: bool) -> Result<(), Cause> {
    write(|| if is_whole_item { output.print(value) } else { output.append(value) })
}

pub extern "C" fn show_integer<const IS_WHOLE_ITEM: bool>(
    runtime: &mut Runtime<'_>,
    source: CellId,
) -> Status {
    let shown = match runtime.frame[source].as_word() {
        Some(word) => show(&mut runtime.output, &word, IS_WHOLE_ITEM),
        // Writing a long integer can take seconds.
        None if runtime.stop.is_raised() => Err(Cause::Stopped),
        None => runtime
            .reserve(
                memory::for_decimal(runtime.frame[source].heap_bytes())
                    + runtime.output.appended().len(),
            )
            .and_then(|()| {
                show(&mut runtime.output, &Decimal(&runtime.frame[source].get()), IS_WHOLE_ITEM)
            }),
    };
    runtime.status(shown)
}

pub extern "C" fn show_boolean<const IS_WHOLE_ITEM: bool>(
    runtime: &mut Runtime<'_>,
    source: CellId,
) -> Status {
    let shown =
        show(&mut runtime.output, &(runtime.frame[source].as_word() != Some(0)), IS_WHOLE_ITEM);
    runtime.status(shown)
}

/// `of` is the number of the innermost elements' type.
pub extern "C" fn show_array(
    runtime: &mut Runtime<'_>,
    handle: i64,
    of: usize,
    rank: u8,
    is_whole_item: u64,
) -> Status {
    let of = [Type::Int, Type::Bool, Type::Void][of];
    let shown = runtime.copy_out(handle, of, rank).and_then(|array| {
        runtime.reserve(array.text_bytes())?;
        show(&mut runtime.output, &array, is_whole_item != 0)
    });
    runtime.status(shown)
}

pub extern "C" fn append_text(runtime: &mut Runtime<'_>, number: CellId) -> Status {
    let text = &runtime.texts[runtime.frame[number].as_word().unwrap_or_default() as usize];
    let shown = show(&mut runtime.output, text, false);
    runtime.status(shown)
}

pub extern "C" fn print_appended(runtime: &mut Runtime<'_>, _: CellId) -> Status {
    let printed = write(|| runtime.output.print_appended());
    runtime.status(printed)
}

pub extern "C" fn evidence(runtime: &mut Runtime<'_>, source: CellId) -> Status {
    runtime.evidence.push(runtime.frame[source].get().into_owned());
    0
}

impl Runtime<'_> {
    /// Puts the evidence that generated code has handed over into the error.
    pub fn fill_in(&mut self, violation: &mut Violation) -> Result<(), Cause> {
        let mut values = Vec::new();
        for (blank, integer) in violation.blanks.iter().zip(std::mem::take(&mut self.evidence)) {
            values.push(match (blank.rank, blank.of) {
                (0, Type::Bool) => Value::Boolean(!integer.is_zero()),
                (0, _) => Value::integer(integer),
                (rank, of) => {
                    self.copy_out(integer.try_into().unwrap_or_default(), of, rank)?.into()
                }
            });
        }
        violation.fill_in(values);
        Ok(())
    }
}

/// `query` is the number of a [`Query`].
pub extern "C" fn ask(runtime: &mut Runtime<'_>, target: CellId, query: usize) -> Status {
    let query = [Query::NextInteger, Query::IsAtEnd, Query::AnyInteger, Query::GoesRight][query];
    let panicked = |_| Err(Cause::Other(Error::new(ErrorKind::Input, "the reader panicked")));
    let read =
        catch_unwind(AssertUnwindSafe(|| runtime.input.answer(query))).unwrap_or_else(panicked);
    let stored = read.and_then(|integer| {
        runtime.reserve(memory::bytes_of(&integer))?;
        runtime.frame[target].set(integer);
        Ok(())
    });
    runtime.status(stored)
}
