//! A machine that is data: for the interpreter, and for programs too large to be worth code.
//!
//! `("ab" => "X")*` has two states and three classes of bytes. A row is then 7 words, so the states
//! are named 0 and 7. Leaving out their layouts, phrases and kernels:
//!
//! ```text
//! row   ending   a      b          other         code
//! 0     0        7      NONE       NONE          0  GO 0
//! 7     NONE     NONE   CODE + 1   NONE          1  TEXT to the output, "X"
//!                                                2  GO 0
//! ```
//!
//! An arm that does nothing, as on `a`, is only its target, and stays in the inner loop. An arm
//! that acts, or leads to a state with a kernel, names a list of instructions.

use super::{
    Anchor, Buffer, Chars, Grouping, Layout, Machine, Map, Output, Registers, Runs, Search, Sieve,
    Slot, Source, Style, Vector, Window, Words,
};
use crate::runtime::tables::{opcode, row};

pub(crate) enum Kernel<'a> {
    /// A search, and the runs to try at each of its hits.
    Search(Search<'a>, Option<&'a Runs>),
    /// A search that goes no further than the count allows.
    Count(Search<'a>),
    Anchor(&'a Anchor),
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

/// The byte strings hold little-endian 32-bit words, as that is the quickest to compile.
#[derive(Clone)]
pub(crate) struct Tables<'a> {
    /// The column of each byte.
    pub(crate) columns: &'a [u8; 256],
    /// A row for each state, which is named by where its row starts. A row has the state's layout,
    /// what it expects, its kernel and its ending, and then a column for each class of bytes.
    pub(crate) rows: &'a [u8],
    pub(crate) code: &'a [u8],
    /// Followed by 16 bytes of padding.
    pub(crate) text: &'a [u8],
    pub(crate) layouts: &'a [Layout<'a>],
    pub(crate) expected: &'a [&'a str],
    pub(crate) kernels: &'a [Kernel<'a>],
    pub(crate) maps: &'a [Map],
    pub(crate) marks: usize,
    pub(crate) buffers: usize,
}

