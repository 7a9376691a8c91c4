//! Says why a program is not proved: which condition fails, and in which state.

use super::guarded::{Duty, Obligation};
use super::logic::notation::{Notation, Style};
use super::logic::term::{Aspect, Op, Sort, Term};
use super::prover::{Failure, Prover};
use super::refute::model::indices_in;
use super::smt::process::Silence;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Span, abridged};
use crate::language::program::Program;
use crate::language::switches::Switch;
use crate::language::syntax::ast::Role;

const MAX_VARIABLES: usize = 12;
const MAX_ELEMENTS: usize = 8;
const SMALL: i8 = 9;

impl Program {
    pub(crate) fn style(&self) -> Style {
        let text = self.source.text();
        let is_double = text.replace("==>", "").contains("==") || !text.contains(":=");
        Style {
            equal: if is_double { "==" } else { "=" },
            floors: self.switches.has(Switch::Floor) || self.is_natural(),
        }
    }

    /// What must be shown, as in "a trip keeps `k <= n`".
    pub(crate) fn claim(&self, Obligation { duty, span, cause }: Obligation) -> String {
        let text =
            abridged(&self.source.slice(span).split_whitespace().collect::<Vec<_>>().join(" "), 70);
        match duty {
            Duty::Annotation(Role::Precondition) => {
                format!("the call meets the precondition `{text}`")
            }
            Duty::Annotation(role) => format!("the {} `{text}` holds", role.name()),
            Duty::Establish => format!("the invariant `{text}` holds when the loop is reached"),
            Duty::Preserve => format!("each trip keeps the invariant `{text}`"),
            Duty::Infer => "the loop's invariant holds".to_owned(),
            Duty::NaturalVariant => format!("the variant `{text}` is not negative"),
            Duty::DecreasingVariant if cause.is_some() => format!("the variant `{text}` decreases"),
            Duty::DecreasingVariant | Duty::GuessedVariant => "the variant decreases".to_owned(),
            Duty::Avoid(ErrorKind::DivisionByZero) => "the divisor is not 0".to_owned(),
            Duty::Avoid(ErrorKind::Exponent) => "the exponent is not negative".to_owned(),
            Duty::Avoid(ErrorKind::Undefined) => format!("`{text}` has a value"),
            Duty::Avoid(_) => format!("`{text}` is within bounds"),
            Duty::Finish => "the run ends".to_owned(),
            Duty::Beyond(_) => "no run gets here".to_owned(),
            Duty::Agree => "the programs agree".to_owned(),
        }
    }

    pub(crate) fn unproved(&self, message: String, span: Span) -> Error {
        Error::new(ErrorKind::Unproved, message).at(span, &self.source)
    }
}

/// `open_loop` is one before the failure for which no invariant is written.
pub fn explain(
    prover: &mut Prover<'_>,
    program: &Program,
    failure: &Failure,
    open_loop: Option<Span>,
) -> Error {
    let Obligation { duty, span, cause } = failure.condition.obligation;
    let mut message = format!("cannot show that {}", program.claim(failure.condition.obligation));
    let mut help = Vec::new();
    match (&failure.silence, duty) {
        (Some(Silence::Failure(what)), _) => message += &format!("\nthe solver failed: {what}"),
        (_, Duty::Beyond(reason)) => message = format!("cannot prove this: {reason}"),
        (Some(Silence::Timeout), _) => {
            message += "\nthe solver timed out";
            help.push(
                "`--timeout` gives it longer, and an `assert` of a step on the way may help it",
            );
        }
        (Some(Silence::Unknown), _) => {
            message += "\nthe solver answered `unknown`";
            help.push("an `assert` of a step on the way may help it");
        }
        (None, _) => message += &states(prover, program, failure).unwrap_or_default(),
    }
    let is_false = failure.silence.is_none() && !matches!(duty, Duty::Beyond(_));
    let parts = prover.t.subterms([failure.condition.hypothesis, failure.condition.goal]);
    let operators: Vec<_> =
        parts.into_iter().filter_map(|term| Some(prover.t.as_operation(term)?.0)).collect();
    let has_loop = program.tree.nodes().any(|node| {
        node.is_loop() && node.span().start < span.end.max(cause.unwrap_or_default().end)
    }) || (duty == Duty::Annotation(Role::Postcondition)
        && program.tree.nodes().any(|node| node.is_loop()));
    let mut error = program.unproved(
        message,
        if duty == Duty::Infer { program.source.first_word(span) } else { span },
    );
    match (open_loop, cause) {
        (Some(open), _) if !matches!(failure.silence, Some(Silence::Failure(_))) => {
            error = error.with_related(
                program.source.first_word(open),
                "no invariant that shows it was found for this loop",
            );
            help.push("write one, as in `while k < n invariant t = k * m && k <= n do …`");
        }
        (_, Some(cause)) if duty != Duty::Preserve && duty != Duty::Establish => {
            error = error.with_related(program.source.first_word(cause), "here");
        }
        _ => {}
    }
    let is_skipped =
        program.tree.all_annotations().any(|one| !one.is_checkable && one.span.contains(span));
    match open_loop {
        _ if is_false && is_skipped => help.push(
            "it may well be false, but no run can show that: \
             a run checks a `forall` or an `exists` only if its variable has a range",
        ),
        None if is_false && has_loop => help.push(
            "no run was found that gets to this state, so an invariant may be too weak: \
             add what rules the state out",
        ),
        None if is_false && !program.tree.routines.all.is_empty() => help.push(
            "no run was found that gets to this state, so a contract may be too weak: \
             a routine knows only its preconditions, and a caller only its postconditions",
        ),
        _ => {}
    }
    if is_false && operators.contains(&Op::Power) {
        help.push(
            "the solver knows only a few laws of `**`, so this state may not really be possible",
        );
    }
    if is_false && operators.iter().any(|op| matches!(op, Op::Apply(_))) {
        help.push(
            "a function that recurses or loops is known only by its postconditions or by \
            two unfoldings, and only if it is shown to end",
        );
    }
    help.into_iter().fold(error, Error::with_help)
}

