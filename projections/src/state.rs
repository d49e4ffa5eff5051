//! The fold of the whole log.

use std::collections::BTreeMap;

use annal_events::{
    AboveLevel, Event, KeyName, LEVEL, LogEvent, Record, StreamId, TenantEvent, TenantId, UserId,
};
use imbl::OrdSet;

use crate::{
    FoldError, LogState, TenantState, UniqueKey, Versioned, clock::ExpiryTime, fold::step,
};

/// Everything that the server knows. A clone takes time only for each tenant, and shares its entries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub(crate) log: Option<Versioned<LogState>>,
    pub(crate) tenant_states: BTreeMap<TenantId, TenantState>,
    /// All that is left of each deleted tenant: the ids of the users whose keys were destroyed.
    pub(crate) deleted: BTreeMap<TenantId, OrdSet<UserId>>,
    /// Whether the latest record was one that a baseline keeps.
    pub(crate) is_in_baseline: bool,
}

impl State {
    pub fn log(&self) -> Option<&Versioned<LogState>> {
        self.log.as_ref()
    }

    /// The log's format level.
    pub fn level(&self) -> u32 {
        self.log().map_or(LEVEL, |log| log.level)
    }

    /// What keeps these records out of the log at its present level, if anything does.
    pub fn above_level(&self, records: &[Record]) -> Option<AboveLevel> {
        let level = self.level();
        records.iter().find_map(|record| {
            record.above_level(level.max(record.event.facts().level.unwrap_or(level)))
        })
    }

    pub fn tenant_state(&self, tenant: &str) -> Option<&TenantState> {
        self.tenant_states.get(tenant)
    }

    pub fn tenant_states(&self) -> impl Iterator<Item = &TenantState> {
        self.tenant_states.values()
    }

    /// Whether this stream is in memory. A client that was discarded is not.
    pub fn has_stream(&self, tenant: &TenantId, stream: &StreamId) -> bool {
        self.tenant_states.get(tenant).is_some_and(|own| own.version(stream) > 0)
    }

    pub fn was_deleted(&self, tenant: &TenantId) -> bool {
        self.deleted.contains_key(tenant)
    }

    /// Whether an event has destroyed this key.
    pub fn is_destroyed(&self, key: &KeyName) -> bool {
        match key {
            KeyName::Day(id, _) | KeyName::Tenant(id) => {
                self.tenant_states.get(id).map_or(self.was_deleted(id), |own| own.is_destroyed(key))
            }
            KeyName::User(id) => {
                self.tenant_states().any(|own| own.is_destroyed(key))
                    || self.deleted.values().any(|users| users.contains(id))
            }
            KeyName::Mac | KeyName::Secrets | KeyName::Checkpoint => false,
        }
    }

    /// Whether these records of one stream may be appended now: they are its next, they take no
    /// unique value that another stream holds, and they need no destroyed key.
    pub fn admits(&self, records: &[Record]) -> bool {
        let Some(first) = records.first() else { return true };
        match (&first.stream, self.tenant_states.get(&first.tenant)) {
            (StreamId::Log, _) => first.version == self.log().map_or(0, Versioned::version) + 1,
            (stream, None) => {
                matches!(stream, StreamId::Tenant(id) if !self.was_deleted(id))
                    && first.version == 1
            }
            (stream, Some(tenant_state)) => {
                first.version == tenant_state.version(stream) + 1
                    // Whatever else was under way could make a key that the deletion has passed.
                    && (!tenant_state.tenant().closed
                        || records.iter().all(|own| own.key_destroyed().is_some() && own.source.is_none()))
                    && !records
                        .iter()
                        .flat_map(Record::keys)
                        .any(|key| tenant_state.is_destroyed(key))
                    && records.iter().all(|record| {
                        UniqueKey::taken_by(record)
                            .all(|key| tenant_state.is_free_for(&key, record))
                    })
            }
        }
    }

    /// Folds the next record. After an error the state must not be used: the record that did not
    /// fit could be a revocation.
    pub fn apply(&mut self, record: &Record) -> Result<(), FoldError> {
        if std::mem::take(&mut self.is_in_baseline) {
            self.tenant_states.values_mut().for_each(TenantState::index_names_again);
        }
        self.fold(record)
    }

    /// Folds a record that a baseline keeps. Those before it in its stream may be missing, so its grant or
    /// session may seem dead for a while, and nothing is evicted.
    pub fn apply_kept(&mut self, record: &Record) -> Result<(), FoldError> {
        self.is_in_baseline = true;
        if let Some(tenant_state) = self.tenant_states.get_mut(&record.tenant) {
            tenant_state.skip_to(&record.stream, record.version.saturating_sub(1));
        }
        self.fold(record)
    }

    fn fold(&mut self, record: &Record) -> Result<(), FoldError> {
        match (&record.stream, &record.event, self.tenant_states.get_mut(&record.tenant)) {
            (StreamId::Log, Event::Log(event), _) => {
                if let Some(log) = step(self.log.as_mut(), &(), event, record)? {
                    self.log = Some(log);
                }
                if let LogEvent::LogPruned(event) = event {
                    // A token that had expired by then is not in memory, and must not pass for a forgery.
                    self.tenant_states
                        .values_mut()
                        .for_each(|own| own.latest = own.latest.max(event.until));
                }
                Ok(())
            }
            (StreamId::Tenant(id), Event::Tenant(TenantEvent::TenantDeleted(_)), Some(_)) => {
                let users =
                    self.tenant_states.remove(id).map(|own| own.users.keys().copied().collect());
                self.deleted.insert(id.clone(), users.unwrap_or_default());
                Ok(())
            }
            (_, _, Some(tenant_state)) => {
                let jump = self.log.as_ref().and_then(|log| log.jump);
                tenant_state.apply(
                    record,
                    ExpiryTime { now: record.time, jump },
                    !self.is_in_baseline,
                )
            }
            (StreamId::Tenant(id), Event::Tenant(event), None) if *id == record.tenant => {
                let tenant = step(None, id, event, record)?;
                self.tenant_states
                    .extend(tenant.map(|tenant| (id.clone(), TenantState::new(tenant))));
                Ok(())
            }
            (_, _, None) => Err(FoldError::UnknownTenant),
        }
    }
}
