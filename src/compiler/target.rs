//! Cranelift's target and settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags, SetError};
use target_lexicon::{Architecture, Triple};

use super::passes::Pass;
use super::plan::assumptions::Tier;
use super::settings::Settings;
use crate::base::diagnostic::{Error, ErrorKind, Remedy};

/// Cranelift's other targets lack the overflow instructions, or were never tried.
pub fn is_supported(triple: &Triple) -> bool {
    let is_little_endian = triple.endianness() == Ok(target_lexicon::Endianness::Little);
    let is_64_bit = triple.pointer_width().is_ok_and(|width| width.bits() == 64);
    matches!(triple.architecture, Architecture::X86_64 | Architecture::Aarch64(_))
        && is_little_endian
        && is_64_bit
}

/// A processor, as two settings of Cranelift. It optimises as a step of its own, so that a listing can
/// show the result.
pub struct Target {
    /// `None` if Cranelift is not to optimise.
    pub optimiser: Option<OwnedTargetIsa>,
    pub backend: OwnedTargetIsa,
}

impl Target {
    /// Code that calls routines, or is one, must be compiled `for_calls`.
    pub fn new(
        builder: &isa::Builder,
        tier: Tier,
        for_calls: bool,
        settings: &Settings,
    ) -> Result<Self, String> {
        if !is_supported(builder.triple()) {
            return Err(format!(
                "only x86-64 and aarch64 are supported, not `{}`",
                builder.triple()
            ));
        }
        let isa = |opt_level| {
            let flags =
                flags(opt_level, tier, for_calls, settings).map_err(|error| error.to_string())?;
            builder.finish(flags).map_err(|error| error.to_string())
        };
        let optimises = tier == Tier::Optimising && settings.runs(Pass::Cranelift);
        Ok(Self { optimiser: optimises.then(|| isa("speed")).transpose()?, backend: isa("none")? })
    }
}

fn flags(
    opt_level: &str,
    tier: Tier,
    for_calls: bool,
    settings: &Settings,
) -> Result<Flags, SetError> {
    let switch = |is_on: bool| if is_on { "true" } else { "false" };
    let mut flags = settings::builder();
    flags.set("opt_level", opt_level)?;
    flags.set(
        "regalloc_algorithm",
        if tier == Tier::Optimising { "backtracking" } else { "single_pass" },
    )?;
    let is_checked = settings.tuning.checks_cranelift;
    flags.set("enable_verifier", switch(is_checked || cfg!(debug_assertions)))?;
    flags.set("regalloc_checker", switch(is_checked))?;
    // One register holds the frame's address, so that no call has to pass it on.
    flags.set("enable_pinned_reg", switch(for_calls))?;
    // Cranelift's tail calls need this.
    flags.set("preserve_frame_pointers", switch(for_calls))?;
    // A large stack frame must touch the guard page, not jump over it.
    flags.set("enable_probestack", "true")?;
    flags.set("probestack_strategy", "inline")?;
    // Where the blocks ended up, so that a hot loop can be aligned, and a listing can tell code from data.
    flags.set("machine_code_cfg_info", "true")?;
    // Nothing ever unwinds through generated code.
    flags.set("unwind_info", "false")?;
    Ok(Flags::new(flags))
}

pub fn compiler_failure(reason: impl std::fmt::Debug) -> Error {
    Error::new(ErrorKind::Mismatch, format!("the compiler failed: {reason:?}"))
        .with_remedy(Remedy::UseReference)
}
