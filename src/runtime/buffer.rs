//! Unsettled output that has no short description.

use super::{Note, Output, Source, Style, Target, Token};

#[cfg(not(untwist_no_std))]
pub(crate) type Queue<T> = std::collections::VecDeque<T>;
#[cfg(untwist_no_std)]
#[cfg(not(untwist_no_heap))]
pub(crate) type Queue<T> = alloc::collections::VecDeque<T>;
#[cfg(untwist_no_heap)]
pub(crate) type Queue<T> = Fixed<T, MOST_HELD>;

/// Output that can grow at either end.
#[derive(Clone, Default)]
pub(crate) struct Buffer {
    pub(super) bytes: Queue<u8>,
    /// Each with the number of bytes before it, plus `origin`.
    pub(super) notes: Queue<(usize, Option<Note>)>,
    pub(super) origin: usize,
}

impl Buffer {
    pub(crate) fn size(&self) -> usize {
        self.bytes.len() + self.notes.len()
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.notes.clear();
    }

    #[inline]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        match *bytes {
            [byte] => self.bytes.push_back(byte),
            _ => self.bytes.extend(bytes),
        }
    }

    pub(crate) fn event(&mut self, event: u32) {
        self.take(Token::Note(Note::Event(event)));
    }

    pub(crate) fn span(&mut self, source: &Source<'_>, from: usize, to: usize, style: Style) {
        if style == Style::COPY && to - from <= 1024 {
            self.put(&source.input[from..to]);
        } else {
            let (stage, target) =
                (&mut [0; Output::SMALLEST], &mut |token: Token<'_>| self.take(token));
            let mut output = Output::new(stage, target);
            output.span(source, from, to, style);
            output.flush();
        }
    }

    fn take(&mut self, token: Token<'_>) {
        match token {
            Token::Bytes(bytes) => self.put(bytes),
            Token::Note(note) => {
                self.notes.push_back((self.origin.wrapping_add(self.bytes.len()), Some(note)));
            }
        }
    }

    /// Puts whatever `append` adds at the front instead.
    #[inline]
    pub(crate) fn prepend(&mut self, append: impl FnOnce(&mut Self)) {
        let (bytes, notes) = (self.bytes.len(), self.notes.len());
        append(self);
        for index in notes..self.notes.len() {
            self.notes[index].0 = self.notes[index].0.wrapping_sub(self.bytes.len());
        }
        self.origin = self.origin.wrapping_sub(self.bytes.len() - bytes);
        self.bytes.rotate_left(bytes);
        self.notes.rotate_left(notes);
    }

    /// Moves one buffer to the front or back of another. Only the smaller is copied, which keeps
    /// the total time linear when a long buffer is joined to many short ones.
    #[inline(never)]
    pub(crate) fn join(buffers: &mut [Self], into: usize, from: usize, front: bool) {
        let (low, high) = buffers.split_at_mut(into.max(from));
        let (low, high) = (&mut low[into.min(from)], &mut high[0]);
        let (into, from) = if into < from { (low, high) } else { (high, low) };
        let swapped = from.size() > into.size();
        if swapped {
            core::mem::swap(into, from);
        }
        let mut append = |into: &mut Self| from.pour(&mut |token| into.take(token));
        if front == swapped { append(into) } else { into.prepend(append) }
    }

    /// Hands on the contents and is left empty.
    #[inline(never)]
    pub(super) fn pour(&mut self, target: Target<'_>) {
        let mut from = 0;
        for index in 0..self.notes.len() {
            let (place, note) = self.notes[index];
            self.lend(from, place.wrapping_sub(self.origin), target);
            note.into_iter().for_each(|note| target(Token::Note(note)));
            from = place.wrapping_sub(self.origin);
        }
        self.lend(from, self.bytes.len(), target);
        self.clear();
    }

    pub(super) fn lend(&self, from: usize, to: usize, target: Target<'_>) {
        let (front, back) = self.bytes.as_slices();
        let split = front.len();
        let parts = [
            &front[from.min(split)..to.min(split)],
            &back[from.max(split) - split..to.max(split) - split],
        ];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .for_each(|part| target(Token::Bytes(part)));
    }
}
