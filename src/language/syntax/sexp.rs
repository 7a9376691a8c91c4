//! The tree as an S-expression, one command to a line, for `imp dump --stage ast`.

use super::ast::*;
use crate::base::input::Query;
use crate::base::operator::Logic;
use crate::base::stack;

/// Deeper lines are indented no further, or the text would grow with the square of the depth.
const MAX_INDENT: usize = 40;

/// Each global routine, and then the program.
pub fn render_tree(tree: &Tree) -> String {
    let mut writer = Writer { tree, text: String::new(), depth: 0 };
    tree.routines.all[..tree.routines.global_count]
        .iter()
        .for_each(|routine| writer.routine(routine));
    (writer.text + "\n" + &render(&tree.root, tree)).trim_start().to_owned()
}

pub fn render(root: &Root, tree: &Tree) -> String {
    let mut writer = Writer { tree, text: String::new(), depth: 0 };
    writer.root(root);
    writer.text.trim_start().to_owned() + "\n"
}

struct Writer<'a> {
    tree: &'a Tree,
    text: String,
    depth: usize,
}

impl Writer<'_> {
    fn atom(&mut self, text: &str) {
        if !self.text.ends_with([' ', '(']) {
            self.text.push(' ');
        }
        self.text.push_str(text);
    }

    fn list(&mut self, head: &str, items: impl FnOnce(&mut Self)) {
        self.atom("(");
        self.atom(head);
        items(self);
        self.text.push(')');
    }

    fn list_on_new_line(&mut self, head: &str, items: impl FnOnce(&mut Self)) {
        self.text.push('\n');
        self.text.push_str(&"  ".repeat(self.depth.min(MAX_INDENT)));
        self.depth += 1;
        self.list(head, items);
        self.depth -= 1;
    }

    fn name(&mut self, symbol: Symbol) {
        self.atom(self.tree.names.text(symbol));
    }

    fn root(&mut self, root: &Root) {
        match root {
            Root::Expr(expr) => self.expr(expr),
            Root::Command(command) => self.command(command),
        }
    }

    fn routine(&mut self, routine: &Routine) {
        self.list_on_new_line(if routine.is_function { "integer" } else { "command" }, |this| {
            this.name(routine.name.symbol);
            this.list("parameters", |this| {
                for Parameter { name, mode, .. } in &routine.parameters {
                    match mode {
                        Mode::Value => this.name(name.symbol),
                        Mode::Result => this.list("result", |this| this.name(name.symbol)),
                        Mode::Reference => this.list("reference", |this| this.name(name.symbol)),
                    }
                }
            });
            routine.contract.annotations.iter().for_each(|one| this.annotation(one));
            this.root(&routine.body);
        });
    }

    fn repetition(&mut self, control: &Control, body: &Command) {
        let (head, expr) = match control {
            Control::For { start, condition, step } => {
                return self.list_on_new_line("for", |this| {
                    this.command(start);
                    this.expr(condition);
                    [step, body].into_iter().for_each(|command| this.command(command));
                });
            }
            Control::Times(count) => ("times", count),
            Control::Until(condition) => ("until", condition),
            Control::DoWhile(condition) => ("do-while", condition),
        };
        self.list_on_new_line(head, |this| {
            this.expr(expr);
            this.command(body);
        })
    }

    fn annotation(&mut self, annotation: &Annotation) {
        let head =
            if annotation.role == Role::Assertion { "assert" } else { annotation.role.name() };
        self.list_on_new_line(head, |this| this.expr(&annotation.formula));
    }

    fn piece(&mut self, piece: &Piece) {
        match piece {
            Piece::Value(value) => self.expr(value),
            Piece::Text(index) => self.atom(&format!("{:?}", self.tree.texts[*index])),
        }
    }

    fn call(&mut self, call: &Call) {
        self.name(call.name.symbol);
        call.arguments.iter().for_each(|argument| self.expr(argument));
    }

    fn expr(&mut self, expr: &Expr) {
        stack::descend(expr.height, || match &expr.kind {
            ExprKind::Number(value) => self.atom(&value.to_string()),
            ExprKind::Boolean(truth) => self.list(&truth.to_string(), |_| {}),
            ExprKind::Variable(name) => self.name(name.symbol),
            ExprKind::Negate(operand) => self.list("negate", |this| this.expr(operand)),
            ExprKind::Not(operand) => self.list("not", |this| this.expr(operand)),
            ExprKind::Binary(operator, _, operands) => {
                let head = match operator {
                    Operator::Arithmetic(operator) => operator.symbol(),
                    Operator::Comparison(comparison) => comparison.symbol(),
                    Operator::Logic(Logic::And) => "and",
                    Operator::Logic(Logic::Or) => "or",
                };
                self.operation(head, &**operands);
            }
            ExprKind::New(declaration, body) => self.local(declaration, |this| this.expr(body)),
            ExprKind::Call(call) => self.list("call", |this| this.call(call)),
            ExprKind::Conditional(parts) => self.operation("if", &**parts),
            ExprKind::Read(Query::IsAtEnd) => self.list("eof", |_| {}),
            ExprKind::Read(_) => self.list("read", |_| {}),
            ExprKind::Old(_, operand) => self.operation("old", [&**operand]),
            ExprKind::Quantified(quantified) => {
                self.list(if quantified.is_universal { "forall" } else { "exists" }, |this| {
                    this.name(quantified.variable.symbol);
                    this.expr(&quantified.body);
                })
            }
            ExprKind::Builtin(builtin, operands) => self.operation(builtin.name(), operands),
            ExprKind::Element(place) => self.place(place),
            ExprKind::List(_, elements) => self.operation("list", elements),
            ExprKind::Filled(default) => self.operation("array", [&**default]),
            ExprKind::Blank(of, lengths) => self.operation(&format!("{of}-array"), lengths),
            ExprKind::Length(array) => self.operation("length", [&**array]),
            ExprKind::Block(items) => {
                self.list_on_new_line("block", |this| items.iter().for_each(|item| this.expr(item)))
            }
            ExprKind::Command(command) => self.command(command),
            ExprKind::Do(command, result) => self.effects(std::slice::from_ref(command), result),
            ExprKind::Assigning(assignments, result) => self.effects(assignments, result),
        });
    }

    fn operation<'e>(&mut self, head: &str, operands: impl IntoIterator<Item = &'e Expr>) {
        self.list(head, |this| operands.into_iter().for_each(|operand| this.expr(operand)));
    }

    fn place(&mut self, place: &Place) {
        if place.indices.is_empty() {
            return self.name(place.name.symbol);
        }
        self.list("index", |this| {
            this.name(place.name.symbol);
            place.indices.iter().for_each(|index| this.expr(index));
        });
    }

    fn effects(&mut self, commands: &[Command], result: &Expr) {
        self.list_on_new_line("do", |this| {
            commands.iter().for_each(|command| this.command(command));
            this.list_on_new_line("return", |this| this.expr(result));
        });
    }

    fn local(&mut self, declaration: &Declaration, body: impl FnOnce(&mut Self)) {
        let head = match declaration.kind {
            DeclarationKind::New(_) | DeclarationKind::Zero(_) | DeclarationKind::Array(_) => "new",
            DeclarationKind::Const(_) => "const",
            DeclarationKind::Var(_) => "var",
        };
        self.list_on_new_line(head, |this| {
            this.name(declaration.name.symbol);
            match &declaration.kind {
                DeclarationKind::New(value)
                | DeclarationKind::Const(value)
                | DeclarationKind::Array(value) => this.expr(value),
                DeclarationKind::Var(of) => this.atom(&of.to_string()),
                DeclarationKind::Zero(_) => {}
            }
            body(this);
        });
    }

    fn command(&mut self, command: &Command) {
        command.annotations.iter().for_each(|annotation| self.annotation(annotation));
        stack::descend(command.height, || match &command.kind {
            CommandKind::Skip => self.list_on_new_line("skip", |_| {}),
            CommandKind::Assign(name, value) => self.list_on_new_line("assign", |this| {
                this.name(name.symbol);
                this.expr(value);
            }),
            CommandKind::AssignElement(assignment) => {
                let head = if assignment.operator.is_some() { "update" } else { "assign" };
                self.list_on_new_line(head, |this| {
                    assignment
                        .operator
                        .iter()
                        .for_each(|(operator, _)| this.atom(operator.symbol()));
                    this.place(&assignment.place);
                    this.expr(&assignment.value);
                })
            }
            CommandKind::Evaluate(body) => self.expr(body),
            CommandKind::Print(value) => self.list_on_new_line("print", |this| this.expr(value)),
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => {
                self.list_on_new_line("block", |this| {
                    commands.iter().for_each(|c| this.command(c))
                });
            }
            CommandKind::If(condition, then, otherwise) => self.list_on_new_line("if", |this| {
                this.expr(condition);
                this.command(then);
                this.command(otherwise);
            }),
            CommandKind::While(condition, body) => self.list_on_new_line("while", |this| {
                this.expr(condition);
                this.command(body);
            }),
            CommandKind::Local(declaration, body) => {
                self.local(declaration, |this| this.command(body))
            }
            CommandKind::Call(call) => self.list_on_new_line("perform", |this| this.call(call)),
            CommandKind::Write(pieces) => self.list_on_new_line("print", |this| {
                pieces.iter().for_each(|piece| this.piece(piece))
            }),
            CommandKind::Read(places) => self
                .list_on_new_line("read", |this| places.iter().for_each(|place| this.place(place))),
            CommandKind::Havoc(places) => self.list_on_new_line("havoc", |this| {
                places.iter().for_each(|place| this.place(place))
            }),
            CommandKind::Choice(sides) => self.list_on_new_line("choice", |this| {
                sides.iter().for_each(|side| this.command(side))
            }),
            CommandKind::Check(annotation) => self.annotation(annotation),
            CommandKind::Jump(jump) => self.list_on_new_line(jump.name(), |_| {}),
            CommandKind::AssignAll(pairs) => self.list_on_new_line("assign", |this| {
                for (place, value) in pairs {
                    this.place(place);
                    this.expr(value);
                }
            }),
            CommandKind::Halt => self.list_on_new_line("halt", |_| {}),
            CommandKind::Return(value) => self
                .list_on_new_line("return", |this| value.iter().for_each(|value| this.expr(value))),
            CommandKind::Loop(control, body) => self.repetition(control, body),
            CommandKind::Declare { declarations, .. } => {
                declarations.iter().for_each(|declaration| self.local(declaration, |_| {}))
            }
            CommandKind::Define { routine, .. } => self.routine(&self.tree.routines.all[*routine]),
            CommandKind::Globals(names) => {
                self.list_on_new_line("int", |this| names.iter().for_each(|n| this.name(n.symbol)));
            }
        });
    }
}
