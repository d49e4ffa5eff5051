//! The first page: activity, alarms and the state of the log.

use std::sync::Arc;

use annal_audit::forensics::ALARMS;
use serde_json::json;

use super::{ActionResult, ConsoleContext, PageResult};

pub(super) async fn show(screen: Arc<ConsoleContext>) -> PageResult {
    let (period, kinds) = ([screen.argument("period")], ALARMS.join(","));
    let latest =
        [("type", kinds.as_str()), ("from", "30d ago"), ("order", "newest"), ("limit", "8")];
    let overview = screen.api.get("/admin/overview", &period).await?;
    let (upgrade, clock) =
        (screen.api.get("/admin/upgrade", &[]).await?, screen.api.get("/admin/clock", &[]).await?);
    Ok(
        json!({ "overview": overview, "upgrade": upgrade, "clock": clock, "alarms": screen.api.get("/admin/events", &latest).await?, "kinds": kinds }),
    )
}

pub(super) async fn act(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    screen.change("POST /admin/verifications", &[], json!({}), "verifying").await
}
