//! Errors and warnings as plain data. The command line draws them.

use std::fmt;

use super::source::{Position, Source, Span};

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text does not follow the dialect's grammar.
    Syntax,
    /// A name is used outside any declaration of it, or is defined twice.
    Scope,
    /// An integer stands where a boolean must, or the reverse, a constant is assigned, or a call does
    /// not fit its routine.
    Type,
    /// The bytes are not text.
    Encoding,
    /// The program is too long or too deeply nested.
    Size,
    /// A file could not be read or written.
    Io,
    /// A divisor was zero.
    DivisionByZero,
    /// A variable was read before it had a value, or a function returned none.
    Undefined,
    /// The run entered more loop bodies and calls than its fuel allowed.
    Fuel,
    /// The run took longer than its timeout, or was interrupted.
    Timeout,
    /// An integer grew past the limit on bits.
    IntSize,
    /// The run printed more than could be held or written.
    Output,
    /// A trace or derivation grew past its limit.
    Steps,
    /// The compiler failed, or disagreed with the reference evaluator. This is a bug in impjit.
    Mismatch,
    /// The run needed more memory than its limit, or than the system would give.
    Memory,
    /// More calls were open at once than the limit allows.
    Depth,
    /// The input ended too soon, or held something that is not an integer.
    Input,
    /// An `assert`, an invariant, a variant or a postcondition was false, or a call broke a precondition.
    Assertion,
    /// A power had a negative exponent.
    Exponent,
    /// An index was out of bounds, a length was negative, or an unbounded array was asked for its length.
    Index,
    /// An `assume` or the program's precondition was false, so the run is not one that was meant.
    Assumption,
    /// A program was neither proved nor refuted.
    Unproved,
}

impl ErrorKind {
    /// The name in the command line's JSON, such as `division-by-zero`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Scope => "scope",
            Self::Type => "type",
            Self::Encoding => "encoding",
            Self::Size => "size",
            Self::Io => "io",
            Self::DivisionByZero => "division-by-zero",
            Self::Undefined => "undefined",
            Self::Fuel => "fuel",
            Self::Timeout => "timeout",
            Self::IntSize => "int-size",
            Self::Output => "output",
            Self::Steps => "steps",
            Self::Mismatch => "mismatch",
            Self::Memory => "memory",
            Self::Depth => "depth",
            Self::Input => "input",
            Self::Assertion => "assertion",
            Self::Exponent => "exponent",
            Self::Index => "index",
            Self::Assumption => "assumption",
            Self::Unproved => "unproved",
        }
    }

    /// Whether a limit cut the run short, so that the program's own result is unknown.
    pub fn is_limit(self) -> bool {
        matches!(
            self,
            Self::Fuel
                | Self::Timeout
                | Self::IntSize
                | Self::Output
                | Self::Steps
                | Self::Memory
                | Self::Depth
                | Self::Unproved
        )
    }
}

/// Why a program was rejected or a run stopped, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) Box<Diagnostic>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: ErrorKind,
    pub message: String,
    pub span: Option<Span>,
    pub position: Option<Position>,
    /// A second place that explains the first.
    pub related: Option<(Span, String)>,
    /// The calls that were open, innermost first, a line for each.
    pub backtrace: Vec<String>,
    pub help: Vec<String>,
    pub remedy: Option<Remedy>,
    /// What the help comes to, for an editor to do.
    pub edit: Option<Edit>,
}

/// Writes `text` in place of `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// A change to how the program is run that may avoid an error. The command line words it in terms
/// of its options.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Give these variables, or else declare them like `declaration`.
    Give {
        names: Vec<String>,
        declaration: Option<String>,
    },
    /// Define a routine, like this.
    Define(String),
    /// Say in a course file that `written` stands for `meaning`, which may be empty.
    Spell {
        written: String,
        meaning: &'static str,
    },
    /// State one of these two switches.
    Settle([&'static str; 2]),
    /// Set the switch under which `!x` reads `x`.
    Dereference,
    /// Set the switch under which a body takes the commands after it.
    Greed,
    MoreInput,
    AllowExtensions,
    MoreFuel,
    MoreBits,
    MoreMemory,
    MoreDepth,
    MoreSteps,
    MoreNodes,
    UseReference,
}

/// How to give `written` a meaning in a course file. `place` says where that file is.
pub fn spelling_advice(written: &str, meaning: &str, place: &str) -> String {
    let case = match meaning {
        "" => "if that word adds nothing".to_owned(),
        _ => format!("if that is how your course writes `{meaning}`"),
    };
    let is_bare = written.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let quote = if is_bare { "" } else { "\"" };
    format!("{case}, put this {place}:\n[spellings]\n{quote}{written}{quote} = \"{meaning}\"")
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Diagnostic {
            kind,
            message,
            span: None,
            position: None,
            related: None,
            backtrace: Vec::new(),
            help: Vec::new(),
            remedy: None,
            edit: None,
        }))
    }

    pub(crate) fn at(mut self, span: Span, source: &Source) -> Self {
        self.0.span = Some(span);
        self.0.position = Some(source.position(span.start));
        self
    }

    pub(crate) fn with_related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.related = Some((span, label.into()));
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help.push(help.into());
        self
    }

    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    pub(crate) fn with_edit(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.edit = Some(Edit { span, text: text.into() });
        self
    }

    /// Points at the token after which `word` is missing.
    pub(crate) fn with_missing(self, word: &str, previous: Span) -> Self {
        let blank = if word.starts_with(char::is_alphabetic) { " " } else { "" };
        self.with_related(previous, format!("add `{word}` after this"))
            .with_edit(previous.after(), format!("{blank}{word}"))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// One sentence for a person. Its wording may change between releases.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line, counted from 1, if the error has a place.
    pub fn line(&self) -> Option<usize> {
        self.0.position.map(|position| position.line)
    }

    /// The column in characters, counted from 1, if the error has a place.
    pub fn column(&self) -> Option<usize> {
        self.0.position.map(|position| position.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Position { line, column }) = self.0.position {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// Something that is legal, and probably not what the author meant.
#[derive(Clone, Debug)]
pub struct Warning {
    pub kind: WarningKind,
    /// What to say, and where.
    pub details: Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WarningKind {
    /// A variable is read, and never given a value.
    Unassigned,
    /// A command or an `else` is indented as if it belonged to something else.
    Indentation,
    /// Courses disagree on what the text means, and nothing in it settles that.
    Ambiguous,
    /// The text runs, but almost surely not as its author meant.
    Suspicious,
    /// An annotation is skipped, because no run could check it.
    Unchecked,
}

impl WarningKind {
    /// The name in the command line's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unassigned => "unassigned",
            Self::Indentation => "indentation",
            Self::Ambiguous => "ambiguous",
            Self::Suspicious => "suspicious",
            Self::Unchecked => "unchecked",
        }
    }
}
