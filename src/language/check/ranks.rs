//! Which variables are arrays, and how deep those nest. That depth is the *rank*, and an integer's is 0.
//!
//! The first walk has found the type of each variable's innermost elements. A rank cannot be settled by
//! first use as that is, since `fun same(x) { return x }` says nothing of it. So this solves equations, by
//! union-find: `row := m[0]` says that the rank of `row` is that of `m` less 1. A rank that they leave
//! open is the least that fits.

use super::checker::Checker;
use super::resolution::{Origin, VariableId};
use crate::base::diagnostic::ErrorKind;
use crate::base::source::Span;
use crate::base::value::{MAX_RANK, Shape};
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

/// The rank of the variable with this index, or else 0, plus a constant.
#[derive(Clone, Copy)]
struct Rank {
    of: Option<usize>,
    plus: i32,
}

impl Rank {
    const SCALAR: Self = Self { of: None, plus: 0 };

    fn plus(self, more: i32) -> Self {
        Self { plus: self.plus + more, ..self }
    }
}

impl From<VariableId> for Rank {
    fn from(variable: VariableId) -> Self {
        Self { of: Some(variable.index()), plus: 0 }
    }
}

#[derive(Clone, Copy)]
enum Known {
    AtLeast(i32),
    Equal(Rank),
}

/// By variable.
struct Equations(Vec<Known>);

impl Equations {
    /// The same rank, in terms of a variable that equals no other.
    fn simplified(&mut self, mut rank: Rank) -> Rank {
        while let Some((index, Known::Equal(next))) = rank.of.map(|index| (index, self.0[index])) {
            // Halving the path keeps later searches short.
            if let Some(Known::Equal(further)) = next.of.map(|index| self.0[index]) {
                self.0[index] = Known::Equal(further.plus(next.plus));
            }
            rank = next.plus(rank.plus);
        }
        rank
    }

    fn least(&mut self, rank: Rank) -> i32 {
        let Rank { of, plus } = self.simplified(rank);
        match of.map(|index| self.0[index]) {
            Some(Known::AtLeast(least)) => least + plus,
            _ => plus,
        }
    }

    /// Returns whether it can be so.
    fn at_least(&mut self, rank: Rank, least: i32) -> bool {
        let (is_met, Rank { of, plus }) = (self.least(rank) >= least, self.simplified(rank));
        if let Some(index) = of.filter(|_| !is_met) {
            self.0[index] = Known::AtLeast(least - plus);
        }
        is_met || of.is_some()
    }

    /// Returns whether it can be so.
    fn equate(&mut self, one: Rank, other: Rank) -> bool {
        let (one, other) = (self.simplified(one), self.simplified(other));
        let (one, other) = if one.of.is_some() { (one, other) } else { (other, one) };
        let Some(index) = one.of.filter(|_| one.of != other.of) else {
            return one.plus == other.plus;
        };
        let least = self.least(one);
        let fits = self.at_least(other, least);
        if fits {
            self.0[index] = Known::Equal(other.plus(-one.plus));
        }
        fits
    }
}

struct Solver<'c, 'a> {
    checker: &'c mut Checker<'a>,
    equations: Equations,
    /// What stands for the value of the routine being checked.
    result: Option<VariableId>,
}

impl Checker<'_> {
    pub fn infer_ranks(&mut self) {
        let (tree, count) = (self.subject.tree, self.resolution.variable_count());
        let mut solver = Solver {
            checker: self,
            equations: Equations(vec![Known::AtLeast(0); count]),
            result: None,
        };
        solver.take_stated_ranks();
        let lists = tree.nodes().filter_map(|node| match node {
            Node::Expr(Expr { kind: ExprKind::List(occurrence, elements), .. }) => {
                Some((*occurrence, elements))
            }
            _ => None,
        });
        // Inner lists come first, so that a list that is out of place is blamed, and not its elements.
        for (occurrence, elements) in lists.collect::<Vec<_>>().into_iter().rev() {
            let own = Rank::from(solver.checker.resolution.list(occurrence));
            solver.equations.at_least(own, 1);
            elements.iter().for_each(|element| solver.expect(element, own.plus(-1)));
        }
        for (index, routine) in tree.routines.all.iter().enumerate() {
            let result = solver.checker.resolution.routines[index].result;
            solver.result = Some(result);
            routine.nodes().for_each(|node| solver.node(node));
            if let Root::Expr(value) = &routine.body {
                solver.expect(value, result.into());
            }
        }
        Node::from(&tree.root).descendants().for_each(|node| solver.node(node));
        solver.scalars(tree.all_annotations().map(|annotation| &annotation.formula));
        solver.finish();
    }
}

