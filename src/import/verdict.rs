//! What the server makes of one row.

use annal_domain::{Failure, command::patch::ChangeRefusal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A refusal makes the row bad. A fault ends the whole batch.
pub type Tried = Result<Verdict, Failure<ChangeRefusal>>;

/// What the server makes of one row.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Verdict {
    pub status: Status,
    /// What is wrong with a bad one, or the `notes` of another as one text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    /// What was left out, and why.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The keys in which one that `exists` differs, or in which one that is `updated` changes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    New,
    Exists,
    Updated,
    Bad,
}

impl Verdict {
    pub fn new(status: Status, notes: Vec<String>, mut keys: Vec<String>) -> Self {
        keys.sort();
        keys.dedup();
        Self { status, detail: (!notes.is_empty()).then(|| notes.join(". ")), notes, keys }
    }

    pub fn bad(problem: impl ToString) -> Self {
        Self { detail: Some(problem.to_string()), ..Self::new(Status::Bad, Vec::new(), Vec::new()) }
    }
}
