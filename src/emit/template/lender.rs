//! For an item with a field that may have to be put together in a buffer.

impl Events<'_> {
    /// The next event. A field may be in a buffer that the next call reuses, which is why this is
    /// no `Iterator`.
    #[inline]
    pub fn next(&mut self) -> Option<Result<(Event<'_>, core::ops::Range<u64>), Error>> {
        let pulled = self.next_found();
        self.parser.event_of(pulled, self.input).transpose()
    }
}
