//! Every number that the optimiser is tuned by. None of them can change an answer.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use crate::base::clock::Clock;

/// The parameters that tests shrink, so that small programs take the paths of huge ones.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The most IR nodes in a statement that is compiled whole.
    pub unit_weight: u32,
    /// Optimising a node costs about as much as running it this many times in baseline code.
    pub runs_per_compile: i64,
    /// A unit's loops are profiled, or shared, once each of its nodes could have run this many times.
    pub runs_per_profile: i64,
    /// How many statements a profile samples.
    pub sample_steps: u32,
    /// How long a thread should take over one slice of a shared loop.
    pub slice_time: Duration,
    /// How long a run's shortcuts may take before they are held to the pace of native code.
    pub shortcut_allowance: Duration,
    /// How many operations on short big integers are left to dashu before GMP is loaded. `None` is all.
    pub operations_before_gmp: Option<u32>,
    /// The fewest trips for which a recurrence that grows is solved. One that does not needs 64 times
    /// as many.
    pub min_solved_trips: u32,
    /// After this many versions of a unit, the next is compiled without speculation.
    pub speculative_versions: usize,
    /// A family of arrays with no more elements than this gains too little from narrow ones.
    pub small_family: usize,
    /// The most nodes in a routine that is inlined.
    pub inline_weight: u32,
    /// How many real calls a recursion makes before the runtime looks whether to memoise it. A shorter one
    /// is over sooner than it could be looked up.
    pub calls_before_look: u32,
    /// How much of the processor's stack calls may fill, before they are moved to the heap.
    pub stack_bytes: usize,
    /// A formula may work with twice the limit on bits, and this many more.
    pub spare_formula_bits: u64,
    /// Verify the IR after each pass, and free unowned arrays at every chance.
    pub verify: bool,
    /// Have Cranelift verify the CLIF, and check its allocation of registers. A debug build always verifies.
    pub checks_cranelift: bool,
    pub clock: Clock,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            unit_weight: 2000,
            runs_per_compile: 10_000,
            runs_per_profile: 400_000,
            sample_steps: 20_000,
            slice_time: Duration::from_millis(1),
            shortcut_allowance: Duration::from_millis(5),
            operations_before_gmp: Some(2000),
            min_solved_trips: 4096,
            speculative_versions: 16,
            small_family: 1 << 14,
            inline_weight: 200,
            calls_before_look: 512,
            stack_bytes: 128 << 20,
            spare_formula_bits: 1 << 20,
            verify: false,
            checks_cranelift: false,
            clock: Clock::default(),
        }
    }
}

// Lowering and partitioning. A statement's *weight* is its number of nodes.

/// How deep statements may nest in one unit. Analyses revisit a loop for each loop around it.
pub const MAX_UNIT_HEIGHT: u32 = 32;
/// A larger expression or condition goes into a temporary, so that no pass meets a deep one.
pub const MAX_EXPRESSION_SIZE: u32 = 48;
/// The most weight of a loop condition's effects that is written twice.
pub const MAX_REPEATED_EFFECTS: u32 = 40;
/// The most weight before the test of a `repeat`, or before a `break`, that is written twice.
pub const MAX_REPEATED_BODY: u32 = 200;
/// With more jumps than this in one sequence, its parts stand side by side instead of inside each other.
pub const MAX_NESTED_JUMPS: usize = 8;
/// A power with a larger exponent is left to a loop.
pub const MAX_UNROLLED_EXPONENT: i128 = 1 << 16;

// Calls.

/// The most weight before a routine's test that is written twice when it becomes a loop.
pub const MAX_REPEATED_OPENING: u32 = 60;
/// A recursive routine is copied into itself until it is this many times its own size, or twice
/// the size of the largest routine that is inlined.
pub const MAX_SELF_GROWTH: u32 = 8;
/// A profile follows calls until this many are open.
pub const MAX_SAMPLED_DEPTH: u32 = 256;
/// A routine bets that it has room for this many calls, or for half of the limit if that is fewer. That
/// is enough for several inlined loops, each of which halves a word.
pub const ROOM_MARGIN: u64 = 1024;
/// The most weight of the tests and base cases that are copied to a call.
pub const MAX_BASE_CASE_WEIGHT: u32 = 60;

// Formulas.

