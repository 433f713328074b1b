//! Turns the run that proves a lower bound into a short input that a person can follow.
//!
//! For `x:"a"* "#" y:"b"* => y x` and two passes, the [`Witness`] is:
//!
//! ```text
//! input    a#b    with the loops 0..1 and 2..3
//! output   ba     written by loop 1, then by loop 0
//! pairs    one: the trace b at offset 0, and the trace a at offset 1
//! ```
//!
//! The run that a search finds can be much longer. So only the anchors of the series are kept, the
//! repeatable stretch is tightened, the steps between loops take short cuts, and spare cycles go.
//! Bytes are varied, so that the parts can be told apart. Each change is kept only if [`series`]
//! still finds the proof in the run.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::run::{Leg, MarkedRun, Piece, Side, Step};
use super::series::{self, Series};
use super::{Head, Need};
use crate::base::{Budget, Digraph, Letter, Limit, Limits, Order, sorted_set};
use crate::ir::{Automaton, StateId, Transition};

/// The most steps of runs to try out while shortening one witness. Each try goes through the whole
/// run, so this bounds the time. Past it the witness is longer, but still a proof.
const EFFORT: usize = 60_000;
/// How many steps from the outermost loops the ends of a repeatable stretch are looked for. Each
/// start is paired with each end, so the candidates are at most the square of this.
/// Measured: with 32, some witnesses are a tenth longer.
const REACH: usize = 128;

/// An input whose run has a series of unsafe pairs.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) input: Vec<u8>,
    pub(crate) output: Vec<Letter>,
    /// The loops of the anchors, in input order. They do not overlap.
    pub(crate) loops: Vec<Range<usize>>,
    /// For each letter of the output, the index of the loop that wrote it, if one did.
    pub(crate) writers: Vec<Option<usize>>,
    /// The series, in output order. [`Head::kind_of_pair`] says what each pair is.
    pub(crate) pairs: Vec<[Anchor; 2]>,
    /// A part of the input that can repeat, and writes the whole series anew each time.
    pub(crate) repeatable: Option<Range<usize>>,
}

/// The place where each further turn of a loop inserts a trace.
#[derive(Clone, Debug)]
pub(crate) struct Anchor {
    /// The loop's index in [`Witness::loops`].
    pub(crate) of_loop: usize,
    /// How many letters of the output come before it.
    pub(crate) offset: usize,
    pub(crate) trace: Vec<Letter>,
    /// The index in the output of a letter of the trace.
    pub(crate) sample: usize,
}

/// `run` has to prove at least `need`.
pub(super) fn shorten<'a>(
    automaton: &'a Automaton,
    run: &MarkedRun<'a>,
    head: Head,
    need: Need,
) -> Witness {
    let mut limits = Limits::default();
    limits.set(Limit::AnalysisSteps, u64::MAX);
    let mut shortener = Shortener { budget: Budget::new(&limits), head, need, effort: 0 };
    let (run, series) = shortener.first_proof(run);
    let mut run = keeping(&run, &series);
    shortener.attempt(run.varied(), &mut run);
    shortener.tighten(&mut run);
    shortener.take_short_cuts(automaton, &mut run);
    shortener.cut_cycles(&mut run);
    shortener.attempt(run.varied(), &mut run);
    let series = shortener.proof(&run).expect("only changes that keep the proof are made");
    Witness::new(&run, &series)
}

struct Shortener<'l> {
    budget: Budget<'l>,
    head: Head,
    need: Need,
    effort: usize,
}

