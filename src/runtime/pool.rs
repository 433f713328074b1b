//! What is unpacked once, and shared by all transducers of a program.

/// Unpacked tables and caches that no call is using. All transducers of a program share them, so a
/// new one starts warm and an idle one is small.
pub(crate) struct Pool<T> {
    #[cfg(not(untwist_no_std))]
    spare: std::sync::Mutex<Vec<Box<T>>>,
    #[cfg(untwist_no_std)]
    spare: core::marker::PhantomData<fn() -> T>,
}

/// Without `std` there is no lock to share by, so each transducer keeps its own here.
pub(crate) struct Kept<T>(Option<Box<T>>);

impl<T> Clone for Kept<T> {
    fn clone(&self) -> Self {
        Self(None)
    }
}

impl<T> Kept<T> {
    pub(super) const NOTHING: Self = Self(None);
}

impl<T> Pool<T> {
    pub(crate) const fn new() -> Self {
        Self {
            #[cfg(not(untwist_no_std))]
            spare: std::sync::Mutex::new(Vec::new()),
            #[cfg(untwist_no_std)]
            spare: core::marker::PhantomData,
        }
    }

    pub(super) fn borrow_or(&self, kept: &mut Kept<T>, make: impl FnOnce() -> T) -> Box<T> {
        let found = kept.0.take();
        #[cfg(not(untwist_no_std))]
        let found = found.or_else(|| self.spare.lock().ok()?.pop());
        found.unwrap_or_else(|| Box::new(make()))
    }

    pub(super) fn give_back(&self, kept: &mut Kept<T>, value: Box<T>) {
        #[cfg(not(untwist_no_std))]
        if let Ok(mut spare) = self.spare.lock() {
            return spare.push(value);
        }
        kept.0 = Some(value);
    }
}

pub(super) fn filled<T: Clone>(length: usize, value: T) -> Vec<T> {
    let mut items = Vec::new();
    items.resize(length, value);
    items
}
