//! Stores, environments and values as each dialect's notes write them.

use super::reference::bindings::{Binding, Bindings};
use crate::base::array::text::Abridged;
use crate::base::value::Value;
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Conditions, Spec, StoreStyle};

pub struct StoreWriter {
    spec: &'static Spec,
    /// The store by location. It keeps what variables held when their scope ended.
    memory: Vec<Value>,
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl StoreWriter {
    pub fn new(dialect: Dialect) -> Self {
        Self { spec: dialect.spec(), memory: Vec::new() }
    }

    /// Must see the store after every assignment, or a store by location would miss one.
    pub fn store(&mut self, bindings: &Bindings<'_>) -> String {
        let pairs = |sign| {
            listed(
                bindings
                    .iter()
                    .map(|binding| format!("{} {sign} {}", binding.name, Abridged(&binding.value))),
            )
        };
        let is_empty = bindings.iter().next().is_none();
        match self.spec.notation.store {
            StoreStyle::Stack | StoreStyle::Heap if is_empty => "·".to_owned(),
            StoreStyle::Stack => pairs(":="),
            StoreStyle::Heap => format!("·, {}", pairs("↦")),
            StoreStyle::Locations => {
                bindings.iter().for_each(|binding| self.remember(binding));
                format!(
                    "[{}]",
                    listed(
                        self.memory
                            .iter()
                            .enumerate()
                            .map(|(location, value)| format!("{location} ↦ {}", Abridged(value)))
                    )
                )
            }
            StoreStyle::Map => format!(
                "{{{}}}",
                listed(
                    bindings
                        .to_store()
                        .iter()
                        .map(|(name, value)| format!("{name} ↦ {}", Abridged(value)))
                )
            ),
        }
    }

    fn remember(&mut self, binding: Binding<'_>) {
        if let Some(location) = binding.location.map(|location| location as usize) {
            self.memory.resize(self.memory.len().max(location + 1), Value::Undefined);
            self.memory[location] = binding.value.into_owned();
        }
    }

    pub fn has_locations(&self) -> bool {
        self.spec.notation.store == StoreStyle::Locations
    }

    pub fn memory(&self) -> &[Value] {
        &self.memory
    }

    /// An environment. A later entry hides an earlier one of the same name.
    pub fn environment<'a>(bindings: impl Iterator<Item = Binding<'a>>) -> String {
        let entries = listed(bindings.map(|binding| match binding.location {
            Some(location) => format!("{} ↦ {location}", binding.name),
            None => format!("{} ↦ const {}", binding.name, Abridged(&binding.value)),
        }));
        if entries.is_empty() { "Ω".to_owned() } else { format!("Ω[{entries}]") }
    }

    pub fn value(&self, value: &Value) -> String {
        match (self.spec.meaning.conditions, value) {
            (Conditions::Bits, Value::Boolean(truth)) if !self.spec.meaning.boolean_values => {
                u8::from(*truth).to_string()
            }
            _ => Abridged(value).to_string(),
        }
    }
}
