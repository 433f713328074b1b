//! Gathers short pieces of output with stores of fixed size, and hands them on in blocks.

use super::{Map, Note, Source, Style, Target, Token, Transcription, Vector};

/// On an input of up to this many bytes, no kernel writes with vectors.
/// Measured: with 4, a call on 8 bytes loses 38%. With 64, one on 32 bytes loses 37%.
pub(super) const TINY: usize = 16;

/// A machine works on a copy of this whose address is never taken, so it stays in registers.
pub(crate) struct Output<'a> {
    /// As many bytes as any call of [`Self::room`] asks for, which [`Self::SMALLEST`] is.
    stage: &'a mut [u8],
    pub(crate) filled: u32,
    target: Target<'a>,
}

/// The memory in which output is gathered. A short input gets by with the stack.
#[derive(Default)]
pub(crate) struct Stage {
    #[cfg(not(untwist_no_heap))]
    memory: Vec<u8>,
}

/// There is nothing in it between two calls.
impl Clone for Stage {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Stage {
    /// Hands on what `work` writes for about `length` bytes of input.
    pub(super) fn write<T>(
        &mut self,
        length: usize,
        target: Target<'_>,
        work: impl FnOnce(&mut Output<'_>) -> T,
    ) -> T {
        let mut small = [0; Output::SMALLEST];
        let stage = &mut small[..];
        #[cfg(not(untwist_no_heap))]
        let stage = {
            const PAGE: usize = 4096;
            let wanted = 2 * length.min(1 << 16);
            if wanted > self.memory.len().max(2 * stage.len()) {
                self.memory.resize(wanted + if wanted > PAGE { PAGE } else { 0 }, 0);
            }
            // Input tends to start near the start of a page. Stores that are as far into their
            // pages as the loads after them delay those, so a large stage starts in the middle.
            let middle = (PAGE / 2).wrapping_sub(self.memory.as_ptr() as usize) % PAGE;
            match self.memory.len() {
                0 => stage,
                length => &mut self.memory[if length > 2 * PAGE { middle } else { 0 }..],
            }
        };
        let mut output = Output::new(stage, target);
        let result = work(&mut output);
        output.flush();
        result
    }
}

#[cold]
#[inline(never)]
fn make_way(bytes: &[u8], target: Target<'_>) {
    assert!(!bytes.is_empty(), "the stage is smaller than the room that is asked for");
    target(Token::Bytes(bytes));
}

/// Adds a token of any size, and returns how much of the stage is filled.
#[cold]
#[inline(never)]
fn stage_token(stage: &mut [u8], filled: u32, target: Target<'_>, token: Token<'_>) -> u32 {
    let start = filled as usize;
    match token {
        Token::Bytes(bytes) if bytes.len() <= stage.len() / 2 => {
            let fits = start + bytes.len() <= stage.len();
            if !fits {
                make_way(&stage[..start], target);
            }
            let start = if fits { start } else { 0 };
            stage[start..start + bytes.len()].copy_from_slice(bytes);
            (start + bytes.len()) as u32
        }
        _ => {
            if start > 0 {
                target(Token::Bytes(&stage[..start]));
            }
            target(token);
            0
        }
    }
}

/// As a function of its own, it tells LLVM that the two do not overlap.
#[inline]
fn reverse_block(bytes: &[u8; 128], room: &mut [u8; 128]) {
    room.iter_mut().zip(bytes.iter().rev()).for_each(|(slot, &byte)| *slot = byte);
}

/// A word of a table in which each takes `N` bytes, the last of them its length.
#[inline(always)]
pub(crate) fn padded_word<const N: usize>(table: &[u8], index: usize) -> &[u8] {
    let entry = &table[index * N..][..N];
    &entry[..usize::from(entry[N - 1])]
}

impl<'a> Output<'a> {
    pub(super) const SMALLEST: usize = 256;

    pub(super) fn new(stage: &'a mut [u8], target: Target<'a>) -> Self {
        Self { stage, filled: 0, target }
    }

    /// The copy to work on. Its `filled` must be stored back.
    #[inline(always)]
    pub(crate) fn local(&mut self) -> Output<'_> {
        Output { stage: self.stage, filled: self.filled, target: self.target }
    }

    #[inline(always)]
    pub(super) fn flush(&mut self) {
        if self.filled > 0 {
            make_way(&self.stage[..self.filled as usize], self.target);
        }
        self.filled = 0;
    }

    /// The next `N` bytes of the stage if it has them, of which [`Self::advance`] keeps some.
    #[inline(always)]
    pub(super) fn spare<const N: usize>(&mut self) -> Option<&mut [u8; N]> {
        let start = self.filled as usize;
        self.stage.get_mut(start..start + N)?.try_into().ok()
    }

    /// The same, after making room.
    #[inline(always)]
    pub(super) fn room<const N: usize>(&mut self) -> &mut [u8; N] {
        while self.spare::<N>().is_none() {
            make_way(&self.stage[..self.filled as usize], self.target);
            self.filled = 0;
        }
        self.spare().unwrap()
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, length: usize) {
        self.filled += length as u32;
    }

