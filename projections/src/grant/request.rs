//! An authorization request, kept until its code is redeemed.

use std::sync::Arc;

use annal_events::{
    AuthorizationRequest, ClientId, Digest, GrantEvent, KeyName, PersonalParameters, Prompt,
    Sealed, Time,
};
use serde::{Deserialize, Serialize};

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RequestChannel {
    Browser,
    /// A browser can arrive until this time.
    Pushed(Time),
    Device,
}

impl Request {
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
            | GrantEvent::GrantRevoked(_) => return None,
        })
    }
}
