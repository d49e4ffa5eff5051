//! A sealed copy of the state, so that a start need not replay the whole log. It is safe to delete.
//!
//! ```text
//! header   in the clear: the version, a salt, and the keys that the file's key is derived from
//! place    the signed checkpoint that it was taken at, and the hashes that go on from there
//! pieces   the state, a few thousand entries at a time
//! end
//! ```
//!
//! Each part is CBOR after its length, with fields and variants by number. All but the header are
//! sealed under the file's key. Each user is sealed again under their own, so an erasure reaches
//! every copy of the file. The little other personal data, such as a pending request's, is under
//! keys that the file's key is derived from: once one of those is destroyed, nothing in the file can
//! be opened.

mod files;
mod read;
#[cfg(test)]
mod tests;
pub(crate) mod write;

use annal_events::{Hash, HashChain, Key, KeyName, Nonce, SOURCE, Tree, UserId};
use annal_projections::{Chunk, FOLDS};
pub use files::{file_in, remove_old_files};
pub use read::{Loaded, read};
use serde::{Deserialize, Serialize};
pub use write::{Snapshot, write};

use crate::Log;

/// Rises with any change to this module's types, even to the order of their fields.
const LAYOUT: u32 = 2;
/// How the version begins, in every layout.
const KIND: &str = "annal snapshot ";
const USER_CONTEXT: &[u8] = b"annal snapshot user";

/// Why a snapshot cannot be made or used. None of these says anything about the log.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SnapshotError {
    #[error("{0}")]
    File(std::io::ErrorKind),
    #[error("another version of Annal made it")]
    OtherVersion,
    #[error("a key that it needs is gone")]
    KeyGone,
    #[error("it is damaged, or of another log")]
    Damaged,
    #[error("it is not of the history that the store has")]
    OtherHistory,
    #[error("the log has been pruned past it")]
    Pruned,
}

impl From<std::io::Error> for SnapshotError {
    fn from(error: std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::UnexpectedEof {
            Self::Damaged
        } else {
            Self::File(error.kind())
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    version: String,
    salt: [u8; 16],
    keys: Vec<KeyName>,
}

/// Where in the log a snapshot stands.
#[derive(Serialize, Deserialize)]
pub struct LogPosition {
    pub checkpoint: String,
    pub history: HashChain,
    pub tree: Tree,
    /// The leaf of the last record.
    pub last: Hash,
    /// The vault's keys, but for those of users.
    pub keys: Vec<KeyName>,
}

/// A snapshot that is on disk.
#[derive(Clone, Default)]
pub struct Saved {
    pub size: u64,
    /// It is of use only while all of these exist.
    pub keys: Vec<KeyName>,
}

#[derive(Serialize, Deserialize)]
enum Part<Bytes> {
    Place(Box<LogPosition>),
    Piece(Chunk<StoredUser<Bytes>>),
    End,
}

/// A user without all that is theirs; and the whole user, sealed, unless they are erased.
#[derive(Serialize, Deserialize)]
struct StoredUser<Bytes>(UserId, Bytes, Option<Bytes>);

fn version() -> String {
    format!("{KIND}{LAYOUT}, {}, events {SOURCE}, folds {FOLDS}", env!("CARGO_PKG_VERSION"))
}

fn file_key(log: &Log, header: &[u8], names: &[KeyName]) -> Result<Key, SnapshotError> {
    let vault = log.vault.read();
    let keys: Option<Vec<Key>> = names.iter().map(|name| vault.get(name).cloned()).collect();
    Ok(log.secrets.derive("snapshot", header, &keys.ok_or(SnapshotError::KeyGone)?))
}

/// The salt makes each file's key new, so a part's number can be its nonce.
fn nonce(number: u64) -> Nonce {
    let mut nonce = Nonce::default();
    nonce.iter_mut().zip(number.to_be_bytes()).for_each(|(to, from)| *to = from);
    nonce
}
