//! What belongs to the whole log and to no tenant.

use annal_events::{Digest, LogEvent, LogVerified, StreamId, TenantId, Time, VerifierKey};
use serde::{Deserialize, Serialize};

use crate::{Fold, Jump};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LogState {
    /// The format level, and since when the log has had it.
    pub level: u32,
    pub level_since: Time,
    pub operator_key: Option<Digest>,
    /// The operator's earlier keys, which never work again.
    pub replaced_operator_keys: Vec<Digest>,
    /// The latest jump of any node's clock, unless the operator has confirmed the clock since.
    pub jump: Option<Jump>,
    /// How often the operator has confirmed the clock.
    pub clock_confirmations: u32,
    /// The checkpoints' key, if a restore has given it a new origin.
    pub restored_key: Option<VerifierKey>,
    /// The latest verification that was asked for, and its time.
    pub verified: Option<(Time, LogVerified)>,
    /// The digest of the baseline of the latest pruning.
    pub baseline: Option<Digest>,
}

impl Fold for LogState {
    type Id = ();
    type Event = LogEvent;

    fn stream(_: &TenantId, (): &()) -> StreamId {
        StreamId::Log
    }

    fn start((): &(), event: &LogEvent, time: Time) -> Option<Self> {
        let LogEvent::LogStarted(event) = event else { return None };
        Some(Self { level: event.level.unwrap_or(1), level_since: time, ..Self::default() })
    }

    fn apply(&mut self, event: &LogEvent, time: Time) {
        match event {
            LogEvent::LogVerified(event) => self.verified = Some((time, event.clone())),
            LogEvent::LogPruned(event) => self.baseline = Some(event.baseline),
            LogEvent::LogStarted(_) => {}
            LogEvent::LogRestored(event) => self.restored_key = Some(event.checkpoint_key.clone()),
            LogEvent::OperatorKeyIssued(event) => {
                self.replaced_operator_keys.extend(self.operator_key.replace(event.digest));
            }
            LogEvent::LogUpgraded(event) => (self.level, self.level_since) = (event.level, time),
            LogEvent::ClockJumped(event) => {
                self.jump = Some(Jump::new(self.jump, event.from, event.to))
            }
            LogEvent::ClockConfirmed(_) => {
                self.jump = None;
                self.clock_confirmations += 1;
            }
        }
    }
}
