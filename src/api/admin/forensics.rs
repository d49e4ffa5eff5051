//! The investigator's questions, for the caller's tenant alone; and ending what they find.

use std::str::FromStr;

use annal_audit::forensics::{
    Entry, LogReader, Order, PointInTime, Query, QueryCost, ResourceNames,
    diff::Diff,
    explain::Explanation,
    impact::Impact,
    replay::{Point, StateAt},
};
use annal_audit::ocsf;
use annal_domain::{
    Failure, Fault,
    command::patch::{FieldError, require},
    grant::RevokeGrant,
    login::session::EndSession,
    rate_limit,
    secret::Secret,
    user::api_key::RevokeApiKey,
};
use annal_events::{ApiKeyId, EventType, GrantId, SessionEnd, SessionId};
use annal_system::Error;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

use crate::{
    api::{
        Endpoint,
        access::Access::{Read, Write},
        endpoint::{ApiResult, Input, Json, SerializedJson},
        paging::{self, Page},
    },
    http::RequestContext,
};

const SEARCH: &str = "GET /admin/events";
const MAX_REVOCATIONS: usize = 3000;
const WHEN: &str = "An RFC 3339 time, a date, `2h ago`, or a record's index.";
const QUESTION: &[(&str, &str)] = &[
    ("user", "A user's username, email address, id or `sub`."),
    ("client_id", "A client."),
    ("session", "A login session, with the grants that it led to."),
    ("grant", "A grant."),
    ("address", "An IP address, or a range of them."),
    ("kid", "A signing key."),
    ("type", "Event types, separated by commas."),
    ("without", "Event types to leave out."),
    ("from", WHEN),
    ("to", "The same. A date alone includes that whole day."),
];

pub fn endpoints() -> Vec<Endpoint> {
    let meaning = "The one that has this name or id, or had it last.";
    let resources: Vec<_> =
        ResourceNames::kinds().map(|kind| (kind.description().filter, meaning)).collect();
    let asking = |endpoint: Endpoint| {
        endpoint.with_query(QUESTION).with_query(&resources).reads_personal_data()
    };
    vec![
        asking(Endpoint::new(SEARCH, Read, "Search the events", search))
            .with_query(paging::QUERY)
            .with_query(&[("order", "`oldest` first, which is the default, or `newest`."),
                ("after", "Only those after the record with this index. It is an error if the log has no such record."),
                ("format", "`annal`, which is the default, or `ocsf`.")]),
        Endpoint::new(
            "GET /admin/moment",
            Read,
            "Find the record and the time that a moment means",
            moment,
        )
        .with_query(&[("at", WHEN)]),
        asking(Endpoint::new(
            "GET /admin/timeline",
            Read,
            "List a timeline, in pages from the latest backwards",
            timeline,
        ))
        .with_query(paging::QUERY),
        asking(Endpoint::new(
            "GET /admin/diff",
            Read,
            "List each change between two moments",
            diff,
        ))
        .with_query(&[("limit", "The most changes to list, which is far quicker. Default: all.")]),
        asking(Endpoint::new(
            "GET /admin/impact",
            Read,
            "List what was issued, and what is still live",
            impact,
        )),
        Endpoint::new("GET /admin/replay", Read, "Show the tenant as it was", replay)
            .with_query(&[("at", WHEN), ("client_id", "Only this client's settings.")])
            .with_query(super::users::FILTER)
            .with_query(&resources)
            .reads_personal_data(),
        Endpoint::new(
            "POST /admin/explain",
            Read,
            "Explain a code, token, SAML response or API key",
            explain,
        )
        .with_max_body(annal_saml::limits::MAX_ENCODED_BYTES)
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/revocations",
            Write,
            "End login sessions, grants and API keys by their ids",
            revoke,
        ),
    ]
}

pub(super) fn parameter<B, T: FromStr<Err: ToString>>(
    input: &Input<B>,
    name: &str,
) -> Result<Option<T>, FieldError> {
    input
        .query
        .get(name)
        .map(|text| text.parse().map_err(|cause: T::Err| FieldError::new(name, cause.to_string())))
        .transpose()
}

