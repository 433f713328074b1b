//! Runs a plan from tables: for `untwistc run`, and for the states that are not worth code.
//!
//! `("ab" => "X")*` has two states and three classes of bytes. A row is then 8 words, so the rows
//! start at 0 and 8. Leaving out their headers:
//!
//! ```text
//! row   a      b            other        action 0: write "X", and go to row 0
//! 0     8      NONE         NONE
//! 8     NONE   ACTION + 0   NONE
//! ```
//!
//! An arm that does nothing, as on `a`, is only its target. Any other names an
//! *action*: instructions and a target.
//!
//! The tables of a parser are seldom run and often large, so they are *sparse*: a row has an entry
//! for each arm, and shares with other rows the list of which arm takes each class.

use super::{
    Chars, Class, FieldText, Found, Grouping, Hits, Index, Instruction, Layout, Machine, Map,
    Output, RareBytes, Registers, Runs, Search, Sieve, Slot, Source, Stop, Vector, Window, Words,
    find_far, row,
};

pub(crate) enum Kernel<'a> {
    /// A search, whether it is the one with an index, and the runs to try at each of its hits.
    Search(Search<'a>, bool, Option<&'a Runs>),
    /// A search for one class, with no index and no runs.
    Skip(Class),
    /// A search that goes no further than the count allows.
    Count(Search<'a>),
    /// A search, and the bytes to go back over.
    #[cfg(not(untwist_no_parsers))]
    Trim(Search<'a>, Class),
    RareBytes(&'a RareBytes),
    Chars(&'a Chars),
    /// The sieve, this state's side of it, and the state on the other.
    #[cfg(not(untwist_no_writers))]
    Sieve(&'a Sieve, usize, usize),
    #[cfg(not(untwist_no_writers))]
    Words(&'a Words),
    #[cfg(not(untwist_no_writers))]
    Encode(&'a Grouping),
    #[cfg(not(untwist_no_writers))]
    Decode(&'a Grouping),
}

/// `states`, `rows` and `actions` hold little-endian 32-bit words, as that is quickest to compile.
#[derive(Clone)]
pub(crate) struct Tables<'a> {
    /// The class of each byte.
    pub(crate) classes: &'a [u8; 256],
    /// For each state: where its row starts, its layout, what it expects, and its ending.
    pub(crate) states: &'a [u8],
    pub(crate) rows: &'a [u8],
    /// In sparse tables, which entry of a row is for each class.
    pub(crate) choices: &'a [u8],
    /// For each action: the range of its instructions, and the row of its target.
    pub(crate) actions: &'a [u8],
    pub(crate) code: &'a [Instruction],
    /// Followed by 16 bytes of padding.
    pub(crate) text: &'a [u8],
    /// The fields of events.
    pub(crate) lists: &'a [u32],
    pub(crate) layouts: &'a [Layout<'a>],
    pub(crate) expected: &'a [&'a str],
    pub(crate) kernels: &'a [Kernel<'a>],
    /// If the index has only the first hit of each cluster, the bytes at which a hit can stand.
    pub(crate) thinned: Option<Class>,
    pub(crate) maps: &'a [Map],
    /// How many marks, buffers, fields and stamps there are.
    pub(crate) counts: [usize; 4],
    /// The most that one byte adds to the fields, and at least 1.
    pub(crate) field_growth: usize,
    /// The table of the stand-ins that a parser reads; empty if it reads the input as it is.
    pub(crate) stand_ins: &'a [u8],
}

/// One of the groups of `N` words.
#[inline(always)]
pub(super) fn words_at<const N: usize>(table: &[u8], index: usize) -> [usize; N] {
    let words: &[[u8; 4]; N] = &table.as_chunks().0.as_chunks().0[index];
    core::array::from_fn(|index| u32::from_le_bytes(words[index]) as usize)
}

impl<'a> Tables<'a> {
    #[inline(always)]
    fn entry(&self, index: usize) -> u32 {
        words_at::<1>(self.rows, index)[0] as u32
    }

    #[inline(always)]
    fn row_of(&self, state: usize) -> usize {
        words_at::<4>(self.states, state)[0]
    }

    /// Whether a state of a parser can go on without a byte.
    #[cfg(not(untwist_no_parsers))]
    #[inline(always)]
    pub(super) fn jumps_in(&self, state: usize) -> bool {
        (row::ACTION..row::SEEK).contains(&self.entry(self.row_of(state) + row::KERNEL))
    }

    /// As [`Machine::run`], but it also stops when an action leads to one of the first `entries`
    /// states. A plan that `YIELDS` has sparse tables, and does without `vector`.
    #[inline(always)]
    pub(crate) fn run_beyond<M: Machine, const YIELDS: bool>(
        &self,
        entries: usize,
        vector: impl Vector,
        cursor: &mut usize,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Stop {
        let vector = vector.for_data();
        let (input, mut out, unwritten) = (source.input, output.local(), self.counts[0] - 2);
        let (mut here, mut at) = (self.row_of(registers.state), *cursor);
        registers.marks.as_mut()[unwritten] = registers.unwritten;
        let (mut space, mut index, mut searched) = (None, Index::of(&Hits::EMPTY, 0), 0);
        // It has the hits of the kernel with that number.
        let (mut window, mut user) = (Window::default(), row::NONE);
        let stop = 'run: loop {
            let mut entry = self.entry(here + row::KERNEL);
            // The commonest kernels come before the jump table.
            let is_found = match entry {
                row::NONE => true,
                row::SEEK if !YIELDS => index.seek(&mut at),
                _ => false,
            };
            let number = if entry == row::SEEK { 0 } else { entry as usize };
            match if is_found { None } else { self.kernels.get(number) } {
                None => {}
                #[cfg(not(untwist_no_parsers))]
                Some(kernel) if YIELDS => at = kernel.skip_far(input, at, &mut registers.count),
                Some(Kernel::Skip(stops)) if !YIELDS => {
                    let block = input.get(at..).and_then(<[u8]>::first_chunk);
                    at = match block.map_or(
                        0,
                        #[inline(always)]
                        |&block| vector.members(block, stops),
                    ) {
                        0 => Window::default().find_apart(
                            vector,
                            &(&[(*stops, 1)], 0),
                            input,
                            (at, usize::MAX),
                        ),
                        hits => at + hits.trailing_zeros() as usize,
                    };
                }
                Some(&Kernel::Search(search, is_indexed, runs)) if !YIELDS => 'kernel: {
                    // Inside a cluster the index knows of no hits, so the arms take the byte.
                    let may_hit =
                        |at, firsts: &Class| input.get(at).is_some_and(|&it| firsts.has(it));
                    let is_inside = |it| may_hit(at, it) && may_hit(at.wrapping_sub(1), it);
                    if !is_indexed {
                        if core::mem::replace(&mut user, entry) != entry {
                            window = Window::default();
                        }
                        at = window.find_apart(vector, &search, input, (at, usize::MAX));
                    } else if !self.thinned.as_ref().is_some_and(is_inside) {
                        while !index.seek(&mut at) {
                            let (space, thins) =
                                (space.get_or_insert(Hits::EMPTY), self.thinned.is_some());
                            index = Index::apart(space, vector, (search, thins), input, at);
                        }
                    }
                    let Some(runs) = runs else { break 'kernel };
                    let places = (&mut registers.marks.as_mut()[unwritten], &mut at);
                    if runs.rewrite::<256>(vector, (source, input), places, &mut out) {
                        continue 'run;
                    }
                }
                Some(Kernel::Count(search)) if !YIELDS => {
                    let limit = at + registers.count;
                    at =
                        Window::default().find_apart(vector, search, input, (at, limit)).min(limit);
                    registers.count = limit - at;
                }
                Some(Kernel::Chars(chars)) if !YIELDS => at = chars.skip_apart(vector, input, at),
                Some(Kernel::RareBytes(it)) if !YIELDS => {
                    at = it.skip(vector, input, at, &mut searched)
                }
                #[cfg(not(untwist_no_writers))]
                Some(writer) if !YIELDS => {
                    let other;
                    (at, out.filled, other) = writer.write_apart(vector, input, at, out.local());
                    here = other.map_or(here, |state| self.row_of(state));
                }
                _ => {}
            }
            let jumps = YIELDS && (row::ACTION..row::SEEK).contains(&entry);
            if !jumps {
                let Some(&byte) = input.get(at) else { break Stop::Paused };
                #[cfg(not(untwist_no_stand_ins))]
                let byte = match YIELDS && !self.stand_ins.is_empty() {
                    true => source.stand_in(self.stand_ins, at),
                    false => byte,
                };
                let likely = self.entry(here + row::LIKELY);
                if byte.wrapping_sub(likely as u8) <= (likely >> 8) as u8 {
                    entry = self.entry(here + row::LIKELY_ENTRY);
                } else {
                    let mut column = usize::from(self.classes[usize::from(byte)]);
                    if YIELDS {
                        column =
                            self.choices[self.entry(here + row::CHOICES) as usize + column].into();
                    }
                    entry = self.entry(here + row::HEADER + column);
                }
                if entry < row::ACTION {
                    (here, at) = (entry as usize, at + 1);
                    continue;
                }
                if entry == row::NONE {
                    break Stop::Rejected;
                }
                at += 1;
            }
            let places = (&mut here, &mut at);
            if let Some(found) = self.act::<M, YIELDS>(entry, places, registers, source, &mut out) {
                break Stop::Yielded(found);
            }
            // At the end of the input there may still be a jump to take.
            if entries > 0
                && (self.entry(here + row::NUMBER) as usize) < entries
                && at < input.len()
            {
                break Stop::Paused;
            }
        };
        (registers.state, *cursor) = (self.entry(here + row::NUMBER) as usize, at);
        registers.unwritten = registers.marks.as_mut()[unwritten];
        output.filled = out.filled;
        stop
    }

    /// As [`Machine::end`].
    pub(crate) fn end_run<M: Machine>(
        &self,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Stop {
        let ([mut here, .., ending], mut at) =
            (words_at::<4>(self.states, registers.state), registers.cursor);
        if ending as u32 == row::NONE {
            return Stop::Rejected;
        }
        let found =
            self.act::<M, true>(ending as u32, (&mut here, &mut at), registers, source, output);
        found.map_or(Stop::Paused, |found| {
            registers.state = self.entry(here + row::NUMBER) as usize;
            Stop::Yielded(found)
        })
    }
}

impl Kernel<'_> {
    /// Runs it for a parser, with the best instructions that the processor has.
    #[cfg(not(untwist_no_parsers))]
    fn skip_far(&self, input: &[u8], at: usize, count: &mut usize) -> usize {
        match self {
            Self::Search(search, ..) => find_far(search, input, at),
            Self::Skip(stops) => find_far(&(&[(*stops, 1)], 0), input, at),
            Self::Count(search) => {
                let end = find_far(search, &input[..input.len().min(at + *count)], at);
                *count -= end - at;
                end
            }
            Self::Trim(search, blanks) => blanks.trim_end(input, at, find_far(search, input, at)),
            Self::Chars(chars) => chars.skip_far(input, at),
            _ => at,
        }
    }

    /// Runs a kernel that writes, in a function of its own, where it has all the processor's
    /// registers. Returns the cursor, how much of the output is filled, and any new state.
    #[cfg(not(untwist_no_writers))]
    #[inline(never)]
    fn write_apart(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: usize,
        out: Output<'_>,
    ) -> (usize, u32, Option<usize>) {
        vector.enable(
            #[inline(always)]
            move || {
                // Out of the closure, these can stay in registers.
                let (mut at, mut out, mut state) = (at, out, None);
                match *self {
                    Self::Sieve(sieve, side, other) => {
                        state = sieve.sift(vector, side, input, &mut at, &mut out).then_some(other);
                    }
                    Self::Words(words) => words.write(vector, input, &mut at, &mut out),
                    // It takes a whole chunk, and the output cannot overlap a copy of its tables.
                    Self::Encode(it) => it.clone().encode(vector, input, &mut at, &mut out),
                    Self::Decode(it) => it.decode(vector, input, &mut at, &mut out),
                    _ => {}
                }
                (at, out.filled, state)
            },
        )
    }
}

#[cfg(not(untwist_no_heap))]
type Many<T> = Vec<T>;
#[cfg(untwist_no_heap)]
type Many<T> = [T; MOST_REGISTERS];

#[cfg(not(untwist_no_heap))]
fn many<T: Default>(count: usize) -> Many<T> {
    (0..count).map(|_| T::default()).collect()
}

#[cfg(untwist_no_heap)]
fn many<T: Default>(_: usize) -> Many<T> {
    core::array::from_fn(|_| T::default())
}

/// A few marks take no allocation, as the lazy engine makes new registers for each call.
#[derive(Clone)]
pub(crate) struct TableMarks([usize; 6], Many<usize>);

impl AsMut<[usize]> for TableMarks {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [usize] {
        if self.1.is_empty() { &mut self.0 } else { &mut self.1 }
    }
}

impl Machine for Tables<'_> {
    type Marks = TableMarks;
    #[cfg(not(untwist_no_buffers))]
    type Buffers = Many<Slot>;
    #[cfg(not(untwist_no_parsers))]
    type Fields = Many<FieldText>;
    #[cfg(not(untwist_no_parsers))]
    type Stamps = Many<u64>;

    fn registers(&self) -> Registers<Self> {
        Registers {
            state: 0,
            row: 0,
            count: 0,
            cursor: 0,
            unwritten: 0,
            marks: TableMarks([0; 6], many(if self.counts[0] > 6 { self.counts[0] } else { 0 })),
            #[cfg(not(untwist_no_buffers))]
            buffers: many(self.counts[1]),
            #[cfg(not(untwist_no_parsers))]
            fields: many(self.counts[2]),
            #[cfg(not(untwist_no_parsers))]
            stamps: many(self.counts[3]),
            #[cfg(not(untwist_no_parsers))]
            yielded: 0,
            #[cfg(not(untwist_no_parsers))]
            is_lost: false,
        }
    }

    #[inline(always)]
    fn run<V: Vector>(
        &self,
        vector: V,
        cursor: &mut usize,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Option<Found> {
        self.run_beyond::<Self, false>(0, vector, cursor, registers, source, output);
        None
    }

    fn end(
        &self,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Stop {
        self.end_run(registers, source, output)
    }

    #[inline(always)]
    fn layout(&self, state: usize) -> Layout<'_> {
        self.layouts[words_at::<4>(self.states, state)[1]]
    }

    fn maps(&self) -> &[Map] {
        self.maps
    }

    fn expected(&self, state: usize) -> &str {
        self.expected[words_at::<4>(self.states, state)[2]]
    }
}
