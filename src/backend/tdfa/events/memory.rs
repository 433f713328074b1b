//! How much a parser holds, by the same analysis as for a filter: each piece of a state is an atom.
//!
//! An *atom* is a length that a state holds, and each arm gives the atoms of its target as sums of
//! its own. In `(k:r"[a-z]+" "=" => @Key(k))*`, the arm for a further letter makes piece 0 one
//! longer and returns to its state, so there is no bound. With `{1,9}` in place of `+` there is no
//! such cycle, and the bound is 10: nine letters, and one for the byte of the arm that hands them
//! over.
//!
//! With `k:rev<r"[a-z]">`, each round puts the old piece behind a new letter, which copies it. A
//! copy on a cycle would take quadratic time, so it gets no plan.

use rustc_hash::FxHashMap;

use crate::backend::plan::{Arm, Op, Piece, Position, State, Unbounded};
use crate::backend::tdfa::memory::{Flow, Sum, Usage, bound};
use crate::base::{ByteSet, Digraph};

/// What an arm makes of the pieces of its state.
struct Effect {
    /// The length of each piece afterwards. Its first atom is not copied, and the others may be.
    lengths: FxHashMap<usize, Sum>,
    /// The lengths of the pieces that it hands over.
    handed: Vec<Sum>,
    /// The atoms that it puts after other text.
    moved: Vec<usize>,
    /// How many new bytes it stores, besides those of open pieces.
    added: usize,
}

/// The bound, and the most that one byte adds. None if a field grows at its front.
pub(super) fn measure(
    states: &[State],
    takes: &[Option<usize>],
) -> Option<(Result<u64, Unbounded>, usize)> {
    let mut takes = takes.iter().copied();
    let (mut outline, mut usage, mut growth) = (Vec::new(), Vec::new(), 1);
    let counts = states.iter().map(|state| state.layout.fields.len());
    let firsts: Vec<usize> =
        counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    let (mut edges, mut moves) = (Vec::new(), Vec::new());
    for (state, first) in states.iter().zip(&firsts) {
        let atoms = state.layout.fields.len();
        let amounts = vec![Sum { fixed: 0, atoms: (0..atoms).collect() }];
        let mut used = Usage { atoms, amounts, flows: Vec::new() };
        for (index, arm) in state.all_arms().enumerate() {
            let takes = takes.next().expect("each arm has an entry");
            let Effect { mut lengths, handed, moved, added } = Effect::of(state, arm, takes);
            let mut opened = 0;
            for (atom, (piece, is_open)) in states[arm.target].layout.fields.iter().enumerate() {
                let mut length = lengths.remove(piece).expect("a piece that is held was made");
                let grows = *is_open && takes.is_some();
                (length.fixed, opened) =
                    (length.fixed + u64::from(grows), opened + usize::from(grows));
                for source in &length.atoms {
                    edges.push((first + source, firsts[arm.target] + atom));
                    moves.extend(edges.last().filter(|_| moved.contains(source)).copied());
                }
                used.flows.push(Flow { arm: index, atom, length });
            }
            growth = growth.max(added + opened);
            used.amounts.extend(handed);
        }
        // A byte that is read again was counted where it was looked at.
        let bytes = |arm: &Arm| if state.rereads { ByteSet::EMPTY } else { arm.bytes };
        let bare = |arm: &Arm| Arm { bytes: bytes(arm), ops: Vec::new(), target: arm.target };
        let arms = state.all_arms().map(bare).collect();
        outline.push(State { arms, ending: state.ending.clone(), ..State::default() });
        usage.push(used);
    }
    let components = Digraph::new(usage.iter().map(|it| it.atoms).sum(), edges).components();
    let prepends = moves.iter().any(|&(source, target)| components[source] == components[target]);
    (!prepends).then(|| (bound(&outline, &usage), growth))
}

impl Effect {
    fn of(state: &State, arm: &Arm, takes: Option<usize>) -> Self {
        let own = state.layout.fields.iter().enumerate();
        let lengths =
            own.map(|(atom, &(piece, _))| (piece, Sum { fixed: 0, atoms: vec![atom] })).collect();
        let mut effect = Self { lengths, handed: Vec::new(), moved: Vec::new(), added: 0 };
        for (index, op) in arm.ops.iter().enumerate() {
            match op {
                &Op::Open(piece, _) => _ = effect.lengths.insert(piece, Sum::default()),
                &Op::Close(piece, Position::CURSOR) if Some(index) < takes => effect.add(piece, 1),
                &Op::Extend(piece, Piece::Span(_)) => effect.add(piece, 1),
                Op::Extend(piece, Piece::Text(text)) => effect.add(*piece, text.len()),
                &Op::Extend(piece, Piece::Field(other)) => {
                    let Sum { fixed, atoms } = effect.lengths[&other].clone();
                    effect.moved.extend(&atoms);
                    let length = effect.lengths.entry(piece).or_default();
                    length.fixed += fixed;
                    length.atoms.extend(atoms);
                }
                &Op::SwapFields(one, other) => {
                    let both = [other, one].map(|piece| effect.lengths.remove(&piece));
                    for (piece, length) in [one, other].into_iter().zip(both) {
                        effect.lengths.extend(length.map(|it| (piece, it)));
                    }
                }
                Op::Yield(event) => {
                    // The byte may be in a field too, once or in each of its pieces.
                    let byte = u64::from(takes.is_some());
                    let lengths = event.fields.iter().map(|piece| effect.lengths[piece].clone());
                    effect.handed.extend(lengths.map(|it| Sum { fixed: it.fixed + byte, ..it }));
                }
                _ => {}
            }
        }
        effect
    }

    fn add(&mut self, piece: usize, bytes: usize) {
        self.lengths.entry(piece).or_default().fixed += bytes as u64;
        self.added += bytes;
    }
}
