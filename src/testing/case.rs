//! One generated program, with the stores and limits to run it under.

use std::fmt;

use dashu_int::IBig;

use super::generator::{DATA, Generator, Routines};
use super::phrasing::Phrasing;
use crate::base::limits::Limits;
use crate::base::outcome::Outcome;
use crate::base::value::{Store, Value};
use crate::jit::compiled::Compiled;
use crate::language::detect::ParseOptions;
use crate::language::dialects::Dialect;
use crate::language::program::Program;

pub struct Case {
    pub dialect: Dialect,
    pub text: String,
    /// Both have the same names, so that one compiled program serves them.
    pub stores: [Store; 2],
    pub limits: Limits,
    pub input: String,
    /// A byte with which a test can vary what it does.
    pub flavour: u8,
}

/// Which programs to generate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Everything,
    /// Strathclyde's routines.
    Routines,
    /// One function as a textbook would define it, called near the limits on depth and fuel.
    Recurrence,
    /// Common and triangle, often with switches.
    Forms,
    /// Common's loops with `break` and `continue`, and its powers.
    Jumps,
    /// Common's parameters by reference and by result.
    Lending,
    /// Common, triangle and typed, with arrays.
    Arrays,
    /// Common, with contracts, invariants, quantifiers and choices.
    Annotations,
    /// The loops that have shortcuts, or that a profile changes.
    Loops,
    /// One of those, with enough trips for the real thresholds.
    LongLoop,
}

impl Case {
    pub fn from_choices(choices: &[u8], focus: Focus) -> Self {
        let phrasing = Phrasing { dialect: Dialect::Strathclyde, closes_bodies: false };
        let mut generator = Generator {
            choices: choices.iter(),
            phrasing,
            counters: 0,
            compounds_left: 10,
            is_tame: false,
            favours_loops: false,
            stretch: 1,
            routines: Routines::default(),
            arrays: None,
        };
        let dialect = generator.pick(
            &[0, 0, 0, 0, 0, 1, 1, 1, 2, 3, 3, 4, 4, 5, 6, 7, 7].map(|index| Dialect::ALL[index]),
        );
        let dialect = match focus {
            Focus::Everything => dialect,
            Focus::Loops | Focus::LongLoop => generator.pick(&[
                Dialect::Strathclyde,
                Dialect::Winskel,
                Dialect::Common,
                Dialect::K,
            ]),
            Focus::Routines | Focus::Recurrence => Dialect::Strathclyde,
            Focus::Jumps | Focus::Lending | Focus::Annotations => Dialect::Common,
            Focus::Arrays => generator.pick(&[
                Dialect::Common,
                Dialect::Common,
                Dialect::Common,
                Dialect::Typed,
                Dialect::Triangle,
            ]),
            Focus::Forms => generator.pick(&[Dialect::Common, Dialect::Common, Dialect::Triangle]),
        };
        let switches = ["", "natural", "floor", "greedy, exclusive"];
        let switches = &switches[..if focus == Focus::Annotations { 3 } else { 4 }];
        let has_switches = focus == Focus::Forms || generator.one_in(3);
        let switches = if has_switches { generator.pick(switches) } else { "" };
        generator.phrasing = Phrasing {
            dialect,
            closes_bodies: matches!(dialect, Dialect::Winskel | Dialect::Common)
                && generator.one_in(3),
        };
        generator.favours_loops = matches!(focus, Focus::Loops | Focus::LongLoop);
        generator.is_tame = generator.one_in(2)
            || ((generator.favours_loops || focus == Focus::Arrays) && generator.one_in(2));
        if focus == Focus::LongLoop {
            generator.stretch = generator.pick(&[40_000, 40_000, 150_000, 15_000, 300]);
        }
        let flavour = generator.below(256) as u8;
        let limits = Limits::default()
            .with_fuel(generator.pick(match focus {
                Focus::Arrays => &[8000, 8000, 8000, 8000, 8000, 300, 100],
                _ => &[2000, 2000, 2000, 0, 1, 7, 40],
            }))
            .with_max_int_bits(if generator.one_in(8) {
                generator.pick(&[130, 128, 127, 64, 63, 9, 256, 300])
            } else {
                8192
            });
        let declares = matches!(
            dialect,
            Dialect::Strathclyde | Dialect::Watt | Dialect::Triangle | Dialect::Typed
        );
        let given =
            if declares || focus == Focus::Annotations { 4 } else { 4 - generator.below(3) };
        let mut integer = || match generator.integer() {
            negative if negative < IBig::ZERO && switches == "natural" => -negative,
            integer => integer,
        };
        let input = [(); 3]
            .map(|()| format!("{} 2 7\n", integer()))
            .concat()
            .repeat([0, 1, 30, 30][usize::from(flavour % 4)]);
        let stores = [(); 2].map(|()| {
            DATA[..given].iter().map(|name| (*name, Value::integer(integer()))).collect()
        });
        if focus == Focus::Recurrence {
            let (text, limits) = generator.lone_recurrence(limits);
            return Self { dialect, text, stores, limits, input, flavour };
        }
        let has_routines =
            dialect == Dialect::Strathclyde && (focus == Focus::Routines || generator.one_in(2));
        let max_depth = if has_routines || focus == Focus::Forms {
            generator.pick(&[5000, 5000, 5000, 5000, 5000, 30, 11, 8, 6, 3, 1, 0])
        } else {
            limits.max_depth
        };
        let (limits, definitions) = (
            limits.with_max_depth(max_depth),
            if has_routines { generator.definitions() } else { String::new() },
        );
        let commands = match focus {
            Focus::Jumps => generator.jumps_and_powers(),
            Focus::Lending => generator.lending(),
            Focus::Annotations => generator.annotated_program(),
            Focus::Arrays => generator.program_with_arrays(),
            _ => generator.program(),
        };
        let mut text = definitions + &commands;
        if switches == "natural" {
            // A minus sign that subtracts has a space or a `=` after it.
            text =
                text.replace("- ", "− ").replace("-=", "\0").replace('-', "").replace('\0', "-=");
        }
        Self {
            dialect,
            text: format!("/* with: {switches} */ {text}"),
            stores,
            limits,
            input,
            flavour,
        }
    }

    pub fn evaluate(&self, program: &Program, store: &Store) -> Outcome {
        Outcome::collect(&self.limits, |output| {
            program.evaluate_with_input(store, &self.limits, &mut self.input.as_bytes(), output)
        })
    }

    pub fn run(&self, compiled: &Compiled, store: &Store, limits: &Limits) -> Outcome {
        Outcome::collect(limits, |output| {
            compiled.run_with_input(store, limits, &mut self.input.as_bytes(), output)
        })
    }

    pub fn options(&self) -> ParseOptions {
        ParseOptions::default().with_dialect(self.dialect).with_inputs(self.stores[0].clone())
    }

    pub fn program(&self) -> Program {
        Program::parse(&self.text, &self.options())
            .unwrap_or_else(|rejection| panic!("the generator wrote a bad program: {rejection}"))
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Limits { fuel, max_int_bits, max_depth, .. } = self.limits;
        for store in &self.stores {
            let values: Vec<_> =
                store.iter().map(|(name, value)| format!("{name}={value}")).collect();
            let (dialect, values, fuel, text) =
                (self.dialect, values.join(","), fuel.unwrap_or_default(), &self.text);
            writeln!(
                f,
                "imp run --verify --dialect {dialect} --set {values} --fuel {fuel} \
                 --max-int-bits {max_int_bits} --max-depth {max_depth} -e '{text}' <<< '{}'",
                self.input.replace('\n', " ")
            )?;
        }
        Ok(())
    }
}
