//! The other implementations, and how to get a program ready for each.

use std::fs;
use std::process::Command;

use crate::race::Runner;
use crate::sexp::Sexp;
use crate::translate::{Language, translate};
use crate::{Benchmark, Outcome, arrays, scratch};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Gcc,
    GccNative,
    Clang,
    Gmp,
    LuaJit,
    Node,
    PyPy,
    /// Only the reference evaluator is raced against it.
    CPython,
}

impl Peer {
    pub const ALL: [Self; 7] =
        [Self::Gcc, Self::GccNative, Self::Clang, Self::Gmp, Self::LuaJit, Self::Node, Self::PyPy];

    pub fn name(self) -> &'static str {
        [
            "gcc -O2",
            "gcc -O3 native",
            "clang -O2",
            "C++ with GMP",
            "LuaJIT",
            "Node",
            "PyPy",
            "CPython",
        ][self as usize]
    }

    fn program(self) -> &'static str {
        ["gcc", "gcc", "clang", "g++", "luajit", "node", "pypy3", "python3"][self as usize]
    }

    pub fn is_installed(self) -> bool {
        let finds_gmp = || {
            Command::new("g++")
                .args(["-x", "c++", "-E", "-include", "gmpxx.h", "-"])
                .output()
                .is_ok_and(|output| output.status.success())
        };
        Command::new(self.program()).arg("--help").output().is_ok()
            && (self != Self::Gmp || finds_gmp())
    }

    /// Whether it takes part in this section. Node's and Python's stacks are too small for the calls.
    pub fn runs(self, kind: &str) -> bool {
        match kind {
            "fresh-big-integers" => self == Self::Gmp,
            "big-integers" | "two-words" => matches!(self, Self::Gmp | Self::Node | Self::PyPy),
            "calls" | "fresh-calls" | "arrays" | "fresh-arrays" => {
                matches!(self, Self::Gcc | Self::Clang | Self::LuaJit)
            }
            // The fresh kernels divide negative numbers, which only C rounds as IMP does.
            "fresh-kernels" => matches!(self, Self::Gcc | Self::GccNative | Self::Clang),
            "kernels" => self != Self::Gmp,
            _ => self == Self::Gcc,
        }
    }

    /// C is compiled here, so its compile time is not counted.
    pub fn prepare(self, tree: &[Sexp], program: &Benchmark) -> Outcome<Runner> {
        let Benchmark { name, size, big, .. } = program;
        let (language, extension) = match self {
            Self::Gcc | Self::GccNative | Self::Clang => (Language::C, "c"),
            Self::Gmp => (Language::C, "cpp"),
            Self::LuaJit => (Language::Lua, "lua"),
            Self::Node if !big.is_empty() => (Language::JavaScriptBigInt, "js"),
            Self::Node => (Language::JavaScript, "js"),
            Self::PyPy | Self::CPython => (Language::Python, "py"),
        };
        let source = format!("{}/{name}.{extension}", scratch().display());
        let text = match tree {
            [whole] if whole.head == "block" => arrays::translate(whole, language)?,
            _ => translate(tree, language, big)?,
        };
        fs::write(&source, text)?;
        if language != Language::C {
            return Ok(Runner::new(self.name(), [self.program(), &source, size]));
        }
        let binary = format!("{source}.{}", self as usize);
        let options: &[&str] = match self {
            Self::GccNative => &["-O3", "-march=native"],
            Self::Gmp => &["-O2", "-lgmpxx", "-lgmp"],
            _ => &["-O2"],
        };
        Runner::new(self.name(), [&[self.program(), "-o", &binary, &source], options].concat())
            .run()?;
        Ok(Runner::new(self.name(), [binary.as_str(), size]))
    }
}
