//! Verifying an export, with a public key alone.

use std::{ops::Range, path::Path};

use annal_events::{
    Baseline, ChainHead, Checkpoint, Codec, Event, Extract, Hash, HashChain, LogEvent, LogPruned,
    Record, RecordError, Tree, VerifierKey,
};
use annal_system::{Error, progress::Progress};

use super::{
    extract,
    lines::Lines,
    verify::{Damage, Note, Pruned, Report, key_in},
};

/// Checks an export against a checkpoint. Each record names the running hash of those before it,
/// so damage can be placed without any secret; only the checkpoint's root is proof.
pub fn verify(
    path: &Path,
    note: &Note,
    key: Option<VerifierKey>,
    progress: &Progress,
) -> Result<Report, Error> {
    read(path, note, key, progress, |_, _| ())
}

/// What the reader of an export is shown of each record.
pub(super) enum Seen<'a> {
    /// With its line, and whether a stub stood before it.
    Record(&'a str, bool),
    /// The tree of all the records so far, just after it.
    Tree(&'a Tree),
}

/// The same, and shows `each` the records with their indexes. They count only if the result is good.
pub(super) fn read(
    path: &Path,
    note: &Note,
    key: Option<VerifierKey>,
    progress: &Progress,
    mut each: impl FnMut(u64, Seen),
) -> Result<Report, Error> {
    let (mut lines, total) = (Lines::open(path)?, path.metadata().map_or(0, |about| about.len()));
    let mut export = Export {
        path,
        note,
        report: Report::new(key, None),
        checkpoint: None,
        history: HashChain::default(),
        tree: Tree::default(),
        last_line: 0,
        extract: None,
        stubs: Vec::new(),
        prunings: Vec::new(),
        latest: String::new(),
        before_stubs: String::new(),
    };
    let damage = loop {
        progress.report("Verifying", lines.done / 1024, total / 1024)?;
        let Some((number, line)) = lines.next()? else { break export.end().err() };
        let index = export.history.size();
        match export.next(line, number) {
            Ok(true) => each(index, Seen::Record(line, !export.stubs.is_empty())),
            Ok(false) => {}
            Err(damage) => break Some(damage),
        }
        each(index, Seen::Tree(&export.tree));
    };
    Ok(export.report.finish(export.history.size(), damage))
}

struct Export<'a> {
    path: &'a Path,
    note: &'a Note,
    report: Report,
    checkpoint: Option<Checkpoint>,
    history: HashChain,
    tree: Tree,
    /// The line of the latest record.
    last_line: u64,
    /// If the checkpoint is for one tenant's records, how many of them are still to come.
    extract: Option<Extract>,
    /// The runs of stubs, and the records that may account for them.
    stubs: Vec<Range<u64>>,
    prunings: Vec<(u64, LogPruned)>,
    /// The latest record, and the one before the last run of stubs.
    latest: String,
    before_stubs: String,
}

