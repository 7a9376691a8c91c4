//! A part of a program that is compiled by itself, and how the whole program meets the outside.

use dashu_int::IBig;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::visit::{self, any_call};
use super::{Access, Point, Stmt, Var};
use crate::base::array::vector::Layout;
use crate::base::limits::Limits;
use crate::base::source::Span;
use crate::base::value::{Encoding, Store, Type};
use crate::compiler::abi::CellId;
use crate::compiler::passes::PassSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayType {
    pub rank: u8,
    /// An index into [`Interface::families`].
    pub family: usize,
}

/// By variable, for those that are arrays.
pub type ArrayTypes = FxHashMap<Var, ArrayType>;

/// The arrays that may come to be in each other's variables, with their rows. They are all stored alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Family {
    pub may_be_unbounded: bool,
    /// Whether one may have two owners, so that a store must look.
    pub may_be_shared: bool,
    /// It holds the constants that are stored in them.
    pub first_layout: Layout,
}

impl Family {
    /// Whether an access that inline code cannot finish may be anything but a bad index.
    pub fn may_recover(self, access: Access<'_>) -> bool {
        self.may_be_unbounded || (access.is_store && self.may_be_shared)
    }
}

/// A part of a program, of bounded size and depth, that becomes one machine function.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub index: usize,
    /// The routine that it is part of, unless that is the main program.
    pub routine: Option<usize>,
    /// Every path through it ends in a `Goto` or a `Return`.
    pub body: Vec<Stmt>,
    /// For each variable, its cell in the frame that all units share.
    pub cells: Vec<u32>,
    pub arrays: ArrayTypes,
    /// The variables that other units or the result may read.
    pub escaping: FixedBitSet,
    /// The source of each loop that now runs by formula.
    pub solved_loops: Vec<Span>,
    /// The passes that have rewritten it, if the settings ask.
    pub changed_by: PassSet,
    /// The first of the cells, one for each loop, in which a run says when the loop is long enough
    /// for a shortcut. The pipeline sets it when the rewrites are done.
    pub first_threshold: u32,
    pub point_count: u32,
    pub node_count: u32,
}

impl Unit {
    pub fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.cells.len() as u32).map(Var)
    }

    pub fn cell_of(&self, variable: Var) -> CellId {
        CellId::new(self.cells[variable.index()])
    }

    /// For each variable, its position among the parameters of the unit's routine, if it is one.
    pub fn parameter_positions(&self, interface: &Interface) -> Vec<Option<usize>> {
        let parameters = self.routine.iter().flat_map(|own| &interface.routines[*own].parameters);
        let by_cell: FxHashMap<u32, usize> = parameters.map(|cell| cell.0).zip(0..).collect();
        self.cells.iter().map(|cell| by_cell.get(cell).copied()).collect()
    }

    pub fn has_calls(&self) -> bool {
        any_call(&self.body)
    }

    /// The pipeline gives it a cell when the rewrites are done.
    pub fn add_temporary(&mut self) -> Var {
        self.cells.push(u32::MAX);
        Var(self.cells.len() as u32 - 1)
    }

    /// Gives a point to each new statement, and an id to every expression node.
    pub fn number(&mut self) {
        self.node_count = 0;
        visit::for_each_statement_mut(&mut self.body, &mut |stmt| {
            if stmt.point == Point::UNNUMBERED {
                stmt.point = Point::new(self.point_count);
                self.point_count += 1;
            }
            stmt.for_each_node_mut(&mut |node| {
                node.id = self.node_count;
                self.node_count += 1;
            });
        });
    }

    /// The statement at `point` and those around it, outermost first.
    pub fn path_to(&self, point: Point) -> Vec<&Stmt> {
        fn search<'a>(block: &'a [Stmt], point: Point, path: &mut Vec<&'a Stmt>) -> bool {
            block.iter().any(|stmt| {
                path.push(stmt);
                let found = stmt.point == point
                    || stmt.blocks().iter().any(|block| search(block, point, path));
                path.truncate(path.len() - usize::from(!found));
                found
            })
        }
        let mut path = Vec::new();
        search(&self.body, point, &mut path);
        path
    }

    pub fn statement_at(&self, point: Point) -> &Stmt {
        self.path_to(point).pop().expect("the point is one of this unit's")
    }

    pub fn weight(&self) -> u32 {
        self.point_count + self.node_count
    }
}

