//! Goes forward by table lookups and logs the steps, and goes back to find the path that survived.
//!
//! For `replace<"ab" => "X">` on `aab`, the log has the three steps shown in `state.rs`. One group
//! is left, and the way back follows its parents:
//!
//! ```text
//! at 2   group 0 writes "X" after the byte   its parent is 0
//! at 1   group 0 copies nowhere              its parent is 1
//! at 0   group 1 copies to the output        its parent is 0
//! ```
//!
//! Each lookup waits for the one before, so a long stretch is cut into *strands* that are walked
//! side by side. Only the first starts in a known state. The others guess theirs, by walking from
//! the start of their line in the state in which the first strand's line started:
//!
//! ```text
//! input    ab⏎cdefghij⏎klmnopqrs⏎tuv
//! strands     1111111111122222222222    walked side by side
//! guess                ==               from the state that was reached after `ab⏎`
//! ```
//!
//! The guess was right if the strand before ends in the same state. If not, the work is dropped,
//! and the strands *rest* for a while.

use super::{Cache, Class, Job, Level, Origin, Transition, Vector, cost, filled, flag};

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Where its step starts in the cache, or on the way back where its commands do.
    pub(super) index: u32,
    /// The position of its byte, counted from [`Log::origin`].
    pub(super) at: u32,
}

pub(crate) struct Log {
    /// These and the trail get their room for strands when an input is first long enough.
    entries: Vec<Entry>,
    length: usize,
    pub(super) origin: usize,
    /// The step that the strands took at each byte.
    trail: Vec<u32>,
    /// How many more bytes to walk in one strand, and how many the next wrong guess will cost.
    resting: usize,
    next_rest: usize,
    /// The cost of its walks since this was last taken.
    pub(super) spent: u64,
}

impl Log {
    /// So many entries stay in the first-level cache beside the rows.
    const FULL: usize = 768;
    /// As many as x86-64 has registers for.
    /// Measured: `access_log` loses 33% with 1, and 16% with 24.
    const STRANDS: usize = 6;
    /// The length of one. It is no power of two, so that they do not compete for the cache's sets.
    const STRAND: usize = 2112;
    const SPAN: usize = Self::STRANDS * Self::STRAND;
    /// How far the end of a line is looked for.
    /// Measured: with 128, `access_log` loses 14%.
    const LINE: usize = 512;
    /// So a program whose guesses are all wrong walks at most a fifth of its input in vain.
    const LONGEST_REST: usize = 5 * Self::SPAN;
    /// The longest walk in one strand.
    const ALONE: usize = 1024;
    const ROOM_ALONE: usize = (Self::FULL + Self::ALONE + 1).next_power_of_two();
    const ROOM_IN_STRANDS: usize = Self::FULL + Self::LINE + Self::SPAN + 1;
    const BLANK: Entry = Entry { index: 0, at: 0 };

    pub(super) fn new() -> Self {
        let (entries, trail) = (filled(Self::ROOM_ALONE, Self::BLANK), Vec::new());
        Self { entries, length: 0, origin: 0, trail, resting: 0, next_rest: Self::SPAN, spent: 0 }
    }

    /// Whether it has to be emptied before a walk from `at`.
    pub(super) fn is_full(&self, at: usize) -> bool {
        // An entry has 32 bits for its position.
        self.length > Self::FULL || at - self.origin > 1 << 30
    }

    pub(super) fn add(&mut self, step: u32, at: usize) {
        self.entries[self.length] = Entry { index: step, at: (at - self.origin) as u32 };
        self.length += usize::from(step != 0);
    }

    /// Empties it.
    pub(super) fn take(&mut self) -> &mut [Entry] {
        self.spent += cost::ENTRY * self.length as u64;
        &mut self.entries[..core::mem::take(&mut self.length)]
    }

    /// Follows known transitions without flags from `at`, for some part of `input`.
    #[inline(always)]
    pub(super) fn forward(
        &mut self,
        (cache, level): (&Cache, Level),
        row: u32,
        input: &[u8],
        at: usize,
    ) -> (u32, usize) {
        let (row, end) = match self.resting == 0 && input.len() - at >= Self::LINE + Self::SPAN {
            true => self.in_strands((cache, level), row, input, at),
            false => self.alone(cache, row, &input[..input.len().min(at + Self::ALONE)], at),
        };
        self.resting = self.resting.saturating_sub(end - at);
        (row, end)
    }

    /// The same, but no further than a state with one group.
    pub(super) fn forward_to_one_group(
        &mut self,
        cache: &Cache,
        mut row: u32,
        input: &[u8],
        mut at: usize,
    ) -> (u32, usize) {
        let end = input.len().min(at + Self::ALONE);
        while let Some(&Transition { row: next @ ..flag::CALM, step }) =
            input[..end].get(at).and_then(|&byte| cache.known(row, byte))
        {
            self.add(step, at);
            self.spent += 2 * cost::BYTE_ALONE;
            (row, at) = (next, at + 1);
            if cache.group_count(row) == 1 {
                break;
            }
        }
        (row, at)
    }

