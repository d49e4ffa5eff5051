//! What is set on a client that is a SAML service provider.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::KeyId;

/// What is set on a SAML application.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SamlSettings {
    /// The application's metadata, as XML. It sets the entity ID, the URLs and the certificates, and is not kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<String>,
    /// The application's entity ID, which is the audience of its assertions.
    pub entity_id: String,
    /// Its assertion consumer services, which take the HTTP-POST binding. The first is the default.
    pub acs_urls: Vec<String>,
    /// The index of each of `acs_urls`, for requests that name one by index. Unset: their positions, from 0.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub acs_indexes: Vec<u16>,
    /// The format of the NameID, unless a request asks for another. Unset: `persistent`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name_id_format: Option<NameIdFormat>,
    /// Whether it gets that format even when a request asks for another.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub force_name_id_format: bool,
    /// A CEL expression for the NameID in that format. Unset, or `null`: an opaque id, or for `email` the user's address, or for
    /// `unspecified` their username.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name_id: Option<String>,
    /// What Annal signs. Unset: `both`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sign: Option<SamlSigning>,
    /// The certificates of the keys that sign its requests, in PEM or base64.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub certificates: Vec<String>,
    /// Whether its requests must be signed. One that is signed is always checked against `certificates`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub require_signed_requests: bool,
    /// Whether its signatures may use SHA-1.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub allow_sha1: bool,
    /// The certificate of the RSA key that its assertions can be encrypted to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encryption_certificate: Option<String>,
    /// The cipher of its assertions. Unset: they are not encrypted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encryption: Option<SamlEncryption>,
    /// Its single logout service for browsers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slo_url: Option<String>,
    /// Where that service takes answers. Unset: at `slo_url`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slo_response_url: Option<String>,
    /// The binding of that service. Unset: `redirect`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slo_binding: Option<SamlBinding>,
    /// Its single logout service for SOAP, by which it is also told when no browser is there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slo_soap_url: Option<String>,
    /// Whether every login must begin at the application, so that it never gets an unsolicited response.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub require_request: bool,
    /// The RelayState of a login that begins at Annal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_relay_state: Option<String>,
    /// The id of the tenant's SAML certificate that signs for it, so that it can take a new one at its own time.
    /// Unset: the one that signs for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signing_certificate: Option<KeyId>,
}

/// A format of a SAML NameID.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum NameIdFormat {
    /// It is opaque, stays the same, and differs between applications.
    #[default]
    #[serde(alias = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent")]
    Persistent,
    /// It is opaque, and lasts for one login session.
    #[serde(alias = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient")]
    Transient,
    /// An email address.
    #[serde(
        alias = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
        alias = "emailAddress"
    )]
    Email,
    /// Any name.
    #[serde(alias = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified")]
    Unspecified,
}

impl NameIdFormat {
    pub const ALL: [Self; 4] = [Self::Persistent, Self::Transient, Self::Email, Self::Unspecified];

    /// SAML Core §8.3.
    pub fn uri(self) -> &'static str {
        match self {
            Self::Persistent => "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent",
            Self::Transient => "urn:oasis:names:tc:SAML:2.0:nameid-format:transient",
            Self::Email => "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
            Self::Unspecified => "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified",
        }
    }

    pub fn of_uri(uri: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.uri() == uri)
    }
}

/// The parts of a SAML response that are signed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SamlSigning {
    #[default]
    Both,
    Response,
    Assertion,
}

/// The cipher of an encrypted assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SamlEncryption {
    Aes256Gcm,
    Aes256Cbc,
}

/// How a browser carries a SAML message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SamlBinding {
    #[default]
    Redirect,
    Post,
}
