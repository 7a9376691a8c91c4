//! The reference evaluator's store: a sequence of bindings, the most local last, as in the notes.
//!
//! Each open call has a *frame*, which is its part of the sequence. A name that is not there is looked
//! for in the frame in which the routine was defined, and so on outward. That is static scope.

mod elements;

use std::borrow::Cow;

use dashu_int::IBig;

use crate::base::array::bytes_of_all;
use crate::base::memory::{self, capacity_bytes};
use crate::base::value::{Store, Value};
use crate::language::syntax::ast::{Names, Sees, Symbol};

/// A variable or constant, as a trace shows it.
pub struct Binding<'a> {
    pub name: &'a str,
    pub value: Cow<'a, Value>,
    /// Where a variable is stored; locations are never reused. A constant has none.
    pub location: Option<u64>,
}

/// What a binding is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Constant,
    Variable,
    /// A local variable whose last value is part of the result.
    KeptVariable,
}

/// What a cell holds. Most values are words, which are faster to use as they are.
pub enum Content {
    /// It is an [`Operand::Word`](super::tasks::Operand::Word).
    Word(i64),
    Other(Value),
}

impl Content {
    pub fn value(&self) -> Cow<'_, Value> {
        match self {
            Self::Word(word) => Cow::Owned((*word).into()),
            Self::Other(value) => Cow::Borrowed(value),
        }
    }

    fn held(&self) -> Option<&Value> {
        match self {
            Self::Word(_) => None,
            Self::Other(value) => Some(value),
        }
    }

    fn into_value(self) -> Value {
        match self {
            Self::Word(word) => word.into(),
            Self::Other(value) => value,
        }
    }
}

impl From<Value> for Content {
    fn from(value: Value) -> Self {
        Self::Other(value)
    }
}

struct Cell {
    content: Content,
    location: Option<u64>,
}

/// Where a variable's cell is.
#[derive(Clone, Copy, PartialEq)]
pub enum Address {
    Declared(usize),
    /// A frame, and an index among its undeclared variables.
    Undeclared(usize, usize),
}

/// A routine, and what was in scope where it was defined.
#[derive(Clone, Copy)]
pub struct Closure {
    pub routine: usize,
    /// A frame, and where its bindings ended then. `None` is the start of the program.
    pub scope: Option<(usize, usize)>,
}

/// An element that was passed by reference. It takes its parameter's value when the call ends.
struct Loan {
    array: Address,
    path: Vec<IBig>,
    parameter: usize,
}

enum Meaning {
    Cell(Cell),
    Alias(Address),
    Routine(Closure),
}

struct Entry {
    symbol: Symbol,
    meaning: Meaning,
    /// The index of the binding of the same name that this one hides.
    shadowed: Option<usize>,
}

struct Frame<'a> {
    start: usize,
    /// See [`Closure::scope`].
    outer: Option<(usize, usize)>,
    sees: Sees,
    /// The frame that has its undeclared variables. Those of frame 0 are the globals.
    home: usize,
    /// A given variable that the program never mentions has no symbol.
    undeclared: Vec<(&'a str, Cell, Option<Symbol>)>,
}

pub struct Bindings<'a> {
    names: &'a Names,
    sequence: Vec<Entry>,
    frames: Vec<Frame<'a>>,
    /// Where the last of them starts. Nearly every rule asks.
    frame_start: usize,
    /// For each symbol, the index of its last binding as a variable, and as a routine.
    last: Vec<[Option<usize>; 2]>,
    /// For each symbol, its index among the globals.
    globals: Vec<Option<usize>>,
    given_count: usize,
    next_location: u64,
    /// Some results list variables whose scope has ended. These are their last values.
    kept: Vec<(&'a str, Value)>,
    /// For each of those that is still in scope, its index there and in `sequence`.
    keeping: Vec<(usize, usize)>,
    /// The parameters that stand for elements, oldest first.
    loans: Vec<Loan>,
}

impl Entry {
    fn is_routine(&self) -> bool {
        matches!(self.meaning, Meaning::Routine(_))
    }
}

impl<'a> Bindings<'a> {
    pub fn new(names: &'a Names, given: &'a Store) -> Self {
        let main = Frame {
            start: 0,
            outer: None,
            sees: Sees::Everything,
            home: 0,
            undeclared: Vec::new(),
        };
        let mut bindings = Self {
            names,
            sequence: Vec::new(),
            frames: vec![main],
            frame_start: 0,
            last: vec![[None; 2]; names.count()],
            globals: vec![None; names.count()],
            given_count: given.given().count(),
            next_location: 0,
            kept: Vec::new(),
            keeping: Vec::new(),
            loans: Vec::new(),
        };
        for (name, value) in given.given() {
            bindings.add_undeclared(name, names.find(name), value.clone().into());
        }
        bindings
    }

