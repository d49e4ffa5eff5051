//! The response that lets a person into a SAML application (SAML Profiles §4.1.4.2).

use annal_events::{
    AssertionIssued, ClaimTarget, Digest, IssuedAssertion, NameIdFormat, SamlEncryption,
    SamlRequest, SamlSettings, SamlSigning, Subject, Time, TimeSpan,
};
use annal_projections::{Client, Grant, Request, Tenant, TenantState, Versioned};
use annal_saml::{Attribute, Certificate, Cipher, Encryption, Response, Signed};
use serde_json::Value;

use super::{UNSIGNED, authn_context, new_message_id};
use crate::{
    Context, Fault,
    secret::Secret,
    token::{
        lifetimes::Lifetimes,
        release::{ClaimError, Release},
    },
};

/// An assertion is valid from this long before it is issued, for applications whose clocks are slow.
const CLOCK_SKEW: TimeSpan = TimeSpan::seconds(60);

/// A response that waits for its signatures, which are not made under the state's lock.
pub(crate) struct UnsignedResponse {
    response: Response,
    tenant: Versioned<Tenant>,
    settings: SamlSettings,
    name_id_format: NameIdFormat,
    session_expires: Time,
    subject: Subject,
}

/// Who is let in, by which request.
pub(crate) struct Login<'a> {
    pub client: &'a Client,
    pub grant: &'a Grant,
    pub request: &'a Request,
    pub saml: &'a SamlRequest,
    pub subject: Subject,
    pub session_expires: Time,
}

impl UnsignedResponse {
    /// There is none if the user has no NameID in the format that is asked for.
    pub(crate) fn new(
        login: Login,
        tenant_state: &TenantState,
        context: &Context,
    ) -> Result<Option<Box<Self>>, ClaimError> {
        let Login { client, grant, request, saml, subject, session_expires } = login;
        let (Context { domain, caller, now, .. }, tenant) = (context, tenant_state.tenant());
        let Some((user, settings)) =
            tenant_state.user(subject.user).zip(client.settings.saml.as_deref())
        else {
            return Ok(None);
        };
        let parties = (client, &**user, subject.session);
        let Some(name_id) = domain.name_id(caller, tenant_state, parties, saml.name_id_format)?
        else {
            return Ok(None);
        };
        let scopes = grant.scopes.only(|scope| client.may_request(scope, tenant));
        let release =
            Release::new(tenant_state, Some(client), Some(user), &subject.amr, &scopes, *now);
        let claims = release.claims(ClaimTarget::Userinfo, &[])?;
        let attributes = claims.into_iter().map(|(name, value)| Attribute {
            name,
            friendly_name: None,
            values: values(value),
        });
        // An application keeps what it is told, so its session ends when a membership does.
        let told_end = release.end().map_or(session_expires, |end| end.min(session_expires));
        let index = domain.secrets.session_index(&caller.tenant, subject.session, &client.id);
        let response = Response {
            id: new_message_id(),
            assertion_id: new_message_id(),
            issuer: domain.url.issuer_of(tenant).as_str().into(),
            destination: request.parameters.redirect_uri.clone(),
            in_response_to: request.personal.nonce.clone(),
            audience: settings.entity_id.clone(),
            issue_instant: *now,
            not_before: *now - CLOCK_SKEW,
            not_on_or_after: told_end.min(*now + Lifetimes::of(tenant, client).id_token),
            name_id,
            session_index: index.expose().into(),
            session_not_on_or_after: Some(told_end),
            authn_instant: subject.auth_time,
            authn_context_class_ref: authn_context::stated(&saml.contexts, &subject.amr).into(),
            attributes: attributes.filter(|own| !own.values.is_empty()).collect(),
        };
        Ok(Some(Box::new(Self {
            response,
            tenant: tenant.clone(),
            settings: settings.clone(),
            name_id_format: saml.name_id_format,
            session_expires,
            subject,
        })))
    }

    /// The event, and the value of `SAMLResponse`.
    pub(crate) fn sign(self, context: &Context) -> Result<(AssertionIssued, Secret), Fault> {
        let Self { response, tenant, settings, name_id_format, session_expires, subject } = self;
        let (kid, key) = context.domain.saml_signer_for(&tenant, &settings, context.now)?;
        let signed = match settings.sign.unwrap_or_default() {
            SamlSigning::Both => Signed::Both,
            SamlSigning::Response => Signed::Response,
            SamlSigning::Assertion => Signed::Assertion,
        };
        let encryption = settings.encryption.map(|cipher| {
            let text = settings.encryption_certificate.as_deref().unwrap_or_default();
            let cipher = match cipher {
                SamlEncryption::Aes256Gcm => Cipher::Aes256Gcm,
                SamlEncryption::Aes256Cbc => Cipher::Aes256Cbc,
            };
            Certificate::parse(text).map(|certificate| Encryption { certificate, cipher })
        });
        let issued = encryption
            .transpose()
            .and_then(|encryption| response.issue(&key, signed, encryption.as_ref()))
            .map_err(|_| UNSIGNED)?;
        let assertion = IssuedAssertion {
            digest: Digest(issued.fingerprint),
            encrypted: issued.encrypted_fingerprint.map(Digest),
            kid,
            expires: response.not_on_or_after,
        };
        let event = AssertionIssued { assertion, name_id_format, session_expires, subject };
        Ok((event, Secret::new(issued.post().value)))
    }
}

/// A list has one value for each item. Text is never split, and anything else is written as JSON.
fn values(claim: Value) -> Vec<String> {
    let text =
        |value: Value| if let Value::String(text) = value { text } else { value.to_string() };
    match claim {
        Value::Array(items) => items.into_iter().filter(|own| !own.is_null()).map(text).collect(),
        single => vec![text(single)],
    }
}
