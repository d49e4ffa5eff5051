//! Events as rows for a spreadsheet.

use serde_json::Value;

use crate::harmless::harmless;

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

pub fn heading() -> String {
    COLUMNS.join(",")
}

/// From an [`Entry`](super::Entry) as JSON.
pub fn row(entry: &Value) -> String {
    let text = |column| match entry.get(column) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => harmless(text),
        Some(other) => other.to_string(),
    };
    COLUMNS.map(|column| cell(&text(column))).join(",")
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. Every
/// cell is quoted, since one that opens with another separator would otherwise split at it.
fn cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_stays_text_in_a_spreadsheet() {
        assert_eq!(
            ["=1+1", " @x", "O'Dwyer, \"Mo\""].map(cell),
            [r#""'=1+1""#, r#""' @x""#, r#""O'Dwyer, ""Mo""""#]
        );
    }
}
