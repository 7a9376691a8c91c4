//! One walk over the tree that checks scopes and types.

use super::call_graph::CallGraph;
use super::resolution::{GlobalsUsed, Resolution, VariableId};
use super::suggestions::{self, MAX_CANDIDATES, misfit, quoted};
use crate::base::diagnostic::{Error, ErrorKind, Remedy, Warning, WarningKind};
use crate::base::operator::Comparison;
use crate::base::source::{Source, Span};
use crate::base::stack;
use crate::base::value::{Inputs, Type};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Conditions, Undeclared};
use crate::language::syntax::ast::*;
use crate::language::syntax::indentation;

/// Past this many, more errors or warnings help nobody.
pub const MAX_DIAGNOSTICS: usize = 1000;

pub struct Findings {
    /// It is complete only if there are no errors.
    pub resolution: Resolution,
    pub call_graph: CallGraph,
    pub errors: Vec<Error>,
    pub warnings: Vec<Warning>,
    /// The variables that the program uses and no local declaration covers.
    pub globals: Vec<Symbol>,
}

/// Checks `tree` for a run that is given `inputs`, keeping at most `max_errors` errors.
pub fn check(
    tree: &Tree,
    source: &Source,
    dialect: Dialect,
    inputs: &Inputs,
    max_errors: usize,
) -> Findings {
    let mut checker = Checker {
        names: &tree.names,
        routines: &tree.routines,
        callees: Vec::new(),
        is_in_routine: false,
        source,
        dialect,
        max_errors,
        resolution: Resolution::new(inputs, tree.occurrences as usize),
        scope: vec![None; tree.names.count()],
        uses: vec![GlobalUse::default(); tree.names.count()],
        errors: Vec::new(),
        unbound: Vec::new(),
        warnings: Vec::new(),
    };
    checker.give(inputs);
    tree.routines.all.iter().for_each(|routine| checker.routine(routine));
    let call_graph = CallGraph::new(std::mem::take(&mut checker.callees));
    checker.resolution.close_over_calls(&call_graph);
    match &tree.root {
        // A bit is a condition, and not the value of a program.
        Root::Expr(expr) if dialect.spec().meaning.conditions == Conditions::Bits => {
            checker.expect(expr, Type::Int)
        }
        Root::Expr(expr) => _ = checker.infer(expr),
        Root::Command(command) => checker.command(command),
    }
    checker.advise_on_unbound();
    checker.warn_of_unassigned();
    checker.warnings.sort_by_key(|warning| warning.details.0.span);
    checker.warnings.truncate(MAX_DIAGNOSTICS);
    let used = tree.names.iter().filter(|(symbol, _)| checker.uses[symbol.index()].is_used());
    Findings {
        globals: used.map(|(symbol, _)| symbol).collect(),
        warnings: checker.warnings,
        errors: checker.errors,
        resolution: checker.resolution,
        call_graph,
    }
}

/// Adds the program's globals to `inputs`, as booleans where that leaves fewer type errors.
pub fn add_globals(tree: &Tree, source: &Source, dialect: Dialect, inputs: &mut Inputs) {
    let error_count =
        |inputs: &Inputs| check(tree, source, dialect, inputs, MAX_DIAGNOSTICS).errors.len();
    let given = inputs.clone();
    let globals = check(tree, source, dialect, inputs, 0)
        .globals
        .into_iter()
        .map(|symbol| tree.names.text(symbol));
    let missing = globals.filter(|name| given.iter().all(|(other, _)| other != name));
    inputs.extend(missing.map(|name| (name.to_owned(), Type::Int)));
    if dialect.spec().meaning.boolean_values {
        let mut fewest = error_count(inputs);
        for index in given.len()..inputs.len().min(MAX_DIAGNOSTICS) {
            inputs[index].1 = Type::Bool;
            match error_count(inputs) {
                count if count < fewest => fewest = count,
                _ => inputs[index].1 = Type::Int,
            }
        }
    }
    inputs.sort_by(|(one, _), (other, _)| one.cmp(other));
}

