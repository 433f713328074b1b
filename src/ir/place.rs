//! Follows one chosen letter of an output: through the holes until it is written, and through the
//! registers from then on.

use super::{Item, Word};

/// Where the chosen letter is. Register `i` comes just before hole `i`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Hole(u32),
    Register(u32),
}

/// A way for a place to go through one step.
#[derive(Clone, Copy)]
pub(crate) struct Shift<'a> {
    pub(crate) place: Place,
    /// How many letters the step writes before the chosen one.
    pub(crate) before: i64,
    pub(crate) chosen: Option<&'a Item>,
}

/// Each way for the letter at `place` to go through a step with these fills.
pub(crate) fn shifts(fills: &[Word], place: Place) -> Vec<Shift<'_>> {
    let (Place::Hole(index) | Place::Register(index)) = place;
    let (mut holes, mut before) = (0, 0);
    let mut pass = |item: &Item| {
        let passed = (holes, before);
        if *item == Item::Hole {
            holes += 1
        } else {
            before += 1
        }
        passed
    };
    fills[..index as usize].iter().flatten().for_each(|item| _ = pass(item));
    if let Place::Register(_) = place {
        return vec![Shift { place: Place::Register(holes), before, chosen: None }];
    }
    let shift = |item| match (item, pass(item)) {
        (&Item::Hole, (hole, before)) => Shift { place: Place::Hole(hole), before, chosen: None },
        (_, (hole, before)) => Shift { place: Place::Register(hole), before, chosen: Some(item) },
    };
    fills[index as usize].iter().map(shift).collect()
}
