//! A routine without effects, as a function that formulas can speak of.
//!
//! A simple one is replaced by its body. Any other is a symbol, with a *fact* about its value: that it is
//! what the body gives, or what the postconditions say. `facts.rs` decides where that may be believed.

use super::calls::Argument;
use super::translator::{Function, Mode, Translator};
use super::value::Value;
use super::variables::MIXED_ARRAYS;
use crate::language::syntax::ast::Role;
use crate::proof::conditions::final_values;
use crate::proof::guarded::{Command, descendants};
use crate::proof::logic::term::{Aspect, Op, Term};

impl Translator<'_> {
    /// The value of a call, and whether that is a copy of the body.
    pub(super) fn application(&mut self, routine: usize, arguments: &[Argument]) -> (Value, bool) {
        let (t, function) = (self.t, self.function(routine));
        let passed = arguments.iter().flat_map(|argument| match argument {
            Argument::Value(value) => value.parts(),
            _ => unreachable!("a routine without effects takes only values"),
        });
        let operands: Vec<_> = passed.chain(self.captured_values(routine)).collect();
        let sorts = |terms: &[Term]| terms.iter().map(|term| t.sort(*term)).collect::<Vec<_>>();
        if sorts(&operands) != sorts(&function.parameters) {
            self.give_up(MIXED_ARRAYS, self.program.tree.routines.all[routine].name.span);
            return (function.symbols.zeroed(t), true);
        }
        match function.body.filter(|_| !self.program.is_recursive(routine)) {
            Some(body) => {
                (body.map(|part| t.instantiate(part, &function.parameters, &operands)), true)
            }
            None => (function.symbols.map(|symbol| t.make(Op::Apply(symbol), &operands)), false),
        }
    }

    fn captured_values(&mut self, routine: usize) -> Vec<Term> {
        let slots: Vec<_> = self.resolution.routines[routine]
            .captured
            .iter()
            .map(|variable| self.slot(*variable))
            .collect();
        let values = slots.into_iter().map(|slot| slot.symbols.at(self.t, &slot.path));
        let parts = |value: Value| {
            let is_scalar = self.t.sort(value.data).rank == 0;
            Vec::from_iter(value.parts().take(if is_scalar { 1 } else { usize::MAX }))
        };
        values.flat_map(parts).collect()
    }

    fn function(&mut self, routine: usize) -> Function {
        if !self.functions.contains_key(&routine) {
            // Its variables stand for any values at all, whatever they are around this call.
            let (slots, changes) = (std::mem::take(&mut self.slots), self.changes_made);
            let flags = (self.is_in_formula, self.is_quiet);
            (self.is_in_formula, self.is_quiet) = (false, true);
            self.apart(|this| {
                this.in_call(routine, Vec::new(), Default::default(), |this| this.define(routine))
            });
            (self.slots, self.changes_made, (self.is_in_formula, self.is_quiet)) =
                (slots, changes, flags);
        }
        self.functions[&routine].clone()
    }

    fn define(&mut self, routine: usize) {
        let (t, source) = (self.t, &self.program.tree.routines.all[routine]);
        let result = self.resolution.routines[routine].result;
        let parameters = [self.passed_values(routine), self.captured_values(routine)].concat();
        let symbols = Value::symbols(
            t,
            self.program.tree.names.text(source.name.symbol),
            Aspect::Value,
            self.form(result),
        );
        let mut function = Function { parameters, symbols, body: None, fact: Term::TRUE };
        // A recursive call finds this.
        self.functions.insert(routine, function.clone());
        let (start, own) = (
            self.commands.clone(),
            function.symbols.map(|symbol| t.make(Op::Apply(symbol), &function.parameters)),
        );
        // The routine is proved only for values that a run can have. A formula may apply it to others, such
        // as an array of negative length on a path that is not taken.
        let mut domain: Vec<_> =
            function.parameters.iter().map(|parameter| t.naturalness(*parameter)).collect();
        let preconditions = self.claims(Role::Precondition, &source.contract.annotations);
        domain.extend(preconditions.into_iter().map(|(holds, _)| holds));
        for variant in Role::Variant.among(&source.contract.annotations) {
            domain.push(t.is_natural(self.quietly(|this| this.value(&variant.formula)).data));
        }
        let by_contract =
            self.mode == Mode::Modular && self.program.has_annotation(routine, Role::Postcondition);
        let mut known = Term::TRUE;
        if by_contract {
            known = self.postconditions(routine, &own);
        } else if let Some(body) = self.body(routine) {
            known = t.all(own.parts().zip(body.parts()).map(|(own, body)| t.equal(own, body)));
            function.body = Some(body);
        }
        let results = function.symbols.parts().zip(own.parts());
        let is_natural =
            t.all(results.map(|(symbol, own)| t.replace(t.naturalness(symbol), symbol, own)));
        let fact = t.implies(t.all(domain), t.and(known, is_natural));
        // The commands so far only set the private variables and the copies for `old`.
        let variables = t.variables([fact]);
        function.fact = t.instantiate(fact, &variables, &final_values(t, &start, &variables));
        self.functions.insert(routine, function);
    }

    /// What the body returns, if that is a formula.
    fn body(&mut self, routine: usize) -> Option<Value> {
        let result = self.slot(self.resolution.routines[routine].result).symbols;
        self.assign(&result, &result.zeroed(self.t));
        self.until_return(routine);
        let is_opaque = |command: &Command| {
            matches!(command, Command::Loop(_) | Command::Havoc(..) | Command::Assert(..))
        };
        if descendants(&self.commands).any(is_opaque) {
            return None;
        }
        let mut values =
            final_values(self.t, &self.commands, &Vec::from_iter(result.parts())).into_iter();
        Some(result.map(|_| values.next().expect("there is one for each part")))
    }

    /// Those that say something of the `value` in terms of the parameters as they were given.
    fn postconditions(&mut self, routine: usize, value: &Value) -> Term {
        let (t, facts) = (self.t, &self.resolution.routines[routine]);
        let changed = facts
            .parameters
            .iter()
            .chain(&facts.privates)
            .filter(|variable| self.changes[variable.index()].is_some());
        let changed: Vec<_> = changed.copied().collect();
        let last_values: Vec<_> = changed
            .into_iter()
            .flat_map(|variable| Vec::from_iter(self.slot(variable).symbols.parts()))
            .collect();
        let result: Vec<_> = self.slot(facts.result).symbols.parts().collect();
        let claims = self.claims(
            Role::Postcondition,
            &self.program.tree.routines.all[routine].contract.annotations,
        );
        let is_recursive = |term: &Term| {
            let Some((Op::Apply(symbol), _)) = t.as_operation(*term) else { return false };
            let (callee, _) = self
                .functions
                .iter()
                .find(|(_, function)| function.symbols.parts().any(|own| own == symbol))
                .expect("it is a function's");
            self.program.call_graph.is_recursive(Some(routine), *callee)
        };
        let is_about_call = |holds: &Term| {
            t.subterms([*holds])
                .iter()
                .all(|term| !last_values.contains(term) && !is_recursive(term))
        };
        let known = t.all(claims.into_iter().map(|(holds, _)| holds).filter(is_about_call));

        t.instantiate(known, &result, &Vec::from_iter(value.parts()))
    }
}
