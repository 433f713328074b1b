//! The exact search: the automaton's product with [`Marks`], and its heaviest accepting path.
//!
//! Beside the ordinary transitions, a move may take a pump and leave a mark. A move that completes
//! a pair weighs one. The product is finite, but exponential in the number of holes, so it is built
//! only as far as runs that begin a given number of pairs can reach. A series of that length is
//! then in it if there is one at all.
//!
//! `x:"a"* "#" y:"a"* => y x` comes here with bounds of one and two passes, so the question is
//! whether there is a series of one pair:
//!
//! ```text
//! no pair begun     runs accept, but have no marks and weigh 0
//! one pair begun    the pump of x begins it, and that of y completes it, which weighs 1;
//!                   but the pair is safe, so no such run accepts
//! ```
//!
//! There is no such series, and one pass is enough.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Head;
use super::growth::Growth;
use super::marks::{Algebra, Fills, Marks, Role};
use super::pumps::Pumps;
use super::run::{HOLES_PER_CONFIGURATION, Leg, MarkedRun, Step};
use super::texts::{TextId, Texts};
use crate::base::{Answer, Budget, ByteSet, Digraph, Letter, Numbered, Order};
use crate::ir::{Automaton, Item, Start, StateId, Transition, Word, tables};

/// The two nodes that stand for no configuration.
const SOURCE: usize = 0;
const SINK: usize = 1;

