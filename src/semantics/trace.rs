//! A run as a stream of steps: reductions where the notes have small-step rules, else commands.

use std::io::{self, BufRead};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::reference;
use super::reference::bindings::Bindings;
use super::reference::observer::{LoopKind, Observer, Rule};
use super::reference::state::State;
use super::rules::plain_name;
use super::small_step::Machine;
use super::stores::StoreWriter;
use crate::base::array::text::Abridged;
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::input::{Query, Streams};
use crate::base::limits::Limits;
use crate::base::outcome::Fault;
use crate::base::source::{Span, abridged};
use crate::base::value::{Store, Value};
use crate::language::program::Program;
use crate::language::syntax::ast::{
    Command, CommandKind, Control, Expr, ExprKind, Name, Role, Routine,
};
use crate::language::syntax::print::{Printer, Term};

/// One line of a trace. Step 0 is the starting configuration.
pub struct Step<'a> {
    pub number: u64,
    pub rule: &'a str,
    pub term: &'a str,
    /// The part of `term` that the next step reduces.
    pub redex: Range<usize>,
    /// The source of what this step did.
    #[cfg_attr(not(feature = "playground"), allow(dead_code))]
    pub origin: Option<Span>,
    /// Whether that was only to reduce an expression.
    #[cfg_attr(not(feature = "playground"), allow(dead_code))]
    pub is_expression: bool,
    pub bindings: &'a Bindings<'a>,
    /// The store in the notes' notation.
    pub store: &'a str,
    /// Where variables have locations: the environment in the notes' notation, and the store by location.
    pub locations: Option<(String, &'a [Value])>,
    pub printed: Option<&'a Value>,
    /// What it printed, if that is anything but one value.
    pub printed_text: Option<&'a str>,
}

pub fn trace(
    program: &Program,
    store: &Store,
    limits: &Limits,
    input: &mut dyn BufRead,
    max_steps: u64,
    show: &mut dyn FnMut(&Step<'_>),
) -> Result<(), Error> {
    let mut tracer = Tracer {
        program,
        stores: StoreWriter::new(program.dialect),
        show,
        next_number: 0,
        max_steps,
        shown_bytes: 0,
        seen: FxHashMap::default(),
        seen_bytes: 0,
        open: Vec::new(),
        printed_text: None,
        origin: None,
        is_expression: false,
    };
    let mut streams = Streams { input, output: &mut io::sink() };
    let Some(steps) = &program.dialect.spec().notation.small_steps else {
        return reference::evaluate(program, store, limits, None, streams, &mut tracer).map(drop);
    };
    let reduced = limits.watch(|stop| {
        program.check_store(store, limits)?;
        tracer.reduce(Machine::new(
            &program.tree.root,
            steps,
            State::new(program, store, limits, stop, streams.lend()),
        ))
    });
    reduced.map_err(|fault| fault.describe(&program.source, limits))
}

struct Tracer<'a, 's> {
    program: &'a Program,
    stores: StoreWriter,
    show: &'s mut dyn FnMut(&Step<'_>),
    next_number: u64,
    max_steps: u64,
    shown_bytes: u64,
    /// The configurations so far, with the step at which each was reached.
    seen: FxHashMap<String, u64>,
    seen_bytes: usize,
    /// The judgements in progress, each with the step at which its command began.
    open: Vec<(Term<'a>, u64)>,
    printed_text: Option<String>,
    /// Those of the next step to be shown.
    origin: Option<Span>,
    is_expression: bool,
}

impl<'a> Tracer<'a, '_> {
    fn printer(&self) -> Printer<'a> {
        self.program.printer()
    }

    fn check_room(&self) -> Result<(), Fault> {
        // Every step repeats the term or the store, so a few steps of a huge program say too much.
        let max_mebibytes = (self.max_steps >> 10).max(64);
        let limit = match self.next_number {
            number if number > self.max_steps => format!("{} steps", self.max_steps),
            _ if self.shown_bytes >> 20 >= max_mebibytes => format!("{max_mebibytes} MiB of text"),
            _ => return Ok(()),
        };
        let error = Error::new(ErrorKind::Steps, format!("stopped at the limit of {limit}"));
        Err(error.with_remedy(Remedy::MoreSteps).into())
    }

    /// Shows a step, and returns its store's text.
    fn emit(
        &mut self,
        rule: &str,
        (term, redex): (&str, Range<usize>),
        bindings: &Bindings<'_>,
        printed: Option<&Value>,
    ) -> Result<String, Fault> {
        self.check_room()?;
        let store = self.stores.store(bindings);
        let locations = self
            .stores
            .has_locations()
            .then(|| (StoreWriter::environment(bindings.iter()), self.stores.memory()));
        (self.show)(&Step {
            number: self.next_number,
            rule,
            term,
            redex,
            origin: self.origin,
            is_expression: self.is_expression,
            bindings,
            store: &store,
            locations,
            printed,
            printed_text: self.printed_text.take().as_deref(),
        });
        self.next_number += 1;
        self.shown_bytes += (term.len() + store.len()) as u64;
        Ok(store)
    }

    /// Evaluation is deterministic, so a configuration that comes back will come back for ever.
    fn check_for_repeat(&mut self, configuration: String) -> Result<(), Fault> {
        const MAX_SEEN_BYTES: usize = 64 << 20;
        self.seen_bytes += configuration.len() + size_of::<(String, u64)>();
        if self.seen_bytes > MAX_SEEN_BYTES {
            (self.seen, self.seen_bytes) = Default::default();
        }
        let now = self.next_number - 1;
        let Some(before) = self.seen.insert(configuration, now) else { return Ok(()) };
        let message =
            format!("the program diverges: step {now} repeats the configuration of step {before}");
        Err(Error::new(ErrorKind::Steps, message).into())
    }

    fn reduce(&mut self, mut machine: Machine<'_>) -> Result<(), Fault> {
        let (mut rule, mut printed) = (String::new(), None);
        loop {
            let focus = machine.redex_address().unwrap_or(std::ptr::null());
            let (term, redex) = self.printer().print_locating((&machine.term).into(), focus);
            let store =
                self.emit(&rule, (&term, redex), &machine.state.bindings, printed.as_ref())?;
            self.check_for_repeat(term + "\n" + &store)?;
            let Some(reduction) = machine.step(&mut ())? else { return Ok(()) };
            (self.origin, self.is_expression) = (Some(reduction.span), reduction.is_expression);
            (rule, printed) = (reduction.rule, reduction.printed);
        }
    }

    fn line(
        &mut self,
        rule: &str,
        term: &str,
        bindings: &Bindings<'_>,
        printed: Option<&Value>,
    ) -> Result<(), Fault> {
        self.emit(rule, (term, 0..0), bindings, printed).map(drop)
    }
}

