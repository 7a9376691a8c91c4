//! A proof outline: the program, with what must hold between its commands.

mod latex;
mod layout;
mod preconditions;
mod text;

pub use latex::render as render_latex;
pub use layout::{Line, outline};
pub use text::render as render_text;