/// The most paths through a loop's body.
pub const MAX_PATHS: usize = 12;
/// How many phases an inner loop may pass through before its path is given up.
pub const MAX_PHASES_IN_TURN: usize = 3;
/// The most trips that a formula takes as one.
pub const MAX_TRIPS_AS_ONE: usize = 5;
/// The most phases of a loop, and of one path through it.
pub const MAX_PHASES: usize = 12;
pub const MAX_PHASES_OF_A_PATH: usize = 8;
/// The most unknowns and words in one polynomial.
pub const MAX_POLYNOMIAL_SIZE: usize = 400;

// Ranges and guards.

/// For this many rounds nothing is widened, which is enough for variables that only take constants.
pub const EXACT_ROUNDS: u32 = 1;
/// After this many rounds, a loop's own constants no longer serve as thresholds.
pub const PATIENT_ROUNDS: u32 = 16;
/// Each round can bound one more level of sums of sums.
pub const MAX_ACCUMULATOR_ROUNDS: usize = 3;
/// Two values of the first size can be multiplied, and a few of the last can be added.
pub const GUARD_BITS: [u32; 3] = [31, 46, 61];
/// Three values of the first size can be multiplied, and two short sums of the second.
pub const TIGHT_GUARD_BITS: [u32; 2] = [20, 28];
/// How many bits a variable may grow past what the profile saw.
pub const GUARD_HEADROOM: u32 = 2;

// Instructions and registers.

/// A reciprocal costs a division, so it must serve this many.
pub const MIN_USES_OF_RECIPROCAL: u32 = 3;
/// A value gets an induction variable if that saves this many instructions on each trip, less the one
/// that steps it. Each takes a register, so a loop has only a few.
pub const MIN_INDUCTION_WORK: u32 = 3;
pub const MAX_INDUCTIONS: usize = 3;
/// The most weight of a loop that is unrolled.
pub const MAX_UNROLLED_WEIGHT: u32 = 40;
/// Each overflow exit saves the variables outside the frame. This bounds exits × variables, which
/// would otherwise dominate the compile time of a large unit.
pub const MAX_SAVES: usize = 2000;
/// So many variables leave the frame whatever that bound says.
pub const MIN_PROMOTED: usize = 12;
/// A loop within a loop need not poll if it makes no more trips than this.
pub const MAX_UNPOLLED_TRIPS: i128 = 1 << 16;

// Vectors.

/// Cranelift's vectors have this many bytes.
pub const VECTOR_BYTES: usize = 16;
/// With fewer lanes, widening and narrowing the elements costs what is gained.
pub const MIN_LANES: usize = 4;
/// A loop must have been seen to make this many trips at a time.
pub const MIN_VECTOR_TRIPS: u32 = 12;

// Branches.

/// What happens on fewer than this share of runs is rare.
pub const RARE_SHARE: f32 = 0.2;
/// The most weight that is copied into one threaded jump.
pub const MAX_COPIED_WEIGHT: u32 = 24;
/// Without a profile, the most simple instructions that a `select` may add.
pub const MAX_SELECT_COST: u32 = 12;
/// What a mispredicted branch takes.
pub const MISS_CYCLES: f32 = 20.0;
/// What a branch takes when it is taken.
pub const JUMP_CYCLES: f32 = 1.0;
/// What a simple instruction takes among others.
pub const INSTRUCTION_CYCLES: f32 = 0.2;
/// The wait for a comparison and a `select`, when the next trip's test needs their result.
pub const WAIT_CYCLES: f32 = 1.5;
/// If a `select` would cost between these multiples of a branch, only a race can tell.
/// A short sample tends to flatter a branch.
pub const DOUBTFUL_RATIOS: Range<f32> = 0.35..10.0;
/// How many branches back each table of the predictor looks.
pub const HISTORY_LENGTHS: [u32; 6] = [0, 4, 9, 20, 48, 120];
/// Each of them has 2 to this many rows.
pub const PREDICTOR_TABLE_BITS: u32 = 11;

// Tiers and races.

/// However small the unit, Cranelift's fixed costs are those of about this many nodes.
pub const COMPILE_OVERHEAD: i64 = 20;
/// What an operation on big integers costs, in simple ones.
pub const HELPER_WEIGHT: u32 = 100;
/// How much slower baseline code is when it calls a helper for each operation.
pub const HELPER_SLOWDOWN: u32 = 8;
/// How many heats each entrant runs, at least and at most.
pub const HEATS: RangeInclusive<usize> = 2..=4;
/// A lead that ends the race early, as the logarithm of the ratio of the times.
pub const CLEAR_LEAD: f64 = 0.2;
/// A race that has lasted as long as this many of the shortest heats is settled by any clear lead.
pub const COSTLY_RACE: u32 = 24;
/// A loop changes as its numbers grow, so the race is run again when it has lasted this many times longer.
pub const REMATCH: u32 = 3;

