//! The library's values as JSON. Integers are strings, because many readers round large numbers.

use serde::{Serialize, Serializer};

use super::failure::Failure;
use super::status::Status;
use crate::base::diagnostic::{Error, Warning};
use crate::base::value::{Array, Store, Value};
use crate::language::dialects::Dialect;
use crate::language::program::Program;

pub struct Json<'a, T: ?Sized>(pub &'a T);

impl Serialize for Json<'_, Value> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Integer(integer) => serializer.collect_str(integer),
            Value::Boolean(truth) => serializer.serialize_bool(*truth),
            Value::Undefined | Value::Void => serializer.serialize_none(),
            Value::Array(array) => match array.default_element() {
                None => {
                    serializer.collect_seq(array.entries().map(|(_, element)| Element(element)))
                }
                Some(default) => Unbounded { default: Element(default), entries: Json(array) }
                    .serialize(serializer),
            },
        }
    }
}

struct Element(Value);

impl Serialize for Element {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Json(&self.0).serialize(serializer)
    }
}

#[derive(Serialize)]
struct Unbounded<'a> {
    default: Element,
    entries: Json<'a, Array>,
}

/// Its entries.
impl Serialize for Json<'_, Array> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0.entries().map(|(index, element)| (index.to_string(), Element(element))),
        )
    }
}

impl Serialize for Json<'_, Store> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, Json(value))))
    }
}

/// An error or a warning.
#[derive(Serialize)]
struct Message<'a> {
    kind: &'a str,
    message: &'a str,
    line: Option<usize>,
    column: Option<usize>,
}

impl<'a> Message<'a> {
    fn new(kind: &'a str, details: &'a Error) -> Self {
        Self { kind, message: details.message(), line: details.line(), column: details.column() }
    }
}

impl Serialize for Json<'_, Error> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Message::new(self.0.kind().name(), self.0).serialize(serializer)
    }
}

impl Serialize for Json<'_, [Warning]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let warnings = self.0.iter();
        serializer.collect_seq(
            warnings.map(|warning| Message::new(warning.kind.name(), &warning.details)),
        )
    }
}

/// The fields with which a report on one file begins.
#[derive(Serialize)]
pub struct Heading<'a> {
    pub file: &'a str,
    pub dialect: Option<&'static str>,
    pub status: Status,
}

impl<'a> Heading<'a> {
    pub fn new(file: &'a str, dialect: Option<Dialect>, status: Status) -> Self {
        Self { file, dialect: dialect.map(Dialect::name), status }
    }
}

/// The report of `check`, and of any command that has nothing more to say of a failure.
#[derive(Serialize)]
pub struct Diagnosis<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    error: Option<Json<'a, Error>>,
    errors: Vec<Json<'a, Error>>,
    warnings: Json<'a, [Warning]>,
}

impl<'a> Diagnosis<'a> {
    pub fn sound(file: &'a str, program: &'a Program) -> Self {
        Self {
            heading: Heading::new(file, Some(program.dialect), Status::Ok),
            error: None,
            errors: Vec::new(),
            warnings: Json(&program.warnings),
        }
    }

    pub fn of(file: &'a str, failure: &'a Failure) -> Self {
        let heading = Heading::new(file, failure.dialect, failure.status());
        Self {
            heading,
            error: failure.errors.first().map(Json),
            errors: failure.errors.iter().map(Json).collect(),
            warnings: Json(&failure.warnings),
        }
    }
}

pub fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string") + "\n"
}
