//! An access token for a client itself (RFC 6749 §4.4).

use annal_events::{ClientCredentialsGranted, GrantId, GrantType, Scopes};
use annal_projections::{ADMIN_SCOPE, Client, Grant, MACHINE_SCOPES, SCIM_SCOPE, Versioned};

use super::{TokenRefusal, TokenRequest, record};
use crate::{
    Command, Context, Decided,
    token::mint::{Mint, Tokens},
};

pub struct GrantClientCredentials {
    pub grant: GrantId,
    /// The client as it was when it authenticated. If it has been disabled since, the token is dead.
    pub client: Versioned<Client>,
    /// With none, the client's default scopes, or else all that it may ask for.
    pub scopes: Option<Scopes>,
    /// A workload may bring its JWT in another grant, and then needs that one or this.
    pub grant_type: GrantType,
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
        if !client.is_confidential()
            || !(client.may_use(GrantType::ClientCredentials) || client.may_use(self.grant_type))
        {
            return Err(TokenRefusal::GrantTypeNotAllowed.into());
        }
        // A token that opens one of Annal's own APIs must be asked for, so that none is sent to another by chance.
        let asked = self.scopes.clone().unwrap_or_default();
        let is_own = |scope: &str| {
            scope == ADMIN_SCOPE
                || MACHINE_SCOPES.contains(&scope)
                || client.may_receive_signals_with(scope)
        };
        let mut own = asked.only(|scope| is_own(scope) && client.may_hold_itself(scope, tenant));
        // Entra ID sends no scope, and a client that may have no other can mean only this one.
        if let (None, Some(only)) = (&self.scopes, &client.settings.scope)
            && only.as_str() == SCIM_SCOPE
        {
            own = only.clone();
        }
        let others: Scopes = match &self.scopes {
            None if client.settings.default_scopes.is_empty() => tenant.scopes().collect(),
            _ => client
                .scopes_for(&asked.only(|scope| !own.contains(scope)), tenant)
                .map_err(TokenRefusal::ScopeNotAllowed)?,
        };
        let scopes: Scopes =
            others.iter().filter(|scope| !is_own(scope)).chain(own.iter()).collect();
        // Libraries send `openid` out of habit, so a scope that is about a person is only left out.
        let scopes = scopes.only(|scope| client.may_hold_itself(scope, tenant));
        let implied = if self.token_request.resources.is_empty() {
            tenant.resources_implied_by(&asked, client)
        } else {
            Vec::new()
        };
        let mint = Mint {
            authorization_details: None,
            derivation: None,
            tenant,
            client,
            grant: self.grant,
            scopes,
            person: None,
            refresh_token: None,
            resources: &implied,
            token_request: &self.token_request,
        };
        let (issued, mut tokens) = mint.issue(context)?;
        tokens.scope.take_if(|granted| granted.is_empty() && self.scopes.is_none());
        record(Ok((issued, tokens)), &self.token_request, |tokens| {
            ClientCredentialsGranted {
                client: client.id.clone(),
                client_epoch: client.epoch,
                tokens,
            }
            .into()
        })
    }
}
