//! `annal log`: the records themselves, and the proof of them.

use std::{
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use annal_events::{Checkpoint, VerifierKey};
use clap::Subcommand;

use super::{Place, events, watch};
use crate::{
    Error,
    cli::output::{self, print},
    data_folder::read_if_there,
    evidence::{
        proof::Inclusion,
        verify::{self, Note, Report},
    },
    forensics::Index,
    journal::Log,
    store::PAGE,
    text_file,
};

pub const EXAMPLES: &str = "\
Examples:
  annal log search --type LoginFailed --since '2h ago'
  annal log tail --follow --json --after 1041
  annal log verify
  annal log checkpoint > checkpoint.txt
  annal log export > log.jsonl
  annal log verify --file log.jsonl --checkpoint checkpoint.txt --key log.vkey
  annal log watch https://id.example.org --key log.vkey";

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    verb: Verb,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Verb {
    /// Print every record, one line of JSON each, exactly as stored; personal data stays sealed
    Export,
    /// List the events that match
    Search(Box<events::Search>),
    /// Print the latest events, or all after an index, and follow new ones
    Tail(events::Tail),
    /// Print the latest signed checkpoint
    Checkpoint,
    /// Print the public key that checkpoints are verified with
    Key,
    /// Print a proof that a record is in the log
    Prove {
        /// The record's index, from 0
        index: u64,
        /// A checkpoint to prove it against [default: the latest]
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
    },
    /// Check that the log is whole and unaltered
    Verify {
        /// An export to check in place of the store; that needs no secret
        #[arg(long, value_name = "EXPORT")]
        file: Option<PathBuf>,
        /// A checkpoint that was kept elsewhere
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
        /// The log's public key, or a file with it [default: the one in the log itself]
        #[arg(long, value_name = "VKEY")]
        key: Option<String>,
    },
    /// Follow a server's checkpoints, and raise the alarm if its log shrinks or forks
    Watch(watch::Options),
    /// Build the index for searches again; a running server keeps it up by itself
    Reindex,
}

pub(super) fn verifier_key(given: Option<&str>) -> Result<Option<VerifierKey>, Error> {
    let Some(given) = given else { return Ok(None) };
    let from_file =
        Path::new(given).is_file().then(|| text_file::read(Path::new(given), 4096)).transpose()?;
    from_file
        .as_deref()
        .unwrap_or(given)
        .parse()
        .map(Some)
        .map_err(|cause| Error::usage(format!("--key: {cause}, or a file with one")))
}

impl Options {
    pub async fn run(self) -> Result<(), Error> {
        let place = &self.place;
        match self.verb {
            Verb::Export => export(place).await,
            Verb::Search(options) => options.run(place).await,
            Verb::Tail(options) => options.run(place).await,
            Verb::Checkpoint => {
                let Checkpoint { origin, size, note, .. } = checkpoint(place, None).await?;
                place.output.either(
                    &serde_json::json!({ "origin": origin, "size": size, "note": note }),
                    || output::harmless_lines(note.trim_end()),
                )
            }
            Verb::Key => {
                let first = place.folder.open_to_read()?.read(0, 1).await?.concat();
                let key = verify::key_in(&first)
                    .ok_or_else(|| Error::new("the log's first record is damaged"))?;
                place.output.either(&serde_json::json!({ "key": key }), || {
                    output::harmless(&key.to_string())
                })
            }
            Verb::Prove { index, checkpoint: file } => {
                let checkpoint = checkpoint(place, file.as_deref()).await?;
                let proof = Inclusion::prove(
                    &*place.folder.open_to_read()?,
                    checkpoint,
                    index,
                    &output::long_work(),
                )
                .await?;
                place.output.either(&proof, || output::harmless_lines(proof.to_text().trim_end()))
            }
            Verb::Verify { file, checkpoint, key } => {
                verify(place, file.as_deref(), checkpoint.as_deref(), verifier_key(key.as_deref())?)
                    .await
            }
            Verb::Watch(options) => options.run(place.output).await,
            Verb::Reindex => {
                let (log, file) = (place.log().await?, place.folder.index_file());
                let _absent = std::fs::remove_file(&file);
                Index::update(&log, &file, &output::long_work()).await?;
                place.output.done("The index is built.")
            }
        }
    }
}

async fn export(place: &Place) -> Result<(), Error> {
    let (store, mut out, mut next) =
        (place.folder.open_to_read()?, BufWriter::new(io::stdout()), 0);
    let (total, progress) = (store.size().await?, output::long_work());
    loop {
        let records = store.read(next, PAGE).await?;
        if records.is_empty() {
            return out.flush().map_err(Error::output);
        }
        records.iter().try_for_each(|record| writeln!(out, "{record}")).map_err(Error::output)?;
        next += records.len() as u64;
        progress.report("Exporting", next, total)?;
    }
}

/// The note in `file`, or else the store's latest.
async fn note(place: &Place, file: Option<&Path>) -> Result<Option<Note>, Error> {
    match file {
        Some(file) => Ok(Some(Note {
            text: text_file::read(file, 64 * 1024)?,
            place: file.display().to_string(),
        })),
        None => Ok(place
            .folder
            .open_to_read()?
            .checkpoint()
            .await?
            .map(|text| Note { text, place: "the store".into() })),
    }
}

async fn checkpoint(place: &Place, file: Option<&Path>) -> Result<Checkpoint, Error> {
    let note = note(place, file).await?.ok_or_else(|| {
        Error::new("the store has no checkpoint; a server signs one when it starts")
    })?;
    Checkpoint::unverified(&note.text).map_err(|cause| {
        Error::new(format!("the checkpoint in {} cannot be used: {cause}", note.place))
    })
}

async fn verify(
    place: &Place,
    export: Option<&Path>,
    given: Option<&Path>,
    key: Option<VerifierKey>,
) -> Result<(), Error> {
    let progress = output::long_work();
    let report = if let Some(export) = export {
        let needs_one =
            || Error::usage("an export is verified against a checkpoint: add --checkpoint FILE");
        let note = note(place, given)
            .await
            .map_err(|cause| if given.is_some() { cause } else { needs_one() })?;
        verify::export(export, &note.ok_or_else(needs_one)?, key, &progress)?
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
        let log = Log::open(place.folder.open_to_read()?, place.folder.master_key(false)?).await;
        verify::store(log, &notes, key, &progress).await?
    };
    drop(progress);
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
            let message = format!("DAMAGED: {}.{}", damage.problem, good.unwrap_or_default());
            if !place.output.json {
                print(output::harmless(&message))?;
            }
            Err(Error::new("the log does not verify"))
        }
    }
}

fn in_words(
    Report { records, covered, uncovered, key_from_log, .. }: &Report,
    is_export: bool,
) -> String {
    let checked = if is_export {
        "chain and checkpoint"
    } else {
        "MACs, chain, vault, stream versions, protocol rules and checkpoints"
    };
    let mut text = format!(
        "Verified {records} records: {checked}.\nA checkpoint covers {covered}, and none yet covers the last {uncovered}."
    );
    if *key_from_log {
        text.push_str("\nThe public key was taken from this log itself. To rule out a replaced log, give --key and --checkpoint from elsewhere.");
    }
    text
}
