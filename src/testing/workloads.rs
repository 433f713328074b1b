//! Random programs of the kinds that the back end has fast paths for, and long inputs for any.

use fastrand::Rng;

use super::{Sample, accepted_input};
use crate::base::Letter;
use crate::ir::StateId;

/// In each, `D` and `E` stand for two delimiters and `K` for a class that has neither.
const KINDS: &[&str] = &[
    r#"replace<"D" => "&amp;" | "E" => "<>" | "a" => "">"#,
    r#"replace<"D" => "one" | "E" => "two">"#,
    r#"(a:r"[^D\n]*" "D" b:r"[^D\n]*" "D" r"[^D\n]*" "D" c:r"[^D\n]*" "\n" => c "E" b a "\n")*"#,
    r#"(r"[^D\n]*" "D" b:r"K+" "E" c:r"[^\n]*" "\n" => "{" b @Mark c "}")*"#,
    r#"replace<m:r"K{2}" "D" d:r"K{2}" "D" y:r"K{3}" => y "E" m "E" d>"#,
    r#"replace<r"K{1,2}(DK{1,2}){2}" => "[x]">"#,
    r#"replace<r"\bK+DK+" => "[x]">"#,
    r#"replace<a:r"K{1,3}" "D" b:r"K+" => b "E" a>"#,
    r#"replace<r"K{1,3}" (group:r"K{3}" => "D" group)* !r"K">"#,
    r#"(r"D([^DE]|E(?s:.))*D" | ~r"K" | r"[^D]")*"#,
    r#"(~"D" (~r"K" | r"[^D]")* "D" | ~r"[ \n]" | r"[^D]")*"#,
    r#"replace<~r"K">"#,
    r#"replace<user:r"[a-z0-9]+" "D" r"K+" => user "E">"#,
    r#"extract<r"\b[a-z]+D[a-z]+\b" | "E">"#,
    r#"replace<(r"K" => "*")* r"K{4}" !r"K">"#,
    r#"replace<w:r"K+" &"D" => "<" w w ">">"#,
    r#"replace<n:r"K+" => backwards(n) "E">"#,
    r#"replace<"D"+ => "D">"#,
    r#"replace<c:r"K" => { c ^ 1 } | c:r"[\x80-\xFF]" => { c - 99 }>"#,
    r#"(k:r"[^D\n]*" "D" v:r"[^\n]*" "\n" => flip(v) "E" flip(k) "\n")*"#,
    r#"(n:r"K+" "D" a:r"[^D\n]*" "D" b:r"[^D\n]*" "\n" => b n "E" a)*"#,
    r#"(rev<r"[^D]"> "D")*"#,
    r#"(rev<r"[^D]"> "D")* rev<r"[^D]">"#,
    r#"(rev<c:r"[^D]" => { c ^ 32 }> "D")*"#,
    r#"(rev<!"D" char> "D")*"#,
    r#"rev<r"[^D]*" "D" => "E" @Mark>"#,
    r#"rev<r"[^D]*D">"#,
    r#"(x:r"[^D]*KD" | y:r"[^D]*D")* => x "E" y"#,
    r#"(k:(~"E" | r"[^D]")* "D" v:(r"K" => "ab" | r"[^D]")* "D" => v k)*"#,
    r#"(k:r"[^D\n]*" "D" v:replace_line "\n" => v k "\n")*"#,
    r#"extract<r"KDK{2}E">"#,
    r#"first:any ~any* last:any => last first"#,
    r#"k:r"K+" "D" ~r"[^E]*" "E" v:any* => v k k"#,
    r#"replace<"D" h:r"[0-9a-f]" l:r"[0-9a-f]" => { (h & 7) << 4 | l & 15 }>"#,
    r#"(h:r"K" ~r"[ \n\tD]"* l:r"K" => { (h & 15) << 4 | l & 15 })*"#,
    r#"(c:any => { T[c >> 4] } { T[c & 15] })*"#,
    r#"(a:any b:any c:any => { T[a >> 2] } { T[(a & 3) << 4 | b >> 4] }
        { T[(b & 15) << 2 | c >> 6] } { T[c & 63] })* (a:any => { T[a >> 2] } "=" | ~any{2})?"#,
    r#"(a:six b:six c:six d:six => { a << 2 | b >> 4 } { (b & 15) << 4 | c >> 2 }
        { (c & 3) << 6 | d } | ~"\n")*"#,
    r#"(a:r"[0-7]" b:r"[0-7]" c:r"[0-7]" d:r"[0-7]" e:r"[0-7]" f:r"[0-7]" g:r"[0-7]" h:r"[0-7]"
        => { (a & 7) << 5 | (b & 7) << 2 | (c & 7) >> 1 }
        { (c & 1) << 7 | (d & 7) << 4 | (e & 7) << 1 | (f & 7) >> 2 }
        { (f & 3) << 6 | (g & 7) << 3 | h & 7 })*"#,
    r#"(a:any => { T[a >> 6] } { T[a >> 4 & 3] } { T[a >> 2 & 3] } { T[a & 3] })*"#,
    r#"("D" => "<>" | char)*"#,
    r#"(x:(!"D" char)* "D" y:(!"E" char)* "E" => y x)*"#,
    r#"(c:r"K" => "D" { T[c >> 4] } { T[c & 15] } | r"[^E]")*"#,
    r#"replace<"D" h:nibble l:nibble => { h << 4 | l } | "E" => " " | ~"D\n">"#,
    r#"("Dn" => "\n" | "Dt" => "\t" | "DD" => "D" | "Du" r"K" => "?" | !"D" char)*"#,
    r#"("D" ("E" r"[DEa-f]" | !r"[DE]" char)* "D" | ~r"[ \n]" | r"[!-~&&[^D]]")*"#,
    r#"replace<c:r"[a-z]" => { c - 32 } | "D" => "E" | ~" ">"#,
    r#"(a:r"[^D\n]{0,20}" "D" b:r"[^D\n]{1,70}" "D" r"[^\n]{0,30}" "\n" => b "E" a)*"#,
    r#"(r"K{14}" ("D" => "E") | r"D[^D]{2,40}D")*"#,
];

