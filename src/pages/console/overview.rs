//! The first page: activity, alarms and the state of the log.

use std::sync::{Arc, atomic::Ordering};

use annal_events::{Class, EventType, TimeSpan};
use serde_json::json;

use super::{ActionResult, ConsoleContext, PageResult, context::type_filter};
use crate::http::RequestContext;

/// How long before a SAML certificate expires the page says so.
const EXPIRY_NOTICE: TimeSpan = TimeSpan::days(90);

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    let (period, kinds) = (
        [console.argument("period")],
        type_filter(EventType::all_where(|own| {
            own.class() == Class::Alarm && own != EventType::RuleMatched
        })),
    );
    let latest =
        [("type", kinds.as_str()), ("from", "30d ago"), ("order", "newest"), ("limit", "8")];
    let overview = console.api.get("/admin/overview", &period).await?;
    let (upgrade, clock) = (
        console.api.get("/admin/upgrade", &[]).await?,
        console.api.get("/admin/clock", &[]).await?,
    );
    let certificates = super::tenant::saml_certificates(&console).await?;
    let unclosed = [("status", super::alerts::UNCLOSED), ("limit", "5")];
    let alerts = console.api.get("/admin/alerts", &unclosed).await?;
    let soon = console.browser.call.now() + EXPIRY_NOTICE;
    Ok(
        json!({ "alerts": alerts, "certificates": certificates, "soon": soon, "overview": overview, "upgrade": upgrade, "clock": clock, "alarms": console.api.get("/admin/events", &latest).await?, "kinds": kinds, "key": console.browser.call.app.checkpointer.key() }),
    )
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let call = &console.browser.call;
    match console.change("POST /admin/verifications", &[], json!({}), "verifying").await {
        // A verification belongs to no tenant, so the log does not know this form. Another click on it
        // finds that one is running, or has ended since the page was shown.
        Err(error) if error.status() == 409 && has_begun_since_shown(call) => {
            Ok(console.done("verifying"))
        }
        answer => answer,
    }
}

fn has_begun_since_shown(call: &RequestContext) -> bool {
    let shown = call.caller.submission.as_ref().map(|form| form.shown);
    let ended = call.domain().state().log().and_then(|log| Some(log.verified.as_ref()?.0));
    call.app.is_verifying.load(Ordering::Relaxed)
        || shown.zip(ended).is_some_and(|(shown, ended)| shown <= ended)
}