impl<'a> Observer<'a> for Tracer<'a, '_> {
    fn enter(&mut self, term: Term<'a>, before: &Bindings<'_>) -> Result<(), Fault> {
        if self.next_number == 0 {
            self.line("", "", before, None)?;
        }
        let began = match (self.open.last(), term) {
            (Some((Term::Command(same), began)), Term::Command(command))
                if std::ptr::eq(*same, command) =>
            {
                *began
            }
            _ => self.next_number,
        };
        self.open.push((term, began));
        Ok(())
    }

    fn take_input(&mut self, _: Query) {
        if !self.seen.is_empty() {
            (self.seen, self.seen_bytes) = Default::default();
        }
    }

    fn print_text(&mut self, text: &str) {
        self.printed_text = Some(text.to_owned());
    }

    fn begin_call(&mut self, _: usize, routine: &Routine, now: &Bindings<'_>) -> Result<(), Fault> {
        let values =
            routine.parameters.iter().filter_map(|parameter| now.get(parameter.name.symbol));
        let values: Vec<_> = values.map(|content| Abridged(&content.value()).to_string()).collect();
        let name = self.program.tree.names.text(routine.name.symbol);
        self.origin = Some(routine.name.span);
        self.line("call", &format!("{name}({})", values.join(", ")), now, None)
    }

