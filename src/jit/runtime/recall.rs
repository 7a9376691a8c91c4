//! Memoisation. A long recursion whose arguments repeat is done afresh, by an interpreter with a table.
//!
//! The native calls wait meanwhile. If the interpreter gets the answer, they are all abandoned. If it
//! meets an error, or is not gaining on them, it gives up and they go on as if nothing had happened. So
//! fuel, depth and errors are exactly those of native code.

use dashu_int::IBig;

use super::memo::{Entry, Key, Memo, Table};
use super::{Runtime, Status};
use crate::base::memory::{self, bytes_of};
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::stack;
use crate::compiler::ir::arithmetic::calculate_small;
use crate::compiler::ir::interpreter::{Domain, Exact, Interpreter};
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::parameters::{
    MAX_LOOK_SPACING, MAX_MEMO_BYTES, NATIVE_STEPS_PER_STEP, STEPS_PER_CALL,
};
use crate::compiler::passes::Pass;

/// About what the interpreter's own functions take of the stack for one call.
const BYTES_PER_OPEN_CALL: usize = 1536;

/// Returns nonzero if the recursion's results are now in [`Runtime::recalled`].
pub extern "C" fn recall(runtime: &mut Runtime<'_>, routine: usize, digest: u64) -> Status {
    let (pipeline, journal) = (runtime.pipeline, runtime.journal);
    let (own, tuning) = (&pipeline.interface.routines[routine], &pipeline.settings.tuning);
    let (Some(watch), Some(definition)) = (&own.watch, &own.definition) else { return 0 };
    let (group, place) = (pipeline.call_graph.group_of[routine], definition.body[0].span);

    let memo = runtime.memos.entry(group).or_insert_with(|| Memo::new(tuning));
    let table = memo.table.take().or_else(|| memo.look(digest, tuning));
    // An uneven spacing keeps the looks from falling in step with the recursion.
    // This call will be counted again.
    let spacing = (1 + memo.looks / 16).min(MAX_LOOK_SPACING) * u64::from(tuning.calls_before_look);
    runtime.frame[watch.countdown].set_word((1 + spacing + memo.looks % 7) as i64);
    let Some(mut table) = table else { return 0 };

    let is_new = table.calls == 0;
    let callee = runtime.frame[watch.callee].as_word().unwrap_or_default() as usize;
    let cells = watch.arguments.iter().take(pipeline.interface.routines[callee].parameters.len());
    let arguments = cells.map(|cell| runtime.frame[*cell].get().into_owned()).collect();
    let results = Recursion::answer(runtime, &mut table, callee, arguments);
    let (name, count) = (&own.name, table.entries.len());
    let memo = runtime.memos.get_mut(&group).expect("it was made above");
    if results.is_none() {
        journal
            .note(place, [], || format!("memo: dropped the table of `{name}`, at {count} results"));
        memo.drop_table(tuning);
        return 0;
    }
    if is_new {
        journal.note(place, [Pass::Memoise], || {
            format!("memo: answered `{name}` with a table of {count} results")
        });
    }
    table.credit = table.credit.min(table.stake);
    (memo.table, runtime.recalled) = (Some(table), results);
    1
}

/// The interpreter's domain: exact integers, and calls that look in the table first.
struct Recursion<'a, 'r> {
    runtime: &'a mut Runtime<'r>,
    table: &'a mut Table,
    /// The innermost open call.
    call: OpenCall,
    /// The bytes in the longest value that a variable has been given.
    longest: usize,
}

#[derive(Default)]
struct OpenCall {
    number: u64,
    /// What it would have taken so far without the table.
    steps: f64,
    /// The least room that it or any call inside it has had.
    least_room: u64,
    results: Option<Vec<IBig>>,
}

impl<'a, 'r> Recursion<'a, 'r> {
    fn answer(
        runtime: &'a mut Runtime<'r>,
        table: &'a mut Table,
        routine: usize,
        arguments: Vec<IBig>,
    ) -> Option<Vec<IBig>> {
        let held = runtime.drivers_bytes;
        runtime.drivers_bytes += table.bytes;
        table.calls += 1;
        let call = OpenCall { number: table.calls, ..OpenCall::default() };
        let mut this = Self { runtime, table, call, longest: 0 };
        let results = (&mut this).call(routine, arguments);
        this.runtime.drivers_bytes = held;
        results
    }

    fn spend(&mut self, steps: f64) -> Option<()> {
        self.call.steps += steps;
        self.table.credit -= steps;
        (self.table.credit >= 0.0 && !self.runtime.stop.is_raised_after(1)).then_some(())
    }

