//! Random inputs, random chunks, and the comparison itself.

use std::fmt::Debug;
use std::fs;
use std::process::Command;

use fastrand::Rng;

const CASES: usize = 2_000;
pub const BOM: &[u8] = "\u{FEFF}".as_bytes();

/// A generated item as a function from chunks to its sink, or to `None` if it rejects them.
macro_rules! item {
    ($module:ident::$name:ident) => {
        item!($module::$name, Vec<u8>)
    };
    ($module:ident::$name:ident, $sink:ty) => {
        |chunks: &[&[u8]]| {
            let mut transducer = crate::generated::$module::$name::Transducer::new();
            let mut sink = <$sink>::default();
            chunks.iter().try_for_each(|chunk| transducer.feed(chunk, &mut sink)).ok()?;
            transducer.finish(&mut sink).ok().map(|()| sink)
        }
    };
}

/// Gives `take` each event that a generated parser finds in the chunks. `None` if it rejects them.
macro_rules! pull {
    ($($module:ident)::+, $chunks:expr, |$event:ident| $take:expr) => {
        (|| {
            let mut parser = $($module)::+::Parser::new();
            for mut input in $chunks.iter().copied() {
                while let Some(($event, _)) = parser.next(&mut input).ok()? {
                    $take
                }
            }
            while let Some(($event, _)) = parser.finish().ok()? {
                $take
            }
            Some(())
        })()
    };
}

/// A generated parser as a function from chunks to its events as text.
macro_rules! events {
    ($module:ident) => {
        |chunks: &[&[u8]]| {
            let mut events = Vec::new();
            pull!($module, chunks, |event| events.push(format!("{event:?}"))).map(|()| events)
        }
    };
}

/// For a crate that makes something of nearly any input. The two agree on all that `write` makes.
/// If that is damaged, they agree on what we accept, unless it `is_excused`.
#[track_caller]
pub fn agree<T: PartialEq + Debug>(
    ours: impl Fn(&[&[u8]]) -> Option<T>,
    write: impl Fn(&mut Rng) -> String,
    theirs: impl Fn(&[u8]) -> Option<T>,
    is_excused: impl Fn(&[u8]) -> bool,
) {
    let (rng, mut rejected) = (&mut Rng::with_seed(1), 0);
    for _ in 0..3 * CASES {
        let valid = write(rng);
        let input = damage(rng, valid.clone());
        let (got, is_valid) = (ours(&cut(rng, &input)), input == valid.as_bytes());
        rejected += usize::from(got.is_none());
        if is_valid || got.is_some() && !is_excused(&input) {
            assert!(
                got.is_some() && got == theirs(&input),
                "on \"{}\":\n{got:?}\n{:?}",
                input.escape_ascii(),
                theirs(&input)
            );
        }
    }
    assert!(rejected > CASES / 4, "only {rejected} damaged inputs were rejected");
}

/// Checks that `ours` and `theirs` reject the same inputs, and agree on the others.
#[track_caller]
pub fn compare<T: PartialEq + Debug>(
    ours: impl Fn(&[&[u8]]) -> Option<T>,
    input: impl Fn(&mut Rng) -> Vec<u8>,
    theirs: impl Fn(&[u8]) -> Option<T>,
) {
    let (rng, mut accepted) = (&mut Rng::with_seed(1), 0);
    for _ in 0..CASES {
        let input = input(rng);
        let (chunks, expected) = (cut(rng, &input), theirs(&input));
        let lengths: Vec<_> = chunks.iter().map(|chunk| chunk.len()).collect();
        assert_eq!(ours(&chunks), expected, "on \"{}\" cut as {lengths:?}", input.escape_ascii());
        accepted += usize::from(expected.is_some());
    }
    assert!(accepted > CASES / 5, "only {accepted} inputs were accepted, which tests too little");
}

/// As [`compare`], and then for the command with the item on each of the `engines`.
#[track_caller]
pub fn compare_on(
    (name, engines): (&str, &[&str]),
    ours: impl Fn(&[&[u8]]) -> Option<Vec<u8>>,
    input: impl Fn(&mut Rng) -> Vec<u8>,
    theirs: impl Fn(&[u8]) -> Option<Vec<u8>>,
) {
    compare(ours, &input, &theirs);
    let (rng, folder) = (&mut Rng::with_seed(2), tempfile::tempdir().unwrap());
    for &engine in engines {
        let files: Vec<_> = (0..CASES / 8).map(|index| (index.to_string(), input(rng))).collect();
        files.iter().for_each(|(file, text)| fs::write(folder.path().join(file), text).unwrap());
        let program = if engine == "chain" { format!("{name} |> any*") } else { name.to_owned() };
        let mut command = Command::new(env!("CARGO_BIN_EXE_interpreter"));
        command.args(["run", "-i", "--engine", engine, "-e", &program]).current_dir(&folder);
        let said = command.args(files.iter().map(|it| &it.0)).output().unwrap();
        let said = String::from_utf8_lossy(&said.stderr);
        for (file, text) in files {
            let is_rejected = said.contains(&format!("error: {file}, line"));
            let output = (!is_rejected).then(|| fs::read(folder.path().join(file)).unwrap());
            assert_eq!(
                output,
                theirs(&text),
                "{engine} on \"{}\": {said:.300}",
                text.escape_ascii()
            );
        }
    }
}

