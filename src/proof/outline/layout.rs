//! Sets the author's own text one command to a line, with the assertions between.

use super::preconditions::{Assertions, calculate};
use crate::base::source::Span;
use crate::base::stack;
use crate::language::program::Program;
use crate::language::syntax::ast::{Annotation, Command, CommandKind, Role, Root, Wording};
use crate::language::syntax::print::Term as Syntax;
use crate::proof::guarded::Mark;
use crate::proof::logic::notation::Notation;
use crate::proof::logic::term::Term;
use crate::proof::logic::terms::Terms;
use crate::proof::problem::Problem;

const MAX_INDENT: usize = 30;

pub struct Line {
    pub depth: usize,
    pub text: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Code,
    Assertion,
    /// An assertion that must follow from the one before it.
    Consequence,
}

struct Setter<'a> {
    program: &'a Program,
    notation: Notation<'a>,
    assertions: Assertions,
    /// The comments, and the annotations that the assertions replace. They are in order.
    omitted: Vec<Span>,
    /// How much of the source has been set.
    done: u32,
    lines: Vec<Line>,
}

pub fn outline(t: &Terms, program: &Program, problem: &Problem) -> Vec<Line> {
    let tree = &program.tree;
    let is_in_contract = |one: &Annotation| {
        tree.routines
            .all
            .iter()
            .any(|routine| routine.contract.annotations.iter().any(|own| own.span == one.span))
    };
    let is_replaced = |one: &&Annotation| {
        one.wording == Wording::Braces
            || (!matches!(one.role, Role::Variant | Role::Assertion | Role::Assumption)
                && !is_in_contract(one))
    };
    let mut omitted: Vec<_> = tree
        .all_annotations()
        .filter(is_replaced)
        .map(|one| one.span)
        .chain(tree.comments.iter().copied())
        .collect();
    omitted.sort();
    let (notation, assertions) = (Notation::new(t, program.style()), calculate(t, problem));
    let mut setter = Setter { program, notation, assertions, omitted, done: 0, lines: Vec::new() };
    if let Root::Command(whole) = &tree.root {
        setter.command(whole, 0, 0);
    }
    setter.code(program.source.text().len() as u32, 0);
    setter.lines
}

