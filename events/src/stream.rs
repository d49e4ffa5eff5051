//! The names of streams. A stream is the ordered events of one aggregate.

use std::{fmt, str::FromStr};

use crate::{
    AlertId, ClientId, Digest, GrantId, GroupId, InquiryId, Malformed, NoticeId, ReviewId, RuleId,
    SessionId, TenantId, UpstreamId, UserId, WebhookId,
    string_repr::{prefixed, split_kind},
};

/// Unique in the whole log, and written `kind-id`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StreamId {
    Log,
    Tenant(TenantId),
    Client(TenantId, ClientId),
    Group(GroupId),
    Upstream(TenantId, UpstreamId),
    Rule(TenantId, RuleId),
    Webhook(TenantId, WebhookId),
    Review(TenantId, ReviewId),
    Alert(AlertId),
    User(UserId),
    Consent(UserId, ClientId),
    Session(SessionId),
    Grant(GrantId),
    /// One entry of the setup file, named by a keyed digest because it may stand for a username.
    Setup(Digest),
    Notice(NoticeId),
    /// A request for a link that no user's stream can hold.
    Inquiry(InquiryId),
}

impl StreamId {
    /// Whether it holds configuration or an account, as against sign-ins and tokens.
    pub fn is_directory(&self) -> bool {
        match self {
            Self::Log
            | Self::Tenant(_)
            | Self::Client(..)
            | Self::Group(_)
            | Self::Upstream(..)
            | Self::Rule(..)
            | Self::Webhook(..)
            | Self::Review(..)
            | Self::User(_)
            | Self::Consent(..) => true,
            Self::Session(_)
            | Self::Grant(_)
            | Self::Alert(_)
            | Self::Setup(_)
            | Self::Notice(_)
            | Self::Inquiry(_) => false,
        }
    }
}

impl fmt::Display for StreamId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Log => f.write_str("log"),
            Self::Tenant(tenant) => prefixed(f, "tenant-", tenant),
            Self::Client(tenant, client) => write!(f, "client-{tenant}:{client}"),
            Self::Group(group) => prefixed(f, "group-", group),
            Self::Upstream(tenant, id) => write!(f, "upstream-{tenant}:{id}"),
            Self::Rule(tenant, id) => write!(f, "rule-{tenant}:{id}"),
            Self::Webhook(tenant, id) => write!(f, "webhook-{tenant}:{id}"),
            Self::Review(tenant, id) => write!(f, "review-{tenant}:{id}"),
            Self::Alert(alert) => prefixed(f, "alert-", alert),
            Self::User(user) => prefixed(f, "user-", user),
            Self::Consent(user, client) => write!(f, "consent-{user}:{client}"),
            Self::Inquiry(inquiry) => prefixed(f, "inquiry-", inquiry),
            Self::Session(session) => prefixed(f, "session-", session),
            Self::Grant(grant) => prefixed(f, "grant-", grant),
            Self::Setup(entry) => prefixed(f, "setup-", entry),
            Self::Notice(notice) => prefixed(f, "notice-", notice),
        }
    }
}

impl FromStr for StreamId {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        const UNKNOWN: Malformed = Malformed("a stream name");
        if text == "log" {
            return Ok(Self::Log);
        }
        let (kind, id) = split_kind(text, b'-').ok_or(UNKNOWN)?;
        let halves = || id.split_once(':').ok_or(UNKNOWN);
        Ok(match kind {
            "tenant" => Self::Tenant(id.parse()?),
            "client" => halves()
                .and_then(|(tenant, client)| Ok(Self::Client(tenant.parse()?, client.parse()?)))?,
            "group" => Self::Group(id.parse()?),
            "upstream" => halves()
                .and_then(|(tenant, id)| Ok(Self::Upstream(tenant.parse()?, id.parse()?)))?,
            "rule" => {
                halves().and_then(|(tenant, id)| Ok(Self::Rule(tenant.parse()?, id.parse()?)))?
            }
            "webhook" => {
                halves().and_then(|(tenant, id)| Ok(Self::Webhook(tenant.parse()?, id.parse()?)))?
            }
            "review" => {
                halves().and_then(|(tenant, id)| Ok(Self::Review(tenant.parse()?, id.parse()?)))?
            }
            "alert" => Self::Alert(id.parse()?),
            "user" => Self::User(id.parse()?),
            "consent" => halves()
                .and_then(|(user, client)| Ok(Self::Consent(user.parse()?, client.parse()?)))?,
            "session" => Self::Session(id.parse()?),
            "grant" => Self::Grant(id.parse()?),
            "setup" => Self::Setup(id.parse()?),
            "inquiry" => Self::Inquiry(id.parse()?),
            "notice" => Self::Notice(id.parse()?),
            _ => return Err(UNKNOWN),
        })
    }
}

stored_as_text!(StreamId, "stream");
