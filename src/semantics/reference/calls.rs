//! The rules for calls, and for the commands that end them early.

use dashu_int::IBig;

use super::bindings::{Address, Closure, Purpose};
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer};
use super::tasks::{OpenCall, Stacks, Task};
use crate::base::memory::growth_bytes;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::backtrace::CallSite;
use crate::language::syntax::ast::*;

enum Lent {
    Variable(Address),
    /// An array, the indices of an element, and its value.
    Element(Address, Vec<IBig>, Value),
}

fn evaluated<'e>((argument, parameter): (&'e Expr, &Parameter)) -> &'e [Expr] {
    match (parameter.mode, &argument.kind) {
        (Mode::Value, _) => std::slice::from_ref(argument),
        (_, ExprKind::Element(place)) => &place.indices,
        _ => &[],
    }
}

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    fn callee(&self, call: &Call) -> (Closure, &'a Routine) {
        let global =
            || Some(Closure { routine: self.routines.find_global(call.name.symbol)?, scope: None });
        let closure = self
            .state
            .bindings
            .closure(call.name.symbol)
            .or_else(global)
            .expect("the checker found it");
        (closure, &self.routines.all[closure.routine])
    }

    /// Of an argument that is not passed by value, only the indices are evaluated.
    pub(super) fn prepare_call(&mut self, call: &'a Call, at: Span, wants_value: bool) {
        let wants_value = wants_value || (call.is_entry && self.callee(call).1.is_function);
        let conclusion = if wants_value {
            Task::ConcludeValue(Rule::Call, 1)
        } else {
            Task::Conclude(Rule::Call, 1)
        };
        self.then([Task::Call(call, at, wants_value), conclusion]);
        let arguments = call.arguments.iter().zip(&self.callee(call).1.parameters);
        self.then_each(arguments.flat_map(evaluated).map(Task::Evaluate));
    }

    /// The values of the arguments are on the stack.
    pub(super) fn call(
        &mut self,
        call: &'a Call,
        at: Span,
        wants_value: bool,
    ) -> Result<(), Fault> {
        let (closure, routine) = self.callee(call);
        let lent = self.find_lent(call, routine)?;
        if self.stacks.calls.len() as u64 >= self.state.meter.max_depth {
            return Err(Cause::Depth.at(at));
        }
        let nesting = self.nesting;
        self.nest(at);
        self.spend_fuel()?;
        self.reserve_for_call(routine, at)?;

        let State { bindings, zeros, .. } = &mut *self.state;
        let operands = self.stacks.operands.len()
            - routine.parameters.iter().filter(|parameter| parameter.mode == Mode::Value).count();
        let (mut lent, mut values) = (lent.into_iter(), self.stacks.operands.drain(operands..));
        bindings.enter_call(closure, routine.sees);
        for &Parameter { name, mode, .. } in &routine.parameters {
            match mode {
                Mode::Value => bindings.bind(
                    name.symbol,
                    values.next().expect("they were counted").into(),
                    Purpose::Variable,
                ),
                Mode::Reference => match lent.next().expect("they were counted") {
                    Lent::Variable(address) => bindings.bind_alias(name.symbol, address),
                    Lent::Element(array, path, value) => {
                        bindings.bind_element(name.symbol, array, path, value)
                    }
                },
                Mode::Result if bindings.is_bound_in_call(name.symbol) => {}
                Mode::Result => {
                    bindings.bind(name.symbol, zeros.of(name).into(), Purpose::Variable)
                }
            }
        }
        drop(values);
        let (site, tasks, judgements) = (
            CallSite { routine: closure.routine, span: at },
            self.stacks.tasks.len(),
            self.judgements,
        );
        self.stacks.calls.push(OpenCall {
            site,
            call,
            wants_value,
            tasks,
            operands,
            judgements,
            nesting,
            bindings: bindings.mark(),
            is_ending: false,
        });
        self.then([Task::from(&routine.body), Task::EndCall]);
        self.begin_contract(&routine.contract);
        if self.is_hidden() {
            return Ok(());
        }
        self.observer.begin_call(self.stacks.calls.len(), routine, &self.state.bindings)
    }

    /// What is passed by reference. This takes the indices off the stack, and leaves the values.
    fn find_lent(&mut self, call: &Call, routine: &Routine) -> Result<Vec<Lent>, Fault> {
        let mut lent = Vec::new();
        if routine.parameters.iter().all(|parameter| parameter.mode != Mode::Reference) {
            return Ok(lent);
        }
        let arguments = call.arguments.iter().zip(&routine.parameters);
        let mut next = self.stacks.operands.len() - arguments.clone().flat_map(evaluated).count();
        for (argument, parameter) in arguments {
            match (parameter.mode, &argument.kind) {
                (Mode::Value, _) => next += 1,
                (Mode::Reference, ExprKind::Variable(name)) => {
                    lent.push(Lent::Variable(self.address_of(*name)))
                }
                (Mode::Reference, ExprKind::Element(place)) => {
                    let indices = self.stacks.operands.drain(next..next + place.indices.len());
                    let path: Vec<_> = indices.map(into_integer).collect();
                    let (array, value) = self.find_for_change(place, &path)?;
                    lent.push(Lent::Element(array, path, value));
                }
                _ => {}
            }
        }
        Ok(lent)
    }

    /// Only calls make the stacks grow without bound, so this is where they meet the limit on memory.
    fn reserve_for_call(&mut self, routine: &Routine, at: Span) -> Result<(), Fault> {
        // Each task, operand or binding of a body comes from a part of its text.
        let most = routine.span.range().len();
        let (State { meter, bindings, .. }, stacks) = (&mut *self.state, &self.stacks);
        let bytes = growth_bytes(&stacks.tasks, most)
            + growth_bytes(&stacks.operands, most)
            + growth_bytes(&stacks.calls, 1)
            + bindings.growth_bytes(most);
        if bytes > 0 {
            meter.reserve(bytes, || stacks.bytes(bindings), at)?;
            self.stacks.tasks.reserve(most);
            self.stacks.operands.reserve(most);
            bindings.reserve(most);
        }
        Ok(())
    }

    /// The call's value, if it has one, is on the stack.
    pub(super) fn end_call(&mut self) -> Result<(), Fault> {
        if self.begin_postconditions() {
            return Ok(());
        }
        let open = self.stacks.calls.pop().expect("every return follows a call");
        let value =
            self.stacks.operands.drain(open.operands..).next_back().unwrap_or(Value::Undefined);
        let (routine, bindings) = (&self.routines.all[open.site.routine], &mut self.state.bindings);
        bindings.release(open.bindings);
        let result =
            |(parameter, argument)| Some((argument, bindings.get(parameter)?.value().into_owned()));
        let results: Vec<_> =
            variables_of(open.call, routine, Mode::Result).filter_map(result).collect();
        bindings.leave_call();
        results
            .into_iter()
            .for_each(|(argument, value)| bindings.assign(argument.symbol, value.into()));
        self.stacks.tasks.truncate(open.tasks);
        self.nesting = open.nesting;
        self.end_contract(&routine.contract);
        match value {
            _ if !open.wants_value => {}
            Value::Undefined if !open.call.is_entry => {
                return Err(Cause::Undefined.at(open.site.span));
            }
            value => self.push(value),
        }
        Ok(())
    }

    pub(super) fn return_early(&mut self) -> Result<(), Fault> {
        self.conclude(Rule::Return, None)?;
        self.abandon_down_to(
            self.stacks.calls.last().map_or(0, |open| open.judgements),
            Rule::Returned,
        )?;
        self.end_call()
    }

    pub(super) fn halt(&mut self) -> Result<(), Fault> {
        let mut remembered = std::mem::take(&mut self.stacks.remembered);
        remembered.retain(|(depth, ..)| *depth == 0);
        (self.stacks, self.nesting) = (Stacks { remembered, ..Stacks::default() }, 0);
        self.state.bindings.leave_all();
        let around = self.judgements.saturating_sub(1) as u64;
        self.then([Task::Conclude(Rule::Halt, 1), Task::Conclude(Rule::Halted, around)]);
        self.check_after_halt();
        Ok(())
    }

    /// Concludes the judgements whose remaining premises will never be reached.
    pub(super) fn abandon_down_to(&mut self, judgements: usize, rule: Rule) -> Result<(), Fault> {
        self.conclude_times(rule, (self.judgements - judgements) as u64)
    }
}

/// Each parameter that has this mode, with the variable that is its argument.
fn variables_of(
    call: &Call,
    routine: &Routine,
    mode: Mode,
) -> impl Iterator<Item = (Symbol, Name)> {
    routine.parameters.iter().zip(&call.arguments).filter_map(move |(parameter, argument)| {
        match argument.kind {
            ExprKind::Variable(name) if parameter.mode == mode => {
                Some((parameter.name.symbol, name))
            }
            _ => None,
        }
    })
}
