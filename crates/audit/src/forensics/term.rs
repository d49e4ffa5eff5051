//! What a record can be looked up by.

use std::{fmt::Write, net::IpAddr};

use annal_events::{
    Actor, ApiKeyId, ClientId, Digest, DigestKey, EventType, Issued, KeyId, KeyName, Record,
    StreamId, Tag, TenantId, UniqueValue, UserId,
};
use annal_projections::LoginName;

/// Of a personal term, the index keeps this many bits of a keyed hash: enough to narrow a search a
/// thousandfold, and too few to tell what the address or name was once its person is erased.
const PERSONAL_BITS: u32 = 10;

/// The record's client, and the resource servers that let its user in or kept them out.
pub(super) fn deciders(record: &Record) -> impl Iterator<Item = &ClientId> {
    let facts = record.event.facts();
    let refusing =
        facts.refusal.map(|own| &own.client).filter(|own| Some(*own) != record.client.as_ref());
    record.client.iter().chain(facts.resource_servers()).chain(refusing)
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Type(EventType),
    Tenant(TenantId),
    /// The stream's own records, and those that mention it.
    Stream(StreamId),
    /// Records about the user, or by them.
    User(UserId),
    Client(ClientId),
    /// Records that create a user with a role in this client.
    FirstRolesIn(ClientId),
    Address(IpAddr),
    /// Records that give a user this name.
    Name(LoginName),
    /// Records that issue a JWT or a SAML assertion, or raise the alarm about one.
    Token(Digest),
    SignedBy(KeyId),
    SigningKey(KeyId),
    ApiKey(ApiKeyId),
    /// Changes to tenants, clients, users and consents, as against sign-ins and tokens.
    Directory,
    Profile,
    /// Records that destroy a user's key.
    Erasure,
    /// Records that destroy any other.
    Destruction,
}

impl Term {
    pub fn of(record: &Record) -> Vec<Self> {
        let (mut terms, facts) = (Vec::with_capacity(12), record.event.facts());
        terms.extend([
            Self::Type(record.event.event_type()),
            Self::Tenant(record.tenant.clone()),
            Self::Stream(record.stream.clone()),
        ]);
        terms.extend(facts.mentioned_streams().map(Self::Stream));
        terms.extend(
            facts.assignment.and_then(|given| given.role?.client.clone()).map(Self::Client),
        );
        let acting = if let Actor::Upstream(id) = &record.actor { Some(id) } else { None };
        terms.extend(
            facts
                .upstream
                .or(acting)
                .map(|id| Self::Stream(StreamId::Upstream(record.tenant.clone(), id.clone()))),
        );
        let acting = if let Actor::Rule(id) = &record.actor { Some(id) } else { None };
        let rule =
            facts.rule.or(acting).map(|id| StreamId::Rule(record.tenant.clone(), id.clone()));
        terms.extend(rule.map(Self::Stream));
        terms.extend(
            facts
                .review
                .map(|id| Self::Stream(StreamId::Review(record.tenant.clone(), id.clone()))),
        );
        terms.extend(record.user.map(Self::User));
        terms.extend(deciders(record).cloned().map(Self::Client));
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
        for value in facts.unique_values() {
            if let UniqueValue::LoginName(name) = value {
                terms.push(Self::Name(LoginName::new(name)));
            }
        }
        let signed = facts.jwts().map(|jwt| (jwt.digest, &jwt.kid));
        let asserted = facts.assertion().into_iter();
        let signed =
            signed.chain(asserted.flat_map(|own| own.digests().map(|digest| (digest, &own.kid))));
        for (digest, kid) in signed.chain(facts.forgery.map(|token| (token.digest, &token.kid))) {
            terms.extend([Self::Token(digest), Self::SignedBy(kid.clone())]);
        }
        terms.extend(record.key_destroyed().map(|name| match name {
            KeyName::User(_) => Self::Erasure,
            _ => Self::Destruction,
        }));
        terms.extend(record.stream.is_directory().then_some(Self::Directory));
        terms.extend(facts.profile.map(|_| Self::Profile));
        if let Some(Issued::SigningKey(kid)) = facts.issued {
            terms.push(Self::SigningKey(kid.clone()));
        }
        if let Some(Issued::ApiKey(id, _)) = facts.issued {
            terms.push(Self::ApiKey(id));
        }
        if let Some(roles) = facts.roles.filter(|_| !record.event.has(Tag::ChangesRoles)) {
            terms.extend(roles.clients.keys().cloned().map(Self::FirstRolesIn));
        }
        terms
    }

