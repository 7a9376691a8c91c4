//! What generated code runs against: its frame, its open calls and its helpers.

mod arrays;
pub mod big;
pub mod call_stack;
pub mod frame;
pub mod heap;
pub mod helpers;
mod limbs;
mod memo;
mod recall;
mod slack;
mod streams;

use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::base::diagnostic::Error;
use crate::base::input::{Reader, Streams};
use crate::base::limits::Limits;
use crate::base::memory::{self, MemoryMeter, bytes_of};
use crate::base::operator::Arithmetic;
use crate::base::outcome::Cause;
use crate::base::output::Output;
use crate::base::stop::StopFlag;
use crate::compiler::abi::CellId;
use crate::compiler::codegen::translation::Suspension;
use crate::compiler::pipeline::Pipeline;
use crate::jit::journal::Journal;
use crate::language::program::Program;
use big::Calculator;
use call_stack::CallStack;
use frame::Frame;
use heap::Heap;
use memo::Memo;
use slack::Slack;

/// What a helper returns: 0, unless it has failed.
type Status = u64;

/// The state of one run. Generated code passes it to helpers and does not look inside.
pub struct Runtime<'a> {
    pub frame: Frame,
    pub heap: Heap,
    slack: Slack,
    pub calls: CallStack,
    /// The exits of each routine's function, by the `identity` in its metadata.
    pub suspensions: FxHashMap<u32, Vec<Arc<Suspension>>>,
    input: Reader<'a>,
    output: Output<'a>,
    texts: &'a [String],
    pub stop: &'a StopFlag,
    max_int_bits: u64,
    memory: MemoryMeter,
    /// Why the last helper failed.
    pub failure: Option<Cause>,
    /// The values that the error for a false annotation shows.
    evidence: Vec<IBig>,
    /// Whether there was no memory to suspend a function, so that the run cannot go on.
    pub has_lost_a_call: bool,
    pub calculator: Calculator,
    /// What a solver holds outside the frame.
    pub drivers_bytes: usize,
    pipeline: &'a Pipeline,
    journal: &'a Journal,
    /// By the recursion's group in the call graph.
    memos: FxHashMap<usize, Memo>,
    /// The results of a recursion that is being abandoned.
    pub recalled: Option<Vec<IBig>>,
}

impl<'a> Runtime<'a> {
    pub fn new(
        frame: Frame,
        program: &'a Program,
        streams: Streams<'a>,
        stop: &'a StopFlag,
        limits: &Limits,
        pipeline: &'a Pipeline,
        journal: &'a Journal,
    ) -> Self {
        let (input, output) = program.connect(streams, limits, stop);
        let (max_int_bits, memory) =
            (limits.max_int_bits, MemoryMeter::new(limits.max_memory_bytes));
        Self {
            frame,
            heap: Heap::default(),
            slack: Slack::new(limits.max_memory_bytes),
            calls: CallStack::default(),
            suspensions: FxHashMap::default(),
            input,
            output,
            texts: &program.tree.texts,
            stop,
            max_int_bits,
            memory,
            failure: None,
            evidence: Vec::new(),
            has_lost_a_call: false,
            calculator: Calculator::new(&pipeline.settings),
            drivers_bytes: 0,
            pipeline,
            journal,
            memos: FxHashMap::default(),
            recalled: None,
        }
    }

    #[cold]
    fn fail(&mut self, cause: Cause) -> Status {
        self.failure = Some(cause);
        1
    }

    fn status(&mut self, result: Result<(), Cause>) -> Status {
        result.map_or_else(|cause| self.fail(cause), |()| 0)
    }

    #[inline(always)]
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Cause> {
        let count_live = || {
            let tables: usize = self.memos.values().map(Memo::bytes).sum();
            self.frame.bytes()
                + self.heap.sweep()
                + self.calls.bytes()
                + self.calculator.bytes()
                + self.drivers_bytes
                + tables
        };
        self.memory.reserve(bytes, count_live).or_else(|error| self.give_way(bytes, error))
    }

    /// Drops the tables of memoised recursions, which only save time, and asks again.
    #[cold]
    fn give_way(&mut self, bytes: usize, error: Error) -> Result<(), Cause> {
        if self.memos.values().all(|memo| memo.table.is_none()) {
            return Err(Cause::Other(error));
        }
        self.memos.values_mut().for_each(|memo| memo.drop_table(&self.pipeline.settings.tuning));
        self.reserve(bytes)
    }

    /// Asks for memory that a solver will hold until it has finished.
    pub fn reserve_for_driver(&mut self, bytes: usize) -> Result<(), Cause> {
        self.reserve(bytes)?;
        self.drivers_bytes += bytes;
        Ok(())
    }

    /// A product for the driver's own use. It keeps to the limits on memory and time, but not on bits.
    pub fn multiply(&mut self, left: &IBig, right: &IBig) -> Result<IBig, Cause> {
        self.reserve(memory::for_operation(Arithmetic::Multiply, bytes_of(left), bytes_of(right)))?;
        if self.stop.is_raised() {
            Err(Cause::Stopped)
        } else {
            Ok(self.calculator.product(left, right))
        }
    }

    /// Moves a function's variables to the call stack. A routine that was cut into units may have
    /// live ones that its present unit knows nothing of, so it gives `all_cells` instead.
    pub fn suspend(
        &mut self,
        suspension: Arc<Suspension>,
        all_cells: Option<&[CellId]>,
    ) -> Result<(), Cause> {
        self.reserve(
            self.calls.growth_bytes(all_cells.map_or(suspension.variables.len(), <[_]>::len)),
        )?;
        let frame = &mut self.frame;
        match all_cells {
            Some(cells) => {
                let values = cells.iter().map(|cell| (*cell, frame[*cell].take()));
                self.calls.push(suspension, values.filter(|(_, value)| !value.is_zero()));
            }
            None => self.calls.push(
                suspension.clone(),
                suspension.variables.iter().map(|(from, to)| (*to, frame[*from].take())),
            ),
        }
        Ok(())
    }
}
