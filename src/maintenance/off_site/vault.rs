//! The file that goes with an archive: the wrapped keys, and the size of the log that they open.

use annal_events::{LogId, Time};
use annal_store::{WrappedKey, archive::Archive};
use annal_system::Error;
use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Serialize};

/// The stored form. A member may be added only with a default.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Vault {
    pub log: LogId,
    pub made: Time,
    pub records: u64,
    pub checkpoint: String,
    /// The index of the record of the latest pruning.
    pub baseline: Option<u64>,
    pub cursors: String,
    /// Each name, with its wrapped key in base64.
    pub keys: Vec<(String, String)>,
}

impl Vault {
    pub(super) fn encode(keys: Vec<WrappedKey>) -> Vec<(String, String)> {
        keys.into_iter().map(|key| (key.name, STANDARD.encode(key.wrapped))).collect()
    }

    pub(super) fn wrapped_keys(&self) -> Option<Vec<WrappedKey>> {
        let decode = |(name, text): &(String, String)| {
            Some(WrappedKey { name: name.clone(), wrapped: STANDARD.decode(text).ok()? })
        };
        self.keys.iter().map(decode).collect()
    }
}

pub struct VaultFile {
    place: Archive,
    name: String,
}

impl VaultFile {
    pub fn parse(text: &str, archive: &Archive) -> Result<Self, Error> {
        let (place, name) = Archive::parse_object(text)?;
        if format!("{place}/").starts_with(&format!("{archive}/")) {
            return Err(Error::usage(
                "the keys must lie outside the archive: what is never removed would undo every erasure",
            ));
        }
        Ok(Self { place, name })
    }

    pub(super) async fn read(&self) -> Result<Option<Vault>, Error> {
        let Some(bytes) = self.place.get(&self.name).await? else { return Ok(None) };
        let (text, ..) = annal_system::text_file::unicode_form(&bytes).decode(&bytes);
        serde_json::from_str(&text).map_err(|_| {
            Error::new(format!("{self} is not a file that `annal log archive --keys-to` wrote"))
        })
    }

    /// Returns whether its old versions are kept.
    pub(super) async fn write(&self, vault: &Vault) -> Result<bool, Error> {
        self.place.replace(&self.name, serde_json::to_vec(vault).map_err(Error::new)?).await
    }
}

impl std::fmt::Display for VaultFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.place, self.name)
    }
}
