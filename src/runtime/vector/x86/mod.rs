//! The vector units of x86-64, of which the best is chosen at run time.
//!
//! Safety: [`Ssse3`], [`Avx2`] and [`Avx512`] are made only here, once their instructions have been
//! found, and a register is made only from one of them. Each `unsafe` block runs no instructions
//! but those, or converts between a vector and a byte array of the same size, for which every bit
//! pattern is valid. `mask_of_ranges` makes an `Ssse3` unchecked, but runs nothing beyond SSE2.
//! Memory is reached only through references, but for one masked load.

mod avx2;
mod avx512;
mod baseline;
mod proofs;
mod ssse3;

use super::{
    Bytes64, Class, Grouping, Job, Lanes, Map, Pair, Portable, Probe, Shuffled, Vector, first,
    present, ranges_in_lanes,
};
use avx2::Ymm;
use baseline::Baseline;
use proofs::{Avx2, Avx512, Ssse3};
use ssse3::Xmm;

impl Avx2 {
    #[inline(always)]
    fn vector(self) -> Shuffled<Pair<Ymm>> {
        Shuffled(self)
    }
}

/// How many of SSSE3, AVX2 and AVX-512 may be used.
#[derive(Clone, Copy, Default)]
pub(crate) struct Native(u8);

impl Native {
    /// The values of `UNTWIST_VECTORS`, by how many units each allows.
    const NAMES: [&'static str; 4] = ["portable", "ssse3", "avx2", "avx512"];

    #[cfg(not(untwist_no_std))]
    #[inline(always)]
    pub(super) fn best() -> Self {
        use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
        static FOUND: AtomicU8 = AtomicU8::new(u8::MAX);
        let mut units = FOUND.load(Relaxed);
        if units == u8::MAX {
            units = Self::detect().0;
            FOUND.store(units, Relaxed);
        }
        Self(units)
    }

    #[cfg(not(untwist_no_std))]
    #[cold]
    fn detect() -> Self {
        use std::is_x86_feature_detected as has;
        let bits = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        let avx2 = has!("avx2") && has!("pclmulqdq") && bits;
        let avx512 =
            has!("avx512bw") && has!("avx512vl") && has!("avx512vbmi") && has!("avx512vbmi2");
        let found = [has!("ssse3"), avx2, avx512];
        let cap = std::env::var_os("UNTWIST_VECTORS").unwrap_or_default();
        let most = Self::NAMES.iter().position(|&name| cap == name).unwrap_or(found.len());
        Self(found.iter().take(most).take_while(|&&has| has).count() as u8)
    }

    #[cfg(untwist_no_std)]
    #[inline(always)]
    pub(super) fn best() -> Self {
        let vectors = cfg!(all(target_feature = "avx2", target_feature = "popcnt"));
        let bits = cfg!(all(target_feature = "bmi1", target_feature = "bmi2"));
        let has_avx2 = vectors && bits && cfg!(target_feature = "lzcnt");
        Self(u8::from(cfg!(target_feature = "ssse3")) + u8::from(has_avx2))
    }

    #[cfg(test)]
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..=Self::best().0).map(Self)
    }

    pub(super) fn has_vectors(self) -> bool {
        self.0 > 0
    }

    /// The test needs only SSE2, so it may have a register where SSSE3 has not been found.
    #[inline(always)]
    pub(super) fn mask_of_ranges<const N: usize>(block: &[u8; 16], ranges: [[u8; 2]; N]) -> u16 {
        ranges_in_lanes::<Xmm, N>(Ssse3(()), block, ranges)
    }

    #[inline(always)]
    pub(super) fn work_on<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            // A debug build would gain nothing for the time that it takes to compile.
            #[cfg(not(untwist_no_avx512))]
            3.. if const { J::WANTS_AVX512 && cfg!(any(test, not(debug_assertions))) } => {
                work_with(Avx512::<false>(Avx2(())), job)
            }
            2.. => work_with(Avx2(()).vector(), job),
            units => work_at_baseline(Baseline((units > 0).then_some(Shuffled(Ssse3(())))), job),
        }
    }
}

#[inline(always)]
fn work_with<J: Job>(vector: impl Vector, job: J) -> J::Output {
    vector.enable(
        #[inline(always)]
        move || job.work(vector),
    )
}

#[inline(never)]
fn work_at_baseline<J: Job>(vector: Baseline, job: J) -> J::Output {
    job.work(vector)
}
