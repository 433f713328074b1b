//! One step of a shape: read a byte, settle what all threads agree on, and tidy the rest.
//!
//! In a word, `replace<r"[a-z]+" "!" => "X">` has the segment `s0` in its copying thread, and
//! nothing in its dropping thread. The byte that is read is one more segment, `s1`:
//!
//! ```text
//! byte      threads after it     settled   the draft's shape
//! a letter  s0 s1, and nothing   nothing   s0, and nothing
//! a space   s0 s1                s0 s1     nothing
//! !         "X"                  "X"       nothing
//! ```
//!
//! After a letter, `s0` and `s1` occur only side by side, so they are *joined* into the new `s0`.
//! After the other bytes one thread is left, so all that it has is *settled*. A segment that
//! nothing uses is dropped if no used one comes before it.

use super::shape::{Maps, Part, Shape};
use crate::backend::tdfa::subsets::{Edge, Subset};
use crate::base::{ByteMap, ByteSet, Letter};
use crate::ir::{Automaton, Item, Transition};

/// A shape after a step, and how it is made from the one before. In the *source's terms*, the
/// byte just read is one more segment.
pub(super) struct Draft {
    pub(super) shape: Shape,
    /// The output that is now certain, in the source's terms.
    pub(super) settled: Vec<Part>,
    /// The source segment at which each segment starts, and one past the last.
    pub(super) bounds: Vec<u32>,
    /// The contents of each buffer, in the source's terms.
    pub(super) contents: Vec<Vec<Part>>,
}

/// The byte being read: its class, and its number as a segment.
struct Reading<'a> {
    bytes: ByteSet,
    segment: u32,
    exact: bool,
    maps: &'a mut Maps,
}

/// The index of each thread's first register.
fn first_registers(automaton: &Automaton, subset: &Subset) -> Vec<usize> {
    let counts = subset.threads.iter().map(|&thread| automaton[thread].holes + 1);
    counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect()
}

/// The rest of the output if the input ends here.
pub(super) fn ending(automaton: &Automaton, subset: &Subset, shape: &Shape) -> Option<Vec<Part>> {
    let mut threads = subset.threads.iter().zip(first_registers(automaton, subset));
    let (words, first) =
        threads.find_map(|(&thread, first)| Some((automaton[thread].endings.first()?, first)))?;
    let mut parts = shape.registers[first].clone();
    for (word, register) in words.iter().zip(&shape.registers[first + 1..]) {
        parts.extend(word.iter().filter_map(|item| item.letter(0)).map(Part::Letter));
        parts.extend(register);
    }
    Some(parts)
}

impl Draft {
    pub(super) fn step(
        automaton: &Automaton,
        subset: &Subset,
        source: &Shape,
        edge: &Edge,
        exact: bool,
        maps: &mut Maps,
    ) -> Self {
        let segment = source.segments.len() as u32;
        let mut reading = Reading { bytes: edge.bytes, segment, exact, maps };
        let old_firsts = first_registers(automaton, subset);
        let (mut registers, mut firsts) = (Vec::new(), Vec::new());
        for &(thread, transition) in &edge.origins {
            let state = &automaton[subset.threads[thread as usize]];
            let old = &source.registers[old_firsts[thread as usize]..];
            firsts.push(registers.len());
            reading.fill(old, &state.transitions[transition as usize], &mut registers);
        }
        let settled = reading.settle(&mut registers, &firsts, source);
        let segments = source.segments.iter().copied().chain([Some(1)]).collect();
        let mut draft = Self {
            shape: Shape { registers, segments, buffers: source.buffers },
            settled,
            bounds: (0..=segment + 1).collect(),
            contents: (0..source.buffers as u32).map(|buffer| vec![Part::Buffer(buffer)]).collect(),
        };
        draft.join_segments();
        draft.renumber_buffers();
        draft
    }

    /// Moves everything into buffers, except perhaps the last segment, which may still grow.
    pub(super) fn collapse(&mut self, keep_last: bool) {
        let open = (self.shape.segments.len() as u32).checked_sub(1).filter(|_| keep_last);
        let stays = |part: &Part| match *part {
            Part::Letter(_) => false,
            Part::Input { segment, .. } => Some(segment) == open,
            Part::Buffer(_) => true,
        };
        let mut registers = std::mem::take(&mut self.shape.registers);
        for register in &mut registers {
            let runs = register.chunk_by(|left, right| !stays(left) && !stays(right));
            *register =
                runs.map(|run| if stays(&run[0]) { run[0] } else { self.store(run) }).collect();
        }
        self.shape.registers = registers;
        self.join_buffers();
        self.join_segments();
        self.renumber_buffers();
    }

