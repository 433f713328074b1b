//! An engine as its users see it: with an offset, a limit on what it holds, and errors that last.

use super::{Engine, ErrorKind, Halt, Level, Note, Pushed, Token};

/// A stop, with the sink's error if that has just caused it.
pub(crate) struct Failure<E>(pub(crate) ErrorKind, pub(crate) Option<E>);

/// What has become of the output of one call.
pub(super) struct Delivery<Cause> {
    pub(super) error: Option<Cause>,
    is_lost: bool,
}

impl<Cause> Delivery<Cause> {
    #[inline(always)]
    pub(super) fn unless_failed(&mut self, deliver: impl FnOnce() -> Result<(), Cause>) {
        if self.error.is_none() && !self.is_lost {
            self.error = deliver().err();
        }
    }

    pub(super) fn pass_on(
        &mut self,
        token: Token<'_>,
        sink: impl FnOnce(Token<'_>) -> Result<(), Cause>,
    ) {
        self.is_lost |= matches!(token, Token::Note(Note::Lost));
        self.unless_failed(|| sink(token));
    }
}

#[derive(Clone)]
pub(crate) struct Stream<'a, E> {
    pub(crate) engine: E,
    pub(crate) level: Level,
    /// How much input has been accepted.
    pub(crate) offset: u64,
    /// What the engine has stopped at.
    cause: Option<Halt<'a>>,
    pub(crate) held: usize,
    pub(crate) max_held: usize,
    /// What the program may hold, in words.
    holding: &'a str,
    /// Whether that has a proved bound, which counts an event as one byte.
    is_bounded: bool,
    stopped: Option<ErrorKind>,
}

