use fastrand::Rng;

use super::{Cache, Lazy, Level, Log, Nfa, Pool, Rule};
use crate::backend::engine::{Engine, Wishes};
use crate::base::Limits;
use crate::runtime::Engine as _;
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

/// All that the two halves of the engine count for one input.
fn cost(rule: &str, input: &[u8]) -> u64 {
    let sample = Sample::unlowered(&format!("pub rule main = {rule};"));
    let wishes = Wishes { engine: Some(Engine::Lazy), ..Wishes::default() };
    let design = sample.design(wishes, Limits::default()).unwrap();
    let owned = design.rules().next().unwrap();
    let (nfa, text, cache_size) = (&owned.nfa, &owned.text, owned.cache_size);
    let rule = Rule { nfa, needles: "", text, expected: &[], cache_size, pool: Pool::new() };
    let mut lazy = Lazy::new(&rule, &[]);
    assert!(
        [Some(input), None].iter().all(|&it| lazy.push(it, Level::best(), &mut |_| {}).is_ok())
    );
    rule.pool.borrow_or(&mut lazy.kept, || unreachable!("the engine has made one")).turns.in_all
}

#[test]
fn work_is_linear_where_the_first_reading_fails_late_and_often() {
    let hard = [
        (r#"replace<r"a*b" => "X">"#, "a"),
        (r#"replace<(x:"a" => x | "a" => "A")* "b">"#, "a"),
        (r#"replace<~("<" until<">>"> ">>")>"#, "<>"),
        (r#"replace<x:r".*" " " y:r".*" " " z:r".*" "!" => z y x>"#, "a b c d e f g h i j k\n"),
        (r#"replace<"a" &r"[^\n]*b" => "X">"#, "a"),
    ];
    for (rule, unit) in hard {
        let [short, long] =
            [20_000, 200_000].map(|size| cost(rule, unit.repeat(size / unit.len()).as_bytes()));
        assert!(long < 12 * short, "{rule}: {short}, then {long}");
    }
}

#[test]
fn a_word_wrap_costs_no_more_for_wider_lines() {
    let prose = text(5, &["a", "bc", "def", "ghij", "k", " ", "lmnopq rst uvwxyz "]);
    let lines = Vec::from_iter(prose.chunks(2000).flat_map(|line| [line, b" \n"].concat()));
    let [narrow, wide] = [40, 400].map(|n| {
        let rule = format!(r#"(r".{{0,{n}}}\n" | l:r".{{0,{n}}} |.{{{n}}}" => l "\n")*"#);
        cost(&rule, &lines)
    });
    assert!(wide < narrow, "{narrow}, then {wide}");
}

#[test]
fn a_wrong_guess_is_dropped() {
    let quotes = r#"(q:r"'[^']*'" => "<" q ">" | r"[^']")*"#;
    // Quotes that span lines make one guess in two wrong.
    assert!(longest_stride(quotes, &text(3, &["a", "b\n", "'"])) > 2_000);
    let threes = r#"(a:any b:any c:any => c b a)*"#;
    assert!(longest_stride(threes, &text(4, &["a", "bb", "\n"])) > 1_000);
}
