//! Which records a revert undoes.

use std::collections::{BTreeSet, HashSet};

use annal_events::{
    Actor, Class, ClientEvent, ClientId, Event, LinkId, Record, RequestId, StreamId, TenantId,
    UserEvent, UserId,
};
use annal_projections::TenantState;
use annal_system::Error;

use crate::forensics::{LogReader, PointInTime};

/// Every part that is given must hold.
#[derive(Default)]
pub struct Choice {
    /// The window is that of `diff`: from just after one moment, up to another.
    pub since: Option<PointInTime>,
    pub until: Option<PointInTime>,
    /// In place of a window.
    pub record: Option<u64>,
    /// A user's name, or an actor as the log writes it.
    pub actor: Option<String>,
    /// The id of an upstream or a client, or the user whose key a SCIM client has; with or without its kind.
    pub source: Option<String>,
    pub user: Option<String>,
    pub client: Option<ClientId>,
    pub request: Option<RequestId>,
}

pub(super) struct Chooser<'a> {
    choice: &'a Choice,
    tenant: &'a TenantId,
    /// A record must have one of each list.
    actors: Vec<Vec<Actor>>,
    user: Option<UserId>,
    gains: Gains,
}

/// What the chosen records gave their actor to act with. What is done with it counts as theirs.
#[derive(Default)]
struct Gains {
    /// API keys and clients.
    actors: Vec<Actor>,
    links: HashSet<LinkId>,
    /// The requests that used such a link.
    requests: HashSet<RequestId>,
}

impl Gains {
    fn note(&mut self, record: &Record) {
        match (&record.event, &record.stream) {
            (Event::User(UserEvent::ApiKeyCreated(key)), _) => {
                self.actors.push(Actor::ApiKey(key.id))
            }
            (Event::User(UserEvent::LinkIssued(link)), _) => _ = self.links.insert(link.id),
            (Event::User(UserEvent::LinkUsed(_)), _) => _ = self.requests.insert(record.request),
            (Event::Client(ClientEvent::ClientRegistered(_)), StreamId::Client(_, id)) => {
                self.actors.push(Actor::Client(id.clone()));
            }
            _ => {}
        }
    }

    fn cover(&self, record: &Record) -> bool {
        is_by(&self.actors, record)
            || self.requests.contains(&record.request)
            || matches!(&record.event, Event::User(UserEvent::LinkUsed(used)) if self.links.contains(&used.id))
    }
}

fn is_by(any: &[Actor], record: &Record) -> bool {
    any.iter().any(|own| *own == record.actor || Some(own) == record.via.as_ref())
}

impl Chooser<'_> {
    pub fn note(&mut self, chosen: &Record) {
        self.gains.note(chosen);
    }

    /// Whoever undoes a responder's mistake does not mean to bring back what that responder reverted.
    pub fn spares(&self, record: &Record, chosen: &BTreeSet<u64>) -> bool {
        let is_named = self.choice.request.is_some() || self.choice.record.is_some();
        !self.actors.is_empty()
            && !is_named
            && record.reverses.iter().any(|own| !chosen.contains(own))
    }

    pub fn chooses(&self, record: &Record) -> bool {
        let Choice { client, request, record: single, .. } = self.choice;
        let is_of_client = |id: &ClientId| {
            matches!(&record.stream, StreamId::Client(_, own) if own == id)
                || record.event.facts().assignment.and_then(|own| own.role?.client.as_ref())
                    == Some(id)
        };
        record.tenant == *self.tenant
            && record.event.class() == Class::Change
            && record.stream != StreamId::Log
            // The server's own housekeeping is nobody's mistake.
            && (record.actor != Actor::Server || !self.actors.is_empty() || single.is_some())
            && (self.actors.iter().all(|any| is_by(any, record)) || self.gains.cover(record))
            && self.user.is_none_or(|user| record.user == Some(user))
            && client.as_ref().is_none_or(is_of_client)
            && request.is_none_or(|request| record.request == request)
    }
}

impl LogReader {
    pub(super) async fn window(
        &self,
        choice: &Choice,
        tenant: &TenantId,
    ) -> Result<[(u64, annal_events::Time); 2], Error> {
        let locate = async |moment| self.locate(moment, Some(tenant)).await;
        let [from, to] = match (choice.record, choice.since, choice.until) {
            (Some(index), None, None) => {
                let (size, time) = locate(PointInTime::Index(index)).await?;
                self.require_whole_from(index)?;
                [(size - 1, time), (size, time)]
            }
            (None, Some(since), until) => {
                [locate(since).await?, locate(until.unwrap_or(PointInTime::Now)).await?]
            }
            _ => return Err(Error::usage("give either the moment to go back to, or one record")),
        };
        if to.0 < from.0 {
            Err(Error::usage("the end comes before the start"))
        } else {
            Ok([from, to])
        }
    }

    pub(super) async fn chooser<'a>(
        &self,
        choice: &'a Choice,
        names: &'a TenantState,
    ) -> Result<Chooser<'a>, Error> {
        let tenant = &names.tenant().id;
        // A misspelt name must not pass for one that has nothing to undo.
        let has_existed = |actor: &Actor| {
            let stream = match actor.clone() {
                Actor::Client(id) => StreamId::Client(tenant.clone(), id),
                Actor::Upstream(id) => StreamId::Upstream(tenant.clone(), id),
                Actor::Rule(id) if names.rule(id.as_str()).is_none() => {
                    StreamId::Rule(tenant.clone(), id)
                }
                _ => return true,
            };
            names.version(&stream) > 0
        };
        let named = async |name: &str| self.user_named(name, Some(tenant), self.size()).await;
        let (mut actors, mut user) = (Vec::new(), None);
        if let Some(name) = &choice.actor {
            actors.push(vec![match name.parse() {
                Ok(actor) => actor,
                Err(_) => Actor::User(named(name.strip_prefix("user:").unwrap_or(name)).await?),
            }]);
        }
        if let Some(id) = &choice.source {
            let spellings =
                ["", "upstream:", "client:"].map(|kind| format!("{kind}{id}").parse().ok());
            let mut any: Vec<Actor> = spellings.into_iter().flatten().collect();
            if !any.iter().any(has_existed) {
                any.extend(
                    named(id.strip_prefix("user:").unwrap_or(id)).await.ok().map(Actor::User),
                );
            }
            actors.push(any);
        }
        if let Some(name) = &choice.user {
            user = Some(named(name).await?);
        }
        let client = choice.client.iter().map(|id| vec![Actor::Client(id.clone())]);
        if actors.iter().cloned().chain(client).any(|any: Vec<Actor>| !any.iter().any(has_existed))
        {
            return Err(Error::usage("this tenant has never had such a client, upstream or rule"));
        }
        Ok(Chooser { choice, tenant, actors, user, gains: Gains::default() })
    }
}
