//! What an audit asks for: approvals, reviews, signed reports, witnesses and retention.

mod archive;
mod pruning;
mod requests;
mod reviews;
mod signed_reports;
mod tenants;
mod witnesses;

use std::fs;

use serde_json::{Value, json};

use crate::support::{
    Api, App, Backend, Browser, Cli, Provider, Reply, edited, eventually, password_of, text,
};

const DAY: u64 = 86_400;

/// Ines and Olga own `finance`, which has `settings` and alone may use the client `ledger`.
async fn company(provider: &Provider, settings: Value) -> App {
    let operator = provider.operator();
    operator
        .change("POST /admin/users", json!({ "username": "olga", "password": password_of("olga") }))
        .await;
    operator.change("PATCH /admin/users/omar", json!({ "email": "omar@example.com" })).await;
    let finance =
        json!({ "name": "finance", "owners": ["ines", "olga"], "open_to_requests": true });
    operator.change("POST /admin/groups", edited(finance, &settings)).await;
    provider
        .register("ledger", json!({ "client_name": "Ledger", "allowed_groups": ["finance"] }))
        .await
}

async fn join(provider: &Provider, user: &str) {
    provider
        .operator()
        .change(&format!("PUT /admin/groups/finance/members/{user}"), json!({ "reason": "Hired" }))
        .await;
}

async fn members(provider: &Provider) -> Vec<String> {
    let all = provider.operator().list("/admin/groups/finance/members").await;
    let mut names: Vec<_> = all.iter().map(|own| text(&own["username"]).to_owned()).collect();
    names.sort();
    names
}

async fn as_user(provider: &Provider, user: &str) -> Api {
    provider.operator().using(text(&provider.operator().key_for(user, "annal:admin").await["key"]))
}

async fn access_page(browser: &Browser, query: &str) -> Reply {
    browser.carry_on(browser.visit(&format!("/account/access{query}")).await).await
}
