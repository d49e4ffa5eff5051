//! Hashing and checking passwords, off the async threads and a few at a time.

use std::{num::NonZero, sync::Arc};

use annal_events::PasswordHash;
use argon2::{
    Argon2, Block, Params,
    password_hash::phc::{self, Output},
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::{Domain, Fault, fields::FieldError, secret::Secret};
use crate::random;

/// Argon2id at OWASP's cost: 19 MiB, two passes, one lane.
const CURRENT: &str = "$argon2id$v=19$m=19456,t=2,p=1$";
/// How many logins may wait for a hashing thread. More are told to come back.
const WAITING: usize = 512;
const MIN_CHARACTERS: usize = 8;
pub const MAX_CHARACTERS: usize = 1024;

pub(super) struct Passwords {
    threads: Arc<Semaphore>,
    places: Semaphore,
}

impl Default for Passwords {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(16);
        Self { threads: Arc::new(Semaphore::new(threads)), places: Semaphore::new(WAITING) }
    }
}

/// The right to use one hashing thread.
pub(super) struct Turn(OwnedSemaphorePermit);

impl Passwords {
    pub(super) async fn turn(&self) -> Result<Turn, Fault> {
        let _place = self.places.try_acquire().map_err(|_| Fault::Unavailable)?;
        self.threads.clone().acquire_owned().await.map(Turn).map_err(|_| Fault::Unavailable)
    }
}

impl Turn {
    /// The turn lasts until `work` ends, even if the caller hangs up first.
    pub(super) async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let done = tokio::task::spawn_blocking(move || {
            let Self(_permit) = self;
            work()
        });
        done.await.map_err(|_| Fault::Internal("a password hash did not finish"))
    }
}

/// A password that is fit to be set.
#[derive(Clone)]
pub struct NewPassword(Secret);

impl NewPassword {
    pub fn new(password: Secret) -> Result<Self, FieldError> {
        if (MIN_CHARACTERS..=MAX_CHARACTERS).contains(&password.expose().chars().count()) {
            return Ok(Self(password));
        }
        Err(FieldError::new(
            "password",
            format!("expected {MIN_CHARACTERS} to {MAX_CHARACTERS} characters"),
        ))
    }
}

impl Domain {
    pub async fn hash_password(
        &self,
        NewPassword(password): NewPassword,
    ) -> Result<PasswordHash, Fault> {
        if self.ledger.is_rehearsal() {
            return Ok(unmatchable());
        }
        let hash = self.passwords.turn().await?.run(move || hash(&password)).await?;
        hash.ok_or(Fault::Internal("a password could not be hashed"))
    }
}

/// A hash at the current cost that no password matches. Checking against it makes an unknown
/// user cost the same as a wrong password.
pub(super) fn unmatchable() -> PasswordHash {
    PasswordHash(format!("{CURRENT}{}${}", "A".repeat(22), "A".repeat(43)).into())
}

fn hash(password: &Secret) -> Option<PasswordHash> {
    let mut phc = phc::PasswordHash::new(&unmatchable().0).ok()?;
    phc.salt = Some(phc::Salt::new(&random::bytes::<16>()).ok()?);
    phc.hash = Some(argon2(&normalised(password), &phc)?);
    Some(PasswordHash(phc.to_string().into()))
}

pub(super) fn verify(password: &Secret, hash: &PasswordHash) -> bool {
    // `Output` compares in constant time.
    phc::PasswordHash::new(&hash.0).is_ok_and(|phc| {
        argon2(&normalised(password), &phc).is_some_and(|output| Some(output) == phc.hash)
    })
}

/// Keyboards spell `é` in two ways; NIST SP 800-63B asks for one.
fn normalised(password: &Secret) -> Zeroizing<String> {
    Zeroizing::new(password.expose().nfkc().collect())
}

/// Hashes with the algorithm, cost and salt of `phc`.
fn argon2(password: &str, phc: &phc::PasswordHash) -> Option<Output> {
    let params = Params::try_from(phc).ok()?;
    // glibc keeps freed blocks of up to 32 MiB for itself, one for each thread that used one. A
    // larger reservation goes back to the system, and its untouched part costs nothing.
    let mut memory = Vec::with_capacity(params.block_count().max(33 * 1024));
    memory.resize(params.block_count(), Block::default());
    let mut output = vec![0; phc.hash?.len()];
    Argon2::new(phc.algorithm.as_str().parse().ok()?, phc.version?.try_into().ok()?, params)
        .hash_password_into_with_memory(password.as_bytes(), &phc.salt?, &mut output, &mut memory)
        .ok()?;
    Output::new(&output).ok()
}

#[cfg(test)]
mod tests {
    use argon2::PasswordVerifier;

    use super::*;

    #[test]
    fn a_hash_is_standard_argon2id_at_owasps_cost() {
        let hash = hash(&Secret::new("correct horse")).unwrap();
        assert!(hash.0.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        assert!(Argon2::default().verify_password(b"correct horse", &*hash.0).is_ok());
        assert!(!verify(&Secret::new("correct horse "), &hash));
    }

    #[test]
    fn both_spellings_of_an_accent_match() {
        assert!(verify(
            &Secret::new("cafe\u{301} noir"),
            &hash(&Secret::new("café noir")).unwrap()
        ));
    }

    #[test]
    fn an_unknown_user_costs_a_whole_hash() {
        let phc = phc::PasswordHash::new(&unmatchable().0).unwrap();
        assert!(unmatchable().0.starts_with(CURRENT) && argon2("guess", &phc).is_some());
        assert!(!verify(&Secret::new(""), &unmatchable()));
    }
}
