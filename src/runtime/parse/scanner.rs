//! Runs a scanner: a deterministic machine whose registers are pieces of text and offsets.
//!
//! It runs on each chunk as it is. A piece is a range of that chunk, and is copied only if the chunk
//! ends first or the text turns out not to be one range.
//!
//! The piece for the field of `(k:r"[a-z]+" "=" => @Key(k))*` goes through this, on the chunks
//! `ab=c` and `d=`:
//!
//! ```text
//!                           copied   range
//! at the first "="          ""       0..2     the field is "ab", in the chunk
//! when the chunk ends       "c"      0..0     the range 3..4 is spilled
//! at the second "="         "c"      0..1
//! when it is handed over    "cd"     1..1     made whole, so that the field is one slice
//! ```

use super::{ErrorKind, Feed, Found, Halt, Pulled, Puller, ScanTables, Text, append_to, seldom};

#[cfg(not(untwist_no_heap))]
pub(super) type Spill = Vec<u8>;
#[cfg(untwist_no_heap)]
pub(super) type Spill = Fixed<u8, { MOST_HELD + MOST_GROWTH }>;

/// Some text: what has been copied, and then a range of the input. While a state has the piece
/// *open*, the range ends at the cursor whatever `to` says.
#[derive(Clone, Default)]
pub(crate) struct Piece {
    copied: Spill,
    from: usize,
    pub(crate) to: usize,
}

/// The registers that are not in lists.
#[derive(Clone, Default)]
pub(crate) struct Scan {
    pub(crate) state: usize,
    /// How many more rounds the current counted loop may take.
    pub(crate) count: usize,
    /// Where the pieces of the last event's fields are listed.
    pub(crate) fields: usize,
    /// Whether there was no memory for some piece.
    pub(crate) is_lost: bool,
}

impl Piece {
    #[inline(always)]
    pub(crate) fn begin_at(&mut self, at: usize) {
        self.copied.clear();
        self.from = at;
    }

    /// Copies the range, then adds `bytes`, and goes on with an empty range at `at`.
    #[inline(never)]
    pub(crate) fn spill(&mut self, input: &[u8], bytes: &[u8], at: usize, scan: &mut Scan) {
        let has_room = append_to(&mut self.copied, &input[self.from..self.to]);
        if !(has_room && (bytes.is_empty() || append_to(&mut self.copied, bytes))) {
            // Whoever reads the piece looks for a loss only if something has been copied.
            self.copied.clear();
            append_to(&mut self.copied, &[0]);
            scan.is_lost = true;
        }
        (self.from, self.to) = (at, at);
    }

    /// Adds one piece to the end of another.
    #[inline(always)]
    pub(crate) fn join_up(
        pieces: &mut [Self],
        into: usize,
        from: usize,
        input: &[u8],
        scan: &mut Scan,
    ) {
        if !pieces[from].copied.is_empty() || pieces[into].to != pieces[from].from {
            Self::join_apart(pieces, into, from, input, scan);
        }
        pieces[into].to = pieces[from].to;
    }

    #[inline(never)]
    fn join_apart(pieces: &mut [Self], into: usize, from: usize, input: &[u8], scan: &mut Scan) {
        let (low, high) = pieces.split_at_mut(into.max(from));
        let (low, high) = (&mut low[into.min(from)], &mut high[0]);
        let (into, from) = if into < from { (low, high) } else { (high, low) };
        into.spill(input, &from.copied, from.from, scan);
    }

    /// Puts all of the text in one place. Returns whether it is still there.
    #[inline(always)]
    pub(crate) fn make_whole(&mut self, input: &[u8], scan: &mut Scan) -> bool {
        self.copied.is_empty() || {
            seldom();
            self.spill(input, &[], self.to, scan);
            !scan.is_lost
        }
    }

    pub(crate) fn write_to(&self, input: &[u8], scan: &Scan, text: Text<'_>) {
        let parts = [&self.copied[..], &input[self.from..self.to]];
        parts.into_iter().filter(|part| !part.is_empty() && !scan.is_lost).for_each(text);
    }
}

