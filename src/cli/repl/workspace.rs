//! The prompt's store, and what entries and `:` directives do to it.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::definitions::{Defined, Definitions};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::memory::MIB;
use crate::base::name::canonical;
use crate::base::stop::StopFlag;
use crate::base::tape::Tape;
use crate::base::value::{Store, Value};
use crate::cli::args::{Common, DEFAULT_MAX_NODES};
use crate::cli::failure::{Failure, render_warnings};
use crate::cli::flusher::Flushed;
use crate::cli::input::Input;
use crate::cli::run::{list_store, with_room_for_text};
use crate::cli::terminal;
use crate::compare::verify::{Verification, run_verified};
use crate::compiler::listing::stages::Stage;
use crate::language::course::Course;
use crate::language::detect::{ParseOptions, Rejection};
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::language::token::{self, Token};
use crate::semantics::derivation::{Options, build, text};

const HELP: &str = "\
Type a command or an expression. It is compiled and run from the store so far.
A definition, such as `integer twice(x) = x + x`, is kept for later entries.
An unfinished entry goes on over the next lines; an empty line ends it.
Ctrl-C stops a run, and keeps the store from before it.

  :store            list the store
  :clif [ENTRY]     show Cranelift's IR for ENTRY, or for the last entry
  :derive [ENTRY]   draw the derivation of ENTRY, or of the last entry
  :load FILE        run a file
  :dialect [NAME]   show the dialect, or choose one; `auto` detects it for each entry
  :reset            forget the store and the definitions
  :help             show this
  :quit             leave
";

pub struct Workspace<'a> {
    common: &'a Common,
    course: Arc<Course>,
    dialect: Option<Dialect>,
    store: Store,
    definitions: Definitions,
    /// The last entry that ran, and the store that it started from.
    last: Option<(Program, Store)>,
    interrupt: StopFlag,
}

impl<'a> Workspace<'a> {
    pub fn new(common: &'a Common, course: Arc<Course>) -> Self {
        let interrupt = StopFlag::default();
        let raised_by_handler = interrupt.clone();
        // Without the handler, Ctrl-C ends the prompt instead of the run.
        let _ = ctrlc::set_handler(move || raised_by_handler.raise());
        Self {
            common,
            course,
            dialect: common.reading.dialect,
            store: common.parse_options().inputs,
            definitions: Definitions::default(),
            last: None,
            interrupt,
        }
    }

    /// An entry is given only the variables that it names, so a boolean does not force watt on all.
    fn inputs(&self, entry: &str) -> Store {
        let words: FxHashSet<_> = token::words(entry).map(|(word, _)| canonical(word)).collect();
        self.store.filtered(|name| words.contains(name))
    }

    /// The entry as a program, and the store that it starts from.
    pub fn parse(&self, entry: &str) -> Result<(Program, Store), Rejection> {
        let text = self.definitions.complete(entry, &self.course);
        let parse = |inputs: Store| {
            let options = ParseOptions {
                dialect: self.dialect,
                inputs,
                allow_expression: true,
                course: self.course.clone(),
                ..self.common.parse_options()
            };
            Program::parse(&text, &options).map(|program| (program, options.inputs))
        };
        parse(self.inputs(&text)).or_else(|rejection| {
            // Only a dialect with declarations has routines, but `y := f(3)` should make a `y` as `y :=
            // 3` does.
            let names = if text.len() > entry.len() {
                assigned_first(&rejection, entry)
            } else {
                Vec::new()
            };
            if names.is_empty() {
                return Err(rejection);
            }
            parse(names.into_iter().fold(self.inputs(&text), |store, name| store.with(name, 0)))
        })
    }

    /// An entry reads the lines after it, or else the file from its start.
    fn input(&self) -> Tape {
        Tape::new(self.common.open_input(true), MIB)
    }

    fn limits(&self) -> Limits {
        self.interrupt.lower();
        Limits { interrupt: Some(self.interrupt.clone()), ..self.common.limits() }
    }

    /// Runs an entry, and shows its value and the variables that it changed.
    pub fn run(&mut self, entry: &str, name: &str) {
        let (defined, parsed) = (Defined::by(entry, &self.course), self.parse(entry));
        // A definition may come before the routines and variables that it uses.
        let is_early =
            |rejection: &Rejection| defined.is_all && rejection.errors.iter().all(is_unknown_name);
        if let Some(rejection) = parsed.as_ref().err().filter(|rejection| !is_early(rejection)) {
            return terminal::complain(&Failure::from(rejection.clone()).render(name));
        }
        defined.routines.iter().for_each(|(name, _)| terminal::print(&format!("defined {name}\n")));
        self.definitions.keep(defined);
        let Ok((program, inputs)) = parsed else { return };
        terminal::complain(&render_warnings(&program, name));
        let compiled = program.compile(&self.common.settings());
        let verdict = run_verified(
            &compiled,
            &inputs,
            &self.limits(),
            Verification::WithinBudget,
            &self.input(),
            &mut Flushed::new(terminal::stdout()),
        );
        terminal::end_line();
        match verdict.result.and_then(|answer| with_room_for_text(answer, false)) {
            Ok(answer) => {
                // Watt's `x#2` and undefined variables are results that no later entry could name.
                let is_news = |name: &str| {
                    answer.store.get(name).is_some_and(|value| {
                        *value != Value::Undefined && Some(value) != self.store.get(name)
                    })
                };
                let changed = answer.store.filtered(|name| !name.contains('#') && is_news(name));
                answer
                    .value
                    .iter()
                    .filter(|_| program.is_expression())
                    .for_each(|value| terminal::print(&format!("{value}\n")));
                terminal::print(&list_store(&changed));
                changed.iter().for_each(|(name, value)| self.store.set(name, value.clone()));
            }
            Err(error) => terminal::complain(&Failure::of(&program, error).render(name)),
        }
        self.last = Some((program, inputs));
    }

