//! A list of users, as a spreadsheet or a person saves it.

use csv::{ReaderBuilder, StringRecord};
use serde_json::{Map, Value};

use super::{
    Kind, Lines, Parsed, Row,
    columns::{self, trimmed},
};

/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 50;
/// Put after the text, to learn whether its last quote is closed.
const END: &str = "\u{1}";

struct Header {
    separator: u8,
    /// How many records come before it.
    place: usize,
    keys: Vec<Option<&'static str>>,
}

pub(super) fn read(text: &str) -> Result<Parsed, String> {
    let text = &format!("{}\n{END}", text.trim_end_matches(['\0', '\u{1a}']));
    let Header { separator, place, keys } = find_header(text)?;
    let mut records = records(text, separator).skip(place).peekable();
    let (header_line, headings) = records.next().unwrap_or_default();

    let mut parsed = Parsed::default();
    for (column, (heading, key)) in headings.iter().zip(&keys).enumerate() {
        match key {
            Some(key) if keys.iter().take(column).any(|earlier| *earlier == Some(key)) => {
                return Err(format!(
                    "line {header_line}: two columns stand for {key}; rename or remove one"
                ));
            }
            None if !trimmed(heading).is_empty() => {
                parsed.note(
                    header_line,
                    format!("the column `{:.60}` is not one that Annal knows", trimmed(heading)),
                );
            }
            _ => {}
        }
    }
    while let Some((line, record)) = records.next() {
        if records.peek().is_none() {
            // What stands last is the end mark, unless an open quote has swallowed it.
            if record.as_slice() != END {
                return Err(format!("line {line}: a quote is opened and never closed"));
            }
        } else if record.iter().any(|cell| !trimmed(cell).is_empty()) && record != headings {
            parsed.rows.push(Row { line, kind: Kind::User, fields: user(&record, &keys) });
        }
    }
    Ok(parsed)
}

/// Each record, with the line on which it starts.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut lines = Lines::new(text);
    // Reading text from memory, with any number of cells, cannot fail.
    reader.into_records().flatten().map(move |record| {
        let offset = record.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.bytes().skip(offset).take_while(|byte| *byte == b'\n').count();
        (lines.at(offset + blank_lines), record)
    })
}

/// The row, and the separator, that give the most known headings, a username or email among them.
fn find_header(text: &str) -> Result<Header, String> {
    let candidates = b",;\t|".iter().flat_map(|&separator| {
        records(text, separator).take(MAX_TITLE_ROWS + 1).enumerate().map(
            move |(place, (_, record))| {
                // A heading with another separator in it is several, read with the wrong one.
                let key = |heading: &str| {
                    columns::key_of(heading).filter(|_| !heading.contains([',', ';', '\t', '|']))
                };
                Header { separator, place, keys: record.iter().map(key).collect() }
            },
        )
    });
    candidates
        .filter(|header| header.keys.iter().any(|key| matches!(key, Some("username" | "email"))))
        .min_by_key(|header| (std::cmp::Reverse(header.keys.iter().flatten().count()), header.place))
        .ok_or_else(|| "no header row with a `username` or `email` column was found; expected CSV or a Keycloak realm export".into())
}

fn user(
    record: &StringRecord,
    keys: &[Option<&'static str>],
) -> Result<Map<String, Value>, String> {
    if record.iter().skip(keys.len()).any(|cell| !trimmed(cell).is_empty()) {
        return Err(
            "it has more cells than the header; put quotes around a value that holds the separator"
                .into(),
        );
    }
    // A title, a total or a row cut short. Importing it would make a user of whatever it says.
    if record.len() == 1 && keys.iter().rposition(Option::is_some) > Some(0) {
        return Err(format!("it has one cell, where the header has {}", keys.len()));
    }
    let mut fields = Map::new();
    for (key, cell) in keys.iter().zip(record) {
        key.map_or(Ok(()), |key| columns::fill(&mut fields, key, cell))?;
    }
    let named_by = if keys.contains(&Some("username")) { "username" } else { "email" };
    let username =
        fields.get(named_by).cloned().ok_or_else(|| format!("{named_by}: it cannot be empty"))?;
    fields.insert("username".into(), username);
    super::keycloak::join_name(&mut fields);
    Ok(fields)
}
