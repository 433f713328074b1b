//! Reports as text.

use crate::analysis::passes::Need;
use crate::base::{Diagnostic, Exhausted};
use crate::frontend::hir::Program;
use crate::frontend::syntax::Sources;
use crate::tools::verdict::{Answer, PassCount, Report, Sequential, lateness, quote, remedy};

/// Each report's table, followed by its evidence.
pub(crate) fn sections(
    program: &Program,
    sources: &Sources,
    reports: &[Report],
    render: fn(&Sources, &Diagnostic) -> String,
) -> String {
    let render = |evidence| render(sources, evidence);
    let sections = reports.iter().flat_map(|report| {
        std::iter::once(table(program, report)).chain(report.evidence.iter().map(render))
    });
    let sections: Vec<String> = sections.map(|it| format!("{}\n", it.trim_end())).collect();
    sections.join("\n")
}

pub(crate) fn table(program: &Program, report: &Report) -> String {
    let mut gaps: Vec<Exhausted> = Vec::new();
    let mut cell = |answer: Answer<String>| {
        answer.unwrap_or_else(|exhausted| {
            gaps.extend(Some(exhausted).filter(|it| !gaps.contains(it)));
            "unknown".to_owned()
        })
    };
    let yes_or_no = |yes| if yes { "yes" } else { "no" }.to_owned();
    let total = report.rejected_input.clone().map(|rejected| match rejected {
        Some(input) => format!("no, it rejects {}", quote(&input)),
        None => "yes".to_owned(),
    });
    let sequential = report.sequential.clone().map(|answer| yes_or_no(answer == Sequential::Yes));
    let search = if report.searches { " with literal search" } else { "" };
    let engine =
        report.engine.clone().map(|(it, reason)| format!("{}{search}, as {reason}", it.name()));
    let memory = report.memory.clone().map(|memory| match memory.cache_size {
        0 => memory.phrase,
        bytes => format!("{}, and a cache of up to {}", memory.phrase, size(bytes)),
    });
    let mut rows = vec![
        ("total", cell(total)),
        ("sequential", cell(sequential)),
        ("one-way", cell(report.one_way.map(yes_or_no))),
        ("sweeping passes", cell(report.sweeping.exact.map(passes)) + &bounds(&report.sweeping)),
        ("rotating passes", cell(report.rotating.exact.map(passes)) + &bounds(&report.rotating)),
        ("engine", cell(engine)),
        ("memory", cell(memory)),
    ];
    if let Ok(memory) = &report.memory {
        rows.extend(memory.advice().map(|advice| ("", advice)));
        rows.extend(memory.split_delimiter.map(|delimiter| {
            let unless = match (memory.decodes, memory.refuses) {
                (false, false) => "",
                (true, false) => " unless it reads UTF-16",
                (false, true) => " unless a part is refused",
                (true, true) => " unless it reads UTF-16 or a part is refused",
            };
            ("splits", format!("after each {}{unless}, so `--jobs` is safe", quote(&[delimiter])))
        }));
    }
    if let Some(parser) = &report.parser {
        let (engine, reason) = &parser.engine;
        let late = parser.late.clone();
        let prompt = late.map(|late| {
            late.map_or("yes".to_owned(), |it| format!("no: {}", lateness(program, &it)))
        });
        rows.push(("prompt", cell(prompt)));
        if !report.engine.as_ref().is_ok_and(|own| own == &parser.engine)
            || !report.memory.as_ref().is_ok_and(|own| own.phrase == parser.memory.phrase)
        {
            rows.extend([
                ("parser", format!("{}, as {reason}", engine.name())),
                ("", parser.memory.phrase.clone()),
            ]);
        }
        rows.extend(parser.has_proved_fields.map(|is_proved| {
            let types = if is_proved { "proved to fit their types" } else { "checked at run time" };
            let parts = if parser.has_only_parts {
                "; `parse` is an iterator"
            } else {
                "; some may be put together in a buffer"
            };
            ("fields", format!("{types}{parts}"))
        }));
    }
    rows.extend(report.certificate.as_ref().map(|certificate| match certificate {
        Ok(()) => ("certified", "yes".to_owned()),
        Err(why) => ("certified", format!("no: {why}")),
    }));
    for exhausted in gaps {
        rows.extend([("why unknown", exhausted.to_string()), ("", remedy(exhausted))]);
    }
    let class = report.class.as_deref().unwrap_or("is of unknown class");
    let rows: String = rows.iter().map(|(name, value)| format!("  {name:<17}{value}\n")).collect();
    format!("`{}` {class}\n{rows}", report.name)
}

fn size(bytes: u64) -> String {
    if bytes.is_multiple_of(1 << 20) {
        format!("{} MiB", bytes >> 20)
    } else {
        format!("{bytes} bytes")
    }
}

fn passes(need: Need) -> String {
    match need {
        Need::Passes(passes) => passes.to_string(),
        Need::Unbounded => "unbounded".to_owned(),
    }
}

/// What is known of a count that is not known exactly.
fn bounds(count: &PassCount) -> String {
    match (count.at_least, count.at_most) {
        _ if count.exact.is_ok() => String::new(),
        (Need::ONE, Need::Unbounded) => String::new(),
        (least, Need::Unbounded) => format!(", at least {}", passes(least)),
        (least, most) => format!(", from {} to {}", passes(least), passes(most)),
    }
}
