//! A parsed and checked program.

use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;

use super::check::call_graph::CallGraph;
use super::check::checker::Subject;
use super::check::resolution::Resolution;
use super::course::Course;
use super::dialects::Dialect;
use super::switches::{Switch, Switches};
use super::syntax::ast::{CommandKind, ExprKind, Name, Root, Tree};
use super::syntax::lexer::Lexeme;
use super::syntax::parse::Parser;
use super::syntax::print::Printer;
use super::syntax::respell::Respelled;
use super::syntax::walk::Node;
use crate::base::diagnostic::{Error, ErrorKind, Warning};
use crate::base::input::{Query, Reader, Streams};
use crate::base::limits::Limits;
use crate::base::outcome::{Answer, Cause, Fault};
use crate::base::output::Output;
use crate::base::source::Source;
use crate::base::stop::StopFlag;
use crate::base::value::{Array, Inputs, Store, Type, Value};

/// The type of a variable's innermost elements, and its rank.
type GivenType = (Type, u8);

/// A program that has passed its static checks. Clones share it.
#[derive(Clone)]
pub struct Program {
    pub(crate) source: Arc<Source>,
    pub(crate) tree: Arc<Tree>,
    pub(crate) dialect: Dialect,
    pub(crate) switches: Switches,
    pub(crate) course: Arc<Course>,
    pub(crate) resolution: Arc<Resolution>,
    pub(crate) call_graph: Arc<CallGraph>,
    pub(crate) warnings: Arc<[Warning]>,
    pub(crate) skips_annotations: bool,
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}

impl Program {
    /// The dialect in which the program was read.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(crate) fn is_expression(&self) -> bool {
        matches!(self.tree.root, Root::Expr(_))
    }

    /// Whether it has a value that is not one of its variables.
    pub(crate) fn has_own_value(&self) -> bool {
        self.is_expression() || self.tree.entry.is_some()
    }

    pub(crate) fn reads_input(&self) -> bool {
        self.resolution.has_input_words()
            || self.tree.nodes().any(|node| match node {
                Node::Command(command) => matches!(command.kind, CommandKind::Read(_)),
                Node::Expr(expr) => matches!(expr.kind, ExprKind::Read(_)),
            })
    }

    pub(crate) fn asks_for_end(&self) -> bool {
        self.tree.nodes().any(|node| match node {
            Node::Expr(expr) => self.resolution.query_in(expr) == Some(Query::IsAtEnd),
            Node::Command(_) => false,
        })
    }

    pub(crate) fn makes_choices(&self) -> bool {
        self.tree.nodes().any(|node| match node {
            Node::Command(command) => {
                matches!(command.kind, CommandKind::Havoc(_) | CommandKind::Choice(_))
            }
            Node::Expr(_) => false,
        })
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(self.dialect, &self.tree, &self.source)
    }

    /// Shows each of its tokens.
    pub(crate) fn scan(&self, show: impl FnMut(Lexeme<'_>)) {
        let text = &Respelled::new(&self.source, &self.course);
        Parser { text, dialect: self.dialect, switches: self.switches }.scan(show);
    }

    pub(crate) fn is_natural(&self) -> bool {
        self.switches.has(Switch::Natural)
    }

    /// What a report shows of an answer: its own value, and the store.
    pub(crate) fn shown(&self, Answer { value, mut store }: Answer) -> (Option<Value>, Store) {
        if let Some(name) =
            self.dialect.spec().meaning.answer.filter(|name| store.get(name).is_none())
        {
            store.set(name, 0);
        }
        (value.filter(|_| self.has_own_value()), store)
    }

    /// Holds the initial store to the same rules as the integers that a run computes.
    pub(crate) fn check_store(&self, store: &Store, limits: &Limits) -> Result<(), Fault> {
        let is_negative = |value: &Value| {
            let mut found = false;
            value.for_each_integer(&mut |integer| found |= *integer < IBig::ZERO);
            found
        };
        if let Some((name, _)) =
            store.iter().find(|(_, value)| self.is_natural() && is_negative(value))
        {
            let message = format!(
                "`{name}` is given a negative value, and this program has only natural numbers"
            );
            return Err(Error::new(ErrorKind::Type, message).into());
        }
        let fits = store.iter().all(|(_, value)| value.bits() <= limits.max_int_bits);
        if fits { Ok(()) } else { Err(Cause::IntSize.into()) }
    }

    /// The two ends of a run, as either engine uses them.
    pub(crate) fn connect<'a>(
        &self,
        streams: Streams<'a>,
        limits: &Limits,
        stop: &'a StopFlag,
    ) -> (Reader<'a>, Output<'a>) {
        let reader = Reader::new(streams.input, stop, limits, self.is_natural());
        (reader, Output::new(streams.output, self.tree.prints_lines()))
    }

    /// The name and type of each variable of `store`.
    pub(crate) fn types_of_given(&self, store: &Store) -> Result<Vec<(String, GivenType)>, Error> {
        let resolution = self.resolve(&store.inputs())?;
        let type_of =
            |variable| (resolution.type_of_variable(variable), resolution.facts(variable).rank);
        Ok(resolution
            .inputs
            .iter()
            .map(|(name, _)| name.clone())
            .zip(resolution.variable_ids().map(type_of))
            .collect())
    }

    /// Repeats the static checks if a run is given other variables than the parser was promised.
    pub(crate) fn resolve(&self, inputs: &Inputs) -> Result<Arc<Resolution>, Error> {
        if *inputs == self.resolution.inputs {
            return Ok(self.resolution.clone());
        }
        let subject = Subject {
            tree: &self.tree,
            source: &self.source,
            dialect: self.dialect,
            switches: self.switches,
        };
        let mut findings = subject.check(inputs, 1);
        findings.errors.pop().map_or_else(|| Ok(Arc::new(findings.resolution)), Err)
    }
}

/// What the reference evaluator takes from the checker: whether a variable that has not been assigned is 0,
/// false, or an array of those. It also words the error for a false annotation with it.
pub struct Zeros(pub(crate) Arc<Resolution>);

impl Zeros {
    pub fn of(&self, name: Name) -> Value {
        let variable = self.0.variable(name);
        let zero = self.0.type_of_variable(variable).zero();
        (0..self.0.facts(variable).rank).fold(zero, |default, _| Array::map(default, []).into())
    }
}
