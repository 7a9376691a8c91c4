//! Makes terms. Each is kept once, so one that is used twice costs nothing more, and what is plain at a
//! glance is worked out at once: `2 + 3`, `true && p`, `a[0 := 5][0]`.

use std::cell::RefCell;
use std::rc::Rc;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fold;
use super::term::{Aspect, Node, Op, Sort, Symbol, Term};
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::stack;

struct Entry {
    node: Node,
    sort: Sort,
    height: u32,
}

#[derive(Default)]
struct Table {
    entries: Vec<Entry>,
    numbers: FxHashMap<Node, Term>,
    symbols: Vec<Symbol>,
}

pub struct Terms(RefCell<Table>);

impl Default for Terms {
    fn default() -> Self {
        let terms = Self(RefCell::default());
        [false, true]
            .into_iter()
            .for_each(|truth| _ = terms.intern(Node::Boolean(truth), Sort::BOOLEAN));
        terms
    }
}

impl Terms {
    fn intern(&self, node: Node, sort: Sort) -> Term {
        let Table { entries, numbers, .. } = &mut *self.0.borrow_mut();
        *numbers.entry(node).or_insert_with_key(|node| {
            let below = match node {
                Node::Operation(_, operands) => {
                    operands.iter().map(|one| entries[one.0 as usize].height).max()
                }
                _ => None,
            };
            entries.push(Entry { node: node.clone(), sort, height: below.unwrap_or(0) + 1 });
            Term(entries.len() as u32 - 1)
        })
    }

    pub fn count(&self) -> usize {
        self.0.borrow().entries.len()
    }

    pub fn node(&self, term: Term) -> Node {
        self.0.borrow().entries[term.0 as usize].node.clone()
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.0.borrow().entries[term.0 as usize].sort
    }

    pub fn height(&self, term: Term) -> u32 {
        self.0.borrow().entries[term.0 as usize].height
    }

