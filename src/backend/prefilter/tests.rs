use super::{ByteSet, Covers, find, searched_for};
use crate::testing::Sample;

fn rule(regex: &str) -> Sample {
    Sample::unlowered(&format!(r#"pub rule main = replace<r"{regex}" => "X">;"#))
}

/// Whether one of the pattern's needles stands in the text.
fn hits(regex: &str, text: &str) -> bool {
    let Sample { program, main, .. } = &rule(regex);
    let cover = Covers::new(program).of(searched_for(program, *main).unwrap().0[0]).unwrap();
    let has = |(class, &byte): (&ByteSet, &u8)| class.contains(byte);
    cover.words.iter().any(|word| {
        let mut windows = text.as_bytes().windows(word.classes.len());
        windows.any(|window| word.classes.iter().zip(window).all(has))
    })
}

#[test]
fn a_needle_is_no_mere_run_if_the_pattern_has_more() {
    assert!(!hits(r"\d{8,10}:[\w-]{35}", "1234567890123456"));
    assert!(hits(r"\d{8,10}:[\w-]{35}", "1234567890:abcdefgh"));
    assert!(!hits(r"(?:AB|CD|EF|GH|IJ)KL[A-Z0-9]{16}", "1234567890123456"));
}

#[test]
fn a_needle_goes_on_past_a_short_count() {
    assert!(!hits(r"(?:[0-9a-f]{1,4}:){7}[0-9a-f]{1,4}", "10.0.0.1:8080 and :beef"));
}

#[test]
fn words_are_rarer_than_a_version_number() {
    let regex = r"(?:Alder|Birch|Cedar|Elder|Hazel|Larch|Maple|Rowan)/\d+\.\d+";
    assert!(!hits(regex, "Walnut/1.2") && hits(regex, "Maple/1.2"));
}

#[test]
fn a_number_in_several_parts_is_a_streak() {
    let streak = |regex| {
        let Sample { program, main, .. } = &rule(regex);
        let pattern = searched_for(program, *main).unwrap().0[0];
        Covers::new(program).of_or_streak(pattern).unwrap().streak
    };
    let numerals = ByteSet::from_iter(*b".0123456789");
    assert_eq!(streak(r"\d{1,3}(\.\d{1,3}){3}"), Some((numerals, 7)));
    assert_eq!(streak(r"host \d{1,3}(\.\d{1,3}){3}"), None);
}

#[test]
fn a_needle_that_starts_with_another_is_left_out() {
    let packed = |regex| {
        let Sample { program, main, .. } = &rule(regex);
        find(program, *main).unwrap().packed
    };
    assert_eq!(packed("QZJ1|QZJ|KQX"), packed("QZJ|KQX"));
}
