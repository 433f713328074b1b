use fastrand::Rng;

use super::{Cache, Level, Log, Nfa};
use crate::backend::engine::{Engine, Wishes};
use crate::base::Limits;
use crate::testing::Sample;

/// The longest stretch that one call walks, once it is checked against a walk byte by byte.
fn longest_stride(rule: &str, input: &[u8]) -> usize {
    let sample = Sample::unlowered(&format!("pub rule main = {rule};"));
    let wishes = Wishes { engine: Some(Engine::Lazy), ..Wishes::default() };
    let design = sample.design(wishes, Limits::default()).unwrap();
    let rule = design.rules().next().unwrap();
    let mut cache = Cache::new(Nfa::new(&rule.nfa, &rule.text));
    let (mut rows, mut steps) = (vec![cache.first_row()], Vec::new());
    for (at, &byte) in input.iter().enumerate() {
        let transition = cache.transition(rows[at], byte.into());
        rows.push(transition.row);
        steps.extend((transition.step != 0).then_some((transition.step, at as u32)));
    }
    let mut longest = 0;
    for level in Level::all() {
        let (mut log, mut logged, mut at) = (Log::new(), Vec::new(), 0);
        while at < input.len() {
            let (row, end) = log.forward((&cache, level), rows[at], input, at);
            assert_eq!(row, rows[end]);
            logged.extend(log.take().iter().map(|entry| (entry.index, entry.at)));
            (longest, at) = (longest.max(end - at), end);
        }
        assert!(logged == steps);
    }
    longest
}

fn text(seed: u64, pieces: &[&str]) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..40_000).flat_map(|_| pieces[rng.usize(..pieces.len())].bytes()).collect()
}

#[test]
fn strands_are_walked_over_lines_and_over_words() {
    let lines = text(1, &["a=1\n", "bcd=22\n", "=\n", "efg=hij=k\n"]);
    assert!(longest_stride(r#"(k:r"[^=\n]*" "=" v:r".*" "\n" => v k)*"#, &lines) > 10_000);
    let words = text(2, &["a", "bc", " "]);
    assert!(longest_stride(r#"(w:r"[a-c]+" => "<" w ">" | " ")*"#, &words) > 10_000);
}

#[test]
fn a_wrong_guess_is_dropped() {
    let quotes = r#"(q:r"'[^']*'" => "<" q ">" | r"[^']")*"#;
    // Quotes that span lines make one guess in two wrong.
    assert!(longest_stride(quotes, &text(3, &["a", "b\n", "'"])) > 2_000);
    let threes = r#"(a:any b:any c:any => c b a)*"#;
    assert!(longest_stride(threes, &text(4, &["a", "bb", "\n"])) > 1_000);
}