impl Shortener<'_> {
    /// Just enough pairs to prove the need.
    fn proof(&mut self, run: &MarkedRun) -> Option<Series> {
        self.effort += run.len();
        let mut series = series::longest(run, self.head, &mut self.budget).ok()?;
        let enough = series.need() >= self.need;
        if let Need::Passes(passes) = self.need {
            series.pairs.truncate(passes as usize - 1);
        }
        enough.then_some(series)
    }

    /// Takes the repeatable legs as often as a finite need asks for, and then forgets them.
    fn first_proof<'a>(&mut self, run: &MarkedRun<'a>) -> (MarkedRun<'a>, Series) {
        let mut run = run.clone();
        if let Need::Passes(passes) = self.need {
            let repeats = self.proof(&run).is_some_and(|series| series.repeats);
            let pairs = if repeats { passes as usize - 1 } else { 1 };
            let rounds = pairs.div_ceil(self.head.pairs_per_round());
            run = MarkedRun { repeatable: None, ..run.unrolled(rounds) };
        }
        let series = self.proof(&run).expect("the run proves the need");
        (run, series)
    }

    fn attempt<'a>(&mut self, candidate: MarkedRun<'a>, run: &mut MarkedRun<'a>) -> bool {
        let holds = self.proof(&candidate).is_some();
        if holds {
            *run = candidate;
        }
        holds
    }

    /// Makes the repeatable stretch the shortest one around the loops that will do.
    fn tighten(&mut self, run: &mut MarkedRun) {
        let marked = |leg: &Leg| leg.anchor.is_some();
        let ends = run.legs.iter().position(marked).zip(run.legs.iter().rposition(marked));
        let Some((first, last)) = ends.filter(|_| run.repeatable.is_some()) else { return };
        let [before, after] = [&run.legs[..first], &run.legs[last + 1..]]
            .map(|legs| Leg::plain(legs.iter().flat_map(|leg| leg.steps.clone()).collect()));
        let middle = &run.legs[first..=last];
        let legs = [std::slice::from_ref(&before), middle, std::slice::from_ref(&after)].concat();
        let joined = MarkedRun { legs, ..run.clone() };
        let states = [0, middle.len() + 1].map(|leg| states_of(&joined, leg));
        let mut cuts = Vec::new();
        for start in (0..states[0].len()).rev().take(REACH) {
            let ends = (0..states[1].len()).take(REACH);
            cuts.extend(
                ends.filter(|&end| states[1][end] == states[0][start]).map(|end| (start, end)),
            );
        }
        cuts.order_by_key(|&(start, end)| before.steps.len() - start + end);
        for (start, end) in cuts {
            let mut legs = joined.legs.clone();
            legs.splice(legs.len() - 1.., after.split_at(end));
            legs.splice(..1, before.split_at(start));
            let candidate = MarkedRun { repeatable: Some(1..legs.len() - 1), legs, ..joined };
            if self.effort >= EFFORT || self.attempt(candidate, run) {
                break;
            }
        }
    }

    /// Replaces the steps between two loops by the fewest that join them.
    fn take_short_cuts<'a>(&mut self, automaton: &'a Automaton, run: &mut MarkedRun<'a>) {
        let all: Vec<(StateId, &Transition)> = automaton.transitions().collect();
        let edges = all.iter().rev().map(|(source, step)| (source.index(), step.target.index()));
        let graph = Digraph::new(automaton.states.len(), edges);
        for index in 0..run.legs.len() {
            let states = states_of(run, index);
            if run.legs[index].anchor.is_none() && self.effort < EFFORT {
                let route = graph.route(states[0].index(), states[states.len() - 1].index());
                if route.len() < run.legs[index].steps.len() {
                    let mut candidate = run.clone();
                    let steps = route.into_iter().map(|edge| all[all.len() - 1 - edge].1);
                    candidate.legs[index] = Leg::along(steps.collect());
                    let _ = self.attempt(candidate.varied(), run) || self.attempt(candidate, run);
                }
            }
        }
    }

    /// Removes each cycle between the loops that the proof can do without.
    fn cut_cycles(&mut self, run: &mut MarkedRun) {
        for index in 0..run.legs.len() {
            let (mut states, mut end) = (states_of(run, index), 0);
            let mut latest: FxHashMap<StateId, usize> = FxHashMap::default();
            while run.legs[index].anchor.is_none() && end < states.len() && self.effort < EFFORT {
                let earlier = latest.insert(states[end], end);
                if let Some(start) = earlier.filter(|&at| at < end && states[at] == states[end]) {
                    let mut candidate = run.clone();
                    candidate.legs[index].steps.drain(start..end);
                    if self.attempt(candidate, run) {
                        states.drain(start..end);
                        end = start;
                        latest.insert(states[end], end);
                    }
                }
                end += 1;
            }
        }
    }
}

