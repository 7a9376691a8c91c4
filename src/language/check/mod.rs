//! Static checks. They resolve each name to a variable, find its type, and warn of likely slips.

pub mod call_graph;
pub mod checker;
pub mod resolution;
mod routines;
mod scopes;
mod suggestions;
mod types;
mod variables;
