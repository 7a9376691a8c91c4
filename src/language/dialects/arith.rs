//! Harvard's language of arithmetic expressions with assignment. It has no commands.

use super::spec::Part::{Mark, StoreAfter, StoreBefore, Term, Value};
use super::spec::{
    Detection, Extension, Lexing, Meaning, Notation, RuleNames, Spec, Spelling, Syntax, Undeclared,
};
use super::winskel;
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "arith",
    syntax: Syntax {
        entry: "arith",
        entry_for_closed_bodies: None,
        lexing: Lexing::Plain,
        keywords: &[],
        weak_keywords: &[],
        detection: Detection::Always,
        extensions: &[
            Extension::Negation,
            Extension::Subtraction,
            Extension::Token(Token::Slash),
            Extension::Token(Token::Percent),
        ],
    },
    // Only the prompt lets it have conditions.
    spelling: Spelling { equal: "==", not: "!", and: "&", or: "|", ..winskel::SPEC.spelling },
    meaning: Meaning { undeclared: Undeclared::FailsWhenRead, ..winskel::SPEC.meaning },
    notation: Notation {
        expression: &[
            Mark("⟨"),
            Term,
            Mark(", "),
            StoreBefore,
            Mark("⟩ ⇓ "),
            Mark("⟨"),
            Value,
            Mark(", "),
            StoreAfter,
            Mark("⟩"),
        ],
        rules: RuleNames {
            renamed: &[("num", "int"), ("assign", "asg")],
            upper_case: true,
            prefixes: [""; 3],
            suffix: "_LARGE",
        },
        derives_both_operands: false,
        ..winskel::SPEC.notation
    },
};