// Shortcuts.

/// The share of a loop's native time that a shortcut may lose.
pub const STAKE: f64 = 0.25;
/// A shortcut that did not pay is tried again only when the loop is this many times as long.
pub const RETRY_FACTOR: u32 = 4;
/// How long native trips are timed for: enough for entering the code not to count.
pub const PACING_TIME: Duration = Duration::from_micros(50);
/// The timed trips are at most one in this many of the loop's.
pub const PACING_SHARE: u32 = 32;
/// The most variables that one trip of a recurrence may hand to the next.
pub const MAX_CARRIED: usize = 10;
/// A product's factors are interpreted, so they must be cheap.
pub const MAX_FACTOR_WEIGHT: u32 = 100;
/// A loop on small numbers needs this many times more trips to repay solving than one whose numbers grow.
pub const SMALL_NUMBERS: u32 = 64;
/// The factors of this many trips make one leaf of a product tree.
pub const LEAF_TRIPS: usize = 16;
/// Solving takes as long as one period on unknowns does, so a longer one is left alone.
pub const MAX_PERIOD: u64 = 1 << 22;
/// How often the period may grow, or a comparison change its mind.
pub const MAX_PERIOD_ROUNDS: usize = 48;
/// The most degree and bits of a polynomial in the periods, and the most steps in one of its trips.
pub const MAX_DEGREE: usize = 16;
pub const MAX_PERIODIC_BITS: u64 = 1 << 16;
pub const MAX_STEPS_IN_A_TRIP: u32 = 2000;

// Memoising.

/// How many calls' arguments are kept, to see whether they repeat.
pub const SAMPLED_CALLS: usize = 1024;
/// Looks that come to nothing grow rarer, until they are this many times as far apart as the first.
pub const MAX_LOOK_SPACING: u64 = 64;
/// The share of a run's time so far that a table may lose.
pub const MEMO_STAKE: f64 = 1.0 / 32.0;
/// About how long the interpreter takes over a statement or an operation, in seconds.
pub const STEP_SECONDS: f64 = 25e-9;
/// How many such steps a call takes besides, and how many native code makes in the time of one.
pub const STEPS_PER_CALL: f64 = 12.0;
pub const NATIVE_STEPS_PER_STEP: f64 = 1000.0;
/// The most that one recursion's table may hold.
pub const MAX_MEMO_BYTES: usize = 1 << 30;

// Sharing.

/// A loop is tested for being long enough to share unless it has been this many times too short.
pub const HOPELESSLY_SHORT: u64 = 1000;
/// A hot loop leaves sharing to a loop around it that has this many trips to go.
pub const MANY_OUTER_TRIPS: u32 = 32;
/// Threads wait when this many slices have finished behind one that has not, which may be endless.
pub const MAX_WAITING_SLICES: usize = 1024;
/// A slice should run this many times as long as it takes to copy and merge its variables.
pub const WORK_PER_COPY: u32 = 16;
/// The least weight of a loop that stores elements and is shared, unless it has another loop inside it.
pub const MIN_WEIGHT_WITH_STORES: u32 = 50;
/// The most weight of an inner loop that is interleaved. Two larger ones would not fit the registers.
pub const MAX_INTERLEAVED_WEIGHT: u32 = 80;
/// The most weight of the loop around it.
pub const MAX_WEIGHT_AROUND_INTERLEAVED: u32 = 250;

// Big integers.

/// An operand with this many words is worth loading GMP for.
pub const LONG_WORDS: usize = 32;
/// How many dead integers' vectors are kept for new results.
pub const MAX_SPARES: usize = 4;
/// A big modulus's reciprocal costs about this many divisions.
pub const USES_BEFORE_RECIPROCAL: u32 = 6;
/// How many moduli are remembered.
pub const KEPT_MODULI: usize = 3;

/// How many instructions may lie between a load and the one that it stands for. The value takes up a
/// register all that way.
pub const MAX_REUSE_DISTANCE: usize = 300;

/// How many statements lowering looks through, to see that a stored value leaves its index alone.
pub const MAX_STATEMENTS_AFTER_INDEX: usize = 32;
