//! Translates a whole program: its main part, and each routine that is proved by itself.

use std::collections::BTreeMap;

use super::calls::Caller;
use super::translator::{Cursors, Frame, Function, Mode, Slot, Translator};
use crate::base::value::{Inputs, Store, Value as Concrete};
use crate::language::check::lengths::Lengths;
use crate::language::check::resolution::VariableId;
use crate::language::program::Program;
use crate::language::syntax::ast::{Expr, Root};
use crate::language::syntax::walk::Node;
use crate::proof::guarded::Command;
use crate::proof::logic::term::{Sort, Term};
use crate::proof::logic::terms::Terms;

/// The main program, or a routine that is proved by itself.
pub struct Unit {
    pub routine: Option<usize>,
    pub commands: Vec<Command>,
    /// The parts of the parameters that it takes by value.
    pub parameters: Vec<Term>,
}

pub struct Translation {
    /// The main program is the first.
    pub units: Vec<Unit>,
    /// The variables that can be given, by name. A run starts from any values of their symbols.
    pub given: BTreeMap<String, Slot>,
    /// The other variables of the final store, each with whether it is listed there.
    pub listed: Vec<(String, Slot, Term)>,
    pub value: Option<Slot>,
    pub cursors: Cursors,
    pub functions: BTreeMap<usize, Function>,
    /// See [`Translator::orders`].
    pub orders: BTreeMap<usize, Term>,
}

/// `program` must have been parsed with all its globals as inputs. `shapes` says which of those are bounded.
pub fn translate(
    t: &Terms,
    program: &Program,
    shapes: &Inputs,
    pinned: &Store,
    mode: Mode,
) -> Translation {
    let (tree, resolution) = (&*program.tree, &*program.resolution);
    let is_bounded =
        |name: &String| shapes.iter().any(|(own, shape)| own == name && shape.is_bounded);
    let inputs = || {
        resolution
            .variable_ids()
            .zip(&resolution.inputs)
            .map(|(variable, (name, _))| (variable, name))
    };
    let bounded: Vec<_> =
        inputs().filter(|(_, name)| is_bounded(name)).map(|(variable, _)| variable).collect();
    let in_formulas =
        tree.all_annotations().flat_map(|annotation| Node::Expr(&annotation.formula).descendants());
    let is_logical = program.called_from(in_formulas).into_iter().enumerate();
    let mut translator = Translator {
        t,
        program,
        resolution,
        lengths: Lengths::of(tree, resolution, bounded.clone()),
        mode,
        slots: BTreeMap::new(),
        frames: vec![Frame { is_outlined: mode == Mode::Modular, ..Frame::default() }],
        cursors: Cursors {
            input: t.hidden("inputs_left", Sort::INTEGER),
            output: t.hidden("output", Sort::INTEGER),
            asks_for_end: program.asks_for_end(),
        },
        is_in_formula: false,
        is_quiet: false,
        functions: BTreeMap::new(),
        orders: BTreeMap::new(),
        changes: program.changes_by_routines(),
        is_measured: program.measured_routines(|_| false),
        is_logical: is_logical
            .map(|(routine, is_called)| is_called || program.is_recursive(routine))
            .collect(),
        listed: Vec::new(),
        loops_around: 0,
        commands: Vec::new(),
        changes_made: 0,
        size: 0,
        depth: 0,
        labels: 0,
    };
    for variable in
        resolution.variable_ids().filter(|variable| resolution.facts(*variable).owner.is_none())
    {
        let name = resolution.inputs.get(variable.index()).map(|(name, _)| name);
        translator.start(
            variable,
            name.and_then(|name| pinned.get(name)),
            name.is_some(),
            bounded.contains(&variable),
        );
    }
    let given =
        inputs().map(|(variable, name)| (name.clone(), translator.slot(variable))).collect();
    let value = translator.main();
    let listed = translator.final_store();
    let mut units = vec![Unit {
        routine: None,
        commands: std::mem::take(&mut translator.commands),
        parameters: Vec::new(),
    }];
    let is_called = program.called_from(Node::from(&tree.root).descendants());
    for (routine, source) in tree.routines.all.iter().enumerate().filter(|_| mode == Mode::Modular)
    {
        let is_annotated =
            tree.annotations.iter().any(|annotation| source.span.contains(*annotation));
        let is_needed = match is_called[routine] {
            true => {
                translator.has_contract(routine)
                    && (tree.entry != Some(routine) || program.is_recursive(routine))
            }
            false => {
                is_annotated || (translator.has_contract(routine) && !tree.annotations.is_empty())
            }
        };
        units.extend(is_needed.then(|| translator.by_itself(routine)));
    }
    let Translator { cursors, functions, orders, .. } = translator;
    Translation { units, given, listed, value, cursors, functions, orders }
}

