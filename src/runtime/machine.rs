//! What the runtime needs from a compiled program.

use super::{FieldText, Map, Output, Slot, Source, Style, Vector};

/// A plan, as code or as tables. `Planned` pushes chunks through one, and `PlanPuller` pulls events.
pub(crate) trait Machine: Clone {
    /// Whether a third copy of it is worth compiling.
    const WANTS_AVX512: bool = true;
    type Marks: AsMut<[usize]> + Clone;
    #[cfg(not(untwist_no_buffers))]
    type Buffers: AsMut<[Slot]> + Clone;
    #[cfg(not(untwist_no_parsers))]
    type Fields: AsRef<[FieldText]> + AsMut<[FieldText]> + Clone;
    #[cfg(not(untwist_no_parsers))]
    type Stamps: AsMut<[u64]> + Clone;

    fn registers(&self) -> Registers<Self>;
    /// Runs from the cursor to the end of the input, to a byte that it rejects, or to an event
    /// that it yields. The code of a parser also stops wherever it leaves the work to its tables.
    /// The cursor is apart from the registers, so that a parser's caller need not keep it in memory.
    fn run<V: Vector>(
        &self,
        vector: V,
        cursor: &mut usize,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Option<Found>;
    /// Takes the end of the input. Unless that yields, the run is over.
    fn end(
        &self,
        registers: &mut Registers<Self>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) -> Stop;
    fn layout(&self, state: usize) -> Layout<'_>;
    fn maps(&self) -> &[Map];
    /// What may come next, in words.
    fn expected(&self, state: usize) -> &str;
}

/// Why a machine has stopped.
pub(crate) enum Stop {
    /// At the end of the input, or in a state that has code.
    Paused,
    /// Before a byte that the state does not take, or where the input may not end.
    Rejected,
    Yielded(Found),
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
    #[cfg(not(untwist_no_parsers))]
    pub(crate) fields: M::Fields,
    #[cfg(not(untwist_no_parsers))]
    pub(crate) stamps: M::Stamps,
    /// Where the fields of the last event are listed.
    #[cfg(not(untwist_no_parsers))]
    pub(crate) yielded: usize,
    /// Whether there was no memory for some field.
    #[cfg(not(untwist_no_parsers))]
    pub(crate) is_lost: bool,
}

/// An event. Its fields stay in the machine until that runs again.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub(crate) event: u32,
    pub(crate) start: u64,
    pub(crate) end: u64,
    /// Not 0 if the machine still needs some of the input besides these.
    pub(crate) holds: u32,
}

impl Found {
    /// An empty span has its start after bytes that were taken there, and its end before them.
    #[inline(always)]
    pub(crate) fn span(&self) -> core::ops::Range<u64> {
        self.start.min(self.end)..self.end
    }
}

/// Settled input that is still to be written. It starts at `unwritten`, ends some bytes before a
/// mark (or before the cursor), and may go through a table.
type Pending = (Option<usize>, usize, Option<usize>);

/// What a state holds.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    /// How many bytes come before the first mark, or before the cursor if there is none.
    pub(crate) leading: usize,
    /// For each mark: whether the input from there on is needed, and how many bytes before the
    /// next mark (or the cursor) are needed in any case.
    pub(crate) stretches: &'a [(bool, usize)],
    pub(crate) pending: Option<Pending>,
    /// The fields, each with whether it is open.
    #[cfg(not(untwist_no_parsers))]
    pub(crate) fields: &'a [(usize, bool)],
    /// Whether the machine would only copy the rest of its input.
    pub(super) can_be_bypassed: bool,
    /// Whether it would accept the rest, and write nothing for it.
    pub(super) ignores_the_rest: bool,
}

impl<'a> Layout<'a> {
    pub(crate) const fn new(
        leading: usize,
        stretches: &'a [(bool, usize)],
        pending: Option<Pending>,
    ) -> Self {
        Self {
            leading,
            stretches,
            pending,
            #[cfg(not(untwist_no_parsers))]
            fields: &[],
            can_be_bypassed: false,
            ignores_the_rest: false,
        }
    }

    #[cfg(not(untwist_no_parsers))]
    pub(crate) const fn holding(self, fields: &'a [(usize, bool)]) -> Self {
        Self { fields, ..self }
    }

    pub(crate) const fn bypassed(self) -> Self {
        Self { can_be_bypassed: true, ..self }
    }

    pub(crate) const fn ignoring(self) -> Self {
        Self { ignores_the_rest: true, ..self }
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
