//! Events and reports as rows for a spreadsheet.

use annal_system::terminal_escape::escape_line;
use itertools::Itertools;
use serde_json::Value;

const COLUMNS: [&str; 14] = [
    "index",
    "time",
    "tenant",
    "type",
    "user",
    "username",
    "client",
    "actor",
    "actor_name",
    "address",
    "user_agent",
    "stream",
    "request",
    "sentence",
];

/// East Asian versions of Excel take the full-width forms too.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub fn heading() -> String {
    COLUMNS.join(",")
}

/// From an [`Entry`](super::Entry) as JSON.
pub fn row(entry: &Value) -> String {
    row_of(entry, &COLUMNS)
}

/// These members of any object.
pub fn row_of(object: &Value, columns: &[&str]) -> String {
    quoted(cells_of(object, columns))
}

pub fn quoted(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    cells.into_iter().map(|cell| format!("\"{}\"", cell.as_ref().replace('"', "\"\""))).join(",")
}

pub fn cells_of(object: &Value, columns: &[&str]) -> Vec<String> {
    let text = |column: &str| match object.get(column) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => escape_line(text),
        Some(other) => other.to_string(),
    };
    columns.iter().map(|column| cell(&text(column))).collect()
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. One that
/// is set to another separator ignores the quotes, so a cell may start after any separator too.
fn cell(text: &str) -> String {
    let guarded = text.split_inclusive([',', ';', '|']).flat_map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        [if start.starts_with(FORMULA_STARTS) { "'" } else { "" }, part]
    });
    guarded.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_stays_text_in_a_spreadsheet() {
        assert_eq!(
            ["=1+1", " @x", "O'Dwyer, \"Mo\""].map(|text| quoted([cell(text)])),
            [r#""'=1+1""#, r#""' @x""#, r#""O'Dwyer, ""Mo""""#]
        );
        assert_eq!(
            ["a;=1+1", "a; \"-2", "a,@x|+y", "a-b;c=d"].map(|text| quoted([cell(text)])),
            [r#""a;'=1+1""#, r#""a;' ""-2""#, r#""a,'@x|'+y""#, r#""a-b;c=d""#]
        );
    }
}
