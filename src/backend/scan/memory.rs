//! How much a scanner holds, by the same analysis as for a plan: each piece of a state is an atom.
//!
//! An *atom* is a length that a state holds, and each arm gives the atoms of its target as sums of
//! its own. In `(k:r"[a-z]+" "=" => @Key(k))*`, the arm for a further letter makes piece 0 one
//! longer and returns to its state, so there is no bound. With `{1,9}` in place of `+` there is no
//! such cycle, and the bound is 10: nine letters, and one for the byte of the arm that hands them
//! over.
//!
//! With `k:rev<r"[a-z]">`, each round puts the old piece behind a new letter, which copies it. A
//! copy on a cycle would take quadratic time, so that scanner is refused.

use rustc_hash::FxHashMap;

use super::{Arm, Kind, Op, State, Unscannable};
use crate::backend::plan::{self, Flow, Sum, Unbounded, Usage};
use crate::base::{ByteSet, Digraph};

/// What an arm makes of the pieces of its state.
struct Effect {
    /// The length of each piece afterwards. Its first atom is not copied, and the others may be.
    lengths: FxHashMap<u32, Sum>,
    /// The lengths of the pieces that it hands over.
    handed: Vec<Sum>,
    /// The atoms that it puts after other text.
    moved: Vec<usize>,
    /// How many new bytes it stores, besides those of open pieces.
    added: usize,
}

/// The bound, and the most that one byte adds.
pub(super) fn measure(states: &[State]) -> Result<(Result<u64, Unbounded>, usize), Unscannable> {
    let (mut outline, mut usage, mut growth) = (Vec::new(), Vec::new(), 1);
    let counts = states.iter().map(|state| state.live.len());
    let firsts: Vec<usize> =
        counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    let (mut edges, mut moves) = (Vec::new(), Vec::new());
    for (state, first) in states.iter().zip(&firsts) {
        let atoms = state.live.len();
        let mut used = Usage {
            atoms,
            amounts: vec![Sum { fixed: 0, atoms: (0..atoms).collect() }],
            flows: Vec::new(),
        };
        for (index, arm) in state.all_arms().enumerate() {
            let Effect { mut lengths, handed, moved, added } = Effect::of(state, arm);
            let mut opened = 0;
            for (atom, (piece, is_open)) in states[arm.target].live.iter().enumerate() {
                let mut length = lengths.remove(piece).expect("a piece that is held was made");
                let grows = *is_open && arm.ops.contains(&Op::Advance);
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
        let bytes =
            |arm: &Arm| if state.kind == Kind::Rereading { ByteSet::EMPTY } else { arm.bytes };
        let arms = state.all_arms().map(|arm| plan::Arm {
            bytes: bytes(arm),
            ops: Vec::new(),
            target: arm.target,
        });
        let ending = (state.ending.is_some() || state.kind == Kind::Done).then(Vec::new);
        outline.push(plan::State { arms: arms.collect(), ending, ..plan::State::default() });
        usage.push(used);
    }
    let components = Digraph::new(usage.iter().map(|it| it.atoms).sum(), edges).components();
    if moves.iter().any(|&(source, target)| components[source] == components[target]) {
        return Err(Unscannable::Prepends);
    }
    Ok((plan::bound(&outline, &usage), growth))
}

impl Effect {
    fn of(state: &State, arm: &Arm) -> Self {
        let own = state.live.iter().enumerate();
        let lengths =
            own.map(|(atom, &(piece, _))| (piece, Sum { fixed: 0, atoms: vec![atom] })).collect();
        let mut effect = Self { lengths, handed: Vec::new(), moved: Vec::new(), added: 0 };
        for op in &arm.ops {
            match op {
                &Op::Begin(piece) => _ = effect.lengths.insert(piece, Sum::default()),
                &Op::Close(piece, true) | &Op::PushByte(piece, _) => effect.add(piece, 1),
                Op::Push(piece, text) => effect.add(*piece, text.len()),
                &Op::Join(piece, other) => {
                    let Sum { fixed, atoms } = effect.lengths[&other].clone();
                    effect.moved.extend(&atoms);
                    let length = effect.lengths.entry(piece).or_default();
                    length.fixed += fixed;
                    length.atoms.extend(atoms);
                }
                &Op::Swap(one, other) => {
                    let both = [other, one].map(|piece| effect.lengths.remove(&piece));
                    effect.lengths.extend(
                        [one, other]
                            .into_iter()
                            .zip(both)
                            .filter_map(|(piece, it)| Some((piece, it?))),
                    );
                }
                Op::Emit(emit) => {
                    // The byte may be in a field too, once or in each of its pieces.
                    let byte = u64::from(arm.ops.contains(&Op::Advance));
                    let lengths = emit.fields.iter().map(|piece| effect.lengths[piece].clone());
                    effect.handed.extend(lengths.map(|it| Sum { fixed: it.fixed + byte, ..it }));
                }
                _ => {}
            }
        }
        effect
    }

    fn add(&mut self, piece: u32, bytes: usize) {
        self.lengths.entry(piece).or_default().fixed += bytes as u64;
        self.added += bytes;
    }
}
