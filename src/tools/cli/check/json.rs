//! Reports as JSON. docs/classes.md lists the keys.

use std::ops::Range;

use serde_json::{Map, Value, json};

use crate::analysis::passes::{Anchor, Need, Witness};
use crate::base::Letter;
use crate::frontend::hir::Program;
use crate::tools::verdict::{Answer, Bound, Memory, Report, Sequential};

/// An array with one item on each line.
pub(super) fn array(program: &Program, reports: &[Report]) -> String {
    let objects: Vec<String> = reports.iter().map(|it| object(program, it).to_string()).collect();
    format!("[{}]\n", objects.join(",\n "))
}

fn object(program: &Program, report: &Report) -> Value {
    let memory = report.memory.as_ref().map_err(|&exhausted| exhausted);
    let answers: [(&str, Answer<Value>); 7] = [
        ("total", report.rejected_input.clone().map(|rejected| json!(rejected.is_none()))),
        ("sequential", report.sequential.clone().map(|answer| json!(answer == Sequential::Yes))),
        ("one_way", report.one_way.map(Value::from)),
        ("sweeping_passes", report.sweeping.exact.map(need)),
        ("rotating_passes", report.rotating.exact.map(need)),
        ("held_bytes", memory.map(held_bytes)),
        ("engine", report.engine.clone().map(|(engine, _)| json!(engine.name()))),
    ];
    let mut object = json!({ "name": report.name });
    let mut unknown = json!({});
    for (key, answer) in answers {
        object[key] = answer.unwrap_or_else(|exhausted| {
            unknown[key] = json!({ "reason": exhausted.to_string() });
            json!("unknown")
        });
    }
    for (key, count) in
        [("sweeping_passes", &report.sweeping), ("rotating_passes", &report.rotating)]
    {
        if count.exact.is_err() {
            unknown[key]["at_least"] = need(count.at_least);
            unknown[key]["at_most"] = need(count.at_most);
        }
    }
    if memory.is_ok_and(|it| matches!(it.bound, Bound::Unknown)) {
        unknown["held_bytes"] = json!({ "reason": "no bound was found for this engine" });
    }
    object["engine_reason"] = json!(report.engine.as_ref().ok().map(|it| &it.1));
    object["cache_bytes"] = json!(memory.ok().map(|it| it.cache_size));
    object["memory"] = json!(memory.ok().map(|it| &it.phrase));
    let delimiter = memory.ok().and_then(|it| it.split_delimiter);
    object["split_delimiter"] = json!(delimiter.map(|byte| text(&[byte])));
    object["refuses"] = json!(memory.ok().map(|it| it.refuses));
    object["decodes_utf16"] = json!(memory.ok().map(|it| it.decodes));
    object["parser"] = json!(report.parser.as_ref().map(|parser| {
        if let Err(exhausted) = parser.late {
            unknown["prompt"] = json!({ "reason": exhausted.to_string() });
        }
        json!({
            "prompt": parser.late.as_ref().map_or(json!("unknown"), |late| json!(late.is_none())),
            "engine": parser.engine.0.name(),
            "held_bytes": held_bytes(&parser.memory),
            "fields_proved": parser.has_proved_fields,
            "iterator": parser.has_only_parts,
        })
    }));
    if let Some(certificate) = &report.certificate {
        object["certified"] = json!(certificate.is_ok());
        object["certified_reason"] = json!(certificate.as_ref().err());
    }
    object["unknown"] = unknown;
    object["evidence"] = evidence(program, report).into();
    object
}

fn held_bytes(memory: &Memory) -> Value {
    match memory.bound {
        Bound::Bytes(bytes) => json!(bytes),
        Bound::Unbounded(_) => json!("unbounded"),
        Bound::Unknown => json!("unknown"),
    }
}

/// The evidence for each "no" and each lower bound, under the key of its answer.
fn evidence(program: &Program, report: &Report) -> Map<String, Value> {
    let rejected = report.rejected_input.iter().flatten().next();
    let choice = match &report.sequential {
        Ok(Sequential::Undecided(choice)) => Some(json!({
            "prefix": text(&choice.prefix),
            "repeated": text(&choice.pumped),
            "continuations": choice.continuations.each_ref().map(|rest| text(rest)),
        })),
        _ => None,
    };
    let holding = report.memory.iter().find_map(|memory| match &memory.bound {
        Bound::Unbounded(holding) => holding.as_ref(),
        Bound::Bytes(_) | Bound::Unknown => None,
    });
    let holding = holding.map(|it| {
        json!({ "prefix": text(&it.prefix), "repeated": text(&it.pumped), "suffix": text(&it.suffixes[0]) })
    });
    let late = report.parser.iter().flat_map(|parser| parser.late.iter().flatten()).next().map(|it| {
        let settled_by = it.settled_by.map(|byte| text(&[byte]));
        json!({ "event": program.event_name(it.event), "input": text(&it.input), "settled_by": settled_by })
    });
    let entries = [
        ("total", rejected.map(|input| json!({ "rejected": text(input) }))),
        ("sequential", choice),
        ("sweeping_passes", report.sweeping.witness.as_ref().map(|it| series(program, it))),
        ("rotating_passes", report.rotating.witness.as_ref().map(|it| series(program, it))),
        ("held_bytes", holding),
        ("prompt", late),
    ];
    entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}

fn series(program: &Program, witness: &Witness) -> Value {
    let letters = |word: &[Letter]| -> Vec<String> {
        let letter = |letter: &Letter| match letter {
            Letter::Byte(byte) => text(&[*byte]),
            Letter::Event(event) => format!("@{}", program.event_name(*event)),
        };
        word.iter().map(letter).collect()
    };
    let anchor = |it: &Anchor| json!({ "loop": it.of_loop, "offset": it.offset, "trace": letters(&it.trace) });
    let range = |range: &Range<usize>| [range.start, range.end];
    json!({
        "input": text(&witness.input),
        "output": letters(&witness.output),
        "loops": Vec::from_iter(witness.loops.iter().map(range)),
        "pairs": Vec::from_iter(witness.pairs.iter().map(|pair| pair.each_ref().map(anchor))),
        "repeatable": witness.repeatable.as_ref().map(range),
    })
}

fn need(need: Need) -> Value {
    match need {
        Need::Passes(passes) => json!(passes),
        Need::Unbounded => json!("unbounded"),
    }
}

/// Each byte as the character with its number, so that offsets count characters.
fn text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}
