//! Executable memory: putting a function into it, calling it, and freeing it.
//!
//! All of the crate's `unsafe` is here. It rests on one thing that the type system cannot see:
//! a function given to [`Code::new`] comes from `codegen`, which touches only the cells before
//! `frame_end` and calls helpers with the arguments that they declare.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleError, default_libcall_names};

use super::runtime::frame::Cell;
use super::runtime::{Runtime, helpers};
use crate::compiler::abi::{CellId, Helper, helper_signature};

/// A unit's function. It returns the number of the exit that it took.
type Entry = unsafe extern "C" fn(
    runtime: *mut Runtime<'_>,
    frame: *mut Cell,
    stop: *const AtomicBool,
) -> u64;

/// One function in executable memory, which is freed when this is dropped.
pub struct Code {
    entry: Entry,
    frame_end: CellId,
    _memory: Memory,
}

/// The mutex is never locked; it lets threads share a module that is not `Sync`.
struct Memory(Option<Mutex<JITModule>>);

impl Code {
    /// In `function`, the external name `u0:N` stands for the Nth [`Helper`].
    pub fn new(
        function: Function,
        frame_end: CellId,
        isa: OwnedTargetIsa,
    ) -> Result<Self, Box<ModuleError>> {
        let convention = isa.default_call_conv();
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder
            .symbols(Helper::ALL.iter().map(|helper| (helper.name(), helpers::address(*helper))));
        let mut memory = Memory(None);
        let module = memory.0.insert(Mutex::new(JITModule::new(builder)));
        let module = module.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner);

        for &helper in Helper::ALL {
            module.declare_function(
                helper.name(),
                Linkage::Import,
                &helper_signature(helper, convention),
            )?;
        }
        let id = module.declare_function("unit", Linkage::Local, &function.signature)?;
        module.define_function(id, &mut Context::for_function(function))?;
        module.finalize_definitions()?;
        let address = module.get_finalized_function(id);
        // SAFETY: the function was compiled for this host with `entry_signature`, which is `Entry`.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(address) };
        Ok(Self { entry, frame_end, _memory: memory })
    }

    pub fn call(&self, runtime: &mut Runtime<'_>) -> usize {
        runtime.frame.extend_to(self.frame_end);
        let (frame, stop) = (runtime.frame.as_mut_ptr(), runtime.stop.as_atomic());
        // SAFETY: `self` keeps the code mapped. The frame has every cell that the code touches, and
        // no helper resizes it. The code holds no reference across a helper call, only pointers.
        unsafe { (self.entry)(runtime, frame, stop) as usize }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(Ok(module)) = self.0.take().map(Mutex::into_inner) {
            // SAFETY: the only pointer into the module is in the `Code` that is being dropped, and
            // `call` borrows that, so none of its code is running.
            unsafe { module.free_memory() }
        }
    }
}
