//! Which layouts to change to when a value does not fit its array.
//!
//! Each change means compiling again, which takes longer than a small array could ever save by being narrow.

use crate::base::array::vector::Layout;
use crate::base::sync::lock;
use crate::compiler::abi::Reserved;
use crate::compiler::parameters::Tuning;
use crate::jit::executable::Executable;
use crate::jit::runtime::Runtime;
use crate::jit::runtime::heap::{Census, Heap};

/// Code has just left because a value does not fit this `family`. That code becomes stale.
pub fn widen(executable: &Executable, runtime: &Runtime<'_>, family: usize) {
    let (pipeline, misfit) = (&executable.pipeline, &runtime.frame[Reserved::LeftWord.into()]);
    let word = misfit.as_word().unwrap_or_default();
    let wanted = wanted(&runtime.heap, family, word, &pipeline.settings.tuning);
    lock(&executable.routines).widen_arrays(pipeline, &wanted);
}

/// By family, after `word` has not fitted this one. The least word stands for any that is longer.
fn wanted(heap: &Heap, family: usize, word: i64, tuning: &Tuning) -> Vec<Layout> {
    let needed =
        if word == i64::MIN { Layout::Long } else { Layout::holding(word.into(), word.into()) };
    let at_least = match heap.layouts.generation / tuning.speculative_versions.max(1) {
        0 => Layout::Natural31,
        1 | 2 => Layout::Signed64,
        _ => Layout::Long,
    };
    let layout = |(index, Census { elements, is_filled })| {
        let own = if index == family { needed } else { Layout::default() };
        // A family with no arrays yet may be about to have a vast one.
        let is_small =
            elements <= tuning.small_family && (elements > 0 || at_least != Layout::Natural31);
        // One that is full of narrow values will probably keep to them, and its ranges remove checks.
        let is_settled = is_filled && index != family && at_least == Layout::Natural31;
        if is_small && !is_settled { own.join(at_least) } else { own }
    };
    heap.census().into_iter().enumerate().map(layout).collect()
}