/// Which variables a run starts with and which make up its result. Each is its own cell's number.
#[derive(Debug, Default)]
pub struct Interface {
    /// One for each input, in order of name. All other variables start at 0.
    pub inputs: Vec<Var>,
    pub fuel: Option<Var>,
    pub value: Option<Reported>,
    pub store: Vec<Reported>,
    /// Each variable's name in the source; empty for a temporary.
    pub names: Vec<String>,
    pub arrays: ArrayTypes,
    pub families: Vec<Family>,
    /// See [`Encoding::has_undefined`].
    pub has_undefined_elements: bool,
    pub routines: Vec<RoutineInterface>,
    /// The cells that carry the Nth argument or result of a call, when no register does.
    pub transfer: Vec<CellId>,
    /// The source of the operators that accumulators have taken the place of.
    pub regrouped: Vec<Span>,
}

#[derive(Debug)]
pub struct RoutineInterface {
    pub name: String,
    /// Those of the source, then the globals that it uses, the fuel if any, and its room.
    pub parameters: Vec<Var>,
    /// If it was cut into several units, the cells of all their variables.
    pub cells_if_cut: Option<Vec<CellId>>,
    /// It has one if it has no effects, and may be interpreted.
    pub definition: Option<Definition>,
    /// It has one if it is also recursive. The routines of one recursion have the same.
    pub watch: Option<Watch>,
}

/// A routine as it was lowered. Its variables are numbered from 0, parameters first.
#[derive(Debug)]
pub struct Definition {
    pub body: Vec<Stmt>,
    pub variables: usize,
}

/// The cells with which a run can tell that a recursion is taking long, and start it afresh.
#[derive(Clone, Debug)]
pub struct Watch {
    /// How many more calls it makes before the runtime has a look.
    pub countdown: CellId,
    /// The routine with which it began, and that call's arguments.
    pub callee: CellId,
    pub arguments: Vec<CellId>,
}

/// The unit in which a routine starts. The main program starts in unit 0.
pub fn first_unit(routine: usize) -> usize {
    routine + 1
}

/// A program before it is cut into units.
pub struct WholeProgram {
    pub main: Vec<Stmt>,
    pub routines: Vec<Vec<Stmt>>,
    pub interface: Interface,
}

impl WholeProgram {
    /// That of the main program, and then those of the routines.
    pub fn bodies(&self) -> impl Iterator<Item = &[Stmt]> {
        [&self.main].into_iter().chain(&self.routines).map(Vec::as_slice)
    }
}

/// A variable of the final store, or the one that holds the program's value.
#[derive(Debug)]
pub struct Reported {
    pub variable: Var,
    pub of: Type,
    /// A flag without which it is left out.
    pub listed_if: Option<Var>,
    /// A flag without which it is undefined.
    pub defined_if: Option<Var>,
}

impl Reported {
    pub fn always(variable: Var, of: Type) -> Self {
        Self { variable, of, listed_if: None, defined_if: None }
    }
}

impl Interface {
    pub fn add_variable(&mut self, name: impl Into<String>) -> Var {
        self.names.push(name.into());
        Var(self.names.len() as u32 - 1)
    }

    /// How the elements of an array of these are stored.
    pub fn encoding(&self, of: Type) -> Encoding {
        Encoding { of, has_undefined: self.has_undefined_elements }
    }

    /// Another variable of the same name and type.
    pub fn add_like(&mut self, original: Var) -> Var {
        let copy = self.add_variable(self.names[original.index()].clone());
        self.arrays.extend(self.arrays.get(&original).map(|of| (copy, *of)));
        copy
    }

    /// The variables that do not start at 0. An array needs a run to give it a handle.
    pub fn initial_values(
        &self,
        store: &Store,
        limits: &Limits,
    ) -> impl Iterator<Item = (Var, IBig)> {
        let given = store.given().map(|(_, value)| value.to_integer());
        self.inputs.iter().copied().zip(given).chain(self.fuel.zip(limits.fuel.map(IBig::from)))
    }

    pub fn observed(&self) -> impl Iterator<Item = Var> {
        let reported = self.store.iter().chain(&self.value);
        let parts =
            reported.flat_map(|entry| [Some(entry.variable), entry.listed_if, entry.defined_if]);
        parts.flatten().chain(self.fuel)
    }
}
