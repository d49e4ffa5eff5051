//! Verifying an export, with a public key alone.

use std::{
    io::{BufRead, BufReader, Read},
    path::Path,
};

use annal_events::{Anchor, Checkpoint, History, RecordError, Tree, VerifierKey};

use super::verify::{Damage, Note, Report, key_in};
use crate::{Error, progress::Progress};

/// No record comes near this. It keeps a file that is no export from being read into memory.
const MAX_LINE: u64 = 16 * 1024 * 1024;

/// Checks an export against a checkpoint. Each record names the running hash of those before it,
/// so damage can be placed without any secret; only the checkpoint's root is proof.
pub fn verify(
    path: &Path,
    note: &Note,
    key: Option<VerifierKey>,
    progress: &Progress,
) -> Result<Report, Error> {
    let file = std::fs::File::open(path).map_err(Error::file("read", path))?;
    let total = file.metadata().map_or(0, |about| about.len());
    // A shell's `>` on Windows writes UTF-16 with a byte-order mark, and CRLF.
    let text = encoding_rs_io::DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(file);
    let (mut reader, mut bytes) = (BufReader::with_capacity(1 << 16, text), Vec::new());
    let mut export = Export {
        note,
        report: Report::new(key, None),
        checkpoint: None,
        history: History::default(),
        tree: Tree::default(),
        last_line: 0,
    };

    let (mut number, mut done) = (0, 0);
    let damage = loop {
        bytes.clear();
        let length = reader
            .by_ref()
            .take(MAX_LINE)
            .read_until(b'\n', &mut bytes)
            .map_err(Error::file("read", path))?;
        (number, done) = (number + 1, done + length as u64);
        progress.report("Verifying", done / 1024, total / 1024)?;
        let checked = match str::from_utf8(bytes.trim_ascii()).unwrap_or("?") {
            _ if length == 0 => break export.end().err(),
            "" => Ok(()),
            line => export.next(line, number),
        };
        if let Err(damage) = checked {
            break Some(damage);
        }
    };
    Ok(export.report.finish(export.history.size(), damage))
}

struct Export<'a> {
    note: &'a Note,
    report: Report,
    checkpoint: Option<Checkpoint>,
    history: History,
    tree: Tree,
    /// The line of the latest record.
    last_line: u64,
}

impl Export<'_> {
    fn next(&mut self, line: &str, number: u64) -> Result<(), Damage> {
        let index = self.history.size();
        let here = |problem: String| Damage {
            line: Some(number),
            ..Damage::at(Some(index), format!("line {number} {problem}"))
        };
        let anchor = Anchor::of_line(line)
            .ok_or_else(|| here("is not a whole record: it is damaged or cut short".into()))?;
        match self.history.check(anchor) {
            Ok(()) => {}
            Err(RecordError::Moved { written_at }) => {
                return Err(here(format!(
                    "was written as record {written_at} and stands as record {index}: records were removed, added or moved here"
                )));
            }
            Err(_) if index == 0 => return Err(here("was altered".into())),
            Err(_) => {
                let problem =
                    format!("line {} was altered, or else line {number} was", self.last_line);
                return Err(Damage {
                    line: Some(self.last_line),
                    ..Damage::at(Some(index - 1), problem)
                });
            }
        }
        if index == 0 {
            self.report.key = self.report.key.take().or_else(|| key_in(line));
            self.checkpoint = Some(self.report.open(self.note)?);
        }
        self.tree.push(self.history.push(line));
        self.last_line = number;
        match self.checkpoint.as_ref().filter(|checkpoint| checkpoint.size == self.tree.size()) {
            Some(checkpoint) if checkpoint.root != self.tree.root() => {
                let problem = format!(
                    "the first {} records are not the ones that the checkpoint covers: line {number} was altered, or an earlier one was and all after it were rewritten to fit",
                    checkpoint.size
                );
                Err(Damage { line: Some(1), ..Damage::at(Some(0), problem) })
            }
            covering => {
                self.report.covered += covering.map_or(0, |checkpoint| checkpoint.size);
                Ok(())
            }
        }
    }

    fn end(&self) -> Result<(), Damage> {
        let (found, line) = (self.history.size(), self.last_line + 1);
        let problem = match &self.checkpoint {
            None => "the export is empty".to_owned(),
            Some(Checkpoint { size, .. }) if found < *size => {
                format!(
                    "the export ends after line {} with {found} records, and the checkpoint covers {size}: it was cut short, or made before the checkpoint",
                    self.last_line
                )
            }
            Some(_) => return Ok(()),
        };
        Err(Damage { line: Some(line), ..Damage::at(Some(found), problem) })
    }
}
