//! A false `proved` is the worst fault. These hold the proofs to what runs do.

use std::cell::Cell;
use std::time::Duration;

use super::case::{Case, Focus};
use super::differential::error_kind;
use super::for_kind_of_programs;
use super::miniature::setting;
use crate::base::diagnostic::ErrorKind;
use crate::base::limits::Limits;
use crate::base::outcome::Outcome;
use crate::base::stop::StopFlag;
use crate::base::value::{Array, Store, Value};
use crate::language::detect::ParseOptions;
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::proof::conditions::generate;
use crate::proof::equivalence::{self, Answer, Question};
use crate::proof::guarded::{Command, Duty};
use crate::proof::logic::term::Term;
use crate::proof::logic::terms::Terms;
use crate::proof::prove::{Effort, Task, Verdict, prove};
use crate::proof::smt::process::Executable;
use crate::proof::translate::translate;
use crate::proof::translate::translator::Mode;

/// With every variable pinned, the conditions fold to constants, so this needs no solver.
#[test]
fn guarded_commands_do_what_runs_do() {
    let compared = Cell::new(0);
    let foci = [
        Focus::Everything,
        Focus::Forms,
        Focus::Jumps,
        Focus::Lending,
        Focus::Arrays,
        Focus::Annotations,
    ];
    for focus in foci {
        for_kind_of_programs(focus, 17, 250, |case| {
            compared.set(compared.get() + usize::from(folds_to_its_run(case)))
        });
    }
    assert!(compared.get() > 500, "only {} could be compared", compared.get());
}

/// Returns whether they could be compared.
fn folds_to_its_run(case: &Case) -> bool {
    let (t, program, store) = (&Terms::default(), &case.program(), &case.stores[0]);
    let result = case.evaluate(program, store).result;
    let is_unlike_proof = |kind: ErrorKind| {
        kind.is_limit() || (kind == ErrorKind::Undefined && case.dialect == Dialect::Arith)
    };
    if program.reads_input()
        || program.makes_choices()
        || result.as_ref().is_err_and(|error| is_unlike_proof(error.kind()))
    {
        return false;
    }
    let mut translation = translate(t, program, &program.resolution.inputs, store, Mode::Exact(2));
    let (mut commands, end) =
        (translation.units.remove(0).commands, Duty::Agree.at(Default::default()));
    if let Ok(answer) = &result {
        let globals = translation.given.iter().map(|(name, slot)| (slot, answer.store.get(name)));
        for (slot, value) in
            globals.chain(translation.value.iter().map(|slot| (slot, answer.value.as_ref())))
        {
            let expected = value
                .filter(|value| value.as_array().is_none())
                .and_then(|value| slot.symbols.literal(t, value));
            commands.extend(expected.map(|value| {
                Command::Assert(t.equal(slot.symbols.data, value.data), Duty::Infer.at(end.span))
            }));
        }
    }
    commands.push(Command::Assert(Term::FALSE, end));
    let conditions = generate(t, &commands, Some(0)).all;
    let found = match conditions.first() {
        None => Some(ErrorKind::Assumption),
        Some(first) if (first.hypothesis, first.goal) != (Term::TRUE, Term::FALSE) => return false,
        Some(first) => match first.obligation.duty {
            Duty::Finish | Duty::Beyond(_) => return false,
            Duty::Agree => None,
            Duty::Infer => Some(ErrorKind::Mismatch),
            Duty::Avoid(kind) => Some(kind),
            _ => Some(ErrorKind::Assertion),
        },
    };
    assert_eq!(found, result.err().map(|error| error.kind()));
    true
}

fn parse(text: &str) -> Program {
    let options =
        ParseOptions { open: true, ..ParseOptions::default().with_dialect(Dialect::Common) };
    Program::parse(text, &options).unwrap_or_else(|rejection| panic!("{rejection} in {text}"))
}