impl Translator<'_> {
    /// Gives a variable of the main program its first value.
    fn start(
        &mut self,
        variable: VariableId,
        pinned: Option<&Concrete>,
        is_given: bool,
        is_bounded: bool,
    ) {
        let symbols = self.slot(variable).symbols;
        match pinned.map(|value| symbols.literal(self.t, value)) {
            Some(Some(value)) => self.assign(&symbols, &value),
            _ if !is_given => self.reset(variable),
            None if is_bounded || symbols.lengths.is_empty() => {
                let are_set = symbols.are_set.map(|are_set| {
                    (are_set, self.t.everywhere(Term::TRUE, self.t.sort(are_set).rank))
                });
                self.emit(Command::Assign(Vec::from_iter(are_set)));
            }
            _ => self.unset(variable),
        }
    }

    /// Returns the slot of the program's own value, if it has one.
    fn main(&mut self) -> Option<Slot> {
        let (tree, mut value) = (&self.program.tree, None);
        let commands = tree.outermost_scope();
        let (commands, postconditions) =
            commands.split_at(commands.len() - tree.postconditions().count());
        self.remember(&tree.remembered);
        self.block(|this, end| {
            this.frame().exit = end;
            match &tree.root {
                Root::Expr(expr) => value = Some(this.own_value(expr)),
                Root::Command(whole) if postconditions.is_empty() => this.command(whole),
                Root::Command(_) => commands.iter().for_each(|command| this.command(command)),
            }
        });
        postconditions.iter().for_each(|postcondition| self.command(postcondition));
        let entry = tree.entry.filter(|routine| tree.routines.all[*routine].is_function);
        value.or_else(|| entry.map(|routine| self.slot(self.resolution.routines[routine].result)))
    }

    fn own_value(&mut self, expr: &Expr) -> Slot {
        let value = self.value(expr);
        let symbols = self.saved(&value, "value");
        Slot { symbols, path: Vec::new(), is_set: None }
    }

    fn final_store(&mut self) -> Vec<(String, Slot, Term)> {
        let declared = std::mem::take(&mut self.listed);
        self.commands.splice(
            ..0,
            declared.iter().map(|(_, is_declared)| Command::assign(*is_declared, Term::FALSE)),
        );
        let arrays = self.program.tree.declared_arrays().map(|name| self.resolution.variable(name));
        let arrays: Vec<_> = arrays
            .filter(|variable| !self.resolution.is_given(*variable))
            .map(|variable| (variable, Term::TRUE))
            .collect();
        arrays
            .into_iter()
            .chain(declared)
            .map(|(variable, is_listed)| {
                (self.name_of(variable).to_owned(), self.slot(variable), is_listed)
            })
            .collect()
    }

    /// For any arguments and outer variables that meet its preconditions.
    fn by_itself(&mut self, routine: usize) -> Unit {
        (self.slots, self.frames) = (BTreeMap::new(), vec![Frame::default()]);
        let mut parameters = Vec::new();
        self.block(|this, end| {
            this.frame().exit = end;
            this.in_call(routine, Vec::new(), Default::default(), |this| {
                parameters = this.passed_values(routine);
                this.by_body(routine, Caller::Any);
                if this.has_contract(routine) {
                    this.require_results(routine);
                }
            })
        });
        Unit { routine: Some(routine), commands: std::mem::take(&mut self.commands), parameters }
    }
}
