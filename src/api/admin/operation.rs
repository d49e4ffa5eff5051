//! What all tenants share: the log's format level, its pruning, and the server's clock.

use annal_domain::{command::patch::FieldError, views::UpgradeView};
use annal_events::{Malformed, Time};
use annal_system::Error;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{
    Endpoint,
    access::Access::{Operator, Read},
    endpoint::{ApiResult, Input, Json},
};
use crate::evidence::{OpenLog, pruning::Pruning};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new("GET /admin/upgrade", Read, "Show the log's format level", upgrade),
        Endpoint::new(
            "POST /admin/upgrade/finalize",
            Operator,
            "Raise the log to this version's format level, which stops earlier versions",
            finalize,
        ),
        Endpoint::new(
            "POST /admin/prune",
            Operator,
            "Remove old records for good, and keep a baseline in their place",
            prune,
        ),
        Endpoint::new("GET /admin/clock", Read, "Show whether the clock has jumped", clock),
        Endpoint::new(
            "POST /admin/clock/confirm",
            Operator,
            "Confirm that the clock is right, so that scheduled erasures use its time",
            confirm,
        ),
    ]
}

async fn upgrade(input: Input) -> ApiResult<Json<UpgradeView>> {
    let domain = input.domain();
    Ok(Json(UpgradeView::new(&domain.state(), domain.raises_level)))
}

async fn finalize(input: Input) -> ApiResult<Json<UpgradeView>> {
    input.domain().finalize_upgrade(&input.call.caller).await?;
    upgrade(input).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Prune {
    /// An RFC 3339 time, a date, `400d ago`, or a record's index.
    before: String,
    /// Only say what would be removed.
    #[serde(default)]
    dry_run: bool,
}

/// It goes on if the caller stops waiting.
async fn prune(Input { call, body, .. }: Input<Prune>) -> ApiResult<Json<Pruning>> {
    let before = body
        .before
        .parse()
        .map_err(|cause: Malformed| FieldError::new("before", cause.to_string()))?;
    let work =
        async move { OpenLog::from(&*call.app).prune(&call.caller, before, body.dry_run).await };
    Ok(Json(tokio::spawn(work).await.map_err(Error::new)???))
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Clock")]
struct ClockView {
    /// What this node's clock shows.
    now: Time,
    /// The time that decides when a scheduled erasure is due. It is earlier than `now` for a day after a jump forward.
    trusted_time: Time,
    /// Whether scheduled erasures are waiting.
    is_holding: bool,
    /// A jump of the last day that the operator has not confirmed.
    jump: Option<JumpView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ClockJump")]
struct JumpView {
    from: Time,
    to: Time,
    /// When the clock will have proved steady.
    steady_at: Time,
}

async fn clock(input: Input) -> ApiResult<Json<ClockView>> {
    let status = input.domain().clock_status();
    Ok(Json(ClockView {
        now: status.now,
        trusted_time: status.trusted,
        is_holding: !status.is_trusted(),
        jump: status.jump.map(|jump| JumpView {
            from: jump.from,
            to: jump.to,
            steady_at: jump.steady_at(),
        }),
    }))
}

async fn confirm(input: Input) -> ApiResult<Json<ClockView>> {
    input.domain().confirm_clock(&input.call.caller).await?;
    clock(input).await
}
