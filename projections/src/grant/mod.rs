//! A grant, from the authorization request to its last token.
//!
//! ```text
//! AuthorizationRequested,                CodeIssued,            CodeRedeemed,
//! AuthorizationPushed,                   DeviceApproved         DeviceCodeRedeemed
//! DeviceAuthorizationRequested --> Pending ----------> Code ----------> Active --> Revoked
//!                                   |   ^                               ^ |  ^
//!               AuthorizationDenied |   '- RequestOpened,               | '--' RefreshRotated,
//!                                   v      UserIdentified               |      RefreshRetried,
//!                                 Denied          ClientCredentialsGranted,    RefreshUsed
//!                                                 PasswordGranted
//! ```
//!
//! A CIBA request takes a device's path, by `ApprovalRequested`, `ApprovalGiven` and `ApprovalRedeemed`.
//! `TokenExchanged` begins a grant that is active at once, and has one token.
//! `SessionAdmitted` and `AssertionIssued` take a pending request to `Admitted`, which has no tokens and
//! lasts as long as its login session. The first can also begin a grant.

pub(crate) mod access_check;
pub(crate) mod request;
pub(crate) mod tokens;

use std::sync::Arc;

use annal_events::{
    ApprovalGiven, ClientId, Denial, DeviceApproved, Digest, GrantEvent, GrantId, NameIdFormat,
    ParentToken, RequestedClaims, Scopes, SessionAdmitted, SessionId, StreamId, Subject, TenantId,
    Time, UserId, UserIdentified,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, GrantTokens, Request, RequestChannel, grant::access_check::AccessCheck};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub id: GrantId,
    pub client: ClientId,
    pub client_epoch: u32,
    pub started: Time,
    pub scopes: Scopes,
    pub claims: Option<Arc<RequestedClaims>>,
    /// The APIs that it is limited to, if it names any.
    pub resources: Box<[String]>,
    /// The person, once a code is issued. A client's own grant has none.
    pub subject: Option<Subject>,
    /// The token that it was derived from, and dies with.
    pub parent: Option<Box<ParentToken>>,
    /// Whether it began with a device code, and so is held by another device than its login session.
    pub is_of_device: bool,
    pub(crate) access: AccessCheck,
    pub stage: Stage,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    /// `refused` is the login session that was last kept out. Another may still complete the request.
    Pending {
        request: Arc<Request>,
        identified: Option<UserIdentified>,
        refused: Option<SessionId>,
    },
    Denied {
        request: Arc<Request>,
        reason: Denial,
    },
    Code {
        request: Arc<Request>,
        expires: Time,
        refusals: u8,
        id_tokens: u8,
    },
    Active(GrantTokens),
    /// The request stays, so that a double click can be answered again.
    Admitted {
        request: Option<Arc<Request>>,
        by: Box<AdmittedBy>,
        since: Time,
        expires: Time,
    },
    Revoked(GrantTokens),
}

/// How a person got into an application that has no tokens.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum AdmittedBy {
    /// A cookie for this origin, which only this browser can fetch.
    Cookie { origin: String, browser: Digest },
    /// So many SAML assertions.
    Assertion { name_id_format: NameIdFormat, count: u8 },
}

impl Stage {
    fn with_cookie(event: &SessionAdmitted, request: Option<Arc<Request>>, time: Time) -> Self {
        let by = AdmittedBy::Cookie { origin: event.origin.clone(), browser: event.browser };
        Self::Admitted { request, by: Box::new(by), since: time, expires: event.expires }
    }
}

impl Grant {
    pub fn request(&self) -> Option<&Arc<Request>> {
        match &self.stage {
            Stage::Pending { request, .. }
            | Stage::Denied { request, .. }
            | Stage::Code { request, .. } => Some(request),
            Stage::Admitted { request, .. } => request.as_ref(),
            Stage::Active(_) | Stage::Revoked(_) => None,
        }
    }

    pub fn admitted_by(&self) -> Option<&AdmittedBy> {
        if let Stage::Admitted { by, .. } = &self.stage { Some(by) } else { None }
    }

    pub fn tokens(&self) -> Option<&GrantTokens> {
        if let Stage::Active(tokens) = &self.stage { Some(tokens) } else { None }
    }

    /// The tokens that it issued, even if they are revoked.
    pub(crate) fn issued(&self) -> Option<&GrantTokens> {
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
            Stage::Code { expires, .. } | Stage::Admitted { expires, .. } => *expires,
            Stage::Active(tokens) => tokens.expires(),
            Stage::Revoked(_) => Time::default(),
        }
    }
}

impl Fold for Grant {
    type Id = GrantId;
    type Event = GrantEvent;

