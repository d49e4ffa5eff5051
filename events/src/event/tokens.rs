//! What the log holds of the tokens that were issued, and of what was shown to get them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Digest, KeyId, Scopes, Time};

/// The tokens of one response.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IssuedTokens {
    /// The access token's scopes.
    pub scope: Scopes,
    /// The access token.
    pub access_token: IssuedJwt,
    /// The ID token.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id_token: Option<IssuedJwt>,
    /// The refresh token.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<IssuedRefreshToken>,
    /// What the access token is bound to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cnf: Option<Confirmation>,
    /// The APIs that the access token is for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resources: Vec<String>,
    /// The client assertion and DPoP proof that obtained them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spent: Vec<SpentProof>,
    /// The resource servers that let the user in for the first time in this grant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub resource_access: Vec<crate::ResourceAccess>,
}

/// A JWT that was issued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IssuedJwt {
    /// The SHA-256 of the whole token.
    pub digest: Digest,
    /// The key that signed it. An opaque access token names the key that would have, and ends with that.
    pub kid: KeyId,
    /// Its `exp`.
    pub expires: Time,
}

/// A refresh token that was issued. The token is derived from its grant and generation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IssuedRefreshToken {
    /// 1 for the first, and one more with each rotation.
    pub generation: u32,
    /// Until when it can be used.
    pub expires: Time,
}

/// What a token's holder must also have (RFC 7800).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Confirmation {
    /// The thumbprint of a DPoP key (RFC 9449).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jkt: Option<Digest>,
    /// The SHA-256 of a client certificate (RFC 8705).
    #[serde(rename = "x5t#S256", default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Digest>,
}

/// A client's JWT or an upstream's assertion that has taken effect, and cannot again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SpentProof {
    /// What it was.
    pub kind: ProofKind,
    /// The thumbprint of the key that signed it, or for a SAML assertion the digest of its issuer.
    pub key: Digest,
    /// The keyed digest of its `jti` or `ID`.
    pub id: Digest,
    /// When it would be refused as too old in any case.
    pub expires: Time,
}

/// A kind of signed message that may be used once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProofKind {
    /// A client assertion (RFC 7523).
    ClientAssertion,
    /// A DPoP proof (RFC 9449).
    Dpop,
    /// An upstream's SAML assertion.
    #[schemars(extend("x-format-level" = 4))]
    SamlAssertion,
}
