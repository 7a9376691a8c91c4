//! The `status` field and the exit code.

use crate::base::diagnostic::ErrorKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok = 0,
    Rejected = 1,
    Unreadable = 2,
    Error = 3,
    Limit = 4,
    Mismatch = 5,
}

impl From<ErrorKind> for Status {
    fn from(kind: ErrorKind) -> Self {
        use ErrorKind::*;
        match kind {
            Syntax | Scope | Type | Encoding | Size => Self::Rejected,
            Io => Self::Unreadable,
            DivisionByZero | Undefined | Input | Assertion | Assumption | Exponent | Index => {
                Self::Error
            }
            Fuel | Timeout | IntSize | Output | Steps | Memory | Depth | Unproved => Self::Limit,
            Mismatch => Self::Mismatch,
        }
    }
}