    #[inline(always)]
    fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("the main program's frame is never left")
    }

    /// The frames that make up the present scope, innermost first, each with its bindings' indices.
    fn static_chain(&self) -> impl Iterator<Item = (&Frame<'a>, std::ops::Range<usize>)> {
        let own = (self.frames.len() - 1, self.sequence.len());
        let links = std::iter::successors(Some(own), |(frame, _)| self.frames[*frame].outer);
        links.map(|(frame, end)| (&self.frames[frame], self.frames[frame].start..end))
    }

    /// The indices of the declarations and definitions in scope, innermost first.
    fn in_scope(&self, of_routines: bool) -> impl Iterator<Item = usize> {
        let mut is_blind = false;
        let chain = self.static_chain().take_while(move |(frame, _)| {
            !std::mem::replace(&mut is_blind, frame.sees == Sees::Nothing) || of_routines
        });
        chain
            .flat_map(|(_, indices)| indices.rev())
            .filter(move |index| self.sequence[*index].is_routine() == of_routines)
    }

    #[inline(always)]
    fn declaration(&self, symbol: Symbol, of_routine: bool) -> Option<usize> {
        let last = self.last[symbol.index()][usize::from(of_routine)]?;
        if last >= self.frame_start {
            return Some(last);
        }
        self.outer_declaration(symbol, of_routine)
    }

    #[inline(never)]
    fn outer_declaration(&self, symbol: Symbol, of_routine: bool) -> Option<usize> {
        self.in_scope(of_routine).find(|index| self.sequence[*index].symbol == symbol)
    }

    #[inline(always)]
    fn address_at(&self, index: usize) -> Address {
        match self.sequence[index].meaning {
            Meaning::Alias(address) => address,
            _ => Address::Declared(index),
        }
    }

    #[inline(always)]
    pub fn address_of(&self, symbol: Symbol) -> Option<Address> {
        if let Some(index) = self.declaration(symbol, false) {
            return Some(self.address_at(index));
        }
        match self.frame().home {
            0 => Some(Address::Undeclared(0, self.globals[symbol.index()]?)),
            home => self.private_address(home, symbol),
        }
    }

    #[inline(never)]
    fn private_address(&self, home: usize, symbol: Symbol) -> Option<Address> {
        let index = self.frames[home].undeclared.iter().position(|(.., own)| *own == Some(symbol));
        Some(Address::Undeclared(home, index?))
    }

    #[inline(always)]
    fn cell(&self, address: Address) -> &Cell {
        match address {
            Address::Undeclared(frame, index) => &self.frames[frame].undeclared[index].1,
            Address::Declared(index) => match &self.sequence[index].meaning {
                Meaning::Cell(cell) => cell,
                _ => unreachable!("an address is that of a cell"),
            },
        }
    }

    #[inline]
    pub fn get(&self, symbol: Symbol) -> Option<&Content> {
        self.address_of(symbol).map(|address| &self.cell(address).content)
    }

    /// A quick way to the commonest variables: one that this call has declared, or a global that nothing
    /// hides. `None` says nothing of any other.
    #[inline(always)]
    pub fn nearby(&mut self, symbol: Symbol) -> Option<&mut Content> {
        match self.last[symbol.index()][0] {
            Some(index) if index >= self.frame_start => match &mut self.sequence[index].meaning {
                Meaning::Cell(cell) => Some(&mut cell.content),
                Meaning::Alias(Address::Undeclared(frame, index)) => {
                    Some(&mut self.frames[*frame].undeclared[*index].1.content)
                }
                _ => None,
            },
            None if self.frame().home == 0 => {
                Some(&mut self.frames[0].undeclared[self.globals[symbol.index()]?].1.content)
            }
            _ => None,
        }
    }

    /// Updates the variable that `symbol` names here, or makes one where none need be declared.
    pub fn assign(&mut self, symbol: Symbol, content: Content) {
        match self.address_of(symbol) {
            None => self.add_undeclared(self.names.text(symbol), Some(symbol), content),
            Some(address) => *self.content_mut(address) = content,
        }
    }

    fn content_mut(&mut self, address: Address) -> &mut Content {
        match address {
            Address::Undeclared(frame, index) => {
                &mut self.frames[frame].undeclared[index].1.content
            }
            Address::Declared(index) => match &mut self.sequence[index].meaning {
                Meaning::Cell(cell) => &mut cell.content,
                _ => unreachable!("an address is that of a cell"),
            },
        }
    }

    pub fn value_at(&self, address: Address) -> Cow<'_, Value> {
        self.cell(address).content.value()
    }

    #[inline(always)]
    fn new_cell(&mut self, content: Content, purpose: Purpose) -> Cell {
        let location = (purpose != Purpose::Constant).then_some(self.next_location);
        self.next_location += u64::from(location.is_some());
        Cell { content, location }
    }

    #[cold]
    fn add_undeclared(&mut self, name: &'a str, symbol: Option<Symbol>, content: Content) {
        let (cell, home) = (self.new_cell(content, Purpose::Variable), self.frame().home);
        let undeclared = &mut self.frames[home].undeclared;
        if let Some(symbol) = symbol.filter(|_| home == 0) {
            self.globals[symbol.index()] = Some(undeclared.len());
        }
        undeclared.push((name, cell, symbol));
    }

    pub fn is_given(&self, symbol: Symbol) -> bool {
        self.globals[symbol.index()].is_some_and(|index| index < self.given_count)
    }

    #[inline(always)]
    fn push(&mut self, symbol: Symbol, meaning: Meaning) {
        let last =
            &mut self.last[symbol.index()][usize::from(matches!(meaning, Meaning::Routine(_)))];
        let shadowed = last.replace(self.sequence.len());
        // Unlike `push`, this builds the entry in place.
        self.sequence.extend(std::iter::once_with(|| Entry { symbol, meaning, shadowed }));
    }

    #[inline(always)]
    pub fn bind(&mut self, symbol: Symbol, content: Content, purpose: Purpose) {
        if purpose == Purpose::KeptVariable {
            self.keeping.push((self.kept.len(), self.sequence.len()));
            self.kept.push((self.names.text(symbol), Value::Undefined));
        }
        let cell = self.new_cell(content, purpose);
        self.push(symbol, Meaning::Cell(cell));
    }

    /// Makes `symbol` another name for a variable.
    pub fn bind_alias(&mut self, symbol: Symbol, address: Address) {
        self.push(symbol, Meaning::Alias(address));
    }

    /// Brings routines into scope that can all see each other.
    pub fn define(&mut self, routines: impl ExactSizeIterator<Item = (Symbol, usize)>) {
        let scope = Some((self.frames.len() - 1, self.sequence.len() + routines.len()));
        routines.for_each(|(symbol, routine)| {
            self.push(symbol, Meaning::Routine(Closure { routine, scope }))
        });
    }

    pub fn closure(&self, symbol: Symbol) -> Option<Closure> {
        match self.sequence[self.declaration(symbol, true)?].meaning {
            Meaning::Routine(closure) => Some(closure),
            _ => None,
        }
    }

    /// Whether the present call has bound `symbol` itself.
    pub fn is_bound_in_call(&self, symbol: Symbol) -> bool {
        self.last[symbol.index()][0].is_some_and(|index| index >= self.frame_start)
    }

    pub fn mark(&self) -> usize {
        self.sequence.len()
    }

    /// Removes the bindings made since `mark`.
    #[inline(always)]
    pub fn release(&mut self, mark: usize) {
        while self.sequence.len() > mark
            && let Some(entry) = self.sequence.pop()
        {
            self.last[entry.symbol.index()][usize::from(entry.is_routine())] = entry.shadowed;
            let kept = self.keeping.pop_if(|(_, bound_at)| *bound_at == self.sequence.len());
            if let (Some((index, _)), Meaning::Cell(cell)) = (kept, entry.meaning) {
                self.kept[index].1 = cell.content.into_value();
            }
        }
    }

    pub fn enter_call(&mut self, closure: Closure, sees: Sees) {
        let outer_home = closure.scope.map_or(0, |(frame, _)| self.frames[frame].home);
        let home = if sees == Sees::Everything { outer_home } else { self.frames.len() };
        self.frame_start = self.sequence.len();
        self.frames.push(Frame {
            start: self.sequence.len(),
            outer: closure.scope,
            sees,
            home,
            undeclared: Vec::new(),
        });
    }

    pub fn leave_call(&mut self) {
        self.end_loans(self.frame_start);
        self.release(self.frame_start);
        self.frames.pop();
        self.frame_start = self.frame().start;
    }

    /// Leaves every call and scope, so that only the globals remain.
    pub fn leave_all(&mut self) {
        self.end_loans(0);
        self.release(0);
        self.frames.truncate(1);
        self.frame_start = 0;
    }

    /// The variables in scope, outermost first, with those that they shadow.
    pub fn iter(&self) -> impl Iterator<Item = Binding<'_>> {
        let home = self.frame().home;
        let undeclared = self.frames[home].undeclared.iter().map(|(name, cell, _)| (*name, cell));
        // A declared global is among those already.
        let is_listed = |index: usize| {
            home == 0
                && index < self.frames.get(1).map_or(usize::MAX, |call| call.start)
                && matches!(self.address_at(index), Address::Undeclared(..))
        };
        let mut declared: Vec<usize> =
            self.in_scope(false).filter(|index| !is_listed(*index)).collect();
        declared.reverse();
        let declared = declared.into_iter().map(|index| {
            (self.names.text(self.sequence[index].symbol), self.cell(self.address_at(index)))
        });
        undeclared.chain(declared).map(|(name, Cell { content, location })| Binding {
            name,
            value: content.value(),
            location: *location,
        })
    }

    /// The values of all the variables that the present code or its callees can reach.
    pub fn reachable(&self) -> impl Iterator<Item = Cow<'_, Value>> {
        let own = self.static_chain().flat_map(|(frame, indices)| {
            let declared = indices.filter(|index| !self.sequence[*index].is_routine());
            declared
                .map(|index| self.cell(self.address_at(index)))
                .chain(frame.undeclared.iter().map(|(_, cell, _)| cell))
        });
        own.chain(self.frames[0].undeclared.iter().map(|(_, cell, _)| cell))
            .map(|cell| cell.content.value())
    }

    /// Whether `reachable` tells this call from every other of its routine.
    pub fn is_plain_call(&self) -> bool {
        let has_alias = self.sequence[self.frame_start..]
            .iter()
            .any(|entry| matches!(entry.meaning, Meaning::Alias(_)));
        !has_alias
            && self.loans.is_empty()
            && self.frame().outer.is_none_or(|(frame, _)| frame == 0)
    }

    /// What it takes together with these `others`, with which it may share arrays.
    pub fn bytes(&self, others: &[Value]) -> usize {
        let declared = self.sequence.iter().filter_map(|entry| match &entry.meaning {
            Meaning::Cell(cell) => Some(cell),
            _ => None,
        });
        let undeclared =
            self.frames.iter().flat_map(|frame| &frame.undeclared).map(|(_, cell, _)| cell);
        let values = declared.chain(undeclared).filter_map(|cell| cell.content.held());
        capacity_bytes(&self.sequence)
            + capacity_bytes(&self.frames)
            + self.frames.iter().map(|frame| capacity_bytes(&frame.undeclared)).sum::<usize>()
            + bytes_of_all(values.chain(self.kept.iter().map(|(_, value)| value)).chain(others))
    }

    /// What a call with `count` bindings would allocate.
    pub fn growth_bytes(&self, count: usize) -> usize {
        memory::growth_bytes(&self.sequence, count) + memory::growth_bytes(&self.frames, 1)
    }

    pub fn reserve(&mut self, count: usize) {
        self.sequence.reserve(count);
    }

    /// The variables as a result would list them now.
    pub fn to_store(&self) -> Store {
        let (mut kept, mut kept_locations) = (self.kept.clone(), Vec::new());
        for &(index, bound_at) in &self.keeping {
            let Cell { content, location } = self.cell(Address::Declared(bound_at));
            kept[index].1 = content.value().into_owned();
            kept_locations.push(*location);
        }
        let others = self.iter().filter(|binding| {
            binding.location.is_some() && kept_locations.binary_search(&binding.location).is_err()
        });
        Store::numbering_repeats(
            others.map(|binding| (binding.name, binding.value.into_owned())).chain(kept),
        )
    }

    /// The result of a run that has ended.
    pub fn into_store(mut self) -> Store {
        self.leave_all();
        let globals = self
            .frames
            .remove(0)
            .undeclared
            .into_iter()
            .map(|(name, cell, _)| (name, cell.content.into_value()));
        Store::numbering_repeats(globals.chain(self.kept))
    }
}
