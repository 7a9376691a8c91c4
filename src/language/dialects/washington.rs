//! Grossman's notes: `if e s s` and `while e s`, where true means greater than zero.

use super::spec::Part::{Mark, StoreBefore, Term, Value};
use super::spec::{
    Conditions, Detection, Extension, Lexing, Meaning, Notation, RuleNames, SmallSteps, Spec,
    Spelling, StoreStyle, Syntax,
};
use super::{arith, winskel};
use crate::language::token::Token;

pub const SPEC: Spec = Spec {
    name: "washington",
    syntax: Syntax {
        entry: "washington",
        entry_for_closed_bodies: None,
        lexing: Lexing::Plain,
        keywords: &["if", "while", "skip", "print"],
        weak_keywords: &[],
        detection: Detection::Always,
        extensions: &[Extension::Token(Token::Slash), Extension::Token(Token::Percent)],
    },
    spelling: Spelling {
        before_then: " ",
        before_body: " ",
        before_else: " ",
        brackets_bodies: true,
        ..arith::SPEC.spelling
    },
    meaning: Meaning {
        conditions: Conditions::PositiveIntegers,
        answer: Some("ans"),
        ..winskel::SPEC.meaning
    },
    notation: Notation {
        store: StoreStyle::Heap,
        store_letter: "H",
        expression: &[StoreBefore, Mark(" ; "), Term, Mark(" ⇓ "), Value],
        command: None,
        declaration: None,
        rules: RULES,
        derives_both_operands: false,
        small_steps: Some(SmallSteps {
            configuration: &[StoreBefore, Mark(" ; "), Term],
            rules: RULES,
            rule_width: 7,
            whole_expressions: true,
        }),
    },
};

const RULES: RuleNames = RuleNames {
    renamed: &[
        ("num", "const"),
        ("mul", "mult"),
        ("seq", "seq1"),
        ("if-true", "if1"),
        ("if-false", "if2"),
        ("while-true", "while"),
    ],
    upper_case: true,
    ..RuleNames::PLAIN
};
