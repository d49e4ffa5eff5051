//! The running hash of the log, to which every record is anchored.

use std::{collections::VecDeque, fmt, str::FromStr};

use sha2::{Digest as _, Sha256};

use crate::{Digest, Malformed, RecordError, text};

/// A point in the log: a number of records, and the first half of their running hash. Written
/// `size:hash`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Anchor {
    size: u64,
    hash: [u8; 16],
}

impl fmt::Display for Anchor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.size, text::base64url(&self.hash))
    }
}

impl FromStr for Anchor {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let read = || {
            let (size, hash) = text.split_once(':')?;
            Some(Self { size: size.parse().ok()?, hash: text::decode_array(hash)? })
        };
        read().ok_or(Malformed("an anchor"))
    }
}

stored_as_text!(Anchor, "anchor");

/// The running hash of the records so far, and the recent anchors that a new record may name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct History {
    size: u64,
    hash: [u8; 32],
    /// The hashes of the anchors before the head, newest first.
    recent: VecDeque<[u8; 16]>,
}

impl History {
    /// How many records may stand between a record and its anchor. A sole writer leaves none;
    /// writers that share a log cannot know what will land just before their own record.
    pub const WINDOW: usize = 16_384;

    /// The number of records so far, which is also the index of the next.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn head(&self) -> Anchor {
        Anchor { size: self.size, hash: Digest(self.hash).half() }
    }

    /// A history with this head and no past: enough to anchor records that are not yet stored.
    pub fn fork(&self) -> Self {
        Self { size: self.size, hash: self.hash, recent: VecDeque::new() }
    }

    /// Checks that the next record's anchor is a point in this history.
    pub fn check(&self, anchor: Anchor) -> Result<(), RecordError> {
        let behind = self.size.checked_sub(anchor.size).and_then(|n| usize::try_from(n).ok());
        let hash = match behind {
            None => return Err(RecordError::RecordsMissing { expected: anchor.size }),
            Some(0) => Some(self.head().hash),
            Some(behind) => self.recent.get(behind - 1).copied(),
        };
        if hash == Some(anchor.hash) { Ok(()) } else { Err(RecordError::OtherHistory) }
    }

    /// Adds a line: `hash = SHA-256(hash || leaf)`, where the leaf is the line's RFC 6962 hash.
    pub fn push(&mut self, line: &str) {
        self.recent.truncate(Self::WINDOW - 1);
        self.recent.push_front(self.head().hash);
        let leaf = Sha256::new().chain_update([0]).chain_update(line).finalize();
        self.hash = Sha256::new().chain_update(self.hash).chain_update(leaf).finalize().into();
        self.size += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn history(lines: &[&str]) -> History {
        let mut history = History::default();
        lines.iter().for_each(|line| history.push(line));
        history
    }

    #[test]
    fn an_anchor_fits_only_the_history_it_was_taken_from() {
        let anchor = history(&["a", "b"]).head();
        assert_eq!(history(&["a", "b"]).check(anchor), Ok(()));
        assert_eq!(history(&["a", "b", "c"]).check(anchor), Ok(()));
        assert_eq!(history(&["b"]).check(anchor), Err(RecordError::RecordsMissing { expected: 2 }));
        assert_eq!(history(&["b", "a"]).check(anchor), Err(RecordError::OtherHistory));
    }

    #[test]
    fn an_anchor_is_good_for_one_window() {
        let mut history = history(&["a"]);
        let anchor = history.head();
        (0..History::WINDOW).for_each(|_| history.push("b"));
        assert_eq!(history.check(anchor), Ok(()));
        history.push("b");
        assert_eq!(history.check(anchor), Err(RecordError::OtherHistory));
    }
}
