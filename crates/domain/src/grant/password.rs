//! Tokens for a session that a password has just started, with no browser in between.

use annal_events::{GrantId, PasswordGranted, SessionId};
use annal_projections::{Client, Grant, Versioned};

use super::{GrantContext, TokenRefusal, TokenRequest, subject};
use crate::{
    Command, Context, Decided, Decision,
    token::mint::{Mint, Person, Tokens},
};

/// No page asks for consent, so there are never more scopes than these.
const SCOPES: [&str; 3] = ["openid", "profile", "email"];

pub struct GrantPassword {
    pub grant: GrantId,

    /// The client as it was when the request came. Disabling it since makes the grant dead.
    pub client: Versioned<Client>,
    pub session: SessionId,
}

impl Command for GrantPassword {
    type Stream = Grant;
    type Outcome = Tokens;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, _: Option<&Grant>, context: &Context) -> Decided<Self> {
        let (parties, subject) = {
            let tenant_state = context.tenant_state()?;
            let session = tenant_state
                .live_session(self.session, context.now)
                .ok_or(TokenRefusal::SessionEnded)?;
            let subject = subject(session, &self.client.id, &tenant_state);
            (
                GrantContext::find(&tenant_state, &self.client.id, subject.user)
                    .filter(|parties| parties.client.epoch == self.client.epoch)
                    .ok_or(TokenRefusal::SessionEnded)?,
                subject,
            )
        };
        let GrantContext { tenant, client, user } = &parties;
        let (issued, tokens) = Mint {
            tenant,
            client,
            grant: self.grant,
            scopes: SCOPES.into_iter().filter(|scope| client.may_request(scope, tenant)).collect(),
            person: Some(Person { user, subject: &subject, claims: None, nonce: None }),
            refresh_token: Some(parties.refresh_token(1, context)),
            resources: &[],
            token_request: &TokenRequest::default(),
        }
        .issue(context)?;
        Decision::accept(
            PasswordGranted {
                client: client.id.clone(),
                client_epoch: client.epoch,
                subject,
                tokens: issued,
            },
            tokens,
        )
    }
}
