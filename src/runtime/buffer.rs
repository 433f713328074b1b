//! Unsettled output that has no short description.

use super::{Note, Output, Source, Style, Token, append_to, make_room};

#[cfg(not(untwist_no_std))]
type Queue<T> = std::collections::VecDeque<T>;
#[cfg(untwist_no_std)]
#[cfg(not(untwist_no_heap))]
type Queue<T> = alloc::collections::VecDeque<T>;
#[cfg(untwist_no_heap)]
type Queue<T> = Fixed<T, MOST_HELD>;

#[cfg(not(untwist_no_heap))]
type Bytes = Vec<u8>;
#[cfg(untwist_no_heap)]
type Bytes = Fixed<u8, MOST_HELD>;

/// A machine may swap buffers at every byte, so they are behind pointers where they can be.
#[cfg(not(untwist_no_heap))]
pub(crate) type Slot = Box<Buffer>;
#[cfg(untwist_no_heap)]
pub(crate) type Slot = Buffer;

/// Output that can grow at either end.
#[derive(Clone, Default)]
pub(crate) struct Buffer {
    /// The first bytes, last to first.
    front: Bytes,
    back: Bytes,
    /// Each with the number of bytes before it, plus `origin`.
    pub(super) notes: Queue<(usize, Option<Note>)>,
    pub(super) origin: usize,
    /// Whether there was no memory for some of it.
    pub(super) is_lost: bool,
}

impl Buffer {
    pub(super) fn byte_count(&self) -> usize {
        self.front.len() + self.back.len()
    }

    pub(crate) fn size(&self) -> usize {
        self.byte_count() + self.notes.len() + usize::from(self.is_lost)
    }

    /// Whether bytes that are added would follow others directly.
    #[cfg(not(untwist_no_stamps))]
    pub(super) fn ends_in_bytes(&self) -> bool {
        self.byte_count() > self.notes.back().map_or(0, |note| note.0.wrapping_sub(self.origin))
    }

    pub(super) fn bookkeeping(&self) -> usize {
        self.notes.len() * (size_of::<(usize, Option<Note>)>() - 1)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.front.clear();
        self.back.clear();
        self.notes.clear();
        self.is_lost = false;
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        if !append_to(&mut self.back, bytes) {
            self.is_lost = true;
        }
    }

    #[inline(never)]
    pub(crate) fn clear_apart(&mut self) {
        self.clear();
    }

    #[inline(never)]
    pub(crate) fn put_apart(&mut self, bytes: &[u8]) {
        self.put(bytes);
    }

    #[inline(never)]
    pub(crate) fn prepend_apart(&mut self, append: &dyn Fn(&mut Self)) {
        self.prepend(append);
    }

    pub(crate) fn event(&mut self, event: u32) {
        self.take(Token::Note(Note::Event(event)));
    }

    pub(crate) fn span(&mut self, source: &Source<'_>, from: usize, to: usize, style: Style) {
        if style == Style::COPY && to - from <= 1024 {
            return self.put(&source.input[from..to]);
        }
        let (stage, target) =
            (&mut [0; Output::SMALLEST], &mut |token: Token<'_>| self.take(token));
        let mut output = Output::new(stage, target);
        output.span(source, from, to, style);
        output.flush();
    }

    pub(super) fn take(&mut self, token: Token<'_>) {
        match token {
            Token::Bytes(bytes) => self.put(bytes),
            Token::Note(Note::Lost) => self.is_lost = true,
            #[cfg(not(untwist_no_fields))]
            Token::Fields(_) => unreachable!("only a whole program writes these"),
            #[cfg(not(untwist_no_heap))]
            Token::Note(_) if self.notes.try_reserve(1).is_err() => self.is_lost = true,
            Token::Note(note) => {
                self.notes.push_back((self.origin.wrapping_add(self.byte_count()), Some(note)));
            }
        }
    }

    /// Puts whatever `append` adds at the front instead.
    #[inline(always)]
    pub(crate) fn prepend(&mut self, append: impl FnOnce(&mut Self)) {
        let (kept, notes, bytes) = (self.back.len(), self.notes.len(), self.byte_count());
        append(self);
        let added = self.back.len() - kept;
        match make_room(&mut self.front, added) {
            true => self.front.extend(self.back[kept..].iter().rev()),
            false => self.is_lost = true,
        }
        self.back.truncate(kept);
        self.origin = self.origin.wrapping_sub(added);
        if notes < self.notes.len() {
            for index in notes..self.notes.len() {
                self.notes[index].0 = self.notes[index].0.wrapping_sub(bytes + added);
            }
            self.notes.rotate_left(notes);
        }
    }

    /// Moves one buffer to the front or back of another. Only the smaller is copied, which keeps
    /// the total time linear when a long buffer is joined to many short ones.
    #[inline(never)]
    pub(crate) fn join(buffers: &mut [Slot], into: usize, from: usize, front: bool) {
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

    /// The bytes in one piece.
    pub(super) fn bytes(&mut self) -> &[u8] {
        if !self.front.is_empty() {
            self.front.reverse();
            self.is_lost |= !append_to(&mut self.front, &self.back);
            self.back.clear();
            core::mem::swap(&mut self.front, &mut self.back);
        }
        &self.back
    }

    /// Hands on the contents and is left empty.
    #[inline]
    pub(super) fn pour(&mut self, target: &mut impl FnMut(Token<'_>)) {
        self.show(target);
        self.clear();
    }

    /// Hands on the contents and keeps them.
    #[inline]
    pub(super) fn show(&mut self, target: &mut impl FnMut(Token<'_>)) {
        let (mut from, length) = (0, self.bytes().len());
        if self.is_lost {
            return target(Token::Note(Note::Lost));
        }
        let notes = self.notes.iter().map(|&(place, note)| (place.wrapping_sub(self.origin), note));
        for (to, note) in notes.chain([(length, None)]) {
            if from < to {
                target(Token::Bytes(&self.back[from..to]));
            }
            note.into_iter().for_each(|note| target(Token::Note(note)));
            from = to;
        }
    }
}

impl Output<'_> {
    /// Writes a buffer and leaves it empty.
    #[inline(always)]
    pub(crate) fn empty_buffer(&mut self, buffer: &mut Buffer) {
        self.filled = self.local().pour(buffer);
    }

    #[inline(never)]
    fn pour(mut self, buffer: &mut Buffer) -> u32 {
        buffer.pour(&mut |token| self.take(token));
        self.filled
    }
}
