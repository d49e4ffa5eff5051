//! A record: an event, with who caused it, from where and when.

use std::{
    fmt::{self, Write},
    net::IpAddr,
    str::FromStr,
    sync::Arc,
};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    AboveLevel, ApiKeyId, ClientId, DestroyedKey, Event, KeyName, Malformed, Mention, RequestId,
    RuleId, SealError, Sealed, SessionId, StreamId, Tag, TenantId, Time, UpstreamId, UserId, Vault,
    sealed::Seal,
    string_repr::{prefixed, split_kind},
};

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub stream: StreamId,
    /// The event's place in its stream, from 1.
    pub version: u64,
    pub time: Time,
    pub tenant: TenantId,
    /// The person whom the event concerns, if any.
    pub user: Option<UserId>,
    /// The client that it concerns, if any.
    pub client: Option<ClientId>,
    pub actor: Actor,
    /// The client or API key through which a user acted on an API.
    pub via: Option<Actor>,
    pub request: RequestId,
    /// The indexes of the records that it undoes, if a revert wrote it.
    pub reverses: Box<[u64]>,
    pub source: Option<Sealed<Arc<RequestOrigin>>>,
    pub event: Event,
}

impl Record {
    /// Opens the event's sealed field, which is all that a fold needs.
    pub fn open_event(&mut self, vault: &Vault) -> Result<(), SealError> {
        match self.event.sealed() {
            Some(field) => field.open(vault, &context("data", &self.stream, self.version)),
            None => Ok(()),
        }
    }

    pub fn open_source(&mut self, vault: &Vault) -> Result<(), SealError> {
        match &mut self.source {
            Some(field) => field.open(vault, &context("source", &self.stream, self.version)),
            None => Ok(()),
        }
    }

    /// What keeps this record out of a log at `level`, if anything does. Its sealed field must be open.
    pub fn above_level(&self, level: u32) -> Option<AboveLevel> {
        let is_revert = level < 4 && !self.reverses.is_empty();
        is_revert
            .then_some(AboveLevel { what: "revert", level: 4 })
            .or(self.event.above_level(level))
    }

    /// The login session that it is of, or that it lets someone in by.
    pub fn session(&self) -> Option<SessionId> {
        match (&self.stream, self.event.facts().mentions) {
            (&StreamId::Session(id), _) | (_, Some(Mention::Session(id))) => Some(id),
            _ => None,
        }
    }

    /// The vault keys that this record's sealed fields name.
    pub fn keys(&self) -> impl Iterator<Item = &KeyName> {
        self.source.as_ref().map(Seal::key).into_iter().chain(self.event.sealing_key())
    }

    /// The vault key whose destruction this record is.
    pub fn key_destroyed(&self) -> Option<KeyName> {
        // The tag is quicker to look at than the facts, and a replay asks this of every record.
        if !self.event.has(Tag::DestroysKey) {
            return None;
        }
        match (self.event.facts().destroys?, &self.stream) {
            (DestroyedKey::User, StreamId::User(user)) => Some(KeyName::User(*user)),
            (DestroyedKey::User, _) => None,
            (DestroyedKey::Day(day), _) => Some(KeyName::Day(self.tenant.clone(), day)),
            (DestroyedKey::Tenant, _) => Some(KeyName::Tenant(self.tenant.clone())),
        }
    }

    pub(crate) fn close(
        &mut self,
        vault: &Vault,
        mut nonce: impl FnMut() -> crate::Nonce,
    ) -> Result<(), SealError> {
        if let Some(field) = &mut self.source {
            field.close(vault, &context("source", &self.stream, self.version), nonce())?;
        }
        if let Some(field) = self.event.sealed() {
            field.close(vault, &context("data", &self.stream, self.version), nonce())?;
        }
        Ok(())
    }
}

/// The associated data of a sealed field.
fn context(field: &str, stream: &StreamId, version: u64) -> Vec<u8> {
    let mut text = String::with_capacity(80);
    let _infallible = write!(text, "annal {field} {stream} {version}");
    text.into_bytes()
}

/// Who caused an event.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Actor {
    /// A caller who had proved nothing.
    Anonymous,
    User(UserId),
    /// A client: authenticated if it is confidential, and otherwise as it named itself.
    Client(ClientId),
    ApiKey(ApiKeyId),
    /// An upstream, by what it said at a login, in a sync or in a logout token.
    Upstream(UpstreamId),
    /// A rule that matched.
    Rule(RuleId),
    /// The holder of the operator's key, or of the data folder and the master key.
    Operator,
    /// The setup file given at start.
    SetupFile,
    /// The server, of its own accord.
    Server,
}

impl fmt::Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anonymous => f.write_str("anonymous"),
            Self::User(user) => prefixed(f, "user:", user),
            Self::Client(client) => prefixed(f, "client:", client),
            Self::ApiKey(key) => prefixed(f, "api-key:", key),
            Self::Upstream(id) => prefixed(f, "upstream:", id),
            Self::Rule(id) => prefixed(f, "rule:", id),
            Self::Operator => f.write_str("operator"),
            Self::SetupFile => f.write_str("setup-file"),
            Self::Server => f.write_str("server"),
        }
    }
}

impl FromStr for Actor {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        Ok(match (text, split_kind(text, b':')) {
            (_, Some(("user", user))) => Self::User(user.parse()?),
            (_, Some(("client", client))) => Self::Client(client.parse()?),
            (_, Some(("api-key", key))) => Self::ApiKey(key.parse()?),
            (_, Some(("upstream", id))) => Self::Upstream(id.parse()?),
            (_, Some(("rule", id))) => Self::Rule(id.parse()?),
            ("operator", _) => Self::Operator,
            ("anonymous", _) => Self::Anonymous,
            ("setup-file", _) => Self::SetupFile,
            ("server", _) => Self::Server,
            _ => return Err(Malformed("an actor")),
        })
    }
}

stored_as_text!(Actor, "actor");

/// Where a request came from.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Source")]
pub struct RequestOrigin {
    /// The peer's address, or the one that trusted proxies report.
    pub address: IpAddr,
    /// The start of the `User-Agent` header.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user_agent: Option<String>,
}

redacted_debug!(RequestOrigin);
