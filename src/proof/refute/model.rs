//! Reads a program's values out of a solver's model.

use std::collections::BTreeSet;

use dashu_int::IBig;

use crate::base::value::{Array, Value as Concrete};
use crate::proof::logic::term::{Op, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::smt::solver::Solver;
use crate::proof::translate::value::Value;

const MAX_ELEMENTS: usize = 20_000;
const MAX_INDICES: usize = 300;
/// An unbounded array is taken to have, at every index that is not looked at, what it has here.
const FAR_INDEX: i64 = 987_654_321;

/// The terms that `formula` uses as indices. Those under a quantifier have no one value, so they
/// are left out.
pub fn indices_in(t: &Terms, formula: Term) -> Vec<Term> {
    let subterms = t.subterms([formula]);
    let loose = t.loose_variables(&subterms);
    let index = |term: &Term| {
        t.as_operation(*term)
            .filter(|(op, _)| matches!(op, Op::Select | Op::Store))
            .map(|(_, operands)| operands[1])
    };
    let indices: BTreeSet<_> =
        subterms.iter().filter_map(index).filter(|index| loose[index].is_empty()).collect();
    indices.into_iter().take(MAX_INDICES).collect()
}

pub struct Model<'a> {
    t: &'a Terms,
    pub solver: &'a mut Solver,
    /// Where unbounded arrays are looked at.
    pub indices: BTreeSet<IBig>,
    room: usize,
}

impl<'a> Model<'a> {
    /// The `indices` must have been watched, and so must the parts of each value that is asked for.
    pub fn new(t: &'a Terms, solver: &'a mut Solver, indices: &[Term]) -> Option<Self> {
        let indices = solver
            .scalars(t, indices)?
            .into_iter()
            .filter_map(|index| t.as_integer(index))
            .collect();
        Some(Self { t, solver, indices, room: MAX_ELEMENTS })
    }

    pub fn value(&mut self, value: &Value) -> Option<Concrete> {
        self.elements(value, vec![Vec::new()])?.pop()
    }

    /// What is at the end of each path. They have one length.
    fn elements(&mut self, value: &Value, paths: Vec<Vec<IBig>>) -> Option<Vec<Concrete>> {
        let (t, level) = (self.t, paths.first().map_or(0, Vec::len));
        self.room = self.room.checked_sub(paths.len())?;
        let mut ask = |term| {
            self.solver.values(t, &Vec::from_iter(paths.iter().map(|path| (term, path.clone()))))
        };
        if level == usize::from(t.sort(value.data).rank) || paths.is_empty() {
            let concrete = |scalar| {
                t.as_integer(scalar)
                    .map_or(Concrete::Boolean(scalar == Term::TRUE), Concrete::integer)
            };
            return Some(ask(value.data)?.into_iter().map(concrete).collect());
        }
        let lengths =
            value.lengths.get(level).map(|lengths| ask(*lengths).ok_or(())).transpose().ok()?;
        let mut arrays = Vec::new();
        for (position, path) in paths.into_iter().enumerate() {
            let indices: Vec<IBig> = match &lengths {
                Some(lengths) => (0..u16::try_from(t.as_integer(lengths[position])?).ok()?)
                    .map(IBig::from)
                    .collect(),
                None => self.indices.iter().cloned().chain([FAR_INDEX.into()]).collect(),
            };
            let mut rows = self.elements(
                value,
                indices
                    .iter()
                    .map(|index| [&path[..], std::slice::from_ref(index)].concat())
                    .collect(),
            )?;
            arrays.push(match lengths {
                Some(_) => Array::list(rows),
                None => Array::map(rows.pop()?, indices.into_iter().zip(rows)),
            });
        }
        Some(arrays.into_iter().map(Concrete::from).collect())
    }
}
