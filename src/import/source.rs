//! Telling what kind of file or folder was given, and reading it.

use std::{
    io::{self, Read},
    path::Path,
};

use annal_system::{Error, text_file};
use flate2::read::MultiGzDecoder;

use super::{MAX_BYTES, Parsed, ReadOptions, csv, json, json_users, keycloak, workbook};

const GZIP: &[u8] = &[0x1f, 0x8b];
const ZIP: &[u8] = b"PK\x03\x04";
/// The container of .xls files, and of .xlsx files that have a password.
const COMPOUND_FILE: &[u8] = &[0xd0, 0xcf, 0x11, 0xe0];

impl Parsed {
    /// Reads a file, or the folder of a Keycloak export. An error means that no row can be trusted.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let located = |problem: String| Error::new(format!("{}: {problem}", path.display()));
        if path.is_dir() {
            let files = keycloak::files_in(path)?;
            return keycloak::read(&files, options).map(Self::finish).map_err(located);
        }
        let mut bytes = text_file::read_bytes(path, MAX_BYTES)?;
        if bytes.starts_with(GZIP) {
            bytes = unpacked(&bytes).map_err(located)?;
        }
        if bytes.starts_with(ZIP) {
            return Self::from_workbook(&bytes, options).map_err(located);
        }
        if bytes.starts_with(COMPOUND_FILE) {
            let problem =
                "this is an .xls workbook, or one with a password; save it as .xlsx or CSV";
            return Err(located(problem.into()));
        }
        let (text, guess) = text_file::decode_guessing(path, &bytes, options.encoding)?;
        drop(bytes);
        let mut parsed =
            match keycloak::realm_file_beside(path)?.filter(|_| json::is_json(&text)) {
                Some(realm) => keycloak::read_users(&text, &realm, options).map(Self::finish),
                None => Self::from_text(&text, options),
            }
            .map_err(located)?;
        if let Some((encoding, line)) = guess {
            let name = encoding.name();
            parsed.notes.add(
                line,
                format!("the file is not UTF-8 and was read as {name}; if names look wrong, use --encoding"),
            );
        }
        Ok(parsed)
    }

    pub fn from_text(text: &str, options: &ReadOptions) -> Result<Self, String> {
        if !json::is_json(text) {
            return csv::read(text)?.users(options).map(Self::finish);
        }
        let values = json::values(text)?;
        if values.first().is_some_and(|first| keycloak::is_export(first)) {
            keycloak::read_file(text, &values, options).map(Self::finish)
        } else {
            json_users::read(text, &values, options).map(Self::finish)
        }
    }

    pub fn from_workbook(bytes: &[u8], options: &ReadOptions) -> Result<Self, String> {
        workbook::read(bytes, options).map(Self::finish)
    }
}

/// The content is measured first and not kept, so that one that is too large takes no memory.
fn unpacked(gzip: &[u8]) -> Result<Vec<u8>, String> {
    let content = || MultiGzDecoder::new(gzip).take(MAX_BYTES + 1);
    let damaged = |_| "this gzip file is cut short or damaged";
    let size = io::copy(&mut content(), &mut io::sink()).map_err(damaged)?;
    if size > MAX_BYTES {
        return Err(format!("it unpacks to more than {MAX_BYTES} bytes"));
    }
    let mut bytes = Vec::with_capacity(size as usize);
    content().read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}
