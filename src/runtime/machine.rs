//! What the runtime needs from a compiled program.

use super::{Map, Output, Slot, Source, Style, Vector};

pub(crate) trait Machine: Clone {
    type Marks: AsMut<[usize]> + Clone;
    #[cfg(not(untwist_no_buffers))]
    type Buffers: AsMut<[Slot]> + Clone;

    fn registers(&self) -> Registers<Self>;
    /// Runs from the cursor to the end of the input, or to a byte that it rejects.
    fn run<V: Vector>(
        &self,
        vector: V,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    );
    /// Writes the rest of the output, or returns `false` if the input may not end here.
    fn end(
        &self,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> bool;
    fn layout(&self, state: usize) -> Layout<'_>;
    fn maps(&self) -> &[Map];
    /// What may come next, in words.
    fn expected(&self, state: usize) -> &str;
}

/// All that a machine remembers. Positions are indices into the input that it was last run on.
#[derive(Clone)]
pub(crate) struct Registers<M: Machine> {
    pub(crate) state: usize,
    /// Which of the states that share `state`'s code is meant.
    pub(crate) row: usize,
    /// How many more bytes a state that counts may take and stay as it is.
    pub(crate) count: usize,
    pub(crate) cursor: usize,
    /// Where the settled input that has not been written starts.
    pub(crate) unwritten: usize,
    pub(crate) marks: M::Marks,
    #[cfg(not(untwist_no_buffers))]
    pub(crate) buffers: M::Buffers,
}

/// Settled input that is still to be written. It starts at `unwritten`, ends some bytes before a
/// mark (or before the cursor), and may go through a table.
type Pending = (Option<usize>, usize, Option<usize>);

/// The input that a state still refers to.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    /// How many bytes come before the first mark, or before the cursor if there is none.
    pub(crate) leading: usize,
    /// For each mark: whether the input from there on is needed, and how many bytes before the
    /// next mark (or the cursor) are needed in any case.
    pub(crate) stretches: &'a [(bool, usize)],
    pub(crate) pending: Option<Pending>,
    /// Whether the machine would only copy the rest of its input.
    pub(super) can_be_bypassed: bool,
}

impl<'a> Layout<'a> {
    pub(crate) const fn new(
        leading: usize,
        stretches: &'a [(bool, usize)],
        pending: Option<Pending>,
    ) -> Self {
        Self { leading, stretches, pending, can_be_bypassed: false }
    }

    pub(crate) const fn bypassed(self) -> Self {
        Self { can_be_bypassed: true, ..self }
    }

    pub(super) fn start(&self, marks: &[usize], cursor: usize) -> usize {
        marks[..self.stretches.len()].first().unwrap_or(&cursor) - self.leading
    }

    pub(super) fn pending_end(&self, marks: &[usize], cursor: usize) -> usize {
        self.pending.map_or(0, |(mark, back, _)| mark.map_or(cursor, |mark| marks[mark]) - back)
    }

    /// Writes the settled input that a run has left unwritten.
    #[inline(always)]
    pub(super) fn write_pending(
        &self,
        registers: &mut Registers<impl Machine>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        if let Some((.., map)) = self.pending {
            let end = self.pending_end(registers.marks.as_mut(), registers.cursor);
            output.span(source, registers.unwritten, end, Style(map, false));
        }
    }

    /// Packs the input that is needed from position 0 on: `keep` is told each range and its new
    /// place. Moves the marks to match, and returns the packed length.
    pub(super) fn pack(
        &self,
        marks: &mut [usize],
        cursor: usize,
        mut keep: impl FnMut(core::ops::Range<usize>, usize),
    ) -> usize {
        let (mut start, mut packed) = (self.start(marks, cursor), 0);
        let marks = &mut marks[..self.stretches.len()];
        for (index, &(needed, trailing)) in self.stretches.iter().enumerate() {
            let mark = marks[index];
            marks[index] = packed + mark - start;
            if !needed {
                keep(start..mark, packed);
                packed = marks[index];
                start = marks.get(index + 1).unwrap_or(&cursor) - trailing;
            }
        }
        keep(start..cursor, packed);
        packed + cursor - start
    }
}
