//! The C-like language of the K framework's tutorial.

use super::spec::{
    Conditions, Detection, Extension, Lexing, Meaning, Notation, RuleNames, Spec, Spelling, Syntax,
};
use super::{strathclyde, winskel};
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "k",
    syntax: Syntax {
        entry: "k",
        entry_for_closed_bodies: None,
        lexing: Lexing::Plain,
        keywords: &["if", "else", "while", "skip", "print", "true", "false", "int"],
        weak_keywords: &[],
        // It reads `:=` too, but a file that uses that and declares nothing has only slipped in an `=`.
        detection: Detection::UnlessAssignmentsFollow("int"),
        extensions: &[
            Extension::Negation,
            Extension::Subtraction,
            Extension::Token(Token::Times),
            Extension::Token(Token::Percent),
            Extension::Token(Token::Equal),
            Extension::Token(Token::NotEqual),
            Extension::Token(Token::Less),
            Extension::Token(Token::Greater),
            Extension::Token(Token::GreaterOrEqual),
            Extension::Token(Token::Or),
            Extension::Token(Token::Skip),
        ],
    },
    spelling: Spelling {
        assign: "=",
        and: "&&",
        or: "||",
        terminator: ";",
        separator: " ",
        after_sequence: "",
        binder: "",
        declaration: "int NAME;",
        ..strathclyde::SPEC.spelling
    },
    meaning: Meaning { conditions: Conditions::Booleans, ..strathclyde::SPEC.meaning },
    notation: Notation {
        rules: RuleNames::PLAIN,
        derives_both_operands: false,
        small_steps: None,
        ..winskel::SPEC.notation
    },
};
