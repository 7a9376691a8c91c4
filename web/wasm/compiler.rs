//! The playground's module that holds Cranelift, and is loaded only when the compiler is first shown.

mod exports;

use impjit::compile_for_playground as answer;

fn main() {}