impl Solver<'_, '_> {
    fn take_stated_ranks(&mut self) {
        let Checker { resolution, subject, .. } = &*self.checker;
        let given = resolution.inputs.iter().map(|(_, shape)| *shape).enumerate();
        let of_routines = subject.tree.routines.all.iter().zip(&resolution.routines).flat_map(
            |(routine, facts)| {
                let parameters =
                    facts.parameters.iter().zip(routine.parameters.iter().map(|one| one.of));
                parameters.chain([(&facts.result, routine.result_type)])
            },
        );
        let stated = given.chain(of_routines.map(|(variable, shape)| (variable.index(), shape)));
        for (index, Shape { of, rank, .. }) in stated {
            self.equations.0[index] = match of {
                Some(_) => Known::Equal(Rank::SCALAR.plus(rank.into())),
                None => Known::AtLeast(rank.into()),
            };
        }
    }

    fn finish(mut self) {
        for index in 0..self.equations.0.len() {
            let rank = self.equations.least(Rank { of: Some(index), plus: 0 });
            self.checker.resolution.variables[index].rank = rank.clamp(0, MAX_RANK.into()) as u8;
        }
        let too_deep = self.checker.subject.tree.nodes().find(|node| match node {
            Node::Expr(
                expr @ Expr {
                    kind: ExprKind::List(..) | ExprKind::Filled(_) | ExprKind::Variable(_),
                    ..
                },
            ) => self.is_too_deep(self.rank_of(expr)),
            Node::Expr(Expr { kind: ExprKind::Element(place), .. }) => {
                self.is_too_deep(self.variable(place.name))
            }
            Node::Expr(_) => false,
            Node::Command(command) => {
                command.targets().iter().any(|name| self.is_too_deep(self.variable(*name)))
            }
        });
        if let Some(node) = too_deep {
            let message = format!("arrays nest deeper than the limit of {MAX_RANK} levels");
            self.checker.report(|this| this.error(ErrorKind::Size, message, node.span()));
        }
    }

    fn is_too_deep(&mut self, rank: Rank) -> bool {
        self.equations.least(rank) > MAX_RANK.into()
    }

    fn variable(&self, name: Name) -> Rank {
        self.checker.resolution.variable(name).into()
    }

    fn rank_of(&self, expr: &Expr) -> Rank {
        match self.checker.resolution.origin_of(expr) {
            (Origin::Variable(variable), more) => Rank::from(variable).plus(more),
            (Origin::Scalar(_), more) => Rank::SCALAR.plus(more),
        }
    }

    fn fail(&mut self, message: String, help: Option<&str>, span: Span) {
        self.checker.report(|this| {
            help.into_iter().fold(this.error(ErrorKind::Type, message, span), |error, help| {
                error.with_help(help)
            })
        });
    }

    fn expect(&mut self, expr: &Expr, wanted: Rank) {
        // An element that has too many indices has been reported for that.
        if let ExprKind::Element(place) = &expr.kind
            && self.place(place).is_none()
        {
            return;
        }
        let found = self.rank_of(expr);
        if self.equations.equate(found, wanted) {
            return;
        }
        let is_circular =
            [found, wanted].iter().all(|rank| self.equations.simplified(*rank).of.is_some());
        let (of, [found, wanted]) = (
            self.checker.resolution.type_of(expr),
            [found, wanted].map(|rank| self.equations.least(rank)),
        );
        let in_words = |rank| match rank {
            ..=0 => of.in_words()[0].to_owned(),
            1 => "an array".to_owned(),
            2 => "an array of arrays".to_owned(),
            _ => format!("arrays nested {rank} deep"),
        };
        let message = match is_circular {
            true => "an array cannot be of the same type as its own elements".to_owned(),
            false => format!("expected {}, found {}", in_words(wanted), in_words(found)),
        };
        let help = (found > wanted && !is_circular).then_some(match expr.kind {
            ExprKind::List(..) => "square brackets make an array; to group, write `(` and `)`",
            _ => "take one element, as in `a[0]`",
        });
        self.fail(message, help, expr.span);
    }