#[derive(Clone, Copy)]
enum Move<'a> {
    Start(&'a Start),
    Read(Step<'a>),
    /// A state's pump, by its index.
    Pump(StateId, usize, Role),
    End(&'a [Word]),
}

/// What can be done in one state, with the texts worked out.
struct Options<'a> {
    reads: Vec<(Step<'a>, Fills)>,
    /// For each pump, its anchor and its steps before and after that.
    pumps: Vec<(TextId, [Vec<Fills>; 2])>,
    endings: Vec<(&'a [Word], Fills)>,
}

type Configuration = (StateId, Rc<Marks>);

pub(super) struct SeriesFinder<'a, 'p> {
    automaton: &'a Automaton,
    growth: &'p Growth,
    pumps: &'p Pumps<'a>,
    algebra: Algebra,
    options: Vec<Option<Rc<Options<'a>>>>,
    /// Their numbers start after [`SINK`].
    nodes: Numbered<Configuration>,
    arcs: Vec<(usize, usize, Move<'a>)>,
    /// How many nodes have had their reads followed. The others all need `begun` pairs to be begun.
    followed: usize,
    /// The nodes at pumps from which no further pair has been begun yet.
    frontier: Vec<(usize, Configuration)>,
    begun: u32,
    /// The registers of all nodes.
    registers: usize,
}

impl<'a, 'p> SeriesFinder<'a, 'p> {
    pub(super) fn new(
        automaton: &'a Automaton,
        growth: &'p Growth,
        pumps: &'p Pumps<'a>,
        head: Head,
    ) -> Self {
        let texts = Texts::new(pumps.all().filter_map(|pump| pump.trace.as_ref()));
        let (algebra, options) = (Algebra { texts, head }, vec![None; automaton.states.len()]);
        let (nodes, arcs, followed, frontier, begun, registers) = Default::default();
        let mut search = Self {
            automaton,
            growth,
            pumps,
            algebra,
            options,
            nodes,
            arcs,
            followed,
            frontier,
            begun,
            registers,
        };
        for start in &automaton.starts {
            let fills = search.fills(std::slice::from_ref(&start.word), 0);
            let marks = search.algebra.fill(&Marks::initial(), &fills);
            search.link(SOURCE, Move::Start(start), start.target, marks);
        }
        search
    }

    /// A run with a series of at least `pairs` pairs, if there is one. If it has repeatable legs,
    /// then it has a longer series the more often they are taken.
    pub(super) fn series_of(
        &mut self,
        pairs: u32,
        budget: &mut Budget,
    ) -> Answer<Option<MarkedRun<'a>>> {
        loop {
            while let Some(configuration) = self.nodes.get_index(self.followed).cloned() {
                let node = SINK + 1 + self.followed;
                self.followed += 1;
                self.follow(node, &configuration, budget)?;
                self.take_pumps(node, &configuration, false, budget)?;
                if !self.pumps.at(configuration.0).is_empty() {
                    self.frontier.push((node, configuration));
                }
            }
            // A short cycle of positive weight ends the search early, so look after each level.
            budget.spend(self.arcs.len())?;
            let run = self.heaviest(pairs);
            if run.is_some() || self.begun >= pairs {
                return Ok(run);
            }
            self.begun += 1;
            for (node, configuration) in std::mem::take(&mut self.frontier) {
                self.take_pumps(node, &configuration, true, budget)?;
            }
        }
    }

    fn follow(
        &mut self,
        node: usize,
        (state, marks): &Configuration,
        budget: &mut Budget,
    ) -> Answer<()> {
        let options = self.options(*state);
        budget.spend((1 + options.reads.len()) * (2 + marks.len() / 2))?;
        for (step, fills) in &options.reads {
            let next = self.algebra.fill(marks, fills);
            self.link(node, Move::Read(*step), step.transition.target, next);
        }
        for (ending, fills) in &options.endings {
            if self.algebra.fill(marks, fills).is_some_and(|last| last.is_settled()) {
                self.arcs.push((node, SINK, Move::End(ending)));
            }
        }
        budget.store(self.size())
    }

    /// Takes each pump with a mark that begins a pair, or else with one that completes a pair.
    fn take_pumps(
        &mut self,
        node: usize,
        (state, marks): &Configuration,
        begins: bool,
        budget: &mut Budget,
    ) -> Answer<()> {
        let options = self.options(*state);
        for (index, (anchor, [before, after])) in options.pumps.iter().enumerate() {
            budget.spend((2 + before.len() + after.len()) * (1 + marks.len() / 2))?;
            let Some(ready) = self.fill_all(Marks::clone(marks), before) else { continue };
            let edge = self.pumps.at(*state)[index].anchor;
            for role in Role::all(self.algebra.head) {
                if matches!(role, Role::Begins(_)) == begins {
                    let marked = self.algebra.mark(&ready, edge, *anchor, role);
                    let next = marked.and_then(|marked| self.fill_all(marked, after));
                    self.link(node, Move::Pump(*state, index, role), *state, next);
                }
            }
        }
        budget.store(self.size())
    }

    fn size(&self) -> usize {
        self.nodes.len() + self.arcs.len() / 4 + self.registers / HOLES_PER_CONFIGURATION
    }

    fn fill_all(&mut self, marks: Marks, steps: &[Fills]) -> Option<Marks> {
        steps.iter().try_fold(marks, |marks, fills| self.algebra.fill(&marks, fills))
    }

    fn link(&mut self, source: usize, how: Move<'a>, state: StateId, marks: Option<Marks>) {
        let Some(mut marks) = marks else { return };
        if marks.tidy(self.growth.holes(state)) {
            let registers = marks.len();
            let (index, is_new) = self.nodes.insert_full((state, Rc::new(marks)));
            self.registers += if is_new { registers } else { 0 };
            self.arcs.push((source, SINK + 1 + index, how));
        }
    }

    fn options(&mut self, state: StateId) -> Rc<Options<'a>> {
        if let Some(known) = &self.options[state.index()] {
            return known.clone();
        }
        let mut options = Options { reads: Vec::new(), pumps: Vec::new(), endings: Vec::new() };
        let mut effects = rustc_hash::FxHashSet::default();
        for transition in &self.automaton[state].transitions {
            for byte in self.telling_bytes(transition) {
                let fills = self.fills(&transition.fills, byte);
                if effects.insert((transition.target, fills.clone())) {
                    options.reads.push((Step { transition, byte }, fills));
                }
            }
        }
        for pump in self.pumps.at(state) {
            let marked = pump.legs.iter().position(|leg| leg.anchor.is_some()).unwrap_or_default();
            let halves = [&pump.legs[..marked], &pump.legs[marked..]].map(|legs| {
                let steps = legs.iter().flat_map(|leg| &leg.steps);
                steps.map(|step| self.fills(&step.transition.fills, step.byte)).collect()
            });
            let anchor = pump.trace.as_ref().map(|trace| self.algebra.texts.anchor(trace));
            options.pumps.push((anchor.unwrap_or(TextId::BROKEN), halves));
        }
        for ending in &self.automaton[state].endings {
            options.endings.push((ending, self.fills(ending, 0)));
        }
        self.options[state.index()].insert(Rc::new(options)).clone()
    }

    /// A byte for each way in which `transition` can fit the periods. If some byte breaks them
    /// wherever it is written, no other can make more pairs unsafe.
    fn telling_bytes(&mut self, transition: &Transition) -> Vec<u8> {
        let mut mapped = Vec::from_iter(tables(&transition.fills));
        mapped.dedup();
        if mapped.is_empty() {
            return transition.bytes.sample().into_iter().collect();
        }
        let mut classes: BTreeMap<Vec<TextId>, ByteSet> = BTreeMap::new();
        for byte in transition.bytes.iter() {
            let letters = mapped.iter().map(|table| Letter::Byte(table.apply(byte)));
            let texts = letters.map(|letter| self.algebra.texts.letter(letter)).collect();
            classes.entry(texts).or_default().insert(byte);
        }
        match classes.get(&vec![TextId::BROKEN; mapped.len()]) {
            Some(breaking) => breaking.sample().into_iter().collect(),
            None => classes.values().filter_map(ByteSet::sample).collect(),
        }
    }

    fn fills(&mut self, words: &[Word], read: u8) -> Fills {
        let texts = &mut self.algebra.texts;
        let mut text_of = |items: &[Item]| {
            items.iter().filter_map(|item| item.letter(read)).fold(TextId::EMPTY, |text, letter| {
                let letter = texts.letter(letter);
                texts.join(text, letter)
            })
        };
        let fill = |word: &Word| word.split(|item| *item == Item::Hole).map(&mut text_of).collect();
        words.iter().map(fill).collect()
    }

    /// An accepting path through a cycle of positive weight, or else the heaviest accepting path if
    /// it weighs at least `pairs`.
    fn heaviest(&self, pairs: u32) -> Option<MarkedRun<'a>> {
        let size = SINK + 1 + self.nodes.len();
        let graph = Digraph::new(size, self.arcs.iter().map(|arc| (arc.0, arc.1)));
        let components = graph.components();
        let weight = |arc: usize| matches!(self.arcs[arc].2, Move::Pump(.., Role::Completes(_)));
        let mut arcs: Vec<usize> = (0..self.arcs.len()).collect();
        arcs.order_by_key(|&arc| components[self.arcs[arc].0]);
        // For each component that can accept, the most weight on the way and the first arc out.
        let mut best: Vec<Option<(u32, Option<usize>)>> = vec![None; size];
        best[components[SINK]] = Some((0, None));
        for arc in arcs {
            let (from, to) = (components[self.arcs[arc].0], components[self.arcs[arc].1]);
            if let Some((rest, _)) = best[to].filter(|_| from != to) {
                let total = rest + u32::from(weight(arc));
                if best[from].is_none_or(|known| total > known.0) {
                    best[from] = Some((total, Some(arc)));
                }
            }
        }
        let on_cycle = |&arc: &usize| {
            let (from, to) = (components[self.arcs[arc].0], components[self.arcs[arc].1]);
            from == to && weight(arc) && best[from].is_some()
        };
        if let Some(arc) = (0..self.arcs.len()).find(on_cycle) {
            let (source, target, _) = self.arcs[arc];
            let cycle = [vec![arc], graph.route(target, source)].concat();
            let (prefix, rest) = (graph.route(SOURCE, source), graph.route(source, SINK));
            return Some(self.run([prefix, cycle, rest]));
        }
        best[components[SOURCE]].filter(|best| best.0 >= pairs)?;
        let (mut path, mut node) = (Vec::new(), SOURCE);
        while let Some((_, Some(arc))) = best[components[node]] {
            path.extend(graph.route(node, self.arcs[arc].0).into_iter().chain([arc]));
            node = self.arcs[arc].1;
        }
        Some(self.run([path, Vec::new(), Vec::new()]))
    }

    /// The run along three lists of arcs, of which the second is a cycle.
    fn run(&self, parts: [Vec<usize>; 3]) -> MarkedRun<'a> {
        let start = &self.automaton.starts[0];
        let mut run = MarkedRun { start, legs: Vec::new(), repeatable: None, ending: &[] };
        let ends = parts.map(|arcs| {
            for arc in arcs {
                match self.arcs[arc].2 {
                    Move::Start(start) => run.start = start,
                    Move::Read(step) => run.legs.push(Leg::plain(vec![step])),
                    Move::Pump(state, index, _) => {
                        run.legs.extend_from_slice(&self.pumps.at(state)[index].legs);
                    }
                    Move::End(ending) => run.ending = ending,
                }
            }
            run.legs.len()
        });
        run.repeatable = Some(ends[0]..ends[1]).filter(|range| !range.is_empty());
        run
    }
}