impl<'a, E: Engine<'a>> Stream<'a, E> {
    pub(crate) fn new(engine: E, holding: &'a str, is_bounded: bool) -> Self {
        Self {
            engine,
            level: Level::best(),
            offset: 0,
            cause: None,
            held: 0,
            max_held: usize::MAX,
            holding,
            is_bounded,
            stopped: None,
        }
    }

    /// Takes a chunk, or the end of the input. After a failure, it fails in the same way.
    pub(crate) fn push<Cause>(
        &mut self,
        chunk: Option<&[u8]>,
        mut sink: impl FnMut(Token<'_>) -> Result<(), Cause>,
    ) -> Result<(), Failure<Cause>> {
        self.push_with(chunk, |engine, part, level, delivery| {
            engine.push(part, level, &mut |token| delivery.pass_on(token, &mut sink))
        })
    }

    pub(super) fn push_with<Cause>(
        &mut self,
        chunk: Option<&[u8]>,
        mut push: impl FnMut(&mut E, Option<&[u8]>, Level, &mut Delivery<Cause>) -> Pushed<'a>,
    ) -> Result<(), Failure<Cause>> {
        let (mut rest, mut delivery) =
            (chunk.unwrap_or_default(), Delivery { error: None, is_lost: false });
        #[cfg(not(untwist_no_fields))]
        self.engine.hold_at_most(self.max_held);
        while self.stopped.is_none() {
            let (part, later) = rest.split_at(rest.len().min(self.max_held.clamp(16, 1 << 18)));
            // This stays if the sink panics, which leaves the engine in the middle of a step.
            self.stopped = Some(ErrorKind::Sink);
            let outcome = push(&mut self.engine, chunk.map(|_| part), self.level, &mut delivery);
            self.stopped = match delivery.is_lost {
                true => Some(ErrorKind::OutOfMemory),
                false => self.account(chunk.map(|_| part.len()), outcome),
            };
            if let Some(error) = delivery.error.take() {
                return Err(self.fail(error));
            }
            rest = later;
            if rest.is_empty() {
                break;
            }
        }
        match self.stopped {
            Some(ErrorKind::Finished) if chunk.is_none() => Ok(()),
            Some(kind) => Err(Failure(kind, None)),
            None => Ok(()),
        }
    }

    /// Takes note of how a part of some length, or the end, has gone. Returns any reason to stop.
    fn account(&mut self, length: Option<usize>, outcome: Pushed<'a>) -> Option<ErrorKind> {
        if let Err(rejection) = outcome {
            self.offset += rejection.accepted as u64;
            let halt = Halt::rejecting(rejection, self.offset);
            #[cfg(not(untwist_no_fields))]
            let halt = self.engine.halt().filter(|_| !halt.is_refusal).unwrap_or(halt);
            return Some(self.cause.insert(halt).kind);
        }
        let bookkeeping = if self.is_bounded { 0 } else { self.engine.bookkeeping() };
        self.held = length.map_or(0, |_| self.engine.held() + bookkeeping);
        let Some(length) = length else { return Some(ErrorKind::Finished) };
        self.offset += length as u64;
        (self.held > self.max_held).then_some(ErrorKind::TooMuchHeld)
    }

    /// Hands on output that has been waiting, unless the sink has failed. A panic in `write` is such
    /// a failure, as nobody knows how much it has taken.
    #[allow(dead_code, reason = "only generated code has a backlog")]
    pub(crate) fn hand_on<T>(&mut self, write: impl FnOnce() -> T) -> Option<T> {
        let before = self.stopped.replace(ErrorKind::Sink);
        let outcome = (before != Some(ErrorKind::Sink)).then(write);
        self.stopped = before;
        outcome
    }

    /// Stops because the sink has failed.
    pub(crate) fn fail<Cause>(&mut self, error: Cause) -> Failure<Cause> {
        Failure(*self.stopped.insert(ErrorKind::Sink), Some(error))
    }

    /// For a sink whose error is `None` when it has no memory.
    pub(crate) fn sort_out<Cause>(
        &mut self,
        Failure(kind, error): Failure<Option<Cause>>,
    ) -> Failure<Cause> {
        match error {
            Some(None) => Failure(*self.stopped.insert(ErrorKind::OutOfMemory), None),
            _ => Failure(kind, error.flatten()),
        }
    }

    /// Where it has stopped.
    pub(crate) fn stop_offset(&self) -> u64 {
        self.cause.map_or(self.offset, |cause| cause.offset)
    }

    /// All that is known of a stop of this kind.
    pub(crate) fn explain_stop(&self, kind: ErrorKind) -> Halt<'a> {
        let cause = self.cause.unwrap_or(Halt::new(kind, self.offset, ""));
        let is_of_memory = matches!(kind, ErrorKind::TooMuchHeld | ErrorKind::OutOfMemory);
        Halt { kind, detail: if is_of_memory { self.holding } else { cause.detail }, ..cause }
    }
}

/// The cause in words.
impl core::fmt::Display for Halt<'_> {
    fn fmt(&self, out: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Self { kind, found, detail, is_refusal, .. } = *self;
        match (kind, found) {
            (ErrorKind::Rejected, _) if is_refusal => out.write_str(detail),
            (ErrorKind::Rejected, Some(byte)) => {
                write!(out, "expected {detail}, found '{}'", byte.escape_ascii())
            }
            (ErrorKind::Rejected, None) => {
                write!(out, "expected {detail}, found the end of the input")
            }
            (ErrorKind::TooMuchHeld, _) => {
                write!(out, "more is held than the limit allows: {detail}")
            }
            (ErrorKind::OutOfMemory, _) => write!(out, "out of memory: the program {detail}"),
            (ErrorKind::BadField, _) => out.write_str(detail),
            (ErrorKind::Sink, _) => out.write_str("the output failed"),
            (ErrorKind::NotPrompt, _) => out.write_str(
                "`take` came after an event that is not prompt, so it took the wrong bytes",
            ),
            (ErrorKind::Finished, _) => out.write_str("there is input after `finish`"),
        }
    }
}
