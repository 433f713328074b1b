//! Pulls events from a plan that yields.
//!
//! Its code, which is inlined into the caller, has the usual paths. Its tables take over at the end
//! of a chunk, at a rejection, and in the states that have no code.

use super::{
    ErrorKind, Feed, FieldText, Found, Halt, Level, Machine, Output, Portable, Pulled, Puller,
    Registers, Replay, Source, Stop, Tables, Text, Token, last_bytes, mark,
};

/// A machine that yields.
pub(crate) trait Yielding: Machine {
    /// How many of the first states have code that can start in them.
    const ENTRIES: usize = 0;
    /// Whether it may write text that is in no field.
    const WRITES: bool = true;
    /// Whether it may yield `mark::AGAIN`.
    const GOES_BACK: bool = true;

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
    #[cfg(not(untwist_no_going_back))]
    replay: Replay,
    /// The last bytes of the feeds that it has let go of.
    #[cfg(not(untwist_no_stand_ins))]
    before: [u8; 3],
}

impl<'a, M: Yielding> PlanPuller<'a, M> {
    #[inline]
    pub(crate) fn new(machine: &'a M) -> Self {
        Self {
            machine,
            registers: machine.registers(),
            #[cfg(not(untwist_no_going_back))]
            replay: Replay::default(),
            #[cfg(not(untwist_no_stand_ins))]
            before: [0; 3],
        }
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
        #[cfg(not(untwist_no_stand_ins))]
        {
            source.before = self.before;
        }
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

impl<'a, M: Yielding> PlanPuller<'a, M> {
    /// Runs the tables up to an event, or to one of the first `entries` states.
    #[inline(always)]
    fn read_by_tables(
        &mut self,
        entries: usize,
        feed: &mut Feed<'_>,
        text: Text<'_>,
    ) -> Pulled<'a> {
        let (tables, registers) = (self.machine.own_tables(), &self.registers);
        if feed.at == feed.input.len() && !tables.jumps_in(registers.state) && !registers.is_lost {
            return Ok(None);
        }
        self.run_tables(feed, text, |at, registers, source, output| {
            tables.run_beyond::<M, true>(entries, Portable, at, registers, source, output)
        })
    }

    #[inline(always)]
    fn let_go_of(&mut self, feed: &Feed<'_>) -> bool {
        let held = self.machine.layout(self.registers.state).fields;
        for &(field, is_open) in held {
            let field = &mut self.registers.fields.as_mut()[field];
            field.to = if is_open { feed.at } else { field.to };
            field.reopen_at(feed.input, 0, &mut self.registers.is_lost);
        }
        #[cfg(not(untwist_no_going_back))]
        self.replay.pass(feed, !held.is_empty());
        #[cfg(not(untwist_no_stand_ins))]
        {
            self.before = last_bytes(self.before, &feed.input[..feed.at]);
        }
        !self.registers.is_lost
    }

    /// The feed that its ranges are in, if that is not the caller's.
    #[inline(always)]
    fn passage(&self) -> Option<Feed<'_>> {
        #[cfg(not(untwist_no_going_back))]
        if M::GOES_BACK {
            return self.replay.passages.last().map(|passage| passage.feed());
        }
        None
    }
}

#[cfg(not(untwist_no_going_back))]
impl<'a, M: Yielding> PlanPuller<'a, M> {
    /// Goes back over the text that has been yielded. Returns the place in the feed, and adds
    /// passages for whatever lies before that.
    #[cold]
    #[inline(never)]
    fn go_back(&mut self, feed: Feed<'_>) -> usize {
        let FieldText { copied, from, to } = self.field_of(mark::AGAIN, 0);
        let length = if copied.is_empty() { to - from } else { copied.len() };
        match self.replay.cut(&copied[..length.saturating_sub(feed.at)], feed.last) {
            Some(passages) => self.replay.passages.extend(passages),
            None => self.registers.is_lost = true,
        }
        feed.at.saturating_sub(length)
    }

    /// Reads the passages, up to an event.
    #[inline(never)]
    fn read_again(&mut self, text: Text<'_>) -> Pulled<'a> {
        while let Some(mut passage) = self.replay.passages.pop() {
            let (mut feed, place) = (passage.feed(), self.replay.passages.len());
            let found = self.read_by_tables(0, &mut feed, text)?;
            let goes_back = found.is_some_and(|it| it.event == mark::AGAIN);
            if found.is_none() {
                self.let_go_of(&feed);
                continue;
            }
            passage.at = if goes_back { self.go_back(feed) } else { feed.at };
            self.replay.passages.insert(place, passage);
            if !goes_back {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

impl<'a, M: Yielding> Puller<'a> for PlanPuller<'a, M> {
    #[inline(always)]
    fn pull_quickly(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Option<Found> {
        let machine = (M::ENTRIES > 0 && self.passage().is_none()).then_some(self.machine)?;
        let found = self.resume(
            feed,
            text,
            #[inline(always)]
            |at, registers, source, output| machine.run(Portable, at, registers, source, output),
        )?;
        #[cfg(not(untwist_no_going_back))]
        if M::GOES_BACK && found.event == mark::AGAIN {
            feed.at = self.go_back(*feed);
            return None;
        }
        Some(found)
    }

    #[inline]
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        #[cfg(not(untwist_no_going_back))]
        if M::GOES_BACK {
            loop {
                if let Some(found) = self.read_again(text)? {
                    return Ok(Some(found));
                }
                match self.read_by_tables(M::ENTRIES, feed, text)? {
                    Some(Found { event: mark::AGAIN, .. }) => feed.at = self.go_back(*feed),
                    found => return Ok(found),
                }
            }
        }
        self.read_by_tables(M::ENTRIES, feed, text)
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        loop {
            // Jumps come before the end, and so does input that it has gone back over.
            match self.pull(feed, text)? {
                None if feed.at < feed.input.len() => continue,
                None => {}
                found => return Ok(found),
            }
            let machine = self.machine;
            let found = self.run_tables(feed, text, |at, registers, source, output| {
                registers.cursor = *at;
                let stop = machine.end(registers, source, output);
                // An ending does not say what its target owes, which is nothing yet.
                registers.unwritten = *at;
                stop
            })?;
            match found {
                #[cfg(not(untwist_no_going_back))]
                Some(Found { event: mark::AGAIN, .. }) => feed.at = self.go_back(*feed),
                found => return Ok(found),
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        self.passage().is_some() || self.let_go_of(feed)
    }

    #[inline(always)]
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        let FieldText { copied, from, to } = self.field_of(event, index);
        let input = self.passage().map_or(input, |passage| passage.input);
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
        let at = self.passage().map_or(at, |passage| passage.at);
        let lengths =
            self.machine.layout(self.registers.state).fields.iter().map(|&(field, is_open)| {
                let FieldText { copied, from, to } = &self.registers.fields.as_ref()[field];
                copied.len() + if is_open { at } else { *to } - from
            });
        #[cfg(not(untwist_no_going_back))]
        let lengths = lengths.chain(M::GOES_BACK.then(|| self.replay.unread()));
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
        #[cfg(not(untwist_no_going_back))]
        {
            self.replay = Replay::default();
        }
    }
}
