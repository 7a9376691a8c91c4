//! Translates calls. One is known by its routine's contract, or else by a copy of its body.
//!
//! ```text
//! y := f(e)         k := e; assert f's preconditions
//!                   havoc result, and all that f may change
//!                   assume f's postconditions; y := result
//! ```
//!
//! A routine that is known by its contract is proved once, by itself, for all arguments that meet its
//! preconditions. That includes every recursive one.

use super::translator::{Frame, Mode, Slot, Translator};
use super::value::Value;
use crate::base::operator::Comparison;
use crate::base::source::Span;
use crate::language::check::resolution::VariableId;
use crate::language::syntax::ast::{self, Call, Expr, ExprKind, Role, Root};
use crate::proof::guarded::{Command, Duty, EVALUATION, Mark, Obligation, Source};
use crate::proof::logic::term::{Op, Sort, Term};

/// What a parameter starts as.
pub enum Argument {
    Value(Value),
    Lent(Slot),
    Result,
}

/// Who answers for a routine's preconditions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    At(Span),
    /// The routine is the whole program.
    User,
    /// Every call has been checked against the contract.
    Any,
}

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span, wants_value: bool) -> Value {
        let (t, routine) = (self.t, self.resolution.callee(call));
        let arguments = self.arguments(call, routine);
        let is_pure = !self.resolution.routines[routine].has_effects && wants_value;
        let is_named = is_pure
            && (self.is_in_formula
                || self.is_quiet
                || (self.is_logical[routine] && self.mode == Mode::Modular));
        let named = is_named.then(|| self.application(routine, &arguments));
        if self.is_quiet
            && let Some((value, _)) = named
        {
            return value;
        }
        let linked = named.as_ref().filter(|(_, is_expanded)| !is_expanded).map(|(value, _)| value);
        let perform = |this: &mut Self| {
            let result = this.perform(call, routine, arguments, span);
            if call.is_entry {
                this.slots.insert(this.resolution.routines[routine].result, result.clone());
            }
            if wants_value {
                this.require_value(&result, span);
            }
            let links =
                linked.into_iter().flat_map(|value| value.parts().zip(result.symbols.parts()));
            links.for_each(|(one, other)| this.emit(Command::Assume(t.equal(one, other))));
            result.symbols
        };
        match &named {
            Some((value, _)) if self.is_in_formula => {
                self.is_in_formula = false;
                let (commands, _) = self.apart(perform);
                self.is_in_formula = true;
                self.emit(Command::Block(EVALUATION, commands));
                value.clone()
            }
            _ => perform(self),
        }
    }

    fn arguments(&mut self, call: &Call, routine: usize) -> Vec<Argument> {
        let pairs =
            || call.arguments.iter().zip(&self.program.tree.routines.all[routine].parameters);
        let evaluated =
            pairs().flat_map(|(argument, parameter)| match (parameter.mode, &argument.kind) {
                (ast::Mode::Value, _) => std::slice::from_ref(argument),
                (_, ExprKind::Element(place)) => &place.indices,
                _ => &[],
            });
        let (evaluated, pairs): (Vec<&Expr>, Vec<_>) = (evaluated.collect(), pairs().collect());
        let mut values = self.values(evaluated).into_iter();
        let argument = |(argument, parameter): (&Expr, &ast::Parameter)| match (
            parameter.mode,
            &argument.kind,
        ) {
            (ast::Mode::Value, _) => Argument::Value(values.next().expect("they were counted")),
            (ast::Mode::Reference, ExprKind::Variable(name)) => {
                Argument::Lent(self.slot(self.resolution.variable(*name)))
            }
            (ast::Mode::Reference, ExprKind::Element(place)) => {
                let indices = values.by_ref().take(place.indices.len());
                let path: Vec<_> =
                    indices.map(|index| self.saved_term(index.data, "index")).collect();
                Argument::Lent(self.target(place, &path))
            }
            _ => Argument::Result,
        };
        pairs.into_iter().map(argument).collect()
    }

    /// Returns the slot of the call's value.
    fn perform(
        &mut self,
        call: &Call,
        routine: usize,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Slot {
        let (source, facts) =
            (&self.program.tree.routines.all[routine], &self.resolution.routines[routine]);
        let open = self.frames.iter().filter(|frame| frame.routine == Some(routine)).count();
        let has_aliases = self.has_aliases(routine, &arguments);
        let is_watched = self.mode == Mode::Modular
            && source.is_function
            && !self.is_measured[routine]
            && open == 0;
        self.commands.extend(is_watched.then_some(Command::Mark(Mark::Call(source.name.span))));
        let (result, results) = self.in_call(routine, arguments, span, |this| {
            match this.mode {
                Mode::Exact(most) | Mode::Observed(most, _) if open > most => {
                    this.emit(Command::Assert(Term::FALSE, Duty::Finish.at(span)))
                }
                _ if call.is_entry => this.by_body(routine, Caller::User),
                Mode::Modular if has_aliases && this.program.is_recursive(routine) => this.give_up(
                    "a recursive routine can reach this call's variables by two names",
                    span,
                ),
                Mode::Modular if this.has_contract(routine) && !has_aliases => {
                    this.by_contract(routine, span)
                }
                _ => this.by_body(routine, Caller::At(span)),
            }
            let results: Vec<_> =
                facts.parameters.iter().map(|parameter| this.slot(*parameter)).collect();
            (this.slot(facts.result), results)
        });
        self.commands.extend(
            is_watched.then_some(Command::Mark(Mark::Return(source.name.span, Term::TRUE))),
        );
        for ((argument, parameter), own) in
            call.arguments.iter().zip(&source.parameters).zip(results)
        {
            if let (ast::Mode::Result, ExprKind::Variable(name)) = (parameter.mode, &argument.kind)
            {
                let value = self.read(&own, &[], span);
                self.write_variable(self.resolution.variable(*name), &value, span);
            }
        }
        result
    }

    pub(super) fn has_contract(&self, routine: usize) -> bool {
        self.program.is_recursive(routine)
            || self.program.has_annotation(routine, Role::Postcondition)
    }

    fn has_aliases(&mut self, routine: usize, arguments: &[Argument]) -> bool {
        let lent = arguments.iter().filter_map(|argument| match argument {
            Argument::Lent(slot) => Some(slot.symbols.data),
            _ => None,
        });
        let captured = self.resolution.routines[routine]
            .captured
            .iter()
            .map(|variable| self.slot(*variable).symbols.data);
        let mut reached: Vec<_> = lent.chain(captured).collect();
        reached.sort();
        reached.array_windows().any(|[one, other]| one == other)
    }

    /// Does `inside` with new variables for those of `routine`, and the parameters bound. Without
    /// `arguments`, nothing is known of those.
    pub(super) fn in_call<T>(
        &mut self,
        routine: usize,
        arguments: Vec<Argument>,
        at: Span,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (source, facts) =
            (&self.program.tree.routines.all[routine], &self.resolution.routines[routine]);
        let is_own = |variable: &VariableId, _: &mut Slot| {
            self.resolution.facts(*variable).owner == Some(routine)
        };
        let outer: Vec<_> = self.slots.extract_if(.., is_own).collect();
        let passed = source.parameters.iter().zip(&facts.parameters);
        let is_given = |variable| {
            passed
                .clone()
                .any(|(parameter, own)| own == variable && parameter.mode != ast::Mode::Result)
        };
        facts
            .parameters
            .iter()
            .filter(|variable| !is_given(*variable))
            .chain(&facts.privates)
            .for_each(|variable| self.reset(*variable));
        for (argument, variable) in arguments.into_iter().zip(&facts.parameters) {
            match argument {
                Argument::Value(value) => self.write_variable(*variable, &value, at),
                Argument::Lent(slot) => _ = self.slots.insert(*variable, slot),
                Argument::Result => {}
            }
        }
        self.frames.push(Frame { routine: Some(routine), ..Frame::default() });
        self.remember(&source.contract.remembered);
        let result = inside(self);
        self.frames.pop();
        self.slots.retain(|variable, _| self.resolution.facts(*variable).owner != Some(routine));
        self.slots.extend(outer);
        result
    }

    pub(super) fn by_body(&mut self, routine: usize, caller: Caller) {
        let (t, source) = (self.t, &self.program.tree.routines.all[routine]);
        let (annotations, result) =
            (&source.contract.annotations, self.resolution.routines[routine].result);
        if !self.has_room(source.name.span) {
            return;
        }
        match caller {
            Caller::Any => {
                self.claims(Role::Precondition, annotations)
                    .into_iter()
                    .for_each(|(holds, _)| self.emit(Command::Assume(holds)));
                self.evaluate(Role::Precondition, annotations);
            }
            Caller::At(span) => {
                Role::Precondition.among(annotations).for_each(|one| self.check(one, Some(span)))
            }
            Caller::User => {
                Role::Precondition.among(annotations).for_each(|one| self.check(one, None))
            }
        }
        self.measure(routine, caller);
        let is_watched = caller == Caller::Any && source.is_function && !self.is_measured[routine];
        let has_recursed = is_watched.then(|| self.saved_term(Term::FALSE, "has_recursed"));
        let group = &self.program.call_graph.groups[self.program.call_graph.group_of[routine]];
        // Its end is in no call's place, so this cannot be mistaken for the mark of one.
        let recursion = self.program.tree.routines.all[group[0]].name.span.after();
        self.commands.extend(is_watched.then_some(Command::Mark(Mark::Call(recursion))));
        let is_outlined = self.mode == Mode::Modular
            && match caller {
                Caller::Any => self.program.has_annotation(routine, Role::Postcondition),
                _ => caller == Caller::User,
            };
        (self.frame().has_recursed, self.frame().is_outlined) = (has_recursed, is_outlined);
        if source.may_lack_value {
            self.reset(result);
            self.unset(result);
        }
        self.until_return(routine);
        self.commands
            .extend(has_recursed.map(|has| Command::Mark(Mark::Return(recursion, t.not(has)))));
        // A function that has returned nothing has 0 for its result here.
        let slot = self.slot(result);
        self.slots.insert(
            result,
            Slot {
                is_set: slot.is_set.filter(|_| !slot.symbols.lengths.is_empty()),
                ..slot.clone()
            },
        );
        Role::Postcondition
            .among(annotations)
            .for_each(|postcondition| self.check(postcondition, None));
        self.slots.insert(result, slot);
    }

    /// The body of `routine`, as a block from which `return` exits.
    pub(super) fn until_return(&mut self, routine: usize) {
        self.block(|this, exit| {
            this.frame().exit = exit;
            match &this.program.tree.routines.all[routine].body {
                Root::Expr(value) => this.leave(Some(value)),
                Root::Command(body) => this.command(body),
            }
        });
    }

    pub(super) fn leave(&mut self, value: Option<&Expr>) {
        let Frame { routine, exit, .. } = *self.frame();
        if let Some((value, routine)) = value.zip(routine) {
            let (span, value) = (value.span, self.value(value));
            self.write_variable(self.resolution.routines[routine].result, &value, span);
        }
        self.emit(Command::Exit(exit));
    }

    fn by_contract(&mut self, routine: usize, call: Span) {
        let (source, facts) =
            (&self.program.tree.routines.all[routine], &self.resolution.routines[routine]);
        for variable in facts.parameters.iter().chain(&facts.captured) {
            let slot = self.slot(*variable);
            let is_received = source.parameters.iter().all(|one| {
                self.resolution.variable(one.name) != *variable || one.mode != ast::Mode::Result
            });
            is_received.then(|| self.read(&slot, &[], call));
        }
        for (holds, span) in self.claims(Role::Precondition, &source.contract.annotations) {
            self.assert(
                holds,
                Obligation { duty: Duty::Annotation(Role::Precondition), span, cause: Some(call) },
            );
        }
        self.quietly_measure(routine, call);
        for variable in facts.parameters.iter().chain(&facts.assigned).chain(&facts.privates) {
            if let Some(indices) = self.changes[variable.index()] {
                let slot = self.slot(*variable);
                self.forget(&slot, indices);
                slot.is_set
                    .into_iter()
                    .for_each(|is_set| self.emit(Command::assign(is_set, Term::TRUE)));
            }
        }
        let result = self.slot(facts.result);
        self.forget(&result, 0);
        if facts.has_effects && self.cursors.asks_for_end {
            self.emit(Command::Havoc(self.cursors.input, Source::Nowhere));
        }
        if facts.may_halt {
            let halts = self.draw("halts", Sort::BOOLEAN, Source::Nowhere);
            self.emit(Command::If(halts, vec![Command::Exit(self.frames[0].exit)], Vec::new()));
        }
        self.claims(Role::Postcondition, &source.contract.annotations)
            .into_iter()
            .for_each(|(holds, _)| self.emit(Command::Assume(holds)));
    }

    /// A caller that goes by the contract takes it for granted that there is a value, and a value
    /// in each result.
    pub(super) fn require_results(&mut self, routine: usize) {
        let (source, facts) =
            (&self.program.tree.routines.all[routine], &self.resolution.routines[routine]);
        for variable in facts.parameters.iter().chain([&facts.result]) {
            let slot = self.slot(*variable);
            self.require_value(&slot, source.name.span);
        }
    }

    fn quietly_measure(&mut self, routine: usize, call: Span) {
        let variants =
            Role::Variant.among(&self.program.tree.routines.all[routine].contract.annotations);
        let now = variants
            .map(|variant| {
                (self.quietly(|this| this.value(&variant.formula)).data, variant.formula.span)
            })
            .collect();
        self.compare_measures(routine, now, Some(call));
    }

    /// Notes the values of the variants of a call that has just begun, and checks them.
    fn measure(&mut self, routine: usize, caller: Caller) {
        let mut now = Vec::new();
        for variant in
            Role::Variant.among(&self.program.tree.routines.all[routine].contract.annotations)
        {
            if self.heeds(variant) {
                let value = self.in_formula(|this| this.value(&variant.formula)).data;
                now.push((self.saved_term(value, "variant"), variant.formula.span));
            }
        }
        let is_guessed =
            now.is_empty() && self.mode == Mode::Modular && self.program.is_recursive(routine);
        self.frame().measure = Some(match is_guessed {
            true => self
                .passed_values(routine)
                .into_iter()
                .map(|part| self.saved_term(part, "argument"))
                .collect(),
            false => now.iter().map(|(value, _)| *value).collect(),
        });
        match caller {
            Caller::Any => now
                .into_iter()
                .for_each(|(value, _)| self.emit(Command::Assume(self.t.is_natural(value)))),
            Caller::At(call) => self.compare_measures(routine, now, Some(call)),
            Caller::User => self.compare_measures(routine, now, None),
        }
    }

    /// The parts of the parameters that `routine` takes by value.
    pub(super) fn passed_values(&mut self, routine: usize) -> Vec<Term> {
        let parameters = self.program.tree.routines.all[routine]
            .parameters
            .iter()
            .zip(&self.resolution.routines[routine].parameters);
        let passed = parameters.filter(|(parameter, _)| parameter.mode == ast::Mode::Value);
        passed
            .flat_map(|(_, variable)| Vec::from_iter(self.slot(*variable).symbols.parts()))
            .collect()
    }

    /// A run compares a variant with that of the nearest open call of the same routine. A proof sees one call
    /// at a time, so it asks more: that each call within a recursion has less than its caller.
    fn compare_measures(&mut self, routine: usize, now: Vec<(Term, Span)>, cause: Option<Span>) {
        let (t, graph) = (self.t, &self.program.call_graph);
        now.iter().for_each(|&(value, span)| {
            self.assert(t.is_natural(value), Obligation { duty: Duty::NaturalVariant, span, cause })
        });
        let is_earlier = |frame: &&Frame| match self.mode {
            Mode::Modular => graph.is_recursive(frame.routine, routine),
            _ => frame.routine == Some(routine),
        };
        let Some(earlier) = self.frames.iter().rev().skip(1).find(is_earlier) else { return };
        let (caller, before, has_recursed) =
            (earlier.routine.unwrap_or(routine), earlier.measure.clone(), earlier.has_recursed);
        has_recursed.into_iter().for_each(|has| self.emit(Command::assign(has, Term::TRUE)));
        let group = &graph.groups[graph.group_of[routine]];
        let count = |member: usize| {
            Role::Variant
                .among(&self.program.tree.routines.all[member].contract.annotations)
                .count()
        };
        let call = cause.unwrap_or_default();
        let Some(before) = before else {
            return self.give_up("a precondition or a variant cannot call its own routine", call);
        };
        if self.mode == Mode::Modular && count(caller) != count(routine) {
            self.give_up("routines that call each other need as many variants each", call);
        } else if self.mode == Mode::Modular && now.is_empty() && group.len() == 1 {
            let order = *self
                .orders
                .entry(routine)
                .or_insert_with(|| t.hidden("is_smaller", Sort::BOOLEAN));
            let is_smaller =
                t.make(Op::Apply(order), &[before, self.passed_values(routine)].concat());
            self.assert(is_smaller, Duty::GuessedVariant.at(call));
        } else {
            for ((value, span), before) in now.into_iter().zip(before) {
                self.assert(
                    t.compare(value, Comparison::Less, before),
                    Obligation { duty: Duty::DecreasingVariant, span, cause },
                );
            }
        }
    }
}
