//! Loops that keep some bytes and drop others, perhaps differently inside quotes.
//!
//! `(~" " | "\"" r#"[^"]*"# "\"" | r#"[^"]"#)*` drops the spaces outside quotes. It has two states,
//! which are the *sides* of the sieve. A quote leads from each to the other, so it is the *toggle*.
//! Side 0 has the space as *dropped*, and side 1 drops nothing:
//!
//! ```text
//! input    a "b c" d
//! side     000111100     before the byte is read
//! output   a"b c"d
//! ```
//!
//! The side of each byte follows from the number of toggles before it, so a whole block is done at
//! once. A byte whose arm does anything else is a *stop*. This program has none.

use super::chars::copied_leads;
use crate::backend::plan::{Arm, Escape, Op, Piece, Sieve, State};
use crate::base::{ByteMap, ByteSet};

/// The table of the state's widest loop that writes one byte for each.
fn loop_map(state: &State, id: usize) -> ByteMap {
    let maps = state.arms.iter().filter_map(|arm| match &arm.ops[..] {
        [Op::Write(Piece::Span(span))] if arm.target == id && span.is_last_byte() => {
            Some((arm.bytes.len(), ByteMap::overlay(&span.map, arm.bytes, &ByteMap::identity())))
        }
        _ => None,
    });
    maps.max_by_key(|(width, _)| *width).map_or_else(ByteMap::identity, |(_, map)| map)
}

impl Sieve {
    pub(super) fn find(states: &[State], id: usize) -> Option<Self> {
        let map = loop_map(&states[id], id);
        let passing = |from: usize, to| {
            let passes = |arm: &Arm| arm.ops.is_empty() || arm.writes_through(&map);
            states[from].bytes_where(|arm| arm.target == to && passes(arm))
        };
        let idle = states[id].idle_bytes(id);
        let toggle = |other| passing(id, other) & passing(other, id);
        let partner = states[id].arms.iter().map(|arm| arm.target).find(|&other| {
            let free = other != id && states[other].kernel.is_none() && states[other].holds_nothing;
            free && !passing(other, other).is_empty() && !toggle(other).is_empty()
        });
        let partner = partner.filter(|_| !idle.is_empty());
        let (pair, toggle) = ([id, partner.unwrap_or(id)], partner.map_or(ByteSet::EMPTY, toggle));
        let mut stops = pair.map(|state| !(passing(state, state) | toggle));
        // A loop that only skips is a search.
        let writes = |state: usize| passing(state, state) != states[state].idle_bytes(state);
        pair.into_iter().any(writes).then_some(())?;

        let escape = [0, 1]
            .into_iter()
            .find_map(|side| Escape::find(states, (pair[side], side), stops[side]));
        if let Some(escape) = &escape {
            stops = stops.map(|stops| stops | escape.marker);
        }
        // With nothing to drop, a search and a lazy copy do better, unless there is only a table or escapes.
        let is_all = |it: &Escape| {
            it.shrinks() && super::ascii_exits(&states[id], stops[0] - it.marker).is_empty()
        };
        let translates = stops[0].is_empty() && map != ByteMap::identity();
        (!idle.is_empty() || translates || escape.as_ref().is_some_and(is_all)).then_some(())?;

        let is_unmapped = map.agrees_on(&ByteMap::identity(), (0x80..=0xFF).collect());
        let others = escape.as_ref().map_or(toggle, |escape| toggle | escape.followers);
        let leads = [0, 1].map(|side| {
            if is_unmapped && others.iter().all(|it| it.is_ascii()) {
                copied_leads(states, pair[side]) & stops[side]
            } else {
                ByteSet::EMPTY
            }
        });
        let chars = leads.map(|leads| !leads.is_empty());
        let leads = if chars == [true; 2] { leads[0] & leads[1] } else { leads[0] | leads[1] };
        let dropped = [0, 1]
            .map(|side| states[pair[side]].bytes_where(|arm| arm.ops.is_empty()) - stops[side]);
        Some(Self { states: pair, toggle, dropped, map, stops, chars, leads, escape })
    }
}
