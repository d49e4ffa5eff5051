//! A ledger that stores nothing, on which commands are rehearsed.

use annal_events::{Record, StreamId};
use annal_projections::State;
use async_trait::async_trait;
use parking_lot::RwLock;

use crate::journal::{AppendError, EventLog, LogError};

pub struct InMemoryLog {
    state: RwLock<State>,
    /// Only tests read them back, and a large rehearsal would hold a great many.
    #[cfg(test)]
    records: parking_lot::Mutex<Vec<Record>>,
}

impl InMemoryLog {
    pub fn new(state: State) -> Self {
        Self {
            state: state.into(),
            #[cfg(test)]
            records: Default::default(),
        }
    }

    /// What has been appended since this was last called.
    #[cfg(test)]
    pub fn take_records(&self) -> Vec<Record> {
        std::mem::take(&mut self.records.lock())
    }
}

#[async_trait]
impl EventLog for InMemoryLog {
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
        #[cfg(test)]
        self.records.lock().extend(records);
        Ok(())
    }

    #[cfg(not(test))]
    async fn stream(&self, _: &StreamId) -> Result<Vec<Record>, LogError> {
        Err(crate::store::StoreError::Failed("a rehearsal keeps no records".into()).into())
    }

    #[cfg(test)]
    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, LogError> {
        Ok(self.records.lock().iter().filter(|record| record.stream == *stream).cloned().collect())
    }

    fn is_sandbox(&self) -> bool {
        true
    }
}
