//! The public items of a module whose item has events. The emitter adds the module `parser`, with
//! `Pulling`, `puller`, `HOLDING` and `PROVED`, and one of the two forms of `next` for [`Events`].

/// Gives the events of input that comes in chunks, one for each call, with their spans in the whole
/// stream. Any chunking gives the same. After an error, every call returns that error again, until
/// [`Parser::restart`].
#[derive(Clone)]
pub struct Parser {
    parsing: Parsing<'static, parser::Pulling>,
}

impl Parser {
    /// A parser at the start of its input. It allocates nothing.
    #[inline]
    pub fn new() -> Self {
        Self { parsing: Parsing::new(parser::puller(), parser::HOLDING) }
    }

    /// Makes it an error to hold more than `bytes` bytes after any byte of the input. The fields of
    /// an unfinished event count even while they are borrowed, so the chunking makes no difference.
    #[must_use]
    #[inline]
    pub fn with_max_held(mut self, bytes: usize) -> Self {
        self.parsing.limit_to(bytes);
        self
    }

    /// How many bytes of unfinished events are held now.
    pub fn held_bytes(&self) -> usize {
        self.parsing.held_now()
    }

    /// How many bytes have been read or taken, which is the offset of what is left in the input.
    pub fn offset(&self) -> u64 {
        self.parsing.offset
    }

    /// Reads `input` up to the next event and leaves the rest in it. `None` means that it is used
    /// up. After a rejection, it starts with the byte that was rejected.
    #[inline(always)]
    pub fn next<'p, 'i: 'p>(
        &'p mut self,
        input: &mut &'i [u8],
    ) -> Result<Option<(Event<'p>, core::ops::Range<u64>)>, Error> {
        let mut feed = self.parsing.feed_of(input);
        let found = self.parsing.next_in(&mut feed, &mut |_| {});
        *input = &feed.input[feed.at..];
        match found {
            Some(found) => Ok(Some((self.event_of(found, feed.input)?, found.span()))),
            None => self.no_event(!feed.input.is_empty()),
        }
    }

    /// Ends the input, and gives the next of the events that this settles. Call it until it gives
    /// `None`.
    pub fn finish(&mut self) -> Result<Option<(Event<'_>, core::ops::Range<u64>)>, Error> {
        match self.parsing.next_last(self.parsing.feed_of(&[]), &mut |_| {}) {
            Some(found) => Ok(Some((self.event_of(found, &[])?, found.span()))),
            None => self.no_event(false),
        }
    }

    /// Takes up to `most` bytes from `input` past the machine, which goes on as if they were not
    /// there. Spans still count them. If the parser had to read beyond its last event to settle
    /// it, these are not the bytes after that event, and the next call fails with `NotPrompt`.
    #[inline]
    pub fn take<'i>(&mut self, input: &mut &'i [u8], most: u64) -> &'i [u8] {
        self.parsing.take_past(input, most)
    }

    /// Goes back to the start state, also after an error or the end. Offsets go on counting.
    #[inline]
    pub fn restart(&mut self) {
        self.parsing.restart_as(parser::puller());
    }

    #[inline(always)]
    fn no_event<T>(&self, has_input: bool) -> Result<Option<T>, Error> {
        self.parsing.failure(has_input).map_or(Ok(None), |halt| Err(Error::of_halt(halt)))
    }

    #[inline(always)]
    fn event_of<'p>(&'p mut self, found: Found, input: &'p [u8]) -> Result<Event<'p>, Error> {
        let event = self.parsing.typed(
            found,
            #[inline(always)]
            |puller| {
                let field = |event, index| puller.field(input, event, index);
                make_event::<{ parser::PROVED }>(found.event, field, field)
            },
        );
        event.map_err(Error::of_halt)
    }
}

impl Default for Parser {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Parser {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let (offset, held) = (self.offset(), self.held_bytes());
        write!(formatter, "Parser {{ offset: {offset}, held_bytes: {held} }}")
    }
}

/// The events of a whole input, with their spans. After an error there are no more.
#[inline]
pub fn parse(input: &[u8]) -> Events<'_> {
    Events { parser: Parser::new(), input, at: 0, is_done: false }
}

/// What [`parse`] returns.
#[derive(Clone)]
pub struct Events<'i> {
    parser: Parser,
    input: &'i [u8],
    at: usize,
    is_done: bool,
}

impl Events<'_> {
    /// The error that has ended the events, once.
    #[inline(always)]
    fn last_error<T>(&mut self) -> Option<Result<T, Error>> {
        let halt =
            self.parser.parsing.failure(false).filter(|halt| halt.kind != ErrorKind::BadField);
        halt.filter(|_| !core::mem::replace(&mut self.is_done, true))
            .map(|halt| Err(Error::of_halt(halt)))
    }
}

impl core::fmt::Debug for Events<'_> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(formatter, "Events {{ offset: {} }}", self.at)
    }
}
