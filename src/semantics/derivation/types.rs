//! The typing derivation of a program in Typed IMP, by the notes' algorithm for type synthesis.
//!
//! There are three judgements: `Γ ⊢ e : τ` for an expression, `Γ ⊢ p ← τ` for a place, and `Γ ⊢ σ | es : τ`
//! for the rest of a block, whose last type so far is `σ`. The program has passed its checks, so all hold.

use super::Fragment::{self, Mark};
use super::Sort;
use super::recorder::Recorder;
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Type;
use crate::language::program::Program;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;
use crate::semantics::reference::observer::Rule;
use crate::semantics::rules::plain_name;

/// The type of the innermost elements, and how many arrays are around them.
pub type Typed = (Type, u8);

const VOID: Typed = (Type::Void, 0);

pub struct Synthesiser<'r, 'a> {
    pub program: &'a Program,
    pub recorder: &'r mut Recorder<'a>,
    /// Γ, with the most local variable last.
    pub context: Vec<(String, Typed)>,
}

impl Synthesiser<'_, '_> {
    fn phrase_of(&mut self, (of, rank): Typed) -> Fragment {
        self.recorder.phrase(Sort::Value, of.within(rank))
    }

    /// Concludes a judgement in the first `visible` variables of the context.
    fn conclude(
        &mut self,
        rule: &str,
        visible: usize,
        subject: &[Fragment],
        of: Typed,
    ) -> Result<Typed, Fault> {
        let entries: Vec<_> = self.context[..visible]
            .iter()
            .map(|(name, (of, rank))| format!("{name} : {}", of.within(*rank)))
            .collect();
        let context = if entries.is_empty() { "·".to_owned() } else { entries.join(", ") };
        let (context, written) = (self.recorder.phrase(Sort::Store, context), self.phrase_of(of));
        self.recorder
            .conclude_as(rule, [&[context, Mark(" ⊢ ")], subject, &[written]].concat())
            .map(|()| of)
    }

    fn has_type(&mut self, rule: &str, term: Term<'_>, of: Typed) -> Result<Typed, Fault> {
        let term = self.recorder.term(term);
        self.conclude(rule, self.context.len(), &[term, Mark(" : ")], of)
    }

    pub fn expr(&mut self, expr: &Expr) -> Result<Typed, Fault> {
        stack::descend(expr.height, || {
            if let ExprKind::Command(command) = &expr.kind {
                return self.command(command);
            }
            self.recorder.open_at(expr.span)?;
            let (rule, of) = self.premises(expr)?;
            self.has_type(rule, Term::Expr(expr), of)
        })
    }

    fn premises(&mut self, expr: &Expr) -> Result<(&'static str, Typed), Fault> {
        let (int, bool) = ((Type::Int, 0), (Type::Bool, 0));
        Ok(match &expr.kind {
            ExprKind::Number(_) => ("num", int),
            ExprKind::Boolean(truth) => (plain_name(Rule::Boolean(*truth)), bool),
            ExprKind::Variable(name) => ("place", self.place(&(*name).into())?),
            ExprKind::Element(place) => ("place", self.place(place)?),
            ExprKind::Negate(operand) => ("neg", self.expr(operand)?),
            ExprKind::Not(operand) => ("not", self.expr(operand)?),
            ExprKind::Binary(operator, _, operands) => {
                self.expr(&operands[0]).and_then(|_| self.expr(&operands[1]))?;
                ("op", if matches!(operator, Operator::Arithmetic(_)) { int } else { bool })
            }
            ExprKind::New(declaration, body) => {
                let of = declaration.initialiser().map_or(Ok(int), |value| self.expr(value))?;
                self.context
                    .push((self.program.tree.names.text(declaration.name.symbol).to_owned(), of));
                let of = self.expr(body)?;
                self.context.pop();
                ("new", of)
            }
            ExprKind::Conditional(parts) => {
                ("if", parts.iter().try_fold(VOID, |_, part| self.expr(part))?)
            }
            ExprKind::Block(items) => ("block", self.items(items, expr.span)?),
            ExprKind::Filled(default) => {
                ("array", self.expr(default).map(|(of, rank)| (of, rank + 1))?)
            }
            _ => unreachable!("Typed IMP has no other expressions"),
        })
    }

    fn command(&mut self, command: &Command) -> Result<Typed, Fault> {
        if let CommandKind::Evaluate(body) = &command.kind {
            return self.expr(body);
        }
        self.recorder.open_at(command.span)?;
        let mut assign = |place: &Place, value| {
            self.place(place).and_then(|_| self.expr(value)).map(|_| "assign")
        };
        let rule = match &command.kind {
            CommandKind::Assign(name, value) => assign(&(*name).into(), value)?,
            CommandKind::AssignElement(assignment) => assign(&assignment.place, &assignment.value)?,
            CommandKind::While(condition, body) => {
                self.expr(condition).and_then(|_| self.command(body)).map(|_| "while")?
            }
            CommandKind::Print(value) => self.expr(value).map(|_| "print")?,
            _ => "skip",
        };
        self.has_type(rule, Term::Command(command), VOID)
    }

    /// The rule for `e; es` has `es` as its last premise, so all conclude at the end.
    fn items(&mut self, items: &[Expr], whole: Span) -> Result<Typed, Fault> {
        let mut seen = vec![VOID];
        for item in items {
            self.recorder.open_at(item.span.to(whole.after()))?;
            seen.push(self.expr(item)?);
        }
        self.recorder.open_at(whole)?;
        for (done, last) in seen.iter().enumerate().rev() {
            let (last, rest) =
                (self.phrase_of(*last), self.recorder.text_of(Term::Items(&items[done..])));
            let rest = self.recorder.phrase(Sort::Term, rest);
            let (rule, subject) = match done == items.len() {
                true => ("empty", vec![last, Mark(" | "), Mark(": ")]),
                false => ("seq", vec![last, Mark(" | "), rest, Mark(" : ")]),
            };
            self.conclude(rule, self.context.len(), &subject, seen[items.len()])?;
        }
        Ok(seen[items.len()])
    }

    /// A variable is looked for from the right, with one `there` for each that is passed over.
    fn place(&mut self, place: &Place) -> Result<Typed, Fault> {
        let name = self.program.tree.names.text(place.name.symbol);
        let found =
            self.context.iter().rposition(|(other, _)| other == name).expect("it is in scope");
        (0..place.indices.len()).try_for_each(|_| self.recorder.open_at(place.span))?;
        (found..self.context.len()).try_for_each(|_| self.recorder.open_at(place.name.span))?;
        let (variable, mut of) =
            (self.recorder.phrase(Sort::Term, name.to_owned()), self.context[found].1);
        for last in found..self.context.len() {
            self.conclude(
                if last == found { "here" } else { "there" },
                last + 1,
                &[variable, Mark(" ← ")],
                of,
            )?;
        }
        for (level, index) in place.indices.iter().enumerate() {
            self.expr(index)?;
            let text = self.program.printer().print_place(place.name, &place.indices[..=level]);
            let element = self.recorder.phrase(Sort::Term, text);
            of = self.conclude(
                "index",
                self.context.len(),
                &[element, Mark(" ← ")],
                (of.0, of.1 - 1),
            )?;
        }
        Ok(of)
    }
}
