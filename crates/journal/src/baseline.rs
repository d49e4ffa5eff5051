//! The baseline of a pruned log, once its record has vouched for it.

use std::sync::Arc;

use annal_events::{Baseline, Event, LogEvent};
use annal_store::baseline;

use crate::{EventLog, Journal, Log, LogError};

impl Log {
    pub fn baseline(&self) -> Option<Arc<Baseline>> {
        self.baseline.read().as_ref().map(|(own, _)| own.clone())
    }

    /// The index from which the log has every record.
    pub fn whole_from(&self) -> u64 {
        self.baseline().map_or(0, |own| own.before())
    }

    /// Reads the store's baseline. Returns whether that is another than before.
    pub async fn load_baseline(&self) -> Result<bool, LogError> {
        let Some((new, digest)) = baseline::read(&*self.store).await? else { return Ok(false) };
        if self.baseline().is_some_and(|old| new.record <= old.record) {
            return Ok(false);
        }
        let line = self.store.read_each(vec![new.record]).await?.concat();
        match self.authenticate(new.record, &line)?.event {
            Event::Log(LogEvent::LogPruned(event)) if event.baseline == digest => {
                *self.baseline.write() = Some((new.into(), digest));
                Ok(true)
            }
            _ => Err(LogError::Baseline),
        }
    }
}

impl Journal {
    /// Takes up a pruning that this node has folded and another has carried out.
    pub async fn follow_pruning(&self) -> Result<(), LogError> {
        let recorded = self.state().read().log().and_then(|log| log.baseline);
        if recorded != self.log().baseline.read().as_ref().map(|(_, digest)| *digest) {
            self.log().load_baseline().await?;
        }
        Ok(())
    }
}