    pub fn obey(&mut self, directive: &str) -> ControlFlow<()> {
        let (word, argument) = directive.split_once(char::is_whitespace).unwrap_or((directive, ""));
        match (word, argument.trim()) {
            ("quit" | "q", _) => return ControlFlow::Break(()),
            ("help" | "h" | "?", _) => terminal::print(HELP),
            ("store", _) if self.store == Store::new() => terminal::print("the store is empty\n"),
            ("store", _) => terminal::print(&list_store(&self.store)),
            ("reset", _) => (self.store, self.definitions) = Default::default(),
            ("load", "") => terminal::complain("error: `:load` needs a file\n"),
            ("load", file) => {
                self.load(file).unwrap_or_else(|failure| terminal::complain(&failure.render(file)))
            }
            ("dialect", "") => {
                terminal::print(&format!("{}\n", self.dialect.map_or("auto", Dialect::name)))
            }
            ("dialect", "auto") => self.dialect = None,
            ("dialect", name) => match name.parse() {
                Ok(dialect) => self.dialect = Some(dialect),
                Err(unknown) => terminal::complain(&format!("error: {unknown}\n")),
            },
            ("clif", entry) => self.show(entry, |program, store| {
                program.compile(&self.common.settings()).dump(
                    Stage::Clif,
                    None,
                    store,
                    &self.limits(),
                )
            }),
            ("derive", entry) => self.show(entry, |program, store| {
                let options = Options { max_nodes: DEFAULT_MAX_NODES, abbreviate: true };
                Ok(text::render(&build::derive(
                    program,
                    store,
                    &self.limits(),
                    &mut self.input().play(),
                    options,
                )?))
            }),
            _ => terminal::complain(&format!(
                "error: there is no `:{word}`; `:help` lists what there is\n"
            )),
        }
        ControlFlow::Continue(())
    }

    /// A file's course holds from then on, since its definitions are kept as they were written.
    fn load(&mut self, file: &str) -> Result<(), Failure> {
        let (input, limits) = (Input::File(path_from(file)), self.limits());
        let text = input.read(&limits)?;
        self.course = self.common.reading.course_for(input.path(), &limits)?;
        self.run(&text, file);
        Ok(())
    }

    /// Shows something about `entry`, or about the last entry, without changing the store.
    fn show(&self, entry: &str, render: impl FnOnce(&Program, &Store) -> Result<String, Error>) {
        let subject = match (entry, &self.last) {
            ("", None) => {
                return terminal::complain(
                    "error: nothing has run yet, so give an entry after the directive\n",
                );
            }
            ("", Some(last)) => Ok(last.clone()),
            _ => self.parse(entry).map_err(Failure::from),
        };
        match subject.and_then(|(program, store)| {
            render(&program, &store).map_err(|error| Failure::of(&program, error))
        }) {
            Ok(text) => terminal::print(&text),
            Err(failure) => terminal::complain(&failure.render("<entry>")),
        }
    }
}

/// A name that is defined twice has a second place to show. One that is unknown has not.
fn is_unknown_name(error: &Error) -> bool {
    error.kind() == ErrorKind::Scope && error.0.related.is_none()
}

/// The unbound variables of `rejection` that `entry` starts by assigning, in a command that does not
/// read them.
fn assigned_first<'a>(rejection: &Rejection, entry: &'a str) -> Vec<&'a str> {
    let unbound: FxHashSet<_> = rejection
        .errors
        .iter()
        .filter(|error| is_unknown_name(error))
        .filter_map(|error| Some(rejection.source.slice(error.0.span?)))
        .collect();
    let (mut seen, mut assigned) = (FxHashSet::default(), Vec::new());
    for command in entry.split(';') {
        let (targets, read): (Vec<_>, Vec<_>) =
            token::words(command).partition(|(_, next)| *next == Some(Token::Assign));
        seen.extend(read.into_iter().map(|(word, _)| word));
        assigned.extend(
            targets
                .into_iter()
                .map(|(word, _)| word)
                .filter(|word| unbound.contains(word) && seen.insert(word)),
        );
    }
    assigned
}

/// Does what a shell would have done to a path: removes its quotes, and expands `~`.
fn path_from(text: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let path = Path::new(unquoted.unwrap_or(text));
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}
