//! Polynomials with rational coefficients whose values are integers, such as `k(k+1)/2`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, Gcd};

use crate::base::operator::Arithmetic;
use crate::base::value::bit_length;
use crate::compiler::ir::Var;
use crate::compiler::parameters::MAX_POLYNOMIAL_SIZE;

/// The loop is not of a kind that has a formula, or the formula would be too large.
pub struct Unsolvable;

/// An unknown of a polynomial.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    /// A variable's value at the head of the loop being solved.
    Variable(Var),
    /// How many trips have been made since then.
    Trips,
    Division(Rc<Division>),
}

/// A quotient or remainder that is no polynomial, and so stands as an unknown.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Division {
    pub operator: Arithmetic,
    pub dividend: Polynomial,
    pub divisor: Polynomial,
    /// Whether both operands are known to be at least 0, so that truncating is rounding down.
    natural: bool,
}

/// A sorted product of atoms, with repeats for powers.
pub type Monomial = Vec<Atom>;

/// In lowest terms, with no zero coefficient and a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial {
    pub terms: BTreeMap<Monomial, IBig>,
    pub denominator: IBig,
}

impl From<Atom> for Polynomial {
    fn from(atom: Atom) -> Self {
        Self { terms: BTreeMap::from([(vec![atom], IBig::ONE)]), denominator: IBig::ONE }
    }
}

impl From<Var> for Polynomial {
    fn from(variable: Var) -> Self {
        Atom::Variable(variable).into()
    }
}

fn gcd(first: IBig, second: &IBig) -> IBig {
    if first.is_one() { first } else { first.gcd(second).into() }
}

impl Polynomial {
    pub fn constant(value: impl Into<IBig>) -> Self {
        Self::reduced(BTreeMap::from([(Vec::new(), value.into())]), IBig::ONE)
    }

    fn reduced(mut terms: BTreeMap<Monomial, IBig>, mut denominator: IBig) -> Self {
        terms.retain(|_, coefficient| !coefficient.is_zero());
        let common = terms.values().fold(denominator.clone(), gcd);
        if !common.is_one() {
            terms.values_mut().for_each(|coefficient| *coefficient /= &common);
            denominator /= common;
        }
        Self { terms, denominator }
    }

    pub fn plus(&self, constant: i32) -> Self {
        self + &Self::constant(constant)
    }

    /// The term that has no atom, before division by the denominator.
    pub fn constant_term(&self) -> IBig {
        self.terms.get([].as_slice()).cloned().unwrap_or_default()
    }

