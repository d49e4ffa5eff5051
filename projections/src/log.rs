//! What belongs to the whole log and to no tenant.

use annal_events::{Digest, LogEvent, StreamId, TenantId, Time, VerifierKey};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, State};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Log {
    pub operator_key: Option<Digest>,
    /// The checkpoints' key, if a restore has given it a new origin.
    pub restored_key: Option<VerifierKey>,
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

    fn apply(&mut self, event: &LogEvent, _: Time) {
        match event {
            LogEvent::LogStarted(_) => {}
            LogEvent::LogRestored(event) => self.restored_key = Some(event.checkpoint_key.clone()),
            LogEvent::OperatorKeyIssued(event) => self.operator_key = Some(event.digest),
        }
    }
}
