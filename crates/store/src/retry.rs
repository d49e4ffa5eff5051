//! Appending a batch when a failure leaves its outcome unknown.

use std::sync::Arc;

use crate::{Batch, Store, StoreError};

/// How often one batch is sent.
const ATTEMPTS: usize = 3;

/// A write that fails may have been stored, or may yet be. Reading its position tells: it holds
/// this batch, or another, or is still free, and then sending the same bytes again is safe.
pub async fn append_with_retries(store: &dyn Store, batch: &Arc<Batch>) -> Result<(), StoreError> {
    let mut failure = None;
    for _ in 0..ATTEMPTS {
        match store.append(batch.clone()).await {
            Err(StoreError::Conflict) if failure.is_some() => {}
            Err(cause @ StoreError::Failed(_)) => failure = Some(cause),
            known => return known,
        }
        match store.read(batch.at, batch.records.len()).await {
            Ok(stored) if stored == batch.records => return Ok(()),
            Ok(stored) if !stored.is_empty() => return Err(StoreError::Conflict),
            Ok(_) => {}
            Err(_) => break,
        }
    }
    Err(failure.unwrap_or(StoreError::Conflict))
}