const ITEMS: &str = r#"event Mark;
const T = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
rule six = c:r"[0-o]" => { c - b'0' };
rule nibble = c:r"[0-9]" => { c - b'0' } | c:r"[a-fA-F]" => { (c & 7) + 9 };
rule replace_line = ("a%%b" => "!" | r"[^\n]")*;
rule backwards = rev<any>;
rule flip = replace<c:r"[a-z]" => { c - 32 }>;"#;

/// One program of each kind.
pub(crate) fn workloads(rng: &mut Rng) -> Vec<Sample> {
    let classes = ["[0-9]", "[a-c]", "[b-d0-4]", r"[acegikmoqsu\xF0]", r"[a-z\x80-\xC3]"];
    let instance = |kind: &&str| {
        let mut delimiters = ["#", ",", ";", "%", "/", "'"];
        rng.shuffle(&mut delimiters);
        let class = classes[rng.usize(..classes.len())];
        let expr = kind.replace('D', delimiters[0]).replace('E', delimiters[1]).replace('K', class);
        Sample::new(&format!("{ITEMS}\npub rule main = {expr};"))
    };
    KINDS.iter().map(instance).collect()
}

impl Sample {
    /// An input with long runs and dense stretches, which is mostly accepted.
    pub(crate) fn long_input(&self, rng: &mut Rng) -> Vec<u8> {
        let mut input = Vec::new();
        let mut state = self.automaton.starts[0].target;
        for _ in 0..rng.usize(..60) {
            let Some(transition) = rng.choice(&self.automaton[state].transitions) else { break };
            let turns =
                if transition.target == state { rng.usize(..3).pow(rng.u32(..8)) } else { 1 };
            let bytes: Vec<u8> = transition.bytes.iter().collect();
            input.extend((0..turns).filter_map(|_| rng.choice(&bytes)));
            state = transition.target;
        }
        input.extend(self.automaton.shortest().input_from(state));
        // Loops of several bytes, such as characters and escapes, get long runs too.
        if rng.u8(..3) == 0 && input.len() < 300 {
            input = input.repeat(1 + [400, 1_300][input.len() % 2] / input.len().max(1));
        }
        if rng.u8(..4) == 0 {
            input = accepted_input(rng, &self.automaton, 400).unwrap_or_default();
        }
        if rng.u8(..4) == 0 {
            input.insert(rng.usize(..=input.len()), rng.u8(..));
        }
        input
    }

    /// The evaluator's output; or the offset of the rejection, with the output for an accepted
    /// input that starts with the bytes before it. It needs the automaton.
    pub(crate) fn outcome(&self, input: &[u8]) -> Result<Vec<Letter>, (usize, Vec<Letter>)> {
        self.expected(input).ok_or_else(|| {
            let mut states: Vec<StateId> =
                self.automaton.starts.iter().map(|start| start.target).collect();
            let viable = input.iter().take_while(|&&byte| {
                let moves = states.iter().flat_map(|&state| self.automaton[state].reading(byte));
                let mut next: Vec<_> = moves.map(|transition| transition.target).collect();
                next.sort();
                next.dedup();
                !next.is_empty() && !std::mem::replace(&mut states, next).is_empty()
            });
            let offset = viable.count();
            let completed =
                [&input[..offset], &self.automaton.shortest().input_from(states[0])].concat();
            (offset, self.expected(&completed).expect("the evaluator accepts the completion"))
        })
    }
}
