//! Accumulator introduction. A routine that ends with `x + f(…)` or `x * f(…)` becomes a loop:
//!
//! ```text
//! total(k):                             total(k):
//!     if k == 0 { return 1 }                $sum := 0
//!     return k + total(k - 1)               while k != 0 { $sum := $sum + k; k := k - 1 }
//!                                           return $sum + 1
//! ```
//!
//! In general the result is `$sum + $product * f(…)`, for the call that is still to be made. Exact
//! integers can be regrouped at will. Only the values on the way differ, so, as in a solved loop, just
//! the result is held to the limit on bits.
//!
//! A routine that would still make calls, such as one that ends with `f(a) + f(b)`, is left alone unless it
//! becomes a loop in any case. Inlining does more for it, since each trip of a loop must test its room.

use super::leaves::{for_each_leaf_mut, leaves, makes_recursive_call, normalise};
use super::tail_calls::{Proviso, as_loop, ends_in_call_of};
use crate::base::operator::Arithmetic::{self, Add, Multiply, Subtract};
use crate::base::operator::{Comparison, Logic};
use crate::base::source::Span;
use crate::compiler::ir::unit::{Interface, WholeProgram};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::{MAX_EXPRESSION_SIZE, Tuning};
use crate::language::check::call_graph::CallGraph;

pub fn introduce_accumulators(program: &mut WholeProgram, _: &CallGraph, tuning: &Tuning) {
    for (routine, body) in program.routines.iter_mut().enumerate() {
        let mut normal = body.clone();
        if normalise(&mut normal, tuning)
            && let Some(looping) = accumulate(normal, routine, &mut program.interface)
        {
            *body = looping;
        }
    }
}

fn accumulate(body: Vec<Stmt>, routine: usize, interface: &mut Interface) -> Option<Vec<Stmt>> {
    let mut endings: Vec<_> =
        leaves(&body).iter().filter_map(|leaf| Ending::of(leaf, routine)).collect();
    let (result, span) = (endings.first()?.result, body.last()?.span);
    endings.retain(|ending| ending.result == result);
    let mut recursive_calls = 0;
    for_each_statement(&body, &mut |stmt| {
        recursive_calls += usize::from(makes_recursive_call(stmt))
    });
    if recursive_calls > endings.len()
        && !leaves(&body).iter().any(|leaf| ends_in_call_of(leaf, routine))
    {
        return None;
    }
    interface.regrouped.extend(endings.iter().flat_map(|ending| &ending.operators));
    let adds = endings.iter().any(|ending| ending.offset.as_constant() != Some(0));
    let scales = endings.iter().any(|ending| ending.scale.as_constant() != Some(1));
    let accumulators = Accumulators {
        sum: adds.then(|| interface.add_variable("$sum")),
        product: scales.then(|| interface.add_variable("$product")),
        total: interface.add_variable(""),
        result,
        at: endings.iter().find_map(|ending| ending.operators.first().copied()),
    };

    let (mut looping, mut plain) = (body.clone(), body);
    for_each_leaf_mut(&mut looping, &mut |leaf| match Ending::of(leaf, routine)
        .filter(|ending| ending.result == result)
    {
        Some(ending) => accumulators.make_tail_call(leaf, ending),
        None if ends_in_call_of(leaf, routine) => {}
        None => accumulators.finish(leaf),
    });
    // A recursion that never ends must still be stopped at once, and not after a million long products.
    let proviso = accumulators.product.map(|product| {
        for_each_leaf_mut(&mut plain, &mut |leaf| {
            if let Some(index) = last_call(leaf).filter(|_| Ending::of(leaf, routine).is_some())
                && let StmtKind::Call(call) = &mut leaf[index].kind
            {
                call.is_fallback = true;
            }
            accumulators.finish(leaf);
        });
        Proviso { holds: fits_a_word(product), otherwise: plain }
    });
    let start =
        |variable: Option<Var>, value| Some(Stmt::assign(variable?, Expr::constant(value), span));
    let opening =
        [start(accumulators.sum, 0), start(accumulators.product, 1)].into_iter().flatten();
    let parameters = &interface.routines[routine].parameters;
    Some(opening.chain(as_loop(&looping, routine, parameters, proviso)).collect())
}

fn fits_a_word(variable: Var) -> Cond {
    let bound = |comparison, end: i64| {
        Cond::compare(Expr::variable(variable), comparison, Expr::constant(end))
    };
    Cond::logic(
        bound(Comparison::LessOrEqual, i64::MAX),
        Logic::And,
        bound(Comparison::GreaterOrEqual, i64::MIN),
    )
}

struct Accumulators {
    sum: Option<Var>,
    product: Option<Var>,
    /// What is returned in the end, as the result with this index.
    total: Var,
    result: usize,
    /// Where to report a total that is too long.
    at: Option<Span>,
}

impl Accumulators {
    /// `$sum + $product * value`
    fn applied_to(&self, value: Expr) -> Expr {
        let sum = self.sum.map_or(Expr::constant(0), Expr::variable);
        let product = self.product.map_or(Expr::constant(1), Expr::variable);
        combine(sum, Add, combine(product, Multiply, value))
    }

