//! Loop alignment, which Cranelift does not do. A short loop that straddles two cache lines is slower.
//!
//! No instruction is added. The whole function is moved along instead, which serves one loop in it.

use cranelift_codegen::CompiledCode;

use crate::base::source::Span;

pub const CACHE_LINE: usize = 64;

/// How many bytes to leave before `code`, so that the loop whose source is `hottest` starts a line.
pub fn padding(code: &CompiledCode, hottest: Span) -> usize {
    let places = code.buffer.get_srclocs_sorted();
    let is_in_loop = |offset: &u32| {
        let place = places.get(places.partition_point(|place| place.end <= *offset));
        place.is_some_and(|place| (hottest.start..hottest.end).contains(&place.loc.bits()))
    };
    let heads =
        code.bb_edges.iter().filter(|(from, to)| to <= from && is_in_loop(from)).map(|(_, to)| *to);
    let head = heads.filter(is_in_loop).min().unwrap_or(0) as usize;
    head.next_multiple_of(CACHE_LINE) - head
}
