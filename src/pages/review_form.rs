//! The form in which a reviewer keeps or removes many items, on the account page and in the console.

use serde_json::json;

use super::Browser;
use crate::api::{ApiError, InProcessApi};

/// Returns whether anything was chosen. An item's field is `item-ID`.
pub(super) async fn send(
    api: &InProcessApi,
    browser: &Browser,
    review: &str,
) -> Result<bool, ApiError> {
    let (round, note, mut has_any) =
        (browser.field("round").parse().unwrap_or(0_u32), browser.field("note").trim(), false);
    for decision in ["remove", "keep"] {
        let chosen = browser.params.iter().filter(|(_, value)| *value == decision);
        let items: Vec<usize> =
            chosen.filter_map(|(name, _)| name.strip_prefix("item-")?.parse().ok()).collect();
        if !items.is_empty() {
            let body =
                json!({ "decision": decision, "round": round, "items": items, "note": note });
            api.send("POST /admin/reviews/{id}/decisions", &[("id", review)], body).await?;
            has_any = true;
        }
    }
    Ok(has_any)
}