fn question<B>(input: &Input<B>) -> Result<Query, FieldError> {
    let types = |key: &str| {
        let names =
            input.query.get(key).into_iter().flat_map(|types| types.split(',').map(str::trim));
        names
            .map(Query::event_type)
            .collect::<Result<_, _>>()
            .map_err(|cause| FieldError::new(key, cause))
    };
    Ok(Query {
        tenant: Some(input.call.caller.tenant.clone()),
        user: parameter(input, "user")?,
        client: parameter(input, "client_id")?,
        resources: ResourceNames::read(|name| input.query.get(name).map(str::to_owned)),
        session: parameter(input, "session")?,
        grant: parameter(input, "grant")?,
        address: input
            .query
            .get("address")
            .map(rate_limit::address_range)
            .transpose()
            .map_err(|cause| FieldError::new("address", cause))?,
        key: parameter(input, "kid")?,
        since: parameter(input, "from")?,
        until: (input.query.get("to").map(PointInTime::until).transpose())
            .map_err(|cause| FieldError::new("to", cause.to_string()))?,
        types: types("type")?,
        without: types("without")?,
    })
}

fn about_someone(input: &Input) -> Result<Query, FieldError> {
    let question = question(input)?;
    require(
        question.has_subject(),
        "user",
        "give a user, client_id, group, upstream, session, grant, address or kid",
    )
    .map(|()| question)
}

pub(super) async fn ask<T: Serialize + JsonSchema + 'static>(
    call: &RequestContext,
    cost: QueryCost,
    question: impl AsyncFnOnce(&LogReader) -> Result<T, Error> + Send + 'static,
) -> ApiResult<SerializedJson<T>> {
    let written = async move |reader: &LogReader| question(reader).await.map(SerializedJson::new);
    Ok(call.app.queries.ask(cost, call.now(), written).await?)
}

/// An event, as Annal shows it or in OCSF.
#[derive(Serialize)]
#[serde(untagged)]
enum Formatted {
    Annal(Box<Entry>),
    Ocsf(serde_json::Value),
}

impl JsonSchema for Formatted {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        Entry::schema_name()
    }

    fn schema_id() -> std::borrow::Cow<'static, str> {
        Entry::schema_id()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        Entry::json_schema(generator)
    }
}

/// Whether an event only says that someone searched. A poll that finds nothing else is not recorded, or
/// each poll would find the record of the one before.
fn is_of_a_search(entry: &Entry) -> bool {
    entry.event_type == EventType::PersonalDataRead
        && entry.user.is_none()
        && entry.data.get("route").is_some_and(|own| own == SEARCH)
}

async fn search(input: Input) -> ApiResult<SerializedJson<Page<Formatted>>> {
    let (question, (cursor, limit)) = (question(&input)?, paging::bounds::<u64>(&input)?);
    let after: Option<u64> = parameter(&input, "after")?;
    let problem = "the log has no such record: it is another log, or its end was cut off";
    require(after.is_none_or(|index| index < input.call.app.journal.size()), "after", problem)?;
    let from = |index: Option<u64>| index.map_or(0, |index| index.saturating_add(1));
    let (order, range) = match input.query.get("order") {
        None | Some("oldest") => (Order::OldestFirst, from(cursor.max(after))..u64::MAX),
        Some("newest") => (Order::NewestFirst, from(after)..cursor.unwrap_or(u64::MAX)),
        Some(_) => return Err(FieldError::new("order", "expected oldest or newest").into()),
    };
    let format = input.query.get("format").unwrap_or("annal");
    require(["annal", "ocsf"].contains(&format), "format", "expected annal or ocsf")?;
    let follows = after.is_some() && !input.query.has("to");
    let (is_ocsf, call) = (format == "ocsf", &input.call);
    let found = call.app.queries.ask(question.cost(), call.now(), async move |reader| {
        let filter = reader.filter(&question).await?;
        let note = reader.pruned_note(&filter).filter(|_| range.start < reader.whole_from());
        let mut found = reader.select(&filter, range, order, limit + 1).await?;
        let last =
            found.get(limit - 1).filter(|_| found.len() > limit).map(|found| found.read.index);
        found.truncate(limit);
        let entries = reader.entries(&found).await?;
        let is_idle_poll = !question.has_subject()
            && (entries.is_empty() || follows && last.is_none() && question.types.is_empty())
            && entries.iter().all(is_of_a_search);
        let write = |entry: Entry| {
            if is_ocsf { Formatted::Ocsf(ocsf::of(&entry)) } else { Formatted::Annal(entry.into()) }
        };
        let page = SerializedJson::new(
            Page::new(entries.into_iter().map(write).collect(), last.as_ref()).noting(note),
        );
        Ok(if is_idle_poll { page.with_nothing_new() } else { page })
    });
    Ok(found.await?)
}

fn at(input: &Input) -> Result<PointInTime, FieldError> {
    parameter(input, "at")?.ok_or_else(|| FieldError::new("at", "it is required"))
}

