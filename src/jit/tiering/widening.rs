//! Which layouts to change to when a value does not fit its array.
//!
//! Each change means compiling again, which takes longer than a small array could ever save by being narrow.

use crate::base::array::vector::Layout;
use crate::compiler::parameters::Tuning;
use crate::jit::runtime::heap::Heap;

/// By family, after `word` has not fitted this one. The least word stands for any that is longer.
pub fn wanted(heap: &Heap, family: usize, word: i64, tuning: &Tuning) -> Vec<Layout> {
    let needed =
        if word == i64::MIN { Layout::Long } else { Layout::holding(word.into(), word.into()) };
    let at_least = match heap.layouts.generation / tuning.speculative_versions.max(1) {
        0 => Layout::Natural31,
        1 | 2 => Layout::Signed64,
        _ => Layout::Long,
    };
    let layout = |(index, elements): (usize, usize)| {
        let own = if index == family { needed } else { Layout::default() };
        // A family with no arrays yet may be about to have a vast one.
        let is_small =
            elements <= tuning.small_family && (elements > 0 || at_least != Layout::Natural31);
        // One that is full of narrow values will probably keep to them, and its ranges remove checks.
        let is_settled =
            || index != family && at_least == Layout::Natural31 && is_filled(heap, index);
        if is_small && !is_settled() { own.join(at_least) } else { own }
    };
    heap.elements_by_family().into_iter().enumerate().map(layout).collect()
}

fn is_filled(heap: &Heap, family: usize) -> bool {
    let mut members = heap.innermost().filter(|(_, block)| block.of.family == family);
    members.any(|(_, block)| block.elements.indices().next().is_some())
}
