//! What goes between two tokens, as far as they show it themselves.

use super::tokens::{Kind, Tokens};
use crate::language::syntax::ast::{Expr, ExprKind, Tree};
use crate::language::syntax::walk::Node;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Separator {
    Nothing,
    Space,
    /// Once the author has broken a line it stays broken, since a line's end can stand for a `;`.
    LineBreak,
}

/// One for each token, which goes before it.
pub fn separators(tree: &Tree, tokens: &Tokens<'_>) -> Vec<Separator> {
    use ExprKind::{Negate, Not, Number};
    let mut is_infix: Vec<_> =
        (0..tokens.count()).map(|index| tokens.kind(index) == Kind::Operator).collect();
    for node in tree.nodes() {
        if let Node::Expr(Expr { kind: Negate(_) | Not(_) | Number(_), span, .. }) = node
            && let Some(signed) = tokens.within(*span)
        {
            is_infix[signed.first] = false;
        }
    }
    let before = |index: usize| {
        let gap = tokens.source.slice(tokens.gap(index));
        if index == 0 || gap.contains('\n') {
            return Separator::LineBreak;
        }
        let is_at_operator = is_infix[index - 1] || is_infix[index];
        match wants_space(tokens, index, is_at_operator).unwrap_or(!gap.is_empty()) {
            true => Separator::Space,
            false => Separator::Nothing,
        }
    };
    (0..tokens.count()).map(before).collect()
}

/// `None` leaves it to the author, as in `print (x)` and `x : int`.
fn wants_space(tokens: &Tokens<'_>, index: usize, is_at_operator: bool) -> Option<bool> {
    let is_word = tokens.text(index).starts_with(char::is_alphanumeric);
    match (tokens.text(index - 1), tokens.text(index)) {
        // Joined or parted, each of these could be another token.
        (";" | ";;", ";" | ";;") | ("[", "]") | ("{", "}") | (_, ".") => None,
        ("(" | "[", _) | (_, ";" | ";;" | "," | ")" | "]") => Some(false),
        (";" | ";;" | "," | "{" | "}", _) | (_, "{" | "}") => Some(true),
        (")" | "]", _) if is_word => Some(true),
        _ => is_at_operator.then_some(true),
    }
}