async fn moment(input: Input) -> ApiResult<SerializedJson<Point>> {
    let (at, tenant) = (at(&input)?, input.call.caller.tenant.clone());
    ask(&input.call, QueryCost::Question, async move |reader| {
        reader.locate(at, Some(&tenant)).await.map(Point::new)
    })
    .await
}

async fn timeline(input: Input) -> ApiResult<SerializedJson<Page<Entry>>> {
    let (question, (before, limit)) = (about_someone(&input)?, paging::bounds::<u64>(&input)?);
    ask(&input.call, question.cost(), async move |reader| {
        let filter = reader.filter(&question).await?;
        let (found, earlier) = reader.timeline(&filter, before.unwrap_or(u64::MAX), limit).await?;
        Ok(Page::new(reader.entries(&found).await?, earlier.as_ref())
            .noting(reader.pruned_note(&filter)))
    })
    .await
}

async fn diff(input: Input) -> ApiResult<SerializedJson<Diff>> {
    let question = question(&input)?;
    require(question.since.is_some(), "from", "it is required")?;
    let limit = input
        .query
        .has("limit")
        .then(|| paging::bounds::<u64>(&input))
        .transpose()?
        .map(|(_, limit)| limit);
    let cost = if limit.is_some() { QueryCost::Question } else { QueryCost::Replay };
    ask(&input.call, cost, async move |reader| reader.diff(&question, limit).await).await
}

async fn impact(input: Input) -> ApiResult<SerializedJson<Impact>> {
    let question = about_someone(&input)?;
    ask(&input.call, question.cost(), async move |reader| reader.impact(&question).await).await
}

async fn replay(input: Input) -> ApiResult<SerializedJson<StateAt>> {
    let (question, at) = (question(&input)?, at(&input)?);
    let cost = if question.has_subject() { QueryCost::Question } else { QueryCost::Replay };
    ask(&input.call, cost, async move |reader| reader.replay(at, &question).await).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Token {
    token: Secret,
}

async fn explain(input: Input<Token>) -> ApiResult<SerializedJson<Explanation>> {
    let (token, tenant) = (input.body.token, input.call.caller.tenant.clone());
    ask(&input.call, QueryCost::Question, async move |reader| {
        reader.explain(token.expose(), Some(&tenant)).await
    })
    .await
}

/// Up to 3,000 ids in all. One that names nothing live in this tenant is passed over.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Revocations {
    sessions: Vec<SessionId>,
    grants: Vec<GrantId>,
    api_keys: Vec<ApiKeyId>,
}

#[derive(Serialize, JsonSchema)]
struct Revoked {}

async fn revoke(mut input: Input<Revocations>) -> ApiResult<Json<Revoked>> {
    fn passing_over_refusals<T, R>(result: Result<T, Failure<R>>) -> Result<(), Fault> {
        if let Err(Failure::Fault(fault)) = result { Err(fault) } else { Ok(()) }
    }
    let Revocations { sessions, grants, api_keys } = input.body;
    require(
        sessions.len() + grants.len() + api_keys.len() <= MAX_REVOCATIONS,
        "grants",
        &format!("expected at most {MAX_REVOCATIONS} ids"),
    )?;
    // The caller's own token may be among them, and the rest must be ended all the same.
    input.call.caller.reauthorize = None;
    // A form that is sent again lists only what is left, so its commands are not repeats.
    input.call.caller.submission = None;
    // All at once, so that they share commits.
    let mut tasks = JoinSet::new();
    for (grant, call) in grants.into_iter().zip(std::iter::repeat(input.call.clone())) {
        tasks.spawn(async move {
            passing_over_refusals(
                call.domain().execute(&call.caller, RevokeGrant { grant, client: None }).await,
            )
        });
    }
    for (session, call) in sessions.into_iter().zip(std::iter::repeat(input.call.clone())) {
        let end = EndSession { session, reason: SessionEnd::Revoked, client: None };
        tasks.spawn(async move {
            passing_over_refusals(call.domain().execute(&call.caller, end).await)
        });
    }
    tasks.join_all().await.into_iter().collect::<Result<(), Fault>>()?;

    for id in api_keys {
        let Some(owner) = input.call.tenant_state()?.api_key(id).map(|(owner, _)| owner.id) else {
            continue;
        };
        passing_over_refusals(
            input.call.domain().execute(&input.call.caller, RevokeApiKey { owner, id }).await,
        )?;
    }
    Ok(Json(Revoked {}))
}
