//! Signing in at a SAML identity provider. pysaml2 and Chromium are met in `tests/clients`.

mod claims;
mod login;
mod metadata;
mod refusals;
mod replay;
mod settings;
mod stand_in;

use annal_events::TimeSpan;
use annal_saml::{Signed, uri};
use serde_json::{Value, json};
use stand_in::*;

use super::FLAGS;
use crate::support::{Browser, Provider, Reply, edited, text};

const PROFILE: &str = "Your profile";
const FAILED: &str = "The answer from Corp could not be accepted";

fn corp(settings: &Value) -> Value {
    let upstream = json!({ "id": "corp", "name": "Corp", "metadata": metadata(&[&KEY]), "create_users": true });
    edited(upstream, settings)
}

/// A tenant with the SAML upstream `corp`, which creates users.
async fn start(settings: Value) -> Provider {
    let provider = Provider::with_flags(&FLAGS).await;
    provider.operator().change("POST /admin/upstreams", corp(&settings)).await;
    provider
}

async fn configure(provider: &Provider, changes: Value) -> Value {
    provider.operator().change("PATCH /admin/upstreams/corp", changes).await
}

async fn user(provider: &Provider, name: &str) -> Value {
    provider.operator().get(&format!("/admin/users/{name}")).await
}

/// Begins a login to the account page.
async fn visit_in(browser: &Browser) -> Visit {
    Visit::after(browser, &browser.get("/upstreams/corp/start?request=account").await).await
}

async fn visit(provider: &Provider) -> Visit {
    visit_in(&provider.browser()).await
}

/// The login fails, nothing comes of it but its record, and that gives `cause`.
async fn assert_refused(provider: &Provider, login: impl Future<Output = Reply>, cause: &str) {
    let before = provider.log().await;
    login.await.assert_page(200, FAILED);
    let new = provider.log().await.since(&before);
    assert_eq!(new.changes(), ["UpstreamLoginFailed"]);
    let recorded = text(&new.one("UpstreamLoginFailed")["data"]["cause"]);
    assert!(recorded.contains(cause), "expected {cause:?} in {recorded:?}");
    assert!(!new.text.contains("bram") && !new.text.contains("p-4711"), "{recorded}");
}
