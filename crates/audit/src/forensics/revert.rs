//! Choosing the records that a revert undoes, and reading what became of the things that they changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use annal_domain::revert::{History, Obstacle, Plan, document};
use annal_events::{
    Actor, Class, ClientId, Event, EventType, Record, RequestId, StreamId, TenantId, UserId,
};
use annal_journal::DecodedRecord;
use annal_projections::{State, TenantState};
use annal_system::Error;

use super::{LogReader, PointInTime, Term, replay::Point, scan::apply};

/// Beyond so many streams, reading all changes is quicker than looking each up.
const LOOKED_UP_STREAMS: usize = 5000;
/// How many records an obstacle names.
const NAMED: usize = 20;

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
    /// The id of an upstream or a client, with or without its kind.
    pub source: Option<String>,
    pub user: Option<String>,
    pub client: Option<ClientId>,
    pub request: Option<RequestId>,
}

struct Chooser<'a> {
    choice: &'a Choice,
    tenant: &'a TenantId,
    /// A record must have one of each list.
    actors: Vec<Vec<Actor>>,
    user: Option<UserId>,
}

impl Chooser<'_> {
    fn chooses(&self, record: &Record) -> bool {
        let Choice { client, request, record: single, .. } = self.choice;
        let is_of_client = |id: &ClientId| {
            matches!(&record.stream, StreamId::Client(_, own) if own == id)
                || record.event.facts().assignment.and_then(|own| own.role?.client.as_ref())
                    == Some(id)
        };
        let is_by = |any: &Vec<Actor>| {
            any.iter().any(|own| *own == record.actor || Some(own) == record.via.as_ref())
        };
        record.tenant == *self.tenant
            && record.event.class() == Class::Change
            && record.stream != StreamId::Log
            // The server's own housekeeping is nobody's mistake.
            && (record.actor != Actor::Server || !self.actors.is_empty() || single.is_some())
            && self.actors.iter().all(is_by)
            && self.user.is_none_or(|user| record.user == Some(user))
            && client.as_ref().is_none_or(is_of_client)
            && request.is_none_or(|request| record.request == request)
    }
}

/// Why a change of this type is never undone.
fn why_final(record: &Record) -> Option<&'static str> {
    Some(match (&record.event, record.event.event_type()) {
        (_, EventType::UserErased) => "an erased person is never brought back",
        (_, EventType::WebhookMoved) => {
            "a cursor is not moved back; `annal webhook replay` does that"
        }
        (_, EventType::TenantConfigured) => return None,
        (_, EventType::TenantCreated) => "a tenant cannot be deleted",
        (Event::Tenant(_), _) => "keys and certificates stay as they are",
        (Event::Consent(_), _) => "consents stay as they are; `annal consent withdraw` ends one",
        _ => return None,
    })
}

impl LogReader {
    /// The plan, and its window. `names` is the tenant as it is now.
    pub async fn revert_plan(
        &self,
        choice: &Choice,
        names: &TenantState,
    ) -> Result<(Plan, [Point; 2]), Error> {
        let tenant = &names.tenant().id;
        let (chooser, [from, to]) =
            (self.chooser(choice, tenant).await?, self.window(choice, tenant).await?);
        let (mut plan, mut firsts, mut chosen) =
            (Plan::default(), BTreeMap::new(), BTreeSet::new());
        let mut finals: BTreeMap<_, (usize, Vec<u64>)> = BTreeMap::new();
        let choose = |DecodedRecord { index, record, .. }: &mut DecodedRecord| {
            match (chooser.chooses(record), why_final(record)) {
                (false, _) => {}
                (true, Some(reason)) => {
                    let (count, indexes) = finals.entry((record.event.name(), reason)).or_default();
                    indexes.extend((*count < NAMED).then_some(*index));
                    *count += 1;
                }
                (true, None) => {
                    firsts.entry(record.stream.clone()).or_insert(*index);
                    chosen.insert(*index);
                }
            }
            Ok(())
        };
        self.scan(from.0..to.0, &[Term::Directory], |_| false, choose).await?;
        for ((name, reason), (count, records)) in finals {
            let name = if count == 1 { name.into() } else { format!("{name} ({count})") };
            plan.cannot_undo(Obstacle {
                kind: "event",
                name,
                key: String::new(),
                reason: reason.into(),
                records,
            });
        }

        let own = StreamId::Tenant(tenant.clone());
        let terms: Vec<Term> = match firsts.len() {
            ..=LOOKED_UP_STREAMS => {
                firsts.keys().chain([&own]).cloned().map(Term::Stream).collect()
            }
            _ => vec![Term::Directory],
        };
        let is_wanted =
            |record: &Record| record.stream == own || firsts.contains_key(&record.stream);
        let (mut state, mut histories) = (State::default(), HashMap::<StreamId, History>::new());
        let each = |read: &mut DecodedRecord| {
            let (index, record) = (read.index, &read.record);
            if firsts.get(&record.stream).is_none_or(|first| index < *first) {
                return if is_wanted(record) { apply(&mut state, read) } else { Ok(()) };
            }
            let of = |state: &State| {
                document(state.tenant_state(tenant.as_str())?, &record.stream, record.time)
            };
            let before = of(&state);
            apply(&mut state, read)?;
            let history = histories.entry(record.stream.clone()).or_default();
            history.note((index, record), chosen.contains(&index), before, of(&state).as_ref());
            Ok(())
        };
        self.scan(0..self.size(), &terms, is_wanted, each).await?;
        let is_erased = |stream: &StreamId| matches!(stream, StreamId::User(id) if names.user(*id).is_some_and(|own| own.erased));
        for (stream, history) in firsts
            .keys()
            .filter(|own| !is_erased(own))
            .filter_map(|own| Some((own, histories.get(own)?)))
        {
            state
                .tenant_state(tenant.as_str())
                .into_iter()
                .for_each(|folded| plan.add(stream, history, folded, names, self.now));
        }
        Ok((plan, [from, to].map(Point::new)))
    }

    async fn window(
        &self,
        choice: &Choice,
        tenant: &TenantId,
    ) -> Result<[(u64, annal_events::Time); 2], Error> {
        let locate = async |moment| self.locate(moment, Some(tenant)).await;
        let [from, to] = match (choice.record, choice.since, choice.until) {
            (Some(index), None, None) => {
                let (size, time) = locate(PointInTime::Index(index)).await?;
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

    async fn chooser<'a>(
        &self,
        choice: &'a Choice,
        tenant: &'a TenantId,
    ) -> Result<Chooser<'a>, Error> {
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
            actors.push(spellings.into_iter().flatten().collect());
        }
        if let Some(name) = &choice.user {
            user = Some(named(name).await?);
        }
        Ok(Chooser { choice, tenant, actors, user })
    }
}