#[derive(Clone, Copy)]
struct Declared {
    variable: VariableId,
    /// `None` after an error, so that it causes no more.
    of: Option<Type>,
    constant: bool,
    local: bool,
    /// `None` for an input.
    declared: Option<Span>,
}

#[derive(Clone, Copy, Default)]
struct GlobalUse {
    /// Its variable, in a dialect that needs no declaration.
    implicit: Option<VariableId>,
    first_read: Option<Span>,
    assigned: bool,
}

impl GlobalUse {
    fn is_used(self) -> bool {
        self.assigned || self.first_read.is_some()
    }
}

struct Checker<'a> {
    names: &'a Names,
    routines: &'a Routines,
    /// For each routine checked so far, those that it calls.
    callees: Vec<Vec<usize>>,
    is_in_routine: bool,
    source: &'a Source,
    dialect: Dialect,
    max_errors: usize,
    resolution: Resolution,
    /// The innermost binding of each symbol.
    scope: Vec<Option<Declared>>,
    uses: Vec<GlobalUse>,
    errors: Vec<Error>,
    /// Each name that has been reported as unbound, with the index of its error.
    unbound: Vec<(Symbol, usize)>,
    warnings: Vec<Warning>,
}

impl Checker<'_> {
    fn report(&mut self, error: impl FnOnce(&Self) -> Error) {
        if self.errors.len() < self.max_errors {
            self.errors.push(error(self));
        }
    }

    fn text(&self, symbol: Symbol) -> String {
        quoted(self.names.text(symbol))
    }

    fn give(&mut self, inputs: &Inputs) {
        for (name, of) in inputs {
            if *of == Type::Bool && !self.dialect.spec().meaning.boolean_values {
                let able = Dialect::names_where(|spec| spec.meaning.boolean_values);
                let message = format!("`{name}` is given a boolean, which only {able} can store");
                self.report(|_| Error::new(ErrorKind::Type, message));
            }
            let variable = self.resolution.add_variable(*of);
            if let Some(symbol) = self.names.find(name) {
                let binding = Declared {
                    variable,
                    of: Some(*of),
                    constant: false,
                    local: false,
                    declared: None,
                };
                self.scope[symbol.index()] = Some(binding);
            }
        }
    }

    /// Routines are checked first, when only the given variables are in scope.
    fn routine(&mut self, routine: &Routine) {
        let first =
            self.routines.find(routine.name.symbol).map(|index| self.routines.all[index].name);
        if let Some(first) = first.filter(|first| first.span != routine.name.span) {
            self.report_repeat(routine.name, first.span, "defined");
        }
        self.callees.push(Vec::new());
        self.resolution.globals.push(GlobalsUsed::default());
        let mut shadowed = Vec::new();
        for &name in &routine.parameters {
            if let Some(Declared { local: true, declared: Some(first), .. }) =
                self.scope[name.symbol.index()]
            {
                self.report_repeat(name, first, "declared");
            }
            shadowed.push((name.symbol, self.declare_local(name, Some(Type::Int), false)));
        }
        self.is_in_routine = true;
        match &routine.body {
            Root::Expr(expr) => self.expect(expr, Type::Int),
            Root::Command(command) => self.command(command),
        }
        self.is_in_routine = false;
        shadowed.into_iter().rev().for_each(|(symbol, outer)| self.scope[symbol.index()] = outer);
    }

    fn call(&mut self, call: &Call, wants_value: bool) {
        let Name { symbol, span, .. } = call.name;
        match self.routines.find(symbol) {
            None => self.report(|this| {
                let (text, defined) =
                    (this.text(symbol), this.routines.all.iter().take(MAX_CANDIDATES));
                let guess = suggestions::guess_at(
                    &text,
                    defined.map(|routine| this.names.text(routine.name.symbol)),
                );
                let error = Error::new(ErrorKind::Scope, format!("unknown routine `{text}`"))
                    .at(span, this.source);
                guess.into_iter().fold(error, Error::with_help).with_remedy(Remedy::Define(text))
            }),
            Some(index) => {
                self.callees.last_mut().into_iter().for_each(|callees| callees.push(index));
                let routine = &self.routines.all[index];
                if let Some(misfit) = misfit(routine, call, wants_value) {
                    self.report(|this| {
                        let error = Error::new(
                            ErrorKind::Type,
                            format!("`{}` {misfit}", this.text(symbol)),
                        );
                        error.at(span, this.source).with_related(routine.name.span, "defined here")
                    });
                }
            }
        }
        call.arguments.iter().for_each(|argument| self.expect(argument, Type::Int));
    }

    fn report_repeat(&mut self, name: Name, first: Span, verb: &str) {
        self.report(|this| {
            let error = Error::new(
                ErrorKind::Scope,
                format!("`{}` is {verb} twice", this.text(name.symbol)),
            );
            error.at(name.span, this.source).with_related(first, format!("first {verb} here"))
        });
    }

    fn command(&mut self, command: &Command) {
        stack::descend(command.height, || match &command.kind {
            CommandKind::Skip => {}
            CommandKind::Assign(name, value) => self.assignment(*name, value),
            CommandKind::Print(value) => _ = self.value(value),
            CommandKind::Sequence(commands) | CommandKind::Block(commands) => {
                commands.iter().for_each(|command| self.command(command));
                let misleading = commands.array_windows().filter_map(|[previous, next]| {
                    indentation::misleading(previous, next, self.source)
                });
                self.warnings.extend(misleading.take(MAX_DIAGNOSTICS - self.warnings.len()));
            }
            CommandKind::If(condition, then, otherwise) => {
                self.condition(condition);
                self.command(then);
                self.command(otherwise);
            }
            CommandKind::While(condition, body) => {
                self.condition(condition);
                self.command(body);
            }
            CommandKind::Local(declaration, body) => {
                self.within(declaration, |this| this.command(body))
            }
            CommandKind::Call(call) => self.call(call, false),
            CommandKind::Globals(names) => names.iter().for_each(|name| self.declare_global(*name)),
        });
    }

    fn assignment(&mut self, name: Name, value: &Expr) {
        let binding = self.look_up(name, |uses| uses.assigned = true);
        if let Some((global, used)) = self.global_of_routine(binding) {
            used.assigned.insert(global);
        }
        if let Some(Declared { constant: true, declared: Some(declared), .. }) = binding {
            self.report(|this| {
                let message = format!("cannot assign to the constant `{}`", this.text(name.symbol));
                Error::new(ErrorKind::Type, message)
                    .at(name.span, this.source)
                    .with_related(declared, "declared here")
                    .with_help("declare it with `let var` instead")
            });
        }
        match binding.and_then(|binding| binding.of) {
            Some(of) => self.expect(value, of),
            None => _ = self.value(value),
        }
    }

    fn declare_global(&mut self, name: Name) {
        if let Some(Declared { declared: Some(first), .. }) = self.scope[name.symbol.index()] {
            self.report_repeat(name, first, "declared");
        }
        // Declaring a given variable does not make another.
        let given = self.scope[name.symbol.index()].map(|binding| binding.variable);
        let variable = given.unwrap_or_else(|| self.resolution.add_variable(Type::Int));
        self.resolution.resolve(name, variable);
        let binding = Declared {
            variable,
            of: Some(Type::Int),
            constant: false,
            local: false,
            declared: Some(name.span),
        };
        self.scope[name.symbol.index()] = Some(binding);
        self.uses[name.symbol.index()].assigned = true;
    }

    fn within(&mut self, declaration: &Declaration, body: impl FnOnce(&mut Self)) {
        let of = match &declaration.kind {
            DeclarationKind::New(value) | DeclarationKind::Const(value) => self.value(value),
            DeclarationKind::Var(of) => Some(*of),
        };
        let constant = matches!(declaration.kind, DeclarationKind::Const(_));
        let shadowed = self.declare_local(declaration.name, of, constant);
        body(self);
        self.scope[declaration.name.symbol.index()] = shadowed;
    }

    /// Returns what the new variable shadows.
    fn declare_local(&mut self, name: Name, of: Option<Type>, constant: bool) -> Option<Declared> {
        let variable = self.resolution.add_variable(of.unwrap_or(Type::Int));
        self.resolution.resolve(name, variable);
        self.scope[name.symbol.index()].replace(Declared {
            variable,
            of,
            constant,
            local: true,
            declared: Some(name.span),
        })
    }

    /// Checks an expression whose value is to be stored, printed or compared.
    fn value(&mut self, expr: &Expr) -> Option<Type> {
        if self.dialect.spec().meaning.boolean_values {
            return self.infer(expr);
        }
        self.expect(expr, Type::Int);
        Some(Type::Int)
    }

    fn condition(&mut self, expr: &Expr) {
        match (self.dialect.spec().meaning.conditions, &expr.kind) {
            (Conditions::PositiveIntegers, _) => self.expect(expr, Type::Int),
            (Conditions::Bits, ExprKind::Number(bit)) if bit.is_zero() || bit.is_one() => {}
            _ => self.expect(expr, Type::Bool),
        }
    }

    fn expect(&mut self, expr: &Expr, wanted: Type) {
        const EQUAL: Operator = Operator::Comparison(Comparison::Equal);
        if self.infer(expr).is_none_or(|found| found == wanted) {
            return;
        }
        self.report(|this| {
            let (message, help) = match (wanted, this.dialect.spec().meaning.conditions) {
                (Type::Int, _) if matches!(expr.kind, ExprKind::Binary(EQUAL, ..)) => (
                    "expected an integer, found a comparison",
                    "`=` compares; assignment is written `:=`",
                ),
                (Type::Int, _) => (
                    "expected an integer, found a boolean",
                    "use `if` to choose an integer by a condition",
                ),
                (Type::Bool, Conditions::Bits) => (
                    "expected a condition, found an integer",
                    "only `0` and `1` are bits; compare the value, as in `x != 0`",
                ),
                (Type::Bool, _) => {
                    ("expected a boolean, found an integer", "compare the value, as in `x != 0`")
                }
            };
            Error::new(ErrorKind::Type, message).at(expr.span, this.source).with_help(help)
        });
    }

    fn infer(&mut self, expr: &Expr) -> Option<Type> {
        stack::descend(expr.height, || {
            match &expr.kind {
                ExprKind::Number(_) => {}
                ExprKind::Boolean(_) => return Some(Type::Bool),
                ExprKind::Variable(name) => {
                    return self
                        .look_up(*name, |uses| {
                            uses.first_read = uses.first_read.or(Some(name.span))
                        })?
                        .of;
                }
                ExprKind::Negate(operand) => self.expect(operand, Type::Int),
                ExprKind::Not(operand) => {
                    self.condition(operand);
                    return Some(Type::Bool);
                }
                ExprKind::Binary(operator, _, operands) => {
                    return Some(self.binary(*operator, operands));
                }
                ExprKind::New(declaration, body) => {
                    self.within(declaration, |this| this.expect(body, Type::Int))
                }
                ExprKind::Call(call) => self.call(call, true),
                ExprKind::Do(command, result) => {
                    self.command(command);
                    self.expect(result, Type::Int);
                }
                ExprKind::Assigning(assignments, result) => {
                    assignments.iter().for_each(|assignment| self.command(assignment));
                    self.expect(result, Type::Int);
                }
            }
            Some(Type::Int)
        })
    }

    fn binary(&mut self, operator: Operator, operands: &[Expr; 2]) -> Type {
        match operator {
            Operator::Logic(_) => operands.iter().for_each(|operand| self.condition(operand)),
            Operator::Comparison(comparison) if comparison.is_equality() => {
                match self.value(&operands[0]) {
                    Some(of) => self.expect(&operands[1], of),
                    None => _ = self.value(&operands[1]),
                }
            }
            _ => operands.iter().for_each(|operand| self.expect(operand, Type::Int)),
        }
        if matches!(operator, Operator::Arithmetic(_)) { Type::Int } else { Type::Bool }
    }

    fn look_up(&mut self, name: Name, note: impl FnOnce(&mut GlobalUse)) -> Option<Declared> {
        let binding = self.scope[name.symbol.index()];
        if binding.is_none_or(|binding| !binding.local) {
            note(&mut self.uses[name.symbol.index()]);
        }
        let Some(binding) = binding.or_else(|| self.implicit_global(name.symbol)) else {
            self.report_unbound(name);
            return None;
        };
        self.resolution.resolve(name, binding.variable);
        if let Some((global, used)) = self.global_of_routine(Some(binding)) {
            used.all.insert(global);
        }
        Some(binding)
    }

    /// If a routine is being checked and `binding` is a global: it, and where to note its use.
    fn global_of_routine(
        &mut self,
        binding: Option<Declared>,
    ) -> Option<(VariableId, &mut GlobalsUsed)> {
        let global = binding.filter(|binding| self.is_in_routine && !binding.local)?;
        Some((global.variable, self.resolution.globals.last_mut()?))
    }

    fn implicit_global(&mut self, symbol: Symbol) -> Option<Declared> {
        (self.dialect.spec().meaning.undeclared != Undeclared::Rejected).then(|| {
            let implicit = &mut self.uses[symbol.index()].implicit;
            let variable = *implicit.get_or_insert_with(|| self.resolution.add_variable(Type::Int));
            Declared {
                variable,
                of: Some(Type::Int),
                constant: false,
                local: false,
                declared: None,
            }
        })
    }

    /// A name is reported where it is first missed, and not again.
    fn report_unbound(&mut self, Name { symbol, span, .. }: Name) {
        if self.errors.len() < self.max_errors
            && self.unbound.iter().all(|(other, _)| *other != symbol)
        {
            let message = format!("unbound variable `{}`", self.text(symbol));
            let error = Error::new(ErrorKind::Scope, message).at(span, self.source);
            self.unbound.push((symbol, self.errors.len()));
            self.errors.push(self.guess_at(symbol).into_iter().fold(error, Error::with_help));
        }
    }

    /// One piece of advice for all the unbound names, after the last of them.
    fn advise_on_unbound(&mut self) {
        let Some(&(last, index)) = self.unbound.last() else { return };
        let text = self.text(last);
        let declaration = self.dialect.spec().spelling.declaration.replace("NAME", &text);
        let names = self.unbound.iter().map(|(symbol, _)| self.text(*symbol)).collect();
        self.errors[index].0.remedy = Some(Remedy::Give { names, declaration: Some(declaration) });
    }

    fn warn_of_unassigned(&mut self) {
        if self.dialect.spec().meaning.undeclared != Undeclared::ReadsAsZero {
            return;
        }
        let valueless = self.names.iter().filter(|(symbol, _)| !self.has_value(*symbol));
        let read: Vec<(Symbol, Span)> = valueless
            .filter_map(|(symbol, _)| Some((symbol, self.uses[symbol.index()].first_read?)))
            .take(MAX_DIAGNOSTICS)
            .collect();
        for (index, &(symbol, span)) in read.iter().enumerate() {
            let message =
                format!("`{}` is never given a value, so it reads as 0", self.text(symbol));
            let error = Error::new(ErrorKind::Undefined, message).at(span, self.source);
            let mut details = self.guess_at(symbol).into_iter().fold(error, Error::with_help);
            if index + 1 == read.len() {
                let names = read.iter().map(|(symbol, _)| self.text(*symbol)).collect();
                details = details.with_remedy(Remedy::Give { names, declaration: None });
            }
            self.warnings.push(Warning { kind: WarningKind::Unassigned, details });
        }
    }

    fn has_value(&self, symbol: Symbol) -> bool {
        let implicit = self.dialect.spec().meaning.undeclared != Undeclared::Rejected;
        self.scope[symbol.index()].is_some() || (implicit && self.uses[symbol.index()].assigned)
    }

    fn guess_at(&self, wrong: Symbol) -> Option<String> {
        let known =
            self.names.iter().take(MAX_CANDIDATES).filter(|(symbol, _)| self.has_value(*symbol));
        suggestions::guess_at(self.names.text(wrong), known.map(|(_, text)| text))
    }
}
