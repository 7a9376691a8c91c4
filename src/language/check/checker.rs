//! One walk over the tree that checks scopes and types. This file has the commands.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::CallGraph;
use super::lengths::Lengths;
use super::resolution::{Resolution, Variable, VariableId};
use super::scopes::Scopes;
use super::suggestions::quoted;
use crate::base::diagnostic::{Error, ErrorKind, Warning};
use crate::base::source::{Source, Span};
use crate::base::stack;
use crate::base::value::{Inputs, Shape, Type};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Conditions, Meaning};
use crate::language::switches::{Switch, Switches};
use crate::language::syntax::ast::*;
use crate::language::syntax::indentation;
use crate::language::syntax::walk::Node;

/// Past this many, more errors or warnings help nobody.
pub const MAX_DIAGNOSTICS: usize = 1000;

/// A tree to check, and how it was read.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub tree: &'a Tree,
    pub source: &'a Source,
    pub dialect: Dialect,
    pub switches: Switches,
}

pub struct Findings {
    /// It is complete only if there are no errors.
    pub resolution: Resolution,
    pub call_graph: CallGraph,
    pub errors: Vec<Error>,
    pub warnings: Vec<Warning>,
    /// The variables that the program uses and no local declaration covers.
    pub globals: Vec<Symbol>,
    /// Whether the first mention of some global that is not given reads it.
    pub reads_before_assigning: bool,
    /// Whether some condition is an integer other than the numerals 0 and 1.
    pub tests_integers: bool,
    has_typed_by_test: bool,
}

impl Subject<'_> {
    /// Checks the tree for a run that is given `inputs`, keeping at most `max_errors` errors.
    pub fn check(self, inputs: &Inputs, max_errors: usize) -> Findings {
        // A variable whose first use is as a condition holds booleans, unless that makes errors.
        let first = self.check_once(inputs, max_errors, true);
        if first.errors.is_empty() || !first.has_typed_by_test {
            return first;
        }
        let second =
            Findings { tests_integers: true, ..self.check_once(inputs, max_errors, false) };
        std::cmp::min_by_key(first, second, |findings| findings.errors.len())
    }

    fn check_once(self, inputs: &Inputs, max_errors: usize, tests_mean_booleans: bool) -> Findings {
        let tree = self.tree;
        let mut checker = Checker {
            subject: self,
            meaning: &self.dialect.spec().meaning,
            max_errors,
            resolution: Resolution::new(inputs, tree.occurrences as usize),
            scopes: Scopes::new(tree.names.count()),
            callees: vec![Vec::new(); tree.routines.all.len()],
            lendings: Vec::new(),
            indexed_names: OnceCell::new(),
            reads: Reads::default(),
            tests_mean_booleans,
            has_typed_by_test: false,
            tests_integers: false,
            hiding: Vec::new(),
            is_in_old: false,
            calls_in_old: Vec::new(),
            has_failed: false,
            errors: Vec::new(),
            unbound: Vec::new(),
            warnings: Vec::new(),
        };
        checker.give(inputs);
        checker.check_global_routines();
        match &tree.root {
            // A bit is a condition, and not the value of a program.
            Root::Expr(expr) if checker.meaning.conditions == Conditions::Bits => {
                checker.expect(expr, Type::Int)
            }
            Root::Expr(expr) => _ = checker.infer(expr, None),
            Root::Command(command) => checker.command(command),
        }
        let call_graph = checker.follow_calls();
        if !checker.has_failed {
            checker.check_effects_of_annotations(&call_graph);
        }
        let has_arrays = tree.has_arrays || inputs.iter().any(|(_, shape)| shape.rank > 0);
        if has_arrays && !checker.has_failed {
            checker.infer_ranks();
            checker.check_lent_elements();
        }
        checker.advise_on_unbound();
        checker.warn_of_unassigned();
        checker.warn_of_negated_reads();
        checker.warn_of_hiding();
        let globals = || {
            tree.names.iter().map(|(symbol, _)| (symbol, checker.scopes.globals[symbol.index()]))
        };
        Findings {
            globals: globals()
                .filter(|(_, uses)| uses.is_used())
                .map(|(symbol, _)| symbol)
                .collect(),
            reads_before_assigning: globals().any(|(_, uses)| uses.early_read.is_some()),
            tests_integers: checker.tests_integers,
            has_typed_by_test: checker.has_typed_by_test,
            warnings: checker.warnings,
            errors: checker.errors,
            resolution: checker.resolution,
            call_graph,
        }
    }

    /// Adds the program's globals to `inputs`, as booleans where that leaves fewer type errors.
    pub fn add_globals(self, inputs: &mut Inputs) {
        let error_count = |inputs: &Inputs| self.check(inputs, MAX_DIAGNOSTICS).errors.len();
        let given = inputs.clone();
        let globals =
            self.check(inputs, 0).globals.into_iter().map(|symbol| self.tree.names.text(symbol));
        let missing = globals.filter(|name| given.iter().all(|(other, _)| other != name));
        inputs.extend(missing.map(|name| (name.to_owned(), Type::Int.into())));
        if self.tree.has_arrays {
            self.find_given_arrays(inputs, given.len());
        }
        if self.dialect.spec().meaning.boolean_values {
            let mut fewest = error_count(inputs);
            for index in given.len()..inputs.len().min(MAX_DIAGNOSTICS) {
                if inputs[index].1.rank > 0 {
                    continue;
                }
                inputs[index].1.of = Some(Type::Bool);
                match error_count(inputs) {
                    count if count < fewest => fewest = count,
                    _ => inputs[index].1.of = Some(Type::Int),
                }
            }
        }
        inputs.sort_by(|(one, _), (other, _)| one.cmp(other));
    }

    /// Works out which of the `inputs`, from the `first` on, are arrays. They are unbounded, unless the
    /// program uses their lengths. One that it declares with a length is an input only if the program's
    /// precondition speaks of it.
    fn find_given_arrays(self, inputs: &mut Inputs, first: usize) {
        let text = |name: Name| self.tree.names.text(name.symbol);
        let declared: FxHashSet<_> = self.tree.declared_arrays().map(text).collect();
        let annotations = Node::from(&self.tree.root).descendants().flat_map(Node::annotations);
        let required: FxHashSet<_> = annotations
            .filter(|annotation| annotation.role == Role::Precondition)
            .flat_map(|annotation| Node::Expr(&annotation.formula).descendants())
            .filter_map(|node| node.variable_read().map(text))
            .collect();
        let added = inputs
            .split_off(first)
            .into_iter()
            .filter(|(name, _)| !declared.contains(&**name) || required.contains(&**name));
        inputs.extend(added.map(|(name, _)| (name, Shape::UNKNOWN)));
        let Findings { resolution, errors, .. } = self.check(inputs, 1);
        let pinned = resolution
            .variable_ids()
            .zip(&inputs[..first])
            .filter(|(_, (_, shape))| shape.is_bounded);
        let lengths = errors
            .is_empty()
            .then(|| Lengths::of(self.tree, &resolution, pinned.map(|(id, _)| id).collect()));
        for (variable, (name, shape)) in resolution.variable_ids().zip(inputs).skip(first) {
            let Variable { of, rank, .. } = resolution.facts(variable);
            let is_bounded = declared.contains(&**name)
                || lengths.as_ref().is_some_and(|lengths| lengths.is_measured(variable));
            *shape = match rank {
                0 => Type::Int.into(),
                _ => Shape { of: of.or(Some(Type::Int)), rank, is_bounded },
            };
        }
    }
}

