//! Variables and their values as a person types them, on a command line or in a field.

use super::token;
use crate::base::name::canonical;
use crate::base::value::{Store, Value};

pub fn name(text: &str) -> Result<String, String> {
    let text = text.trim();
    if token::is_name(text) {
        Ok(canonical(text).into_owned())
    } else {
        Err(format!("`{text}` is not a variable's name"))
    }
}

pub fn binding(text: &str) -> Result<(String, Value), String> {
    let (variable, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in x=5")?;
    Ok((name(variable)?, value.trim().parse().map_err(|error| format!("{error}"))?))
}

/// The parts of `text` between the `separators` that are in no array.
fn split<'a>(text: &'a str, separators: &'a [char]) -> impl Iterator<Item = &'a str> {
    let mut depth = 0;
    text.split(move |character| {
        depth += i32::from("[{".contains(character)) - i32::from("]}".contains(character));
        depth <= 0 && separators.contains(&character)
    })
}

/// `x=5,a=[1,2]`
pub fn bindings(text: &str) -> Result<Vec<(String, Value)>, String> {
    split(text, &[',']).map(binding).collect()
}

/// `x = 5; y = 2`, as typed into a field. It may be empty.
pub fn store(text: &str) -> Result<Store, String> {
    split(text, &[',', ';']).filter(|item| !item.trim().is_empty()).map(binding).collect()
}
