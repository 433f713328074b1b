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
//! The events *pile up*, and there is no plan.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::shape::{self, Homes, Part, Shape};
use super::step::{self, Step};
use crate::backend::plan::{Arm, Late, Layout, Op, Position, State};
use crate::backend::tdfa::subsets::{Subsets, Work};
use crate::base::{ByteSet, Limit, LimitReached, Limits};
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
    /// Before a byte that has been looked at, and leads to this subset.
    Before(ByteSet, usize),
    Ended,
}

struct Node {
    homes: Homes,
    /// The node that first led here, and the byte that was then read or looked at, if any.
    parent: Option<(usize, Option<u8>)>,
}

struct Explorer<'a> {
    subsets: &'a Subsets<'a>,
    has_scopes: bool,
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
}

/// A late event may be found even if the states are not.
pub(super) fn explore(
    automaton: &Automaton,
    has_scopes: bool,
    limits: &Limits,
) -> (Result<Explored, Unplannable>, Option<Late>) {
    let mut work = Work::new(limits);
    let subsets = match Subsets::new(automaton, &mut work) {
        Ok(subsets) => subsets,
        Err(reached) => return (Err(reached.into()), None),
    };
    let (nodes, backlogs, late, takes) = Default::default();
    let mut explorer =
        Explorer { subsets: &subsets, has_scopes, nodes, backlogs, late, takes, work };
    (explorer.states(), explorer.late)
}

impl Explorer<'_> {
    fn states(&mut self) -> Result<Explored, Unplannable> {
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
        let (counted, mut is_total) = (self.subsets.counted(), true);
        for (state, (place, _)) in states.iter_mut().zip(self.nodes.keys()) {
            if let (&Place::Subset(subset), None) = (place, &state.jump) {
                (state.is_counted, is_total) = (counted[subset], is_total && state.is_total());
            }
        }
        let most_writes = self.nodes.keys().map(|(_, shape)| shape.most_uses()).max().unwrap_or(1);
        Ok(Explored { states, takes: std::mem::take(&mut self.takes), most_writes, is_total })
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
            Place::Subset(subset) => &self.subsets.all[subset],
            Place::Before(bytes, target) => {
                let arm = self.reading(id, bytes, target, shape)?;
                return Ok(State { rereads: true, arms: vec![arm], ..state });
            }
            Place::Ended => {
                self.takes.push(None);
                return Ok(State { ending: Some(Arm::unread(Vec::new(), id)), ..state });
            }
        };
        let automaton = self.subsets.automaton;
        for edge in &subset.edges {
            let threads = edge.origins.iter().map(|&(thread, transition)| {
                let from = &automaton[subset.threads[thread as usize]];
                let fills = &from.transitions[transition as usize].fills;
                shape::filled(&shape.threads[thread as usize], fills, edge.bytes)
            });
            let after = Shape { threads: threads.collect(), open: shape.open.clone() };
            let before = Place::Before(edge.bytes, edge.target);
            state.arms.push(match is_early(&after) {
                true => self.arm(id, edge.bytes, before, Step::new(after))?,
                false => self.reading(id, edge.bytes, edge.target, after)?,
            });
        }
        let mut threads = subset.threads.iter().zip(&shape.threads);
        if let Some((words, texts)) =
            threads.find_map(|(&it, texts)| Some((automaton[it].endings.first()?, texts)))
        {
            let threads = vec![shape::filled(texts, words, ByteSet::EMPTY)];
            let step = Step::without_a_byte(Shape { threads, open: shape.open.clone() });
            state.ending = Some(self.arm(id, ByteSet::EMPTY, Place::Ended, step)?);
        }
        Ok(state)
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
        place: Place,
        mut step: Step,
    ) -> Result<Arm, Unplannable> {
        step.write_text(true);
        if is_early(&step.shape) {
            step.emit(self.has_scopes);
        }
        let Step { mut shape, mut ops, place: here, takes, .. } = step;
        self.takes.push(takes);
        let registers =
            self.nodes[source].homes.pieces.len() + ops.len() + usize::from(takes.is_some());
        // Giving out registers takes time that is quadratic in their number.
        self.work.spend(8 + 2 * shape.size() + registers * registers / 4)?;
        let is_again = matches!(self.nodes.get_index(source), Some(((Place::Before(..), _), _)));
        let parent = (source, bytes.sample().filter(|_| !is_again));
        if let (Some(Op::Yield(event)), None) = (ops.last(), &self.late)
            && (event.end.is_some() || !matches!(place, Place::Subset(_)))
        {
            let mut input = self.input_to(parent);
            let settled_by = input.pop_if(|_| place != Place::Ended);
            self.late = Some(Late { event: event.id, input, settled_by });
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
        let Place::Subset(subset) = place else { return Ok(()) };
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
