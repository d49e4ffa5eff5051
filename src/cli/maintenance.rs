//! The commands that work on a whole store: backups, moves and the master key.

use std::path::PathBuf;

use annal_store::{Location, archive::Archive};
use annal_system::{Clock, Error};
use clap::Subcommand;

use super::{forensics::StoreArgs, output};
use crate::maintenance::{
    self, Summary,
    backup::StoredCheckpoint,
    off_site::{self, VaultFile},
    restore::Restored,
};

#[derive(Subcommand)]
pub enum Command {
    /// Write the log and its wrapped keys to one file, while the server runs
    #[command(
        after_help = "Example:\n  annal backup /srv/backups/annal-2027-01-15.db --data /var/lib/annal"
    )]
    Backup {
        /// The file to make
        file: PathBuf,
        /// Leave out the store's checkpoint, which may be ahead of a database that you rolled back
        #[arg(long)]
        ignore_checkpoint: bool,
        #[command(flatten)]
        place: StoreArgs,
    },
    /// Verify a backup, and restore it into an empty store
    #[command(
        after_help = "Examples:\n  annal restore annal-2027-01-15.db --data /var/lib/annal-new --master-key-file master.key\n  annal restore s3://evidence/annal --keys s3://keys/annal.json --master-key-file master.key"
    )]
    Restore {
        /// The backup, or with --keys the folder or s3://BUCKET/PREFIX of an archive
        file: PathBuf,
        /// The keys that `annal log archive --keys-to` wrote
        #[arg(long, value_name = "URL")]
        keys: Option<String>,
        #[command(flatten)]
        place: StoreArgs,
    },
    /// Set up a store, or move the log to another
    #[command(
        after_help = "Examples:\n  annal store init --store postgres://annal_owner@db.example.org/annal\n  annal store copy --data /var/lib/annal --to postgres://annal@db.example.org/annal"
    )]
    Store {
        #[command(subcommand)]
        verb: StoreVerb,
        #[command(flatten)]
        place: StoreArgs,
    },
    /// Change the master key
    #[command(
        after_help = "Example:\n  annal master-key rotate --data /var/lib/annal --master-key-file old.key --new-key-file new.key"
    )]
    MasterKey {
        #[command(subcommand)]
        verb: KeyVerb,
        #[command(flatten)]
        place: StoreArgs,
    },
}

#[derive(Subcommand)]
pub enum StoreVerb {
    /// Make PostgreSQL's tables or bring them up to date, as the role that is to own them
    Init,
    /// Copy a stopped deployment to another store, and check that both have the same Merkle root
    Copy {
        /// The store to copy from [default: --store, or the data folder's]
        #[arg(long, value_name = "URL")]
        from: Option<String>,
        /// The store to copy to
        #[arg(long, env = "ANNAL_TO_STORE", value_name = "URL", hide_env_values = true)]
        to: String,
    },
}

#[derive(Subcommand)]
pub enum KeyVerb {
    /// Wrap every key of the vault under a new master key
    Rotate {
        /// The new key, which is made if the file is missing [default: the first of several master keys]
        #[arg(long, value_name = "FILE")]
        new_key_file: Option<PathBuf>,
    },
}