    fn make_tail_call(&self, leaf: &mut Vec<Stmt>, Ending { scale, offset, .. }: Ending) {
        let mut ending = leaf.split_off(last_call(leaf).expect("an ending has one"));
        ending.truncate(2);
        let span = ending[0].span;
        let StmtKind::Call(call) = &mut ending[0].kind else {
            unreachable!("it starts at the call")
        };
        call.is_tail = true;
        let results = call.results.iter().copied().map(Expr::variable).collect();
        let sum = self.sum.map(|sum| (sum, self.applied_to(offset)));
        let product = self
            .product
            .map(|product| (product, combine(Expr::variable(product), Multiply, scale)));
        let changes = sum
            .into_iter()
            .chain(product)
            .filter(|(variable, value)| value.as_variable() != Some(*variable));
        leaf.extend(changes.map(|(variable, value)| Stmt::assign(variable, value, span)));
        leaf.extend(ending.into_iter().chain([Stmt::new(StmtKind::Return(results), span)]));
    }

    /// Makes a leaf return what has been accumulated with its own result.
    fn finish(&self, leaf: &mut Vec<Stmt>) {
        if let [.., Stmt { kind: StmtKind::Call(call), .. }, _landing, _return] = &mut leaf[..] {
            call.is_tail = false;
        }
        let Some(Stmt { kind: StmtKind::Return(mut results), span, .. }) = leaf.pop() else {
            unreachable!("every leaf returns")
        };
        let own = std::mem::replace(&mut results[self.result], Expr::variable(self.total));
        let mut total = self.applied_to(own);
        if let ExprKind::Binary(_, at, _) = &mut total.kind {
            *at = self.at;
        }
        leaf.extend([
            Stmt::assign(self.total, total, span),
            Stmt::new(StmtKind::Return(results), span),
        ]);
    }
}

/// The index of the call after which a leaf only assigns and returns.
fn last_call(leaf: &[Stmt]) -> Option<usize> {
    let is_arithmetic =
        |stmt: &Stmt| matches!(stmt.kind, StmtKind::Assign(..) | StmtKind::Return(_));
    let landing = leaf.iter().rposition(|stmt| !is_arithmetic(stmt))?;
    landing.checked_sub(1).filter(|call| leaf[*call].as_call().is_some())
}

/// A leaf that returns the results of calling its own routine, but makes one `r` into `offset + scale * r`.
struct Ending {
    result: usize,
    scale: Expr,
    offset: Expr,
    /// The source of the operations after the call, last first.
    operators: Vec<Span>,
}

impl Ending {
    fn of(leaf: &[Stmt], routine: usize) -> Option<Self> {
        let index = last_call(leaf)?;
        let call = leaf[index].as_call().filter(|call| call.routine == routine)?;
        let (last, after) = leaf[index + 2..].split_last()?;
        let (mut values, mut operators) = (last.footprint().operands.to_vec(), Vec::new());
        // Each result is put in terms of the variables as they are just after the call.
        for stmt in after.iter().rev() {
            let StmtKind::Assign(variable, value) = &stmt.kind else { return None };
            let (mut value, mut own) = (value.clone(), Vec::new());
            value.for_each_node_mut(&mut |node| {
                if let ExprKind::Binary(_, at, _) = &mut node.kind {
                    own.extend(at.take());
                }
            });
            operators.extend(own.into_iter().rev());
            values.iter_mut().for_each(|result| result.substitute(*variable, &value));
            if stmt.any_node(Expr::may_fail)
                || values.iter().any(|result| result.size() > MAX_EXPRESSION_SIZE)
            {
                return None;
            }
        }
        let differs = |index: &usize| values[*index].as_variable() != Some(call.results[*index]);
        let [result] = (0..values.len()).filter(differs).collect::<Vec<_>>()[..] else {
            return None;
        };
        let (scale, offset) = affine(&values[result], call.results[result], &call.results)?;
        let is_small = scale.size().max(offset.size()) <= MAX_EXPRESSION_SIZE;
        is_small.then_some(Self { result, scale, offset, operators })
    }
}

/// `expr` as `offset + scale * unknown`, where neither of those reads any of `results`.
fn affine(expr: &Expr, unknown: Var, results: &[Var]) -> Option<(Expr, Expr)> {
    if expr.as_variable() == Some(unknown) {
        return Some((Expr::constant(1), Expr::constant(0)));
    }
    let (operator, [left, right]) = expr.as_binary()?;
    let is_known = |side: &Expr| !side.reads(&|variable| results.contains(&variable));
    let (inner, known) = if is_known(right) { (left, right) } else { (right, left) };
    let ((scale, offset), other) = (affine(inner, unknown, results)?, known.clone());
    match operator {
        _ if !is_known(known) => None,
        Subtract if !is_known(right) => {
            Some((combine(Expr::constant(0), Subtract, scale), combine(other, Subtract, offset)))
        }
        Add | Subtract => Some((scale, combine(offset, operator, other))),
        Multiply => {
            Some((combine(scale, Multiply, other.clone()), combine(offset, Multiply, other)))
        }
        _ => None,
    }
}

/// Neither operand can fail, so one that does not matter may go.
fn combine(left: Expr, operator: Arithmetic, right: Expr) -> Expr {
    match (left.as_constant(), operator, right.as_constant()) {
        (Some(0), Add, _) | (Some(1), Multiply, _) | (_, Multiply, Some(0)) => right,
        (_, Add | Subtract, Some(0)) | (_, Multiply, Some(1)) | (Some(0), Multiply, _) => left,
        _ => Expr::binary(operator, None, left, right),
    }
}
