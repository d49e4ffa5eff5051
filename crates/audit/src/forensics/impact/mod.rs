//! Everything that was issued to a user, client, address or key or through an upstream, and what of it is still live.

mod credentials;
mod footprint;

use std::collections::{BTreeMap, HashSet};

use annal_domain::EventLog;
use annal_events::{
    Actor, ApiKeyId, Class, ClientId, EventType, GrantId, Mention, SessionId, StreamEvent,
    StreamId, Tag, TenantId, Time, UpstreamEvent, UserId,
};
use annal_journal::DecodedRecord;
use annal_projections::{State, TenantState};
use annal_system::Error;
pub use credentials::{AddedCredential, CredentialKind};
use footprint::Footprint;
pub use footprint::KnownPassword;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Filter, Hit, LogReader, MOST_RECORDS, Order, Query, Term};

#[derive(Default, Serialize, JsonSchema)]
pub struct Impact {
    pub sessions: Vec<Issued<SessionId>>,
    pub grants: Vec<Issued<GrantId>>,
    pub api_keys: Vec<Issued<ApiKeyId>>,
    /// The tenant of the signing key that was asked about, while that key is not withdrawn.
    pub signing_key_of: Option<TenantId>,
    /// The accounts whose right password came from the address that was asked about, or was
    /// chosen after a login through the upstream.
    pub passwords: Vec<KnownPassword>,
    /// For an upstream, the second factors and the links to other upstreams that were added to
    /// an account after a login through it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub credentials: Vec<AddedCredential>,
    /// How many changes and reads came from that address with a cookie, token or key. For an upstream,
    /// how many requests changed something by its word, or came from those whom it signed in.
    pub actions: u64,
    /// It says so if a part of the window has been pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Issued{Id}")]
pub struct Issued<Id> {
    pub id: Id,
    pub tenant: TenantId,
    pub user: Option<UserId>,
    pub username: Option<Box<str>>,
    pub client_id: Option<ClientId>,
    /// The first record that brings it into the answer.
    pub index: u64,
    pub time: Time,
    /// How many codes and tokens a grant has issued from that record on.
    pub tokens: u64,
    pub live: bool,
    /// Whether it was issued elsewhere, and was or may have been used from the address that was asked about.
    pub borrowed: bool,
    /// For a grant that came of an exchange, the grant whose token was exchanged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<GrantId>,
    /// The APIs that the tokens of that first record are for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resources: Vec<String>,
}

#[derive(Default)]
struct Collected {
    /// A grant's own login led to others too, which are not what was asked about.
    is_of_one_grant: bool,
    /// For a question about an upstream, those whom it signed in.
    vouched_for: Option<HashSet<UserId>>,
    sessions: BTreeMap<SessionId, Issued<SessionId>>,
    grants: BTreeMap<GrantId, Issued<GrantId>>,
    api_keys: BTreeMap<ApiKeyId, Issued<ApiKeyId>>,
    credentials: Vec<AddedCredential>,
    footprint: Footprint,
}

impl<Id> Issued<Id> {
    fn new(id: Id, &DecodedRecord { index, ref record, .. }: &DecodedRecord) -> Self {
        Self {
            id,
            tenant: record.tenant.clone(),
            user: record.user,
            username: None,
            client_id: record.client.clone(),
            index,
            time: record.time,
            tokens: 0,
            live: false,
            borrowed: false,
            parent: record.event.facts().parent.map(|parent| parent.grant),
            resources: record
                .event
                .facts()
                .tokens
                .map(|tokens| tokens.resources.clone())
                .unwrap_or_default(),
        }
    }
}

impl Collected {
    /// Whether it is a change that the upstream made, or that someone made whom it had signed in.
    fn is_by_upstream(
        &mut self,
        read @ DecodedRecord { record, .. }: &DecodedRecord,
        filter: &Filter,
    ) -> bool {
        let Some(users) = &mut self.vouched_for else { return false };
        // Someone who has to enrol a factor does so before their session starts.
        let is_login = record.event.has(Tag::SuccessfulLogin)
            || record.event.event_type() == EventType::UpstreamAccepted;
        if is_login && filter.passes(read) {
            users.extend(record.user);
        }
        record.event.class() == Class::Change
            && match &record.actor {
                Actor::User(user) => users.contains(user),
                Actor::Upstream(_) => filter.passes(read),
                _ => false,
            }
    }

