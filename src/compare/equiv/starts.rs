//! The initial stores on which two programs are compared. They are the same on every run.

use std::collections::BTreeSet;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use fastrand::Rng;

use crate::base::value::{Inputs, Store, Type, Value};
use crate::language::program::Program;
use crate::language::syntax::parse;

const SEED: u64 = 1;
/// At most this many stores go to trying each variable at each notable value.
const MAX_SYSTEMATIC: usize = 20_000;

pub struct Stores<'a> {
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

impl<'a> Stores<'a> {
    pub fn new(programs: [&Program; 2], variables: &'a Inputs, pinned: &'a Store) -> Self {
        let numerals: BTreeSet<&str> =
            programs.iter().flat_map(|program| parse::numerals(&program.source)).collect();
        let mentioned = with_neighbours(
            numerals.into_iter().filter_map(|digits| digits.parse().ok()).chain([IBig::ZERO]),
        );
        let edges = with_neighbours([31, 32, 62, 63, 64].map(|bits| IBig::ONE << bits));
        Self {
            variables,
            pinned,
            mentioned,
            edges,
            are_natural: programs.iter().any(|program| program.is_natural()),
            rng: Rng::with_seed(SEED),
        }
    }

    /// Zeros; each variable at each notable value, the others small; then `count` at random.
    pub fn generate(mut self, count: usize) -> impl Iterator<Item = Store> {
        let notable = [self.mentioned.as_slice(), &self.edges].concat();
        let variables = self.variables.len();
        let systematic = (notable.len() * variables).min(MAX_SYSTEMATIC);
        let total = if variables == 0 { 1 } else { 1 + systematic + count };
        (0..total).map(move |index| match index.checked_sub(1) {
            None => self.store(|_, _| IBig::ZERO),
            Some(case) if case < systematic => {
                let (chosen, value) = (case % variables, &notable[case / variables]);
                self.store(|this, variable| {
                    if variable == chosen { value.clone() } else { this.rng.i8(0..=5).into() }
                })
            }
            Some(_) => {
                // Most stores are tame throughout, or hardly any run of a loop would finish.
                let wildness = self.rng.u8(1..=8);
                self.store(|this, _| this.random(wildness))
            }
        })
    }

    fn store(&mut self, mut integer: impl FnMut(&mut Self, usize) -> IBig) -> Store {
        let mut store = self.pinned.clone();
        for (index, (name, of)) in self.variables.iter().enumerate() {
            let integer = integer(self, index);
            let integer = if self.are_natural && integer < IBig::ZERO { -integer } else { integer };
            store.set(
                name,
                if *of == Type::Int {
                    Value::integer(integer)
                } else {
                    Value::Boolean(integer.bit(0))
                },
            );
        }
        store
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
