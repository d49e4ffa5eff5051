//! A log that stores nothing, on which commands are tried out.

use annal_events::{Record, StreamId};
use annal_projections::State;
use annal_system::Error;
use async_trait::async_trait;
use parking_lot::{Mutex, RwLock};

use crate::{AppendError, EventLog};

pub struct InMemoryLog {
    state: RwLock<State>,
    /// They are kept only on request, since a large dry run makes a great many.
    records: Option<Mutex<Vec<Record>>>,
}

impl InMemoryLog {
    pub fn new(state: State) -> Self {
        Self { state: state.into(), records: None }
    }

    pub fn keeping_records(state: State) -> Self {
        Self { records: Some(Mutex::default()), ..Self::new(state) }
    }

    /// What has been appended and kept since this was last called.
    pub fn take_records(&self) -> Vec<Record> {
        self.records
            .as_ref()
            .map(|records| std::mem::take(&mut *records.lock()))
            .unwrap_or_default()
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
        if let Some(kept) = &self.records {
            kept.lock().extend(records);
        }
        Ok(())
    }

    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, Error> {
        let records =
            self.records.as_ref().ok_or_else(|| Error::new("this log keeps no records"))?;
        Ok(records.lock().iter().filter(|record| record.stream == *stream).cloned().collect())
    }

    fn is_sandbox(&self) -> bool {
        true
    }
}
