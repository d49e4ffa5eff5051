//! A value that is stored only in encrypted form.

use std::{borrow::Cow, fmt};

use base64::Engine;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned};

use crate::{KeyName, Nonce, Plaintext, SealError, Vault, base64url};

/// Plaintext is padded with spaces to a multiple of this, which blurs the length of a name.
const PADDING: usize = 16;

/// A `T` and the name of the key that seals it. Serialising it while it is open is an error, so
/// plaintext cannot reach the log by oversight.
#[derive(Clone, PartialEq)]
pub struct Sealed<T> {
    key: KeyName,
    content: Content<T>,
}

#[derive(Clone, PartialEq)]
enum Content<T> {
    Open(T),
    Closed(String),
}

impl<T> Sealed<T> {
    pub fn new(key: KeyName, value: T) -> Self {
        Self { key, content: Content::Open(value) }
    }

    pub(crate) fn closed(key: KeyName, text: String) -> Self {
        Self { key, content: Content::Closed(text) }
    }

    pub fn key_name(&self) -> &KeyName {
        &self.key
    }

    /// The value, unless the field is still closed.
    pub fn get(&self) -> Option<&T> {
        match &self.content {
            Content::Open(value) => Some(value),
            Content::Closed(_) => None,
        }
    }
}

/// A [`Sealed`] field of any type. `context` ties the ciphertext to its place in the log.
pub(crate) trait Seal {
    fn key(&self) -> &KeyName;
    fn close(&mut self, vault: &Vault, context: &[u8], nonce: Nonce) -> Result<(), SealError>;
    fn open(&mut self, vault: &Vault, context: &[u8]) -> Result<(), SealError>;
    /// Takes the open value out as JSON, and leaves a field that can be serialised.
    fn take_plain(&mut self) -> serde_json::Value;
    /// Drops the value, and leaves a field that can be serialised.
    fn conceal(&mut self);
}

impl<T: Serialize + DeserializeOwned> Seal for Sealed<T> {
    fn key(&self) -> &KeyName {
        &self.key
    }

    fn take_plain(&mut self) -> serde_json::Value {
        let plain = serde_json::to_value(self.get()).unwrap_or_default();
        self.conceal();
        plain
    }

    fn conceal(&mut self) {
        self.content = Content::Closed(String::new());
    }

    fn close(&mut self, vault: &Vault, context: &[u8], nonce: Nonce) -> Result<(), SealError> {
        let Content::Open(value) = &self.content else { return Ok(()) };
        let unsealable = || SealError::Unsealable(self.key.clone());
        let key = vault.get(&self.key).ok_or_else(|| SealError::MissingKey(self.key.clone()))?;
        let mut plain = Plaintext(Vec::with_capacity(512));
        serde_json::to_writer(&mut *plain, value).map_err(|_| unsealable())?;
        let padded = plain.len().next_multiple_of(PADDING);
        plain.resize(padded, b' ');
        let sealed = key.encrypt(nonce, context, &plain).ok_or_else(unsealable)?;
        self.content = Content::Closed(base64url().encode(sealed));
        Ok(())
    }

    fn open(&mut self, vault: &Vault, context: &[u8]) -> Result<(), SealError> {
        let Content::Closed(text) = &self.content else { return Ok(()) };
        let key = vault.get(&self.key).ok_or_else(|| SealError::MissingKey(self.key.clone()))?;
        let plain = base64url().decode(text).ok().and_then(|bytes| key.decrypt(context, &bytes));
        let plain = plain.ok_or_else(|| SealError::WrongKey(self.key.clone()))?;
        // serde's message would quote the plaintext.
        let value = serde_json::from_slice(&plain);
        self.content = Content::Open(value.map_err(|_| SealError::Unreadable(self.key.clone()))?);
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    key: Cow<'a, KeyName>,
    sealed: Cow<'a, str>,
}

impl<T> Serialize for Sealed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.content {
            Content::Closed(text) => {
                Stored { key: Cow::Borrowed(&self.key), sealed: text.into() }.serialize(serializer)
            }
            Content::Open(_) => Err(serde::ser::Error::custom("a sealed field is still open")),
        }
    }
}

impl<'de, T> Deserialize<'de> for Sealed<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Stored { key, sealed } = Stored::deserialize(input)?;
        Ok(Self::closed(key.into_owned(), sealed.into_owned()))
    }
}

impl<T> fmt::Debug for Sealed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sealed({})", self.key)
    }
}

impl<T: JsonSchema> JsonSchema for Sealed<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("Sealed{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        schemars::json_schema!({ "type": "object", "contentSchema": generator.subschema_for::<T>() })
    }
}
