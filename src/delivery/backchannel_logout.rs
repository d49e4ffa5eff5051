//! Sending one logout token (OpenID Connect Back-Channel Logout §2.5), or one SAML logout request.

use std::time::Duration;

use annal_domain::{
    Caller, Fault,
    saml::logout::SamlLogout,
    secret::Secret,
    token::logout_token::{IssueLogoutToken, LogoutMessage},
};
use annal_events::{Actor, LogoutNotice, LogoutNoticeEnded, LogoutOutcome, TenantId, Time};
use annal_projections::TenantState;
use annal_saml::{Incoming, Trust};
use annal_system::random;
use reqwest::header::CONTENT_TYPE;
use tokio::time::Instant;

use super::schedule::{Destination, Slot};
use crate::{
    http::{self, AppState},
    outbound::{self, OutboundError},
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
    let answer = match domain.execute(&caller, issue).await? {
        Some(LogoutMessage::Token(uri, token)) => send_token(app, &uri, &token).await,
        Some(LogoutMessage::Saml(logout)) => send_by_soap(app, &logout).await,
        None => return Ok(()),
    };
    let outcome = match answer {
        Ok((outcome, _)) => outcome,
        Err(OutboundError::Failed(_)) => LogoutOutcome::Failed,
        Err(OutboundError::Blocked) => LogoutOutcome::Blocked,
    };
    let answer = answer.map(|(_, status)| status);
    if outcome != LogoutOutcome::Delivered {
        let cause = answer
            .as_ref()
            .map_or_else(ToString::to_string, |status| format!("it answered {status}"));
        tracing::warn!(tenant = %caller.tenant, client = %notice.client, cause, "a client did not take a logout token");
    }
    domain.record(&caller, LogoutNoticeEnded { notice, outcome, status: answer.ok() }).await
}

/// What came of it, and the HTTP status.
type Answer = Result<(LogoutOutcome, u16), OutboundError>;

async fn send_token(app: &AppState, uri: &str, token: &Secret) -> Answer {
    let form = http::encode_query([("logout_token", token.expose())]);
    let answer = app.outbound.send(uri, |http, url| {
        http.post(url).header(CONTENT_TYPE, "application/x-www-form-urlencoded").body(form)
    });
    let status = answer.await?.status().as_u16();
    let outcome = match status {
        200..300 => LogoutOutcome::Delivered,
        400 => LogoutOutcome::Refused,
        _ => LogoutOutcome::Failed,
    };
    Ok((outcome, status))
}

/// SAML Bindings §3.2. The answer comes from the address that was called, so its signature adds nothing.
async fn send_by_soap(app: &AppState, logout: &SamlLogout) -> Answer {
    let envelope = logout.request.outgoing().soap(&logout.key);
    let envelope = envelope.map_err(|error| OutboundError::Failed(error.to_string()))?;
    let answer = app.outbound.send(&logout.endpoint, |http, url| {
        let post = http.post(url).header(CONTENT_TYPE, "text/xml; charset=utf-8");
        post.header("SOAPAction", r#""http://www.oasis-open.org/committees/security""#)
            .body(envelope)
    });
    let answer = answer.await?;
    let (status, body) =
        (answer.status().as_u16(), outbound::body_of(answer, http::MAX_BODY).await?);
    let response =
        Incoming::from_soap(&body).and_then(|own| own.logout_response(&Trust::default(), false));
    let outcome = match response {
        Ok(response) if response.status.is_success() => LogoutOutcome::Delivered,
        Ok(_) => LogoutOutcome::Refused,
        Err(_) => LogoutOutcome::Failed,
    };
    Ok((outcome, status))
}
