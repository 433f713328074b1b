//! Automata as text: a line for each start, transition and ending.

use std::fmt;

use super::{Automaton, Item, StateId, Word};
use crate::base::EventId;

/// The words that fill a state's holes, with `_` for a new hole: `copy _, "ab" _`.
pub(crate) fn show_fills(fills: &[Word], name: &dyn Fn(EventId) -> String) -> String {
    fills.iter().map(|word| show_word(word, name)).collect::<Vec<_>>().join(", ")
}

fn show_word(word: &[Item], name: &dyn Fn(EventId) -> String) -> String {
    let show = |run: &[Item]| match &run[0] {
        Item::Byte(_) => {
            let bytes = run.iter().filter_map(|item| item.letter(0)?.byte());
            format!("\"{}\"", bytes.collect::<Vec<u8>>().escape_ascii())
        }
        Item::Event(event) => format!("@{}", name(*event)),
        Item::Mapped(table) => format!("{table:?}"),
        Item::Hole => "_".to_owned(),
    };
    let runs = word.chunk_by(|left, right| matches!((left, right), (Item::Byte(_), Item::Byte(_))));
    match word {
        [] => "\"\"".to_owned(),
        _ => runs.map(show).collect::<Vec<_>>().join(" "),
    }
}

impl fmt::Display for StateId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "q{}", self.0)
    }
}

impl fmt::Display for Automaton {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = &EventId::in_a_dump;
        for start in &self.starts {
            writeln!(formatter, "start -> {}: {}", start.target, show_word(&start.word, number))?;
        }
        for id in self.state_ids() {
            for step in &self[id].transitions {
                let (bytes, target, fills) =
                    (step.bytes, step.target, show_fills(&step.fills, number));
                writeln!(formatter, "{}", format!("{id} {bytes} -> {target}: {fills}").trim_end())?;
            }
            for ending in &self[id].endings {
                let fills = show_fills(ending, number);
                writeln!(formatter, "{}", format!("{id} end: {fills}").trim_end())?;
            }
        }
        Ok(())
    }
}
