//! The output of a run, in pieces that a page can show.

use serde_json::{Value, json};

use crate::backend::engine::Design;
use crate::backend::interpret;
use crate::frontend::hir::Program;
use crate::frontend::hir::event::Written;

/// Bytes and events. Input can be expanded without bound, and a page cannot.
const MOST_SHOWN: usize = 20_000;

pub(super) fn run(program: &Program, design: &Design, input: &[u8]) -> Value {
    let (letters, outcome) = interpret::output_until_stopped(design, [input]);
    let (mut pieces, mut room, mut is_cut) = (Vec::new(), MOST_SHOWN, false);
    for part in Written::read(&letters) {
        let size = if let Written::Text(bytes) = &part { bytes.len() } else { 1 };
        match &part {
            Written::Text(bytes) => add_text(&bytes[..size.min(room)], &mut pieces),
            Written::Event(..) if room > 0 => pieces.push(("event", program.show(&[part]))),
            Written::Event(..) => {}
        }
        (is_cut, room) = (is_cut || size > room, room.saturating_sub(size));
    }
    let pieces = pieces.into_iter().filter(|piece| !piece.1.is_empty());
    let pieces = Vec::from_iter(pieces.map(|(kind, text)| json!({ "kind": kind, "text": text })));
    let rejection = outcome.err().map(|it| json!({ "offset": it.offset, "message": it.message }));
    json!({ "pieces": pieces, "cut": is_cut, "rejection": rejection })
}

/// Control characters, and bytes that are not UTF-8, become escapes.
fn add_text(bytes: &[u8], pieces: &mut Vec<(&str, String)>) {
    let is_hidden = |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t');
    let escaped = |bytes: &[u8]| ("bytes", bytes.escape_ascii().to_string());
    for chunk in bytes.utf8_chunks() {
        for part in chunk.valid().split_inclusive(is_hidden) {
            let text = part.trim_end_matches(is_hidden);
            pieces.extend([("text", text.to_owned()), escaped(&part.as_bytes()[text.len()..])]);
        }
        pieces.push(escaped(chunk.invalid()));
    }
}
