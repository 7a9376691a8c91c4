//! Reads a text as a program, in the dialect that is named or else in the first that fits.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use super::check::checker::{self, MAX_DIAGNOSTICS};
use super::dialects::Dialect;
use super::encoding;
use super::program::Program;
use super::syntax::errors::SyntaxError;
use super::syntax::parse::{self, Parsed};
use crate::base::diagnostic::Error;
use crate::base::source::Source;
use crate::base::value::Store;

/// How to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// The dialect. If `None`, a `// dialect:` comment decides, or else the first dialect that fits.
    pub dialect: Option<Dialect>,
    /// Reject whatever the grammar in the dialect's own notes lacks.
    pub strict: bool,
    /// An example of the stores that runs will start from. Only its names and types matter.
    pub inputs: Store,
    /// Accept a lone expression in every dialect, as a prompt should.
    pub(crate) allow_expression: bool,
    /// Take every variable that no local declaration covers to be an input.
    pub(crate) open: bool,
}

impl ParseOptions {
    /// These options with [`dialect`](Self::dialect) set.
    #[must_use]
    pub fn with_dialect(self, dialect: Dialect) -> Self {
        Self { dialect: Some(dialect), ..self }
    }

    /// These options with [`inputs`](Self::inputs) set.
    #[must_use]
    pub fn with_inputs(self, inputs: Store) -> Self {
        Self { inputs, ..self }
    }
}

/// Why a text is not a program.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub(crate) source: Arc<Source>,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) errors: Vec<Error>,
    /// Whether more text could make it a program.
    pub(crate) incomplete: bool,
}

impl Rejection {
    /// The errors, of which there is at least one, in the order of the source.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The dialect that the text was most likely meant to be in.
    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect
    }
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self { source: Arc::default(), dialect: None, errors: vec![error], incomplete: false }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors[0].fmt(f)
    }
}

impl std::error::Error for Rejection {}

const ZERO_WIDTH: [char; 6] =
    ['\u{AD}', '\u{200B}', '\u{200C}', '\u{200D}', '\u{2060}', '\u{FEFF}'];

impl Program {
    /// Parses `text` and checks its scopes and types.
    ///
    /// # Errors
    ///
    /// If no dialect accepts it, with the errors of the one that was most likely meant.
    pub fn parse(text: &str, options: &ParseOptions) -> Result<Self, Rejection> {
        encoding::check_size(text.len())?;
        if text.is_ascii() || !text.contains(ZERO_WIDTH) {
            return detect(text, options);
        }
        // The text means what it shows, unless only the invisible characters keep its words apart.
        detect(&text.replace(ZERO_WIDTH, ""), options)
            .or_else(|shown| detect(&text.replace(ZERO_WIDTH, " "), options).map_err(|_| shown))
    }
}

/// Takes the first dialect that parses the text and passes its checks.
fn detect(text: &str, options: &ParseOptions) -> Result<Program, Rejection> {
    let source = Arc::new(Source::new(text));
    let reject = |dialect, errors, incomplete| Rejection {
        source: source.clone(),
        dialect,
        errors,
        incomplete,
    };
    parse::check_token_count(&source).map_err(|error| reject(None, vec![error], false))?;
    let chosen = match options.dialect {
        Some(dialect) => Some(dialect),
        None => {
            parse::declared_dialect(&source).map_err(|error| reject(None, vec![error], false))?
        }
    };
    let findings_in = |parsed: &Parsed, dialect, max_errors| {
        let mut inputs = options.inputs.inputs();
        if options.open {
            checker::add_globals(&parsed.tree, &source, dialect, &mut inputs);
        }
        let mut findings = checker::check(&parsed.tree, &source, dialect, &inputs, max_errors);
        if options.strict {
            findings.errors.extend(parsed.extensions(&source, dialect).take(max_errors));
        }
        findings
    };

    let mut first_parsed = None;
    let mut syntax_errors = Vec::new();
    let is_candidate = |dialect: &Dialect| {
        chosen.map_or_else(|| parse::could_be_meant(&source, *dialect), |chosen| chosen == *dialect)
    };
    for dialect in Dialect::ALL.iter().copied().filter(is_candidate) {
        match parse_in(dialect, &source, options) {
            Ok(parsed) => {
                let findings = findings_in(&parsed, dialect, 1);
                if findings.errors.is_empty() {
                    return Ok(Program {
                        source,
                        tree: Arc::new(parsed.tree),
                        dialect,
                        resolution: Arc::new(findings.resolution),
                        call_graph: Arc::new(findings.call_graph),
                        warnings: findings.warnings.into(),
                    });
                }
                // Parsing it again if it is needed costs less than holding two large trees.
                first_parsed.get_or_insert(dialect);
            }
            Err(error) => syntax_errors.push(error),
        }
    }

    let incomplete = syntax_errors.iter().any(SyntaxError::is_incomplete);
    if let Some(dialect) = first_parsed
        && let Ok(parsed) = parse_in(dialect, &source, options)
    {
        let mut errors = findings_in(&parsed, dialect, MAX_DIAGNOSTICS).errors;
        errors.sort_by_key(|error| error.0.span.map(|span| span.start));
        return Err(reject(Some(dialect), errors, false));
    }
    let likeliest = likeliest(&syntax_errors, &source);
    Err(reject(Some(likeliest.dialect), vec![likeliest.describe(&source)], incomplete))
}

fn parse_in(
    dialect: Dialect,
    source: &Source,
    options: &ParseOptions,
) -> Result<Parsed, SyntaxError> {
    parse::parse(source, dialect).or_else(|as_program| {
        if !options.allow_expression {
            return Err(as_program);
        }
        parse::parse_expression(source, dialect).map_err(|as_expression| {
            std::cmp::max_by_key(as_expression, as_program, SyntaxError::progress)
        })
    })
}

/// The parser that got furthest; among equals, the dialect whose keywords the text uses most.
fn likeliest<'a>(errors: &'a [SyntaxError], source: &Source) -> &'a SyntaxError {
    let furthest = errors.iter().map(SyntaxError::progress).max();
    errors
        .iter()
        .filter(|error| Some(error.progress()) == furthest)
        .min_by_key(|error| Reverse(parse::keyword_count(source, error.dialect)))
        .expect("some dialect was tried")
}
