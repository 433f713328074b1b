//! Finds the states of a parser's plan, breadth first: each is a place in the input's machine and a shape.
//!
//! A *place* is mostly a *subset*, the states of the automaton that the input so far can reach. A
//! *shape* is what each of those has written and not handed over. Take
//! `((k:r"[a-z]+" => @Key(k)) ~"=")*` on `ab=`:
//!
//! ```text
//! byte   shape with the byte              the arm                     shape afterwards
//! a      START OPEN byte                  set the stamp, open a field start0 OPEN piece0
//! b      start0 OPEN piece0 byte          nothing                     the same, so this is a loop
//! =      start0 OPEN piece0 END Key       close it, go back, yield    nothing
//! ```
//!
//! The last shape has a whole event that does not need the `=`. So the arm leaves that byte, and
//! goes to the place *before* it, where it is read again. This `Key` is *late*, as the last byte of
//! its span did not settle it.
//!
//! In `(k:r"[a-z]" => @Key(k))* "!" | r"[a-z]*"`, each letter adds an unsettled event to the shape.
//! The events would *pile up*, so the plan [hopes](super::hope) for the other reading.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::hope::{Division, Piling, live_after};
use super::shape::{self, Homes, Part, Shape};
use super::step::{self, Step};
use crate::backend::plan::{Arm, Late, Layout, Op, Position, State};
use crate::backend::tdfa::subsets::{Edge, Subset, Subsets, Work};
use crate::base::{ByteMap, ByteSet, EventId, Limit, LimitReached, Limits, Numbered};
use crate::ir::Automaton;

/// How often one subset may be reached with more unsettled events, or pieces, than ever before. A
/// loop that piles them up is stopped by this, and a few optional events in a row are not.
const MOST_PILING: usize = 6;

/// Why a parser has no plan.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unplannable {
    Limit(LimitReached),
    /// Events may wait in any number, which takes a queue.
    PilesUp,
    /// Text may wait in any number of pieces.
    Splinters,
    /// A field grows at its front, which a piece does only by copying.
    Prepends,
    /// Two runs of a machine write one event at different places.
    Wanders,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Subset(usize),
    /// In one of the divisions, with frozen threads that are this subset. The shape has the live
    /// threads, then the frozen ones, and last the input since those were frozen.
    Hoping(usize, usize),
    /// Before a byte that has been looked at, and leads to this subset.
    Before(ByteSet, usize),
    Ended,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MayGoBack {
    No,
    /// Only to a place after ASCII, as a stand-in is looked up by the bytes before it.
    PastAscii,
    Anywhere,
}

/// Gives what a thread of a subset has written, unless it is frozen.
trait Texts<'s>: Fn(u32) -> Option<&'s Vec<Vec<Part>>> {}

impl<'s, F: Fn(u32) -> Option<&'s Vec<Vec<Part>>>> Texts<'s> for F {}

struct Node {
    homes: Homes,
    /// The node that first led here, and the byte that was then read or looked at, if any.
    parent: Option<(usize, Option<u8>)>,
}

struct Explorer<'a> {
    subsets: Subsets<'a>,
    has_scopes: bool,
    may_go_back: MayGoBack,
    divisions: Numbered<Division>,
    piling: Piling,
    nodes: IndexMap<(Place, Shape), Node, FxBuildHasher>,
    /// For each subset and kind of part, the largest backlog so far and how often that has grown.
    backlogs: FxHashMap<(usize, usize), (usize, usize)>,
    late: Option<Late>,
    takes: Vec<Option<usize>>,
    work: Work<'a>,
}

impl From<LimitReached> for Unplannable {
    fn from(reached: LimitReached) -> Self {
        Self::Limit(reached)
    }
}

pub(super) struct Explored {
    pub(super) states: Vec<State>,
    /// For each of their arms in turn, how many operations come before it takes a byte, if it does.
    pub(super) takes: Vec<Option<usize>>,
    /// How often one thread has one piece at most.
    pub(super) most_writes: usize,
    pub(super) is_total: bool,
    pub(super) goes_back: bool,
}

