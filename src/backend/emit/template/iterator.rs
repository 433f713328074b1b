//! For an item whose fields are all proved to be parts of the input.

impl<'i> Iterator for Events<'i> {
    type Item = Result<(Event<'i>, core::ops::Range<u64>), Error>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let input = self.input;
        let Some(found) = self.parser.parsing.next_of_whole(input, &mut self.at) else {
            return self.last_error();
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
        Some(event.map(|event| (event, found.span())).map_err(Error::of_halt))
    }
}

impl core::iter::FusedIterator for Events<'_> {}
