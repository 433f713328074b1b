//! The public items of each generated module. The emitter adds `Running`, `start`, `push_to` and `GROWTH`.

/// Transforms input that comes in chunks. Any chunking gives the same output, which is passed on
/// as soon as it is settled. After an error, or a panic in a sink, every call fails.
#[derive(Clone)]
pub struct Transducer {
    stream: Stream<'static, Running>,
    backlog: Backlog,
}

impl Transducer {
    /// A transducer at the start of its input.
    pub fn new() -> Self {
        Self { stream: start(), backlog: Backlog::default() }
    }

    /// Makes it an error to hold back more than `bytes` bytes between calls.
    #[must_use]
    pub fn with_max_held(mut self, bytes: usize) -> Self {
        self.stream.max_held = bytes;
        self
    }

    /// How many bytes of input and unsettled output are held back now. If that has no bound, it
    /// includes the memory that held events and undecided matches take.
    pub fn held_bytes(&self) -> usize {
        self.stream.held
    }

    /// Takes the next chunk of input.
    pub fn feed<S: Sink + ?Sized>(
        &mut self,
        chunk: &[u8],
        sink: &mut S,
    ) -> Result<(), Error<S::Error>> {
        self.push_to_sink(Some(chunk), sink)
    }

    /// Ends the input, and writes the rest of the output.
    pub fn finish<S: Sink + ?Sized>(&mut self, sink: &mut S) -> Result<(), Error<S::Error>> {
        self.push_to_sink(None, sink)
    }

    /// Takes input until `output` is full, for back-pressure. Call it again with the input that it
    /// has not read. Events are left out, and an error waits until the output before it is given.
    pub fn feed_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Error> {
        self.push_into(Some(input), output)
    }

    /// Ends the input, and fills some of `output`. Call it until it returns 0.
    pub fn finish_into(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.push_into(None, output).map(|progress| progress.written)
    }

    fn push_to_sink<S: Sink + ?Sized>(
        &mut self,
        chunk: Option<&[u8]>,
        sink: &mut S,
    ) -> Result<(), Error<S::Error>> {
        let outcome = self.catch_up(|token| deliver(sink, token));
        let outcome = outcome.and_then(|()| push_to(&mut self.stream, chunk, sink));
        outcome.map_err(|failure| Error::sorted_out(&mut self.stream, failure))
    }

    /// All callers of this share one copy of a parser's code, where each sink has its own.
    fn push<E>(
        &mut self,
        chunk: Option<&[u8]>,
        mut sink: impl FnMut(Token<'_>) -> Result<(), Option<E>>,
    ) -> Result<(), Error<E>> {
        let outcome = self.catch_up(&mut sink).and_then(|()| self.stream.push(chunk, sink));
        outcome.map_err(|failure| Error::sorted_out(&mut self.stream, failure))
    }

    /// Hands on the output that `feed_into` had no room for.
    fn catch_up<E>(
        &mut self,
        sink: impl FnOnce(Token<'_>) -> Result<(), E>,
    ) -> Result<(), Failure<E>> {
        let waiting = self.backlog.waiting();
        let earlier = match waiting {
            [] => Ok(()),
            _ => self.stream.hand_on(|| sink(Token::Bytes(waiting))).unwrap_or(Ok(())),
        };
        self.backlog.consume(waiting.len());
        earlier.map_err(|error| self.stream.fail(error))
    }

    fn push_into(&mut self, input: Option<&[u8]>, mut room: &mut [u8]) -> Result<Progress, Error> {
        let (size, start, mut rest) = (room.len(), self.stream.offset, input);
        self.backlog.give(&mut room);
        while !room.is_empty() {
            let step = ((room.len() + Backlog::SPARE) / GROWTH).max(1);
            let part = rest.map(|rest| &rest[..step.min(rest.len())]);
            match self.stream.push(part, |token| self.backlog.take(&mut room, token)) {
                Err(failure) => {
                    let error = Error::sorted_out(&mut self.stream, failure);
                    if room.len() == size {
                        return Err(error);
                    }
                    break;
                }
                Ok(()) if rest.is_some_and(|rest| rest.len() > step) => {
                    rest = rest.map(|rest| &rest[step..])
                }
                Ok(()) => break,
            }
        }
        Ok(Progress { read: (self.stream.offset - start) as usize, written: size - room.len() })
    }
}

impl Default for Transducer {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Transducer {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Stream { offset, held, .. } = self.stream;
        write!(formatter, "Transducer {{ offset: {offset}, held_bytes: {held} }}")
    }
}
