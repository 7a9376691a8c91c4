//! Prints a tree on one line, as text of its dialect that parses to the same tree.

use std::fmt::Write;
use std::ops::Range;

use dashu_int::IBig;

use super::ast::*;
use super::precedence::Precedence;
use super::written::Written;
use crate::base::operator::{Comparison, Logic};
use crate::base::source::{Source, Span};
use crate::base::stack;
use crate::language::course;
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Spelling;

/// Something that a judgement or a step of a trace is about.
#[derive(Clone, Copy)]
pub enum Term<'a> {
    Expr(&'a Expr),
    Command(&'a Command),
    /// What remains of a sequence or block.
    Commands(&'a [Command]),
    /// What remains of an arith expression `x := e; y := e; e`.
    Assigning(&'a [Command], &'a Expr),
    Declaration(&'a Declaration),
    /// What remains of a block of expressions.
    Items(&'a [Expr]),
    Annotation(&'a Annotation),
}

impl Term<'_> {
    /// `None` for an empty sequence.
    pub fn span(self) -> Option<Span> {
        Some(match self {
            Self::Expr(expr) => expr.span,
            Self::Command(command) => command.span,
            Self::Commands(commands) => commands.first()?.span.to(commands.last()?.span),
            Self::Assigning(assignments, result) => assignments.first()?.span.to(result.span),
            Self::Declaration(declaration) => declaration.span,
            Self::Annotation(annotation) => annotation.span,
            Self::Items(items) => items.first()?.span.to(items.last()?.span),
        })
    }
}

impl<'a> From<&'a Root> for Term<'a> {
    fn from(root: &'a Root) -> Self {
        match root {
            Root::Expr(expr) => Self::Expr(expr),
            Root::Command(command) => Self::Command(command),
        }
    }
}

/// Gives a short name to a command that should not be printed in full.
pub type ShortNames<'a> = &'a dyn Fn(&Command) -> Option<String>;

pub struct Printer<'a> {
    spelling: &'static Spelling,
    names: &'a Names,
    own_spellings: &'a [course::Spelling],
    source: &'a Source,
    /// With this, what was written is shown as it was.
    written: Option<Written<'a>>,
    short_names: Option<ShortNames<'a>>,
    /// The address of the node whose place in the text is wanted.
    focus: *const (),
    focus_range: Range<usize>,
    text: String,
}

impl<'a> Printer<'a> {
    pub fn new(dialect: Dialect, tree: &'a Tree, source: &'a Source) -> Self {
        let (focus, text) = (std::ptr::null(), String::new());
        Self {
            spelling: &dialect.spec().spelling,
            names: &tree.names,
            own_spellings: &tree.spellings,
            source,
            written: (!tree.tokens.is_empty()).then_some(Written { source, tokens: &tree.tokens }),
            short_names: None,
            focus,
            focus_range: 0..0,
            text,
        }
    }

    pub fn with_short_names(self, short_names: ShortNames<'a>) -> Self {
        Self { short_names: Some(short_names), ..self }
    }

    pub fn print(mut self, term: Term<'_>) -> String {
        self.term(term);
        self.text
    }

    /// The text of `term`, and the part of it that is the node at the address `focus`.
    pub fn print_locating(mut self, term: Term<'_>, focus: *const ()) -> (String, Range<usize>) {
        self.focus = focus;
        self.term(term);
        (self.text, self.focus_range)
    }

    /// An `if` or a loop, without its body.
    pub fn print_header(mut self, command: &Command) -> String {
        if let CommandKind::Loop(control, body) = &command.kind
            && let Control::Until(_) | Control::DoWhile(_) = &**control
        {
            let written = self.written.expect("such a loop is shown as written");
            written.copy_from_first_word(
                Span { start: body.span.end, ..command.span },
                &mut self.text,
            );
            return self.text;
        }
        let annotations = command.annotations.iter().map(|annotation| annotation.span);
        let inside = annotations.chain(command.parts().map(|body| body.span));
        let starts = inside.map(|part| part.start).filter(|start| *start > command.span.start);
        let end = starts.min().unwrap_or(command.span.end);
        if self.copy(command.span.until(end as usize)) {
            return self.text;
        }
        let close = if self.spelling.before_condition == "(" { ")" } else { "" };
        match &command.kind {
            CommandKind::If(condition, ..) => _ = self.header("if ", condition, close),
            CommandKind::While(condition, _) => _ = self.header("while ", condition, close),
            kind => self.command_kind(kind),
        }
        self.text
    }

    /// The `if` of an expression that has this condition.
    pub fn print_test(mut self, condition: &Expr) -> String {
        self.header("if ", condition, self.spelling.before_then.trim_end());
        self.text
    }

    pub fn print_place(mut self, name: Name, indices: &[Expr]) -> String {
        self.place(name, indices);
        self.text
    }

    /// A declaration with the word that introduces it.
    pub fn print_binder(mut self, declaration: &Declaration) -> String {
        self.binder(declaration);
        self.text
    }

    /// A command in full, though what is inside it may be shortened.
    pub fn print_definition(mut self, command: &Command) -> String {
        self.whole_command(command);
        self.text
    }

    /// Copies from the source if terms are shown as written, and returns whether it did.
    fn copy(&mut self, span: Span) -> bool {
        let written = self.written.filter(|_| !span.is_empty());
        written.map(|written| written.copy(span, &mut self.text)).is_some()
    }

    /// Like `copy`, but the `parts` inside `span` may have short names.
    fn copy_around<'c>(&mut self, span: Span, parts: impl Iterator<Item = &'c Command>) -> bool {
        let Some(written) = self.written.filter(|_| !span.is_empty()) else { return false };
        let mut start = span.start;
        // A pre- or postcondition may have been moved from where it was written.
        let is_in_place = |part: &&Command| !part.span.is_empty() && part.as_annotation().is_none();
        for part in parts.filter(is_in_place) {
            self.copy(Span { start, end: part.span.start });
            written.space_before(part.span.start, &mut self.text);
            self.command(part);
            start = part.span.end;
        }
        self.copy(Span { start, end: span.end });
        true
    }

    fn whole_command(&mut self, command: &Command) {
        if !self.copy_around(command.span, command.parts()) {
            self.command_kind(&command.kind);
        }
    }

    fn term(&mut self, term: Term<'_>) {
        match term {
            Term::Commands(commands)
                if term.span().is_some_and(|span| self.copy_around(span, commands.iter())) => {}
            Term::Declaration(declaration) if self.copy(declaration.span) => {}
            Term::Expr(expr) => self.expr(expr, Precedence::Any),
            Term::Command(command) => self.command(command),
            Term::Commands(commands) => self.commands(commands),
            Term::Assigning(assignments, result) => self.assigning(assignments, result),
            Term::Declaration(declaration) => self.declaration(declaration),
            Term::Items(items) => self.items(items),
            Term::Annotation(annotation) => _ = self.copy(annotation.span),
        }
    }

    /// Adds keywords and symbols, each as the author spells it.
    fn put(&mut self, text: &str) -> &mut Self {
        if self.own_spellings.is_empty() {
            return self.put_as_is(text);
        }
        for piece in text.split_inclusive(' ') {
            let sign = course::respell(self.own_spellings, piece.trim_end());
            let needs_space =
                piece.ends_with(' ') || (sign != piece && sign.ends_with(char::is_alphabetic));
            self.put_as_is(sign);
            if needs_space && !self.text.ends_with(' ') {
                self.text.push(' ');
            }
        }
        self
    }

    fn put_as_is(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn name(&mut self, symbol: Symbol) -> &mut Self {
        self.put_as_is(self.names.text(symbol))
    }

    fn node<T>(&mut self, node: &T, height: u32, print: impl FnOnce(&mut Self)) {
        let start = self.text.len();
        stack::descend(height, || print(self));
        if std::ptr::from_ref(node).cast() == self.focus {
            self.focus_range = start..self.text.len();
        }
    }

    /// Prints `expr` where only one that binds at least as tightly as `context` needs no brackets.
    fn expr(&mut self, expr: &Expr, context: Precedence) {
        let bracketed = precedence(expr) < context;
        self.put(if bracketed { "(" } else { "" });
        if !self.copy(expr.span) {
            self.node(expr, expr.height, |this| this.expr_kind(expr));
        }
        self.put(if bracketed { ")" } else { "" });
    }

    fn expr_kind(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Number(value) => _ = write!(self.text, "{value}"),
            ExprKind::Boolean(truth) => _ = write!(self.text, "{truth}"),
            ExprKind::Variable(name) => {
                let is_dereferenced = self.source.slice(name.span).starts_with('!');
                self.put(if is_dereferenced { "!" } else { "" }).name(name.symbol);
            }
            // Without the brackets, `-(3)` would read back as the numeral `-3`.
            ExprKind::Negate(operand) if matches!(operand.kind, ExprKind::Number(_)) => {
                self.put("-(").expr(operand, Precedence::Any);
                self.put(")");
            }
            ExprKind::Negate(operand) => self.put("-").expr(operand, Precedence::Sign),
            ExprKind::Not(operand) => {
                let sign = self.spelling.not;
                let repeated = matches!(operand.kind, ExprKind::Not(_));
                self.put(sign)
                    .expr(operand, if repeated { Precedence::Not } else { Precedence::Sign });
            }
            ExprKind::Binary(operator, _, operands) => {
                let (left, right) = precedence(expr).of_operands();
                self.expr(&operands[0], left);
                let symbol = self.operator(*operator);
                self.put(" ").put(symbol).put(" ").expr(&operands[1], right);
            }
            ExprKind::New(declaration, body) => {
                self.binder(declaration);
                self.put(" in ").binder_body(body);
            }
            ExprKind::Do(command, result) => {
                self.put("do ").command(command);
                self.put(" return ").binder_body(result);
            }
            ExprKind::Assigning(assignments, result) => self.assigning(assignments, result),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Element(place) => _ = self.place(place.name, &place.indices),
            ExprKind::Filled(default) => {
                self.put("array(").expr(default, Precedence::Any);
                self.put(")");
            }
            ExprKind::Block(items) => {
                self.put("{").items(items);
                self.put("}");
            }
            ExprKind::Command(command) => self.command(command),
            ExprKind::Conditional(parts) => {
                self.header("if ", &parts[0], self.spelling.before_then)
                    .expr(&parts[1], Precedence::Any);
                self.put(self.spelling.before_else).expr(&parts[2], Precedence::Any);
            }
            ExprKind::Read(_)
            | ExprKind::Builtin(..)
            | ExprKind::List(..)
            | ExprKind::Blank(..)
            | ExprKind::Length(_)
            | ExprKind::Quantified(_)
            | ExprKind::Old(..) => {
                unreachable!("these are shown as written")
            }
        }
    }

    fn place(&mut self, name: Name, indices: &[Expr]) -> &mut Self {
        self.name(name.symbol);
        for index in indices {
            self.put("[").expr(index, Precedence::Any);
            self.put("]");
        }
        self
    }

    fn items(&mut self, items: &[Expr]) {
        for (index, item) in items.iter().enumerate() {
            self.put(if index > 0 { " " } else { "" }).expr(item, Precedence::Any);
            self.put(";");
        }
    }

    fn call(&mut self, call: &Call) {
        self.name(call.name.symbol).put("(");
        for (index, argument) in call.arguments.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" }).expr(argument, Precedence::Any);
        }
        self.put(")");
    }

    fn binder_body(&mut self, body: &Expr) {
        let is_binder = precedence(body) == Precedence::Any;
        self.expr(body, if is_binder { Precedence::Any } else { Precedence::Sum });
    }

    fn assigning(&mut self, assignments: &[Command], result: &Expr) {
        for assignment in assignments {
            self.command(assignment);
            self.put("; ");
        }
        self.expr(result, Precedence::Or);
    }

    fn operator(&self, operator: Operator) -> &'static str {
        match operator {
            Operator::Arithmetic(operator) => operator.plain().symbol(),
            Operator::Comparison(Comparison::Equal) => self.spelling.equal,
            Operator::Comparison(comparison) => comparison.symbol(),
            Operator::Logic(Logic::And) => self.spelling.and,
            Operator::Logic(Logic::Or) => self.spelling.or,
        }
    }

    fn binder(&mut self, declaration: &Declaration) {
        if !self.copy(declaration.span) {
            let word = self.spelling.binder;
            self.put(word).put(" ").declaration(declaration);
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let name = declaration.name.symbol;
        match &declaration.kind {
            DeclarationKind::New(value) => self.name(name).put(" := ").expr(value, Precedence::Or),
            DeclarationKind::Const(value) => {
                self.put("const ").name(name).put(" ~ ").expr(value, Precedence::Or)
            }
            DeclarationKind::Var(of) => _ = self.put("var ").name(name).put(&format!(" : {of}")),
            DeclarationKind::Zero(_) | DeclarationKind::Array(_) => _ = self.name(name),
        }
    }

    fn command(&mut self, command: &Command) {
        match self.short_names.and_then(|short_name| short_name(command)) {
            Some(name) => _ = self.put_as_is(&name),
            None => self.node(command, command.height, |this| this.whole_command(command)),
        }
    }

    /// A command where a sequence would need brackets.
    fn single(&mut self, command: &Command) {
        let bracketed = matches!(command.kind, CommandKind::Sequence(_));
        self.put(if bracketed { "(" } else { "" }).command(command);
        self.put(if bracketed { ")" } else { "" });
    }

    fn commands(&mut self, commands: &[Command]) {
        let Spelling { separator, after_sequence, .. } = *self.spelling;
        for (index, command) in commands.iter().enumerate() {
            self.put(if index > 0 { separator } else { "" }).single(command);
        }
        self.put(if commands.is_empty() { "" } else { after_sequence });
    }

    fn command_kind(&mut self, kind: &CommandKind) {
        let Spelling { assign, terminator: end, before_then, before_body, before_else, .. } =
            *self.spelling;
        match kind {
            CommandKind::Skip => _ = self.put("skip").put(end),
            CommandKind::Halt => _ = self.put("halt"),
            CommandKind::Assign(name, value) => {
                self.name(name.symbol).put(" ").put(assign).put(" ").expr(value, Precedence::Or);
                self.put(end);
            }
            CommandKind::AssignElement(assignment) => {
                self.place(assignment.place.name, &assignment.place.indices)
                    .put(" ")
                    .put(assign)
                    .put(" ")
                    .expr(&assignment.value, Precedence::Or);
            }
            CommandKind::Evaluate(body) => self.expr(body, Precedence::Any),
            CommandKind::Print(value) => {
                self.put("print ").expr(value, Precedence::Or);
                self.put(end);
            }
            CommandKind::Sequence(commands) => self.commands(commands),
            CommandKind::Block(commands) => {
                self.put("{").commands(commands);
                self.put("}");
            }
            CommandKind::If(condition, then, otherwise) => {
                self.header("if ", condition, before_then).body(then);
                self.put(before_else).body(otherwise);
            }
            CommandKind::While(condition, body) => {
                self.header("while ", condition, before_body).body(body)
            }
            CommandKind::Local(declaration, body) => {
                self.binder(declaration);
                self.put(" in ").single(body);
            }
            CommandKind::Call(call) => self.call(call),
            CommandKind::Globals(names) => {
                let names: Vec<_> = names.iter().map(|name| self.names.text(name.symbol)).collect();
                self.put("int ").put_as_is(&names.join(", ")).put(";");
            }
            CommandKind::Declare { declarations, .. } => {
                self.put("var ").declaration(&declarations[0])
            }
            CommandKind::Return(Some(value)) => self.put("return ").expr(value, Precedence::Or),
            _ => unreachable!("the other commands are shown as written"),
        }
    }

    fn header(&mut self, keyword: &str, condition: &Expr, before_body: &str) -> &mut Self {
        let before_condition = self.spelling.before_condition;
        self.put(keyword).put(before_condition).expr(condition, Precedence::Any);
        self.put(before_body)
    }

    fn body(&mut self, body: &Command) {
        let plain = matches!(body.kind, CommandKind::Skip | CommandKind::Sequence(_));
        let bracketed = self.spelling.brackets_bodies && !plain;
        self.put(if bracketed { "(" } else { "" }).single(body);
        self.put(if bracketed { ")" } else { "" });
    }
}

fn precedence(expr: &Expr) -> Precedence {
    match &expr.kind {
        ExprKind::Number(value) if *value < IBig::ZERO => Precedence::Sign,
        ExprKind::Number(_)
        | ExprKind::Boolean(_)
        | ExprKind::Variable(_)
        | ExprKind::Call(_)
        | ExprKind::Builtin(..)
        | ExprKind::Element(_)
        | ExprKind::List(..)
        | ExprKind::Filled(_)
        | ExprKind::Blank(..)
        | ExprKind::Length(_)
        | ExprKind::Block(_)
        | ExprKind::Old(..)
        | ExprKind::Read(_) => Precedence::Atom,
        ExprKind::Negate(_) => Precedence::Sign,
        ExprKind::Not(_) => Precedence::Not,
        ExprKind::Binary(operator, ..) => Precedence::of(*operator),
        ExprKind::New(..)
        | ExprKind::Do(..)
        | ExprKind::Assigning(..)
        | ExprKind::Command(_)
        | ExprKind::Quantified(_)
        | ExprKind::Conditional(_) => Precedence::Any,
    }
}
