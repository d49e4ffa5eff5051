//! A record as an investigator reads it: with names, its address, and a sentence.

use std::{collections::HashMap, net::IpAddr};

use annal_domain::EventLog;
use annal_events::{
    Actor, Class, ClientId, EventType, GroupId, Hash, Mention, Record, RequestId, StreamId,
    TenantId, Time, Tree, UserId,
};
use annal_projections::{Find, Group, TenantState};
use annal_system::Error;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{Filter, Hit, LogReader, Order, Term, describe};
use crate::geo::Geo;

/// After this many users have been looked up one by one, it is quicker to read all the names.
const SINGLE_LOOKUPS: usize = 12;

#[derive(Clone, Serialize, JsonSchema)]
#[schemars(rename = "Event")]
pub struct Entry {
    /// Its place in the log, from 0.
    pub index: u64,
    /// It follows from the record's bytes, and so is another for a record that takes this place after a restore.
    pub id: String,
    pub time: Time,
    pub tenant: TenantId,
    #[serde(rename = "type")]
    #[schemars(with = "String")]
    pub event_type: EventType,
    /// Whether it is a sign of theft.
    pub alarm: bool,
    pub sentence: String,
    /// Why a membership or a role was given or taken away, or the note on an alert.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What a workload's JWT said, as far as that is recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claims: Option<serde_json::Map<String, Value>>,
    pub stream: StreamId,
    pub version: u64,
    pub user: Option<UserId>,
    /// The user's latest username, unless they are erased.
    pub username: Option<Box<str>>,
    pub client: Option<ClientId>,
    pub actor: Actor,
    /// The actor's latest username, if the actor is a user.
    pub actor_name: Option<Box<str>>,
    pub via: Option<Actor>,
    /// Where the request came from, unless its key is destroyed or its person is erased.
    pub address: Option<IpAddr>,
    pub user_agent: Option<String>,
    /// The address's country and owner, if the server has a file for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network_owner: Option<String>,
    pub request: RequestId,
    /// The indexes of the records that it undoes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reverses: Vec<u64>,
    /// The event's data, without its sealed members.
    pub data: Value,
}

/// What an entry needs besides its record.
struct Known {
    username: Option<Box<str>>,
    actor_name: Option<Box<str>>,
    groups: String,
    shows_origin: bool,
}

fn acting_user(record: &Record) -> Option<UserId> {
    if let Actor::User(id) = record.actor { Some(id) } else { None }
}

fn groups_of(record: &Record) -> impl Iterator<Item = GroupId> {
    let facts = record.event.facts();
    let own = match (&record.stream, facts.mentions) {
        (&StreamId::Group(id), _) | (_, Some(Mention::Group(id))) => Some(id),
        _ => None,
    };
    facts.assignment.into_iter().flat_map(|given| given.groups).copied().chain(own)
}

impl Entry {
    pub fn id_of(leaf: &Hash) -> String {
        format!("evt_{}", annal_jose::encode(leaf.first_chunk::<15>().unwrap_or(&[0; 15])))
    }

    fn new((index, record, leaf): (u64, &Record, &Hash), known: Known, geo: &Geo) -> Self {
        let (Known { username, actor_name, groups, shows_origin }, facts) =
            (known, record.event.facts());
        let source =
            record.source.as_ref().and_then(|source| source.get()).filter(|_| shows_origin);
        let place = source.map(|source| geo.place(source.address)).unwrap_or_default();
        let reason = facts.assignment.and_then(|given| given.reason).or(facts.note);
        Self {
            index,
            id: Self::id_of(leaf),
            time: record.time,
            tenant: record.tenant.clone(),
            event_type: record.event.event_type(),
            alarm: record.event.class() == Class::Alarm,
            sentence: describe::of(record, username.as_deref(), actor_name.as_deref(), &groups),
            reason: reason.map(|reason| reason.0.clone()).filter(|reason| !reason.is_empty()),
            claims: facts.claims.map(|claims| claims.0.clone()),
            stream: record.stream.clone(),
            version: record.version,
            user: record.user,
            username,
            client: record.client.clone(),
            actor: record.actor.clone(),
            actor_name,
            via: record.via.clone(),
            address: source.map(|source| source.address),
            user_agent: source.and_then(|source| source.user_agent.clone()),
            country: place.country,
            network_owner: place.network_owner,
            request: record.request,
            reverses: record.reverses.to_vec(),
            data: record.event.public_data(),
        }
    }

