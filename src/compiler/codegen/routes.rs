//! An `if` whose rare arm is laid out last, or whose arms end in threaded jumps.
//!
//! A route may lead backward, so the blocks where routes arrive are sealed last.

use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::Block;

use super::translator::Translator;
use crate::compiler::ir::{Cond, Point, Stmt};
use crate::compiler::plan::decisions::{Label, Leg, Route};

impl Translator<'_> {
    pub(super) fn create_labels(&mut self) {
        for label in self.plan.decisions.routes.values().flat_map(Route::labels) {
            self.exits.arrivals.entry(label).or_insert_with(|| self.builder.create_block());
        }
    }

    pub(super) fn seal_labels(&mut self) {
        self.exits.arrivals.values().for_each(|block| self.builder.seal_block(*block));
    }

    /// If a route arrives here, goes on in the block that it jumps to.
    pub(super) fn join_routes(&mut self, label: Label) {
        if let Some(&block) = self.exits.arrivals.get(&label) {
            self.jump(block);
            self.builder.switch_to_block(block);
        }
    }

    pub(super) fn planned_conditional(&mut self, stmt: &Stmt, condition: &Cond) {
        let (after, [then, otherwise]) = (self.builder.create_block(), stmt.blocks());
        let arms = [(true, then), (false, otherwise)].map(|(truth, arm)| {
            let has_code =
                !arm.is_empty() || self.plan.decisions.routes.contains_key(&(stmt.point, truth));
            (truth, arm, if has_code { self.builder.create_block() } else { after })
        });
        let rare = self.plan.statement(stmt.point).expected.map(|usual| !usual);
        let arms = arms.map(|(truth, arm, first)| {
            let is_rare = rare == Some(truth) && first != after;
            if is_rare {
                self.builder.set_cold_block(first);
            }
            (truth, arm, first, is_rare)
        });
        self.branch(condition, arms[0].2, arms[1].2);
        for (truth, arm, first, is_rare) in arms.into_iter().filter(|arm| arm.2 != after) {
            let translate = |this: &mut Self| {
                this.block(arm);
                this.end_arm(stmt.point, truth, after);
            };
            if is_rare {
                self.out_of_line(first, translate);
            } else {
                self.enter(first);
                translate(self);
            }
        }
        self.enter(after);
    }

    /// Has `fill` go on in `first`, and lays out last all the blocks that it makes.
    pub(super) fn out_of_line(&mut self, first: Block, fill: impl FnOnce(&mut Self)) {
        let later = self.builder.func.dfg.num_blocks();
        self.enter(first);
        fill(self);
        let made = (later..self.builder.func.dfg.num_blocks()).map(Block::new);
        made.chain([first]).for_each(|block| self.builder.set_cold_block(block));
    }

    /// Ends an arm of the `if` at `point`: by its route if it has one, and otherwise by going to `after`.
    fn end_arm(&mut self, point: Point, truth: bool, after: Block) {
        let Some(route) = self.plan.decisions.routes.get(&(point, truth)) else {
            return self.jump(after);
        };
        let target = self.exits.arrivals[&route.target];
        for (index, leg) in route.legs.iter().enumerate() {
            match *leg {
                Leg::Run(stmt) => self.statement(stmt),
                Leg::Head(whole) => {
                    self.end_trip(whole);
                    self.count_trips(whole, 1);
                }
                Leg::Test(whole) => {
                    let condition = whole.footprint().condition.expect("a loop has a condition");
                    let outside = self.exits.arrivals[&Label::After(whole.point)];
                    // A block that only jumps would be laid out far from here.
                    if index + 1 == route.legs.len() {
                        return self.branch(condition, target, outside);
                    }
                    let inside = self.builder.create_block();
                    self.branch(condition, inside, outside);
                    self.enter(inside);
                }
            }
        }
        self.jump(target);
    }
}
