//! For an item whose fields are all proved to be parts of the input.

impl<'i> Iterator for Events<'i> {
    type Item = Result<(Event<'i>, core::ops::Range<u64>), Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (found, input) = match self.next_found() {
            Ok(found) => (found?, self.input),
            Err(halt) => return Some(Err(Error::of_halt(halt))),
        };
        let event = self.parser.parsing.typed(
            found,
            #[inline(always)]
            |puller| {
                let part = |event, index| puller.part(input, event, index);
                let field = |event, index| puller.field(input, event, index);
                make_event::<{ parser::PROVED }>(found.event, part, field)
            },
        );
        Some(event.map_err(Error::of_halt))
    }
}

impl core::iter::FusedIterator for Events<'_> {}