    pub fn as_integer(&self, term: Term) -> Option<IBig> {
        match self.node(term) {
            Node::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    pub fn as_symbol(&self, term: Term) -> Option<Symbol> {
        match self.node(term) {
            Node::Symbol(number) => Some(self.0.borrow().symbols[number].clone()),
            _ => None,
        }
    }

    pub fn as_operation(&self, term: Term) -> Option<(Op, Rc<[Term]>)> {
        match self.node(term) {
            Node::Operation(op, operands) => Some((op, operands)),
            _ => None,
        }
    }

    pub fn operands(&self, term: Term) -> Rc<[Term]> {
        self.as_operation(term).map(|(_, operands)| operands).unwrap_or_default()
    }

    pub fn has_aspect(&self, term: Term, aspect: Aspect) -> bool {
        self.as_symbol(term).is_some_and(|symbol| symbol.aspect == aspect)
    }

    /// It differs from every other, whatever their names.
    pub fn symbol(&self, symbol: Symbol) -> Term {
        let (sort, number) = (symbol.sort, self.0.borrow().symbols.len());
        self.0.borrow_mut().symbols.push(symbol);
        self.intern(Node::Symbol(number), sort)
    }

    pub fn hidden(&self, name: &str, sort: Sort) -> Term {
        self.symbol(Symbol { name: name.into(), sort, aspect: Aspect::Hidden, is_natural: false })
    }

    /// Another symbol like this one.
    pub fn fresh(&self, like: Term) -> Term {
        self.symbol(self.as_symbol(like).expect("it is a symbol"))
    }

    pub fn integer(&self, integer: impl Into<IBig>) -> Term {
        self.intern(Node::Integer(integer.into()), Sort::INTEGER)
    }

    pub fn boolean(&self, truth: bool) -> Term {
        if truth { Term::TRUE } else { Term::FALSE }
    }

    /// 0 or false, at every index if it is an array.
    pub fn zero(&self, sort: Sort) -> Term {
        self.everywhere(if sort.is_boolean { Term::FALSE } else { self.integer(0) }, sort.rank)
    }

    pub fn everywhere(&self, element: Term, rank: u8) -> Term {
        (0..rank).fold(element, |inner, _| self.make(Op::Everywhere, &[inner]))
    }

    pub fn arithmetic(&self, left: Term, operator: Arithmetic, right: Term) -> Term {
        self.make(Op::Arithmetic(operator), &[left, right])
    }

    pub fn plus(&self, term: Term, constant: impl Into<IBig>) -> Term {
        match constant.into() {
            zero if zero.is_zero() => term,
            less if less < IBig::ZERO => {
                self.arithmetic(term, Arithmetic::Subtract, self.integer(-less))
            }
            more => self.arithmetic(term, Arithmetic::Add, self.integer(more)),
        }
    }

    pub fn compare(&self, left: Term, comparison: Comparison, right: Term) -> Term {
        self.make(Op::Compare(comparison), &[left, right])
    }

    pub fn equal(&self, left: Term, right: Term) -> Term {
        self.compare(left, Comparison::Equal, right)
    }

    pub fn is_natural(&self, term: Term) -> Term {
        self.compare(term, Comparison::GreaterOrEqual, self.integer(0))
    }

    /// That none of the `integers` is further from 0 than `bound`.
    pub fn are_within(&self, integers: &[Term], bound: i8) -> Term {
        self.all(integers.iter().map(|integer| {
            self.compare(
                self.make(Op::Abs, &[*integer]),
                Comparison::LessOrEqual,
                self.integer(bound),
            )
        }))
    }

    /// That `variable` is not negative, at any index, if it is a natural one.
    pub fn naturalness(&self, variable: Term) -> Term {
        if !self.as_symbol(variable).is_some_and(|symbol| symbol.is_natural) {
            return Term::TRUE;
        }
        let indices: Vec<_> =
            (0..self.sort(variable).rank).map(|_| self.hidden("index", Sort::INTEGER)).collect();
        let element = indices.iter().fold(variable, |array, index| self.select(array, *index));
        indices
            .into_iter()
            .rfold(self.is_natural(element), |body, index| self.quantify(Op::ForAll, index, body))
    }

    pub fn not(&self, operand: Term) -> Term {
        self.make(Op::Not, &[operand])
    }

    pub fn and(&self, left: Term, right: Term) -> Term {
        self.make(Op::And, &[left, right])
    }

    pub fn or(&self, left: Term, right: Term) -> Term {
        self.make(Op::Or, &[left, right])
    }

    pub fn all(&self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(Term::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(Term::FALSE, |any, term| self.or(any, term))
    }

    pub fn implies(&self, premise: Term, conclusion: Term) -> Term {
        self.make(Op::Implies, &[premise, conclusion])
    }

    pub fn if_then_else(&self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.make(Op::IfThenElse, &[condition, then, otherwise])
    }

    pub fn select(&self, array: Term, index: Term) -> Term {
        self.make(Op::Select, &[array, index])
    }

    /// `op` is `ForAll` or `Exists`. The symbol `variable` stays free elsewhere.
    pub fn quantify(&self, op: Op, variable: Term, body: Term) -> Term {
        let symbol = self.as_symbol(variable).expect("it is a symbol");
        let is_natural = symbol.is_natural && symbol.sort == Sort::INTEGER;
        let bound = self.symbol(Symbol { aspect: Aspect::Bound, is_natural: false, ..symbol });
        let inner = self.replace(body, variable, bound);
        let domain = if is_natural { self.is_natural(bound) } else { Term::TRUE };
        match op {
            _ if inner == body => body,
            Op::ForAll => self.make(op, &[bound, self.implies(domain, inner)]),
            _ => self.make(op, &[bound, self.and(domain, inner)]),
        }
    }

    pub fn make(&self, op: Op, operands: &[Term]) -> Term {
        self.simplified(op, operands).unwrap_or_else(|| {
            let of = |index: usize| self.sort(operands[index]);
            let sort = match op {
                Op::Arithmetic(_) | Op::Negate | Op::Abs | Op::Min | Op::Max | Op::Power => {
                    Sort::INTEGER
                }
                Op::Compare(_)
                | Op::Not
                | Op::And
                | Op::Or
                | Op::Implies
                | Op::ForAll
                | Op::Exists => Sort::BOOLEAN,
                Op::IfThenElse => of(1),
                Op::Select => Sort { rank: of(0).rank - 1, ..of(0) },
                Op::Store => of(0),
                Op::Everywhere => Sort { rank: of(0).rank + 1, ..of(0) },
                Op::Apply(function) => self.sort(function),
            };
            self.intern(Node::Operation(op, operands.into()), sort)
        })
    }

    fn simplified(&self, op: Op, operands: &[Term]) -> Option<Term> {
        let integers =
            || operands.iter().map(|operand| self.as_integer(*operand)).collect::<Option<Vec<_>>>();
        Some(match (op, operands) {
            (Op::Compare(comparison), &[left, right]) => {
                self.boolean(comparison.holds(match (left, right) {
                    _ if left == right => std::cmp::Ordering::Equal,
                    (Term::FALSE | Term::TRUE, Term::FALSE | Term::TRUE) => left.cmp(&right),
                    _ => self.as_integer(left)?.cmp(&self.as_integer(right)?),
                }))
            }
            (Op::Not, &[Term::TRUE]) | (Op::And, &[Term::FALSE, _] | &[_, Term::FALSE]) => {
                Term::FALSE
            }
            (Op::Not, &[Term::FALSE])
            | (Op::Or, &[Term::TRUE, _] | &[_, Term::TRUE])
            | (Op::Implies, &[Term::FALSE, _] | &[_, Term::TRUE]) => Term::TRUE,
            (Op::Not, &[operand]) => match self.as_operation(operand)? {
                (Op::Not, inner) => inner[0],
                (Op::Compare(comparison), sides) => {
                    self.make(Op::Compare(comparison.negated()), &sides)
                }
                _ => return None,
            },
            (Op::And, &[Term::TRUE, other] | &[other, Term::TRUE])
            | (Op::Or, &[Term::FALSE, other] | &[other, Term::FALSE])
            | (Op::Implies, &[Term::TRUE, other])
            | (Op::IfThenElse, &[Term::TRUE, other, _] | &[Term::FALSE, _, other])
            | (Op::ForAll | Op::Exists, &[_, other @ (Term::TRUE | Term::FALSE)]) => other,
            (Op::And | Op::Or, &[one, other]) | (Op::IfThenElse, &[_, one, other])
                if one == other =>
            {
                one
            }
            (Op::Select, &[array, index]) => self.element(array, index)?,
            _ => self.integer(fold::integers(op, &integers()?)?),
        })
    }

    /// Looks past the stores that are plainly at other indices.
    fn element(&self, mut array: Term, index: Term) -> Option<Term> {
        loop {
            match self.as_operation(array)? {
                (Op::Everywhere, element) => return Some(element[0]),
                (Op::Store, store) if store[1] == index => return Some(store[2]),
                (Op::Store, store) if self.equal(store[1], index) == Term::FALSE => {
                    array = store[0]
                }
                _ => return None,
            }
        }
    }

    /// Every term inside `roots`, once each. Operands come before their operations.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                pending.extend(self.operands(term).iter());
            }
        }
        let mut all = Vec::from_iter(seen);
        all.sort();
        all
    }

