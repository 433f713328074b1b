//! What was written against the first release, d477f00, works unchanged. That release printed the
//! machine, the report and the session in `tests/released`, so they are never brought up to date.

use serde_json::Value;

use crate::manual::replay;
use crate::support::Scratch;

fn folder() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("program.tdx", include_str!("../released/program.tdx"));
    scratch.write("part.tdx", include_str!("../released/part.tdx"));
    scratch.write("printed.tdx", include_str!("../released/printed.tdx"));
    scratch
}

#[test]
fn every_command_and_flag_does_what_it_did() {
    replay(include_str!("../released/session.txt"), &folder())
        .unwrap_or_else(|fault| panic!("{fault}"));
}

/// Every key is still there with the same kind of value.
fn assert_same_shape(then: &Value, now: &Value, path: &str) {
    assert_eq!(std::mem::discriminant(then), std::mem::discriminant(now), "{path}");
    match then {
        Value::Object(keys) => keys
            .iter()
            .for_each(|(key, it)| assert_same_shape(it, &now[key], &format!("{path}.{key}"))),
        Value::Array(items) if !items.is_empty() => assert_same_shape(&items[0], &now[0], path),
        _ => {}
    }
}

#[test]
fn every_json_key_is_there_and_every_verdict_is_the_same() {
    let then: Vec<Value> = serde_json::from_str(include_str!("../released/check.json")).unwrap();
    let now = folder().call(&["check", "program.tdx", "--json"]).output();
    let now: Vec<Value> = serde_json::from_str(&now).unwrap();
    assert_eq!(then.len(), now.len());
    for (then, now) in then.iter().zip(&now) {
        assert_same_shape(then, now, then["name"].as_str().unwrap());
        // Words and witnesses may get better.
        let verdicts =
            then.as_object().unwrap().iter().filter(|it| it.0 != "memory" && it.0 != "evidence");
        verdicts.for_each(|(key, value)| assert_eq!(value, &now[key], "{key} of {}", then["name"]));
    }
    let call = ["check", "--json", "-e", r#"a:"a"* "=" b:"b"* => b a"#];
    let call = [&call[..], &["--limit", "analysis-steps=1", "--limit", "build-steps=1"]].concat();
    let unknown: Value = serde_json::from_str(&folder().call(&call).stdout).unwrap();
    let keys = unknown[0]["unknown"]["sweeping_passes"].as_object().unwrap().keys();
    assert_eq!(Vec::from_iter(keys), ["reason", "at_least", "at_most"]);
}
