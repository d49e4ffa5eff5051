//! Detection rules, and their alerts. Forwarded addresses are only ever text in a header.

mod actions;
mod alerts;
mod built_in;
mod same_on_the_past;

use std::ops::Deref;

use serde_json::{Value, json};

use crate::support::{Api, Browser, Provider, Reply, eventually, password_of, text};

pub const HOME: &str = "198.51.100.7";
pub const AWAY: &str = "203.0.113.9";
const FLAGS: [&str; 6] = ["--rules", "on", "--trusted-proxy", "127.0.0.1", "--rate-limit", "off"];
/// A rule whose alert shows that all earlier records have been evaluated.
const MARKER: &str = "marker";
const FAILED: &str = r#"event.type == "LoginFailed""#;

/// A provider whose rules run.
pub struct Watched(pub Provider);

impl Watched {
    pub async fn start() -> Self {
        let watched = Self(Provider::with_flags(&FLAGS).await);
        add_marker(&watched.operator()).await;
        watched
    }

    async fn add_rule(&self, rule: Value) {
        self.operator().change("POST /admin/rules", rule).await;
    }

    /// The alerts of all that has happened so far, oldest first.
    pub async fn alerts(&self) -> Vec<Value> {
        settled_alerts(&self.operator()).await
    }

    async fn alerted_rules(&self) -> Vec<String> {
        self.alerts().await.iter().map(|alert| text(&alert["rule"]).to_owned()).collect()
    }

    async fn try_password(&self, username: &str, password: &str, address: &str) -> Reply {
        let browser = self.browser().at(address);
        let form = browser.login_form(&self.app("blog").request()).await;
        browser.submit(&form.typing(username, password)).await
    }

    async fn mistype(&self, username: &str, address: &str) {
        self.try_password(username, "wrong", address).await.assert_page(200, "is incorrect");
    }

    async fn sign_in(&self, username: &str, address: &str) -> Browser {
        let browser = self.browser_of(username).at(address);
        self.app("blog").sign_in(&browser, "openid").await;
        browser
    }
}

impl Deref for Watched {
    type Target = Provider;

    fn deref(&self) -> &Provider {
        &self.0
    }
}

async fn add_marker(operator: &Api) {
    let when = r#"event.type == "ClientConfigured" && event.client == "plum""#;
    operator.change("POST /admin/rules", json!({ "id": MARKER, "when": when })).await;
}

async fn settled_alerts(operator: &Api) -> Vec<Value> {
    let all = async || operator.list("/admin/alerts?limit=1000").await;
    let markers = |alerts: &[Value]| alerts.iter().filter(|own| own["rule"] == MARKER).count();
    let before = markers(&all().await);
    let name = json!({ "client_name": format!("Plum {before}") });
    operator.change("PATCH /admin/clients/plum", name).await;
    let mut alerts = eventually("the rules caught up", async || {
        Some(all().await).filter(|alerts| markers(alerts) > before)
    })
    .await;
    alerts.retain(|alert| alert["rule"] != MARKER);
    alerts.sort_by_key(|alert| alert["records"].as_array().unwrap().last().unwrap().as_u64());
    alerts
}
