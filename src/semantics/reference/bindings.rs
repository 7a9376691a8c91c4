//! The reference evaluator's store: a sequence of bindings, the most local last, as in the notes.

use crate::base::memory::{self, capacity_bytes};
use crate::base::value::{Store, Value};
use crate::language::syntax::ast::{Names, Symbol};

#[derive(Clone)]
pub struct Binding<'a> {
    pub name: &'a str,
    pub value: Value,
    /// Where a variable is stored; locations are never reused. A constant has none.
    pub location: Option<u64>,
    /// The index of the binding of the same name that this one hides.
    shadowed: Option<usize>,
    /// Its place among the declarations that outlive their scope in the result.
    kept_at: Option<usize>,
}

pub struct Bindings<'a> {
    names: &'a Names,
    sequence: Vec<Binding<'a>>,
    /// For each symbol, the index of its most local binding.
    innermost: Vec<Option<usize>>,
    /// For each symbol, the index of its given binding, which every call sees.
    given: Vec<Option<usize>>,
    given_count: usize,
    /// The bindings between the given ones and this index belong to callers, and are hidden.
    first_local: usize,
    next_location: u64,
    /// Watt's result lists variables whose scope has ended, in the order of their declarations.
    kept: Vec<(&'a str, Value)>,
}

/// What a binding is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Constant,
    Variable,
    /// A local variable whose last value is part of the result.
    KeptVariable,
}

impl<'a> Bindings<'a> {
    pub fn new(names: &'a Names, given: &'a Store) -> Self {
        let innermost = vec![None; names.count()];
        let mut bindings = Self {
            names,
            sequence: Vec::new(),
            innermost,
            given: Vec::new(),
            given_count: 0,
            first_local: 0,
            next_location: 0,
            kept: Vec::new(),
        };
        for (name, value) in given.given() {
            bindings.push(name, names.find(name), value.clone(), Role::Variable);
        }
        bindings.given = bindings.innermost.clone();
        (bindings.given_count, bindings.first_local) =
            (bindings.sequence.len(), bindings.sequence.len());
        bindings
    }

    /// Hides the local variables. Returns what `leave_call` needs to show them again.
    pub fn enter_call(&mut self) -> usize {
        std::mem::replace(&mut self.first_local, self.sequence.len())
    }

    pub fn leave_call(&mut self, caller: usize) {
        self.first_local = caller;
    }

    #[inline]
    fn index_of(&self, symbol: Symbol) -> Option<usize> {
        self.innermost[symbol.index()]
            .filter(|index| *index >= self.first_local)
            .or(self.given[symbol.index()])
    }

    fn push(&mut self, name: &'a str, symbol: Option<Symbol>, value: Value, role: Role) {
        let shadowed =
            symbol.and_then(|symbol| self.innermost[symbol.index()].replace(self.sequence.len()));
        let location = (role != Role::Constant).then_some(self.next_location);
        self.next_location += u64::from(location.is_some());
        let kept_at = (role == Role::KeptVariable).then(|| {
            self.kept.push((name, Value::Undefined));
            self.kept.len() - 1
        });
        self.sequence.push(Binding { name, value, location, shadowed, kept_at });
    }

    pub fn bind(&mut self, symbol: Symbol, value: Value, role: Role) {
        self.push(self.names.text(symbol), Some(symbol), value, role);
    }

    /// Removes the last binding, which is of `symbol`.
    pub fn unbind(&mut self, symbol: Symbol) {
        let binding = self.sequence.pop().expect("every `unbind` follows a `bind`");
        self.innermost[symbol.index()] = binding.shadowed;
        if let Some(index) = binding.kept_at {
            self.kept[index].1 = binding.value;
        }
    }

    pub fn get(&self, symbol: Symbol) -> Option<&Value> {
        self.index_of(symbol).map(|index| &self.sequence[index].value)
    }

    /// Updates the most local binding. Only dialects without scopes assign to a name that has none.
    pub fn assign(&mut self, symbol: Symbol, value: Value) {
        match self.index_of(symbol) {
            Some(index) => self.sequence[index].value = value,
            None => self.bind(symbol, value, Role::Variable),
        }
    }

    /// The bindings that are not hidden by a call.
    pub fn iter(&self) -> impl Iterator<Item = &Binding<'a>> {
        self.sequence[..self.given_count].iter().chain(&self.sequence[self.first_local..])
    }

    pub fn bytes(&self) -> usize {
        let values = self
            .sequence
            .iter()
            .map(|binding| &binding.value)
            .chain(self.kept.iter().map(|(_, value)| value));
        capacity_bytes(&self.sequence) + values.map(Value::bytes).sum::<usize>()
    }

    /// What `count` more bindings would allocate.
    pub fn growth_bytes(&self, count: usize) -> usize {
        memory::growth_bytes(&self.sequence, count)
    }

    pub fn reserve(&mut self, count: usize) {
        self.sequence.reserve(count);
    }

    /// The variables as a result would list them now.
    pub fn to_store(&self) -> Store {
        list(self.iter().cloned(), self.kept.clone())
    }

    pub fn into_store(self) -> Store {
        list(self.sequence.into_iter(), self.kept)
    }
}

fn list<'a>(bindings: impl Iterator<Item = Binding<'a>>, mut kept: Vec<(&'a str, Value)>) -> Store {
    let mut unkept = Vec::new();
    for binding in bindings.filter(|binding| binding.location.is_some()) {
        match binding.kept_at {
            Some(index) => kept[index].1 = binding.value,
            None => unkept.push((binding.name, binding.value)),
        }
    }
    Store::numbering_repeats(unkept.into_iter().chain(kept))
}
