//! Storage for code that has no heap.

/// What the runtime needs of `Vec` and `VecDeque`, in an array. The compiler has proved that `N`
/// is enough.
#[derive(Clone)]
pub(crate) struct Fixed<T, const N: usize> {
    items: [T; N],
    length: usize,
}

impl<T: Copy + Default, const N: usize> Default for Fixed<T, N> {
    fn default() -> Self {
        Self { items: [T::default(); N], length: 0 }
    }
}

impl<T: Copy, const N: usize> Fixed<T, N> {
    pub(super) fn extend<'a>(&mut self, items: impl IntoIterator<Item = &'a T>)
    where
        T: 'a,
    {
        items.into_iter().for_each(|&item| self.push_back(item));
    }

    pub(super) fn push_back(&mut self, item: T) {
        self.items[self.length] = item;
        self.length += 1;
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    pub(super) fn clear(&mut self) {
        self.length = 0;
    }
}

impl<T, const N: usize> core::ops::Deref for Fixed<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[..self.length]
    }
}

impl<T, const N: usize> core::ops::DerefMut for Fixed<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.length]
    }
}

/// There is always room.
#[cfg(untwist_no_heap)]
pub(crate) fn make_room<T, const N: usize>(_items: &mut Fixed<T, N>, _more: usize) -> bool {
    true
}

#[cfg(untwist_no_heap)]
pub(crate) fn append_to<const N: usize>(items: &mut Fixed<u8, N>, bytes: &[u8]) -> bool {
    items.extend(bytes);
    true
}
