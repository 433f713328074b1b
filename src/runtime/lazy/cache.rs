//! The states and transitions that the input has reached so far.
//!
//! Each state has a *row*, with a transition for each *column*, which is a class of symbols that
//! the rule does not tell apart. Leaving gates aside, `aab` fills three entries for
//! `replace<"ab" => "X">`:
//!
//! ```text
//! row  threads                      a             b             other     end
//! S    at the loop                  T, step 1     unknown       unknown   unknown
//! T    before "b", at the loop      T, step 2     S, step 3     unknown   unknown
//! ```
//!
//! The steps are those shown in `state.rs`. An unknown entry is made when the input first needs it.
//! A *variant* of a state differs in something that no byte changes, such as the open gates, and
//! has a row of its own. When the cache is full, all rows are forgotten.

use super::{Branches, Command, Nfa, Origin, State, Stepper, cost, filled, tag, to};

#[derive(Clone, Copy)]
pub(crate) struct Transition {
    /// The row of its target, or a flag.
    pub(super) row: u32,
    /// The index of its step: 0 if every group goes on as itself and does nothing.
    pub(super) step: u32,
}

impl Transition {
    pub(super) const DEAD: Self = Self { row: flag::DEAD, step: 0 };
}

/// These make a run stop and look.
pub(crate) mod flag {
    /// Not yet made.
    pub(crate) const UNKNOWN: u32 = u32::MAX;
    /// No thread can read the symbol.
    pub(crate) const DEAD: u32 = u32::MAX - 1;
    /// The lookahead that stands in place of the step has to be run first.
    pub(crate) const ASK: u32 = u32::MAX - 2;
    /// The backtracker has to take the branch that stands in place of the step.
    pub(crate) const BRANCH: u32 = u32::MAX - 3;
    /// In no row: the backtracker is at the end of the input, or where the gates may change.
    pub(crate) const STOP: u32 = u32::MAX - 4;
    /// Added to the row of a state with nothing left to do: it is idle, or has matched.
    pub(crate) const CALM: u32 = 1 << 31;
}

/// A state that differs from another in one respect.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    /// With these gates open.
    Open(u64),
    /// With one more answer from a lookahead.
    Answered(u32),
    /// With the one thread that starts a lookahead.
    Ahead(u32),
    /// Idle in this context, for the backtracker or else for the DFA.
    Idle(u32, bool),
    /// For the backtracker, or for the DFA with this tally in each thread.
    Backtracking,
    Tallied(u64),
    /// No state, but the index of its counter.
    Counter,
}

/// A state is named by the index at which its row starts.
pub(crate) struct Cache {
    pub(super) nfa: Nfa,
    /// Those of the NFA, as wide as an addition can take them from memory.
    columns: [u64; 256],
    /// A row has a transition for each column, then the start and the end of the state's words.
    pub(super) rows: Vec<Transition>,
    words: Vec<u32>,
    /// Counted, because a scan asks for the footprint too often to divide the rows by their width.
    states: usize,
    /// A hash table of states: the top half of a hash, and one more than the row.
    slots: Vec<(u32, u32)>,
    /// A step is an [`Origin::header`], and then an origin for each group.
    pub(super) steps: Vec<Origin>,
    pub(super) commands: Vec<Command>,
    /// By a hash, where some recent steps and lists of commands start. Many are the same, and they
    /// are read at most steps, so they should take little room.
    recent: Vec<[u32; 2]>,
    /// Recent answers of [`Self::variant`].
    variants: Vec<(u32, Variant, u32)>,
    pub(super) branches: Branches,
    pub(super) stepper: Stepper,
    pub(super) state: State,
    /// The cost of the transitions that were made since this was last taken.
    pub(super) spent: u64,
}

fn hash(words: &[u32]) -> u32 {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let (pairs, rest) = words.as_chunks();
    let hash = pairs.iter().fold(0, |hash, &[a, b]| mix(hash, u64::from(a) << 32 | u64::from(b)));
    (mix(hash, rest.first().map_or(0, |&word| word.into())) >> 32) as u32
}

