//! The conditions of a program as text, for `imp dump`.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use smtlib_lowlevel::Storage;

use super::conditions::Condition;
use super::facts::Facts;
use super::guarded::Duty;
use super::logic::notation::Notation;
use super::logic::term::Term;
use super::logic::terms::Terms;
use super::problem::Problem;
use super::smt::script::Script;
use super::smt::solver::OPENING;
use super::termination::written_facts;
use super::translate::translate;
use super::translate::translator::Mode;
use crate::base::value::Store;
use crate::language::program::Program;

/// A term with more nodes than this gets a name, so that no part of it is written twice.
const MAX_UNNAMED: usize = 120;

fn with_conditions<T>(
    program: &Program,
    pinned: &Store,
    list: impl FnOnce(&Terms, Vec<(Option<usize>, Condition)>, Facts) -> T,
) -> T {
    let t = &Terms::default();
    let translation = translate(t, program, &program.resolution.inputs, pinned, Mode::Modular);
    let problem = Problem::of(t, program, &translation.units);
    let conditions =
        problem.conditions().filter(|(_, one)| one.obligation.duty != Duty::GuessedVariant);
    list(
        t,
        conditions.map(|(part, one)| (part.group, one.clone())).collect(),
        written_facts(t, program, &translation),
    )
}

fn title(program: &Program, number: usize, condition: &Condition) -> String {
    let position = program.source.position(condition.obligation.span.start);
    format!(
        "{}. {} ({}:{})",
        number + 1,
        program.claim(condition.obligation),
        position.line,
        position.column
    )
}

/// Each as its hypotheses, one to a line, and its goal. A name with a prime is a later value of
/// that variable.
pub fn verification_conditions(program: &Program, pinned: &Store) -> String {
    with_conditions(program, pinned, |t, conditions, _| {
        let roots: Vec<_> =
            conditions.iter().flat_map(|(_, one)| [one.hypothesis, one.goal]).collect();
        let (mut notation, mut text) = (Notation::new(t, program.style()), String::new());
        notation.tell_apart(roots.iter().copied());
        let (subterms, mut sizes, mut count) =
            (t.subterms(roots), FxHashMap::<Term, usize>::default(), 0);
        let loose = t.loose_variables(&subterms);
        for term in subterms {
            let mut size = t
                .operands(term)
                .iter()
                .fold(1_usize, |size, operand| size.saturating_add(sizes[operand]));
            if size > MAX_UNNAMED && loose[&term].is_empty() {
                count += 1;
                _ = writeln!(text, "let #{count} = {}", notation.write(term));
                notation.names.insert(term, format!("#{count}"));
                size = 1;
            }
            sizes.insert(term, size);
        }
        for (number, (_, condition)) in conditions.iter().enumerate() {
            text += if text.is_empty() { "" } else { "\n" };
            _ = writeln!(text, "{}", title(program, number, condition));
            let mut seen = FxHashSet::default();
            for line in notation.lines(condition.hypothesis) {
                if seen.insert(line.clone()) {
                    _ = writeln!(text, "       {line}");
                }
            }
            _ = writeln!(text, "   ==> {}", notation.write(condition.goal));
        }
        if conditions.is_empty() {
            "there is nothing to show: every condition is plainly true\n".to_owned()
        } else {
            text
        }
    })
}

/// A script that asks about each in turn. `unsat` means that it holds.
pub fn smt_script(program: &Program, pinned: &Store) -> String {
    with_conditions(program, pinned, |t, conditions, facts| {
        let all = t.all(conditions.iter().map(|(_, one)| t.implies(one.hypothesis, one.goal)));
        let needs_facts = facts.about(t, all, None) != Term::TRUE;
        let breach = |(group, one): &(Option<usize>, Condition)| {
            let breach = one.breach(t);
            if needs_facts { t.and(breach, facts.about(t, breach, *group)) } else { breach }
        };
        let (storage, breaches) = (Storage::new(), Vec::from_iter(conditions.iter().map(breach)));
        let mut script = Script::new(t, &storage);
        script.text +=
            "; Each check-sat asks if a condition can be false, so `unsat` means it holds.\n";
        script.text += OPENING;
        script.declare(&breaches);
        for (number, ((_, condition), breach)) in conditions.iter().zip(breaches).enumerate() {
            _ = writeln!(script.text, "\n; {}\n(push 1)", title(program, number, condition));
            script.assert(breach);
            script.text += "(check-sat)\n(pop 1)\n";
        }
        script.text
    })
}
