//! `untwistc test`.

use std::collections::BTreeMap;

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, TimeLimit, terminal};
use crate::analysis::equivalence::Difference;
use crate::base::{Diagnostic, Letter};
use crate::driver::{Failed, Session};
use crate::engine::Design;
use crate::hir::event::Written;
use crate::hir::{Assert, ExprId, Item, Named, Program, Test};
use crate::{interpret, verdict};

/// Run a program's `test` items and prove its `assert` items
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc test dates.tdx
  untwistc test dates.tdx --entry iso
  untwistc test -e 'assert rev<any> |> rev<any> == any*;'"#)]
pub(super) struct Tests {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    engine: EngineChoice,

    #[command(flatten)]
    time_limit: TimeLimit,
}

impl Tests {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.engine.apply(session);
        self.time_limit.apply(session);
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let only = entry.as_deref().map(|name| session.entry(program, Some(name))).transpose()?;
        let wanted = |expr: ExprId| only.is_none_or(|item| item.body == expr);
        let tests: Vec<_> = program.tests.iter().filter(|test| wanted(test.subject)).collect();
        let asserts = program.asserts.iter().filter(|it| wanted(it.left) || wanted(it.right));

        // Whatever `build` would refuse fails here too.
        let items = program.items.iter().filter(|item| wanted(item.body));
        let items = items.filter(|item| item.public || !item.requirements.is_empty()).cloned();
        let designs = compile(session, program, items.collect(), &tests)?;

        let mut failures: Vec<_> = tests
            .iter()
            .filter_map(|test| failure(program, test, &designs[&test.subject]))
            .collect();
        let (mut passed, mut undecided) = (tests.len() - failures.len(), 0);
        for assert in asserts {
            match session.compare([(program, assert.left), (program, assert.right)], assert.span) {
                Ok(None) => passed += 1,
                Ok(Some(difference)) => failures.push(refutation(program, assert, &difference)),
                Err(Failed) if session.only_limits_failed() => undecided += 1,
                Err(Failed) => return Err(Failed),
            }
        }
        let failed = failures.len();
        session.diagnostics.extend(failures);
        let mut summary = format!("{passed} passed, {failed} failed");
        if undecided > 0 {
            summary += &format!(", {undecided} unknown");
        }
        terminal::show_diagnostics(session);
        terminal::print(session, summary + "\n")?;
        Ok(match (failed, undecided) {
            (0, 0) => Answer::Yes,
            (0, _) => Answer::Status(super::LIMIT_STATUS),
            _ => Answer::No,
        })
    }
}

/// Compiles the items and the subjects of the tests, so that tests run the engine that users get.
fn compile(
    session: &mut Session,
    program: &Program,
    mut items: Vec<Item>,
    tests: &[&Test],
) -> Result<BTreeMap<ExprId, Design>, Failed> {
    for &&Test { subject: body, span, .. } in tests {
        if items.iter().all(|item| item.body != body) {
            let named = Named { name: "test".to_owned(), docs: String::new(), span };
            items.push(Item { named, public: false, body, requirements: Vec::new() });
        }
    }
    let compiled = session.compile(program, &items.iter().collect::<Vec<_>>())?;
    Ok(items.iter().zip(compiled).map(|(item, compiled)| (item.body, compiled.design)).collect())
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
pub(super) fn outcome(program: &Program, output: Option<&[Letter]>) -> String {
    output.map_or_else(|| "reject".to_owned(), |output| program.show(&Written::read(output)))
}
