//! Sending one logout token (OpenID Connect Back-Channel Logout §2.5).

use std::time::Duration;

use annal_domain::{Caller, Fault, token::logout_token::IssueLogoutToken};
use annal_events::{Actor, LogoutNotice, LogoutNoticeEnded, LogoutOutcome, TenantId, Time};
use annal_projections::TenantState;
use annal_system::random;
use reqwest::header::CONTENT_TYPE;
use tokio::time::Instant;

use super::schedule::{Destination, Slot};
use crate::{
    http::{self, AppState},
    outbound::OutboundError,
};

pub(super) fn slot(tenant_state: &TenantState, notice: &LogoutNotice, now: Time) -> Option<Slot> {
    let owed = tenant_state.owed_logout(notice, now)?;
    let wait = if owed.is_due(now) { 0 } else { owed.due.millis().abs_diff(now.millis()) };
    Some(Slot {
        due: Instant::now() + Duration::from_millis(wait),
        destination: Destination::Client(tenant_state.tenant().id.clone(), notice.client.clone()),
        priority: owed.due.millis().unsigned_abs(),
    })
}

pub(super) async fn attempt(
    app: &AppState,
    tenant: TenantId,
    notice: LogoutNotice,
) -> Result<(), Fault> {
    // The previous leader may have sent it.
    app.journal.catch_up().await.map_err(|_| Fault::Unavailable)?;
    let (domain, now) = (&app.domain, app.domain.now());
    let caller = Caller::local(tenant, Actor::Server, now);
    let issue = IssueLogoutToken { id: random::id(now), notice: notice.clone() };
    let Some((uri, token)) = domain.execute(&caller, issue).await? else { return Ok(()) };
    let form = http::encode_query([("logout_token", token.expose())]);
    let answer = app.outbound.send(&uri, |http, url| {
        http.post(url).header(CONTENT_TYPE, "application/x-www-form-urlencoded").body(form)
    });
    let answer = answer.await.map(|response| response.status().as_u16());
    let outcome = match answer {
        Ok(200..300) => LogoutOutcome::Delivered,
        Ok(400) => LogoutOutcome::Refused,
        Ok(_) | Err(OutboundError::Failed(_)) => LogoutOutcome::Failed,
        Err(OutboundError::Blocked) => LogoutOutcome::Blocked,
    };
    if outcome != LogoutOutcome::Delivered {
        let cause = answer
            .as_ref()
            .map_or_else(ToString::to_string, |status| format!("it answered {status}"));
        tracing::warn!(tenant = %caller.tenant, client = %notice.client, cause, "a client did not take a logout token");
    }
    domain.record(&caller, LogoutNoticeEnded { notice, outcome, status: answer.ok() }).await
}