    /// The symbols in `roots`, other than those of quantifiers and functions.
    pub fn variables(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let is_variable = |term: &Term| {
            self.as_symbol(*term).is_some_and(|symbol| symbol.aspect != Aspect::Bound)
        };
        self.subterms(roots).into_iter().filter(is_variable).collect()
    }

    /// `a && b && c` as its three parts.
    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        let (mut pending, mut seen, mut found) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            match self.as_operation(term) {
                _ if term == Term::TRUE || !seen.insert(term) => {}
                Some((Op::And, parts)) => pending.extend(parts.iter().rev()),
                _ => found.push(term),
            }
        }
        found
    }

    /// Rebuilds `term` from its leaves up. `change` is shown each part, and may give another for it.
    pub fn rewrite(&self, term: Term, change: &mut dyn FnMut(Term) -> Option<Term>) -> Term {
        self.rewrite_with(term, change, &mut FxHashMap::default())
    }

    pub fn rewrite_with(
        &self,
        term: Term,
        change: &mut dyn FnMut(Term) -> Option<Term>,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        let Some((op, operands)) = self.as_operation(term) else {
            return change(term).unwrap_or(term);
        };
        if let Some(result) = done.get(&term) {
            return *result;
        }
        let operands: Vec<_> = stack::descend(self.height(term), || {
            operands.iter().map(|operand| self.rewrite_with(*operand, change, done)).collect()
        });
        let rebuilt = self.make(op, &operands);
        // What has been simplified to one of its parts has been shown already.
        let is_new =
            self.as_operation(rebuilt).is_some_and(|(own, parts)| own == op && *parts == *operands);
        let result = is_new.then(|| change(rebuilt)).flatten().unwrap_or(rebuilt);
        done.insert(term, result);
        result
    }

    /// Puts for each symbol its value, all at once.
    pub fn substitute(&self, term: Term, values: &FxHashMap<Term, Term>) -> Term {
        self.rewrite(term, &mut |part| values.get(&part).copied())
    }

    pub fn instantiate(&self, term: Term, parameters: &[Term], arguments: &[Term]) -> Term {
        self.substitute(term, &parameters.iter().copied().zip(arguments.iter().copied()).collect())
    }

    pub fn replace(&self, term: Term, symbol: Term, value: Term) -> Term {
        self.rewrite(term, &mut |part| (part == symbol).then_some(value))
    }

    /// Whether a solver is sure to decide `roots`: they have no quantifier, and no product of unknowns.
    pub fn are_decidable(&self, roots: impl IntoIterator<Item = Term>) -> bool {
        let is_constant = |term: &Term| self.as_integer(*term).is_some();
        self.subterms(roots).into_iter().filter_map(|term| self.as_operation(term)).all(
            |(op, operands)| match op {
                Op::Arithmetic(Arithmetic::Multiply) => operands.iter().any(is_constant),
                Op::Arithmetic(operator) if operator.divides() => is_constant(&operands[1]),
                _ => !matches!(op, Op::Power | Op::ForAll | Op::Exists),
            },
        )
    }

    /// For each of `subterms`, the variables in it whose quantifiers are outside it.
    pub fn loose_variables(&self, subterms: &[Term]) -> FxHashMap<Term, Vec<Term>> {
        let mut loose = FxHashMap::<Term, Vec<Term>>::default();
        for &term in subterms {
            let mut own = Vec::from_iter(self.has_aspect(term, Aspect::Bound).then_some(term));
            if let Some((op, operands)) = self.as_operation(term) {
                own.extend(operands.iter().flat_map(|operand| &loose[operand]));
                own.retain(|variable| {
                    !(matches!(op, Op::ForAll | Op::Exists) && *variable == operands[0])
                });
                own.sort();
                own.dedup();
            }
            loose.insert(term, own);
        }
        loose
    }
}
