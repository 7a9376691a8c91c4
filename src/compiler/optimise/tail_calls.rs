//! Tail-call elimination. A routine that ends by calling itself becomes a loop:
//!
//! ```text
//! gcd(a, b):                            gcd(a, b):
//!     r := a                                r := a
//!     if b != 0 {                           while b != 0 {
//!         r := gcd(b, a % b)                    a, b := b, a % b
//!     }                                         r := a
//!     return r                              }
//!                                           return r
//! ```
//!
//! A tail call of another routine in the same recursion is marked, so that it can be a jump.

use super::leaves::{for_each_leaf_mut, leaves, normalise};
use crate::base::operator::Logic;
use crate::compiler::ir::unit::WholeProgram;
use crate::compiler::ir::{Backtrace, Cond, Stmt, StmtKind, Var, weight_of};
use crate::compiler::parameters::{MAX_EXPRESSION_SIZE, MAX_REPEATED_OPENING, Tuning};
use crate::language::check::call_graph::CallGraph;

pub fn eliminate_tail_calls(program: &mut WholeProgram, _: &CallGraph, tuning: &Tuning) {
    for (routine, body) in program.routines.iter_mut().enumerate() {
        if normalise(body, tuning) && leaves(body).iter().any(|leaf| ends_in_call_of(leaf, routine))
        {
            *body = as_loop(body, routine, &program.interface.routines[routine].parameters, None);
        }
    }
}

pub fn ends_in_call_of(leaf: &[Stmt], routine: usize) -> bool {
    let [.., call, _landing, _return] = leaf else { return false };
    call.as_call().is_some_and(|call| call.is_tail && call.routine == routine)
}

/// A loop goes on only while `holds` does. After that it does `otherwise`, which is the same body with
/// other leaves.
pub struct Proviso {
    pub holds: Cond,
    pub otherwise: Vec<Stmt>,
}

/// `body`, with its tail calls of `routine` as the trips of a loop.
pub fn as_loop(
    body: &[Stmt],
    routine: usize,
    parameters: &[Var],
    proviso: Option<Proviso>,
) -> Vec<Stmt> {
    let as_trip = |mut block: Vec<Stmt>| {
        for_each_leaf_mut(&mut block, &mut |leaf| {
            if ends_in_call_of(leaf, routine) {
                assign_parameters(leaf, parameters);
            }
        });
        block
    };
    let (opening, last) = body.split_at(body.len() - 1);
    let repeat = |condition, trip| Stmt::new(StmtKind::While(condition, trip), last[0].span);
    let is_small = |split: &Split| {
        weight_of(opening) <= MAX_REPEATED_OPENING && split.goes_on.size() <= MAX_EXPRESSION_SIZE
    };
    let Some(Split { goes_on, trip, rest, backtrace }) =
        split(last, routine).filter(|split| !split.trip.is_empty() && is_small(split))
    else {
        // The returns stay inside the loop.
        let Proviso { holds, otherwise } =
            proviso.unwrap_or(Proviso { holds: Cond::Constant(true), otherwise: Vec::new() });
        return [vec![repeat(holds, as_trip(body.to_vec()))], otherwise].concat();
    };
    let (goes_on, rest) = match proviso {
        Some(Proviso { holds, otherwise }) => {
            (Cond::logic(goes_on, Logic::And, holds), otherwise[opening.len()..].to_vec())
        }
        None => (goes_on, rest),
    };
    let whole = repeat(goes_on, [&as_trip(trip), opening].concat()).with_backtrace(backtrace);
    [opening, &[whole], &rest].concat()
}

/// A tree of `if`s, taken apart: `trip` has the leaves that call the routine again, and `rest` the others.
struct Split {
    goes_on: Cond,
    trip: Vec<Stmt>,
    rest: Vec<Stmt>,
    backtrace: Option<Box<Backtrace>>,
}

/// `None` if something other than a test comes before the choice between the two.
fn split(block: &[Stmt], routine: usize) -> Option<Split> {
    let recurs: Vec<_> = leaves(block).iter().map(|leaf| ends_in_call_of(leaf, routine)).collect();
    if recurs.iter().all(|one| *one == recurs[0]) {
        let (trip, rest) =
            if recurs[0] { (block.to_vec(), vec![]) } else { (vec![], block.to_vec()) };
        return Some(Split { goes_on: Cond::Constant(recurs[0]), trip, rest, backtrace: None });
    }
    let [stmt @ Stmt { kind: StmtKind::If(test, then, otherwise), .. }] = block else {
        return None;
    };
    let (yes, no) = (split(then, routine)?, split(otherwise, routine)?);
    let choose = |yes: Vec<Stmt>, no: Vec<Stmt>| match yes.is_empty() || no.is_empty() {
        true => [yes, no].concat(),
        false => vec![
            Stmt::new(StmtKind::If(test.clone(), yes, no), stmt.span)
                .with_backtrace(stmt.backtrace.clone()),
        ],
    };
    Some(Split {
        goes_on: conditional(test.clone(), yes.goes_on, no.goes_on),
        trip: choose(yes.trip, no.trip),
        rest: choose(yes.rest, no.rest),
        backtrace: stmt.backtrace.clone().or(yes.backtrace).or(no.backtrace),
    })
}

/// `if test then yes else no`
fn conditional(test: Cond, yes: Cond, no: Cond) -> Cond {
    use Logic::{And, Or};
    match (yes, no) {
        (Cond::Constant(true), Cond::Constant(false)) => test,
        (Cond::Constant(false), Cond::Constant(true)) => test.negated(),
        (Cond::Constant(true), no) => Cond::logic(test, Or, no),
        (Cond::Constant(false), no) => Cond::logic(test.negated(), And, no),
        (yes, no @ Cond::Constant(_)) => conditional(test.negated(), no, yes),
        (yes, no) => Cond::logic(
            Cond::logic(test.clone(), And, yes),
            Or,
            Cond::logic(test.negated(), And, no),
        ),
    }
}

/// Replaces the final call. No argument reads another's parameter, since lowering saved each first.
fn assign_parameters(leaf: &mut Vec<Stmt>, parameters: &[Var]) {
    let Stmt { kind: StmtKind::Call(call), span, .. } =
        leaf.split_off(leaf.len() - 3).swap_remove(0)
    else {
        unreachable!("the leaf ends in a call")
    };
    let changed = parameters
        .iter()
        .zip(call.arguments)
        .filter(|(parameter, argument)| argument.as_variable() != Some(**parameter));
    leaf.extend(changed.map(|(parameter, argument)| Stmt::assign(*parameter, argument, span)));
}