/// A late event may be found even if the states are not.
pub(super) fn explore(
    automaton: &Automaton,
    (has_scopes, may_go_back): (bool, MayGoBack),
    limits: &Limits,
) -> (Result<Explored, Unplannable>, Option<Late>) {
    let mut work = Work::new(limits);
    let subsets = match Subsets::new(automaton, &mut work) {
        Ok(subsets) => subsets,
        Err(reached) => return (Err(reached.into()), None),
    };
    let may_go_back = if subsets.is_ambiguous { MayGoBack::No } else { may_go_back };
    let (divisions, piling, nodes, backlogs, late, takes) = Default::default();
    let mut explorer = Explorer {
        subsets,
        has_scopes,
        may_go_back,
        divisions,
        piling,
        nodes,
        backlogs,
        late,
        takes,
        work,
    };
    (explorer.states(), explorer.late)
}

impl Explorer<'_> {
    fn states(&mut self) -> Result<Explored, Unplannable> {
        let is_total = self.subsets.is_total();
        let threads = self.subsets.all[0].threads.iter().map(|&thread| {
            let start = self.subsets.automaton.starts.iter().find(|start| start.target == thread);
            let word = &start.expect("the first subset has the starts").word;
            shape::filled(&[Vec::new(), Vec::new()], std::slice::from_ref(word), ByteSet::EMPTY)
        });
        let shape = Shape { threads: threads.collect(), open: Vec::new() };
        self.nodes
            .insert((Place::Subset(0), shape), Node { homes: Homes::default(), parent: None });
        let mut states = Vec::new();
        while states.len() < self.nodes.len() {
            states.push(self.state(states.len())?);
            self.work.limits.check(Limit::PlanStates, self.nodes.len())?;
        }
        let counted = self.subsets.counted();
        for (state, (place, _)) in states.iter_mut().zip(self.nodes.keys()) {
            if let (&Place::Subset(subset), None) = (place, &state.jump) {
                state.is_counted = counted[subset];
            }
        }
        let most_writes = self.nodes.keys().map(|(_, shape)| shape.most_uses()).max().unwrap_or(1);
        Ok(Explored {
            states,
            takes: std::mem::take(&mut self.takes),
            most_writes,
            is_total,
            goes_back: !self.divisions.is_empty(),
        })
    }

    fn state(&mut self, id: usize) -> Result<State, Unplannable> {
        let ((place, shape), node) = self.nodes.get_index(id).expect("the node was added");
        let (place, shape) = (*place, shape.at_home(&node.homes));
        let mut fields =
            Vec::from_iter(node.homes.pieces.iter().map(|it| (*it, shape.open.contains(it))));
        fields.sort_unstable();
        let mut state =
            State { layout: Layout { fields, ..Layout::default() }, ..State::default() };
        let has_text = shape.settled_text().is_some_and(|at| !shape.settled()[at].needs_the_byte());
        if has_text || is_early(&shape) {
            let arm = self.arm(id, ByteSet::EMPTY, place, Step::without_a_byte(shape))?;
            return Ok(State { jump: Some(arm), ..state });
        }
        let subset = match place {
            Place::Subset(subset) => self.subsets.all[subset].clone(),
            Place::Hoping(division, frozen) => {
                return self.hoping(id, (division, frozen), shape, state);
            }
            Place::Before(bytes, target) => {
                let arm = self.reading(id, bytes, target, shape)?;
                return Ok(State { rereads: true, arms: vec![arm], ..state });
            }
            Place::Ended => {
                self.takes.push(None);
                return Ok(State { ending: Some(Arm::unread(Vec::new(), id)), ..state });
            }
        };
        let texts = |thread: u32| Some(&shape.threads[thread as usize]);
        for edge in &subset.edges {
            state.arms.push(self.onward(id, edge, self.after(&subset, edge, texts, &shape))?);
        }
        Ok(State { ending: self.at_the_end(id, &subset, texts, &shape)?, ..state })
    }

    /// The shape after an edge, of the threads that have `texts`.
    fn after<'s>(
        &self,
        subset: &Subset,
        edge: &Edge,
        texts: impl Texts<'s>,
        shape: &Shape,
    ) -> Shape {
        let threads = edge.origins.iter().filter_map(|&(thread, transition)| {
            let from = &self.subsets.automaton[subset.threads[thread as usize]];
            Some(shape::filled(
                texts(thread)?,
                &from.transitions[transition as usize].fills,
                edge.bytes,
            ))
        });
        Shape { threads: threads.collect(), open: shape.open.clone() }
    }

    /// The arm for an edge, after which all threads have this shape.
    fn onward(&mut self, source: usize, edge: &Edge, after: Shape) -> Result<Arm, Unplannable> {
        match is_early(&after) {
            true => self.arm(
                source,
                edge.bytes,
                Place::Before(edge.bytes, edge.target),
                Step::new(after),
            ),
            false => self.reading(source, edge.bytes, edge.target, after),
        }
    }

    /// The ending of the first thread that has `texts`, and may end.
    fn at_the_end<'s>(
        &mut self,
        source: usize,
        subset: &Subset,
        texts: impl Texts<'s>,
        shape: &Shape,
    ) -> Result<Option<Arm>, Unplannable> {
        let ended = (0..).zip(&subset.threads).find_map(|(thread, &it)| {
            Some(shape::filled(
                texts(thread)?,
                self.subsets.automaton[it].endings.first()?,
                ByteSet::EMPTY,
            ))
        });
        let step = ended
            .map(|it| Step::without_a_byte(Shape { threads: vec![it], open: shape.open.clone() }));
        step.map(|step| self.arm(source, ByteSet::EMPTY, Place::Ended, step)).transpose()
    }

    /// The arm that takes one of `bytes`, after which the threads have this shape.
    fn reading(
        &mut self,
        source: usize,
        bytes: ByteSet,
        target: usize,
        shape: Shape,
    ) -> Result<Arm, Unplannable> {
        let mut step = Step::new(shape);
        step.write_text(false);
        step.store();
        self.arm(source, bytes, Place::Subset(target), step)
    }

    /// Ends an arm by handing over what is settled, up to the first event.
    fn arm(
        &mut self,
        source: usize,
        bytes: ByteSet,
        mut place: Place,
        mut step: Step,
    ) -> Result<Arm, Unplannable> {
        step.write_text(true);
        if is_early(&step.shape) {
            step.emit(self.has_scopes);
        }
        let is_ascii = !bytes.is_empty() && bytes.iter().all(|it| it.is_ascii());
        if let Place::Subset(subset) = place
            && (self.may_go_back == MayGoBack::Anywhere
                || self.may_go_back == MayGoBack::PastAscii && is_ascii)
        {
            place = self.freeze(subset, &mut step.shape)?;
        }
        self.finish(source, bytes, place, step)
    }

    /// If the events of some threads may pile up, moves those to the end of the shape.
    fn freeze(&mut self, subset: usize, shape: &mut Shape) -> Result<Place, Unplannable> {
        let events =
            |thread: &Vec<Vec<Part>>| thread.iter().flatten().filter(|it| it.is_event()).count();
        let fewest = shape.threads.iter().map(events).min();
        let (live, frozen): (Vec<u32>, Vec<u32>) = (0..shape.threads.len() as u32)
            .partition(|&it| Some(events(&shape.threads[it as usize])) == fewest);
        let (division, is_due) =
            ((subset, live), shape.settled_event().is_some() || shape.settled_text().is_some());
        if frozen.is_empty()
            || is_due
            || !self.piling.may_start(&self.subsets, &division, &mut self.work)?
        {
            return Ok(Place::Subset(subset));
        }
        let threads =
            division.1.iter().chain(&frozen).map(|&it| shape.threads[it as usize].clone());
        shape.threads = threads.chain([vec![Vec::new()]]).collect();
        let frozen =
            frozen.iter().map(|&it| self.subsets.all[subset].threads[it as usize]).collect();
        let frozen = self.subsets.add(frozen, &mut self.work)?;
        Ok(Place::Hoping(self.divisions.insert_full(division).0, frozen))
    }

    /// Gives a state that hopes its arms.
    fn hoping(
        &mut self,
        id: usize,
        (division, frozen): (usize, usize),
        shape: Shape,
        mut state: State,
    ) -> Result<State, Unplannable> {
        let (subset, live) = self.divisions[division].clone();
        let subset = self.subsets.all[subset].clone();
        let texts = |thread: u32| live.binary_search(&thread).ok().map(|it| &shape.threads[it]);
        let go_back = |this: &mut Self, bytes, mut step: Step| {
            step.go_back(live.len());
            this.finish(id, bytes, Place::Subset(frozen), step)
        };
        for edge in &subset.edges {
            let (mut after, left) =
                (self.after(&subset, edge, texts, &shape), live_after(edge, &live));
            state.arms.push(match left.len() {
                0 => go_back(self, edge.bytes, Step::new(shape.clone()))?,
                count if count == edge.origins.len() => self.onward(id, edge, after)?,
                _ => {
                    after.threads.extend_from_slice(&shape.threads[live.len()..]);
                    after.threads.last_mut().expect("the input is there")[0]
                        .push(Part::Read(ByteMap::identity()));
                    let mut step = Step::new(after);
                    step.store();
                    let place =
                        Place::Hoping(self.divisions.insert_full((edge.target, left)).0, frozen);
                    self.finish(id, edge.bytes, place, step)?
                }
            });
        }
        state.ending = match self.at_the_end(id, &subset, texts, &shape)? {
            None if subset
                .threads
                .iter()
                .any(|&it| !self.subsets.automaton[it].endings.is_empty()) =>
            {
                Some(go_back(self, ByteSet::EMPTY, Step::without_a_byte(shape.clone()))?)
            }
            ending => ending,
        };
        Ok(state)
    }

    /// Gives the arm its target and its registers.
    fn finish(
        &mut self,
        source: usize,
        bytes: ByteSet,
        place: Place,
        step: Step,
    ) -> Result<Arm, Unplannable> {
        let Step { mut shape, mut ops, place: here, takes, .. } = step;
        self.takes.push(takes);
        let registers =
            self.nodes[source].homes.pieces.len() + ops.len() + usize::from(takes.is_some());
        // Giving out registers takes time that is quadratic in their number.
        self.work.spend(8 + 2 * shape.size() + registers * registers / 4)?;
        let is_again = matches!(self.nodes.get_index(source), Some(((Place::Before(..), _), _)));
        let parent = (source, bytes.sample().filter(|_| !is_again));
        if let (Some(Op::Yield(event)), None) = (ops.last(), &self.late)
            && (event.end.is_some()
                || event.id == EventId::AGAIN
                || matches!(place, Place::Before(..) | Place::Ended))
        {
            let (mut input, goes_back) = (self.input_to(parent), event.id == EventId::AGAIN);
            let settled_by =
                input.pop_if(|_| place != Place::Ended && !(goes_back && bytes.is_empty()));
            let frozen = shape.parts().find_map(Part::event).filter(|_| goes_back);
            self.late = Some(Late { event: frozen.unwrap_or(event.id), input, settled_by });
        }
        let in_use = shape.renumber();
        self.check_backlog(place, &shape)?;
        let key = (place, shape);
        let wanted = self.nodes.get(&key).map(|node| &node.homes);
        let homes = step::allot(&mut ops, &self.nodes[source].homes, &in_use, wanted);
        let entry = self.nodes.entry(key);
        let target = entry.index();
        entry.or_insert(Node { homes, parent: Some(parent) });
        let mut arm = Arm { bytes, ops, target };
        if here != Position::CURSOR {
            arm.push(Op::Back(here));
        }
        Ok(arm)
    }

    fn check_backlog(&mut self, place: Place, shape: &Shape) -> Result<(), Unplannable> {
        let subset = match place {
            Place::Subset(subset) => subset,
            Place::Hoping(division, _) => self.divisions[division].0,
            _ => return Ok(()),
        };
        let kinds = [
            (Part::is_event as fn(&Part) -> bool, Unplannable::PilesUp),
            (Part::is_text, Unplannable::Splinters),
        ];
        for (kind, (is_counted, cause)) in kinds.into_iter().enumerate() {
            let backlog = shape.backlog(is_counted);
            let (most, growths) = self.backlogs.entry((subset, kind)).or_insert((backlog, 0));
            if backlog > *most {
                (*most, *growths) = (backlog, *growths + 1);
            }
            if *growths > MOST_PILING {
                return Err(cause);
            }
        }
        Ok(())
    }

    fn input_to(&self, last: (usize, Option<u8>)) -> Vec<u8> {
        let path = std::iter::successors(Some(last), |&(node, _)| self.nodes[node].parent);
        let mut input: Vec<u8> = path.filter_map(|(_, byte)| byte).collect();
        input.reverse();
        input
    }
}

/// Whether an event is settled that can be handed over before the byte is taken.
fn is_early(shape: &Shape) -> bool {
    shape.settled_event().is_some_and(|parts| !parts.iter().any(Part::needs_the_byte))
}
