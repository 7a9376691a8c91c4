//! The vector loop that comes before a fast loop, and leaves it at least one trip. See `plan/vectors.rs`.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Type, types};

use super::translator::{Body, FastLoop, Limit, Translator};
use crate::base::operator::Arithmetic;
use crate::compiler::ir::Stmt;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::parameters::VECTOR_BYTES;
use crate::compiler::plan::decisions::Hoisted;
use crate::compiler::plan::facts::GuardPlace;
use crate::compiler::plan::vectors::as_sum;

/// A sum that starts within this distance of 0 cannot overflow in so many trips, of 32 bits each.
const MAX_SUM: i64 = 1 << 62;
const MAX_TRIPS: i64 = 1 << 28;

impl Translator<'_> {
    pub(super) fn vector_loop(&mut self, whole: &Stmt, hoisted: &Hoisted<'_>, lane_bytes: usize) {
        let Body::Fast(FastLoop { limit: Some(limit), .. }) = self.body else {
            unreachable!("it has a counter")
        };
        let (lanes, body) = (
            (VECTOR_BYTES / lane_bytes) as i64,
            whole.blocks()[0].split_last().map_or(&[][..], |(_, body)| body),
        );
        let way = if limit.rises { 1 } else { -1 };
        let [scalar, top, give_up, finish] = [(); 4].map(|()| self.builder.create_block());
        // The last value of the counter for the fast loop.
        let last = self.builder.declare_var(types::I64);
        self.builder.def_var(last, limit.last);

        let now = self.get(limit.counter);
        let (from, to) = if limit.rises { (now, limit.last) } else { (limit.last, now) };
        let room = self.builder.ins().isub(to, from);
        let is_short = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, room, lanes);
        self.branch_away(is_short, scalar);
        self.check_overlaps(hoisted, limit, lanes, scalar);
        let mut sums = BTreeMap::new();
        for_each_statement(body, &mut |stmt| {
            if let Some((total, ..)) =
                as_sum(self.plan, whole, stmt).filter(|_| self.plan.is_reached(stmt))
            {
                let value = self.get(total);
                let is_large = self.compare_with_interval(
                    IntCC::UnsignedGreaterThan,
                    value,
                    [-MAX_SUM, MAX_SUM - 1],
                );
                self.branch_away(is_large, scalar);
                let (sum, zero) =
                    (self.builder.declare_var(types::I64X2), self.splat_word(types::I64X2, 0));
                self.builder.def_var(sum, zero);
                sums.insert(total, sum);
            }
        });
        let most = self.word(MAX_TRIPS);
        let room = self.builder.ins().umin(room, most);
        let end = self.wrapping(
            if limit.rises { Arithmetic::Add } else { Arithmetic::Subtract },
            now,
            room,
        );
        let stop = self.builder.ins().iadd_imm_s(end, -way * lanes);
        self.builder.def_var(last, end);
        self.jump(top);

        self.builder.switch_to_block(top);
        let of = Type::int_with_byte_size(lane_bytes as u16)
            .and_then(|lane| lane.by(lanes as u32))
            .expect("it is a vector");
        for (total, term) in self.vector_trips(whole, hoisted, of, give_up) {
            let before = self.builder.use_var(sums[&total]);
            let after = self.builder.ins().iadd(before, term);
            self.builder.def_var(sums[&total], after);
        }
        let now = self.get(limit.counter);
        let next = self.builder.ins().iadd_imm_s(now, way * lanes);
        self.set(limit.counter, next);
        let code = if limit.rises {
            IntCC::SignedLessThanOrEqual
        } else {
            IntCC::SignedGreaterThanOrEqual
        };
        let goes_on = self.builder.ins().icmp(code, next, stop);
        self.builder.ins().brif(goes_on, top, &[], finish, &[]);
        self.builder.seal_block(top);

        self.out_of_line(give_up, |this| {
            let now = this.get(limit.counter);
            let end = this.builder.ins().iadd_imm_s(now, way * (lanes - 1));
            this.builder.def_var(last, end);
            this.jump(finish);
        });
        self.enter(finish);
        for (total, sum) in sums {
            let (before, sum) = (self.get(total), self.builder.use_var(sum));
            let halves = [0, 1].map(|lane| self.builder.ins().extractlane(sum, lane));
            let after =
                halves.into_iter().fold(before, |all, half| self.builder.ins().iadd(all, half));
            self.set(total, after);
        }
        self.test_guards(GuardPlace::Head(whole.point));
        self.jump(scalar);
        self.enter(scalar);
        if let Body::Fast(fast) = &mut self.body {
            fast.limit = Some(Limit { last: self.builder.use_var(last), ..limit });
        }
    }

    /// Goes to `scalar` if a trip would load what an earlier one of the same vector stores.
    fn check_overlaps(&mut self, hoisted: &Hoisted<'_>, limit: Limit, lanes: i64, scalar: Block) {
        let moving =
            hoisted.accesses.iter().filter(|one| one.stride.is_some()).map(|one| one.access);
        for store in moving.clone().filter(|access| access.is_store) {
            for load in moving
                .clone()
                .filter(|load| load.array == store.array && !load.is_same_place(store))
            {
                let [stored, loaded] = [store, load].map(|access| self.flat_address(access));
                let (later, earlier) =
                    if limit.rises { (stored, loaded) } else { (loaded, stored) };
                let (lag, bytes) = (
                    self.builder.ins().isub(later, earlier),
                    self.plan.layout(store).bytes() as i64,
                );
                let overlaps = self.compare_with_interval(
                    IntCC::UnsignedLessThanOrEqual,
                    lag,
                    [1, lanes * bytes - 1],
                );
                self.branch_away(overlaps, scalar);
            }
        }
    }
}
