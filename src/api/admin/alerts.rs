//! Alerts, and trying a rule on the past.

use std::net::IpAddr;

use annal_audit::{
    detection::{Watch, backtest::Backtest},
    forensics::{Entry, PointInTime, QueryCost},
};
use annal_domain::{
    command::patch::{FieldError, Patch, require},
    rule::{
        self,
        alert::{LiftBlock, ReviewAlert},
    },
};
use annal_events::{AlertId, ClientId, RuleAction, RuleId, SessionId, Severity, Time, UserId};
use annal_projections::{Alert, AlertStatus, TenantState};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::forensics::ask;
use crate::api::{
    ApiError, Endpoint,
    access::Access::{Read, Write},
    endpoint::{ApiResult, Input, Json, SerializedJson},
    paging::{self, Page},
    user_lookup::find_user,
};

/// How many of the records behind a match its story shows.
const SHOWN: usize = 100;

pub fn endpoints() -> Vec<Endpoint> {
    let filters = &[
        ("status", "`open`, `acknowledged` or `closed`; several are separated by commas."),
        ("rule", "Only those of this rule."),
    ];
    vec![
        Endpoint::new("GET /admin/alerts", Read, "List alerts, from the newest", list)
            .with_query(paging::QUERY)
            .with_query(filters)
            .with_query(super::users::FILTER)
            .reads_personal_data(),
        Endpoint::new(
            "GET /admin/alerts/{id}",
            Read,
            "Show an alert, with the records behind it",
            show,
        )
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/alerts/{id}/acknowledgement",
            Write,
            "Say that someone is looking into an alert",
            |input| review(input, false),
        ),
        Endpoint::new("POST /admin/alerts/{id}/closure", Write, "Close an alert", |input| {
            review(input, true)
        }),
        Endpoint::new(
            "DELETE /admin/alerts/{id}/block",
            Write,
            "Lift an alert's block of an address",
            lift_block,
        ),
        Endpoint::new("POST /admin/rule-tests", Read, "Show what a rule would have matched", test)
            .reads_personal_data(),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Alert")]
struct AlertView {
    id: AlertId,
    rule: RuleId,
    title: Option<String>,
    severity: Severity,
    /// `open`, `acknowledged` or `closed`.
    #[schemars(with = "String")]
    status: AlertStatus,
    raised_at: Time,
    /// The time of the first record behind it.
    since: Time,
    user: Option<UserId>,
    username: Option<Box<str>>,
    client_id: Option<ClientId>,
    session: Option<SessionId>,
    records: Vec<u64>,
    actions: Vec<RuleAction>,
    /// The actions that could not be done. It is `null` while the rule is still acting.
    skipped: Option<Vec<RuleAction>>,
    /// The network that it blocks now.
    blocked_address: Option<IpAddr>,
    blocked_until: Option<Time>,
}

impl AlertView {
    fn new(alert: &Alert, tenant_state: &TenantState, now: Time) -> Self {
        let (matched, block) = (alert.matched.clone(), alert.block_at(now));
        let user = matched.user.and_then(|id| tenant_state.user(id)).filter(|user| !user.erased);
        Self {
            id: alert.id,
            rule: matched.rule,
            title: matched.title,
            severity: matched.severity,
            status: alert.status,
            raised_at: alert.raised,
            since: matched.since,
            user: matched.user,
            username: user.map(|user| user.profile.username.clone()),
            client_id: matched.client,
            session: matched.session,
            records: matched.records,
            actions: matched.actions,
            skipped: alert.skipped.clone(),
            blocked_address: block.map(|own| own.network),
            blocked_until: block.map(|own| own.until),
        }
    }
}

async fn list(input: Input) -> ApiResult<Json<Page<AlertView>>> {
    let (call, rule) = (&input.call, input.query.get("rule"));
    let statuses = input
        .query
        .get("status")
        .into_iter()
        .flat_map(|all| all.split(','))
        .map(|own| AlertStatus::deserialize(Value::from(own.trim())));
    let statuses: Vec<_> = statuses
        .collect::<Result<_, _>>()
        .map_err(|_| FieldError::new("status", "expected open, acknowledged or closed"))?;
    let user =
        input.query.get("user").map(|name| find_user(call, name)).transpose()?.map(|user| user.id);
    let is_wanted = |alert: &Alert| {
        (statuses.is_empty() || statuses.contains(&alert.status))
            && rule.is_none_or(|rule| alert.matched.rule.as_str() == rule)
            && user.is_none_or(|user| alert.matched.user == Some(user))
    };
    paging::page(&input, |before: Option<&AlertId>, most| {
        let (now, tenant_state) = (call.now(), call.tenant_state()?);
        let all = tenant_state.alerts_before(before.copied()).take(most);
        Ok(all
            .map(|own| (own.id, is_wanted(own).then(|| AlertView::new(own, &tenant_state, now))))
            .collect())
    })
    .await
}

fn view<B>(input: &Input<B>) -> ApiResult<AlertView> {
    let (id, now, tenant_state) =
        (input.id("id", "alert")?, input.call.now(), input.call.tenant_state()?);
    let alert = tenant_state.alert(id).ok_or_else(|| ApiError::not_found("alert"))?;
    Ok(AlertView::new(alert, &tenant_state, now))
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AlertStory")]
struct Story {
    #[serde(flatten)]
    alert: AlertView,
    /// The latest 100 of the records behind it.
    events: Vec<Entry>,
    /// The match itself, what the rule did, and what people noted.
    history: Vec<Entry>,
    /// Set if some of the records behind it have been pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pruned_until: Option<Time>,
}

async fn show(input: Input) -> ApiResult<SerializedJson<Story>> {
    let (alert, tenant) = (view(&input)?, input.call.caller.tenant.clone());
    ask(&input.call, QueryCost::Question, async move |reader| {
        let shown = alert.records.rchunks(SHOWN).next().unwrap_or_default();
        let (events, history) = (
            reader.entries_at(shown, &tenant).await?,
            reader.history_of_alert(alert.id, shown).await?,
        );
        let pruned_until = reader.pruned_until().filter(|_| events.len() < shown.len());
        Ok(Story { alert, events, history, pruned_until })
    })
    .await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "AlertNote")]
struct Note {
    /// What was found. It is erased with the alert's user.
    #[serde(default)]
    note: Option<String>,
}

async fn review(input: Input<Note>, closes: bool) -> ApiResult<Json<AlertView>> {
    let note = input.body.note.clone().unwrap_or_default();
    input.run(ReviewAlert { id: input.id("id", "alert")?, closes, note }).await?;
    view(&input).map(Json)
}

async fn lift_block(input: Input) -> ApiResult<()> {
    Ok(input.run(LiftBlock { id: input.id("id", "alert")? }).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewRuleTest {
    /// The rule to try. It may be disabled, or need not exist if `settings` has all that it needs.
    id: RuleId,
    /// Changes to try it with, as for PATCH. They are not saved.
    #[serde(default)]
    settings: Map<String, Value>,
    /// An RFC 3339 time, a date, `90d ago`, or a record's index.
    since: String,
    /// How many of the latest matches to list, up to 1,000. Default: that many.
    limit: Option<usize>,
}

async fn test(input: Input<NewRuleTest>) -> ApiResult<SerializedJson<Backtest>> {
    let (call, NewRuleTest { id, settings, since, limit }) = (&input.call, input.body);
    let since = since
        .parse::<PointInTime>()
        .map_err(|cause| FieldError::new("since", cause.to_string()))?;
    let limit = limit.unwrap_or(paging::MAX_LIMIT);
    require(limit <= paging::MAX_LIMIT, "limit", "expected at most 1000")?;
    let saved = call.tenant_state()?.rule(id.as_str()).map(|own| own.settings.clone());
    if saved.is_none() && settings.is_empty() {
        return Err(ApiError::not_found("rule"));
    }
    let settings = rule::desired(&id, &saved.unwrap_or_default(), Patch(settings))?;
    let (tenant, present) = (call.caller.tenant.clone(), call.app.journal.directory());
    ask(call, QueryCost::Replay, async move |reader| {
        reader.backtest(&present, Watch::new(tenant, id, settings), since, limit).await
    })
    .await
}
