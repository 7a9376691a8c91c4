//! Warns where courses disagree on what a text means, and nothing in the file settles it.

use super::builder::Observations;
use crate::base::diagnostic::{Error, ErrorKind, Remedy, Warning, WarningKind};
use crate::base::source::{Source, Span};
use crate::language::switches::{Switch, Switches};

const FLAT_OPERATORS: &str =
    "all operators share one level here, and group to the left; brackets say otherwise";

/// The message names both switches, since JSON has nothing else.
fn choice(taken: &str, other: Switch, reading: &str, span: Span, source: &Source) -> Warning {
    let message = format!("{taken}; `--with {other}` {reading}");
    let remedy = Remedy::Settle([other.opposite().name(), other.name()]);
    Warning {
        kind: WarningKind::Ambiguous,
        details: Error::new(ErrorKind::Syntax, message).at(span, source).with_remedy(remedy),
    }
}

/// The warning for a program in which every variable is read after a `!`, the first at `span`.
pub fn negates_every_read(span: Span, source: &Source) -> Warning {
    choice("`!` is read as negation", Switch::Deref, "makes it read a variable", span, source)
}

/// Whether `span` starts with `!x`, or with the `x` of that.
pub fn is_at_bang(span: Span, source: &Source) -> bool {
    let (before, rest) = source.text().split_at(span.start as usize);
    let name = rest.strip_prefix('!').or(before.ends_with('!').then_some(rest));
    name.is_some_and(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
}

impl Observations {
    pub fn doubts(&self, source: &Source, switches: Switches) -> impl Iterator<Item = Warning> {
        let natural = self
            .subtraction
            .zip(self.sign_of_naturals)
            .filter(|_| switches.leaves_open(Switch::Natural));
        let natural = natural.map(|(minus, sign)| {
            let mut warning = choice(
                "this subtraction may go below 0",
                Switch::Natural,
                "makes it stop there",
                minus,
                source,
            );
            warning.details = warning
                .details
                .with_related(sign, "courses that write this have only natural numbers");
            warning
        });
        let exclusive = self.for_to.filter(|_| switches.leaves_open(Switch::Exclusive));
        let exclusive = exclusive.map(|to| {
            choice(
                "this loop includes its bound",
                Switch::Exclusive,
                "makes it stop before",
                to,
                source,
            )
        });
        let doubt = |span: &Span, message: &str, help: &str| {
            let details = Error::new(ErrorKind::Syntax, message).at(*span, source).with_help(help);
            Warning { kind: WarningKind::Ambiguous, details }
        };
        let regrouped = self.regrouped.iter().map(move |operator| {
            doubt(
                operator,
                "this operator applies to everything on its left, unlike in ordinary arithmetic",
                FLAT_OPERATORS,
            )
        });
        let preconditions = self.further_preconditions.iter().map(move |braces| {
            doubt(
                braces,
                "this is assumed and not checked, since it comes before the first command",
                "to claim that it follows from the precondition, write `{ P } ==> { Q }`",
            )
        });
        let comments = self.doubtful_comments.iter().map(move |comment| {
            doubt(
                comment,
                "this `#` is read as the start of a comment",
                "write `!=` to compare, or `//` to comment",
            )
        });
        let remainders = self.doubtful_remainders.iter().map(move |sign| {
            doubt(
                sign,
                "this `%` is read as the remainder, and not as a comment",
                "write `mod` for the remainder, or `//` to comment",
            )
        });
        let parameters = self.unmarked_parameters.iter().map(move |name| {
            doubt(
                name,
                "this parameter is passed by value, unlike the one before it",
                "write `val`, `var` or `res` before each parameter",
            )
        });
        let idle = self.idle_routine.map(|name| Warning {
            kind: WarningKind::Suspicious,
            details: Error::new(
                ErrorKind::Syntax,
                "no routine ran, since the file only defines them",
            )
            .at(name, source)
            .with_help("call one at the end of the file"),
        });
        natural
            .into_iter()
            .chain(exclusive)
            .chain(regrouped)
            .chain(preconditions)
            .chain(comments)
            .chain(remainders)
            .chain(parameters)
            .chain(idle)
    }

    /// Adds to a type error the grouping that may have caused it.
    pub fn explain(&self, error: &mut Error) {
        let is_near = |span: Span| {
            self.regrouped.iter().any(|operator| {
                span.contains(*operator) || (span.end..span.end + 2).contains(&operator.start)
            })
        };
        if error.kind() == ErrorKind::Type && error.0.span.is_some_and(is_near) {
            error.0.help = vec![FLAT_OPERATORS.to_owned()];
        }
    }
}
