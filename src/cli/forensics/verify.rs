//! `annal log verify`.

use std::path::Path;

use annal_audit::evidence::{
    export,
    verify::{self, Note, Pruned, Report},
    witnessed,
};
use annal_events::{Checkpoint, VerifierKey};
use annal_journal::Log;
use annal_system::{
    Error,
    text_file::{self, read_if_there},
};

use super::{StoreArgs, demand::Demand};
use crate::cli::output::{self, print};

/// The key that `--key` gives, itself or in a file.
pub(super) fn key(given: Option<&str>) -> Result<Option<VerifierKey>, Error> {
    given.map(|given| key_of("--key", given)).transpose()
}

pub(super) fn key_of(flag: &str, given: &str) -> Result<VerifierKey, Error> {
    let from_file =
        Path::new(given).is_file().then(|| text_file::read(Path::new(given), 4096)).transpose()?;
    from_file
        .as_deref()
        .unwrap_or(given)
        .parse()
        .map_err(|cause| Error::usage(format!("{flag}: {cause}, or a file with one")))
}

/// The note in `file`, or else the store's latest.
pub(super) async fn note(place: &StoreArgs, file: Option<&Path>) -> Result<Option<Note>, Error> {
    let Some(file) = file else {
        let text = place.folder.open_to_read().await?.checkpoint().await?;
        return Ok(text.map(|text| Note { text, place: "the store".into() }));
    };
    let (text, place) = (text_file::read(file, 64 * 1024)?, file.display().to_string());
    // A watcher's state has the key before its note.
    let state =
        text.trim_start().split_once('\n').filter(|(key, _)| key.parse::<VerifierKey>().is_ok());
    // The wrong file is no evidence against the log.
    match Checkpoint::unverified(state.map_or(&text, |(_, note)| note)) {
        Ok(checkpoint) => Ok(Some(Note { text: checkpoint.note, place })),
        Err(cause) => Err(Error::new(format!("{place} cannot be used: {cause}"))),
    }
}

pub(super) async fn run(
    place: &StoreArgs,
    export: Option<&Path>,
    given: Option<&Path>,
    (key, demand): (Option<VerifierKey>, Demand),
) -> Result<(), Error> {
    let (progress, quorum) = (output::long_work(), demand.quorum()?);
    // The checkpoints that may have the cosignatures.
    let mut cosigned = Vec::new();
    let mut report = if let Some(export) = export {
        let needs_one =
            || Error::usage("an export is verified against a checkpoint: add --checkpoint FILE");
        let note = note(place, given)
            .await
            .map_err(|cause| if given.is_some() { cause } else { needs_one() })?;
        let note = note.ok_or_else(needs_one)?;
        cosigned.push(note.text.clone());
        let mut report = export::verify(export, &note, key, &progress)?;
        for latest in
            demand.latest_at_witnesses(note.text.lines().next().unwrap_or_default()).await?
        {
            let size = Checkpoint::unverified(&latest.text).map_or(0, |own| own.size);
            if report.ok && report.records < size {
                eprintln!(
                    "note: {} has seen {size} records, and this export has only {}",
                    output::escape_line(&latest.place),
                    report.records
                );
            } else if report.ok && report.withheld == 0 {
                let again = export::verify(export, &latest, report.key.clone(), &progress)?;
                cosigned.push(latest.text);
                report = if again.ok { report } else { again };
            }
        }
        report
    } else {
        let own_file = place.folder.checkpoint_file();
        let mut notes: Vec<Note> = note(place, None).await?.into_iter().collect();
        notes.extend(
            read_if_there(&own_file)?
                .map(|text| Note { text, place: own_file.display().to_string() }),
        );
        if given.is_some() {
            notes.extend(note(place, given).await?);
        }
        let store = place.folder.open_to_read().await?;
        if quorum.is_some() {
            let origin = notes
                .first()
                .and_then(|own| own.text.lines().next())
                .unwrap_or_default()
                .to_owned();
            notes.extend(witnessed::latest(&*store).await?.map(|own| Note {
                text: own.note,
                place: "the store, with its cosignatures".into(),
            }));
            notes.extend(demand.latest_at_witnesses(&origin).await?);
            cosigned.extend(notes.iter().map(|own| own.text.clone()));
        }
        let log = Log::open(store, place.folder.master_keys(false)?).await;
        verify::store(log, &notes, key, &progress).await?
    };
    drop(progress);
    if let Some(quorum) = quorum.filter(|_| report.ok) {
        report.demand(&quorum, &cosigned);
    }
    if place.output.json || report.ok {
        place.output.either(&report, || in_words(&report, export.is_some()))?;
    }
    match report.damage {
        None => Ok(()),
        Some(damage) => {
            let good = damage
                .index
                .filter(|index| *index > 0)
                .map(|index| format!(" The damage begins at record {index}, counted from 0."));
            let message = format!(
                "{}: {}.{}",
                if report.lacks_witnesses { "NOT WITNESSED" } else { "DAMAGED" },
                damage.problem,
                good.unwrap_or_default()
            );
            if !place.output.json {
                print(output::escape_line(&message))?;
            }
            Err(Error::new("the log does not verify"))
        }
    }
}

fn in_words(
    Report { records, covered, uncovered, withheld, key_from_log, pruned, witnessed, .. }: &Report,
    is_export: bool,
) -> String {
    let checked = match (is_export, covered) {
        (true, _) => "chain and checkpoint",
        (false, 0) => "MACs, chain, vault, stream versions and protocol rules",
        (false, _) => "MACs, chain, vault, stream versions, protocol rules and checkpoints",
    };
    let cover = match (covered, uncovered) {
        (0, _) => "WARNING: there is no checkpoint, though a server signs one whenever it starts. \
                   The end of the log may have been cut off."
            .into(),
        (_, 0) => "A checkpoint covers all of them.".into(),
        _ => format!("A checkpoint covers {covered}, and none yet covers the last {uncovered}."),
    };
    let mut text = format!("Verified {records} records: {checked}.\n{cover}");
    if *withheld > 0 {
        text += &format!(
            "\n{withheld} of them are given only as hashes. The checkpoint says that those belong to other tenants."
        );
    }
    if let Some(Pruned { until, stubs, .. }) = pruned {
        text +=
            &format!("\nThe log was pruned up to {until}, and {stubs} of them are only hashes.");
    }
    if let Some(own) = witnessed {
        text += &format!(
            "\n{}",
            output::escape_line(&own.sentence(&format!("The first {}", own.records)))
        );
        if own.records < *records {
            text += &format!(" No witness vouches for the last {}.", records - own.records);
        }
    }
    if *key_from_log {
        text.push_str("\nThe public key was taken from this log itself. To rule out a replaced log, give --key and --checkpoint from elsewhere.");
    }
    text
}
