//! What every way of running a program has in common.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{Level, Target};

/// A program that is under way. Its output and its rejections do not depend on how the input is cut.
pub(crate) trait Engine<'a> {
    /// Takes some input, or its end, and hands on all the output that is then settled.
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a>;

    /// How many bytes of input and unsettled output it holds back.
    fn held(&self) -> usize;

    /// The memory that this takes beyond a byte for each.
    fn bookkeeping(&self) -> usize;

    /// Whether it is settled that no stage reads UTF-16, and that none refuses its input.
    fn is_past_the_start(&self) -> bool {
        true
    }

    /// Whether it holds nothing, and would only copy the rest of its input.
    fn can_be_bypassed(&self) -> bool {
        false
    }

    /// Whether it is sure to accept whatever follows, and to write the same as if nothing did.
    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        false
    }

    /// Tells an engine that checks the limit itself, as a parser does, what that is.
    #[cfg(not(untwist_no_fields))]
    fn hold_at_most(&mut self, _bytes: usize) {}

    /// Why such an engine has stopped.
    #[cfg(not(untwist_no_fields))]
    fn halt(&self) -> Option<Halt<'a>> {
        None
    }

    /// How many of these bytes it would only copy or pass over, at least.
    #[cfg(not(untwist_no_stamps))]
    fn quiet(&mut self, _input: &[u8]) -> usize {
        0
    }

    /// Counts bytes that it will not get towards its stamps.
    #[cfg(not(untwist_no_stamps))]
    fn pass_over(&mut self, _bytes: u64) {}

    /// Whether it has been proved, since the start, that the input can be cut after a newline.
    #[cfg(not(untwist_no_filter))]
    fn splits_into_lines(&self) -> bool {
        false
    }

    /// Whether to give it its file from the start, and by `push_from`.
    #[cfg(not(untwist_no_filter))]
    fn starts_on_a_file(&mut self) -> bool {
        true
    }

    /// As `push`, for input that can be read again.
    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        _file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        self.push(part, level, target)
    }

    /// Counts bytes of its file that it will not get, as they would leave it as it is.
    #[cfg(not(untwist_no_rereading))]
    fn skip(&mut self, _bytes: usize) {}

    /// Between two blocks of a file, lets go of what can be read again.
    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, _max_held: usize) {}
}

pub(crate) type Pushed<'a> = Result<(), Rejection<'a>>;

#[derive(Clone, Copy)]
pub(crate) struct Rejection<'a> {
    /// How many bytes of the part come before the one that is rejected.
    pub(super) accepted: usize,
    /// None at the end of the input.
    pub(super) found: Option<u8>,
    /// What could have come instead, in words.
    pub(super) expected: &'a str,
    /// Whether a `#[reject]` refuses the input as a whole. Then `expected` is the cause.
    pub(super) is_refusal: bool,
}

impl Rejection<'_> {
    pub(super) const OTHER_INPUT: &'static str = "other input";

    pub(crate) fn accepted(&self) -> usize {
        self.accepted
    }

    pub(crate) fn names_what_was_expected(&self) -> bool {
        self.expected != Self::OTHER_INPUT
    }

    /// The same, for a part that starts so many bytes earlier.
    pub(crate) fn after(self, bytes: usize) -> Self {
        Self { accepted: self.accepted + bytes, ..self }
    }
}

/// Why a transducer has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No input that starts like this one is accepted.
    Rejected,
    /// More was held back than the limit that the caller set.
    TooMuchHeld,
    /// The sink failed, or panicked.
    Sink,
    /// There was input after the end.
    Finished,
    /// There was no memory for what had to be held, or for the output.
    OutOfMemory,
    /// A number is out of the range of its field, or a field's text is not of its type.
    BadField,
    /// Bytes were taken past a parser that had already read beyond the end of its last event.
    NotPrompt,
}

/// Why and where a parser or a stream has stopped.
#[derive(Clone, Copy)]
pub(crate) struct Halt<'a> {
    pub(crate) kind: ErrorKind,
    pub(crate) offset: u64,
    pub(crate) found: Option<u8>,
    /// What was expected or held, or the cause of a refusal.
    pub(crate) detail: &'a str,
    pub(crate) is_refusal: bool,
}

impl<'a> Halt<'a> {
    pub(super) fn new(kind: ErrorKind, offset: u64, detail: &'a str) -> Self {
        Self { kind, offset, found: None, detail, is_refusal: false }
    }

    pub(crate) fn rejecting(rejection: Rejection<'a>, offset: u64) -> Self {
        let Rejection { found, expected, is_refusal, .. } = rejection;
        let offset = if is_refusal { 0 } else { offset };
        Self { kind: ErrorKind::Rejected, offset, found, detail: expected, is_refusal }
    }
}
