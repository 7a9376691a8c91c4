//! Makes the start of an interesting run as simple as it can be.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::starts::Start;
use crate::base::value::{Array, Inputs, Value};

const MAX_RUNS: usize = 2000;

/// Moves each variable, input and choice toward 0, for as long as `retry` finds a run that is as good.
/// `start_of` also says how much of its input a run has read.
pub fn shrink<R, E>(
    mut best: R,
    variables: &Inputs,
    start_of: impl Fn(&R) -> (&Start, usize),
    mut retry: impl FnMut(Start, &R) -> Result<Option<R>, E>,
) -> Result<R, E> {
    let (mut runs, mut progressed) = (0..MAX_RUNS, true);
    while std::mem::take(&mut progressed) {
        let (start, inputs) = start_of(&best);
        let places = (0..variables.len()).map(Place::Variable).chain((0..inputs).map(Place::Input));
        for place in places.chain((0..start.choices.len()).map(Place::Choice)).take(MAX_RUNS) {
            for (start, _) in
                simpler_starts(start_of(&best).0, variables, place).into_iter().zip(&mut runs)
            {
                if let Some(better) = retry(start, &best)? {
                    (best, progressed) = (better, true);
                    break;
                }
            }
        }
    }
    Ok(best)
}

#[derive(Clone, Copy)]
enum Place {
    Variable(usize),
    Input(usize),
    Choice(usize),
}

fn simpler_starts(start: &Start, variables: &Inputs, place: Place) -> Vec<Start> {
    let lists = |list: &[IBig], index: usize| {
        let with = |integer| [&list[..index], &[integer], &list[index + 1..]].concat();
        list.get(index)
            .into_iter()
            .flat_map(simpler_integers)
            .map(with)
            .collect::<Vec<_>>()
            .into_iter()
    };
    match place {
        Place::Variable(index) => {
            let name = &variables[index].0;
            let with =
                |value| Start { store: start.store.clone().with(name, value), ..start.clone() };
            start.store.get(name).map(simpler).unwrap_or_default().into_iter().map(with).collect()
        }
        Place::Input(index) => {
            lists(&start.input, index).map(|input| Start { input, ..start.clone() }).collect()
        }
        Place::Choice(index) => {
            lists(&start.choices, index).map(|choices| Start { choices, ..start.clone() }).collect()
        }
    }
}

/// Values simpler than `value`, the simplest first.
fn simpler(value: &Value) -> Vec<Value> {
    if let Value::Array(array) = value {
        return simpler_arrays(array);
    }
    let Value::Integer(integer) = value else {
        return Vec::from_iter((*value == Value::Boolean(true)).then_some(false.into()));
    };
    simpler_integers(&integer.0).map(Value::integer).collect()
}

/// `array` without one of its entries, or with one that is simpler.
fn simpler_arrays(array: &Array) -> Vec<Value> {
    let entries: Vec<_> = array.entries().map(|(index, element)| (index.0, element)).collect();
    let with = |position: usize, element: Option<Value>| {
        let mut entries = entries.clone();
        match element {
            Some(element) => entries[position].1 = element,
            None => _ = entries.remove(position),
        }
        Value::Array(match array.default_element() {
            Some(default) => Array::map(default, entries),
            None => Array::list(entries.into_iter().map(|(_, element)| element).collect()),
        })
    };
    let shorter = (0..entries.len()).rev().map(|position| with(position, None));
    let plainer = entries.iter().enumerate().flat_map(|(position, (_, element))| {
        simpler(element).into_iter().map(move |element| (position, element))
    });
    let defaults = array.default_element().map(|default| simpler(&default)).unwrap_or_default();
    let blanker =
        defaults.into_iter().map(|default| Value::Array(Array::map(default, entries.clone())));
    shorter
        .chain(blanker)
        .chain(plainer.map(|(position, element)| with(position, Some(element))))
        .collect()
}

fn simpler_integers(integer: &IBig) -> impl Iterator<Item = IBig> {
    let steps = std::iter::successors(Some(integer.clone()), |step| Some(step / 2))
        .take_while(|step: &IBig| !step.is_zero());
    let mirrored = (*integer < IBig::ZERO).then(|| integer.abs());
    // A step of 2 keeps an odd number odd.
    let same_parity = (integer.abs() > IBig::from(2)).then(|| integer - integer.signum() * 2);
    steps.take(128).map(move |step| integer - step).chain(same_parity).chain(mirrored)
}