/// Lines that show values for which the condition is false.
fn states(
    prover: &mut Prover<'_>,
    program: &Program,
    Failure { condition, group, .. }: &Failure,
) -> Option<String> {
    let (t, patience) = (prover.t, prover.time / 20);
    let is_shown = |(variable, _): &&(Term, Term)| {
        t.as_symbol(*variable).is_some_and(|symbol| match symbol.aspect {
            Aspect::Value => symbol.sort.rank <= 1,
            Aspect::Length => symbol.sort.rank == 0,
            _ => symbol.name.starts_with("old(") && symbol.sort.rank <= 1,
        })
    };
    let states = [&condition.state_before, &condition.state]
        .map(|state| Vec::from_iter(state.iter().filter(is_shown).take(MAX_VARIABLES).copied()));
    let breach = condition.breach(t);
    let indices = indices_in(t, breach);
    let watched: Vec<_> =
        states.iter().flatten().map(|(_, value)| *value).chain(indices.iter().copied()).collect();
    let integers = t.variables([breach]).into_iter().chain(first_elements(prover, &states[1]));
    let integers: Vec<_> = integers.filter(|value| t.sort(*value) == Sort::INTEGER).collect();
    // The smaller the numbers, the easier the state is to follow.
    let within = |bound| t.and(breach, t.are_within(&integers, bound));
    [within(1), within(2), within(SMALL), breach].into_iter().find(|formula| {
        matches!(prover.is_satisfiable(*formula, *group, &watched, patience), Ok(true))
    })?;
    let mut indices: Vec<_> = prover
        .solver
        .scalars(t, &indices)?
        .into_iter()
        .filter_map(|index| t.as_integer(index))
        .collect();
    if !t.are_decidable([condition.goal]) {
        let largest =
            indices.iter().max().and_then(|largest| u8::try_from(largest).ok()).unwrap_or(0);
        indices.extend((0..=largest.clamp(2, SMALL as u8)).map(Into::into));
    }
    indices.sort();
    indices.dedup();
    indices.truncate(MAX_ELEMENTS);
    let mut notation = Notation::new(t, program.style());
    let mut describe = |state: &[(Term, Term)]| {
        let mut parts = Vec::new();
        for &(variable, value) in state {
            let paths = if t.sort(value).rank == 0 {
                vec![Vec::new()]
            } else {
                indices.iter().map(|index| vec![index.clone()]).collect()
            };
            let values = prover
                .solver
                .values(t, &Vec::from_iter(paths.iter().map(|path| (value, path.clone()))))?;
            for (path, value) in paths.into_iter().zip(values) {
                let place = path
                    .into_iter()
                    .fold(variable, |array, index| t.select(array, t.integer(index)));
                parts.push(format!(
                    "{} = {}",
                    notation.write(place),
                    abridged(&notation.write(value), 40)
                ));
            }
        }
        Some(parts.join(", ")).filter(|text| !text.is_empty())
    };
    Some(match condition.obligation.duty {
        Duty::Preserve => format!(
            "\nbefore the trip: {}\nafter the trip:  {}",
            describe(&states[0])?,
            describe(&states[1])?
        ),
        _ => format!("\nwhat is known here allows {}", describe(&states[1])?),
    })
}

/// The first few elements of each array in `state`.
fn first_elements(prover: &Prover<'_>, state: &[(Term, Term)]) -> Vec<Term> {
    let (t, arrays) = (prover.t, state.iter().filter(|(_, value)| prover.t.sort(*value).rank == 1));
    arrays
        .flat_map(|(_, array)| (0..=SMALL).map(move |index| t.select(*array, t.integer(index))))
        .collect()
}
