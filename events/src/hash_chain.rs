//! The running hash of the log, to which every record is anchored.

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::{ChainHead, Digest, Hash, RecordError, Tree};

/// The running hash of the records so far.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HashChain {
    pub(crate) size: u64,
    pub(crate) hash: [u8; 32],
}

impl HashChain {
    /// The number of records so far, which is also the index of the next.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn head(&self) -> ChainHead {
        ChainHead { size: self.size, hash: Digest(self.hash).half() }
    }

    /// Checks that the next record was written after exactly these. An older anchor would not do:
    /// a copy of a genuine record could then be put in again, and revive what it had issued.
    pub fn check(&self, anchor: ChainHead) -> Result<(), RecordError> {
        if anchor.size != self.size {
            return Err(RecordError::Moved { written_at: anchor.size });
        }
        if anchor == self.head() { Ok(()) } else { Err(RecordError::OtherHistory) }
    }

    /// Adds a line, and returns its leaf in the Merkle tree.
    pub fn push(&mut self, line: &str) -> Hash {
        let leaf = Tree::leaf(line);
        self.push_leaf(leaf);
        leaf
    }

    /// Adds the line of this leaf: `hash = SHA-256(hash || leaf)`.
    pub fn push_leaf(&mut self, leaf: Hash) {
        self.hash = Sha256::new().chain_update(self.hash).chain_update(leaf).finalize().into();
        self.size += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn history(lines: &[&str]) -> HashChain {
        let mut history = HashChain::default();
        lines.iter().for_each(|line| _ = history.push(line));
        history
    }

    #[test]
    fn an_anchor_fits_only_the_place_it_was_taken_from() {
        let anchor = history(&["a", "b"]).head();
        let moved = Err(RecordError::Moved { written_at: 2 });
        assert_eq!(history(&["a", "b"]).check(anchor), Ok(()));
        assert_eq!(history(&["a", "b", "c"]).check(anchor), moved);
        assert_eq!(history(&["b"]).check(anchor), moved);
        assert_eq!(history(&["b", "a"]).check(anchor), Err(RecordError::OtherHistory));
    }
}
