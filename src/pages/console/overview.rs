//! The first page: activity, alarms and the state of the log.

use std::sync::Arc;

use annal_events::{Class, EventType};
use serde_json::json;

use super::{ActionResult, ConsoleContext, PageResult, context::type_filter};

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    let (period, kinds) = (
        [console.argument("period")],
        type_filter(EventType::all_where(|own| own.class() == Class::Alarm)),
    );
    let latest =
        [("type", kinds.as_str()), ("from", "30d ago"), ("order", "newest"), ("limit", "8")];
    let overview = console.api.get("/admin/overview", &period).await?;
    let (upgrade, clock) = (
        console.api.get("/admin/upgrade", &[]).await?,
        console.api.get("/admin/clock", &[]).await?,
    );
    Ok(
        json!({ "overview": overview, "upgrade": upgrade, "clock": clock, "alarms": console.api.get("/admin/events", &latest).await?, "kinds": kinds }),
    )
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    console.change("POST /admin/verifications", &[], json!({}), "verifying").await
}
