//! One stored line, authenticated and parsed.

use annal_events::{ChainHead, Codec, KeyName, Record, RecordError};

use crate::LogError;

/// An authentic record, opened as far as its keys still exist.
pub struct DecodedRecord {
    pub index: u64,
    pub record: Record,
    /// The keys that it names and the vault lacks. Only a key's destruction excuses this.
    pub missing: Vec<KeyName>,
    pub(super) anchor: ChainHead,
}

impl DecodedRecord {
    /// Checks that `line` is the record that was written at `index`. Its sealed fields stay closed.
    pub(super) fn closed(codec: &Codec, index: u64, line: &str) -> Result<Self, LogError> {
        match codec.decode(line) {
            Ok((record, anchor)) if anchor.size() == index => {
                Ok(Self { index, record, missing: Vec::new(), anchor })
            }
            Ok((_, anchor)) => {
                let cause = RecordError::Moved { written_at: anchor.size() };
                Err(LogError::Record { index, cause })
            }
            Err(cause) => Err(LogError::Record { index, cause }),
        }
    }
}
