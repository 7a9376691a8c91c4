//! Stores, environments and values as each dialect's notes write them.

use super::reference::bindings::{Binding, Bindings};
use crate::base::value::Value;
use crate::language::dialects::Dialect;

pub struct Notation {
    dialect: Dialect,
    /// Watt's store, by location. It keeps what variables held when their scope ended.
    memory: Vec<Value>,
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl Notation {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, memory: Vec::new() }
    }

    /// Must see the store after every assignment, or watt's would miss one.
    pub fn store(&mut self, bindings: &Bindings<'_>) -> String {
        let pairs = |sign| {
            listed(
                bindings.iter().map(|binding| format!("{} {sign} {}", binding.name, binding.value)),
            )
        };
        let is_empty = bindings.iter().next().is_none();
        match self.dialect {
            Dialect::Strathclyde | Dialect::Washington if is_empty => "·".to_owned(),
            Dialect::Strathclyde => pairs(":="),
            Dialect::Washington => format!("·, {}", pairs("↦")),
            Dialect::Watt => {
                bindings.iter().for_each(|binding| self.remember(binding));
                format!(
                    "[{}]",
                    listed(
                        self.memory
                            .iter()
                            .enumerate()
                            .map(|(location, value)| format!("{location} ↦ {value}"))
                    )
                )
            }
            _ => format!(
                "{{{}}}",
                listed(bindings.to_store().iter().map(|(name, value)| format!("{name} ↦ {value}")))
            ),
        }
    }

    fn remember(&mut self, binding: &Binding<'_>) {
        if let Some(location) = binding.location.map(|location| location as usize) {
            self.memory.resize(self.memory.len().max(location + 1), Value::Undefined);
            self.memory[location].clone_from(&binding.value);
        }
    }

    pub fn memory(&self) -> &[Value] {
        &self.memory
    }

    /// Watt's environment. A later entry hides an earlier one of the same name.
    pub fn environment<'a>(bindings: impl Iterator<Item = &'a Binding<'a>>) -> String {
        let entries = listed(bindings.map(|binding| match binding.location {
            Some(location) => format!("{} ↦ {location}", binding.name),
            None => format!("{} ↦ const {}", binding.name, binding.value),
        }));
        if entries.is_empty() { "Ω".to_owned() } else { format!("Ω[{entries}]") }
    }

    pub fn value(&self, value: &Value) -> String {
        match (self.dialect, value) {
            (Dialect::Strathclyde, Value::Boolean(truth)) => u8::from(*truth).to_string(),
            _ => value.to_string(),
        }
    }
}
