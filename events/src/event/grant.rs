//! An authorization request, and everything that is issued because of it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    AuthenticationMethod, ClientId, Digest, KeyId, Scopes, Sealed, SessionId, Time, UserId,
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

/// The checked parameters of an authorization request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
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
}

redacted_debug!(PersonalParameters);

/// How an authorization response reaches the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ResponseMode {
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

/// The person signed in, or chose their account, for this request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserIdentified {
    /// Who they are.
    pub user: UserId,
    /// Their login session.
    pub session: SessionId,
}

/// The request ended with an error for the client.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuthorizationDenied {
    /// Why.
    pub reason: Denial,
}

/// Why an authorization request was denied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Denial {
    /// The person said no.
    UserRefused,
    /// The password was right, but the account is disabled.
    AccountDisabled,
    /// `prompt=none`, and a login was needed.
    LoginRequired,
    /// `prompt=none`, and consent was needed.
    ConsentRequired,
    /// Someone other than the user whom the client named signed in.
    WrongUser,
}

/// An authorization code was issued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeIssued {
    /// The SHA-256 of the code.
    pub code: Digest,
    /// Until when it can be redeemed.
    pub expires: Time,
    /// On whose behalf.
    pub subject: Subject,
}

/// The person behind a grant, and the epochs that the grant depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Subject {
    /// The user.
    pub user: UserId,
    /// The user's epoch.
    pub user_epoch: u32,
    /// The epoch of the user's consent to this client.
    pub consent_epoch: u32,
    /// The login session.
    pub session: SessionId,
    /// When they last signed in.
    pub auth_time: Time,
    /// How they signed in.
    pub amr: Vec<AuthenticationMethod>,
    /// The `acr` to state, where the client asked for a lower one than the login reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acr: Option<String>,
}

/// The right code was presented in a wrong request. The code stays usable. Only the first three
/// are recorded here; more are counted in `RequestsRefused`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeRefused {
    /// What was wrong.
    pub reason: CodeFault,
}

/// What was wrong with a request to redeem a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CodeFault {
    OtherClient,
    RedirectUriMismatch,
    VerifierMissing,
    VerifierMalformed,
    VerifierWrong,
    VerifierUnexpected,
}

/// The code was exchanged for tokens.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeRedeemed {
    /// What was issued.
    pub tokens: IssuedTokens,
}

/// A spent code was presented again, which revokes the grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeReuseDetected {}

/// The current refresh token was exchanged for its successor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshRotated {
    /// What was issued.
    pub tokens: IssuedTokens,
}

/// The previous refresh token was presented again within the reuse window, and got the same successor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshRetried {
    /// What was issued.
    pub tokens: IssuedTokens,
}

/// A spent refresh token was presented again, which revokes the grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshReuseDetected {
    /// The generation of the token that was presented.
    pub generation: u32,
}

/// A client got an access token for itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClientCredentialsGranted {
    /// The client.
    pub client: ClientId,
    /// The client's epoch.
    pub client_epoch: u32,
    /// What was issued.
    pub tokens: IssuedTokens,
}

/// A username and password were exchanged for tokens, through the JSON authentication API.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordGranted {
    /// The tenant's `api_client`.
    pub client: ClientId,
    /// The client's epoch.
    pub client_epoch: u32,
    /// On whose behalf.
    pub subject: Subject,
    /// What was issued.
    pub tokens: IssuedTokens,
}

/// One access token was revoked. The rest of the grant lives on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AccessTokenRevoked {
    /// The token's digest.
    pub digest: Digest,
}

/// The grant was revoked, with every token of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GrantRevoked {}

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
}

/// A JWT that was issued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IssuedJwt {
    /// The SHA-256 of the whole token.
    pub digest: Digest,
    /// The key that signed it.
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
