//! Checking a list of who had access, by folding an export as the server folded its log.
//!
//! Nothing sealed can be opened here, so every user looks as one who has been erased does.

use std::collections::{BTreeMap, HashMap};

use annal_events::{Codec, Time};
use annal_system::{Error, progress::Progress};

use super::{ACCESS, Outcome, Signed, dates::Dates, read, spreadsheet};
use crate::{
    evidence::verify::Pruned,
    forensics::access::report::{Report, Row},
};

/// The tenant, the client and the user are the first columns.
const KEY: usize = 3;
const LAST_USED: usize = 9;

fn named(cells: &[String]) -> String {
    let cell = |place: usize| cells.get(place).map_or("", String::as_str);
    let name = Some(cell(3)).filter(|name| !name.is_empty()).map(|name| format!(" ({name})"));
    format!(
        "the user {}{} in the client {} of {}",
        cell(2),
        name.unwrap_or_default(),
        cell(1),
        cell(0)
    )
}

fn was_pruned(last_used: &str, pruned: Option<Pruned>) -> bool {
    last_used.is_empty()
        || pruned.zip(last_used.parse::<Time>().ok()).is_some_and(|(own, time)| time <= own.until)
}

/// Whether a cell that differs from the recomputed one may be right all the same.
fn is_unknowable(
    column: &str,
    (listed, computed): (&str, &str),
    row: &Row,
    pruned: Option<Pruned>,
) -> bool {
    match column {
        "username" => true,
        "granted_by" => computed.starts_with("an erased user"),
        "depends_on_request" | "uncertain" => row.uncertain,
        "last_used" => was_pruned(listed, pruned) && was_pruned(computed, pruned),
        _ => false,
    }
}

pub(super) fn check(
    signed: &Signed,
    outcome: &mut Outcome,
    progress: &Progress,
) -> Result<(), Error> {
    let export = signed.sources.export.ok_or_else(|| {
        Error::usage("a list of access is checked against an export: add --file EXPORT")
    })?;
    let (rows, digest) = spreadsheet::rows_in(&read(signed.sources.folder, ACCESS)?)?;
    if digest != signed.event.digest {
        outcome.problem(|| format!("{ACCESS} is not the list that was signed"));
    }
    let event = &signed.event;
    let mut report =
        Report::new(outcome.tenant.clone(), event.client.clone(), (event.records, event.at));
    let (mut failure, mut is_pruned, mut last_gap) = (None, false, 0);
    let mut dates = Dates::default();
    let fold = |index: u64, line: &str, follows_stub: bool| {
        let mut see = || {
            let (record, _) = Codec::parse(line)
                .map_err(|cause| Error::new(format!("record {index}: {cause}")))?;
            if report.rests_on(&record) {
                dates.note(index, record.time, event);
            }
            if event.records <= index {
                return Ok(());
            }
            // Where the baseline ends is learnt only later. Until then any record may follow a gap in its stream.
            is_pruned |= follows_stub;
            last_gap = if report.follows_gap(&record) { index } else { last_gap };
            report.see(index, &record, is_pruned && record.stream.is_directory())
        };
        if failure.is_none() {
            failure = see().err();
        }
    };
    let Some(pruned) = signed.read_export(export, outcome, progress, fold)? else { return Ok(()) };
    failure.map_or(Ok(()), Err)?;
    if pruned.is_some_and(|own| own.before <= last_gap) {
        outcome.problem(|| {
            format!("the export lacks a record that comes before record {last_gap} in its stream")
        });
    }
    dates.judge(outcome);
    for cells in pruned
        .iter()
        .flat_map(|_| &rows)
        .filter(|cells| cells.get(LAST_USED).is_some_and(|own| was_pruned(own, pruned)))
    {
        let named = || Some((cells.get(1)?.parse().ok()?, cells.get(2)?.parse().ok()?));
        named().into_iter().for_each(|(client, user)| report.assume_use(client, user));
    }
    compare(&report, rows, pruned, outcome);
    Ok(())
}

fn compare(report: &Report, rows: Vec<Vec<String>>, pruned: Option<Pruned>, outcome: &mut Outcome) {
    let (mut listed, mut undecided) =
        (HashMap::with_capacity(rows.len()), BTreeMap::<_, [u64; 2]>::new());
    for (place, cells) in rows.iter().enumerate() {
        if listed.insert(cells.get(..KEY).unwrap_or(cells), place).is_some() {
            outcome.problem(|| format!("listed twice: {}", named(cells)));
        }
    }
    for row in report.rows(None) {
        let computed = report.cells(&row);
        let found = listed
            .remove(computed.get(..KEY).unwrap_or_default())
            .and_then(|place| rows.get(place));
        if row.uncertain {
            let [all, let_in] =
                undecided.entry((row.tenant.clone(), row.client_id.clone())).or_default();
            (*all, *let_in) = (*all + 1, *let_in + u64::from(found.is_some()));
        }
        let Some(cells) = found else {
            if !row.uncertain {
                outcome.problem(|| {
                    format!("left out: {}, who had access through {}", named(&computed), row.path)
                });
            }
            continue;
        };
        for (place, (column, computed)) in
            Row::COLUMNS.into_iter().chain(["as_of"]).zip(&computed).enumerate()
        {
            let cell = cells.get(place).map_or("", String::as_str);
            if cell != computed && !is_unknowable(column, (cell, computed), &row, pruned) {
                outcome.problem(|| {
                    format!(
                        "wrong {column} for {}: the list says `{cell}`, and the log `{computed}`",
                        named(cells)
                    )
                });
            }
        }
    }
    let mut added: Vec<usize> = listed.into_values().collect();
    added.sort_unstable();
    for cells in added.into_iter().filter_map(|place| rows.get(place)) {
        outcome.problem(|| format!("added: {}, who had no access", named(cells)));
    }
    outcome.not_checked.insert(
        0,
        "The names of users, which are sealed. Each user is checked by their id.".into(),
    );
    outcome.not_checked.extend(undecided.into_iter().map(|((tenant, client), [all, let_in])| {
        format!("The rule of the client {client} of {tenant}, which reads sealed data. Its groups and roles let {all} users as far as the rule, and the list has {let_in} of those.")
    }));
}