    /// What came of a login or a grant that is in the answer is in it too, wherever and whenever
    /// that was: an intruder who signs in from one address may refresh from another.
    fn note(&mut self, read @ DecodedRecord { record, .. }: &DecodedRecord, filter: &Filter) {
        let is_suspect = self.is_by_upstream(read, filter)
            || filter.network.is_some() && !self.is_of_one_grant && filter.passes(read);
        self.footprint.note(read, is_suspect);
        if self.vouched_for.as_ref().zip(record.user).is_some_and(|(all, user)| all.contains(&user))
            && !filter.passes(read)
        {
            self.credentials.extend(AddedCredential::of(read));
        }
        let facts = record.event.facts();
        // A person's approval that brings no tokens yet is a code, or makes a device code good.
        let is_code = facts.subject.is_some() && facts.tokens.is_none();
        let has_refresh_token = facts.tokens.is_some_and(|it| it.refresh_token.is_some());
        let count = facts.jwts().count() as u64 + u64::from(is_code || has_refresh_token);
        if let Some(subject) =
            facts.subject.filter(|_| is_code && filter.network.is_some() && !self.is_of_one_grant)
            && filter.passes(read)
        {
            let id = subject.session;
            self.sessions.entry(id).or_insert_with(|| Issued {
                client_id: None,
                borrowed: true,
                ..Issued::new(id, read)
            });
        }
        if let (StreamId::Grant(id), 1..) = (&record.stream, count) {
            let from_session = matches!(facts.mentions, Some(Mention::Session(id)) if self.sessions.contains_key(&id));
            let is_derived =
                facts.parent.is_some_and(|parent| self.grants.contains_key(&parent.grant));
            if from_session || is_derived || self.grants.contains_key(id) || filter.passes(read) {
                self.grants.entry(*id).or_insert_with(|| Issued::new(*id, read)).tokens += count;
            }
        } else if let StreamId::Session(id) = record.stream {
            if record.event.has(Tag::SuccessfulLogin)
                && filter.passes(read)
                && !self.is_of_one_grant
            {
                self.sessions.entry(id).or_insert_with(|| Issued::new(id, read));
            } else if record.event.event_type() == EventType::SessionUsed
                && is_suspect
                && filter.network.is_some()
            {
                let borrowed = || Issued { borrowed: true, ..Issued::new(id, read) };
                self.sessions.entry(id).or_insert_with(borrowed);
            }
        } else if let Some(annal_events::Issued::ApiKey(id, _)) = facts.issued {
            // The log names the client whose token made a key, and not the token.
            let is_derived = match (&record.actor, &record.via) {
                (_, Some(Actor::ApiKey(parent))) => self.api_keys.contains_key(parent),
                (Actor::User(user), Some(Actor::Client(client))) => {
                    self.grants.values().any(|grant| {
                        grant.user == Some(*user) && grant.client_id.as_ref() == Some(client)
                    })
                }
                // In the console, or on the account page.
                (Actor::User(user), None) => {
                    self.sessions.values().any(|session| session.user == Some(*user))
                }
                _ => false,
            };
            self.api_keys
                .extend((is_derived || filter.passes(read)).then(|| (id, Issued::new(id, read))));
        }
    }
}

impl LogReader {
    pub async fn impact(&self, question: &Query) -> Result<Impact, Error> {
        if let Some((kind, _)) =
            question.resources.0.iter().find(|(kind, _)| kind.stream() != UpstreamEvent::STREAM)
        {
            let singular = kind.description().singular;
            return Err(Error::usage(format!(
                "nothing is issued to a {singular}; ask about a user or a client"
            )));
        }
        let filter = self.filter(question).await?;
        let mut collected = Collected::new(question);
        if let Some(journal) = &self.present {
            let followed = self.followed(question, &filter).await?;
            followed.iter().for_each(|found| collected.note(&found.read, &filter));
            // A password may have been changed from anywhere.
            for (user, since) in collected.footprint.accounts() {
                let mut own = Filter::of(Term::Stream(StreamId::User(user)));
                own.wanted.push(EventType::tagged(Tag::EndsPassword).map(Term::Type).collect());
                for found in
                    self.select(&own, since..self.size(), Order::NewestFirst, MOST_RECORDS).await?
                {
                    collected.footprint.note(&found.read, false);
                }
            }
            let (now, state) = (self.trusted_now().await?, journal.state().read().clone());
            return Ok(Impact {
                note: self.pruned_note(&filter),
                ..collected.settle(&state, question, now)
            });
        }
        // A user who has made keys for others is not understood from their own records alone.
        let mut for_others = filter.clone();
        for_others.wanted.push(vec![Term::Type(EventType::ApiKeyCreated)]);
        let keys = if filter.user.is_some() {
            self.select(&for_others, 0..self.size(), Order::OldestFirst, usize::MAX).await?
        } else {
            Vec::new()
        };
        let only =
            filter.user.filter(|_| keys.iter().all(|found| found.read.record.user == filter.user));

        let state = self.fold(self.size(), question.tenant.as_ref(), only, |read| {
            filter
                .network
                .map(|_| self.log.open_source(read.index, &mut read.record))
                .transpose()?;
            collected.note(read, &filter);
            Ok(())
        });
        let state = state.await?;
        Ok(Impact {
            note: self.pruned_note(&filter),
            ..collected.settle(&state, question, self.trusted_now().await?)
        })
    }

