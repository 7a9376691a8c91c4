//! The types of expressions. A variable that has no stated type takes that of its first use.
//!
//! Where an integer can be a condition, being tested says little. Such a variable holds booleans unless its
//! next use needs an integer.

use super::checker::Checker;
use super::resolution::VariableId;
use crate::base::diagnostic::ErrorKind;
use crate::base::input::Query;
use crate::base::operator::Comparison;
use crate::base::stack;
use crate::base::value::Type;
use crate::language::dialects::spec::Conditions;
use crate::language::syntax::ast::*;
use crate::language::syntax::{causes, doubts};

impl Checker<'_> {
    /// The type of `variable`, which is `guess` from now on if it had none.
    fn settle(&mut self, variable: VariableId, guess: Option<Type>) -> Type {
        *self.resolution.variables[variable.index()].of.get_or_insert(guess.unwrap_or(Type::Int))
    }

    /// Checks an expression whose value goes into `variable`.
    pub fn flow(&mut self, value: &Expr, variable: Option<VariableId>) {
        let Some(variable) = variable else {
            self.value(value);
            return;
        };
        if let Some(of) = self.resolution.facts(variable).of {
            return self.expect(value, of);
        }
        // The expression may read the variable, and so settle its type first.
        if let Some(found) = self.value(value) {
            let wanted = self.settle(variable, Some(found));
            self.compare_types(value, found, wanted);
        }
    }

    pub fn require_type(&mut self, name: Name, variable: Option<VariableId>, wanted: Type) {
        if let Some(found) = variable
            .map(|variable| self.settle(variable, Some(wanted)))
            .filter(|found| *found != wanted)
        {
            let (has, needs) = (found.in_words()[1], wanted.in_words()[0]);
            self.report(|this| {
                this.error(
                    ErrorKind::Type,
                    format!("`{}` holds {has}, so it cannot take {needs}", this.text(name.symbol)),
                    name.span,
                )
            });
        }
    }

    /// Gives an argument that is a variable the type of its parameter, or the reverse.
    pub fn unify(&mut self, name: Name, argument: Option<VariableId>, parameter: VariableId) {
        let wanted = self
            .settle(parameter, argument.and_then(|argument| self.resolution.facts(argument).of));
        self.require_type(name, argument, wanted);
    }

    /// Checks an expression whose value is to be stored, printed or compared.
    pub fn value(&mut self, expr: &Expr) -> Option<Type> {
        if self.meaning.boolean_values {
            return self.infer(expr, None);
        }
        self.expect(expr, Type::Int);
        Some(Type::Int)
    }

    pub fn condition(&mut self, expr: &Expr) {
        match (self.meaning.conditions, &expr.kind) {
            (Conditions::PositiveIntegers, _) => self.expect(expr, Type::Int),
            (Conditions::Bits | Conditions::NonZero, ExprKind::Number(bit))
                if bit.is_zero() || bit.is_one() => {}
            (Conditions::NonZero, _) => self.test(expr),
            _ => self.expect(expr, Type::Bool),
        }
    }

    /// Checks a condition that may be of either type.
    fn test(&mut self, expr: &Expr) {
        let holder = stack::descend(expr.height, || match &expr.kind {
            ExprKind::Variable(name) if !self.resolution.is_input_word(*name) => self.read(*name),
            ExprKind::Call(call) => self.call(call, true),
            ExprKind::Element(place) => self.element(place),
            _ => {
                self.tests_integers |= self.infer(expr, Some(Type::Bool)) == Some(Type::Int);
                None
            }
        });
        if let Some(facts) = holder.map(|holder| &mut self.resolution.variables[holder.index()]) {
            if facts.of.is_none() && self.tests_mean_booleans {
                (facts.of, self.has_typed_by_test) = (Some(Type::Bool), true);
            }
            self.tests_integers |= facts.of == Some(Type::Int);
        }
    }

    /// In some courses `!x` reads `x`, and `~x` is -x. So they take an integer only in a test,
    /// and `!` not even there in `!x + 1`.
    fn negation(&mut self, whole: &Expr, operand: &Expr, guess: Option<Type>) {
        let is_bare_sum = matches!(operand.kind, ExprKind::Binary(Operator::Arithmetic(_), ..))
            && operand.span.end == whole.span.end;
        let may_read = doubts::is_at_bang(whole.span, self.subject.source)
            && (guess != Some(Type::Bool) || is_bare_sum);
        let is_bit =
            matches!(&operand.kind, ExprKind::Number(bit) if bit.is_zero() || bit.is_one());
        let may_be_minus = self.subject.source.slice(whole.span).starts_with('~')
            && guess != Some(Type::Bool)
            && !is_bit;
        match self.meaning.conditions {
            Conditions::NonZero if may_read || may_be_minus => self.expect(operand, Type::Bool),
            _ => self.condition(operand),
        }
    }

    pub fn expect(&mut self, expr: &Expr, wanted: Type) {
        if let Some(found) = self.infer(expr, Some(wanted)) {
            self.compare_types(expr, found, wanted);
        }
    }

    fn compare_types(&mut self, expr: &Expr, found: Type, wanted: Type) {
        const EQUAL: Operator = Operator::Comparison(Comparison::Equal);
        if found == wanted {
            return;
        }
        self.report(|this| {
            let makes_array =
                matches!(expr.kind, ExprKind::List(..) | ExprKind::Filled(_) | ExprKind::Blank(..));
            if makes_array || found == Type::Void || wanted == Type::Void {
                let side = usize::from(makes_array);
                let (wanted, found) = (wanted.in_words()[side], found.in_words()[side]);
                let message = match makes_array {
                    true => format!("expected {wanted}, found an array of {found}"),
                    false => format!("expected {wanted}, found {found}"),
                };
                return this.error(ErrorKind::Type, message, expr.span);
            }
            let (message, help) = match (wanted, this.meaning.conditions) {
                (Type::Int, _) if matches!(expr.kind, ExprKind::Binary(EQUAL, ..)) => (
                    "expected an integer, found a comparison",
                    "`=` compares; assignment is written `:=`",
                ),
                (Type::Int, _) => (
                    "expected an integer, found a boolean",
                    "use `if` to choose an integer by a condition",
                ),
                (Type::Bool, Conditions::Bits) => (
                    "expected a condition, found an integer",
                    "only `0` and `1` are bits; compare the value, as in `x != 0`",
                ),
                _ => ("expected a boolean, found an integer", "compare the value, as in `x != 0`"),
            };
            let error = this.error(ErrorKind::Type, message, expr.span);
            let (before, rest) = this.subject.source.text().split_at(expr.span.start as usize);
            let is_at_tilde = match wanted {
                Type::Int => rest.starts_with('~'),
                _ => before.ends_with('~'),
            };
            if is_at_tilde { causes::with_tilde_for_minus(error) } else { error.with_help(help) }
        });
    }

    /// `None` after an error, so that it causes no more. `guess` is what the context wants.
    pub fn infer(&mut self, expr: &Expr, guess: Option<Type>) -> Option<Type> {
        stack::descend(expr.height, || {
            match &expr.kind {
                _ if self.resolution.query_in(expr) == Some(Query::IsAtEnd) => {
                    return Some(Type::Bool);
                }
                ExprKind::Number(_) | ExprKind::Read(_) => {}
                ExprKind::Builtin(_, operands) => {
                    operands.iter().for_each(|operand| self.expect(operand, Type::Int))
                }
                ExprKind::Boolean(_) => return Some(Type::Bool),
                ExprKind::Variable(name) if self.resolution.is_input_word(*name) => {}
                ExprKind::Variable(name) => {
                    return self.read(*name).map(|variable| self.settle(variable, guess));
                }
                ExprKind::Negate(operand) => self.expect(operand, Type::Int),
                ExprKind::Not(operand) => {
                    self.negation(expr, operand, guess);
                    return Some(Type::Bool);
                }
                ExprKind::Binary(operator, _, operands) => {
                    return Some(self.binary(*operator, operands));
                }
                ExprKind::New(declaration, body) => {
                    return self.scoped(|this| {
                        this.declare(declaration);
                        this.value(body)
                    });
                }
                ExprKind::Element(place) => {
                    return self.element(place).map(|array| self.settle(array, guess));
                }
                ExprKind::List(occurrence, elements) => {
                    let of = elements
                        .first()
                        .map_or(guess.or(Some(Type::Int)), |first| self.infer(first, guess));
                    elements.iter().skip(1).for_each(|element| self.same_as(of, element));
                    self.resolution.add_list(*occurrence, of);
                    return of;
                }
                ExprKind::Filled(default) => return self.infer(default, guess),
                ExprKind::Old(names, operand) => return self.old(names, operand, guess),
                ExprKind::Quantified(quantified) => {
                    self.quantified(quantified);
                    return Some(Type::Bool);
                }
                ExprKind::Blank(of, lengths) => {
                    lengths.iter().for_each(|length| self.expect(length, Type::Int));
                    return Some(*of);
                }
                // A length says nothing of the elements' type.
                ExprKind::Length(array) => match &array.kind {
                    ExprKind::Variable(name) if !self.resolution.is_input_word(*name) => {
                        _ = self.read(*name)
                    }
                    ExprKind::Element(place) => _ = self.element(place),
                    _ => _ = self.value(array),
                },
                ExprKind::Block(items) => {
                    let types: Vec<_> = items.iter().map(|item| self.value(item)).collect();
                    return types.last().copied().unwrap_or(Some(Type::Void));
                }
                ExprKind::Command(command) => {
                    self.command(command);
                    return Some(Type::Void);
                }
                ExprKind::Call(call) => {
                    return self.call(call, true).map(|result| self.settle(result, guess));
                }
                ExprKind::Conditional(parts) => {
                    self.condition(&parts[0]);
                    return self.alike(&parts[1], &parts[2]);
                }
                ExprKind::Do(command, result) => {
                    self.command(command);
                    self.expect(result, Type::Int);
                }
                ExprKind::Assigning(assignments, result) => {
                    assignments.iter().for_each(|assignment| self.command(assignment));
                    self.expect(result, Type::Int);
                }
            }
            Some(Type::Int)
        })
    }

    /// Checks two values that must have one type.
    fn alike(&mut self, one: &Expr, other: &Expr) -> Option<Type> {
        // In `k = 0`, the numeral shows that a `k` which has only been tested holds integers.
        let of = match other.kind {
            ExprKind::Number(_) if self.meaning.conditions == Conditions::NonZero => {
                self.infer(one, Some(Type::Int))
            }
            _ => self.value(one),
        };
        self.same_as(of, other);
        of
    }

    fn same_as(&mut self, of: Option<Type>, expr: &Expr) {
        match of {
            Some(of) => self.expect(expr, of),
            None => _ = self.value(expr),
        }
    }

    /// The array that `place` reads, unless there was an error.
    fn element(&mut self, place: &Place) -> Option<VariableId> {
        self.indices(place);
        if self.resolution.is_input_word(place.name) {
            let message = format!(
                "`{}` reads the input, so it has no elements",
                self.text(place.name.symbol)
            );
            self.report(|this| this.error(ErrorKind::Type, message, place.span));
        }
        self.read(place.name)
    }

    pub fn indices(&mut self, place: &Place) {
        place.indices.iter().for_each(|index| self.expect(index, Type::Int));
    }

    pub fn refuse_void(&mut self, expr: &Expr, of: Option<Type>, verb: &str) {
        if of == Some(Type::Void) {
            let message = format!("a command has no value, so it cannot be {verb}");
            self.report(|this| this.error(ErrorKind::Type, message, expr.span));
        }
    }

    fn binary(&mut self, operator: Operator, operands: &[Expr; 2]) -> Type {
        match operator {
            Operator::Logic(_) => operands.iter().for_each(|operand| self.condition(operand)),
            Operator::Comparison(comparison) if comparison.is_equality() => {
                let of = self.alike(&operands[0], &operands[1]);
                self.refuse_void(&operands[0], of, "compared");
            }
            _ => operands.iter().for_each(|operand| self.expect(operand, Type::Int)),
        }
        if matches!(operator, Operator::Arithmetic(_)) { Type::Int } else { Type::Bool }
    }
}
