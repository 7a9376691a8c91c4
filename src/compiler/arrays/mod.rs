//! What arrays need between being values in the IR and being handles in machine code.

pub mod families;
pub mod layouts;
pub mod owners;
