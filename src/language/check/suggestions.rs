//! The wording of mistakes: what was meant by an unknown name, and how a call misses its routine.

use crate::base::name::power_hint;
use crate::base::source::abridged;
use crate::language::syntax::ast::{Call, ExprKind, Mode, Root, Routine};
use crate::language::syntax::causes;

/// Comparing with more names than this would make a long list of errors slow.
pub const MAX_CANDIDATES: usize = 500;

/// The name as a message quotes it.
pub fn quoted(name: &str) -> String {
    abridged(name, 40)
}

pub fn guess_at<'a>(wrong: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if let Some(hint) = power_hint(wrong) {
        return Some(hint.to_owned());
    }
    if let Some((_, truth)) = [("tt", true), ("ff", false)].iter().find(|(word, _)| *word == wrong)
    {
        return Some(format!("for a truth value write `{truth}`, or say so in a course file"));
    }
    let wrong = quoted(wrong).to_lowercase();
    let distances = candidates
        .map(quoted)
        .map(|text| (strsim::osa_distance(&wrong, &text.to_lowercase()), text));
    let (distance, text) = distances.min()?;
    (distance <= (wrong.chars().count() + 1) / 3).then(|| format!("did you mean `{text}`?"))
}

/// Before a bracket, a misspelt keyword reads as the name of a routine.
pub fn keyword_like(name: &str) -> Option<String> {
    let mut keywords = ["print", "write", "while", "if", "return"].into_iter();
    let meant = keywords.find(|keyword| name != *keyword && causes::is_slip(name, keyword))?;
    Some(format!("did you mean `{meant}`?"))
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
