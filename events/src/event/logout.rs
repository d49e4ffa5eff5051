//! Telling clients that a login session has ended (OpenID Connect Back-Channel Logout).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClientId, Facts, Issued, IssuedJwt, Mention, SessionId, UserId};

/// A logout token is about to be sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogoutTokenIssued {
    /// Who is told of what.
    pub notice: LogoutNotice,
    /// The token.
    pub token: IssuedJwt,
}

declare!(LogoutTokenIssued: Token, [DiskReserve], |event| Facts {
    mentions: Some(Mention::Session(event.notice.session)),
    ..Facts::issuing(Issued::LogoutToken(&event.token))
});

/// An attempt to tell a client is over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogoutNoticeEnded {
    /// Who was to be told of what.
    pub notice: LogoutNotice,
    /// What came of it.
    pub outcome: LogoutOutcome,
    /// The HTTP status of the client's answer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub status: Option<u16>,
}

declare!(LogoutNoticeEnded: Routine, [DiskReserve], |event| Facts {
    mentions: Some(Mention::Session(event.notice.session)),
    ..Facts::default()
});

/// A session that has ended, and a client that had a part in it.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(deny_unknown_fields)]
pub struct LogoutNotice {
    /// The client.
    pub client: ClientId,
    /// The session's user.
    pub user: UserId,
    /// The session.
    pub session: SessionId,
}

/// What came of an attempt to tell a client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LogoutOutcome {
    /// The client took the token or the SAML request.
    Delivered,
    /// The client answered 400, or with a SAML status other than success.
    Refused,
    /// There was no answer, or another one. It is tried again.
    Failed,
    /// Its address is one that the operator has not allowed. It is tried again.
    Blocked,
    /// It has been tried for long enough, or the client no longer has an address for it.
    Abandoned,
}
