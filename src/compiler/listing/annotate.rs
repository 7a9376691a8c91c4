//! CLIF with comments that lead back to the source. It still parses as CLIF.

use std::collections::VecDeque;
use std::fmt::{self, Write};

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::entities::AnyEntity;
use cranelift_codegen::ir::{Block, ExternalName, Function, Inst, Value};
use cranelift_codegen::write::{FuncWriter, decorate_function, write_block_header};
use rustc_hash::FxHashMap;

use crate::base::outcome::Cause;
use crate::base::source::{Source, abridged};
use crate::compiler::abi::{self, Helper};
use crate::compiler::codegen::translation::{Exit, Labels};
use crate::compiler::ir::display::Line;
use crate::compiler::plan::Plan;

const COMMENT_COLUMN: usize = 52;

pub struct Annotator<'a> {
    source: &'a Source,
    /// What each value, stack slot and exit block stands for.
    notes: FxHashMap<AnyEntity, String>,
    /// The source line that the last comment quoted.
    line: usize,
    /// The instructions and quotations written so far, without their comments.
    written: VecDeque<Line>,
}

impl<'a> Annotator<'a> {
    /// `function` must still have its aliases, through which the labels are found.
    pub fn new(
        function: &Function,
        labels: &Labels,
        exits: &[Exit],
        names: &[String],
        plan: &Plan<'_>,
        source: &'a Source,
    ) -> Self {
        let mut notes = FxHashMap::default();
        let entry =
            function.layout.entry_block().map_or(&[][..], |entry| function.dfg.block_params(entry));
        for (&value, name) in entry.iter().filter(|_| !plan.assumptions.is_routine).zip([
            "runtime",
            "frame",
            "stop flag",
        ]) {
            notes.insert(value.into(), name.to_owned());
        }
        for (value, variable) in &labels.values {
            let value = function.dfg.resolve_aliases(*value);
            notes.entry(value.into()).or_insert_with(|| names[variable.index()].clone());
        }
        notes.extend(
            labels
                .stack_slots
                .iter()
                .map(|(slot, variable)| ((*slot).into(), names[variable.index()].clone())),
        );
        notes.extend(
            labels.exits.iter().map(|(block, number)| ((*block).into(), describe(&exits[*number]))),
        );
        for (callee, data) in function.dfg.ext_funcs.iter() {
            if let ExternalName::User(name) = data.name {
                let name = &function.params.user_named_funcs()[name];
                let name = match name.namespace {
                    abi::HELPERS => Helper::ALL[name.index as usize].name(),
                    _ => &plan.environment.interface.routines[name.index as usize].name,
                };
                notes.insert(callee.into(), name.to_owned());
            }
        }
        Self { source, notes, line: 0, written: VecDeque::new() }
    }

    pub fn render(mut self, function: &Function) -> Vec<Line> {
        let mut text = String::new();
        decorate_function(&mut self, &mut text, function).expect("writing to a string cannot fail");
        let line = |text: &str| {
            let written = self.written.pop_front_if(|written| text.starts_with(&written.text));
            Line { text: text.to_owned(), origin: written.and_then(|written| written.origin) }
        };
        text.lines().map(line).collect()
    }

    fn write_line(&self, out: &mut dyn Write, code: &str, notes: &[String]) -> fmt::Result {
        match notes {
            [] => writeln!(out, "{code}"),
            _ => writeln!(out, "{code:COMMENT_COLUMN$} ; {}", notes.join(", ")),
        }
    }

    fn note(&self, entity: impl Into<AnyEntity>) -> Option<String> {
        self.notes.get(&entity.into()).cloned()
    }
}

fn describe(exit: &Exit) -> String {
    match exit {
        Exit::Goto(None) => "the end: save the result".to_owned(),
        Exit::Goto(Some(unit)) => format!("save, and go on in unit {unit}"),
        Exit::Overflow(..) => "overflow: save, and resume this statement in wider code".to_owned(),
        Exit::Misfit(..) => "side exit: a value does not fit its array".to_owned(),
        Exit::Hot(_) => "hot: save, and resume in better code".to_owned(),
        Exit::Long(_) => "a long loop: save, and let the driver look for a shortcut".to_owned(),
        Exit::HeatOver(_) => "a heat is over: save, and let the driver time it".to_owned(),
        Exit::Outgrown(_) => "a guard failed: save, and resume after a new profile".to_owned(),
        Exit::Unprofiled(_) => {
            "a first call: save, and resume when the routine is compiled".to_owned()
        }
        Exit::Recalled => "the recursion has been answered from its table".to_owned(),
        Exit::StackFull(_) => "the stack is full: save, and resume on an empty one".to_owned(),
        Exit::Call(call) if call.start.is_some() => {
            "save, and let the driver make the call".to_owned()
        }
        Exit::Call(_) => {
            "the callee was suspended: save, and resume when it has returned".to_owned()
        }
        Exit::Return => "return through the driver".to_owned(),
        Exit::HelperFailed(_) => "error in a helper".to_owned(),
        Exit::Fail(fault) => match fault.cause {
            Cause::DivisionByZero => "error: division by zero",
            Cause::Undefined => "error: undefined variable",
            Cause::Violation(_) => "error: a false annotation",
            _ => "a limit is reached",
        }
        .to_owned(),
    }
}

impl FuncWriter for Annotator<'_> {
    fn write_block_header(
        &mut self,
        out: &mut dyn Write,
        function: &Function,
        block: Block,
        _: usize,
    ) -> fmt::Result {
        let mut header = String::new();
        write_block_header(&mut header, function, block, 4)?;
        let named = |&value: &Value| Some(format!("{value} = {}", self.note(value)?));
        let notes: Vec<_> = self
            .note(block)
            .into_iter()
            .chain(function.dfg.block_params(block).iter().filter_map(named))
            .collect();
        self.write_line(out, header.trim_end(), &notes)
    }

    fn write_instruction(
        &mut self,
        out: &mut dyn Write,
        function: &Function,
        _: &SecondaryMap<Value, Vec<Value>>,
        inst: Inst,
        _: usize,
    ) -> fmt::Result {
        let location = function.srcloc(inst);
        let origin = (!location.is_default()).then(|| location.bits());
        if !location.is_default() {
            let line = self.source.line_number(location.bits());
            if std::mem::replace(&mut self.line, line) != line {
                self.written.push_back(Line { text: "    ;; line".to_owned(), origin });
                writeln!(
                    out,
                    "    ;; line {line}: {}",
                    abridged(self.source.slice(self.source.line_at(location.bits())), 100)
                )?;
            }
        }
        let text = function.dfg.display_inst(inst).to_string();
        // Cranelift's own comment only repeats the constants among the operands.
        let code = text.split(';').next().unwrap_or_default().trim_end();
        let notes: Vec<_> =
            function.dfg.inst_results(inst).iter().filter_map(|&value| self.note(value)).collect();
        self.written.push_back(Line { text: format!("    {code}"), origin });
        self.write_line(out, &format!("    {code}"), &notes)
    }

    fn write_entity_definition(
        &mut self,
        out: &mut dyn Write,
        _: &Function,
        entity: AnyEntity,
        value: &dyn fmt::Display,
    ) -> fmt::Result {
        self.write_line(out, &format!("    {entity} = {value}"), self.note(entity).as_slice())
    }
}
