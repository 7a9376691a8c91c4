//! How a program is compiled.

/// How hard the compiler tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Opt {
    /// The direct translation, construct by construct.
    None,
    /// Every pass, and Cranelift's optimiser.
    #[default]
    Speed,
}

/// What a variable becomes in Cranelift's IR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Locals {
    /// An SSA variable.
    #[default]
    Ssa,
    /// A stack slot.
    Stack,
}

/// How a program is compiled.
///
/// No setting changes an answer. One may change whether a run meets the limits on bits and memory,
/// since a solved loop skips the values on the way to its results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How hard the compiler tries.
    pub opt: Opt,
    /// What a variable becomes.
    pub locals: Locals,
    pub(crate) tuning: Tuning,
}

/// Sizes and thresholds. Tests shrink them, so that small programs take the paths of huge ones.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The most IR nodes in a statement that is compiled whole.
    pub unit_weight: u32,
    /// Optimising a node costs about as much as running it this many times in baseline code.
    pub runs_per_compile: i64,
    /// After this many versions of a unit, the next is compiled without speculation.
    pub speculative_versions: usize,
    /// The most nodes in a routine that is inlined.
    pub inline_weight: u32,
    /// How much of the processor's stack calls may fill, before they are moved to the heap.
    pub stack_bytes: usize,
    /// A formula may work with twice the limit on bits, and this many more.
    pub spare_formula_bits: u64,
    /// Run Cranelift's verifier and register-allocation checker. A debug build always verifies.
    pub verify: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            unit_weight: 2000,
            runs_per_compile: 10_000,
            speculative_versions: 16,
            inline_weight: 200,
            stack_bytes: 128 << 20,
            spare_formula_bits: 1 << 20,
            verify: false,
        }
    }
}
