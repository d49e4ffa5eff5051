//! Proving the history: checkpoints, proofs, `annal log verify` and `annal log watch`.

mod checkpoints;
mod mutations;
mod rules;
mod verify;
mod watch;

use crate::support::{Folder, Provider};

/// A stopped server's folder, with so many records after the prepared ones. No two are the same.
async fn branch(records: usize) -> Folder {
    let mut provider = Provider::start().await;
    provider.grow(records).await;
    provider.stop().await;
    provider.folder
}
