//! The words that can be keywords, and what a file shows about its own use of them.

use rustc_hash::FxHashSet;

use crate::base::name::canonical;
use crate::language::token::{self, Token};

/// How far to look ahead for `times`.
const MAX_TOKENS_IN_COUNT: usize = 32;

/// Where a word must stand to be a keyword.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    StartsCommand,
    FollowsOperand,
    FollowsCommand,
    StartsOperand,
    MarksParameter,
}

/// The keyword that `word` can be, if it is all in one case.
pub fn keyword(word: &str) -> Option<(Token<'static>, Role)> {
    use Token::*;
    let word = canonical(word);
    if matches!(&*word, "IFB" | "TEST") {
        return Some((If, Role::StartsCommand));
    }
    let is_capitalised = is_upper_case(&word) || matches!(&*word, "True" | "False");
    let word = if is_capitalised { word.to_ascii_lowercase().into() } else { word };
    let token = match &*word {
        "assert" => Assert,
        "call" => Call,
        "div" => Slash,
        "done" | "endwhile" | "endwh" | "endfor" => Od,
        "endif" => Fi,
        "for" => For,
        "fun" | "function" => Fun,
        "halt" => Halt,
        "input" | "read" => Read,
        "is" => Is,
        "loop" => Loop,
        "mod" => Percent,
        "procedure" => Procedure,
        "putint" | "write" => Print,
        "repeat" => Repeat,
        "res" => Res,
        "times" => Do,
        "to" => To,
        "until" => Until,
        "upto" => Upto,
        "val" => Val,
        "command" | "const" | "func" | "integer" | "new" => return None,
        other => Token::for_keyword(other)?,
    };
    let role = match token {
        And | Or | Slash | Percent | To | Upto | Then | Do | In | Is => Role::FollowsOperand,
        Else | Until | End | Fi | Od => Role::FollowsCommand,
        True | False | Not => Role::StartsOperand,
        Val | Res => Role::MarksParameter,
        _ => Role::StartsCommand,
    };
    Some((token, role))
}

pub fn is_upper_case(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether the `repeat` before `rest` is that of `repeat e times`.
pub fn counts_times(rest: &str) -> bool {
    use Token::*;
    let mut previous = None;
    let may_be_in_count = |token: &Token<'_>| match token {
        Name(word) => keyword(word).is_none_or(|(_, role)| role == Role::FollowsOperand),
        Number(_) | Plus | Minus | Times | Slash | Percent | OpenParen | CloseParen => true,
        _ => false,
    };
    let tokens = token::tokens(rest).map(|(token, _)| token);
    let mut count = tokens.take(MAX_TOKENS_IN_COUNT).take_while(may_be_in_count);
    count.any(|token| {
        previous.replace(token).is_some_and(Token::ends_operand)
            && matches!(token, Name("times" | "TIMES"))
    })
}

#[derive(Default)]
pub struct Habits<'s> {
    /// Whether it has `:=`. If not, `=` assigns.
    pub has_colon_equals: bool,
    /// The words that stand before an assignment sign.
    pub assigned: FxHashSet<&'s str>,
    pub routines: FxHashSet<&'s str>,
}

impl<'s> Habits<'s> {
    pub fn of(text: &'s str) -> Self {
        let (mut habits, mut previous) = (Self::default(), None);
        let defines =
            |word| matches!(keyword(word), Some((Token::Fun | Token::Proc | Token::Procedure, _)));
        for (token, _) in token::tokens(text).filter(|(token, _)| *token != Token::Colon) {
            habits.has_colon_equals |= token == Token::Assign;
            match (previous.replace(token), token) {
                (Some(Token::Name(word)), Token::Assign | Token::Equal) => {
                    _ = habits.assigned.insert(word)
                }
                (Some(Token::Name(word)), Token::Name(name)) if defines(word) => {
                    _ = habits.routines.insert(name)
                }
                _ => {}
            }
        }
        habits
    }

    /// Whether `rest` starts with a sign that makes the word before it a variable.
    pub fn assigns(&self, rest: &str) -> bool {
        let rest = rest.trim_start();
        [":=", "≔", "::=", "+=", "-=", "*=", "/=", "%=", "++"]
            .iter()
            .any(|sign| rest.starts_with(sign))
            || (!self.has_colon_equals && rest.starts_with('=') && !rest.starts_with("=="))
    }

    /// Whether the comment `# text` could also be the end of a comparison, and whether a `;` follows
    /// that. Prose is neither, and a lone number is most often the value of its line.
    pub fn reads_as_operand(&self, text: &str) -> Option<bool> {
        use Token::*;
        let (mut wants_operand, mut names_variable) = (true, false);
        for (token, _) in token::tokens(text) {
            match (wants_operand, token) {
                (true, Name(_) | Number(_)) | (false, Plus | Minus | Times | Slash | Percent) => {
                    wants_operand ^= true
                }
                (true, OpenParen | Minus) | (false, CloseParen) => {}
                (false, Semicolon) => return Some(true),
                _ => return None,
            }
            names_variable |= matches!(token, Name(word) if self.assigned.contains(word));
        }
        (names_variable && !wants_operand).then_some(false)
    }
}
