//! Recognises the variables that gather one result from all the trips of a loop, in any grouping.
//!
//! ```text
//! t := t + f(i)                          a sum
//! p := p * f(i) % m                      a product, with a modulus
//! if f(i) > top { top := f(i); at := i }    a maximum, with its place
//! ```

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::trip::Trip;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::compiler::ir::visit::{for_each_statement, for_each_use};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var};

#[derive(Clone)]
pub struct Reduction {
    /// `Add` or `Multiply`.
    pub operator: Arithmetic,
    /// The kind of remainder that follows each step, and the modulus.
    pub modulus: Option<(Arithmetic, Expr)>,
    /// Whether it is the fuel, which the loop also tests.
    pub is_fuel: bool,
}

impl Reduction {
    pub fn of(variable: Var, body: &[Stmt], trip: &Trip) -> Option<Self> {
        [Arithmetic::Add, Arithmetic::Multiply].into_iter().find_map(|operator| {
            let mut tracer = Tracer {
                operator,
                parts: FxHashMap::from_iter([(variable, Part::Total)]),
                is_fuel: false,
            };
            let is_plain = tracer.block(body).is_some()
                && trip.results().all(|other| {
                    tracer.parts.get(&other).copied() == (other == variable).then_some(Part::Total)
                });
            let modulus =
                if is_plain { None } else { Some(modulus_of(variable, operator, body, trip)?) };
            Some(Self { operator, modulus, is_fuel: is_plain && tracer.is_fuel })
        })
    }
}

/// How a value depends on the running total. One that does not has no `Part`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// It is the total so far, with more added or multiplied in.
    Total,
    /// It is that on only some paths.
    Mixed,
}

/// Follows a total through copies, such as those of an inlined call. It gives up at any other use.
struct Tracer {
    operator: Arithmetic,
    parts: FxHashMap<Var, Part>,
    is_fuel: bool,
}

impl Tracer {
    fn block(&mut self, block: &[Stmt]) -> Option<()> {
        block.iter().try_for_each(|stmt| match &stmt.kind {
            StmtKind::Assign(variable, value) => {
                match self.holds_total(value)? {
                    true => self.parts.insert(*variable, Part::Total),
                    false => self.parts.remove(variable),
                };
                Some(())
            }
            StmtKind::If(condition, then, otherwise) => {
                self.ignores_total(condition)?;
                let before = self.parts.clone();
                self.block(then)?;
                let after_then = std::mem::replace(&mut self.parts, before);
                self.block(otherwise)?;
                self.join(&after_then);
                Some(())
            }
            StmtKind::While(condition, body) => loop {
                self.ignores_total(condition)?;
                let before = self.parts.clone();
                self.block(body)?;
                self.join(&before);
                if self.parts == before {
                    return Some(());
                }
            },
            StmtKind::CheckFuel(fuel) => {
                self.is_fuel |= self.holds_total(&Expr::variable(*fuel))?;
                Some(())
            }
            // No shortcut makes a trip that leaves, so what it would show does not matter here.
            StmtKind::Return(_) | StmtKind::Fail(..) | StmtKind::Goto(_) => Some(()),
            StmtKind::Poll | StmtKind::Landing => Some(()),
            StmtKind::Store(store) => self.is_ignored_by(&store.operands).then_some(()),
            StmtKind::Print(..) | StmtKind::Read(..) | StmtKind::Call(_) | StmtKind::Array(..) => {
                None
            }
        })
    }

    fn join(&mut self, other: &FxHashMap<Var, Part>) {
        for variable in self.parts.keys().chain(other.keys()).copied().collect::<Vec<_>>() {
            if self.parts.get(&variable) != other.get(&variable) {
                self.parts.insert(variable, Part::Mixed);
            }
        }
    }

    fn is_ignored_by(&self, exprs: &[Expr]) -> bool {
        exprs.iter().all(|expr| self.holds_total(expr) == Some(false))
    }

    fn ignores_total(&self, condition: &Cond) -> Option<()> {
        let mut ignores = true;
        condition.for_each_expr(&mut |operand| ignores &= self.holds_total(operand) == Some(false));
        ignores.then_some(())
    }

