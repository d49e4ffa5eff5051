//! An access token for a client itself (RFC 6749 §4.4).

use annal_events::{ClientCredentialsGranted, GrantId, GrantType, Scopes};
use annal_projections::{ADMIN_SCOPE, Client, Grant, Versioned};

use super::{TokenRefusal, TokenRequest};
use crate::{
    Command, Context, Decided, Decision,
    token::mint::{Mint, Tokens},
};

pub struct GrantClientCredentials {
    pub grant: GrantId,
    /// The client as it was when it authenticated. If it has been disabled since, the token is dead.
    pub client: Versioned<Client>,
    /// With none, the client's default scopes, or else all that it may ask for.
    pub scopes: Option<Scopes>,
    pub token_request: TokenRequest,
}

impl Command for GrantClientCredentials {
    type Stream = Grant;
    type Outcome = Tokens;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, _: Option<&Grant>, context: &Context) -> Decided<Self> {
        self.token_request.admit(&self.client.id, &*context.tenant_state()?)?;
        let (tenant, client) = (&context.tenant_state()?.tenant().clone(), &self.client);
        if !client.is_confidential() || !client.may_use(GrantType::ClientCredentials) {
            return Err(TokenRefusal::GrantTypeNotAllowed.into());
        }
        // A token that opens the admin API must be asked for, so that none is sent to another API by chance.
        let asked = self.scopes.clone().unwrap_or_default();
        let administers =
            asked.contains(ADMIN_SCOPE) && client.may_hold_itself(ADMIN_SCOPE, tenant);
        let scopes: Scopes = match &self.scopes {
            None if client.settings.default_scopes.is_empty() => {
                tenant.scopes().filter(|scope| *scope != ADMIN_SCOPE).collect()
            }
            _ => {
                let others = asked.only(|scope| !administers || scope != ADMIN_SCOPE);
                let others =
                    client.scopes_for(&others, tenant).map_err(TokenRefusal::ScopeNotAllowed)?;
                others
                    .iter()
                    .filter(|scope| *scope != ADMIN_SCOPE)
                    .chain(administers.then_some(ADMIN_SCOPE))
                    .collect()
            }
        };
        // Libraries send `openid` out of habit, so a scope that is about a person is only left out.
        let scopes = scopes.only(|scope| client.may_hold_itself(scope, tenant));
        let mint = Mint {
            tenant,
            client,
            grant: self.grant,
            scopes,
            person: None,
            refresh_token: None,
            resources: &[],
            token_request: &self.token_request,
        };
        let (issued, mut tokens) = mint.issue(context)?;
        tokens.scope.take_if(|granted| granted.is_empty() && self.scopes.is_none());
        Decision::accept(
            ClientCredentialsGranted {
                client: client.id.clone(),
                client_epoch: client.epoch,
                tokens: issued,
            },
            tokens,
        )
    }
}
