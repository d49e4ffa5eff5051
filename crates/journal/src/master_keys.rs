//! The master key, and during a rotation the others that may still wrap part of the vault.

use std::path::Path;

use annal_events::{Key, KeyName, LogId, MasterKey, SealError};
use annal_store::WrappedKey;
use annal_system::{Error, private_file::write_private, random, text_file};
use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD, URL_SAFE_NO_PAD},
};
use zeroize::Zeroizing;

/// The first wraps, and any may unwrap.
#[derive(Clone)]
pub struct MasterKeys {
    first: MasterKey,
    others: Vec<MasterKey>,
}

impl From<MasterKey> for MasterKeys {
    fn from(first: MasterKey) -> Self {
        Self { first, others: Vec::new() }
    }
}

impl MasterKeys {
    /// Keys in base64, apart by commas or white space.
    pub fn parse(text: &str, origin: &str) -> Result<Self, Error> {
        let one = |text: &str| {
            let text = text.trim_end_matches('=');
            let bytes = STANDARD_NO_PAD.decode(text).or_else(|_| URL_SAFE_NO_PAD.decode(text));
            MasterKey::new(&Key::new(Zeroizing::new(bytes.ok()?).as_slice().try_into().ok()?))
        };
        let words =
            text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
        let keys: Option<Vec<MasterKey>> = words.map(one).collect();
        match keys.as_deref() {
            Some([first, others @ ..]) => Ok(Self { first: first.clone(), others: others.into() }),
            _ => Err(Error::new(format!(
                "the master key in {origin} is not 32 bytes in base64 (as `openssl rand -base64 32` prints)"
            ))),
        }
    }

    pub fn read(file: &Path) -> Result<Self, Error> {
        Self::parse(&Zeroizing::new(text_file::read(file, 1024)?), &file.display().to_string())
    }

    pub fn create(file: &Path) -> Result<(), Error> {
        write_private(
            file,
            Zeroizing::new(STANDARD.encode(random::bytes::<32>()) + "\n").as_bytes(),
        )
    }

    pub fn has_others(&self) -> bool {
        !self.others.is_empty()
    }

    /// The first alone.
    pub fn only_first(&self) -> Self {
        self.first.clone().into()
    }

    /// These, and then `older`.
    pub fn before(mut self, older: Self) -> Self {
        self.others.extend([older.first].into_iter().chain(older.others));
        self
    }

    pub fn wrap(&self, log: LogId, name: &KeyName, key: &Key) -> Result<WrappedKey, SealError> {
        Ok(WrappedKey {
            name: name.to_string(),
            wrapped: self.first.wrap(log, name, key, random::bytes())?,
        })
    }

    /// A name has one spelling, or a destroyed key could stay in the vault under another.
    pub fn unwrap(&self, log: LogId, stored: &WrappedKey) -> Option<(KeyName, Key)> {
        let name =
            stored.name.parse().ok().filter(|name: &KeyName| name.to_string() == stored.name)?;
        let key = [&self.first]
            .into_iter()
            .chain(&self.others)
            .find_map(|master| master.unwrap_key(log, &name, &stored.wrapped))?;
        Some((name, key))
    }
}
