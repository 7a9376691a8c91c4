//! Keeps an element in a register, so that a hoisted loop need not load it on every trip.
//!
//! ```text
//! c[i] := c[i] + a[k]          the loop does not change which element c[i] is
//! a[k] := a[k - 1] + 1         a[k - 1] is what the trip before has stored
//! ```
//!
//! Stores still go to memory, so no way out of the loop has anything to save. A store into another array
//! cannot change the element, because arrays are values.

use super::Plan;
use super::decisions::{Hoisted, HoistedAccess};
use super::hoisting::without_constant;
use crate::base::array::vector::Layout;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Stmt, StmtKind};

pub fn keep_elements(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |whole| {
        let Some(mut hoisted) = plan.decisions.hoisted.remove(&whole.point) else { return };
        let groups: Vec<_> =
            hoisted.accesses.iter().map(|one| group_of(plan, whole, &hoisted, one)).collect();
        for group in groups.into_iter().flatten() {
            let members =
                hoisted.accesses.iter_mut().filter(|one| group.contains(&one.access.id()));
            members.for_each(|one| one.kept_with = Some(group[0]));
        }
        plan.decisions.hoisted.insert(whole.point, hoisted);
    });
}

/// The ids of the accesses that can share a register with `one`, in the order of a trip.
fn group_of(
    plan: &Plan<'_>,
    whole: &Stmt,
    hoisted: &Hoisted<'_>,
    one: &HoistedAccess<'_>,
) -> Option<Vec<u32>> {
    let (access, rank) = (one.access, one.access.indices.len());
    let same_array = hoisted.accesses.iter().filter(|other| other.access.array == access.array);
    let mut stores = same_array.clone().filter(|other| other.access.is_store);
    let id = |member: &HoistedAccess<'_>| member.access.id();
    if plan.is_row(access) || plan.layout(access) == Layout::Long {
        return None;
    }
    if one.fixed == rank {
        let is_same =
            |other: &&HoistedAccess<'_>| other.fixed == rank && other.access.is_same_place(access);
        return stores
            .all(|store| is_same(&store))
            .then(|| same_array.filter(is_same).map(id).collect());
    }
    let step = step_after(plan, whole, hoisted, one).filter(|_| stores.count() == 1)?;
    let before = same_array.take_while(|other| !other.access.is_store);
    let loads: Vec<_> = before.filter(|load| lag(load, one) == Some(step)).map(id).collect();
    (!loads.is_empty()).then(|| [loads, vec![access.id()]].concat())
}

/// What each trip adds to the counter, if `store` is a store that each makes.
fn step_after(
    plan: &Plan<'_>,
    whole: &Stmt,
    hoisted: &Hoisted<'_>,
    store: &HoistedAccess<'_>,
) -> Option<i32> {
    let (counter, body) = (hoisted.counter?.variable, whole.blocks()[0]);
    let is_store = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Store(own) => own.access().id() == store.access.id(),
        _ => false,
    };
    let mut writes = 0;
    for_each_statement(body, &mut |stmt| {
        writes += usize::from(plan.writes(stmt).contains(&counter))
    });
    let step = body.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Assign(target, value) if *target == counter && plan.is_reached(stmt) => {
            Some(value).filter(|value| plan.node(value).adjustment.is_none()).map(without_constant)
        }
        _ => None,
    })?;
    (writes == 1 && body.iter().any(is_store) && step.0.as_variable() == Some(counter))
        .then_some(step.1.into())
}

/// How many elements `load` is before `store`, if they move along one row together.
fn lag(load: &HoistedAccess<'_>, store: &HoistedAccess<'_>) -> Option<i32> {
    let ((last, row), (own_last, own_row)) =
        (load.access.indices.split_last()?, store.access.indices.split_last()?);
    let [(moving, offset), (own_moving, own_offset)] = [last, own_last].map(without_constant);
    let both_move = [load, store].iter().all(|one| one.stride == Some(1) && one.fixed == row.len());
    let is_same_row = row.len() == own_row.len()
        && row.iter().zip(own_row).all(|(one, other)| one.is_same(other));
    (both_move && is_same_row && moving.is_same(own_moving))
        .then(|| i32::from(own_offset) - i32::from(offset))
}
