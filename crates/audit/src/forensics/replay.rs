//! The state as it was, from the same folds that the server runs.

use std::{borrow::Cow, collections::HashMap};

use annal_domain::{
    EventLog,
    resource::{self, Resource, Visitor},
    saml::CertificateView,
    views::{
        ApiKeyView, ConsentView, GrantView, SessionView, SigningKeyView, TenantView, UserView,
    },
};
use annal_events::{Profile, Record, StreamId, TenantId, Time, UserId};
use annal_journal::DecodedRecord;
use annal_projections::{Consent, Fold, State, TenantState, User};
use annal_system::Error;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::{
    Filter, Hit, LogReader, Order, PointInTime, Query, Term,
    scan::{apply, in_order},
    selection::Selection,
};

/// A point in the log.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct Point {
    /// The last record before it; `null` if the log had not begun.
    pub index: Option<u64>,
    pub time: Time,
}

impl Point {
    pub fn new((size, time): (u64, Time)) -> Self {
        Self { index: size.checked_sub(1), time }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Past")]
pub struct StateAt {
    pub at: Point,
    pub tenants: Vec<TenantAt>,
}

/// Sessions, grants and API keys are those that were live.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PastTenant")]
pub struct TenantAt {
    #[serde(flatten)]
    tenant: TenantView,
    #[schemars(with = "Vec<UserView>")]
    users: Listed<UserView>,
    #[serde(flatten)]
    resources: ResourceLists,
    #[schemars(with = "Vec<ConsentView>")]
    consents: Listed<ConsentView>,
    keys: Vec<SigningKeyView>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    saml_certificates: Vec<CertificateView>,
    api_keys: Vec<ApiKeyView>,
    sessions: Vec<SessionView>,
    grants: Vec<GrantView>,
}

/// The list of each managed resource, under its plural.
#[derive(Serialize)]
struct ResourceLists(Map<String, Value>);

impl JsonSchema for ResourceLists {
    fn schema_name() -> Cow<'static, str> {
        "ResourceLists".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        struct Properties<'a>(&'a mut SchemaGenerator, Map<String, Value>);

        impl Visitor for Properties<'_> {
            fn visit<R: Resource>(&mut self) {
                self.1.insert(
                    R::DESCRIPTION.plural.into(),
                    self.0.subschema_for::<Vec<R::View>>().into(),
                );
            }
        }

        let mut lists = Properties(generator, Map::new());
        resource::for_each(&mut lists);
        let required: Vec<&String> = lists.1.keys().collect();
        json_schema!({ "type": "object", "properties": lists.1, "required": required })
    }
}

/// A list that is made as it is written, since it can take more memory than the state behind it.
struct Listed<T>(TenantState, Time, Selection, Lister<T>);

type Lister<T> =
    for<'a> fn(&'a TenantState, Time, &'a Selection) -> Box<dyn Iterator<Item = T> + 'a>;

impl<T: Serialize> Serialize for Listed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.3(&self.0, self.1, &self.2))
    }
}

impl LogReader {
    /// Only the question's tenant counts, and its user or else its client or other resource.
    pub async fn replay(&self, at: PointInTime, question: &Query) -> Result<StateAt, Error> {
        let (Filter { user, resources, .. }, tenant) =
            (self.filter(question).await?, question.tenant.as_ref());
        let (size, time) = self.locate(at, tenant).await?;
        let (mut state, selection) =
            match (user, tenant.zip(question.client.as_ref()), resources.first()) {
                (None, Some((tenant, client)), _) => self.fold_client(tenant, client, size).await?,
                (None, None, Some((tenant, stream))) => {
                    self.fold_resource(tenant, stream.clone(), size).await?
                }
                _ => (
                    self.fold(size, tenant, user, |_| Ok(())).await?,
                    user.map_or(Selection::All, Selection::User),
                ),
            };
        self.fold_owners(&mut state, &selection, (size, time)).await?;
        let tenant_states = state
            .tenant_states()
            .filter(|tenant_state| user.is_none_or(|user| tenant_state.user(user).is_some()));
        Ok(StateAt {
            at: Point::new((size, time)),
            tenants: tenant_states
                .map(|tenant_state| view(tenant_state, &selection, time))
                .collect(),
        })
    }

    /// A user's profile before the changes of address that they made themselves since `time`. An address
    /// that someone else has set since then may be a correction, and so counts as the earlier one.
    pub async fn profile_before(&self, user: UserId, time: Time) -> Result<Option<Profile>, Error> {
        let mut filter = Filter::of(Term::Stream(StreamId::User(user)));
        filter.wanted.push(vec![Term::Profile]);
        let all = self.all(&filter).await?;
        let (mut then, mut address) = (None, None);
        for record in all.iter().map(|found| &found.read.record) {
            let Some(profile) = record.event.facts().profile.flatten() else { continue };
            let is_set_by_another = address.replace(&profile.email) != Some(&profile.email)
                && record.actor != annal_events::Actor::User(user);
            if record.time < time || then.is_none() || is_set_by_another {
                then = Some(profile);
            }
        }
        Ok(then.cloned())
    }

    /// The state of the log's own stream, with no tenant in it.
    pub async fn state_of_log_stream(&self) -> Result<State, Error> {
        let (records, mut state) =
            (self.all(&Filter::of_stream(StreamId::Log)).await?, State::default());
        records.iter().try_for_each(|found| apply(&mut state, &found.read))?;
        Ok(state)
    }

