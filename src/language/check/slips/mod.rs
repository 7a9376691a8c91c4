//! Warns of text that runs, but almost surely not as its author meant. Most of it is another
//! language's habit. A warning that often fires on right programs is worse than none.

mod bounds;
mod division;

use super::checker::MAX_DIAGNOSTICS;
use super::resolution::Resolution;
use crate::base::diagnostic::{Error, ErrorKind, Warning, WarningKind};
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::source::{Source, Span};
use crate::language::syntax::ast::*;
use crate::language::syntax::indentation;
use crate::language::syntax::walk::Node;

/// For a tree that has passed its checks.
pub fn find(tree: &Tree, source: &Source, resolution: &Resolution) -> Vec<Warning> {
    let (finder, mut warnings) =
        (Finder { tree, source, prints_lines: tree.prints_lines() }, Vec::new());
    let (mut counting_loops, mut comments) = (Vec::new(), division::Comments::new(tree, source));
    for node in tree.nodes() {
        match node {
            Node::Expr(expr) => {
                comments.look_after(expr);
                warnings.extend(finder.in_expression(expr));
            }
            Node::Command(command) => {
                counting_loops.extend(bounds::CountingLoop::of(command));
                warnings.extend(finder.in_command(command));
            }
        }
        if warnings.len() >= MAX_DIAGNOSTICS {
            return warnings;
        }
    }
    warnings.extend(comments.warnings().take(MAX_DIAGNOSTICS));
    warnings.extend(bounds::warnings(&counting_loops, tree, source, resolution));
    warnings
}

struct Finder<'a> {
    tree: &'a Tree,
    source: &'a Source,
    prints_lines: bool,
}

impl Finder<'_> {
    fn warn(&self, span: Span, message: &str, help: &str) -> Warning {
        let details = Error::new(ErrorKind::Syntax, message).at(span, self.source).with_help(help);
        Warning { kind: WarningKind::Suspicious, details }
    }

    fn in_expression(&self, expr: &Expr) -> Option<Warning> {
        if let ExprKind::Block(items) = &expr.kind {
            let is_comparison = |item: &&Expr| {
                matches!(item.kind, ExprKind::Binary(Operator::Comparison(Comparison::Equal), ..))
            };
            let unused = items.iter().rev().skip(1).rfind(is_comparison)?;
            return Some(self.warn(
                unused.span,
                "this compares two values, and nothing uses the answer",
                "assignment is written `:=`",
            ));
        }
        let ExprKind::Binary(operator, at, operands) = &expr.kind else { return None };
        let [left, right] = &**operands;
        match operator {
            Operator::Logic(_) if is_numeral(right) && tests_for_numeral(left) => Some(self.warn(
                right.span,
                "this number is a condition by itself, and is compared with nothing",
                "repeat the comparison, as in `x = 0 or x = 1`",
            )),
            Operator::Arithmetic(Arithmetic::Subtract | Arithmetic::Monus) => {
                let rest = self.source.text().get(at.start as usize..)?.strip_prefix("--")?;
                (rest.starts_with(char::is_whitespace) && !expr.span.is_empty()).then(|| {
                    self.warn(
                        Span { end: at.start + 2, ..*at },
                        "this `--` subtracts a negative, and so adds what follows it",
                        "a comment starts with `//`; to subtract a negative, write `a - -b`",
                    )
                })
            }
            _ => None,
        }
    }

    fn in_command(&self, command: &Command) -> Option<Warning> {
        match &command.kind {
            CommandKind::If(..) => indentation::dangling_else(command, self.source),
            CommandKind::Write(pieces) => self.in_print(pieces, command.span),
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands)
                if !self.prints_lines =>
            {
                let [_, second] = commands.array_windows().find(|[first, second]| {
                    prints_value(first, <[Piece]>::last) && prints_value(second, <[Piece]>::first)
                })?;
                Some(self.warn(
                    second.span,
                    "this value is printed straight after the last, with nothing between them",
                    "one of the program's strings has `\\n`, so `print` adds no newline of its own",
                ))
            }
            _ => None,
        }
    }

    fn in_print(&self, pieces: &[Piece], whole: Span) -> Option<Warning> {
        let is_format = |piece: &Piece| match piece {
            Piece::Text(text) => has_conversion(&self.tree.texts[*text]),
            Piece::Value(_) => false,
        };
        if pieces
            .iter()
            .skip_while(|piece| !is_format(piece))
            .any(|piece| piece.as_value().is_some())
        {
            return Some(self.warn(
                whole,
                "this prints its `%` as it stands, and then the value after the string",
                "list the parts in order, as in `print(\"x is \", x, \"\\n\")`",
            ));
        }
        let second = pieces
            .array_windows()
            .find_map(|[first, second]| first.as_value().and(second.as_value()))?;
        Some(self.warn(
            second.span,
            "this value is printed straight after the last, with nothing between them",
            "put a string between them, as in `print(p, \" \", q)`",
        ))
    }
}

fn is_numeral(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Negate(operand) => matches!(operand.kind, ExprKind::Number(_)),
        kind => matches!(kind, ExprKind::Number(_)),
    }
}

/// Whether `condition` is `e = 3` or `e != 3`, or ends with that.
fn tests_for_numeral(condition: &Expr) -> bool {
    let last = match &condition.kind {
        ExprKind::Binary(Operator::Logic(_), _, operands) => &operands[1],
        _ => condition,
    };
    matches!(
        &last.kind,
        ExprKind::Binary(Operator::Comparison(Comparison::Equal | Comparison::NotEqual), _, operands)
            if is_numeral(&operands[1])
    )
}

/// Whether `command` prints, and has a value at the end that `pick` chooses.
fn prints_value(command: &Command, pick: fn(&[Piece]) -> Option<&Piece>) -> bool {
    match &command.kind {
        CommandKind::Write(pieces) => pick(pieces).and_then(Piece::as_value).is_some(),
        kind => matches!(kind, CommandKind::Print(_)),
    }
}

/// Whether `text` has something like `%d` or `%5ld`, which C would replace with a number.
fn has_conversion(text: &str) -> bool {
    text.split('%').skip(1).any(|rest| {
        let word = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-');
        let word = word.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        matches!(word.trim_start_matches('l'), "d" | "i" | "u" | "s")
    })
}
