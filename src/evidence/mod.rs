//! What the server adds to the log for auditors: cosignatures, signed reports and baselines.

pub mod cosigning;
pub mod pruning;
pub mod report;
mod report_page;

use annal_audit::{evidence::Checkpointer, forensics::QueryPool};
use annal_domain::Domain;
use annal_events::{Digest, EventType};
use annal_journal::{Cursors, Journal};
use annal_store::{PAGE, page_of};
use annal_system::Error;
use cosigning::Witnesses;

use crate::http::AppState;

/// The format level that has signed reports, baselines, and segments that lie in an archive.
pub const AUDIT_LEVEL: u32 = 5;

/// A log that takes commands, in a server or with none around it.
#[derive(Clone, Copy)]
pub struct OpenLog<'a> {
    pub domain: &'a Domain,
    pub journal: &'a Journal,
    pub checkpointer: &'a Checkpointer,
    pub queries: &'a QueryPool,
    pub cursors: &'a Cursors,
    pub witnesses: Option<&'a Witnesses>,
}

impl<'a> From<&'a AppState> for OpenLog<'a> {
    fn from(app: &'a AppState) -> Self {
        let AppState { domain, journal, checkpointer, queries, cursors, witnesses, .. } = app;
        Self { domain, journal, checkpointer, queries, cursors, witnesses: witnesses.as_ref() }
    }
}

impl OpenLog<'_> {
    /// The index of the first record of this type, from `from` on, that holds `digest`.
    async fn index_of(
        &self,
        from: u64,
        event_type: EventType,
        digest: Digest,
    ) -> Result<u64, Error> {
        let (start, digest) = (format!(r#"{{"type":"{}""#, event_type.name()), digest.to_string());
        let (mut next, end) = (from, self.journal.size());
        while next < end {
            for line in page_of(&*self.journal.log().store, next..end, PAGE).await? {
                if line.starts_with(&start) && line.contains(&digest) {
                    return Ok(next);
                }
                next += 1;
            }
        }
        Err(Error::new("the record that was just written is not in the log"))
    }
}
