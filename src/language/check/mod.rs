//! Static checks. They resolve each name to a variable, find its type, and warn of likely slips.

mod annotations;
pub mod call_graph;
pub mod checker;
mod hiding;
pub mod lengths;
mod ranks;
pub mod resolution;
mod routines;
mod scopes;
pub mod slips;
mod suggestions;
mod types;
mod variables;
