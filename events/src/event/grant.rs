//! The answer to a request, and everything that is issued because of it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    AccessBasis, AuthenticationMethod, ClientId, Digest, Facts, Issued, IssuedJwt, IssuedTokens,
    SessionId, Time, UserId,
};

/// The person signed in, or chose their account, for this request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserIdentified {
    /// Who they are.
    pub user: UserId,
    /// Their login session.
    pub session: SessionId,
}

declare!(UserIdentified: SignIn, "Account", []);

/// The request ended with an error for the client.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuthorizationDenied {
    /// Why.
    pub reason: Denial,
}

declare!(AuthorizationDenied: SignIn, []);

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
    /// The user may not use the client. An `AccessRefused` before it says why.
    #[schemars(extend("x-format-level" = 2))]
    NotAllowed,
    /// The user has no NameID of the format that a SAML application needs.
    #[schemars(extend("x-format-level" = 4))]
    NoNameId,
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

declare!(CodeIssued: Token, "Code", [], |event| {
    Facts::issuing(Issued::Code(event.code)).on_behalf_of(&event.subject)
});

/// An ID token went through the browser with the code, in the hybrid flow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IdTokenIssued {
    /// The token.
    pub id_token: IssuedJwt,
}

declare!(IdTokenIssued: Token, "ID token", [], |event| {
    Facts::issuing(Issued::IdToken(&event.id_token))
});

/// The person let a device in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeviceApproved {
    /// On whose behalf.
    pub subject: Subject,
}

declare!(DeviceApproved: Token, [], |event| Facts::default().on_behalf_of(&event.subject));

/// The device code was exchanged for tokens.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeviceCodeRedeemed {
    /// What was issued.
    pub tokens: IssuedTokens,
}

declare!(DeviceCodeRedeemed: Token, "First tokens", [], |event| Facts::of_tokens(&event.tokens));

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
    /// What their access rested on, if the client does not let everyone in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub access: Option<Box<AccessBasis>>,
    /// The resource servers that let them in too.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub resource_access: Box<[crate::ResourceAccess]>,
}

/// The right code was presented in a wrong request. The code stays usable. Only the first three
/// are recorded here; more are counted in `RequestsRefused`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeRefused {
    /// What was wrong.
    pub reason: CodeFault,
}

declare!(CodeRefused: Token, []);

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
    OtherKey,
}

/// The code was exchanged for tokens.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeRedeemed {
    /// What was issued.
    pub tokens: IssuedTokens,
}

declare!(CodeRedeemed: Token, "First tokens", [], |event| Facts::of_tokens(&event.tokens));

/// A spent code was presented again, which revokes the grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CodeReuseDetected {}

declare!(CodeReuseDetected: Alarm, "Code replayed", [AccountHistory, DiskReserve]);

/// The current refresh token was exchanged for its successor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshRotated {
    /// What was issued.
    pub tokens: IssuedTokens,
}

declare!(RefreshRotated: Token, "Rotation", [], |event| Facts::of_tokens(&event.tokens));

/// A refresh token that does not rotate, as FAPI 2.0 has it, got a new access token.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshUsed {
    /// What was issued.
    pub tokens: IssuedTokens,
}

declare!(RefreshUsed: Token, "Refresh", [], |event| Facts::of_tokens(&event.tokens));

/// The previous refresh token was presented again within the reuse window, and got the same successor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshRetried {
    /// What was issued.
    pub tokens: IssuedTokens,
}

declare!(RefreshRetried: Token, "Retry", [], |event| Facts::of_tokens(&event.tokens));

/// A spent refresh token was presented again, which revokes the grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RefreshReuseDetected {
    /// The generation of the token that was presented.
    pub generation: u32,
}

declare!(RefreshReuseDetected: Alarm, "Refresh token reused", [AccountHistory, DiskReserve]);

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

declare!(ClientCredentialsGranted: Token, [], |event| Facts::of_tokens(&event.tokens));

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

declare!(PasswordGranted: Token, [], |event| {
    Facts::of_tokens(&event.tokens).on_behalf_of(&event.subject)
});

/// One access token was revoked. The rest of the grant lives on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AccessTokenRevoked {
    /// The token's digest.
    pub digest: Digest,
}

declare!(AccessTokenRevoked: Token, [DiskReserve]);

/// The grant was revoked, with every token of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GrantRevoked {}

declare!(GrantRevoked: Token, "Revoked", [DiskReserve]);
