//! The three ways in which a client asks for authorization.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    ClientId, Digest, Facts, Issued, ResponseType, Scopes, Sealed, SpentProof, Time, UniqueValue,
};

/// A client sent a browser to ask for authorization.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuthorizationRequested {
    /// The client that asks.
    pub client: ClientId,
    /// The client's epoch. The grant lives only while that stays the same.
    pub client_epoch: u32,
    /// What it asks for.
    pub request: Arc<AuthorizationRequest>,
    /// The SHA-256 of the cookie of the only browser that may continue the request.
    pub browser: Digest,
    /// Until when the person can finish signing in.
    pub expires: Time,
    /// The parameters that may hide personal data, sealed under the user's key or the day's.
    pub personal: Sealed<Arc<PersonalParameters>>,
}

declare!(AuthorizationRequested: SignIn, "Request", [], |event| Facts {
    request: Some(&event.request),
    scope: Some(&event.request.scope),
    ..Facts::default()
});

/// A client pushed an authorization request (RFC 9126), for a browser to take up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuthorizationPushed {
    /// The client that asks.
    pub client: ClientId,
    /// The client's epoch.
    pub client_epoch: u32,
    /// What it asks for.
    pub request: Arc<AuthorizationRequest>,
    /// Until when a browser can arrive with the `request_uri`.
    pub expires: Time,
    /// The client assertion and DPoP proof that came with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spent: Vec<SpentProof>,
    /// The parameters that may hide personal data, sealed under the day's key.
    pub personal: Sealed<Arc<PersonalParameters>>,
}

declare!(AuthorizationPushed: SignIn, "Request", [], |event| Facts {
    request: Some(&event.request),
    scope: Some(&event.request.scope),
    spent: &event.spent,
    ..Facts::default()
});

/// A device asked for authorization (RFC 8628), for a browser to take up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeviceAuthorizationRequested {
    /// The client that asks.
    pub client: ClientId,
    /// The client's epoch.
    pub client_epoch: u32,
    /// The scopes asked for.
    pub scope: Scopes,
    /// The APIs asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resources: Vec<String>,
    /// The SHA-256 of the device code.
    pub device_code: Digest,
    /// The keyed digest of the user code.
    pub user_code: Digest,
    /// Until when both codes work.
    pub expires: Time,
    /// The client assertion that came with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spent: Vec<SpentProof>,
}

declare!(DeviceAuthorizationRequested: SignIn, "Request", [], |event| Facts {
    spent: &event.spent,
    scope: Some(&event.scope),
    reserves: Some(UniqueValue::UserCode(event.user_code, event.expires)),
    ..Facts::issuing(Issued::DeviceCode(event.device_code))
});

/// A browser took up a pushed request, or a device's. Until someone signs in, others can too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RequestOpened {
    /// The SHA-256 of the browser's cookie.
    pub browser: Digest,
    /// Until when the person can finish signing in.
    pub expires: Time,
}

declare!(RequestOpened: SignIn, []);

/// The checked parameters of an authorization request.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuthorizationRequest {
    /// Where the response goes.
    pub redirect_uri: String,
    /// How it gets there.
    pub response_mode: ResponseMode,
    /// The scopes asked for.
    pub scope: Scopes,
    /// The S256 PKCE challenge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code_challenge: Option<Digest>,
    /// The `prompt` values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub prompt: Vec<Prompt>,
    /// The oldest acceptable login, in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_age: Option<u32>,
    /// The supported ones among the `acr` values asked for, the preferred one first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acr_values: Vec<String>,
    /// Single claims asked for with the `claims` parameter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claims: Option<Arc<RequestedClaims>>,
    /// What the response holds, if it is more than a code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub response_type: Option<ResponseType>,
    /// The APIs asked for (RFC 8707).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resources: Vec<String>,
    /// The thumbprint of the only DPoP key that may redeem the code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dpop_jkt: Option<Digest>,
    /// The thumbprint of the key that signed it as a request object.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signed_by: Option<Digest>,
    /// The upstream that `idp_hint` named, if there is such an upstream.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub idp_hint: Option<crate::UpstreamId>,
    /// Whether the response is a signed JWT (JARM).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub signed_response: bool,
    /// Whether it is for an origin behind a proxy. That is then its `redirect_uri`, its `state` is the path to return
    /// to, and its `code_challenge` is the SHA-256 of the browser's cookie there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 4))]
    pub forward_auth: bool,
    /// Set if it is for a SAML application. Its `redirect_uri` is then the assertion consumer service, its `state` is
    /// the RelayState, and its `nonce` is the request's ID.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub saml: Option<Arc<crate::SamlRequest>>,
}

/// Claims asked for by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RequestedClaims {
    /// Those for the ID token.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub id_token: Vec<String>,
    /// Those for UserInfo.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub userinfo: Vec<String>,
}

/// Parameters whose content the client chooses freely.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PersonalParameters {
    /// Returned to the client unchanged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// Put in the ID token unchanged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nonce: Option<String>,
    /// Filled into the login form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub login_hint: Option<String>,
    /// The only acceptable `sub`, from `id_token_hint` or `claims`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// The languages that a pushed request wants its pages in. Any other request keeps them in the URL.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub ui_locales: Option<String>,
    /// What exactly the client asks to do (RFC 9396), as JSON text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub authorization_details: Option<String>,
    /// What a CIBA client shows the person too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub binding_message: Option<String>,
    /// The bearer token for a CIBA client's notification endpoint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub client_notification_token: Option<String>,
}

redacted_debug!(PersonalParameters);

/// How an authorization response reaches the client.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ResponseMode {
    #[default]
    Query,
    Fragment,
    FormPost,
}

/// A value of `prompt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Prompt {
    None,
    Login,
    Consent,
    SelectAccount,
}