    /// A new buffer that holds `run`, which has none.
    fn store(&mut self, run: &[Part]) -> Part {
        let mut contents = Vec::new();
        for &part in run {
            let Part::Input { segment, map, reversed } = part else {
                contents.push(part);
                continue;
            };
            let (start, sources) = (contents.len(), self.sources(segment as usize));
            contents.extend(sources.map(|segment| Part::Input { segment, map, reversed }));
            if reversed {
                contents[start..].reverse();
            }
        }
        self.contents.push(contents);
        Part::Buffer(self.contents.len() as u32 - 1)
    }

    /// The source's segments that make up one of ours.
    pub(super) fn sources(&self, segment: usize) -> std::ops::Range<u32> {
        self.bounds[segment]..self.bounds[segment + 1]
    }

    /// Joins each buffer to the one before it, if the two always occur together.
    fn join_buffers(&mut self) {
        let mut uses = vec![0; self.contents.len()];
        let mut before = vec![None; self.contents.len()];
        for register in &self.shape.registers {
            for (index, part) in register.iter().enumerate() {
                let Part::Buffer(buffer) = *part else { continue };
                let (buffer, previous) = (buffer as usize, register[..index].last().copied());
                before[buffer] =
                    previous.filter(|_| uses[buffer] == 0 || before[buffer] == previous);
                uses[buffer] += 1;
            }
        }
        let joins = |buffer: u32| match before[buffer as usize] {
            Some(Part::Buffer(previous)) => uses[previous as usize] == uses[buffer as usize],
            _ => false,
        };
        for register in &mut self.shape.registers {
            register.dedup_by(|next, kept| match (*next, *kept) {
                (Part::Buffer(next), Part::Buffer(kept)) if joins(next) => {
                    let moved = std::mem::take(&mut self.contents[next as usize]);
                    self.contents[kept as usize].extend(moved);
                    true
                }
                _ => false,
            });
        }
    }

    /// Numbers the buffers in use in order of appearance.
    fn renumber_buffers(&mut self) {
        let mut old = std::mem::take(&mut self.contents);
        let mut ids = vec![None; old.len()];
        for part in self.shape.registers.iter_mut().flatten() {
            if let Part::Buffer(buffer) = part {
                *buffer = *ids[*buffer as usize].get_or_insert_with(|| {
                    self.contents.push(std::mem::take(&mut old[*buffer as usize]));
                    self.contents.len() as u32 - 1
                });
            }
        }
        self.shape.buffers = self.contents.len();
    }

    /// Joins neighbouring segments that always occur together, and drops unused ones at the start.
    fn join_segments(&mut self) {
        let uses = self.shape.uses();
        let lengths = std::mem::take(&mut self.shape.segments);
        let mut together = vec![0; lengths.len()];
        for register in &self.shape.registers {
            links(register, &lengths).flatten().for_each(|(earlier, _)| together[earlier] += 1);
        }
        let joins = |earlier: usize| {
            together[earlier] == uses[earlier] && uses[earlier] == uses[earlier + 1]
        };

        let (mut ids, mut bounds) = (vec![0; lengths.len()], Vec::new());
        for segment in (0..lengths.len()).skip_while(|&segment| uses[segment] == 0) {
            match self.shape.segments.last_mut() {
                Some(length) if joins(segment - 1) => {
                    *length = length.zip(lengths[segment]).map(|(left, right)| left + right);
                }
                _ => {
                    self.shape.segments.push(lengths[segment]);
                    bounds.push(self.bounds[segment]);
                }
            }
            ids[segment] = bounds.len() as u32 - 1;
        }
        bounds.push(self.bounds[lengths.len()]);
        self.bounds = bounds;

        for register in self.shape.registers.iter_mut().filter(|register| !register.is_empty()) {
            let mut joined = Vec::with_capacity(register.len());
            for (mut part, link) in register.iter().copied().zip(links(register, &lengths)) {
                match (link.filter(|&(earlier, _)| joins(earlier)), joined.last_mut()) {
                    (Some((_, backwards)), Some(Part::Input { reversed, .. })) => {
                        *reversed = backwards
                    }
                    _ => {
                        if let Part::Input { segment, .. } = &mut part {
                            *segment = ids[*segment as usize];
                        }
                        joined.push(part);
                    }
                }
            }
            *register = joined;
        }
    }
}

/// For each part, whether it continues the one before as a span: the earlier of the two segments,
/// and whether the span runs backwards.
fn links(
    register: &[Part],
    lengths: &[Option<u32>],
) -> impl Iterator<Item = Option<(usize, bool)>> {
    let (mut previous, mut last_link) = (None, None);
    register.iter().map(move |&part| {
        let link = previous.replace(part).and_then(|previous| link(previous, part, lengths));
        // In `x y x`, the `y` can pair with only one of its neighbours.
        let link = link.filter(|&(earlier, _)| last_link != Some(earlier));
        last_link = link.map(|(earlier, _)| earlier);
        link
    })
}

