//! Static checks. They resolve each name to a variable, find its type, and warn of likely slips.

pub mod call_graph;
pub mod checker;
mod hiding;
mod ranks;
pub mod resolution;
mod routines;
mod scopes;
pub mod slips;
mod suggestions;
mod types;
mod variables;