    fn scalars<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expect(expr, Rank::SCALAR));
    }

    /// The rank of what is there, unless it has too many indices.
    fn place(&mut self, place: &Place) -> Option<Rank> {
        let rank = self.variable(place.name).plus(-(place.indices.len() as i32));
        self.equations.at_least(rank, 0).then_some(rank)
    }

    fn check_place(&mut self, place: &Place) -> Option<Rank> {
        self.scalars(&place.indices);
        self.place(place).or_else(|| {
            let name = self.checker.text(place.name.symbol);
            let message = match self.equations.least(self.variable(place.name)) {
                0 => format!("`{name}` is not an array, so it has no elements"),
                1 => format!("`{name}` takes one index, but is given {}", place.indices.len()),
                rank => {
                    format!("`{name}` takes {rank} indices, but is given {}", place.indices.len())
                }
            };
            self.fail(message, None, place.span);
            None
        })
    }

    fn assign(&mut self, place: &Place, value: &Expr) {
        self.check_place(place).into_iter().for_each(|rank| self.expect(value, rank));
    }

    fn hold_scalar(&mut self, place: &Place) {
        if self.check_place(place).is_some_and(|rank| !self.equations.equate(rank, Rank::SCALAR)) {
            self.fail(
                "expected an integer or a boolean, found an array".to_owned(),
                None,
                place.span,
            );
        }
    }

    fn declare(&mut self, declaration: &Declaration) {
        match (&declaration.kind, declaration.initialiser()) {
            (_, Some(value)) => self.assign(&declaration.name.into(), value),
            (DeclarationKind::Zero(None), _) => {}
            _ => self.hold_scalar(&declaration.name.into()),
        }
    }

    fn call(&mut self, call: &Call) {
        let routine = self.checker.resolution.callee(call);
        for (position, argument) in call.arguments.iter().enumerate() {
            self.expect(
                argument,
                self.checker.resolution.routines[routine].parameters[position].into(),
            );
        }
    }

    /// What one node says, apart from those inside it.
    fn node(&mut self, node: Node<'_>) {
        match node {
            Node::Expr(expr) => self.expr(expr),
            Node::Command(command) => self.command(command),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind::*;
        match &expr.kind {
            Number(_) | Boolean(_) | Variable(_) | Read(_) | List(..) | Filled(_) | Block(_)
            | Command(_) | Old(..) => {}
            Quantified(quantified) => {
                self.hold_scalar(&quantified.variable.into());
                self.scalars([&quantified.body])
            }
            Negate(operand) | Not(operand) | Do(_, operand) | Assigning(_, operand) => {
                self.scalars([&**operand])
            }
            Binary(Operator::Comparison(comparison), _, operands) if comparison.is_equality() => {
                self.expect(&operands[1], self.rank_of(&operands[0]))
            }
            Binary(_, _, operands) => self.scalars(&**operands),
            Builtin(_, operands) | Blank(_, operands) => self.scalars(operands),
            New(declaration, _) => self.declare(declaration),
            Call(call) => self.call(call),
            Conditional(parts) => {
                self.scalars([&parts[0]]);
                self.expect(&parts[2], self.rank_of(&parts[1]));
            }
            Element(place) => _ = self.check_place(place),
            Length(array) => {
                if !self.equations.at_least(self.rank_of(array), 1) {
                    let help = "the size of an integer is `abs(x)`";
                    self.fail("only an array has a length".to_owned(), Some(help), array.span);
                }
            }
        }
    }

    fn command(&mut self, command: &Command) {
        use CommandKind::*;
        match &command.kind {
            Skip
            | Print(_)
            | Write(_)
            | Sequence(_)
            | Block(_)
            | Scope(_)
            | Globals(_)
            | Halt
            | Jump(_)
            | Return(None)
            | Choice(_)
            | Check(_)
            | Define { .. } => {}
            Assign(name, value) => self.assign(&(*name).into(), value),
            AssignElement(assignment) => {
                self.assign(&assignment.place, &assignment.value);
                self.scalars(assignment.operator.map(|_| &assignment.value));
            }
            AssignAll(pairs) => pairs.iter().for_each(|(place, value)| self.assign(place, value)),
            Read(places) | Havoc(places) => places.iter().for_each(|place| self.hold_scalar(place)),
            If(operand, ..) | While(operand, _) | Evaluate(operand) => self.scalars([&**operand]),
            Loop(control, _) => {
                let (Control::For { condition, .. }
                | Control::Times(condition)
                | Control::Until(condition)
                | Control::DoWhile(condition)) = &**control;
                self.scalars([condition]);
            }
            Local(declaration, _) => self.declare(declaration),
            Declare { declarations, .. } => declarations.iter().for_each(|one| self.declare(one)),
            Call(call) => self.call(call),
            Return(Some(value)) => {
                self.result.into_iter().for_each(|result| self.expect(value, result.into()))
            }
        }
    }
}
