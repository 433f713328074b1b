//! Runs `test` items, and proves `assert` items.

use std::collections::BTreeMap;
use std::fmt;

use super::{Failed, Session};
use crate::backend::engine::Design;
use crate::backend::interpret;
use crate::base::{Diagnostic, Letter};
use crate::frontend::hir::event::Written;
use crate::frontend::hir::{Assert, ExprId, Item, Named, Program, Test};
use crate::ir::equivalence::Difference;
use crate::tools::verdict;

pub(crate) struct Tally {
    pub(crate) passed: usize,
    pub(crate) failed: usize,
    pub(crate) undecided: usize,
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} passed, {} failed", self.passed, self.failed)?;
        if self.undecided == 0 { Ok(()) } else { write!(formatter, ", {} unknown", self.undecided) }
    }
}

impl Session {
    /// Takes those of one item, or of all. Each failure becomes a diagnostic.
    pub(crate) fn test(&mut self, program: &Program, only: Option<&Item>) -> Result<Tally, Failed> {
        let wanted = |expr: ExprId| only.is_none_or(|item| item.body == expr);
        let tests: Vec<_> = program.tests.iter().filter(|test| wanted(test.subject)).collect();
        let asserts = program.asserts.iter().filter(|it| wanted(it.left) || wanted(it.right));

        // Whatever `build` would refuse fails here too.
        let items = program.items.iter().filter(|item| wanted(item.body));
        let items = items.filter(|item| item.public || !item.requirements.is_empty()).cloned();
        let mut items = Vec::from_iter(items);
        // The subjects are compiled as items, so that tests run the engine that users get.
        for &&Test { subject: body, span, .. } in &tests {
            if items.iter().all(|item| item.body != body) {
                let named = Named { name: "test".to_owned(), docs: String::new(), span };
                items.push(Item { named, public: false, body, requirements: Vec::new() });
            }
        }
        let compiled = self.compile(program, &Vec::from_iter(&items))?;
        let designs: BTreeMap<_, _> = items.iter().map(|item| item.body).zip(compiled).collect();

        let run = |test: &&Test| failure(program, test, &designs[&test.subject].design);
        let mut failures: Vec<_> = tests.iter().filter_map(run).collect();
        let (mut passed, mut undecided) = (tests.len() - failures.len(), 0);
        for assert in asserts {
            match self.compare([(program, assert.left), (program, assert.right)], assert.span) {
                Ok(None) => passed += 1,
                Ok(Some(difference)) => failures.push(refutation(program, assert, &difference)),
                Err(Failed) if self.only_limits_failed() => undecided += 1,
                Err(Failed) => return Err(Failed),
            }
        }
        let failed = failures.len();
        self.diagnostics.extend(failures);
        Ok(Tally { passed, failed, undecided })
    }
}

fn failure(program: &Program, test: &Test, design: &Design) -> Option<Diagnostic> {
    let expected = test.expected.as_deref().map(Written::read);
    let is_expected = |it: &[Written]| {
        expected.is_some()
            && verdict::look_the_same([(program, expected.as_deref()), (program, Some(it))])
    };
    let got = match interpret::transform(design, &test.input).map(|it| Written::read(&it)) {
        Ok(output) if is_expected(&output) => return None,
        Err(_) if test.expected.is_none() => return None,
        Ok(output) => program.show(&output),
        Err(rejection) => format!("reject, at offset {}: {}", rejection.offset, rejection.message),
    };
    let error = Diagnostic::error("test failed").label(test.span, "");
    let wanted = outcome(program, test.expected.as_deref());
    Some(error.note(format!("wanted: {wanted}")).note(format!("   got: {got}")))
}

fn refutation(program: &Program, assert: &Assert, difference: &Difference) -> Diagnostic {
    Diagnostic::error("the two sides differ")
        .label(assert.span, "")
        .note(format!("input: \"{}\"", difference.input.escape_ascii()))
        .note(format!(" left: {}", outcome(program, difference.left.as_deref())))
        .note(format!("right: {}", outcome(program, difference.right.as_deref())))
}

/// An output or a rejection, as a `test` item would give it.
pub(crate) fn outcome(program: &Program, output: Option<&[Letter]>) -> String {
    output.map_or_else(|| "reject".to_owned(), |output| program.show(&Written::read(output)))
}
