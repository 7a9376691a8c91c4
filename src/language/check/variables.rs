//! Declarations and uses of variables, and what to say about those that have no value.

use super::checker::{Checker, MAX_DIAGNOSTICS};
use super::resolution::{Variable, VariableId};
use super::scopes::{Declared, Implicit};
use super::suggestions::{self, MAX_CANDIDATES};
use crate::base::diagnostic::{Error, ErrorKind, Remedy, Warning, WarningKind};
use crate::base::source::Span;
use crate::base::value::{Inputs, Shape, Type};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Arrays, Undeclared};
use crate::language::switches::Switch;
use crate::language::syntax::ast::*;
use crate::language::syntax::doubts;

impl Checker<'_> {
    pub fn give(&mut self, inputs: &Inputs) {
        let tree = self.subject.tree;
        for (name, Shape { of, rank, .. }) in inputs {
            let refusal = match (of, rank) {
                (_, 1..) if self.meaning.arrays == Arrays::None => Some((
                    "an array",
                    Dialect::names_where(|spec| spec.meaning.arrays != Arrays::None),
                )),
                (Some(Type::Bool), _) if !self.meaning.boolean_values => {
                    Some(("a boolean", Dialect::names_where(|spec| spec.meaning.boolean_values)))
                }
                (Some(Type::Void), _) if !self.meaning.has_void => {
                    Some(("`⋆`", Dialect::names_where(|spec| spec.meaning.has_void)))
                }
                _ => None,
            };
            if let Some((what, able)) = refusal {
                let message = format!("`{name}` is given {what}, which only {able} can store");
                self.report(|_| Error::new(ErrorKind::Type, message));
            }
            let name = tree.names.find(name);
            let variable = Some(self.resolution.add_variable(Variable {
                of: *of,
                name,
                ..Variable::default()
            }));
            if let Some(symbol) = name {
                self.scopes.globals[symbol.index()] =
                    Implicit { variable, is_given: true, ..Implicit::default() };
            }
        }
        let is_input = |(symbol, _): &(Symbol, _)| !self.scopes.globals[symbol.index()].is_given;
        self.resolution.input_words = tree.input_words.iter().copied().filter(is_input).collect();
    }

    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scopes.mark();
        let result = body(self);
        self.scopes.release(mark);
        result
    }

    pub fn declare(&mut self, declaration: &Declaration) {
        let of = match &declaration.kind {
            DeclarationKind::New(value)
            | DeclarationKind::Const(value)
            | DeclarationKind::Array(value) => self.value(value),
            DeclarationKind::Var(of) => Some(*of),
            DeclarationKind::Zero(of) => *of,
        };
        let (name, owner) = (declaration.name, self.scopes.routine());
        let may_be_unset = matches!(declaration.kind, DeclarationKind::Var(_));
        let variable = self.resolution.add_variable(Variable {
            of,
            name: Some(name.symbol),
            owner,
            may_be_unset,
            ..Variable::default()
        });
        if !declaration.keeps_given() {
            self.note_if_hiding(name, variable);
        }
        self.bind(name, variable, matches!(declaration.kind, DeclarationKind::Const(_)));
    }

    pub fn bind(&mut self, name: Name, variable: VariableId, is_constant: bool) {
        self.resolution.resolve(name, variable);
        let depth = self.scopes.enclosing.len();
        self.scopes
            .declare(name.symbol, Declared { variable, is_constant, span: name.span, depth });
    }

    /// Declaring a global that is given does not make another.
    pub fn declare_global(&mut self, declaration: &Declaration) {
        let (name, variable) = (declaration.name, self.implicit_variable(declaration.name.symbol));
        match &declaration.kind {
            DeclarationKind::New(value) | DeclarationKind::Array(value) => {
                self.flow(value, Some(variable))
            }
            DeclarationKind::Zero(Some(of)) => self.require_type(name, Some(variable), *of),
            _ => {}
        }
        self.bind(name, variable, false);
        self.scopes.implicit(name.symbol).is_assigned = true;
    }

    pub fn declare_once(&mut self, name: Name) {
        if let Some(first) = self.scopes.declared(name.symbol) {
            self.report_repeat(name, first.span, "declared");
        }
        self.declare_global(&Declaration {
            name,
            kind: DeclarationKind::Zero(None),
            span: name.span,
        });
    }

    fn implicit_variable(&mut self, symbol: Symbol) -> VariableId {
        let (owner, resolution) = (self.scopes.home(), &mut self.resolution);
        let of = (!self.meaning.boolean_values).then_some(Type::Int);
        *self.scopes.implicit(symbol).variable.get_or_insert_with(|| {
            let variable = resolution.add_variable(Variable {
                of,
                name: Some(symbol),
                owner,
                ..Variable::default()
            });
            owner.into_iter().for_each(|owner| resolution.routines[owner].privates.push(variable));
            variable
        })
    }

    /// The variable that `name` stands for, or `None` after an error.
    fn look_up(&mut self, name: Name) -> Option<VariableId> {
        let variable = match self.scopes.declared(name.symbol) {
            Some(declared) => declared.variable,
            None if self.meaning.undeclared != Undeclared::Rejected
                || self.scopes.implicit(name.symbol).is_given =>
            {
                self.implicit_variable(name.symbol)
            }
            None => {
                self.report_unbound(name);
                return None;
            }
        };
        self.resolution.resolve(name, variable);
        if let Some(routine) = self.captor_of(variable) {
            self.resolution.routines[routine].captured.insert(variable);
        }
        Some(variable)
    }

    /// The routine being checked, if `variable` is from outside it.
    fn captor_of(&self, variable: VariableId) -> Option<usize> {
        self.scopes
            .routine()
            .filter(|routine| self.resolution.facts(variable).owner != Some(*routine))
    }

    pub fn read(&mut self, name: Name) -> Option<VariableId> {
        self.reads.first.get_or_insert(name.span);
        self.reads.has_plain =
            self.reads.has_plain || !doubts::is_at_bang(name.span, self.subject.source);
        if self.scopes.declared(name.symbol).is_none() {
            let uses = self.scopes.implicit(name.symbol);
            uses.first_read.get_or_insert(name.span);
            if !uses.is_assigned && !uses.is_given {
                uses.early_read.get_or_insert(name.span);
            }
        }
        self.look_up(name)
            .inspect(|variable| self.reads.variables.grow_and_insert(variable.index()))
    }

    /// `check_value` is told the variable, unless there was an error.
    pub fn assign(&mut self, name: Name, check_value: impl FnOnce(&mut Self, Option<VariableId>)) {
        if self.resolution.is_input_word(name) {
            self.report(|this| {
                this.error(
                    ErrorKind::Type,
                    format!(
                        "`{}` reads the input, so it cannot take a result",
                        this.text(name.symbol)
                    ),
                    name.span,
                )
            });
        }
        let (declared, variable) = (self.scopes.declared(name.symbol), self.look_up(name));
        if let Some(Declared { is_constant: true, span, .. }) = declared {
            self.report(|this| {
                let message = format!("cannot assign to the constant `{}`", this.text(name.symbol));
                this.error(ErrorKind::Type, message, name.span)
                    .with_related(span, "declared here")
                    .with_help("declare it with `let var` instead")
            });
        }
        if let Some((variable, routine)) =
            variable.zip(variable.and_then(|variable| self.captor_of(variable)))
        {
            self.resolution.routines[routine].assigned.insert(variable);
            // The result lists a global only once it has been assigned.
            let is_unlisted = declared.is_none()
                && self.scopes.home().is_none()
                && !self.resolution.is_given(variable);
            self.resolution.variables[variable.index()].may_be_unset |= is_unlisted;
        }
        check_value(self, variable);
        if declared.is_none() {
            let uses = self.scopes.implicit(name.symbol);
            uses.is_assigned = true;
            uses.first_assignment.get_or_insert(name.span);
        }
    }

    /// A name is reported where it is first missed, and not again.
    fn report_unbound(&mut self, Name { symbol, span, .. }: Name) {
        self.has_failed = true;
        if self.errors.len() < self.max_errors
            && self.unbound.iter().all(|(other, _)| *other != symbol)
        {
            let message = format!("unbound variable `{}`", self.text(symbol));
            let error = self.error(ErrorKind::Scope, message, span);
            self.unbound.push((symbol, self.errors.len()));
            self.errors.push(self.with_guess(error, symbol, span));
        }
    }

    /// One piece of advice for all the unbound names, after the last of them.
    pub fn advise_on_unbound(&mut self) {
        let Some(&(last, index)) = self.unbound.last() else { return };
        let text = self.text(last);
        let declaration = self.subject.dialect.spec().spelling.declaration.replace("NAME", &text);
        let names = self.unbound.iter().map(|(symbol, _)| self.text(*symbol)).collect();
        self.errors[index].0.remedy = Some(Remedy::Give { names, declaration: Some(declaration) });
    }

    pub fn warn_of_unassigned(&mut self) {
        if self.meaning.undeclared != Undeclared::ReadsAsZero {
            return;
        }
        let valueless =
            self.subject.tree.names.iter().filter(|(symbol, _)| !self.has_value(*symbol));
        let read: Vec<(Symbol, Span)> = valueless
            .filter_map(|(symbol, _)| {
                Some((symbol, self.scopes.globals[symbol.index()].first_read?))
            })
            .take(MAX_DIAGNOSTICS)
            .collect();
        for (index, &(symbol, span)) in read.iter().enumerate() {
            let variable = self.scopes.globals[symbol.index()].variable;
            let is_array =
                variable.is_some_and(|variable| self.resolution.facts(variable).rank > 0);
            let zero = if is_array { "each of its elements" } else { "it" };
            let message =
                format!("`{}` is never given a value, so {zero} reads as 0", self.text(symbol));
            let error = self.error(ErrorKind::Undefined, message, span);
            let mut details = self.with_guess(error, symbol, span);
            if index + 1 == read.len() {
                let names = read.iter().map(|(symbol, _)| self.text(*symbol)).collect();
                details = details.with_remedy(Remedy::Give { names, declaration: None });
            }
            self.warnings.push(Warning { kind: WarningKind::Unassigned, details });
        }
        self.warn_of_privates();
    }

    /// A function that reads a name before assigning it probably means the global of that name.
    fn warn_of_privates(&mut self) {
        let routines = &self.subject.tree.routines.all;
        let doubtful = self.scopes.privates.iter().filter_map(|(&(home, symbol), uses)| {
            let mistakes_global = routines[home].sees == Sees::Declared && self.has_value(symbol);
            Some((uses.early_read.filter(|_| mistakes_global || !uses.is_assigned)?, symbol, home))
        });
        let mut doubtful: Vec<_> = doubtful.collect();
        doubtful.sort_by_key(|(span, ..)| *span);
        for &(span, symbol, home) in doubtful.iter().take(MAX_DIAGNOSTICS) {
            let (name, routine) = (self.text(symbol), &routines[home]);
            let message = format!(
                "`{name}` is private to `{}`, and reads as 0 here",
                self.text(routine.name.symbol)
            );
            let help = match routine.sees {
                Sees::Declared => {
                    format!("to share it, declare it before the function, as in `int {name};`")
                }
                _ => "pass it as an argument".to_owned(),
            };
            let details = self.error(ErrorKind::Undefined, message, span).with_help(help);
            self.warnings.push(Warning { kind: WarningKind::Unassigned, details });
        }
    }

    pub fn warn_of_negated_reads(&mut self) {
        let is_open = !self.reads.has_plain && self.subject.switches.leaves_open(Switch::Deref);
        let warning = self
            .reads
            .first
            .filter(|_| is_open)
            .map(|first| doubts::negates_every_read(first, self.subject.source));
        self.warnings.extend(warning);
    }

    pub fn has_value(&self, symbol: Symbol) -> bool {
        let (global, needs_no_declaration) =
            (self.scopes.globals[symbol.index()], self.meaning.undeclared != Undeclared::Rejected);
        self.scopes.declared(symbol).is_some()
            || global.is_given
            || (needs_no_declaration && global.is_assigned)
    }

    fn with_guess(&self, error: Error, wrong: Symbol, span: Span) -> Error {
        let names = &self.subject.tree.names;
        let known = names.iter().take(MAX_CANDIDATES).filter(|(symbol, _)| self.has_value(*symbol));
        let guess = suggestions::guess_at(names.text(wrong), known.map(|(_, text)| text));
        guess.into_iter().fold(error, |error, guess| guess.add_to(error, span))
    }
}
