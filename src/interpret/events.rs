//! Output as JSON lines: `{"event":"Field"}`, and the bytes between two events as `{"text":"…"}`,
//! or as `{"bytes":[…]}` if they are not UTF-8.

use std::io::{self, BufWriter, Write};

use serde_json::json;

use crate::runtime::{EventPrinting, Printer};

/// Text with no event in it is cut into lines of about this size, so that memory stays bounded.
const LONGEST_TEXT: usize = 1 << 20;

struct EventPrinter<W: Write> {
    names: Vec<String>,
    text: Vec<u8>,
    output: BufWriter<W>,
}

/// Prints the events that have these names.
pub(crate) fn event_printing(names: Vec<String>) -> Box<EventPrinting> {
    Box::new(move |destination| {
        let output = BufWriter::with_capacity(1 << 16, destination);
        Box::new(EventPrinter { names: names.clone(), text: Vec::new(), output })
    })
}

impl<W: Write> EventPrinter<W> {
    fn print_text(&mut self, length: usize) -> io::Result<()> {
        let line = match std::str::from_utf8(&self.text[..length]) {
            Ok("") => return Ok(()),
            Ok(text) => json!({ "text": text }),
            Err(_) => json!({ "bytes": self.text[..length] }),
        };
        self.text.drain(..length);
        writeln!(self.output, "{line}")
    }
}

impl<W: Write> Write for EventPrinter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(LONGEST_TEXT)];
        self.text.extend_from_slice(bytes);
        while self.text.len() > LONGEST_TEXT {
            let starts_character = |&index: &usize| self.text[index] & 0xC0 != 0x80;
            let cut = (LONGEST_TEXT - 3..=LONGEST_TEXT).rfind(starts_character);
            self.print_text(cut.unwrap_or(LONGEST_TEXT))?;
        }
        Ok(bytes.len())
    }

    /// Text waits for the next event, so that the lines do not depend on how the input arrives.
    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl<W: Write + Send> Printer for EventPrinter<W> {
    fn event(&mut self, event: u32) -> io::Result<()> {
        self.print_text(self.text.len())?;
        writeln!(self.output, "{}", json!({ "event": self.names[event as usize] }))
    }

    fn close(&mut self) -> io::Result<()> {
        self.print_text(self.text.len())?;
        self.flush()
    }
}
