//! Files, and the rows that they give.

mod directories;
mod groups;
mod keycloak;
mod lists;
mod mappers;
mod saml;
mod workbooks;

use serde_json::Value;

use super::{Parsed, ReadOptions};

/// The first second of 2025.
const NOW: i64 = 1_735_689_600;

fn read(text: &str) -> Result<Parsed, String> {
    Parsed::from_text(text, &ReadOptions { now: NOW, ..ReadOptions::default() })
}

/// Each row as its line, and its fields or its problem.
fn rows_of(parsed: Parsed) -> Vec<(usize, Value)> {
    let row = |row: super::Row| (row.place.line, row.fields.map_or_else(Value::from, Value::from));
    parsed.rows.into_iter().map(row).collect()
}

fn rows(text: &str) -> Vec<(usize, Value)> {
    rows_of(read(text).unwrap())
}

/// One key of each row, or the problem of a bad one.
fn column(text: &str, key: &str) -> Value {
    let cell = |(_, row): (_, Value)| if row.is_string() { row } else { row[key].clone() };
    rows(text).into_iter().map(cell).collect()
}

/// The lines of the notes that contain `words`.
fn noted(text: &str, words: &str) -> Vec<usize> {
    let Parsed { rows, mut notes } = read(text).unwrap();
    for row in rows {
        if let Some(note) = row.stand_in.and_then(|stand_in| stand_in.note(true)) {
            notes.add(row.place, note);
        }
    }
    let notes = notes.0.into_iter().filter(|(note, _)| note.contains(words));
    notes.flat_map(|(_, places)| places).map(|place| place.line).collect()
}
