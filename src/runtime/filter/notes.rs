//! Watches the start of an input for the patterns of a rule's `#[note]`s.

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};

use super::{Decoder, Input, Manner, say};

/// A deterministic automaton that accepts the inputs for which a note is due.
#[derive(Clone)]
pub(crate) struct Watch {
    pub(crate) text: Cow<'static, str>,
    pub(crate) start: u32,
    /// A state, a range of bytes, and the next state; sorted.
    pub(crate) steps: Cow<'static, [(u32, u8, u8, u32)]>,
    /// The states in which the input may end.
    pub(crate) endings: Cow<'static, [u32]>,
}

struct Watching<R> {
    reader: R,
    name: String,
    decoder: Decoder,
    /// Those that are not settled, each with its state.
    watches: Vec<(Watch, u32)>,
    seen: usize,
}

/// A note that this much of the input does not settle is not given.
const MOST_WATCHED: usize = 1 << 20;

impl Watch {
    /// Takes some input, or its end, and says whether the note is due once that is settled.
    fn follow(&self, state: &mut u32, part: Option<&[u8]>) -> Option<bool> {
        let Some(bytes) = part else { return Some(self.endings.contains(state)) };
        for &byte in bytes {
            let index = self.steps.partition_point(|step| (step.0, step.2) < (*state, byte));
            match self.steps.get(index) {
                Some(&(from, first, _, next)) if from == *state && first <= byte => *state = next,
                _ => return Some(false),
            }
        }
        (self.steps.contains(&(*state, 0, u8::MAX, *state)) && self.endings.contains(state))
            .then_some(true)
    }
}

impl<R: Read> Read for Watching<R> {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(block)?;
        if !self.watches.is_empty() && self.seen < MOST_WATCHED {
            self.seen += length;
            _ = self.decoder.pass((length > 0).then_some(&block[..length]), &mut |text| {
                self.watches.retain_mut(|(watch, state)| {
                    let is_due = watch.follow(state, text);
                    if is_due == Some(true) {
                        say("note", &format!("{}: {}", self.name, watch.text));
                    }
                    is_due.is_none()
                });
                Ok(())
            });
        }
        Ok(length)
    }
}

impl Input {
    /// Gives the notes that are due: for a file now, and for a pipe as it is read.
    pub(super) fn watch(&mut self, name: &str, manner: &Manner<'_>) -> io::Result<()> {
        let mut watching = Watching {
            reader: std::mem::replace(&mut self.reader, Box::new(io::empty())),
            name: name.to_owned(),
            decoder: manner.decoder(),
            watches: manner.notes.iter().map(|watch| (watch.clone(), watch.start)).collect(),
            seen: 0,
        };
        if let Some((file, origin, _)) = &mut self.file {
            while !watching.watches.is_empty()
                && watching.seen < MOST_WATCHED
                && watching.read(&mut [0; 4096])? > 0
            {}
            watching.watches.clear();
            file.seek(SeekFrom::Start(*origin))?;
        }
        self.reader = Box::new(watching);
        Ok(())
    }
}
