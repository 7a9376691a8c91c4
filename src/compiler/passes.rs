//! Every optimisation, by name and in order. Any of them can be left out, and the answer stays the same.
//!
//! `tests/passes/` has a small program for each, with what becomes of it with the pass and without.

/// In a row, `needs` lists the passes without which this one is left out too, and `after` those whose
/// results it only looks at. The build fails unless all of them come earlier.
macro_rules! passes {
    ($(
        $pass:ident $name:literal $(needs [$($need:ident),+])? $(after [$($after:ident),+])?
        $summary:literal;
    )+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass { $($pass),+ }

        impl Pass {
            pub const ALL: &[Self] = &[$(Self::$pass),+];

            pub fn name(self) -> &'static str {
                match self { $(Self::$pass => $name),+ }
            }

            pub fn summary(self) -> &'static str {
                match self { $(Self::$pass => $summary),+ }
            }

            pub fn needs(self) -> &'static [Self] {
                match self { $(Self::$pass => &[$($(Self::$need),+)?]),+ }
            }
        }

        const _: () = {$(
            $($(assert!((Pass::$need as u8) < Pass::$pass as u8);)+)?
            $($(assert!((Pass::$after as u8) < Pass::$pass as u8);)+)?
        )+};
    };
}

passes! {
    // These rewrite the whole program.
    Memoise "memoise"
        "remembers the results of a recursion without effects, if its arguments repeat";
    MergeCalls "merge-calls" after [Memoise]
        "lets a call without effects take the results of an equal one";
    // A call that has become a trip can no longer be merged.
    Accumulate "accumulate" after [MergeCalls]
        "turns a routine that ends with `x + f(…)` or `x * f(…)` into a loop";
    TailCalls "tail-calls" after [Accumulate]
        "turns a routine that ends by calling itself into a loop";
    // A routine that has become a loop is no longer recursive.
    Inline "inline" after [TailCalls]
        "copies a small routine into its callers, and a recursive one into itself";
    BaseCases "base-cases" after [Inline]
        "tests for a base case before a recursive call, and then need not make it";

    // These rewrite one unit. A constant stride or bound makes a simpler formula.
    Fold "fold" after [Inline]
        "works out what is constant, and drops the branches that this decides";
    Formulas "formulas" after [Fold]
        "replaces a loop whose variables are polynomials by a formula";

    // These find the facts about one version of a unit.
    Ranges "ranges" after [Formulas]
        "finds the range of each value, so that most overflow checks can go";
    Accumulators "accumulators" needs [Ranges]
        "bounds a sum by the number of trips that add to it";
    Guards "guards" needs [Ranges] after [Accumulators]
        "bets that a hot loop's variables stay small, with one test for many checks";

    // These decide how to compile it, once the facts are final.
    ConstantDivisors "constant-divisors" after [Guards]
        "divides by a constant with a shift or a multiplication";
    NarrowDivisions "narrow-divisions" after [ConstantDivisors]
        "divides in 32 bits where the operands fit";
    KeptReciprocals "kept-reciprocals" after [NarrowDivisions]
        "divides by a variable that a hot loop leaves alone with a multiplication";
    OverflowChecks "overflow-checks" after [Guards]
        "checks for overflow with a comparison, which is cheaper than the flag";
    Regroup "regroup" needs [Ranges] after [Guards]
        "adds up the terms of `t := t + a + b` first, so that trips overlap";
    Comparisons "comparisons" after [Guards]
        "drops a test whose outcome is known, joins two bounds, and tests `x % c == r` without dividing";
    Layout "layout" after [Guards]
        "moves the rare arm of an `if` out of the way";
    Hoist "hoist" needs [Ranges] after [Comparisons]
        "checks the indices of an innermost loop, and finds its rows, before it starts";
    // It can afford a shift or a reciprocal in both arms.
    Select "select" after [KeptReciprocals]
        "computes both arms of a small `if`, so that nothing is mispredicted";
    KeptElements "kept-elements" needs [Hoist]
        "keeps an element in a register, if each trip uses the same one or that of the trip before";
    // It leaves nothing for a race to settle.
    Vectors "vectors" needs [Hoist] after [Select]
        "makes four to sixteen trips of a hot loop over narrow elements at once";
    // It overrules these two where they would stand in a jump's way.
    Threading "threading" after [Layout, Select, Hoist]
        "jumps past tests of a variable that has just been set to a constant";
    Tails "tails" after [Threading]
        "gives each arm of a hot loop's last `if` its own jump to the next trip";
    Inductions "inductions" after [Guards]
        "steps a value that is linear in a loop's counter, and does not work it out afresh";
    Unroll "unroll" after [Select, Threading]
        "lays out a short loop without branches twice";
    ShortPolls "short-polls" after [Guards]
        "leaves looking for a timeout to the loop around a short one";
    LowBits "low-bits" after [Guards]
        "reads a big integer's remainder by a power of two from its lowest word";
    AddMultiple "add-multiple" after [Guards]
        "does `a + b * k` on big integers in one pass";
    BigQuotients "big-quotients" after [LowBits]
        "gets `a / b` and `a % b` on big integers from one division";
    Registers "registers" after [Guards]
        "keeps variables in registers, and not in the frame";
    Moves "moves" after [Guards]
        "gives a dead big integer's memory to the result, or frees it";
    SiblingCalls "sibling-calls" needs [TailCalls]
        "makes a tail call of another routine a jump";

    // These work on Cranelift's IR and on machine code.
    Redundancy "redundancy"
        "does not find an array, check an index or load an element twice";
    Cranelift "cranelift"
        "runs Cranelift's own optimiser";
    Align "align"
        "starts the hottest loop on a cache line";

    // These happen during a run.
    Profile "profile"
        "samples a hot loop, and compiles it again from what it does";
    Predictor "predictor" needs [Profile]
        "models the processor's branch predictor, to tell which `if`s it would miss";
    Race "race" needs [Select, Profile]
        "times a loop with branches and with `select`, where the profile leaves doubt";
    MatrixPower "matrix-power"
        "solves a long linear recurrence by a power of its matrix";
    ProductTree "product-tree"
        "multiplies a long product as a balanced tree";
    Periods "periods"
        "solves a long sum that is guarded by remainders, a period at a time";
    Share "share" needs [Profile] after [MatrixPower, ProductTree, Periods]
        "shares a long loop's independent trips among threads";
    Interleave "interleave" needs [Share]
        "runs the inner loops of two independent trips as one";
    Moduli "moduli"
        "keeps the reciprocal of a modulus of two to eight words";
}

impl Pass {
    /// Whether even `--opt none` has it. Without these, that code would be too slow to compare with.
    pub fn is_basic(self) -> bool {
        matches!(self, Self::Registers | Self::Moves | Self::Moduli)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PassSet(u64);

impl PassSet {
    pub fn contains(self, pass: Pass) -> bool {
        self.0 & 1 << pass as u8 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Pass> {
        Pass::ALL.iter().copied().filter(move |pass| self.contains(*pass))
    }
}

impl Extend<Pass> for PassSet {
    fn extend<I: IntoIterator<Item = Pass>>(&mut self, passes: I) {
        passes.into_iter().for_each(|pass| self.0 |= 1 << pass as u8);
    }
}

impl FromIterator<Pass> for PassSet {
    fn from_iter<I: IntoIterator<Item = Pass>>(passes: I) -> Self {
        let mut set = Self::default();
        set.extend(passes);
        set
    }
}
