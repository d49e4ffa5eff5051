//! What belongs to the whole log and to no tenant.

use annal_events::{Digest, LogEvent, LogVerified, StreamId, TenantId, Time, VerifierKey};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, State};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Log {
    pub operator_key: Option<Digest>,
    /// The checkpoints' key, if a restore has given it a new origin.
    pub restored_key: Option<VerifierKey>,
    /// The latest verification that was asked for, and its time.
    pub verified: Option<(Time, LogVerified)>,
}

impl Fold for Log {
    type Id = ();
    type Event = LogEvent;

    fn stream(_: &TenantId, (): &()) -> StreamId {
        StreamId::Log
    }

    fn find<'a>(state: &'a State, _: &TenantId, (): &()) -> Option<&'a Folded<Self>> {
        state.log()
    }

    fn start((): &(), event: &LogEvent, _: Time) -> Option<Self> {
        matches!(event, LogEvent::LogStarted(_)).then(Self::default)
    }

    fn apply(&mut self, event: &LogEvent, time: Time) {
        match event {
            LogEvent::LogVerified(event) => self.verified = Some((time, event.clone())),
            LogEvent::LogStarted(_) => {}
            LogEvent::LogRestored(event) => self.restored_key = Some(event.checkpoint_key.clone()),
            LogEvent::OperatorKeyIssued(event) => self.operator_key = Some(event.digest),
        }
    }
}
