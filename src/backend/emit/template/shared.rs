//! The public types that all modules of one output share. The emitter adds `Event` and `make_event`.

/// Takes the output, in order. A `Vec<u8>` is a sink that ignores events.
pub trait Sink {
    /// What the sink can stop the transducer with.
    type Error;
    /// Takes the next bytes, which are never empty. Where the output is cut is not specified.
    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
    /// Takes the next event.
    fn event(&mut self, _event: Event<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// Whether there is memory for this many more bytes.
    #[doc(hidden)]
    fn __has_room(&mut self, _length: usize) -> bool {
        true
    }
}

#[cfg(not(untwist_no_heap))]
impl Sink for Vec<u8> {
    type Error = core::convert::Infallible;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        self.extend_from_slice(bytes);
        Ok(())
    }

    fn __has_room(&mut self, length: usize) -> bool {
        make_room(self, length)
    }
}

#[cfg(not(untwist_no_std))]
pub(crate) type Borrowing<'a, T> = std::borrow::Cow<'a, T>;
#[cfg(untwist_no_std)]
#[cfg(not(untwist_no_heap))]
pub(crate) type Borrowing<'a, T> = alloc::borrow::Cow<'a, T>;

/// Output that allocates nothing for as long as it is the start of the input.
#[cfg(not(untwist_no_heap))]
pub(crate) struct Compared<'a> {
    input: &'a [u8],
    /// How much output there was before the first that differed.
    same: usize,
    /// All the output, once some has differed.
    own: Vec<u8>,
}

#[cfg(not(untwist_no_heap))]
impl<'a> Compared<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self { input, same: 0, own: Vec::new() }
    }

    /// Fails with `None` if there is no memory.
    pub(crate) fn take(
        &mut self,
        token: Token<'_>,
    ) -> Result<(), Option<core::convert::Infallible>> {
        let Token::Bytes(bytes) = token else { return Ok(()) };
        if self.own.is_empty() {
            if self.input[self.same..].starts_with(bytes) {
                self.same += bytes.len();
                return Ok(());
            }
            // The output may be shorter, so it is no error yet if there is no room for this much.
            _ = self.own.try_reserve_exact(self.input.len());
            append_to(&mut self.own, &self.input[..self.same]).then_some(()).ok_or(None)?;
        }
        append_to(&mut self.own, bytes).then_some(()).ok_or(None)
    }

    pub(crate) fn into_bytes(self) -> Borrowing<'a, [u8]> {
        match self.own.is_empty() {
            true if self.same == self.input.len() => self.input.into(),
            true => self.input[..self.same].to_vec().into(),
            false => self.own.into(),
        }
    }
}

/// Output that the compiler has proved to be UTF-8.
#[cfg(not(untwist_no_heap))]
#[allow(unreachable_code)]
pub(crate) fn proved_text(bytes: Vec<u8>) -> String {
    debug_assert!(core::str::from_utf8(&bytes).is_ok());
    // Safety: the compiler has proved that this output is UTF-8.
    #[cfg(not(untwist_safe))]
    #[allow(unsafe_code)]
    return unsafe { String::from_utf8_unchecked(bytes) };
    String::from_utf8(bytes).expect("it is proved to be UTF-8")
}

/// `append` adds output that the compiler has proved to be UTF-8, or else nothing.
#[cfg(not(untwist_no_heap))]
#[inline]
pub(crate) fn append_proved_text(
    text: &mut String,
    append: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
) -> Result<(), Error> {
    // Taking the bytes out means that a panic cannot leave half a character in the string.
    let mut bytes = Vec::new();
    #[cfg(not(untwist_safe))]
    {
        bytes = core::mem::take(text).into_bytes();
    }
    let outcome = append(&mut bytes);
    match text.capacity() {
        0 => *text = proved_text(bytes),
        _ => text.push_str(&proved_text(bytes)),
    }
    outcome
}

/// The error is `None` if the sink has no memory.
pub(crate) fn deliver<S: Sink + ?Sized>(
    sink: &mut S,
    token: Token<'_>,
) -> Result<(), Option<S::Error>> {
    match token {
        Token::Bytes(bytes) if !sink.__has_room(bytes.len()) => Err(None),
        Token::Bytes(bytes) => sink.bytes(bytes).map_err(Some),
        Token::Note(Note::Event(event)) => {
            let event = make_event::<false>(event, |_, _| &[], |_, _| &[]);
            event.map_or(Ok(()), |event| sink.event(event).map_err(Some))
        }
        // The fields of events go to a sink through `deliver_events`.
        _ => Ok(()),
    }
}

/// Runs a parser for a sink. If the forms of its fields are `PROVED`, they are not checked.
#[cfg(not(untwist_no_fields))]
#[inline(always)]
pub(crate) fn deliver_events<const PROVED: bool, S: Sink + ?Sized>(
    stream: &mut Stream<'static, Pushing<'static, impl Puller<'static>>>,
    chunk: Option<&[u8]>,
    sink: &mut S,
) -> Result<(), Failure<Option<S::Error>>> {
    stream.push_events(
        chunk,
        sink,
        |sink, bytes| deliver(sink, Token::Bytes(bytes)),
        #[inline(always)]
        |sink, puller, input, event| {
            let field = |event, index| puller.field(input, event, index);
            Ok(sink.event(make_event::<PROVED>(event, field, field)?).map_err(Some))
        },
    )
}

