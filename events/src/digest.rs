//! Digests: what the log holds in place of a secret.

use std::{
    fmt,
    hash::{Hash, Hasher},
    str::FromStr,
};

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest as _, Sha256};
use subtle::ConstantTimeEq;

use crate::{Key, Malformed, string_repr};

/// 256 bits from SHA-256 or HMAC-SHA-256. Equality takes constant time.
#[derive(Clone, Copy, Eq, PartialOrd, Ord)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// SHA-256. Only for values too random to guess; use a [`DigestKey`] for anything else.
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(bytes).into())
    }

    /// The first 128 bits.
    pub fn half(&self) -> [u8; 16] {
        self.0.first_chunk().copied().unwrap_or_default()
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

impl Hash for Digest {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        string_repr::write_base64url(f, &self.0)
    }
}

impl FromStr for Digest {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        string_repr::decode_array(text).map(Self).ok_or(Malformed("32 bytes in base64url"))
    }
}

stored_as_text!(Digest, "digest", |digest| digest.0, Self);

/// HMAC-SHA-256 under one key.
#[derive(Clone)]
pub struct DigestKey(Hmac<Sha256>);

impl DigestKey {
    pub fn new(key: &Key) -> Self {
        // HMAC pads a short key with zeros to the block size, and the infallible constructor
        // takes a whole block.
        let mut block = zeroize::Zeroizing::new([0; 64]);
        block.iter_mut().zip(key.as_bytes()).for_each(|(to, from)| *to = *from);
        Self(Hmac::new((&*block).into()))
    }

    /// A key that cannot be made again once any of `keys` is destroyed.
    pub fn derive(&self, purpose: &str, context: &[u8], keys: &[Key]) -> Key {
        let keys = keys.iter().map(|key| key.as_bytes().as_slice());
        Key::new(self.digest(purpose, &[context].into_iter().chain(keys).collect::<Vec<_>>()).0)
    }

    /// The digest of `parts` for one `purpose`. Each piece is preceded by its length as four
    /// big-endian bytes, so that no two lists give the same input.
    pub fn digest(&self, purpose: &str, parts: &[&[u8]]) -> Digest {
        let mut mac = self.0.clone();
        for part in [purpose.as_bytes()].iter().chain(parts) {
            mac.update(&u32::try_from(part.len()).unwrap_or(u32::MAX).to_be_bytes());
            mac.update(part);
        }
        Digest(mac.finalize().into_bytes().into())
    }
}

redacted_debug!(DigestKey);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyed_digest_is_hmac_over_length_prefixed_parts() {
        let key = aws_lc_rs::hmac::Key::new(aws_lc_rs::hmac::HMAC_SHA256, &[7; 32]);
        let expected = aws_lc_rs::hmac::sign(&key, b"\0\0\0\x01p\0\0\0\x02ab\0\0\0\0");
        let digest = DigestKey::new(&Key::new([7; 32])).digest("p", &[b"ab", b""]);
        assert_eq!(digest.0, expected.as_ref());
    }
}
