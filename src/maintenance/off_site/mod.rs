//! Keeping the log in a folder or in S3-compatible storage. Writing there needs no master key.
//!
//! ```text
//! records/FIRST-LAST.jsonl.zst     the records, as `annal log export` prints them
//! hashes/FIRST-LAST.jsonl.zst      a stub for each, which outlives a record that has expired
//! baselines/RECORD/                a pruning's baseline, and the records that it keeps
//! checkpoints/SIZE.txt
//! ```
//!
//! Each object is written once. The wrapped keys lie elsewhere, since an erasure must be able to remove one.

mod restore;
mod vault;
mod writer;

use std::ops::Range;

use annal_store::archive::Archive;
use annal_system::Error;
pub use restore::restore;
pub use vault::VaultFile;
pub use writer::{Sent, Writer};

const HASHES: &str = "hashes";
const BASELINE: &str = "baseline.txt";

fn folder_of_baseline(record: u64) -> String {
    format!("baselines/{record:012}")
}

/// The objects that follow one another up to the furthest. Two writers may have left others beside them.
async fn chain(archive: &Archive, folder: &str) -> Result<Vec<Range<u64>>, Error> {
    let mut all = archive.ranges(folder).await?;
    all.sort_by_key(|own| own.end);
    let mut chain: Vec<Range<u64>> = Vec::new();
    for range in all.into_iter().rev() {
        if chain.last().is_none_or(|later| later.start == range.end) {
            chain.push(range);
        }
    }
    if let Some(first) = chain.last().filter(|own| own.start > 0) {
        return Err(Error::new(format!(
            "{archive}/{folder} lacks the object that ends before {}",
            first.start
        )));
    }
    chain.reverse();
    Ok(chain)
}
