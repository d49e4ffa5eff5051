//! Requests to join a group, and their answers.

use annal_domain::{
    access_request::{
        AnswerRequest, RequestAccess, WithdrawRequest, approvals_needed, approvers_so_far,
        may_answer,
    },
    resource::Resource,
};
use annal_events::{AccessRequestId, Actor, Time, TimeSpan, UserId};
use annal_projections::{Group, GroupRequest, TenantState, User};
use annal_system::random;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{
    ApiError, Endpoint,
    access::Access::{Decide, ReadDecisions, Write},
    endpoint::{ApiResult, Created, Input, Json},
    paging::{self, Page},
    user_lookup::find_user,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/access-requests",
            ReadDecisions,
            "List the requests that wait for an answer, oldest first",
            list,
        )
        .with_query(&[
            ("group", "Only those for this group."),
            ("mine", "With `true`, only those that the caller can answer now."),
        ])
        .with_query(paging::QUERY)
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/access-requests",
            Write,
            "Ask for a group in a user's name",
            create,
        ),
        Endpoint::new(
            "POST /admin/access-requests/{id}/approval",
            Decide,
            "Approve a request; the last approval makes the membership",
            |input| answer(input, true),
        ),
        Endpoint::new(
            "POST /admin/access-requests/{id}/refusal",
            Decide,
            "Refuse a request",
            |input| answer(input, false),
        ),
        Endpoint::new("DELETE /admin/access-requests/{id}", Write, "Withdraw a request", withdraw),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessRequest")]
struct RequestView {
    id: AccessRequestId,
    user: UserId,
    username: Box<str>,
    name: Option<Box<str>>,
    group: String,
    /// How long the membership is to last, from its approval. `null`: it has no end.
    #[serde(rename = "for")]
    duration: Option<TimeSpan>,
    reason: String,
    requested_at: Time,
    expires_at: Time,
    approvals: usize,
    approvals_needed: usize,
    /// Whether the caller can answer it now: it is not their own, and they have not approved it.
    may_answer: bool,
}

/// There is none for a request that is not the caller's to see.
fn view<B>(
    input: &Input<B>,
    tenant_state: &TenantState,
    user: &User,
    request: &GroupRequest,
) -> Option<RequestView> {
    let (now, group) = (input.call.now(), tenant_state.group(request.group)?);
    let (powers, approvers) = (
        input.principal.powers(tenant_state, now),
        approvers_so_far(tenant_state, group, request, now),
    );
    let is_entitled =
        input.principal.user().map_or(powers.admin, |id| may_answer(tenant_state, group, id, now));
    let (actor, needed) = (&input.call.caller.actor, approvals_needed(tenant_state, group));
    (request.is_pending(now) && (is_entitled || powers.may_read())).then(|| RequestView {
        id: request.id,
        user: user.id,
        username: user.profile.username.clone(),
        name: user.profile.name.clone(),
        group: group.settings.name.clone(),
        duration: request.duration,
        reason: request.reason.0.clone(),
        requested_at: request.time,
        expires_at: request.expires(),
        approvals: approvers.len(),
        approvals_needed: needed,
        may_answer: is_entitled
            && *actor != Actor::User(user.id)
            && (!approvers.contains(actor) || needed <= approvers.len()),
    })
}

fn find<B>(input: &Input<B>, id: AccessRequestId) -> ApiResult<RequestView> {
    let tenant_state = input.call.tenant_state()?.clone();
    let found = tenant_state.group_requests().find(|(_, own)| own.id == id);
    found
        .and_then(|(user, own)| view(input, &tenant_state, user, own))
        .ok_or_else(|| ApiError::not_found("request that waits"))
}

fn group_named<B>(input: &Input<B>, name: &str) -> ApiResult<annal_events::GroupId> {
    Group::named(&*input.call.tenant_state()?, name)
        .map(|own| own.id)
        .ok_or_else(|| ApiError::not_found("group"))
}

async fn list(input: Input) -> ApiResult<Json<Page<RequestView>>> {
    let ((after, limit), only_mine) =
        (paging::bounds::<AccessRequestId>(&input)?, input.flag("mine")?);
    let (group, tenant_state) = (
        input.query.get("group").map(|name| group_named(&input, name)).transpose()?,
        input.call.tenant_state()?.clone(),
    );
    let later = tenant_state
        .group_requests()
        .filter(|(_, own)| Some(own.id) > after && group.is_none_or(|id| id == own.group));
    let mut all: Vec<_> = later
        .filter_map(|(user, own)| view(&input, &tenant_state, user, own))
        .filter(|own| own.may_answer || !only_mine)
        .collect();
    all.sort_by_key(|own| own.id);
    let last = all.get(limit - 1).filter(|_| all.len() > limit).map(|own| own.id);
    all.truncate(limit);
    Ok(Json(Page::new(all, last.as_ref())))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewAccessRequest {
    /// A username, email address, id or `sub`.
    user: String,
    /// A group that is open to requests.
    group: String,
    /// Default: as long as the group allows.
    #[serde(rename = "for")]
    duration: Option<TimeSpan>,
    /// It is kept in the log, sealed under the user's key.
    reason: String,
}

async fn create(input: Input<NewAccessRequest>) -> ApiResult<Created<RequestView>> {
    let NewAccessRequest { user, group, duration, reason } = &input.body;
    let (id, user, group) = (
        random::id(input.call.now()),
        find_user(&input.call, user)?.id,
        group_named(&input, group)?,
    );
    input
        .run(RequestAccess { id, user, group, duration: *duration, reason: reason.clone() })
        .await?;
    find(&input, id).map(Json)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RequestAnswer {
    /// It is kept in the log, and a refusal's is shown to the user who asked.
    note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct RequestOutcome {
    /// `approved`, `refused`, or `pending` if it needs another approval.
    status: &'static str,
}

async fn answer(input: Input<RequestAnswer>, approves: bool) -> ApiResult<Json<RequestOutcome>> {
    let RequestView { id, user, .. } = find(&input, input.id("id", "request")?)?;
    input.run(AnswerRequest { id, user, approves, note: input.body.note.clone() }).await?;
    let status = match (approves, find(&input, id).is_ok()) {
        (false, _) => "refused",
        (true, false) => "approved",
        (true, true) => "pending",
    };
    Ok(Json(RequestOutcome { status }))
}

async fn withdraw(input: Input) -> ApiResult<()> {
    let RequestView { id, user, .. } = find(&input, input.id("id", "request")?)?;
    Ok(input.run(WithdrawRequest { id, user }).await?)
}
