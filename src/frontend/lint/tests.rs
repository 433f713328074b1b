use fastrand::Rng;

use super::warnings;
use crate::frontend::hir::{ExprId, ExprKind};
use crate::frontend::resolve::testing::program;
use crate::testing::Sample;

/// The source text that each warning points at.
fn losers(items: &str) -> Vec<&str> {
    let warnings = warnings(&program(items), &|span| span.file.index() == 0, false);
    warnings
        .iter()
        .map(|it| &items[it.labels[0].0.start as usize..it.labels[0].0.end as usize])
        .collect()
}

#[test]
fn an_alternative_loses_to_a_prefix_only_where_the_rest_is_taken() {
    let table = [
        (r#"replace<"=" => "A" | "==" => "B">"#, Some(r#""==" => "B""#)),
        (r#"replace<"==" => "B" | "=" => "A">"#, None),
        (r#"("=" | "==") ";""#, None),
        (r#"("=" | "==")*"#, Some(r#""==""#)),
        (r#"("=" | "=>")*"#, None),
        (r#"(r"\w+" | "if") ";""#, Some(r#""if""#)),
        (r#"(r"[a-m]" | r"[n-z]" | r"[f-t]") ";""#, Some(r#"r"[f-t]""#)),
        (r#"extract<r"\d+" | r"\d+\.\d+">"#, Some(r#"r"\d+\.\d+""#)),
        (r#"extract<r"cat|category">"#, Some(r#"r"cat|category""#)),
        (r#"replace<"x" ("a" | "ab")>"#, Some(r#""ab""#)),
        (r#"replace<("a" | "ab") "x">"#, None),
        (r#"replace<"<" => "A" | ("!=" | "<=") => "B">"#, Some(r#""<=""#)),
        (r#"replace<r"\bcat" | r"\bcats">"#, Some(r#"r"\bcats""#)),
        (r#"replace<r"cat\b" | "cats">"#, None),
        (r#"replace<"=" !"=" | "==">"#, None),
        (r#"replace<r"\w" | r"(?u)\w">"#, None),
        (r#"replace<"0" => "zero" | bit>"#, None),
        (r#"replace<char | any>"#, None),
        (r#"replace<r"a?a?" => "-">"#, None),
        (r#"std::text::grep<r"a|ab">"#, None),
    ];
    for (expr, loser) in table {
        let items = format!(r#"pub rule main = {expr}; rule bit = "0" | "1";"#);
        assert_eq!(losers(&items), Vec::from_iter(loser), "{expr}");
    }
}

#[test]
fn a_lazy_repeat_is_warned_of_only_where_it_can_pass_its_delimiter() {
    let table = [
        (r#"("/*" any*? "*/" | "x")*"#, true),
        (r#""/*" any*? &"*/" "*/" ";""#, true),
        (r#"longest<"/*" any*? "*/" | any>*"#, true),
        (r#"replace<"/*" any*? "*/">"#, false),
        (r#"("/*" any*? "*/" commit | "x")*"#, false),
        (r#"("/*" until<"*/"> "*/" | "x")*"#, false),
        (r#"("/*" r"[a-z]"*? "*/" | "x")*"#, false),
        (r#"r".*? (\d+)\n""#, false),
    ];
    for (rule, is_warned) in table {
        let found = warnings(
            &program(&format!("pub rule main = {rule};")),
            &|span| span.file.index() == 0,
            false,
        );
        let about = Vec::from_iter(found.iter().filter(|it| it.message.contains("can run past")));
        assert_eq!(about.len(), usize::from(is_warned), "{rule}");
        assert!(about.iter().all(|it| it.notes[0].contains(r#"until<"*/">"#)), "{rule}");
    }
}

#[test]
fn one_warning_stands_for_a_whole_list_of_words() {
    let words: Vec<_> = (1..20_000).map(|number| format!("\"w{number}\"")).collect();
    let source = format!("pub rule main = replace<{}>;", words.join(" | "));
    let [warning] = &warnings(&program(&source), &|_| true, false)[..] else {
        panic!("one warning")
    };
    assert!(warning.notes[1].contains("19989 more"), "{warning:?}");
}

#[test]
fn a_program_means_the_same_without_an_alternative_that_never_wins() {
    let (mut rng, mut removed) = (Rng::with_seed(1), 0);
    for _ in 0..1_500 {
        let sample = Sample::random_rules(&mut rng);
        let mut program = sample.program.clone();
        // Another rule may be used in several places.
        program.items.retain(|item| item.named.name == "main");
        let main = sample.program.item("main").unwrap().named.span;
        let warnings = warnings(&program, &|span| span.start >= main.start, false);
        let Some(warning) = warnings.iter().find(|it| it.labels.len() == 2) else { continue };
        let is_loser = |it: &ExprId| sample.program[*it].span == warning.labels[0].0;
        for expr in program.exprs.iter_mut().filter(|it| it.span != warning.labels[0].0) {
            if let ExprKind::Choice(alternatives) = &mut expr.kind {
                alternatives.retain(|it| !is_loser(it));
            }
        }
        removed += 1;
        for _ in 0..30 {
            let input = sample.input(&mut rng, 10);
            assert_eq!(
                crate::frontend::eval::run(&program, sample.main, &input),
                sample.expected(&input),
                "{}",
                sample.source
            );
        }
    }
    assert!(removed > 30, "{removed}");
}
