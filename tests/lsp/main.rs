//! `imp lsp`, as an editor sees it.

mod client;
mod jobs;
mod names;
mod neovim;
mod problems;
mod session;
mod text;
