//! Signed JWTs and the keys behind them.
//!
//! The compact form is put together here, because the JOSE crates parse the private key for each signature.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

mod client_jwt;
mod client_key;
pub mod distinguished_name;
mod jwt;
mod private;
mod public;

use annal_events::base64url;
use base64::Engine;
pub use client_jwt::{ClientJwt, SKEW};
pub use client_key::{ALGORITHMS, ClientKey, KeySet, MAX_KEYS, is_private};
pub use jwt::{Jwt, half_hash, sign, sign_as};
pub use private::{KeyPair, Signer, generate_saml_key};
pub use public::jwk;

pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    base64url().encode(bytes)
}

pub fn decode(text: &str) -> Option<Vec<u8>> {
    base64url().decode(text).ok()
}