    /// By the index, the records that pass `filter` and all that can have come of them.
    async fn followed(&self, question: &Query, filter: &Filter) -> Result<Vec<Hit>, Error> {
        let passing =
            self.select(filter, 0..self.size(), Order::OldestFirst, MOST_RECORDS + 1).await?;
        let Some(first) = passing.first().map(|found| found.read.index) else { return Ok(passing) };
        let keys =
            Filter::of(Term::Type(EventType::ApiKeyCreated)).within(question.tenant.as_ref());
        let mut new =
            self.select(&keys, first..self.size(), Order::OldestFirst, MOST_RECORDS).await?;
        new.extend(passing);
        let (mut records, mut known, mut known_users) =
            (BTreeMap::new(), HashSet::new(), HashSet::new());
        // Sessions lead to grants, and grants to their later tokens.
        while !new.is_empty() {
            records.extend(new.into_iter().map(|found| (found.read.index, found)));
            self.check_count(records.len())?;
            let mut collected = Collected::new(question);
            records.values().for_each(|found| collected.note(&found.read, filter));
            let users: Vec<Term> = collected
                .vouched_for
                .into_iter()
                .flatten()
                .filter(|user| known_users.insert(*user))
                .map(Term::User)
                .collect();
            let streams = collected
                .sessions
                .into_keys()
                .map(StreamId::Session)
                .chain(collected.grants.into_keys().map(StreamId::Grant));
            let streams: HashSet<StreamId> =
                streams.filter(|stream| known.insert(stream.clone())).collect();
            new = self.of_streams(&streams, first..self.size()).await?;
            if !users.is_empty() {
                let changes = EventType::all_where(|own| own.class() == Class::Change)
                    .map(Term::Type)
                    .collect();
                let theirs = Filter { wanted: vec![users, changes], ..Filter::default() };
                new.extend(
                    self.select(&theirs, first..self.size(), Order::OldestFirst, MOST_RECORDS + 1)
                        .await?,
                );
            }
        }
        Ok(records.into_values().collect())
    }
}

impl Collected {
    fn new(question: &Query) -> Self {
        Self {
            is_of_one_grant: question.grant.is_some(),
            vouched_for: (!question.resources.is_empty()).then(HashSet::new),
            ..Self::default()
        }
    }

    fn settle(mut self, state: &State, question: &Query, now: Time) -> Impact {
        let (passwords, actions) =
            std::mem::take(&mut self.footprint).settle(&mut self, state, now);
        let has_key = |tenant_state: &&TenantState| {
            question.key.as_ref().is_some_and(|kid| tenant_state.tenant().trusts_key(kid))
        };
        Impact {
            note: None,
            passwords,
            credentials: self.credentials.into_iter().map(|own| own.settle(state)).collect(),
            actions,
            sessions: settle(self.sessions, state, |tenant_state, id| {
                tenant_state.live_session(id, now).is_some()
            }),
            grants: settle(self.grants, state, |tenant_state, id| {
                tenant_state.live_grant(id, now).is_some()
            }),
            api_keys: settle(self.api_keys, state, |tenant_state, id| {
                tenant_state.api_key(id).is_some_and(|(_, key)| key.is_live(now))
            }),
            signing_key_of: state
                .tenant_states()
                .filter(|tenant_state| {
                    question
                        .tenant
                        .as_ref()
                        .is_none_or(|tenant| *tenant == tenant_state.tenant().id)
                })
                .find(has_key)
                .map(|tenant_state| tenant_state.tenant().id.clone()),
        }
    }
}

fn settle<Id: Copy>(
    items: BTreeMap<Id, Issued<Id>>,
    state: &State,
    is_live: impl Fn(&TenantState, Id) -> bool,
) -> Vec<Issued<Id>> {
    let settle = |item: Issued<Id>| {
        let tenant_state = state.tenant_state(item.tenant.as_str());
        let username = tenant_state
            .zip(item.user)
            .and_then(|(tenant_state, id)| tenant_state.user(id))
            .map(|user| user.profile.username.clone());
        Issued {
            live: tenant_state.is_some_and(|tenant_state| is_live(tenant_state, item.id)),
            username: username.filter(|name| !name.is_empty()),
            ..item
        }
    };
    items.into_values().map(settle).collect()
}
