//! The files of the runtime, in groups that an output takes whole or not at all.

pub(super) const CORE: [&str; 10] = [
    include_str!("../../../runtime/engine.rs"),
    include_str!("../../../runtime/planned.rs"),
    include_str!("../../../runtime/stream.rs"),
    include_str!("../../../runtime/decoded.rs"),
    include_str!("../../../runtime/tables/watch.rs"),
    include_str!("../../../runtime/refusing.rs"),
    include_str!("../../../runtime/machine.rs"),
    include_str!("../../../runtime/source.rs"),
    include_str!("../../../runtime/output.rs"),
    include_str!("../../../runtime/buffer.rs"),
];
pub(super) const KERNELS: [&str; 9] = [
    include_str!("../../../runtime/tables/runs.rs"),
    include_str!("../../../runtime/kernels/search.rs"),
    include_str!("../../../runtime/kernels/index.rs"),
    include_str!("../../../runtime/kernels/chars.rs"),
    include_str!("../../../runtime/kernels/runs.rs"),
    include_str!("../../../runtime/kernels/sieve.rs"),
    include_str!("../../../runtime/kernels/words.rs"),
    include_str!("../../../runtime/kernels/regroup.rs"),
    include_str!("../../../runtime/kernels/transcribe.rs"),
];
pub(super) const VECTOR: [&str; 5] = [
    include_str!("../../../runtime/vector/mod.rs"),
    include_str!("../../../runtime/vector/class.rs"),
    include_str!("../../../runtime/vector/tables.rs"),
    include_str!("../../../runtime/vector/level.rs"),
    include_str!("../../../runtime/vector/portable.rs"),
];
pub(super) const LANES: [&str; 2] = [
    include_str!("../../../runtime/vector/lanes.rs"),
    include_str!("../../../runtime/vector/shuffled.rs"),
];
pub(super) const X86: [&str; 5] = [
    include_str!("../../../runtime/vector/x86/proofs.rs"),
    include_str!("../../../runtime/vector/x86/mod.rs"),
    include_str!("../../../runtime/vector/x86/baseline.rs"),
    include_str!("../../../runtime/vector/x86/ssse3.rs"),
    include_str!("../../../runtime/vector/x86/avx2.rs"),
];
pub(super) const AVX512: &str = include_str!("../../../runtime/vector/x86/avx512.rs");
pub(super) const NEON: &str = include_str!("../../../runtime/vector/neon.rs");
pub(super) const FIXED: &str = include_str!("../../../runtime/fixed.rs");
pub(super) const TABLE: [&str; 3] = [
    include_str!("../../../runtime/tables/plan.rs"),
    include_str!("../../../runtime/interpreter.rs"),
    include_str!("../../../runtime/instructions.rs"),
];
pub(super) const CHAIN: [&str; 2] =
    [include_str!("../../../runtime/chain.rs"), include_str!("../../../runtime/located.rs")];
pub(super) const SEARCH: [&str; 9] = [
    include_str!("../../../runtime/tables/packed.rs"),
    include_str!("../../../runtime/pool.rs"),
    include_str!("../../../runtime/prefilter/mod.rs"),
    include_str!("../../../runtime/prefilter/allowed.rs"),
    include_str!("../../../runtime/prefilter/bucketed.rs"),
    include_str!("../../../runtime/prefilter/hashed.rs"),
    include_str!("../../../runtime/prefilter/needle.rs"),
    include_str!("../../../runtime/prefilter/needles.rs"),
    include_str!("../../../runtime/prefilter/prefiltered.rs"),
];
pub(super) const LAZY: [&str; 11] = [
    include_str!("../../../runtime/tables/nfa.rs"),
    include_str!("../../../runtime/lazy/mod.rs"),
    include_str!("../../../runtime/lazy/nfa.rs"),
    include_str!("../../../runtime/lazy/state.rs"),
    include_str!("../../../runtime/lazy/command.rs"),
    include_str!("../../../runtime/lazy/cache.rs"),
    include_str!("../../../runtime/lazy/log.rs"),
    include_str!("../../../runtime/lazy/ahead.rs"),
    include_str!("../../../runtime/lazy/history.rs"),
    include_str!("../../../runtime/lazy/executor.rs"),
    include_str!("../../../runtime/nested.rs"),
];
pub(super) const CLOCK: &str = include_str!("../../../runtime/lazy/clock.rs");
pub(super) const PARSE: [&str; 8] = [
    include_str!("../../../runtime/field_text.rs"),
    include_str!("../../../runtime/parse/mod.rs"),
    include_str!("../../../runtime/parse/parsing.rs"),
    include_str!("../../../runtime/parse/plan_puller.rs"),
    include_str!("../../../runtime/kernels/near.rs"),
    include_str!("../../../runtime/parse/queued.rs"),
    include_str!("../../../runtime/parse/piped.rs"),
    include_str!("../../../runtime/parse/pushing.rs"),
];
pub(super) const FIELDS: &str = include_str!("../../../runtime/tables/fields.rs");
pub(super) const READ: &str = include_str!("../../../runtime/files/read.rs");
pub(super) const REREAD: [&str; 2] =
    [include_str!("../../../runtime/input_file.rs"), include_str!("../../../runtime/reread.rs")];
pub(super) const ROOM: [&str; 3] = [
    include_str!("../../../runtime/room.rs"),
    include_str!("../../../runtime/at_once.rs"),
    include_str!("../../../runtime/at_once_grouped.rs"),
];
#[cfg(feature = "tools")]
pub(super) const FILTER: [&str; 17] = [
    include_str!("../../../runtime/filter/mod.rs"),
    include_str!("../../../runtime/filter/manner.rs"),
    include_str!("../../../runtime/filter/input.rs"),
    include_str!("../../../runtime/files/destination.rs"),
    include_str!("../../../runtime/files/draft.rs"),
    include_str!("../../../runtime/files/patient.rs"),
    include_str!("../../../runtime/files/system.rs"),
    include_str!("../../../runtime/filter/events.rs"),
    include_str!("../../../runtime/filter/gathered.rs"),
    include_str!("../../../runtime/filter/recovery.rs"),
    include_str!("../../../runtime/filter/tally.rs"),
    include_str!("../../../runtime/filter/report.rs"),
    include_str!("../../../runtime/filter/notes.rs"),
    include_str!("../../../runtime/filter/worker.rs"),
    include_str!("../../../runtime/filter/relay.rs"),
    include_str!("../../../runtime/filter/excerpt.rs"),
    include_str!("../../../runtime/filter/jobs.rs"),
];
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
