//! Writes a term as a formula of IMP. The one thing that IMP lacks is `a[i := v]`, an array with one
//! element changed.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::term::{Aspect, Node, Op, Term};
use super::terms::Terms;
use crate::base::operator::{Arithmetic, Comparison as Relation};

/// A term with more nodes than this is cut short.
const MAX_NODES: usize = 400;

/// What the program writes, where courses differ.
#[derive(Clone, Copy)]
pub struct Style {
    pub equal: &'static str,
    /// Whether `/` rounds down.
    pub floors: bool,
}

/// How tightly something binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Atom,
}

pub struct Notation<'a> {
    t: &'a Terms,
    style: Style,
    /// What to write for some terms.
    pub names: FxHashMap<Term, String>,
    nodes_left: usize,
}

impl<'a> Notation<'a> {
    pub fn new(t: &'a Terms, style: Style) -> Self {
        Self { t, style, names: FxHashMap::default(), nodes_left: 0 }
    }

    /// Gives primes to all but the first of the variables in `roots` that have one name.
    pub fn tell_apart(&mut self, roots: impl IntoIterator<Item = Term>) {
        let mut counts = FxHashMap::<String, usize>::default();
        for variable in self.t.variables(roots) {
            let count = counts.entry(self.write(variable)).or_default();
            let primes = if *count < 3 { "'".repeat(*count) } else { format!("'{count}") };
            self.names.insert(variable, self.name(variable) + &primes);
            *count += 1;
        }
    }

    pub fn write(&mut self, term: Term) -> String {
        self.nodes_left = MAX_NODES;
        self.within(term, Level::Any)
    }

    /// The parts of a conjunction.
    pub fn lines(&mut self, formula: Term) -> Vec<String> {
        match self.t.as_operation(formula) {
            Some((Op::And, parts)) if !self.names.contains_key(&formula) => {
                parts.iter().flat_map(|part| self.lines(*part)).collect()
            }
            _ => Vec::from_iter((formula != Term::TRUE).then(|| self.write(formula))),
        }
    }

    fn name(&self, symbol: Term) -> String {
        let own = || self.t.as_symbol(symbol).map(|symbol| symbol.name.to_string());
        self.names.get(&symbol).cloned().or_else(own).unwrap_or_default()
    }

    fn within(&mut self, term: Term, context: Level) -> String {
        let Some(left) = self.nodes_left.checked_sub(1) else { return "…".to_owned() };
        self.nodes_left = left;
        let (text, level) = match self.t.node(term) {
            Node::Integer(integer) => {
                (integer.to_string(), if integer < IBig::ZERO { Level::Sign } else { Level::Atom })
            }
            Node::Boolean(truth) => (truth.to_string(), Level::Atom),
            Node::Operation(..) if let Some(name) = self.names.get(&term) => {
                (name.clone(), Level::Atom)
            }
            Node::Symbol(_) | Node::Operation(Op::Select, _) => (self.place(term), Level::Atom),
            Node::Operation(op, operands) => self.operation(op, &operands),
        };
        if level < context { format!("({text})") } else { text }
    }

    /// A variable or an element, or what is known of one, as in `len(m[i])`.
    fn place(&mut self, mut array: Term) -> String {
        let mut indices = String::new();
        while let Some((Op::Select, operands)) = self.t.as_operation(array) {
            indices = format!("[{}]{indices}", self.within(operands[1], Level::Any));
            array = operands[0];
        }
        match self.t.as_symbol(array).map(|symbol| symbol.aspect) {
            None => self.within(array, Level::Atom) + &indices,
            Some(Aspect::Length) => format!("len({}{indices})", self.name(array)),
            Some(Aspect::IsSet | Aspect::AreSet) => {
                format!("defined({}{indices})", self.name(array))
            }
            Some(_) => self.name(array) + &indices,
        }
    }

