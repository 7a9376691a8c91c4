//! From the syntax tree to the IR: scopes go, and effects leave expressions.
//!
//! A left operand is saved before the effects of the right one can change it:
//!
//! ```text
//! x + (do x := 5 return x)        $1 := x
//!                                 x := 5
//!                                 result := $1 + x
//! ```

mod aliases;
mod annotations;
mod arguments;
mod arrays;
mod builtins;
mod calls;
mod expressions;
mod jumps;
mod loops;
mod streams;
mod variables;

use super::ir::unit::{Interface, Reported, WholeProgram};
use super::ir::{Cond, Expr, Stmt, StmtKind, Var};
use crate::base::input::Query;
use crate::base::limits::Limits;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Type;
use crate::language::check::resolution::{Resolution, VariableId};
use crate::language::dialects::spec::{Arrays, Undeclared};
use crate::language::program::Program;
use crate::language::syntax::ast::{Command, CommandKind, Declaration, DeclarationKind, Root};
use variables::Variables;

/// The limits that change the generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Metering {
    pub counts_fuel: bool,
    pub polls: bool,
    /// Whether the stop flag goes by the clock, so that a poll has to call a helper.
    pub reads_clock: bool,
    pub max_int_bits: u64,
    pub max_depth: u64,
}

impl From<&Limits> for Metering {
    fn from(limits: &Limits) -> Self {
        Self {
            counts_fuel: limits.fuel.is_some(),
            polls: limits.can_stop(),
            reads_clock: false,
            max_int_bits: limits.max_int_bits,
            max_depth: limits.max_depth,
        }
    }
}

pub fn lower(program: &Program, resolution: &Resolution, metering: Metering) -> WholeProgram {
    let meaning = &program.dialect.spec().meaning;
    let mut variables = Variables::new(&program.tree.names, resolution);
    variables.interface.has_undefined_elements = meaning.arrays == Arrays::Undefined;
    let fuel = metering.counts_fuel.then(|| variables.add("$fuel"));
    let room = (!program.tree.routines.all.is_empty()).then(|| variables.add("$room"));
    let mut lowerer = Lowerer {
        variables,
        resolution,
        program,
        routine: None,
        halted: None,
        aliases: Vec::new(),
        room,
        undeclared: meaning.undeclared,
        metering,
        fuel,
        outermost_loop: None,
        jumps: None,
        remembered: Vec::new(),
        variants: Vec::new(),
        span: Span::default(),
        statements: Vec::new(),
    };
    let body = lowerer.block(|this| match &program.tree.root {
        Root::Expr(expr) => {
            this.span = expr.span;
            let (of, rank) = (resolution.type_of(expr), resolution.rank_of(expr));
            let (result, lowered) = (this.variables.add_of_rank("$result", rank), this.value(expr));
            this.assign(result, lowered);
            this.variables.interface.value =
                ((of, rank) != (Type::Void, 0)).then(|| Reported::always(result, of));
        }
        Root::Command(command) => {
            this.remember(&program.tree.remembered);
            this.command(command);
            if let Some(name) = meaning.answer {
                let answer = this.variables.global_or_zero(name);
                this.variables.interface.value = Some(Reported::always(answer, Type::Int));
            }
        }
    });
    let open_room =
        room.map(|room| Stmt::assign(room, Expr::constant(lowerer.main_room()), Span::default()));
    let routines =
        (0..program.tree.routines.all.len()).map(|index| lowerer.routine(index)).collect();
    lowerer.add_transfer_cells();
    let (zeroed, interface) = lowerer.variables.finish();
    let prologue =
        zeroed.into_iter().map(|(variable, span)| Stmt::assign(variable, Expr::constant(0), span));
    let main = prologue.chain(open_room).chain(body).collect();
    WholeProgram { main, routines, interface: Interface { fuel, ..interface } }
}

/// The variables by which a loop follows its `break`s and `continue`s.
#[derive(Clone, Copy)]
struct JumpFlags {
    /// A `break` lowers it. A loop that has none has no such flag.
    going: Option<Var>,
    /// Any jump raises it for the rest of the trip.
    jumped: Var,
}

