//! The kinds of password hash that can be checked, and the form in which each is stored.

use std::num::NonZeroU32;

use annal_events::PasswordHash;
use argon2::Argon2;
use aws_lc_rs::{constant_time, pbkdf2};
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};

use super::legacy::{self, Digest, Prehash};

/// OWASP's cost: 19 MiB, two passes, one lane.
const CURRENT: Kind = Kind::Argon2 {
    variant: argon2::Algorithm::Argon2id,
    version: 19,
    memory: 19_456,
    passes: 2,
    lanes: 1,
};
const MIB: u128 = 1024 * 1024;

/// Why a text cannot be stored as a password hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HashError {
    #[error("expected an Argon2, bcrypt or PBKDF2 hash, or another kind that Annal can check")]
    Unknown,
    #[error("this hash is cut short or damaged")]
    Damaged,
    #[error("its cost is too high: {0}")]
    TooCostly(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Argon2 {
        variant: argon2::Algorithm,
        version: u32,
        memory: u32,
        passes: u32,
        lanes: u32,
    },
    Pbkdf2 {
        digest: &'static str,
        iterations: u32,
    },
    Scrypt {
        log_n: u8,
        r: u32,
        p: u32,
    },
    Bcrypt {
        cost: u32,
        prehash: Prehash,
    },
    /// The portable hashes of WordPress before 6.8, and of phpBB.
    Phpass {
        log_rounds: u32,
    },
    /// `$5$` and `$6$` of Unix.
    ShaCrypt {
        rounds: u32,
    },
    /// One digest of the password and then the salt, as LDAP directories store it.
    Ldap(Digest),
    /// One digest of the salt and then the password, as old Django projects store it.
    Django(Digest),
}

pub(super) struct StoredHash {
    pub(super) kind: Kind,
    pub(super) salt: Vec<u8>,
    /// For bcrypt, phpass and SHA-crypt, the whole text, which holds the salt too.
    pub(super) output: Vec<u8>,
}

impl StoredHash {
    /// A hash of today's kind that no password matches, until [`StoredHash::of`] fills it in.
    pub(super) fn current(salt: [u8; 16]) -> Self {
        Self { kind: CURRENT, salt: salt.into(), output: vec![0; 32] }
    }

    pub(super) fn is_current(&self) -> bool {
        self.kind == CURRENT && self.salt.len() >= 16 && self.output.len() >= 32
    }

    /// Whether its kind is usually checked much faster than Annal's own.
    pub(super) fn is_fast(&self) -> bool {
        matches!(
            self.kind,
            Kind::Phpass { .. } | Kind::ShaCrypt { .. } | Kind::Ldap(_) | Kind::Django(_)
        )
    }

    /// A password as the system that made this hash gave it to the hash function.
    pub(super) fn original_input(&self, typed: &str) -> String {
        match self.kind {
            Kind::Phpass { .. } | Kind::Bcrypt { prehash: Prehash::WordPress, .. } => {
                legacy::wordpress_input(typed)
            }
            _ => typed.to_owned(),
        }
    }

    /// Anyone who knows a username can make the server compute its hash, so the cost has a ceiling:
    /// a few seconds, and several times what any guide recommends.
    pub(super) fn check(&self) -> Result<(), HashError> {
        if !(16..=256).contains(&self.output.len()) || self.salt.len() > 256 {
            return Err(HashError::Damaged);
        }
        let at_most = |holds: bool, limit| holds.then_some(()).ok_or(HashError::TooCostly(limit));
        let is_whole = match self.kind {
            Kind::Argon2 { memory, passes, lanes, .. } => {
                let bytes = u128::from(memory) * 1024;
                at_most(
                    bytes <= 256 * MIB && lanes <= 64 && bytes * u128::from(passes) <= 2048 * MIB,
                    "Argon2 may use 256 MiB, 64 lanes and 2 GiB in all passes",
                )?;
                self.salt.len() >= argon2::MIN_SALT_LEN && self.argon2().is_some()
            }
            Kind::Pbkdf2 { digest, iterations } => {
                let blocks = self.output.len().div_ceil(pbkdf2_digest(digest).1) as u64;
                at_most(
                    u64::from(iterations) * blocks <= 10_000_000,
                    "PBKDF2 may use 10 million iterations in all blocks",
                )?;
                iterations > 0
            }
            Kind::Scrypt { log_n, r, p } => {
                let bytes = (128 * u128::from(r)) << log_n.min(64);
                at_most(
                    r.max(p) <= 64 && bytes <= 256 * MIB && bytes * u128::from(p) <= 512 * MIB,
                    "scrypt may use 256 MiB, an r and a p of 64, and 512 MiB for memory times p",
                )?;
                log_n > 0 && r > 0 && p > 0
            }
            Kind::Bcrypt { cost, .. } => {
                at_most(cost <= 15, "bcrypt may have a cost of 15")?;
                cost >= 4
            }
            Kind::Phpass { log_rounds } => {
                at_most(log_rounds <= 20, "phpass may have a cost of 20")?;
                log_rounds >= 7
            }
            Kind::ShaCrypt { rounds } => {
                at_most(rounds <= 1_000_000, "SHA-crypt may use a million rounds")?;
                rounds >= 1000
            }
            Kind::Ldap(digest) | Kind::Django(digest) => self.output.len() == digest.size(),
        };
        is_whole.then_some(()).ok_or(HashError::Damaged)
    }

