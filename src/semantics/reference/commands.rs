//! The rules for commands that are not simple, other than loops and calls.

use super::bindings::{Content, Purpose};
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::State;
use super::tasks::Task;
use crate::base::input::Query;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    pub(super) fn execute(&mut self, command: &'a Command) -> Result<(), Fault> {
        use Task::{Elaborate, Evaluate, Execute};
        if command.is_simple {
            return Ok(self.obey(command)?);
        }
        let by = |rule| Task::Conclude(rule, 1);
        // A sequence is as many judgements as it has commands, and enters each itself.
        if !matches!(
            command.kind,
            CommandKind::Sequence(_) | CommandKind::Evaluate(_) | CommandKind::Check(_)
        ) {
            self.enter(Term::Command(command))?;
        }
        match &command.kind {
            CommandKind::Skip => unreachable!("it is simple"),
            CommandKind::Assign(name, value) => {
                self.then([by(Rule::Assign)]);
                self.evaluate_for(value, Task::Assign(name.symbol))?;
            }
            CommandKind::AssignAll(pairs) => {
                self.then([Task::AssignAll(pairs), by(Rule::Assign)]);
                self.then_each(pairs.iter().map(|(_, value)| Evaluate(value)));
                self.then_each(pairs.iter().flat_map(|(place, _)| &place.indices).map(Evaluate));
            }
            CommandKind::AssignElement(assignment) => {
                let ElementAssignment { place, operator, value } = &**assignment;
                self.then([Task::Store(place), by(Rule::Assign)]);
                match *operator {
                    Some((operator, at)) => self.then([
                        Task::Peek(place),
                        Evaluate(value),
                        Task::Apply(Operator::Arithmetic(operator), at),
                    ]),
                    None => self.then([Evaluate(value)]),
                }
                self.then_each(place.indices.iter().map(Evaluate));
            }
            CommandKind::Evaluate(body) => self.then([Evaluate(body), Task::Discard]),
            CommandKind::Jump(jump) => self.jump(*jump)?,
            CommandKind::Print(value) => self.then([Evaluate(value), Task::Print(command.span)]),
            CommandKind::Sequence(commands) => {
                self.then([self.conclude_pairs(commands)]);
                self.sequence(commands)?;
            }
            CommandKind::Block(commands) => {
                self.then([self.conclude_pairs(commands), by(Rule::Block)]);
                self.sequence(commands)?;
            }
            CommandKind::If(condition, ..) => {
                self.evaluate_for(condition, Task::Branch(command))?
            }
            CommandKind::While(..) | CommandKind::Loop(..) => self.start_loop(command),
            CommandKind::Local(declaration, body) => {
                self.then([Execute(body), self.end_of_scope(), by(Rule::Local)]);
                self.elaborate(declaration, false)?;
            }
            CommandKind::Globals(names) => {
                for name in names {
                    if self.state.bindings.get(name.symbol).is_none() {
                        self.state.bindings.assign(name.symbol, Content::Word(0));
                    }
                }
                self.then([by(Rule::Declare)]);
            }
            CommandKind::Call(call) => self.prepare_call(call, command.span, false),
            CommandKind::Write(pieces) => {
                self.then([Task::Write(command)]);
                self.then_each(pieces.iter().filter_map(Piece::as_value).map(Evaluate));
            }
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                let (rule, query) = match command.kind {
                    CommandKind::Read(_) => (Rule::Read, Query::NextInteger),
                    _ => (Rule::Havoc, Query::AnyInteger),
                };
                self.then([by(rule)]);
                self.then_each(places.iter().flat_map(|place| {
                    place
                        .indices
                        .iter()
                        .map(Evaluate)
                        .chain([Task::Input(place, query), Task::Store(place)])
                }));
            }
            CommandKind::Choice(sides) => {
                let side = self.next_input(Query::GoesRight, command.span)?;
                let goes_right = self.state.is_true(&side);
                self.decide(Rule::Choice(goes_right))?;
                self.then([Execute(&sides[usize::from(goes_right)]), by(Rule::Choice(goes_right))]);
            }
            CommandKind::Check(annotation) => self.check(annotation)?,
            CommandKind::Halt => self.halt()?,
            CommandKind::Return(Some(value)) => self.then([Evaluate(value), Task::Return]),
            CommandKind::Return(None) => {
                self.push(Value::Undefined);
                self.then([Task::Return]);
            }
            CommandKind::Scope(commands) => {
                self.then([self.end_of_scope(), by(Rule::Scope)]);
                self.then_each(commands.iter().map(Execute));
            }
            CommandKind::Declare { declarations, is_global } => {
                self.then([by(Rule::Declare)]);
                self.then_each(
                    declarations.iter().map(|declaration| Elaborate(declaration, *is_global)),
                );
            }
            CommandKind::Define { introduces, .. } => {
                self.define(introduces);
                self.then([by(Rule::Define)]);
            }
        }
        Ok(())
    }

    pub(super) fn define(&mut self, routines: &[usize]) {
        self.state
            .bindings
            .define(routines.iter().map(|index| (self.routines.all[*index].name.symbol, *index)));
    }

    /// A global is also bound as a declared name, which is what a function can see.
    #[inline(always)]
    pub(super) fn bind(
        &mut self,
        declaration: &Declaration,
        is_global: bool,
        value: Content,
    ) -> Result<(), Fault> {
        let purpose = match declaration.kind {
            DeclarationKind::Const(_) => Purpose::Constant,
            DeclarationKind::Var(_) if self.nesting == 0 => Purpose::KeptVariable,
            DeclarationKind::Array(_) if self.nesting == 0 && self.has_undefined_elements() => {
                Purpose::KeptVariable
            }
            _ => Purpose::Variable,
        };
        let (symbol, bindings) = (declaration.name.symbol, &mut self.state.bindings);
        if !is_global {
            bindings.bind(symbol, value, purpose);
        } else {
            if !declaration.keeps_given() || !bindings.is_given(symbol) {
                bindings.assign(symbol, value);
            }
            bindings
                .bind_alias(symbol, bindings.address_of(symbol).expect("it is given or assigned"));
        }
        self.conclude(Rule::Elaborate { is_constant: purpose == Purpose::Constant }, None)
    }

    #[inline(always)]
    pub(super) fn elaborate(
        &mut self,
        declaration: &'a Declaration,
        is_global: bool,
    ) -> Result<(), Fault> {
        self.enter(Term::Declaration(declaration))?;
        let value = match &declaration.kind {
            DeclarationKind::Array(_)
                if is_global && self.state.bindings.is_given(declaration.name.symbol) =>
            {
                Value::Undefined
            }
            DeclarationKind::New(value)
            | DeclarationKind::Const(value)
            | DeclarationKind::Array(value) => {
                return self.evaluate_for(value, Task::Bind(declaration, is_global));
            }
            DeclarationKind::Var(_) => Value::Undefined,
            DeclarationKind::Zero(_) => self.state.zeros.of(declaration.name),
        };
        self.bind(declaration, is_global, value.into())
    }

    fn spend_on_showing(&mut self, value: &Value, at: Span) -> Result<(), Fault> {
        let State { meter, bindings, .. } = &mut *self.state;
        let live = || self.stacks.bytes(bindings);
        match value {
            Value::Integer(integer) => meter.spend_on_decimal(&integer.0, live, at),
            Value::Array(array) => meter.spend_on_bytes(array.text_bytes(), live, at),
            _ => Ok(()),
        }
    }

    pub(super) fn print(&mut self, at: Span) -> Result<(), Fault> {
        let value = self.pop();
        self.spend_on_showing(&value, at)?;
        self.state.output.print(&value).map_err(Cause::unwritable)?;
        self.conclude(Rule::Print, Some(&value))
    }

    /// The values of the pieces are on the stack.
    pub(super) fn write(&mut self, whole: &Command) -> Result<(), Fault> {
        let CommandKind::Write(pieces) = &whole.kind else { unreachable!("only this has pieces") };
        let first = self.stacks.operands.len() - pieces.iter().filter_map(Piece::as_value).count();
        let mut values = self.stacks.operands.split_off(first).into_iter();
        for piece in pieces {
            let appended = match piece {
                Piece::Text(index) => {
                    self.state.output.append(&self.state.program.tree.texts[*index])
                }
                Piece::Value(_) => {
                    let value = values.next().expect("they were counted");
                    self.spend_on_showing(&value, whole.span)?;
                    self.state.output.append(&value)
                }
            };
            appended.map_err(Cause::unwritable)?;
        }
        self.observer.print_text(self.state.output.appended());
        self.state.output.print_appended().map_err(Cause::unwritable)?;
        self.conclude(Rule::Print, None)
    }

    /// How many judgements of the form `c; cs` a sequence is.
    #[inline(always)]
    pub(super) fn count_pairs(&self, commands: &[Command]) -> usize {
        let are_lists = self.state.program.dialect.spec().meaning.blocks_are_lists;
        commands.len().saturating_sub(usize::from(!are_lists))
    }

    pub(super) fn sequence(&mut self, commands: &'a [Command]) -> Result<(), Fault> {
        match commands {
            [last] if !O::SEES_CONCLUSIONS || self.count_pairs(commands) == 0 => {
                self.then([Task::Execute(last)])
            }
            [first, rest @ ..] => {
                self.open(Term::Commands(commands))?;
                self.then([Task::Execute(first), Task::Commands(rest)]);
            }
            [] => {
                self.open(Term::Commands(&[]))?;
                self.conclude(Rule::EmptyBlock, None)?;
            }
        }
        Ok(())
    }

    fn conclude_pairs(&self, commands: &[Command]) -> Task<'a> {
        Task::Conclude(Rule::Sequence, self.count_pairs(commands) as u64)
    }

    #[inline(always)]
    pub(super) fn branch(&mut self, whole: &'a Command, truth: bool) -> Result<(), Fault> {
        let CommandKind::If(_, then, otherwise) = &whole.kind else {
            unreachable!("only an `if` branches")
        };
        self.decide(Rule::If(truth))?;
        let arm = if truth { then } else { otherwise };
        self.then([Task::Execute(arm), Task::Conclude(Rule::If(truth), 1)]);
        Ok(())
    }
}
