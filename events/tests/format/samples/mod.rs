//! One record of each type, with every optional field filled in.

mod audit;
mod detection;
mod grants;
mod log;
mod resources;
mod users;

use std::sync::Arc;

use annal_events::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::{detection::*, grants::*, log::*, resources::*, users::*};

const API: &str = "https://api.example/orders";

pub fn id<T: TimeOrdered>(byte: u8) -> T {
    T::new(time(0), [byte; 10])
}

pub fn tenant() -> TenantId {
    "acme".parse().unwrap()
}

pub fn day_key() -> KeyName {
    KeyName::Day(tenant(), time(0).day())
}

fn time(seconds: u32) -> Time {
    Time::from_millis(1_800_000_000_123) + TimeSpan::seconds(seconds)
}

fn from<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

fn of_user<T>(value: T) -> Sealed<T> {
    Sealed::new(KeyName::User(id(1)), value)
}

fn client() -> ClientId {
    "shop".parse().unwrap()
}

pub fn records() -> Vec<Record> {
    let streams = [
        (StreamId::Log, Actor::Server, log()),
        (StreamId::Tenant(tenant()), Actor::SetupFile, tenants()),
        (StreamId::Client(tenant(), client()), Actor::Operator, clients()),
        (StreamId::Group(id(13)), Actor::Operator, groups()),
        (StreamId::Upstream(tenant(), upstream()), Actor::Upstream(upstream()), upstreams()),
        (StreamId::User(id(1)), Actor::SetupFile, users()),
        (StreamId::Inquiry(id(12)), Actor::Anonymous, inquiries()),
        (StreamId::Consent(id(1), client()), Actor::User(id(1)), consents()),
        (StreamId::Session(id(2)), Actor::User(id(1)), sessions()),
        (StreamId::Grant(id(3)), Actor::Client(client()), grants()),
        (StreamId::Setup(Digest::of("entry")), Actor::SetupFile, setup()),
        (StreamId::Notice(id(4)), Actor::Anonymous, notices()),
        (StreamId::Rule(tenant(), rule()), Actor::Operator, rules()),
        (StreamId::Webhook(tenant(), "siem".parse().unwrap()), Actor::Operator, webhooks()),
        (StreamId::Alert(id(14)), Actor::Rule(rule()), alerts()),
        (StreamId::Group(id(15)), Actor::Operator, vec![restored_group()]),
        (StreamId::User(id(16)), Actor::Operator, responses()),
    ];
    let source =
        RequestOrigin { address: [203, 0, 113, 9].into(), user_agent: Some("Firefox".into()) };
    let mut records = Vec::new();
    for (stream, actor, events) in streams.into_iter().chain(audit::audit()) {
        let is_personal = !matches!(
            stream,
            StreamId::Log
                | StreamId::Tenant(_)
                | StreamId::Client(..)
                | StreamId::Group(_)
                | StreamId::Upstream(..)
                | StreamId::Rule(..)
                | StreamId::Review(..)
                | StreamId::Webhook(..)
        );
        records.extend((1..).zip(events).map(|(version, event)| Record {
            stream: stream.clone(),
            version,
            time: time(0),
            tenant: tenant(),
            user: is_personal.then(|| id(1)),
            client: matches!(stream, StreamId::Grant(_)).then(client),
            actor: actor.clone(),
            via: matches!(stream, StreamId::Consent(..)).then(|| Actor::ApiKey(id(6))),
            request: id(5),
            reverses: if stream == StreamId::Group(id(15)) { [7, 9].into() } else { [].into() },
            source: is_personal.then(|| of_user(source.clone().into())),
            event,
        }));
    }
    records
}

fn reason() -> Sealed<Reason> {
    of_user(Reason("personal-reason".into()))
}

fn role() -> Role {
    Role { client: Some(client()), name: "refunds".into() }
}

fn upstream() -> UpstreamId {
    "corp".parse().unwrap()
}

fn upstream_login() -> UpstreamLogin {
    UpstreamLogin { id: upstream(), session: Some(Digest::of("sid")) }
}

fn outbound_secret() -> Sealed<Option<OutboundSecret>> {
    Sealed::new(KeyName::Tenant(tenant()), Some(OutboundSecret("personal-secret".into())))
}

fn proof(kind: ProofKind) -> SpentProof {
    SpentProof { kind, key: Digest::of("key"), id: Digest::of("jti"), expires: time(90) }
}

fn rule() -> RuleId {
    "guessing".parse().unwrap()
}
