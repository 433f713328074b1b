//! Rejoins lines that prettyplease has broken.
//!
//! Its margin is fixed and narrow, which makes the nested modules of an output a tenth longer than
//! rustfmt would. It never breaks a literal, so outside doc comments a line's end is a token's end.

use super::wrap::indent;

/// rustfmt's width, and the indent of the runtime's module.
const WIDTH: usize = 100 + 8;

pub(super) fn widen(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines() {
        lines.push(line.to_owned());
        while let Some((first, joined)) = close_list(&lines).or_else(|| continue_line(&lines)) {
            lines.truncate(first);
            lines.push(joined);
        }
    }
    lines.join("\n") + "\n"
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("//")
}

/// The last two lines as one, if the last goes on with a method or an operator.
fn continue_line(lines: &[String]) -> Option<(usize, String)> {
    let [.., before, last] = lines else { return None };
    let rest = last.trim_start();
    let is_method = rest.starts_with('.') && !rest.starts_with("..");
    let is_operator =
        ["&& ", "|| ", "| ", "< ", "+ ", "- "].iter().any(|sign| rest.starts_with(sign));
    let joined = format!("{before}{}{rest}", if is_method { "" } else { " " });
    // A line that opens a list waits for the end of the list.
    let whole = !rest.ends_with(['(', '[', '{']) && !is_comment(before);
    (whole && (is_method || is_operator) && joined.len() <= WIDTH)
        .then(|| (lines.len() - 2, joined))
}

/// The list that the last line closes, as one line.
fn close_list(lines: &[String]) -> Option<(usize, String)> {
    let (last, earlier) = lines.split_last()?;
    let end = Some(last.trim_start()).filter(|end| end.starts_with([')', ']', '}']))?;
    let first = earlier.iter().rposition(|line| indent(line) <= indent(last))?;
    let (start, items) = (&earlier[first], &earlier[first + 1..]);
    let word = start.strip_suffix(['(', '[', '{'])?.trim_end().rsplit([' ', '(']).next()?;
    let padding = if start.ends_with('{') {
        let declares = ["struct ", "enum ", "match "].iter().any(|keyword| start.contains(keyword));
        (word.starts_with(char::is_uppercase) && !declares).then_some(" ")?
    } else {
        // The comma of `(x,)` is what makes it a tuple.
        (items.len() > 1 || !word.is_empty()).then_some("")?
    };
    let simple = items.iter().all(|item| item.ends_with(',') && !is_comment(item));
    let items: Vec<_> = items.iter().map(|item| item.trim_start()).collect();
    let joined = format!("{start}{padding}{}{padding}{end}", items.join(" ").strip_suffix(',')?);
    (simple && !is_comment(start) && joined.len() <= WIDTH).then_some((first, joined))
}

#[test]
fn only_the_layout_changes() {
    let broken = "/// a (\n///   .b,\nlet x = (\n    one\n        .two(\n            3,\n        ),\n    \
                  (\n        4,\n    ),\n);\nSelf {\n    a,\n    b,\n}\n";
    let joined = "/// a (\n///   .b,\nlet x = (\n    one.two(3),\n    (\n        4,\n    ),\n);\nSelf { a, b }\n";
    assert_eq!(widen(broken), joined);
}
