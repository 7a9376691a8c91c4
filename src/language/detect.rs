//! Reads a text as a program, in the dialect that is named or else in the first that fits.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::check::checker::{Findings, MAX_DIAGNOSTICS, Subject};
use super::check::slips;
use super::course::Course;
use super::dialects::Dialect;
use super::dialects::spec::Detection;
use super::encoding;
use super::program::Program;
use super::switches::{Switch, Switches};
use super::syntax::builder::Parsed;
use super::syntax::errors::SyntaxError;
use super::syntax::parse::{self, Parser};
use super::syntax::respell::Respelled;
use super::syntax::{directives, doubts};
use super::token;
use crate::base::diagnostic::{Error, ErrorKind, Remedy, Warning, WarningKind};
use crate::base::source::Source;
use crate::base::stack;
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
    pub(crate) switches: Switches,
    /// The options above and the text's own comments override its dialect and switches.
    pub(crate) course: Arc<Course>,
    /// Accept a lone expression in every dialect, as a prompt should.
    pub(crate) allow_expression: bool,
    /// Take every variable that no local declaration covers to be an input.
    pub(crate) open: bool,
    /// Have runs check no annotations but `assert` and `assume`.
    pub(crate) skips_annotations: bool,
}

impl ParseOptions {
    /// These options with [`dialect`](Self::dialect) set.
    #[must_use]
    pub fn with_dialect(self, dialect: Dialect) -> Self {
        Self { dialect: Some(dialect), ..self }
    }

    /// These options with `switch` stated. It overrides its opposite, here or in a `// with:` comment.
    #[must_use]
    pub fn with_switch(self, switch: Switch) -> Self {
        Self { switches: self.switches.with(switch), ..self }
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
    /// The dialect whose parser or checks gave the errors.
    #[cfg_attr(not(any(feature = "cli", feature = "playground")), expect(dead_code))]
    pub(crate) read_as: Option<Dialect>,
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
        Self {
            source: Arc::default(),
            dialect: None,
            errors: vec![error],
            read_as: None,
            incomplete: false,
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors[0].fmt(f)
    }
}

impl std::error::Error for Rejection {}

pub const ZERO_WIDTH: [char; 6] =
    ['\u{AD}', '\u{200B}', '\u{200C}', '\u{200D}', '\u{2060}', '\u{FEFF}'];

impl Program {
    /// Parses `text` and checks its scopes and types.
    ///
    /// # Errors
    ///
    /// If no dialect accepts it, with the errors of the one that was most likely meant.
    pub fn parse(text: &str, options: &ParseOptions) -> Result<Self, Rejection> {
        parse_as_shown(text, options, &Trees::default())
    }

    /// For a tool that cannot know what a run will be given. An undeclared variable is no error to it.
    /// If there is one, the errors of a run that is given nothing come second.
    pub(crate) fn parse_without_store(
        text: &str,
        options: &ParseOptions,
    ) -> (Result<Self, Rejection>, Vec<Error>) {
        let trees = &Trees::default();
        match parse_as_shown(text, options, trees) {
            Err(Rejection { errors, .. })
                if errors.iter().any(|error| error.kind() == ErrorKind::Scope) =>
            {
                let open = ParseOptions { open: true, ..options.clone() };
                (parse_as_shown(text, &open, trees), errors)
            }
            reading => (reading, Vec::new()),
        }
    }
}

/// The text means what it shows, unless only the invisible characters keep its words apart.
fn parse_as_shown(text: &str, options: &ParseOptions, trees: &Trees) -> Result<Program, Rejection> {
    encoding::check_size(text.len())?;
    let detect = |text: &str, trees: &Trees| stack::guarded(|| detect(text, options, trees));
    if text.is_ascii() || !text.contains(ZERO_WIDTH) {
        return detect(text, trees);
    }
    let with = |replacement| detect(&text.replace(ZERO_WIDTH, replacement), &Trees::default());
    with("").or_else(|shown| with(" ").map_err(|_| shown))
}

/// The trees of one text that have failed their checks, and may be checked again.
type Trees = RefCell<FxHashMap<Dialect, Parsed>>;

/// Past so many bytes of text, parsing again costs less than holding several trees.
const MAX_KEPT: usize = 1 << 18;

/// Takes the first dialect that parses the text and passes its checks.
fn detect(text: &str, options: &ParseOptions, trees: &Trees) -> Result<Program, Rejection> {
    let source = Arc::new(Source::new(text));
    let unread = |error| Rejection { source: source.clone(), ..Rejection::from(error) };
    parse::check_token_count(&source).map_err(unread)?;
    let text = &Respelled::new(&source, &options.course);
    let chosen = match options.dialect {
        Some(dialect) => Some(dialect),
        None => directives::declared_dialect(text).map_err(unread)?.or(options.course.dialect),
    };
    let (declared, doubt) = directives::declared_switches(text).map_err(unread)?;
    let detector = Detector {
        source: &source,
        options,
        switches: options.switches.or(declared).or(options.course.switches),
        text,
        doubt,
        chosen,
        trees,
    };

    let (mut parsed_by, mut syntax_errors) = (Vec::new(), Vec::new());
    for dialect in detector.candidates() {
        match detector.read(dialect, 1) {
            Ok(reading) if !reading.findings.errors.is_empty() => {
                detector.keep(dialect, reading.parsed);
                parsed_by.push(dialect);
            }
            Ok(reading) if detector.hides_a_slip(&reading, &parsed_by) => {}
            Ok(reading) => return Ok(detector.finish(detector.with_keywords(reading))),
            Err(error) => syntax_errors.push(error),
        }
    }
    // A sequel reads much that is only a slip in the others, and would blame the wrong thing.
    let is_read_by_other = parsed_by.iter().any(|dialect| sequel_word(*dialect).is_none());
    let may_blame = |dialect: Dialect| {
        let has = |word| token::words(text.text()).any(|(other, _)| other == word);
        chosen.is_some() || sequel_word(dialect).is_none_or(|word| !is_read_by_other && has(word))
    };
    parsed_by.retain(|dialect| may_blame(*dialect));
    syntax_errors.retain(|error| may_blame(error.dialect));
    Err(detector.reject(&parsed_by, &syntax_errors))
}

struct Detector<'a> {
    source: &'a Arc<Source>,
    text: &'a Respelled<'a>,
    options: &'a ParseOptions,
    switches: Switches,
    /// About a `// with:` comment.
    doubt: Option<Warning>,
    chosen: Option<Dialect>,
    trees: &'a Trees,
}

