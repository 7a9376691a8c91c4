//! The arguments of a call. What is passed by reference is copied in, and back when the call ends.

use super::Lowerer;
use super::arrays::{decoded, encoded};
use super::variables::Slot;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind};
use crate::language::check::resolution::VariableId;
use crate::language::dialects::spec::Undeclared;
use crate::language::syntax::ast::{self, ExprKind as Syntax, Mode, Place};
use crate::language::syntax::walk::Node;

/// What is passed by reference.
pub struct Lent<'e> {
    variable: VariableId,
    parameter: VariableId,
    /// With the values of its indices.
    element: Option<(&'e Place, Vec<Expr>)>,
}

impl Lowerer<'_> {
    /// The arguments that are passed by value, and then those for what is lent, with what that is.
    pub(super) fn arguments<'e>(
        &mut self,
        call: &'e ast::Call,
        routine: usize,
    ) -> (Vec<Expr>, Vec<Lent<'e>>) {
        let parameters = self.program.tree.routines.all[routine].parameters.iter();
        let parameters = parameters.zip(&self.resolution.routines[routine].parameters);
        let (mut arguments, mut lent) = (Vec::new(), Vec::new());
        for (argument, (ast::Parameter { mode, .. }, &parameter)) in
            call.arguments.iter().zip(parameters)
        {
            match (mode, &argument.kind) {
                (Mode::Value, _) if self.stays_put(call, argument, parameter) => {
                    arguments.push(self.value(argument))
                }
                (Mode::Value, _) => arguments.push(self.saved_value(argument)),
                (Mode::Reference, Syntax::Variable(name)) => lent.push(Lent {
                    variable: self.resolution.variable(*name),
                    parameter,
                    element: None,
                }),
                (Mode::Reference, Syntax::Element(place)) => {
                    let element = Some((&**place, self.saved_indices(place)));
                    lent.push(Lent {
                        variable: self.resolution.variable(place.name),
                        parameter,
                        element,
                    })
                }
                _ => {}
            }
        }
        let references =
            call.arguments.iter().zip(&self.program.tree.routines.all[routine].parameters);
        references
            .filter(|(_, parameter)| parameter.mode == Mode::Reference)
            .for_each(|(argument, _)| self.make_lendable(argument));
        let mut identities = Vec::new();
        for (position, one) in lent.iter().enumerate() {
            let mut parts = match &one.element {
                Some((place, indices)) => self.lend_element(place, indices),
                None => self.handed_over(one.variable, one.parameter),
            };
            if one.element.is_some() && self.has_identity(one.parameter, Mode::Reference) {
                parts.push(self.identity_of_element(one, lent[..position].iter().zip(&identities)));
            }
            let stays = usize::from(
                one.element.is_none() && self.may_pass_itself(routine, one.variable, one.parameter),
            );
            for part in &mut parts[stays..] {
                *part = self.saved(part.clone());
            }
            identities.extend(parts.last().cloned());
            arguments.extend(parts);
        }
        (arguments, lent)
    }

    /// Whether an array can be passed in its own variable, which spares it a second owner. A tail call that
    /// becomes a loop sets the parameters one by one, so there it must be the parameter itself.
    fn may_pass_itself(&self, routine: usize, variable: VariableId, parameter: VariableId) -> bool {
        self.resolution.facts(variable).rank > 0
            && (variable == parameter
                || !self.program.call_graph.is_recursive(self.routine, routine))
    }

    /// Whether `argument` is such an array, which no other argument can change.
    fn stays_put(&self, call: &ast::Call, argument: &ast::Expr, parameter: VariableId) -> bool {
        let Syntax::Variable(name) = argument.kind else { return false };
        let has_effects =
            |node| matches!(node, Node::Expr(ast::Expr { kind: Syntax::Call(_), .. }));
        !self.resolution.is_input_word(name)
            && self.may_pass_itself(
                self.resolution.callee(call),
                self.resolution.variable(name),
                parameter,
            )
            && !call
                .arguments
                .iter()
                .filter(|later| later.span.start > argument.span.start)
                .any(|later| Node::Expr(later).descendants().any(has_effects))
    }

    /// A variable that needs no declaration comes to be when it is first lent.
    fn make_lendable(&mut self, argument: &ast::Expr) {
        if let (Syntax::Variable(name), Undeclared::ReadsAsZero) = (&argument.kind, self.undeclared)
        {
            self.read(*name);
            let flag = self.variables.slot(*name).assigned;
            self.raise(flag);
        }
    }

    /// The arguments with which `variable` becomes the callee's `receiver`.
    pub(super) fn handed_over(&mut self, variable: VariableId, receiver: VariableId) -> Vec<Expr> {
        let slot = self.variables.slot_of(variable);
        let flag = self
            .resolution
            .facts(receiver)
            .may_be_unset
            .then(|| slot.assigned.map_or(Expr::constant(1), Expr::variable));
        let identity =
            self.has_identity(receiver, Mode::Reference).then(|| self.identity_of(variable));
        std::iter::once(Expr::variable(slot.variable)).chain(flag).chain(identity).collect()
    }

    /// The element's value, and whether it has one.
    fn lend_element(&mut self, place: &Place, indices: &[Expr]) -> Vec<Expr> {
        let (array, stored) =
            (self.variables.slot(place.name).variable, self.load(place, indices.to_vec()));
        let stored = self.saved(stored);
        if !self.is_encoded(array, indices.len()) {
            return vec![stored, Expr::constant(1)];
        }
        let is_defined = self.materialise(Cond::compare(
            stored.clone(),
            Comparison::NotEqual,
            Expr::constant(0),
        ));
        vec![decoded(stored), Expr::variable(is_defined)]
    }

    /// It is that of an earlier argument if their indices are equal, and otherwise new.
    fn identity_of_element<'e>(
        &mut self,
        own: &Lent<'_>,
        earlier: impl Iterator<Item = (&'e Lent<'e>, &'e Expr)>,
    ) -> Expr {
        let (identity, fresh) = (self.variables.add(""), self.fresh_identity(own.parameter));
        self.assign(identity, fresh);
        for (other, theirs) in earlier.filter(|(other, _)| other.variable == own.variable) {
            let [mine, others] = [&own.element, &other.element]
                .map(|element| element.iter().flat_map(|(_, indices)| indices.clone()));
            let equal =
                mine.zip(others).map(|(one, other)| Cond::compare(one, Comparison::Equal, other));
            let is_same = equal.reduce(|all, one| Cond::logic(all, Logic::And, one));
            let take = vec![Stmt::assign(identity, theirs.clone(), self.span)];
            self.emit(StmtKind::If(is_same.expect("an element has an index"), take, Vec::new()));
        }
        Expr::variable(identity)
    }

    /// It can hold what `like` does.
    pub(super) fn temporary(&mut self, like: VariableId, has_flag: bool) -> Slot {
        Slot {
            variable: self.variables.add_of_rank("", self.resolution.facts(like).rank),
            assigned: has_flag.then(|| self.variables.add("")),
            identity: None,
        }
    }

    /// Where the callee is to leave what was lent. An array that has no other name goes straight back.
    pub(super) fn taker(&mut self, lent: &Lent<'_>) -> Slot {
        let mut copy = self.temporary(lent.parameter, true);
        if lent.element.is_none()
            && self.resolution.facts(lent.variable).rank > 0
            && !self.resolution.has_array_aliases
        {
            copy.variable = self.variables.slot_of(lent.variable).variable;
        }
        copy
    }

    pub(super) fn take_back(&mut self, Lent { variable, element, .. }: Lent<'_>, copy: Slot) {
        let slot = self.variables.slot_of(variable);
        let Some((place, indices)) = element else {
            let changed = slot.parts().zip(copy.parts()).filter(|(to, from)| to != from);
            changed.for_each(|(to, from)| self.assign(to, Expr::variable(from)));
            return self.update_aliases(variable);
        };
        let mut stored = Expr::variable(copy.variable);
        if let Some(flag) = copy.assigned.filter(|_| self.is_encoded(slot.variable, indices.len()))
        {
            stored =
                Expr::binary(Arithmetic::Multiply, None, encoded(stored), Expr::variable(flag));
        }
        self.store_at(place, indices, stored);
    }
}
