//! Secret keys, and AES-256-GCM under them.

use std::ops::{Deref, DerefMut};

use aws_lc_rs::aead::{self, AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, UnboundKey};
use zeroize::Zeroizing;

/// Twelve random bytes, used once.
pub type Nonce = [u8; NONCE_LEN];

/// 256 secret bits.
#[derive(Clone)]
pub struct Key(Zeroizing<[u8; 32]>);

impl Key {
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(Zeroizing::new(bytes))
    }

    pub(crate) fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    pub(crate) fn cipher(&self) -> Option<Cipher> {
        UnboundKey::new(&AES_256_GCM, self.as_bytes()).ok().map(|key| Cipher(LessSafeKey::new(key)))
    }

    /// AES-256-GCM. The result is the nonce, the ciphertext and the tag.
    pub fn encrypt(&self, nonce: Nonce, context: &[u8], plain: &[u8]) -> Option<Vec<u8>> {
        self.cipher()?.encrypt(nonce, context, plain)
    }

    pub fn decrypt(&self, context: &[u8], sealed: &[u8]) -> Option<Plaintext> {
        self.cipher()?.decrypt(context, sealed)
    }
}

/// A key made ready for use, which takes longer than a short message does.
pub(crate) struct Cipher(LessSafeKey);

impl Cipher {
    pub(crate) fn encrypt(&self, nonce: Nonce, context: &[u8], plain: &[u8]) -> Option<Vec<u8>> {
        let mut sealed = Vec::with_capacity(NONCE_LEN + plain.len() + AES_256_GCM.tag_len());
        sealed.extend_from_slice(&nonce);
        sealed.extend_from_slice(plain);
        let nonce = aead::Nonce::assume_unique_for_key(nonce);
        let body = sealed.get_mut(NONCE_LEN..)?;
        let tag = self.0.seal_in_place_separate_tag(nonce, Aad::from(context), body).ok()?;
        sealed.extend(tag.as_ref());
        Some(sealed)
    }

    pub(crate) fn decrypt(&self, context: &[u8], sealed: &[u8]) -> Option<Plaintext> {
        let (nonce, body) = sealed.split_first_chunk()?;
        let nonce = aead::Nonce::assume_unique_for_key(*nonce);
        let mut plain = Plaintext(body.to_vec());
        let length = self.0.open_in_place(nonce, Aad::from(context), &mut plain).ok()?.len();
        plain.truncate(length);
        Some(plain)
    }
}

/// Plaintext, which is wiped when it is dropped. `Zeroizing` would do that a byte at a time, twice.
pub struct Plaintext(pub Vec<u8>);

impl Deref for Plaintext {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Plaintext {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

impl Drop for Plaintext {
    fn drop(&mut self) {
        self.0.clear();
        self.0.resize(self.0.capacity(), 0);
        zeroize::optimization_barrier(self.0.as_slice());
    }
}

redacted_debug!(Key, Plaintext);
