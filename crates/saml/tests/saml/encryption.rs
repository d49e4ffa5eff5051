//! Assertions that `xmlsec1` encrypted.

use annal_saml::*;

use crate::{
    fixtures::*,
    xmlsec::{self, INCLUSIVE, Template, XENC, XENC11},
};

/// The plaintext relies on the namespaces that the response declares.
fn encrypt(xml: &str, cipher: &str, transport: &str, recipient: &Party) -> String {
    let assertion = span(xml, "<a:Assertion", "</a:Assertion>");
    let wrapped = format!("<a:EncryptedAssertion>{assertion}</a:EncryptedAssertion>");
    xmlsec::encrypt(&edit(xml, assertion, &wrapped), cipher, transport, &recipient.certificate())
}

fn gcm(xml: &str, recipient: &Party) -> String {
    encrypt(xml, &format!("{XENC11}aes128-gcm"), "rsa-oaep-mgf1p", recipient)
}

#[test]
fn an_encrypted_assertion_needs_a_signature_inside_or_outside() {
    assert!(accept(&gcm(&sign(&unsigned(), "_a"), &SP)).is_ok());
    assert!(accept(&sign(&gcm(&unsigned(), &SP), "_r")).is_ok());
    assert_eq!(accept(&gcm(&unsigned(), &SP)), Err(Error::Unsigned));
    let changed = edit(&sign(&unsigned(), "_a"), "ana@", "root@");
    assert_eq!(accept(&gcm(&changed, &SP)), Err(Error::Signature));
    assert_eq!(accept(&sign(&gcm(&changed, &SP), "_r")), Err(Error::Signature));
}

#[test]
fn inclusive_canonicalisation_sees_the_namespaces_around_the_ciphertext() {
    let xml = edit(&unsigned(), "<a:Assertion", &format!("<a:Assertion {NAMESPACES}"));
    let template = Template { c14n: INCLUSIVE.into(), ..Template::default() };
    assert!(accept(&gcm(&xmlsec::sign(&xml, "_a", &template, &IDP.pkcs8), &SP)).is_ok());
}

#[test]
fn the_key_may_stand_beside_the_data() {
    let xml = gcm(&sign(&unsigned(), "_a"), &SP);
    let key = span(&xml, "<EncryptedKey", "</EncryptedKey>");
    let beside = |keys: &str| {
        edit(&edit(&xml, key, ""), "</EncryptedData>", &format!("</EncryptedData>{keys}"))
    };
    assert!(accept(&beside(key)).is_ok());
    assert!(matches!(accept(&beside(&key.repeat(5))), Err(Error::Limit { .. })));
}

#[test]
fn cbc_is_read_only_in_a_signed_response() {
    let xml =
        encrypt(&sign(&unsigned(), "_a"), &format!("{XENC}aes256-cbc"), "rsa-oaep-mgf1p", &SP);
    assert_eq!(accept(&xml), Err(Error::UnsignedCbc));
    assert!(accept(&sign(&xml, "_r")).is_ok());
}

#[test]
fn pkcs1_key_transport_is_refused() {
    let xml = encrypt(&sign(&unsigned(), "_a"), &format!("{XENC11}aes256-gcm"), "rsa-1_5", &SP);
    assert_eq!(accept(&xml), Err(Error::Algorithm(format!("{XENC}rsa-1_5"))));
}

#[test]
fn a_second_assertion_cannot_hide_in_the_ciphertext() {
    let xml = edit(&unsigned(), "<a:Subject>", "<a:Advice><a:Assertion/></a:Advice><a:Subject>");
    let xml = edit(&sign(&xml, "_a"), "<a:Assertion ID", "<a:EncryptedAssertion><a:Assertion ID");
    let xml = edit(&xml, "</a:Assertion>", "</a:Assertion></a:EncryptedAssertion>");
    let cipher = Cipher::Aes256Gcm.uri();
    let xml = xmlsec::encrypt(&xml, cipher, "rsa-oaep-mgf1p", &SP.certificate());
    assert_eq!(accept(&xml), Err(Error::AssertionCount));
}

#[test]
fn failures_to_decrypt_look_alike() {
    let signed = sign(&unsigned(), "_a");
    let xml = gcm(&signed, &SP);
    assert_eq!(accept(&gcm(&signed, &IDP)), Err(Error::Decryption));
    for (position, tag) in xml.match_indices("<CipherValue>") {
        let (before, after) = xml.split_at(position + tag.len() + 8);
        let other = if after.starts_with('A') { 'B' } else { 'A' };
        assert_eq!(accept(&format!("{before}{other}{}", &after[1..])), Err(Error::Decryption));
    }
}
