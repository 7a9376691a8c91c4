//! Variables and their values as a person types them, on a command line or in a field.

use super::token;
use crate::base::name::canonical;
use crate::base::value::Value;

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
