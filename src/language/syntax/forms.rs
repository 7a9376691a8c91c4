//! What the parsers call to build blocks, declarations, input, output and nested routines.

use super::ast::*;
use super::builder::{self, Builder, Nesting, Refusal};
use crate::base::input::Query;
use crate::base::operator::Arithmetic;
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Shape;
use crate::language::token::LexError;

/// What comes before a routine's body.
pub struct Signature {
    pub start: Span,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub result_type: Shape,
    pub sees: Sees,
}

impl Builder {
    /// Notes that the program assigns or declares `name`.
    pub fn bind(&mut self, name: Name) -> Name {
        self.bound.insert(name.symbol);
        name
    }

    pub fn is_bound(&self, word: &str) -> bool {
        self.names.find(word).is_some_and(|symbol| self.bound.contains(&symbol))
    }

    pub fn is_called(&self, name: Name) -> bool {
        self.called.contains(&name.symbol)
    }

    /// A use of the variable `name`, which the text only implies.
    pub fn mention(&mut self, name: Name) -> Expr {
        variable(self.name_again(name))
    }

    pub fn input_words(&self) -> Vec<(Symbol, Query)> {
        let words = INPUT_WORDS
            .into_iter()
            .filter_map(|(word, query)| Some((self.names.find(word)?, query)));
        words.filter(|(symbol, _)| !self.bound.contains(symbol)).collect()
    }

    pub fn whole_program(&self, commands: Vec<Command>) -> Root {
        self.outermost(self.sequence(commands))
    }

    /// The variables of the outermost block are the program's globals.
    pub fn outermost(&self, mut whole: Command) -> Root {
        if let CommandKind::Scope(commands) = &mut whole.kind {
            for command in commands {
                if let CommandKind::Declare { is_global, .. } = &mut command.kind {
                    *is_global = true;
                }
            }
        }
        Root::Command(whole)
    }

    pub fn block(&self, commands: Vec<Command>, span: Span) -> Command {
        match commands.is_empty() {
            _ if builder::has_declarations(&commands) => builder::scope(commands, span),
            true => self.bracketed(Command::new(CommandKind::Skip, span)),
            false => Command::new(CommandKind::Block(commands), span),
        }
    }

    pub fn assignment(&mut self, place: Place, value: Expr, span: Span) -> Command {
        self.bind(place.name);
        let kind = match place.indices.is_empty() {
            true => CommandKind::Assign(place.name, Box::new(value)),
            false => CommandKind::AssignElement(Box::new(ElementAssignment {
                place,
                operator: None,
                value,
            })),
        };
        Command::new(kind, span)
    }

    /// `place += value`, and its like.
    pub fn update(
        &mut self,
        place: Place,
        (operator, at): (Arithmetic, Span),
        value: Option<Expr>,
        span: Span,
    ) -> Command {
        let value = value.unwrap_or_else(|| Expr::new(ExprKind::Number(1.into()), at.after()));
        let (operator, name) = (self.arithmetic(operator, at), self.bind(place.name));
        if !place.indices.is_empty() {
            let assignment = ElementAssignment { place, operator: Some((operator, at)), value };
            return Command::new(CommandKind::AssignElement(Box::new(assignment)), span);
        }
        let sum =
            ExprKind::Binary(Operator::Arithmetic(operator), at, Box::new([variable(name), value]));
        self.assignment(place, Expr::new(sum, at.after()), span)
    }

    /// `succ(operand)` and `pred(operand)`, whose name is `at`.
    pub fn by_one(&mut self, operator: Arithmetic, at: Span, operand: Expr) -> ExprKind {
        let one = Expr::new(ExprKind::Number(1.into()), at.after());
        ExprKind::Binary(
            Operator::Arithmetic(self.arithmetic(operator, at)),
            at,
            Box::new([operand, one]),
        )
    }

    pub fn repetition(
        &mut self,
        start: Span,
        end: usize,
        control: Control,
        body: Command,
    ) -> Command {
        self.nested(start, end, CommandKind::Loop(Box::new(control), Box::new(body)))
    }

    pub fn declaration(&mut self, name: Name, kind: DeclarationKind, span: Span) -> Declaration {
        self.observed.declares = true;
        Declaration { name: self.bind(name), kind, span }
    }

    pub fn declare(&self, declarations: Vec<Declaration>, span: Span) -> Command {
        Command::new(
            CommandKind::Declare { declarations: declarations.into(), is_global: false },
            span,
        )
    }

    pub fn local(
        &mut self,
        start: Span,
        end: usize,
        mut declaration: Declaration,
        body: Command,
        is_greedy: bool,
    ) -> Command {
        self.greedy_lets.extend(is_greedy.then_some(start.start));
        declaration.span = start.to(declaration.span);
        self.nested(start, end, CommandKind::Local(Box::new(declaration), Box::new(body)))
    }

