//! The forms that published programs use, in any mixture. `syntax/common` reads them.

use super::spec::{
    Arrays, Conditions, Detection, Lexing, Meaning, Notation, RuleNames, Spec, Spelling, Syntax,
};
use super::winskel;

pub const SPEC: Spec = Spec {
    name: "common",
    syntax: Syntax {
        entry: "",
        entry_for_closed_bodies: None,
        lexing: Lexing::ByPlace,
        // Its many other keywords can be variables too.
        keywords: &["if", "then", "else", "while", "do", "skip", "print", "true", "false", "not"],
        weak_keywords: &[],
        detection: Detection::LastResort,
        extensions: &[],
    },
    spelling: Spelling {
        binder: "local",
        definition: "`fun NAME(x) { … }` or `proc NAME is …`",
        ..winskel::SPEC.spelling
    },
    meaning: Meaning {
        boolean_values: true,
        arrays: Arrays::Zeroed,
        conditions: Conditions::NonZero,
        ..winskel::SPEC.meaning
    },
    notation: Notation {
        rules: RuleNames { renamed: &[("new", "local")], ..RuleNames::PLAIN },
        derives_both_operands: false,
        small_steps: None,
        ..winskel::SPEC.notation
    },
};
