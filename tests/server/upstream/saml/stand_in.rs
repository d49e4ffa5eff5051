//! A SAML identity provider that answers whatever a test tells it to.

use std::sync::LazyLock;

use annal_events::{Time, TimeSpan};
use annal_saml::{
    Attribute, AuthnRequest, Binding, Certificate, Endpoint, IdpMetadata, Incoming, NameId,
    Response, Signed, SigningKey, SpMetadata, Trust, uri,
};
use aws_lc_rs::{encoding::AsDer, rsa};
use base64::{Engine, engine::general_purpose::STANDARD};

use crate::support::{Browser, Form, Reply, Site};

pub const ENTITY_ID: &str = "urn:kiln:idp";
pub const SSO_URL: &str = "https://idp.kiln.example/sso?realm=staff";
pub const OUR_ID: &str = "https://id.example/upstreams/corp/metadata";
pub const ACS: &str = "https://id.example/upstreams/corp/callback";

pub static KEY: LazyLock<SigningKey> = LazyLock::new(|| key_until("2099-01-01T00:00:00Z"));
/// Its certificate has expired, which does not matter to a login.
pub static OTHER_KEY: LazyLock<SigningKey> = LazyLock::new(|| key_until("2001-01-01T00:00:00Z"));

fn key_until(end: &str) -> SigningKey {
    let der = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap().as_der().unwrap();
    let certificate =
        Certificate::self_signed(der.as_ref(), "Kiln", Time::EPOCH, end.parse().unwrap());
    SigningKey::new(der.as_ref(), certificate.unwrap()).unwrap()
}

pub fn metadata(keys: &[&SigningKey]) -> String {
    let service = |binding| Endpoint { binding, location: SSO_URL.into(), response_location: None };
    let metadata = IdpMetadata {
        entity_id: ENTITY_ID.into(),
        signing_certificates: keys.iter().map(|key| key.certificate().clone()).collect(),
        single_sign_on: vec![service(Binding::Post), service(Binding::Redirect)],
        ..IdpMetadata::default()
    };
    metadata.to_xml()
}

pub async fn our_metadata(site: &Site) -> SpMetadata {
    SpMetadata::parse(site.get(OUR_ID).await.body.as_bytes(), Some(OUR_ID)).unwrap()
}

pub fn attribute(name: &str, values: &[&str]) -> Attribute {
    let values = values.iter().map(|own| (*own).into()).collect();
    Attribute { name: name.into(), friendly_name: None, values }
}

pub fn name_id(value: &str, format: &str) -> NameId {
    NameId { value: value.into(), format: Some(format.into()), ..NameId::default() }
}

/// A response for Bram that nobody asked for.
pub fn unsolicited(site: &Site) -> Response {
    let now = Time::from_millis(i64::try_from(site.now()).unwrap() * 1000);
    Response {
        id: annal_domain::saml::new_message_id(),
        assertion_id: annal_domain::saml::new_message_id(),
        issuer: ENTITY_ID.into(),
        destination: ACS.into(),
        in_response_to: None,
        audience: OUR_ID.into(),
        issue_instant: now,
        not_before: now,
        not_on_or_after: now + TimeSpan::minutes(5),
        name_id: name_id("p-4711", uri::NAME_ID_PERSISTENT),
        session_index: "1".into(),
        session_not_on_or_after: None,
        authn_instant: now,
        authn_context_class_ref: "urn:oasis:names:tc:SAML:2.0:ac:classes:Password".into(),
        attributes: vec![attribute("uid", &["bram"]), attribute("mail", &["bram@kiln.example"])],
    }
}

pub fn signed(response: &Response) -> String {
    response.issue(&KEY, Signed::Assertion, None).unwrap().xml
}

pub fn form_of(xml: &str) -> Form {
    Form { action: ACS.into(), fields: vec![("SAMLResponse".into(), STANDARD.encode(xml))] }
}

/// A browser at the provider, whose request was signed with a key of Annal's metadata.
pub struct Visit {
    pub browser: Browser,
    pub request: AuthnRequest,
    pub relay_state: String,
    /// What the provider would answer.
    pub response: Response,
}

impl Visit {
    pub async fn after(browser: &Browser, sent: &Reply) -> Self {
        let message = match sent.location() {
            Some(url) => Incoming::from_redirect(url.query().unwrap()),
            None => {
                let form = sent.form(SSO_URL);
                Incoming::from_post(form.get("SAMLRequest").unwrap(), form.get("RelayState"))
            }
        };
        let certificates = our_metadata(&browser.site).await.signing_certificates;
        let (message, trust) = (message.unwrap(), Trust { certificates, allow_sha1: false });
        let request = message.authn_request(&trust, true).unwrap();
        let relay_state = message.relay_state().unwrap().to_owned();
        assert!(relay_state.len() <= 80);
        assert_eq!(
            (request.issuer.as_str(), request.acs_url.as_deref(), request.destination.as_deref()),
            (OUR_ID, Some(ACS), Some(SSO_URL))
        );
        let response =
            Response { in_response_to: Some(request.id.clone()), ..unsolicited(&browser.site) };
        Self { browser: browser.clone(), request, relay_state, response }
    }

    pub fn form(&self, xml: &str) -> Form {
        form_of(xml).with("RelayState", &self.relay_state)
    }

    pub async fn send(&self, xml: &str) -> Reply {
        deliver(&self.browser, &self.form(xml)).await
    }

    pub async fn finish(&self) -> Reply {
        self.send(&signed(&self.response)).await
    }
}

/// Posts from the provider's site, and sends on each form that would send itself.
pub async fn deliver(browser: &Browser, form: &Form) -> Reply {
    let mut reply = browser.post_cross_site(form).await;
    while reply.asks("/callback") {
        reply = browser.post(&reply.form("/callback")).await;
    }
    browser.follow(reply).await
}
