//! Small-step reduction, by Harvard's rules or by Washington's, which evaluate expressions whole.
//!
//! A step finds the redex, passing the rules that only lead to it, and rewrites it in place.

use std::mem;

use super::reference::evaluator::value_of;
use super::reference::observer::{Observer, Rule};
use super::reference::state::{State, into_integer};
use super::rules::{Subject, name_in};
use crate::base::operator::Logic;
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::dialects::spec::SmallSteps;
use crate::language::syntax::ast::*;

/// A configuration: a term, and a store.
pub struct Machine<'a> {
    pub term: Root,
    pub state: State<'a>,
    steps: &'static SmallSteps,
}

pub struct Reduction {
    pub rule: String,
    pub span: Span,
    /// Whether it only works out part of an expression, and changes no variable.
    pub is_expression: bool,
    pub printed: Option<Value>,
}

enum Redex<'t> {
    Expr(&'t mut Expr),
    Command(&'t mut Command),
}

fn is_value(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Number(_) | ExprKind::Boolean(_))
}

fn decides(left: &Expr, logic: Logic) -> bool {
    matches!(left.kind, ExprKind::Boolean(truth) if truth == logic.deciding_value())
}

fn literal(value: Value, span: Span) -> Expr {
    match value {
        Value::Boolean(truth) => Expr::new(ExprKind::Boolean(truth), span),
        _ => Expr::new(ExprKind::Number(into_integer(value)), span),
    }
}

impl<'t> Redex<'t> {
    /// The part that is reduced before this one, unless it is finished already.
    fn first_part(self) -> Option<Self> {
        let operand: &mut Expr = match self {
            Self::Command(command) => match &mut command.kind {
                CommandKind::Sequence(commands) => return commands.first_mut().map(Self::Command),
                CommandKind::Assign(_, operand)
                | CommandKind::Print(operand)
                | CommandKind::If(operand, ..) => operand,
                _ => return None,
            },
            Self::Expr(expr) => match &mut expr.kind {
                ExprKind::Negate(operand) | ExprKind::Not(operand) => operand,
                ExprKind::Binary(operator, _, operands) => {
                    let moves_right =
                        is_value(&operands[0]) && !matches!(operator, Operator::Logic(_));
                    &mut operands[usize::from(moves_right)]
                }
                ExprKind::Assigning(assignments, _) => {
                    return Self::Command(&mut assignments[0]).first_part();
                }
                _ => return None,
            },
        };
        Some(Self::Expr(operand))
    }

    fn is_finished(&self) -> bool {
        match self {
            Self::Expr(expr) => is_value(expr),
            Self::Command(command) => matches!(command.kind, CommandKind::Skip),
        }
    }

    fn reborrow(&mut self) -> Redex<'_> {
        match self {
            Self::Expr(expr) => Redex::Expr(expr),
            Self::Command(command) => Redex::Command(command),
        }
    }

    /// The redex of `term`, or `None` if it is final.
    fn find(term: &'t mut Root, steps: &SmallSteps) -> Option<Self> {
        let mut redex = match term {
            Root::Expr(expr) => Self::Expr(expr),
            Root::Command(command) => Self::Command(command),
        };
        let takes_steps = |part: Redex<'_>| {
            !(part.is_finished() || steps.whole_expressions && matches!(part, Redex::Expr(_)))
        };
        while redex.reborrow().first_part().is_some_and(takes_steps) {
            redex = redex.first_part()?;
        }
        (!redex.is_finished()).then_some(redex)
    }
}

impl<'a> Machine<'a> {
    pub fn new(term: &Root, steps: &'static SmallSteps, state: State<'a>) -> Self {
        Self { term: term.clone(), state, steps }
    }

    /// The address of the node that the next step rewrites, or `None` if there is no next step.
    pub fn redex_address(&mut self) -> Option<*const ()> {
        Some(match Redex::find(&mut self.term, self.steps)? {
            Redex::Expr(expr) => std::ptr::from_ref(expr).cast(),
            Redex::Command(command) => std::ptr::from_ref(command).cast(),
        })
    }