/// `a`, `b` and `c` take every small value. The other variables, the input and the choices vary
/// along with them.
fn small_runs(program: &Program) -> impl Iterator<Item = (Store, Outcome)> {
    let least = if program.is_natural() { 0 } else { -2 };
    (0..125).map(move |number: i64| {
        let digit = |place: u32| {
            least
                + (if place < 3 {
                    number / 5_i64.pow(place)
                } else {
                    number * i64::from(place) / 3
                }) % 5
        };
        let entries = [(0.into(), digit(4).into()), (1.into(), digit(5).into())];
        let store = Store::from_iter(
            ["a", "b", "c", "d"].into_iter().zip((0..).map(|place| Value::from(digit(place)))),
        );
        let store = store.with("u", Array::map(digit(7).into(), entries));
        let input = format!("{} {} ", digit(8), digit(10)).repeat(number as usize % 4);
        let limits =
            Limits::default().with_fuel(300).with_max_int_bits(2000).with_seed(number as u64);
        let outcome = Outcome::collect(&limits, |output| {
            program.evaluate_with_input(&store, &limits, &mut input.as_bytes(), output)
        });
        (store, outcome)
    })
}

fn failing_run(program: &Program) -> Option<(Store, Outcome)> {
    let is_excused = |kind: ErrorKind| {
        kind.is_limit() || matches!(kind, ErrorKind::Assumption | ErrorKind::Input)
    };
    small_runs(program)
        .find(|(_, outcome)| error_kind(outcome).is_some_and(|kind| !is_excused(kind)))
}

/// Adds a postcondition about the end of just one run. If it denies what that run does, then any fault in
/// the conditions that changes the result would prove it.
fn pinpointed(case: &Case, program: &Program, is_true: bool) -> Option<String> {
    let (start, outcome) = small_runs(program)
        .skip(usize::from(case.flavour) % 100)
        .find(|(_, outcome)| outcome.result.is_ok())?;
    let end = outcome.result.ok()?.store;
    let each = |store: &Store, form: &str| {
        let equations = ["a", "b", "c", "d"].map(|name| {
            format!("{} == {}", form.replace('x', name), store.get(name).expect("it is given"))
        });
        equations.join(" && ")
    };
    let claim = format!("{} && v == {}", each(&end, "x"), end.get("v")?);
    Some(format!(
        "{}; ensures {} ==> {}({claim})",
        case.text,
        each(&start, "old(x)"),
        if is_true { "" } else { "!" }
    ))
}

#[derive(Debug, Default)]
struct Tally {
    false_programs: Cell<u32>,
    true_programs: Cell<u32>,
    proved: Cell<u32>,
}

fn check_proofs(seed: u64, count: u32) {
    let (solver, tally) = (&Executable::find(None).unwrap(), Tally::default());
    let bump = |counter: &Cell<u32>| counter.set(counter.get() + 1);
    for_kind_of_programs(Focus::Annotations, seed, 2 * count, |case| {
        // Half of all programs fail by themselves. Only a third of those are kept, so that half are
        // true in the end.
        let plain = parse(&case.text);
        let is_sound = failing_run(&plain).is_none();
        if tally.false_programs.get() + tally.true_programs.get() == count
            || (!is_sound && case.flavour % 3 != 0)
        {
            return;
        }
        let text = is_sound.then(|| pinpointed(case, &plain, case.flavour % 3 != 0)).flatten();
        let (program, pinned, limits) =
            (&text.as_deref().map_or(plain, parse), &Store::new(), &Limits::default());
        // A run skips what it cannot check, so there it does not show what is assumed.
        let failing = failing_run(program)
            .filter(|_| !program.source.text().contains("assume forall k, k *"));
        bump(if failing.is_some() { &tally.false_programs } else { &tally.true_programs });
        let task = Task {
            program,
            pinned,
            limits,
            solver,
            time: Duration::from_millis(1500),
            effort: Effort::Conditions,
        };
        if let (Verdict::Proved(proof), _) = prove(&task) {
            bump(&tally.proved);
            assert!(failing.is_none(), "a false proof of\n{}\n{failing:?}", program.source.text());
            let is_endless =
                |(_, outcome): (Store, Outcome)| error_kind(&outcome) == Some(ErrorKind::Fuel);
            assert!(
                !(proof.terminates && small_runs(program).any(is_endless)),
                "a false proof that this ends:\n{}",
                program.source.text()
            );
        }
    });
    println!("{tally:?}");
    assert!(tally.false_programs.get() > count / 3 && tally.proved.get() > count / 8, "{tally:?}");
}

#[test]
#[ignore = "needs a solver"]
fn with_a_solver_nothing_false_is_proved() {
    check_proofs(setting("IMP_SEED", 18_u32).into(), setting("IMP_PROGRAMS", 400));
}

