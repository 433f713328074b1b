//! Picks the instructions for a piece of work.

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::x86;
use super::{Job, Portable};

/// The instructions to use.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    native: x86::Native,
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    native: neon::Native,
}

impl Level {
    #[inline(always)]
    pub(crate) fn best() -> Self {
        Self {
            #[cfg(not(untwist_safe))]
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            native: x86::Native::best(),
            #[cfg(not(untwist_safe))]
            #[cfg(all(
                target_arch = "aarch64",
                target_feature = "neon",
                target_endian = "little"
            ))]
            native: neon::Native::best(),
        }
    }

    /// Every level that this processor has.
    #[cfg(test)]
    pub(crate) fn all() -> Vec<Self> {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        return x86::Native::all().map(|native| Self { native }).collect();
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        vec![Self::best()]
    }

    /// Whether a vector unit looks up nibbles, where plain Rust takes a byte at a time.
    #[allow(unreachable_code)]
    pub(crate) fn has_vectors(self) -> bool {
        #[cfg(not(untwist_safe))]
        #[cfg(any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
        ))]
        return self.native.has_vectors();
        false
    }

    /// A bit for each byte that is in one of the ranges, by instructions that the target always
    /// has. None if it has no vector unit.
    #[inline(always)]
    #[allow(unreachable_code, unused_variables)]
    pub(crate) fn in_ranges<const N: usize>(block: &[u8; 16], ranges: [[u8; 2]; N]) -> Option<u16> {
        #[cfg(not(untwist_safe))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        return Some(x86::Native::mask_of_ranges(block, ranges));
        #[cfg(not(untwist_safe))]
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        return Some(neon::Native::mask_of_ranges(block, ranges));
        None
    }

    #[inline(always)]
    #[allow(unreachable_code)]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        #[cfg(not(untwist_safe))]
        #[cfg(any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
        ))]
        return self.native.work_on(job);
        job.work(Portable)
    }
}
