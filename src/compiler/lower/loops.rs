//! Lowers every kind of loop to a `While`.

use std::slice;

use super::Lowerer;
use super::jumps::Exit;
use crate::base::operator::{Arithmetic, Logic};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var, weight_of};
use crate::compiler::parameters::{MAX_REPEATED_BODY, MAX_REPEATED_EFFECTS};
use crate::language::syntax::ast::{self, Annotation, Command, Control, Role};

impl Lowerer<'_> {
    fn in_loop(&mut self, body: &[Command], build: impl FnOnce(&mut Self)) {
        let enclosing = (self.outermost_loop, self.jumps);
        self.outermost_loop.get_or_insert(self.span);
        self.jumps = self.start_jumps(body);
        build(self);
        (self.outermost_loop, self.jumps) = enclosing;
    }

    /// That the loop has met no `break`, if it has one.
    fn is_going(&self) -> Option<Cond> {
        self.jumps?.going.map(Cond::is_set)
    }

    fn trip(&mut self, body: &Command, step: Option<&Command>, variants: &[(&Annotation, Var)]) {
        self.meter(self.outermost_loop.expect("a trip is in a loop"));
        variants.iter().for_each(|(variant, last)| self.measure(variant, *last));
        self.rest_of_trip(slice::from_ref(body), step);
    }

    fn rest_of_trip(&mut self, body: &[Command], step: Option<&Command>) {
        if let Some(flags) = self.jumps {
            self.assign(flags.jumped, Expr::constant(0));
        }
        self.sequence(body);
        match (step, self.is_going()) {
            (Some(step), Some(is_going)) => {
                let (step, _) = self.branch(|this| this.command(step));
                self.emit(StmtKind::If(is_going, step, Vec::new()));
            }
            (Some(step), None) => self.command(step),
            (None, _) => {}
        }
    }

    /// Whether there is another trip. After a `break`, `test` is not even worked out.
    fn goes_on(
        &mut self,
        annotations: &[Annotation],
        test: impl FnOnce(&mut Self) -> Cond,
    ) -> Cond {
        let test = |this: &mut Self| {
            Role::Invariant.among(annotations).for_each(|invariant| this.check(invariant));
            test(this)
        };
        match self.is_going() {
            Some(is_going) => self.connective(is_going, Logic::And, test),
            None => test(self),
        }
    }

    pub(super) fn repeat(
        &mut self,
        condition: &ast::Expr,
        body: &Command,
        step: Option<&Command>,
        annotations: &[Annotation],
    ) {
        let is_endless = matches!(condition.kind, ast::ExprKind::Boolean(true));
        if let Some(exit) = Exit::of(body).filter(|exit| is_endless || exit.before.is_empty())
            && !annotations.iter().any(|annotation| self.program.checks(annotation))
        {
            return self.repeat_until(&exit, Some(condition).filter(|_| !is_endless), step);
        }
        let variants = self.start_variants(annotations);
        self.in_loop(slice::from_ref(body), |this| {
            let mut test = Cond::Constant(true);
            let effects = this
                .block(|this| test = this.goes_on(annotations, |this| this.condition(condition)));
            let (body, _) = this.branch(|this| this.trip(body, step, &variants));
            this.test_after(effects, test, body, MAX_REPEATED_EFFECTS);
        });
    }

    fn repeat_until(
        &mut self,
        exit: &Exit<'_>,
        condition: Option<&ast::Expr>,
        step: Option<&Command>,
    ) {
        // The trip that leaves has entered the body too, and so spends fuel.
        let stays = |this: &mut Self| {
            this.spend_fuel(this.outermost_loop.expect("a trip is in a loop"));
            this.sequence(exit.before);
            this.condition(exit.condition).negated()
        };
        let whole_test =
            |this: &mut Self| match condition.map(|condition| this.condition(condition)) {
                Some(own) => this.connective(own, Logic::And, stays),
                None => stays(this),
            };
        self.in_loop(exit.after, |this| {
            let mut test = Cond::Constant(true);
            let before = this.block(|this| test = this.goes_on(&[], whole_test));
            let (after, _) = this.branch(|this| {
                this.poll();
                this.rest_of_trip(exit.after, step);
            });
            this.test_after(before, test, after, MAX_REPEATED_BODY);
        });
    }

    /// A loop that does `before`, then leaves unless `test` holds, and then does `after`.
    fn test_after(
        &mut self,
        mut before: Vec<Stmt>,
        test: Cond,
        mut after: Vec<Stmt>,
        max_repeated: u32,
    ) {
        // If it is short, it is written twice: before the loop, and at the end of its body.
        if weight_of(&before) <= max_repeated {
            after.extend_from_slice(&before);
            self.statements.extend(before.into_iter().map(Some));
            return self.emit(StmtKind::While(test, after));
        }
        // Otherwise the test moves into the body, and a flag ends the loop.
        let going = self.variables.add("");
        self.assign(going, Expr::constant(1));
        let stop = Stmt::assign(going, Expr::constant(0), self.span);
        before.push(self.statement(StmtKind::If(test, after, vec![stop])));
        self.emit(StmtKind::While(Cond::is_set(going), before));
    }

    pub(super) fn counted_loop(
        &mut self,
        control: &Control,
        body: &Command,
        annotations: &[Annotation],
    ) {
        let whole = slice::from_ref(body);
        match control {
            Control::For { start, condition, step } => self.in_loop(&[], |this| {
                this.command(start);
                this.repeat(condition, body, Some(step), annotations);
            }),
            Control::Times(count) => self.in_loop(whole, |this| {
                let (count, left) = (this.value(count), this.variables.add("$left"));
                this.assign(left, count);
                let variants = this.start_variants(annotations);
                let mut test = Cond::Constant(true);
                let checks =
                    this.block(|this| test = this.goes_on(annotations, |_| Cond::is_set(left)));
                let (trip, _) = this.branch(|this| {
                    this.trip(body, None, &variants);
                    this.assign(
                        left,
                        Expr::binary(
                            Arithmetic::Subtract,
                            None,
                            Expr::variable(left),
                            Expr::constant(1),
                        ),
                    );
                });
                this.test_after(checks, test, trip, MAX_REPEATED_EFFECTS);
            }),
            Control::Until(condition) | Control::DoWhile(condition) => {
                self.in_loop(whole, |this| {
                    let (variants, mut test) =
                        (this.start_variants(annotations), Cond::Constant(true));
                    let trip = this.block(|this| {
                        this.trip(body, None, &variants);
                        test = this.goes_on(annotations, |this| match control {
                            Control::Until(_) => this.condition(condition).negated(),
                            _ => this.condition(condition),
                        });
                    });
                    this.test_after(trip, test, Vec::new(), MAX_REPEATED_BODY);
                })
            }
        }
    }
}
