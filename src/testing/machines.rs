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

/// A machine whose states have up to two parameters, with guesses, conditions and `_`. Half of them
/// move only to the right.
pub(crate) fn random_machine_with_parameters(rng: &mut Rng) -> String {
    let counts = Vec::from_iter((0..rng.usize(2..=4)).map(|state| rng.usize(..=2.min(2 * state))));
    let (turns, guesses) = (rng.bool(), rng.bool());
    let mut source = "pub machine main {\n".to_owned();
    for (state, &count) in counts.iter().enumerate() {
        let parameters = &["p", "q"][..count];
        source += &format!("    s{state}{} {{", list(parameters));
        let letters: &[&str] = match rng.u8(..4) {
            0 => &["c:r\"[ab]\"", "c:\"#\""],
            1 => &["c:\"a\"", "c:_"],
            2 if count > 0 => &["c:p", "c:_"],
            _ => &["c:r\"[ab#]\""],
        };
        for &guard in letters.iter().chain(&["begin", "end"][usize::from(!turns)..]) {
            let mut names = [parameters, &["c"][..usize::from(guard.starts_with('c'))]].concat();
            let mut clauses = String::new();
            if guesses && rng.u8(..3) == 0 {
                clauses += ", guess g:r\"[ab]\"";
                names.push("g");
            }
            if names.len() > 1 && rng.u8(..if guesses { 3 } else { 8 }) == 0 {
                let sign = if rng.u8(..5) == 0 { "!=" } else { "==" };
                let tested = names.remove(rng.usize(..names.len()));
                clauses += &format!(", {tested} {sign} {}", names[rng.usize(..names.len())]);
            }
            // Mostly each name is used once, which is what keeps it from being spelled out.
            let mut value = |rng: &mut Rng| match (rng.usize(..=names.len()), rng.u8(..8)) {
                (index, _) if index == names.len() => "\"a\"".to_owned(),
                (index, 0) => format!("{} ^ 3", names[index]),
                (index, 1) => names[index].to_owned(),
                (index, _) => names.remove(index).to_owned(),
            };
            let next = rng.usize(..counts.len());
            let arguments = Vec::from_iter((0..counts[next]).map(|_| value(rng)));
            let output: String =
                (0..rng.usize(..3)).map(|_| format!("{{ {} }} ", value(rng))).collect();
            let target =
                format!("s{next}{}", list(&Vec::from_iter(arguments.iter().map(|it| &it[..]))));
            let action = match guard {
                "end" if !turns || next <= state => "accept".to_owned(),
                "end" => format!("left {target}"),
                _ if guard != "begin" && turns && next % 2 == 1 => format!("left {target}"),
                _ => format!("right {target}"),
            };
            source += &format!(" {guard}{clauses} => {output}\"\", {action};");
        }
        source += " }\n";
    }
    source + "}\n"
}

fn list(names: &[&str]) -> String {
    if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) }
}
