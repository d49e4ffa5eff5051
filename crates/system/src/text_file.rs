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

/// Decodes the content of the file at `path`, which may be in a legacy code page.
pub fn decode_guessing(
    path: &Path,
    bytes: &[u8],
    given: Option<&'static Encoding>,
) -> Result<(String, Option<Guess>), Error> {
    let undecodable = |line: usize| {
        Error::new(format!(
            "{}, line {line}: this is not in the encoding of the rest of the file; save it again as UTF-8",
            path.display()
        ))
    };
    let encoding = given.unwrap_or_else(|| unicode_form(bytes));
    let line = match decode(bytes, encoding) {
        Ok(text) => return Ok((text, None)),
        Err(line) => line,
    };
    // Lines of real UTF-8 beside broken ones are two files joined, and any guess would garble one.
    let has_utf8 = bytes
        .split(|byte| *byte == b'\n')
        .any(|line| !line.is_ascii() && str::from_utf8(line).is_ok());
    if given.is_some() || encoding != UTF_8 || has_utf8 || Encoding::for_bom(bytes).is_some() {
        return Err(undecodable(line));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    Ok((decode(bytes, guess).map_err(undecodable)?, Some((guess, line))))
}

/// A file that is too large is refused unread. A pipe has no size, and is read up to the limit.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let too_large = || Error::new(format!("{} is larger than {limit} bytes", path.display()));
    let file = File::open(path).map_err(Error::file("read", path))?;
    let size = file.metadata().map_err(Error::file("read", path))?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(Error::file("read", path))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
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

/// A small text file, or `None` if there is none.
pub fn read_if_there(path: &Path) -> Result<Option<String>, Error> {
    path.exists().then(|| read(path, 64 * 1024)).transpose()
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
    fn a_file_over_the_limit_is_refused_by_its_size_alone() {
        // Reading this sparse file up to the limit would need a terabyte of memory.
        let (file, limit) = (tempfile::NamedTempFile::new().unwrap(), 1 << 40);
        file.as_file().set_len(limit + 1).unwrap();
        let error = read_bytes(file.path(), limit).unwrap_err().to_string();
        assert!(error.ends_with("is larger than 1099511627776 bytes"), "{error}");
    }

    #[test]
    fn a_legacy_code_page_is_named_by_line() {
        assert_eq!(decode(b"a\nIn\xe9s\n", UTF_8), Err(2));
    }
}