    /// The entry that a webhook sends, with the names that the tenant has now. Only with `personal` does
    /// it have anything that is sealed, and then the record's source must be open.
    pub fn outgoing(
        (index, record, leaf): (u64, &Record, &Hash),
        tenant_state: &TenantState,
        personal: Option<&Geo>,
    ) -> Self {
        let groups = match record.event.facts().group {
            Some(group) => group.name.clone(),
            None => groups_of(record).map(|id| tenant_state.group_label(id)).join(", "),
        };
        let is_readable = record.keys().all(|key| !tenant_state.is_destroyed(key));
        let name = |id: Option<UserId>| match personal {
            Some(_) => Some(tenant_state.user(id?)?.profile.username.clone())
                .filter(|name| !name.is_empty()),
            None => Some(format!("user {}", id?).into()),
        };
        // Who a stranger turned out to be is not known here, so any later erasure may be theirs.
        let may_be_erased =
            record.actor == Actor::Anonymous && Some(record.time) <= tenant_state.last_erasure;
        let shows_origin = personal.is_some() && is_readable && !may_be_erased;
        let known = Known {
            username: name(record.user),
            actor_name: name(acting_user(record)),
            groups,
            shows_origin,
        };
        let entry = match personal.filter(|_| is_readable) {
            Some(geo) => Self::new((index, record, leaf), known, geo),
            None if !record.event.has_sealed_member() => {
                Self::new((index, record, leaf), known, &Geo::default())
            }
            None => {
                let concealed =
                    Record { event: record.event.clone().concealed(), ..record.clone() };
                Self::new((index, &concealed, leaf), known, &Geo::default())
            }
        };
        if personal.is_some() { entry } else { Self { username: None, actor_name: None, ..entry } }
    }
}

#[derive(Default)]
pub(super) struct Names {
    known: HashMap<UserId, Option<Box<str>>>,
    lookups: usize,
    groups: HashMap<GroupId, String>,
    has_all_groups: bool,
}

impl Names {
    pub(super) fn note(&mut self, record: &Record) {
        let facts = record.event.facts();
        if let (StreamId::Group(id), Some(group)) = (&record.stream, facts.group) {
            self.groups.insert(*id, group.name.clone());
        }
        if let StreamId::User(id) = record.stream
            && (facts.profile.is_some() || facts.destroys.is_some())
        {
            self.known.insert(id, facts.profile.flatten().map(|profile| profile.username.clone()));
        }
    }
}

impl LogReader {
    pub async fn entries(&self, records: &[Hit]) -> Result<Vec<Entry>, Error> {
        let mut entries = Vec::with_capacity(records.len());
        for found in records {
            entries.push(self.entry(found).await?);
        }
        Ok(entries)
    }

    pub async fn entry(&self, Hit { read, line }: &Hit) -> Result<Entry, Error> {
        let record = &read.record;
        let known = Known {
            username: self.name(&record.tenant, record.user).await?,
            actor_name: self.name(&record.tenant, acting_user(record)).await?,
            groups: self.groups_in(record).await?,
            shows_origin: !self.is_origin_erased(record).await?,
        };
        Ok(Entry::new((read.index, record, &Tree::leaf(line)), known, &self.geo))
    }

    /// The groups that a record is about, by the name that it gives or else by their latest.
    async fn groups_in(&self, record: &Record) -> Result<String, Error> {
        let facts = record.event.facts();
        if let Some(group) = facts.group {
            return Ok(group.name.clone());
        }
        let mut names = Vec::new();
        for id in groups_of(record) {
            names.push(self.group_name(&record.tenant, id).await?);
        }
        Ok(names.join(", "))
    }

    pub(super) async fn group_name(&self, tenant: &TenantId, id: GroupId) -> Result<String, Error> {
        let present = self.present.as_ref().and_then(|journal| {
            Some(Group::find(&journal.state().read(), tenant, &id)?.settings.name.clone())
        });
        if present.is_none()
            && !std::mem::replace(&mut self.names.borrow_mut().has_all_groups, true)
        {
            let naming = [EventType::GroupCreated, EventType::GroupConfigured].map(Term::Type);
            let found =
                self.all(&Filter { wanted: vec![naming.into()], ..Filter::default() }).await?;
            found.iter().for_each(|hit| self.names.borrow_mut().note(&hit.read.record));
        }
        Ok(present
            .or_else(|| self.names.borrow().groups.get(&id).cloned())
            .unwrap_or_else(|| id.to_string()))
    }

    pub(crate) async fn name(
        &self,
        tenant: &TenantId,
        user: Option<UserId>,
    ) -> Result<Option<Box<str>>, Error> {
        let Some(user) = user else { return Ok(None) };
        let present = self.present.as_ref().and_then(|journal| {
            Some(
                journal
                    .state()
                    .read()
                    .tenant_state(tenant.as_str())?
                    .user(user)?
                    .profile
                    .username
                    .clone(),
            )
        });
        if let Some(name) = present {
            return Ok(Some(name).filter(|name| !name.is_empty()));
        }
        if !self.names.borrow().known.contains_key(&user) {
            self.names.borrow_mut().lookups += 1;
            let mut filter = Filter::of(Term::Profile);
            if self.names.borrow().lookups != SINGLE_LOOKUPS {
                filter.wanted.insert(0, vec![Term::Stream(StreamId::User(user))]);
            }
            let (mut from, mut found) = (0, Names::default());
            while let page @ [.., last] =
                self.select(&filter, from..self.size(), Order::OldestFirst, 4096).await?.as_slice()
            {
                page.iter().for_each(|profile| found.note(&profile.read.record));
                from = last.read.index + 1;
                if page.len() < 4096 {
                    break;
                }
            }
            // A name that was noted from a record newer than the reader stays.
            let mut names = self.names.borrow_mut();
            found
                .known
                .into_iter()
                .chain([(user, None)])
                .for_each(|(id, name)| _ = names.known.entry(id).or_insert(name));
        }
        Ok(self.names.borrow().known.get(&user).cloned().flatten())
    }
}