pub(super) fn link(left: Part, right: Part, lengths: &[Option<u32>]) -> Option<(usize, bool)> {
    let Part::Input { segment: first, map, reversed: first_reversed } = left else { return None };
    let Part::Input { segment: second, map: other, reversed } = right else { return None };
    let backwards = second < first;
    let runs =
        |segment: u32, reversed| reversed == backwards || lengths[segment as usize] == Some(1);
    (map == other
        && first.abs_diff(second) == 1
        && runs(first, first_reversed)
        && runs(second, reversed))
    .then_some((first.min(second) as usize, backwards))
}

impl Reading<'_> {
    /// Adds the registers of a thread that had `old` and takes `transition`.
    fn fill(&mut self, old: &[Vec<Part>], transition: &Transition, registers: &mut Vec<Vec<Part>>) {
        let mut register = old[0].clone();
        for (word, following) in transition.fills.iter().zip(&old[1..]) {
            for (index, item) in word.iter().enumerate() {
                let (before, after) = (word[..index].last(), word.get(index + 1));
                match item {
                    Item::Hole => registers.push(std::mem::take(&mut register)),
                    Item::Byte(byte) => register.push(Part::Letter(Letter::Byte(*byte))),
                    Item::Event(event) => register.push(Part::Letter(Letter::Event(*event))),
                    Item::Mapped(map) => {
                        let next = following.first().filter(|_| after.is_none());
                        // If more bytes follow, they will come where the hole is.
                        let reversed = before == Some(&Item::Hole) && after != Some(&Item::Hole);
                        let part = self.mapped(map, transition, [register.last(), next], reversed);
                        register.push(part);
                    }
                }
            }
            register.extend(following);
        }
        registers.push(register);
    }

    fn mapped(
        &mut self,
        map: &ByteMap,
        transition: &Transition,
        neighbours: [Option<&Part>; 2],
        reversed: bool,
    ) -> Part {
        let (bytes, segment) = (self.bytes, self.segment);
        let map = if self.exact {
            if let Some(byte) = map.image(bytes).only() {
                return Part::Letter(Letter::Byte(byte));
            }
            let restricted = |byte| if bytes.contains(byte) { map.apply(byte) } else { byte };
            if map.is_identity() { 0 } else { self.maps.id(&ByteMap::new(restricted)) }
        } else {
            let continued = neighbours.into_iter().flatten().find_map(|part| match *part {
                Part::Input { segment: last, map: id, .. } if last + 1 == segment => {
                    self.maps.get(id).agrees_on(map, bytes).then_some(id)
                }
                _ => None,
            });
            let copies = || map.agrees_on(self.maps.get(0), transition.bytes).then_some(0);
            continued.or_else(copies).unwrap_or_else(|| self.maps.id(map))
        };
        Part::Input { segment, map, reversed }
    }

    /// Takes the common start of the threads' first registers out of them.
    fn settle(&self, registers: &mut [Vec<Part>], firsts: &[usize], source: &Shape) -> Vec<Part> {
        let mut settled = Vec::new();
        while let Some(&first) = registers[firsts[0]].get(settled.len()) {
            let agreed = firsts[1..].iter().try_fold(first, |agreed, &register| {
                self.agree(agreed, *registers[register].get(settled.len())?, source)
            });
            let Some(agreed) = agreed else { break };
            settled.push(agreed);
        }
        for &register in firsts {
            registers[register].drain(..settled.len());
        }
        settled
    }

    /// If the two parts always have the same value, the one that is more likely to extend a span.
    fn agree(&self, left: Part, right: Part, source: &Shape) -> Option<Part> {
        match (left, right) {
            _ if left == right => Some(left),
            (
                Part::Input { segment, map, .. },
                Part::Input { segment: other, map: other_map, .. },
            ) if segment == other => {
                let same = match source.segments.get(segment as usize) {
                    Some(&length) => length == Some(1) && map == other_map,
                    None => self.maps.get(map).agrees_on(self.maps.get(other_map), self.bytes),
                };
                same.then_some(if other_map == 0 { right } else { left })
            }
            (input @ Part::Input { segment, map, .. }, Part::Letter(Letter::Byte(byte)))
            | (Part::Letter(Letter::Byte(byte)), input @ Part::Input { segment, map, .. }) => {
                let same = self.bytes.iter().all(|read| self.maps.get(map).apply(read) == byte);
                (segment == self.segment && same).then_some(input)
            }
            _ => None,
        }
    }
}