/// The text as one dialect parses and checks it.
struct Reading {
    dialect: Dialect,
    parsed: Parsed,
    findings: Findings,
}

fn sequel_word(dialect: Dialect) -> Option<&'static str> {
    match dialect.spec().syntax.detection {
        Detection::Sequel { word, .. } => Some(word),
        _ => None,
    }
}

pub fn is_last_resort(dialect: Dialect) -> bool {
    matches!(dialect.spec().syntax.detection, Detection::LastResort)
}

impl<'a> Detector<'a> {
    fn candidates(&self) -> impl Iterator<Item = Dialect> {
        Dialect::ALL.iter().copied().filter(|dialect| match self.chosen {
            Some(chosen) => chosen == *dialect,
            None => parse::could_be_meant(self.text.text(), *dialect, self.options.strict),
        })
    }

    fn read(&self, dialect: Dialect, max_errors: usize) -> Result<Reading, SyntaxError<'a>> {
        let (source, switches) = (&**self.source, self.switches);
        let parser = Parser { text: self.text, dialect, switches };
        let parsed = match self.trees.borrow_mut().remove(&dialect) {
            Some(kept) => kept,
            None if self.options.allow_expression => parser.entry()?,
            None => parser.program()?,
        };
        let (subject, mut inputs) = (
            Subject { tree: &parsed.tree, source, dialect, switches },
            self.options.inputs.inputs(),
        );
        if self.options.open {
            subject.add_globals(&mut inputs);
        }
        let mut findings = subject.check(&inputs, max_errors);
        if self.options.strict {
            findings.errors.extend(parsed.extensions(self.text, dialect).take(max_errors));
        }
        Ok(Reading { dialect, parsed, findings })
    }

    fn keep(&self, dialect: Dialect, parsed: Parsed) {
        if self.source.text().len() <= MAX_KEPT {
            self.trees.borrow_mut().insert(dialect, parsed);
        }
    }

    fn errors_in(&self, dialect: Dialect) -> Vec<Error> {
        let Ok(Reading { parsed, findings: Findings { mut errors, .. }, .. }) =
            self.read(dialect, MAX_DIAGNOSTICS)
        else {
            return Vec::new();
        };
        errors.iter_mut().for_each(|error| parsed.observed.explain(error));
        self.keep(dialect, parsed);
        errors.sort_by_key(|error| error.0.span.map(|span| span.start));
        errors.dedup();
        errors
    }

    /// Where variables need no declaration, a forgotten `--set` or a mistyped name would read as 0.
    fn hides_a_slip(&self, reading: &Reading, parsed_by: &[Dialect]) -> bool {
        let is_about_input = |error: &Error| {
            let word = error
                .0
                .span
                .and_then(|span| reading.parsed.tree.names.find(self.source.slice(span)));
            reading.parsed.tree.input_words.iter().any(|(input, _)| Some(*input) == word)
        };
        let faults_a_variable = |dialect: &Dialect| {
            let errors = self.errors_in(*dialect);
            errors.iter().any(|error| error.kind() == ErrorKind::Scope && !is_about_input(error))
                && !errors.iter().any(is_unknown_routine)
        };
        if let Detection::Sequel { slip, .. } = reading.dialect.spec().syntax.detection {
            return self.chosen.is_none() && slip(self.text.text());
        }
        // If it tests integers, no variable could make it a program of a dialect that declares them.
        is_last_resort(reading.dialect)
            && !reading.findings.tests_integers
            && (reading.parsed.observed.declares || reading.findings.reads_before_assigning)
            && parsed_by.iter().any(faults_a_variable)
    }

    /// To some dialects `input`, `halt` and `true` are variables. A program that gives them no value
    /// means the keywords, which the last resort has.
    fn with_keywords(&self, reading: Reading) -> Reading {
        let is_unset = |word: &str| {
            reading.parsed.tree.names.find(word).is_some()
                && self.options.inputs.get(word).is_none()
        };
        let has_literal = is_unset("true") || is_unset("false");
        if is_last_resort(reading.dialect)
            || !(has_literal || is_unset("halt") || is_unset("input") || is_unset("read"))
        {
            return reading;
        }
        let other = self
            .candidates()
            .find(|dialect| is_last_resort(*dialect))
            .and_then(|dialect| self.read(dialect, 1).ok());
        // A negative condition is true to the last resort, and false to a dialect that accepts it too.
        let has_keywords = |Findings { errors, resolution, tests_integers, .. }: &Findings| {
            errors.is_empty()
                && !tests_integers
                && (has_literal || resolution.has_input_words() || resolution.has_halt)
        };
        other.filter(|other| has_keywords(&other.findings)).unwrap_or(reading)
    }

    fn finish(&self, Reading { dialect, parsed, findings }: Reading) -> Program {
        let mut warnings = findings.warnings;
        warnings.extend(
            parsed
                .observed
                .doubts(self.source, self.switches)
                .take(MAX_DIAGNOSTICS)
                .chain(self.doubt.clone()),
        );
        warnings.extend(slips::find(&parsed.tree, self.source, &findings.resolution));
        warnings.retain(|warning| {
            !(self.options.skips_annotations && warning.kind == WarningKind::Unchecked)
        });
        warnings.sort_by_key(|warning| warning.details.0.span);
        warnings.dedup_by(|one, other| one.details == other.details);
        warnings.truncate(MAX_DIAGNOSTICS);
        Program {
            source: self.source.clone(),
            tree: Arc::new(parsed.tree),
            dialect,
            switches: self.switches,
            course: self.options.course.clone(),
            resolution: Arc::new(findings.resolution),
            call_graph: Arc::new(findings.call_graph),
            warnings: warnings.into(),
            skips_annotations: self.options.skips_annotations,
        }
    }

    fn reject(&self, parsed_by: &[Dialect], syntax_errors: &[SyntaxError<'_>]) -> Rejection {
        let lenient = syntax_errors.iter().find(|error| is_last_resort(error.dialect));
        let (dialect, (read_as, mut errors)) = match parsed_by {
            [] => {
                let likeliest = likeliest(syntax_errors, self.text.text());
                // The last resort has the best errors, so they are shown unless another understood more.
                let speaker = lenient.filter(|lenient| {
                    !likeliest.is_too_large() && !likeliest.understands_more_than(lenient)
                });
                let speaker = speaker.unwrap_or(likeliest);
                let is_as_far = likeliest.progress() >= speaker.progress();
                let meant = if is_as_far { likeliest.dialect } else { speaker.dialect };
                (meant, (speaker.dialect, speaker.describe()))
            }
            // What even the last resort faults is wrong in any reading. Another would add errors of its own.
            [.., last] if is_last_resort(*last) => (*last, (*last, self.errors_in(*last))),
            [first, ..] => {
                let errors = self.errors_in(*first);
                let causes = lenient.map(|lenient| (lenient.dialect, lenient.describe()));
                let causes = causes.filter(|(_, causes)| explains(&causes[0], &errors));
                (*first, causes.unwrap_or((*first, errors)))
            }
        };
        let at_bang = errors
            .iter_mut()
            .find(|error| error.0.span.is_some_and(|span| doubts::is_at_bang(span, self.source)));
        if let Some(error) = at_bang.filter(|_| self.switches.leaves_open(Switch::Deref)) {
            error.0.remedy.get_or_insert(Remedy::Dereference);
        }
        Rejection {
            source: self.source.clone(),
            dialect: Some(dialect),
            errors,
            read_as: Some(read_as),
            incomplete: parsed_by.is_empty()
                && syntax_errors.iter().any(SyntaxError::is_incomplete),
        }
    }
}

fn is_unknown_routine(error: &Error) -> bool {
    matches!(error.0.remedy, Some(Remedy::Define(_)))
}

/// Whether the last resort's error is the cause of another dialect's. To that, `x <- 0` compares `x` with -0,
/// and `abs` is a routine that nobody has defined.
fn explains(cause: &Error, errors: &[Error]) -> bool {
    matches!(cause.0.remedy, Some(Remedy::Spell { meaning: ":=", .. }))
        || errors.iter().any(|error| is_unknown_routine(error) && error.0.span == cause.0.span)
}

/// Of the dialects with a grammar, the one that got furthest, and among equals the one whose keywords the
/// text uses most.
fn likeliest<'e, 's>(errors: &'e [SyntaxError<'s>], text: &str) -> &'e SyntaxError<'s> {
    let exact = || errors.iter().filter(|error| !is_last_resort(error.dialect));
    let furthest = exact().map(SyntaxError::progress).max();
    let equals = exact().filter(|error| Some(error.progress()) == furthest);
    let best = equals.min_by_key(|error| Reverse(parse::keyword_count(text, error.dialect)));
    best.or(errors.first()).expect("some dialect was tried")
}