    // Inlined, it keeps `row` on the stack, which costs a Zen 2 up to a quarter of its speed.
    #[inline(never)]
    fn alone(&mut self, cache: &Cache, row: u32, input: &[u8], at: usize) -> (u32, usize) {
        let (rows, columns) = (&cache.rows[..], &cache.nfa.columns);
        let (log, mut length, mut row) =
            (&mut self.entries[..Self::ROOM_ALONE], self.length, row as usize);
        let (input, start) = (&input[self.origin..], at - self.origin);
        let mut at = start;
        while let Some(&byte) = input.get(at) {
            let next = &rows[usize::from(columns[usize::from(byte)])..][row];
            if next.row >= flag::CALM {
                break;
            }
            log[length % Self::ROOM_ALONE] = Entry { index: next.step, at: at as u32 };
            length += usize::from(next.step != 0);
            (row, at) = (next.row as usize, at + 1);
        }
        self.length = length;
        self.spent += cost::BYTE_ALONE * (at - start) as u64;
        (row as u32, self.origin + at)
    }

    #[inline(never)]
    fn in_strands(
        &mut self,
        (cache, level): (&Cache, Level),
        row: u32,
        input: &[u8],
        at: usize,
    ) -> (u32, usize) {
        // Steps are gathered 64 at a time, and a guess reads the end of the strand before.
        const { assert!(Self::STRAND.is_multiple_of(64) && Self::STRAND >= Self::LINE) };
        let is_end = |&byte: &u8| byte == b'\n';
        let line = input[at..at + Self::LINE].iter().position(is_end).map_or(at, |it| at + it + 1);
        let (mut row, at) = self.alone(cache, row, &input[..line], at);
        if at < line {
            self.rest();
            return (row, at);
        }
        self.entries.resize(Self::ROOM_IN_STRANDS, Self::BLANK);
        self.trail.resize(Self::SPAN, 0);
        let mut starts = [row; Self::STRANDS];
        for (number, start) in starts.iter_mut().enumerate().skip(1) {
            let before = &input[at + number * Self::STRAND - Self::LINE..][..Self::LINE];
            // With no line to go by, a few bytes are enough for a search to fall into step.
            let line = before.iter().rposition(is_end).map_or(Self::LINE - 64, |it| it + 1);
            for &byte in &before[line..] {
                *start = cache.known(*start, byte).map_or(*start, |transition| transition.row);
            }
        }
        let ends = self.side_by_side(cache, starts, &input[at..]);
        self.spent += cost::BYTE_IN_STRANDS * Self::SPAN as u64;
        let mut length = 0;
        for (start, end) in starts.into_iter().zip(ends.unwrap_or([flag::DEAD; Self::STRANDS])) {
            if start != row || end >= flag::CALM {
                break;
            }
            (row, length) = (end, length + Self::STRAND);
        }
        let (trail, entries) = (&self.trail[..length], &mut self.entries[self.length..]);
        self.length += level.run(Gathering { trail, at: (at - self.origin) as u32, entries });
        match length {
            Self::SPAN => self.next_rest = Self::SPAN,
            _ => self.rest(),
        }
        (row, at + length)
    }

    fn rest(&mut self) {
        self.resting = self.next_rest;
        self.next_rest = (2 * self.next_rest).min(Self::LONGEST_REST);
    }

    /// Fills the trail, and gives the last state of each strand, unless one meets a flag before it.
    #[inline(never)]
    fn side_by_side(
        &mut self,
        cache: &Cache,
        starts: [u32; Self::STRANDS],
        input: &[u8],
    ) -> Option<[u32; Self::STRANDS]> {
        let (input, trail) = (input.get(..Self::SPAN)?, &mut self.trail[..Self::SPAN]);
        let mut rows = starts.map(u64::from);
        for index in 0..Self::STRAND {
            for (number, row) in rows.iter_mut().enumerate() {
                let at = number * Self::STRAND + index;
                let &Transition { row: next, step } = cache.known(*row as u32, input[at])?;
                (*row, trail[at]) = (next.into(), step);
            }
        }
        Some(rows.map(|row| row as u32))
    }
}

/// Makes an entry of each step of a trail that starts `at` some position, and gives their number.
struct Gathering<'a> {
    trail: &'a [u32],
    at: u32,
    entries: &'a mut [Entry],
}

impl Job for Gathering<'_> {
    type Output = usize;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> usize {
        let (Self { trail, mut at, entries }, mut count) = (self, 0);
        for steps in trail.as_chunks::<64>().0 {
            let mut flags = [0; 64];
            for (flag, &step) in flags.iter_mut().zip(steps) {
                *flag = if step == 0 { 0 } else { u8::MAX };
            }
            let mut taken = vector.members(flags, &Class::NOT_ASCII);
            for entry in &mut entries[count..][..taken.count_ones() as usize] {
                let offset = taken.trailing_zeros() % 64;
                *entry = Entry { index: steps[offset as usize], at: at + offset };
                (count, taken) = (count + 1, taken & taken.wrapping_sub(1));
            }
            at += 64;
        }
        count
    }
}

/// Goes back through `log` from one of its last groups. Gives the first group, and the commands
/// on the way, which take the places of the steps.
#[inline(never)]
pub(super) fn trace_back<'l>(
    log: &'l mut [Entry],
    steps: &[Origin],
    mut group: usize,
) -> (usize, &'l mut [Entry]) {
    let mut first = log.len();
    for index in (0..log.len()).rev() {
        let Entry { index: step, at } = log[index];
        let Origin { parent, start } = steps[step as usize + 1 + group];
        log[first - 1] = Entry { index: start, at };
        (group, first) = (parent as usize, first - usize::from(start != 0));
    }
    (group, &mut log[first..])
}
