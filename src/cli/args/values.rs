//! Reads the value of an option.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dashu_int::IBig;
use target_lexicon::Triple;

use crate::base::value::Value;
use crate::compiler::passes::Pass;
use crate::compiler::target;
use crate::language::dialects::Dialect;
use crate::language::given::name;

/// Parses one of a few words. It keeps clap's traits off the library's public types.
pub fn choice<T: Copy + Send + Sync + 'static>(
    choices: impl Into<Vec<(&'static str, T)>>,
) -> impl TypedValueParser<Value = T> {
    let choices = choices.into();
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word)).try_map(
        move |given: String| {
            choices
                .iter()
                .find(|(word, _)| word.eq_ignore_ascii_case(&given))
                .map(|(_, value)| *value)
                .ok_or("no such choice")
        },
    )
}

pub fn dialect() -> impl TypedValueParser<Value = Dialect> {
    choice(Dialect::ALL.iter().map(|dialect| (dialect.name(), *dialect)).collect::<Vec<_>>())
}

pub fn pass() -> impl TypedValueParser<Value = Pass> {
    choice(Pass::ALL.iter().map(|pass| (pass.name(), *pass)).collect::<Vec<_>>())
}

pub fn integer(text: &str) -> Result<IBig, &'static str> {
    match text.trim().parse() {
        Ok(Value::Integer(integer)) => Ok(integer.0),
        _ => Err("expected an integer"),
    }
}

pub fn name_or_nothing(text: &str) -> Result<String, String> {
    if text.trim().is_empty() { Ok(String::new()) } else { name(text) }
}

/// It is not opened yet, since opening a named pipe waits for its writer.
pub fn readable(path: PathBuf) -> Result<PathBuf, std::io::Error> {
    if path != Path::new("-") && path.metadata()?.is_dir() {
        return Err(std::io::ErrorKind::IsADirectory.into());
    }
    Ok(path)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds > 0.0)
        .ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub fn triple(text: &str) -> Result<Triple, &'static str> {
    let supported = text.parse().ok().filter(target::is_supported);
    supported.ok_or(
        "only x86-64 and aarch64 are supported, as in x86_64-unknown-linux-gnu or \
        aarch64-apple-darwin",
    )
}
