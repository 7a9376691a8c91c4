//! The wording of mistakes: what was meant by an unknown name, and how a call misses its routine.

use crate::base::diagnostic::Error;
use crate::base::name::power_hint;
use crate::base::source::{Span, abridged};
use crate::language::syntax::ast::{Call, ExprKind, Mode, Root, Routine};
use crate::language::syntax::causes;

/// Comparing with more names than this would make a long list of errors slow.
pub const MAX_CANDIDATES: usize = 500;

/// The name as a message quotes it.
pub fn quoted(name: &str) -> String {
    abridged(name, 40)
}

/// What may have been meant by a name that stands for nothing.
pub enum Guess {
    Word(String),
    Advice(String),
}

impl Guess {
    pub fn add_to(self, error: Error, name: Span) -> Error {
        match self {
            Self::Word(word) => {
                error.with_help(format!("did you mean `{}`?", quoted(&word))).with_edit(name, word)
            }
            Self::Advice(advice) => error.with_help(advice),
        }
    }
}

pub fn guess_at<'a>(wrong: &str, candidates: impl Iterator<Item = &'a str>) -> Option<Guess> {
    if let Some(hint) = power_hint(wrong) {
        return Some(Guess::Advice(hint.to_owned()));
    }
    if let Some((_, truth)) = [("tt", true), ("ff", false)].iter().find(|(word, _)| *word == wrong)
    {
        let advice = format!("for a truth value write `{truth}`, or say so in a course file");
        return Some(Guess::Advice(advice));
    }
    let wrong = quoted(wrong).to_lowercase();
    let distances =
        candidates.map(|text| (strsim::osa_distance(&wrong, &quoted(text).to_lowercase()), text));
    let (distance, text) = distances.min()?;
    (distance <= (wrong.chars().count() + 1) / 3).then(|| Guess::Word(text.to_owned()))
}

/// Before a bracket, a misspelt keyword reads as the name of a routine.
pub fn keyword_like(name: &str) -> Option<Guess> {
    let mut keywords = ["print", "write", "while", "if", "return"].into_iter();
    let meant = keywords.find(|keyword| name != *keyword && causes::is_slip(name, keyword))?;
    Some(Guess::Word(meant.to_owned()))
}

/// What is wrong with `call`, as words to follow the routine's name.
pub fn misfit(routine: &Routine, call: &Call, wants_value: bool) -> Option<String> {
    let (wanted, given) = (routine.parameters.len(), call.arguments.len());
    match (routine.is_function, wants_value) {
        (true, false) if matches!(routine.body, Root::Expr(_)) => {
            Some("is a function, so its value must be used".to_owned())
        }
        (false, true) => Some("is a command, so it has no value".to_owned()),
        _ if wanted == given => {
            (0..given).find_map(|index| misfit_of_argument(routine, call, index))
        }
        _ => Some(format!(
            "takes {wanted} argument{}, but is given {given}",
            if wanted == 1 { "" } else { "s" }
        )),
    }
}

fn misfit_of_argument(routine: &Routine, call: &Call, index: usize) -> Option<String> {
    let (wanted, is_variable) = (
        routine.parameters[index].mode,
        match call.arguments[index].kind {
            ExprKind::Variable(_) => true,
            ExprKind::Element(_) => routine.parameters[index].mode == Mode::Reference,
            _ => false,
        },
    );
    let fits = call.modes.get(index).is_none_or(|stated| *stated == wanted)
        && (is_variable || wanted == Mode::Value);
    let what = match wanted {
        Mode::Value => "a value",
        Mode::Result => "a variable for a result",
        Mode::Reference if call.modes.is_empty() => "a variable",
        Mode::Reference => "`var` and a variable",
    };
    (!fits).then(|| format!("needs {what} as argument {}", index + 1))
}
