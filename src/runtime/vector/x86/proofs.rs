//! Values that prove that the processor has a vector unit. Only `Native::work_on` makes them.

#[derive(Clone, Copy)]
pub(crate) struct Ssse3(pub(super) ());

#[derive(Clone, Copy)]
pub(crate) struct Avx2(pub(super) ());

/// `FOR_DATA` is whether the classes that it tests are not constants.
#[cfg(not(untwist_no_avx512))]
#[derive(Clone, Copy)]
pub(crate) struct Avx512<const FOR_DATA: bool = false>(pub(super) Avx2);