    /// The present, less any jump of the clock that has not proved right.
    pub(super) async fn trusted_now(&self) -> Result<Time, Error> {
        let jump = match &self.present {
            Some(journal) => journal.state().read().log().and_then(|log| log.jump),
            None => self.state_of_log_stream().await?.log().and_then(|log| log.jump),
        };
        Ok(jump.map_or(self.now, |jump| jump.trusted(self.now)))
    }

    /// Folds the first `size` records, showing each to `each`. For one user, the index picks out
    /// the few that their state depends on; otherwise the whole log is read.
    pub(super) async fn fold(
        &self,
        size: u64,
        tenant: Option<&TenantId>,
        user: Option<UserId>,
        mut each: impl FnMut(&mut DecodedRecord) -> Result<(), Error>,
    ) -> Result<State, Error> {
        let mut state = State::default();
        if let Some(user) = user {
            let mut records = self
                .select(&Filter::of(Term::User(user)), 0..size, Order::OldestFirst, usize::MAX)
                .await?;
            records.retain(|found| found.read.record.user == Some(user));
            let mut records = self.with_beginnings(records).await?;
            let streams =
                records.iter().flat_map(|found| depended_on(&found.read.record)).collect();
            records.extend(self.of_streams(&streams, 0..size).await?);
            if let Some(tenant) = records.first().map(|found| found.read.record.tenant.clone()) {
                records.extend(self.of_groups(Some(&tenant), size).await?);
            }
            in_order(&mut records);
            records.iter_mut().try_for_each(|found| {
                each(&mut found.read).and_then(|()| apply(&mut state, &found.read))
            })?;
            return Ok(state);
        }
        let is_wanted = |record: &Record| tenant.is_none_or(|tenant| *tenant == record.tenant);
        self.scan(
            0..size,
            &[],
            |_| true,
            |read| {
                if is_wanted(&read.record) {
                    each(read).and_then(|()| apply(&mut state, read))
                } else {
                    Ok(())
                }
            },
        )
        .await?;
        Ok(state)
    }

    /// Adds the records that are missing before those of each grant, such as the request that was
    /// made before anyone had signed in. The result is in order.
    async fn with_beginnings(&self, mut records: Vec<Hit>) -> Result<Vec<Hit>, Error> {
        records.sort_by_key(|found| found.read.index);
        let (mut versions, mut earlier) = (HashMap::new(), Vec::new());
        for Hit { read, .. } in
            records.iter().filter(|found| matches!(found.read.record.stream, StreamId::Grant(_)))
        {
            let (stream, mut end) = (&read.record.stream, read.index);
            let mut missing =
                read.record.version - 1 - versions.insert(stream, read.record.version).unwrap_or(0);
            while missing > 0 {
                let before = self
                    .select(
                        &Filter::of_stream(stream.clone()),
                        0..end,
                        Order::NewestFirst,
                        missing as usize,
                    )
                    .await?;
                let Some(oldest) = before.last() else { break };
                end = oldest.read.index;
                let own = before.into_iter().filter(|found| found.read.record.stream == *stream);
                earlier.extend(own.inspect(|_| missing -= 1));
            }
        }
        records.extend(earlier);
        records.sort_by_key(|found| found.read.index);
        Ok(records)
    }
}

/// The streams of a record's tenant and client.
pub(super) fn depended_on(record: &Record) -> impl Iterator<Item = StreamId> + use<> {
    let client =
        record.client.clone().map(|client| StreamId::Client(record.tenant.clone(), client));
    let servers = record.event.facts().resource_servers();
    let servers: Vec<_> =
        servers.map(|id| StreamId::Client(record.tenant.clone(), id.clone())).collect();
    [StreamId::Tenant(record.tenant.clone())].into_iter().chain(client).chain(servers)
}

fn view(tenant_state: &TenantState, selection: &Selection, time: Time) -> TenantAt {
    let (tenant, is_shown) = (tenant_state.tenant(), selection.shows_resource(tenant_state, time));
    TenantAt {
        tenant: TenantView::new(tenant),
        users: Listed(
            tenant_state.clone(),
            time,
            selection.clone(),
            |tenant_state, time, selection| {
                Box::new(
                    tenant_state
                        .after::<User>(None)
                        .filter(move |(_, user)| selection.shows_user(user, time))
                        .map(move |(_, user)| UserView::new(tenant_state, user, time)),
                )
            },
        ),
        resources: ResourceLists(
            resource::kinds()
                .map(|kind| {
                    (
                        kind.description().plural.into(),
                        kind.views(tenant_state, time, &is_shown).into(),
                    )
                })
                .collect(),
        ),
        consents: Listed(tenant_state.clone(), time, selection.clone(), |tenant_state, _, _| {
            let consents = tenant_state.after::<Consent>(None);
            Box::new(
                consents.filter_map(|(_, consent)| ConsentView::if_live(tenant_state, consent)),
            )
        }),
        keys: tenant
            .keys
            .iter()
            .filter(|_| !matches!(selection, Selection::User(_)))
            .map(|key| SigningKeyView::new(tenant, key, time))
            .collect(),
        saml_certificates: match selection {
            Selection::User(_) => Vec::new(),
            _ => CertificateView::all(tenant_state, time),
        },
        api_keys: tenant_state
            .api_keys_after(None)
            .filter(|(owner, key)| key.is_live(time) && selection.shows_holdings_of(Some(owner.id)))
            .map(|(owner, key)| ApiKeyView::new(owner, key, time))
            .collect(),
        sessions: tenant_state
            .sessions()
            .filter_map(|session| SessionView::if_live(tenant_state, session, time))
            .collect(),
        grants: tenant_state
            .grants()
            .filter(|grant| selection.shows_holdings_of(grant.user()))
            .filter_map(|grant| GrantView::if_live(tenant_state, grant, time))
            .collect(),
    }
}
