//! What an error shows of where the run was: the chain of calls, or the loop that a timeout stopped.
//!
//! A recursion is one link, with a count. That keeps the chain short, and it is all that native code
//! knows once tail calls have become jumps, so both engines show the same.

use super::program::Program;
use super::syntax::walk::Node;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::{Cause, Fault, stopped};
use crate::base::source::{Position, Span, abridged};

const MAX_LINKS_AT_EACH_END: usize = 5;
const MAX_NAMES: usize = 4;

/// A call that is not itself recursive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallSite {
    pub routine: usize,
    pub span: Span,
}

/// A call, and how many calls are open in it and in the recursion that it began.
pub type Link = (CallSite, u64);

impl Program {
    /// The error for `fault`. `chain` gives the open calls, outermost first.
    pub(crate) fn explain(
        &self,
        fault: Fault,
        limits: &Limits,
        chain: impl Fn() -> Vec<Link>,
    ) -> Error {
        if let Fault { cause: Cause::Stopped, span: Some(place) } = fault {
            return self.name_what_was_running(stopped(limits), place);
        }
        let blames_caller =
            matches!(&fault.cause, Cause::Violation(violation) if violation.blames_caller);
        let mut error = fault.describe(&self.source, limits);
        // The call that starts a file of definitions is not written, so there only the given store
        // is to blame.
        if blames_caller && matches!(chain()[..], [(site, 1)] if site.span.is_empty()) {
            error.0.kind = ErrorKind::Assumption;
        }
        match error.kind() {
            ErrorKind::DivisionByZero
            | ErrorKind::Depth
            | ErrorKind::Undefined
            | ErrorKind::Assertion
            | ErrorKind::Assumption
            | ErrorKind::Exponent
            | ErrorKind::Index
            | ErrorKind::Input => error.0.backtrace = self.describe_chain(&chain()),
            ErrorKind::Fuel if !self.tree.routines.all.is_empty() => {
                error.0.message += " and calls"
            }
            _ => {}
        }
        error
    }

    /// A run stops wherever it happens to be, so the error shows the loop or routine around `place`.
    fn name_what_was_running(&self, mut error: Error, place: Span) -> Error {
        let is_around = |span: &Span| span.contains(place);
        let routine = self.tree.routines.all.iter().filter(|routine| is_around(&routine.span));
        let routine = routine.max_by_key(|routine| routine.span.start);
        let body = Node::from(routine.map_or(&self.tree.root, |routine| &routine.body));
        let mut loops =
            body.descendants().filter(|node| node.is_loop()).map(Node::span).filter(is_around);
        let (outermost, innermost) = (loops.next(), loops.last());
        // A loop may be pages long, so only its first word is marked.
        let [outermost, innermost] =
            [outermost, innermost].map(|span| span.map(|span| self.source.first_word(span)));
        let marked = match (innermost.or(outermost), routine) {
            (Some(keyword), _) => {
                error.0.message += " in this loop";
                keyword
            }
            (None, Some(routine)) => {
                let name = abridged(self.tree.names.text(routine.name.symbol), 40);
                error.0.message += &format!(" in a call of `{name}`");
                routine.name.span
            }
            (None, None) => place,
        };
        match outermost.filter(|_| innermost.is_some()) {
            Some(outer) => error.with_related(outer, "which is inside this one"),
            None => error,
        }
        .at(marked, &self.source)
    }

    fn describe_chain(&self, chain: &[Link]) -> Vec<String> {
        let describe = |links: &[Link]| {
            links.iter().rev().map(|link| self.describe_link(*link)).collect::<Vec<_>>()
        };
        if chain.len() <= 2 * MAX_LINKS_AT_EACH_END + 1 {
            return describe(chain);
        }
        let (outer, rest) = chain.split_at(MAX_LINKS_AT_EACH_END);
        let (middle, inner) = rest.split_at(rest.len() - MAX_LINKS_AT_EACH_END);
        let left_out: u64 = middle.iter().map(|(_, count)| count).sum();
        [describe(inner), vec![format!("… {left_out} more calls …")], describe(outer)].concat()
    }

    fn describe_link(&self, (CallSite { routine, span }, count): Link) -> String {
        let name = |routine: usize| {
            format!(
                "`{}`",
                abridged(self.tree.names.text(self.tree.routines.all[routine].name.symbol), 40)
            )
        };
        let Position { line, column } = self.source.position(span.start);
        let link = format!("in {}, called at {line}:{column}", name(routine));
        if count == 1 {
            return link;
        }
        let group = &self.call_graph.groups[self.call_graph.group_of[routine]];
        let names = group.iter().take(MAX_NAMES).map(|member| name(*member));
        let names: Vec<_> =
            names.chain((group.len() > MAX_NAMES).then(|| "…".to_owned())).collect();
        format!("{link}, and {} deeper in the recursion of {}", count - 1, names.join(", "))
    }
}