    pub(super) fn matches(&self, password: &str) -> bool {
        let is_output =
            |other: &[u8]| constant_time::verify_slices_are_equal(other, &self.output).is_ok();
        let (bytes, text) = (password.as_bytes(), || String::from_utf8_lossy(&self.output));
        match self.kind {
            Kind::Argon2 { .. } => self.of(password).is_some_and(|other| is_output(&other.output)),
            Kind::Pbkdf2 { digest, iterations } => {
                NonZeroU32::new(iterations).is_some_and(|iterations| {
                    let algorithm = pbkdf2_digest(digest).0;
                    pbkdf2::verify(algorithm, iterations, &self.salt, bytes, &self.output).is_ok()
                })
            }
            Kind::Scrypt { log_n, r, p } => scrypt::Params::new(log_n, r, p).is_ok_and(|params| {
                let mut output = vec![0; self.output.len()];
                scrypt::scrypt(bytes, &self.salt, &params, &mut output).is_ok()
                    && is_output(&output)
            }),
            Kind::Bcrypt { prehash, .. } => {
                bcrypt::verify(prehash.of(password).as_bytes(), &text()).unwrap_or(false)
            }
            Kind::Phpass { log_rounds } => legacy::phpass(bytes, &text(), log_rounds)
                .is_some_and(|other| is_output(other.as_bytes())),
            Kind::ShaCrypt { .. } => legacy::sha_crypt_matches(bytes, &text()),
            Kind::Ldap(digest) => is_output(&digest.of(bytes, &self.salt)),
            Kind::Django(digest) => is_output(&digest.of(&self.salt, bytes)),
        }
    }

    /// The Argon2 hash of `password`, with this one's cost and salt.
    pub(super) fn of(&self, password: &str) -> Option<Self> {
        let argon2 = self.argon2()?;
        let mut output = vec![0; self.output.len()];
        super::memory::with(argon2.params().block_count(), |memory| {
            argon2.hash_password_into_with_memory(
                password.as_bytes(),
                &self.salt,
                &mut output,
                memory,
            )
        })
        .ok()?;
        Some(Self { kind: self.kind, salt: self.salt.clone(), output })
    }

    fn argon2(&self) -> Option<Argon2<'static>> {
        let Kind::Argon2 { variant, version, memory, passes, lanes } = self.kind else {
            return None;
        };
        let params = argon2::Params::new(memory, passes, lanes, Some(self.output.len())).ok()?;
        Some(Argon2::new(variant, version.try_into().ok()?, params))
    }
}

/// The algorithm, and the bytes in one block of its output.
fn pbkdf2_digest(name: &str) -> (pbkdf2::Algorithm, usize) {
    match name {
        "sha256" => (pbkdf2::PBKDF2_HMAC_SHA256, 32),
        "sha512" => (pbkdf2::PBKDF2_HMAC_SHA512, 64),
        _ => (pbkdf2::PBKDF2_HMAC_SHA1, 20),
    }
}

impl From<StoredHash> for PasswordHash {
    fn from(StoredHash { kind, salt, output }: StoredHash) -> Self {
        let tail = format!("{}${}", STANDARD_NO_PAD.encode(&salt), STANDARD_NO_PAD.encode(&output));
        let text = String::from_utf8_lossy(&output);
        let stored = match kind {
            Kind::Argon2 { variant, version, memory, passes, lanes } => {
                format!("${variant}$v={version}$m={memory},t={passes},p={lanes}${tail}")
            }
            Kind::Pbkdf2 { digest, iterations } => {
                format!("$pbkdf2-{digest}$i={iterations}${tail}")
            }
            Kind::Scrypt { log_n, r, p } => format!("$scrypt$ln={log_n},r={r},p={p}${tail}"),
            Kind::Bcrypt { prehash, .. } => format!("{}{text}", prehash.prefix()),
            Kind::Phpass { .. } | Kind::ShaCrypt { .. } => text.into_owned(),
            Kind::Ldap(digest) => {
                let both = STANDARD_NO_PAD.encode([output.as_slice(), &salt].concat());
                format!("{{S{}}}{both}", digest.ldap_name())
            }
            Kind::Django(digest) => {
                let name = if digest == Digest::Md5 { "md5" } else { "sha1" };
                let hex = data_encoding::HEXLOWER.encode(&output);
                format!("{name}${}${hex}", String::from_utf8_lossy(&salt))
            }
        };
        Self(stored.into())
    }
}
