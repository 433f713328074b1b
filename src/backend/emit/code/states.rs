//! The states of a plan as code.
//!
//! Rust has no `goto`, so the entries of a group are nested labelled blocks, each followed by its
//! state's code. Going forward in the group is a `break`, which is a direct jump. Going back, going
//! to another group, and resuming all pass through a `match` on the state.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use super::pools::Pools;
use crate::backend::emit::Settings;
use crate::backend::emit::constants::{self, bytes, number};
use crate::backend::emit::names::comment;
use crate::backend::plan::{
    Arm, Dispatch, Encoded, Event, Kernel, Op, Schedule, State, inside_characters,
};
use crate::base::{ByteSet, EventId};

/// Each entry of a group is one more level of nesting, which indents all those before it.
const GROUP: usize = 12;
/// A machine with no more entries is one group. That gains a fifth on the pattern for an IPv4
/// address, and a tenth on a lexer. Four times as many would double the source.
const LARGEST_WHOLE: usize = 48;

pub(super) struct Writer<'a> {
    pub(super) schedule: &'a Schedule,
    labels: &'a [String],
    /// Empty unless the schedule has tables.
    pub(super) encoded: Encoded,
    pub(super) pools: Pools,
    /// The registers of each event's fields, if those are the same wherever it is yielded.
    pub(super) fields: BTreeMap<EventId, Option<&'a [usize]>>,
    /// The registers that the code works on copies of, besides the state and the cursor.
    locals: Vec<Ident>,
    /// Empty unless it reads stand-ins.
    inside_characters: Vec<bool>,
    /// Whether it may write any output.
    pub(super) writes: bool,
    /// The entry whose code is being written, and whether that goes round a loop.
    pub(super) entry: usize,
    pub(super) loops: bool,
}

fn label(state: usize) -> Lifetime {
    Lifetime::new(&format!("'s{state}"), Span::call_site())
}

