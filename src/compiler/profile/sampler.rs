//! Takes a profile, by running the IR on machine integers.

use std::collections::BTreeMap;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::Profile;
use super::predictor::Predictor;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::stack;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::arithmetic::calculate_small;
use crate::compiler::ir::interpreter::{Domain, Interpreter};
use crate::compiler::ir::unit::{Unit, first_unit};
use crate::compiler::ir::{ArrayOp, Stmt, StmtKind, Var};
use crate::compiler::parameters::MAX_SAMPLED_DEPTH;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::start;

/// The arrays of a run, by their handles.
pub trait Arrays {
    /// `None` if it is out of bounds, or too large to follow.
    fn element(&self, handle: i128, indices: &[i128]) -> Option<i128>;

    fn length(&self, handle: i128) -> Option<i128>;
}

/// There is no run, so only the arrays that the sample makes are known.
impl Arrays for () {
    fn element(&self, handle: i128, _: &[i128]) -> Option<i128> {
        (handle == 0).then_some(0)
    }

    fn length(&self, _: i128) -> Option<i128> {
        None
    }
}

impl Profile {
    /// Adds what `block` does in at most `steps` statements, from variables that have these single
    /// `values`. It stops at a call. Returns whether it ran out of steps.
    pub fn sample(
        &mut self,
        block: &[Stmt],
        values: &[Range],
        arrays: &dyn Arrays,
        steps: u32,
    ) -> bool {
        let mut sampler = Sampler::new(std::mem::take(self), arrays, steps, None);
        sampler.run(block, values.iter().map(|value| value.as_constant()).collect());
        *self = std::mem::take(sampler.profile());
        sampler.steps_left == 0
    }
}

/// The profiles of the routines that `block` calls first, when its unit's variables have these `values`.
/// Also says whether that was the whole run, which is then too short to gain by them.
pub fn sample_callees(
    pipeline: &Pipeline,
    unit: &Unit,
    block: &[Stmt],
    values: &[Range],
    arrays: &dyn Arrays,
) -> (Vec<(usize, Profile)>, bool) {
    let steps = pipeline.settings.tuning.sample_steps;
    let mut sampler = Sampler::new(Profile::new(unit, values), arrays, steps, Some(pipeline));
    sampler.run(block, values.iter().map(|value| value.as_constant()).collect());
    let Sampler { routines, mut profiles, .. } = sampler;
    let has_ended = unit.body.last().is_some_and(|last| {
        last.kind == StmtKind::Goto(None) && profiles[0].statement(last.point).runs > 0
    });
    let take = |(routine, own): (usize, usize)| (routine, std::mem::take(&mut profiles[own]));
    (routines.into_iter().map(take).collect(), has_ended)
}

struct Sampler<'a> {
    /// It follows calls only if it has this.
    pipeline: Option<&'a Pipeline>,
    /// That of the unit in which it began, and then those of routines.
    profiles: Vec<Profile>,
    /// The index there of each routine that it has met, and of the unit that it is in.
    routines: BTreeMap<usize, usize>,
    current: usize,
    /// How many calls are open, and what the one that has just ended returned.
    depth: u32,
    results: Option<Vec<Option<i128>>>,
    arrays: &'a dyn Arrays,
    /// What it has stored, by handle and indices. It takes no notice of copies, which a profile can afford.
    stored: FxHashMap<(i128, Vec<i128>), Option<i128>>,
    /// The arrays that it makes have handles from -1 down.
    made: i128,
    predictor: Predictor,
    steps_left: u32,
    /// In the condition that is being tested.
    misses: u32,
}

impl<'a> Sampler<'a> {
    fn new(
        profile: Profile,
        arrays: &'a dyn Arrays,
        steps: u32,
        pipeline: Option<&'a Pipeline>,
    ) -> Self {
        Self {
            pipeline,
            profiles: vec![profile],
            routines: BTreeMap::new(),
            current: 0,
            depth: 0,
            results: None,
            arrays,
            stored: FxHashMap::default(),
            made: 0,
            predictor: Predictor::default(),
            steps_left: steps,
            misses: 0,
        }
    }

    fn run(&mut self, block: &[Stmt], values: Vec<Option<i128>>) {
        for (seen, now) in self.profile().values.iter_mut().zip(&values) {
            *seen = seen.hull(range_of(*now));
        }
        Interpreter { domain: self, values }.block(block);
    }

