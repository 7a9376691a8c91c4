//! Translates every kind of loop to one that goes round until an exit.
//!
//! ```text
//! while b invariant I decreases v do c        block done {
//!                                               loop with invariant I {
//!                                                 if !b { exit done }
//!                                                 v0 := v; assert v0 >= 0
//!                                                 c
//!                                                 aside { if b { assert v < v0 } }
//!                                             } }
//! ```

use super::translator::{Mode, Translator};
use crate::base::operator::Comparison;
use crate::language::syntax::ast::{self, Annotation, CommandKind, Control, Expr, Role};
use crate::proof::guarded::{Command, Duty, Label, Loop, Obligation};
use crate::proof::logic::term::{Op, Sort, Term};

/// What decides whether there is another trip.
#[derive(Clone, Copy)]
enum Test<'e> {
    While(&'e Expr),
    Until(&'e Expr),
    /// A variable for how many trips are left.
    Count(Term),
}

impl Translator<'_> {
    pub(super) fn repetition(&mut self, whole: &ast::Command) {
        self.loops_around += 1;
        let (mut step, mut starts_with_body) = (None, false);
        let (test, body) = match &whole.kind {
            CommandKind::While(condition, body) => (Test::While(condition), body),
            CommandKind::Loop(control, body) => {
                starts_with_body = matches!(**control, Control::Until(_) | Control::DoWhile(_));
                let test = match &**control {
                    Control::For { start, condition, step: own } => {
                        self.command(start);
                        step = Some(own);
                        Test::While(condition)
                    }
                    Control::Times(count) => {
                        let count = self.value(count).data;
                        Test::Count(self.saved_term(count, "trips_left"))
                    }
                    Control::Until(condition) => Test::Until(condition),
                    Control::DoWhile(condition) => Test::While(condition),
                };
                (test, body)
            }
            _ => unreachable!("only a loop repeats"),
        };
        self.block(|this, done| {
            let mut translated = this.head(whole, test, done);
            let variants =
                Role::Variant.among(&whole.annotations).filter(|variant| this.heeds(variant));
            let variants: Vec<_> = variants.collect();
            let variants: Vec<_> = variants
                .into_iter()
                .map(|variant| (variant, this.saved_term(this.t.integer(-1), "last_variant")))
                .collect();
            (translated.body, ()) = this.apart(|this| {
                variants.iter().for_each(|(variant, last)| this.start_trip(variant, *last));
                this.trip(body, step, test, done);
            });
            if this.mode == Mode::Modular && !variants.is_empty() {
                (translated.lookahead, ()) =
                    this.apart(|this| this.look_ahead(whole, test, &variants));
            }
            this.emit(Command::Loop(Box::new(Loop { starts_with_body, ..translated })));
        });
        self.loops_around -= 1;
    }

    fn goes_on(&mut self, test: Test<'_>) -> Term {
        match test {
            Test::While(condition) => self.truth(condition),
            Test::Until(condition) => self.t.not(self.truth(condition)),
            Test::Count(left) => self.t.compare(left, Comparison::Greater, self.t.integer(0)),
        }
    }

    /// A loop with its invariants and its test.
    fn head(&mut self, whole: &ast::Command, test: Test<'_>, done: Label) -> Loop {
        let (t, annotations, mut head) =
            (self.t, &whole.annotations, Loop { span: whole.span, ..Loop::default() });
        if self.mode == Mode::Modular {
            head.invariants = self.claims(Role::Invariant, annotations);
            head.unknown = head
                .invariants
                .is_empty()
                .then(|| t.make(Op::Apply(t.hidden("invariant", Sort::BOOLEAN)), &[]));
        }
        (head.test, head.guard) = self.apart(|this| {
            match this.mode {
                Mode::Modular => this.evaluate(Role::Invariant, annotations),
                _ => Role::Invariant
                    .among(annotations)
                    .for_each(|invariant| this.check(invariant, None)),
            }
            let changes = this.changes_made;
            let goes_on = this.goes_on(test);
            this.emit(Command::If(goes_on, Vec::new(), vec![Command::Exit(done)]));
            (this.changes_made == changes).then_some(goes_on)
        });
        head
    }

    fn start_trip(&mut self, variant: &Annotation, last: Term) {
        let (t, span, now) = (
            self.t,
            variant.formula.span,
            self.in_formula(|this| this.value(&variant.formula)).data,
        );
        self.assert(t.is_natural(now), Duty::NaturalVariant.at(span));
        if self.mode != Mode::Modular {
            self.assert(
                t.implies(t.is_natural(last), t.compare(now, Comparison::Less, last)),
                Duty::DecreasingVariant.at(span),
            );
        }
        self.emit(Command::assign(last, now));
    }

    fn trip(
        &mut self,
        body: &ast::Command,
        step: Option<&ast::Command>,
        test: Test<'_>,
        done: Label,
    ) {
        if let Test::Count(left) = test {
            self.emit(Command::assign(left, self.t.plus(left, -1)));
        }
        self.block(|this, next| {
            let outer = this.frame().jumps.replace([done, next]);
            this.command(body);
            this.frame().jumps = outer;
        });
        step.into_iter().for_each(|step| self.command(step));
    }

    fn look_ahead(
        &mut self,
        whole: &ast::Command,
        test: Test<'_>,
        variants: &[(&Annotation, Term)],
    ) {
        let goes_on = self.goes_on(test);
        self.emit(Command::Assume(goes_on));
        for (variant, last) in variants {
            let next = self.quietly(|this| this.value(&variant.formula)).data;
            let obligation = Obligation {
                duty: Duty::DecreasingVariant,
                span: variant.formula.span,
                cause: Some(whole.span),
            };
            self.assert(self.t.compare(next, Comparison::Less, *last), obligation);
        }
    }
}
