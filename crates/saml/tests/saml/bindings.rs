//! Requests and logout messages in each binding.

use std::io::Write;

use annal_saml::*;
use aws_lc_rs::{rand::SystemRandom, signature};
use flate2::{Compression, write::DeflateEncoder};

use crate::{fixtures::*, xmlsec};

pub fn deflate(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn request() -> AuthnRequest {
    AuthnRequest {
        id: "_q".into(),
        issuer: SP_ID.into(),
        issue_instant: now(),
        destination: Some("https://idp.example/sso?a=1&b=2".into()),
        acs_url: Some(ACS.into()),
        acs_index: None,
        protocol_binding: Some(Binding::Post.uri().into()),
        force_authn: true,
        is_passive: true,
        name_id_format: Some(uri::NAME_ID_PERSISTENT.into()),
        sp_name_qualifier: Some(SP_ID.into()),
        requested_authn_context: Some(RequestedAuthnContext {
            comparison: Comparison::Minimum,
            class_refs: vec!["urn:one".into(), "urn:two".into()],
        }),
        subject: Some(response().name_id),
    }
}

fn query(relay_state: Option<&str>, key: Option<&SigningKey>) -> String {
    let url = request().outgoing().redirect_url("https://idp.example/sso?a=1", relay_state, key);
    url.unwrap().strip_prefix("https://idp.example/sso?").unwrap().to_owned()
}

fn read(query: &str) -> Result<AuthnRequest, Error> {
    Incoming::from_redirect(query)?.authn_request(&SP.trust(), false)
}

#[test]
fn a_redirect_is_verified_with_or_without_relay_state() {
    let link = format!("{:é<89}", "https://hours.example/week?team%5B%5D=4&q=a b+c");
    let link = format!("{link}{}", "x".repeat(140 - link.len()));
    for relay_state in [None, Some(""), Some(&*link), Some(&*"&".repeat(2048))] {
        let query = query(relay_state, Some(&SP.key));
        let incoming = Incoming::from_redirect(&query).unwrap();
        assert_eq!((incoming.kind(), incoming.id()), (Kind::AuthnRequest, "_q"));
        assert_eq!((incoming.issuer(), incoming.relay_state()), (Some(SP_ID), relay_state));
        assert_eq!(incoming.authn_request(&SP.trust(), true), Ok(request()));
        assert_eq!(incoming.authn_request(&IDP.trust(), false), Err(Error::Signature));
    }
    assert!(matches!(read(&query(Some(&"x".repeat(2049)), None)), Err(Error::Limit { .. })));
}

#[test]
fn relay_state_cannot_be_changed_added_or_repeated() {
    let (with, without) = (query(Some("a"), Some(&SP.key)), query(None, Some(&SP.key)));
    assert_eq!(read(&edit(&with, "RelayState=a", "RelayState=b")), Err(Error::Signature));
    assert_eq!(read(&edit(&with, "&RelayState=a", "")), Err(Error::Signature));
    assert_eq!(read(&format!("{without}&RelayState=")), Err(Error::Signature));
    assert_eq!(read(&format!("{with}&Relay%53tate=b")), Err(Error::Repeated("RelayState")));
    assert_eq!(read(&format!("SAMLRequest=x&{with}")), Err(Error::Repeated("SAMLRequest")));
}

#[test]
fn lower_case_escapes_are_verified_as_they_came_in_any_order() {
    let escape = |text: &str| text.replace('+', "%2b").replace('/', "%2f").replace('=', "%3d");
    let xml = xml_of(&request().outgoing().post(None).unwrap());
    let message = format!("SAMLRequest={}", escape(&base64(deflate(xml))));
    let algorithm = "SigAlg=http%3a%2f%2fwww.w3.org%2f2001%2f04%2fxmldsig-more%23rsa-sha512";
    let signed = format!("{message}&RelayState=%2fa%20b&{algorithm}");
    let mut value = [0; 256];
    let key = signature::RsaKeyPair::from_pkcs8(&SP.pkcs8).unwrap();
    key.sign(&signature::RSA_PKCS1_SHA512, &SystemRandom::new(), signed.as_bytes(), &mut value)
        .unwrap();
    let query =
        format!("Signature={}&{algorithm}&RelayState=%2fa%20b&{message}", escape(&base64(value)));
    assert_eq!(read(&query), Ok(request()));
    let named = |name| read(&edit(&query, "2001%2f04%2fxmldsig-more%23rsa-sha512", name));
    assert_eq!(named("2000%2f09%2fxmldsig%23rsa-sha1"), Err(Error::Sha1));
    assert!(matches!(named("2000%2f09%2fxmldsig%23hmac-sha1"), Err(Error::Algorithm(_))));
}

#[test]
fn a_signature_is_ignored_only_without_certificates_and_without_need() {
    let posted = |key| posted(xml_of(&request().outgoing().post(key).unwrap())).unwrap();
    let redirected = |key| Incoming::from_redirect(&query(None, key)).unwrap();
    for signed in [posted(Some(&SP.key)), redirected(Some(&SP.key))] {
        assert!(signed.is_signed() && signed.authn_request(&SP.trust(), true).is_ok());
        assert!(signed.authn_request(&Trust::default(), false).is_ok());
        assert_eq!(signed.authn_request(&Trust::default(), true), Err(Error::NoCertificate));
        assert_eq!(signed.authn_request(&IDP.trust(), false), Err(Error::Signature));
    }
    for unsigned in [posted(None), redirected(None)] {
        assert!(!unsigned.is_signed() && unsigned.authn_request(&SP.trust(), false).is_ok());
        assert_eq!(unsigned.authn_request(&SP.trust(), true), Err(Error::Unsigned));
    }
}

#[test]
fn a_signed_request_cannot_vouch_for_one_around_it() {
    let signed = xml_of(&request().outgoing().post(Some(&SP.key)).unwrap());
    assert!(xmlsec::verifies(&signed, "AuthnRequest", &SP.certificate()));
    let outer = AuthnRequest { id: "_outer".into(), ..request() }.outgoing().post(None).unwrap();
    let wrapped = format!("</saml:Issuer><samlp:Extensions>{signed}</samlp:Extensions>");
    let incoming = posted(edit(&xml_of(&outer), "</saml:Issuer>", &wrapped)).unwrap();
    assert_eq!(incoming.authn_request(&SP.trust(), true), Err(Error::Unsigned));
    assert!(matches!(incoming.authn_request(&SP.trust(), false), Err(Error::SignatureProfile(_))));
}

#[test]
fn a_response_is_not_taken_from_a_url() {
    let query = format!("SAMLResponse={}", base64(deflate(sign(&unsigned(), "_a"))));
    let expected = Expected {
        issuer: IDP_ID,
        audience: SP_ID,
        acs_url: ACS,
        now: now(),
        clock_skew: annal_events::TimeSpan::seconds(0),
        decryption_keys: &[],
    };
    let read = Incoming::from_redirect(&query).unwrap().assertion(&IDP.trust(), &expected);
    assert!(matches!(read, Err(Error::Unexpected(_))));
}

#[test]
fn logout_works_over_soap() {
    let request = LogoutRequest {
        id: "_l".into(),
        issuer: IDP_ID.into(),
        issue_instant: now(),
        destination: Some("https://hours.example/slo".into()),
        not_on_or_after: Some(now()),
        name_id: response().name_id,
        session_indexes: vec!["s1".into(), "s2".into()],
    };
    let envelope = request.outgoing().soap(&IDP.key).unwrap();
    assert!(xmlsec::verifies(&envelope, "LogoutRequest", &IDP.certificate()));
    let incoming = Incoming::from_soap(envelope.as_bytes()).unwrap();
    assert_eq!(incoming.logout_request(&IDP.trust(), true), Ok(request));
    assert!(matches!(incoming.logout_response(&IDP.trust(), true), Err(Error::Unexpected(_))));

    let answer = LogoutResponse {
        id: "_m".into(),
        issuer: SP_ID.into(),
        issue_instant: now(),
        destination: None,
        in_response_to: Some("_l".into()),
        status: Status { detail: Some(StatusCode::PartialLogout), ..Status::SUCCESS },
    };
    let envelope = answer.outgoing().soap(&SP.key).unwrap();
    let read = |xml: &str| Incoming::from_soap(xml.as_bytes())?.logout_response(&SP.trust(), true);
    assert_eq!(read(&envelope), Ok(answer));
    let message = span(&envelope, "<samlp:LogoutResponse", "</samlp:LogoutResponse>");
    assert_eq!(read(&edit(&envelope, message, "<soap:Fault/>")), Err(Error::SoapFault));
}
