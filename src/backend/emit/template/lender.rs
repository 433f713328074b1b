//! For an item with a field that may have to be put together in a buffer.

impl Events<'_> {
    /// The next event. A field may be in a buffer that the next call reuses, which is why this is
    /// no `Iterator`.
    #[inline(always)]
    pub fn next(&mut self) -> Option<Result<(Event<'_>, core::ops::Range<u64>), Error>> {
        let Some(found) = self.parser.parsing.next_of_whole(self.input, &mut self.at) else {
            return self.last_error();
        };
        Some(self.parser.event_of(found, self.input).map(|event| (event, found.span())))
    }
}
