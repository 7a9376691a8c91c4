//! Asks Z3's Spacer for formulas that make some implications true. Those are *Horn clauses*.

use std::time::Duration;

use rustc_hash::FxHashMap;
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{
    self, Command, ModelResponse, SpecificSuccessResponse as Response, VarBinding,
};

use super::script::Script;
use super::solver::{Solver, read};
use crate::proof::logic::term::{Op, Term};
use crate::proof::logic::terms::Terms;

/// Without these it may simplify an unknown away, and then give it a formula with quantifiers.
const OPENING: &str = "(set-logic HORN)
(set-option :fp.xform.inline_eager false)
(set-option :fp.xform.inline_linear false)
(set-option :fp.xform.slice false)
";

/// A clause with more shared terms than this is too large to be worth asking about.
const MAX_NAMES: usize = 300;

/// `premises ==> conclusion`, for all values of its variables.
pub struct Clause {
    /// An unknown that is assumed.
    pub unknown: Option<Term>,
    pub constraint: Term,
    /// An unknown, or else false.
    pub conclusion: Term,
}

impl Solver {
    /// Each of the `unknowns` is a symbol applied to variables. Returns for each a formula about those.
    pub fn solve(
        &mut self,
        t: &Terms,
        clauses: &[Clause],
        unknowns: &[Term],
        patience: Duration,
    ) -> Option<Vec<Term>> {
        let storage = Storage::new();
        let mut script = Some(Script::new(t, &storage)).filter(|_| !self.executable.is_cvc5())?;
        script.text += OPENING;
        script.declare_functions(unknowns);
        clauses.iter().try_for_each(|clause| assert_clause(&mut script, clause))?;
        self.check_script(&mut script, patience).ok().filter(|is_solved| *is_solved)?;
        let Ok(Response::GetModelResponse(model)) =
            self.ask(&mut script, Command::GetModel, patience)
        else {
            return None;
        };
        let formula = |unknown: &Term| {
            let (Op::Apply(symbol), variables) = t.as_operation(*unknown)? else { return None };
            model.0.iter().find_map(|entry| match entry {
                ModelResponse::DefineFun(definition) if definition.0 == script.name(symbol) => {
                    let names = definition.1.iter().map(|parameter| parameter.0.0.to_owned());
                    read(t, definition.3, &names.zip(variables.iter().copied()).collect())
                }
                _ => None,
            })
        };
        Some(unknowns.iter().map(|unknown| formula(unknown).unwrap_or(Term::TRUE)).collect())
    }
}

fn assert_clause(
    script: &mut Script<'_>,
    &Clause { unknown, constraint, conclusion }: &Clause,
) -> Option<()> {
    let (t, storage) = (script.t, script.storage);
    let variables = t.variables([constraint, conclusion].into_iter().chain(unknown));
    let scalars = variables.iter().filter(|variable| t.sort(**variable).rank == 0);
    let premises = t.all(
        unknown
            .into_iter()
            .chain([constraint])
            .chain(scalars.map(|variable| t.naturalness(*variable))),
    );
    let clause = t.implies(premises, conclusion);
    let subterms = t.subterms([clause]);
    let shared = Some(script.worth_naming(&subterms, &[clause]))
        .filter(|shared| shared.len() <= MAX_NAMES)?;
    script.declare_functions(&subterms);
    script.named = shared.iter().map(|term| (*term, Vec::new())).collect::<FxHashMap<_, _>>();
    let body = shared.iter().rfold(script.term(clause), |body, term| {
        storage.alloc(ast::Term::Let(
            storage.alloc_slice(&[VarBinding(script.name(*term), script.unnamed(*term))]),
            body,
        ))
    });
    script.add(Command::Assert(if variables.is_empty() {
        body
    } else {
        storage.alloc(ast::Term::Forall(script.binders(&variables), body))
    }));
    Some(())
}
