//! An alert: one match of a rule.

use std::net::IpAddr;

use annal_events::{
    AlertEvent, AlertId, ClientId, KeyName, RuleAction, RuleMatched, StreamId, TenantId, Time,
    UserId,
};
use serde::{Deserialize, Serialize};

use crate::Fold;

/// How many of one rule's alerts stay in memory. The bound is for each rule, so that a flood of one
/// rule's matches cannot push out another's.
pub const KEPT_ALERTS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    pub id: AlertId,
    pub raised: Time,
    pub matched: RuleMatched,
    pub status: AlertStatus,
    /// The actions that could not be done. It is missing while the rule still has something to do.
    pub skipped: Option<Vec<RuleAction>>,
    pub block: Option<Block>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AlertStatus {
    Open,
    Acknowledged,
    Closed,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub network: IpAddr,
    pub until: Time,
    /// The block ends with the key that seals its network.
    pub(crate) key: KeyName,
}

annal_events::redacted_debug!(Block);

impl Fold for Alert {
    type Id = AlertId;
    type Event = AlertEvent;

    fn stream(_: &TenantId, id: &AlertId) -> StreamId {
        StreamId::Alert(*id)
    }

    fn start(id: &AlertId, event: &AlertEvent, time: Time) -> Option<Self> {
        let AlertEvent::RuleMatched(matched) = event else { return None };
        Some(Self {
            id: *id,
            raised: time,
            matched: matched.clone(),
            status: AlertStatus::Open,
            skipped: matched.actions.is_empty().then(Vec::new),
            block: None,
        })
    }

    fn apply(&mut self, event: &AlertEvent, _: Time) {
        match event {
            AlertEvent::RuleMatched(_) => {}
            AlertEvent::AddressBlocked(event) => {
                let (until, key) = (event.until, event.network.key_name().clone());
                self.block = event.network.get().map(|&network| Block { network, until, key });
            }
            AlertEvent::AddressUnblocked(_) => self.block = None,
            AlertEvent::RuleActed(event) => self.skipped = Some(event.skipped.clone()),
            AlertEvent::AlertAcknowledged(_) => self.status = AlertStatus::Acknowledged,
            AlertEvent::AlertClosed(_) => self.status = AlertStatus::Closed,
        }
    }

    fn user(&self) -> Option<UserId> {
        self.matched.user
    }

    fn client(&self) -> Option<&ClientId> {
        self.matched.client.as_ref()
    }
}

impl Alert {
    pub fn block_at(&self, now: Time) -> Option<&Block> {
        self.block.as_ref().filter(|block| now < block.until)
    }
}
