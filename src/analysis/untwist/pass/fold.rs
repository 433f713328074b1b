//! Joins the states that differ only in a byte that they have spelled out, which becomes a
//! parameter.
//!
//! The partial machine for `rev<any>` with a bound of 1 has a state that loops on `"a"`, one that
//! loops on `"b"`, and so on. Every path into the first has read an `a`, so that is its *key*. With
//! the key as a last parameter, they are one:
//!
//! ```text
//! s6(…, r3) { r3 => r3, right s6(…, r3); … }
//! ```
//!
//! Each state is exactly its new form with its key put in, so a poor key costs only a chance to
//! join.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use super::{Arm, Check, Pass, State, Term, Variable};
use crate::base::{ByteSet, Letter, refine};

/// In a smaller class, the states for each byte are as easy to read.
/// Measured: with 16, a partial machine for digits is 2.5 times as long.
const NARROWEST_CLASS: usize = 4;

/// A state whose last parameters stand for its key. Two are alike whatever their keys.
#[derive(Clone)]
struct Keyed {
    state: State,
    key: Vec<u8>,
}

impl PartialEq for Keyed {
    fn eq(&self, other: &Self) -> bool {
        self.state == other.state
    }
}

impl Eq for Keyed {}

impl Hash for Keyed {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

impl Pass {
    /// `classes` are the sets of bytes that the program itself does not tell apart.
    pub(in crate::analysis::untwist) fn folded(self, classes: &[ByteSet]) -> Self {
        let classes =
            Vec::from_iter(classes.iter().copied().filter(|it| it.len() >= NARROWEST_CLASS));
        if classes.is_empty() {
            return self;
        }
        let keys = self.keys(classes.iter().copied().sum());
        let size = self.size();
        let own = self.states.iter().zip(&keys).map(|(state, key)| (state.clone(), key.clone()));
        let states = [(State::of_starts(self.starts.clone()), Vec::new())].into_iter().chain(own);
        let states = states.map(|(state, key)| {
            let arms =
                state.arms.iter().map(|arm| arm.keyed(&key, state.parameters(), &keys, &classes));
            let state =
                State { remembered: state.remembered + key.len(), arms: arms.collect(), ..state };
            Keyed { state: state.retargeted(|target| target + 1), key }
        });
        let states = refine(states.collect(), size / 16, |Keyed { state, key }, numbers| {
            let mut state = state.retargeted(|target| numbers[target]);
            let first = state.parameters() - key.len();
            state.arms.iter_mut().for_each(|arm| arm.exclude(key, first, &classes));
            Keyed { state: state.retargeted(|target| target), key: key.clone() }
        });
        let folded = Self::numbered(&Vec::from_iter(states.into_iter().map(|it| it.state)));
        // Parameters and conditions are harder to read, so they have to save over half the arms.
        if 2 * folded.arm_count() < self.arm_count() { folded } else { self }
    }

    /// For each state, the bytes among `wide` that every path into it has read or written by name.
    fn keys(&self, wide: ByteSet) -> Vec<Vec<u8>> {
        let mut keys: Vec<Option<Vec<u8>>> = vec![None; self.states.len()];
        let mut stale = VecDeque::from([None]);
        while let Some(source) = stale.pop_front() {
            let own = source.and_then(|source: usize| keys[source].clone()).unwrap_or_default();
            for arm in self.arms_from(source) {
                let Some(target) = arm.target else { continue };
                let read = arm.bytes.only();
                let mut known = own.clone();
                for byte in read.into_iter().chain(arm.terms().filter_map(constant)) {
                    known.extend((wide.contains(byte) && !known.contains(&byte)).then_some(byte));
                }
                let shared = match &keys[target] {
                    Some(key) => key.iter().copied().filter(|it| known.contains(it)).collect(),
                    None => known,
                };
                if keys[target].as_ref() != Some(&shared) {
                    keys[target] = Some(shared);
                    stale.push_back(Some(target));
                }
            }
        }
        keys.into_iter().map(Option::unwrap_or_default).collect()
    }
}

fn constant(term: &Term) -> Option<u8> {
    if let Term::Letter(letter) = term { letter.byte() } else { None }
}

impl Arm {
    /// The arm for a state whose parameters from `first` on are `key`. It hands its target the
    /// target's key.
    fn keyed(&self, key: &[u8], first: usize, keys: &[Vec<u8>], classes: &[ByteSet]) -> Self {
        let class_of = |byte| classes.iter().copied().find(|class| class.contains(byte));
        let parameter = |byte| Some(first + key.iter().position(|&it| it == byte)?);
        let mut arm = self.clone();
        let later = self.target.iter().flat_map(|&target| &keys[target]);
        arm.arguments.extend(later.map(|&byte| Term::Letter(Letter::Byte(byte))));
        let read = self.bytes.only();
        let named = |byte| match parameter(byte) {
            Some(index) => Some(Variable::Parameter(index)),
            None => (read == Some(byte) && class_of(byte).is_some()).then_some(Variable::Read),
        };
        for term in arm.terms_mut() {
            if let Some(variable) = constant(term).and_then(named) {
                *term = Term::plain(variable);
            }
        }
        if let Some((parameter, class)) = read.and_then(|byte| parameter(byte).zip(class_of(byte)))
        {
            arm.bytes = class;
            arm.checks.push(Check { parameter, term: Term::plain(Variable::Read), is_equal: true });
        }
        arm
    }

    /// Where it reads all of a class but for bytes of the key, says so with conditions.
    fn exclude(&mut self, key: &[u8], first: usize, classes: &[ByteSet]) {
        let others = self.bytes | key.iter().copied().collect();
        for (parameter, &byte) in (first..).zip(key) {
            let is_whole = classes.iter().any(|it| it.contains(byte) && it.is_subset(others));
            if is_whole && !self.bytes.is_empty() && !self.bytes.contains(byte) {
                self.bytes.insert(byte);
                let term = Term::plain(Variable::Read);
                self.checks.push(Check { parameter, term, is_equal: false });
            }
        }
    }
}
