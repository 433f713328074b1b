//! Joins the acts of a step into strokes, so that the scribe has few branches to take.
//!
//! In `(a:"a" b:"b" c:"c"+ => c b ":" a) ~";"`, `c` goes straight to the output, and the other two
//! wait in registers. The step on `;` then does four things, which make two *strokes*:
//!
//! ```text
//! move b to the output, write ":"        a move and a short word
//! move a to the output, copy nowhere     a move, and a change of where the input goes
//! ```

use super::{Deed, Net, act, deed, to};

/// Copies the input up to its position, then does its work, then changes where the input goes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Stroke {
    pub(super) work: Work,
    /// 1 if it comes after the byte of its step.
    pub(super) past: u8,
    /// Whether it ends its step.
    pub(super) is_last: bool,
    pub(super) word: [u8; Self::LONGEST_WORD],
    pub(super) length: u8,
    /// One more than the register that it moves, or 0; or else the index of its deed.
    pub(super) value: u32,
    /// One more than where the input goes next, or 0 if that stays.
    pub(super) to: u32,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Work {
    #[default]
    Nothing,
    /// Moves any register to the output, and then writes a word there.
    Write,
    Deed,
}

impl Stroke {
    // A word is written by one store of this size. A longer text stays a deed.
    // Measured: the speed is the same with 4.
    pub(super) const LONGEST_WORD: usize = 16;

    fn of_deed(net: &Net, index: u32) -> Self {
        let (Deed { kind, value, to }, write) =
            (net.deeds[index as usize], Self { work: Work::Write, ..Self::default() });
        match (kind, to) {
            (deed::MOVE, to::OUTPUT) => Self { value: value + 1, ..write },
            (deed::TEXT, to::OUTPUT) if net.text(value).len() <= Self::LONGEST_WORD => {
                let (text, mut word) = (net.text(value), [0; Self::LONGEST_WORD]);
                word[..text.len()].copy_from_slice(text);
                Self { word, length: text.len() as u8, ..write }
            }
            _ => Self { work: Work::Deed, value: index, ..Self::default() },
        }
    }

    /// Takes on what the next one does, if it can.
    fn absorbs(&mut self, next: Self) -> bool {
        match (self.work, next.work) {
            _ if self.past != next.past => return false,
            (_, Work::Nothing) => self.to = next.to,
            (Work::Write, Work::Write) if self.length == 0 && next.value == 0 => {
                (self.word, self.length) = (next.word, next.length);
            }
            _ => return false,
        }
        true
    }

    /// Adds the strokes for some acts.
    pub(super) fn add_all(strokes: &mut Vec<Self>, net: &Net, acts: &[u32]) {
        let (start, mut past) = (strokes.len(), 0);
        let mut add = |stroke: Self| {
            if !strokes[start..].last_mut().is_some_and(|last| last.absorbs(stroke)) {
                strokes.push(stroke);
            }
        };
        for &act in acts {
            match act {
                act::PAST => past = 1,
                _ if act % 2 == 1 => add(Self { past, to: act / 2 + 1, ..Self::default() }),
                _ => {
                    for index in net.actions[act as usize / 2]..net.actions[act as usize / 2 + 1] {
                        add(Self { past, ..Self::of_deed(net, index) });
                    }
                }
            }
        }
        strokes[start..].last_mut().into_iter().for_each(|last| last.is_last = true);
    }
}