impl Tables<'_> {
    #[inline(always)]
    fn entry(&self, index: usize) -> u32 {
        u32::from_le_bytes(self.rows[4 * index..4 * index + 4].try_into().unwrap())
    }

    /// Runs the instructions from `index` on, and returns the state after `current`.
    #[inline(always)]
    fn execute<M: Machine>(
        &self,
        (current, mut index): (usize, usize),
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> usize {
        loop {
            let words = &self.code[28 * index..28 * index + 28];
            let word = |index: usize| {
                u32::from_le_bytes(words[4 * index..4 * index + 4].try_into().unwrap()) as usize
            };
            let mut position = |index: usize| match word(index) {
                0 => registers.cursor - word(index + 1),
                1 => registers.unwritten - word(index + 1),
                mark => registers.marks.as_mut()[mark - 2] - word(index + 1),
            };
            let style = || Style((word(6) / 2).checked_sub(1), word(6) % 2 == 1);
            match (word(0) as u32, word(1)) {
                (opcode::GO, state) => return state,
                (opcode::COUNT, _) if registers.count > 0 => {
                    registers.count -= 1;
                    return current;
                }
                (opcode::COUNT, _) => {}
                (opcode::SET_COUNT, count) => registers.count = count,
                (opcode::SET, 1) => registers.unwritten = position(2),
                (opcode::SET, mark) => registers.marks.as_mut()[mark - 2] = position(2),
                (opcode::TEXT, 0) if word(3) <= 16 => {
                    output.room::<16>().copy_from_slice(&self.text[word(2)..][..16]);
                    output.advance(word(3));
                }
                (opcode::TEXT, 0) => output.put(&self.text[word(2)..][..word(3)]),
                (opcode::EVENT, 0) => output.event(word(2) as u32),
                (opcode::SPAN, 0) => match (position(2), position(4), style()) {
                    (from, to, Style::COPY) => output.copy::<64>(source, source.input, from, to),
                    (from, to, Style(Some(map), _)) if to - from == 1 => {
                        output.put(&[self.maps[map].table[usize::from(source.input[from])]]);
                    }
                    (from, to, Style(None, _)) => output.reverse(source, source.input, from, to),
                    (from, to, style) => output.span(source, from, to, style),
                },
                #[cfg(not(untwist_no_buffers))]
                (opcode::BUFFER, 0) => {
                    output.empty_buffer(&mut registers.buffers.as_mut()[word(2)])
                }
                #[cfg(not(untwist_no_buffers))]
                (opcode::BUFFER, to) => {
                    Buffer::join(registers.buffers.as_mut(), (to - 1) / 2, word(2), to % 2 == 0)
                }
                #[cfg(not(untwist_no_buffers))]
                (opcode::CLEAR, buffer) => registers.buffers.as_mut()[buffer].clear(),
                #[cfg(not(untwist_no_buffers))]
                (opcode::SWAP, buffer) => registers.buffers.as_mut().swap(buffer, word(2)),
                #[cfg(not(untwist_no_buffers))]
                (piece, to) => {
                    let span = (piece == opcode::SPAN).then(|| (position(2), position(4)));
                    let append = |buffer: &mut Buffer| match span {
                        Some((from, to)) => buffer.span(source, from, to, style()),
                        None if piece == opcode::TEXT => {
                            buffer.put(&self.text[word(2)..][..word(3)])
                        }
                        None => buffer.event(word(2) as u32),
                    };
                    let buffer = &mut registers.buffers.as_mut()[(to - 1) / 2];
                    if to % 2 == 0 { buffer.prepend(append) } else { append(buffer) }
                }
                #[cfg(untwist_no_buffers)]
                _ => unreachable!(),
            }
            index += 1;
        }
    }

    /// As [`Machine::run`], but it also stops when instructions lead to a state below `lowest`.
    #[inline(always)]
    pub(crate) fn run_above<M: Machine>(
        &self,
        lowest: usize,
        vector: impl Vector,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        let (input, mut out) = (source.input, output.local());
        let (mut state, mut at) = (registers.state, registers.cursor);
        let (mut window, mut last_search, mut searched) = (Window::default(), row::NONE, 0);
        'run: loop {
            let kernel = self.entry(state + 2);
            match self.kernels.get(kernel as usize) {
                Some(Kernel::Search(search, runs)) => {
                    if core::mem::replace(&mut last_search, kernel) != kernel {
                        window = Window::default();
                    }
                    at = window.find(vector, *search, input, at);
                    let places = (&mut registers.unwritten, &mut at);
                    match runs {
                        Some(runs)
                            if runs.rewrite::<128>(vector, (source, input), places, &mut out) =>
                        {
                            continue;
                        }
                        _ => {}
                    }
                }
                Some(Kernel::Count(search)) => {
                    let limit = at + registers.count;
                    at =
                        Window::default().find_near(vector, *search, input, (at, limit)).min(limit);
                    registers.count = limit - at;
                }
                Some(Kernel::Chars(chars)) => at = chars.skip(vector, input, at),
                Some(Kernel::Anchor(anchor)) => at = anchor.skip(vector, input, at, &mut searched),
                #[cfg(not(untwist_no_writers))]
                Some(&Kernel::Sieve(sieve, side, other)) => {
                    state = if sieve.sift(vector, side, input, &mut at, &mut out) {
                        other
                    } else {
                        state
                    };
                }
                #[cfg(not(untwist_no_writers))]
                Some(Kernel::Words(words)) => words.write(vector, input, &mut at, &mut out),
                #[cfg(not(untwist_no_writers))]
                Some(Kernel::Encode(it)) => it.encode(vector, input, &mut at, &mut out),
                #[cfg(not(untwist_no_writers))]
                Some(Kernel::Decode(it)) => it.decode(vector, input, &mut at, &mut out),
                None => {}
            }
            let entry = loop {
                let Some(&byte) = input.get(at) else { break 'run };
                let entry =
                    self.entry(state + row::HEADER + usize::from(self.columns[usize::from(byte)]));
                if entry >= row::CODE {
                    break entry;
                }
                (state, at) = (entry as usize, at + 1);
            };
            if entry == row::NONE {
                break;
            }
            at += 1;
            registers.cursor = at;
            state =
                self.execute((state, (entry - row::CODE) as usize), registers, source, &mut out);
            if state < lowest {
                break;
            }
        }
        (registers.state, registers.cursor) = (state, at);
        output.filled = out.filled;
    }

    /// As [`Machine::end`], in the given state.
    pub(crate) fn end_in<M: Machine>(
        &self,
        state: usize,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> bool {
        let ending = self.entry(state + 3);
        if ending != row::NONE {
            self.execute((state, ending as usize), registers, source, output);
        }
        ending != row::NONE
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

impl Machine for Tables<'_> {
    type Marks = Many<usize>;
    #[cfg(not(untwist_no_buffers))]
    type Buffers = Many<Slot>;

    fn registers(&self) -> Registers<Self> {
        Registers {
            state: 0,
            row: 0,
            count: 0,
            cursor: 0,
            unwritten: 0,
            marks: many(self.marks),
            #[cfg(not(untwist_no_buffers))]
            buffers: many(self.buffers),
        }
    }

    #[inline(always)]
    fn run<V: Vector>(
        &self,
        vector: V,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        self.run_above(0, vector, registers, source, output);
    }

    fn end(
        &self,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> bool {
        self.end_in(registers.state, registers, source, output)
    }

    fn layout(&self, state: usize) -> Layout<'_> {
        self.layouts[self.entry(state) as usize]
    }

    fn maps(&self) -> &[Map] {
        self.maps
    }

    fn expected(&self, state: usize) -> &str {
        self.expected[self.entry(state + 1) as usize]
    }
}
