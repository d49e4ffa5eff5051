//! Reading `access.csv`, as Annal wrote it or as a spreadsheet saved it again.

use annal_events::Digest;
use annal_system::Error;

use super::ACCESS;
use crate::forensics::{access::report::Row, csv::quoted};

/// The rows, and the digest that the file has when it is written as Annal writes it.
pub(super) fn rows_in(text: &str) -> Result<(Vec<Vec<String>>, Digest), Error> {
    let text = text.trim_start();
    let text = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.split_once('\n'))
        .map_or(text, |(_, rest)| rest);
    let delimiter = text.bytes().find(|byte| b",;\t|".contains(byte)).unwrap_or(b',');
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).flexible(true).from_reader(text.as_bytes());
    let unreadable = |cause: csv::Error| Error::new(format!("{ACCESS} cannot be read: {cause}"));
    let columns: Vec<&str> = Row::COLUMNS.into_iter().chain(["as_of"]).collect();
    if !reader
        .headers()
        .map_err(unreadable)?
        .iter()
        .map(str::trim)
        .filter(|own| !own.is_empty())
        .eq(columns.iter().copied())
    {
        return Err(Error::new(format!(
            "{ACCESS} does not begin with the columns {}",
            columns.join(", ")
        )));
    }
    let (mut rows, mut written) = (Vec::new(), columns.join(",") + "\n");
    for record in reader.records() {
        let mut cells: Vec<String> = record.map_err(unreadable)?.iter().map(String::from).collect();
        while cells.len() > columns.len() && cells.pop_if(|last| last.is_empty()).is_some() {}
        if cells.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        let flags = columns
            .iter()
            .zip(&mut cells)
            .filter(|(name, _)| ["depends_on_request", "uncertain"].contains(name));
        flags.for_each(|(_, cell)| cell.make_ascii_lowercase());
        written.extend([&quoted(&cells), "\n"]);
        rows.push(cells);
    }
    Ok((rows, Digest::of(written)))
}
