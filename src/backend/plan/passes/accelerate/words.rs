//! Loops that write a word for each byte, as an escaper does.
//!
//! In `replace<"<" => "&lt;" | ">" => "&gt;">`, every arm stays in the state, and what it writes
//! depends only on its byte. That is the byte's *word*. `<` and `>` are *changed*, and any other
//! byte is its own word. A byte whose arm left the state or did anything else would be a *stop*.

use crate::backend::plan::{State, Words};
use crate::backend::rarity::share_of_ascii_text;
use crate::base::ByteSet;

/// The runtime stores this much for each word.
const LONGEST_WORD: usize = 16;

impl Words {
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        let mut words = Self { changed: ByteSet::EMPTY, stops: ByteSet::ALL, list: Vec::new() };
        let mut grows = false;
        for arm in states[home].arms.iter().filter(|arm| arm.target == home) {
            for (byte, word) in arm.bytes.iter().filter_map(|byte| Some((byte, arm.word(byte)?))) {
                if word.len() > LONGEST_WORD {
                    continue;
                }
                words.stops = words.stops - ByteSet::single(byte);
                if word != [byte] {
                    grows |= word.len() > 1;
                    words.changed.insert(byte);
                    words.list.extend([byte, word.len() as u8].into_iter().chain(word));
                }
            }
        }
        // In a short field, a search and a lazy copy do better. A field counts as long if it is
        // expected to have more than four changed bytes.
        let exits = super::ascii_exits(&states[home], words.stops);
        let pays = exits.is_empty()
            || 4.0 * share_of_ascii_text(exits) < share_of_ascii_text(words.changed);
        (grows && pays).then_some(words)
    }
}
