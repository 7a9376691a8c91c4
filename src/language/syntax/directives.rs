//! The comments before the first token that say how to read a file: `// dialect:` and `// with:`.

use super::respell::Respelled;
use crate::base::diagnostic::{Error, ErrorKind, Warning, WarningKind};
use crate::base::source::Span;
use crate::language::dialects::Dialect;
use crate::language::switches::{self, Switch, Switches};
use crate::language::token;

/// The text after the colon, and the place, of each leading comment with this key.
fn directives<'a>(text: &'a Respelled<'_>, key: &'a str) -> impl Iterator<Item = (&'a str, Span)> {
    token::leading_comments(text.text()).filter_map(move |(comment, range)| {
        let (word, rest) = comment.split_once(':')?;
        word.trim().eq_ignore_ascii_case(key).then_some((rest.trim(), text.place(range)))
    })
}

pub fn declared_dialect(whole: &Respelled<'_>) -> Result<Option<Dialect>, Error> {
    let source = whole.source;
    let Some((text, span)) = directives(whole, "dialect").next() else { return Ok(None) };
    let name = text.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    name.parse()
        .map(Some)
        .map_err(|unknown| Error::new(ErrorKind::Syntax, format!("{unknown}")).at(span, source))
}

/// A comment such as `// with: my lab partner` is prose. One that comes close to a switch gets a warning.
pub fn declared_switches(whole: &Respelled<'_>) -> Result<(Switches, Option<Warning>), Error> {
    let source = whole.source;
    let (mut stated, mut warning) = (Vec::new(), None);
    for (text, span) in directives(whole, "with") {
        let words =
            || text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
        let is_near = |word: &str| {
            Switch::ALL
                .iter()
                .any(|switch| word.len() < 20 && strsim::osa_distance(word, switch.name()) <= 2)
        };
        match words().map(str::parse).collect::<Result<Vec<Switch>, _>>() {
            Ok(named) => stated.extend(named),
            Err(unknown) if warning.is_none() && words().any(is_near) => {
                let details =
                    Error::new(ErrorKind::Syntax, format!("this comment sets nothing: {unknown}"))
                        .at(span, source);
                warning = Some(Warning { kind: WarningKind::Ambiguous, details });
            }
            Err(_) => {}
        }
        stated.sort_by_key(|switch| *switch as usize);
        stated.dedup();
        if let Some(message) = switches::contradiction(&stated) {
            return Err(Error::new(ErrorKind::Syntax, message).at(span, source));
        }
    }
    Ok((stated.into_iter().fold(Switches::default(), Switches::with), warning))
}
