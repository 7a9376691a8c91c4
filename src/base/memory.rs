//! The limit on memory. Rust aborts when an allocation fails, so a run asks before it allocates.
//!
//! Keeping an exact total would tax every operation. Instead, as in a garbage collector, each
//! allocation is taken from an allowance, and what is live is counted only when that runs out.

use std::sync::OnceLock;

use dashu_int::IBig;

use super::diagnostic::{Error, ErrorKind, Remedy};
use super::operator::Arithmetic;

pub const MIB: usize = 1 << 20;
/// Any process can have this much, so a smaller run need not ask the system for its limits.
const MODEST: usize = 4 * MIB;
/// Left over for the stack, the compiler and the report of the error.
const MARGIN: usize = 12 * MIB;

pub struct MemoryMeter {
    /// `None` stands for [`default_limit`].
    limit: Option<usize>,
    /// How much more may be allocated before the next count.
    allowance: usize,
    /// The system has been seen to grant this much in all.
    granted: usize,
}

impl MemoryMeter {
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit, allowance: 0, granted: MODEST }
    }

    /// Asks to allocate `bytes`. `count_live` adds up what the run holds already.
    #[inline(always)]
    pub fn reserve(
        &mut self,
        bytes: usize,
        count_live: impl FnOnce() -> usize,
    ) -> Result<(), Error> {
        match self.allowance.checked_sub(bytes) {
            Some(left) => self.allowance = left,
            None => self.renew_allowance(bytes, count_live)?,
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn renew_allowance(
        &mut self,
        bytes: usize,
        count_live: impl FnOnce() -> usize,
    ) -> Result<(), Error> {
        let needed = count_live().saturating_add(bytes);
        let limit =
            self.limit.unwrap_or_else(|| if needed < MODEST { MODEST } else { default_limit() });
        let Some(left) = limit.checked_sub(needed) else {
            let message =
                format!("the run needs more memory than the limit of {}", in_words(limit));
            return Err(Error::new(ErrorKind::Memory, message).with_remedy(Remedy::MoreMemory));
        };
        self.allowance = left.min((needed / 8).max(MIB));
        if needed + self.allowance > self.granted {
            probe(bytes + self.allowance)?;
            self.granted = needed + self.allowance;
        }
        Ok(())
    }
}

/// Checks that the system would grant `bytes` more now. Unlike a limit worked out in advance, this
/// allows for whatever else the process has mapped.
pub fn probe(bytes: usize) -> Result<(), Error> {
    let mut untouched = Vec::<u8>::new();
    if bytes >= MIB && untouched.try_reserve_exact(bytes.saturating_add(MARGIN)).is_err() {
        let message = format!("out of memory: the system refused {} MiB more", bytes.div_ceil(MIB));
        return Err(Error::new(ErrorKind::Memory, message));
    }
    // Otherwise the optimiser removes the allocation.
    std::hint::black_box(untouched);
    Ok(())
}

/// Half of what the machine, its container and `ulimit` allow. The other half is for the second
/// engine's run, or for the answer as text.
pub fn default_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        // A browser does not say, and a phone may have little.
        #[cfg(target_family = "wasm")]
        let bounds = std::iter::once(512 * MIB as u64);
        #[cfg(not(target_family = "wasm"))]
        let bounds = physical_bounds();
        // A size that the system does not report is 0.
        let least = bounds.filter(|bytes| *bytes > 0).min().unwrap_or(u64::MAX);
        let least = usize::try_from(least).unwrap_or(usize::MAX).min(address_space());
        (least / 2 / MIB * MIB).max(MODEST)
    })
}

/// The memory of the machine, of its container, and of this process's own control group, which is
/// where systemd and Slurm put their limits.
#[cfg(not(target_family = "wasm"))]
fn physical_bounds() -> impl Iterator<Item = u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};
    let bounds = |mut system: System| {
        system.refresh_memory();
        let own = sysinfo::get_current_pid().ok().and_then(|pid| {
            let (this, nothing) = (ProcessesToUpdate::Some(&[pid]), ProcessRefreshKind::nothing());
            system.refresh_processes_specifics(this, false, nothing.without_tasks());
            system.process(pid)?.cgroup_limits()
        });
        let groups = [own, system.cgroup_limits()].into_iter().flatten();
        groups.map(|limits| limits.total_memory).chain([system.total_memory()])
    };
    System::new().into_iter().flat_map(bounds)
}

/// How many bytes `ulimit` lets the process map.
pub fn address_space() -> usize {
    #[cfg(unix)]
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|kind| kind.get_soft().ok());
    #[cfg(not(unix))]
    let limits = [None::<u64>];
    let least = limits.into_iter().flatten().filter(|bytes| *bytes > 0).min();
    least.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX)
}

/// What `stack` has allocated.
pub fn capacity_bytes<T>(stack: &Vec<T>) -> usize {
    stack.capacity() * size_of::<T>()
}

/// What `stack` allocates if `items` more are pushed.
#[inline]
pub fn growth_bytes<T>(stack: &Vec<T>, items: usize) -> usize {
    if stack.capacity() - stack.len() < items {
        capacity_bytes(stack).max(items * size_of::<T>())
    } else {
        0
    }
}

pub fn in_words(bytes: usize) -> String {
    if bytes.is_multiple_of(MIB) {
        format!("{} MiB", bytes / MIB)
    } else {
        format!("{bytes} bytes")
    }
}

#[inline]
pub fn bytes_of(integer: &IBig) -> usize {
    size_of_val(integer.as_sign_words().1)
}

/// What an operation allocates, scratch space included, given the bytes in its operands. The factors
/// were measured on dashu and on GMP, which aborts if it is refused memory.
#[inline]
pub fn for_operation(operator: Arithmetic, left: usize, right: usize) -> usize {
    let (long, short) = (left.max(right), left.min(right));
    match operator {
        Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Monus => long,
        Arithmetic::Multiply => long + short + (40 * short).min(6 * long).max(16 * short),
        // What is left is a division.
        _ if right <= size_of::<u64>() => left,
        _ => 4 * left + 16 * right.min(left.saturating_sub(right)),
    }
}

/// What writing an integer of this many bytes in decimal allocates.
pub fn for_decimal(bytes: usize) -> usize {
    bytes.saturating_mul(14)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimates_cover_what_gmp_was_seen_to_allocate() {
        // The ratio of the operands' lengths. Then the peak of a product and of a division, result
        // included, in lengths of the longer operand. They were counted by GMP's allocation hooks.
        let peaks = [
            (1.0, 8.6, 2.0),
            (1.1, 9.4, 4.2),
            (1.3, 8.4, 6.1),
            (2.0, 7.1, 7.2),
            (4.0, 6.0, 6.1),
            (7.9, 5.2, 5.3),
            (16.0, 2.3, 4.6),
            (50.0, 1.4, 4.2),
            (1000.0, 1.0, 4.0),
        ];
        for (ratio, product, division) in peaks {
            let estimate = |operator| {
                for_operation(operator, MIB, (MIB as f64 / ratio) as usize) as f64 / MIB as f64
            };
            assert!(estimate(Arithmetic::Multiply) >= product, "a product at {ratio} to 1");
            assert!(estimate(Arithmetic::Divide) >= division, "a division at {ratio} to 1");
        }
    }
}