    pub fn text(&mut self, (written, span): (&str, Span)) -> Result<Piece, Refusal> {
        let (mut text, mut characters) = (String::new(), written.chars());
        while let Some(character) = characters.next() {
            text.push(match (character == '\\').then(|| characters.next()).flatten() {
                None => character,
                Some('n') => '\n',
                Some('t') => '\t',
                Some(escaped @ ('\\' | '"' | '\'')) => escaped,
                Some(_) => return Err(Refusal::Lexical(LexError::UnknownEscape, span)),
            });
        }
        self.texts.push(text);
        Ok(Piece::Text(self.texts.len() - 1))
    }

    pub fn newline(&mut self) -> Piece {
        self.texts.push("\n".to_owned());
        Piece::Text(self.texts.len() - 1)
    }

    pub fn print(&self, mut pieces: Vec<Piece>, span: Span) -> Command {
        let kind = match &mut pieces[..] {
            [Piece::Value(value)] => CommandKind::Print(Box::new(value.take())),
            _ => CommandKind::Write(pieces),
        };
        Command::new(kind, span)
    }

    /// A call whose `results` come after a `;`, if it has one.
    pub fn call(
        &mut self,
        name: Name,
        mut arguments: Vec<Expr>,
        results: Option<Vec<Name>>,
    ) -> Box<Call> {
        self.called.insert(name.symbol);
        let mut modes = results.as_ref().map_or(Vec::new(), |_| vec![Mode::Value; arguments.len()]);
        for result in results.into_iter().flatten() {
            arguments.push(variable(self.bind(result)));
            modes.push(Mode::Result);
        }
        Box::new(Call { name, arguments, modes, is_entry: false })
    }

    /// Outside any routine, `return e` prints the value and halts.
    pub fn leave_routine(&mut self, value: Option<Box<Expr>>, span: Span) -> Command {
        let Some(returns) = self.returns.last_mut() else {
            let implied = value.map(CommandKind::Print).into_iter().chain([CommandKind::Halt]);
            return Command::new(
                CommandKind::Block(implied.map(|kind| Command::new(kind, span.after())).collect()),
                span,
            );
        };
        returns[usize::from(value.is_some())] = true;
        Command::new(CommandKind::Return(value), span)
    }

    pub fn parameter(&mut self, name: Name, mode: Mode, of: Shape) -> Parameter {
        Parameter { name: self.bind(name), mode, of }
    }

    /// The routine's body comes next.
    pub fn signature(
        &mut self,
        start: Span,
        name: Name,
        parameters: Vec<Parameter>,
        result_type: Shape,
        sees: Sees,
    ) -> Signature {
        self.begin_routine();
        Signature { start, name, parameters, result_type, sees }
    }

    pub fn begin_routine(&mut self) {
        self.returns.push([false; 2]);
    }

    /// Whether the routine being read has had a `return` with a value.
    pub fn returns_value(&self) -> bool {
        self.returns.last().is_some_and(|[_, with_value]| *with_value)
    }

    pub fn define(
        &mut self,
        Signature { start, name, parameters, result_type, sees }: Signature,
        body: Root,
        end: usize,
    ) -> Command {
        self.leave(Nesting::Construct);
        let [returns_nothing, returns_value] =
            self.returns.pop().expect("each definition has a signature");
        let (is_function, may_lack_value, height) = match &body {
            Root::Expr(expr) => (true, false, expr.height),
            Root::Command(command) => (
                returns_value,
                returns_value && (returns_nothing || !always_leaves(command)),
                command.height,
            ),
        };
        let (routine, span) = (self.routines.all.len(), start.until(end));
        self.routines.all.push(Routine {
            name,
            parameters,
            body,
            is_function,
            result_type,
            may_lack_value,
            sees,
            contract: Contract::default(),
            span,
        });
        let mut definition =
            Command::new(CommandKind::Define { routine, introduces: [routine].into() }, span);
        definition.height += height;
        definition
    }
}

pub fn variable(name: Name) -> Expr {
    Expr::new(ExprKind::Variable(name), name.span)
}

/// Whether every path through `command` plainly meets a `return` or a `halt`.
fn always_leaves(command: &Command) -> bool {
    stack::descend(command.height, || match &command.kind {
        CommandKind::Return(_) | CommandKind::Halt => true,
        CommandKind::If(_, then, otherwise) => always_leaves(then) && always_leaves(otherwise),
        CommandKind::Choice(sides) => sides.iter().all(always_leaves),
        CommandKind::While(..) | CommandKind::Loop(..) => false,
        CommandKind::Scope(commands) => commands.iter().any(always_leaves),
        _ => command.parts().any(always_leaves),
    })
}
