//! The helpers for input and output.

use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dashu_int::IBig;

use super::{Runtime, Status};
use crate::base::decimal::Decimal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Reader;
use crate::base::memory;
use crate::base::outcome::Cause;
use crate::base::output::Output;
use crate::base::value::Type;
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

pub extern "C" fn read(runtime: &mut Runtime<'_>, target: CellId) -> Status {
    ask(runtime, target, Reader::read)
}

pub extern "C" fn eof(runtime: &mut Runtime<'_>, target: CellId) -> Status {
    ask(runtime, target, |input| input.is_at_end().map(IBig::from))
}

fn ask<'a>(
    runtime: &mut Runtime<'a>,
    target: CellId,
    query: impl FnOnce(&mut Reader<'a>) -> Result<IBig, Cause>,
) -> Status {
    let panicked = |_| Err(Cause::Other(Error::new(ErrorKind::Input, "the reader panicked")));
    let read =
        catch_unwind(AssertUnwindSafe(|| query(&mut runtime.input))).unwrap_or_else(panicked);
    let stored = read.and_then(|integer| {
        runtime.reserve(memory::bytes_of(&integer))?;
        runtime.frame[target].set(integer);
        Ok(())
    });
    runtime.status(stored)
}
