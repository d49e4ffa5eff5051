//! Asking for a group, and taking one in an emergency.

use annal_domain::{
    access_request::{EMERGENCY_DURATION, RequestAccess, TakeEmergencyAccess, WithdrawRequest},
    command::patch::FieldError,
};
use annal_events::{AccessRequestId, GroupId, Time, TimeSpan};
use annal_projections::{Group, RequestStatus};
use annal_system::random;
use axum::response::Response;
use serde::Serialize;

use super::{
    AccountContext, FormError, Layout,
    decisions::{self, Decisions},
};
use crate::pages::{ErrorPage, Template};

const DURATIONS: [TimeSpan; 7] = [
    TimeSpan::hours(1),
    TimeSpan::hours(4),
    TimeSpan::days(1),
    TimeSpan::days(7),
    TimeSpan::days(30),
    TimeSpan::days(90),
    TimeSpan::days(365),
];

#[derive(Serialize)]
struct AccessPage<'a> {
    frame: Layout,
    /// The client that they were kept out of, if they came from its page.
    client: Option<String>,
    client_id: &'a str,
    open: Vec<Offer>,
    emergencies: Vec<Offer>,
    requests: Vec<OwnRequest>,
    #[serde(flatten)]
    decisions: Decisions,
    cursor: &'a str,
    /// What a form that was refused had in it.
    typed: std::collections::BTreeMap<&'a str, &'a str>,
}

impl Template for AccessPage<'_> {
    const NAME: &'static str = "account_access.html";
}

#[derive(Serialize)]
struct Offer {
    id: GroupId,
    name: String,
    description: Option<String>,
    /// How long it can be had for. `None` is without an end.
    durations: Vec<Option<TimeSpan>>,
}

#[derive(Serialize)]
struct OwnRequest {
    id: AccessRequestId,
    group: String,
    time: Time,
    /// Set if it was refused, to what the approver wrote.
    refusal: Option<String>,
}

fn offers<'a>(
    groups: impl Iterator<Item = &'a Group>,
    durations: impl Fn(&Group) -> Vec<Option<TimeSpan>>,
) -> Vec<Offer> {
    let offer = |own: &Group| Offer {
        id: own.id,
        name: own.settings.name.clone(),
        description: own.settings.description.clone(),
        durations: durations(own),
    };
    let mut all: Vec<Offer> = groups.map(offer).collect();
    all.sort_by_cached_key(|own| own.name.to_lowercase());
    all
}

pub(super) async fn page(
    context: &AccountContext,
    mut frame: Layout,
) -> Result<Response, ErrorPage> {
    let decisions = decisions::of(context).await.unwrap_or_else(|error| {
        frame.error.get_or_insert(context.call().say(super::groups::sentence(&error)));
        Decisions::default()
    });
    let (now, tenant_state, own) =
        (context.call().now(), context.call().tenant_state()?.clone(), &context.user.assignments);
    let client = tenant_state.client(context.browser.field("client"));
    let can_gain = |group: &&Group| own.membership(group.id, now) != Some(None);
    let is_wanted = |group: &&Group| {
        !own.requests.iter().any(|request| request.group == group.id && request.is_pending(now))
            && client.is_none_or(|client| tenant_state.leads_into(group.id, client))
    };
    let open = offers(
        tenant_state.groups_open_to_requests().map(|own| &**own).filter(can_gain).filter(is_wanted),
        |group| {
            let longest = group.settings.max_request_duration;
            DURATIONS
                .into_iter()
                .filter(|own| longest.is_none_or(|most| *own < most))
                .map(Some)
                .chain([longest])
                .collect()
        },
    );
    let emergencies = tenant_state
        .emergency_groups_of(context.user.id)
        .map(|own| &**own)
        .filter(|own| !own.disabled)
        .filter(can_gain);
    let emergencies = offers(emergencies, |group| {
        vec![group.settings.emergency_duration.or(Some(EMERGENCY_DURATION))]
    });
    let recent =
        own.requests.iter().filter(|own| own.status != RequestStatus::Taken && now < own.expires());
    let requests = recent.map(|own| OwnRequest {
        id: own.id,
        group: tenant_state.group_label(own.group),
        time: own.time,
        refusal: if let RequestStatus::Refused(note) = &own.status {
            Some(note.0.clone())
        } else {
            None
        },
    });
    let typed = context
        .browser
        .params
        .iter()
        .filter(|(name, _)| context.browser.is_post && *name != "csrf")
        .collect();
    let client = client.map(|own| own.name().to_owned());
    Ok(context.render(&AccessPage {
        frame,
        client,
        client_id: context.browser.field("client"),
        open,
        emergencies,
        requests: requests.collect(),
        decisions,
        cursor: context.browser.field("cursor"),
        typed,
    }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    let (user, browser) = (context.user.id, &context.browser);
    let (id, reason) =
        (random::id(context.call().now()), browser.field("reason").trim().to_owned());
    let take_turn =
        || context.domain().limits.access_requests.take(user).map_err(ErrorPage::rate_limited);
    match action {
        "ask" => {
            let duration = browser
                .params
                .get("for")
                .map(str::parse)
                .transpose()
                .map_err(|_| FieldError::new("for", "expected a duration"))?;
            take_turn()?;
            context.run(RequestAccess { id, user, group: context.id()?, duration, reason }).await?;
            context.done("asked")
        }
        "withdraw" => {
            context.run(WithdrawRequest { id: context.id()?, user }).await?;
            context.done("request-withdrawn")
        }
        "emergency" => {
            context.check_fresh()?;
            context.run(TakeEmergencyAccess { id, user, group: context.id()?, reason }).await?;
            context.done("taken")
        }
        _ => decisions::act(context, action).await,
    }
}
