//! Guesses what an unknown name was meant to be.

use super::Resolver;

/// Each suggestion looks at every name, so a file full of errors gets only this many.
const MOST_SUGGESTIONS: usize = 100;

/// A note that offers the candidate nearest to `name`, if one is near enough to be a slip.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let (lower, allowed) = (name.to_lowercase(), name.len().clamp(2, 12) / 3);
    let near = candidates.filter(|candidate| {
        candidate.len().abs_diff(name.len()) <= allowed && candidate.len() < 100
    });
    let scored =
        near.map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    let (_, nearest) = scored.filter(|&(distance, _)| distance <= allowed).min_by_key(|it| it.0)?;
    Some(format!("did you mean `{nearest}`?"))
}

impl Resolver<'_> {
    pub(super) fn suggest<'a>(
        &self,
        name: &str,
        candidates: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        (self.faults.len() < MOST_SUGGESTIONS).then(|| did_you_mean(name, candidates))?
    }
}
