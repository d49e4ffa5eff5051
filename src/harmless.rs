//! Text that a terminal or a file viewer only shows.

use std::fmt::Write;

/// Whether a terminal would obey this character, or reorder the text around it.
fn is_dangerous(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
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
pub fn harmless(text: &str) -> String {
    escaped(text, |_| false)
}

pub fn harmless_lines(text: &str) -> String {
    escaped(text, |c| c == '\n')
}

/// The escapes are JSON's own, and can only fall inside strings, so the value stays the same.
pub fn harmless_json(json: &str) -> String {
    harmless_lines(json)
}
