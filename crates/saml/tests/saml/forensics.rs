//! Telling an issued response from a forged one.

use annal_saml::*;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::{fixtures::*, xmlsec};

fn issued() -> IssuedResponse {
    response().issue(&IDP.key, Signed::Both, None).unwrap()
}

fn fingerprints(xml: &str) -> Vec<Fingerprint> {
    inspect(xml).unwrap().fingerprints
}

#[test]
fn a_response_is_recognised_however_it_was_pasted() {
    let issued = issued();
    let value = issued.post().value;
    let escaped = utf8_percent_encode(&value, NON_ALPHANUMERIC).to_string();
    for text in [
        &format!("\n{}\n", issued.xml),
        span(&issued.xml, "<saml:Assertion", "</saml:Assertion>"),
        &value,
        &escaped,
        &format!("SAMLResponse={escaped}&RelayState=%2F"),
        &format!("RelayState=x&SAMLResponse={escaped}"),
    ] {
        let found = inspect(text).unwrap();
        assert_eq!(found.fingerprints, [issued.fingerprint]);
        let signed = found.signed_by(&[SP.certificate(), IDP.certificate()]);
        assert!(!signed.is_empty());
        assert!(signed.iter().all(|own| *own == SignedContent::Assertion(issued.fingerprint)));
        assert!(found.signed_by(&[SP.certificate()]).is_empty() && !found.is_encrypted);
        assert_eq!((found.issuer.unwrap(), found.audience.unwrap()), (IDP_ID.into(), SP_ID.into()));
        assert_eq!((found.assertion_id, found.issue_instant), (Some("_a".into()), Some(now())));
        assert_eq!(found.name_id, Some(response().name_id));
    }
    assert!(inspect(&unsigned()).unwrap().signed_by(&[IDP.certificate()]).is_empty());
}

#[test]
fn other_text_is_not_saml() {
    for text in ["", "abcd", "eyJhbGciOiJub25lIn0.e30.", "<html/>", &base64("<Response/>")] {
        assert!(inspect(text).is_none(), "{text}");
    }
}

#[test]
fn the_fingerprint_is_the_digest_that_xmlsec_computes() {
    let xml = sign(&unsigned(), "_a");
    assert!(xml.contains(&format!("<DigestValue>{}<", base64(fingerprints(&xml)[0]))));
    assert_eq!(fingerprints(&xml), fingerprints(&unsigned()));
}

#[test]
fn an_encrypted_assertion_is_recognised_before_and_after_decryption() {
    let issued = response().issue(&IDP.key, Signed::Both, Some(&to_sp(Cipher::default()))).unwrap();
    let found = inspect(&issued.xml).unwrap();
    assert!(found.is_encrypted);
    assert_eq!(
        found.signed_by(&[IDP.certificate()]),
        [SignedContent::Assertion(found.fingerprints[0])]
    );
    assert_eq!(found.fingerprints, [issued.encrypted_fingerprint.unwrap()]);
    let data = span(&issued.xml, "<xenc:EncryptedData", "</xenc:EncryptedData>");
    assert_eq!(fingerprints(&xmlsec::decrypt(data, &SP.pkcs8)), [issued.fingerprint]);
    assert_ne!(fingerprints(&edit(&issued.xml, data, &data.repeat(2))), found.fingerprints);
}

#[test]
fn a_change_never_passes_as_the_issued_assertion() {
    let issued = issued();
    let assertion = span(&issued.xml, "<saml:Assertion", "</saml:Assertion>");
    let hidden = "<ds:Object><saml:NameID>root</saml:NameID></ds:Object></ds:Signature>";
    for (from, to) in [("ana@", "root@"), ("finance", "admins"), ("</ds:Signature>", hidden)] {
        assert!(!fingerprints(&edit(assertion, from, to)).contains(&issued.fingerprint));
    }
    let forged = edit(assertion, "ana@", "root@");
    for copies in [1, 40] {
        let several = format!("{}{forged}", assertion.repeat(copies));
        let found = fingerprints(&edit(&issued.xml, assertion, &several));
        assert!(found.len() > 1 && found.last() != Some(&issued.fingerprint));
    }
}

#[test]
fn a_signature_of_a_kind_that_annal_never_makes_is_foreign() {
    let signed_with = |template: xmlsec::Template| {
        let xml = xmlsec::sign(&unsigned(), "_a", &template, &IDP.pkcs8);
        inspect(&xml).unwrap().signed_by(&[IDP.certificate()])
    };
    let usual = SignedContent::Assertion(fingerprints(&unsigned())[0]);
    assert_eq!(signed_with(Default::default()), [usual]);
    let digest = "http://www.w3.org/2000/09/xmldsig#sha1".into();
    let c14n = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315".into();
    for template in [
        xmlsec::Template { digest, ..Default::default() },
        xmlsec::Template { c14n, ..Default::default() },
    ] {
        assert_eq!(signed_with(template), [SignedContent::Foreign]);
    }
}
