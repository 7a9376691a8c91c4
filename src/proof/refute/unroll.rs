//! Bounded model checking: asks the solver for a run that fails within a few trips and calls.

use std::collections::BTreeMap;
use std::time::Duration;

use dashu_int::IBig;

use super::model::{Model, indices_in};
use crate::base::value::Store;
use crate::compare::starts::Start;
use crate::proof::conditions::{self, Condition, Conditions};
use crate::proof::guarded::{Command, Duty, Source};
use crate::proof::logic::term::{Aspect, Sort, Term};
use crate::proof::prover::Prover;
use crate::proof::smt::process::Silence;
use crate::proof::translate::translator::Slot;

/// An unbounded array is looked at here too, for the sake of quantifiers.
const NEAR_INDICES: std::ops::RangeInclusive<i8> = -2..=12;
const SMALL: i8 = 12;

pub struct Unrolled<'a> {
    conditions: Conditions,
    /// The variables that a start gives, by name.
    free: BTreeMap<String, &'a Slot>,
    pinned: &'a Store,
    input: Input,
}

/// Where the input is in a model.
#[derive(Clone, Copy)]
pub enum Input {
    /// In the draws, with perhaps a term for how many integers there are.
    Drawn(Option<Term>),
    /// At the start of this array, up to this length.
    Stream(Term, usize),
}

impl<'a> Unrolled<'a> {
    pub fn new(
        prover: &Prover<'_>,
        commands: &[Command],
        trips: usize,
        given: impl Iterator<Item = (&'a String, &'a Slot)>,
        pinned: &'a Store,
        input: Input,
    ) -> Self {
        let free = given
            .filter(|(name, _)| pinned.get(name).is_none())
            .map(|(name, slot)| (name.clone(), slot))
            .collect();
        Self {
            conditions: conditions::generate(prover.t, commands, Some(trips)),
            free,
            pinned,
            input,
        }
    }

    /// That some run breaks a condition whose duty passes `test`.
    pub fn breach(&self, prover: &Prover<'_>, test: impl Fn(&Condition) -> bool) -> Term {
        let (t, conditions) =
            (prover.t, self.conditions.all.iter().filter(|condition| test(condition)));
        t.any(conditions.map(|condition| condition.breach(t)))
    }

    /// That some run is not followed to its end.
    pub fn unfinished(&self, prover: &Prover<'_>) -> Term {
        self.breach(prover, is_cut_short)
    }

    /// That some run gets to the end.
    pub fn end(&self) -> Term {
        self.conditions.end
    }

    /// A start that makes `breach` true. Small values are preferred, since a long array cannot be read.
    pub fn find_start(
        &self,
        prover: &mut Prover<'_>,
        breach: Term,
        patience: Duration,
    ) -> Result<Option<Start>, Silence> {
        let (t, indices) = (prover.t, indices_in(prover.t, breach));
        let draws = self.conditions.draws.iter().filter(|draw| draw.source != Source::Nowhere);
        let extra = match self.input {
            Input::Drawn(count) => count,
            Input::Stream(array, _) => Some(array),
        };
        let parts = self.free.values().flat_map(|slot| slot.symbols.parts());
        let watched: Vec<_> = parts
            .chain(draws.flat_map(|draw| [draw.value, draw.reach]))
            .chain(extra)
            .chain(indices.iter().copied())
            .collect();
        if !prover.is_satisfiable(breach, None, &watched, patience)? {
            return Ok(None);
        }
        let first = self.read_start(prover, &indices);
        let integers =
            t.variables([breach]).into_iter().filter(|variable| t.sort(*variable) == Sort::INTEGER);
        let (lengths, others): (Vec<_>, Vec<_>) =
            integers.partition(|variable| t.has_aspect(*variable, Aspect::Length));
        for bounded in [[&lengths[..], &others].concat(), lengths]
            .into_iter()
            .filter(|bounded| !bounded.is_empty())
        {
            let formula = t.and(breach, t.are_within(&bounded, SMALL));
            if let Ok(true) = prover.is_satisfiable(formula, None, &watched, patience / 4)
                && let Some(start) = self.read_start(prover, &indices)
            {
                return Ok(Some(start));
            }
        }
        first.map(Some).ok_or(Silence::Unknown)
    }

    fn read_start(&self, prover: &mut Prover<'_>, indices: &[Term]) -> Option<Start> {
        let (t, mut start) = (
            prover.t,
            Start { store: self.pinned.clone(), input: Vec::new(), choices: Vec::new() },
        );
        let mut model = Model::new(t, &mut prover.solver, indices)?;
        model.indices.extend(NEAR_INDICES.map(IBig::from));
        for (name, slot) in &self.free {
            start.store.set(name, model.value(&slot.symbols)?);
        }
        let draws: Vec<_> =
            self.conditions.draws.iter().filter(|draw| draw.source != Source::Nowhere).collect();
        let values = prover
            .solver
            .scalars(t, &Vec::from_iter(draws.iter().flat_map(|draw| [draw.reach, draw.value])))?;
        let integer = |value: Term| t.as_integer(value).unwrap_or((value == Term::TRUE).into());
        for (draw, pair) in
            draws.into_iter().zip(values.chunks(2)).filter(|(_, pair)| pair[0] == Term::TRUE)
        {
            if draw.source == Source::Input { &mut start.input } else { &mut start.choices }
                .push(integer(pair[1]));
        }
        match self.input {
            Input::Drawn(Some(count))
                if integer(prover.solver.scalars(t, &[count])?[0]) > start.input.len().into() =>
            {
                start.input.push(IBig::ZERO)
            }
            Input::Drawn(_) => {}
            Input::Stream(array, length) => {
                let places: Vec<_> = (0..length).map(|index| (array, vec![index.into()])).collect();
                start.input = prover.solver.values(t, &places)?.into_iter().map(integer).collect();
            }
        }
        Some(start)
    }

    /// That a run starts from `store`.
    pub fn starts_from(&self, prover: &Prover<'_>, store: &Store) -> Term {
        let t = prover.t;
        let is_given = |(name, slot): (&String, &&Slot)| {
            Some(slot.symbols.equals(t, &slot.symbols.literal(t, store.get(name)?)?))
        };
        t.all(self.free.iter().filter_map(is_given))
    }
}

pub fn is_cut_short(condition: &Condition) -> bool {
    matches!(condition.obligation.duty, Duty::Finish | Duty::Beyond(_))
}
