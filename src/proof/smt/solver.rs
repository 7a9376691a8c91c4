//! Asks a solver whether a formula can be true, and if so for which values.
//!
//! Each question starts afresh, so that no answer depends on those before it. After anything unexpected the
//! process is ended, so that no answer can be taken for that of another question.

use std::time::{Duration, Instant};

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{
    self, CheckSatResponse, Command, Identifier, QualIdentifier, SpecConstant,
    SpecificSuccessResponse as Response,
};

use super::process::{Executable, Process, Silence};
use super::script::Script;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::source::abridged;
use crate::base::stack;
use crate::base::stop::StopFlag;
use crate::proof::logic::term::{Op, Term};
use crate::proof::logic::terms::Terms;

pub const OPENING: &str = "(set-option :produce-models true)\n(set-logic ALL)\n";

pub struct Solver {
    pub(super) executable: Executable,
    process: Option<Process>,
    pub deadline: Instant,
    /// Ends its time before the deadline.
    interrupt: StopFlag,
    /// The constant that stands for each watched term of the last question.
    watched: FxHashMap<Term, Term>,
}

impl Solver {
    pub fn new(executable: Executable, deadline: Instant, interrupt: StopFlag) -> Self {
        Self { executable, process: None, deadline, interrupt, watched: FxHashMap::default() }
    }

    pub fn time_left(&self) -> Duration {
        match self.interrupt.is_raised() {
            true => Duration::ZERO,
            false => self.deadline.saturating_duration_since(Instant::now()),
        }
    }

    /// Sends `script`, and then `query`.
    pub(super) fn ask<'s>(
        &mut self,
        script: &mut Script<'s>,
        query: Command<'s>,
        patience: Duration,
    ) -> Result<Response<'s>, Silence> {
        let patience = Some(patience.min(self.time_left()))
            .filter(|time| !time.is_zero())
            .ok_or(Silence::Timeout)?;
        let mut process = self
            .process
            .take()
            .map_or_else(|| Process::start(&self.executable, self.time_left()), Ok)?;
        script.add(query);
        let answer = process.ask(std::mem::take(&mut script.text), patience, &self.interrupt)?;
        let is_error = answer.starts_with("(error");
        let response = stack::descend(u32::MAX, || {
            query.parse_response(script.storage, &answer).ok().flatten()
        });
        let response = response.filter(|_| !is_error).ok_or_else(|| {
            Silence::Failure(format!("it said `{}`", abridged(answer.trim(), 200)))
        })?;
        self.process = Some(process);
        Ok(response)
    }

    /// Sends a whole script, and returns whether what it asserts can be true.
    pub(super) fn check_script(
        &mut self,
        script: &mut Script<'_>,
        patience: Duration,
    ) -> Result<bool, Silence> {
        script.text.insert_str(0, if self.process.is_some() { "(reset)\n" } else { "" });
        match self.ask(script, Command::CheckSat, patience)? {
            Response::CheckSatResponse(CheckSatResponse::Sat) => Ok(true),
            Response::CheckSatResponse(CheckSatResponse::Unsat) => Ok(false),
            _ => Err(Silence::Unknown),
        }
    }

    /// If it is, [`values`](Self::values) can be asked about the `watched` terms.
    pub fn is_satisfiable(
        &mut self,
        t: &Terms,
        formula: Term,
        watched: &[Term],
        patience: Duration,
    ) -> Result<bool, Silence> {
        if formula == Term::FALSE {
            return Ok(false);
        }
        let constant = |term: Term| {
            if t.as_symbol(term).is_some() { term } else { t.hidden("watched", t.sort(term)) }
        };
        self.watched = watched.iter().map(|term| (*term, constant(*term))).collect();
        let links = watched.iter().map(|term| t.equal(self.watched[term], *term));
        let assertions: Vec<_> = [formula].into_iter().chain(links).collect();
        let storage = Storage::new();
        let mut script = Script::new(t, &storage);
        script.text += OPENING;
        script.declare(&[&assertions, watched].concat());
        assertions.into_iter().for_each(|assertion| script.assert(assertion));
        self.check_script(&mut script, patience)
    }

    /// The scalars at the end of these paths into watched terms. One that is not told is 0 or false.
    pub fn values(&mut self, t: &Terms, places: &[(Term, Vec<IBig>)]) -> Option<Vec<Term>> {
        if places.is_empty() {
            return Some(Vec::new());
        }
        let element = |(term, path): &(Term, Vec<IBig>)| {
            path.iter()
                .fold(self.watched[term], |array, index| t.select(array, t.integer(index.clone())))
        };
        let (storage, elements) = (Storage::new(), Vec::from_iter(places.iter().map(element)));
        let mut script = Script::new(t, &storage);
        let query = Command::GetValue(script.terms(&elements));
        self.process.as_ref()?;
        let Ok(Response::GetValueResponse(pairs)) = self.ask(&mut script, query, Duration::MAX)
        else {
            return None;
        };
        let value = |(pair, element): (&ast::ValuationPair<'_>, &Term)| {
            let value = read(t, pair.1, &FxHashMap::default())
                .filter(|value| t.height(*value) == 1 && t.sort(*value) == t.sort(*element));
            value.unwrap_or_else(|| t.zero(t.sort(*element)))
        };
        (pairs.0.len() == elements.len())
            .then(|| pairs.0.iter().zip(&elements).map(value).collect())
    }

    pub fn scalars(&mut self, t: &Terms, terms: &[Term]) -> Option<Vec<Term>> {
        self.values(t, &Vec::from_iter(terms.iter().map(|term| (*term, Vec::new()))))
    }
}

