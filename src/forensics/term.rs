//! What a record can be looked up by.

use std::net::IpAddr;

use annal_events::{
    Actor, ApiKeyId, ClientId, ConsentEvent, Digest, DigestKey, Event, GrantEvent, IssuedJwt,
    KeyId, NoticeEvent, Record, SessionEvent, StreamId, TenantEvent, TenantId, UserEvent, UserId,
};
use annal_projections::{LoginName, Realm};

/// Of a personal term, the index keeps this many bits of a keyed hash: enough to narrow a search a
/// thousandfold, and too few to tell what the address or name was once its person is erased.
const PERSONAL_BITS: u32 = 10;

#[derive(Clone, PartialEq)]
pub enum Term {
    Type(&'static str),
    Tenant(TenantId),
    /// The stream's own records, and those that mention it.
    Stream(StreamId),
    /// Records about the user, or by them.
    User(UserId),
    Client(ClientId),
    Address(IpAddr),
    /// Records that give a user this name.
    Name(LoginName),
    /// Records that issue a JWT, or raise the alarm about one.
    Token(Digest),
    SignedBy(KeyId),
    SigningKey(KeyId),
    ApiKey(ApiKeyId),
    /// Changes to tenants, clients, users and consents, as against sign-ins and tokens.
    Directory,
    Profile,
    Destruction,
}

impl Term {
    pub fn of(record: &Record) -> Vec<Self> {
        let mut terms = vec![
            Self::Type(record.event.name()),
            Self::Tenant(record.tenant.clone()),
            Self::Stream(record.stream.clone()),
        ];
        terms.extend(mentioned(&record.event).map(Self::Stream));
        terms.extend(record.user.map(Self::User));
        terms.extend(record.client.clone().map(Self::Client));
        for actor in [Some(&record.actor), record.via.as_ref()].into_iter().flatten() {
            terms.extend(match actor {
                Actor::User(user) if record.user != Some(*user) => Some(Self::User(*user)),
                Actor::Client(client) if record.client.as_ref() != Some(client) => {
                    Some(Self::Client(client.clone()))
                }
                _ => None,
            });
        }
        terms.extend(
            record.source.as_ref().and_then(|source| Some(Self::Address(source.get()?.address))),
        );
        terms.extend(Realm::names_claimed(record).map(Self::Name));
        terms.extend(
            jwts(&record.event)
                .flat_map(|jwt| [Self::Token(jwt.digest), Self::SignedBy(jwt.kid.clone())]),
        );
        terms.extend(record.key_destroyed().map(|_| Self::Destruction));
        terms.extend(
            matches!(
                record.event,
                Event::Log(_)
                    | Event::Tenant(_)
                    | Event::Client(_)
                    | Event::User(_)
                    | Event::Consent(_)
            )
            .then_some(Self::Directory),
        );
        match &record.event {
            Event::Tenant(TenantEvent::SigningKeyAdded(event)) => {
                terms.push(Self::SigningKey(event.kid.clone()))
            }
            Event::User(UserEvent::ApiKeyCreated(event)) => terms.push(Self::ApiKey(event.id)),
            Event::User(UserEvent::UserCreated(_) | UserEvent::ProfileChanged(_)) => {
                terms.push(Self::Profile)
            }
            Event::Notice(NoticeEvent::NeverIssuedTokenPresented(event)) => {
                terms.extend([Self::Token(event.digest), Self::SignedBy(event.kid.clone())])
            }
            _ => {}
        }
        terms
    }

    /// Terms may share a hash, so whoever finds a record by one checks the record itself.
    pub fn hash(&self, key: &DigestKey) -> u64 {
        let number = |digest: Digest| {
            u64::from_be_bytes(digest.0.first_chunk().copied().unwrap_or_default())
        };
        let coarse = |text: &str| {
            number(key.digest("index term", &[text.as_bytes()])) >> (64 - PERSONAL_BITS)
        };
        number(Digest::of(match self {
            Self::Token(digest) => return number(*digest),
            Self::Type(name) => format!("type {name}"),
            Self::Tenant(tenant) => format!("tenant {tenant}"),
            Self::Stream(stream) => format!("stream {stream}"),
            Self::User(user) => format!("user {user}"),
            Self::Client(client) => format!("client {client}"),
            Self::Address(address) => format!("address {}", coarse(&address.to_string())),
            Self::Name(name) => format!("name {}", coarse(name.as_str())),
            Self::SignedBy(kid) => format!("signed by {kid}"),
            Self::SigningKey(kid) => format!("signing key {kid}"),
            Self::ApiKey(id) => format!("api key {id}"),
            Self::Directory => "directory".into(),
            Self::Profile => "profile".into(),
            Self::Destruction => "destruction".into(),
        }))
    }
}

/// The other stream that an event is part of the story of: a login's request, or a code's login.
pub fn mentioned(event: &Event) -> Option<StreamId> {
    match event {
        Event::Session(SessionEvent::SessionStarted(event)) => {
            event.login.grant.map(StreamId::Grant)
        }
        Event::Session(SessionEvent::SessionReauthenticated(event)) => {
            event.login.grant.map(StreamId::Grant)
        }
        Event::Consent(ConsentEvent::ConsentGiven(event)) => Some(StreamId::Grant(event.grant)),
        Event::User(UserEvent::PasswordAccepted(event)) => event.grant.map(StreamId::Grant),
        Event::User(UserEvent::OneTimeCodeRefused(event)) => event.grant.map(StreamId::Grant),
        Event::Notice(NoticeEvent::LoginFailed(event)) => event.grant.map(StreamId::Grant),
        Event::Notice(NoticeEvent::LogoutTokenIssued(event)) => {
            Some(StreamId::Session(event.notice.session))
        }
        Event::Notice(NoticeEvent::LogoutNoticeEnded(event)) => {
            Some(StreamId::Session(event.notice.session))
        }
        _ => event.subject().map(|subject| StreamId::Session(subject.session)),
    }
}

pub fn jwts(event: &Event) -> impl Iterator<Item = &IssuedJwt> {
    let pair = match (event, event.tokens()) {
        (Event::Grant(GrantEvent::IdTokenIssued(event)), _) => [Some(&event.id_token), None],
        (Event::Notice(NoticeEvent::LogoutTokenIssued(event)), _) => [Some(&event.token), None],
        (_, tokens) => {
            [tokens.map(|it| &it.access_token), tokens.and_then(|it| it.id_token.as_ref())]
        }
    };
    pair.into_iter().flatten()
}