impl Export<'_> {
    /// Returns whether the line is a record, and does not only stand for one.
    fn next(&mut self, line: &str, number: u64) -> Result<bool, Damage> {
        let index = self.history.size();
        let here = |problem: String| Damage {
            line: Some(number),
            ..Damage::at(Some(index), format!("line {number} {problem}"))
        };
        if let Some(leaf) = extract::withheld(line) {
            if self.extract.is_none() {
                return Err(here("is withheld, which only the checkpoint that was downloaded with a tenant's export allows".into()));
            }
            self.report.withheld += 1;
            self.history.push_leaf(leaf);
            return self.add(leaf, number).map(|()| false);
        }
        if let Some(leaf) = Baseline::leaf_in_stub(line).filter(|_| index > 0) {
            match self.stubs.last_mut().filter(|run| run.end == index) {
                Some(run) => run.end += 1,
                None => {
                    self.stubs.push(index..index + 1);
                    self.before_stubs.clone_from(&self.latest);
                }
            }
            self.history.push_leaf(leaf);
            return self.add(leaf, number).map(|()| false);
        }
        let anchor = ChainHead::of_line(line).ok_or_else(|| {
            here(match index {
                0 => "is not a record as `annal log export` prints it: this is another file, or it was reformatted or damaged".into(),
                _ => "is not a whole record: it is damaged or cut short".into(),
            })
        })?;
        match self.history.check(anchor) {
            Ok(()) => {}
            Err(RecordError::Moved { written_at }) => {
                return Err(self.rival(anchor, line, number).unwrap_or_else(|| here(format!(
                    "was written as record {written_at} and stands as record {index}: records were removed, added or moved here"
                ))));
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
            self.extract = self.checkpoint.insert(self.report.open(self.note)?).extract();
        }
        let is_covered = self.checkpoint.as_ref().is_some_and(|checkpoint| index < checkpoint.size);
        if let Some(Extract { tenant, records }) = self.extract.as_mut().filter(|_| is_covered)
            && extract::tenant_of(line).as_ref() == Some(tenant)
        {
            *records = records.saturating_sub(1);
        }
        if line.starts_with(extract::PRUNING)
            && let Ok((Record { event: Event::Log(LogEvent::LogPruned(pruning)), .. }, _)) =
                Codec::parse(line)
        {
            self.prunings.push((index, pruning));
        }
        line.clone_into(&mut self.latest);
        let leaf = self.history.push(line);
        self.add(leaf, number).map(|()| true)
    }

    /// A pruning has a signature of its own, so an older checkpoint need not cover it.
    fn account_for_stubs(&mut self) -> Result<(), Damage> {
        let Some(first) = self.stubs.first() else { return Ok(()) };
        let digest = Baseline::digest_of_stubs(self.stubs.iter().cloned());
        // What is hidden is no older than the record before it, whatever the pruning says.
        let earliest =
            Codec::parse(&self.before_stubs).map(|(own, _)| own.time).unwrap_or_default();
        let fits = |(record, pruning): &(u64, LogPruned)| {
            let key = self.report.key.as_ref()?.under(pruning.checkpoint.lines().next()?)?;
            let signed =
                key.open(&pruning.checkpoint).ok().filter(|own| own.stubs() == Some(digest))?;
            let stubs = self.stubs.iter().map(|run| run.end - run.start).sum();
            (self.stubs.last()?.end <= signed.size && signed.size <= *record).then(|| Pruned {
                record: *record,
                before: signed.size,
                until: pruning.until.max(earliest),
                stubs,
            })
        };
        self.report.pruned = self.prunings.iter().rev().find_map(fits);
        let problem = "the export has stubs that no pruning in it accounts for: records were blanked out, or it ends before that pruning's record";
        self.report.pruned.map(drop).ok_or_else(|| Damage::at(Some(first.start), problem))
    }

    fn add(&mut self, leaf: Hash, number: u64) -> Result<(), Damage> {
        self.tree.push(leaf);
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

    /// Anyone can make up records that fit a place. That shows only when the true one follows, and
    /// the damage then begins at the earlier of the two.
    fn rival(&self, anchor: ChainHead, line: &str, number: u64) -> Option<Damage> {
        let index = anchor.size();
        if index >= self.history.size() {
            return None;
        }
        if !self.path.is_file() {
            let problem =
                format!("line {number} is a second record {index}: one of the two was added");
            return Some(Damage::at(Some(index), problem));
        }
        let mut lines = Lines::open(self.path).ok()?;
        for _ in 0..index {
            lines.next().ok()?;
        }
        let (earlier, text) = lines.next().ok()??;
        let problem = format!(
            "line {earlier} and line {number} are both record {index}: one of the two was added"
        );
        (text != line && ChainHead::of_line(text) == Some(anchor))
            .then(|| Damage { line: Some(earlier), ..Damage::at(Some(index), problem) })
    }

    fn end(&mut self) -> Result<(), Damage> {
        let (found, line) = (self.history.size(), self.last_line + 1);
        let problem = match &self.checkpoint {
            None => "the export is empty".to_owned(),
            Some(Checkpoint { size, .. }) if found < *size => {
                format!(
                    "the export ends after line {} with {found} records, and the checkpoint covers {size}: it was cut short, or made before the checkpoint",
                    self.last_line
                )
            }
            Some(_) => match &self.extract {
                Some(Extract { tenant, records: missing @ 1.. }) => {
                    let problem = format!(
                        "the export withholds {missing} of the records of the tenant {tenant}"
                    );
                    return Err(Damage::at(None, problem));
                }
                _ => return self.account_for_stubs(),
            },
        };
        Err(Damage { line: Some(line), ..Damage::at(Some(found), problem) })
    }
}
