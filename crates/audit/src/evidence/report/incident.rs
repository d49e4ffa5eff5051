//! Checking the records of one incident.

use std::collections::BTreeSet;

use annal_events::{ChainHead, Digest};
use annal_system::{Error, progress::Progress};

use super::{Outcome, RECORDS, Signed, read};

pub(super) fn check(
    signed: &Signed,
    outcome: &mut Outcome,
    progress: &Progress,
) -> Result<(), Error> {
    let text = read(signed.sources.folder, RECORDS)?;
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    if Digest::of(lines.iter().flat_map(|line| [*line, "\n"]).collect::<String>())
        != signed.event.digest
    {
        outcome.problem(|| format!("{RECORDS} is not the list that was signed"));
    }
    let mut listed = BTreeSet::new();
    for (number, line) in (1..).zip(lines) {
        match ChainHead::of_line(line).map(|anchor| anchor.size()) {
            Some(index) => {
                signed.check_proof(index, line, outcome)?;
                listed.insert(index);
            }
            None => outcome.problem(|| format!("line {number} of {RECORDS} is no record")),
        }
    }
    outcome.not_checked.push("Names, addresses and all else that is sealed in the records.".into());
    let Some((export, grant)) = signed.sources.export.zip(signed.event.grant) else {
        let advice = if signed.event.grant.is_some() {
            " An export shows that for the grant's own: give --file."
        } else {
            ""
        };
        outcome.not_checked.push(format!("That no record was left out.{advice}"));
        return Ok(());
    };
    // A quote inside a value is escaped, and a record's own stream stands before its data.
    let (stream, mut missing) = (format!(r#","stream":"grant-{grant}","#), Vec::new());
    let note = |index, line: &str, _| {
        missing.extend(
            (index < signed.event.records && line.contains(&stream) && !listed.contains(&index))
                .then_some(index),
        )
    };
    if signed.read_export(export, outcome, progress, note)?.is_some() {
        missing.into_iter().for_each(|index| {
            outcome.problem(|| format!("left out: record {index}, which is of the same grant"))
        });
    }
    Ok(())
}
