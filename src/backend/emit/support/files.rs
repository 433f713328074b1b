//! The files of the runtime, in groups that an output takes whole or not at all.

/// The texts of some files in `src/runtime`.
macro_rules! runtime {
    ($($path:literal)+) => { &[$(include_str!(concat!("../../../runtime/", $path))),+] };
}

pub(super) const CORE: &[&str] = runtime! {
    "engine.rs" "planned.rs" "stream.rs" "decoded.rs" "tables/watch.rs" "refusing.rs" "machine.rs"
    "source.rs" "output.rs" "buffer.rs"
};
pub(super) const KERNELS: &[&str] = runtime! {
    "tables/runs.rs" "kernels/search.rs" "kernels/index.rs" "kernels/chars.rs" "kernels/runs.rs"
    "kernels/sieve.rs" "kernels/words.rs" "kernels/regroup.rs" "kernels/transcribe.rs"
    "kernels/members.rs"
};
pub(super) const VECTOR: &[&str] = runtime! {
    "vector/mod.rs" "vector/class.rs" "vector/tables.rs" "vector/level.rs" "vector/portable.rs"
};
pub(super) const LANES: &[&str] = runtime! { "vector/lanes.rs" "vector/shuffled.rs" };
pub(super) const X86: &[&str] = runtime! {
    "vector/x86/proofs.rs" "vector/x86/mod.rs" "vector/x86/baseline.rs" "vector/x86/ssse3.rs"
    "vector/x86/avx2.rs"
};
pub(super) const AVX512: &[&str] = runtime! { "vector/x86/avx512.rs" };
pub(super) const NEON: &[&str] = runtime! { "vector/neon.rs" };
pub(super) const FIXED: &[&str] = runtime! { "fixed.rs" };
pub(super) const TABLE: &[&str] = runtime! { "tables/plan.rs" "interpreter.rs" "instructions.rs" };
pub(super) const CHAIN: &[&str] = runtime! { "chain.rs" "located.rs" };
pub(super) const SEARCH: &[&str] = runtime! {
    "tables/packed.rs" "pool.rs" "prefilter/mod.rs" "prefilter/allowed.rs" "prefilter/bucketed.rs"
    "prefilter/hashed.rs" "prefilter/needle.rs" "prefilter/needles.rs" "prefilter/prefiltered.rs"
    "prefilter/skimming.rs" "prefilter/streak.rs"
};
pub(super) const LAZY: &[&str] = runtime! {
    "tables/nfa.rs" "lazy/mod.rs" "lazy/nfa.rs" "lazy/state.rs" "lazy/command.rs" "lazy/cache.rs"
    "lazy/log.rs" "lazy/ahead.rs" "lazy/history.rs" "lazy/executor.rs" "lazy/tallies.rs"
    "lazy/branch.rs" "lazy/backtrack.rs" "lazy/turns.rs" "nested.rs"
};
pub(super) const CLOCK: &[&str] = runtime! { "lazy/clock.rs" };
pub(super) const PARSE: &[&str] = runtime! {
    "field_text.rs" "parse/mod.rs" "parse/parsing.rs" "parse/plan_puller.rs" "kernels/near.rs"
    "parse/queued.rs" "parse/piped.rs" "parse/pushing.rs" "parse/replay.rs"
    "parse/calling.rs" "tables/stand_ins.rs"
};
pub(super) const FIELDS: &[&str] = runtime! { "tables/fields.rs" };
pub(super) const READ: &[&str] = runtime! { "files/read.rs" };
pub(super) const REREAD: &[&str] = runtime! { "input_file.rs" "reread.rs" };
pub(super) const ROOM: &[&str] = runtime! { "room.rs" "at_once.rs" "at_once_grouped.rs" };
#[cfg(feature = "tools")]
pub(super) const FILTER: &[&str] = runtime! {
    "filter/mod.rs" "filter/manner.rs" "filter/input.rs" "files/destination.rs" "files/draft.rs"
    "files/patient.rs" "files/system.rs" "filter/events.rs" "filter/gathered.rs"
    "filter/recovery.rs" "filter/tally.rs" "filter/report.rs" "filter/notes.rs" "filter/worker.rs"
    "filter/relay.rs" "filter/excerpt.rs" "filter/jobs.rs"
};
pub(super) const SHARED: &str = include_str!("../template/shared.rs");

pub(super) const IO_IMPORTS: &str = "use std::io::{self, Read, Seek, SeekFrom};";

pub(super) const X86_MODULE: &str = r#"#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
mod x86 {
    use core::arch::{asm, x86_64::*};
    use {super::*, core::mem::transmute};
}"#;

pub(super) const NEON_MODULE: &str = r#"#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
#[allow(unsafe_code)]
mod neon {
    use core::arch::aarch64::*;
    use {super::*, core::mem::transmute};
}"#;

#[cfg(feature = "tools")]
pub(super) const FRONT: &str = "pub(crate) mod front {
    use super::*;
    use std::fs::{self, File, Metadata, OpenOptions};
    use std::io::{BufWriter, IsTerminal, Write};
    use std::path::{Path, PathBuf};
    use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
    use std::time::{Duration, Instant, SystemTime};
}";
