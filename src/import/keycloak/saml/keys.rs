//! What is signed and encrypted for a SAML client, and the certificates for that.
//!
//! An export often has the client's private keys too. They are never read, and a certificate is
//! written anew from its parsed form, so that nothing pasted beside it is kept.

use annal_events::{SamlEncryption, SamlSettings, SamlSigning};
use annal_saml::Certificate;

use super::{Notes, is_on_by_default};
use crate::import::keycloak::{client_representation::Client, realm::Realm};

/// The release in which Keycloak's usual cipher changed from AES-128-CBC to AES-256-GCM.
const FIRST_WITH_GCM: (u32, u32) = (26, 4);

/// Returns false if the client would be sent in the clear what Keycloak encrypted.
pub(super) fn fill(
    saml: &mut SamlSettings,
    client: &Client,
    realm: &Realm,
    notes: &mut Notes,
) -> bool {
    let algorithm = client.attribute("saml.signature.algorithm");
    if !matches!(algorithm, "" | "RSA_SHA256") {
        notes.lost(&format!("signing with {algorithm:.20}"), "Annal signs with RSA and SHA-256");
    }
    // Otherwise Keycloak ignores signatures, and the certificate may be one that was never used.
    if is_on_by_default(client, "saml.client.signature") {
        match Certificate::parse(client.attribute("saml.signing.certificate")) {
            Ok(certificate) => {
                saml.certificates = vec![certificate.to_base64()];
                saml.require_signed_requests = true;
                saml.allow_sha1 = algorithm == "RSA_SHA1";
            }
            Err(_) => notes.lost(
                "its demand for signed requests",
                "its certificate is missing, or its key is too short or of another kind (see saml.certificates)",
            ),
        }
    }
    let is_safe = !client.is_on("saml.encrypt") || fill_encryption(saml, client, realm, notes);
    let signs_response = is_on_by_default(client, "saml.server.signature");
    saml.sign = match (signs_response, client.is_on("saml.assertion.signature")) {
        (true, false) => Some(SamlSigning::Response),
        (false, true) if saml.encryption != Some(SamlEncryption::Aes256Cbc) => {
            Some(SamlSigning::Assertion)
        }
        (false, _) => {
            notes.add("Annal signs both its responses and its assertions, which Keycloak did not");
            None
        }
        (true, true) => None,
    };
    is_safe
}

fn fill_encryption(
    saml: &mut SamlSettings,
    client: &Client,
    realm: &Realm,
    notes: &mut Notes,
) -> bool {
    let certificate = Certificate::parse(client.attribute("saml.encryption.certificate"));
    let Some(certificate) = certificate.ok().filter(Certificate::can_encrypt) else {
        notes.lost(
            "its encryption",
            "the export has no certificate that Annal can use, so the client arrives disabled (see saml.encryption_certificate)",
        );
        return false;
    };
    let cipher = match client.attribute("saml.encryption.algorithm").rsplit('#').next() {
        Some("") | None if realm.version >= Some(FIRST_WITH_GCM) => "aes256-gcm",
        Some("") | None => "aes128-cbc",
        Some(named) => named,
    };
    let (encryption, ours) = if cipher.ends_with("gcm") {
        (SamlEncryption::Aes256Gcm, "aes256-gcm")
    } else {
        (SamlEncryption::Aes256Cbc, "aes256-cbc")
    };
    if cipher != ours {
        notes.lost(&format!("the cipher {cipher:.20}"), &format!("Annal uses {ours}"));
    }
    if client.attribute("saml.encryption.keyAlgorithm").ends_with("rsa-1_5") {
        notes.lost("key transport with rsa-1_5", "Annal uses rsa-oaep-mgf1p");
    }
    saml.encryption_certificate = Some(certificate.to_base64());
    saml.encryption = Some(encryption);
    true
}
