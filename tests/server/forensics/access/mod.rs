//! Who could use a client and why, and what the other forensic commands know of groups.

mod endings;
mod groups;
mod random;
mod report;
mod trial;
mod why;

use serde_json::{Value, json};

use super::HOME;
use crate::support::{Api, App, Browser, Provider, text};

const HOUR: u64 = 3600;

struct Company {
    provider: Provider,
    operator: Api,
    ledger: App,
}

impl Company {
    /// `finance` is in `staff`, whose members may use `ledger`. Nobody is a member yet.
    async fn start() -> Self {
        let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
        let operator = provider.operator();
        operator.change("POST /admin/groups", json!({ "name": "staff" })).await;
        operator
            .change("POST /admin/groups", json!({ "name": "finance", "groups": ["staff"] }))
            .await;
        let settings = json!({ "allowed_groups": ["staff"], "grant_types": ["authorization_code", "refresh_token"] });
        let ledger = provider.register("ledger", settings).await;
        Self { provider, operator, ledger }
    }

    async fn add(&self, group: &str, user: &str, terms: Value) {
        self.operator.change(&format!("PUT /admin/groups/{group}/members/{user}"), terms).await;
    }

    /// Makes `ines` an administrator, and has her add `omar` to `finance` from home, for four hours.
    async fn ines_adds_omar(&self) {
        self.operator.grant_role("ines", "admin").await;
        let ines =
            self.operator.using(text(&self.operator.key_for("ines", "annal:admin").await["key"]));
        let terms = json!({ "for": "4h", "reason": "quarter end" });
        ines.send("PUT /admin/groups/finance/members/omar", terms).at(HOME).await.json();
    }

    async fn configure_ledger(&self, settings: Value) {
        self.operator.change("PATCH /admin/clients/ledger", settings).await;
    }

    /// Whether the server gives this browser a code for `ledger`.
    async fn lets_in(&self, browser: &Browser) -> bool {
        let request = self.ledger.request();
        let reply = browser.authorize(&request).await;
        if reply.status == 403 {
            reply.assert_page(403, "You do not have access");
            return false;
        }
        request.callback(&reply).contains_key("code")
    }

    async fn why(&self, user: &str, at: &str) -> Value {
        self.operator.get(&format!("/admin/access/why?user={user}&client_id=ledger&at={at}")).await
    }

    async fn last_index(&self) -> usize {
        self.provider.log().await.records.len() - 1
    }

    /// The server's time so many seconds from now, as answers write it.
    fn time_in(&self, seconds: u64) -> String {
        format!(
            "{:.3}",
            jiff::Timestamp::from_second((self.provider.now() + seconds).cast_signed()).unwrap()
        )
    }
}

/// These members of each item, as one line.
fn lines(items: &Value, keys: &str) -> Vec<String> {
    let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let line =
        |item: &Value| keys.split(' ').map(|key| word(&item[key])).collect::<Vec<_>>().join(" | ");
    items.as_array().unwrap().iter().map(line).collect()
}
