//! The vault: a stream for each key, whose last event is the key or its destruction. A scavenge
//! never removes a stream's last event, which is why destruction is an event too.

use eventstore::RecordedEvent;

use super::connection::{Connection, event};
use crate::{StoreError, WrappedKey};

const KEPT: &str = "AnnalKey";
const DESTROYED: &str = "AnnalKeyDestroyed";

pub(super) fn wrapped(event: &RecordedEvent) -> Option<Vec<u8>> {
    (event.event_type == KEPT).then(|| event.data.to_vec())
}

impl Connection {
    pub fn key_stream(&self, name: &str) -> String {
        self.name(&format!(".key-{name}"))
    }

    pub async fn key(&self, name: &str) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.last(self.key_stream(name)).await?.as_ref().and_then(wrapped))
    }

    /// Stores a key unless its name is taken, and returns the one that the name then has.
    pub async fn keep_key(&self, key: WrappedKey) -> Result<WrappedKey, StoreError> {
        let new = vec![event(KEPT, key.wrapped.clone())];
        if self.create(self.key_stream(&key.name), new).await? {
            return Ok(key);
        }
        // If it is destroyed, the writer has yet to read the record that says so.
        Ok(WrappedKey { wrapped: self.key(&key.name).await?.ok_or(StoreError::Conflict)?, ..key })
    }

    pub async fn destroy_key(&self, name: String) -> Result<(), StoreError> {
        let stream = self.key_stream(&name);
        if self.key(&name).await?.is_some() {
            // In this order, a crash between the two leaves a key that is seen, and destroyed again.
            self.keep_only_last(&stream).await?;
            self.append(stream, None, vec![event(DESTROYED, "")]).await?;
        }
        Ok(())
    }

    pub async fn rewrap_key(&self, (old, new): (WrappedKey, Vec<u8>)) -> Result<(), StoreError> {
        let stream = self.key_stream(&old.name);
        let last = self.last(stream.clone()).await?;
        if let Some(last) = last.filter(|last| wrapped(last) == Some(old.wrapped)) {
            self.keep_only_last(&stream).await?;
            // At an exact revision, so that it cannot follow a destruction.
            self.append(stream, Some(last.revision + 1), vec![event(KEPT, new)]).await?;
        }
        Ok(())
    }
}
