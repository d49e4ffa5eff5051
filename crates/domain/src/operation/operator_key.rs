//! Commands on the log's own stream: the operator's key, which spans tenants, and verifications.

use std::convert::Infallible;

use annal_events::{Digest, LogVerified, OperatorKeyIssued};
use annal_projections::LogState;

use crate::{Command, Context, Decided, Decision};

/// Makes the key with this digest the only operator's key.
pub struct IssueOperatorKey {
    pub digest: Digest,
}

impl Command for IssueOperatorKey {
    type Stream = LogState;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) {}

    fn decide(&self, _: Option<&LogState>, _: &Context) -> Decided<Self> {
        Decision::accept(OperatorKeyIssued { digest: self.digest }, ())
    }
}

pub struct RecordVerification(pub LogVerified);

impl Command for RecordVerification {
    type Stream = LogState;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) {}

    fn decide(&self, _: Option<&LogState>, _: &Context) -> Decided<Self> {
        Decision::accept(self.0.clone(), ())
    }
}
