//! Groups, attributes, claims, access rules, lifetimes and powers.

mod claims;
mod cli;
mod groups;
mod guide;
mod lifetimes;
mod loss;
mod powers;
mod rules;
mod setup_file;

use serde_json::{Value, json};

use crate::support::{App, Browser, Provider, Reply, edited};

/// Ines is in `finance`, which is in `staff`. Omar is in no group. The public client `ledger` has `settings`.
async fn company(settings: Value) -> (Provider, App) {
    let provider =
        Provider::with_flags(&["--trusted-proxy", "127.0.0.1", "--allow-outbound", "127.0.0.1"])
            .await;
    let api = provider.operator();
    api.change("POST /admin/groups", json!({ "name": "staff", "roles": ["employee"] })).await;
    let finance =
        json!({ "name": "finance", "groups": ["staff"], "client_roles": { "ledger": ["pay"] } });
    api.change("POST /admin/groups", finance).await;
    api.change(
        "PATCH /admin/users/ines",
        json!({ "groups": ["finance"], "attributes": { "number": "4711" } }),
    )
    .await;
    let ledger =
        provider.register("ledger", edited(json!({ "client_name": "Ledger" }), &settings)).await;
    (provider, ledger)
}

async fn try_to_sign_in(app: &App, browser: &Browser) -> Reply {
    browser.authorize(&app.request()).await
}

async fn assert_kept_out(app: &App, browser: &Browser) {
    try_to_sign_in(app, browser).await.assert_page(403, "You do not have access to Ledger");
}
