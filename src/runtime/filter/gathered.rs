//! Output that waits in memory: for its thread's turn, or until its record is known to be good.

use std::io;

use super::{Fields, Note, Printer, Tally, Token, append_to, make_room};

#[derive(Clone, Default)]
pub(crate) struct Gathered {
    pub(super) bytes: Vec<u8>,
    /// Each with the number of bytes before it. None if events are not printed.
    events: Option<Vec<(usize, Saved)>>,
    pub(super) tally: Tally,
}

/// An event, with the text of each field.
#[derive(Clone)]
pub(crate) struct Saved(u32, Vec<Vec<u8>>);

#[cfg(not(untwist_no_fields))]
impl Fields for Saved {
    fn number(&self) -> u32 {
        self.0
    }

    fn count(&self) -> usize {
        self.1.len()
    }

    fn text_of(&self, index: usize) -> &[u8] {
        &self.1[index]
    }
}

impl Gathered {
    pub(super) fn new(keeps_events: bool) -> Self {
        Self { events: keeps_events.then(Vec::new), ..Self::default() }
    }

    /// Fails if there is no memory.
    pub(super) fn gather(&mut self, token: Token<'_>) -> Result<(), Option<io::Error>> {
        let (event, events) = match (token, &mut self.events) {
            (Token::Bytes(bytes), _) if !append_to(&mut self.bytes, bytes) => return Err(None),
            (Token::Note(Note::Event(event)), Some(events)) => (Saved(event, Vec::new()), events),
            #[cfg(not(untwist_no_fields))]
            (Token::Fields(it), Some(events)) => {
                let fields = (0..it.count()).map(|index| it.text_of(index).into());
                (Saved(it.number(), fields.collect()), events)
            }
            _ => return Ok(()),
        };
        make_room(events, 1).then_some(()).ok_or(None)?;
        events.push((self.bytes.len(), event));
        Ok(())
    }

    /// Moves the output of `later` to the end of its own. Returns whether there was memory.
    pub(super) fn take_over(&mut self, later: &mut Self) -> bool {
        if let (Some(own), Some(more)) = (&mut self.events, &mut later.events) {
            if !make_room(own, more.len()) {
                return false;
            }
            own.extend(more.drain(..).map(|(place, event)| (self.bytes.len() + place, event)));
        }
        let has_room = append_to(&mut self.bytes, &later.bytes);
        later.bytes.clear();
        has_room
    }

    pub(super) fn discard(&mut self) {
        self.bytes.clear();
        self.events.iter_mut().for_each(Vec::clear);
    }

    /// Writes it all, and is left empty.
    pub(super) fn print(&mut self, printer: &mut dyn Printer) -> io::Result<()> {
        let mut done = 0;
        for (place, event) in self.events.iter().flatten() {
            printer.write_all(&self.bytes[std::mem::replace(&mut done, *place)..*place])?;
            match event {
                #[cfg(not(untwist_no_fields))]
                Saved(_, fields) if !fields.is_empty() => printer.event_with(event)?,
                Saved(number, _) => printer.event(*number)?,
            }
        }
        printer.write_all(&self.bytes[done..])?;
        self.discard();
        printer.flush()
    }
}
