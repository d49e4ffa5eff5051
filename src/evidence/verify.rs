//! Verifying a log: an export with a public key alone, or a store with its master key.

use std::{
    io::{BufRead, BufReader, Read},
    path::Path,
};

use annal_events::{
    Anchor, Checkpoint, Event, History, LogEvent, Record, RecordError, Tree, VerifierKey,
};
use annal_projections::State;
use parking_lot::RwLock;
use serde::Serialize;

use super::{Contradiction, contradiction};
use crate::{
    Error,
    journal::{Log, LogError},
    progress::Progress,
    store::StoreError,
};

/// No record comes near this. It keeps a file that is no export from being read into memory.
const MAX_LINE: u64 = 16 * 1024 * 1024;

#[derive(Default, Serialize)]
pub struct Report {
    pub ok: bool,
    /// How many records were found good.
    pub records: u64,
    /// How many of them a checkpoint covers, and how many none does yet.
    pub covered: u64,
    pub uncovered: u64,
    pub key: Option<VerifierKey>,
    /// Whether the key was taken from the log under test, and so proves nothing to an outsider.
    pub key_from_log: bool,
    pub damage: Option<Damage>,
}

#[derive(Serialize)]
pub struct Damage {
    /// The first record that may be damaged, counted from 0. Those before it are good.
    pub index: Option<u64>,
    /// Its line in an export, counted from 1.
    pub line: Option<u64>,
    pub problem: String,
}

/// A signed note, and where it was found.
pub struct Note {
    pub text: String,
    pub place: String,
}

impl Report {
    fn new(given: Option<VerifierKey>, own: Option<VerifierKey>) -> Self {
        Self { key_from_log: given.is_none(), key: given.or(own), ..Self::default() }
    }

    fn open(&self, note: &Note) -> Result<Checkpoint, Damage> {
        let key = self
            .key
            .as_ref()
            .ok_or_else(|| Damage::at(Some(0), "the first record does not begin a log"))?;
        key.open(&note.text).map_err(|cause| {
            Damage::at(None, format!("the checkpoint in {} cannot be used: {cause}", note.place))
        })
    }

    fn finish(self, records: u64, damage: Option<Damage>) -> Self {
        let records = damage
            .as_ref()
            .and_then(|damage| damage.index)
            .map_or(records, |index| index.min(records));
        let covered = self.covered.min(records);
        Self {
            ok: damage.is_none(),
            records,
            covered,
            uncovered: records - covered,
            damage,
            ..self
        }
    }
}

impl Damage {
    fn at(index: Option<u64>, problem: impl ToString) -> Self {
        Self { index, line: None, problem: problem.to_string() }
    }
}

impl From<Contradiction> for Damage {
    fn from(found: Contradiction) -> Self {
        Self::at(
            Some(if let Contradiction::Shorter { found, .. } = found { found } else { 0 }),
            found,
        )
    }
}

/// The key that a log's first line names.
pub fn key_in(first_line: &str) -> Option<VerifierKey> {
    serde_json::from_str::<serde_json::Value>(first_line)
        .ok()?
        .get("data")?
        .get("checkpoint_key")?
        .as_str()?
        .parse()
        .ok()
}

/// Checks the MACs, the chain, the vault, the stream versions, the protocol's rules and `notes`.
/// The notes must have been read first, since a live log moves on.
pub async fn store(
    log: Result<Log, LogError>,
    notes: &[Note],
    key: Option<VerifierKey>,
    progress: &Progress,
) -> Result<Report, Error> {
    let mut report = Report::new(key, log.as_ref().ok().map(|log| log.signer.verifier().clone()));
    let (mut history, tree) = (History::default(), RwLock::new(Tree::default()));
    let check = async {
        let log = log?;
        let (mut state, total) = (State::default(), log.store.size().await?);
        log.load_vault().await?;
        let each = |record: Record, leaf| {
            let mut tree = tree.write();
            let _never_cancelled = progress.report("Verifying", tree.size(), total);
            let is_start = matches!(record.event, Event::Log(LogEvent::LogStarted(_)));
            if is_start != (tree.size() == 0) {
                return Err(annal_projections::FoldError::Misplaced);
            }
            tree.push(leaf);
            state.check_rules(&record).and_then(|()| state.apply(&record))
        };
        let reappeared = log.follow(&mut history, each).await?;
        for note in notes {
            let checkpoint = match report.open(note) {
                Ok(checkpoint) => checkpoint,
                Err(damage) => return Ok(Some(damage)),
            };
            if let Some(found) = contradiction(&*log.store, &tree, &checkpoint).await? {
                return Ok(Some(found.into()));
            }
            report.covered = report.covered.max(checkpoint.size);
        }
        if history.size() == 0 {
            return Err(LogError::Emptied);
        }
        Ok(reappeared.first().map(|name| {
            Damage::at(None, format!("the key {name} was destroyed, and is back in the vault"))
        }))
    };
    let damage = match check.await {
        Ok(damage) => damage,
        Err(
            cause @ (LogError::WrongMasterKey
            | LogError::Store(StoreError::Failed(_))
            | LogError::Record { cause: RecordError::Newer(_), .. }),
        ) => {
            return Err(cause.into());
        }
        Err(cause) => Some(Damage::at(cause.index(), cause)),
    };
    Ok(report.finish(history.size(), damage))
}

/// Checks an export against a checkpoint. Each record names the running hash of those before it,
/// so damage can be placed without any secret; only the checkpoint's root is proof.
pub fn export(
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
