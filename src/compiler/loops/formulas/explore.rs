//! Symbolic execution: all the paths through a loop's body, inner loops included.

use rustc_hash::FxHashMap;

use super::path::Path;
use super::phase::{Phase, PhaseEnd, Solution};
use super::polynomial::{Polynomial, Unsolvable};
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::ir::effects::Effect;
use crate::compiler::ir::{Cond, Expr, ExprKind, Point, Stmt, StmtKind};
use crate::compiler::parameters::{MAX_PATHS, MAX_PHASES_IN_TURN};

pub struct Explorer<'a> {
    solutions: &'a FxHashMap<Point, Solution>,
    /// Whether the paths found cover every case. Dropping one is safe: it then runs trip by trip.
    pub complete: bool,
    /// Whether to follow the paths on which a subtraction stops at 0. They double the number.
    pub follows_stops: bool,
}

type Paths = Result<Vec<Path>, Unsolvable>;

fn limited(paths: Vec<Path>) -> Paths {
    if paths.len() > MAX_PATHS { Err(Unsolvable) } else { Ok(paths) }
}

impl<'a> Explorer<'a> {
    pub fn new(solutions: &'a FxHashMap<Point, Solution>, follows_stops: bool) -> Self {
        Self { solutions, complete: true, follows_stops }
    }

    fn each(&mut self, paths: Vec<Path>, mut step: impl FnMut(&mut Self, Path) -> Paths) -> Paths {
        paths.into_iter().try_fold(Vec::new(), |mut all, path| {
            all.extend(step(self, path)?);
            limited(all)
        })
    }

    pub fn block(&mut self, block: &[Stmt], paths: Vec<Path>) -> Paths {
        block.iter().try_fold(paths, |paths, stmt| {
            self.each(paths, |this, path| this.statement(stmt, path))
        })
    }

    /// The paths on which a loop that is already in one trip makes one more.
    pub fn another_trip(&mut self, condition: &Cond, body: &[Stmt], paths: Vec<Path>) -> Paths {
        self.complete = false;
        let going_on = self.each(paths, |this, path| this.when(condition, true, path))?;
        self.block(body, going_on)
    }

    fn statement(&mut self, stmt: &Stmt, path: Path) -> Paths {
        match &stmt.kind {
            StmtKind::Assign(variable, value) => {
                let paths = self.split_at_stops(value, vec![path])?;
                self.each(paths, |this, mut path| {
                    let value = this.value(value, &mut path)?;
                    path.values.insert(*variable, value);
                    Ok(vec![path])
                })
            }
            StmtKind::If(condition, then, otherwise) => {
                let (taken, not_taken) =
                    (self.when(condition, true, path.clone())?, self.when(condition, false, path)?);
                limited([self.block(then, taken)?, self.block(otherwise, not_taken)?].concat())
            }
            StmtKind::While(condition, _) => {
                let solution = self.solutions.get(&stmt.point).ok_or(Unsolvable)?;
                self.inner_loop(condition, solution, path, MAX_PHASES_IN_TURN)
            }
            _ => match stmt.footprint().effect {
                // Fuel only falls, so one check after the formula stands for all of these.
                Effect::ChecksLimit => Ok(vec![path]),
                // A trip that fails or returns is left to the loop's own body.
                Effect::Leaves(_) => {
                    self.complete = false;
                    Ok(Vec::new())
                }
                Effect::None | Effect::UsesHeap | Effect::Observable => Err(Unsolvable),
            },
        }
    }

    fn inner_loop(
        &mut self,
        condition: &Cond,
        solution: &Solution,
        path: Path,
        phases_left: usize,
    ) -> Paths {
        let mut finished = self.when(condition, false, path.clone())?;
        if self.when(condition, true, path.clone())?.is_empty() {
            return Ok(finished);
        }
        self.complete &= solution.complete && phases_left > 0;
        for phase in solution.phases.iter().filter(|_| phases_left > 0) {
            let after = Self::run_phase(phase, &path)?;
            finished.extend(self.each(after, |this, path| {
                this.inner_loop(condition, solution, path, phases_left - 1)
            })?);
        }
        limited(finished)
    }

    /// The paths on which `phase` starts after `path` and runs until it ends.
    pub fn run_phase(phase: &Phase, path: &Path) -> Paths {
        let mut entered = path.clone();
        for guard in &phase.guards {
            match entered.assuming(&path.evaluate(guard, None)?) {
                Some(narrowed) => entered = narrowed,
                None => return Ok(Vec::new()),
            }
        }
        let count = |end: &PhaseEnd| path.evaluate(end.trips.as_ref().ok_or(Unsolvable)?, None);
        let counts = phase.ends.iter().map(count).collect::<Result<Vec<_>, _>>()?;

        let mut paths = Vec::new();
        for (index, (trips, end)) in counts.iter().zip(&phase.ends).enumerate() {
            // If several ends tie, the first is taken.
            let slack = |(other, count): (usize, &Polynomial)| {
                (count - trips).plus(-i32::from(other < index))
            };
            let is_least: Vec<_> = counts.iter().enumerate().map(slack).collect();
            let Some(mut after) = entered.clone().assuming_all(&is_least) else { continue };
            after.note_fact(&(-&path.evaluate(&end.guard, Some(trips))?).plus(-1));
            for (variable, update) in &phase.updates {
                after.values.insert(*variable, path.evaluate(update, Some(trips))?);
            }
            paths.push(after);
        }
        Ok(paths)
    }

