//! What commands print: tables for people, JSON for scripts.

use std::{
    cell::{Cell, RefCell},
    fmt::Display,
    io::{self, Write},
    time::{Duration, Instant},
};

use annal_events::Time;
pub use annal_system::terminal_escape::{escape_json, escape_line, escape_lines};
use annal_system::{Error, progress::Progress, terminal_escape::write_escaped_json};
use comfy_table::{Table, presets};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use serde_json::Value;

#[derive(clap::Args, Clone, Copy)]
pub struct Output {
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
}

impl Output {
    /// Prints `value` as JSON, or else the text that `for_people` makes.
    pub fn either(
        self,
        value: &impl Serialize,
        for_people: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if self.json {
            write_escaped_json(io::stdout().lock(), value).map_err(Error::output)
        } else {
            print(for_people())
        }
    }

    /// The same on one line, for output that is a stream.
    pub fn line(
        self,
        value: &impl Serialize,
        for_people: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if self.json {
            print(escape_json(&serde_json::to_string(value).map_err(Error::new)?))
        } else {
            print(for_people())
        }
    }

    /// A list, with a column for each of the keys in `columns`.
    pub fn list(self, items: &[Value], columns: &str) -> Result<(), Error> {
        self.either(&items, || table(items, columns))
    }

    /// One object, a key on each line.
    pub fn object(self, object: &Value) -> Result<(), Error> {
        self.either(object, || {
            let members = object.as_object().into_iter().flatten();
            aligned(
                members
                    .map(|(key, value)| vec![key.clone(), cell(value)])
                    .filter(|row| !row.contains(&String::new())),
            )
        })
    }

    /// For a change that leaves nothing to show.
    pub fn done(self, text: &str) -> Result<(), Error> {
        self.either(&serde_json::json!({ "done": true }), || text.to_owned())
    }
}

pub fn print(text: impl Display) -> Result<(), Error> {
    writeln!(io::stdout(), "{text}").map_err(Error::output)
}

/// The list that an answer has under `key`.
pub fn items<'a>(answer: &'a Value, key: &str) -> &'a [Value] {
    answer.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

pub fn table(items: &[Value], columns: &str) -> String {
    if items.is_empty() {
        return "None.".into();
    }
    let headings = columns.split(' ').map(|key| key.replace('_', " ").to_uppercase()).collect();
    let row = |item: &Value| {
        columns.split(' ').map(|key| item.get(key).map(cell).unwrap_or_default()).collect()
    };
    aligned([headings].into_iter().chain(items.iter().map(row)))
}

pub fn aligned(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
    table.trim_fmt()
}

pub fn cell(value: &Value) -> String {
    let joined = |parts: Vec<String>, joint: &str| parts.join(joint);
    match value {
        Value::Null => String::new(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => escape_line(text),
        Value::Array(items) => joined(items.iter().map(cell).collect(), ", "),
        Value::Object(members) => joined(
            members
                .iter()
                .map(|(key, value)| format!("{}: {}", escape_line(key), cell(value)))
                .collect(),
            "; ",
        ),
    }
}

/// A time in UTC, to the second. Whoever prints it names the zone.
pub fn time(time: Time) -> String {
    time.to_string().replace('T', " ").chars().take(19).collect()
}

/// Shows work that has gone on for a second: as a bar, or without a terminal as a line now and then.
pub fn long_work() -> Progress {
    let (next, bar) = (
        Cell::new(Instant::now() + Duration::from_secs(1)),
        RefCell::new(None::<(&str, ProgressBar)>),
    );
    let calls = Cell::new(0_u32);
    Progress::new(move |step, done, total| {
        // Some callers report every record, and reading the clock that often would slow them.
        let is_frequent = calls.replace(calls.get().wrapping_add(1)) > 100_000;
        if (is_frequent && !calls.get().is_multiple_of(1024)) || Instant::now() < next.get() {
            return true;
        }
        let mut shown = bar.borrow_mut();
        shown.take_if(|(own, _)| *own != step);
        let (_, bar) = shown.get_or_insert_with(|| (step, progress(step, total)));
        bar.set_position(done);
        if bar.is_hidden() {
            eprintln!("{step}: {}%", done.min(total) * 100 / total.max(1));
        }
        next.set(Instant::now() + Duration::from_millis(if bar.is_hidden() { 5000 } else { 100 }));
        true
    })
}

/// A bar on standard error, if that is a terminal.
pub fn progress(label: &'static str, total: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{prefix} {wide_bar} {human_pos}/{human_len} ({eta} left)");
    ProgressBar::new(total)
        .with_prefix(label)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(indicatif::ProgressFinish::AndClear)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_name_stays_text_and_the_columns_stay_aligned() {
        let users = [
            json!({ "name": "Милена", "is_new": true }),
            json!({ "name": "a\u{1b}[2J\n\u{202e}", "is_new": false }),
        ];
        let expected = "NAME                    IS NEW\nМилена                  yes\na\\u001b[2J\\u000a\\u202e  no";
        assert_eq!(table(&users, "name is_new"), expected);
    }

    #[test]
    fn escaping_json_keeps_its_value() {
        let value = json!({ "name": "\u{9b}\u{202e}\n" });
        let shown = escape_json(&format!("{value:#}"));
        assert!(shown.is_ascii() && serde_json::from_str::<Value>(&shown).unwrap() == value);
    }
}
