//! Terms as SMT-LIB. One that is shared or deep gets a name, so that the text stays linear and shallow.

use std::fmt::Write;

use dashu_int::IBig;
use dashu_int::ops::Abs;
use rustc_hash::{FxHashMap, FxHashSet};
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{
    self, Command, FunctionDef, Identifier, QualIdentifier, SortedVar, SpecConstant,
};
use smtlib_lowlevel::lexicon::{Numeral, Symbol};

use crate::base::operator::{Arithmetic, Comparison};
use crate::proof::logic::term::{Aspect, Node, Op, Sort, Term};
use crate::proof::logic::terms::Terms;

const MAX_DEPTH: u32 = 24;

/// SMT-LIB's `div` and `mod` never give a negative remainder. IMP's do.
const DEFINITIONS: [(Op, &str, &str); 7] = [
    (Op::Arithmetic(Arithmetic::Divide), "quotient", "(ite (>= a 0) (div a b) (- (div (- a) b)))"),
    (
        Op::Arithmetic(Arithmetic::Remainder),
        "remainder",
        "(ite (>= a 0) (mod a b) (- (mod (- a) b)))",
    ),
    (
        Op::Arithmetic(Arithmetic::FloorDivide),
        "floor-quotient",
        "(ite (> b 0) (div a b) (div (- a) (- b)))",
    ),
    (
        Op::Arithmetic(Arithmetic::FloorRemainder),
        "floor-remainder",
        "(ite (> b 0) (mod a b) (- (mod (- a) (- b))))",
    ),
    (Op::Arithmetic(Arithmetic::Monus), "monus", "(ite (>= a b) (- a b) 0)"),
    (Op::Min, "minimum", "(ite (<= a b) a b)"),
    (Op::Max, "maximum", "(ite (>= a b) a b)"),
];

pub type Smt<'s> = &'s ast::Term<'s>;

pub struct Script<'s> {
    pub t: &'s Terms,
    pub storage: &'s Storage,
    pub text: String,
    /// The terms that have names, each with the variables of the quantifiers around it.
    pub named: FxHashMap<Term, Vec<Term>>,
    declared: FxHashSet<Op>,
}

impl<'s> Script<'s> {
    pub fn new(t: &'s Terms, storage: &'s Storage) -> Self {
        Self {
            t,
            storage,
            text: String::new(),
            named: FxHashMap::default(),
            declared: FxHashSet::default(),
        }
    }

    pub fn add(&mut self, command: Command<'_>) {
        _ = writeln!(self.text, "{command}");
    }

