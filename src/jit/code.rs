//! Executable memory: putting a function into it, calling it, and freeing it.
//!
//! The `unsafe` here rests on one thing that the type system cannot see:
//! a function given to [`Code::new`] comes from `codegen`, which touches only the cells before
//! `frame_end` and calls helpers with the arguments that they declare.

use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use cranelift_codegen::Context;
use cranelift_codegen::ir::{ExternalName, Function, UserExternalName};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleError, ModuleReloc, default_libcall_names};

use super::alignment;
use super::runtime::frame::Cell;
use super::runtime::{Runtime, helpers};
use crate::base::source::Span;
use crate::compiler::abi::{self, CellId, Helper};

/// A unit's function. It returns the number of the exit that it took.
type UnitFunction = unsafe extern "C" fn(
    runtime: *mut Runtime<'_>,
    frame: *mut Cell,
    stop: *const AtomicBool,
) -> u64;

/// Functions in executable memory, which is freed when this is dropped.
pub struct Code {
    /// In the order in which the functions were given.
    pub addresses: Vec<usize>,
    _memory: Memory,
}

pub struct Linkable {
    /// The routine that it is, unless it is a unit's function.
    pub routine: Option<usize>,
    pub function: Function,
    pub hottest_loop: Option<Span>,
}

/// The mutex is never locked; it lets threads share a module that is not `Sync`.
struct Memory(Option<Mutex<JITModule>>);

impl Code {
    /// Compiles and links `functions`. `address_of` finds
    /// the other routines that they call, whose code must outlive every call of this.
    pub fn new(
        functions: Vec<Linkable>,
        address_of: impl Fn(usize) -> usize,
        isa: OwnedTargetIsa,
    ) -> Result<Self, Box<ModuleError>> {
        let symbol = |namespace: u32, index: usize| format!("u{namespace}:{index}");
        let is_here = |routine| functions.iter().any(|own| own.routine == Some(routine));
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        for name in functions.iter().flat_map(|own| own.function.params.user_named_funcs().values())
        {
            let index = name.index as usize;
            match name.namespace {
                abi::HELPERS => builder
                    .symbol(symbol(abi::HELPERS, index), helpers::address(Helper::ALL[index])),
                _ if is_here(index) => continue,
                namespace => {
                    builder.symbol(symbol(namespace, index), address_of(index) as *const u8)
                }
            };
        }
        let mut memory = Memory(None);
        let module = memory.0.insert(Mutex::new(JITModule::new(builder)));
        let module = module.get_mut().unwrap_or_else(PoisonError::into_inner);

        let mut ids = Vec::new();
        for Linkable { routine, function, .. } in &functions {
            let name = routine.map_or("unit".to_owned(), |routine| symbol(abi::ROUTINES, routine));
            ids.push(module.declare_function(&name, Linkage::Local, &function.signature)?);
        }
        let mut paddings = Vec::new();
        for (id, Linkable { mut function, hottest_loop, .. }) in ids.iter().zip(functions) {
            // A module numbers the functions that it knows in its own way, so the callees are renamed.
            for callee in function.dfg.ext_funcs.values().cloned().collect::<Vec<_>>() {
                let ExternalName::User(reference) = callee.name else { continue };
                let UserExternalName { namespace, index } =
                    function.params.user_named_funcs()[reference];
                let signature = &function.dfg.signatures[callee.signature];
                let known = module.declare_function(
                    &symbol(namespace, index as usize),
                    Linkage::Import,
                    signature,
                )?;
                function
                    .params
                    .reset_user_func_name(reference, UserExternalName::new(0, known.as_u32()));
            }
            paddings.push(define(module, *id, function, hottest_loop)?);
        }
        module.finalize_definitions()?;
        let addresses = ids
            .into_iter()
            .zip(paddings)
            .map(|(id, padding)| module.get_finalized_function(id) as usize + padding)
            .collect();
        Ok(Self { addresses, _memory: memory })
    }

    /// Calls the first function, which must be a unit's and use no cell from `frame_end` on.
    pub fn call(&self, frame_end: CellId, runtime: &mut Runtime<'_>) -> usize {
        runtime.frame.extend_to(frame_end);
        // SAFETY: the function was compiled for this host with `entry_signature`, which is `UnitFunction`.
        let entry = unsafe {
            std::mem::transmute::<*const u8, UnitFunction>(self.addresses[0] as *const u8)
        };
        let (frame, stop) = (runtime.frame.as_mut_ptr(), runtime.stop.as_atomic());
        // SAFETY: `self` keeps the code mapped. The frame has every cell that the code touches, and
        // no helper resizes it. The code holds no reference across a helper call, only pointers.
        unsafe { entry(runtime, frame, stop) as usize }
    }
}

/// Compiles `function` into the module, and returns how far past its symbol it starts.
fn define(
    module: &mut JITModule,
    id: FuncId,
    function: Function,
    hottest_loop: Option<Span>,
) -> Result<usize, Box<ModuleError>> {
    let mut context = Context::for_function(function);
    let Some(hottest_loop) = hottest_loop else {
        module.define_function(id, &mut context)?;
        return Ok(0);
    };
    let code =
        context.compile(module.isa(), &mut Default::default()).map_err(ModuleError::from)?.clone();
    let padding = alignment::padding(&code, hottest_loop);
    let moved = |relocation| {
        let relocation = ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        ModuleReloc { offset: relocation.offset + padding as u32, ..relocation }
    };
    let relocations: Vec<_> = code.buffer.relocs().iter().map(moved).collect();
    module.define_function_bytes(
        id,
        alignment::CACHE_LINE as u64,
        &[&vec![0; padding], code.code_buffer()].concat(),
        &relocations,
    )?;
    Ok(padding)
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(Ok(module)) = self.0.take().map(Mutex::into_inner) {
            // SAFETY: `call` borrows the `Code` that is being dropped, so it is not running. A
            // routine's code is dropped only with the `Executable`, which every run borrows.
            unsafe { module.free_memory() }
        }
    }
}
