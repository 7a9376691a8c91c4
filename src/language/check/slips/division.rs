//! Warns of `n // 2`, which divides in Python and is a comment here.

use crate::base::diagnostic::{Error, ErrorKind, Warning, WarningKind};
use crate::base::source::{Source, Span};
use crate::language::syntax::ast::*;
use crate::language::token::{self, Token};

/// Dividing by these is so usual that they are doubted even where a comment often gives the answer.
const USUAL_DIVISORS: [&str; 2] = ["2", "10"];

/// The comments that follow an operand, and could be read as the rest of its expression.
pub struct Comments<'a> {
    tree: &'a Tree,
    source: &'a Source,
    /// Each, with whether it is a number alone.
    doubtful: Vec<(Span, bool)>,
}

impl<'a> Comments<'a> {
    pub fn new(tree: &'a Tree, source: &'a Source) -> Self {
        Self { tree, source, doubtful: Vec::new() }
    }

    pub fn look_after(&mut self, operand: &Expr) {
        let is_number = matches!(operand.kind, ExprKind::Number(_));
        if !(is_number || matches!(operand.kind, ExprKind::Variable(_))) || operand.span.is_empty()
        {
            return;
        }
        let text = self.source.text();
        let rest = text[operand.span.end as usize..].trim_start_matches([' ', '\t', ')']);
        let Some(comment) = rest.strip_prefix("//").and_then(|rest| rest.lines().next()) else {
            return;
        };
        let sign = Span::new(text.len() - rest.len(), text.len() - rest.len() + 2);
        let is_comment =
            self.tree.comments.binary_search_by_key(&sign.start, |comment| comment.start).is_ok();
        if !is_comment
            || comment.trim() == self.source.slice(operand.span)
            || !self.reads_as_divisor(comment)
        {
            return;
        }
        let is_alone = is_numeral(comment);
        let prints = token::words(self.source.slice(self.source.line_at(sign.start)))
            .any(|(word, _)| matches!(word, "print" | "write" | "assert"));
        let is_assigned = || text[..operand.span.start as usize].trim_end().ends_with('=');
        let is_doubtful = match comment.trim() {
            comment if prints => USUAL_DIVISORS.contains(&comment.trim_end_matches([')', ';'])),
            "0" | "1" => false,
            // `x = 5 // y` more likely says what the 5 is for.
            comment => !(is_number && is_assigned() && token::is_name(comment)),
        };
        self.doubtful.extend(is_doubtful.then_some((sign, is_alone)));
    }

    /// Whether `comment` is arithmetic on numbers and the program's own variables. Prose is not.
    fn reads_as_divisor(&self, comment: &str) -> bool {
        use Token::*;
        let (comment, mut wants_operand) = (comment.trim_end().trim_end_matches(';'), true);
        let is_plain = |c: char| c.is_alphanumeric() || " \t_+-*/%()".contains(c);
        let fits = |(token, _)| {
            match (wants_operand, token) {
                (true, Name(word)) if self.tree.names.find(word).is_none() => return false,
                (true, Name(_) | Number(_)) | (false, Plus | Minus | Times | Slash | Percent) => {
                    wants_operand ^= true
                }
                (true, OpenParen) | (false, CloseParen) => {}
                _ => return false,
            }
            true
        };
        comment.chars().all(is_plain) && token::tokens(comment).all(fits) && !wants_operand
    }

    pub fn warnings(self) -> impl Iterator<Item = Warning> {
        // A file that has other numbers for comments is numbering its lines, or giving their values.
        let doubted = self.doubtful.iter().filter(|(_, is_alone)| *is_alone).count();
        let comments = self.source.text().lines().filter_map(|line| line.split_once("//"));
        let has_habit =
            doubted > 0 && comments.filter(|(_, comment)| is_numeral(comment)).count() > doubted;
        let doubtful =
            self.doubtful.into_iter().filter(move |(_, is_alone)| !(*is_alone && has_habit));
        doubtful.map(move |(sign, _)| {
            let details =
                Error::new(ErrorKind::Syntax, "this `//` starts a comment, and does not divide")
                    .at(sign, self.source)
                    .with_help("`/` divides integers, and gives an integer");
            Warning { kind: WarningKind::Suspicious, details }
        })
    }
}

fn is_numeral(comment: &str) -> bool {
    comment.trim().parse::<u128>().is_ok()
}