    fn profile(&mut self) -> &mut Profile {
        &mut self.profiles[self.current]
    }
}

impl Domain for &mut Sampler<'_> {
    /// `None` for a number too large to follow. The sample ends only if a test depends on it.
    type Value = Option<i128>;

    fn constant(&mut self, value: &IBig) -> Self::Value {
        value.try_into().ok()
    }

    fn apply(
        &mut self,
        operator: Arithmetic,
        operands: [Self::Value; 2],
        node: u32,
    ) -> Option<Self::Value> {
        if operator.divides() {
            let counts = self.profile().divisions[node as usize].get_or_insert_default();
            counts.runs += 1;
            counts.wide += u32::from(
                operands.iter().any(|operand| operand.is_none_or(|value| value >> 32 != 0)),
            );
        }
        let [Some(left), Some(right)] = operands else { return Some(None) };
        Some(calculate_small(operator, left, right))
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [Self::Value; 2]) -> Option<bool> {
        Some(comparison.holds(left?.cmp(&right?)))
    }

    fn step(&mut self, stmt: &Stmt) -> Option<()> {
        self.profile().statements[stmt.point.index()].runs += 1;
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    fn element(&mut self, array: Self::Value, indices: Vec<Self::Value>) -> Option<Self::Value> {
        let Some(key) = array.zip(indices.into_iter().collect::<Option<Vec<_>>>()) else {
            return Some(None);
        };
        let before = || if key.0 < 0 { Some(0) } else { self.arrays.element(key.0, &key.1) };
        Some(self.stored.get(&key).copied().unwrap_or_else(before))
    }

    fn length(&mut self, array: Self::Value) -> Option<Self::Value> {
        Some(array.and_then(|handle| self.arrays.length(handle)))
    }

    fn store(&mut self, array: Self::Value, mut operands: Vec<Self::Value>) -> Option<()> {
        let value = operands.pop()?;
        self.stored.extend(array.zip(operands.into_iter().collect()).map(|key| (key, value)));
        Some(())
    }

    fn array_op(&mut self, operation: ArrayOp) -> Option<Self::Value> {
        self.made -= 1;
        Some(matches!(operation, ArrayOp::Make(_) | ArrayOp::Fill(_)).then_some(self.made))
    }

    fn call(&mut self, routine: usize, arguments: Vec<Self::Value>) -> Option<Vec<Self::Value>> {
        let pipeline = self.pipeline.filter(|pipeline| {
            start::is_called_natively(pipeline, routine) && self.depth < MAX_SAMPLED_DEPTH
        })?;
        let unit = &pipeline.optimised(first_unit(routine)).unit;
        let positions = unit.parameter_positions(&pipeline.interface).into_iter();
        let values: Vec<_> = positions.map(|at| at.map_or(Some(0), |at| arguments[at])).collect();
        let own = *self.routines.entry(routine).or_insert_with(|| {
            self.profiles.push(Profile::new(unit, &vec![Range::between(0, 0); values.len()]));
            self.profiles.len() - 1
        });
        let caller = std::mem::replace(&mut self.current, own);
        self.depth += 1;
        stack::with_room(|| self.run(&unit.body, values));
        (self.current, self.depth) = (caller, self.depth - 1);
        self.results.take()
    }

    fn returned(&mut self, results: Vec<Self::Value>) {
        self.results = Some(results);
    }

    fn assigned(&mut self, variable: Var, value: &Self::Value) {
        let seen = &mut self.profile().values[variable.index()];
        *seen = seen.hull(range_of(*value));
    }

    fn compared(&mut self, node: u32, holds: bool) {
        self.profile().comparisons[node as usize] += 1;
        let branch = node ^ (self.current as u32) << 16;
        self.misses += u32::from(!self.predictor.predicts(branch, holds));
    }

    fn tested(&mut self, stmt: &Stmt, holds: bool) {
        let misses = std::mem::take(&mut self.misses);
        let counts = &mut self.profile().statements[stmt.point.index()];
        counts.held += u32::from(holds);
        counts.misses += misses;
    }
}

fn range_of(value: Option<i128>) -> Range {
    value.map_or(Width::Big.range(), |value| Range::between(value, value))
}
