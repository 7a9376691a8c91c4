//! An IMP program as one would write it in each peer's language: functions, local variables,
//! native numbers and operators, and `n` from the command line.
//!
//! Lua and Python round division down, so the benchmarks keep their dividends positive. None may
//! shadow a variable, or have an effect inside an operand. Comparing the answers catches a slip.

use std::fmt::Write;

use crate::Outcome;
use crate::sexp::Sexp;
use Language::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    Lua,
    JavaScript,
    JavaScriptBigInt,
    Python,
}

/// `trees` are the program's functions, and then its main expression. If any variables are
/// `big`, C becomes C++ in which those are GMP's.
pub fn translate(trees: &[Sexp], language: Language, big: &[String]) -> Outcome<String> {
    let (main, functions) = trees.split_last().ok_or("empty tree")?;
    let mut writer = Writer { language, big: big.to_vec(), text: String::new() };
    let mut definitions = Vec::new();
    for function in functions {
        let ("integer", [name, parameters, body]) =
            (function.head.as_str(), function.items.as_slice())
        else {
            return Err("cannot translate a command's definition".into());
        };
        definitions.push((
            name.head.as_str(),
            parameters.items.iter().map(|name| name.head.as_str()).collect::<Vec<_>>(),
            body,
        ));
    }
    definitions.push(("run", vec!["n"], main));
    for (name, parameters, _) in &definitions {
        match language {
            C => writer.line(0, &format!("{};", writer.heading(name, parameters)))?,
            Lua => writer.line(0, &format!("local {name}"))?,
            JavaScript | JavaScriptBigInt | Python => {}
        }
    }
    for (name, parameters, body) in &definitions {
        writer.line(
            0,
            &format!("{}{}", writer.heading(name, parameters), writer.choose(" {", "", ":")),
        )?;
        writer.result(body)?;
        writer.line(0, writer.choose("}", "end", ""))?;
    }
    let (before, after) = match language {
        C if !big.is_empty() => (
            "#include <gmpxx.h>\n#include <iostream>\ninline long small(long x) { return x; }\n\
             inline long small(const mpz_class &x) { return x.get_si(); }",
            "int main(int argc, char **argv) {\n    std::cout << run(atol(argv[1])) << \"\\n\";\n}",
        ),
        C => (
            "#include <stdio.h>\n#include <stdlib.h>",
            "int main(int argc, char **argv) {\n    printf(\"%lld\\n\", run(atoll(argv[1])));\n}",
        ),
        Lua => ("local floor = math.floor", "print(string.format('%.0f', run(tonumber(arg[1]))))"),
        JavaScript => ("", "console.log(String(run(Number(process.argv[2]))));"),
        JavaScriptBigInt => ("", "console.log(String(run(BigInt(process.argv[2]))));"),
        Python => ("import sys", "print(run(int(sys.argv[1])))"),
    };
    Ok(format!("{before}\n{}{after}\n", writer.text))
}

pub struct Writer {
    pub language: Language,
    pub big: Vec<String>,
    pub text: String,
}

