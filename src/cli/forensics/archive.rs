//! `annal log archive`.

use std::time::Duration;

use annal_audit::forensics::PointInTime;
use annal_events::TimeSpan;
use annal_store::archive::Archive;
use annal_system::{Clock, Error};

use super::StoreArgs;
use crate::{
    cli::output::{self, escape_line},
    maintenance::{
        archive::{self, Archived},
        off_site::{Sent, VaultFile, Writer},
    },
};

#[derive(clap::Args)]
pub struct Options {
    /// Which records are old: a time, such as `30d ago`, or a record's index
    #[arg(long, value_name = "MOMENT", default_value = "30d ago")]
    before: PointInTime,
    /// Copy all records to this folder or s3://BUCKET/PREFIX, and take the old ones out of the store
    #[arg(long, value_name = "URL")]
    to: Option<String>,
    /// Take nothing out of the store
    #[arg(long, requires = "to", conflicts_with = "before")]
    keep: bool,
    /// A file or an object outside the archive for the wrapped keys, which `annal restore` needs
    #[arg(long, value_name = "URL", requires = "to")]
    keys_to: Option<String>,
    /// Go on, as an off-site backup
    #[arg(long, short, requires = "to")]
    follow: bool,
    /// With --follow, how often to copy what is new
    #[arg(long, value_name = "DURATION", default_value = "1m")]
    interval: TimeSpan,
}

impl Options {
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let location = place.folder.location()?;
        let Some(to) = &self.to else {
            let done =
                archive::run(&location, self.before, Clock::system().now(), &output::long_work())
                    .await?;
            return place.output.either(&done, || account_of(&done));
        };
        let target = Archive::parse(to)?;
        let keys = self.keys_to.as_deref().map(|own| VaultFile::parse(own, &target)).transpose()?;
        if keys.is_none() {
            eprintln!("note: without --keys-to, this archive is evidence but no backup");
        }
        let mut writer =
            Writer::open(archive::open(&location).await?, target.clone(), keys).await?;
        let (before, mut has_worked) = (Some(self.before).filter(|_| !self.keep), false);
        loop {
            let now = Clock::system().now();
            let outcome = writer.run(before, now, &output::long_work()).await;
            if writer.has_versioned_keys && !has_worked {
                eprintln!(
                    "warning: the bucket of --keys-to keeps old versions, and with them the keys of people who are erased later"
                );
            }
            match outcome {
                Ok(Sent { copied: 0, moved: 0, .. }) if has_worked => {}
                Ok(sent @ Sent { copied, records, moved }) => {
                    let words = || {
                        escape_line(&format!(
                            "Copied {copied} records, and {target} has {records}. Took {moved} out of the store."
                        ))
                    };
                    if !self.follow {
                        drop(writer);
                        let _shrunk =
                            moved > 0 && archive::shrink(&location, &output::long_work()).await?;
                        return place.output.either(&sent, words);
                    }
                    place.output.line(&sent, || format!("{now}  {}", words()))?;
                    has_worked = true;
                }
                Err(cause) if has_worked => {
                    eprintln!("{now}  tried again later: {}", escape_line(&cause.to_string()))
                }
                Err(cause) => return Err(cause),
            }
            tokio::time::sleep(Duration::from_secs(self.interval.as_seconds().max(1).into())).await;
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
