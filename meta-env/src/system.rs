//! How much the machine lets this process use.

use std::sync::LazyLock;

use meta_env_asf::{Limits, free_address_space};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// The sizes, in bytes, that bound the memory of this process.
struct Memory {
    installed: usize,
    /// The lowest limit of the process's control group and of those above it, if that is less.
    of_control_group: Option<usize>,
}

static MEMORY: LazyLock<Memory> = LazyLock::new(measure_memory);

fn measure_memory() -> Memory {
    let unknown = Memory { installed: 2 * Limits::default().memory, of_control_group: None };
    let Ok(mut system) = System::new() else { return unknown };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let mut own_limits = None;
    if let Ok(id) = sysinfo::get_current_pid() {
        let only_itself = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, only_itself);
        own_limits = system.process(id).and_then(|process| process.cgroup_limits());
    }
    let size = |bytes: u64| usize::try_from(bytes).ok().filter(|&bytes| bytes > 0);
    let installed = size(system.total_memory()).unwrap_or(unknown.installed);
    let of_control_group = own_limits.or_else(|| system.cgroup_limits()).and_then(|limits| size(limits.total_memory));
    Memory { installed, of_control_group: of_control_group.filter(|&bytes| bytes < installed) }
}

/// The memory limit for each of this many engines that run at once.
///
/// By default they share half of what the process may use. A `wanted` limit holds for each, but is lowered where the
/// system would otherwise end the process without a message.
pub fn memory_limit(wanted: Option<usize>, engines: usize) -> usize {
    let Memory { installed, of_control_group } = *MEMORY;
    let memory = match wanted {
        Some(wanted) => of_control_group.map_or(wanted, |most| wanted.min(most / 4 * 3)),
        None => of_control_group.unwrap_or(installed) / 2 / engines.max(1),
    };
    Limits { memory, ..Limits::default() }.within_address_space(engines).memory
}

/// The stack size for a thread that loads modules.
///
/// Modules are read by recursion of bounded depth, so such a thread needs more than the default stack. It gets 256 MiB,
/// or less where the address space is limited.
pub fn stack_size() -> usize {
    const AMPLE: usize = 256 << 20;
    const LEAST: usize = 16 << 20;
    free_address_space().map_or(AMPLE, |free| (free / 32).clamp(LEAST, AMPLE))
}
