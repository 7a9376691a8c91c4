//! Ghani and McBride's notes: local variables with `new`, expressions with effects, and routines.

use super::spec::Part::{Mark, StoreAfter, StoreBefore, Term, Value};
use super::spec::{
    Arrays, Conditions, Detection, Extension, Lexing, Meaning, Notation, RuleNames, Spec, Spelling,
    StoreStyle, Syntax, Undeclared,
};
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "strathclyde",
    syntax: Syntax {
        entry: "strathclyde",
        entry_for_closed_bodies: None,
        lexing: Lexing::Plain,
        keywords: &[
            "if", "else", "while", "skip", "print", "true", "false", "new", "in", "do", "return",
            "integer", "command",
        ],
        // `do` is counted at its `return`, so that `while … do` speaks for other dialects. The
        // others may be variables.
        weak_keywords: &["do", "integer", "command"],
        detection: Detection::Always,
        extensions: &[
            Extension::Negation,
            Extension::Token(Token::Times),
            Extension::Token(Token::Slash),
            Extension::Token(Token::Percent),
            Extension::Token(Token::Skip),
            Extension::Token(Token::True),
            Extension::Token(Token::False),
        ],
    },
    spelling: Spelling {
        assign: ":=",
        equal: "==",
        not: "!",
        and: "&",
        or: "|",
        before_condition: "(",
        before_then: ") ",
        before_body: ") ",
        before_else: " else ",
        brackets_bodies: false,
        terminator: "",
        separator: "; ",
        after_sequence: ";",
        binder: "new",
        declaration: "new NAME := 0 in …",
        definition: "`integer NAME(x) = …;` or `command NAME(x) = …;`",
    },
    meaning: Meaning {
        undeclared: Undeclared::Rejected,
        conditions: Conditions::Bits,
        boolean_values: false,
        blocks_are_lists: true,
        answer: None,
        arrays: Arrays::None,
        has_void: false,
    },
    notation: Notation {
        store: StoreStyle::Stack,
        store_letter: "σ",
        expression: &[StoreBefore, Mark(" | "), Term, Mark(" ⇓ "), StoreAfter, Mark(" | "), Value],
        command: Some(&[StoreBefore, Mark(" | "), Term, Mark(" ⇓ "), StoreAfter]),
        declaration: None,
        rules: RuleNames::PLAIN,
        derives_both_operands: false,
        small_steps: None,
    },
};
