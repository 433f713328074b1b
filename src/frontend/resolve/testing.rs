//! Programs from source text, for tests.

use std::path::Path;

use super::{Root, resolve};
use crate::base::{Diagnostic, Limits};
use crate::frontend::hir::Program;
use crate::frontend::syntax::Sources;
use crate::tools::verdict::LATER_STAGES;

pub(crate) fn try_program(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let root = Root::Text { name: "test.tdx", text, folder: Path::new("") };
    let (sources, limits) = (&mut Sources::default(), &Limits::default());
    let (program, diagnostics) =
        resolve((root, &super::Wanted::All), sources, limits, LATER_STAGES);
    program.ok_or(diagnostics)
}

#[track_caller]
pub(crate) fn program(text: &str) -> Program {
    match try_program(text) {
        Ok(program) => program,
        Err(errors) => panic!("{text}\ndoes not resolve: {errors:#?}"),
    }
}
