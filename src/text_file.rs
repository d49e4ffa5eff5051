//! Reading a text file as people save it.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

/// Reads a file of at most `limit` bytes, in UTF-8 or UTF-16, with any kind of line ending.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(Error::file("read", path))?;
    if bytes.len() as u64 > limit {
        return Err(Error::new(format!("{} is larger than {limit} bytes", path.display())));
    }
    decode(&bytes).map_err(|line| {
        Error::new(format!(
            "{}, line {line}: this is not UTF-8; save the file as UTF-8",
            path.display()
        ))
    })
}

/// The text, or the number of the first line that cannot be decoded.
fn decode(bytes: &[u8]) -> Result<String, usize> {
    // Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII character.
    let guess: &'static Encoding = match bytes {
        [0, 1..=0x7f, ..] => UTF_16BE,
        [1..=0x7f, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    let (text, _, had_errors) = guess.decode(bytes);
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
            assert_eq!(decode(&bytes).as_deref(), Ok("a\né\n"));
        }
    }

    #[test]
    fn a_legacy_code_page_is_named_by_line() {
        assert_eq!(decode(b"a\nIn\xe9s\n"), Err(2));
    }
}