/// The states before, between and after the steps of one leg.
fn states_of(run: &MarkedRun, leg: usize) -> Vec<StateId> {
    let target = |step: &Step| step.transition.target;
    let earlier = run.legs[..leg].iter().rev().find_map(|leg| leg.steps.last().map(target));
    let first = earlier.unwrap_or(run.start.target);
    std::iter::once(first).chain(run.legs[leg].steps.iter().map(target)).collect()
}

/// The same run with only the anchors of `series`, and the steps between them joined up.
fn keeping<'a>(run: &MarkedRun<'a>, series: &Series) -> MarkedRun<'a> {
    let mut kept = MarkedRun { legs: Vec::new(), ..run.clone() };
    let mut starts = Vec::new();
    for (index, leg) in run.legs.iter().enumerate() {
        let anchor = leg.anchor.filter(|_| series.pairs.as_flattened().contains(&index));
        let border = run.repeatable.as_ref().is_some_and(|at| index == at.start || index == at.end);
        starts.push(kept.legs.len());
        match kept.legs.last_mut() {
            Some(last) if !border && anchor.or(last.anchor).is_none() => {
                last.steps.extend(&leg.steps);
            }
            _ => kept.legs.push(Leg { steps: leg.steps.clone(), anchor }),
        }
    }
    starts.push(kept.legs.len());
    kept.repeatable = run.repeatable.as_ref().map(|range| starts[range.start]..starts[range.end]);
    kept
}

impl Witness {
    fn new(run: &MarkedRun, series: &Series) -> Self {
        let (mut input, mut starts) = (Vec::new(), vec![0]);
        for leg in &run.legs {
            input.extend(leg.steps.iter().map(|step| step.byte));
            starts.push(input.len());
        }
        let marked = sorted_set(series.pairs.concat());
        let (mut output, mut writers, mut offsets) = (Vec::new(), Vec::new(), FxHashMap::default());
        for piece in run.output() {
            match piece {
                Piece::Letter(letter, leg) => {
                    output.push(letter);
                    writers.push(leg.and_then(|leg| marked.binary_search(&leg).ok()));
                }
                Piece::Anchor(leg) => _ = offsets.insert(leg, output.len()),
                Piece::Hole => {}
            }
        }
        let anchor = |leg: usize| {
            let (of_loop, offset) = (marked.partition_point(|&other| other < leg), offsets[&leg]);
            // A loop writes on the side of its anchor where the hole was.
            let inwards = run.legs[leg].anchor.is_some_and(|edge| edge.side == Side::Left);
            let written = (0..output.len()).filter(|&at| writers[at] == Some(of_loop));
            let distance =
                |&at: &usize| ((2 * at + 1).abs_diff(2 * offset), (at >= offset) != inwards);
            let sample = written.min_by_key(distance);
            let sample = sample.expect("a trace is written by its loop");
            Anchor { of_loop, offset, trace: run.legs[leg].trace(), sample }
        };
        let pairs = series.pairs.iter().map(|pair| pair.map(anchor)).collect();
        let loops = marked.iter().map(|&leg| starts[leg]..starts[leg + 1]).collect();
        let repeatable = run.repeatable.as_ref().map(|legs| starts[legs.start]..starts[legs.end]);
        Self { input, output, loops, writers, pairs, repeatable }
    }
}