/// Why a transducer has stopped, and where. `E` is the error of its sink.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error<E = core::convert::Infallible> {
    kind: ErrorKind,
    offset: u64,
    found: Option<u8>,
    detail: &'static str,
    is_refusal: bool,
    sink: Option<E>,
}

impl<E> Error<E> {
    /// For a sink whose error is `None` when it has no memory.
    pub(crate) fn sorted_out(
        stream: &mut Stream<'static, impl Engine<'static>>,
        failure: Failure<Option<E>>,
    ) -> Self {
        let failure = stream.sort_out(failure);
        Self::new(stream, failure)
    }

    pub(crate) fn new(
        stream: &Stream<'static, impl Engine<'static>>,
        Failure(kind, sink): Failure<E>,
    ) -> Self {
        Self { sink, ..Self::of_halt(stream.explain_stop(kind)) }
    }

    #[inline]
    pub(crate) fn of_halt(Halt { kind, offset, found, detail, is_refusal }: Halt<'static>) -> Self {
        Self { kind, offset, found, detail, is_refusal, sink: None }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// For a rejection, the first byte after which no continuation could be accepted, or the
    /// length of an input that ends too soon. A program that is too large to analyse may name a
    /// later byte. For an input that is refused as a whole, 0. For a bad field, the start of its
    /// event. For other errors, how much input had been read.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// For a rejection, what could have come at the offset.
    pub fn expected(&self) -> Option<&'static str> {
        let expected = if self.is_refusal { "other input" } else { self.detail };
        (self.kind == ErrorKind::Rejected).then_some(expected)
    }

    /// The sink's own error. Only the call in which the sink failed has it.
    pub fn into_sink_error(self) -> Option<E> {
        self.sink
    }
}

impl<E: core::fmt::Display> core::fmt::Display for Error<E> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Self { kind, offset, found, detail, is_refusal, .. } = *self;
        let cause = Halt { kind, offset, found, detail, is_refusal };
        write!(formatter, "at offset {offset}: {cause}")?;
        self.sink.iter().try_for_each(|error| write!(formatter, ": {error}"))
    }
}

impl<E: core::fmt::Debug + core::fmt::Display> core::error::Error for Error<E> {}

/// A sink's I/O error comes out as itself; anything else is `InvalidData`, or `OutOfMemory`,
/// around an [`Error`].
#[cfg(not(untwist_no_std))]
impl From<Error<io::Error>> for io::Error {
    fn from(Error { kind, offset, found, detail, is_refusal, sink }: Error<io::Error>) -> Self {
        let halt = Halt { kind, offset, found, detail, is_refusal };
        sink.unwrap_or_else(|| Error::<core::convert::Infallible>::of_halt(halt).into())
    }
}

#[cfg(not(untwist_no_std))]
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error.kind {
            ErrorKind::OutOfMemory => Self::new(io::ErrorKind::OutOfMemory, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

/// How far a call with bounded output has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// How many bytes of the input were taken.
    pub read: usize,
    /// How many bytes of the output were filled.
    pub written: usize,
}

/// Output that is settled, and that the caller has had no room for.
#[derive(Clone, Default)]
pub(crate) struct Backlog {
    #[cfg(not(untwist_no_heap))]
    bytes: Vec<u8>,
    #[cfg(untwist_no_heap)]
    bytes: Fixed<u8, { MOST_HELD + MOST_GROWTH + Backlog::SPARE }>,
    given: usize,
}

impl Backlog {
    /// How far a step of input may overrun the caller's room, besides what was held.
    #[cfg(not(untwist_no_heap))]
    pub(crate) const SPARE: usize = 1 << 14;
    #[cfg(untwist_no_heap)]
    pub(crate) const SPARE: usize = 128;

    pub(crate) fn waiting(&self) -> &[u8] {
        &self.bytes[self.given..]
    }

    pub(crate) fn consume(&mut self, length: usize) {
        self.given += length;
        if self.given == self.bytes.len() {
            self.bytes.clear();
            self.given = 0;
        }
    }

    /// Moves what fits into `room`, which then is what is left of it.
    pub(crate) fn give(&mut self, room: &mut &mut [u8]) {
        let given = fill(room, self.waiting());
        self.consume(given);
    }

    /// Puts the token's bytes into `room`, and keeps those that do not fit.
    pub(crate) fn take(
        &mut self,
        room: &mut &mut [u8],
        token: Token<'_>,
    ) -> Result<(), Option<core::convert::Infallible>> {
        match token {
            Token::Bytes(bytes) => {
                append_to(&mut self.bytes, &bytes[fill(room, bytes)..]).then_some(()).ok_or(None)
            }
            _ => Ok(()),
        }
    }
}

fn fill(room: &mut &mut [u8], bytes: &[u8]) -> usize {
    let length = room.len().min(bytes.len());
    let (filled, rest) = core::mem::take(room).split_at_mut(length);
    filled.copy_from_slice(&bytes[..length]);
    *room = rest;
    length
}
