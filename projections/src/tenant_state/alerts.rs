//! A tenant's latest alerts, and the networks that they block.

use std::net::IpAddr;

use annal_events::{AlertEvent, AlertId, KeyName, Record, RuleId, Time, TimeOrdered};
use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::{Alert, AlertStatus, FoldError, KEPT_ALERTS, TenantState, Versioned, fold::fold_into};

/// How many alerts a rule keeps at most while its oldest ones still block.
const KEPT_BLOCKS: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Alerts {
    pub(crate) table: OrdMap<AlertId, Versioned<Alert>>,
    /// Each rule's alerts, by the index of the record that completed the match.
    by_rule: OrdMap<RuleId, OrdMap<u64, AlertId>>,
    blocks: OrdSet<(IpAddr, AlertId)>,
}

impl Alerts {
    pub(super) fn apply(
        &mut self,
        id: AlertId,
        event: &AlertEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        if record.version > 1 && !self.table.contains_key(&id) {
            return Ok(());
        }
        self.unlist_block(id);
        fold_into(&mut self.table, &id, event, record)?;
        self.blocks
            .extend(self.table.get(&id).and_then(|own| Some((own.block.as_ref()?.network, id))));
        if let AlertEvent::RuleMatched(matched) = event {
            let own = self.by_rule.entry(matched.rule.clone()).or_default();
            own.insert(matched.records.last().copied().unwrap_or(0), id);
            while let Some((index, id)) = self.next_to_drop(&matched.rule, record.time) {
                self.by_rule.get_mut(&matched.rule).and_then(|own| own.remove(&index));
                self.unlist_block(id);
                self.table.remove(&id);
            }
        }
        Ok(())
    }

    /// A closed alert goes before an open one, and one that still blocks stays, or a flood of matches would lift it.
    fn next_to_drop(&self, rule: &RuleId, now: Time) -> Option<(u64, AlertId)> {
        let own = self.by_rule.get(rule).filter(|own| own.len() > KEPT_ALERTS)?;
        let oldest = own.iter().take(KEPT_ALERTS);
        let oldest = oldest.filter_map(|(index, id)| Some((*index, self.table.get(id)?)));
        let (index, alert) = oldest.min_by_key(|(_, alert)| {
            (alert.block_at(now).is_some(), alert.status != AlertStatus::Closed)
        })?;
        (alert.block_at(now).is_none() || own.len() > KEPT_BLOCKS).then_some((index, alert.id))
    }

    fn unlist_block(&mut self, id: AlertId) {
        if let Some(block) = self.table.get(&id).and_then(|alert| alert.block.as_ref()) {
            self.blocks.remove(&(block.network, id));
        }
    }

    fn blocking(&self) -> impl Iterator<Item = (AlertId, &KeyName)> {
        self.blocks
            .iter()
            .filter_map(|(_, id)| Some((*id, &self.table.get(id)?.block.as_ref()?.key)))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = KeyName> {
        self.blocking().map(|(_, key)| key.clone())
    }

    pub(super) fn forget_sealed_under(&mut self, key: &KeyName) {
        let sealed = self.blocking().filter(|(_, own)| *own == key);
        for id in sealed.map(|(id, _)| id).collect::<Vec<_>>() {
            self.unlist_block(id);
            self.table.get_mut(&id).into_iter().for_each(|alert| alert.edit().block = None);
        }
    }
}

impl TenantState {
    pub fn alert(&self, id: AlertId) -> Option<&Versioned<Alert>> {
        self.alerts.table.get(&id)
    }

    /// From the newest, or from the one before `id`.
    pub fn alerts_before(&self, id: Option<AlertId>) -> impl Iterator<Item = &Versioned<Alert>> {
        let end = id.unwrap_or(AlertId::from_bytes([u8::MAX; 16]));
        self.alerts.table.range(..end).rev().map(|(_, alert)| alert)
    }

    /// Whether a match of this rule is recorded for this record or a later one. Matches are recorded in order.
    pub fn has_matched_through(&self, rule: &RuleId, index: u64) -> bool {
        let latest = self.alerts.by_rule.get(rule).and_then(OrdMap::get_max);
        latest.is_some_and(|(latest, _)| index <= *latest)
    }

    pub fn has_blocks(&self) -> bool {
        !self.alerts.blocks.is_empty()
    }

    pub fn is_blocked(&self, network: IpAddr, now: Time) -> bool {
        let [first, last] = [0, u8::MAX].map(|byte| (network, AlertId::from_bytes([byte; 16])));
        let blocks = self.alerts.blocks.range(first..=last);
        blocks.filter_map(|(_, id)| self.alert(*id)).any(|alert| alert.block_at(now).is_some())
    }
}
