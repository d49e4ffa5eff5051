//! Reports that can be checked against the log.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClientId, Digest, GrantId, Time};

/// A report was made. A checkpoint that covers this record therefore signs that report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReportSigned {
    /// What it is a report of.
    pub kind: ReportKind,
    /// The SHA-256 of its list: `access.csv`, or an incident's `records.jsonl`.
    pub digest: Digest,
    /// The SHA-256 of its page, `report.html`.
    pub page: Digest,
    /// How many rows or records it lists.
    pub rows: u64,
    /// How many of the log's records it was made from.
    pub records: u64,
    /// The moment that it describes.
    pub at: Time,
    /// Whether it is about all tenants, and not only this record's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all_tenants: bool,
    /// The one client that it is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The grant all of whose records an incident's report has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<GrantId>,
}

declare!(ReportSigned: Routine, [DiskReserve]);

/// What a report is of: who had access, or the records of one incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReportKind {
    Access,
    Incident,
}
