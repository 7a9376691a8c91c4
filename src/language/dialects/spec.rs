//! What a dialect's file says about it. The rest of the crate reads these, and names no dialect.

use crate::language::token::Token;

pub struct Spec {
    /// What `--dialect` and a `// dialect:` comment call it.
    pub name: &'static str,
    pub syntax: Syntax,
    pub spelling: Spelling,
    pub meaning: Meaning,
    pub notation: Notation,
}

/// How a text is read.
pub struct Syntax {
    /// Where the parser starts: `"k"` is the rule that begins with `"@k"` in `grammar/imp.lalrpop`.
    pub entry: &'static str,
    /// Where it starts instead if the file closes its bodies with `end`, `fi` or `od`.
    pub entry_for_closed_bodies: Option<&'static str>,
    pub lexing: Lexing,
    /// The reserved words. The grammar's rules for other words never fire.
    pub keywords: &'static [&'static str],
    /// Keywords that are no sign of this dialect when detection has to guess.
    pub weak_keywords: &'static [&'static str],
    pub detection: Detection,
    /// What `--strict` rejects, besides `print`.
    pub extensions: &'static [Extension],
}

impl Syntax {
    /// Whether `end`, `fi` and `od` may close bodies, and are names elsewhere.
    pub fn has_closing_words(&self) -> bool {
        self.entry_for_closed_bodies.is_some()
    }
}

/// How a text becomes tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexing {
    /// One at a time, with the dialect's keywords reserved.
    Plain,
    /// `!` starts a comment, and `\` negates.
    BangComments,
    /// A word's place decides whether it is a keyword, so `syntax/common` reads it and no grammar.
    ByPlace,
}

/// When detection tries a dialect.
#[derive(Clone, Copy)]
pub enum Detection {
    Always,
    /// On a file that uses `:=`, only if it starts with this word.
    UnlessAssignmentsFollow(&'static str),
    /// On a file that has `let` and one of these in it, or `putint` and a `!` at its start.
    OnSigns(&'static [&'static str]),
    /// It accepts so much that it yields to the others' errors, and is never strict.
    LastResort,
    /// It takes what all the others refuse. Their errors are the likelier, unless a file has this `word`.
    /// A file with this `slip` is left to them.
    Sequel {
        word: &'static str,
        slip: fn(&str) -> bool,
    },
}

/// Something that a dialect accepts and its notes lack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    Token(Token<'static>),
    /// A minus sign before anything but a numeral.
    Negation,
    Subtraction,
}

/// How a tree is printed. Unless the lexing is plain, only implied terms are: others are shown as written.
pub struct Spelling {
    /// If this is `=`, then `=` is read as assignment too.
    pub assign: &'static str,
    pub equal: &'static str,
    pub not: &'static str,
    pub and: &'static str,
    pub or: &'static str,
    /// What comes before a condition, after an `if`'s, and after a `while`'s.
    pub before_condition: &'static str,
    pub before_then: &'static str,
    pub before_body: &'static str,
    pub before_else: &'static str,
    /// Whether bodies get brackets that they do not need, to show where a condition ends.
    pub brackets_bodies: bool,
    /// What ends a simple command, comes between commands, and follows the last of a sequence.
    pub terminator: &'static str,
    pub separator: &'static str,
    pub after_sequence: &'static str,
    /// The word that starts a local declaration.
    pub binder: &'static str,
    /// A declaration of `NAME`, to suggest for an unbound variable.
    pub declaration: &'static str,
    /// A definition of `NAME`, to suggest for an unknown routine.
    pub definition: &'static str,
}

impl Spelling {
    pub fn equals_assigns(&self) -> bool {
        self.assign == "="
    }
}

/// What a tree means.
pub struct Meaning {
    pub undeclared: Undeclared,
    pub conditions: Conditions,
    /// Whether booleans can be stored, printed and compared.
    pub boolean_values: bool,
    pub arrays: Arrays,
    /// Whether a sequence is a list that ends in the empty block, rather than nested pairs.
    pub blocks_are_lists: bool,
    /// The variable whose final value is the value of a command.
    pub answer: Option<&'static str>,
    /// Whether a command is an expression of type `void`.
    pub has_void: bool,
}

/// What it means to read a variable that nothing declared or assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undeclared {
    Rejected,
    ReadsAsZero,
    FailsWhenRead,
}

/// Whether there are arrays, and what the elements of a declared one start as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrays {
    None,
    Zeroed,
    Undefined,
}

/// What may stand as a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conditions {
    Booleans,
    /// Booleans, and the numerals 0 and 1.
    Bits,
    PositiveIntegers,
    /// Booleans, and any integer, which is true unless it is 0.
    NonZero,
}

/// How the notes write traces and derivations.
pub struct Notation {
    pub store: StoreStyle,
    /// The letter for a store that is too long to repeat.
    pub store_letter: &'static str,
    /// The judgement about an expression.
    pub expression: Template,
    /// The judgement about a command, or `None` if commands have only small steps.
    pub command: Option<Template>,
    /// The judgement about a declaration, or `None` if it is part of the rule for its scope.
    pub declaration: Option<Template>,
    pub rules: RuleNames,
    /// Whether the rules for "and" and "or" have both operands as premises.
    pub derives_both_operands: bool,
    /// Without these, a trace shows each command with the store after it.
    pub small_steps: Option<SmallSteps>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StoreStyle {
    /// `{x ↦ 1, y ↦ 2}`, in order of name.
    Map,
    /// `x := 1, x := 2`, oldest first, with shadowed variables.
    Stack,
    /// `·, x ↦ 1, y ↦ 2`, oldest first.
    Heap,
    /// `[0 ↦ 1]`, beside an environment that maps names to locations.
    Locations,
}

pub type Template = &'static [Part];

/// A part of a judgement or a configuration.
#[derive(Clone, Copy)]
pub enum Part {
    Mark(&'static str),
    Term,
    Environment,
    StoreBefore,
    StoreAfter,
    Value,
    /// The environment that a declaration makes.
    Declared,
}

/// Turns a rule's plain name, such as `if-true`, into the notes' name for it.
pub struct RuleNames {
    /// Each plain name that the notes replace, and what they have instead.
    pub renamed: &'static [(&'static str, &'static str)],
    pub upper_case: bool,
    /// For an expression, a command and a declaration.
    pub prefixes: [&'static str; 3],
    pub suffix: &'static str,
}

impl RuleNames {
    pub const PLAIN: Self = Self { renamed: &[], upper_case: false, prefixes: [""; 3], suffix: "" };
}

pub struct SmallSteps {
    /// How a term and its store are written together.
    pub configuration: Template,
    pub rules: RuleNames,
    /// The width of a trace's column of rules.
    pub rule_width: usize,
    /// Whether an expression is evaluated in one step.
    pub whole_expressions: bool,
}
