//! Commands on a grant. The stages that they move it through are drawn in the projection.

mod admit;
mod authorization_code;
mod authorize;
mod backchannel;
mod client_credentials;
pub mod consent;
mod device;
mod exchange;
mod hybrid;
mod interaction_policy;
mod par;
mod password;
mod refresh;
mod response;
mod revoke;

use annal_events::{
    AccessRefused, ClientId, GrantEvent, GrantType, IssuedRefreshToken, IssuedTokens, Scopes,
    Subject, UserId,
};
use annal_projections::{Client, Grant, Session, Tenant, TenantState, User, Versioned};
pub use authorization_code::RedeemCode;
pub use authorize::{ContinueAuthorization, Progress, RequestAuthorization, UserChoice};
pub use backchannel::{APPROVAL_TTL, MAX_APPROVAL_TTL, NotePing, RequestApproval};
pub use client_credentials::GrantClientCredentials;
pub use device::{DEVICE_CODE_TTL, PollForTokens, RequestDeviceAuthorization};
pub use exchange::ExchangeToken;
pub use interaction_policy::InteractionPage;
pub use par::{OpenRequest, PushAuthorization, REQUEST_URI_TTL};
pub use password::GrantPassword;
pub use refresh::RotateRefreshToken;
pub use response::{AuthorizationResponse, RequestGone};
pub use revoke::{RevokeAccessToken, RevokeGrant};

pub use crate::token::{
    refusal::{ExchangeFault, TokenRefusal},
    request::{TokenRequest, as_registered, is_same_resource, may_target},
};
use crate::{
    Command, Context, Decided, Decision, Failure,
    token::{
        claims,
        lifetimes::Lifetimes,
        mint::{Mint, Person, Tokens},
    },
};

/// The decision for tokens that were issued, or refused. A refusal of access is recorded, and ends the grant.
fn record<C: Command<Stream = Grant, Outcome = Tokens, Refusal = TokenRefusal>>(
    issued: Result<(IssuedTokens, Tokens), Failure<TokenRefusal>>,
    token_request: &TokenRequest,
    event: impl FnOnce(IssuedTokens) -> GrantEvent,
) -> Decided<C> {
    match issued {
        Ok((issued, tokens)) => {
            let workload = token_request.workload.as_deref().cloned().map(GrantEvent::from);
            Decision::accept_all([event(issued)].into_iter().chain(workload).collect(), tokens)
        }
        Err(Failure::Refused(TokenRefusal::Access(refused))) => {
            Decision::refuse(AccessRefused::clone(&refused), TokenRefusal::Access(refused))
        }
        Err(failure) => Err(failure),
    }
}

/// All that a user's grant is issued from, taken out of the state so that its lock can be let go.
struct GrantContext {
    tenant: Versioned<Tenant>,
    client: Versioned<Client>,
    user: Versioned<User>,
}

impl GrantContext {
    fn of(grant: &Grant, tenant_state: &TenantState) -> Option<Self> {
        Self::find(tenant_state, &grant.client, grant.subject.as_ref()?.user)
    }

    fn find(tenant_state: &TenantState, client: &ClientId, user: UserId) -> Option<Self> {
        Some(Self {
            tenant: tenant_state.tenant().clone(),
            client: tenant_state.client(client.as_str())?.clone(),
            user: tenant_state.user(user)?.clone(),
        })
    }

    /// Issues those of `scopes` that the client may still ask for.
    fn issue(
        &self,
        grant: &Grant,
        scopes: &Scopes,
        refresh_token: Option<IssuedRefreshToken>,
        token_request: &TokenRequest,
        context: &Context,
    ) -> Result<(IssuedTokens, Tokens), Failure<TokenRefusal>> {
        let Self { tenant, client, user } = self;
        // Only the first ID token has the nonce (OpenID Connect Core §12.2).
        let nonce = grant.request().and_then(|request| request.personal.nonce.as_deref());
        let named = claims::still_allowed(grant, client, tenant);
        // A code is redeemed by the application. Only a public client refreshes from where the person is.
        let is_persons_request = grant.tokens().is_some() && !client.is_confidential();
        let person = grant.subject.as_ref().map(|subject| Person {
            user,
            subject,
            claims: named.as_ref(),
            nonce,
            granted: &grant.scopes,
            since: grant.started,
            address: context.caller.address().filter(|_| is_persons_request),
        });
        let scopes = scopes.only(|scope| client.may_request(scope, tenant));
        Mint {
            tenant,
            client,
            grant: grant.id,
            scopes,
            person,
            refresh_token,
            resources: &grant.resources,
            token_request,
            authorization_details: authorization_details(grant)
                .and_then(|text| serde_json::from_str(text).ok()),
            derivation: None,
        }
        .issue(context)
    }

    /// What a code or a device code buys.
    fn issue_first(
        &self,
        grant: &Grant,
        by: GrantType,
        token_request: &TokenRequest,
        context: &Context,
    ) -> Result<(IssuedTokens, Tokens), Failure<TokenRefusal>> {
        if !self.client.may_use(by) {
            return Err(TokenRefusal::GrantTypeNotAllowed.into());
        }
        // An approval of particular details is good for one token.
        let is_lasting = authorization_details(grant).is_none();
        let refresh_token = (is_lasting && self.client.may_use(GrantType::RefreshToken))
            .then(|| self.refresh_token(1, context));
        self.issue(grant, &grant.scopes, refresh_token, token_request, context)
    }

    fn refresh_token(&self, generation: u32, context: &Context) -> IssuedRefreshToken {
        IssuedRefreshToken {
            generation,
            expires: context.now + Lifetimes::of(&self.tenant, &self.client).refresh_token,
        }
    }
}

fn authorization_details(grant: &Grant) -> Option<&str> {
    grant.request()?.personal.authorization_details.as_deref()
}

/// RFC 6749 §6 and RFC 7009 §2.1: a token is only for the client that it was issued to.
fn check_owner(grant: &Grant, client: &ClientId) -> Result<(), TokenRefusal> {
    if grant.client == *client { Ok(()) } else { Err(TokenRefusal::OtherClient) }
}

/// The person of a session, and the epochs that a new grant of theirs depends on.
fn subject(session: &Session, client: &ClientId, tenant_state: &TenantState) -> Subject {
    Subject {
        user: session.user,
        user_epoch: session.user_epoch,
        consent_epoch: tenant_state.consent_epoch(session.user, client),
        session: session.id,
        auth_time: session.auth_time,
        amr: session.login.amr.clone(),
        acr: None,
        access: None,
        resource_access: Box::default(),
    }
}
