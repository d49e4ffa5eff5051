//! A list of users in CSV, as a spreadsheet or a person saves it.

use csv::{ReaderBuilder, StringRecord};

use super::{
    Lines,
    table::{self, Table},
};

/// Put after the text, to learn whether its last quote is closed.
const END: &str = "\u{1}";

pub(super) fn read(text: &str) -> Result<Table, String> {
    let text = &format!("{}\n{END}", text.trim_end_matches(['\0', '\u{1a}']));
    // The separator that gives the most known headings is the file's.
    let headers = b",;\t|".iter().filter_map(|&separator| {
        let header = table::find_header(records(text, separator).map(|(_, record)| record));
        Some((header?, separator))
    });
    let (header, separator) = headers.min_by_key(|(header, _)| *header).ok_or(table::NO_HEADER)?;
    let mut records: Vec<_> = records(text, separator).skip(header.place).collect();
    // What stands last is the end mark, unless an open quote has swallowed it.
    match records.pop() {
        Some((line, last)) if last.as_slice() != END => {
            Err(format!("line {line}: a quote is opened and never closed"))
        }
        _ => Ok(Table::new(records)),
    }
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