    /// Takes one step, if there is one. `observer` sees any expression that is evaluated whole.
    pub fn step(
        &mut self,
        observer: &mut impl for<'t> Observer<'t>,
    ) -> Result<Option<Reduction>, Fault> {
        let state = &mut self.state;
        state.meter.spend(1, || None)?;
        let (span, subject, (rule, printed)) = match Redex::find(&mut self.term, self.steps) {
            None => return Ok(None),
            Some(Redex::Expr(expr)) => {
                (expr.span, Subject::Expression, (contract_expr(expr, state)?, None))
            }
            Some(Redex::Command(command)) => {
                (command.span, Subject::Command, contract_command(command, state, observer)?)
            }
        };
        let is_expression = matches!(subject, Subject::Expression) && rule != Rule::Assigning;
        Ok(Some(Reduction {
            is_expression,
            rule: name_in(&self.steps.rules, rule, subject),
            span,
            printed,
        }))
    }
}

fn contract_expr(expr: &mut Expr, state: &mut State<'_>) -> Result<Rule, Fault> {
    let rule = match &mut expr.kind {
        ExprKind::Binary(Operator::Logic(logic), _, operands) if !decides(&operands[0], *logic) => {
            let rule = Rule::Binary(Operator::Logic(*logic));
            *expr = operands[1].take();
            return Ok(rule);
        }
        ExprKind::Assigning(assignments, result) => {
            let mut rest = mem::take(assignments).into_vec();
            contract_command(&mut rest.remove(0), state, &mut ())?;
            match rest.is_empty() {
                true => *expr = result.take(),
                false => *assignments = rest.into(),
            }
            return Ok(Rule::Assigning);
        }
        ExprKind::Binary(operator @ Operator::Logic(_), ..) => Rule::ShortCircuit(*operator),
        ExprKind::Binary(operator, ..) => Rule::Binary(*operator),
        ExprKind::Negate(_) => Rule::Negate,
        ExprKind::Not(_) => Rule::Not,
        _ => Rule::Variable,
    };
    // With its operands reduced to values, an operator's one small step is its big step.
    *expr = literal(value_of(expr, state, &mut ())?, expr.span);
    Ok(rule)
}

fn contract_command(
    command: &mut Command,
    state: &mut State<'_>,
    observer: &mut impl for<'t> Observer<'t>,
) -> Result<(Rule, Option<Value>), Fault> {
    let span = command.span;
    let skip = || Command::new(CommandKind::Skip, span);
    let mut printed = None;
    let (rule, next) = match &mut command.kind {
        CommandKind::Assign(name, value) => {
            let value = value_of(value, state, observer)?;
            state.bindings.assign(name.symbol, value.into());
            (Rule::Assign, skip())
        }
        CommandKind::Print(value) => {
            printed = Some(value_of(value, state, observer)?);
            (Rule::Print, skip())
        }
        CommandKind::Sequence(commands) => {
            commands.remove(0);
            (Rule::Sequence, if commands.len() == 1 { commands[0].take() } else { command.take() })
        }
        CommandKind::If(condition, then, otherwise) => {
            let value = value_of(condition, state, observer)?;
            let truth = state.is_true(&value);
            // Only an `if` made by unrolling a loop shares its span with its branches.
            if truth && then.span == span {
                state.meter.spend_fuel(span)?;
            }
            (Rule::If(truth), if truth { then.take() } else { otherwise.take() })
        }
        CommandKind::While(condition, body) => {
            let (condition, body) = (condition.clone(), Command::clone(body));
            let again = Command::new(CommandKind::Sequence(vec![body, command.take()]), span);
            (
                Rule::While(true),
                Command::new(CommandKind::If(condition, Box::new(again), Box::new(skip())), span),
            )
        }
        _ => unreachable!("the dialects with small steps have no other commands"),
    };
    *command = next;
    Ok((rule, printed))
}
