//! Pulls events from a plan that yields.
//!
//! Its code, which is inlined into the caller, has the usual paths. Its tables take over at the end
//! of a chunk, at a rejection, and in the states that have no code.

use super::{
    ErrorKind, Feed, FieldText, Found, Halt, Level, Machine, Output, Portable, Pulled, Puller,
    Registers, Source, Stop, Tables, Text, Token,
};

/// A machine that yields.
pub(crate) trait Yielding: Machine {
    /// How many of the first states have code that can start in them.
    const ENTRIES: usize = 0;
    /// Whether it may write text that is in no field.
    const WRITES: bool = true;

    fn own_tables(&self) -> &Tables<'_>;

    /// The register that has a field of the last event.
    #[inline(always)]
    fn register_of(&self, yielded: usize, _event: u32, index: usize) -> usize {
        self.own_tables().lists[yielded + index] as usize
    }
}

impl Yielding for Tables<'_> {
    fn own_tables(&self) -> &Tables<'_> {
        self
    }
}

#[derive(Clone)]
pub(crate) struct PlanPuller<'a, M: Machine> {
    machine: &'a M,
    registers: Registers<M>,
}

impl<'a, M: Yielding> PlanPuller<'a, M> {
    #[inline]
    pub(crate) fn new(machine: &'a M) -> Self {
        Self { machine, registers: machine.registers() }
    }

    /// Lets `run` go on in the feed, and hands on the text that is then settled.
    #[inline(always)]
    fn resume<T>(
        &mut self,
        feed: &mut Feed<'_>,
        text: &mut (impl FnMut(&[u8]) + ?Sized),
        run: impl FnOnce(&mut usize, &mut Registers<M>, &Source<'_>, &mut Output<'_>) -> T,
    ) -> T {
        let (registers, mut room) = (&mut self.registers, None);
        let mut source = Source::new(feed.input, self.machine.maps(), Level::default());
        source.offsets = [feed.base, feed.last];
        if M::WRITES {
            (source.level, registers.unwritten) = (Level::best(), feed.at);
        }
        let stage: &mut [u8] = if M::WRITES { room.insert([0; Output::SMALLEST]) } else { &mut [] };
        let target = &mut |token: Token<'_>| match token {
            Token::Bytes(bytes) if M::WRITES => text(bytes),
            _ => {}
        };
        let mut output = Output::new(stage, target);
        let outcome = run(&mut feed.at, registers, &source, &mut output);
        if M::WRITES && !registers.is_lost {
            registers.cursor = feed.at;
            self.machine.layout(registers.state).write_pending(registers, &source, &mut output);
            output.flush();
        }
        outcome
    }

    #[inline(always)]
    fn run_tables(
        &mut self,
        feed: &mut Feed<'_>,
        text: Text<'_>,
        run: impl FnOnce(&mut usize, &mut Registers<M>, &Source<'_>, &mut Output<'_>) -> Stop,
    ) -> Pulled<'a> {
        let stop = if self.registers.is_lost { Stop::Paused } else { self.resume(feed, text, run) };
        match stop {
            _ if self.registers.is_lost => {
                Err(Halt::new(ErrorKind::OutOfMemory, feed.start_here(), ""))
            }
            Stop::Paused => Ok(None),
            Stop::Yielded(found) => Ok(Some(found)),
            Stop::Rejected => {
                let expected = self.machine.expected(self.registers.state);
                let found = feed.input.get(feed.at).copied();
                Err(Halt { found, ..Halt::new(ErrorKind::Rejected, feed.start_here(), expected) })
            }
        }
    }

    #[inline(always)]
    fn field_of(&self, event: u32, index: usize) -> &FieldText {
        &self.registers.fields.as_ref()
            [self.machine.register_of(self.registers.yielded, event, index)]
    }
}

impl<'a, M: Yielding> Puller<'a> for PlanPuller<'a, M> {
    #[inline(always)]
    fn pull_quickly(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Option<Found> {
        let machine = (M::ENTRIES > 0).then_some(self.machine)?;
        self.resume(
            feed,
            text,
            #[inline(always)]
            |at, registers, source, output| machine.run(Portable, at, registers, source, output),
        )
    }

    #[inline]
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        let (tables, registers) = (self.machine.own_tables(), &self.registers);
        if feed.at == feed.input.len() && !tables.jumps_in(registers.state) && !registers.is_lost {
            return Ok(None);
        }
        self.run_tables(feed, text, |at, registers, source, output| {
            tables.run_beyond::<M, true>(M::ENTRIES, Portable, at, registers, source, output)
        })
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        // Jumps come before the end.
        if let Some(found) = self.pull(feed, text)? {
            return Ok(Some(found));
        }
        let machine = self.machine;
        self.run_tables(feed, text, |at, registers, source, output| {
            registers.cursor = *at;
            let stop = machine.end(registers, source, output);
            // An ending does not say what its target owes, which is nothing yet.
            registers.unwritten = *at;
            stop
        })
    }

    #[inline(always)]
    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        for &(field, is_open) in self.machine.layout(self.registers.state).fields {
            let field = &mut self.registers.fields.as_mut()[field];
            field.to = if is_open { feed.at } else { field.to };
            field.reopen_at(feed.input, 0, &mut self.registers.is_lost);
        }
        !self.registers.is_lost
    }

    #[inline(always)]
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        let FieldText { copied, from, to } = self.field_of(event, index);
        if copied.is_empty() { &input[*from..*to] } else { copied }
    }

    #[inline(always)]
    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8] {
        let FieldText { copied, from, to } = self.field_of(event, index);
        debug_assert!(copied.is_empty());
        &input[*from..*to]
    }

    #[inline(always)]
    fn held_at(&self, at: usize) -> usize {
        let lengths =
            self.machine.layout(self.registers.state).fields.iter().map(|&(field, is_open)| {
                let FieldText { copied, from, to } = &self.registers.fields.as_ref()[field];
                copied.len() + if is_open { at } else { *to } - from
            });
        lengths.sum()
    }

    #[inline(always)]
    fn reach(&mut self, _feed: &Feed<'_>, room: usize) -> usize {
        room / self.machine.own_tables().field_growth
    }

    /// The fields keep their memory.
    #[inline]
    fn start_again(&mut self, _fresh: Self, _offset: u64) {
        (self.registers.state, self.registers.row, self.registers.is_lost) = (0, 0, false);
    }
}
