//! A list of users in an .xlsx workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use csv::StringRecord;
use zip::ZipArchive;

use super::{
    Parsed, ReadOptions,
    table::{self, Table},
};

/// The most that a workbook may unpack to, and the most that the cells of a sheet may then hold.
/// The second is a limit of its own, since many cells can refer to one long text.
const MAX_UNPACKED: u64 = 256 * 1024 * 1024;
const TOO_LARGE: &str = "the workbook unpacks to more than 256 MiB; save it as CSV";
/// What a cell takes in memory besides its text.
const CELL_BYTES: u64 = 8;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Parsed, String> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets
        .filter(|sheet| match &options.sheet {
            Some(name) => sheet.name == *name,
            None => sheet.visible == SheetVisible::Visible,
        })
        .map(|sheet| sheet.name.clone())
        .collect();
    if let (Some(name), []) = (&options.sheet, names.as_slice()) {
        return Err(format!("it has no sheet `{name}`"));
    }
    let (mut found, mut room): (Option<Parsed>, _) = (None, MAX_UNPACKED);
    for name in names {
        let mut records = records(&mut workbook, &name, &mut room)?;
        let header = table::find_header(records.iter().map(|(_, record)| record));
        match (header, &mut found) {
            (None, _) => {}
            (Some(_), Some(first)) => first.notes.add(
                1,
                format!(
                    "the sheet `{name:.60}` lists users too, and is not read; --sheet chooses it"
                ),
            ),
            (Some(header), None) => {
                records.drain(..header.place);
                found = Some(Table::new(padded(records, &mut room)?).users(options)?);
            }
        }
    }
    found.ok_or_else(|| table::NO_HEADER.into())
}

/// The library's own message may quote a cell.
fn unreadable(_: impl std::error::Error) -> String {
    "this is a damaged workbook, or an archive that is no .xlsx workbook; save it as CSV".into()
}

/// Unpacks every part and discards it, since the sizes that an archive states can be false.
fn check_size(bytes: &[u8]) -> Result<(), String> {
    let (mut archive, mut room) =
        (ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?, MAX_UNPACKED);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        if part.size() > room {
            return Err(TOO_LARGE.into());
        }
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?;
        spend(&mut room, size)?;
    }
    Ok(())
}

fn spend(room: &mut u64, bytes: u64) -> Result<(), String> {
    *room = room.checked_sub(bytes).ok_or(TOO_LARGE)?;
    Ok(())
}

/// Each row that has text, with its number. Cells are read one by one, since a sheet's whole range
/// can be billions of empty ones.
fn records(
    workbook: &mut Workbook,
    sheet: &str,
    room: &mut u64,
) -> Result<Vec<(usize, StringRecord)>, String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let mut records: Vec<(usize, StringRecord)> = Vec::new();
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        let (line, column) = (row as usize + 1, column as usize);
        if text.is_empty() {
            continue;
        }
        if records.last().is_none_or(|(last, _)| *last != line) {
            records.push((line, StringRecord::new()));
        }
        let Some((_, record)) = records.last_mut() else { continue };
        let gap = column.checked_sub(record.len());
        let gap = gap.ok_or_else(|| format!("line {line}: its cells are out of order"))?;
        spend(room, (gap as u64 + 1) * CELL_BYTES + text.len() as u64)?;
        record.extend(std::iter::repeat_n("", gap).chain([text.as_str()]));
    }
    Ok(records)
}

/// Makes every row as wide as the header. In a sheet, unlike CSV, a row of another width is no sign
/// of a missing quote.
fn padded(
    mut records: Vec<(usize, StringRecord)>,
    room: &mut u64,
) -> Result<Vec<(usize, StringRecord)>, String> {
    let width = records.first().map_or(0, |(_, header)| header.len());
    for (_, record) in &mut records {
        record.truncate(width);
        let missing = width - record.len();
        spend(room, missing as u64 * CELL_BYTES)?;
        record.extend(std::iter::repeat_n("", missing));
    }
    Ok(records)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => text.replace("\r\n", "\n"),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.replace("\r\n", "\n")
        }
        DataRef::Int(number) => number.to_string(),
        // A spreadsheet keeps 15 digits. This is how it shows a number that has lost some.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        // Beyond the year 9999 it is no date, whatever the cell's format.
        DataRef::DateTime(time) if !(1.0..2_958_466.0).contains(&time.as_f64()) => {
            time.as_f64().to_string()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
    }
}
