//! Whether a person may have tokens now, and until when.

use std::net::IpAddr;

use annal_events::{
    AccessRefusal, AccessRefused, RequestedClaims, ResourceAccess, Scopes, Subject, Time,
};
use annal_projections::{
    Access, AccessRequest, Admission, Client, RequestFacts, ResourceRefusal, TenantState, User,
    Versioned,
};

use crate::token::{lifetimes::Lifetimes, refusal::TokenRefusal};

/// On whose behalf tokens are issued.
pub(crate) struct Person<'a> {
    pub user: &'a User,
    pub subject: &'a Subject,
    pub claims: Option<&'a RequestedClaims>,
    pub nonce: Option<&'a str>,
    /// The scopes of the grant, and when it began.
    pub granted: &'a Scopes,
    pub since: Time,
    /// Where the person is, if this request comes from them and not from an application's server.
    pub address: Option<IpAddr>,
}

#[derive(Default)]
pub(crate) struct Admitted {
    /// The time that no JWT may outlive.
    pub end: Option<Time>,
    /// The resource servers that let the person in for the first time.
    pub resource_access: Vec<ResourceAccess>,
}

impl Person<'_> {
    /// Decides again on access to the client, and to the resource `servers`.
    pub(crate) fn admit<'t>(
        &self,
        tenant_state: &'t TenantState,
        client: &Client,
        servers: impl Iterator<Item = &'t Versioned<Client>>,
        now: Time,
    ) -> Result<Admitted, TokenRefusal> {
        let lifetimes = Lifetimes::of(tenant_state.tenant(), client);
        let grant_end = self.grant_end(&lifetimes);
        if grant_end.is_some_and(|end| end <= now) {
            return Err(TokenRefusal::GrantExpired);
        }
        let (user, earlier) = (self.user, self.subject.access.as_deref());
        let request = RequestFacts {
            address: self.address,
            amr: &self.subject.amr,
            scopes: self.granted,
            time: now,
            proxied: None,
        };
        let question = AccessRequest { user, client, now, request: Some(request), earlier };
        let decision = tenant_state.decide_access(&question);
        let reason = match decision.access {
            // A setting asks for a second factor at a login. Tokens from an earlier login go on without one.
            Access::Allowed | Access::NeedsSecondFactor { by_rule: false } => {
                let known = &self.subject.resource_access;
                let resource_access = tenant_state
                    .decide_resource_access(&question, servers, known)
                    .map_err(|ResourceRefusal { server, reason, error }| {
                        TokenRefusal::Resource(self.refusal(server, reason, error))
                    })?;
                let admission = Admission {
                    resources: &[known, &*resource_access].concat(),
                    client: &client.id,
                    amr: request.amr,
                    scopes: request.scopes,
                    basis: earlier,
                };
                let horizon = now + lifetimes.access_token.max(lifetimes.id_token);
                let access_end = tenant_state.access_end(user, admission, now, horizon);
                return Ok(Admitted {
                    end: access_end.into_iter().chain(grant_end).min(),
                    resource_access,
                });
            }
            Access::NeedsSecondFactor { by_rule: true } => AccessRefusal::SecondFactorRequired,
            // The grant has just ended by a record of its own, and a log at format level 1 could take no other.
            Access::Refused(AccessRefusal::AccountDisabled | AccessRefusal::ClientDisabled) => {
                return Err(TokenRefusal::SessionEnded);
            }
            Access::Refused(reason) => reason,
        };
        Err(self.refused(client, reason, decision.error))
    }

    /// An exchange is the person's first visit to its client, and has no login at which to ask for a factor.
    pub(super) fn check_second_factor(
        &self,
        tenant_state: &TenantState,
        client: &Client,
        now: Time,
    ) -> Result<(), TokenRefusal> {
        let request = RequestFacts {
            address: None,
            amr: &self.subject.amr,
            scopes: self.granted,
            time: now,
            proxied: None,
        };
        if !request.is_multi_factor()
            && tenant_state.requires_second_factor(self.user, Some(client), now)
        {
            return Err(self.refused(client, AccessRefusal::SecondFactorRequired, None));
        }
        Ok(())
    }

    pub(super) fn grant_end(&self, lifetimes: &Lifetimes) -> Option<Time> {
        lifetimes.grant.map(|most| self.since + most)
    }

    pub(super) fn refused(
        &self,
        client: &Client,
        reason: AccessRefusal,
        error: Option<String>,
    ) -> TokenRefusal {
        TokenRefusal::Access(self.refusal(client, reason, error))
    }

    fn refusal(
        &self,
        client: &Client,
        reason: AccessRefusal,
        error: Option<String>,
    ) -> Box<AccessRefused> {
        Box::new(AccessRefused {
            user: self.user.id,
            session: self.subject.session,
            amr: self.subject.amr.clone(),
            client: client.id.clone(),
            scope: self.granted.clone(),
            reason,
            error,
        })
    }
}