#[derive(Default)]
pub(super) struct Reads {
    pub first: Option<Span>,
    /// Whether some variable is read without a `!`, which it never is where that sign means reading.
    pub has_plain: bool,
    pub variables: FixedBitSet,
}

/// What one call passes by reference.
pub(super) struct Lending {
    pub routine: usize,
    /// Each variable, how many indices it has there, and where that is.
    pub places: Vec<(VariableId, usize, Span)>,
}

/// A declaration of `variable`, which hides `outer`.
pub(super) struct Hiding {
    pub name: Name,
    pub variable: VariableId,
    pub outer: VariableId,
}

pub(super) struct Checker<'a> {
    pub subject: Subject<'a>,
    pub meaning: &'static Meaning,
    pub max_errors: usize,
    pub resolution: Resolution,
    pub scopes: Scopes,
    /// By routine.
    pub callees: Vec<Vec<usize>>,
    pub lendings: Vec<Lending>,
    /// The names that have `[` after them somewhere. Only advice needs them.
    pub indexed_names: OnceCell<FxHashSet<&'a str>>,
    pub reads: Reads,
    /// Whether a variable that is tested before it has a type is taken to hold booleans.
    pub tests_mean_booleans: bool,
    pub has_typed_by_test: bool,
    pub tests_integers: bool,
    pub hiding: Vec<Hiding>,
    pub is_in_old: bool,
    /// Each routine that is called inside an `old`, and where.
    pub calls_in_old: Vec<(usize, Span)>,
    /// Whether there has been an error, even one too many to keep.
    pub has_failed: bool,
    pub errors: Vec<Error>,
    /// Each name that has been reported as unbound, with the index of its error.
    pub unbound: Vec<(Symbol, usize)>,
    pub warnings: Vec<Warning>,
}

