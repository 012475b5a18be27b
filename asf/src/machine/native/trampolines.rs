//! The code between Rust's calling convention and that of match programs.
//!
//! Programs use Cranelift's convention for tail calls, and take their arguments in registers. Rust passes arguments
//! among the roots. A *gate* leads from Rust to native code, and a *stub* back to the interpreter. There is one of each
//! for an arity.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::Module;

use super::{Generator, callbacks, signature, words};
use crate::heap::Registers;

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub(super) fn parameters(builder: &FunctionBuilder) -> Vec<Value> {
    builder.current_block().map_or(Vec::new(), |entry| builder.block_params(entry).to_vec())
}

/// Calls one of the functions in [`callbacks`], which all take the machine first.
pub(super) fn call_runtime(
    builder: &mut FunctionBuilder,
    convention: CallConv,
    address: *const (),
    arguments: &[Value],
) -> Value {
    let registers = builder.ins().get_pinned_reg(I64);
    let machine = builder.ins().load(I64, TRUSTED, registers, offset_of!(Registers, machine) as i32);
    let signature = builder.import_signature(words(convention, 1 + arguments.len()));
    let address = builder.ins().iconst(I64, address as i64);
    let call = builder.ins().call_indirect(signature, address, &[&[machine], arguments].concat());
    builder.inst_results(call)[0]
}

fn host_convention(generator: &Generator) -> CallConv {
    generator.module.as_ref().map_or(CallConv::SystemV, |module| module.isa().default_call_conv())
}

/// `extern "C" fn(registers, code, arguments) -> result`, for Rust to call native code.
pub(super) fn gate(generator: &mut Generator, arity: usize) -> Result<usize, String> {
    generator.define(words(host_convention(generator), 3), |builder, _, _| {
        let [registers, code, roots] = parameters(builder)[..] else { return };
        // Rust expects the pinned register to be preserved, and Cranelift leaves that to us.
        let outer = builder.ins().get_pinned_reg(I64);
        builder.ins().set_pinned_reg(registers);
        let mut arguments = vec![roots];
        arguments.extend((0..arity).map(|index| builder.ins().load(I64, TRUSTED, roots, 8 * index as i32)));
        let signature = builder.import_signature(signature(arity));
        let call = builder.ins().call_indirect(signature, code, &arguments);
        let result = builder.inst_results(call)[0];
        builder.ins().set_pinned_reg(outer);
        builder.ins().return_(&[result]);
    })
}

/// Stands in for the native code of any routine of this arity, and has the interpreter run it.
pub(super) fn stub(generator: &mut Generator, arity: usize) -> Result<usize, String> {
    let convention = host_convention(generator);
    generator.define(signature(arity), |builder, _, _| {
        let [roots, ref arguments @ ..] = parameters(builder)[..] else { return };
        for (index, &argument) in arguments.iter().enumerate() {
            builder.ins().store(TRUSTED, argument, roots, 8 * index as i32);
        }
        let count = builder.ins().iconst(I64, arity as i64);
        let result = call_runtime(builder, convention, callbacks::interpret as *const (), &[roots, count]);
        builder.ins().return_(&[result]);
    })
}
