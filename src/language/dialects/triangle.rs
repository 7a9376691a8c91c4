//! Watt and Brown's Mini-Triangle, with the procedures and functions of Triangle.

use super::spec::{
    Arrays, Detection, Lexing, Meaning, Notation, RuleNames, Spec, Spelling, Syntax,
};
use super::watt;

pub const SPEC: Spec = Spec {
    name: "triangle",
    syntax: Syntax {
        entry: "triangle",
        entry_for_closed_bodies: None,
        lexing: Lexing::BangComments,
        keywords: &[
            "if", "then", "else", "while", "do", "true", "false", "begin", "end", "let", "in",
            "const", "var", "func", "proc",
        ],
        weak_keywords: &[],
        // Its comments would swallow half of a line of another dialect.
        detection: Detection::OnSigns(&["Integer", "Boolean", "const", "proc"]),
        extensions: &[],
    },
    spelling: Spelling {
        declaration: "let var NAME : Integer in …",
        definition: "`let proc NAME(x : Integer) ~ … in …`",
        ..watt::SPEC.spelling
    },
    meaning: Meaning { arrays: Arrays::Undefined, ..watt::SPEC.meaning },
    notation: Notation {
        declaration: None,
        rules: RuleNames {
            renamed: &[("scope", "let"), ("block", "begin")],
            ..watt::SPEC.notation.rules
        },
        ..watt::SPEC.notation
    },
};