    pub fn varying_terms(&self) -> impl Iterator<Item = (&Monomial, &IBig)> {
        self.terms.iter().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn as_constant(&self) -> Option<IBig> {
        self.varying_terms().next().is_none().then(|| self.constant_term() / &self.denominator)
    }

    /// A measure of the work of computing it, and of the memory it takes.
    fn size(&self) -> usize {
        let atom_size = |atom: &Atom| match atom {
            Atom::Division(division) => 1 + division.dividend.size() + division.divisor.size(),
            _ => 1,
        };
        let term_size = |(monomial, coefficient): (&Monomial, &IBig)| {
            bit_length(coefficient).div_ceil(64) as usize
                + monomial.iter().map(atom_size).sum::<usize>()
        };
        self.terms.iter().map(term_size).sum()
    }

    /// How many times longer than its variables it can be, if the trips are `trips_degree` times so.
    pub fn degree(&self, trips_degree: u64) -> u64 {
        let of_atom = |atom: &Atom| match atom {
            Atom::Variable(_) => 1,
            Atom::Trips => trips_degree,
            Atom::Division(division) => {
                division.dividend.degree(trips_degree).max(division.divisor.degree(trips_degree))
            }
        };
        self.terms.keys().map(|monomial| monomial.iter().map(of_atom).sum()).max().unwrap_or(0)
    }

    pub fn collect_variables(&self, found: &mut BTreeSet<Var>) {
        for atom in self.terms.keys().flatten() {
            match atom {
                Atom::Variable(variable) => _ = found.insert(*variable),
                Atom::Trips => {}
                Atom::Division(division) => {
                    division.dividend.collect_variables(found);
                    division.divisor.collect_variables(found);
                }
            }
        }
    }

    /// Whether `atom` occurs, even inside a division.
    pub fn mentions(&self, atom: &Atom) -> bool {
        self.terms.keys().flatten().any(|other| other == atom) || self.divides_with(atom)
    }

    fn divides_with(&self, atom: &Atom) -> bool {
        self.divisions()
            .any(|division| division.dividend.mentions(atom) || division.divisor.mentions(atom))
    }

    fn divisions(&self) -> impl Iterator<Item = &Division> {
        self.terms.keys().flatten().filter_map(|atom| match atom {
            Atom::Division(division) => Some(&**division),
            _ => None,
        })
    }

    pub fn mentions_variable(&self, variable: Var) -> bool {
        self.mentions(&Atom::Variable(variable))
    }

    /// Gives up on a polynomial that is too large to be worth computing, or to compute with.
    pub fn bounded(self) -> Result<Self, Unsolvable> {
        if self.size() > MAX_POLYNOMIAL_SIZE { Err(Unsolvable) } else { Ok(self) }
    }

    /// Replaces each atom for which `replacement` has a polynomial, all at once.
    pub fn substitute(
        &self,
        replacement: &impl Fn(&Atom) -> Option<Self>,
    ) -> Result<Self, Unsolvable> {
        let replace = |atom: &Atom| match atom {
            Atom::Division(division) => {
                let Division { operator, dividend, divisor, natural } = &**division;
                Ok(Self::division(
                    *operator,
                    dividend.substitute(replacement)?,
                    divisor.substitute(replacement)?,
                    *natural,
                ))
            }
            _ => Ok(replacement(atom).unwrap_or_else(|| atom.clone().into())),
        };
        let mut sum = Self::constant(0);
        for (monomial, coefficient) in &self.terms {
            let start = Self::constant(coefficient.clone());
            let term = monomial
                .iter()
                .try_fold(start, |product, atom| (&product * &replace(atom)?).bounded())?;
            sum = (&sum + &term).bounded()?;
        }
        Ok(Self::reduced(sum.terms, sum.denominator * &self.denominator))
    }

    pub fn after_trips(&self, trips: &Self) -> Result<Self, Unsolvable> {
        self.substitute(&|atom| (*atom == Atom::Trips).then(|| trips.clone()))
    }

    /// The divisor must not be zero in any run that evaluates this.
    pub fn division(operator: Arithmetic, dividend: Self, divisor: Self, natural: bool) -> Self {
        let is_quotient = operator == Arithmetic::Divide;
        match (dividend.as_constant(), divisor.as_constant().filter(|divisor| !divisor.is_zero())) {
            (Some(dividend), Some(divisor)) => {
                Self::constant(if is_quotient { dividend / divisor } else { dividend % divisor })
            }
            (_, Some(divisor)) if is_quotient && divisor.is_one() => dividend,
            (_, Some(step))
                if is_quotient && natural && step > IBig::ZERO && dividend.denominator.is_one() =>
            {
                dividend.count_steps(&step)
            }
            _ => Atom::Division(Rc::new(Division { operator, dividend, divisor, natural })).into(),
        }
    }

    /// `⌊self / step⌋`, with as much as possible outside the division: `(i + 2·trips) / 2` is
    /// `i / 2 + trips`. What stays inside is the dividend on the first trip, so it is still natural.
    fn count_steps(self, step: &IBig) -> Self {
        let in_whole_steps = |part: &Self| {
            part.varying_terms().all(|(_, coefficient)| (coefficient % step).is_zero())
        };
        if in_whole_steps(&self) {
            return self.rounded_down(step);
        }
        let (moving, fixed) = self
            .terms
            .clone()
            .into_iter()
            .partition(|(monomial, _)| monomial.contains(&Atom::Trips));
        let [moving, fixed] = [moving, fixed].map(|terms| Self::reduced(terms, IBig::ONE));
        let quotient = |dividend| {
            let division = Division {
                operator: Arithmetic::Divide,
                dividend,
                divisor: Self::constant(step.clone()),
                natural: true,
            };
            Self::from(Atom::Division(Rc::new(division)))
        };
        if in_whole_steps(&moving) {
            &moving.rounded_down(step) + &quotient(fixed)
        } else {
            quotient(self)
        }
    }

    /// The divisors of the divisions that it has as atoms.
    pub fn divisors(&self) -> impl Iterator<Item = &Self> {
        self.divisions().map(|division| &division.divisor)
    }

    /// The numerator over `divisor`, which divides every coefficient except perhaps the constant.
    fn rounded_down(mut self, divisor: &IBig) -> Self {
        self.terms
            .values_mut()
            .for_each(|coefficient| *coefficient = (&*coefficient).div_euclid(divisor));
        Self::reduced(self.terms, IBig::ONE)
    }

    /// The simplest polynomial that is at least 0 exactly when this one is.
    pub fn as_inequality(&self) -> Self {
        let common = self.varying_terms().map(|(_, coefficient)| coefficient).fold(IBig::ZERO, gcd);
        self.clone().rounded_down(&common.max(IBig::ONE))
    }

    /// The `d` for which this is `Σ d[i]·C(trips, i)`, if it is a polynomial in `trips`.
    pub fn differences(&self) -> Result<Vec<Self>, Unsolvable> {
        if self.divides_with(&Atom::Trips) {
            return Err(Unsolvable);
        }
        let power =
            |monomial: &Monomial| monomial.iter().filter(|atom| **atom == Atom::Trips).count();
        let degree = self.terms.keys().map(power).max().unwrap_or(0);
        let mut row = (0..=degree)
            .map(|trips| self.after_trips(&Self::constant(trips)))
            .collect::<Result<Vec<_>, _>>()?;
        for order in 1..=degree {
            for index in (order..=degree).rev() {
                row[index] = &row[index] - &row[index - 1];
            }
        }
        Ok(row)
    }

    /// The sum of this over trips 0, 1, …, `trips` − 1, by `Σ C(t, i) = C(trips, i + 1)`.
    pub fn summed_over_trips(&self) -> Result<Self, Unsolvable> {
        let (mut sum, mut binomial) = (Self::constant(0), Self::constant(1));
        for (order, difference) in (0..).zip(self.differences()?) {
            binomial = &binomial * &Self::from(Atom::Trips).plus(-order);
            binomial.denominator *= order + 1;
            sum = (&sum + &(&difference * &binomial)).bounded()?;
        }
        Ok(sum)
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let mut terms = self.terms.clone();
        terms.values_mut().for_each(|coefficient| *coefficient *= &other.denominator);
        for (monomial, coefficient) in &other.terms {
            *terms.entry(monomial.clone()).or_default() += coefficient * &self.denominator;
        }
        Polynomial::reduced(terms, &self.denominator * &other.denominator)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        let mut negated = self.clone();
        negated.terms.values_mut().for_each(|coefficient| *coefficient = -&*coefficient);
        negated
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let mut terms = BTreeMap::<Monomial, IBig>::new();
        for (left, factor) in &self.terms {
            for (right, coefficient) in &other.terms {
                let mut monomial = [left.as_slice(), right].concat();
                monomial.sort();
                *terms.entry(monomial).or_default() += factor * coefficient;
            }
        }
        Polynomial::reduced(terms, &self.denominator * &other.denominator)
    }
}
