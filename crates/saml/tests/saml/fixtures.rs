//! Keys, and a response as another identity provider would write it.

use std::sync::LazyLock;

use annal_events::{Time, TimeSpan};
use annal_saml::*;
use aws_lc_rs::{encoding::AsDer, rsa};
use base64::{Engine, engine::general_purpose::STANDARD};

use crate::xmlsec::{self, Template};

pub const IDP_ID: &str = "https://idp.example/saml";
pub const SP_ID: &str = "https://hours.example/saml";
pub const ACS: &str = "https://hours.example/acs";
pub const NAMESPACES: &str = r#"xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" xmlns:a="urn:oasis:names:tc:SAML:2.0:assertion""#;

pub struct Party {
    pub pkcs8: Vec<u8>,
    pub key: SigningKey,
}

pub static IDP: LazyLock<Party> = LazyLock::new(Party::new);
pub static SP: LazyLock<Party> = LazyLock::new(Party::new);

impl Party {
    fn new() -> Self {
        let pair = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap();
        let pkcs8 = pair.as_der().unwrap().as_ref().to_vec();
        // It has expired, which must not matter.
        let expiry = now() - TimeSpan::days(4000);
        let certificate = Certificate::self_signed(&pkcs8, "Test", Time::EPOCH, expiry).unwrap();
        Self { key: SigningKey::new(&pkcs8, certificate).unwrap(), pkcs8 }
    }

    pub fn certificate(&self) -> Certificate {
        self.key.certificate().clone()
    }

    pub fn trust(&self) -> Trust {
        Trust { certificates: vec![self.certificate()], allow_sha1: false }
    }
}

pub fn now() -> Time {
    "2030-05-01T12:00:00Z".parse().unwrap()
}

pub fn base64(bytes: impl AsRef<[u8]>) -> String {
    STANDARD.encode(bytes)
}

pub fn xml_of(post: &Post) -> String {
    String::from_utf8(STANDARD.decode(&post.value).unwrap()).unwrap()
}

pub fn posted(xml: impl AsRef<[u8]>) -> Result<Incoming, Error> {
    Incoming::from_post(&base64(xml), None)
}

pub fn accept(xml: &str) -> Result<Assertion, Error> {
    accept_with(xml, &IDP.trust(), now())
}

pub fn accept_with(xml: &str, trust: &Trust, now: Time) -> Result<Assertion, Error> {
    let expected = Expected {
        issuer: IDP_ID,
        audience: SP_ID,
        acs_url: ACS,
        now,
        clock_skew: TimeSpan::minutes(1),
        decryption_keys: &[&SP.key],
    };
    posted(xml)?.assertion(trust, &expected)
}

pub fn person(xml: &str) -> Result<String, Error> {
    accept(xml).map(|assertion| assertion.name_id.unwrap().value)
}

/// Replaces the first occurrence, which must exist.
pub fn edit(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from} is not in {text}");
    text.replacen(from, to, 1)
}

/// The text from the first `start` to the next `end`, with both.
pub fn span<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = &text[text.find(start).unwrap()..];
    &rest[..rest.find(end).unwrap() + end.len()]
}

/// An unsigned response. Each comment marks the place of a signature.
pub fn unsigned() -> String {
    format!(
        r#"<p:Response {NAMESPACES} xmlns:xs="http://www.w3.org/2001/XMLSchema" ID="_r" Version="2.0" IssueInstant="2030-05-01T12:00:00Z" Destination="{ACS}" InResponseTo="_q">
  <a:Issuer>{IDP_ID}</a:Issuer><!--_r-->
  <p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></p:Status>
  <a:Assertion ID="_a" Version="2.0" IssueInstant="2030-05-01T12:00:00.1234567Z">
    <a:Issuer>{IDP_ID}</a:Issuer><!--_a-->
    <a:Subject>
      <a:NameID>ana@corp.example.net</a:NameID>
      <a:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
        <a:SubjectConfirmationData InResponseTo="_q" Recipient="{ACS}" NotOnOrAfter="2030-05-01T12:05:00Z"/>
      </a:SubjectConfirmation>
    </a:Subject>
    <a:Conditions NotBefore="2030-05-01T12:00:00" NotOnOrAfter="2030-05-01T13:00:00Z">
      <a:AudienceRestriction><a:Audience>{SP_ID}</a:Audience></a:AudienceRestriction>
    </a:Conditions>
    <a:AuthnStatement AuthnInstant="2030-05-01T11:00:00Z" SessionIndex="s1"/>
  </a:Assertion>
</p:Response>"#
    )
}

/// Has `xmlsec1` sign the element with this ID, with the identity provider's key.
pub fn sign(xml: &str, id: &str) -> String {
    xmlsec::sign(xml, id, &Template::default(), &IDP.pkcs8)
}

/// A response of our own.
pub fn response() -> Response {
    Response {
        id: "_r".into(),
        assertion_id: "_a".into(),
        issuer: IDP_ID.into(),
        destination: ACS.into(),
        in_response_to: Some("_q".into()),
        audience: SP_ID.into(),
        issue_instant: now(),
        not_before: now(),
        not_on_or_after: now() + TimeSpan::minutes(5),
        name_id: NameId {
            value: "ana@corp.example".into(),
            format: Some(uri::NAME_ID_EMAIL.into()),
            name_qualifier: Some(IDP_ID.into()),
            sp_name_qualifier: Some(SP_ID.into()),
        },
        session_index: "s1".into(),
        session_not_on_or_after: Some(now() + TimeSpan::hours(8)),
        authn_instant: now() - TimeSpan::hours(1),
        authn_context_class_ref: "urn:oasis:names:tc:SAML:2.0:ac:classes:Password".into(),
        attributes: vec![attribute("groups", &["staff", "finance"])],
    }
}

pub fn attribute(name: &str, values: &[&str]) -> Attribute {
    let values = values.iter().map(|value| value.to_string()).collect();
    Attribute { name: name.into(), friendly_name: None, values }
}

pub fn to_sp(cipher: Cipher) -> Encryption {
    Encryption { certificate: SP.certificate(), cipher }
}
