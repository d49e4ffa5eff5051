//! How older systems combine standard digests into a password hash. Annal only checks these, and
//! replaces each at its user's first login.

use aws_lc_rs::{digest, hmac};
use base64::{Engine, engine::general_purpose::STANDARD};
use data_encoding::{BitOrder, HEXLOWER, Specification};
use md5::{Digest as _, Md5};
use sha_crypt::{PasswordVerifier, ShaCrypt};
use zeroize::Zeroizing;

pub(super) const CRYPT_ALPHABET: &str =
    "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
/// phpass and SHA-crypt hash the password again in every round, so its length multiplies their
/// cost. A longer one never matches.
const MAX_ITERATED_BYTES: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digest {
    Md5,
    Sha1,
    Sha256,
    Sha512,
}

impl Digest {
    pub(super) const ALL: [Self; 4] = [Self::Md5, Self::Sha1, Self::Sha256, Self::Sha512];

    /// Its unsalted scheme. The salted one has another `S` in front.
    pub(super) fn ldap_name(self) -> &'static str {
        match self {
            Self::Md5 => "MD5",
            Self::Sha1 => "SHA",
            Self::Sha256 => "SHA256",
            Self::Sha512 => "SHA512",
        }
    }

    pub(super) fn size(self) -> usize {
        match self {
            Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha256 => 32,
            Self::Sha512 => 64,
        }
    }

    pub(super) fn of(self, first: &[u8], second: &[u8]) -> Vec<u8> {
        let input = Zeroizing::new([first, second].concat());
        let algorithm = match self {
            Self::Md5 => return Md5::digest(&*input).to_vec(),
            Self::Sha1 => &digest::SHA1_FOR_LEGACY_USE_ONLY,
            Self::Sha256 => &digest::SHA256,
            Self::Sha512 => &digest::SHA512,
        };
        digest::digest(algorithm, &input).as_ref().to_vec()
    }
}

/// What a system does to a password before bcrypt, which reads only 72 bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prehash {
    None,
    WordPress,
    Django,
}

impl Prehash {
    /// What stands before the bcrypt hash.
    pub(super) fn prefix(self) -> &'static str {
        match self {
            Self::None => "",
            Self::WordPress => "$wp",
            Self::Django => "bcrypt_sha256$",
        }
    }

    pub(super) fn of(self, password: &str) -> Zeroizing<String> {
        Zeroizing::new(match self {
            Self::None => password.to_owned(),
            Self::WordPress => {
                let key = hmac::Key::new(hmac::HMAC_SHA384, b"wp-sha384");
                STANDARD.encode(hmac::sign(&key, password.as_bytes()))
            }
            Self::Django => HEXLOWER.encode(&Digest::Sha256.of(password.as_bytes(), &[])),
        })
    }
}

/// WordPress trims a password from a form, and hashes it with a backslash before each quote.
pub(super) fn wordpress_input(typed: &str) -> String {
    typed.trim_ascii().replace('\\', "\\\\").replace('\'', "\\'").replace('"', "\\\"")
}

/// The phpass hash of `password`, with the cost and salt of `hash`.
pub(super) fn phpass(password: &[u8], hash: &str, log_rounds: u32) -> Option<String> {
    if password.len() > MAX_ITERATED_BYTES {
        return None;
    }
    let round = |before: &[u8]| Md5::new().chain_update(before).chain_update(password).finalize();
    let first = round(hash.get(4..12)?.as_bytes());
    let last = (0..1u32 << log_rounds).fold(first, |before, _| round(&before));
    let mut base64 = Specification::new();
    (base64.symbols, base64.bit_order) = (CRYPT_ALPHABET.into(), BitOrder::LeastSignificantFirst);
    Some([hash.get(..12)?, &base64.encoding().ok()?.encode(&last)].concat())
}

pub(super) fn sha_crypt_matches(password: &[u8], hash: &str) -> bool {
    password.len() <= MAX_ITERATED_BYTES
        && ShaCrypt::default().verify_password(password, hash).is_ok()
}
