//! What the error for a false annotation shows: the part of its formula that failed, and the values in that.
//!
//! ```text
//! invariant p = k * m && k < n          the invariant is false: `k < n` fails with k = 3, n = 3
//! ```

use super::check::resolution::Resolution;
use super::program::Program;
use super::syntax::ast::*;
use super::syntax::print::Term;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::operator::Logic;
use crate::base::source::abridged;
use crate::base::value::Type;
use crate::base::violation::{Blank, Violation};

const MAX_SHOWN: usize = 8;
const MAX_NODES_SEARCHED: usize = 1000;

/// How a false formula is taken apart.
pub enum Claim<'a> {
    /// The first that is false is to blame.
    Both(&'a [Expr; 2]),
    /// The premise was true, so the conclusion is to blame.
    Implication(&'a Expr, &'a Expr),
    /// The first instance that is false is to blame.
    ForAll(&'a Quantified),
    Whole,
}

impl<'a> Claim<'a> {
    pub fn of(formula: &'a Expr) -> Self {
        match &formula.kind {
            ExprKind::Binary(Operator::Logic(Logic::And), _, operands) => Self::Both(operands),
            ExprKind::Binary(Operator::Logic(Logic::Or), _, operands)
                if let ExprKind::Not(premise) = &operands[0].kind
                    && operands[0].span.is_empty() =>
            {
                Self::Implication(premise, &operands[1])
            }
            ExprKind::Quantified(quantified) if quantified.is_universal => Self::ForAll(quantified),
            _ => Self::Whole,
        }
    }
}

/// The operands whose values explain why `part` is false. Each is a variable, or else was surely evaluated,
/// so it cannot fail when it is evaluated again.
fn telling_operands(part: &Expr) -> Vec<&Expr> {
    let (mut found, mut quantified) = (Vec::new(), Vec::new());
    // With whether it was surely evaluated, and its truth if that is known.
    let mut pending = vec![(part, true, Some(false))];
    for _ in 0..MAX_NODES_SEARCHED {
        let Some((expr, is_sure, truth)) = pending.pop() else { break };
        let mut operands: &[Expr] = &[];
        match &expr.kind {
            ExprKind::Variable(name) if quantified.contains(&name.symbol) => {}
            ExprKind::Variable(_) => found.push(expr),
            ExprKind::Not(operand) => pending.push((operand, is_sure, truth.map(|truth| !truth))),
            ExprKind::Binary(Operator::Logic(logic), _, sides) => {
                let both = truth.filter(|truth| *truth != logic.deciding_value());
                pending.extend([
                    (&sides[1], is_sure && both.is_some(), both),
                    (&sides[0], is_sure, both),
                ]);
            }
            ExprKind::Quantified(inner) => {
                quantified.push(inner.variable.symbol);
                pending.push((&inner.body, false, None));
            }
            ExprKind::Binary(_, _, sides) => operands = &**sides,
            ExprKind::Negate(operand) => operands = std::slice::from_ref(operand),
            ExprKind::Builtin(_, inner) | ExprKind::List(_, inner) => operands = inner,
            ExprKind::Element(place) => {
                found.extend(is_sure.then_some(expr));
                operands = &place.indices;
            }
            ExprKind::Call(call) => {
                found.extend(is_sure.then_some(expr));
                operands = &call.arguments;
            }
            ExprKind::Length(_) | ExprKind::Old(..) => found.extend(is_sure.then_some(expr)),
            _ => {}
        }
        pending.extend(operands.iter().rev().map(|operand| (operand, is_sure, None)));
    }
    found
}

impl Program {
    /// Whether a run checks it.
    pub(crate) fn checks(&self, annotation: &Annotation) -> bool {
        let is_command = matches!(annotation.role, Role::Assertion | Role::Assumption)
            && annotation.wording != Wording::Braces;
        annotation.is_checkable && (is_command || !self.skips_annotations)
    }

    pub(crate) fn checked<'a>(
        &'a self,
        role: Role,
        annotations: &'a [Annotation],
    ) -> impl DoubleEndedIterator<Item = &'a Annotation> {
        role.among(annotations).filter(|annotation| self.checks(annotation))
    }

    pub(crate) fn quote(&self, expr: &Expr) -> String {
        abridged(&self.printer().print(Term::Expr(expr)), 100)
    }

    /// For the `part` that is to blame, unless the formula has effects. The values to fill in are
    /// those of the operands that it returns.
    pub(crate) fn violation<'a>(
        &self,
        annotation: &Annotation,
        part: Option<&'a Expr>,
        resolution: &Resolution,
    ) -> (Violation, Vec<&'a Expr>) {
        let is_in_contract =
            || self.tree.routines.all.iter().any(|routine| routine.span.contains(annotation.span));
        let blames_caller = annotation.role == Role::Precondition && is_in_contract();
        let kind = match annotation.role {
            Role::Assumption | Role::Precondition if !blames_caller => ErrorKind::Assumption,
            _ => ErrorKind::Assertion,
        };
        let error = Error::new(kind, format!("the {} is false", annotation.role.name()));
        let (mut violation, mut shown) =
            (Violation { error, blanks: Vec::new(), blames_caller }, Vec::new());
        let Some(part) = part else { return (violation, shown) };
        let mut texts = Vec::new();
        for operand in telling_operands(part) {
            let text = self.quote(operand);
            if texts.len() < MAX_SHOWN && !texts.contains(&text) {
                violation.blanks.push(Blank {
                    words: format!("{} {text} = ", if texts.is_empty() { " with" } else { "," }),
                    of: resolution.type_of(operand),
                    rank: resolution.rank_of(operand),
                });
                texts.push(text);
                shown.push(operand);
            }
        }
        let is_whole = part.span == annotation.formula.span;
        if !is_whole || !shown.is_empty() {
            violation.error.0.message += &format!(": `{}` fails", self.quote(part));
        }
        if !is_whole {
            violation.error = violation.error.with_related(part.span, "this part is false");
        }
        (violation, shown)
    }

    /// It is to be filled in with the variant's value.
    pub(crate) fn negative_variant(&self, variant: &Annotation) -> Violation {
        variant_violation(
            format!("the variant is negative: `{}`", self.quote(&variant.formula)),
            &[" is "],
        )
    }

    /// It is to be filled in with the variant's last value, and its present one.
    pub(crate) fn undiminished_variant(&self, variant: &Annotation) -> Violation {
        let opening = format!("the variant has not decreased: `{}`", self.quote(&variant.formula));
        variant_violation(opening, &[" was ", ", and is now "])
    }
}

fn variant_violation(opening: String, words: &[&str]) -> Violation {
    let blank = |words: &&str| Blank { words: (*words).to_owned(), of: Type::Int, rank: 0 };
    Violation {
        error: Error::new(ErrorKind::Assertion, opening),
        blanks: words.iter().map(blank).collect(),
        blames_caller: false,
    }
}
