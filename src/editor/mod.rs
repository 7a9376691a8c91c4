//! What an editor needs to know of a text. The playground and the language server both ask here.

#[cfg(feature = "cli")]
pub mod analysis;
pub mod fixes;
pub mod highlight;
#[cfg(feature = "cli")]
pub mod index;
#[cfg(feature = "cli")]
mod indexer;
pub mod places;
#[cfg(feature = "cli")]
pub mod rename;
