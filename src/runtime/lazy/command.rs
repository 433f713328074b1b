//! Compiles the tags of a step into commands, so that the executor has few branches to take.
//!
//! In `(a:"a" b:"b" c:"c"+ => c b ":" a) ~";"`, `c` goes straight to the output, and the other two
//! wait in registers. The step on `;` then does four things, which make two *commands*:
//!
//! ```text
//! move b to the output, write ":"        a move and a short word
//! move a to the output, copy nowhere     a move, and a change of where the input goes
//! ```

use super::{Action, Nfa, action, to};

/// What a thread has passed on one step. Apart from the two constants, a tag is a number and, in
/// its lowest bit, what that stands for.
pub(crate) mod tag {
    /// What follows is done after the byte.
    pub(crate) const PAST: u32 = u32::MAX - 1;
    /// Ends a list of tags.
    pub(crate) const STOP: u32 = u32::MAX;
    pub(super) const IS_COPYING: u32 = 1;

    /// A list of actions is done.
    pub(crate) fn of_actions(list: u32) -> u32 {
        list << 1
    }

    /// The input goes to another place.
    pub(crate) fn of_copying(to: u32) -> u32 {
        to << 1 | IS_COPYING
    }
}

/// Copies the input up to its position, then does its work, then changes where the input goes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Command {
    pub(super) work: Work,
    /// 1 if it comes after the byte of its step.
    pub(super) past: u8,
    /// Whether it ends its step.
    pub(super) is_last: bool,
    pub(super) word: [u8; Self::LONGEST_WORD],
    pub(super) length: u8,
    /// One more than the register that it moves, or 0; or else the index of its action.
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
    Action,
}

impl Command {
    // A word is written by one store of this size. A longer text stays an action.
    pub(super) const LONGEST_WORD: usize = 16;

    fn of_action(nfa: &Nfa, index: u32) -> Self {
        let (Action { kind, value, to }, write) =
            (nfa.actions[index as usize], Self { work: Work::Write, ..Self::default() });
        match (kind, to) {
            (action::MOVE, to::OUTPUT) => Self { value: value + 1, ..write },
            (action::TEXT, to::OUTPUT) if nfa.text(value).len() <= Self::LONGEST_WORD => {
                let (text, mut word) = (nfa.text(value), [0; Self::LONGEST_WORD]);
                word[..text.len()].copy_from_slice(text);
                Self { word, length: text.len() as u8, ..write }
            }
            _ => Self { work: Work::Action, value: index, ..Self::default() },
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

    /// Adds the commands for some tags.
    pub(super) fn add_all(commands: &mut Vec<Self>, nfa: &Nfa, tags: &[u32]) {
        let (start, mut past) = (commands.len(), 0);
        let mut add = |command: Self| {
            if !commands[start..].last_mut().is_some_and(|last| last.absorbs(command)) {
                commands.push(command);
            }
        };
        for &it in tags {
            let number = it >> 1;
            if it == tag::PAST {
                past = 1;
            } else if it & tag::IS_COPYING != 0 {
                add(Self { past, to: number + 1, ..Self::default() });
            } else {
                let starts = &nfa.action_starts[number as usize..];
                (starts[0]..starts[1])
                    .for_each(|index| add(Self { past, ..Self::of_action(nfa, index) }));
            }
        }
        commands[start..].last_mut().into_iter().for_each(|last| last.is_last = true);
    }
}
