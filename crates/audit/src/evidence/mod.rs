//! Proving the history: checkpoints, proofs, and verification.

mod checkpointer;
pub mod export;
pub mod extract;
mod lines;
pub mod proof;
pub mod quorum;
pub mod report;
pub mod verify;
pub mod witness;
pub mod witnessed;

use annal_events::{Checkpoint, Tree};
use annal_store::{Store, StoreError};
pub use checkpointer::Checkpointer;
use parking_lot::RwLock;

/// How the records differ from what a checkpoint says of them.
#[derive(Debug, thiserror::Error)]
pub enum Contradiction {
    #[error("the log has {found} records, and its checkpoint covers {signed}: the end was cut off")]
    Shorter { found: u64, signed: u64 },
    #[error(
        "the first {0} records are not the ones that the checkpoint covers: the history was rewritten"
    )]
    Rewritten(u64),
}

/// Compares the records behind `tree` with a checkpoint.
pub async fn contradiction(
    store: &dyn Store,
    tree: &RwLock<Tree>,
    checkpoint: &Checkpoint,
) -> Result<Option<Contradiction>, StoreError> {
    let (found, signed) = (tree.read().size(), checkpoint.size);
    if found < signed {
        return Ok(Some(Contradiction::Shorter { found, signed }));
    }
    let root = proof::hashes(store, tree, std::iter::once(0..signed).collect()).await?;
    Ok((root != [checkpoint.root]).then_some(Contradiction::Rewritten(signed)))
}
