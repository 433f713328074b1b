//! What is inlined into a machine, counted in place of timing rustc.

use super::{Compiled, Options, file};
use crate::testing::Sample;

fn whole_file(expression: &str) -> String {
    let sample = Sample::new(&format!("pub rule main = {expression};"));
    file([&Compiled::new("main", sample)], &Options::default())
}

/// The code that runs the machine, with no spaces.
fn code(expression: &str) -> String {
    let code = whole_file(expression);
    let machine = code.split_once("impl Machine for Program").unwrap().1;
    machine.split_once("fn maps").unwrap().0.split_whitespace().collect()
}

#[test]
fn a_machine_with_many_pieces_inlines_few() {
    let code = code(
        r##"extract<r"[a-z]+=[0-9];" => "<" | r"#[a-z]+=" | "b" x:"b" "c" => x x>
            |> replace<c:r"[a-z]" => { c - 32 }>"##,
    );
    let count = |call| code.matches(call).count();
    assert!(count("out.translated_apart(") > 150);
    assert!((1..=15).contains(&count("out.translated(")));
}

#[test]
fn a_machine_with_many_fields_inlines_few_searches_and_hides_its_marks() {
    let ends = (0..40).zip([',', ';'].into_iter().cycle());
    let fields: String =
        ends.map(|(field, end)| format!(r#"f{field}:r"[^{end}]*" "{end}" "#)).collect();
    let backwards: String = (0..40).rev().map(|field| format!("f{field} ")).collect();
    let code = code(&format!("({fields} => {backwards})*"));
    assert!(code.contains("black_box(&mutmarks)") && code.contains(".find_apart("));
    let functions = code.matches("search_apart(").count();
    assert!(functions <= 16 && code.matches(".find(vector,*SEARCH").count() <= 5 + functions);
}

#[test]
fn counted_fields_leave_later_ones_their_searches() {
    let counted = r#"r"[^ ,]{1,40}" ("," => ";") r"[^,;]{1,50}" (";" => ",") "#.repeat(20);
    let code = code(&format!(r#"({counted} r"(?u)[^!]*" ("!" => "\n"))*"#));
    assert!(code.contains("search_apart(") && code.contains(".skip_apart(vector,input,at)"));
}

#[test]
fn a_small_machine_inlines_everything() {
    let code = whole_file(r#"(a:r"[^,\n]*" "," b:r"[^\n]*" "\n" => b "," a "\n")*"#);
    assert!(!code.contains("_apart") && !code.contains("black_box"));
}