    /// Best for a length that the compiler knows.
    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        let start = self.filled as usize;
        if let Some(room) = self.stage.get_mut(start..start + bytes.len()) {
            room.copy_from_slice(bytes);
            self.advance(bytes.len());
        } else {
            self.take(Token::Bytes(bytes));
        }
    }

    /// Writes a [`padded_word`].
    #[inline(always)]
    pub(crate) fn word<const N: usize>(&mut self, table: &[u8], index: usize) {
        let entry = &table[index * N..][..N];
        self.room::<N>().copy_from_slice(entry);
        self.advance(usize::from(entry[N - 1]));
    }

    #[inline(always)]
    pub(crate) fn event(&mut self, event: u32) {
        self.take(Token::Note(Note::Event(event)));
    }

    /// Copies a span, if one move of `N` bytes can.
    #[inline(always)]
    pub(super) fn copy_short<const N: usize>(
        &mut self,
        input: &[u8],
        from: usize,
        to: usize,
    ) -> bool {
        match (input.get(from..).and_then(<[u8]>::first_chunk), self.spare::<N>()) {
            (Some(bytes), Some(room)) if to - from <= N => *room = *bytes,
            _ => return false,
        }
        self.advance(to - from);
        true
    }

    /// Copies a span, with no branch on its length if that is at most `N`.
    #[inline(always)]
    pub(crate) fn copy<const N: usize>(
        &mut self,
        source: &Source<'_>,
        input: &[u8],
        from: usize,
        to: usize,
    ) {
        if !self.copy_short::<N>(input, from, to) && from != to {
            self.span(source, from, to, Style::COPY);
        }
    }

    /// Writes any span.
    #[inline(always)]
    pub(crate) fn span(&mut self, source: &Source<'_>, from: usize, to: usize, style: Style) {
        self.filled = self.local().span_slowly(source, from, to, style);
    }

    #[cold]
    #[inline(never)]
    fn span_slowly(mut self, source: &Source<'_>, from: usize, to: usize, style: Style) -> u32 {
        if style == Style::COPY && to - from <= 1024 {
            self.put(&source.input[from..to]);
        } else {
            source.parts(from, to, style, &mut |token| match token {
                Token::Bytes(bytes) if style != Style::COPY => {
                    self.transcribe(source, bytes, style)
                }
                _ => self.take(token),
            });
        }
        self.filled
    }

    fn transcribe(&mut self, source: &Source<'_>, mut rest: &[u8], Style(map, reversed): Style) {
        while !rest.is_empty() {
            self.room::<64>();
            let room = &mut self.stage[self.filled as usize..];
            let length = rest.len().min(room.len());
            let (front, back) = rest.split_at(if reversed { rest.len() - length } else { length });
            let part;
            (part, rest) = if reversed { (back, front) } else { (front, back) };
            let map = map.map(|map| &source.maps[map]);
            source.level.run(Transcription {
                input: part,
                output: &mut room[..length],
                map,
                reversed,
            });
            self.advance(length);
        }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, token: Token<'_>) {
        self.filled = stage_token(self.stage, self.filled, self.target, token);
    }

    /// Writes a span backwards, with no branch on its length if that is short.
    #[inline(always)]
    pub(crate) fn reverse(&mut self, source: &Source<'_>, input: &[u8], from: usize, to: usize) {
        match input[..to].last_chunk::<128>() {
            Some(bytes) if to - from <= 128 => {
                reverse_block(bytes, self.room());
                self.advance(to - from);
            }
            _ => self.span(source, from, to, Style(None, true)),
        }
    }

    /// Writes a span through a table, with no branch on its length if that is short.
    #[inline(always)]
    pub(crate) fn translated(
        &mut self,
        vector: impl Vector,
        source: &Source<'_>,
        (from, to): (usize, usize),
        (maps, map): (&[Map], usize),
    ) {
        match source.input[from..].first_chunk::<64>() {
            Some(&block) if to - from <= 64 => {
                *self.room() = vector.translate(block, &maps[map]);
                self.advance(to - from);
            }
            _ => self.span(source, from, to, Style(Some(map), false)),
        }
    }
}

/// The same operations as calls, for a machine that has too many to inline.
impl Output<'_> {
    #[inline(never)]
    pub(crate) fn put_apart(&mut self, bytes: &[u8]) {
        match *bytes {
            [byte] => self.put(&[byte]),
            [first, second] => self.put(&[first, second]),
            _ => self.put(bytes),
        }
    }

    #[inline(never)]
    pub(crate) fn word_apart<const N: usize>(&mut self, table: &[u8], index: usize) {
        self.word::<N>(table, index);
    }

    #[inline(never)]
    pub(crate) fn copy_apart(&mut self, source: &Source<'_>, from: usize, to: usize) {
        self.copy::<64>(source, source.input, from, to);
    }

    #[inline(never)]
    pub(crate) fn reverse_apart(&mut self, source: &Source<'_>, from: usize, to: usize) {
        self.reverse(source, source.input, from, to);
    }

    #[inline(never)]
    pub(crate) fn translated_apart(
        &mut self,
        vector: impl Vector,
        source: &Source<'_>,
        (from, to): (usize, usize),
        map: usize,
    ) {
        vector.enable(
            #[inline(always)]
            move || self.translated(vector, source, (from, to), (source.maps, map)),
        );
    }
}