    /// The parts of `path` on which `condition` is `wanted`.
    pub fn when(&mut self, condition: &Cond, wanted: bool, path: Path) -> Paths {
        match condition {
            Cond::Constant(truth) => Ok(Vec::from_iter((*truth == wanted).then_some(path))),
            Cond::Compare(comparison, operands) => {
                let paths = self.split_at_stops(&operands[0], vec![path])?;
                let paths = self.split_at_stops(&operands[1], paths)?;
                let comparison = if wanted { *comparison } else { comparison.negated() };
                self.each(paths, |this, path| this.comparing(comparison, operands, path))
            }
            Cond::Logic(logic, operands) => {
                let undecided = self.when(&operands[0], !logic.deciding_value(), path.clone())?;
                let mut paths =
                    self.each(undecided, |this, path| this.when(&operands[1], wanted, path))?;
                if wanted == logic.deciding_value() {
                    paths.extend(self.when(&operands[0], wanted, path)?);
                }
                limited(paths)
            }
        }
    }

    fn comparing(&mut self, comparison: Comparison, operands: &[Expr; 2], mut path: Path) -> Paths {
        let excess =
            &self.value(&operands[0], &mut path)? - &self.value(&operands[1], &mut path)?;
        let shortfall = -&excess;
        let cases = match comparison {
            Comparison::GreaterOrEqual => vec![vec![excess]],
            Comparison::Greater => vec![vec![excess.plus(-1)]],
            Comparison::LessOrEqual => vec![vec![shortfall]],
            Comparison::Less => vec![vec![shortfall.plus(-1)]],
            Comparison::Equal => vec![vec![excess, shortfall]],
            Comparison::NotEqual => vec![vec![excess.plus(-1)], vec![shortfall.plus(-1)]],
        };
        Ok(cases.iter().filter_map(|case| path.clone().assuming_all(case)).collect())
    }

    /// Splits the paths by whether each subtraction in `expr` that can stop at 0 does.
    fn split_at_stops(&mut self, expr: &Expr, paths: Vec<Path>) -> Paths {
        let ExprKind::Binary(operator, _, operands) = &expr.kind else { return Ok(paths) };
        let paths = operands
            .iter()
            .try_fold(paths, |paths, operand| self.split_at_stops(operand, paths))?;
        if *operator != Arithmetic::Monus || !self.follows_stops {
            return Ok(paths);
        }
        self.each(paths, |this, path| {
            let goes = this.comparing(Comparison::GreaterOrEqual, operands, path.clone())?;
            Ok([goes, this.comparing(Comparison::Less, operands, path)?].concat())
        })
    }

    fn value(&mut self, expr: &Expr, path: &mut Path) -> Result<Polynomial, Unsolvable> {
        Polynomial::bounded(match &expr.kind {
            ExprKind::Constant(value) => Polynomial::constant(value.clone()),
            ExprKind::Variable(variable) => path.value(*variable),
            ExprKind::Defined { variable, flag, .. } => {
                self.require_positive(&path.value(*flag), path)?;
                path.value(*variable)
            }
            ExprKind::Bits(_) | ExprKind::Element { .. } | ExprKind::Length(..) => {
                return Err(Unsolvable);
            }
            ExprKind::Binary(operator, _, operands) => {
                let (left, right) =
                    (self.value(&operands[0], path)?, self.value(&operands[1], path)?);
                match operator {
                    Arithmetic::Add => &left + &right,
                    Arithmetic::Subtract => &left - &right,
                    Arithmetic::Multiply => &left * &right,
                    Arithmetic::Monus => {
                        let difference = &left - &right;
                        if path.clone().assuming(&difference).is_none() {
                            return Ok(Polynomial::constant(0));
                        }
                        self.require_positive(&difference.plus(1), path)?;
                        difference
                    }
                    _ => {
                        if right.as_constant().is_none_or(|divisor| divisor.is_zero()) {
                            self.require_positive(&right, path)?;
                        }
                        divide(*operator, left, right)
                    }
                }
            }
        })
    }

    /// Keeps only the part of `path` on which an operation cannot fail.
    fn require_positive(&mut self, value: &Polynomial, path: &mut Path) -> Result<(), Unsolvable> {
        let narrowed = path.clone().assuming(&value.plus(-1)).ok_or(Unsolvable)?;
        self.complete &= narrowed.guards.len() == path.guards.len();
        *path = narrowed;
        Ok(())
    }
}

/// Formulas only truncate, so rounding down is spelt out: `a mod b` is `(a % b + b) % b`.
fn divide(operator: Arithmetic, dividend: Polynomial, divisor: Polynomial) -> Polynomial {
    let by = |operator, dividend| Polynomial::division(operator, dividend, divisor.clone(), false);
    if operator == operator.plain() {
        return by(operator, dividend);
    }
    let modulo = by(Arithmetic::Remainder, &by(Arithmetic::Remainder, dividend.clone()) + &divisor);
    if operator == Arithmetic::FloorRemainder {
        modulo
    } else {
        by(Arithmetic::Divide, &dividend - &modulo)
    }
}