/// A term that a solver has written, if it is of the kinds that ours have.
pub(super) fn read(
    t: &Terms,
    term: &ast::Term<'_>,
    names: &FxHashMap<String, Term>,
) -> Option<Term> {
    use QualIdentifier::Identifier as Plain;
    let (head, operands) = match term {
        ast::Term::SpecConstant(SpecConstant::Numeral(digits)) => {
            return Some(t.integer(digits.to_string().parse::<IBig>().ok()?));
        }
        ast::Term::Identifier(Plain(Identifier::Simple(name))) => {
            return name
                .0
                .parse()
                .ok()
                .map(|truth| t.boolean(truth))
                .or_else(|| names.get(name.0).copied());
        }
        ast::Term::Annotation(inner, _) => return read(t, inner, names),
        ast::Term::Let(bindings, body) => {
            let mut inner = names.clone();
            for binding in *bindings {
                inner.insert(binding.0.0.to_owned(), read(t, binding.1, names)?);
            }
            return read(t, body, &inner);
        }
        ast::Term::Application(Plain(Identifier::Simple(head)), operands) => (head.0, operands),
        _ => return None,
    };
    let operands =
        operands.iter().map(|operand| read(t, operand, names)).collect::<Option<Vec<_>>>()?;
    let is_by_positive = operands
        .get(1)
        .and_then(|divisor| t.as_integer(*divisor))
        .is_some_and(|divisor| divisor > IBig::ZERO);
    let op = match (head, operands.len()) {
        ("-", 1) => return Some(t.make(Op::Negate, &operands)),
        ("not", 1) => return Some(t.not(operands[0])),
        ("ite", 3) => return Some(t.make(Op::IfThenElse, &operands)),
        ("select", 2) if t.sort(operands[0]).rank > 0 => Op::Select,
        ("and", _) => Op::And,
        ("or", _) => Op::Or,
        ("=>", 2) => Op::Implies,
        ("+", _) => Op::Arithmetic(Arithmetic::Add),
        ("-", _) => Op::Arithmetic(Arithmetic::Subtract),
        ("*", _) => Op::Arithmetic(Arithmetic::Multiply),
        ("div", 2) if is_by_positive => Op::Arithmetic(Arithmetic::FloorDivide),
        ("mod", 2) if is_by_positive => Op::Arithmetic(Arithmetic::FloorRemainder),
        ("=", 2) => Op::Compare(Comparison::Equal),
        ("<", 2) => Op::Compare(Comparison::Less),
        ("<=", 2) => Op::Compare(Comparison::LessOrEqual),
        (">", 2) => Op::Compare(Comparison::Greater),
        (">=", 2) => Op::Compare(Comparison::GreaterOrEqual),
        _ => return None,
    };
    operands.into_iter().reduce(|left, right| t.make(op, &[left, right]))
}
