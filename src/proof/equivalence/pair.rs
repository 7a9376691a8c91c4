//! Two programs that start alike, and what it means for them to end alike.

use std::collections::BTreeMap;

use crate::base::diagnostic::ErrorKind;
use crate::base::source::Span;
use crate::base::value::{Inputs, Store, Value as Concrete};
use crate::compare::starts::variables_of;
use crate::language::program::Program;
use crate::proof::guarded::{Command, Duty, Label};
use crate::proof::logic::term::{Sort, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::translate::translator::{Mode, Slot, Streams};
use crate::proof::translate::{Translation, translate};

/// The translation numbers its labels from 1.
const FAILED: Label = 0;

pub struct Question<'a> {
    /// They must have been parsed with all their globals as inputs.
    pub programs: [&'a Program; 2],
    pub pinned: &'a Store,
    /// The variables to compare at the end, unless that is all of them.
    pub observed: Option<&'a [String]>,
}

pub struct Pair {
    pub streams: Streams,
    pub sides: [Translation; 2],
    /// Each side's variable for the kind of its error, which is 0 if it has none.
    pub errors: [Term; 2],
    /// Gives both sides the same start.
    pub setup: Vec<Command>,
    /// An error does not fail these. It is noted, and ends them.
    pub bodies: [Vec<Command>; 2],
    pub verdict: Command,
}

impl Pair {
    /// `None` if their final stores cannot be compared variable by variable.
    pub fn new(t: &Terms, question: &Question<'_>, depth: usize) -> Option<Self> {
        let (programs, streams) = (question.programs, streams(t));
        let shapes: Inputs = variables_of(&programs);
        let is_input_word = |name: &str| {
            programs.iter().any(|one| {
                one.tree.input_words.iter().any(|(word, _)| one.tree.names.text(*word) == name)
            })
        };
        if programs[0].is_natural() != programs[1].is_natural()
            || shapes.iter().any(|(name, _)| is_input_word(name))
        {
            return None;
        }
        let sides = programs.map(|program| {
            translate(t, program, &shapes, question.pinned, Mode::Observed(depth, streams))
        });
        let (errors, zero) = ([(); 2].map(|()| t.hidden("error", Sort::INTEGER)), t.integer(0));
        let counters =
            sides.iter().flat_map(|side| [side.cursors.input, side.cursors.output]).chain(errors);
        let mut setup = vec![Command::Assign(counters.map(|counter| (counter, zero)).collect())];
        let mut are_alike = Term::TRUE;
        let is_observed = |name: &str| {
            question
                .observed
                .is_none_or(|names| names.iter().any(|own| own.split('#').next() == Some(name)))
        };
        for (name, _) in &shapes {
            let [one, other] = start_alike(
                t,
                sides.each_ref().map(|side| side.given.get(name)),
                question.pinned.get(name),
                &mut setup,
            )?;
            are_alike = t.and(
                are_alike,
                if is_observed(name) { agree(t, &one, &other)? } else { Term::TRUE },
            );
        }
        // The arrays and locals that a program declares are listed only if it gets that far.
        let [first, second] = sides
            .each_ref()
            .map(|side| Vec::from_iter(side.listed.iter().filter(|(name, ..)| is_observed(name))));
        let is_given = |side: usize, name: &String| sides[side].given.contains_key(name);
        let has_clash = (0..2).any(|side| {
            sides[side]
                .listed
                .iter()
                .any(|(name, ..)| is_given(1 - side, name) && !is_given(side, name))
        });
        if first.len() != second.len()
            || has_clash
            || (!first.is_empty() && programs.iter().any(|one| one.resolution.has_halt))
        {
            return None;
        }
        for ((name, one, is_listed), (other_name, other, is_also)) in first.into_iter().zip(second)
        {
            let agrees =
                t.implies(*is_listed, agree(t, one, other).filter(|_| name == other_name)?);
            are_alike = t.all([are_alike, t.equal(*is_listed, *is_also), agrees]);
        }
        let answers = programs.map(|program| {
            program.dialect.spec().meaning.answer.filter(|_| !program.has_own_value())
        });
        match sides.each_ref().map(|side| side.value.as_ref()) {
            [Some(one), Some(other)] => are_alike = t.and(are_alike, agree(t, one, other)?),
            [None, None]
                if answers.iter().any(Option::is_none)
                    || answers.iter().flatten().all(|name| {
                        is_observed(name) || question.observed.is_some_and(<[_]>::is_empty)
                    }) => {}
            _ => return None,
        }
        let formula = t.all([
            t.equal(errors[0], errors[1]),
            same_output(t, &sides),
            t.implies(t.equal(errors[0], zero), are_alike),
        ]);
        let bodies = [0, 1].map(|side| {
            let mut commands = sides[side].units[0].commands.clone();
            catch_errors(t, &mut commands, errors[side]);
            vec![Command::Block(FAILED, commands)]
        });
        Some(Self {
            streams,
            sides,
            errors,
            setup,
            bodies,
            verdict: Command::Assert(formula, Duty::Agree.at(Span::default())),
        })
    }

    /// The variables whose first values a start gives. The first side's come last, since those are the ones
    /// that count.
    pub fn given(&self) -> impl Iterator<Item = (&String, &Slot)> {
        self.sides.iter().rev().flat_map(|side| &side.given).collect::<BTreeMap<_, _>>().into_iter()
    }

    pub fn one_after_another(&self) -> Vec<Command> {
        [&self.setup[..], &self.bodies[0], &self.bodies[1], std::slice::from_ref(&self.verdict)]
            .concat()
    }

    /// That the input is integers without end, as a made-up one nearly is.
    pub fn has_ample_input(&self, t: &Terms) -> Term {
        let [_, are_there, ends] = self.streams.input;
        t.and(
            t.equal(are_there, t.everywhere(Term::TRUE, 1)),
            t.equal(ends, t.everywhere(Term::FALSE, 1)),
        )
    }
}

pub fn same_output(t: &Terms, [one, other]: &[Translation; 2]) -> Term {
    t.equal(one.cursors.output, other.cursors.output)
}

fn streams(t: &Terms) -> Streams {
    let array = |name, is_boolean| t.hidden(name, Sort { is_boolean, rank: 1 });
    let append = |name| t.hidden(name, Sort::INTEGER);
    Streams {
        input: [array("input", false), array("is_integer", true), array("is_at_end", true)],
        append_text: append("append_text"),
        append_integer: append("append_integer"),
        append_boolean: append("append_boolean"),
        append_array: [(); 2].map(|()| [(); 2].map(|()| append("append_array"))),
    }
}

/// The slots of a variable on both sides. A side that never mentions it keeps a copy of its first value.
fn start_alike(
    t: &Terms,
    slots: [Option<&Slot>; 2],
    pinned: Option<&Concrete>,
    setup: &mut Vec<Command>,
) -> Option<[Slot; 2]> {
    let source = slots[0].or(slots[1])?;
    let copy = match slots {
        [Some(_), Some(second)] => second.clone(),
        _ => Slot {
            symbols: source.symbols.map(|part| t.fresh(part)),
            path: Vec::new(),
            is_set: None,
        },
    };
    let value =
        pinned.map_or(Some(source.symbols.clone()), |known| source.symbols.literal(t, known))?;

    are_comparable(t, source, &copy)
        .then(|| setup.push(Command::Assign(copy.symbols.parts().zip(value.parts()).collect())))?;
    Some([source.clone(), copy])
}

fn are_comparable(t: &Terms, one: &Slot, other: &Slot) -> bool {
    one.symbols.has_parts_of(&other.symbols)
        && t.sort(one.symbols.data) == t.sort(other.symbols.data)
}

/// That a final store shows the same for both. An array that the proof has lost sight of agrees with nothing.
fn agree(t: &Terms, one: &Slot, other: &Slot) -> Option<Term> {
    let [is_set, is_also] = [one, other].map(|slot| slot.is_set.unwrap_or(Term::TRUE));
    let are_equal = are_comparable(t, one, other).then(|| one.symbols.equals(t, &other.symbols))?;
    Some(match one.symbols.lengths.is_empty() {
        true => t.and(t.equal(is_set, is_also), t.implies(is_set, are_equal)),
        false => t.all([is_set, is_also, are_equal]),
    })
}

/// The assertions in an aside stay, since it does not say which of its errors a run would meet first.
fn catch_errors(t: &Terms, commands: &mut [Command], error: Term) {
    for command in commands {
        match command {
            Command::Assert(formula, obligation) => {
                let kind = match obligation.duty {
                    Duty::Avoid(kind) => kind,
                    Duty::Finish | Duty::Beyond(_) => continue,
                    _ => ErrorKind::Assertion,
                };
                let fail =
                    vec![Command::assign(error, t.integer(kind as u8 + 1)), Command::Exit(FAILED)];
                *command = Command::If(*formula, Vec::new(), fail);
            }
            Command::Aside(_) => {}
            _ => command.parts_mut().into_iter().for_each(|part| catch_errors(t, part, error)),
        }
    }
}