    /// Its number keeps it apart from SMT-LIB's own words, and from every other variable.
    pub fn name(&self, term: Term) -> Symbol<'s> {
        let name = self.t.as_symbol(term).map_or("t".into(), |symbol| symbol.name);
        let plain = |character: char| match character {
            _ if character.is_ascii_alphanumeric() || character == '_' => character.to_string(),
            '(' | ')' | '\'' => ".".to_owned(),
            _ => format!("%{:x}", u32::from(character)),
        };
        let mark = match self.t.as_symbol(term).map(|symbol| symbol.aspect) {
            Some(Aspect::Length) => ".length",
            Some(Aspect::IsSet | Aspect::AreSet) => ".defined",
            _ => "",
        };
        let name: String = name.chars().take(60).map(plain).collect();
        Symbol(self.storage.alloc_str(&format!("{name}{mark}@{}", term.number())))
    }

    pub fn sort(&self, Sort { is_boolean, rank }: Sort) -> ast::Sort<'s> {
        let simple = |name| ast::Sort::Sort(Identifier::Simple(Symbol(name)));
        let array = |element| {
            ast::Sort::Parametric(
                Identifier::Simple(Symbol("Array")),
                self.storage.alloc_slice(&[simple("Int"), element]),
            )
        };
        (0..rank).fold(simple(if is_boolean { "Bool" } else { "Int" }), |element, _| array(element))
    }

    pub fn binders(&self, variables: &[Term]) -> &'s [SortedVar<'s>] {
        let binders = variables
            .iter()
            .map(|variable| SortedVar(self.name(*variable), self.sort(self.t.sort(*variable))));
        self.storage.alloc_slice(&Vec::from_iter(binders))
    }

    fn apply(&self, head: Symbol<'s>, operands: &[Term]) -> Smt<'s> {
        let head = QualIdentifier::Identifier(Identifier::Simple(head));
        self.storage.alloc(match operands {
            [] => ast::Term::Identifier(head),
            _ => ast::Term::Application(head, self.terms(operands)),
        })
    }

    pub fn terms(&self, terms: &[Term]) -> &'s [Smt<'s>] {
        self.storage.alloc_slice(&Vec::from_iter(terms.iter().map(|term| self.term(*term))))
    }

    pub fn term(&self, term: Term) -> Smt<'s> {
        self.named
            .get(&term)
            .map_or_else(|| self.unnamed(term), |variables| self.apply(self.name(term), variables))
    }

    pub fn unnamed(&self, term: Term) -> Smt<'s> {
        let (op, operands) = match self.t.node(term) {
            Node::Integer(integer) if integer < IBig::ZERO => {
                return self.apply(Symbol("-"), &[self.t.integer(integer.abs())]);
            }
            Node::Integer(integer) => {
                let numeral = Numeral::try_from_str(self.storage.alloc_str(&integer.to_string()))
                    .expect("it is digits");
                return self.storage.alloc(ast::Term::SpecConstant(SpecConstant::Numeral(numeral)));
            }
            Node::Boolean(truth) => {
                return self.apply(Symbol(if truth { "true" } else { "false" }), &[]);
            }
            Node::Symbol(_) => return self.apply(self.name(term), &[]),
            Node::Operation(op, operands) => (op, operands),
        };
        self.storage.alloc(match op {
            Op::ForAll => ast::Term::Forall(self.binders(&operands[..1]), self.term(operands[1])),
            Op::Exists => ast::Term::Exists(self.binders(&operands[..1]), self.term(operands[1])),
            Op::Everywhere => {
                let head = QualIdentifier::Sorted(
                    Identifier::Simple(Symbol("const")),
                    self.sort(self.t.sort(term)),
                );
                ast::Term::Application(head, self.terms(&operands))
            }
            _ => return self.apply(self.head(op), &operands),
        })
    }

    fn head(&self, op: Op) -> Symbol<'s> {
        Symbol(match op {
            _ if let Some((_, name, _)) = DEFINITIONS.iter().find(|(own, ..)| *own == op) => name,
            Op::Apply(function) => return self.name(function),
            Op::Arithmetic(operator) => operator.symbol(),
            Op::Compare(Comparison::Equal) => "=",
            Op::Compare(Comparison::NotEqual) => "distinct",
            Op::Compare(comparison) => comparison.symbol(),
            Op::Negate => "-",
            Op::Abs => "abs",
            Op::Power => "power",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Implies => "=>",
            Op::IfThenElse => "ite",
            Op::Select => "select",
            Op::Store => "store",
            Op::Min | Op::Max | Op::Everywhere | Op::ForAll | Op::Exists => {
                unreachable!("these are written otherwise")
            }
        })
    }

    /// Declares or defines the functions that `subterms` apply.
    pub fn declare_functions(&mut self, subterms: &[Term]) {
        for &term in subterms {
            let Some((op, operands)) =
                self.t.as_operation(term).filter(|(op, _)| self.declared.insert(*op))
            else {
                continue;
            };
            if let Some((_, name, body)) = DEFINITIONS.iter().find(|(own, ..)| *own == op) {
                _ = writeln!(self.text, "(define-fun {name} ((a Int) (b Int)) Int {body})");
            } else if matches!(op, Op::Apply(_) | Op::Power) {
                let sorts: Vec<_> =
                    operands.iter().map(|operand| self.sort(self.t.sort(*operand))).collect();
                self.add(Command::DeclareFun(self.head(op), &sorts, self.sort(self.t.sort(term))));
            }
        }
    }

    /// Those of `subterms` that need names.
    pub fn worth_naming(&self, subterms: &[Term], roots: &[Term]) -> Vec<Term> {
        let (mut uses, mut depths) =
            (FxHashMap::<Term, usize>::default(), FxHashMap::<Term, u32>::default());
        let operands = subterms.iter().flat_map(|term| self.t.operands(*term).to_vec());
        operands.chain(roots.iter().copied()).for_each(|used| *uses.entry(used).or_default() += 1);
        let is_worth_naming = |term: &Term| {
            let depth =
                self.t.operands(*term).iter().map(|operand| depths[operand] + 1).max().unwrap_or(0);
            let is_named = depth >= MAX_DEPTH || (uses[term] > 1 && self.t.height(*term) > 2);
            depths.insert(*term, if is_named { 0 } else { depth });
            is_named
        };
        subterms.iter().copied().filter(is_worth_naming).collect()
    }

    /// Declares all that `roots` need.
    pub fn declare(&mut self, roots: &[Term]) {
        let t = self.t;
        let subterms = t.subterms(roots.iter().copied());
        self.declare_functions(&subterms);
        for variable in t.variables(roots.iter().copied()) {
            self.add(Command::DeclareConst(self.name(variable), self.sort(t.sort(variable))));
            self.assert(t.naturalness(variable));
        }
        let mut loose = t.loose_variables(&subterms);
        for term in self.worth_naming(&subterms, roots) {
            let variables = loose.remove(&term).unwrap_or_default();
            let definition = FunctionDef(
                self.name(term),
                self.binders(&variables),
                self.sort(t.sort(term)),
                self.unnamed(term),
            );
            self.add(Command::DefineFun(definition));
            self.named.insert(term, variables);
        }
    }

    pub fn assert(&mut self, formula: Term) {
        if formula != Term::TRUE {
            self.add(Command::Assert(self.term(formula)));
        }
    }
}
