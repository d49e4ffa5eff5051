//! Revoking tokens (RFC 7009). Revoking what is already dead succeeds, and appends nothing.
//!
//! Expiry is judged by the trusted time, so that what is revoked under a clock that is ahead stays
//! revoked when the clock is put right.

use annal_events::{AccessTokenRevoked, ClientId, Digest, GrantId, GrantRevoked};
use annal_projections::Grant;

use super::{TokenRefusal, check_owner};
use crate::{Command, Context, Decided, Decision};

/// Ends a grant with all its tokens.
pub struct RevokeGrant {
    pub grant: GrantId,
    /// The client that asks, which must be the grant's own. An administrator has none.
    pub client: Option<ClientId>,
}

impl Command for RevokeGrant {
    type Stream = Grant;
    /// Whether it was live.
    type Outcome = bool;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, current: Option<&Grant>, context: &Context) -> Decided<Self> {
        let now = context.domain.clock_status().trusted;
        let tenant_state = context.tenant_state()?;
        let Some(grant) = current.filter(|grant| tenant_state.is_grant_live(grant, now)) else {
            return Decision::unchanged(false);
        };
        self.client.iter().try_for_each(|client| check_owner(grant, client))?;
        Decision::accept(GrantRevoked {}, true)
    }
}

pub struct RevokeAccessToken {
    pub grant: GrantId,
    pub digest: Digest,
    pub client: ClientId,
}

impl Command for RevokeAccessToken {
    type Stream = Grant;
    type Outcome = ();
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, current: Option<&Grant>, context: &Context) -> Decided<Self> {
        let now = context.domain.clock_status().trusted;
        let tenant_state = context.tenant_state()?;
        let Some(grant) = current.filter(|grant| {
            grant.tokens().is_some_and(|tokens| tokens.has_unexpired(self.digest, now))
                && tenant_state.is_grant_live(grant, now)
        }) else {
            return Decision::unchanged(());
        };
        check_owner(grant, &self.client)?;
        Decision::accept(AccessTokenRevoked { digest: self.digest }, ())
    }
}