    /// Runs a call that is not in the table. It has `fuel` if that is counted.
    fn interpret(
        &mut self,
        (routine, arguments): &Key,
        fuel: Option<&IBig>,
        room: u64,
    ) -> Option<Entry> {
        let definition = self.runtime.pipeline.interface.routines[*routine].definition.as_ref()?;
        let mut values = Vec::with_capacity(definition.variables);
        values.extend(arguments.iter().chain(fuel).cloned().chain([room.into()]));
        values.resize(definition.variables, IBig::ZERO);
        let bytes = BYTES_PER_OPEN_CALL + values.len() * (size_of::<IBig>() + self.longest);
        self.runtime.reserve_for_driver(bytes).ok()?;

        self.table.calls += 1;
        let own = OpenCall { number: self.table.calls, least_room: room, ..OpenCall::default() };
        let caller = std::mem::replace(&mut self.call, own);
        stack::with_room(|| Interpreter { domain: &mut *self, values }.block(&definition.body));
        let OpenCall { steps, least_room, results, .. } = std::mem::replace(&mut self.call, caller);
        self.runtime.drivers_bytes -= bytes;

        let mut results = results?;
        let burnt = match fuel {
            Some(fuel) => fuel - results.pop()?,
            None => IBig::ZERO,
        };
        Some(Entry {
            results,
            fuel: burnt,
            room: room - least_room,
            steps,
            caller: self.call.number,
        })
    }

    fn remember(&mut self, key: Key, entry: Entry) -> Option<()> {
        let integers = key.1.iter().chain(&entry.results);
        // A hash table that grows has its old and its new rows at once.
        let bytes = 3 * size_of::<(Key, Entry)>()
            + integers.map(|integer| 2 * size_of::<IBig>() + bytes_of(integer)).sum::<usize>();
        self.table.bytes += bytes;
        self.runtime
            .reserve_for_driver(bytes)
            .ok()
            .filter(|()| self.table.bytes <= MAX_MEMO_BYTES)?;
        self.table.entries.try_reserve(1).ok()?;
        self.table.entries.insert(key, entry);
        Some(())
    }
}

impl Domain for &mut Recursion<'_, '_> {
    type Value = IBig;

    fn call(&mut self, routine: usize, mut arguments: Vec<IBig>) -> Option<Vec<IBig>> {
        self.spend(STEPS_PER_CALL)?;
        let room = u64::try_from(arguments.pop()?).ok()?;
        let fuel = self.runtime.pipeline.interface.fuel.and_then(|_| arguments.pop());
        let (key, mut made) = ((routine, arguments), None);
        let entry = match self.table.entries.get(&key) {
            // Native code merges two equal calls in one body, so the table saves nothing on the second.
            Some(known) if known.caller == self.call.number => known,
            Some(known) => {
                self.table.credit += known.steps / NATIVE_STEPS_PER_STEP;
                self.call.steps += known.steps;
                known
            }
            None => {
                let entry = made.insert(self.interpret(&key, fuel.as_ref(), room)?);
                self.call.steps += entry.steps;
                entry
            }
        };
        self.call.least_room = self.call.least_room.min(room.checked_sub(entry.room)?);
        let fuel = fuel.map(|fuel| fuel - &entry.fuel);
        if fuel.as_ref().is_some_and(|fuel| *fuel < IBig::ZERO) {
            return None;
        }
        let results = entry.results.iter().cloned().chain(fuel).collect();
        made.map_or(Some(()), |entry| self.remember(key, entry))?;
        Some(results)
    }

    fn returned(&mut self, results: Vec<IBig>) {
        self.call.results = Some(results);
    }

    fn step(&mut self, _: &Stmt) -> Option<()> {
        self.spend(1.0)
    }

    fn assigned(&mut self, _: Var, value: &IBig) {
        self.longest = self.longest.max(bytes_of(value));
    }

    fn constant(&mut self, value: &IBig) -> IBig {
        value.clone()
    }

    fn apply(&mut self, operator: Arithmetic, operands: [IBig; 2], node: u32) -> Option<IBig> {
        if let [Ok(left), Ok(right)] = operands.each_ref().map(i64::try_from)
            && let Some(result) = calculate_small(operator, left.into(), right.into())
            && self.runtime.max_int_bits >= u64::from(i128::BITS)
        {
            return self.spend(1.0).map(|()| result.into());
        }
        // A step is about as long as it takes to add or multiply so many pairs of bytes.
        const BYTES_ADDED: f64 = 128.0;
        const BYTES_MULTIPLIED: f64 = 1024.0;
        let [left, right] = operands.each_ref().map(bytes_of);
        let products = if operator.is_additive() { 0.0 } else { left as f64 * right as f64 };
        self.spend(1.0 + (left + right) as f64 / BYTES_ADDED + products / BYTES_MULTIPLIED)?;
        self.runtime.reserve(memory::for_operation(operator, left, right)).ok()?;
        Exact { max_bits: self.runtime.max_int_bits }.apply(operator, operands, node)
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [IBig; 2]) -> Option<bool> {
        Some(comparison.holds(left.cmp(&right)))
    }
}
