//! Partitioning: cuts a program into units of bounded size, so that compile time grows in proportion to it.
//!
//! A statement that fits stays whole, so a small loop is never cut. A larger `if` or `while`
//! becomes a test and a `Goto` to units that hold its branches or its body:
//!
//! ```text
//! a; while c { huge }; z        0: a; goto 1
//!                               1: if c { goto 2 } else { goto 3 }
//!                               2: huge…; goto 1
//!                               3: z; end
//! ```

use fixedbitset::FixedBitSet;

use super::unit::{Interface, Unit, WholeProgram, first_unit};
use super::{Stmt, StmtKind, Var, visit, weight_of};
use crate::base::source::Span;
use crate::compiler::parameters::MAX_UNIT_HEIGHT;

type Target = Option<usize>;

pub fn partition(
    WholeProgram { main, routines, mut interface }: WholeProgram,
    max_weight: u32,
) -> (Vec<Unit>, Interface) {
    let owners: Vec<_> = std::iter::once(None).chain((0..routines.len()).map(Some)).collect();
    let mut cutter =
        Cutter { max_weight, bodies: vec![Vec::new(); owners.len()], pending: Vec::new() };
    let mut routine_of = owners.clone();
    for (first, (body, owner)) in std::iter::once(main).chain(routines).zip(owners).enumerate() {
        cutter.pending.push((first, body.into_iter(), None));
        while let Some((unit, statements, next)) = cutter.pending.pop() {
            cutter.bodies[unit] = cutter.fill(statements, next);
        }
        routine_of.resize(cutter.bodies.len(), owner);
    }
    let units = localise(cutter.bodies, &routine_of, &interface);
    note_cut_routines(&units, &mut interface);
    (units, interface)
}

pub fn fits_one_unit(block: &[Stmt], max_weight: u32) -> bool {
    weight_of(block) < max_weight && block.iter().all(|stmt| stmt.height < MAX_UNIT_HEIGHT)
}

fn note_cut_routines(units: &[Unit], interface: &mut Interface) {
    let cells_of =
        |unit: &Unit| unit.variables().map(|variable| unit.cell_of(variable)).collect::<Vec<_>>();
    for unit in &units[first_unit(interface.routines.len())..] {
        if let Some(routine) = unit.routine {
            let cells = &mut interface.routines[routine].cells_if_cut;
            cells
                .get_or_insert_with(|| cells_of(&units[first_unit(routine)]))
                .extend(cells_of(unit));
        }
    }
    for cells in interface.routines.iter_mut().filter_map(|routine| routine.cells_if_cut.as_mut()) {
        cells.sort_by_key(|cell| cell.index());
        cells.dedup();
    }
}

struct Cutter {
    max_weight: u32,
    bodies: Vec<Vec<Stmt>>,
    /// Units still to fill: with which statements, and where to go after them.
    pending: Vec<(usize, std::vec::IntoIter<Stmt>, Target)>,
}

fn goto(target: Target, span: Span) -> Stmt {
    Stmt::new(StmtKind::Goto(target), span)
}

impl Cutter {
    fn reserve(&mut self) -> usize {
        self.bodies.push(Vec::new());
        self.bodies.len() - 1
    }

    /// Where to go to run `statements` and then continue at `next`.
    fn defer(&mut self, statements: std::vec::IntoIter<Stmt>, next: Target) -> Target {
        if statements.len() == 0 {
            return next;
        }
        let unit = self.reserve();
        self.pending.push((unit, statements, next));
        Some(unit)
    }

    fn fits(&self, stmt: &Stmt) -> bool {
        stmt.height == 1 || (stmt.weight <= self.max_weight && stmt.height <= MAX_UNIT_HEIGHT)
    }

    fn fill(&mut self, mut statements: std::vec::IntoIter<Stmt>, next: Target) -> Vec<Stmt> {
        let (mut body, mut weight) = (Vec::new(), 0);
        // A call stays with its landing.
        while (weight < self.max_weight || body.last().and_then(Stmt::as_call).is_some())
            && let Some(stmt) = statements.next()
        {
            if !self.fits(&stmt) {
                let after = self.defer(statements, next);
                body.push(self.cut(stmt, after));
                return body;
            }
            weight += stmt.weight;
            body.push(stmt);
        }
        let span = body.last().map_or(Span::default(), |last| last.span);
        body.push(goto(self.defer(statements, next), span));
        body
    }

    fn cut(&mut self, stmt: Stmt, after: Target) -> Stmt {
        let (span, backtrace) = (stmt.span, stmt.backtrace);
        let fork = |condition, yes, no| {
            Stmt::new(StmtKind::If(condition, vec![goto(yes, span)], vec![goto(no, span)]), span)
                .with_backtrace(backtrace)
        };
        match stmt.kind {
            StmtKind::If(condition, then, otherwise) => fork(
                condition,
                self.defer(then.into_iter(), after),
                self.defer(otherwise.into_iter(), after),
            ),
            StmtKind::While(condition, body) => {
                let header = self.reserve();
                let body = self.defer(body.into_iter(), Some(header));
                self.bodies[header] = vec![fork(condition, body, after)];
                goto(Some(header), span)
            }
            _ => unreachable!("a statement with none inside it always fits"),
        }
    }
}

/// Numbers each unit's variables from 0, so that its analyses cost nothing for those of others.
fn localise(
    bodies: Vec<Vec<Stmt>>,
    routine_of: &[Option<usize>],
    interface: &Interface,
) -> Vec<Unit> {
    let variable_count = interface.names.len();
    let mut shared = FixedBitSet::with_capacity(variable_count);
    shared.extend(interface.observed().map(Var::index));
    let mut last_seen: Vec<Option<(usize, Var)>> = vec![None; variable_count];

    let mut units = Vec::with_capacity(bodies.len());
    for (index, mut body) in bodies.into_iter().enumerate() {
        let mut cells = Vec::new();
        visit::for_each_statement_mut(&mut body, &mut |stmt| {
            stmt.for_each_variable_mut(&mut |variable| match last_seen[variable.index()] {
                Some((unit, local)) if unit == index => *variable = local,
                elsewhere => {
                    if elsewhere.is_some() {
                        shared.insert(variable.index());
                    }
                    let local = Var(cells.len() as u32);
                    cells.push(variable.0);
                    last_seen[variable.index()] = Some((index, local));
                    *variable = local;
                }
            });
        });
        let escaping = FixedBitSet::new();
        let array_type =
            |(local, cell): (u32, &u32)| Some((Var(local), *interface.arrays.get(&Var(*cell))?));
        units.push(Unit {
            arrays: (0..).zip(&cells).filter_map(array_type).collect(),
            body,
            cells,
            escaping,
            index,
            routine: routine_of[index],
            solved_loops: Vec::new(),
            changed_by: Default::default(),
            first_threshold: 0,
            point_count: 0,
            node_count: 0,
        });
    }
    for unit in &mut units {
        let escapes = |local: &usize| shared.contains(unit.cells[*local] as usize);
        unit.escaping = (0..unit.cells.len()).filter(escapes).collect();
        unit.number();
    }
    units
}