impl Writer {
    pub fn choose<'a>(&self, braces: &'a str, lua: &'a str, python: &'a str) -> &'a str {
        match self.language {
            Lua => lua,
            Python => python,
            _ => braces,
        }
    }

    fn heading(&self, name: &str, parameters: &[&str]) -> String {
        if self.language == C && !self.big.is_empty() {
            return format!("mpz_class {name}(long n)");
        }
        if self.language == C {
            let typed: Vec<_> = parameters.iter().map(|name| format!("long long {name}")).collect();
            return format!(
                "{}long long {name}({})",
                if name == "run" { "" } else { "static " },
                typed.join(", ")
            );
        }
        format!("{} {name}({})", self.choose("function", "function", "def"), parameters.join(", "))
    }

    pub fn line(&mut self, depth: usize, code: &str) -> Outcome<()> {
        Ok(if code.is_empty() {
            Ok(())
        } else {
            writeln!(self.text, "{}{code}", "    ".repeat(depth))
        }?)
    }

    pub fn simple(&mut self, depth: usize, code: &str) -> Outcome<()> {
        self.line(depth, &format!("{code}{}", self.choose(";", "", "")))
    }

    fn declare(&mut self, depth: usize, name: &Sexp, value: &Sexp) -> Outcome<()> {
        let keyword = match self.language {
            C if self.big.contains(&name.head) => "mpz_class ",
            C => "long ",
            _ => self.choose("let ", "local ", ""),
        };
        self.assign(depth, keyword, name, value)
    }

    fn assign(&mut self, depth: usize, keyword: &str, name: &Sexp, value: &Sexp) -> Outcome<()> {
        let narrows = self.language == C && !self.big.is_empty() && !self.big.contains(&name.head);
        self.simple(
            depth,
            &format!(
                "{keyword}{} = {}({})",
                name.head,
                if narrows { "small" } else { "" },
                self.expr(value)?
            ),
        )
    }

    fn result(&mut self, tree: &Sexp) -> Outcome<()> {
        match (tree.head.as_str(), tree.items.as_slice()) {
            ("new", [name, value, body]) => {
                self.declare(1, name, value).and_then(|()| self.result(body))
            }
            ("do", [command, result]) => {
                self.command(1, command).and_then(|()| self.result(result))
            }
            ("return", [result]) => self.result(result),
            _ => self.simple(1, &format!("return {}", self.expr(tree)?)),
        }
    }

    pub fn command(&mut self, depth: usize, tree: &Sexp) -> Outcome<()> {
        let is_empty = |tree: &Sexp| tree.items.is_empty();
        match (tree.head.as_str(), tree.items.as_slice()) {
            ("assign", [name, value]) if name.items.is_empty() => {
                return self.assign(depth, "", name, value);
            }
            ("new", [name, value, body]) => {
                return self.declare(depth, name, value).and_then(|()| self.command(depth, body));
            }
            ("block" | "skip", commands) => {
                return commands.iter().try_for_each(|command| self.command(depth, command));
            }
            ("while", [condition, body]) => {
                self.line(
                    depth,
                    &format!("while {}{}", self.expr(condition)?, self.choose(" {", " do", ":")),
                )?;
                self.command(depth + 1, body)?;
            }
            ("if", [condition, then, otherwise]) => {
                self.line(
                    depth,
                    &format!("if {}{}", self.expr(condition)?, self.choose(" {", " then", ":")),
                )?;
                self.command(depth + 1, then)?;
                if !is_empty(otherwise) {
                    self.line(depth, self.choose("} else {", "else", "else:"))?;
                    self.command(depth + 1, otherwise)?;
                }
            }
            _ => return self.command_with_arrays(depth, tree),
        }
        self.line(depth, self.choose("}", "end", ""))
    }

    pub fn expr(&self, tree: &Sexp) -> Outcome<String> {
        let operands =
            tree.items.iter().map(|item| self.expr(item)).collect::<Outcome<Vec<_>>>()?;
        Ok(match (tree.head.as_str(), operands.as_slice(), self.language) {
            (numeral, [], JavaScriptBigInt) if !numeral.starts_with(char::is_alphabetic) => {
                format!("{numeral}n")
            }
            (numeral, [], C)
                if numeral.starts_with(char::is_numeric) && numeral.parse::<i64>().is_err() =>
            {
                format!("{numeral}_mpz")
            }
            ("call", [name, arguments @ ..], _) => format!("{name}({})", arguments.join(", ")),
            ("index", [array, index], _) => format!("{array}[{index}]"),
            ("index", [array, row, column], _) => {
                format!("{array}[{row} * {array}_width + {column}]")
            }
            ("min" | "max" | "abs", _, _) => format!("{}({})", tree.head, operands.join(", ")),
            (atom, [], _) => atom.to_owned(),
            ("negate", [operand], _) => format!("(-{operand})"),
            ("not", [operand], _) => format!("({}{operand})", self.choose("!", "not ", "not ")),
            ("/", [left, right], Lua) => format!("floor({left} / {right})"),
            ("/", [left, right], JavaScript) => format!("Math.trunc({left} / {right})"),
            (operator, [left, right], language) => {
                let operator = match (operator, language) {
                    ("and", _) => self.choose("&&", "and", "and"),
                    ("or", _) => self.choose("||", "or", "or"),
                    ("/", Python) => "//",
                    ("!=", Lua) => "~=",
                    ("!=", JavaScript | JavaScriptBigInt) => "!==",
                    ("==", JavaScript | JavaScriptBigInt) => "===",
                    _ => operator,
                };
                format!("({left} {operator} {right})")
            }
            (other, ..) => return Err(format!("cannot translate the expression `{other}`").into()),
        })
    }
}
