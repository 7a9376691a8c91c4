//! The scopes and types of annotations, and that they have no effects.

use super::call_graph::CallGraph;
use super::checker::{Checker, MAX_DIAGNOSTICS};
use super::resolution::Variable;
use crate::base::diagnostic::{ErrorKind, Warning, WarningKind};
use crate::base::value::Type;
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

impl Checker<'_> {
    pub fn annotations(&mut self, annotations: &[Annotation]) {
        for Annotation { role, formula, .. } in annotations {
            match role {
                Role::Variant => self.expect(formula, Type::Int),
                _ => self.condition(formula),
            }
        }
    }

    pub fn quantified(&mut self, Quantified { variable: name, body, .. }: &Quantified) {
        let variable = self.resolution.add_variable(Variable {
            of: Some(Type::Int),
            name: Some(name.symbol),
            owner: self.scopes.routine(),
            ..Variable::default()
        });
        self.scoped(|this| {
            this.bind(*name, variable, true);
            this.condition(body);
        })
    }

    pub fn old(&mut self, names: &[Name], operand: &Expr, guess: Option<Type>) -> Option<Type> {
        for name in names {
            let Some(declared) = self.scopes.declared(name.symbol) else { continue };
            let was_there = match self.scopes.routine() {
                Some(routine) => {
                    declared.depth < self.scopes.enclosing.len()
                        || self.resolution.routines[routine].parameters.contains(&declared.variable)
                }
                None => {
                    self.scopes.globals[name.symbol.index()].variable == Some(declared.variable)
                }
            };
            if !was_there {
                self.report(|this| {
                    let message = format!(
                        "`{}` has no old value, since it comes to be later",
                        this.text(name.symbol)
                    );
                    this.error(ErrorKind::Scope, message, name.span).with_help(
                        "`old` looks at the start of the routine, or else of the program",
                    )
                });
            }
        }
        self.is_in_old = true;
        let of = self.infer(operand, guess);
        self.is_in_old = false;
        of
    }

    pub fn check_effects_of_annotations(&mut self, graph: &CallGraph) {
        let tree = self.subject.tree;
        self.find_effects(graph);
        if tree.annotations.is_empty() {
            return;
        }
        for annotation in tree.all_annotations().filter(|one| one.wording != Wording::PlainAssert) {
            if let Some(effect) = self.resolution.effect_in(&annotation.formula) {
                let (message, help) = match effect.kind {
                    ExprKind::Call(_) => (
                        "an annotation can call only a function without effects",
                        "it must not print, read, choose, assume or halt, \
                         change outer variables, or have `var` parameters",
                    ),
                    _ => {
                        ("an annotation cannot look at the input", "read it into a variable first")
                    }
                };
                self.report(|this| {
                    this.error(ErrorKind::Type, message, effect.span).with_help(help)
                });
            }
            if !annotation.is_checkable && self.warnings.len() < MAX_DIAGNOSTICS {
                self.warn_of_unchecked(annotation);
            }
        }
        for (routine, span) in std::mem::take(&mut self.calls_in_old) {
            if !self.resolution.routines[routine].captured.is_empty() {
                let message = "inside `old`, a function can use no variables but its parameters";
                self.report(|this| this.error(ErrorKind::Type, message, span));
            }
        }
        (0..tree.routines.all.len()).for_each(|routine| self.warn_of_changed_parameter(routine));
        self.warn_of_calls_in_braces();
    }

    fn find_effects(&mut self, graph: &CallGraph) {
        let routines = &self.subject.tree.routines.all;
        let is_seen_outside = |node| match node {
            Node::Expr(expr) => self.resolution.query_in(expr).is_some(),
            Node::Command(command) => {
                use CommandKind::*;
                matches!(command.kind, Print(_) | Write(_) | Read(_) | Havoc(_) | Choice(_) | Halt)
                    || command.as_annotation().is_some_and(|one| one.role == Role::Assumption)
            }
        };
        let mut are_seen = vec![false; routines.len()];
        for group in &graph.groups {
            let is_seen = group.iter().any(|member| {
                graph.callees[*member].iter().any(|callee| are_seen[*callee])
                    || routines[*member].nodes().any(is_seen_outside)
            });
            group.iter().for_each(|member| are_seen[*member] = is_seen);
        }
        for ((facts, routine), is_seen) in
            self.resolution.routines.iter_mut().zip(routines).zip(are_seen)
        {
            let lends = routine.parameters.iter().any(|parameter| parameter.mode != Mode::Value);
            facts.has_effects = is_seen || lends || !facts.assigned.is_empty();
        }
    }

    fn warn_of_unchecked(&mut self, annotation: &Annotation) {
        let unbounded = Node::Expr(&annotation.formula).descendants().find_map(|node| match node {
            Node::Expr(Expr { kind: ExprKind::Quantified(one), .. }) => {
                one.range.is_none().then_some(one.variable)
            }
            _ => None,
        });
        let Some(Name { symbol, span, .. }) = unbounded else { return };
        let (role, name) = (annotation.role.name(), self.text(symbol));
        let message =
            format!("a run skips this {role}, since nothing bounds `{name}` on both sides");
        let help =
            format!("give it a range, as in `0 <= {name} && {name} < n`; `imp prove` needs none");
        let details = self.error(ErrorKind::Assertion, message, span).with_help(help);
        self.warnings.push(Warning { kind: WarningKind::Unchecked, details });
    }

    /// In some tools, a parameter in a postcondition means the value that it was given.
    fn warn_of_changed_parameter(&mut self, index: usize) {
        let routine = &self.subject.tree.routines.all[index];
        let postconditions = Role::Postcondition.among(&routine.contract.annotations);
        let mut mentions = postconditions.flat_map(|one| Node::Expr(&one.formula).descendants());
        let by_value = routine.parameters.iter().zip(&self.resolution.routines[index].parameters);
        let mut unchanged: Vec<_> =
            by_value.filter(|(one, _)| one.mode == Mode::Value).map(|(_, id)| *id).collect();
        let mut changed = Vec::new();
        for node in Node::from(&routine.body).descendants() {
            if let Node::Command(command) = node {
                let targets: Vec<_> =
                    command.targets().iter().map(|name| self.resolution.variable(*name)).collect();
                changed.extend(unchanged.extract_if(.., |parameter| targets.contains(parameter)));
            }
        }
        // An author who has written `old` of it knows the difference.
        let remembered =
            routine.contract.remembered.iter().map(|name| self.resolution.variable(*name));
        remembered.for_each(|known| changed.retain(|parameter| *parameter != known));
        let doubtful = mentions.find_map(|node| {
            let name = node.variable_read()?;
            changed.contains(&self.resolution.variable(name)).then_some(name)
        });
        let Some(Name { symbol, span, .. }) = doubtful else { return };
        let name = self.text(symbol);
        let message = format!("the routine changes `{name}`, and here it means the last value");
        let help = format!("the value that it was given is `old({name})`");
        let details = self.error(ErrorKind::Scope, message, span).with_help(help);
        self.warnings.push(Warning { kind: WarningKind::Ambiguous, details });
    }

    /// `{ sorted(a) }` is a block, so it checks nothing.
    fn warn_of_calls_in_braces(&mut self) {
        let is_idle = |call: &Call| {
            let facts = &self.resolution.routines[self.resolution.callee(call)];
            !facts.has_effects && self.resolution.facts(facts.result).of == Some(Type::Bool)
        };
        let blocks = self.subject.tree.nodes().filter_map(|node| match node {
            Node::Command(Command { kind: CommandKind::Block(only), span, .. }) => {
                match &only[..] {
                    [Command { kind: CommandKind::Call(call), .. }] => {
                        is_idle(call).then_some(*span)
                    }
                    _ => None,
                }
            }
            _ => None,
        });
        let warn = |span| {
            let details = self.error(
                ErrorKind::Syntax,
                "these braces are a block, which ignores the call's value",
                span,
            );
            Warning {
                kind: WarningKind::Suspicious,
                details: details
                    .with_help("to check it, write `assert` or `requires` before the call"),
            }
        };
        let found: Vec<_> = blocks.take(MAX_DIAGNOSTICS).map(warn).collect();
        self.warnings.extend(found);
    }
}
