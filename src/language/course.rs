//! A course file, in which a lecturer states a course's dialect, switches, comments and spellings.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::dialects::Dialect;
use super::switches::{self, Switch, Switches};
use super::token;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span, abridged};

/// The name by which a course file is found.
pub const FILE_NAME: &str = "imp.toml";
/// Each token of a program is compared with each entry, and may grow to the length of one.
const MAX_ENTRIES: usize = 500;
const MAX_ENTRY_BYTES: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Course {
    pub dialect: Option<Dialect>,
    pub switches: Switches,
    pub comments: Vec<Comment>,
    pub spellings: Vec<Spelling>,
}

#[derive(Clone, Debug)]
pub struct Comment {
    pub opener: String,
    /// Without one, it goes to the line's end.
    pub closer: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Spelling {
    pub written: String,
    /// The tokens that it stands for.
    pub meaning: String,
}

impl Course {
    /// The places in an error are those of `source`.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        let reader = Reader { source };
        let table = DeTable::parse(source.text())
            .map_err(|error| reader.error(error.span().unwrap_or_default(), error.message()))?;
        let mut course = Self::default();
        for (key, value) in table.get_ref() {
            match &**key.get_ref() {
                "dialect" => course.dialect = Some(reader.named(value)?),
                "with" => course.switches = reader.switches(value)?,
                "comments" => course.comments = reader.each(value, |item| reader.comment(item))?,
                "spellings" => course.spellings = reader.spellings(value)?,
                unknown => {
                    let message = format!("unknown key `{}`", abridged(unknown, 40));
                    return Err(reader.error(key.span(), &message).with_help(KEYS));
                }
            }
        }
        Ok(course)
    }
}

/// How the word or symbol `standard` is written, by an author who has these `spellings`.
pub fn respell<'a>(spellings: &'a [Spelling], standard: &'a str) -> &'a str {
    let is_same = |spelling: &&Spelling| {
        token::only_token(&spelling.meaning)
            .is_some_and(|token| token::only_token(standard) == Some(token))
    };
    spellings.iter().find(is_same).map_or(standard, |spelling| &spelling.written)
}

const KEYS: &str =
    "the keys are `dialect`, `with` and `comments`; spellings go under `[spellings]`";

type Item<'a> = Spanned<DeValue<'a>>;

struct Reader<'a> {
    source: &'a Source,
}

impl Reader<'_> {
    fn error(&self, place: std::ops::Range<usize>, message: &str) -> Error {
        let text = self.source.text();
        let span =
            Span::new(text.floor_char_boundary(place.start), text.ceil_char_boundary(place.end));
        Error::new(ErrorKind::Io, format!("in the course file: {message}")).at(span, self.source)
    }

    fn text<'t>(&self, item: &'t Item<'_>) -> Result<&'t str, Error> {
        let text = item.get_ref().as_str();
        let text = text.ok_or_else(|| self.error(item.span(), "expected a string in quotes"))?;
        self.short(text, item.span())
    }

    fn short<'t>(&self, text: &'t str, place: std::ops::Range<usize>) -> Result<&'t str, Error> {
        if text.len() > MAX_ENTRY_BYTES || text.contains(['\n', '\r']) {
            return Err(self.error(place, "this must be one line of at most 100 bytes"));
        }
        Ok(text.trim())
    }

    fn sign(&self, text: &str, place: std::ops::Range<usize>) -> Result<String, Error> {
        match self.short(text, place.clone())? {
            "" => Err(self.error(place, "expected a word or a symbol, found an empty string")),
            sign => Ok(sign.to_owned()),
        }
    }

    fn named<T: std::str::FromStr<Err: std::fmt::Display>>(
        &self,
        item: &Item<'_>,
    ) -> Result<T, Error> {
        self.text(item)?.parse().map_err(|unknown| self.error(item.span(), &format!("{unknown}")))
    }

    fn each<T>(
        &self,
        list: &Item<'_>,
        read: impl Fn(&Item<'_>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        match list.get_ref().as_array() {
            Some(items) if items.len() <= MAX_ENTRIES => items.iter().map(read).collect(),
            Some(_) => Err(self.error(list.span(), "this has more than 500 entries")),
            None => Err(self.error(list.span(), "expected a list, as in `[\"…\"]`")),
        }
    }

    fn switches(&self, list: &Item<'_>) -> Result<Switches, Error> {
        let stated: Vec<Switch> = self.each(list, |item| self.named(item))?;
        match switches::contradiction(&stated) {
            Some(message) => Err(self.error(list.span(), &message)),
            None => Ok(stated.into_iter().fold(Switches::default(), Switches::with)),
        }
    }

    fn comment(&self, item: &Item<'_>) -> Result<Comment, Error> {
        let sign = |item: &Item<'_>| self.sign(self.text(item)?, item.span());
        match item.get_ref().as_array().map(|signs| &signs[..]) {
            None => Ok(Comment { opener: sign(item)?, closer: None }),
            Some([opener, closer]) => {
                Ok(Comment { opener: sign(opener)?, closer: Some(sign(closer)?) })
            }
            Some(_) => Err(self.error(
                item.span(),
                "expected two signs: one that opens a comment, and one that closes it",
            )),
        }
    }

    fn spellings(&self, item: &Item<'_>) -> Result<Vec<Spelling>, Error> {
        let table = item.get_ref().as_table();
        let table = table
            .ok_or_else(|| self.error(item.span(), "expected a table, headed `[spellings]`"))?;
        if table.len() > MAX_ENTRIES {
            return Err(self.error(item.span(), "this has more than 500 entries"));
        }
        let spellings = table.iter().map(|(key, value)| {
            // TOML takes every line after a heading to be part of its table.
            if ["dialect", "with", "comments"].contains(&&**key.get_ref())
                && self.text(value).map_or(true, |name| name.parse::<Dialect>().is_ok())
            {
                return Err(self.error(key.span(), "this line must come before `[spellings]`"));
            }
            let (written, meaning) = (self.sign(key.get_ref(), key.span())?, self.text(value)?);
            if ["//", "/*", "(*"].iter().any(|opener| meaning.contains(opener))
                || meaning.starts_with('#')
            {
                return Err(self.error(
                    value.span(),
                    "a spelling cannot start a comment; list the sign under `comments`",
                ));
            }
            Ok(Spelling { written, meaning: meaning.to_owned() })
        });
        spellings.collect()
    }
}
