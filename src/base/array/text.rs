//! Arrays as text: `[1, 2, 3]` and `{-1: 5, 7: 2, else: 0}`.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use crate::base::value::{Array, Integer, MAX_RANK, Value};

/// A listing shows this many elements of an array.
const MAX_LISTED: usize = 100;

impl Display for Array {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write(self, &mut { usize::MAX }, None, f)
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// A value as a listing of the store shows it.
pub struct Abridged<'a>(pub &'a Value);

impl Display for Abridged<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_element(self.0, &mut { MAX_LISTED }, None, f)
    }
}

/// The abridged text, with a tab on each side of the element at these indices, if that is shown.
#[cfg(feature = "playground")]
pub struct Marked<'a>(pub &'a Value, pub &'a [Integer]);

#[cfg(feature = "playground")]
impl Display for Marked<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_element(self.0, &mut { MAX_LISTED }, Some(self.1), f)
    }
}

/// `left` is how many more elements may be shown.
fn write(
    array: &Array,
    left: &mut usize,
    marked: Option<&[Integer]>,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let (default, mut entries, mut count) = (array.default_element(), array.entries(), 0);
    f.write_str(if default.is_some() { "{" } else { "[" })?;
    while let Some((index, element)) = entries.next() {
        f.write_str(if count > 0 { ", " } else { "" })?;
        if *left == 0 {
            let more = array.length().map_or_else(|| 1 + entries.count(), |length| length - count);
            count += 1;
            write!(f, "… {more} more")?;
            break;
        }
        if default.is_some() {
            write!(f, "{index}: ")?;
        }
        write_element(&element, left, marked.and_then(|path| path.strip_prefix(&[index])), f)?;
        count += 1;
    }
    let Some(default) = default else { return f.write_str("]") };
    f.write_str(if count > 0 { ", else: " } else { "else: " })?;
    write_element(&default, &mut { *left }, None, f)?;
    f.write_str("}")
}

fn write_element(
    element: &Value,
    left: &mut usize,
    marked: Option<&[Integer]>,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let before = *left;
    match element {
        Value::Array(row) => write(row, left, marked, f)?,
        _ if marked.is_some() => write!(f, "\t{element}\t")?,
        _ => write!(f, "{element}")?,
    }
    // An empty row counts as an element.
    *left = before.saturating_sub(1).min(*left);
    Ok(())
}

impl Array {
    /// The array that `text` is, or else what is wrong with it.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let mut reader = Reader { rest: text };
        match (reader.value(0)?, reader.rest.trim()) {
            (Value::Array(array), "") => {
                array.checked().ok_or_else(|| "its elements are not all of one type".to_owned())
            }
            (_, more) => Err(format!("`{more}` follows its end")),
        }
    }
}

struct Reader<'a> {
    rest: &'a str,
}

impl Reader<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str, missing: &str) -> Result<(), String> {
        if self.eat(sign) { Ok(()) } else { Err(format!("{missing} is missing")) }
    }

    fn value(&mut self, depth: u8) -> Result<Value, String> {
        match depth {
            _ if depth > MAX_RANK => Err(format!("it nests deeper than the limit of {MAX_RANK}")),
            _ if self.eat("[") => self.list(depth).map(Value::Array),
            _ if self.eat("{") => self.map(depth).map(Value::Array),
            _ => self.scalar(),
        }
    }

    fn scalar(&mut self) -> Result<Value, String> {
        let end = self.rest.find([',', ':', '[', ']', '{', '}']).unwrap_or(self.rest.len());
        let word;
        (word, self.rest) = self.rest.split_at(end);
        match word.trim() {
            "" => Err("an element is missing".to_owned()),
            word => word.parse().map_err(|error| format!("{error}")),
        }
    }

    fn list(&mut self, depth: u8) -> Result<Array, String> {
        let mut elements = Vec::new();
        while !self.eat("]") {
            if !elements.is_empty() {
                self.expect(",", "a `,` or a `]`")?;
            }
            elements.push(self.value(depth + 1)?);
        }
        Ok(Array::list(elements))
    }

    fn map(&mut self, depth: u8) -> Result<Array, String> {
        const DEFAULT: &str = "the default, such as `else: 0`,";
        let mut entries = BTreeMap::new();
        while !self.eat("else") {
            let Ok(Value::Integer(index)) = self.scalar() else {
                return Err(format!("an index or {DEFAULT} is missing"));
            };
            self.expect(":", "the `:` after an index")?;
            if entries.insert(index.0.clone(), self.value(depth + 1)?).is_some() {
                return Err(format!("it has the index {index} twice"));
            }
            self.expect(",", DEFAULT)?;
        }
        self.expect(":", "the `:` after `else`")?;
        let default = self.value(depth + 1)?;
        self.expect("}", "a `}`").map(|()| Array::map(default, entries))
    }
}
