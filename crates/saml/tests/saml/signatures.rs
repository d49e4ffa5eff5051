//! Which signatures are accepted. `xmlsec1` makes them all.

use annal_saml::*;

use crate::{
    fixtures::*,
    xmlsec::{self, DSIG, EXCLUSIVE, INCLUSIVE, MORE, Template, XENC},
};

const ANA: &str = "ana@corp.example.net";

fn signed_with(template: Template) -> String {
    xmlsec::sign(&unsigned(), "_a", &template, &IDP.pkcs8)
}

#[test]
fn a_signature_on_either_element_or_both_is_enough() {
    let assertion = sign(&unsigned(), "_a");
    for xml in [sign(&assertion, "_r"), sign(&unsigned(), "_r"), assertion] {
        assert_eq!(person(&xml).unwrap(), ANA);
        assert_eq!(person(&xml.replace('\n', "\r\n")).unwrap(), ANA);
        assert_eq!(person(&edit(&xml, "ana@", "bob@")), Err(Error::Signature));
    }
    assert_eq!(person(&unsigned()), Err(Error::Unsigned));
}

#[test]
fn a_valid_signature_does_not_excuse_an_invalid_one() {
    let by_stranger = |xml: &str, id| xmlsec::sign(xml, id, &Template::default(), &SP.pkcs8);
    assert_eq!(person(&sign(&by_stranger(&unsigned(), "_a"), "_r")), Err(Error::Signature));
    assert_eq!(person(&by_stranger(&sign(&unsigned(), "_a"), "_r")), Err(Error::Signature));
}

#[test]
fn the_second_of_two_certificates_may_sign() {
    let certificates = vec![SP.certificate(), IDP.certificate()];
    let xml = sign(&unsigned(), "_a");
    assert!(accept_with(&xml, &Trust { certificates, allow_sha1: false }, now()).is_ok());
    assert_eq!(accept_with(&xml, &Trust::default(), now()), Err(Error::NoCertificate));
}

#[test]
fn the_certificate_in_a_message_is_not_trusted() {
    let xml = response().issue(&SP.key, Signed::Both, None).unwrap().xml;
    assert!(xml.contains(&SP.certificate().to_base64()));
    assert_eq!(accept(&xml), Err(Error::Signature));
}

#[test]
fn each_canonicalisation_and_digest_in_use_is_verified() {
    let prefixes =
        |list| format!(r#"<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="{list}"/>"#);
    let default = Template::default;
    for template in [
        Template { c14n: INCLUSIVE.into(), ..default() },
        Template { c14n: format!("{EXCLUSIVE}WithComments"), ..default() },
        Template { c14n_parameters: prefixes("xs"), ..default() },
        Template { c14n_parameters: prefixes("#default p a xs xsi"), ..default() },
        Template {
            method: format!("{MORE}rsa-sha384"),
            digest: format!("{MORE}sha384"),
            ..default()
        },
        Template {
            method: format!("{MORE}rsa-sha512"),
            digest: format!("{XENC}sha512"),
            ..default()
        },
    ] {
        assert_eq!(person(&signed_with(template)).unwrap(), ANA);
    }
}

#[test]
fn ecdsa_is_verified() {
    use rcgen::{PKCS_ECDSA_P256_SHA256 as P256, PKCS_ECDSA_P384_SHA384 as P384};
    for (curve, hash) in [(&P256, "sha256"), (&P384, "sha384"), (&P256, "sha512")] {
        let key = rcgen::KeyPair::generate_for(curve).unwrap();
        let certificate = rcgen::CertificateParams::default().self_signed(&key).unwrap();
        let certificate = Certificate::from_der(certificate.der()).unwrap();
        assert!(!certificate.can_encrypt());
        let trust = Trust { certificates: vec![IDP.certificate(), certificate], allow_sha1: false };
        let template = Template { method: format!("{MORE}ecdsa-{hash}"), ..Template::default() };
        let xml = xmlsec::sign(&unsigned(), "_r", &template, &key.serialize_der());
        assert!(accept_with(&xml, &trust, now()).is_ok());
    }
}

#[test]
fn sha1_is_refused_unless_it_is_allowed() {
    for xml in [
        signed_with(Template { method: format!("{DSIG}rsa-sha1"), ..Template::default() }),
        signed_with(Template { digest: format!("{DSIG}sha1"), ..Template::default() }),
    ] {
        assert_eq!(accept(&xml), Err(Error::Sha1));
        assert!(accept_with(&xml, &Trust { allow_sha1: true, ..IDP.trust() }, now()).is_ok());
    }
}

#[test]
fn the_empty_reference_is_accepted_only_on_the_root() {
    let template = Template { uri: Some(""), ..Template::default() };
    let xml = xmlsec::sign(&unsigned(), "_r", &template, &IDP.pkcs8);
    assert_eq!(person(&xml).unwrap(), ANA);
    assert_eq!(person(&edit(&xml, "ana@", "bob@")), Err(Error::Signature));
    assert!(matches!(person(&signed_with(template)), Err(Error::SignatureProfile(_))));
}

#[test]
fn a_signature_outside_the_profile_never_reaches_the_library() {
    let xml = sign(&unsigned(), "_a");
    let transform = format!(r#"<Transform Algorithm="{EXCLUSIVE}"/>"#);
    let reference = span(&xml, "<Reference", "</Reference>");
    for (from, to) in [
        ("rsa-sha256", "hmac-sha256"),
        (&transform, r#"<Transform Algorithm="http://www.w3.org/TR/1999/REC-xslt-19991116"/>"#),
        (&transform, r#"<Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116"/>"#),
        (&transform, &transform.repeat(2)),
        (&transform, r#"<Transform xmlns="urn:other" Algorithm="x"/>"#),
        (r##"URI="#_a""##, r#"URI="other.xml""#),
        (r##"URI="#_a""##, r##"URI="#_r""##),
        (r##"URI="#_a""##, r##"xs:URI="other.xml" URI="#_a""##),
        (reference, &reference.repeat(2)),
        ("</SignedInfo>", "</SignedInfo><SignedInfo/>"),
        ("</Signature>", "<Object/></Signature>"),
    ] {
        let error = accept(&edit(&xml, from, to)).unwrap_err();
        let early =
            matches!(error, Error::Algorithm(_) | Error::SignatureProfile(_) | Error::Repeated(_));
        assert!(early, "{to}: {error}");
    }
}
