//! Tokens for a session that a password has just started, with no browser in between.

use annal_events::{GrantId, PasswordGranted, Scopes, SessionId};
use annal_projections::{AccessRequest, Client, Grant, RequestFacts, Versioned};

use super::{GrantContext, TokenRefusal, TokenRequest, record, subject};
use crate::{
    Command, Context, Decided,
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
        let (tenant_state, now, address) =
            (context.tenant_state()?, context.now, context.caller.address());
        let session =
            tenant_state.live_session(self.session, now).ok_or(TokenRefusal::SessionEnded)?;
        let mut subject = subject(session, &self.client.id, &tenant_state);
        let granting = GrantContext::find(&tenant_state, &self.client.id, subject.user)
            .filter(|found| found.client.epoch == self.client.epoch)
            .ok_or(TokenRefusal::SessionEnded)?;
        let GrantContext { tenant, client, user } = &granting;
        let scopes: Scopes =
            SCOPES.into_iter().filter(|scope| client.may_request(scope, tenant)).collect();
        // This only finds what the access rests on. A refusal comes from the minting, which records it.
        let request = Some(RequestFacts {
            address,
            amr: &subject.amr,
            scopes: &scopes,
            time: now,
            proxied: None,
        });
        let decision = tenant_state.decide_access(&AccessRequest {
            user,
            client,
            now,
            request,
            earlier: None,
        });
        subject.access = decision.basis.map(Box::new);
        drop(tenant_state);

        let person = Person {
            user,
            subject: &subject,
            claims: None,
            nonce: None,
            granted: &scopes,
            since: now,
            address,
        };
        let mint = Mint {
            authorization_details: None,
            derivation: None,
            tenant,
            client,
            grant: self.grant,
            scopes: scopes.clone(),
            person: Some(person),
            refresh_token: Some(granting.refresh_token(1, context)),
            resources: &[],
            token_request: &TokenRequest::default(),
        };
        record(mint.issue(context), &TokenRequest::default(), |tokens| {
            PasswordGranted {
                client: client.id.clone(),
                client_epoch: client.epoch,
                subject,
                tokens,
            }
            .into()
        })
    }
}
