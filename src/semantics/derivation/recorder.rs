//! Records the reference evaluator's judgements, in the forms that each dialect's notes give them.

use rustc_hash::FxHashMap;

use super::Fragment::Mark;
use super::naming::LoopNames;
use super::{Derivation, Fragment, Node, Options, Phrase, Sort};
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::dialects::spec::{Notation, Part};
use crate::language::program::Program;
use crate::language::syntax::print::Term;
use crate::semantics::reference::bindings::Bindings;
use crate::semantics::reference::observer::{Observer, Rule};
use crate::semantics::rules::{Subject, name_in};
use crate::semantics::stores::StoreWriter;

const MAX_TEXT_BYTES: usize = 64 << 20;

pub struct Recorder<'a> {
    program: &'a Program,
    options: Options,
    stores: StoreWriter,
    loop_names: LoopNames<'a>,
    nodes: Vec<Node>,
    phrases: FxHashMap<(Sort, String), usize>,
    text_bytes: usize,
    open: Vec<Open>,
    /// The value of the last expression in the block at hand.
    last_value: Value,
}

/// A judgement whose inputs are known, and whose outputs are not yet.
struct Open {
    subject: Subject,
    term: Fragment,
    store: Fragment,
    environment: Fragment,
    span: Span,
    premises: Vec<usize>,
    /// How many nodes there were when it was opened.
    first_node: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(program: &'a Program, options: Options) -> Self {
        Self {
            program,
            options,
            stores: StoreWriter::new(program.dialect),
            loop_names: LoopNames::new(program),
            nodes: Vec::new(),
            phrases: FxHashMap::default(),
            text_bytes: 0,
            open: Vec::new(),
            last_value: Value::Void,
        }
    }

    pub fn finish(self) -> Derivation {
        let mut phrases: Vec<_> = self.phrases.into_iter().collect();
        phrases.sort_by_key(|(_, index)| *index);
        let phrases = phrases.into_iter().map(|((sort, text), _)| Phrase { sort, text }).collect();
        Derivation { nodes: self.nodes, phrases, legend: self.loop_names.into_legend() }
    }

    fn notation(&self) -> &'static Notation {
        &self.program.dialect.spec().notation
    }

    pub(super) fn phrase(&mut self, sort: Sort, text: String) -> Fragment {
        self.text_bytes += text.len();
        let next = self.phrases.len();
        Fragment::Phrase(*self.phrases.entry((sort, text)).or_insert(next))
    }

    pub(super) fn text_of(&self, term: Term<'_>) -> String {
        if self.options.abbreviate {
            self.loop_names.print(term)
        } else {
            self.program.printer().print(term)
        }
    }

    pub(super) fn term(&mut self, term: Term<'_>) -> Fragment {
        let text = self.text_of(term);
        match term {
            Term::Items(_) => {
                let text = format!("{} \\ {text}", self.stores.value(&self.last_value));
                self.phrase(Sort::Term, text.trim_end().to_owned())
            }
            _ => self.phrase(Sort::Term, text),
        }
    }

    pub(super) fn store(&mut self, bindings: &Bindings<'_>) -> Fragment {
        let text = self.stores.store(bindings);
        self.phrase(Sort::Store, text)
    }

    /// Opens a judgement that is about no run, and so has no store.
    pub(super) fn open_at(&mut self, span: Span) -> Result<(), Fault> {
        let (nothing, first_node) = (Mark(""), self.nodes.len());
        self.check_size()?;
        self.open.push(Open {
            subject: Subject::Expression,
            term: nothing,
            store: nothing,
            environment: nothing,
            span,
            premises: Vec::new(),
            first_node,
        });
        Ok(())
    }

    pub(super) fn conclude_as(
        &mut self,
        rule: &str,
        conclusion: Vec<Fragment>,
    ) -> Result<(), Fault> {
        let open = self.open.pop().expect("every judgement is opened before it is concluded");
        self.check_size().map(|()| self.add(rule.to_owned(), conclusion, open))
    }

    /// Concludes the innermost open judgement as a step to this store and term.
    pub(super) fn conclude_step(
        &mut self,
        rule: &str,
        span: Option<Span>,
        arrow: &'static str,
        [store, term]: [Fragment; 2],
    ) {
        let mut open = self.open.pop().expect("every judgement is opened before it is concluded");
        open.span = span.unwrap_or(open.span);
        let configuration = |term, store| {
            self.notation().small_steps.iter().flat_map(|steps| steps.configuration).map(
                move |part| match part {
                    Part::Mark(mark) => Mark(mark),
                    Part::Term => term,
                    _ => store,
                },
            )
        };
        let conclusion = configuration(open.term, open.store)
            .chain([Mark(arrow)])
            .chain(configuration(term, store))
            .collect();
        self.add(rule.to_owned(), conclusion, open);
    }

    fn add(&mut self, rule: String, conclusion: Vec<Fragment>, Open { premises, span, .. }: Open) {
        let height =
            1 + premises.iter().map(|premise| self.nodes[*premise].height).max().unwrap_or(0);
        if let Some(parent) = self.open.last_mut() {
            parent.premises.push(self.nodes.len());
        }
        self.nodes.push(Node { rule, conclusion, premises, span, height });
    }

    fn check_size(&self) -> Result<(), Fault> {
        let limit = match self.options.max_nodes {
            max_nodes if self.nodes.len() + self.open.len() >= max_nodes => {
                format!("{max_nodes} nodes")
            }
            _ if self.text_bytes > MAX_TEXT_BYTES => "64 MiB of text".to_owned(),
            _ => return Ok(()),
        };
        let error = Error::new(
            ErrorKind::Steps,
            format!("the derivation is larger than the limit of {limit}"),
        );
        Err(error.with_remedy(Remedy::MoreNodes).into())
    }
}