/// The start of the items from `start` on, or of the same ones at `earlier`, which then replace them.
fn shared<T: PartialEq>(items: &mut Vec<T>, start: usize, earlier: &mut u32) -> u32 {
    let (old, new) = items.split_at(start);
    match old.get(*earlier as usize..).is_some_and(|old| old.starts_with(new)) {
        true => items.truncate(start),
        false => *earlier = start as u32,
    }
    *earlier
}

impl Cache {
    /// The index of the command that sends the input where it goes while all gates are closed.
    pub(super) const GO_IDLE: u32 = 1;

    pub(super) fn new(nfa: Nfa) -> Self {
        let mut cache = Self {
            stepper: Stepper::new(&nfa),
            columns: core::array::from_fn(|byte| nfa.columns[byte].into()),
            nfa,
            rows: Vec::new(),
            words: Vec::new(),
            states: 0,
            slots: filled(64, (0, 0)),
            steps: Vec::new(),
            commands: Vec::new(),
            // A collision in either of these two only repeats some work, so they need not grow.
            recent: filled(1024, [0; 2]),
            variants: filled(1024, (flag::UNKNOWN, Variant::Counter, 0)),
            branches: Branches::default(),
            state: State::default(),
            spent: 0,
        };
        cache.forget();
        cache
    }

    /// Forgets every state, and keeps the memory.
    pub(super) fn forget(&mut self) {
        self.rows.clear();
        self.words.clear();
        self.states = 0;
        self.slots.fill((0, 0));
        self.variants.iter_mut().for_each(|variant| variant.0 = flag::UNKNOWN);
        self.steps.clear();
        self.steps.push(Origin::header(&[]));
        self.commands.clear();
        self.commands.push(Command::default());
        Command::add_all(
            &mut self.commands,
            &self.nfa,
            &[tag::of_copying(self.nfa.idle.unwrap_or(0))],
        );
        self.branches.forget();
    }

    /// How many bytes are in use.
    pub(super) fn footprint(&self) -> usize {
        8 * (self.rows.len() + self.steps.len() + 3 * self.states)
            + 4 * self.words.len()
            + size_of_val(&self.commands[..])
            + self.branches.footprint()
    }

    /// A state as [`State::pack`] writes it, which outlasts the cache.
    #[inline]
    pub(super) fn packed(&self, row: u32) -> &[u32] {
        &self.words[self.words_of(row)]
    }

    #[inline]
    fn words_of(&self, row: u32) -> core::ops::Range<usize> {
        let Transition { row: start, step: end } = self.rows[row as usize + self.nfa.width()];
        start as usize..end as usize
    }

    pub(super) fn group_count(&self, row: u32) -> usize {
        self.packed(row)[0] as usize
    }

    /// Whether its one thread is at the start of the rule.
    pub(super) fn is_at_start(&mut self, row: u32) -> bool {
        self.load(row);
        self.state.threads == [[self.nfa.start, 0]]
    }

    pub(super) fn ignores_the_rest(&mut self, row: u32) -> bool {
        !self.nfa.ignoring.is_empty() && {
            self.load(row);
            matches!(self.state.threads[..], [[node, _]] if self.nfa.ignoring.contains(&node))
        }
    }

    /// The tally of its threads, if they have all done the same and counted the same.
    pub(super) fn common_tally(&mut self, row: u32) -> Option<u64> {
        (self.group_count(row) == 1).then(|| self.load(row))?;
        let mut tallies = (0..self.state.threads.len()).map(|it| self.state.tally(it));
        tallies.next().filter(|&first| tallies.all(|it| it == first))
    }

    pub(super) fn row_of(&mut self, packed: &[u32]) -> u32 {
        let start = self.words.len();
        self.words.extend_from_slice(packed);
        self.intern(start)
    }

