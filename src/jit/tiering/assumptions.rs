//! What a new version of a unit assumes, and whether an old one will do.

use std::sync::Arc;

use super::{State, Tiering};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::Point;
use crate::compiler::ir::Var;
use crate::compiler::plan::assumptions::{Assumptions, Speculation};
use crate::compiler::profile::Profile;
use crate::compiler::profile::sampler::Arrays;
use crate::compiler::start;

impl Tiering<'_> {
    /// Whether `assumptions` are for the profile and the race that this run has now.
    pub fn is_current(&self, assumptions: &Assumptions) -> bool {
        let address = |profile: &Option<Arc<Profile>>| profile.as_ref().map(Arc::as_ptr);
        address(&assumptions.profile) == address(&self.profile)
            && assumptions.raced == self.heat.as_ref().map(|heat| heat.point)
    }

    /// Whether code compiled under `assumptions` avoids the overflows that this run has met.
    pub fn is_served_by(&self, assumptions: &Assumptions) -> bool {
        assumptions.tier == self.tier()
            && match &self.state {
                State::Baseline { is_generic } => assumptions.speculation.is_none() || !is_generic,
                State::Optimised(speculation) => assumptions.speculation.covers(speculation),
            }
    }

    /// The profile so far, with a sample of the statement at `point` added. `values` are by variable.
    pub fn sample(&self, point: Point, values: &[Range], arrays: &dyn Arrays) -> Profile {
        let (unit, steps) = (&self.ir().unit, self.pipeline.settings.tuning.sample_steps);
        let mut profile =
            self.profile.as_deref().cloned().unwrap_or_else(|| Profile::new(unit, values));
        profile.sample(std::slice::from_ref(unit.statement_at(point)), values, arrays, steps);
        profile
    }

    /// Whether the profile leaves a doubt about the loop at `point`, which a race could settle.
    pub fn has_doubts(&self, point: Point, values: &[Range]) -> bool {
        self.pipeline.has_doubts(
            self.ir(),
            &self.assumptions(point, |variable| values[variable.index()], &[]),
        )
    }

    /// Those of the unit's first version, which is entered at its start.
    pub fn first_assumptions(&self, value_of: impl Fn(Var) -> Range) -> Assumptions {
        self.assumptions(self.ir().unit.body[0].point, value_of, &[])
    }

    /// Each heat enters the code anew, so a variable that the loop changes needs room to grow.
    fn range_in_race(&self, variable: Var, now: Range) -> Option<Range> {
        let heat = self.heat.as_ref()?;
        let seen = heat.profiles[0].values(variable).hull(now);
        let grown = seen
            .apply(Arithmetic::Multiply, Range::between(0, 1 << 16))
            .intersection(seen.width().range())?;
        self.ir().summary(heat.point).trip.writes(variable).then_some(grown)
    }

    /// `value_of` gives a variable's present value as a range, and `earlier` are the assumptions of the
    /// unit's versions so far.
    pub fn assumptions(
        &self,
        entry: Point,
        value_of: impl Fn(Var) -> Range,
        earlier: &[&Assumptions],
    ) -> Assumptions {
        let (ir, tier) = (self.ir(), self.tier());
        let patience = self.pipeline.settings.tuning.speculative_versions;
        let speculation = match &self.state {
            State::Baseline { is_generic } => {
                return start::baseline_assumptions(ir, entry, *is_generic, value_of);
            }
            State::Optimised(speculation) if earlier.len() < patience => speculation.clone(),
            State::Optimised(_) => Speculation::none(),
        };
        let previous = earlier.iter().rfind(|other| (other.tier, other.entry) == (tier, entry));
        let is_hot_loop = ir.unit.statement_at(entry).is_loop()
            && (self.profile.is_some() || self.has_taken_shortcut);
        let generalise = match previous {
            // `weaken` does it, below.
            Some(_) => std::convert::identity,
            // The unit has been entered before, so its values are likely to change again.
            None if !earlier.is_empty() && entry == ir.unit.body[0].point => Range::rounded,
            // Here even the values themselves are worth knowing.
            None if is_hot_loop => std::convert::identity,
            None => Range::of_same_size,
        };
        let mut assumptions = Assumptions::new(ir, tier, entry, speculation, |variable| {
            self.range_in_race(variable, value_of(variable))
                .unwrap_or_else(|| generalise(value_of(variable)))
        });
        if let Some(previous) = previous {
            weaken(&mut assumptions, previous, earlier.len(), patience);
        }
        let raced = self.heat.as_ref().map(|heat| heat.point);
        Assumptions { profile: self.profile.clone(), raced, ..assumptions }
    }
}

/// Makes `assumptions` cover `previous`, and more coarsely the more versions there are.
fn weaken(assumptions: &mut Assumptions, previous: &Assumptions, versions: usize, patience: usize) {
    assumptions.speculation.absorb(&previous.speculation);
    for ((_, range), (_, before)) in assumptions.arguments.iter_mut().zip(&previous.arguments) {
        let both = range.hull(*before).rounded();
        *range = match versions {
            _ if versions >= 2 * patience => Width::Big.range(),
            _ if versions >= patience / 2 => both.width().range(),
            _ if before.covers(*range) => *before,
            _ => both,
        };
    }
}
