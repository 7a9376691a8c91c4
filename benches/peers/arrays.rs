//! The programs on arrays, which are in the dialect `common`, in C and in Lua.
//!
//! C gets unchecked arrays of `long` from `calloc`, and LuaJIT unchecked ones from its FFI. A table of two
//! dimensions is one block. Only the variables that a routine mentions are global, and a parameter by
//! reference must be an array.

use std::fs;

use crate::race::{Runner, race};
use crate::sexp::Sexp;
use crate::translate::{Language, Writer};
use crate::{Benchmark, IMP, Outcome, ROUNDS, scratch};

const C_OPENING: &str = "#include <stdio.h>\n#include <stdlib.h>\n#define abs labs\n\
static long min(long a, long b) { return a < b ? a : b; }\n\
static long max(long a, long b) { return a > b ? a : b; }";
const LUA_OPENING: &str = "local ffi = require('ffi')\nlocal n = tonumber(arg[1])\n\
local floor, min, max, abs = math.floor, math.min, math.max, math.abs";

fn mentions(tree: &Sexp, name: &str) -> bool {
    tree.head == name || tree.items.iter().any(|item| mentions(item, name))
}

/// `program` is one block.
pub fn translate(program: &Sexp, language: Language) -> Outcome<String> {
    let mut writer = Writer { language, big: Vec::new(), text: String::new() };
    let is_routine = |item: &&Sexp| matches!(item.head.as_str(), "integer" | "command");
    let (routines, commands): (Vec<_>, Vec<_>) = program.items.iter().partition(is_routine);
    let is_global = |command: &Sexp| {
        command.head == "new"
            && routines.iter().any(|routine| mentions(routine, &command.items[0].head))
    };

    writer.line(0, writer.choose(C_OPENING, LUA_OPENING, ""))?;
    for global in commands.iter().filter(|command| is_global(command)) {
        writer.declaration(0, &global.items, writer.choose("static ", "", ""))?;
    }
    for routine in &routines {
        let [name, parameters, body] = &routine.items[..] else {
            return Err("a routine has three parts".into());
        };
        let parameter = |parameter: &Sexp| match &parameter.items[..] {
            [array] => format!("{}{}", writer.choose("long *", "", ""), array.head),
            _ => format!("{}{}", writer.choose("long ", "", ""), parameter.head),
        };
        let parameters = parameters.items.iter().map(parameter).collect::<Vec<_>>().join(", ");
        let kind = writer.choose(
            if routine.head == "integer" { "static long" } else { "static void" },
            "local function",
            "",
        );
        writer.line(
            0,
            &format!("{kind} {}({parameters}){}", name.head, writer.choose(" {", "", "")),
        )?;
        writer.command(1, body)?;
        writer.line(0, writer.choose("}", "end", ""))?;
    }
    writer.line(
        0,
        writer.choose("int main(int argc, char **argv) {\n    long n = atol(argv[1]);", "", ""),
    )?;
    for command in commands {
        if is_global(command) {
            writer.first_value(1, &command.items)?
        } else {
            writer.command(1, command)?
        }
    }
    writer.line(0, writer.choose("}", "", ""))?;
    Ok(writer.text)
}

impl Writer {
    fn declaration(&mut self, depth: usize, parts: &[Sexp], prefix: &str) -> Outcome<()> {
        let (name, is_array) =
            (&parts[0].head, parts.get(1).is_some_and(|value| value.head == "int-array"));
        let names = if is_array {
            format!("{}{name}, {name}_width", self.choose("*", "", ""))
        } else {
            name.clone()
        };
        self.simple(depth, &format!("{prefix}{} {names}", self.choose("long", "local", "")))
    }

    fn first_value(&mut self, depth: usize, parts: &[Sexp]) -> Outcome<()> {
        let (name, zero) = (&parts[0].head, Sexp { head: "0".to_owned(), items: Vec::new() });
        let value = match parts.get(1).unwrap_or(&zero) {
            Sexp { head, items: lengths } if head == "int-array" => {
                let width = lengths.get(1).map_or(Ok("1".to_owned()), |width| self.expr(width))?;
                self.simple(depth, &format!("{name}_width = {width}"))?;
                let count = format!("{} * {name}_width", self.expr(&lengths[0])?);
                match self.language {
                    Language::C => format!("calloc({count}, sizeof(long))"),
                    _ => format!("ffi.new('double[?]', {count})"),
                }
            }
            value => self.expr(value)?,
        };
        self.simple(depth, &format!("{name} = {value}"))
    }

    /// The commands that only `common` has.
    pub fn command_with_arrays(&mut self, depth: usize, tree: &Sexp) -> Outcome<()> {
        let all = |this: &Self, items: &[Sexp]| {
            items.iter().map(|item| this.expr(item)).collect::<Outcome<Vec<_>>>()
        };
        let code = match (tree.head.as_str(), tree.items.as_slice()) {
            ("new", parts) => {
                return self
                    .declaration(depth, parts, "")
                    .and_then(|()| self.first_value(depth, parts));
            }
            ("for", [start, condition, step, body]) => {
                self.line(depth, self.choose("{", "do", ""))?;
                self.command(depth, start)?;
                self.line(
                    depth,
                    &format!("while ({}){}", self.expr(condition)?, self.choose(" {", " do", "")),
                )?;
                [body, step].into_iter().try_for_each(|part| self.command(depth + 1, part))?;
                return self.line(depth, self.choose("}}", "end end", ""));
            }
            ("assign", [place, value]) => format!("{} = {}", self.expr(place)?, self.expr(value)?),
            ("update", [operator, place, value]) => {
                format!("{0} = {0} {1} {2}", self.expr(place)?, operator.head, self.expr(value)?)
            }
            ("perform", [name, arguments @ ..]) => {
                format!("{}({})", name.head, all(self, arguments)?.join(", "))
            }
            ("return" | "break", value) => format!("{} {}", tree.head, all(self, value)?.concat()),
            ("print", [value]) if self.language == Language::C => {
                format!("printf(\"%ld\\n\", {})", self.expr(value)?)
            }
            ("print", [value]) => format!("print(string.format('%.0f', {}))", self.expr(value)?),
            (other, _) => return Err(format!("cannot translate the command `{other}`").into()),
        };
        self.simple(depth, &code)
    }
}

/// The same program with `var a;` for each `int a[n];`, so that its arrays are unbounded.
pub fn unbounded(program: &Benchmark) -> Outcome<Runner> {
    let without_length =
        |line: &str| match line.strip_prefix("int ").and_then(|rest| rest.split_once('[')) {
            Some((name, _)) if !name.contains(' ') => format!("var {name};\n"),
            _ => format!("{line}\n"),
        };
    let path = scratch().join(format!("{}.imp", program.name)).display().to_string();
    fs::write(
        &path,
        fs::read_to_string(&program.path)?.lines().map(without_length).collect::<String>(),
    )?;
    Ok(Benchmark { path, ..program.clone() }.runner())
}

/// If the time is linear, the second takes ten times as long as the first.
pub fn scattered() -> Outcome<()> {
    let text = "for i := 1 to n do a[i * 48271 % 2147483647 * 1000003] := i";
    let run = |count| {
        Runner::new("imp", [IMP, "run", "--no-store", "--no-verify", "--set", count, "-e", text])
    };
    let results = race(&[run("n=100000"), run("n=1000000")], ROUNDS)?;
    println!(
        "\n### scattered\n\n{:.0} ms for 100,000 writes, and {:.0} ms for a million",
        results[0].milliseconds, results[1].milliseconds
    );
    Ok(())
}
