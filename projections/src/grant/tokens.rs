//! The tokens of one grant.

use annal_events::{Confirmation, Digest, IssuedRefreshToken, IssuedTokens, Time, TimeSpan};
use serde::{Deserialize, Serialize};

use crate::is_post_dated;

/// Spent refresh tokens take no room: each carries its own generation, and any below the current
/// one is spent. Access tokens stay until they expire, revoked or not, which is how a revoked one
/// is told from a forged one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GrantTokens {
    pub refresh: Option<IssuedRefreshToken>,
    /// When the current refresh token was first issued.
    pub rotated: Time,
    /// What the latest access token is bound to.
    pub cnf: Option<Box<Confirmation>>,
    /// The first generation of refresh token that was issued with a binding.
    pub bound_since: u32,
    /// Oldest first.
    access: Vec<AccessToken>,
    /// The latest expiry among the access tokens that were dropped to make room.
    dropped_until: Time,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct AccessToken {
    half_digest: [u8; 16],
    expires: Time,
    /// Its lifetime, which takes half the room of the time at which it was issued.
    seconds: u32,
    is_revoked: bool,
}

impl GrantTokens {
    /// A grant's oldest access token ends early when it has more than this many unexpired.
    pub const MAX_ACCESS_TOKENS: usize = 256;

    pub(crate) fn first(issued: &IssuedTokens, time: Time) -> Self {
        let mut tokens = Self::default();
        tokens.add(issued, time);
        tokens
    }

    pub(crate) fn add(&mut self, issued: &IssuedTokens, time: Time) {
        self.access.retain(|token| time < token.expires);
        if self.access.len() >= Self::MAX_ACCESS_TOKENS {
            self.dropped_until = self.dropped_until.max(self.access.remove(0).expires);
        }
        let (half_digest, expires) =
            (issued.access_token.digest.half(), issued.access_token.expires);
        self.access.reserve_exact(1);
        let seconds = (expires.seconds() - time.seconds()).try_into().unwrap_or_default();
        self.access.push(AccessToken { half_digest, expires, seconds, is_revoked: false });
        let generation = |token: Option<IssuedRefreshToken>| token.map(|token| token.generation);
        if generation(issued.refresh_token) != generation(self.refresh) {
            self.rotated = time;
        }
        if self.cnf.is_none() {
            self.bound_since = generation(issued.refresh_token).unwrap_or_default();
        }
        (self.refresh, self.cnf) = (issued.refresh_token, issued.cnf.map(Box::new));
    }

    pub(crate) fn revoke_access_token(&mut self, digest: Digest) {
        self.access
            .iter_mut()
            .for_each(|token| token.is_revoked |= token.half_digest == digest.half());
    }

    fn find(&self, digest: Digest) -> Option<&AccessToken> {
        let half = digest.half();
        self.access.iter().rfind(|token| token.half_digest == half)
    }

    /// Whether an event issued this access token, and it is valid now and not revoked.
    pub(crate) fn has_access_token(&self, digest: Digest, now: Time) -> bool {
        self.find(digest).is_some_and(|token| {
            let issued = token.expires - TimeSpan::seconds(token.seconds);
            !token.is_revoked && now < token.expires && !is_post_dated(issued, now)
        })
    }

    /// Whether an event issued this access token, and it is not revoked and expires after `time`.
    pub fn has_unexpired(&self, digest: Digest, time: Time) -> bool {
        self.find(digest).is_some_and(|token| !token.is_revoked && time < token.expires)
    }

    /// Whether an unexpired access token can be one of this grant's.
    pub(crate) fn may_have_issued(&self, digest: Digest, expires: Time) -> bool {
        expires <= self.dropped_until || self.find(digest).is_some()
    }

    /// When the last access token expires.
    pub(crate) fn access_expires(&self) -> Time {
        self.access.iter().map(|token| token.expires).fold(self.dropped_until, Time::max)
    }

    /// When the last token of either kind expires.
    pub fn expires(&self) -> Time {
        self.access_expires().max(self.refresh.map(|refresh| refresh.expires).unwrap_or_default())
    }
}