impl Checker<'_> {
    pub fn report(&mut self, error: impl FnOnce(&Self) -> Error) {
        self.has_failed = true;
        if self.errors.len() < self.max_errors {
            self.errors.push(error(self));
        }
    }

    pub fn error(&self, kind: ErrorKind, message: impl Into<String>, span: Span) -> Error {
        Error::new(kind, message).at(span, self.subject.source)
    }

    pub fn text(&self, symbol: Symbol) -> String {
        quoted(self.subject.tree.names.text(symbol))
    }

    pub fn report_repeat(&mut self, name: Name, first: Span, verb: &str) {
        self.report(|this| {
            let error = this.error(
                ErrorKind::Scope,
                format!("`{}` is {verb} twice", this.text(name.symbol)),
                name.span,
            );
            error.with_related(first, format!("first {verb} here"))
        });
    }

    pub fn command(&mut self, command: &Command) {
        stack::descend(command.height, || match &command.kind {
            CommandKind::Skip | CommandKind::Jump(_) => {}
            CommandKind::AssignAll(pairs) => self.assign_all(pairs),
            CommandKind::Assign(name, value) => {
                self.assign(*name, |this, variable| this.flow(value, variable))
            }
            CommandKind::AssignElement(assignment) => self.assign_element(assignment),
            CommandKind::Evaluate(body) => self.expect(body, Type::Void),
            CommandKind::Print(value) => {
                let of = self.value(value);
                self.refuse_void(value, of, "printed");
            }
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => self.scoped(|this| this.commands(commands)),
            CommandKind::If(condition, then, otherwise) => {
                self.condition(condition);
                self.command(then);
                self.command(otherwise);
            }
            CommandKind::Choice(sides) => sides.iter().for_each(|side| self.command(side)),
            CommandKind::While(condition, body) => {
                self.condition(condition);
                self.annotations(&command.annotations);
                self.command(body);
            }
            CommandKind::Loop(control, body) => {
                self.scoped(|this| this.repetition(control, body, &command.annotations))
            }
            CommandKind::Local(declaration, body) => self.scoped(|this| {
                this.declare(declaration);
                this.command(body);
            }),
            CommandKind::Call(call) => _ = self.call(call, false),
            CommandKind::Globals(names) => names.iter().for_each(|name| self.declare_once(*name)),
            CommandKind::Declare { declarations, is_global: true } => {
                declarations.iter().for_each(|declaration| self.declare_global(declaration))
            }
            CommandKind::Declare { declarations, .. } => {
                declarations.iter().for_each(|declaration| self.declare(declaration))
            }
            CommandKind::Define { routine, introduces } => self.define(*routine, introduces),
            CommandKind::Return(value) => self.leave(value.as_deref()),
            CommandKind::Halt => self.halt(),
            CommandKind::Check(annotation) => self.annotations(std::slice::from_ref(annotation)),
            CommandKind::Write(pieces) => {
                pieces.iter().filter_map(Piece::as_value).for_each(|value| _ = self.value(value))
            }
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                places.iter().for_each(|place| self.assign_integer(place))
            }
        });
    }

    fn assign_integer(&mut self, place: &Place) {
        self.indices(place);
        self.assign(place.name, |this, variable| {
            this.require_type(place.name, variable, Type::Int)
        });
    }

    fn assign_element(&mut self, ElementAssignment { place, operator, value }: &ElementAssignment) {
        if operator.is_some() {
            self.assign_integer(place);
            return self.expect(value, Type::Int);
        }
        self.indices(place);
        self.assign(place.name, |this, variable| this.flow(value, variable));
    }

    fn assign_all(&mut self, pairs: &[(Place, Expr)]) {
        let mut first_of = FxHashMap::default();
        for (place @ Place { name, .. }, value) in pairs {
            if place.indices.is_empty()
                && let Some(first) = first_of.insert(name.symbol, name.span)
            {
                self.report_repeat(*name, first, "assigned");
            }
            self.indices(place);
            self.assign(*name, |this, variable| this.flow(value, variable));
        }
    }

    fn commands(&mut self, commands: &[Command]) {
        commands.iter().for_each(|command| self.command(command));
        if self.subject.switches.leaves_open(Switch::Greedy) {
            let source = self.subject.source;
            let misleading = commands
                .array_windows()
                .filter_map(|[previous, next]| indentation::misleading(previous, next, source));
            self.warnings
                .extend(misleading.take(MAX_DIAGNOSTICS.saturating_sub(self.warnings.len())));
        }
    }

    fn repetition(&mut self, control: &Control, body: &Command, annotations: &[Annotation]) {
        if let Control::For { start, .. } = control {
            self.command(start);
        }
        self.annotations(annotations);
        match control {
            Control::For { condition, step, .. } => {
                self.condition(condition);
                self.command(body);
                self.command(step);
            }
            Control::Times(count) => {
                self.expect(count, Type::Int);
                self.command(body);
            }
            Control::Until(condition) | Control::DoWhile(condition) => {
                self.command(body);
                self.condition(condition);
            }
        }
    }
}
