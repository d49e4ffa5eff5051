//! `annal log`: the records themselves, and the proof of them.

use std::{
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use annal_audit::{
    evidence::{proof::Inclusion, verify::key_in},
    forensics::{Index, PointInTime},
};
use annal_events::Checkpoint;
use annal_store::PAGE;
use annal_system::{Clock, Error};
use clap::Subcommand;

use super::{StoreArgs, events, verify, watch};
use crate::{
    cli::output,
    maintenance::archive::{self, Archived},
};

pub const EXAMPLES: &str = "\
Examples:
  annal log search --type LoginFailed --since '2h ago'
  annal log tail --follow --json --after 1041
  annal log tail --follow --format ocsf --server https://id.example.org
  annal log verify
  annal log checkpoint > checkpoint.txt
  annal log export > log.jsonl
  annal log verify --file log.jsonl --checkpoint checkpoint.txt --key log.vkey
  annal log archive --before '90d ago'
  annal log watch https://id.example.org --key log.vkey";

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    verb: Verb,
    #[command(flatten)]
    place: StoreArgs,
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
    /// Move old records into compressed segments, where every command still finds them
    Archive {
        /// A time, such as `30d ago`, or a record's index
        #[arg(long, value_name = "MOMENT", default_value = "30d ago")]
        before: PointInTime,
    },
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
                    || output::escape_lines(note.trim_end()),
                )
            }
            Verb::Key => {
                let store = place.folder.open_to_read().await?;
                let first = store.read(0, 1).await?.concat();
                let key = key_in(&first)
                    .ok_or_else(|| Error::new("the log's first record is damaged"))?;
                // A restore gives it a new origin.
                let latest =
                    store.checkpoint().await?.and_then(|note| Checkpoint::unverified(&note).ok());
                let key = latest.and_then(|latest| key.under(&latest.origin)).unwrap_or(key);
                place.output.either(&serde_json::json!({ "key": key }), || {
                    output::escape_line(&key.to_string())
                })
            }
            Verb::Prove { index, checkpoint: file } => {
                let checkpoint = checkpoint(place, file.as_deref()).await?;
                let proof = Inclusion::prove(
                    &*place.folder.open_to_read().await?,
                    checkpoint,
                    index,
                    &output::long_work(),
                )
                .await?;
                place.output.either(&proof, || output::escape_lines(proof.to_text().trim_end()))
            }
            Verb::Verify { file, checkpoint, key } => {
                verify::run(
                    place,
                    file.as_deref(),
                    checkpoint.as_deref(),
                    verify::key(key.as_deref())?,
                )
                .await
            }
            Verb::Watch(options) => options.run(place.output).await,
            Verb::Archive { before } => {
                let done = archive::run(
                    &place.folder.location()?,
                    before,
                    Clock::system().now(),
                    &output::long_work(),
                )
                .await?;
                place.output.either(&done, || account_of(&done))
            }
            Verb::Reindex => {
                let (log, file) = (place.log().await?, place.folder.index_file());
                Index::rebuild(&log, &file, &output::long_work()).await?;
                place.output.done("The index is built.")
            }
        }
    }
}

fn account_of(done: &Archived) -> String {
    let Archived { moved, archived, .. } = done;
    let [before, after] = [done.bytes_before, done.bytes_after].map(indicatif::DecimalBytes);
    let room = if done.shrunk {
        "The file has shrunk."
    } else {
        "The store keeps the freed room for new records."
    };
    match moved {
        0 => format!(
            "No whole segment of records is that old and still loose. {archived} records are archived."
        ),
        _ => format!("Archived {moved} records, from {before} to {after}. {room}"),
    }
}

async fn export(place: &StoreArgs) -> Result<(), Error> {
    let (store, mut out, mut next) =
        (place.folder.open_to_read().await?, BufWriter::new(io::stdout()), 0);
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

async fn checkpoint(place: &StoreArgs, file: Option<&Path>) -> Result<Checkpoint, Error> {
    let note = verify::note(place, file).await?.ok_or_else(|| {
        Error::new("the store has no checkpoint; a server signs one when it starts")
    })?;
    Checkpoint::unverified(&note.text).map_err(|cause| {
        Error::new(format!("the checkpoint in {} cannot be used: {cause}", note.place))
    })
}