    /// Whether many records have it, and it says nothing of a person.
    pub fn is_common(&self) -> bool {
        matches!(
            self,
            Self::Type(_)
                | Self::Tenant(_)
                | Self::Client(_)
                | Self::FirstRolesIn(_)
                | Self::SignedBy(_)
        )
    }

    /// Terms may share a hash, so whoever finds a record by one checks the record itself.
    pub fn hash(&self, key: &DigestKey) -> u64 {
        let number = |digest: Digest| {
            u64::from_be_bytes(digest.0.first_chunk().copied().unwrap_or_default())
        };
        let coarse = |text: &str| {
            number(key.digest("index term", &[text.as_bytes()])) >> (64 - PERSONAL_BITS)
        };
        let mut text = String::with_capacity(96);
        let _infallible = match self {
            Self::Token(digest) => return number(*digest),
            Self::Type(event_type) => write!(text, "type {}", event_type.name()),
            Self::Tenant(tenant) => write!(text, "tenant {tenant}"),
            Self::Stream(stream) => write!(text, "stream {stream}"),
            Self::User(user) => write!(text, "user {user}"),
            Self::Client(client) => write!(text, "client {client}"),
            Self::FirstRolesIn(client) => write!(text, "first roles in {client}"),
            Self::Address(address) => write!(text, "address {}", coarse(&address.to_string())),
            // Most users have one name of each kind, so this halves a lookup and marks nobody out.
            Self::Name(name) if name.as_str().contains('@') => {
                write!(text, "email {}", coarse(name.as_str()))
            }
            Self::Name(name) => write!(text, "name {}", coarse(name.as_str())),
            Self::SignedBy(kid) => write!(text, "signed by {kid}"),
            Self::SigningKey(kid) => write!(text, "signing key {kid}"),
            Self::ApiKey(id) => write!(text, "api key {id}"),
            Self::Directory => write!(text, "directory"),
            Self::Profile => write!(text, "profile"),
            Self::Erasure => write!(text, "erasure"),
            Self::Destruction => write!(text, "destruction"),
        };
        number(Digest::of(text))
    }
}

#[cfg(test)]
mod tests {
    use annal_events::{Key, TimeOrdered};

    use super::*;

    /// An index that was stored with other hashes would hide records.
    #[test]
    fn hashes_are_those_that_stored_indexes_hold() {
        let (key, id) =
            (DigestKey::new(&Key::new([7; 32])), "01010101-0101-0101-0101-010101010101");
        let coarse = |text: &str| {
            let [high, low, ..] = key.digest("index term", &[text.as_bytes()]).0;
            u16::from_be_bytes([high, low]) >> 6
        };
        let user = UserId::from_bytes([1; 16]);
        for (term, text) in [
            (Term::Type(EventType::CodeIssued), "type CodeIssued".to_owned()),
            (Term::Tenant(TenantId::default()), "tenant default".into()),
            (Term::Stream(StreamId::User(user)), format!("stream user-{id}")),
            (Term::User(user), format!("user {id}")),
            (Term::Client("shop".parse().unwrap()), "client shop".into()),
            (Term::FirstRolesIn("shop".parse().unwrap()), "first roles in shop".into()),
            (Term::Address([203, 0, 113, 9].into()), format!("address {}", coarse("203.0.113.9"))),
            (Term::Name(LoginName::new("Ines")), format!("name {}", coarse("ines"))),
            (Term::Name(LoginName::new("I@x.example")), format!("email {}", coarse("i@x.example"))),
            (Term::Token(Digest::of("a token")), "a token".into()),
            (Term::SignedBy("k1".parse().unwrap()), "signed by k1".into()),
            (Term::SigningKey("k1".parse().unwrap()), "signing key k1".into()),
            (Term::ApiKey(ApiKeyId::from_bytes([1; 16])), format!("api key {id}")),
            (Term::Directory, "directory".into()),
            (Term::Profile, "profile".into()),
            (Term::Erasure, "erasure".into()),
            (Term::Destruction, "destruction".into()),
        ] {
            assert_eq!(term.hash(&key).to_be_bytes(), Digest::of(&text).0[..8], "{text}");
        }
    }
}
