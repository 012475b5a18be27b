//! Native code for match programs, through Cranelift.
//!
//! Each program becomes one machine function. It takes the address of the first free root and then its arguments, and
//! returns its result, or 0 if the machine has stopped. Cranelift's pinned register points at the heap's
//! [`Registers`](crate::heap::Registers).
//!
//! The collector does not scan the machine's stack. So before anything that can collect, a function stores its live
//! registers among the roots, which serve as a shadow stack: see [`frame`] and [`liveness`].
//!
//! Routines are compiled one at a time, so a callee may have no code yet. A call of such a routine goes through its
//! [`CallTarget`], which points at a stub that interprets until there is code.
//!
//! [`translate`] has the instructions, with [`calls`], [`arithmetic`], [`lists`] and [`inline`] for the larger ones.
//! [`trampolines`] and [`callbacks`] connect the code to Rust.
#![allow(unsafe_code, reason = "generated code is called through pointers, and calls back with raw words")]

mod arithmetic;
mod callbacks;
mod calls;
mod frame;
mod inline;
mod leaves;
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
use leaves::Leaves;

use crate::compiler::{Instruction, Program, RoutineId};
use crate::heap::Heap;
use crate::runtime::Stop;

/// Where the calls of one routine go.
#[derive(Default)]
struct CallTarget {
    /// Its native code or, until there is some, a stub that interprets. Boxed, because generated code reads it.
    address: Box<Cell<usize>>,
    /// The code through which Rust calls its native code; 0 if it has none.
    gate: usize,
}

#[derive(Default)]
pub(crate) struct Native {
    generator: Option<Generator>,
    call_targets: Vec<CallTarget>,
    /// The addresses of the trampolines that have been made, by arity.
    gates: FxHashMap<usize, usize>,
    stubs: FxHashMap<usize, usize>,
    /// Kept alive because generated code points at the operations in them.
    programs: Vec<Arc<Program>>,
    /// Why the machine stopped, while native frames are returning.
    stop: Option<Stop>,
}

impl Native {
    #[inline]
    pub fn has(&self, routine: RoutineId) -> bool {
        self.call_targets.get(routine.index()).is_some_and(|target| target.gate != 0)
    }

    /// `programs` gives the programs of other routines, so that small callees can go in line.
    pub fn compile(
        &mut self,
        routine: RoutineId,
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
        for (callee, arity) in callees.chain([(routine, program.arity)]) {
            self.call_targets.resize_with(self.call_targets.len().max(callee.index() + 1), CallTarget::default);
            let address = &self.call_targets[callee.index()].address;
            if address.get() == 0 && callee != routine {
                address.set(by_arity(&mut self.stubs, arity, || trampolines::stub(generator, arity))?);
            }
        }
        let gate = by_arity(&mut self.gates, program.arity, || trampolines::gate(generator, program.arity))?;
        let address = generator.define(signature(program.arity), |builder, module, own| {
            let own = module.declare_func_in_func(own, builder.func);
            let convention = module.isa().default_call_conv();
            let context = translate::Context {
                convention,
                routine,
                own_code: own,
                call_targets: &self.call_targets,
                leaves,
                heap,
            };
            translate::function(builder, context, program);
        })?;
        self.programs.push(program.clone());
        let target = &mut self.call_targets[routine.index()];
        target.address.set(address);
        target.gate = gate;
        Ok(())
    }
}

/// The trampoline for `arity`, which is made if there is none yet.
fn by_arity(
    made: &mut FxHashMap<usize, usize>,
    arity: usize,
    make: impl FnOnce() -> Result<usize, String>,
) -> Result<usize, String> {
    if let Some(&address) = made.get(&arity) {
        return Ok(address);
    }
    let address = make()?;
    made.insert(arity, address);
    Ok(address)
}

/// A signature of this many words, which returns one.
fn words(convention: CallConv, parameters: usize) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; parameters], returns: vec![word], call_conv: convention }
}

/// The signature of a match program.
fn signature(arity: usize) -> Signature {
    words(CallConv::Tail, 1 + arity)
}

/// Cranelift's state, and the memory of all code that it has made.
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
        let choices = [
            ("opt_level", "speed"),
            ("preserve_frame_pointers", "true"),
            ("enable_pinned_reg", "true"),
            ("enable_verifier", verifies),
            ("unwind_info", "false"),
        ];
        for (name, value) in choices {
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
