//! A program and its settings, as the page's fields hold them.

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::memory::MIB;
use crate::base::value::Store;
use crate::language::detect::{ParseOptions, Rejection};
use crate::language::given;
use crate::language::program::Program;

#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Check,
    Run,
    Trace,
    Derive,
    Compile,
}

#[derive(serde::Deserialize)]
pub struct Request {
    pub action: Action,
    program: String,
    store: String,
    pub input: String,
    /// Empty if it is to be detected.
    dialect: String,
    switches: String,
    pub target: String,
    pub opt: String,
    pub locals: String,
}

pub struct Session {
    pub program: Program,
    pub store: Store,
    pub limits: Limits,
}

impl Request {
    pub fn open(&self) -> Result<Session, Rejection> {
        let unfit =
            |field: &str, reason: String| Error::new(ErrorKind::Io, format!("{field}: {reason}"));
        let bindings = self
            .store
            .split([',', ';', '\n'])
            .filter(|item| !item.trim().is_empty())
            .map(given::binding);
        let store = bindings
            .collect::<Result<Store, _>>()
            .map_err(|reason| unfit("Initial store", reason))?;
        let mut options = ParseOptions::default().with_inputs(store.clone());
        if !self.dialect.is_empty() {
            options = options.with_dialect(
                self.dialect.parse().map_err(|error| unfit("Dialect", format!("{error}")))?,
            );
        }
        for switch in self.switches.split(',').filter(|switch| !switch.is_empty()) {
            options = options.with_switch(
                switch.parse().map_err(|error| unfit("Switches", format!("{error}")))?,
            );
        }
        // Less than the command line allows, since a page must hold and draw it all.
        let limits = Limits { max_int_bits: 1 << 22, max_output_bytes: MIB, ..Limits::default() };
        Ok(Session { program: Program::parse(&self.program, &options)?, store, limits })
    }
}
