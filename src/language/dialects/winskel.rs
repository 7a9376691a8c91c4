//! The textbook language, as in UBC's notes for big steps and Harvard's for small ones.

use super::spec::Part::{Mark, StoreAfter, StoreBefore, Term, Value};
use super::spec::{
    Arrays, Conditions, Detection, Extension, Lexing, Meaning, Notation, RuleNames, SmallSteps,
    Spec, Spelling, StoreStyle, Syntax, Undeclared,
};
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "winskel",
    syntax: Syntax {
        entry: "winskel",
        entry_for_closed_bodies: Some("closed-winskel"),
        lexing: Lexing::Plain,
        keywords: &[
            "if", "then", "else", "while", "do", "skip", "print", "true", "false", "not", "and",
            "or", "end", "fi", "od",
        ],
        weak_keywords: &[],
        detection: Detection::Always,
        extensions: &[
            Extension::Negation,
            Extension::Token(Token::Slash),
            Extension::Token(Token::Percent),
            Extension::Token(Token::NotEqual),
            Extension::Token(Token::Greater),
            Extension::Token(Token::GreaterOrEqual),
            Extension::Token(Token::OpenBrace),
            Extension::Token(Token::End),
            Extension::Token(Token::Fi),
            Extension::Token(Token::Od),
        ],
    },
    spelling: Spelling {
        assign: ":=",
        equal: "=",
        not: "¬",
        and: "∧",
        or: "∨",
        before_condition: "",
        before_then: " then ",
        before_body: " do ",
        before_else: " else ",
        brackets_bodies: false,
        terminator: "",
        separator: "; ",
        after_sequence: "",
        binder: "",
        declaration: "",
        definition: "",
    },
    meaning: Meaning {
        undeclared: Undeclared::ReadsAsZero,
        conditions: Conditions::Booleans,
        boolean_values: false,
        blocks_are_lists: false,
        answer: None,
        arrays: Arrays::None,
        has_void: false,
    },
    notation: Notation {
        store: StoreStyle::Map,
        store_letter: "σ",
        expression: &[Mark("⟨"), Term, Mark(", "), StoreBefore, Mark("⟩ ⇓ "), Value],
        command: Some(&[Mark("⟨"), Term, Mark(", "), StoreBefore, Mark("⟩ ⇓ "), StoreAfter]),
        declaration: None,
        rules: RuleNames {
            renamed: &[
                ("var", "loc"),
                ("add", "plus"),
                ("sub", "minus"),
                ("mul", "times"),
                ("if-true", "if-t"),
                ("if-false", "if-f"),
                ("while-true", "while-t"),
                ("while-false", "while-f"),
            ],
            prefixes: ["e"; 3],
            ..RuleNames::PLAIN
        },
        derives_both_operands: true,
        small_steps: Some(SmallSteps {
            configuration: &[Mark("⟨"), Term, Mark(", "), StoreBefore, Mark("⟩")],
            rules: RuleNames {
                renamed: &[("assign", "asg"), ("while-true", "while")],
                upper_case: true,
                ..RuleNames::PLAIN
            },
            rule_width: 9,
            whole_expressions: false,
        }),
    },
};