impl<'t> Observer<'t> for Recorder<'_> {
    fn enter(&mut self, term: Term<'t>, before: &Bindings<'_>) -> Result<(), Fault> {
        let subject = Subject::from(term);
        if subject != Subject::Declaration || self.notation().declaration.is_some() {
            self.check_size()?;
        }
        let environment = match self.stores.has_locations() {
            true => self.phrase(Sort::Environment, StoreWriter::environment(before.iter())),
            false => Mark(""),
        };
        let span = term
            .span()
            .filter(|span| span.start < span.end)
            .or(self.open.last().map(|parent| parent.span));
        let (term, store) = (self.term(term), self.store(before));
        self.last_value = Value::Void;
        let (span, first_node) = (span.unwrap_or_default(), self.nodes.len());
        self.open.push(Open {
            subject,
            term,
            store,
            environment,
            span,
            premises: Vec::new(),
            first_node,
        });
        Ok(())
    }

    fn conclude(
        &mut self,
        rule: Rule,
        value: Option<&Value>,
        after: &Bindings<'_>,
    ) -> Result<(), Fault> {
        let open = self.open.pop().expect("every judgement is opened before it is concluded");
        self.last_value =
            value.filter(|_| open.subject == Subject::Expression).cloned().unwrap_or(Value::Void);
        let value = value.map_or(Mark(if rule == Rule::Halted { "halt" } else { "" }), |value| {
            self.phrase(Sort::Value, self.stores.value(value))
        });
        let store_after = self.store(after);
        let template = match open.subject {
            Subject::Expression => Some(self.notation().expression),
            Subject::Command => self.notation().command,
            Subject::Declaration => self.notation().declaration,
        };
        let Some(template) = template else {
            // It has no judgement of its own, so its premises are those of the rule around it.
            self.open
                .last_mut()
                .into_iter()
                .for_each(|parent| parent.premises.extend(&open.premises));
            return Ok(());
        };
        let fill = |part: &Part| match part {
            Part::Mark(mark) => Mark(mark),
            Part::Term => open.term,
            Part::Environment => open.environment,
            Part::StoreBefore => open.store,
            Part::StoreAfter => store_after,
            Part::Value => value,
            Part::Declared => self.phrase(
                Sort::Environment,
                StoreWriter::environment(after.iter().last().into_iter()),
            ),
        };
        let conclusion = template.iter().map(fill).collect();
        self.add(name_in(&self.notation().rules, rule, open.subject), conclusion, open);
        Ok(())
    }

    fn attempt_skipped_operand(&mut self) -> Option<usize> {
        self.notation().derives_both_operands.then_some(self.open.len())
    }

    fn abandon(&mut self, mark: usize) {
        if let Some(outermost) = self.open.drain(mark..).next() {
            self.nodes.truncate(outermost.first_node);
        }
    }
}
