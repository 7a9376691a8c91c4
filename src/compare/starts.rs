//! The initial stores and inputs on which programs are tried. They are the same on every run.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use fastrand::Rng;

use crate::base::value::{Array, Inputs, Shape, Store, Type, Value};
use crate::language::program::Program;
use crate::language::syntax::parse;

const SEED: u64 = 1;
/// At most this many stores go to trying each variable at each notable value.
const MAX_SYSTEMATIC: usize = 20_000;
/// The most elements of a made-up array.
const MAX_ELEMENTS: usize = 8;
/// How many integers a made-up input has. A run that wants more is inconclusive.
pub const INPUT_LENGTH: usize = 200;
/// The first few are tried at each notable value, as the variables are.
pub const LEADING_INPUTS: usize = 4;

/// What one run starts from.
#[derive(Clone)]
pub struct Start {
    pub store: Store,
    /// Empty unless inputs are searched.
    pub input: Vec<IBig>,
    /// The first values of `havoc` and of choices.
    pub choices: Vec<IBig>,
}

impl Start {
    /// Each integer has a space before it.
    pub fn input_text(&self) -> String {
        self.input.iter().map(|integer| format!(" {integer}")).collect()
    }
}

/// Those that any of the `programs` can be given. An array is bounded if one of them needs that.
pub fn variables_of(programs: &[&Program]) -> Inputs {
    let mut all = BTreeMap::<String, Shape>::new();
    for (name, shape) in programs.iter().flat_map(|program| &program.resolution.inputs) {
        let is_bounded = shape.is_bounded || all.get(name).is_some_and(|other| other.is_bounded);
        all.insert(name.clone(), Shape { is_bounded, ..*shape });
    }
    all.into_iter().collect()
}

pub struct Starts<'a> {
    input_length: usize,
    variables: &'a Inputs,
    pinned: &'a Store,
    /// The programs' own constants, with their neighbours and negations.
    mentioned: Vec<IBig>,
    edges: Vec<IBig>,
    are_natural: bool,
    rng: Rng,
}

fn with_neighbours(values: impl IntoIterator<Item = IBig>) -> Vec<IBig> {
    let near = values.into_iter().flat_map(|value| [&value - 1, &value + 1, value]);
    near.flat_map(|value| [-&value, value]).collect::<BTreeSet<IBig>>().into_iter().collect()
}

impl<'a> Starts<'a> {
    pub fn new(
        programs: &[&Program],
        variables: &'a Inputs,
        pinned: &'a Store,
        makes_input: bool,
    ) -> Self {
        let numerals: BTreeSet<&str> =
            programs.iter().flat_map(|program| parse::numerals(&program.source)).collect();
        let mentioned = with_neighbours(
            numerals.into_iter().filter_map(|digits| digits.parse().ok()).chain([IBig::ZERO]),
        );
        let edges = with_neighbours([31, 32, 62, 63, 64].map(|bits| IBig::ONE << bits));
        Self {
            input_length: if makes_input { INPUT_LENGTH } else { 0 },
            variables,
            pinned,
            mentioned,
            edges,
            are_natural: programs.iter().any(|program| program.is_natural()),
            rng: Rng::with_seed(SEED),
        }
    }

    /// Zeros; each variable at each notable value, the others small; then `count` at random.
    pub fn generate(mut self, count: usize) -> impl Iterator<Item = Start> {
        let notable = [self.mentioned.as_slice(), &self.edges].concat();
        let variables = self.variables.len() + self.input_length.min(LEADING_INPUTS);
        let systematic = (notable.len() * variables).min(MAX_SYSTEMATIC);
        let total = if variables == 0 { 1 } else { 1 + systematic + count };
        (0..total).map(move |index| match index.checked_sub(1) {
            None => self.start(|_, _| IBig::ZERO),
            Some(case) if case < systematic => {
                let (chosen, value) = (case % variables, &notable[case / variables]);
                self.start(|this, variable| {
                    if variable == chosen { value.clone() } else { this.rng.i8(0..=5).into() }
                })
            }
            Some(_) => {
                // Most stores are tame throughout, or hardly any run of a loop would finish.
                let wildness = self.rng.u8(1..=8);
                self.start(|this, _| this.random(wildness))
            }
        })
    }

    /// `integer` is asked for each variable by its number, and then for each item of the input.
    fn start(&mut self, mut integer: impl FnMut(&mut Self, usize) -> IBig) -> Start {
        let (mut store, variables) = (self.pinned.clone(), self.variables);
        let mut next = |this: &mut Self, index| {
            let integer = integer(this, index);
            if this.are_natural && integer < IBig::ZERO { -integer } else { integer }
        };
        for (index, (name, shape)) in variables.iter().enumerate() {
            store.set(name, self.value(*shape, &mut |this| next(this, index)));
        }
        let input =
            (0..self.input_length).map(|index| next(self, variables.len() + index)).collect();
        Start { store, input, choices: Vec::new() }
    }

    /// An array has a few elements at small indices, where a program is likeliest to look.
    fn value(&mut self, shape: Shape, integer: &mut dyn FnMut(&mut Self) -> IBig) -> Value {
        let Some(rank) = shape.rank.checked_sub(1) else {
            return match shape.of {
                Some(Type::Bool) => Value::Boolean(integer(self).bit(0)),
                Some(Type::Void) => Value::Void,
                _ => Value::integer(integer(self)),
            };
        };
        let (element, count) =
            (Shape { rank, ..shape }, self.rng.usize(..=MAX_ELEMENTS >> rank.min(3)));
        let elements: Vec<_> = (0..count).map(|_| self.value(element, integer)).collect();
        Value::Array(match shape.is_bounded {
            true => Array::list(elements),
            false => {
                let zero = shape.of.unwrap_or(Type::Int).zero();
                let default = (0..rank).fold(zero, |default, _| Array::map(default, []).into());
                Array::map(default, (-self.rng.i8(0..=1)..).map(IBig::from).zip(elements))
            }
        })
    }

    fn random(&mut self, wildness: u8) -> IBig {
        let rng = &mut self.rng;
        match rng.u8(..wildness) {
            0 => rng.i8(-4..=12).into(),
            1 | 4 => self.mentioned[rng.usize(..self.mentioned.len())].clone(),
            2 => rng.i16(-100..=100).into(),
            3 => rng.i16(-2000..=2000).into(),
            5 => self.edges[rng.usize(..self.edges.len())].clone(),
            _ => (rng.i128(..) >> rng.u8(20..110)).into(),
        }
    }
}
