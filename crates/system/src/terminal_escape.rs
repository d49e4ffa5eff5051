//! Text that a terminal or a file viewer only shows.

use std::{
    fmt::Write as _,
    io::{self, Write as _},
};

use serde::Serialize;

/// Whether a terminal would obey this character, or reorder the text around it.
fn is_dangerous(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') || reorders(c)
}

/// The embeddings, overrides and isolates, whose effect runs on until another character ends it.
pub fn reorders(c: char) -> bool {
    matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, is_kept: impl Fn(char) -> bool) -> String {
    text.chars().fold(String::with_capacity(text.len()), |mut shown, c| {
        let _infallible = if is_dangerous(c) && !is_kept(c) {
            write!(shown, "\\u{:04x}", u32::from(c))
        } else {
            shown.write_char(c)
        };
        shown
    })
}

/// Text from a user or a file, on one line and with nothing in it that a terminal obeys.
pub fn escape_line(text: &str) -> String {
    escaped(text, |_| false)
}

pub fn escape_lines(text: &str) -> String {
    escaped(text, |c| c == '\n')
}

/// The escapes are JSON's own, and can only fall inside strings, so the value stays the same.
pub fn escape_json(json: &str) -> String {
    escape_lines(json)
}

/// Writes a value as indented JSON and a line break, without holding all of the text.
pub fn write_escaped_json(out: impl io::Write, value: &impl Serialize) -> io::Result<()> {
    let mut pieces = Pieces { out, pending: Vec::new() };
    serde_json::to_writer_pretty(&mut pieces, value)?;
    pieces.write_all(b"\n").and_then(|()| pieces.flush())
}

/// Passes on whole writes only, and so whole characters.
struct Pieces<W> {
    out: W,
    pending: Vec<u8>,
}

impl<W: io::Write> io::Write for Pieces<W> {
    fn write(&mut self, json: &[u8]) -> io::Result<usize> {
        self.write_all(json).map(|()| json.len())
    }

    #[inline]
    fn write_all(&mut self, json: &[u8]) -> io::Result<()> {
        self.pending.extend_from_slice(json);
        if self.pending.len() < 1 << 16 { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> io::Result<()> {
        // With no early exit, this is checked many bytes at a time.
        let is_plain = |so_far: bool, byte: &u8| so_far & matches!(byte, b'\n' | b' '..=b'~');
        if self.pending.iter().fold(true, is_plain) {
            self.out.write_all(&self.pending)?;
        } else {
            self.out.write_all(escape_json(&String::from_utf8_lossy(&self.pending)).as_bytes())?;
        }
        self.pending.clear();
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_json_is_written_as_it_would_be_whole() {
        let names = ["ines", "Милена", "\u{9b}\u{202e}\n\u{7f}"].map(|name| vec![name; 20_000]);
        let mut written = Vec::new();
        write_escaped_json(&mut written, &names).unwrap();
        let whole = escape_json(&serde_json::to_string_pretty(&names).unwrap()) + "\n";
        assert!(written == whole.as_bytes());
    }
}
