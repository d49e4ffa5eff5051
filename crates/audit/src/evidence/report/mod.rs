//! Checking a signed report, with a public key alone.
//!
//! A report's record holds the digests of its files, and a checkpoint covers that record. That shows who
//! signed the list and when. Whether the list is true is learnt from an export, by folding that.

mod access;
mod dates;
mod incident;
mod spreadsheet;

use std::path::Path;

use annal_events::{
    Checkpoint, Codec, Digest, Event, NoticeEvent, Record, ReportKind, ReportSigned, TenantId,
    Time, VerifierKey,
};
use annal_system::{Error, progress::Progress, text_file};
use serde::Serialize;

use super::{
    export::{self, Seen},
    proof::read_inclusion,
    quorum::{Quorum, Witnessed},
    verify::{Note, Pruned},
};

pub const ACCESS: &str = "access.csv";
pub const RECORDS: &str = "records.jsonl";
pub const PAGE: &str = "report.html";
pub const CHECKPOINT: &str = "checkpoint";
/// The report's own record.
pub const RECORD: &str = "record.json";

const MAX_FILE: u64 = 4 << 30;
/// How many problems are named. The others are counted.
const MOST_NAMED: usize = 100;

pub fn proof_file(index: u64) -> String {
    format!("proofs/{index}.tlog-proof")
}

pub struct Sources<'a> {
    pub folder: &'a Path,
    pub export: Option<&'a Path>,
    /// The checkpoint that came with the export, if that is one tenant's.
    pub export_note: Option<Note>,
    pub key: VerifierKey,
    pub quorum: Option<Quorum>,
}

#[derive(Serialize)]
pub struct Outcome {
    pub ok: bool,
    pub kind: ReportKind,
    /// It is `null` for a report on all tenants.
    pub tenant: Option<TenantId>,
    pub client_id: Option<annal_events::ClientId>,
    pub at: Time,
    /// The index of the report's own record, and how many rows or records that says the report has.
    pub record: u64,
    pub rows: u64,
    /// How many records of the export were read.
    pub records: u64,
    pub problems: Vec<String>,
    pub problem_count: u64,
    /// What could not be recomputed, and so rests on the operator's word.
    pub not_checked: Vec<String>,
    pub witnessed: Option<Witnessed>,
}

impl Outcome {
    fn problem(&mut self, problem: impl FnOnce() -> String) {
        (self.ok, self.problem_count) = (false, self.problem_count + 1);
        if self.problems.len() < MOST_NAMED {
            self.problems.push(problem());
        }
    }
}

/// A report's folder, once its record has been read.
struct Signed<'a> {
    sources: &'a Sources<'a>,
    line: String,
    event: ReportSigned,
    checkpoint: Checkpoint,
}

/// With the line breaks that it was written with.
fn read(folder: &Path, name: &str) -> Result<String, Error> {
    Ok(text_file::read(&folder.join(name), MAX_FILE)?.replace("\r\n", "\n"))
}

