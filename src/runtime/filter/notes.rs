//! Watches the start of an input for the patterns of a rule's `#[note]`s.

use std::io::{self, Read, Seek, SeekFrom};

use super::{Decoder, Input, Manner, Watch, say};

/// A watch with tables of its own, as the reader may outlive the program on another thread.
struct Noting {
    text: String,
    steps: Vec<(u8, u32)>,
    endings: Vec<u32>,
    state: u32,
}

struct Watching<R> {
    reader: R,
    name: String,
    decoder: Decoder,
    /// Those that are not settled.
    watches: Vec<Noting>,
    seen: usize,
}

/// A note that this much of the input does not settle is not given.
const MOST_WATCHED: usize = 1 << 20;

impl<R: Read> Read for Watching<R> {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(block)?;
        if !self.watches.is_empty() && self.seen < MOST_WATCHED {
            self.seen += length;
            _ = self.decoder.pass((length > 0).then_some(&block[..length]), &mut |text| {
                self.watches.retain_mut(|Noting { text: note, steps, endings, state }| {
                    let watch = Watch { text: note, start: *state, steps, endings };
                    if watch.follow(state, text).is_some() {
                        say("note", &format!("{}: {note}", self.name));
                    }
                    *state < Watch::FAILED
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
        let noting = |&Watch { text, start, steps, endings }: &Watch<'_>| Noting {
            text: text.into(),
            steps: steps.into(),
            endings: endings.into(),
            state: start,
        };
        let mut watching = Watching {
            reader: std::mem::replace(&mut self.reader, Box::new(io::empty())),
            name: name.to_owned(),
            decoder: manner.decoder(),
            watches: manner.notes.iter().map(noting).collect(),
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
