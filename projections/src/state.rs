//! The fold of the whole log.

use std::collections::BTreeMap;

use annal_events::{AboveLevel, Event, LEVEL, Record, StreamId, TenantId};

use crate::{
    FoldError, LogState, TenantState, UniqueKey, Versioned, clock::ExpiryTime, fold::step,
};

/// Everything that the server knows. A clone takes time only for each tenant, and shares its entries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub(crate) log: Option<Versioned<LogState>>,
    pub(crate) tenant_states: BTreeMap<TenantId, TenantState>,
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

    /// Whether these records of one stream may be appended now: they are its next, they take no
    /// unique value that another stream holds, and they need no destroyed key.
    pub fn admits(&self, records: &[Record]) -> bool {
        let Some(first) = records.first() else { return true };
        match (&first.stream, self.tenant_states.get(&first.tenant)) {
            (StreamId::Log, _) => first.version == self.log().map_or(0, Versioned::version) + 1,
            (stream, None) => matches!(stream, StreamId::Tenant(_)) && first.version == 1,
            (stream, Some(tenant_state)) => {
                first.version == tenant_state.version(stream) + 1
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
        match (&record.stream, &record.event, self.tenant_states.get_mut(&record.tenant)) {
            (StreamId::Log, Event::Log(event), _) => {
                if let Some(log) = step(self.log.as_mut(), &(), event, record)? {
                    self.log = Some(log);
                }
                Ok(())
            }
            (_, _, Some(tenant_state)) => {
                let jump = self.log.as_ref().and_then(|log| log.jump);
                tenant_state.apply(record, ExpiryTime { now: record.time, jump })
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
