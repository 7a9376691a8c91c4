//! What the playground in `web/` asks of the crate: one request in JSON, and one reply.
//!
//! `web/src/protocol.ts` has the same types. The feature `playground-compiler` adds Cranelift, which
//! is most of the download, so the page has one module with it and one without.

#[cfg(feature = "playground-compiler")]
mod compilation;
mod derivation;
mod diagnostics;
mod elements;
#[allow(unsafe_code)]
mod exports;
mod reply;
mod request;
mod run;
mod trace;
