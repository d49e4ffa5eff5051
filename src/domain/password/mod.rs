//! Hashing and checking passwords, off the async threads and a few at a time.

mod formats;
mod legacy;
mod lookalike;
mod memory;
mod stored;
mod strength;
#[cfg(test)]
mod tests;

use std::{num::NonZero, sync::Arc};

use annal_events::PasswordHash;
pub use lookalike::{Lookalike, is_variable};
pub use stored::HashError;
use stored::StoredHash;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::{Domain, Fault, fields::FieldError, secret::Secret};
use crate::random;

/// How many logins may wait for a hashing thread. More are told to come back.
const WAITING: usize = 512;
pub const MIN_CHARACTERS: usize = 8;
pub const MAX_CHARACTERS: usize = 1024;

pub(super) struct Passwords {
    threads: Arc<Semaphore>,
    places: Arc<Semaphore>,
}

impl Default for Passwords {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(16);
        Self {
            threads: Arc::new(Semaphore::new(threads)),
            places: Arc::new(Semaphore::new(WAITING)),
        }
    }
}

/// The right to use one hashing thread.
pub(super) struct Turn {
    _thread: OwnedSemaphorePermit,
    places: Arc<Semaphore>,
}

impl Passwords {
    pub(super) async fn turn(&self) -> Result<Turn, Fault> {
        let _place = self.places.try_acquire().map_err(|_| Fault::Unavailable)?;
        let thread = self.threads.clone().acquire_owned().await.map_err(|_| Fault::Unavailable)?;
        Ok(Turn { _thread: thread, places: self.places.clone() })
    }
}

impl Turn {
    /// The turn lasts until `work` ends, even if the caller hangs up first.
    pub(super) async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let done = tokio::task::spawn_blocking(move || {
            let _turn = self;
            work()
        });
        done.await.map_err(|_| Fault::Internal("a password hash did not finish"))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if self.places.available_permits() == WAITING {
            memory::release();
        }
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
    StoredHash::current([0; 16]).into()
}

pub(super) fn hash(password: &Secret) -> Option<PasswordHash> {
    Some(StoredHash::current(random::bytes()).of(&normalised(password))?.into())
}

/// Checks a hash from another system, and puts it in the form that is stored.
pub fn imported(hash: &Secret) -> Result<PasswordHash, HashError> {
    StoredHash::parse(hash.expose().trim()).map(PasswordHash::from)
}

/// Whether it came from another system, and its user has not signed in with it yet.
pub fn is_imported(hash: &PasswordHash) -> bool {
    StoredHash::parse(&hash.0).is_ok_and(|hash| !hash.is_current())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Match {
    Wrong,
    Right,
    /// Right, and the hash is not one that we would make today.
    Outdated,
}

pub(super) fn verify(password: &Secret, hash: &PasswordHash) -> Match {
    let (Ok(hash), normalised) = (StoredHash::parse(&hash.0), normalised(password)) else {
        return Match::Wrong;
    };
    // Another system will have hashed the password as it was typed, with no normalisation.
    let original = Zeroizing::new(hash.original_input(password.expose()));
    let found = if hash.matches(&normalised) {
        if hash.is_current() { Match::Right } else { Match::Outdated }
    } else if original != normalised && hash.matches(&original) {
        Match::Outdated
    } else {
        Match::Wrong
    };
    if found == Match::Wrong && hash.is_fast() {
        // A refusal that came sooner than an unknown user's would show that the account exists.
        std::hint::black_box(StoredHash::current([0; 16]).matches(&normalised));
    }
    // The log may hold one from an import that took it for a password, and anyone can guess it.
    if lookalike::is_never_a_password(&normalised) { Match::Wrong } else { found }
}

/// Keyboards spell `é` in two ways; NIST SP 800-63B asks for one.
fn normalised(password: &Secret) -> Zeroizing<String> {
    Zeroizing::new(password.expose().nfkc().collect())
}