    fn decide(&mut self, rule: Rule, now: &Bindings<'_>) -> Result<(), Fault> {
        let (command, began) = match self.open.last() {
            Some(&(Term::Command(command), began)) => (command, began),
            Some((Term::Expr(Expr { kind: ExprKind::Conditional(parts), .. }), _))
                if self.program.dialect.spec().meaning.has_void =>
            {
                self.origin = Some(parts[0].span);
                return self.line(
                    plain_name(rule),
                    &self.printer().print_test(&parts[0]),
                    now,
                    None,
                );
            }
            _ => return Ok(()),
        };
        if let (Rule::Choice(goes_right), CommandKind::Choice(sides)) = (rule, &command.kind) {
            let side = &sides[usize::from(goes_right)];
            self.origin = Some(side.span);
            let text = abridged(&self.printer().print(Term::Command(side)), 40);
            return self.line(plain_name(rule), &text, now, None);
        }
        self.origin = Some(match &command.kind {
            CommandKind::If(condition, ..) | CommandKind::While(condition, _) => condition.span,
            _ => self.program.source.first_word(command.span),
        });
        self.line(plain_name(rule), &self.printer().print_header(command), now, None)?;
        if !matches!(
            rule,
            Rule::While(true)
                | Rule::Test(LoopKind::For | LoopKind::DoWhile, true)
                | Rule::Test(LoopKind::Until, false)
        ) {
            return Ok(());
        }
        // The next trip would find that its variant has not decreased.
        if self.program.checked(Role::Variant, &command.annotations).next().is_some() {
            return Ok(());
        }
        // Within one run of one loop, the variables within reach are the whole configuration.
        let values: Vec<_> = now.reachable().map(|value| Abridged(&value).to_string()).collect();
        // Two long arrays may differ only where they are not shown.
        if values.iter().any(|value| value.contains('…')) {
            return Ok(());
        }
        self.check_for_repeat(format!("{began} {} {}", command.span.start, values.join(" ")))
    }

    fn conclude(
        &mut self,
        rule: Rule,
        value: Option<&Value>,
        after: &Bindings<'_>,
    ) -> Result<(), Fault> {
        let Some((term, _)) = self.open.pop() else { return Ok(()) };
        self.origin = term.span();
        let binder = self.program.dialect.spec().spelling.binder;
        match (rule, term) {
            (Rule::Read, Term::Expr(_)) => {
                let value =
                    value.map(|value| format!(" = {}", Abridged(value))).unwrap_or_default();
                self.line("read", &(self.printer().print(term) + &value), after, None)?;
            }
            (
                Rule::Assign
                | Rule::Print
                | Rule::Skip
                | Rule::Declare
                | Rule::Read
                | Rule::Check(_)
                | Rule::Havoc
                | Rule::Jump(_)
                | Rule::Halt,
                _,
            ) => {
                self.line(plain_name(rule), &self.printer().print(term), after, value)?;
            }
            // The step is that of the whole command.
            (Rule::Elaborate { .. }, _)
                if matches!(
                    self.open.last(),
                    Some((Term::Command(Command { kind: CommandKind::Declare { .. }, .. }), _))
                ) => {}
            (
                Rule::Define,
                Term::Command(Command { kind: CommandKind::Define { routine, .. }, .. }),
            ) => {
                let name = self.program.tree.routines.all[*routine].name;
                self.line("define", self.program.tree.names.text(name.symbol), after, None)?;
            }
            (Rule::Scope | Rule::Loop(_), Term::Command(command)) => {
                let names: Vec<_> = locals_of(command)
                    .map(|name| self.program.tree.names.text(name.symbol))
                    .collect();
                if !names.is_empty() {
                    self.line("end-scope", &format!("(end of {})", names.join(", ")), after, None)?;
                }
            }
            (Rule::Elaborate { .. }, Term::Declaration(declaration)) => {
                self.line(binder, &self.printer().print_binder(declaration), after, None)?
            }
            (
                Rule::Local,
                Term::Command(Command { kind: CommandKind::Local(declaration, _), .. })
                | Term::Expr(Expr { kind: ExprKind::New(declaration, _), .. }),
            ) => {
                let name = self.program.tree.names.text(declaration.name.symbol);
                self.line(&format!("end-{binder}"), &format!("(end of {name})"), after, None)?;
            }
            (Rule::Call, _) => {
                let result =
                    value.map(|value| format!(" = {}", Abridged(value))).unwrap_or_default();
                self.line("return", &(self.printer().print(term) + &result), after, None)?;
            }
            _ => {}
        }
        match (term, value) {
            (Term::Expr(_), Some(value)) if self.open.is_empty() && *value != Value::Void => {
                self.line("result", &Abridged(value).to_string(), after, None)
            }
            _ => Ok(()),
        }
    }
}

/// The local variables that end with `whole`.
fn locals_of(whole: &Command) -> impl Iterator<Item = Name> {
    let commands = match &whole.kind {
        CommandKind::Scope(commands) => &commands[..],
        CommandKind::Loop(control, _) => match &**control {
            Control::For { start, .. } => std::slice::from_ref(start),
            _ => &[],
        },
        _ => &[],
    };
    let declarations = commands.iter().flat_map(|command| match &command.kind {
        CommandKind::Declare { declarations, is_global: false } => &declarations[..],
        _ => &[],
    });
    declarations.map(|declaration| declaration.name)
}