struct Lowerer<'a> {
    variables: Variables<'a>,
    resolution: &'a Resolution,
    program: &'a Program,
    /// The routine being lowered, and the variable that says how many more calls it may open.
    routine: Option<usize>,
    room: Option<Var>,
    /// The flag with which it tells its caller that the program has halted.
    halted: Option<Var>,
    /// Those of its variables that may be other names for each other.
    aliases: Vec<VariableId>,
    undeclared: Undeclared,
    metering: Metering,
    fuel: Option<Var>,
    outermost_loop: Option<Span>,
    /// Those of the innermost loop, if it has a `break` or `continue`.
    jumps: Option<JumpFlags>,
    /// The copies that `old` looks at, in the function being lowered.
    remembered: Vec<(VariableId, Var)>,
    /// For each variant of the recursion being lowered, by where it is written: its value in the
    /// nearest open call of its routine, or else -1.
    variants: Vec<(Span, Var)>,
    /// The source of the statements being emitted.
    span: Span,
    /// The blocks being built, end to end. `None` holds a place in which to save a left operand.
    statements: Vec<Option<Stmt>>,
}

impl Lowerer<'_> {
    fn emit(&mut self, kind: StmtKind) {
        self.statements.push(Some(self.statement(kind)));
    }

    fn assign(&mut self, variable: Var, value: Expr) {
        self.emit(StmtKind::Assign(variable, value));
    }

    /// The statements that `build` emits.
    fn block(&mut self, build: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let start = self.statements.len();
        build(self);
        self.statements.drain(start..).flatten().collect()
    }

    /// Like `block`, for code that may not run. Also returns the flags that it surely raises.
    fn branch(&mut self, build: impl FnOnce(&mut Self)) -> (Vec<Stmt>, Vec<Var>) {
        let mark = self.variables.mark();
        (self.block(build), self.variables.forget_since(mark))
    }

    fn raise(&mut self, flag: Option<Var>) {
        if let Some(flag) = flag.filter(|&flag| self.variables.note_raised(flag)) {
            self.assign(flag, Expr::constant(1));
        }
    }

    fn command(&mut self, command: &Command) {
        let outer = std::mem::replace(&mut self.span, command.span);
        stack::descend(command.height, || match &command.kind {
            CommandKind::Skip => {}
            CommandKind::Assign(name, value) => {
                let value = self.value(value);
                self.write(self.resolution.variable(*name), value);
            }
            CommandKind::AssignElement(assignment) => self.assign_element(assignment),
            CommandKind::AssignAll(pairs) => {
                let paths: Vec<_> =
                    pairs.iter().map(|(place, _)| self.saved_indices(place)).collect();
                let values: Vec<_> =
                    pairs.iter().map(|(_, value)| self.saved_value(value)).collect();
                for (((place, _), indices), value) in pairs.iter().zip(paths).zip(values) {
                    self.write_place(place, indices, value);
                }
            }
            CommandKind::Evaluate(body) => self.discard(body),
            CommandKind::Jump(jump) => self.jump(*jump),
            CommandKind::Print(value) => {
                let lowered = self.value(value);
                self.emit(StmtKind::Print(lowered, self.format_of(value, true)));
            }
            CommandKind::Write(pieces) => self.print_pieces(pieces),
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                let reads = matches!(command.kind, CommandKind::Read(_));
                let query = if reads { Query::NextInteger } else { Query::AnyInteger };
                for place in places {
                    let (indices, value) = (self.saved_indices(place), self.ask(query, place.span));
                    self.write_place(place, indices, value);
                }
            }
            CommandKind::Check(annotation) => self.check(annotation),
            CommandKind::Choice(sides) => {
                let side = self.ask(Query::GoesRight, command.span);
                self.either(
                    Cond::compare(side, Comparison::Equal, Expr::constant(0)),
                    &sides[0],
                    &sides[1],
                );
            }
            CommandKind::Halt => self.halt(),
            CommandKind::Return(value) => self.leave(value.as_deref()),
            CommandKind::Loop(control, body) => {
                self.counted_loop(control, body, &command.annotations)
            }
            CommandKind::Declare { declarations, is_global: true } => {
                declarations.iter().for_each(|declaration| self.declare_global(declaration))
            }
            CommandKind::Declare { declarations, .. } => {
                declarations.iter().for_each(|declaration| self.declare(declaration))
            }
            // Each routine is lowered by itself.
            CommandKind::Define { .. } => {}
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => self.sequence(commands),
            CommandKind::If(condition, then, otherwise) => {
                let condition = self.condition(condition);
                self.either(condition, then, otherwise);
            }
            CommandKind::While(condition, body) => {
                self.repeat(condition, body, None, &command.annotations)
            }
            CommandKind::Local(declaration, body) => {
                self.declare(declaration);
                self.command(body);
            }
            CommandKind::Call(call) if call.is_entry => self.enter_main(call, command.span),
            CommandKind::Call(call) => _ = self.call(call, command.span),
            CommandKind::Globals(names) => {
                names.iter().for_each(|name| self.variables.declare_global(*name));
            }
        });
        self.span = outer;
    }

    fn either(&mut self, condition: Cond, then: &Command, otherwise: &Command) {
        let (then, raised) = self.branch(|this| this.command(then));
        let (otherwise, also_raised) = self.branch(|this| this.command(otherwise));
        self.variables.note_raised_by_both(&raised, also_raised);
        self.emit(StmtKind::If(condition, then, otherwise));
    }

    /// Assigns to a variable of the source.
    fn write(&mut self, variable: VariableId, value: Expr) {
        let target = self.variables.slot_of(variable);
        self.assign(target.variable, value);
        self.raise(target.assigned);
        self.update_aliases(variable);
    }

    fn first_value(&mut self, declaration: &Declaration) -> Expr {
        declaration.initialiser().map_or(Expr::constant(0), |value| self.value(value))
    }

    fn declare_global(&mut self, declaration: &Declaration) {
        let variable = self.resolution.variable(declaration.name);
        if !(declaration.keeps_given() && self.resolution.is_given(variable)) {
            let value = self.first_value(declaration);
            self.write(variable, value);
        }
    }

    fn meter(&mut self, outermost_loop: Span) {
        self.spend_fuel(outermost_loop);
        self.poll();
    }

    fn spend_fuel(&mut self, outermost_loop: Span) {
        if let Some(fuel) = self.fuel {
            self.assign(
                fuel,
                Expr::binary(Arithmetic::Subtract, None, Expr::variable(fuel), Expr::constant(1)),
            );
        }
        self.check_fuel(outermost_loop);
    }

    fn check_fuel(&mut self, outermost_loop: Span) {
        if let Some(fuel) = self.fuel {
            self.statements.push(Some(Stmt::new(StmtKind::CheckFuel(fuel), outermost_loop)));
        }
    }

    fn poll(&mut self) {
        if self.metering.polls {
            self.emit(StmtKind::Poll);
        }
    }

    /// Each declaration has a variable of its own, so nothing need happen where its scope ends.
    fn declare(&mut self, declaration: &Declaration) {
        let outer = std::mem::replace(&mut self.span, declaration.span);
        let value = self.first_value(declaration);
        let starts_undefined = matches!(declaration.kind, DeclarationKind::Var(_));
        let local = self.variables.make(
            self.resolution.variable(declaration.name),
            starts_undefined,
            false,
        );
        self.assign(local.variable, value);
        let is_array = matches!(declaration.kind, DeclarationKind::Array(_));
        let is_listed =
            starts_undefined || (is_array && self.variables.interface.has_undefined_elements);
        match local.assigned {
            flag if self.outermost_loop.is_some() || self.routine.is_some() => {
                flag.into_iter().for_each(|flag| self.assign(flag, Expr::constant(0)))
            }
            _ if is_listed => {
                let declared = self.variables.report_local(declaration.name);
                self.raise(Some(declared));
            }
            _ => {}
        }
        self.span = outer;
    }
}