/// What the runtime needs from a compiled scanner.
pub(crate) trait ScanMachine<'a>: Copy {
    type Pieces: AsRef<[Piece]> + AsMut<[Piece]> + Clone;
    type Stamps: AsMut<[u64]> + Clone;
    /// How many of the first states have code that can start in them.
    const ENTRIES: usize = 0;

    fn scan_tables(self) -> &'a ScanTables<'a>;
    fn blank_registers(self) -> (Self::Pieces, Self::Stamps);

    /// Runs the code as far as it goes. Wherever it gives up, the tables go on.
    fn run_code(
        self,
        _scanning: &mut Scanning<'a, Self>,
        _feed: &mut Feed<'_>,
        _text: &mut impl FnMut(&[u8]),
    ) -> Option<Found> {
        None
    }

    /// The piece that has a field of the last event.
    fn piece_of(self, scan: &Scan, _event: u32, index: usize) -> usize {
        self.scan_tables().lists[scan.fields + index] as usize
    }
}

#[derive(Clone)]
pub(crate) struct Scanning<'a, M: ScanMachine<'a>> {
    machine: M,
    pub(crate) scan: Scan,
    pub(crate) pieces: M::Pieces,
    pub(crate) stamps: M::Stamps,
}

impl<'a, M: ScanMachine<'a>> Scanning<'a, M> {
    #[inline]
    pub(crate) fn new(machine: M) -> Self {
        let (pieces, stamps) = machine.blank_registers();
        Self { machine, scan: Scan::default(), pieces, stamps }
    }

    fn run_tables(&mut self, feed: &mut Feed<'_>, ended: bool, text: Text<'_>) -> Pulled<'a> {
        let mut pulled = Ok(None);
        if !self.scan.is_lost {
            let registers = (&mut self.scan, self.pieces.as_mut(), self.stamps.as_mut());
            pulled = self.machine.scan_tables().steps(registers, feed, (ended, M::ENTRIES), text);
        }
        if self.scan.is_lost {
            Err(Halt::new(ErrorKind::OutOfMemory, feed.start_here(), ""))
        } else {
            pulled
        }
    }
}

impl<'a, M: ScanMachine<'a>> Puller<'a> for Scanning<'a, M> {
    #[inline(always)]
    fn pull_quickly(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Option<Found> {
        self.machine.run_code(self, feed, text)
    }

    #[inline]
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        self.run_tables(feed, false, text)
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        self.run_tables(feed, true, text)
    }

    #[inline(always)]
    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        for (piece, is_open) in self.machine.scan_tables().live_pieces(&self.scan) {
            let piece = &mut self.pieces.as_mut()[piece];
            piece.to = if is_open { feed.at } else { piece.to };
            piece.spill(feed.input, &[], 0, &mut self.scan);
        }
        !self.scan.is_lost
    }

    #[inline(always)]
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        let piece = &self.pieces.as_ref()[self.machine.piece_of(&self.scan, event, index)];
        if piece.copied.is_empty() { &input[piece.from..piece.to] } else { &piece.copied }
    }

    #[inline(always)]
    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8] {
        let piece = &self.pieces.as_ref()[self.machine.piece_of(&self.scan, event, index)];
        debug_assert!(piece.copied.is_empty());
        &input[piece.from..piece.to]
    }

    #[inline(always)]
    fn held_at(&self, at: usize) -> usize {
        let lengths = self.machine.scan_tables().live_pieces(&self.scan).map(|(piece, is_open)| {
            let Piece { copied, from, to } = &self.pieces.as_ref()[piece];
            copied.len() + if is_open { at } else { *to } - from
        });
        lengths.sum()
    }

    #[inline(always)]
    fn reach(&mut self, _feed: &Feed<'_>, room: usize) -> usize {
        room / self.machine.scan_tables().growth
    }

    /// The pieces keep their memory.
    #[inline]
    fn start_again(&mut self, _fresh: Self, _offset: u64) {
        self.scan = Scan::default();
    }
}
