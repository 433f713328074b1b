//! Lets the arms of a state share tables.
//!
//! A table for the byte just read matters only on its arm's bytes. Overlaid, the sixteen tables
//! with which a decoder handles sixteen classes are one, and some of the arms become equal.

use crate::backend::plan::{Op, Piece, State};
use crate::base::{ByteMap, ByteSet};

/// Each table that an arm has for the byte just read, with the arm's bytes.
fn tables(state: &mut State) -> impl Iterator<Item = (&mut ByteMap, ByteSet)> {
    state.arms.iter_mut().flat_map(|arm| {
        arm.ops.iter_mut().filter_map(|op| match op {
            Op::Write(Piece::Span(span))
            | Op::Append(_, Piece::Span(span))
            | Op::Prepend(_, Piece::Span(span))
            | Op::Extend(_, Piece::Span(span))
                if span.is_last_byte() && !span.map.is_identity() =>
            {
                Some((&mut span.map, arm.bytes))
            }
            _ => None,
        })
    })
}

pub(super) fn share_tables(state: &mut State) {
    let mut overlays: Vec<(ByteMap, ByteSet)> = Vec::new();
    let place = |(map, bytes): (&mut ByteMap, ByteSet)| {
        let fits = |(table, used): &(ByteMap, ByteSet)| table.agrees_on(map, *used & bytes);
        let index = overlays.iter().position(fits).unwrap_or_else(|| {
            overlays.push((ByteMap::identity(), ByteSet::EMPTY));
            overlays.len() - 1
        });
        let (table, used) = &overlays[index];
        overlays[index] = (map.overlay(bytes, table), *used | bytes);
        index
    };
    let places: Vec<usize> = tables(state).map(place).collect();
    tables(state).zip(places).for_each(|((map, _), place)| *map = overlays[place].0.clone());
}
