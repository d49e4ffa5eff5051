//! Certificates and private keys.

use annal_events::{Time, TimeSpan};
use annal_saml::*;

use crate::fixtures::*;

#[test]
fn a_certificate_is_read_however_it_was_pasted() {
    let certificate = IDP.certificate();
    let pem = certificate.to_pem();
    for text in [
        format!(" \"{}\"\n", certificate.to_base64()),
        pem.replace('\n', "\r\n  "),
        pem.replace('\n', " "),
        format!("'{}'", pem.replace('\n', "\\n")),
        format!("subject=Test\n{pem}{}", SP.certificate().to_pem()),
    ] {
        assert_eq!(Certificate::parse(&text).as_ref(), Ok(&certificate));
    }
    assert_eq!(Certificate::parse("AAAA"), Err(Error::Certificate));
    assert_eq!(certificate.not_after(), now() - TimeSpan::days(4000));
}

#[test]
fn a_self_signed_certificate_depends_only_on_its_arguments() {
    let make = |end| Certificate::self_signed(&IDP.pkcs8, "Zoë & Co", now(), end).unwrap();
    let far: Time = "2060-01-01T00:00:00Z".parse().unwrap();
    assert_eq!(make(far).fingerprint(), make(far).fingerprint());
    assert_eq!(make(far).not_after(), far);
}

#[test]
fn other_kinds_of_key_are_refused() {
    let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ED25519).unwrap();
    let certificate = rcgen::CertificateParams::default().self_signed(&key).unwrap();
    assert_eq!(Certificate::from_der(certificate.der()), Err(Error::CertificateKey));
    assert_eq!(Certificate::parse(include_str!("rsa-1024.pem")), Err(Error::CertificateKey));
    let with = |pkcs8: &[u8]| SigningKey::new(pkcs8, IDP.certificate()).unwrap_err();
    assert_eq!(with(&key.serialize_der()), Error::PrivateKey);
    assert_eq!(with(&SP.pkcs8), Error::KeyMismatch);
}

#[test]
fn keys_and_messages_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(SigningKey, Trust, Incoming, Outgoing, Inspection, Error)>();
}
