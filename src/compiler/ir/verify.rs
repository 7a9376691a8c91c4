//! Checks what the passes take for granted of the IR. Tests run it after each pass.

use fixedbitset::FixedBitSet;

use super::effects::Effect;
use super::unit::{Interface, Unit, WholeProgram};
use super::visit::{any_statement, for_each_statement};
use super::{Point, Stmt, StmtKind, Var};
use crate::base::stack;

/// Each fault is a bug in the pass that ran last.
pub type Verdict = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

pub fn program(whole: &WholeProgram) -> Verdict {
    let (interface, variables) = (&whole.interface, whole.interface.names.len());
    whole.bodies().enumerate().try_for_each(|(index, body)| {
        Checker { interface, routine: index.checked_sub(1), variables }.block(body, false)
    })?;
    // A routine gets its own copies of the globals, and returns them.
    let reported: FixedBitSet = interface
        .observed()
        .filter(|variable| interface.fuel != Some(*variable))
        .map(Var::index)
        .collect();
    let sets_result = |stmt: &Stmt| {
        stmt.footprint().writes.iter().any(|variable| reported.contains(variable.index()))
    };
    require(
        !whole.routines.iter().any(|body| any_statement(body, &sets_result)),
        "a routine sets a variable of the main program",
    )
}

pub fn unit(unit: &Unit, interface: &Interface) -> Verdict {
    Checker { interface, routine: unit.routine, variables: unit.cells.len() }
        .block(&unit.body, false)?;
    require(always_leaves(&unit.body), "a path runs off the end of its unit")?;
    let mut points = FixedBitSet::with_capacity(unit.point_count as usize);
    let mut nodes = FixedBitSet::with_capacity(unit.node_count as usize);
    let (mut has_own_points, mut has_own_ids) = (true, true);
    let is_new = |seen: &mut FixedBitSet, number: usize| number < seen.len() && !seen.put(number);
    for_each_statement(&unit.body, &mut |stmt| {
        has_own_points &= is_new(&mut points, stmt.point.index());
        stmt.for_each_node(&mut |node| has_own_ids &= is_new(&mut nodes, node.id as usize));
    });
    require(has_own_points, "a statement has no point of its own")?;
    require(has_own_ids, "an expression has no id of its own")
}

fn always_leaves(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| match &stmt.kind {
        StmtKind::If(_, then, otherwise) => always_leaves(then) && always_leaves(otherwise),
        _ => matches!(stmt.footprint().effect, Effect::Leaves(_)),
    })
}

struct Checker<'a> {
    interface: &'a Interface,
    routine: Option<usize>,
    variables: usize,
}

impl Checker<'_> {
    fn block(&self, block: &[Stmt], is_in_loop: bool) -> Verdict {
        for (index, stmt) in block.iter().enumerate() {
            self.statement(stmt, is_in_loop)?;
            let call = index
                .checked_sub(1)
                .map(|last| &block[last])
                .filter(|last| last.as_call().is_some());
            let is_landing = matches!(stmt.kind, StmtKind::Landing);
            let is_last_call = stmt.as_call().is_some() && index + 1 == block.len();
            require(
                is_landing == call.is_some() && !is_last_call,
                "a call is parted from its landing",
            )?;
            let is_beside =
                |call: &Stmt| call.point == Point::UNNUMBERED || call.point.landing() == stmt.point;
            require(call.is_none_or(is_beside), "a landing is not numbered after its call")?;
            stack::descend(stmt.height, || {
                stmt.blocks()
                    .into_iter()
                    .try_for_each(|inner| self.block(inner, is_in_loop || stmt.is_loop()))
            })?;
        }
        Ok(())
    }

    fn statement(&self, stmt: &Stmt, is_in_loop: bool) -> Verdict {
        let mut are_known =
            stmt.footprint().writes.iter().all(|variable| variable.index() < self.variables);
        stmt.for_each_read(&mut |variable| are_known &= variable.index() < self.variables);
        require(are_known, "a variable has no cell")?;
        let has_parts = stmt.blocks().iter().any(|block| !block.is_empty());
        require(
            !has_parts || stmt.height > 1,
            "a statement with others inside it passes for a simple one",
        )?;
        match &stmt.kind {
            StmtKind::Goto(Some(_)) => require(!is_in_loop, "a loop goes on in another unit"),
            StmtKind::Return(_) => require(self.routine.is_some(), "the main program returns"),
            StmtKind::Call(call) => require(
                self.interface
                    .routines
                    .get(call.routine)
                    .is_some_and(|callee| callee.parameters.len() == call.arguments.len()),
                "a call does not fit its routine",
            ),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::Span;
    use crate::compiler::ir::partition::partition;
    use crate::compiler::ir::{Cond, Expr};

    #[test]
    fn it_finds_what_a_careless_pass_would_leave() {
        let stmt = |kind| Stmt::new(kind, Span::default());
        let mut interface = Interface::default();
        let assignment = stmt(StmtKind::Assign(interface.add_variable("x"), Expr::constant(1)));
        let main = vec![stmt(StmtKind::While(Cond::Constant(true), vec![assignment]))];
        let (units, interface) =
            partition(WholeProgram { main, routines: Vec::new(), interface }, 100);
        let after = |change: &dyn Fn(&mut Vec<Stmt>)| {
            let mut changed = units[0].clone();
            change(&mut changed.body);
            unit(&changed, &interface).err()
        };
        let in_loop = |kind: StmtKind| {
            after(&|body| body[0].blocks_mut().for_each(|trip| trip[0].kind = kind.clone()))
        };
        assert_eq!(after(&|_| ()), None);
        assert_eq!(after(&|body| _ = body.pop()), Some("a path runs off the end of its unit"));
        assert_eq!(
            after(&|body| body.insert(0, body[0].clone())),
            Some("a statement has no point of its own")
        );
        assert_eq!(
            in_loop(StmtKind::Read(Var(7), crate::base::input::Query::NextInteger)),
            Some("a variable has no cell")
        );
        assert_eq!(in_loop(StmtKind::Landing), Some("a call is parted from its landing"));
        assert_eq!(in_loop(StmtKind::Goto(Some(0))), Some("a loop goes on in another unit"));
        assert_eq!(in_loop(StmtKind::Return(Vec::new())), Some("the main program returns"));
    }
}
