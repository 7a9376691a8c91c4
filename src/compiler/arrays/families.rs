//! Sorts the arrays into families, by union-find: two variables are of one family if a value can pass
//! between them.
//!
//! A family's arrays are all stored alike, so code never has to ask an array how wide its elements are. It
//! also need not count the owners of one that is never shared, or allow for one that is never unbounded.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::base::array::vector::Layout;
use crate::base::value::Inputs;
use crate::compiler::ir::unit::{Family, Interface, WholeProgram};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{ArrayOp, Expr, Stmt, StmtKind, Var};

const ANYTHING: Family =
    Family { may_be_unbounded: true, may_be_shared: true, first_layout: Layout::Natural8 };

/// The owners must have been counted.
pub fn find_families(whole: &mut WholeProgram, inputs: &Inputs) {
    let interface = &whole.interface;
    let mut finder = Finder {
        interface,
        sets: UnionFind::new(interface.names.len()),
        traits: Vec::new(),
        results: FxHashMap::default(),
    };
    for (index, body) in whole.bodies().enumerate() {
        for_each_statement(body, &mut |stmt| finder.statement(stmt, index.checked_sub(1)));
    }
    let unbounded = interface.inputs.iter().zip(inputs).filter(|(_, (_, shape))| !shape.is_bounded);
    finder.traits.extend(unbounded.map(|(input, _)| (*input, ANYTHING)));

    let Finder { sets, traits, .. } = finder;
    let Interface { arrays, families, .. } = &mut whole.interface;
    let (mut variables, mut numbers) = (Vec::from_iter(arrays.iter_mut()), FxHashMap::default());
    variables.sort_by_key(|(variable, _)| **variable);
    for (variable, of) in variables {
        let next = numbers.len();
        of.family = *numbers.entry(sets.find(variable.index())).or_insert(next);
    }
    families.resize(numbers.len(), Family::default());
    for (variable, own) in traits {
        let family = &mut families[arrays[&variable].family];
        family.may_be_unbounded |= own.may_be_unbounded;
        family.may_be_shared |= own.may_be_shared;
        family.first_layout = family.first_layout.join(own.first_layout);
    }
}

struct Finder<'a> {
    interface: &'a Interface,
    sets: UnionFind<usize>,
    /// What has been seen to be true of a variable's family.
    traits: Vec<(Var, Family)>,
    /// By routine and position: some variable that gives or takes that result.
    results: FxHashMap<(usize, usize), Var>,
}

impl Finder<'_> {
    fn statement(&mut self, stmt: &Stmt, routine: Option<usize>) {
        match &stmt.kind {
            StmtKind::Assign(target, value) => self.flow(value, *target),
            StmtKind::Store(store) => {
                self.fill(store.array, store.access().indices.len(), store.value())
            }
            StmtKind::Array(ArrayOp::Fill(target), operands) => {
                // Every index has the one default row.
                let may_be_shared = self.interface.arrays[target].rank > 1;
                self.traits.push((*target, Family { may_be_shared, ..ANYTHING }));
                self.fill(*target, 1, &operands[0]);
            }
            StmtKind::Array(ArrayOp::Share, operands) => {
                let shared = Family { may_be_shared: true, ..Family::default() };
                self.traits.extend(operands[0].as_variable().map(|array| (array, shared)));
            }
            StmtKind::Call(call) => {
                let parameters = &self.interface.routines[call.routine].parameters;
                call.arguments
                    .iter()
                    .zip(parameters)
                    .for_each(|(argument, parameter)| self.flow(argument, *parameter));
                self.join_results(call.routine, call.results.iter().copied().map(Some));
            }
            StmtKind::Return(results) => self.join_results(
                routine.expect("only a routine returns"),
                results.iter().map(Expr::as_variable),
            ),
            _ => {}
        }
    }

    /// `value` goes into `array`, under so many indices.
    fn fill(&mut self, array: Var, indices: usize, value: &Expr) {
        if indices < self.interface.arrays[&array].rank.into() {
            self.flow(value, array);
        } else if let Some(source) = value.as_access() {
            // They would come to need the same layout, and each change of one means compiling again.
            self.sets.union(source.array.index(), array.index());
        } else if let Some(constant) = value.as_constant() {
            self.traits.push((
                array,
                Family { first_layout: Layout::holding(constant, constant), ..Family::default() },
            ));
        }
    }

    fn flow(&mut self, value: &Expr, target: Var) {
        if self.interface.arrays.contains_key(&target) {
            match value.variables().next() {
                Some(source) => _ = self.sets.union(source.index(), target.index()),
                // It is the handle 0.
                None => self.traits.push((target, ANYTHING)),
            }
        }
    }

    fn join_results(&mut self, routine: usize, variables: impl Iterator<Item = Option<Var>>) {
        for (position, variable) in variables.enumerate() {
            if let Some(array) =
                variable.filter(|variable| self.interface.arrays.contains_key(variable))
            {
                let first = *self.results.entry((routine, position)).or_insert(array);
                self.sets.union(first.index(), array.index());
            }
        }
    }
}
