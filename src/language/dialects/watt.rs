//! Watt's denotational IMP: typed declarations of constants and variables.

use super::spec::Part::{Declared, Environment, Mark, StoreAfter, StoreBefore, Term, Value};
use super::spec::{
    Detection, Extension, Lexing, Meaning, Notation, RuleNames, Spec, Spelling, StoreStyle, Syntax,
    Undeclared,
};
use super::winskel;
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "watt",
    syntax: Syntax {
        entry: "winskel",
        entry_for_closed_bodies: None,
        lexing: Lexing::Plain,
        keywords: &[
            "if", "then", "else", "while", "do", "skip", "print", "true", "false", "not", "and",
            "or", "begin", "end", "let", "in", "const", "var", "int", "bool",
        ],
        weak_keywords: &[],
        detection: Detection::Always,
        // The notes' grammar of expressions ends in an ellipsis, so it lacks no operator.
        extensions: &[Extension::Token(Token::OpenBrace), Extension::Token(Token::Begin)],
    },
    spelling: Spelling {
        not: "not ",
        and: "and",
        or: "or",
        binder: "let",
        declaration: "let var NAME : int in …",
        ..winskel::SPEC.spelling
    },
    meaning: Meaning {
        undeclared: Undeclared::Rejected,
        boolean_values: true,
        ..winskel::SPEC.meaning
    },
    notation: Notation {
        store: StoreStyle::Locations,
        store_letter: "s",
        expression: &[
            Mark("evaluate"),
            Mark("⟦"),
            Term,
            Mark("⟧ "),
            Environment,
            Mark(" "),
            StoreBefore,
            Mark(" = "),
            Value,
        ],
        command: Some(&[
            Mark("execute"),
            Mark("⟦"),
            Term,
            Mark("⟧ "),
            Environment,
            Mark(" "),
            StoreBefore,
            Mark(" = "),
            StoreAfter,
        ]),
        declaration: Some(&[
            Mark("elaborate"),
            Mark("⟦"),
            Term,
            Mark("⟧ "),
            Environment,
            Mark(" "),
            StoreBefore,
            Mark(" = "),
            Mark("("),
            Declared,
            Mark(", "),
            StoreAfter,
            Mark(")"),
        ]),
        rules: RuleNames {
            renamed: &[("new", "let")],
            prefixes: ["evaluate-", "execute-", "elaborate-"],
            ..RuleNames::PLAIN
        },
        derives_both_operands: false,
        small_steps: None,
    },
};
