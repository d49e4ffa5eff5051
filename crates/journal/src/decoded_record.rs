//! One stored line, authenticated and parsed.

use annal_events::{Baseline, ChainHead, Codec, KeyName, Record, RecordError};
use annal_projections::{FoldError, State};

use crate::LogError;

/// An authentic record, opened as far as its keys still exist.
pub struct DecodedRecord {
    pub index: u64,
    pub record: Record,
    /// The keys that it names and the vault lacks. Only a key's destruction excuses this.
    pub missing: Vec<KeyName>,
    /// Whether a baseline keeps it, so that records before it may be missing.
    pub is_kept: bool,
    pub(super) anchor: ChainHead,
}

impl DecodedRecord {
    pub fn fold_into(&self, state: &mut State) -> Result<(), FoldError> {
        if self.is_kept { state.apply_kept(&self.record) } else { state.apply(&self.record) }
    }

    /// Checks that `line` is the record that was written at `index`. Its sealed fields stay closed.
    pub(super) fn closed(codec: &Codec, index: u64, line: &str) -> Result<Self, LogError> {
        match codec.decode(line) {
            Ok((record, anchor)) if anchor.size() == index => {
                Ok(Self { index, record, missing: Vec::new(), is_kept: false, anchor })
            }
            Ok((_, anchor)) => {
                let cause = RecordError::Moved { written_at: anchor.size() };
                Err(LogError::Record { index, cause })
            }
            Err(_) if Baseline::leaf_in_stub(line).is_some() => Err(LogError::Stub(index)),
            Err(cause) => Err(LogError::Record { index, cause }),
        }
    }
}
