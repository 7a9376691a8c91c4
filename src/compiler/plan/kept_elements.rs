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
use super::hoisting::{step_of, without_constant};
use crate::base::array::vector::Layout;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Access, Expr, Stmt, StmtKind, Var};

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

/// The ids of the accesses that can share a register with `one`.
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
    let is_every_store = access.is_store
        && stores.all(|store| lag(store, one) == Some(0))
        && always_stores(whole.blocks()[0], access.array);
    let step = step_of(plan, whole, hoisted.counter?.variable).filter(|_| is_every_store)?;
    let is_member = |other: &&HoistedAccess<'_>| {
        other.access.is_store
            || (lag(other, one) == Some(step.into()) && !may_follow_store(whole, other.access))
    };
    let members: Vec<_> = same_array.filter(is_member).collect();
    // The first member's element is the one that is loaded before the loop.
    let first = members.iter().find(|member| !member.access.is_store)?;
    Some([first].into_iter().chain(&members).map(|member| id(member)).collect())
}

fn is_store_into(stmt: &Stmt, array: Var) -> bool {
    matches!(&stmt.kind, StmtKind::Store(store) if store.array == array)
}

fn always_stores(block: &[Stmt], array: Var) -> bool {
    block.iter().any(|stmt| match &stmt.kind {
        StmtKind::If(_, then, otherwise) => {
            always_stores(then, array) && always_stores(otherwise, array)
        }
        _ => is_store_into(stmt, array),
    })
}

/// Whether some trip stores into the array before it makes this `load`.
fn may_follow_store(whole: &Stmt, load: Access<'_>) -> bool {
    /// `has_stored` is brought up to the end of the block.
    fn search(block: &[Stmt], load: Access<'_>, has_stored: &mut bool) -> bool {
        block.iter().any(|stmt| {
            let mut follows = false;
            stmt.for_each_access(&mut |own| follows |= *has_stored && own.id() == load.id());
            let before = *has_stored;
            for arm in stmt.blocks() {
                let mut in_arm = before;
                follows |= search(arm, load, &mut in_arm);
                *has_stored |= in_arm;
            }
            *has_stored |= is_store_into(stmt, load.array);
            follows
        })
    }
    search(whole.blocks()[0], load, &mut false)
}

/// How many elements `load` is before `store`, if they move along one row together.
fn lag(load: &HoistedAccess<'_>, store: &HoistedAccess<'_>) -> Option<i32> {
    let ((last, row), (own_last, own_row)) =
        (load.access.indices.split_last()?, store.access.indices.split_last()?);
    let [(moving, offset), (own_moving, own_offset)] = [last, own_last].map(without_constant);
    let both_move = [load, store].iter().all(|one| one.stride == Some(1) && one.fixed == row.len());
    let is_same_row = Expr::are_same(row, own_row);
    (both_move && is_same_row && moving.is_same(own_moving))
        .then(|| i32::from(own_offset) - i32::from(offset))
}
