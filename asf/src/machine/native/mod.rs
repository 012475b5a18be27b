//! Native code for match programs, through Cranelift.
//!
//! A function takes the address of the first free root and then its arguments, and gives its result, or 0 if the
//! machine has stopped. Around anything that can collect, it keeps its live registers among the roots. The pinned
//! register points at the heap's [`Registers`](crate::heap::Registers).
#![allow(unsafe_code, reason = "generated code is called through pointers, and calls back with raw words")]

mod arithmetic;
mod callbacks;
mod calls;
mod frame;
mod inline;
mod lists;
mod liveness;
mod trampolines;
mod translate;

use std::cell::Cell;
use std::sync::Arc;

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

pub(super) use callbacks::call;
use inline::Leaves;

use crate::compiler::{Instruction, Program, RoutineId};
use crate::heap::Heap;
use crate::runtime::Stop;

/// Where calls of one function go.
#[derive(Default)]
struct Entry {
    /// Its native code or, until there is some, a stub that interprets. Boxed, because generated code reads it.
    address: Box<Cell<usize>>,
    /// The code through which Rust calls its native code; 0 if it has none.
    gate: usize,
}

#[derive(Default)]
pub(crate) struct Native {
    generator: Option<Generator>,
    entries: Vec<Entry>,
    /// By arity.
    gates: FxHashMap<usize, usize>,
    stubs: FxHashMap<usize, usize>,
    /// Generated code points at the operations in these.
    programs: Vec<Arc<Program>>,
    /// Why the machine stopped, while native frames are returning.
    stop: Option<Stop>,
}

impl Native {
    #[inline]
    pub fn has(&self, function: RoutineId) -> bool {
        self.entries.get(function.index()).is_some_and(|entry| entry.gate != 0)
    }

    /// `programs` gives the programs of other routines, so that small callees can go in line.
    pub fn compile(
        &mut self,
        function: RoutineId,
        program: &Arc<Program>,
        programs: &mut dyn FnMut(RoutineId) -> Option<Arc<Program>>,
        heap: &Heap,
    ) -> Result<(), String> {
        let leaves = &Leaves::of(program, programs);
        let generator = match &mut self.generator {
            Some(generator) => generator,
            none => none.insert(Generator::new()?),
        };
        let callees = program.instructions.iter().filter_map(Instruction::callee);
        for (callee, arity) in callees.chain([(function, program.arity)]) {
            self.entries.resize_with(self.entries.len().max(callee.index() + 1), Entry::default);
            let address = &self.entries[callee.index()].address;
            if address.get() == 0 && callee != function {
                address.set(by_arity(&mut self.stubs, arity, || trampolines::stub(generator, arity))?);
            }
        }
        let gate = by_arity(&mut self.gates, program.arity, || trampolines::gate(generator, program.arity))?;
        let address = generator.define(signature(program.arity), |builder, module, own| {
            let own = module.declare_func_in_func(own, builder.func);
            let (convention, entries) = (module.isa().default_call_conv(), &self.entries);
            translate::function(
                builder,
                translate::Context { convention, own: (function, own), entries, leaves, heap },
                program,
            );
        })?;
        self.programs.push(program.clone());
        let entry = &mut self.entries[function.index()];
        entry.address.set(address);
        entry.gate = gate;
        Ok(())
    }
}

fn by_arity(
    made: &mut FxHashMap<usize, usize>,
    arity: usize,
    make: impl FnOnce() -> Result<usize, String>,
) -> Result<usize, String> {
    let address = made.get(&arity).copied().map_or_else(make, Ok)?;
    made.insert(arity, address);
    Ok(address)
}

fn words(convention: CallConv, parameters: usize) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; parameters], returns: vec![word], call_conv: convention }
}

/// The signature of a match program.
fn signature(arity: usize) -> Signature {
    words(CallConv::Tail, 1 + arity)
}

struct Generator {
    /// Only absent while it is being dropped.
    module: Option<JITModule>,
    context: cranelift_codegen::Context,
    scratch: FunctionBuilderContext,
}

impl Generator {
    fn new() -> Result<Generator, String> {
        if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            return Err("the processor is not supported".to_owned());
        }
        let mut flags = settings::builder();
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        let choices = [("opt_level", "speed"), ("preserve_frame_pointers", "true"), ("enable_pinned_reg", "true")];
        for (name, value) in choices.into_iter().chain([("enable_verifier", verifies), ("unwind_info", "false")]) {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let isa =
            cranelift_native::builder()?.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())?;
        let module = JITModule::new(JITBuilder::with_isa(isa, cranelift_module::default_libcall_names()));
        Ok(Generator { context: module.make_context(), module: Some(module), scratch: FunctionBuilderContext::new() })
    }

    /// Compiles what `body` builds, and gives its address.
    fn define(
        &mut self,
        signature: Signature,
        body: impl FnOnce(&mut FunctionBuilder, &mut JITModule, FuncId),
    ) -> Result<usize, String> {
        let module = self.module.as_mut().ok_or("the code generator is gone")?;
        let id = module.declare_anonymous_function(&signature).map_err(|error| error.to_string())?;
        module.clear_context(&mut self.context);
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        body(&mut builder, module, id);
        builder.seal_all_blocks();
        builder.finalize(module.target_config());
        module.define_function(id, &mut self.context).map_err(|error| format!("{error:?}"))?;
        module.finalize_definitions().map_err(|error| error.to_string())?;
        Ok(module.get_finalized_function(id) as usize)
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the code only runs inside calls on the machine that owns this generator.
            unsafe { module.free_memory() };
        }
    }
}
