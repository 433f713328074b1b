//! Output as JSON lines: `{"event":"Field"}`, and the bytes between two events as `{"text":"…"}`,
//! or as `{"bytes":[…]}` if they are not UTF-8. An event with fields has them under `"fields"`.

use std::io::{self, BufWriter, Write};

use serde_json::{Map, json};

use crate::engine::field_checks;
use crate::formats::{FieldCheck, Value};
use crate::hir::event::Event;
use crate::runtime::{EventPrinting, Fields, Printer};

/// Text with no event in it is cut into lines of about this size, so that memory stays bounded.
const LONGEST_TEXT: usize = 1 << 20;

struct EventPrinter<W: Write> {
    /// Each event, with the checks that read its fields.
    events: Vec<(Event, Vec<FieldCheck<'static>>)>,
    text: Vec<u8>,
    output: BufWriter<W>,
}

pub(crate) fn event_printing(events: &[Event]) -> Box<EventPrinting> {
    let checks = |event| field_checks(event).iter().map(|it| FieldCheck(it.0, it.1, "")).collect();
    let events = Vec::from_iter(events.iter().map(|event| (event.clone(), checks(event))));
    Box::new(move |destination| {
        let output = BufWriter::with_capacity(1 << 16, destination);
        Box::new(EventPrinter { events: events.clone(), text: Vec::new(), output })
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
        writeln!(self.output, "{}", json!({ "event": self.events[event as usize].0.named.name }))
    }

    fn event_with(&mut self, texts: &dyn Fields) -> io::Result<()> {
        if texts.count() == 0 {
            return self.event(texts.number());
        }
        self.print_text(self.text.len())?;
        let (event, checks) = &self.events[texts.number() as usize];
        let fields = event.fields.iter().zip(checks).enumerate().map(|(index, (field, check))| {
            let value = match check.value_of(texts.text_of(index)).unwrap_or(Value::Absent) {
                Value::Absent => json!(null),
                Value::Text(text) => {
                    std::str::from_utf8(text).map_or_else(|_| json!(text), |it| json!(it))
                }
                Value::Integer(number) => json!(number),
                Value::Float(number) => json!(number),
            };
            (field.named.name.clone(), value)
        });
        let line = json!({ "event": event.named.name, "fields": Map::from_iter(fields) });
        writeln!(self.output, "{line}")
    }

    fn close(&mut self) -> io::Result<()> {
        self.print_text(self.text.len())?;
        self.flush()
    }
}
