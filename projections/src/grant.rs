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
    AuthorizationRequest, ClientId, Denial, Digest, GrantEvent, GrantId, IssuedRefreshToken,
    IssuedTokens, PersonalParameters, RequestedClaims, Scopes, StreamId, Subject, TenantId, Time,
    UserId, UserIdentified,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm, State, Table};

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
    Revoked,
}

/// An authorization request, kept until its code is redeemed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub parameters: Arc<AuthorizationRequest>,
    pub personal: Arc<PersonalParameters>,
    pub browser: Digest,
    pub expires: Time,
}

/// The tokens of a grant that may still be honoured. Spent refresh tokens take no room: each
/// carries its own generation, and any below the current one is spent.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tokens {
    pub refresh: Option<IssuedRefreshToken>,
    /// When the current refresh token was first issued.
    pub rotated: Time,
    /// Half the digest and the expiry of each access token, oldest first.
    access: Vec<([u8; 16], Time)>,
}

impl Tokens {
    /// A grant's oldest access token ends early when it has more than this many unexpired.
    pub const MAX_ACCESS_TOKENS: usize = 256;

    /// Whether an event issued this access token, and it is neither expired nor revoked.
    pub(crate) fn has_access_token(&self, digest: Digest, now: Time) -> bool {
        let digest = digest.half();
        self.access.iter().any(|(own, expires)| *own == digest && now < *expires)
    }

    /// When the last of them expires.
    pub fn expires(&self) -> Time {
        let access = self.access.iter().map(|(_, expires)| *expires);
        access.chain(self.refresh.map(|refresh| refresh.expires)).max().unwrap_or_default()
    }

    fn add(&mut self, issued: &IssuedTokens, time: Time) {
        self.access.retain(|(_, expires)| time < *expires);
        if self.access.len() >= Self::MAX_ACCESS_TOKENS {
            self.access.remove(0);
        }
        self.access.reserve_exact(1);
        self.access.push((issued.access_token.digest.half(), issued.access_token.expires));
        if issued.refresh_token != self.refresh {
            (self.refresh, self.rotated) = (issued.refresh_token, time);
        }
    }

    fn first(issued: &IssuedTokens, time: Time) -> Self {
        let mut tokens = Self::default();
        tokens.add(issued, time);
        tokens
    }
}

impl Grant {
    pub fn request(&self) -> Option<&Arc<Request>> {
        match &self.stage {
            Stage::Pending { request, .. }
            | Stage::Denied { request, .. }
            | Stage::Code { request, .. } => Some(request),
            Stage::Active(_) | Stage::Revoked => None,
        }
    }

    pub fn tokens(&self) -> Option<&Tokens> {
        if let Stage::Active(tokens) = &self.stage { Some(tokens) } else { None }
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
            Stage::Revoked => Time::default(),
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
                tokens.access.retain(|(digest, _)| *digest != event.digest.half());
            }
            (E::CodeReuseDetected(_) | E::RefreshReuseDetected(_) | E::GrantRevoked(_), _) => {
                self.stage = Stage::Revoked;
            }
            // No command writes an event in another stage. Should one ever, fail closed.
            _ => self.stage = Stage::Revoked,
        }
    }

    fn user(&self) -> Option<UserId> {
        match (&self.subject, &self.stage) {
            (Some(subject), _) => Some(subject.user),
            (None, Stage::Pending { identified: Some(identified), .. }) => Some(identified.user),
            (None, _) => None,
        }
    }
}
