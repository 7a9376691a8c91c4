//! Executable memory: putting a function into it, calling it, and freeing it.
//!
//! The `unsafe` here rests on one thing that the type system cannot see:
//! a function given to [`Code::new`] comes from `codegen`, which touches only the cells before
//! `frame_end` and calls helpers with the arguments that they declare.

use std::io;
use std::sync::atomic::AtomicU8;
use std::sync::{Mutex, PoisonError};

use cranelift_codegen::ir::{ExternalName, Function, UserExternalName};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleError, ModuleReloc, default_libcall_names};

use super::alignment;
use super::runtime::frame::Cell;
use super::runtime::{Runtime, helpers};
use crate::base::source::Span;
use crate::compiler::abi::{self, CellId, Helper};

/// What the linker sets aside on AArch64 for each call, in case the callee is far away.
const VENEER_BYTES: usize = 24;

/// A unit's function. It returns the number of the exit that it took.
type UnitFunction =
    unsafe extern "C" fn(runtime: *mut Runtime<'_>, frame: *mut Cell, stop: *const AtomicU8) -> u64;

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
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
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
        let name_of = |own: &Linkable| {
            own.routine.map_or("unit".to_owned(), |routine| symbol(abi::ROUTINES, routine))
        };
        let names: Vec<String> = functions.iter().map(name_of).collect();
        let compiled = functions.into_iter().map(|own| MachineCode::of(own, &*isa));
        let compiled = compiled.collect::<Result<Vec<_>, _>>()?;
        // The functions call each other by short offsets, so they must be near. An arena's pages are
        // filled one function at a time, which may leave as much again unused.
        let bytes = 2 * compiled.iter().map(MachineCode::most_bytes).sum::<usize>();
        let arena = ArenaMemoryProvider::new_with_size(bytes + region::page::size())
            .map_err(|error| ModuleError::Allocation { err: io::Error::other(error) })?;
        builder.memory_provider(Box::new(arena));
        let mut memory = Memory(None);
        let module = memory.0.insert(Mutex::new(JITModule::new(builder)));
        let module = module.get_mut().unwrap_or_else(PoisonError::into_inner);

        let mut ids = Vec::new();
        for (name, own) in names.iter().zip(&compiled) {
            ids.push(module.declare_function(name, Linkage::Local, &own.function.signature)?);
        }
        let paddings: Vec<usize> = compiled.iter().map(|own| own.padding).collect();
        for (id, mut own) in ids.iter().zip(compiled) {
            // A module numbers the functions that it knows in its own way, so the callees are renamed.
            let Function { stencil, params, .. } = &mut own.function;
            for callee in stencil.dfg.ext_funcs.values() {
                let ExternalName::User(reference) = callee.name else { continue };
                let UserExternalName { namespace, index } = params.user_named_funcs()[reference];
                let known = module.declare_function(
                    &symbol(namespace, index as usize),
                    Linkage::Import,
                    &stencil.dfg.signatures[callee.signature],
                )?;
                params.reset_user_func_name(reference, UserExternalName::new(0, known.as_u32()));
            }
            own.define(module, *id)?;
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

/// A function that has been compiled, and has no address yet.
struct MachineCode {
    function: Function,
    code: CompiledCode,
    /// How far past its symbol it starts.
    padding: usize,
}

impl MachineCode {
    fn of(own: Linkable, isa: &dyn TargetIsa) -> Result<Self, Box<ModuleError>> {
        let mut context = Context::for_function(own.function);
        context.compile(isa, &mut Default::default()).map_err(ModuleError::from)?;
        let code = context.take_compiled_code().expect("it has just been compiled");
        let padding = own.hottest_loop.map_or(0, |hottest| alignment::padding(&code, hottest));
        Ok(Self { function: context.func, code, padding })
    }

    fn most_bytes(&self) -> usize {
        let veneers = self.code.buffer.relocs().len() * VENEER_BYTES;
        alignment::CACHE_LINE + self.padding + self.code.code_buffer().len() + veneers
    }

    fn define(&self, module: &mut JITModule, id: FuncId) -> Result<(), Box<ModuleError>> {
        let moved = |relocation| {
            let relocation = ModuleReloc::from_mach_reloc(relocation, &self.function, id);
            ModuleReloc { offset: relocation.offset + self.padding as u32, ..relocation }
        };
        let relocations: Vec<_> = self.code.buffer.relocs().iter().map(moved).collect();
        let bytes = [&vec![0; self.padding], self.code.code_buffer()].concat();
        Ok(module.define_function_bytes(id, alignment::CACHE_LINE as u64, &bytes, &relocations)?)
    }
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