    /// The row of the state whose words have just been added from `start` on.
    fn intern(&mut self, start: usize) -> u32 {
        let (hash, width) = (hash(&self.words[start..]), self.nfa.width());
        let mut slot = hash as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot] {
                (_, 0) => break,
                (other, row) if other == hash && self.packed(row - 1) == &self.words[start..] => {
                    self.words.truncate(start);
                    return row - 1;
                }
                _ => slot += 1,
            }
        }
        let row = self.rows.len();
        self.slots[slot] = (hash, row as u32 + 1);
        self.rows.resize(row + width, Transition { row: flag::UNKNOWN, step: 0 });
        self.rows.push(Transition { row: start as u32, step: self.words.len() as u32 });
        self.states += 1;
        if 2 * self.states > self.slots.len() {
            let size = 2 * self.slots.len();
            for entry in core::mem::replace(&mut self.slots, filled(size, (0, 0))) {
                let mut slot = entry.0 as usize;
                while entry.1 != 0 && self.slots[slot & (size - 1)].1 != 0 {
                    slot += 1;
                }
                if entry.1 != 0 {
                    self.slots[slot & (size - 1)] = entry;
                }
            }
        }
        row as u32
    }

    fn load(&mut self, row: u32) {
        self.state.unpack(&self.words[self.words_of(row)]);
    }

    /// The row of `self.state`.
    pub(super) fn store(&mut self) -> u32 {
        let start = self.words.len();
        self.state.pack(&mut self.words);
        self.intern(start)
    }

    pub(super) fn first_row(&mut self) -> u32 {
        self.state.restart(self.nfa.contexts[Nfa::START].into(), self.nfa.start, to::NOWHERE);
        self.state.restart_lookbehinds(&self.nfa);
        self.state.backtracks = false;
        self.state.forget_context(&self.nfa);
        self.store()
    }

    #[inline(always)]
    pub(super) fn variant(&mut self, row: u32, variant: Variant) -> u32 {
        // The keys only spread the variants over the slots, and need not differ.
        let (row, key) = match variant {
            Variant::Open(open) => (row, open),
            Variant::Answered(value) => (row, 2 * u64::from(value) + 5),
            Variant::Ahead(value) => (row, 2 * u64::from(value) + 6),
            Variant::Idle(context, backtracks) => {
                (0, u64::from(context) << 32 | u64::from(backtracks))
            }
            Variant::Tallied(tally) => (row, !tally),
            Variant::Backtracking | Variant::Counter => (row, 1 << 40),
        };
        let slot = hash(&[row, key as u32, (key >> 32) as u32]) as usize % 1024;
        match self.variants[slot] {
            (from, known, result) if from == row && known == variant => result,
            _ => {
                self.variants[slot] = (row, variant, self.make_variant(row, variant));
                self.variants[slot].2
            }
        }
    }

    #[inline(never)]
    fn make_variant(&mut self, row: u32, variant: Variant) -> u32 {
        self.load(row);
        let (state, nfa) = (&mut self.state, &self.nfa);
        match variant {
            Variant::Open(open) => state.open = open,
            Variant::Answered(answer) => state.answers.push(answer),
            Variant::Ahead(index) => {
                let lookahead = &nfa.lookaheads[index as usize];
                state.restart(state.context, lookahead.body, to::NOWHERE);
                state.behind.retain(|thread| thread[0] < lookahead.lookbehinds);
            }
            Variant::Idle(context, backtracks) => {
                state.restart(context, nfa.start, nfa.idle.unwrap_or(0));
                state.restart_lookbehinds(nfa);
                state.backtracks = backtracks;
                state.forget_context(nfa);
            }
            Variant::Backtracking => (state.backtracks, state.tallies) = (true, Vec::new()),
            Variant::Tallied(tally) => {
                (0..state.threads.len()).for_each(|thread| state.set_tally(thread, tally));
                state.backtracks = false;
            }
            Variant::Counter => return self.add_counter(),
        }
        self.store()
    }

    /// The entry for a byte, which may have a flag. A `row` that has one leads out of the rows.
    #[inline(always)]
    pub(super) fn known(&self, row: u32, byte: u8) -> Option<&Transition> {
        let index = u64::from(row) + self.columns[usize::from(byte)];
        self.rows.get(usize::try_from(index).ok()?)
    }

    /// Follows known transitions from `at` for as long as they are calm and do nothing, as they are
    /// where only lookbehinds are catching up. Returns the state and the place.
    #[inline]
    pub(super) fn idle_through(&self, mut row: u32, input: &[u8], mut at: usize) -> (u32, usize) {
        while let Some(&Transition { row: next @ flag::CALM..flag::ASK, step: 0 }) =
            input.get(at).and_then(|&byte| self.known(row, byte))
        {
            (row, at) = (next & !flag::CALM, at + 1);
        }
        (row, at)
    }

    /// The transition on a symbol, which is made if it is new.
    #[inline]
    pub(super) fn transition(&mut self, row: u32, symbol: usize) -> Transition {
        let index = row as usize + usize::from(self.nfa.columns[symbol]);
        if self.rows[index].row == flag::UNKNOWN {
            self.add_transitions(row, symbol);
        }
        self.rows[index]
    }

    #[inline(never)]
    fn add_transitions(&mut self, row: u32, symbol: usize) {
        self.add_alike_transitions(row, symbol);
        // Where only some gates are open, they soon change.
        let stays = self.rows[row as usize + usize::from(self.nfa.columns[symbol])].row == row;
        if stays && self.state.backtracks && matches!(self.state.open, 0 | u64::MAX) {
            self.add_skip(row);
        }
    }

    /// Makes one transition, and enters it for every symbol that would have made the same.
    pub(super) fn add_alike_transitions(&mut self, row: u32, symbol: usize) {
        let transition = self.make_transition(row, symbol);
        let (row, columns) = (&mut self.rows[row as usize..], &self.nfa.columns);
        row[usize::from(columns[symbol])] = transition;
        for (word, mut bits) in self.stepper.alike.0.into_iter().enumerate() {
            while bits != 0 {
                row[usize::from(columns[64 * word + bits.trailing_zeros() as usize])] = transition;
                bits &= bits - 1;
            }
        }
    }

    fn make_transition(&mut self, row: u32, symbol: usize) -> Transition {
        self.load(row);
        self.spent += cost::TRANSITION + cost::THREAD * self.state.threads.len() as u64;
        if let Err(lookahead) = self.stepper.take_step(&self.nfa, &self.state, symbol) {
            return Transition { row: flag::ASK, step: lookahead };
        }
        if self.state.backtracks {
            return self.branch_out(symbol);
        }
        core::mem::swap(&mut self.state, &mut self.stepper.target);
        self.state.forget_context(&self.nfa);
        let State { open, groups, threads, .. } = &self.state;
        let calm = match threads[..] {
            [] => return Transition::DEAD,
            [.., [0, _]] => true,
            [[node, _]] => node == self.nfa.start && *open == 0 && Some(groups[0]) == self.nfa.idle,
            _ => false,
        };
        let (origins, mut step) = (&self.stepper.origins, 0);
        if origins
            .iter()
            .zip(0..)
            .any(|(origin, group)| origin.parent != group || origin.start != 0)
        {
            let (start, mut key) = (self.steps.len(), 0);
            self.steps.push(Origin::header(origins));
            for group in 0..origins.len() {
                let Origin { parent, start } = self.stepper.origins[group];
                let origin = Origin { parent, start: self.commands_of(start) };
                self.steps.push(origin);
                key = hash(&[key ^ origin.parent, origin.start]);
            }
            step = shared(&mut self.steps, start, &mut self.recent[key as usize % 1024][1]);
        }
        Transition { row: self.store() | if calm { flag::CALM } else { 0 }, step }
    }

    /// Where the commands start for the stepper's tags from `start` on; 0 if there are none.
    pub(super) fn commands_of(&mut self, start: u32) -> u32 {
        if start == 0 {
            return 0;
        }
        let (all, first) = (&self.stepper.tags[start as usize..], self.commands.len());
        let tags = &all[..all.iter().take_while(|&&it| it != tag::STOP).count()];
        Command::add_all(&mut self.commands, &self.nfa, tags);
        let earlier = &mut self.recent[hash(tags) as usize % 1024][0];
        if self.commands.len() > first { shared(&mut self.commands, first, earlier) } else { 0 }
    }
}