/// The solver's operators are not IMP's, so each is held to a table that runs have made.
#[test]
#[ignore = "needs a solver"]
fn with_a_solver_each_operator_gives_what_runs_do() {
    let (solver, limits) = (&Executable::find(None).unwrap(), &Limits::default());
    for (switch, least) in [("truncate", -4), ("floor", -4), ("natural", 0)] {
        for formula in
            ["a / b", "a % b", "a - b", "min(a, b)", "max(a, b)", "abs(a) * b", "(1 - 4) ** abs(b)"]
        {
            let text = format!("// with: {switch}\nint a, b, c; c := {formula}");
            let (plain, mut operands, mut table) = (parse(&text), Vec::new(), Vec::new());
            for (a, b) in (least..=4).flat_map(|a| (least..=3).map(move |b| (a, b))) {
                let start = Store::new().with("a", a).with("b", b);
                if let Ok(end) = plain.evaluate(&start, limits).result {
                    operands.push(format!("a == {a} && b == {b}"));
                    table.push(format!(
                        "a == {a} && b == {b} && c == {}",
                        end.store.get("c").unwrap()
                    ));
                }
            }
            let text = format!(
                "{text}; requires {}; ensures {}",
                operands.join(" || "),
                table.join(" || ")
            );
            let (program, time) = (&parse(&text), Duration::from_secs(60));
            let task = Task {
                program,
                pinned: &Store::new(),
                limits,
                solver,
                time,
                effort: Effort::Conditions,
            };
            assert!(matches!(prove(&task).0, Verdict::Proved(_)), "{formula} with {switch}");
        }
    }
}

/// No solver can settle Fermat's last theorem, so without the interrupt this would take a day.
#[test]
#[ignore = "needs a solver"]
fn with_a_solver_an_interrupt_ends_a_proof() {
    let program = &parse("assume a > 0 && b > 0; assert a * a * a + b * b * b != c * c * c");
    let (stop, solver) = (StopFlag::default(), &Executable::find(None).unwrap());
    let limits = &Limits { interrupt: Some(stop.clone()), ..Limits::default() };
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(500));
        stop.raise();
    });
    let (pinned, time) = (&Store::new(), Duration::from_secs(86_400));
    let task = Task { program, pinned, limits, solver, time, effort: Effort::Verdict };
    assert!(matches!(prove(&task).0, Verdict::Unproved(error) if error.kind().is_limit()));
}

/// Each program is compared with itself after one small change, which may or may not matter.
#[test]
#[ignore = "needs a solver"]
fn with_a_solver_only_alike_programs_are_proved_alike() {
    let (solver, proved, differing) =
        (&Executable::find(None).unwrap(), Cell::new(0), Cell::new(0));
    let changes = [
        (" + ", " - "),
        (" < ", " <= "),
        ("1", "2"),
        (" >= ", " > "),
        ("a ", "b "),
        ("min", "max"),
        (" / ", " % "),
    ];
    for_kind_of_programs(
        Focus::Annotations,
        setting("IMP_SEED", 19_u32).into(),
        setting("IMP_PROGRAMS", 400) / 4,
        |case| {
            let (from, to) = changes[usize::from(case.flavour) % changes.len()];
            let changed = case
                .text
                .rsplit_once(from)
                .map_or(case.text.clone(), |(before, after)| format!("{before}{to}{after}"));
            let options = ParseOptions {
                open: true,
                ..ParseOptions::default().with_dialect(Dialect::Common)
            };
            let (one, Ok(other)) = (&parse(&case.text), &Program::parse(&changed, &options)) else {
                return;
            };
            let ending =
                |(_, outcome): (Store, Outcome)| outcome.result.map_err(|error| error.kind());
            let is_finished =
                |ending: &Result<_, ErrorKind>| !ending.as_ref().is_err_and(|kind| kind.is_limit());
            let difference = small_runs(one)
                .map(ending)
                .zip(small_runs(other).map(ending))
                .find(|(own, others)| is_finished(own) && is_finished(others) && own != others);
            differing.set(differing.get() + usize::from(difference.is_some()));
            let question =
                Question { programs: [one, other], pinned: &Store::new(), observed: None };
            if let Answer::Proved =
                equivalence::prove(&question, solver, Duration::from_millis(1000))
            {
                proved.set(proved.get() + 1);
                assert!(difference.is_none(), "a false proof against\n{changed}\n{difference:?}");
            }
        },
    );
    println!("{} proved, {} differ", proved.get(), differing.get());
    assert!(proved.get() >= 10 && differing.get() >= 10);
}
