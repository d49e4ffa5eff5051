//! `annal log`: the records themselves, and the proof of them.

use std::{
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use annal_audit::{
    evidence::{proof::Inclusion, verify::key_in, witnessed},
    forensics::Index,
};
use annal_events::{Baseline, Checkpoint};
use annal_store::{PAGE, baseline};
use annal_system::Error;
use clap::Subcommand;

use super::{StoreArgs, archive, demand::Demand, events, prune, verify, watch, witness};
use crate::cli::output;

pub const EXAMPLES: &str = "\
Examples:
  annal log search --type LoginFailed --since '2h ago'
  annal log tail --follow --json --after 1041
  annal log tail --follow --format ocsf --server https://id.example.org
  annal log verify
  annal log checkpoint > checkpoint.txt
  annal log export > log.jsonl
  annal log verify --file log.jsonl --checkpoint checkpoint.txt --key log.vkey
  annal log checkpoint --witnessed
  annal log archive --before '90d ago'
  annal log archive --to s3://evidence/annal --keys-to s3://keys/annal.json --follow
  annal log prune --before '400d ago' --dry-run
  annal log watch https://id.example.org --key log.vkey
  annal log witness --name audit.example.org --log log.vkey";

const UNWITNESSED: &str = "no checkpoint has been witnessed; see `annal serve --witness`";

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
    Checkpoint {
        /// The latest that has its witnesses' cosignatures
        #[arg(long)]
        witnessed: bool,
    },
    /// Print the public key that checkpoints are verified with
    Key,
    /// Print a proof that a record is in the log
    Prove {
        /// The record's index, from 0
        index: u64,
        /// A checkpoint to prove it against [default: the latest; with --witness, the earliest that has the record]
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
        #[command(flatten)]
        demand: Demand,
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
        #[command(flatten)]
        demand: Demand,
    },
    /// Follow a server's checkpoints, and raise the alarm if its log shrinks or forks
    Watch(watch::Options),
    /// Be a witness: cosign the checkpoints of other logs, while each only grows
    Witness(witness::Options),
    /// Build the index for searches again; a running server keeps it up by itself
    Reindex,
    /// Compress old records, or keep the log in a folder or a bucket; every command still finds them
    Archive(archive::Options),
    /// Remove old records for good, and keep a baseline in their place
    Prune(prune::Options),
}

impl Options {
    pub async fn run(self) -> Result<(), Error> {
        let place = &self.place;
        match self.verb {
            Verb::Export => export(place).await,
            Verb::Search(options) => options.run(place).await,
            Verb::Tail(options) => options.run(place).await,
            Verb::Checkpoint { witnessed } => {
                let Checkpoint { origin, size, note, .. } = match witnessed {
                    true => witnessed::latest(&*place.folder.open_to_read().await?)
                        .await?
                        .ok_or_else(|| Error::new(UNWITNESSED))?,
                    false => checkpoint(place, None).await?,
                };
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
            Verb::Prove { index, checkpoint, demand } => {
                prove(place, index, checkpoint.as_deref(), demand).await
            }
            Verb::Verify { file, checkpoint, key, demand } => {
                verify::run(
                    place,
                    file.as_deref(),
                    checkpoint.as_deref(),
                    (verify::key(key.as_deref())?, demand),
                )
                .await
            }
            Verb::Watch(options) => options.run(place.output).await,
            Verb::Witness(options) => options.run(place.output).await,
            Verb::Archive(options) => options.run(place).await,
            Verb::Prune(options) => options.run(place).await,
            Verb::Reindex => {
                let (log, file) = (place.log().await?, place.folder.index_file());
                Index::rebuild(&log, &file, &output::long_work()).await?;
                place.output.done("The index is built.")
            }
        }
    }
}

async fn export(place: &StoreArgs) -> Result<(), Error> {
    let (store, mut out, mut next) =
        (place.folder.open_to_read().await?, BufWriter::new(io::stdout()), 0);
    let (pruned, total, progress) = (
        baseline::read(&*store).await?.map(|(own, _)| own),
        store.size().await?,
        output::long_work(),
    );
    loop {
        let records = store.read(next, PAGE).await?;
        if records.is_empty() {
            return out.flush().map_err(Error::output);
        }
        for stored in records {
            let line = match &pruned {
                Some(own) => own.line(next, stored),
                None => stored,
            };
            if Baseline::leaf_in_stub(&line).is_some()
                && pruned.as_ref().is_none_or(|own| own.has(next))
            {
                return Err(Error::new(format!(
                    "record {next} was pruned meanwhile, or the log is damaged; export again"
                )));
            }
            writeln!(out, "{line}").map_err(Error::output)?;
            next += 1;
        }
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

async fn prove(
    place: &StoreArgs,
    index: u64,
    file: Option<&Path>,
    demand: Demand,
) -> Result<(), Error> {
    let (store, quorum) = (place.folder.open_to_read().await?, demand.quorum()?);
    let checkpoint = match (&quorum, file) {
        (Some(quorum), None) => {
            let found = witnessed::all(&*store)
                .await?
                .into_iter()
                .find(|own| index < own.size && quorum.check(own).is_ok());
            found.ok_or_else(|| Error::new(format!("no checkpoint that has record {index} has been cosigned by enough of these witnesses")))?
        }
        _ => checkpoint(place, file).await?,
    };
    let witnessed = quorum.map(|own| own.check(&checkpoint)).transpose().map_err(Error::new)?;
    let mut proof = Inclusion::prove(&*store, checkpoint, index, &output::long_work()).await?;
    if let Some((pruned, _)) = baseline::read(&*store).await?.filter(|(own, _)| !own.has(index)) {
        proof.record = pruned.line(index, proof.record);
        eprintln!(
            "note: record {index} has been pruned, so this proves only a copy of it that was kept elsewhere"
        );
    }
    witnessed.iter().for_each(|own| {
        eprintln!("{}", output::escape_line(&own.sentence(&format!("Record {index}"))))
    });
    proof.witnessed = witnessed;
    place.output.either(&proof, || output::escape_lines(proof.to_text().trim_end()))
}
