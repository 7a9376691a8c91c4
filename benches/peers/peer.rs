//! The other implementations, and how to get a program ready for each.

use std::fs;
use std::process::Command;

use crate::race::Runner;
use crate::sexp::Sexp;
use crate::translate::{Language, translate};
use crate::{Outcome, scratch};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Gcc,
    Clang,
    LuaJit,
    Node,
    PyPy,
}

impl Peer {
    pub const ALL: [Self; 5] = [Self::Gcc, Self::Clang, Self::LuaJit, Self::Node, Self::PyPy];

    pub fn name(self) -> &'static str {
        ["gcc -O2", "clang -O2", "LuaJIT", "Node", "PyPy"][self as usize]
    }

    fn program(self) -> &'static str {
        ["gcc", "clang", "luajit", "node", "pypy3"][self as usize]
    }

    pub fn is_installed(self) -> bool {
        Command::new(self.program()).arg("--help").output().is_ok()
    }

    /// Whether it takes part in this section. Node's and Python's stacks are too small for the calls.
    pub fn runs(self, kind: &str) -> bool {
        let has_big_integers = matches!(self, Self::Node | Self::PyPy);
        match kind {
            "big-integers" => has_big_integers,
            "calls" => !has_big_integers,
            _ => true,
        }
    }

    /// C is compiled here, so its compile time is not counted.
    pub fn prepare(self, tree: &[Sexp], name: &str, size: &str, is_big: bool) -> Outcome<Runner> {
        let (language, extension) = match self {
            Self::Gcc | Self::Clang => (Language::C, "c"),
            Self::LuaJit => (Language::Lua, "lua"),
            Self::Node if is_big => (Language::JavaScriptBigInt, "js"),
            Self::Node => (Language::JavaScript, "js"),
            Self::PyPy => (Language::Python, "py"),
        };
        let source = format!("{}/{name}.{extension}", scratch().display());
        fs::write(&source, translate(tree, language)?)?;
        if language != Language::C {
            return Ok(Runner::new(self.name(), [self.program(), &source, size]));
        }
        let binary = format!("{source}.{}", self.program());
        Runner::new(self.name(), [self.program(), "-O2", "-o", &binary, &source]).run()?;
        Ok(Runner::new(self.name(), [binary.as_str(), size]))
    }
}