pub fn verify(sources: &Sources, progress: &Progress) -> Result<Outcome, Error> {
    let (folder, line) = (sources.folder, read(sources.folder, RECORD)?.trim().to_owned());
    let Ok((
        Record { tenant, time, event: Event::Notice(NoticeEvent::ReportSigned(event)), .. },
        anchor,
    )) = Codec::parse(&line)
    else {
        return Err(Error::new(format!(
            "{} is not the record of a signed report",
            folder.join(RECORD).display()
        )));
    };
    let checkpoint = sources.key.open(&read(folder, CHECKPOINT)?);
    let checkpoint = checkpoint
        .map_err(|cause| Error::new(format!("the report's checkpoint cannot be used: {cause}")))?;
    let mut outcome = Outcome {
        ok: true,
        kind: event.kind,
        tenant: Some(tenant).filter(|_| !event.all_tenants),
        client_id: event.client.clone(),
        at: event.at,
        record: anchor.size(),
        rows: event.rows,
        records: 0,
        problems: Vec::new(),
        problem_count: 0,
        not_checked: vec![format!(
            "What {PAGE} says. It is the page that was signed, but only the list is recomputed."
        )],
        witnessed: None,
    };
    if outcome.record < event.records || time + annal_projections::TOLERANCE < event.at {
        outcome.problem(|| "the report is about a moment after its own record".into());
    }
    let signed = Signed { sources, line, event, checkpoint };
    signed.check_proof(outcome.record, &signed.line, &mut outcome)?;
    if Digest::of(read(folder, PAGE)?.trim_end().to_owned() + "\n") != signed.event.page {
        outcome.problem(|| format!("{PAGE} is not the page that was signed"));
    }
    match sources.quorum.as_ref().map(|quorum| quorum.check(&signed.checkpoint)) {
        Some(Ok(witnessed)) => outcome.witnessed = Some(witnessed),
        Some(Err(problem)) => outcome.problem(|| problem),
        None => outcome.not_checked.push("That the operator has not rewritten the whole log. Witnesses show that: give --witness.".into()),
    }
    match signed.event.kind {
        ReportKind::Access => access::check(&signed, &mut outcome, progress)?,
        ReportKind::Incident => incident::check(&signed, &mut outcome, progress)?,
    }
    Ok(outcome)
}

impl Signed<'_> {
    fn check_proof(&self, index: u64, line: &str, outcome: &mut Outcome) -> Result<(), Error> {
        let proof = read_inclusion(&read(self.sources.folder, &proof_file(index))?);
        if !proof.is_some_and(|(own, hashes, _)| {
            own == index && self.checkpoint.includes(index, line, &hashes)
        }) {
            outcome.problem(|| {
                format!("the checkpoint does not have record {index} as the report gives it")
            });
        }
        Ok(())
    }

    /// Shows `each` the records before the report's own, each with whether a stub stood before it.
    /// There is no answer if the export cannot be relied on, and otherwise it says how that was pruned.
    fn read_export(
        &self,
        export: &Path,
        outcome: &mut Outcome,
        progress: &Progress,
        mut each: impl FnMut(u64, &str, bool),
    ) -> Result<Option<Option<Pruned>>, Error> {
        let own = Note { text: self.checkpoint.note.clone(), place: "the report".into() };
        let (note, mut has_report) = (self.sources.export_note.as_ref().unwrap_or(&own), false);
        let own_index = outcome.record;
        let report =
            export::read(export, note, Some(self.sources.key.clone()), progress, |index, seen| {
                match seen {
                    Seen::Record(line, follows_stub) if index < own_index => {
                        each(index, line, follows_stub)
                    }
                    Seen::Tree(tree) if tree.size() == self.checkpoint.size => {
                        has_report = tree.root() == self.checkpoint.root
                    }
                    Seen::Record(..) | Seen::Tree(_) => {}
                }
            })?;
        outcome.records = report.records;
        let for_tenant = Checkpoint::unverified(&note.text)
            .ok()
            .and_then(|own| own.extract())
            .map(|own| own.tenant);
        let problem = match (report.damage, report.pruned) {
            (Some(damage), _) => format!("the export does not verify: {}", damage.problem),
            _ if !has_report => "the export does not have the records that the report's checkpoint covers: it is older than the report, or of another history".into(),
            _ if report.withheld > 0 && (for_tenant != outcome.tenant || report.covered < own_index) => {
                "the export withholds records that this report needs".into()
            }
            (_, Some(pruned)) if self.event.records < pruned.before => {
                return Err(Error::pruned(format!("this export was pruned up to {}, past the report's moment; use one that was made before that", pruned.until)));
            }
            (_, pruned) => {
                outcome.not_checked.extend((report.withheld > 0).then(|| "That the records which the export withholds are other tenants'. A whole export shows that.".into()));
                outcome.not_checked.extend(pruned.map(|own| {
                    let more = if own_index < own.record { " It came after the report, so the report's checkpoint does not vouch for it." } else { "" };
                    format!("That the pruning of {} records, up to {}, kept all that mattered. An export from before it shows that.{more}", own.stubs, own.until)
                }));
                return Ok(Some(pruned));
            }
        };
        outcome.problem(|| problem);
        Ok(None)
    }
}
