//! A ledger that stores nothing, on which commands are rehearsed.

use annal_events::{Record, StreamId};
use annal_projections::State;
use async_trait::async_trait;
use parking_lot::{Mutex, RwLock};

use super::{AppendError, Ledger, LogError};

pub struct Scratch {
    state: RwLock<State>,
    records: Mutex<Vec<Record>>,
}

impl Scratch {
    pub fn new(state: State) -> Self {
        Self { state: state.into(), records: Mutex::default() }
    }

    /// What has been appended since this was last called.
    #[cfg(test)]
    pub fn take_records(&self) -> Vec<Record> {
        std::mem::take(&mut self.records.lock())
    }
}

#[async_trait]
impl Ledger for Scratch {
    fn state(&self) -> &RwLock<State> {
        &self.state
    }

    async fn append(&self, records: Vec<Record>) -> Result<(), AppendError> {
        let mut state = self.state.write();
        if !state.admits(&records) {
            return Err(AppendError::Conflict);
        }
        records
            .iter()
            .try_for_each(|record| state.apply(record))
            .map_err(|_| AppendError::Unavailable)?;
        self.records.lock().extend(records);
        Ok(())
    }

    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, LogError> {
        Ok(self.records.lock().iter().filter(|record| record.stream == *stream).cloned().collect())
    }

    fn is_rehearsal(&self) -> bool {
        true
    }
}
