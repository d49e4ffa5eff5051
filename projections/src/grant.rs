//! A grant, from the authorization request to its last token.
//!
//! ```text
//! AuthorizationRequested --> Pending --CodeIssued--> Code --CodeRedeemed--> Active --> Revoked
//!                             |   ^                                         ^ |  ^
//!         AuthorizationDenied |   '- UserIdentified    ClientCredentials ---' '--' RefreshRotated
//!                             v                        Granted, or                 RefreshRetried
//!                           Denied                     PasswordGranted
//! ```

use std::{collections::BTreeMap, sync::Arc};

use annal_events::{
    AuthorizationRequest, ClientId, Denial, Digest, GrantEvent, GrantId, KeyName,
    PersonalParameters, RequestedClaims, Scopes, StreamId, Subject, TenantId, Time, UserId,
    UserIdentified,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm, State, Table, Tokens};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub id: GrantId,
    pub client: ClientId,
    pub client_epoch: u32,
    pub started: Time,
    pub scopes: Scopes,
    pub claims: Option<Arc<RequestedClaims>>,
    /// The person, once a code is issued. A client's own grant has none.
    pub subject: Option<Subject>,
    pub stage: Stage,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    Pending { request: Arc<Request>, identified: Option<UserIdentified> },
    Denied { request: Arc<Request>, reason: Denial },
    Code { request: Arc<Request>, expires: Time, refusals: u8 },
    Active(Tokens),
    Revoked(Tokens),
}

/// An authorization request, kept until its code is redeemed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub parameters: Arc<AuthorizationRequest>,
    pub personal: Arc<PersonalParameters>,
    /// The key that `personal` is sealed under.
    pub key: KeyName,
    pub browser: Digest,
    pub expires: Time,
}

impl Grant {
    pub fn request(&self) -> Option<&Arc<Request>> {
        match &self.stage {
            Stage::Pending { request, .. }
            | Stage::Denied { request, .. }
            | Stage::Code { request, .. } => Some(request),
            Stage::Active(_) | Stage::Revoked(_) => None,
        }
    }

    pub fn tokens(&self) -> Option<&Tokens> {
        if let Stage::Active(tokens) = &self.stage { Some(tokens) } else { None }
    }

    /// The tokens that it issued, even if they are revoked.
    pub(crate) fn issued(&self) -> Option<&Tokens> {
        if let Stage::Active(tokens) | Stage::Revoked(tokens) = &self.stage {
            Some(tokens)
        } else {
            None
        }
    }

    pub(crate) fn revoke(&mut self) {
        self.stage = Stage::Revoked(self.issued().cloned().unwrap_or_default());
    }

    /// Whether it outlives its login session. An unredeemed code never does.
    pub fn is_offline(&self) -> bool {
        self.tokens().is_some() && self.scopes.contains("offline_access")
    }

    /// When it ends by itself, unless it moves on first.
    pub fn expires(&self) -> Time {
        match &self.stage {
            Stage::Pending { request, .. } | Stage::Denied { request, .. } => request.expires,
            Stage::Code { expires, .. } => *expires,
            Stage::Active(tokens) => tokens.expires(),
            Stage::Revoked(_) => Time::default(),
        }
    }
}

impl Table for Grant {
    fn table(realm: &Realm) -> &BTreeMap<Self::Id, Folded<Self>> {
        &realm.grants
    }
}

impl Fold for Grant {
    type Id = GrantId;
    type Event = GrantEvent;

    fn stream(_: &TenantId, id: &GrantId) -> StreamId {
        StreamId::Grant(*id)
    }

    fn find<'a>(state: &'a State, tenant: &TenantId, id: &GrantId) -> Option<&'a Folded<Self>> {
        state.realm(tenant.as_str())?.grants.get(id)
    }

    fn start(id: &GrantId, event: &GrantEvent, time: Time) -> Option<Self> {
        let new = |client: &ClientId, client_epoch: u32, scopes: &Scopes, stage: Stage| Self {
            id: *id,
            client: client.clone(),
            client_epoch,
            started: time,
            scopes: scopes.clone(),
            claims: None,
            subject: None,
            stage,
        };
        match event {
            GrantEvent::AuthorizationRequested(event) => {
                let request = Arc::new(Request {
                    parameters: event.request.clone(),
                    personal: event.personal.get().cloned().unwrap_or_default(),
                    key: event.personal.key_name().clone(),
                    browser: event.browser,
                    expires: event.expires,
                });
                let stage = Stage::Pending { request, identified: None };
                let grant = new(&event.client, event.client_epoch, &event.request.scope, stage);
                Some(Self { claims: event.request.claims.clone(), ..grant })
            }
            GrantEvent::ClientCredentialsGranted(event) => {
                let stage = Stage::Active(Tokens::first(&event.tokens, time));
                Some(new(&event.client, event.client_epoch, &event.tokens.scope, stage))
            }
            GrantEvent::PasswordGranted(event) => {
                let stage = Stage::Active(Tokens::first(&event.tokens, time));
                let grant = new(&event.client, event.client_epoch, &event.tokens.scope, stage);
                Some(Self { subject: Some(event.subject.clone()), ..grant })
            }
            _ => None,
        }
    }

    fn apply(&mut self, event: &GrantEvent, time: Time) {
        use GrantEvent as E;
        match (event, &mut self.stage) {
            (E::UserIdentified(event), Stage::Pending { identified, .. }) => {
                *identified = Some(event.clone());
            }
            (E::AuthorizationDenied(event), Stage::Pending { request, .. }) => {
                self.stage = Stage::Denied { request: request.clone(), reason: event.reason };
            }
            (E::CodeIssued(event), Stage::Pending { request, .. }) => {
                self.subject = Some(event.subject.clone());
                self.stage =
                    Stage::Code { request: request.clone(), expires: event.expires, refusals: 0 };
            }
            (E::CodeRefused(_), Stage::Code { refusals, .. }) => {
                *refusals = refusals.saturating_add(1)
            }
            (E::CodeRedeemed(event), Stage::Code { .. }) => {
                self.stage = Stage::Active(Tokens::first(&event.tokens, time));
            }
            (E::RefreshRotated(event), Stage::Active(tokens)) => tokens.add(&event.tokens, time),
            (E::RefreshRetried(event), Stage::Active(tokens)) => tokens.add(&event.tokens, time),
            (E::AccessTokenRevoked(event), Stage::Active(tokens)) => {
                tokens.revoke_access_token(event.digest);
            }
            (E::CodeReuseDetected(_) | E::RefreshReuseDetected(_) | E::GrantRevoked(_), _) => {
                self.revoke();
            }
            // No command writes an event in another stage. Should one ever, fail closed.
            _ => self.revoke(),
        }
    }

    fn client(&self) -> Option<&ClientId> {
        Some(&self.client)
    }

    fn user(&self) -> Option<UserId> {
        match (&self.subject, &self.stage) {
            (Some(subject), _) => Some(subject.user),
            (None, Stage::Pending { identified: Some(identified), .. }) => Some(identified.user),
            (None, _) => None,
        }
    }
}
