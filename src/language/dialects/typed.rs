//! Ghani and McBride's Typed IMP: commands are expressions, variables have any type, and arrays nest.

use super::spec::Part::{Mark, StoreAfter, StoreBefore, Term};
use super::spec::{Arrays, Conditions, Detection, Extension, Meaning, Notation, Spec, Syntax};
use super::strathclyde;
use crate::language::token::{Token, tokens};

pub const SPEC: Spec = Spec {
    name: "typed",
    syntax: Syntax {
        entry: "typed",
        keywords: &[
            "if", "then", "else", "while", "skip", "print", "true", "false", "new", "in", "array",
        ],
        weak_keywords: &["then"],
        detection: Detection::Sequel { word: "new", slip: has_lone_equals },
        extensions: &[
            Extension::Negation,
            Extension::Token(Token::Times),
            Extension::Token(Token::Slash),
            Extension::Token(Token::Percent),
            Extension::Token(Token::Skip),
        ],
        ..strathclyde::SPEC.syntax
    },
    spelling: strathclyde::SPEC.spelling,
    meaning: Meaning {
        conditions: Conditions::Booleans,
        boolean_values: true,
        arrays: Arrays::Zeroed,
        has_void: true,
        ..strathclyde::SPEC.meaning
    },
    notation: Notation {
        command: Some(&[
            StoreBefore,
            Mark(" | "),
            Term,
            Mark(" ⇓ "),
            StoreAfter,
            Mark(" | "),
            Mark("⋆"),
        ]),
        ..strathclyde::SPEC.notation
    },
};

/// The notes compare with `==`. Typed would run `new x := 1 in x = 3`, which was meant to assign.
fn has_lone_equals(text: &str) -> bool {
    tokens(text).any(|(token, start)| token == Token::Equal && !text[start..].starts_with("=="))
}
