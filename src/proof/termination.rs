//! Which functions are known to end, and so may be believed; and whether one plainly never does.

use std::collections::BTreeMap;

use super::facts::{Fact, Facts};
use super::guarded::{Command, Duty, Mark, descendants};
use super::logic::term::{Op, Sort, Term};
use super::logic::terms::Terms;
use super::problem::{Part, Problem, head_of};
use super::prover::Prover;
use super::translate::{Translation, unmeasured_loop};
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::source::Span;
use crate::language::program::Program;
use crate::language::syntax::walk::Node;

const MAX_GUESSES: usize = 24;

/// By routine: on which values of these parameters a variant that was guessed works.
type Domains<'a> = BTreeMap<usize, (Term, &'a Vec<Term>)>;

/// Tells the prover what it may believe of functions. Returns whether every run ends, if the conditions hold.
pub fn establish(
    prover: &mut Prover<'_>,
    program: &Program,
    translation: &Translation,
    problem: &Problem,
) -> bool {
    let mut domains = Domains::new();
    for (part, unit) in problem.parts.iter().zip(&translation.units) {
        if let Some(routine) =
            unit.routine.filter(|routine| translation.orders.contains_key(routine))
        {
            let domain = guess_variant(
                prover,
                problem,
                part,
                &unit.parameters,
                translation.orders[&routine],
            );
            domains.extend(domain.map(|domain| (routine, (domain, &unit.parameters))));
        }
    }
    let (facts, always_ends) = believed(prover.t, program, translation, &domains);
    prover.facts = facts;
    let main = || Node::from(&program.tree.root).descendants();
    unmeasured_loop(main()).is_none()
        && program
            .called_from(main())
            .into_iter()
            .zip(always_ends)
            .all(|(is_called, ends)| ends || !is_called)
}

/// What may be believed with no guess at a variant.
pub fn written_facts(t: &Terms, program: &Program, translation: &Translation) -> Facts {
    believed(t, program, translation, &Domains::new()).0
}

/// Also returns, by routine, whether it always ends.
fn believed(
    t: &Terms,
    program: &Program,
    translation: &Translation,
    domains: &Domains<'_>,
) -> (Facts, Vec<bool>) {
    let always_ends = program.measured_routines(|routine| {
        domains.get(&routine).is_some_and(|(domain, _)| *domain == Term::TRUE)
    });
    let mut facts = Facts::default();
    for (&routine, function) in &translation.functions {
        let callees_end = program.call_graph.callees[routine]
            .iter()
            .all(|callee| *callee == routine || always_ends[*callee]);
        let domain = match domains.get(&routine) {
            _ if always_ends[routine] => Term::TRUE,
            Some((domain, parameters))
                if callees_end
                    && unmeasured_loop(program.tree.routines.all[routine].nodes()).is_none() =>
            {
                t.instantiate(*domain, parameters, &function.parameters)
            }
            _ => continue,
        };
        let (group, parameters) =
            (program.call_graph.group_of[routine], function.parameters.clone());
        let fact = Fact { group, parameters, formula: t.implies(domain, function.fact) };
        facts.0.extend(function.symbols.parts().map(|symbol| (symbol, fact.clone())));
    }
    (facts, always_ends)
}

/// Looks for something that each recursive call has less of than its caller, and that cannot go on falling.
/// Returns on which arguments that is so.
fn guess_variant(
    prover: &mut Prover<'_>,
    problem: &Problem,
    part: &Part,
    parameters: &[Term],
    order: Term,
) -> Option<Term> {
    let (t, mut expand) = (prover.t, problem.solution.expander(prover.t));
    let calls = part.conditions.all.iter().filter(|one| {
        one.obligation.duty == Duty::GuessedVariant && head_of(t, one.goal) == Some(order)
    });
    let calls: Vec<_> =
        calls.map(|call| (expand(call.hypothesis), t.operands(call.goal))).collect();
    let guesses = guesses(prover, part, parameters);
    [false, true].into_iter().find_map(|is_partial| {
        guesses.iter().find_map(|&guess| {
            let falls = t.all(calls.iter().map(|(hypothesis, operands)| {
                let (before, after) = operands.split_at(parameters.len());
                let [before, after] =
                    [before, after].map(|values| t.instantiate(guess, parameters, values));
                let is_less = t.compare(after, Comparison::Less, before);
                t.implies(
                    *hypothesis,
                    match is_partial {
                        true => {
                            t.implies(t.is_natural(before), t.and(t.is_natural(after), is_less))
                        }
                        false => t.and(t.is_natural(before), is_less),
                    },
                )
            }));
            let works = matches!(
                prover.is_valid(Term::TRUE, falls, part.group, prover.time / 40),
                Ok(true)
            );
            works.then(|| if is_partial { t.is_natural(guess) } else { Term::TRUE })
        })
    })
}

/// Each parameter, the distance between two things that are compared, and the sum of two parameters.
fn guesses(prover: &Prover<'_>, part: &Part, parameters: &[Term]) -> Vec<Term> {
    let t = prover.t;
    let integers: Vec<_> = parameters
        .iter()
        .copied()
        .filter(|parameter| t.sort(*parameter) == Sort::INTEGER)
        .collect();
    let tests = descendants(&part.commands).filter_map(|command| match command {
        Command::If(condition, ..) | Command::Assume(condition) => Some(*condition),
        _ => None,
    });
    let is_usable = |term: &Term| {
        t.subterms([*term])
            .iter()
            .all(|part| t.as_symbol(*part).is_none() || parameters.contains(part))
    };
    let distances = t.subterms(tests).into_iter().filter(is_usable).flat_map(|term| {
        match t.as_operation(term) {
            Some((Op::Compare(_), sides)) if t.sort(sides[0]) == Sort::INTEGER => [[0, 1], [1, 0]]
                .map(|[from, to]| t.arithmetic(sides[from], Arithmetic::Subtract, sides[to]))
                .to_vec(),
            _ => Vec::new(),
        }
    });
    let sums = integers.iter().enumerate().flat_map(|(index, one)| {
        integers[..index].iter().map(|other| t.arithmetic(*one, Arithmetic::Add, *other))
    });
    integers.iter().copied().chain(distances).chain(sums).take(MAX_GUESSES).collect()
}

/// The name of a function that is called, and never returns. All that follows the call would be
/// true of no run.
pub fn endless_function(prover: &mut Prover<'_>, problem: &Problem) -> Option<Span> {
    let (t, mut expand) = (prover.t, problem.solution.expander(prover.t));
    let mut reaches = BTreeMap::<Span, [Term; 2]>::new();
    for &(mark, reach) in problem.parts.iter().flat_map(|part| &part.conditions.marks) {
        let (Mark::Call(name) | Mark::Return(name, _)) = mark else { continue };
        let known = &mut reaches.entry(name).or_insert([Term::FALSE; 2])
            [usize::from(mark != Mark::Call(name))];
        *known = t.or(*known, expand(reach));
    }
    let mut is_impossible =
        |formula| matches!(prover.is_satisfiable(formula, None, &[], prover.time / 20), Ok(false));
    reaches
        .into_iter()
        .find(|(_, [call, end])| is_impossible(*end) && !is_impossible(*call))
        .map(|(name, _)| name)
}