fn pattern(bytes: ByteSet) -> TokenStream {
    let ranges = bytes.ranges().into_iter().map(|range| {
        let (first, last) =
            (Literal::byte_character(*range.start()), Literal::byte_character(*range.end()));
        if range.len() == 1 { quote!(#first) } else { quote!(#first..=#last) }
    });
    quote!(#(#ranges)|*)
}

/// Picks the code of the state's group. `before` groups come before these.
fn by_halves(groups: &[TokenStream], before: usize) -> TokenStream {
    if let [only] = groups {
        return only.clone();
    }
    let (low, high) = groups.split_at(groups.len() / 2);
    let middle = before + low.len();
    let (low, high, end) =
        (by_halves(low, before), by_halves(high, middle), number(middle * GROUP));
    quote! { if state < #end { #low } else { #high } }
}

impl<'a> Writer<'a> {
    pub(super) fn new(schedule: &'a Schedule, labels: &'a [String]) -> Self {
        let encoded = if schedule.has_tables() { schedule.encode() } else { Encoded::default() };
        let mut pools = Pools::default();
        pools.maps = encoded.maps.clone();
        let mut fields = BTreeMap::new();
        for event in schedule.states.iter().flat_map(State::all_arms).filter_map(Arm::event) {
            let known = fields.entry(event.id).or_insert(Some(&event.fields[..]));
            *known = known.filter(|known| *known == event.fields);
        }
        let any = |has: fn(&Op) -> bool| schedule.states.iter().flat_map(State::ops).any(has);
        let owes = schedule.states.iter().any(|state| state.pending.is_some());
        let writes = schedule.states.iter().any(State::writes);
        let locals = [
            ("row", any(|op| matches!(op, Op::SetRow(_)))),
            ("count", any(|op| *op == Op::Count)),
            ("unwritten", owes),
            ("marks", schedule.registers.marks > 0),
        ];
        let locals = locals.iter().filter(|it| it.1).map(|it| format_ident!("{}", it.0)).collect();
        let read = if schedule.stand_ins().is_empty() { &[][..] } else { &schedule.states };
        let inside_characters = inside_characters(read);
        Self {
            schedule,
            labels,
            encoded,
            pools,
            fields,
            locals,
            inside_characters,
            writes,
            entry: 0,
            loops: false,
        }
    }

    /// Statements that run the code, and leave all that it knows in the registers.
    pub(super) fn run(&mut self, settings: &Settings) -> TokenStream {
        let schedule = self.schedule;
        // The sets of a parser's loops come first, so that other tests can share them.
        for (id, state) in schedule.states[..schedule.entries].iter().enumerate() {
            let loops = state.arms.iter().filter(|arm| arm.target == id && schedule.yields());
            self.pools.sets.extend(loops.map(|arm| arm.bytes));
        }
        let groups = (0..schedule.entries).step_by(self.group_size());
        let groups = by_halves(&Vec::from_iter(groups.map(|first| self.group(first))), 0);
        let step = quote! { state = 'next: { #groups }; };
        let (memory, body) = if schedule.is_indexed {
            let search = self.pools.value("Search", constants::search(&schedule.searches[0]));
            let thins = schedule.thinned.is_some();
            let body = quote! {
                let mut index = Index::new(&mut space, vector, (*#search, #thins), input, at);
                state = 'index: loop { #step };
            };
            (quote! { let mut space = Hits::EMPTY; }, body)
        } else {
            let windows = (0..schedule.windows).map(|window| format_ident!("window_{window}"));
            (quote! { #(let mut #windows = Window::default();)* }, step)
        };
        let seeks =
            schedule.states.iter().any(|it| matches!(it.kernel, Some(Kernel::RareBytes(_))));
        let searched = seeks.then(|| quote! { let mut searched = 0; });
        let marks =
            schedule.hides_marks.then(|| quote! { let marks = core::hint::black_box(&mut marks); });
        let buffers =
            (!settings.no_buffers).then(|| quote! { let buffers = &mut registers.buffers; });
        let fields = schedule
            .yields()
            .then(|| quote! { let Registers { fields, stamps, is_lost, .. } = registers; });
        let (locals, save) = (&self.locals, self.save());
        quote! {
            let Registers { mut state, #(mut #locals,)* .. } = *registers;
            let (input, mut at, mut out) = (source.input, *cursor, output.local());
            #buffers
            #fields
            #memory
            #searched
            registers.state = 'run: {
                #marks
                let rejecting: usize = 'reject: loop { #body };
                at -= 1;
                rejecting
            };
            #save
        }
    }

    fn save(&self) -> TokenStream {
        let locals = &self.locals;
        let filled = self.writes.then(|| quote!(output.filled = out.filled;));
        quote!(*cursor = at; #(registers.#locals = #locals;)* #filled)
    }

    fn group_size(&self) -> usize {
        if self.schedule.entries <= LARGEST_WHOLE { LARGEST_WHOLE } else { GROUP }
    }

    /// Goes on in a state. For the entry itself, that is the next round of its loop.
    pub(super) fn go(&mut self, to: usize) -> TokenStream {
        let (label, state, size) = (label(to), number(to), self.group_size());
        match to {
            _ if to == self.entry => {
                self.loops = true;
                quote!()
            }
            _ if to >= self.schedule.coded => quote!(break 'run #state),
            _ if to >= self.schedule.entries => self.state(to),
            _ if to > self.entry && to / size == self.entry / size => quote!(break #label),
            _ => quote!(break 'next #state),
        }
    }

    fn group(&mut self, first: usize) -> TokenStream {
        let Schedule { entries, ref states, .. } = *self.schedule;
        let later = first + 1..entries.min(first + self.group_size());
        let (numbers, labels, own) =
            (later.clone().map(number), later.clone().map(label), number(first));
        // A parser may be resumed in any state.
        let others = (self.schedule.yields() && later.end == entries && entries < states.len())
            .then(|| quote!(break 'run state));
        let mut entry = (!later.is_empty() || others.is_some())
            .then(|| quote!(match state { #(#numbers => break #labels,)* _ => { #others } }));
        // An event mostly leaves off in the first, so that does without the jump table.
        if self.schedule.yields() {
            entry = entry.map(|entry| quote!(if state != #own { #entry }));
        }
        let start = self.entry(first);
        later.fold(quote!(#entry #start), |earlier, state| {
            let (label, code) = (label(state), self.entry(state));
            quote!(#label: { #earlier } #code)
        })
    }

    fn entry(&mut self, id: usize) -> TokenStream {
        (self.entry, self.loops) = (id, false);
        let (label, code) = (comment(&self.labels[id]), self.state(id));
        if self.loops { quote!(#label loop { #code }) } else { quote!(#label #code) }
    }

    fn state(&mut self, id: usize) -> TokenStream {
        if self.schedule.states[id].jump.is_some() {
            return self.arm(id, 0);
        }
        self.word(id).unwrap_or_else(|| {
            let (kernel, dispatch) = (self.kernel(id), self.dispatch(id));
            quote!(#kernel #dispatch)
        })
    }

    /// A row of states that each take one byte and do nothing else, as one comparison.
    fn word(&mut self, first: usize) -> Option<TokenStream> {
        let Schedule { entries, coded, ref states, .. } = *self.schedule;
        let (mut word, mut id) = (Vec::new(), first);
        while let Some((byte, next)) =
            states[id].only_byte().filter(|_| word.is_empty() || (entries..coded).contains(&id))
        {
            word.push(byte);
            id = next;
        }
        (word.len() > 1).then(|| {
            let (length, word, first, go) = (number(word.len()), bytes(&word), number(first), self.go(id));
            quote! {
                if input.get(at..).and_then(<[u8]>::first_chunk) != Some(#word) { break 'run #first }
                at += #length;
                #go
            }
        })
    }

    /// Takes one byte. At the end of the input and on a rejected byte, the run stops in this state.
    fn dispatch(&mut self, id: usize) -> TokenStream {
        let Dispatch { impossible, ref cases, has_usual, jumps } =
            self.schedule.tunings[id].dispatch;
        let (mut ruled_out, state) = (impossible, number(id));
        let mut body =
            |arm: Option<usize>| arm.map_or(quote!(break 'reject #state), |arm| self.arm(id, arm));
        let mut cases = Vec::from_iter(cases.iter().map(|&(bytes, arm)| (bytes, body(arm))));
        let usual = has_usual.then(|| cases.remove(0)).map(|(bytes, code)| {
            ruled_out |= bytes;
            let test = self.pools.has(bytes, quote!(byte));
            quote!(if #test { #code } else)
        });
        let default = cases.pop().map_or(quote!(break 'reject #state), |(_, code)| code);
        let (sets, bodies): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let (value, patterns) = if jumps {
            let case =
                |byte| sets.iter().position(|set| set.contains(byte)).unwrap_or(sets.len()) as u8;
            let table = self.pools.table((0..=255).map(case).collect());
            let cases = (0..sets.len()).map(number).map(|case| quote!(#case));
            (quote!(#table[usize::from(byte)]), cases.collect())
        } else {
            (quote!(byte), self.tests(&sets, ruled_out))
        };
        let choice = quote!(match #value { #(#patterns => { #bodies })* _ => { #default } });
        let choice = if usual.is_some() { quote!(#usual { #choice }) } else { choice };
        let looks_up =
            !self.schedule.stand_ins().is_empty() && self.schedule.states[id].splits_characters();
        let stand_in =
            looks_up.then(|| quote! { let byte = source.stand_in(TABLES.stand_ins, at); });
        quote! {
            let Some(&byte) = input.get(at) else { break 'run #state };
            #stand_in
            at += 1;
            #choice
        }
    }

    /// A pattern for each set. It may take bytes that are `ruled_out`, or that an earlier one takes,
    /// so the states inside keywords can share the table of a name's letters.
    fn tests(&mut self, sets: &[ByteSet], mut ruled_out: ByteSet) -> Vec<TokenStream> {
        let patterns = sets.iter().map(|&set| {
            ruled_out |= set;
            // A class of several ranges would take a branch for each, and those are not predictable.
            if set.ranges().len() == 1 {
                return pattern(set);
            }
            let fits = |it: &&ByteSet| set.is_subset(**it) && it.is_subset(ruled_out);
            let known = self.pools.sets.iter().find(fits);
            let test = self.pools.has(known.copied().unwrap_or(ruled_out), quote!(byte));
            quote!(_ if #test)
        });
        patterns.collect()
    }

    /// One of the state's arms, or its jump.
    fn arm(&mut self, id: usize, index: usize) -> TokenStream {
        let (state, tuning) = (&self.schedule.states[id], &self.schedule.tunings[id]);
        let arm = state.jump.as_ref().unwrap_or_else(|| &state.arms[index]);
        let ops = self.ops(&arm.ops, tuning.width, tuning.inlined[index]);
        let then = match arm.event() {
            Some(event) => self.yielding(event, arm.target),
            None => self.go(arm.target),
        };
        quote!(#ops #then)
    }

    fn yielding(&mut self, event: &Event, target: usize) -> TokenStream {
        let stamp = |stamp: Option<usize>| stamp.map(number).map(|stamp| quote!(stamps[#stamp]));
        let start = stamp(event.start).unwrap_or(quote!(source.start_at(at)));
        let end = stamp(event.end).unwrap_or(quote!(source.end_at(at)));
        let list = self.fields[&event.id].is_none().then(|| self.encoded.list(&event.fields)[0]);
        let list = list.map(|it| number(it as usize)).into_iter();
        let fields = event.fields.iter().copied().map(number);
        let is_inside = self.inside_characters.get(target) == Some(&true);
        let holds =
            number(self.schedule.states[target].layout.fields.len() + usize::from(is_inside));
        let (event, target, save) = (number(event.id.index()), number(target), self.save());
        quote! {
            #(if !fields[#fields].make_whole(input, is_lost) { break 'run 0 })*
            #(registers.yielded = #list;)*
            registers.state = #target;
            #save
            return Some(Found { event: #event, start: #start, end: #end, holds: #holds });
        }
    }
}