pub const EVERY_ENGINE: &[&str] = &["plan", "lazy", "chain"];
/// For an item that is too large for one plan.
pub const WITHOUT_A_PLAN: &[&str] = &["lazy", "chain"];

/// Some cuts give single bytes, and some leave enough for the vector loops.
pub fn cut<'a>(rng: &mut Rng, mut input: &'a [u8]) -> Vec<&'a [u8]> {
    let (longest, mut chunks) = (pick(rng, &[1, 5, 100, 10_000]), Vec::new());
    while !input.is_empty() {
        let chunk;
        (chunk, input) = input.split_at(rng.usize(..=longest).min(input.len()));
        chunks.push(chunk);
    }
    chunks
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn length(rng: &mut Rng) -> usize {
    let longest = pick(rng, &[3, 12, 150]);
    rng.usize(..=longest)
}

pub fn bytes(rng: &mut Rng) -> Vec<u8> {
    (0..length(rng)).map(|_| rng.u8(..)).collect()
}

/// Characters of every encoded length, with runs of ASCII between them.
pub fn string(rng: &mut Rng) -> String {
    let piece = |rng: &mut Rng| match rng.u8(..20) {
        0 => "x".repeat(rng.usize(..80)),
        _ => {
            let last = pick(rng, &['\x7F', '\x7F', '\u{7FF}', '\u{FFFF}', char::MAX]);
            rng.char(..=last).to_string()
        }
    };
    (0..length(rng)).map(|_| piece(rng)).collect()
}

/// A random sequence of the words.
pub fn words(rng: &mut Rng, words: &[&str]) -> String {
    (0..length(rng)).map(|_| pick(rng, words)).collect()
}

/// Half of the time, damages the input in a few places.
pub fn damage(rng: &mut Rng, input: impl Into<Vec<u8>>) -> Vec<u8> {
    let mut input = input.into();
    for _ in 0..pick(rng, &[0, 0, 0, 1, 1, 3]) {
        let Some(at) = rng.choice(0..input.len()) else { break };
        match rng.u8(..5) {
            0 => input.truncate(at),
            1 => _ = input.remove(at),
            2 => input[at] = rng.u8(..),
            3 => input[at] ^= 1 << rng.u8(..8),
            _ => input.insert(at, pick(rng, &input)),
        }
    }
    input
}

/// Inputs made of the words, and perhaps damaged.
pub fn soup(vocabulary: &[&str]) -> impl Fn(&mut Rng) -> Vec<u8> {
    move |rng| {
        let text = words(rng, vocabulary);
        damage(rng, text)
    }
}

/// Inputs that `write` makes, perhaps damaged.
pub fn damaged<T: Into<Vec<u8>>>(write: impl Fn(&mut Rng) -> T) -> impl Fn(&mut Rng) -> Vec<u8> {
    move |rng| {
        let input = write(rng);
        damage(rng, input)
    }
}

/// Now and then, saves the text as UTF-16 with a byte-order mark.
pub fn perhaps_utf16(rng: &mut Rng, text: String) -> Vec<u8> {
    let order = match rng.u8(..8) {
        0 => u16::to_le_bytes,
        1 => u16::to_be_bytes,
        _ => return text.into(),
    };
    [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(order).collect()
}

/// What `decoded` passes on.
pub fn decoded(input: &[u8]) -> Vec<u8> {
    let (order, rest): (fn([u8; 2]) -> u16, _) = match input {
        [0xFF, 0xFE, rest @ ..] => (u16::from_le_bytes, rest),
        [0xFE, 0xFF, rest @ ..] => (u16::from_be_bytes, rest),
        _ => return input.into(),
    };
    let (units, odd) = rest.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(order));
    let text = characters.flat_map(|it| it.map_or(vec![0xFF], |it| it.to_string().into()));
    text.chain(odd.iter().map(|_| 0xFF)).collect()
}

/// What `utf8::file` passes on: no byte-order mark, and nothing that starts like UTF-16.
pub fn file_contents(input: &[u8]) -> Option<&[u8]> {
    match input {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, ..] | [_, 0, ..] => None,
        _ => Some(input.strip_prefix(BOM).unwrap_or(input)),
    }
}

/// A regex over bytes, as a `.tdx` program has them.
pub fn regex(pattern: &str) -> regex::bytes::Regex {
    regex::bytes::RegexBuilder::new(pattern).unicode(false).build().unwrap()
}

/// The regex crate's `replace_all`, as an oracle.
pub fn replacing(pattern: &str, by: &'static str) -> impl Fn(&[u8]) -> Option<Vec<u8>> + use<> {
    let pattern = regex(pattern);
    move |input| Some(pattern.replace_all(input, by.as_bytes()).into_owned())
}
