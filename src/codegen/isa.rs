//! Cranelift's target and settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use target_lexicon::{Architecture, Triple};

use crate::plan::assumptions::Tier;
use crate::settings::{Opt, Settings};

/// Cranelift's other targets lack the overflow instructions, or were never tried.
pub fn is_supported(triple: &Triple) -> bool {
    let is_little_endian = triple.endianness() == Ok(target_lexicon::Endianness::Little);
    let is_64_bit = triple.pointer_width().is_ok_and(|width| width.bits() == 64);
    matches!(triple.architecture, Architecture::X86_64 | Architecture::Aarch64(_))
        && is_little_endian
        && is_64_bit
}

/// The host's processor with all its extensions, or the baseline of `target`.
pub fn isa(
    target: Option<&Triple>,
    tier: Tier,
    settings: &Settings,
) -> Result<OwnedTargetIsa, String> {
    let triple = target.unwrap_or(&target_lexicon::HOST);
    if !is_supported(triple) {
        return Err(format!(
            "cannot generate code for `{triple}`: only x86-64 and aarch64 are supported"
        ));
    }
    let builder = match target {
        Some(triple) => isa::lookup(triple.clone()).map_err(|error| error.to_string())?,
        None => cranelift_native::builder()?,
    };
    let optimises = tier == Tier::Full && settings.opt == Opt::Speed;
    let verifies = if settings.tuning.verify { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimises { "speed" } else { "none" }),
        ("regalloc_algorithm", if tier == Tier::Full { "backtracking" } else { "single_pass" }),
        ("enable_verifier", verifies),
        ("regalloc_checker", verifies),
        // A large stack frame must touch the guard page, not jump over it.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // Nothing ever unwinds through generated code.
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    builder.finish(Flags::new(flags)).map_err(|error| error.to_string())
}
