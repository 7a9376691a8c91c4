//! Translates the commands, other than loops and calls.

use super::translator::{Slot, Translator};
use crate::base::input::Query;
use crate::base::stack;
use crate::language::dialects::spec::Arrays;
use crate::language::syntax::ast::{
    self, CommandKind, Declaration, DeclarationKind, ElementAssignment, Jump, Piece, Place,
};
use crate::proof::guarded::{Command, Mark};
use crate::proof::logic::term::{Sort, Term};

impl Translator<'_> {
    pub(super) fn command(&mut self, command: &ast::Command) {
        if !self.has_room(command.span) {
            return;
        }
        let is_outlined = self.frame().is_outlined && !command.span.is_empty();
        self.commands.extend(is_outlined.then_some(Command::Mark(Mark::Before(command.span))));
        stack::descend(u32::MAX, || self.unmarked(command));
        self.commands.extend(is_outlined.then_some(Command::Mark(Mark::After(command.span))));
    }

    fn unmarked(&mut self, command: &ast::Command) {
        match &command.kind {
            CommandKind::Skip | CommandKind::Define { .. } | CommandKind::Globals(_) => {}
            CommandKind::Assign(name, value) => {
                let value = self.value(value);
                self.write_variable(self.resolution.variable(*name), &value, command.span);
            }
            CommandKind::AssignElement(assignment) => self.assign_element(assignment),
            CommandKind::AssignAll(pairs) => {
                let indices = pairs.iter().flat_map(|(place, _)| &place.indices);
                let operands = self.values(indices.chain(pairs.iter().map(|(_, value)| value)));
                let operands: Vec<_> =
                    operands.iter().map(|operand| self.saved(operand, "operand")).collect();
                let (indices, values) = operands.split_at(operands.len() - pairs.len());
                let mut indices = indices.iter().map(|index| index.data);
                for ((place, _), value) in pairs.iter().zip(values) {
                    let slot = self
                        .target(place, &Vec::from_iter(indices.by_ref().take(place.indices.len())));
                    self.write(&slot, value, place.span);
                }
            }
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                let reads = matches!(command.kind, CommandKind::Read(_));
                for place in places {
                    let path = self.integers(&place.indices);
                    let value = self.ask(
                        if reads { Query::NextInteger } else { Query::AnyInteger },
                        place.span,
                    );
                    let slot = self.target(place, &path);
                    self.write(&slot, &value.into(), place.span);
                }
            }
            CommandKind::Evaluate(body) => _ = self.value(body),
            CommandKind::Print(value) => {
                self.print(&[Piece::Value((**value).clone())], command.span)
            }
            CommandKind::Write(pieces) => self.print(pieces, command.span),
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => {
                commands.iter().for_each(|command| self.command(command))
            }
            CommandKind::If(condition, then, otherwise) => {
                let condition = self.truth(condition);
                self.branch(condition, [then, otherwise]);
            }
            CommandKind::Choice(sides) => {
                let goes_right = self.ask(Query::GoesRight, command.span);
                self.branch(goes_right, [&sides[1], &sides[0]]);
            }
            CommandKind::While(..) | CommandKind::Loop(..) => self.repetition(command),
            CommandKind::Local(declaration, body) => {
                self.declare(declaration);
                self.command(body);
            }
            CommandKind::Declare { declarations, is_global } => {
                for declaration in declarations {
                    let is_given =
                        self.resolution.is_given(self.resolution.variable(declaration.name));
                    if !(*is_global && is_given && declaration.keeps_given()) {
                        self.declare(declaration);
                    }
                }
            }
            CommandKind::Check(annotation) => self.check(annotation, None),
            CommandKind::Call(call) => _ = self.call(call, command.span, false),
            CommandKind::Return(value) => self.leave(value.as_deref()),
            CommandKind::Halt => self.emit(Command::Exit(self.frames[0].exit)),
            CommandKind::Jump(jump) => {
                let labels = self.frame().jumps.expect("every jump is in a loop");
                self.emit(Command::Exit(labels[usize::from(*jump == Jump::Continue)]));
            }
        }
    }

    fn branch(&mut self, condition: Term, arms: [&ast::Command; 2]) {
        let [(then, ()), (otherwise, ())] = arms.map(|arm| self.apart(|this| this.command(arm)));
        self.emit(Command::If(condition, then, otherwise));
    }

    /// The slot of `place`, whose indices have these values.
    pub(super) fn target(&mut self, place: &Place, path: &[Term]) -> Slot {
        let slot = self.slot(self.resolution.variable(place.name));
        self.narrowed(&slot, path, place.span)
    }

    fn assign_element(&mut self, ElementAssignment { place, operator, value }: &ElementAssignment) {
        let (path, value) = match *operator {
            None => {
                let mut operands = self.values(place.indices.iter().chain([value]));
                let value = operands.pop().expect("it is the last");
                (operands.into_iter().map(|index| index.data).collect(), value)
            }
            Some((operator, at)) => {
                let (path, slot) = (
                    self.integers(&place.indices),
                    self.slot(self.resolution.variable(place.name)),
                );
                let path: Vec<_> =
                    path.into_iter().map(|index| self.saved_term(index, "index")).collect();
                let old = self.read(&slot, &path, place.span);
                let (old, change) = (self.saved_term(old.data, "operand"), self.value(value).data);
                (path, self.arithmetic(old, operator, change, at).into())
            }
        };
        let slot = self.target(place, &path);
        self.write(&slot, &value, place.span);
    }

    pub(super) fn declare(&mut self, declaration: &Declaration) {
        let variable = self.resolution.variable(declaration.name);
        match declaration.initialiser() {
            Some(value) => {
                let value = self.value(value);
                self.write_variable(variable, &value, declaration.span);
            }
            None => self.reset(variable),
        }
        let is_kept = match declaration.kind {
            DeclarationKind::Var(_) => true,
            DeclarationKind::Array(_) => {
                self.program.dialect.spec().meaning.arrays == Arrays::Undefined
            }
            _ => false,
        };
        if is_kept && self.frames.len() == 1 && self.loops_around == 0 && self.streams().is_some() {
            let is_declared = self.t.hidden("declared", Sort::BOOLEAN);
            self.listed.push((variable, is_declared));
            self.emit(Command::assign(is_declared, Term::TRUE));
        }
    }
}
