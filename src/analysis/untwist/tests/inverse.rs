use fastrand::Rng;

use super::{assert_equivalent, budgeted};
use crate::analysis::passes;
use crate::base::{Letter, Limits, Severity};
use crate::ir::domain;
use crate::testing::{Sample, random_short_reordering};

fn bytes(output: Vec<Letter>) -> Vec<u8> {
    output.into_iter().map(|letter| letter.byte().unwrap()).collect()
}

/// The program in which the sample's function is `p`, and `main` is `body`.
fn around(sample: &Sample, body: &str) -> String {
    let source = sample.source.replacen("pub rule main", "rule p", 1);
    format!("{}\npub rule main = {body};", source.replacen("pub machine main", "machine p", 1))
}

/// The inputs that an error shows to have one output.
fn collision(label: &str) -> [Vec<u8>; 2] {
    let (one, other) = label["the inputs ".len()..]
        .split_once(" both give")
        .unwrap()
        .0
        .split_once("\" and ")
        .unwrap();
    [format!("{one}\""), other.to_owned()]
        .map(|literal| bytes(Sample::of(&format!("\"\" => {literal}")).expected(b"").unwrap()))
}

#[test]
fn a_function_and_its_inverse_are_the_identity_or_there_is_a_reason() {
    let mut rng = Rng::with_seed(4);
    let short = Vec::from_iter((0..150).map(|_| Sample::new(&random_short_reordering(&mut rng))));
    let mut outcomes = [0; 3];
    for sample in Sample::random_mix(5, 500).chain(short) {
        // An inverse that has to compare wide texts is too large, and slow to give up.
        if !sample.program.events_of(sample.main).is_empty() || sample.source.contains("char") {
            continue;
        }
        let is_one_way = budgeted(|budget| passes::is_one_way(&sample.automaton, budget)).unwrap();
        let inverse = match Sample::lower(&around(&sample, "inverse<p>"), &Limits::default()) {
            Ok(inverse) => inverse,
            Err(error) => {
                assert_eq!(error.severity, Severity::Error, "{}\n{error:?}", sample.source);
                assert_eq!(
                    error.message.ends_with("is not one-way"),
                    !is_one_way,
                    "{}",
                    sample.source
                );
                if is_one_way {
                    let [one, other] = collision(&error.labels[0].1);
                    let outputs = [&one, &other].map(|input| sample.expected(input).unwrap());
                    assert!(one != other && outputs[0] == outputs[1], "{}", sample.source);
                }
                outcomes[usize::from(is_one_way)] += 1;
                continue;
            }
        };
        outcomes[2] += 1;
        let identity =
            |it: &Sample| budgeted(|budget| domain::recogniser(&it.automaton, budget)).unwrap();
        assert_equivalent(&Sample::new(&around(&sample, "p |> inverse<p>")), &identity(&sample));
        // So it accepts nothing but outputs.
        assert_equivalent(&Sample::new(&around(&sample, "inverse<p> |> p")), &identity(&inverse));
        for input in (0..4).map(|_| sample.input(&mut rng, 10)) {
            let undone = sample.expected(&input).map(|it| inverse.expected(&bytes(it)).map(bytes));
            assert!(undone.is_none_or(|it| it == Some(input)), "{}", sample.source);
        }
    }
    assert!(outcomes.iter().all(|&count| count > 60), "{outcomes:?}");
}

#[test]
fn an_inverse_is_a_pattern_for_the_outputs() {
    let entity = r#"rule entity = "<" => "&lt;" | "&" => "&amp;"; rule date = m:r"\d\d" d:r"\d\d" => d "." m;"#;
    let cases = [
        ("replace<inverse<entity>>", "a&lt;&x;&amp;", Some("a<&x;&")),
        (r#"(inverse<date> "\n")*"#, "31.12\n01.02\n", Some("1231\n0201\n")),
        (r#"x:inverse<std::hex::encode> y:any* => y x"#, "6a6b6", Some("6jk")),
        ("inverse<std::hex::encode>", "6A", None),
        (r#"inverse<"a" !any "b">"#, "", None),
    ];
    for (expr, input, output) in cases {
        let sample = Sample::new(&format!("{entity} pub rule main = {expr};"));
        assert_eq!(sample.expected(input.as_bytes()).map(bytes), output.map(Vec::from), "{expr}");
        assert_eq!(
            sample.automaton.run(input.as_bytes()).map(bytes),
            output.map(Vec::from),
            "{expr}"
        );
    }
}
