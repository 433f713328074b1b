//! Growing without an abort. What can grow with the input asks here first, and an engine that is
//! refused writes `Note::Lost`, after which the stream hands nothing on.

/// Below this, there is no point in going on without the memory.
const LEAST_REFUSED: usize = 4096;

/// Whether `more` items can be added.
#[inline(always)]
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize) -> bool {
    items.capacity() - items.len() >= more || grow(items, more)
}

#[cold]
#[inline(never)]
fn grow<T>(items: &mut Vec<T>, more: usize) -> bool {
    items.try_reserve(more).is_ok() || (items.len() + more) * size_of::<T>() < LEAST_REFUSED
}

/// Adds the bytes, unless there is no memory for them.
#[inline(always)]
pub(crate) fn append_to(items: &mut Vec<u8>, bytes: &[u8]) -> bool {
    let has_room = make_room(items, bytes.len());
    if has_room {
        items.extend_from_slice(bytes);
    }
    has_room
}

/// Whether this much could be allocated now, for what has no way to fail, such as a clone.
pub(crate) fn could_allocate(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = bytes < 1 << 20 || trial.try_reserve_exact(bytes).is_ok();
    core::hint::black_box(trial);
    is_granted
}
