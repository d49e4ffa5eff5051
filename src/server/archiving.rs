//! The leader compresses old records, as `annal log archive` would.

use std::{str::FromStr, sync::Arc, time::Duration};

use annal_audit::forensics::{PointInTime, run_in_background};
use annal_events::TimeSpan;
use annal_store::Location;
use annal_system::Error;
use tokio::sync::watch;

use crate::{
    http::AppState,
    maintenance::archive::{self, Archived},
};

/// Recent records are the most asked about, and a loose one is the quickest to read.
const ON_SQLITE: TimeSpan = TimeSpan::days(7);
/// A node that has just started is busy with its index and its first snapshot.
const FIRST: TimeSpan = TimeSpan::minutes(10);
const EVERY: TimeSpan = TimeSpan::hours(1);
const LOOK: Duration = Duration::from_secs(1);

/// The value of `--archive-after`.
#[derive(Clone, Copy)]
pub enum ArchiveAfter {
    Off,
    Age(TimeSpan),
}

impl FromStr for ArchiveAfter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "off" => Ok(Self::Off),
            _ => text.parse().map(Self::Age).or(Err("expected a duration such as 7d, or off")),
        }
    }
}

/// The age at which records are compressed. PostgreSQL has no default, since its nodes are best run
/// as a role that may not delete a row.
pub fn age(flag: Option<ArchiveAfter>, store: &Location) -> Result<Option<TimeSpan>, Error> {
    match (flag, store) {
        (Some(ArchiveAfter::Age(_)), Location::Kurrent(_)) => Err(Error::usage(
            "--archive-after: only the SQLite and PostgreSQL stores have an archive",
        )),
        (Some(ArchiveAfter::Age(age)), _) => Ok(Some(age)),
        (None, Location::Sqlite(_)) => Ok(Some(ON_SQLITE)),
        _ => Ok(None),
    }
}

pub async fn run(app: Arc<AppState>, age: TimeSpan, mut stop: watch::Receiver<bool>) {
    let now = || app.domain.clock_status().trusted;
    let mut next = now() + FIRST;
    while tokio::time::timeout(LOOK, stop.changed()).await.is_err() {
        let (store, start) = (app.journal.log().store.clone(), now());
        if start < next || !app.leader_lease.is_held() || app.disk.is_on_reserve() {
            continue;
        }
        let work = run_in_background(async move |progress| {
            archive::move_records(&*store, PointInTime::Ago(age), start, &progress).await
        });
        let outcome = tokio::select! {
            _ = stop.changed() => return,
            outcome = work => outcome,
        };
        next = start + EVERY;
        match outcome {
            Ok(Archived { moved: 0, .. }) => {}
            Ok(Archived { moved, bytes_before, bytes_after, .. }) => {
                tracing::info!(moved, bytes_before, bytes_after, "archived old records");
            }
            Err(cause) => {
                tracing::warn!(%cause, "old records could not be archived, which is tried again in an hour");
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_sqlite_is_archived_without_being_asked() {
        let (sqlite, postgres) = (
            Location::Sqlite("a.db".into()),
            Location::parse("--store", "postgres://localhost/annal").unwrap(),
        );
        let of =
            |flag: Option<&str>, store| age(flag.map(|own| own.parse().unwrap()), store).unwrap();
        assert_eq!([of(None, &sqlite), of(Some("off"), &sqlite)], [Some(TimeSpan::days(7)), None]);
        assert_eq!(
            [of(None, &postgres), of(Some("2h"), &postgres)],
            [None, Some(TimeSpan::hours(2))]
        );
    }
}
