//! Random two-way machines over `a`, `b` and `#`.

use fastrand::Rng;

/// The source of a machine. About a third have overlapping arms, and many of those are not
/// functional. States mostly keep their direction, so that runs are long.
pub(crate) fn random_machine(rng: &mut Rng, name: &str) -> String {
    let rightward: Vec<bool> =
        (0..rng.usize(2..=5)).map(|state| state == 0 || rng.u8(..5) < 3).collect();
    let outputs: &[&str] = match rng.u8(..4) {
        0 => &["", "\"a\"", "\"aa\""],
        1 => &["", "\"ab\"", "\"abab\"", "\"ab\""],
        2 => &["", "c", "c", "c"],
        _ => &["", "", "c", "\"a\"", "\"b\"", "\"ba\"", "c \"#\""],
    };
    let guesses = rng.u8(..3) == 0;
    let mut source = format!("pub machine {name} {{\n");
    for state in 0..rightward.len() {
        let letters: &[&str] = match rng.u8(..3) {
            0 => &["r\"[ab]\"", "\"#\""],
            _ => &["\"a\"", "\"b\"", "\"#\""],
        };
        source += &format!("    s{state} {{");
        for &guard in letters.iter().chain(&["begin", "end"]) {
            let arms = if guesses && rng.u8(..5) == 0 { 2 } else { usize::from(rng.u8(..12) > 0) };
            let output = outputs[rng.usize(..outputs.len())];
            for _ in 0..arms {
                source += &arm(guard, output, &action(rng, &rightward, state, guard));
            }
        }
        source += " }\n";
    }
    source + "}\n"
}

fn arm(guard: &str, output: &str, action: &str) -> String {
    let copies = output.starts_with('c');
    match guard {
        _ if output.is_empty() => format!(" {guard} => {action};"),
        "begin" | "end" if copies => format!(" {guard} => {action};"),
        _ if copies => format!(" c:{guard} => {output}, {action};"),
        _ => format!(" {guard} => {output}, {action};"),
    }
}

fn action(rng: &mut Rng, rightward: &[bool], state: usize, guard: &str) -> String {
    let going = |right: bool| (0..rightward.len()).filter(move |&next| rightward[next] == right);
    let right = match guard {
        "begin" => true,
        "end" if going(false).all(|next| next < state) || rng.u8(..4) == 0 => {
            return "accept".to_owned();
        }
        "end" => false,
        _ if rng.u8(..20) == 0 => return format!("stay s{}", rng.usize(..rightward.len())),
        _ => rightward[state] != (rng.u8(..8) == 0),
    };
    // Turning into a later state makes it likelier that the run ends.
    let later: Vec<usize> = going(right).filter(|&next| next >= state).take(2).collect();
    let next = match rng.choice(later).filter(|_| rng.u8(..6) > 0) {
        Some(next) => next,
        None => rng.choice(going(right).collect::<Vec<_>>()).unwrap_or(state),
    };
    format!("{} s{next}", if right { "right" } else { "left" })
}
