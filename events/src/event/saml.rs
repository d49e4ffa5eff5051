//! SAML 2.0: a tenant's certificates, and the messages that it signs and accepts.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Digest, Facts, Issued, KeyId, LogoutNotice, Mention, NameIdFormat, PrivateKey, Sealed,
    SpentProof, Subject, Time, UpstreamId,
};

/// A key for SAML was made, and its certificate was published in the metadata. Its end is recorded as
/// that of any signing key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct SamlCertificateAdded {
    /// The key's id.
    pub kid: KeyId,
    /// The self-signed certificate, as DER in base64url.
    pub certificate: String,
    /// The end of the certificate's validity.
    pub expires: Time,
    /// When it begins to sign.
    pub signs_from: Time,
    /// The RSA private key, sealed under the tenant's key.
    pub private_key: Sealed<PrivateKey>,
}

declare!(SamlCertificateAdded: Change, "SAML certificate added", [DiskReserve], |event| {
    Facts::issuing(Issued::SigningKey(&event.kid))
});

/// What a SAML application asks for, beyond what any client can.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SamlRequest {
    /// The format of the NameID.
    pub name_id_format: NameIdFormat,
    /// The authentication context classes that the answer may state, the preferred one first. Unset: any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contexts: Vec<String>,
}

/// A SAML assertion was issued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct AssertionIssued {
    /// The assertion.
    pub assertion: IssuedAssertion,
    /// The format of its NameID, which a logout request must repeat.
    pub name_id_format: NameIdFormat,
    /// Its `SessionNotOnOrAfter`.
    pub session_expires: Time,
    /// On whose behalf.
    pub subject: Subject,
}

declare!(AssertionIssued: Token, "SAML assertion", [], |event| {
    Facts::issuing(Issued::Assertion(&event.assertion)).on_behalf_of(&event.subject)
});

/// A SAML assertion that was issued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IssuedAssertion {
    /// The SHA-256 of its exclusive canonical form, without its signature.
    pub digest: Digest,
    /// The SHA-256 of its cipher value, if it was encrypted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encrypted: Option<Digest>,
    /// The key that signed it.
    pub kid: KeyId,
    /// Until when the application may accept it.
    pub expires: Time,
}

impl IssuedAssertion {
    /// Each digest by which it can be recognised.
    pub fn digests(&self) -> impl Iterator<Item = Digest> + use<> {
        [self.digest].into_iter().chain(self.encrypted)
    }
}

/// A SAML logout request is about to be sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct SamlLogoutIssued {
    /// Who is told of what.
    pub notice: LogoutNotice,
    /// The key that signed it.
    pub kid: KeyId,
    /// Whether the browser carries it. Otherwise it goes by SOAP, and is tried again like a logout token.
    pub front_channel: bool,
}

declare!(SamlLogoutIssued: Token, "SAML logout", [DiskReserve], |event| Facts {
    mentions: Some(Mention::Session(event.notice.session)),
    ..Facts::default()
});

/// An assertion of a SAML upstream was accepted, and cannot be again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct UpstreamAssertionSpent {
    /// The upstream.
    pub upstream: UpstreamId,
    /// The assertion.
    pub proof: SpentProof,
}

declare!(UpstreamAssertionSpent: Routine, [], |event| Facts {
    upstream: Some(&event.upstream),
    spent: std::slice::from_ref(&event.proof),
    ..Facts::default()
});
