//! Makes a pass in several ways, and takes the one that is easiest to read.

use super::{Guesses, MOST_ARMS, Pass, Remembering, State};
use crate::analysis::untwist::net::Net;
use crate::analysis::untwist::{spell, tidy};
use crate::base::{Answer, Budget, ByteSet, Limit};

/// How many times as many arms a deterministic transducer may have, and still be preferred.
const WORTH_OF_DETERMINISM: usize = 2;
/// How many times as many states a flat transducer may have on the way. It shrinks at the end.
const ROOM_FOR_SPELLING: usize = 16;

impl Pass {
    /// The most readable of several transducers for a net without twists.
    pub(in crate::analysis::untwist) fn best(net: &Net, budget: &mut Budget) -> Answer<Self> {
        let carrying = Self::in_order(net, Guesses::Joined, budget)?;
        let crowded = budget.limits.check(Limit::Parameters, carrying.most_parameters());
        if crowded.is_ok() && carrying.arm_count() > MOST_ARMS {
            return Ok(carrying);
        }
        let mut limits = budget.limits.clone();
        if crowded.is_ok() {
            let room = ROOM_FOR_SPELLING * (net.nodes + carrying.states.len());
            limits.lower(Limit::UntwistStates, room as u64);
            limits.lower(Limit::AnalysisSteps, limits.get(Limit::BuildSteps));
        }
        let spelling = &mut budget.within(&limits);
        let flat = spell::in_order(net, spelling);
        let flat = flat.and_then(|flat| tidy::smallest(&flat.to_automaton(), spelling)).ok();
        let mut candidates = Vec::new();
        if let Some(flat) = &flat {
            candidates.push(Self::in_order(&Net::new(flat), Guesses::Joined, budget)?);
        }
        candidates.extend(crowded.is_ok().then_some(carrying));
        let fewest =
            candidates.iter().map(Self::arm_count).min().ok_or_else(|| crowded.unwrap_err())?;
        let sources = flat.into_iter().chain([net.to_automaton()]);
        let arms = WORTH_OF_DETERMINISM * fewest;
        candidates.extend(
            sources
                .filter_map(|it| Self::deterministic(&it, Remembering::All, arms, budget.limits)),
        );
        Ok(candidates
            .into_iter()
            .min_by_key(Self::cost)
            .expect("there was one with the fewest arms"))
    }

    /// Among equals, one without parameters is preferred.
    fn cost(&self) -> (usize, usize) {
        let is_deterministic = |state: &State| {
            let sets = state.arms.iter().filter(|arm| arm.target.is_some()).map(|it| it.bytes);
            state.guessed == 0 && ByteSet::are_disjoint(sets)
        };
        let guesses = self.starts.len() > 1 || !self.states.iter().all(is_deterministic);
        (self.arm_count() * if guesses { WORTH_OF_DETERMINISM } else { 1 }, self.most_parameters())
    }
}
