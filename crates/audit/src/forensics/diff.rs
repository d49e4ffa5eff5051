//! What changed between two moments, change by change, so that one that was undone shows too.

use std::{collections::HashSet, ops::Range};

use annal_domain::{
    resource,
    saml::CertificateView,
    views::{SigningKeyView, TenantView, UserView},
};
use annal_events::{Class, Record, StreamId, TenantId};
use annal_projections::State;
use annal_system::Error;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    Entry, Filter, Hit, LogReader, Order, PointInTime, Query, Term,
    replay::Point,
    scan::{apply, in_order},
};

#[derive(Serialize, JsonSchema)]
pub struct Diff {
    pub from: Point,
    pub to: Point,
    /// To tenants, signing keys, groups, clients, users, API keys and consents.
    pub changes: Vec<Change>,
    /// If a limit left changes out, the `from` that lists them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub more_from: Option<u64>,
    /// It says so if the start of the log has been pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "RecordedChange")]
pub struct Change {
    #[serde(flatten)]
    pub event: Entry,
    /// A new password or secret has none, since neither is ever shown.
    pub values: Vec<ChangedValue>,
}

#[derive(Serialize, JsonSchema)]
pub struct ChangedValue {
    pub key: String,
    pub before: Value,
    pub after: Value,
}

impl LogReader {
    /// From just after `since`, or the start of the log, to `until`, or now.
    /// With a `limit`, it lists so many changes, and reads only the streams that they are in.
    pub async fn diff(&self, question: &Query, limit: Option<usize>) -> Result<Diff, Error> {
        let (tenant, start) = (question.tenant.as_ref(), PointInTime::Time(Default::default()));
        let from = match question.since {
            None | Some(PointInTime::Index(0)) => {
                self.locate_or_first(question.since.unwrap_or(start), tenant).await?
            }
            Some(since) => self.locate(since, tenant).await?,
        };
        let is_whole_log = matches!(question.since, None | Some(PointInTime::Index(0)));
        let note = self
            .pruned_until()
            .filter(|_| is_whole_log)
            .map(|until| format!("The changes up to {until} have been pruned."));
        let to = if let Some(until) = question.until {
            self.locate(until, question.tenant.as_ref()).await?
        } else {
            (self.size(), self.now)
        };
        if to.0 < from.0 {
            return Err(Error::usage("the end comes before the start"));
        }
        let wanted = self.filter(&Query { since: None, until: None, ..question.clone() }).await?;
        let (mut state, mut changes) = (State::default(), Vec::new());
        let is_listed = async |Hit { read, .. }: &Hit| {
            let is_candidate = read.index >= from.0 && read.record.event.class() == Class::Change;
            Ok::<_, Error>(is_candidate && self.matches(&wanted, read).await?)
        };
        let mut fold = async |found: &Hit| {
            let record = &found.read.record;
            let before = is_listed(found).await?.then(|| values(&state, record));
            apply(&mut state, &found.read)?;
            if let Some(before) = before {
                changes.push(Change {
                    event: self.entry(found).await?,
                    values: compare(&before, &values(&state, record)),
                });
            }
            Ok::<_, Error>(())
        };
        let mut directory = Filter::of(Term::Directory).within(question.tenant.as_ref());
        let (mut next, mut more_from) = (0, None);
        if let Some(limit) = limit {
            let named = wanted.resources.iter().map(|(_, stream)| Term::Stream(stream.clone()));
            let named = wanted.user.map(Term::User).into_iter().chain(named);
            directory.wanted.splice(0..0, named.map(|term| vec![term]));
            let mut listed = Vec::new();
            next = from.0;
            while listed.len() <= limit
                && let page @ [.., last] = self
                    .select(&directory, next..to.0, Order::OldestFirst, limit + 1)
                    .await?
                    .as_slice()
            {
                for found in page {
                    let Record { stream, version, tenant, .. } = &found.read.record;
                    if is_listed(found).await? {
                        listed.push((found.read.index, stream.clone(), *version, tenant.clone()));
                    }
                }
                next = last.read.index + 1;
            }
            more_from = listed.get(limit).map(|(index, ..)| index - 1);
            listed.truncate(limit);
            let window = from.0..more_from.map_or(to.0, |index| index + 1);
            for found in self.needed_for(listed, window).await? {
                fold(&found).await?;
            }
        } else {
            while let page @ [.., last] =
                self.select(&directory, next..to.0, Order::OldestFirst, 4096).await?.as_slice()
            {
                for found in page {
                    fold(found).await?;
                }
                next = last.read.index + 1;
            }
        }
        Ok(Diff { from: Point::new(from), to: Point::new(to), changes, more_from, note })
    }

