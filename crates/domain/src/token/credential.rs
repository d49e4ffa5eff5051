//! Whom a bearer token or an API key stands for, right now.

use annal_events::{Actor, Confirmation, Digest, RequestedClaims, Scopes, SessionId, Time};
use annal_projections::{ApiKey, Grant, Powers, TenantState, User, Versioned};

use super::{access_token::AccessToken, claims, release::Release};
use crate::secret::{self, Secrets};

/// A live access token or API key of one tenant.
pub struct Credential {
    /// A client's own token has none.
    pub user: Option<Versioned<User>>,
    pub scopes: Scopes,
    /// The token's client, or the key.
    pub via: Actor,
    pub grant: Option<Versioned<Grant>>,
    pub session: Option<SessionId>,
    pub claims: Option<RequestedClaims>,
    pub api_key: Option<ApiKey>,
    /// What its sender must also hold.
    pub cnf: Option<Confirmation>,
    /// Whether it was asked for other APIs alone (RFC 8707).
    pub is_for_elsewhere: bool,
}

impl Credential {
    pub fn find(
        tenant_state: &TenantState,
        secrets: &Secrets,
        text: &str,
        now: Time,
    ) -> Option<Self> {
        if let Some(id) = secret::api_key_named_by(text) {
            let (owner, key) = tenant_state.live_api_key(id, Digest::of(text), now)?;
            return Some(Self {
                user: Some(owner.clone()),
                scopes: tenant_state.api_key_scopes(owner, key, now),
                via: Actor::ApiKey(id),
                grant: None,
                session: None,
                claims: None,
                api_key: Some(key.clone()),
                cnf: None,
                is_for_elsewhere: false,
            });
        }
        Self::of_token(
            tenant_state,
            &AccessToken::parse(text, secrets, &tenant_state.tenant().id)?,
            now,
        )
    }

    /// Those of its user, or else of its client. Only the scope `annal:admin` lets it use them.
    pub fn powers(&self, tenant_state: &TenantState, now: Time) -> Powers {
        if let Some(user) = &self.user {
            return tenant_state.powers_of(user, now);
        }
        let client =
            self.grant.as_ref().and_then(|grant| tenant_state.client(grant.client.as_str()));
        Powers::of(|power| client.is_some_and(|client| client.settings.powers.contains(&power)))
    }

    /// What its holder may be told.
    pub fn release<'a>(&'a self, tenant_state: &'a TenantState, now: Time) -> Release<'a> {
        let grant = self.grant.as_ref();
        let client = grant
            .and_then(|grant| tenant_state.client(grant.client.as_str()))
            .map(|client| &**client);
        let amr =
            grant.and_then(|grant| grant.subject.as_ref()).map_or(&[][..], |subject| &subject.amr);
        Release::new(tenant_state, client, self.user.as_deref(), amr, &self.scopes, now)
    }

    pub fn of_token(tenant_state: &TenantState, token: &AccessToken, now: Time) -> Option<Self> {
        let (grant, reach) = (token.live_grant(tenant_state, now)?, token.reach()?);
        let (client, subject) =
            (tenant_state.client(grant.client.as_str())?, grant.subject.as_ref());
        Some(Self {
            user: subject.and_then(|subject| tenant_state.user(subject.user)).cloned(),
            // A scope that the client has lost is lost to the tokens that it holds.
            scopes: reach.scope.only(|scope| match subject {
                Some(_) => client.may_request(scope, tenant_state.tenant()),
                None => client.may_hold_itself(scope, tenant_state.tenant()),
            }),
            grant: Some(grant.clone()),
            via: Actor::Client(client.id.clone()),
            session: subject.map(|subject| subject.session),
            claims: claims::still_allowed(grant, client, tenant_state.tenant()),
            api_key: None,
            cnf: reach.cnf,
            is_for_elsewhere: !reach
                .is_for_issuer(client.settings.access_token_audience.as_deref()),
        })
    }
}