    /// `None` if `expr` uses the total in another way.
    fn holds_total(&self, expr: &Expr) -> Option<bool> {
        let Some((operator, [left, right])) = expr.as_binary() else {
            return match expr.as_variable().map(|variable| self.parts.get(&variable)) {
                Some(Some(Part::Mixed)) => None,
                Some(part) => Some(part.is_some()),
                // `Bits` only chooses between a formula and its loop, which give the same.
                None => self.is_ignored_by(expr.operands()).then_some(false),
            };
        };
        match (self.holds_total(left)?, self.holds_total(right)?) {
            (false, false) => Some(false),
            (true, false)
                if (operator, self.operator) == (Arithmetic::Subtract, Arithmetic::Add) =>
            {
                Some(true)
            }
            (left, right) => (left != right && operator == self.operator).then_some(true),
        }
    }
}

/// The modulus, if `variable` is used only in assignments like `t := (t + a) % m`.
fn modulus_of(
    variable: Var,
    operator: Arithmetic,
    body: &[Stmt],
    trip: &Trip,
) -> Option<(Arithmetic, Expr)> {
    let tracer =
        Tracer { operator, parts: FxHashMap::from_iter([(variable, Part::Total)]), is_fuel: false };
    let (mut steps, mut uses) = (Vec::new(), 0);
    for_each_use(body, &mut |used| uses += usize::from(used == variable));
    for_each_statement(body, &mut |stmt| match &stmt.kind {
        StmtKind::Assign(target, value) if *target == variable => steps.push(value.as_binary()),
        _ => {}
    });
    let (remainder, [_, modulus]) = (*steps.first()?)?;
    let is_alike = |step: &Option<(Arithmetic, &[Expr; 2])>| {
        step.is_some_and(|(same, [total, divisor])| {
            same == remainder && divisor.is_same(modulus) && tracer.holds_total(total) == Some(true)
        })
    };
    let is_fixed = !modulus.reads(&|read| trip.writes(read));
    (remainder.plain() == Arithmetic::Remainder
        && is_fixed
        && uses == steps.len()
        && steps.iter().all(is_alike))
    .then(|| (remainder, modulus.clone()))
}

/// A minimum or maximum.
pub struct Extreme {
    pub best: Var,
    /// A new value wins if it stands in this comparison to the best so far.
    pub wins_if: Comparison,
    /// The other variables that the winner sets.
    pub places: BTreeSet<Var>,
}

impl Extreme {
    /// Nothing else in `body` may read or set what the `if` that keeps `best` sets.
    pub fn of(best: Var, body: &[Stmt]) -> Option<Self> {
        let mut found = None;
        for_each_statement(body, &mut |stmt| {
            found = found.take().or_else(|| Self::kept_by(best, stmt))
        });
        let (extreme, own_writes) = found?;
        let is_own = |variable: Var| variable == best || extreme.places.contains(&variable);
        let (mut uses, mut writes) = (0, 0);
        for_each_use(body, &mut |used| uses += usize::from(is_own(used)));
        for_each_statement(body, &mut |stmt| {
            writes += stmt.footprint().writes.iter().filter(|written| is_own(**written)).count()
        });
        (uses == 1 && writes == own_writes).then_some(extreme)
    }

    /// The extreme that `stmt` keeps in `best`, and how many assignments that takes.
    fn kept_by(best: Var, stmt: &Stmt) -> Option<(Self, usize)> {
        let (condition, arm) = match &stmt.kind {
            StmtKind::If(condition, then, otherwise) if otherwise.is_empty() => {
                (condition.clone(), then)
            }
            StmtKind::If(condition, then, otherwise) if then.is_empty() => {
                (condition.clone().negated(), otherwise)
            }
            _ => return None,
        };
        let (mut candidate, mut places) = (None, BTreeSet::new());
        for stmt in arm {
            match &stmt.kind {
                StmtKind::Assign(variable, value) if *variable == best => candidate = Some(value),
                StmtKind::Assign(variable, _) => _ = places.insert(*variable),
                _ => return None,
            }
        }
        Some((Self { best, wins_if: contest(&condition, candidate?, best)?, places }, arm.len()))
    }
}

/// The comparison of `candidate` with `best` that `condition` requires.
fn contest(condition: &Cond, candidate: &Expr, best: Var) -> Option<Comparison> {
    match condition {
        Cond::Compare(comparison, operands) if !comparison.is_equality() => {
            let [left, right] = &**operands;
            let ways = [(left, *comparison, right), (right, comparison.mirrored(), left)];
            ways.into_iter()
                .find(|(one, _, other)| one.is_same(candidate) && other.as_variable() == Some(best))
                .map(|(_, comparison, _)| comparison)
        }
        Cond::Logic(Logic::And, operands) => {
            operands.iter().find_map(|operand| contest(operand, candidate, best))
        }
        _ => None,
    }
}
