//! A browser's login session.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClientId, Digest, Facts, GrantId, SessionId, Time, UpstreamLogin, UserId};

/// A user signed in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SessionStarted {
    /// Who signed in.
    pub user: UserId,
    /// The user's epoch. The session lives only while that stays the same.
    pub user_epoch: u32,
    /// How they signed in.
    pub login: Login,
}

declare!(SessionStarted: SignIn, "Login", [AccountHistory, SuccessfulLogin], |event| Facts {
    login: Some(&event.login),
    upstream: event.login.upstream.as_ref().map(|own| &own.id),
    proven_browser: event.login.browser,
    ..Facts::for_request(event.login.grant)
});

/// The user of a live session signed in again, and got a new cookie.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SessionReauthenticated {
    /// How they signed in.
    pub login: Login,
}

declare!(SessionReauthenticated: SignIn, "Login", [AccountHistory, SuccessfulLogin], |event| Facts {
    login: Some(&event.login),
    upstream: event.login.upstream.as_ref().map(|own| &own.id),
    proven_browser: event.login.browser,
    ..Facts::for_request(event.login.grant)
});

/// A session was used. Under an idle timeout, this is recorded at most four times in each timeout. It is
/// also recorded when a node first sees the session at an address, in the console or on the account page.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct SessionUsed {}

declare!(SessionUsed: Routine, []);

/// One successful login.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Login {
    /// The login form that was submitted. Submitting it twice gives one login.
    pub form: SessionId,
    /// The authorization request that led to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<GrantId>,
    /// The methods that were used.
    pub amr: Vec<AuthenticationMethod>,
    /// When they last proved who they are, if this login only added a factor and so proved nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub auth_time: Option<Time>,
    /// How often the user's password had been set. A later change ends the session.
    pub password_epoch: u32,
    /// The SHA-256 of the browser's own cookie, if there was a browser.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub browser: Option<Digest>,
    /// The SHA-256 of the session cookie.
    pub cookie: Digest,
    /// When the session ends by itself.
    pub expires: Time,
    /// The upstream that vouched for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub upstream: Option<Box<UpstreamLogin>>,
}

/// An authentication method of RFC 8176.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum AuthenticationMethod {
    /// A password.
    Pwd,
    /// A one-time code or a recovery code.
    Otp,
    /// A passkey that cannot be copied.
    Hwk,
    /// A passkey that can be.
    Swk,
    /// A passkey verified its user.
    User,
    /// There were two factors.
    Mfa,
    /// Another provider signed them in. RFC 8176 has no value for that, and this is the one in common use.
    #[schemars(extend("x-format-level" = 3))]
    Fed,
}

impl AuthenticationMethod {
    /// Its value in `amr`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pwd => "pwd",
            Self::Otp => "otp",
            Self::Hwk => "hwk",
            Self::Swk => "swk",
            Self::User => "user",
            Self::Mfa => "mfa",
            Self::Fed => "fed",
        }
    }
}

/// A login session ended, and with it every grant that is not offline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SessionEnded {
    /// Why.
    pub reason: SessionEnd,
    /// The client that asked for the logout.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
}

declare!(SessionEnded: SignIn, [AccountHistory, DiskReserve]);

/// Why a login session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SessionEnd {
    /// The user signed out.
    Logout,
    /// Someone else signed in with the same browser.
    Replaced,
    /// An administrator ended it, or its user did from another browser.
    Revoked,
}
