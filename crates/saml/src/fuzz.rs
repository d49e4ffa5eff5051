//! What the `saml` target in `fuzz/` does with an input. It must not panic.

use std::sync::LazyLock;

use annal_events::{Time, TimeSpan};
use aws_lc_rs::{
    encoding::AsDer,
    rsa::{KeyPair, KeySize},
};

use crate::{
    Assertion, Certificate, Expected, IdpMetadata, Incoming, LogoutRequest, NameId, SigningKey,
    SpMetadata, Trust,
    encoding::{to_base64, xml_text},
    inspect,
    message::is_assertion,
    xml::Document,
};

static KEY: LazyLock<Option<SigningKey>> = LazyLock::new(|| {
    let pkcs8 = KeyPair::generate(KeySize::Rsa2048).ok()?.as_der().ok()?;
    let certificate = Certificate::self_signed(pkcs8.as_ref(), "fuzz", Time::EPOCH, Time::EPOCH);
    SigningKey::new(pkcs8.as_ref(), certificate.ok()?).ok()
});

/// Reads the input as each thing that the crate parses.
pub fn saml(input: &[u8]) {
    assert!(KEY.is_some());
    let Some(key) = &*KEY else { return };
    let trust = Trust { certificates: vec![key.certificate().clone()], allow_sha1: true };
    let expected = Expected {
        issuer: "idp",
        audience: "sp",
        acs_url: "acs",
        now: Time::from_millis(1_800_000_000_000),
        clock_skew: TimeSpan::minutes(1),
        decryption_keys: &[key],
    };
    let text = String::from_utf8_lossy(input);

    let _ = (Certificate::parse(&text), Certificate::from_der(input));
    let _ = IdpMetadata::parse(input, None).map(|metadata| metadata.to_xml());
    let _ = SpMetadata::parse(input, None).map(|metadata| metadata.to_xml());
    // The key is new, so nothing that it verifies can be among the inputs.
    assert!(inspect(&text).is_none_or(|found| found.signed_by(&trust.certificates).is_empty()));
    let messages = [
        Incoming::from_redirect(&text),
        Incoming::from_post(&text, None),
        Incoming::from_post(&to_base64(input), None),
        Incoming::from_soap(input),
    ];
    for message in messages.into_iter().flatten() {
        assert!(message.assertion(&trust, &expected).is_err());
        for (trust, required) in [(&trust, true), (&Trust::default(), false)] {
            let read = message.authn_request(trust, required).is_ok()
                || message.logout_request(trust, required).is_ok()
                || message.logout_response(trust, required).is_ok();
            assert!(!(read && required));
        }
    }
    read_as_if_verified(input, &expected);
    if let Some(text) = text.strip_prefix("text:") {
        assert!(survives_signing(text, key, &trust));
    }
}

/// No mutation keeps a signature valid, so this goes straight to what follows verification.
fn read_as_if_verified(input: &[u8], expected: &Expected<'_>) -> Option<Assertion> {
    let xml = xml_text(input).ok()?;
    let document = Document::message(&xml).ok()?;
    Assertion::read(document.root().ok()?.subtree().find(is_assertion)?, expected).ok()
}

fn survives_signing(text: &str, key: &SigningKey, trust: &Trust) -> bool {
    let name_id = NameId {
        value: format!("a{text}"),
        name_qualifier: Some(text.to_owned()),
        ..NameId::default()
    };
    let request = LogoutRequest { id: "_1".into(), name_id, ..LogoutRequest::default() };
    let post = request.outgoing().post(Some(key));
    let incoming = post.and_then(|post| Incoming::from_post(&post.value, None));
    let read = incoming.and_then(|incoming| incoming.logout_request(trust, true));
    read.is_ok_and(|read| read.name_id.value.chars().count() == text.chars().count() + 1)
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn no_kept_input_makes_the_target_panic() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fuzz/inputs/saml");
        let inputs = fs::read_dir(folder).unwrap().map(|file| fs::read(file.unwrap().path()));
        assert_ne!(inputs.map(|input| super::saml(&input.unwrap())).count(), 0);
    }
}
