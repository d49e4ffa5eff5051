//! An authorization request, kept until its code is redeemed.

use std::sync::Arc;

use annal_events::{
    AuthorizationRequest, ClientId, ClientPinged, Digest, GrantEvent, KeyName, PersonalParameters,
    Prompt, Sealed, Time, TimeSpan, UserId,
};
use serde::{Deserialize, Serialize};

/// How often a notification endpoint is tried. The client can always poll instead.
const MOST_PINGS: u8 = 6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub origin: RequestChannel,
    pub parameters: Arc<AuthorizationRequest>,
    pub personal: Arc<PersonalParameters>,
    /// The key that `personal` is sealed under.
    pub key: Option<KeyName>,
    /// The browsers that may continue it, each in its own login session.
    pub browsers: Vec<Digest>,
    pub expires: Time,
    /// How often its client has been pinged, and when last. A ping that was taken counts as all of them.
    pings: (u8, Time),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RequestChannel {
    Browser,
    /// A browser can arrive until this time.
    Pushed(Time),
    Device,
    /// Only this user can answer it (CIBA).
    Backchannel(UserId),
}

impl Request {
    /// The user whose approval it asks for.
    pub fn approver(&self) -> Option<UserId> {
        if let RequestChannel::Backchannel(user) = self.origin { Some(user) } else { None }
    }

    /// Whether its client fetches the answer, so that no browser goes back to it.
    pub fn is_polled(&self) -> bool {
        matches!(self.origin, RequestChannel::Device | RequestChannel::Backchannel(_))
    }

    /// Whether it is answered with a code, and not with a proxy's cookie or a SAML assertion.
    pub fn is_for_tokens(&self) -> bool {
        !self.parameters.forward_auth && self.parameters.saml.is_none()
    }

    /// When its client is next to be told that it has an answer. The wait doubles from 2 seconds.
    pub fn ping_due(&self) -> Option<Time> {
        let (count, latest) = self.pings;
        (self.personal.client_notification_token.is_some() && count < MOST_PINGS)
            .then(|| latest + TimeSpan::seconds(1 << count))
    }

    pub(super) fn note_ping(&mut self, ping: &ClientPinged, time: Time) {
        let is_final = ping.status.is_some_and(|status| status < 500 && status != 429);
        self.pings = (if is_final { MOST_PINGS } else { self.pings.0.saturating_add(1) }, time);
    }

    /// The request that an event makes, after its client and that client's epoch.
    pub(crate) fn made_by(event: &GrantEvent) -> Option<(&ClientId, u32, Self)> {
        let new = |origin,
                   parameters,
                   personal: Option<&Sealed<Arc<PersonalParameters>>>,
                   expires| Self {
            origin,
            parameters,
            personal: personal.and_then(Sealed::get).cloned().unwrap_or_default(),
            key: personal.map(|sealed| sealed.key_name().clone()),
            browsers: Vec::new(),
            pings: (0, Time::EPOCH),
            expires,
        };
        Some(match event {
            GrantEvent::AuthorizationRequested(event) => {
                let request = new(
                    RequestChannel::Browser,
                    event.request.clone(),
                    Some(&event.personal),
                    event.expires,
                );
                (
                    &event.client,
                    event.client_epoch,
                    Self { browsers: vec![event.browser], ..request },
                )
            }
            GrantEvent::AuthorizationPushed(event) => {
                let origin = RequestChannel::Pushed(event.expires);
                (
                    &event.client,
                    event.client_epoch,
                    new(origin, event.request.clone(), Some(&event.personal), event.expires),
                )
            }
            GrantEvent::DeviceAuthorizationRequested(event) => {
                // Anyone can send a person a user code, so they are always asked (RFC 8628 §5.4).
                let parameters = AuthorizationRequest {
                    scope: event.scope.clone(),
                    resources: event.resources.clone(),
                    prompt: vec![Prompt::Consent],
                    ..Default::default()
                };
                (
                    &event.client,
                    event.client_epoch,
                    new(RequestChannel::Device, Arc::new(parameters), None, event.expires),
                )
            }
            GrantEvent::ApprovalRequested(event) => {
                let origin = RequestChannel::Backchannel(event.user);
                (
                    &event.client,
                    event.client_epoch,
                    new(origin, event.request.clone(), Some(&event.personal), event.expires),
                )
            }
            GrantEvent::RequestOpened(_)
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
            | GrantEvent::ClientCredentialsGranted(_)
            | GrantEvent::PasswordGranted(_)
            | GrantEvent::AccessTokenRevoked(_)
            | GrantEvent::AccessRefused(_)
            | GrantEvent::WorkloadAuthenticated(_)
            | GrantEvent::ApprovalGiven(_)
            | GrantEvent::ApprovalRedeemed(_)
            | GrantEvent::ClientPinged(_)
            | GrantEvent::TokenExchanged(_)
            | GrantEvent::SessionAdmitted(_)
            | GrantEvent::AssertionIssued(_)
            | GrantEvent::GrantRevoked(_) => return None,
        })
    }
}
