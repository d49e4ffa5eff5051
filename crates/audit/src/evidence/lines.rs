//! The lines of an export, which may be larger than memory.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use annal_system::Error;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// No record comes near this. It keeps a file that is no export from being read into memory.
const MAX_LINE: u64 = 16 * 1024 * 1024;

pub(super) struct Lines<'a> {
    path: &'a Path,
    reader: BufReader<DecodeReaderBytes<BufReader<File>, Vec<u8>>>,
    line: Vec<u8>,
    number: u64,
    /// How many bytes have been read, as UTF-8.
    pub done: u64,
}

impl<'a> Lines<'a> {
    /// A shell's `>` on Windows writes UTF-16 and CRLF.
    pub(super) fn open(path: &'a Path) -> Result<Self, Error> {
        let mut file = BufReader::new(File::open(path).map_err(Error::file("read", path))?);
        let form = annal_system::text_file::unicode_form(
            file.fill_buf().map_err(Error::file("read", path))?,
        );
        let text = DecodeReaderBytesBuilder::new()
            .encoding(Some(form).filter(|form| *form != encoding_rs::UTF_8))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        let reader = BufReader::with_capacity(1 << 16, text);
        Ok(Self { path, reader, line: Vec::new(), number: 0, done: 0 })
    }

    /// The next line that is not blank, trimmed, with its number. One that is not text reads as `?`.
    pub(super) fn next(&mut self) -> Result<Option<(u64, &str)>, Error> {
        loop {
            self.line.clear();
            let length = self.reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut self.line);
            match length.map_err(Error::file("read", self.path))? {
                0 => return Ok(None),
                length => (self.number, self.done) = (self.number + 1, self.done + length as u64),
            }
            if !self.line.trim_ascii().is_empty() {
                return Ok(Some((
                    self.number,
                    str::from_utf8(self.line.trim_ascii()).unwrap_or("?"),
                )));
            }
        }
    }
}
