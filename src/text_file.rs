//! Reading a text file as people save it.

use std::{fs::File, io::Read, path::Path};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

/// Reads a file of at most `limit` bytes, in UTF-8 or UTF-16, with any kind of line ending.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let bytes = read_bytes(path, limit)?;
    decode(&bytes, unicode_form(&bytes)).map_err(|line| {
        Error::new(format!(
            "{}, line {line}: this is not UTF-8; save the file as UTF-8",
            path.display()
        ))
    })
}

/// An encoding that was guessed, and the first line that depends on it.
pub type Guess = (&'static Encoding, usize);

/// The same for a file that may be in a legacy code page.
pub fn read_guessing(
    path: &Path,
    limit: u64,
    given: Option<&'static Encoding>,
) -> Result<(String, Option<Guess>), Error> {
    let bytes = read_bytes(path, limit)?;
    let problem = |problem: &str| Error::new(format!("{}{problem}", path.display()));
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        return Err(problem(" is a workbook or an archive; save it as CSV"));
    }
    let undecodable = |line: usize| {
        problem(&format!(
            ", line {line}: this is not in the encoding of the rest of the file; save it again as UTF-8"
        ))
    };
    let encoding = given.unwrap_or_else(|| unicode_form(&bytes));
    let line = match decode(&bytes, encoding) {
        Ok(text) => return Ok((text, None)),
        Err(line) => line,
    };
    // Lines of real UTF-8 beside broken ones are two files joined, and any guess would garble one.
    let has_utf8 = bytes
        .split(|byte| *byte == b'\n')
        .any(|line| !line.is_ascii() && str::from_utf8(line).is_ok());
    if given.is_some() || encoding != UTF_8 || has_utf8 || Encoding::for_bom(&bytes).is_some() {
        return Err(undecodable(line));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    Ok((decode(&bytes, guess).map_err(undecodable)?, Some((guess, line))))
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(Error::file("read", path))?;
    if bytes.len() as u64 > limit {
        return Err(Error::new(format!("{} is larger than {limit} bytes", path.display())));
    }
    Ok(bytes)
}

/// Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII character.
pub fn unicode_form(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=0x7f, ..] => UTF_16BE,
        [1..=0x7f, 0, ..] => UTF_16LE,
        _ => UTF_8,
    }
}

/// The text, or the number of the first line that cannot be decoded. A byte-order mark overrules `encoding`.
fn decode(bytes: &[u8], encoding: &'static Encoding) -> Result<String, usize> {
    let (text, _, had_errors) = encoding.decode(bytes);
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    match text.lines().position(|line| had_errors && line.contains('\u{fffd}')) {
        Some(line) => Err(line + 1),
        None => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_endings_make_no_difference() {
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        for bytes in [
            "\u{feff}a\r\né\r\n".as_bytes().to_vec(),
            "a\ré\r".as_bytes().to_vec(),
            utf16("\u{feff}a\r\né\r\n"),
            utf16("a\né\n"),
        ] {
            assert_eq!(decode(&bytes, unicode_form(&bytes)).as_deref(), Ok("a\né\n"));
        }
    }

    #[test]
    fn a_legacy_code_page_is_named_by_line() {
        assert_eq!(decode(b"a\nIn\xe9s\n", UTF_8), Err(2));
    }
}
