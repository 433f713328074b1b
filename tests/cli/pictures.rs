//! `draw` and `dump`.

use crate::support::Scratch;

const TWICE: &str = "u:any* => u u";

#[test]
fn the_file_name_picks_the_format() {
    let scratch = Scratch::new();
    for (name, opening) in [("states.svg", "<svg "), ("states.dot", "digraph ")] {
        scratch.call(&["draw", "-e", TWICE, "-o", name]).output();
        assert!(scratch.read(name).starts_with(opening));
    }
    assert_eq!(scratch.call(&["draw", "-e", TWICE]).output(), scratch.read("states.svg"));
}

#[test]
fn a_picture_that_cannot_be_drawn_leaves_the_file_alone() {
    let scratch = Scratch::new();
    scratch.write("old.svg", "old");
    let refusals: [(&[&str], _, _); 4] = [
        (&["-e", "u:\"abc\"* => u u", "--witness"], 1, "is one-way"),
        (&["-e", TWICE, "--witness", "--format", "dot"], 2, "only be drawn as SVG"),
        (&["-e", "any{50}", "--limit", "picture=20"], 3, "limit `picture`"),
        (&["-e", TWICE, "--witness", "--limit", "analysis-steps=1"], 3, "no witness was found"),
    ];
    for (arguments, status, cause) in refusals {
        scratch.call(&[&["draw", "-o", "old.svg"], arguments].concat()).exits(status, &[cause]);
    }
    scratch.call(&["draw", "-e", TWICE, "-o", "new.png"]).exits(2, &["cannot draw a .png file"]);
    assert_eq!((scratch.names(), scratch.read("old.svg")), (vec!["old.svg".into()], "old".into()));
}

#[test]
fn a_rejected_input_gets_a_picture_and_status_1() {
    let scratch = Scratch::new();
    scratch
        .call(&["draw", "-e", "\"ab\"", "--input", "ax", "-o", "run.svg"])
        .exits(1, &["rejects this input"]);
    assert!(scratch.read("run.svg").contains("stops at offset 1"));
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let program = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/run.tdx");
    let picture = Scratch::new().call(&["draw", program, "--witness"]).output();
    assert_eq!(picture, include_str!("../../docs/run.svg").replace('\r', ""));
}

#[test]
fn each_stage_can_be_printed() {
    let dump = |stage| Scratch::new().call(&["dump", "-e", "rev<any>", "--stage", stage]).output();
    assert_eq!(dump("expressions"), "e0 = [\\x00-\\xFF]\ne1 = rev<e0>\n");
    assert_eq!(dump("automaton"), "start -> q0: _\nq0 [\\x00-\\xFF] -> q0: _ copy\nq0 end: \"\"\n");
    assert!(dump("plan").ends_with("end: write m0..at reversed\n"));
}