    fn operation(&mut self, op: Op, operands: &[Term]) -> (String, Level) {
        use Level::*;
        let (t, equal) = (self.t, self.style.equal);
        if let Op::Arithmetic(operator) = op
            && let Some(other) = self.respelled(operator, operands)
        {
            return (self.within(other, Product), Product);
        }
        if op == Op::And
            && let Some((comparison, bound)) = self.chain(operands[0], operands[1])
        {
            let (start, end) = (self.within(operands[0], And), self.within(bound, Sum));
            return (format!("{start} {} {end}", comparison.symbol()), And);
        }
        let mut infix = |sign: &str, [left, own, right]: [Level; 3]| {
            (
                format!(
                    "{} {sign} {}",
                    self.within(operands[0], left),
                    self.within(operands[1], right)
                ),
                own,
            )
        };
        let name = match op {
            Op::Arithmetic(operator) if operator.is_additive() => {
                return infix(operator.plain().symbol(), [Sum, Sum, Product]);
            }
            Op::Arithmetic(operator) => {
                return infix(operator.plain().symbol(), [Product, Product, Sign]);
            }
            Op::Power => return infix("**", [Atom, Sign, Sign]),
            Op::Compare(Relation::Equal) => return infix(equal, [Sum, Comparison, Sum]),
            Op::Compare(comparison) => return infix(comparison.symbol(), [Sum, Comparison, Sum]),
            Op::And => return infix("&&", [And, And, And]),
            Op::Or => return infix("||", [Or, Or, Or]),
            Op::Implies => return infix("==>", [Or, Implication, Implication]),
            Op::Negate => return (format!("-{}", self.within(operands[0], Atom)), Sign),
            Op::Not => return (format!("!{}", self.within(operands[0], Atom)), And),
            Op::IfThenElse => {
                let [test, then, otherwise] =
                    [0, 1, 2].map(|index| self.within(operands[index], Or));
                return (format!("if {test} then {then} else {otherwise}"), Any);
            }
            Op::Store => {
                let [index, value] = [1, 2].map(|index| self.within(operands[index], Or));
                return (format!("{}[{index} := {value}]", self.within(operands[0], Atom)), Atom);
            }
            Op::ForAll | Op::Exists => {
                let word = if op == Op::ForAll { "forall" } else { "exists" };
                let free: Vec<_> = t
                    .variables([operands[1]])
                    .into_iter()
                    .map(|variable| self.name(variable))
                    .collect();
                while free.contains(&self.name(operands[0])) {
                    self.names.insert(operands[0], self.name(operands[0]) + "'");
                }
                return (
                    format!("{word} {}, {}", self.name(operands[0]), self.within(operands[1], Any)),
                    Any,
                );
            }
            Op::Select => unreachable!("it is a place"),
            Op::Abs => "abs".to_owned(),
            Op::Min => "min".to_owned(),
            Op::Max => "max".to_owned(),
            Op::Everywhere => "array".to_owned(),
            Op::Apply(function) if t.has_aspect(function, Aspect::Length) => {
                format!("len_{}", self.name(function))
            }
            Op::Apply(function) => self.name(function),
        };
        let arguments = operands.iter().filter(|operand| {
            !matches!(op, Op::Apply(_)) || !t.has_aspect(**operand, Aspect::Length)
        });
        let arguments: Vec<_> = arguments.map(|operand| self.within(*operand, Any)).collect();
        (format!("{name}({})", arguments.join(", ")), Atom)
    }

    /// The `< n` with which `0 <= i && i < n` can go on from its `0 <= i`.
    fn chain(&self, mut left: Term, right: Term) -> Option<(Relation, Term)> {
        let parts =
            |term: Term| self.t.as_operation(term).filter(|_| !self.names.contains_key(&term));
        let rising = |term: Term| match parts(term)? {
            (Op::Compare(relation @ (Relation::Less | Relation::LessOrEqual)), sides) => {
                Some((sides[0], relation, sides[1]))
            }
            _ => None,
        };
        while let Some((Op::And, sides)) = parts(left) {
            left = sides[1];
        }
        let ((_, _, middle), (start, relation, end)) = rising(left).zip(rising(right))?;
        (middle == start).then_some((relation, end))
    }

    /// A solver's quotients round down. This is one in terms of a program's that do not.
    fn respelled(&self, operator: Arithmetic, operands: &[Term]) -> Option<Term> {
        use Arithmetic::*;
        let (t, &[dividend, divisor]) = (self.t, operands) else { return None };
        let remainder = || {
            let positive = t.arithmetic(t.arithmetic(dividend, Remainder, divisor), Add, divisor);
            t.arithmetic(positive, Remainder, divisor)
        };
        match operator {
            _ if self.style.floors => None,
            FloorRemainder => Some(remainder()),
            FloorDivide => {
                Some(t.arithmetic(t.arithmetic(dividend, Subtract, remainder()), Divide, divisor))
            }
            _ => None,
        }
    }
}
