//! Values that prove that the processor has a vector unit. Only `Native::work_on` makes them.

#[derive(Clone, Copy)]
pub(crate) struct Ssse3(pub(super) ());

#[derive(Clone, Copy)]
pub(crate) struct Avx2(pub(super) ());

#[cfg(not(untwist_no_avx512))]
#[derive(Clone, Copy)]
pub(crate) struct Avx512(pub(super) Avx2);