    fn stream(_: &TenantId, id: &GrantId) -> StreamId {
        StreamId::Grant(*id)
    }

    fn start(id: &GrantId, event: &GrantEvent, time: Time) -> Option<Self> {
        let new = |client: &ClientId, client_epoch: u32, scopes: &Scopes, stage: Stage| Self {
            id: *id,
            client: client.clone(),
            client_epoch,
            started: time,
            scopes: scopes.clone(),
            claims: None,
            resources: Box::default(),
            subject: None,
            parent: None,
            is_of_device: false,
            access: AccessCheck::default(),
            stage,
        };
        if let Some((client, epoch, request)) = Request::made_by(event) {
            let parameters = request.parameters.clone();
            let is_of_device = request.origin == RequestChannel::Device;
            let stage =
                Stage::Pending { request: Arc::new(request), identified: None, refused: None };
            let grant = new(client, epoch, &parameters.scope, stage);
            return Some(Self {
                claims: parameters.claims.clone(),
                resources: parameters.resources.as_slice().into(),
                is_of_device,
                ..grant
            });
        }
        match event {
            GrantEvent::ClientCredentialsGranted(event) => {
                let stage = Stage::Active(GrantTokens::first(&event.tokens, time));
                Some(new(&event.client, event.client_epoch, &event.tokens.scope, stage))
            }
            GrantEvent::PasswordGranted(event) => {
                let stage = Stage::Active(GrantTokens::first(&event.tokens, time));
                let grant = new(&event.client, event.client_epoch, &event.tokens.scope, stage);
                Some(Self { subject: Some(event.subject.clone()), ..grant })
            }
            GrantEvent::TokenExchanged(event) => {
                let stage = Stage::Active(GrantTokens::first(&event.tokens, time));
                Some(Self {
                    subject: event.subject.clone(),
                    parent: Some(Box::new(event.parent.clone())),
                    resources: event.tokens.resources.as_slice().into(),
                    ..new(&event.client, event.client_epoch, &event.tokens.scope, stage)
                })
            }
            GrantEvent::SessionAdmitted(event) => {
                let stage = Stage::with_cookie(event, None, time);
                let grant = new(&event.client, event.client_epoch, &event.scope, stage);
                Some(Self { subject: Some(event.subject.clone()), ..grant })
            }
            GrantEvent::AccessRefused(event) => {
                Some(new(&event.client, 0, &event.scope, Stage::Revoked(GrantTokens::default())))
            }
            GrantEvent::AuthorizationRequested(_)
            | GrantEvent::AuthorizationPushed(_)
            | GrantEvent::DeviceAuthorizationRequested(_)
            | GrantEvent::RequestOpened(_)
            | GrantEvent::UserIdentified(_)
            | GrantEvent::AuthorizationDenied(_)
            | GrantEvent::CodeIssued(_)
            | GrantEvent::IdTokenIssued(_)
            | GrantEvent::CodeRefused(_)
            | GrantEvent::CodeRedeemed(_)
            | GrantEvent::CodeReuseDetected(_)
            | GrantEvent::DeviceApproved(_)
            | GrantEvent::DeviceCodeRedeemed(_)
            | GrantEvent::RefreshRotated(_)
            | GrantEvent::RefreshRetried(_)
            | GrantEvent::RefreshUsed(_)
            | GrantEvent::RefreshReuseDetected(_)
            | GrantEvent::AccessTokenRevoked(_)
            | GrantEvent::WorkloadAuthenticated(_)
            | GrantEvent::ApprovalGiven(_)
            | GrantEvent::ApprovalRedeemed(_)
            | GrantEvent::ClientPinged(_)
            | GrantEvent::ApprovalRequested(_)
            | GrantEvent::AssertionIssued(_)
            | GrantEvent::GrantRevoked(_) => None,
        }
    }