impl Setter<'_> {
    /// Sets the source up to `end` as one line.
    fn code(&mut self, end: u32, depth: usize) {
        let (mut text, source) = (String::new(), &self.program.source);
        let first = self.omitted.partition_point(|span| span.start < self.done);
        for omitted in self.omitted[first..].iter().take_while(|span| span.start < end) {
            text += source.slice(Span { start: self.done.min(omitted.start), end: omitted.start });
            text += " ";
            self.done = self.done.max(omitted.end);
        }
        text += source.slice(Span { start: self.done.min(end), end });
        self.done = self.done.max(end);
        let text = text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join(" ");
        // A separator goes with the command before it, and an arrow between two assertions is set anew.
        let rest = text.trim_start_matches(|c: char| {
            c.is_whitespace() || ";=>-⇒→".contains(c) && !text.starts_with("--")
        });
        if text.starts_with(';')
            && let Some(last) = self
                .lines
                .iter_mut()
                .rfind(|line| line.kind == Kind::Code)
                .filter(|line| !line.text.ends_with(';'))
        {
            last.text.push(';');
        }
        self.lines.extend((!rest.is_empty()).then(|| Line {
            depth: depth.min(MAX_INDENT),
            text: rest.to_owned(),
            kind: Kind::Code,
        }));
    }

    fn assertion(&mut self, text: String, depth: usize) {
        let depth = depth.min(MAX_INDENT);
        let kind =
            match self.lines.last().filter(|last| last.kind != Kind::Code && last.depth == depth) {
                Some(last) if last.text.replace(' ', "") == text.replace(' ', "") => return,
                Some(_) => Kind::Consequence,
                None => Kind::Assertion,
            };
        self.lines.push(Line { depth, text, kind });
    }

    fn formula(&mut self, formula: Option<Term>, depth: usize) {
        if let Some(formula) = formula {
            let text = self.notation.write(formula);
            self.assertion(text, depth);
        }
    }

    fn needed(&mut self, mark: Mark, depth: usize) {
        self.formula(self.assertions.needed.get(&mark).copied(), depth);
    }

    /// What comes before it, such as the head of its loop, is set at the depth `outer`.
    fn command(&mut self, command: &Command, outer: usize, depth: usize) {
        let span = command.span;
        let bodies: Vec<&Command> = match &command.kind {
            _ if span.is_empty() => return,
            CommandKind::Sequence(parts)
            | CommandKind::Block(parts)
            | CommandKind::Scope(parts) => return self.sequence(parts, outer, depth),
            CommandKind::Check(annotation) if self.omitted.binary_search(&span).is_ok() => {
                self.code(
                    if annotation.role == Role::Postcondition { self.done } else { span.start },
                    outer,
                );
                return self.needed(Mark::Before(span), depth);
            }
            CommandKind::Define { routine, .. } => {
                match &self.program.tree.routines.all[*routine].body {
                    Root::Command(body) => vec![body],
                    Root::Expr(_) => Vec::new(),
                }
            }
            _ => arms(command),
        };
        self.code(span.start, outer);
        if !matches!(command.kind, CommandKind::Define { .. }) {
            self.needed(Mark::Before(span), depth);
        }
        let known = self.assertions.known.get(&span).copied();
        for body in bodies {
            if let Some([at_start, _]) = known {
                self.code(first_command(body).span.start, depth);
                self.formula(Some(at_start), depth + 1);
            }
            stack::descend(body.height, || self.command(body, depth, depth + 1));
            if !always_leaves(body) {
                self.needed(Mark::After(body.span), depth + 1);
            }
        }
        self.code(span.end, depth);
        let is_broken = command.parts().any(|body| body.may_jump);
        self.formula(known.filter(|_| !is_broken).map(|[_, at_end]| at_end), depth);
    }

    fn sequence(&mut self, parts: &[Command], mut outer: usize, depth: usize) {
        let role_of = |part: &Command| part.as_annotation().map(|one| one.role);
        let is_precondition = |part: &Command| role_of(part) == Some(Role::Precondition);
        let is_in_contract =
            |part: &Command| is_precondition(part) || role_of(part) == Some(Role::Postcondition);
        for run in parts.chunk_by(|one, next| is_in_contract(one) && role_of(one) == role_of(next))
        {
            if is_precondition(&run[0]) {
                let formulas = run
                    .iter()
                    .filter_map(Command::as_annotation)
                    .map(|one| self.program.printer().print(Syntax::Expr(&one.formula)));
                let bracketed = |text: String| {
                    if run.len() + self.program.tree.remembered.len() > 1
                        && ["|", "=>", " or ", "forall", "exists"]
                            .iter()
                            .any(|sign| text.contains(sign))
                    {
                        format!("({text})")
                    } else {
                        text
                    }
                };
                let (names, equal) = (&self.program.tree.names, self.program.style().equal);
                let remembered =
                    self.program.tree.remembered.iter().map(|name| names.text(name.symbol));
                let starts = remembered.map(|name| format!("{name} {equal} old({name})"));
                let text = formulas.map(bracketed).chain(starts).collect::<Vec<_>>().join(" && ");
                let next = parts.iter().find(|part| {
                    part.span.start >= self.done
                        && part.as_annotation().is_none()
                        && !part.span.is_empty()
                });
                self.code(next.map_or(self.done, |next| first_command(next).span.start), outer);
                self.assertion(text, depth);
            } else {
                stack::descend(run[0].height, || self.command(&run[0], outer, depth));
            }
            outer = depth;
        }
    }
}

/// The bodies directly inside `whole`. Those of an `elif` are on a level with the first.
fn arms(whole: &Command) -> Vec<&Command> {
    let mut arms: Vec<_> = whole.parts().collect();
    while let (CommandKind::If(..), [_, .., last]) = (&whole.kind, &arms[..])
        && matches!(last.kind, CommandKind::If(..))
        && last.parts().count() == 2
    {
        let last = arms.pop().expect("it was matched");
        arms.extend(last.parts());
    }
    arms
}

fn is_group(command: &&Command) -> bool {
    matches!(command.kind, CommandKind::Sequence(_) | CommandKind::Block(_) | CommandKind::Scope(_))
}

/// Whether nothing ever comes to its end.
fn always_leaves(body: &Command) -> bool {
    let last =
        std::iter::successors(Some(body), |outer| Some(*outer).filter(is_group)?.parts().last())
            .last()
            .unwrap_or(body);
    matches!(last.kind, CommandKind::Jump(_) | CommandKind::Return(_) | CommandKind::Halt)
}

/// The first command inside however many brackets.
fn first_command(whole: &Command) -> &Command {
    std::iter::successors(Some(whole), |outer| Some(*outer).filter(is_group)?.parts().next())
        .last()
        .unwrap_or(whole)
}
