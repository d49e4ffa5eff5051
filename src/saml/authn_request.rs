//! An application's `AuthnRequest` as an authorization request (SAML Core §3.4.1).

use std::sync::Arc;

use annal_domain::saml::authn_context;
use annal_events::{
    AuthorizationRequest, Denial, NameIdFormat, PersonalParameters, Prompt, ResponseMode,
    SamlRequest, SamlSettings,
};
use annal_projections::TWO_FACTORS;
use annal_saml::{AuthnRequest, Binding, Status, StatusCode};

use crate::oidc::OAuthError;

const MAX_SUBJECT: usize = 1024;

/// Where an answer goes, and what it must repeat.
pub struct Reply {
    pub acs_url: String,
    pub relay_state: Option<String>,
    pub in_response_to: Option<String>,
}

/// What Annal cannot do for a request. The application is told, and the cause is counted.
pub struct Unmet {
    pub status: Status,
    pub cause: &'static str,
}

/// SAML Profiles §4.1.4.1: only a registered address will do, whether or not the request is signed.
pub fn acs_url(request: &AuthnRequest, settings: &SamlSettings) -> Result<String, OAuthError> {
    let urls = &settings.acs_urls;
    let found = match (&request.acs_url, request.acs_index) {
        (Some(url), _) => urls.iter().find(|own| *own == url),
        (None, Some(index)) if settings.acs_indexes.is_empty() => urls.get(usize::from(index)),
        (None, Some(index)) => settings
            .acs_indexes
            .iter()
            .position(|own| *own == index)
            .and_then(|place| urls.get(place)),
        (None, None) => urls.first(),
    };
    found.cloned().ok_or_else(|| {
        OAuthError::invalid_request(
            "the assertion consumer service is not among the client's saml.acs_urls",
        )
        .because("saml_acs_unregistered")
    })
}

/// A login that begins at Annal is read from a request that asks for nothing. The scope is left empty.
/// `is_verified` says that the application's signature on the request was verified.
pub fn read(
    request: &AuthnRequest,
    is_verified: bool,
    settings: &SamlSettings,
    reply: &Reply,
) -> Result<(AuthorizationRequest, PersonalParameters), Unmet> {
    let unmet = |detail, cause, message: &str| Unmet {
        status: status(StatusCode::Requester, detail, message),
        cause,
    };
    // Some applications name the binding of their own request here. No response can go by redirect.
    let binding = request.protocol_binding.as_deref().map(Binding::from_uri);
    if !matches!(binding, None | Some(Some(Binding::Post | Binding::Redirect))) {
        return Err(unmet(
            StatusCode::UnsupportedBinding,
            "saml_binding",
            "Responses are sent only by HTTP-POST.",
        ));
    }
    let is_own_namespace =
        request.sp_name_qualifier.as_ref().is_none_or(|own| *own == settings.entity_id);
    let asked_format = request.name_id_format.as_deref().filter(|_| !settings.force_name_id_format);
    let name_id_format = match asked_format.map(NameIdFormat::of_uri) {
        None | Some(Some(NameIdFormat::Unspecified)) => {
            Some(settings.name_id_format.unwrap_or_default())
        }
        Some(asked) => asked,
    };
    let name_id_format = name_id_format.filter(|_| is_own_namespace).ok_or_else(|| {
        unmet(
            StatusCode::InvalidNameIDPolicy,
            "saml_name_id",
            "That format or SPNameQualifier is not supported.",
        )
    })?;
    // The person can write an unsigned request, and so choose a name that `saml.name_id` would not
    // give them. A transient one names no account, and some applications always ask for it.
    let is_other = name_id_format != settings.name_id_format.unwrap_or_default()
        && name_id_format != NameIdFormat::Transient;
    if is_other && settings.name_id.is_some() && !is_verified {
        return Err(unmet(
            StatusCode::InvalidNameIDPolicy,
            "saml_name_id",
            "Only a signed request can ask for that format.",
        ));
    }
    let contexts = request.requested_authn_context.as_ref().map(authn_context::acceptable);
    if contexts.as_ref().is_some_and(Vec::is_empty) {
        return Err(unmet(
            StatusCode::NoAuthnContext,
            "saml_context",
            "None of the requested contexts is supported.",
        ));
    }
    let subject = request.subject.as_ref().map(|own| own.value.clone());
    if subject.as_ref().is_some_and(|own| own.len() > MAX_SUBJECT) {
        return Err(unmet(
            StatusCode::UnknownPrincipal,
            "saml_malformed",
            "The Subject is too long.",
        ));
    }
    let contexts = contexts.unwrap_or_default();
    let prompts = [(request.force_authn, Prompt::Login), (request.is_passive, Prompt::None)];
    let parameters = AuthorizationRequest {
        redirect_uri: reply.acs_url.clone(),
        response_mode: ResponseMode::FormPost,
        prompt: prompts.into_iter().filter(|(is_asked, _)| *is_asked).map(|(_, own)| own).collect(),
        acr_values: Vec::from_iter(
            authn_context::needs_second_factor(&contexts).then(|| TWO_FACTORS.into()),
        ),
        saml: Some(Arc::new(SamlRequest { name_id_format, contexts })),
        ..Default::default()
    };
    let is_opaque = matches!(
        request.subject.as_ref().and_then(|own| NameIdFormat::of_uri(own.format.as_deref()?)),
        Some(NameIdFormat::Persistent | NameIdFormat::Transient)
    );
    let personal = PersonalParameters {
        state: reply.relay_state.clone(),
        nonce: reply.in_response_to.clone(),
        login_hint: subject.clone().filter(|_| !is_opaque),
        subject,
        ..Default::default()
    };
    Ok((parameters, personal))
}

pub fn status(code: StatusCode, detail: StatusCode, message: &str) -> Status {
    Status { code, detail: Some(detail), message: Some(message.into()) }
}

pub fn status_of(denial: Denial) -> Status {
    let (detail, message) = match denial {
        Denial::LoginRequired | Denial::ConsentRequired => {
            (StatusCode::NoPassive, "The user must sign in.")
        }
        Denial::UserRefused | Denial::NotAllowed => {
            (StatusCode::RequestDenied, "The user may not use this application.")
        }
        Denial::AccountDisabled => (StatusCode::AuthnFailed, "The account is disabled."),
        Denial::WrongUser => {
            (StatusCode::UnknownPrincipal, "Someone other than the Subject signed in.")
        }
        Denial::NoNameId => {
            (StatusCode::InvalidNameIDPolicy, "The user has no NameID in that format.")
        }
    };
    status(StatusCode::Responder, detail, message)
}
