//! Which variables matter at a loop's head. An invariant that is to be found can speak of just those.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::guarded::{Command, Label, Loop};
use super::logic::term::{Op, Term};
use super::logic::terms::Terms;

pub type Live = BTreeSet<Term>;

/// Applies each unknown invariant to the variables that are live at its loop's head. Returns those that are
/// live at the start.
pub fn settle_unknowns(t: &Terms, commands: &mut [Command]) -> Live {
    let mut analysis = Liveness {
        t,
        at_exits: FxHashMap::default(),
        at_heads: Vec::new(),
        next_loop: 0,
        has_grown: false,
    };
    loop {
        let mut live = Live::new();
        analysis.block(commands, &mut live);
        analysis.next_loop = 0;
        if !std::mem::take(&mut analysis.has_grown) {
            return live;
        }
    }
}

struct Liveness<'a> {
    t: &'a Terms,
    at_exits: FxHashMap<Label, Live>,
    /// As far as is known, in the order in which the loops are met.
    at_heads: Vec<Live>,
    next_loop: usize,
    has_grown: bool,
}

impl Liveness<'_> {
    /// Turns the set that is live after `commands` into the set that is live before them.
    fn block(&mut self, commands: &mut [Command], live: &mut Live) {
        for command in commands.iter_mut().rev() {
            match command {
                Command::Assign(pairs) => {
                    let needed: Vec<_> =
                        pairs.iter().filter(|(variable, _)| live.remove(variable)).collect();
                    live.extend(self.t.variables(needed.into_iter().map(|(_, value)| *value)));
                }
                Command::Havoc(variable, _) => _ = live.remove(variable),
                Command::Assume(formula) | Command::Assert(formula, _) => {
                    live.extend(self.t.variables([*formula]))
                }
                Command::If(condition, then, otherwise) => {
                    let mut other = live.clone();
                    self.block(then, live);
                    self.block(otherwise, &mut other);
                    live.extend(other.into_iter().chain(self.t.variables([*condition])));
                }
                Command::Loop(whole) => *live = self.repetition(whole),
                Command::Block(label, inner) => {
                    self.at_exits.insert(*label, live.clone());
                    self.block(inner, live);
                }
                Command::Exit(label) => live.clone_from(&self.at_exits[label]),
                Command::Aside(inner) => self.aside(inner, live),
                Command::Mark(_) => {}
            }
        }
    }

    fn aside(&mut self, commands: &mut [Command], live: &mut Live) {
        let mut own = Live::new();
        self.block(commands, &mut own);
        live.extend(own);
    }

    fn repetition(&mut self, whole: &mut Loop) -> Live {
        let number = self.next_loop;
        self.next_loop += 1;
        self.at_heads.resize(self.at_heads.len().max(number + 1), Live::new());
        let mut live = self.at_heads[number].clone();
        self.aside(&mut whole.lookahead, &mut live);
        self.block(&mut whole.body, &mut live);
        let at_body = live.clone();
        self.block(&mut whole.test, &mut live);
        live.extend(self.t.variables(whole.invariants.iter().map(|(formula, _)| *formula)));
        if let Some((unknown @ Op::Apply(_), _)) =
            whole.unknown.and_then(|unknown| self.t.as_operation(unknown))
        {
            whole.unknown = Some(self.t.make(unknown, &Vec::from_iter(live.iter().copied())));
        }
        self.has_grown |= live != self.at_heads[number];
        self.at_heads[number].clone_from(&live);
        if whole.starts_with_body { at_body } else { live }
    }
}
