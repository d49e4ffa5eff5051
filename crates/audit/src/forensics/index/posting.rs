//! The entries of the index: which record has which term.

use annal_events::{KeyName, TimeOrdered, UserId};
use annal_journal::Log;
use annal_projections::LoginName;

/// The records in a segment, which is added to the file at once.
pub const SEGMENT: u64 = 8192;
/// The records in a volume, whose segments are merged when it is whole.
pub const VOLUME: u64 = 64 * SEGMENT;

/// The top of a term's hash and, below it, a record's place in its volume.
pub type Posting = [u64; 1];

/// What the postings of a term begin with. A bit is left clear above the place, so that the end of
/// a range of places can be added to it.
pub fn stem(hash: u64) -> u64 {
    hash & !(2 * VOLUME - 1)
}

pub fn posting(hash: u64, index: u64) -> u64 {
    stem(hash) + index % VOLUME
}

/// The index of a posting's record, given any index in its volume.
pub fn index_of(posting: u64, near: u64) -> u64 {
    near / VOLUME * VOLUME + posting % VOLUME
}

/// A posting, a user's id and a tag, which together save reading the record.
pub type UserPosting = [u64; 4];

/// A tag that tells nothing.
const NO_TAG: u64 = 0;

/// A record that gives a user a name, or erases them.
pub struct Mention {
    pub index: u64,
    pub user: UserId,
    tag: u64,
}

impl Mention {
    pub fn entry(log: &Log, posting: u64, user: UserId, name: Option<&LoginName>) -> UserPosting {
        let id = u128::from_be_bytes(*user.as_bytes());
        let tag = name.and_then(|name| tag(log, user, name));
        [posting, (id >> 64) as u64, id as u64, tag.unwrap_or(NO_TAG)]
    }

    pub fn new((index, [_, high, low, tag]): (u64, UserPosting)) -> Self {
        let id = u128::from(high) << 64 | u128::from(low);
        Self { index, user: UserId::from_bytes(id.to_be_bytes()), tag }
    }

    /// False only if the user's key is in memory, and shows that the record gives another name.
    pub fn may_give(&self, log: &Log, name: &LoginName) -> bool {
        self.tag == NO_TAG || tag(log, self.user, name).is_none_or(|tag| tag == self.tag)
    }
}

/// It tells a name from all others, but only to who has the user's key: an erasure leaves it noise.
fn tag(log: &Log, user: UserId, name: &LoginName) -> Option<u64> {
    let digest = log.digest_under(&KeyName::User(user), "index name", name.as_str())?;
    digest.0.first_chunk().copied().map(u64::from_be_bytes)
}
