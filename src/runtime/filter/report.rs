//! Why a filter stops early, and where, in words.

use std::io;

use super::{Engine, ErrorKind, Failure, Manner, Patient, Stream};

pub(crate) enum Report {
    Read(io::Error),
    Write(io::Error),
    Stopped {
        kind: ErrorKind,
        cause: String,
        offset: u64,
        /// The byte that was rejected.
        found: Option<u8>,
    },
    /// By a `#[reject]`, with its cause.
    Refused(String),
    /// `--bad-lines` has found no good line, or has had to go back too often.
    AllBad,
    Hopeless,
}

impl Report {
    pub(super) fn new<'a, E: Engine<'a>>(
        stream: &Stream<'a, E>,
        Failure(kind, error): Failure<io::Error>,
    ) -> Self {
        if let Some(error) = error {
            return Self::Write(error);
        }
        let halt = stream.explain_stop(kind);
        if halt.is_refusal {
            return Self::Refused(halt.to_string());
        }
        Self::Stopped { kind, cause: halt.to_string(), offset: halt.offset, found: halt.found }
    }

    /// The exit status and the message, given the names of the input and the output.
    pub(super) fn explain(
        &self,
        (input, output): (&str, &str),
        lines: &Lines,
        (manner, splits_into_lines): (&Manner<'_>, bool),
    ) -> (u8, String) {
        let (kind, cause, offset, found) = match self {
            Self::Read(error) => return (2, format!("cannot read {input}: {error}")),
            Self::Write(error) => return (2, format!("cannot write {output}: {error}")),
            Self::Refused(cause) => return (1, format!("{input}: {cause}")),
            Self::AllBad => return (1, format!("{input}: every line is bad")),
            Self::Hopeless => {
                let cause = "too many records are found to be bad only far from their start";
                return (3, format!("{input}: `--bad-lines` gives up, as {cause}"));
            }
            Self::Stopped { kind, cause, offset, found } => (*kind, cause, offset, *found),
        };
        let line = lines.newlines + 1;
        // An event may have started on a line of a stream that is gone.
        let mut message = match offset.checked_sub(lines.line_start) {
            Some(before) => {
                format!("{input}, line {line}, column {} (offset {offset}): {cause}", before + 1)
            }
            None => format!("{input}, before line {line} (offset {offset}): {cause}"),
        };
        let is_marked = matches!(lines.first_bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let is_wide =
            matches!(lines.first_bytes[..], [1..=255, 0, 1..=255, 0] | [0, 1..=255, 0, 1..=255]);
        let is_misread = is_wide || is_marked && !manner.decodes;
        let is_legacy = manner.reads_utf8 && lines.is_not_utf8_with(found);
        let is_rejected = kind == ErrorKind::Rejected;
        let order = if lines.first_bytes.first() == Some(&0) { "be" } else { "" };
        let wide = format!(
            "the input looks like UTF-16; `untwistc run std::utf8::from_utf16{order}` converts it"
        );
        let hints = [
            (kind == ErrorKind::TooMuchHeld, "raise --max-held"),
            (is_rejected && is_misread, &wide),
            (
                is_rejected && is_legacy && !is_marked && !is_wide,
                "if the input is Windows-1252, `untwistc run std::utf8::from_cp1252` converts it",
            ),
            (
                is_rejected && !is_misread && splits_into_lines,
                "`--bad-lines skip` drops such lines and goes on, and `--bad-lines keep` copies them",
            ),
        ];
        for (_, hint) in hints.iter().filter(|hint| hint.0) {
            message = format!("{message}\nhelp: {hint}");
        }
        (if is_rejected || kind == ErrorKind::BadField { 1 } else { 3 }, message)
    }
}

pub(crate) fn say(severity: &str, message: &str) {
    // If standard error is gone, there is nowhere left to say so.
    let line = format!("{severity}: {message}\n");
    _ = io::Write::write_all(&mut Patient(io::stderr()), line.as_bytes());
}

pub(crate) fn count_newlines(bytes: &[u8]) -> u64 {
    let count =
        |part: &[u8]| part.iter().map(|&byte| u8::from(byte == b'\n')).fold(0, u8::wrapping_add);
    bytes.chunks(192).map(|part| u64::from(count(part))).sum()
}

/// What an error message needs to know of the input so far.
#[derive(Default)]
pub(crate) struct Lines {
    pub(super) offset: u64,
    newlines: u64,
    line_start: u64,
    first_bytes: Vec<u8>,
    /// Enough for a character.
    last_bytes: [u8; 4],
}

impl Lines {
    /// Takes in the next `bytes`, or those of them that are before `limit`.
    pub(super) fn count(&mut self, bytes: &[u8], limit: u64) {
        self.first_bytes.extend(bytes.iter().take(4 - self.first_bytes.len()));
        let bytes = &bytes[..limit.saturating_sub(self.offset).min(bytes.len() as u64) as usize];
        let newlines = count_newlines(bytes);
        if newlines > 0 {
            let tail = bytes.iter().rev().take_while(|&&byte| byte != b'\n').count();
            self.line_start = self.offset + (bytes.len() - tail) as u64;
        }
        self.offset += bytes.len() as u64;
        self.newlines += newlines;
        for &byte in &bytes[bytes.len().saturating_sub(4)..] {
            self.last_bytes.rotate_left(1);
            self.last_bytes[3] = byte;
        }
    }

    /// Whether this byte, or the end, makes the last character of the input invalid.
    fn is_not_utf8_with(&self, next: Option<u8>) -> bool {
        let start = self.last_bytes.iter().rposition(|byte| byte & 0xC0 != 0x80).unwrap_or(0);
        let text = [&self.last_bytes[start..], next.as_slice()].concat();
        std::str::from_utf8(&text).is_err_and(|error| error.error_len().is_some() || next.is_none())
    }
}