    /// The records that must be folded to show the `listed` ones, which lie in `window`. Views name
    /// groups, and a group's view names its owners, so those are among them.
    async fn needed_for(
        &self,
        listed: Vec<(u64, StreamId, u64, TenantId)>,
        window: Range<u64>,
    ) -> Result<Vec<Hit>, Error> {
        // A stream that begins in the window is not looked for in the whole log before it.
        let (mut older, mut all, mut groups, mut tenants) =
            (HashSet::new(), HashSet::new(), HashSet::new(), HashSet::new());
        for (_, stream, version, tenant) in listed {
            tenants.insert(tenant);
            match (&stream, version) {
                (StreamId::Group(_), _) => groups.insert(stream),
                (_, 1) => all.insert(stream),
                _ => older.insert(stream),
            };
        }
        let mut records = Vec::new();
        for tenant in tenants {
            records.extend(self.of_groups(Some(&tenant), window.end).await?);
            older.insert(StreamId::Tenant(tenant));
        }
        let shown = records
            .iter()
            .map(|found| &found.read.record)
            .filter(|record| groups.contains(&record.stream));
        let owners =
            shown.filter_map(|record| record.event.facts().group).flat_map(|group| &group.owners);
        older.extend(owners.copied().map(StreamId::User));
        all.extend(older.iter().cloned());
        for (streams, range) in [(older, 0..window.start), (all, window)] {
            records.extend(self.own_records(&streams, range).await?);
            self.check_count(records.len())?;
        }
        in_order(&mut records);
        Ok(records)
    }
}

/// The keys and values of whatever a record is about.
fn values(state: &State, record: &Record) -> Map<String, Value> {
    let (mut more, time) = (Map::new(), record.time);
    let object = state.tenant_state(record.tenant.as_str()).and_then(|tenant_state| match &record
        .stream
    {
        StreamId::Tenant(_) => {
            let keys = tenant_state
                .tenant()
                .keys
                .iter()
                .map(|key| SigningKeyView::new(tenant_state.tenant(), key, time));
            more.extend(keys.map(|key| (format!("signing key {}", key.kid), json!(key.status))));
            let certificates = CertificateView::all(tenant_state, time).into_iter();
            more.extend(
                certificates
                    .map(|own| (format!("SAML certificate {}", own.kid), json!(own.status))),
            );
            Some(json!(TenantView::new(tenant_state.tenant())))
        }
        StreamId::User(id) => {
            let user = tenant_state.user(*id)?;
            more.extend(
                user.api_keys.iter().map(|key| (format!("API key {}", key.id), json!(key.scopes))),
            );
            Some(json!(UserView::new(tenant_state, user, time)))
        }
        StreamId::Consent(user, client) => {
            Some(json!({ "scope": tenant_state.consent(*user, client)?.scopes }))
        }
        other => resource::kinds().find_map(|kind| kind.view_of_stream(tenant_state, other, time)),
    });
    let mut values = if let Some(Value::Object(values)) = object { values } else { Map::new() };
    values.retain(|key, _| !matches!(key.as_str(), "created_at" | "updated_at" | "id"));
    values.extend(more);
    values
}

fn compare(before: &Map<String, Value>, after: &Map<String, Value>) -> Vec<ChangedValue> {
    let is_nothing = |value: &Value| {
        [Value::Null, json!(false), json!(""), json!([]), json!({})].contains(value)
    };
    let keys = before.keys().chain(after.keys().filter(|key| !before.contains_key(*key)));
    keys.map(|key| {
        let [before, after] =
            [before, after].map(|values| values.get(key).cloned().unwrap_or_default());
        ChangedValue { key: key.clone(), before, after }
    })
    .filter(|value| {
        value.before != value.after && !(is_nothing(&value.before) && is_nothing(&value.after))
    })
    .collect()
}
