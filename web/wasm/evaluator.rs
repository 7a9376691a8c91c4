//! The playground's module that checks, runs, traces and derives.

mod exports;

use impjit::evaluate_for_playground as answer;

fn main() {}