pub async fn run(command: Command) -> Result<(), Error> {
    let now = Clock::system().now();
    match command {
        Command::Backup { file, ignore_checkpoint, place } => {
            let source = place.folder.open_to_read().await?;
            let stored = if ignore_checkpoint {
                StoredCheckpoint::Ignore
            } else {
                StoredCheckpoint::Require
            };
            let summary =
                maintenance::backup::run(&*source, &file, stored, now, &output::long_work())
                    .await?;
            place.output.either(&summary, || {
                format!(
                    "Backed up {}.\nIt opens only with the master key. Keep the two apart.",
                    counted(&summary)
                )
            })
        }
        Command::Restore { file, keys, place } => {
            let (url, progress) = (file.to_string_lossy(), output::long_work());
            let restored = match keys {
                Some(keys) => {
                    let archive = Archive::parse(&url)?;
                    off_site::restore(
                        &archive,
                        &VaultFile::parse(&keys, &archive)?,
                        &place.folder,
                        now,
                        &progress,
                    )
                    .await?
                }
                None if file.is_dir() || url.contains("://") => {
                    return Err(Error::usage(
                        "a backup is one file. An archive has no keys, so add --keys with the place that --keys-to named",
                    ));
                }
                None => maintenance::restore::run(&file, &place.folder, now, &progress).await?,
            };
            place.output.either(&restored, || advice(&restored))
        }
        Command::Store { verb: StoreVerb::Init, place } => {
            place.folder.location()?.init().await?;
            place.output.done("The tables are there.")
        }
        Command::Store { verb: StoreVerb::Copy { from, to }, place } => {
            let from = from
                .map_or_else(|| place.folder.location(), |url| Location::parse("--from", &url))?;
            let to = Location::parse("--to", &to)?;
            let summary =
                maintenance::copy::run(&from, &to, &place.folder, &output::long_work()).await?;
            place.output.either(&summary, || format!("Both stores now have {}.\nServe only one of them from now on: two would fork the history.", counted(&summary)))
        }
        Command::MasterKey { verb: KeyVerb::Rotate { new_key_file }, place } => {
            let done = maintenance::rewrap::run(
                &place.folder,
                new_key_file.as_deref(),
                &output::long_work(),
            )
            .await?;
            let name = new_key_file.map_or("the first master key".into(), |file| {
                format!("the key in {}", file.display())
            });
            place.output.either(&done, || format!("All {} keys of the vault are now wrapped by {name}. Serve with that one alone.\nEarlier backups still need the old key.", done.keys))
        }
    }
}

fn counted(Summary { records, root }: &Summary) -> String {
    format!("{records} records, with the Merkle root {root}")
}

fn advice(restored: &Restored) -> String {
    let Restored { backup_records, key, last_record_time, .. } = restored;
    let made = restored.backup_made.map(|time| format!(", made at {time}")).unwrap_or_default();
    let outcome = match restored.warning {
        None => format!("Verified and restored {backup_records} records from the backup{made}."),
        Some(warning) => format!(
            "Restored {backup_records} records, of which the last is from {last_record_time}.\n\n\
             Warning: {warning} Count everything after that time as lost, whenever the copy was made.\n"
        ),
    };
    let lost = restored
        .records_lost
        .map(|count| format!(" By the old checkpoint, that is at least {count} records."))
        .unwrap_or_default();
    format!(
        "{outcome}
Every login session, grant and mailed link has ended. The new operator's key is in {file}.
An erasure that a user had asked for waits its whole delay again.

Whatever happened after the backup is undone.{lost}

  Back again                               What to do
  People who were erased                   annal user erase NAME --yes
  Disabled users and removed roles         annal user disable, annal role revoke
  Removed memberships and group roles      annal group remove, annal group update, annal group delete
  Accounts without their end or hold       annal user update NAME
  Looser access rules and allowed groups   annal client update
  Old passwords                            annal user set-password NAME, then annal user link NAME
  Removed factors, used recovery codes     annal user remove-factors NAME
  Old email addresses                      annal user update NAME
  Old client secrets                       annal client rotate-secret ID --overlap 0
  Disabled and deleted clients             annal client disable, annal client delete
  Removed redirect URIs and client keys    annal client update
  Old tenant settings                      annal tenant update
  Revoked API keys, withdrawn consents     annal api-key revoke, annal consent withdraw
  Withdrawn signing keys                   annal key rotate --emergency

If you still have the old store, `annal diff --from {last} --store OLD` lists each such change.
Start one node on loopback to make them, and only then let people in.

Checkpoints have a new origin. Give this key to your watchers and auditors, and move the file
`checkpoint` out of every other node's data folder:

  {key}",
        file = restored.operator_key_file.display(),
        last = backup_records.saturating_sub(1),
    )
}