    fn apply(&mut self, event: &GrantEvent, time: Time) {
        use GrantEvent as E;
        match (event, &mut self.stage) {
            (E::RequestOpened(event), Stage::Pending { request, identified, .. })
                if identified.is_none() || request.approver().is_some() =>
            {
                let request = Arc::make_mut(request);
                request.browsers.push(event.browser);
                request.expires = event.expires;
            }
            (E::UserIdentified(event), Stage::Pending { identified, .. }) => {
                *identified = Some(event.clone());
            }
            (E::AuthorizationDenied(event), Stage::Pending { request, .. }) => {
                self.stage = Stage::Denied { request: request.clone(), reason: event.reason };
            }
            (E::CodeIssued(event), Stage::Pending { request, .. }) => {
                self.subject = Some(event.subject.clone());
                self.stage = Stage::Code {
                    request: request.clone(),
                    expires: event.expires,
                    refusals: 0,
                    id_tokens: 0,
                };
            }
            (
                E::DeviceApproved(DeviceApproved { subject })
                | E::ApprovalGiven(ApprovalGiven { subject }),
                Stage::Pending { request, .. },
            ) => {
                self.subject = Some(subject.clone());
                self.stage = Stage::Code {
                    request: request.clone(),
                    expires: request.expires,
                    refusals: 0,
                    id_tokens: 0,
                };
            }
            (E::SessionAdmitted(event), Stage::Pending { request, .. }) => {
                self.subject = Some(event.subject.clone());
                self.stage = Stage::with_cookie(event, Some(request.clone()), time);
            }
            (E::AssertionIssued(event), Stage::Pending { request, .. }) => {
                let by = AdmittedBy::Assertion { name_id_format: event.name_id_format, count: 1 };
                self.subject = Some(event.subject.clone());
                self.stage = Stage::Admitted {
                    request: Some(request.clone()),
                    by: Box::new(by),
                    since: time,
                    expires: event.session_expires,
                };
            }
            (E::AssertionIssued(_), Stage::Admitted { by, .. }) => {
                if let AdmittedBy::Assertion { count, .. } = &mut **by {
                    *count = count.saturating_add(1);
                }
            }
            (E::IdTokenIssued(_), Stage::Code { id_tokens, .. }) => {
                *id_tokens = id_tokens.saturating_add(1)
            }
            (E::DeviceCodeRedeemed(event), Stage::Code { .. }) => {
                self.stage = Stage::Active(GrantTokens::first(&event.tokens, time));
            }
            (E::ApprovalRedeemed(event), Stage::Code { .. }) => {
                self.stage = Stage::Active(GrantTokens::first(&event.tokens, time));
            }
            (
                E::ClientPinged(event),
                Stage::Code { request, .. } | Stage::Denied { request, .. },
            ) => {
                Arc::make_mut(request).note_ping(event, time);
            }
            // The client may have fetched its tokens while it was being pinged.
            (E::ClientPinged(_) | E::WorkloadAuthenticated(_), _) => {}
            (E::RefreshUsed(event), Stage::Active(tokens)) => tokens.add(&event.tokens, time),
            (E::CodeRefused(_), Stage::Code { refusals, .. }) => {
                *refusals = refusals.saturating_add(1)
            }
            (E::CodeRedeemed(event), Stage::Code { .. }) => {
                self.stage = Stage::Active(GrantTokens::first(&event.tokens, time));
            }
            (E::RefreshRotated(event), Stage::Active(tokens)) => tokens.add(&event.tokens, time),
            (E::RefreshRetried(event), Stage::Active(tokens)) => tokens.add(&event.tokens, time),
            (E::AccessTokenRevoked(event), Stage::Active(tokens)) => {
                tokens.revoke_access_token(event.digest);
            }
            (E::AccessRefused(event), Stage::Pending { refused, .. }) => {
                *refused = Some(event.session)
            }
            (
                E::CodeReuseDetected(_)
                | E::RefreshReuseDetected(_)
                | E::GrantRevoked(_)
                | E::AccessRefused(_),
                _,
            ) => {
                self.revoke();
            }
            // No command writes an event in another stage. Should one ever, fail closed.
            (
                E::AuthorizationRequested(_)
                | E::AuthorizationPushed(_)
                | E::DeviceAuthorizationRequested(_)
                | E::RequestOpened(_)
                | E::UserIdentified(_)
                | E::AuthorizationDenied(_)
                | E::CodeIssued(_)
                | E::IdTokenIssued(_)
                | E::CodeRefused(_)
                | E::CodeRedeemed(_)
                | E::DeviceApproved(_)
                | E::DeviceCodeRedeemed(_)
                | E::RefreshRotated(_)
                | E::RefreshRetried(_)
                | E::RefreshUsed(_)
                | E::ClientCredentialsGranted(_)
                | E::PasswordGranted(_)
                | E::AccessTokenRevoked(_)
                | E::TokenExchanged(_)
                | E::ApprovalRequested(_)
                | E::ApprovalGiven(_)
                | E::SessionAdmitted(_)
                | E::AssertionIssued(_)
                | E::ApprovalRedeemed(_),
                _,
            ) => self.revoke(),
        }
    }

    fn client(&self) -> Option<&ClientId> {
        Some(&self.client)
    }

    fn user(&self) -> Option<UserId> {
        match (&self.subject, &self.stage) {
            (Some(subject), _) => Some(subject.user),
            (None, Stage::Pending { identified: Some(identified), .. }) => Some(identified.user),
            (None, _) => self.request()?.approver(),
        }
    }
}
