//! Runs an item as a filter, and starts on a hasty design where no user could tell.

use std::cell::OnceCell;
use std::fs;
use std::io;
use std::time::Instant;

use super::{Failed, Session};
use crate::analysis::cache::Analyses;
use crate::backend::engine::{Design, choose, choose_hastily};
use crate::backend::interpret::{self, Hurry};
use crate::frontend::hir::{Item, Program};
use crate::runtime::Options;
use crate::runtime::files::as_file;
use crate::tools::verdict::Memory;

/// A parser cannot change its engine after more input than this.
const MOST_FOR_A_HASTY_PARSER: u64 = 1 << 18;

impl Session {
    /// Calls `warn` before it reads any input, and returns the exit status.
    pub(crate) fn run(
        &mut self,
        (program, item): (&Program, &Item),
        options: &Options,
        warn: fn(&mut Self),
    ) -> Result<u8, Failed> {
        let (subject, size, start) = ((program, item.body), input_size(options), Instant::now());
        let (allowance, wishes) = (self.allowance(), self.wishes_for(item));
        let make = |haste| match haste {
            Some(haste) => choose_hastily(subject, &allowance, haste).ok(),
            None => {
                choose(&mut Analyses::new(program, item.body, &allowance, &OnceCell::new()), wishes)
                    .ok()
            }
        };
        let may_hurry = self.may_hurry((program, item), options, size);
        // Any fault is found again, and reported, on the way to the chosen design.
        let hasty = may_hurry.then(|| make(Some(interpret::first_haste(size)))).flatten();
        let hurry = hasty.is_some().then(|| Hurry { make: &make, cost: start.elapsed(), size });
        let with_phrase = |design: Design| (Memory::new(program, &design).phrase, design);
        let (holding, design) = match hasty {
            Some(design) => with_phrase(design),
            None => self
                .compile(program, &[item])
                .map(|mut all| all.remove(0))
                .map(|it| (it.holding, it.design))?,
        };
        let notes = self.notes(program, item);
        warn(self);
        Ok(interpret::filter(subject, (&design, &holding), hurry, &notes, options))
    }

    /// Not if there is something to prove first, or an option that goes by what is proved.
    fn may_hurry(
        &self,
        (program, item): (&Program, &Item),
        options: &Options,
        size: Option<u64>,
    ) -> bool {
        let is_own = |it: &Item| !self.sources.is_library(it.named.span.file);
        let has_own_fields = program.events_of(item.body).into_iter().any(|event| {
            let event = &program.events[event.index()];
            event.needs_a_proof() && !self.sources.is_library(event.named.span.file)
        });
        self.engine.is_none()
            && (options.max_held, options.jobs, options.bad_lines.is_some()) == (None, 1, false)
            && !program.items.iter().any(|it| is_own(it) && !it.requirements.is_empty())
            && !has_own_fields
            && (!program.writes_fields(item.body) || size <= Some(MOST_FOR_A_HASTY_PARSER))
    }
}

/// That of all inputs together, if they are files.
fn input_size(options: &Options) -> Option<u64> {
    let size = |metadata: io::Result<fs::Metadata>| {
        metadata.ok().filter(|it| it.is_file()).map(|it| it.len())
    };
    let standard = || size(as_file(io::stdin())?.metadata());
    let each = |path: &std::path::PathBuf| {
        if path.as_os_str() == "-" { standard() } else { size(fs::metadata(path)) }
    };
    if options.inputs.is_empty() { standard() } else { options.inputs.iter().map(each).sum() }
}
